"""The forecast's pictures, as Vega-Lite, which needs no library to write."""

import pandas as pd

from kype.document import theme
from kype.document.theme import Spec
from kype.forecast.result import ComponentForecast, Forecast

YEAR = theme.year_axis()
WIDE = 680


def fish(field: str, title: str = "Fish", log: bool = False) -> Spec:
    scale = {"scale": {"type": "log"}} if log else {}
    return {"field": field, "type": "quantitative", "title": title, "axis": {"format": ",~r"}} | scale


def tooltip(*fields: str) -> list[Spec]:
    return [{"field": f, "type": "quantitative", "format": "d" if f == "year" else ",.0f"} for f in fields]


def against_outcomes(
    record: pd.DataFrame, lines: dict[str, str], ahead: pd.DataFrame | None = None, height: int = theme.HEIGHT
) -> Spec:
    """Returns and forecasts through time.

    Args:
        record: year, actual, a column for each of `lines`, and perhaps low and high.
        lines: The name of each column of forecasts.
        ahead: The coming forecast: year, forecast, low, high.
    """
    coming = [f"{ahead['year'].iloc[0]} forecast"] if ahead is not None else []
    names = ["Return", *lines.values(), *coming]
    colors = [theme.INK, *[theme.BLUE, theme.ORANGE][: len(lines)], *[theme.RED] * len(coming)]
    legend = {"type": "nominal", "title": None, "scale": {"domain": names, "range": colors}}

    def colored(name: str) -> Spec:
        return {"color": {"datum": name, **legend}}

    # A row for every year breaks the lines at gaps; a run in alternate years has no gap between them.
    step = 2 if len(record) > 2 and record["year"].mod(2).nunique() == 1 else 1
    years = pd.RangeIndex(record["year"].min(), record["year"].max() + 1, step, name="year")
    layers: list[Spec] = []
    if "low" in record:
        # Early intervals rest on few errors, and would otherwise flatten the rest of the picture.
        tallest = max(
            record[["actual", *lines]].max().max(), 0 if ahead is None else ahead["high"].fillna(0).max()
        )
        record = record.assign(high=record["high"].clip(upper=1.5 * tallest))
        band = {"x": YEAR, "y": fish("low"), "y2": {"field": "high"}}
        layers.append({"mark": {"type": "area", "color": theme.BLUE, "opacity": 0.13}, "encoding": band})
    for (column, name), dash in zip(
        {"actual": "Return", **lines}.items(), ([1, 0], [5, 3], [2, 2]), strict=False
    ):
        encoding = {"x": YEAR, "y": fish(column), "tooltip": tooltip("year", "actual", *lines)} | colored(
            name
        )
        layers.append(
            {"mark": {"type": "line", "strokeDash": dash, "strokeWidth": 1.6}, "encoding": encoding}
        )
        layers.append({"mark": {"type": "circle", "size": 24, "opacity": 1}, "encoding": encoding})
    if ahead is not None:
        bar = {"x": YEAR, "y": fish("low"), "y2": {"field": "high"}} | colored(coming[0])
        point = {"x": YEAR, "y": fish("forecast"), "tooltip": tooltip("forecast", "low", "high")}
        diamond = {"type": "point", "shape": "diamond", "filled": True, "size": 130, "opacity": 1}
        if ahead["low"].notna().any():
            layers.append(
                {"data": {"values": ahead}, "mark": {"type": "rule", "strokeWidth": 2}, "encoding": bar}
            )
        layers.append({"data": {"values": ahead}, "mark": diamond, "encoding": point | colored(coming[0])})
    values = record.set_index("year").reindex(years).reset_index()
    return {"width": WIDE, "height": height, "data": {"values": values}, "layer": layers}


