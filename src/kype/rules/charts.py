"""Any rule as a picture, with a season's point on it. Plain Vega-Lite, since a season draws dozens."""

import math

import numpy as np

from kype.document import show, theme
from kype.document.theme import Spec
from kype.rules import shapes
from kype.rules.outcome import Outcome
from kype.rules.parts import Axis, Grid, bands_of
from kype.rules.rule import Rule
from kype.rules.wording import band_text, percent, words

POINTS_ON_A_CURVE = 40


def rule_chart(subject: Outcome | Rule) -> Spec:
    """A rule's curve, or its grid of cells. Given an outcome, its point or cell is marked."""
    outcome = subject if isinstance(subject, Outcome) else None
    rule = subject.rule if isinstance(subject, Outcome) else subject
    shape = rule.shape
    if rule.matrix is not None:
        return _grid_chart(rule.matrix, outcome)
    assert not isinstance(shape, shapes.Matrix)
    if isinstance(shape, shapes.Constant):
        return _ceiling_chart(rule, outcome)
    return _curve_chart(rule, shape, outcome)


def _layer(rows: list[Spec], mark: Spec, **encoding: object) -> Spec:
    return {"data": {"values": rows}, "mark": mark, "encoding": encoding}


def _ceiling_chart(rule: Rule, outcome: Outcome | None) -> Spec:
    rate = outcome.allowed_rate if outcome else rule.rate
    rows = [{"rate": rate, "label": f"at most {percent(rate or 0)}"}]
    x: Spec = {"field": "rate", "type": "quantitative", "title": show.capital(rule.limits)}
    x |= {"scale": {"domain": [0, 1]}, "axis": {"format": ".0%"}}
    bar = _layer(rows, {"type": "bar", "color": theme.BLUE, "size": 22}, x=x)
    label = _layer(rows, {"type": "text", "align": "left", "dx": 6}, x=x, text={"field": "label"})
    return {"height": 40, "layer": [bar, label]}


def _pieces(shape: shapes.Steps | shapes.Lines | shapes.EscapementGoal, end: float) -> list[list[float]]:
    """The inputs at which to draw each unbroken piece."""
    if isinstance(shape, shapes.EscapementGoal):
        start = min(shape.de_minimis_threshold or shape.goal, end)
        full = min(shape.goal / (1 - shape.max_rate), end) if shape.max_rate < 1 else end
        turns = [x for x in (shape.de_minimis.bands.upper if shape.de_minimis else ()) if x < end]
        curved = np.linspace(start, full, POINTS_ON_A_CURVE).tolist()
        return [sorted({0.0, *turns, *(x * (1 + 1e-9) for x in turns), *curved, end})]
    ends = zip(shape.bands.lower, shape.bands.upper, strict=True)
    return [[lower * (1 + 1e-9), min(upper, end) * (1 - 1e-9)] for lower, upper in ends if lower < upper]


def _category(shape: shapes.Steps | shapes.Lines, value: float) -> str | None:
    return shape.bands.categories[int(shape.bands.index(value))]