def one_to_one(record: pd.DataFrame, panels: str | None = None) -> Spec:
    """Forecasts against returns on log axes, with the line on which they would be right."""
    record = record[(record["forecast"] > 0) & (record["actual"] > 0)]
    both = {
        "x": fish("forecast", "Forecast (fish)", log=True),
        "y": fish("actual", "Return (fish)", log=True),
    }
    for axis in both.values():
        axis["axis"] = {"format": "~s", "tickCount": 4, "labelOverlap": True, "labelSeparation": 8}
        axis["scale"] |= {"nice": False, "padding": 10}
    diagonal = {
        "transform": [{"fold": ["forecast", "actual"]}],
        "mark": {"type": "line", "color": theme.GRAY, "strokeWidth": 1},
        "encoding": {channel: axis | {"field": "value"} for channel, axis in both.items()},
    }
    points = {
        "mark": {"type": "circle", "size": 45},
        "encoding": both | {"tooltip": tooltip("year", "forecast", "actual")},
    }
    spec = {"width": 160, "height": 160, "layer": [diagonal, points]}
    if panels is None:
        return {"data": {"values": record}} | spec | {"width": 280, "height": 280}
    return {
        "data": {"values": record},
        "facet": {"field": panels, "type": "nominal", "title": None, "sort": list(record[panels].unique())},
        "columns": 4,
        "spec": spec,
        "resolve": {"scale": {"x": "independent", "y": "independent"}},
    }


def on_predictor(components: list[ComponentForecast], year: int) -> Spec:
    """Each component's returns against its first predictor, with this year's point."""
    color = {
        "field": "kind",
        "type": "nominal",
        "title": None,
        "scale": {"domain": ["Earlier years", f"{year} forecast"], "range": [theme.BLUE, theme.RED]},
    }
    shape = color | {"scale": color["scale"] | {"range": ["circle", "diamond"]}}  # type: ignore[operator]
    panels = []
    for component in components:
        term = component.prediction.terms[0]
        now = {"year": year, "actual": component.estimate.estimate, "x": term.values[-1]}
        values = [
            *component.points.assign(kind="Earlier years").to_dict("records"),
            now | {"kind": f"{year} forecast"},
        ]
        short = {"axis": {"format": "~s" if abs(term.values[-1]) >= 10 else "~r", "tickCount": 4}}
        panels.append(
            {
                "width": 190 if len(components) > 1 else theme.WIDTH,
                "height": 190 if len(components) > 1 else theme.HEIGHT,
                "data": {"values": values},
                "mark": {"type": "point", "filled": True},
                "encoding": {
                    "x": fish("x", term.name) | short,
                    "y": fish("actual", f"{component.label.capitalize()} (fish)")
                    | {"axis": {"format": "~s"}},
                    "color": color,
                    "shape": shape,
                    "size": {"condition": {"test": f"datum.year == {year}", "value": 150}, "value": 40},
                    "tooltip": tooltip("year", "x", "actual"),
                },
            }
        )
    return panels[0] if len(panels) == 1 else {"concat": panels, "columns": 3}


def ranking(scores: pd.DataFrame, highlight: str) -> Spec:
    """Methods by mean absolute log error, with those marked in the column `highlight` picked out."""
    return {
        "height": {"step": 20},
        "data": {"values": scores[["method", "male", highlight]]},
        "encoding": {
            "y": {"field": "method", "type": "nominal", "sort": None, "title": None},
            "x": {
                "field": "male",
                "type": "quantitative",
                "title": "Mean absolute log error (less is better)",
            },
        },
        "layer": [
            {
                "mark": "bar",
                "encoding": {
                    "color": {
                        "condition": {"test": f"datum.{highlight}", "value": theme.BLUE},
                        "value": "#B6BCC6",
                    }
                },
            },
            {
                "mark": {"type": "text", "align": "left", "dx": 4},
                "encoding": {"text": {"field": "male", "format": ".3f"}},
            },
        ],
    }


def total_through_time(forecast: Forecast, hindcast: pd.DataFrame) -> Spec:
    """The total's returns, its hindcasts with their intervals, and the coming forecast."""
    assert forecast.history is not None
    record = forecast.history.merge(hindcast.drop(columns="actual"), on="year", how="left")
    lines = {"forecast": "Hindcast"} if len(hindcast) else {}
    return against_outcomes(record, lines, forecast.to_frame().tail(1))