def _curve_chart(
    rule: Rule, shape: shapes.Steps | shapes.Lines | shapes.EscapementGoal, outcome: Outcome | None
) -> Spec:
    turns = shape.breakpoints if isinstance(shape, shapes.EscapementGoal) else shape.bands.lower
    value = outcome.value if outcome else None
    endless_goal = isinstance(shape, shapes.EscapementGoal) and shape.max_rate == 1
    end = max(max(turns) * (4 if endless_goal else 1.3), (value or 0) * 1.15) or 1.0
    fraction = rule.reading is not None and rule.reading.is_fraction
    curve: list[Spec] = []
    open_bands: list[Spec] = []
    for piece, inputs in enumerate(_pieces(shape, end)):
        rates = shape.rate_at(inputs).tolist()
        if math.isinf(rates[0]):
            name = None if isinstance(shape, shapes.EscapementGoal) else _category(shape, inputs[-1])
            open_bands.append({"input": inputs[0], "end": inputs[-1], "label": words(name or "no limit")})
        else:
            curve += [{"piece": piece, "input": x, "rate": r} for x, r in zip(inputs, rates, strict=True)]
    top = min(1.0, max((row["rate"] for row in curve), default=1.0) * 1.25) or 0.1
    number = ".3~%" if fraction else ",.0f"
    x = {
        "field": "input",
        "type": "quantitative",
        "title": show.capital(rule.reading.description if rule.reading else "")
        + ("" if fraction else " (fish)"),
        "scale": {"domain": [0, end], "nice": False},
        "axis": {"format": number, "tickCount": 6},
    }
    y = {
        "field": "rate",
        "type": "quantitative",
        "title": "Allowed rate",
        "scale": {"domain": [0, top]},
        "axis": {"format": ".0%", "tickCount": 6},
    }
    tooltip = [
        {"field": "input", "type": "quantitative", "title": x["title"], "format": number},
        {"field": "rate", "type": "quantitative", "title": show.capital(rule.limits), "format": ".1%"},
    ]
    layers = []
    if open_bands:
        shade = {
            "type": "rect",
            "color": theme.GRAY,
            "fillOpacity": 0.15,
            "stroke": "white",
            "strokeWidth": 3,
        }
        label = {"type": "text", "align": "left", "baseline": "top", "dx": 6}
        layers.append(_layer(open_bands, shade, x=x, x2={"field": "end"}))
        layers.append(_layer(open_bands, label, x=x, y={"value": 6}, text={"field": "label"}))
    if curve:
        line = {"type": "line", "color": theme.BLUE, "strokeWidth": 2.5}
        layers.append(_layer(curve, line, x=x, y=y, detail={"field": "piece"}, tooltip=tooltip))
    if outcome and value is not None:
        point = [{"input": value, "rate": outcome.allowed_rate}]
        layers.append(_layer(point, {"type": "rule", "color": theme.ORANGE, "strokeDash": [4, 3]}, x=x))
        if outcome.allowed_rate is not None:
            dot = {"type": "point", "filled": True, "size": 130, "opacity": 1, "color": theme.ORANGE}
            text = {"type": "text", "align": "right", "dx": -7, "dy": -13, "fontWeight": "bold"}
            layers.append(_layer(point, dot, x=x, y=y, tooltip=tooltip))
            layers.append(_layer(point, text, x=x, y=y, text={"value": percent(outcome.allowed_rate)}))
    return {"layer": layers} if curve else {"height": 60, "layer": layers}


def _axis_labels(axis: Axis) -> list[str]:
    """Each category, with its range below it where the axis has just one."""
    if axis.components:
        return [words(category) for category in axis.categories]
    bands = bands_of(axis.parts[0].bands)
    ranges = [band_text(bands, i).replace(" to ", "\nto ") for i in range(len(axis.categories))]
    return [f"{words(category)}\n{text}" for category, text in zip(axis.categories, ranges, strict=True)]


def _grid_chart(grid: Grid, outcome: Outcome | None) -> Spec:
    rows, columns = _axis_labels(grid.rows), _axis_labels(grid.columns)
    cells = [
        {
            "row": row,
            "column": column,
            "rate": grid.rates[i][j],
            "label": percent(grid.rates[i][j]),
            "marked": outcome is not None and outcome.cell == (i, j),
        }
        for i, row in enumerate(rows)
        for j, column in enumerate(columns)
    ]

    def side(field: str, axis: Axis, order: list[str]) -> Spec:
        title = show.capital(axis.input or words(axis.name)) + (
            ", weakest component" if axis.components else ""
        )
        labels = {
            "labelAngle": 0,
            "labelExpr": "split(datum.label, '\\n')",
            "ticks": False,
            "labelPadding": 5,
            "domain": False,
        }
        return {"field": field, "type": "ordinal", "title": title, "scale": {"domain": order}, "axis": labels}

    place = {"x": side("column", grid.columns, columns), "y": side("row", grid.rows, rows[::-1])}
    shade = {"field": "rate", "type": "quantitative", "scale": {"range": [0.08, 0.55]}, "legend": None}
    marked = [cell for cell in cells if cell["marked"]]
    layers = [
        _layer(cells, {"type": "rect", "color": theme.BLUE, "stroke": "white"}, opacity=shade, **place),
        _layer(cells, {"type": "text", "fontSize": 13}, text={"field": "label"}, **place),
    ]
    if marked:
        frame = {"type": "rect", "filled": False, "stroke": theme.ORANGE, "strokeWidth": 4}
        layers.append(_layer(marked, frame, **place))
    return {"width": max(340, 78 * len(columns)), "height": max(170, 46 * len(rows)), "layer": layers}
