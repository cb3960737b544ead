"""A plan's pictures, as Vega-Lite."""

from typing import Any

import pandas as pd

from kype.document import theme
from kype.document.theme import Spec

MOST_ROWS = 40


def _rows_chart(frame: pd.DataFrame, name: str, layers: list[Spec], width: int = 250) -> Spec:
    """Layers that share a row for each name, in the frame's order."""
    names = frame[name].unique().tolist()
    return {
        "data": {"values": frame.to_dict("records")},
        "width": width,
        "height": {"step": 14 if len(names) > 15 else 24},
        "encoding": {
            "y": {"field": name, "type": "nominal", "sort": names, "title": None, "axis": {"labelLimit": 420}}
        },
        "layer": layers,
    }


def _x(field: str, title: str, style: str, **scale: Any) -> Spec:
    axis = {"format": style, "tickCount": 5}
    return {"field": field, "type": "quantitative", "title": title, "axis": axis, "scale": scale}


def _tips(name: str, style: str, *fields: str) -> list[Spec]:
    return [{"field": name}, *({"field": f, "type": "quantitative", "format": style} for f in fields)]


def before_and_after(frame: pd.DataFrame, name: str, title: str, style: str, label: str) -> Spec:
    """For each name, a mark at `after`, and at `before` and `bound` if the frame has them."""
    marks = {
        "before": ("Before", theme.GRAY, "circle"),
        "after": (label, theme.BLUE, "diamond"),
        "bound": ("Ceiling", theme.RED, "M-0.2,-1.5H0.2V1.5H-0.2Z"),
    }
    marks = {field: mark for field, mark in marks.items() if field in frame}
    words, colors, shapes = (list(each) for each in zip(*marks.values(), strict=True))
    line = {
        "mark": {"type": "rule", "color": theme.GRAY, "opacity": 0.6},
        "encoding": {
            "x": _x("before" if "before" in frame else "bound", title, style),
            "x2": {"field": "after"},
        },
    }
    points = {
        "transform": [
            *({"calculate": f"datum.{field}", "as": mark[0]} for field, mark in marks.items()),
            {"fold": words, "as": ["mark", "at"]},
        ],
        "mark": {"type": "point", "filled": True, "size": 70, "opacity": 0.9},
        "encoding": {
            "x": _x("at", title, style),
            "color": {"field": "mark", "title": None, "scale": {"domain": words, "range": colors}},
            "shape": {"field": "mark", "title": None, "scale": {"domain": words, "range": shapes}},
            "tooltip": _tips(name, style, *marks),
        },
    }
    return _rows_chart(frame[[name, *marks]], name, [line, points])


def holding_map(frame: pd.DataFrame) -> Spec:
    """Each limit's share in holding back each lever."""
    limits = frame.groupby("limit")["share"].sum().sort_values(ascending=False, kind="stable").index.tolist()
    x = {
        "field": "limit",
        "type": "nominal",
        "sort": limits,
        "title": None,
        "axis": {"orient": "top", "labelAngle": -40, "labelLimit": 380},
    }
    shade = {
        "field": "share",
        "type": "quantitative",
        "scale": {"domain": [0, 1], "scheme": "blues"},
        "legend": None,
    }
    cells = {
        "mark": {"type": "rect", "stroke": "white"},
        "encoding": {
            "x": x,
            "color": shade,
            "tooltip": [{"field": "limit"}, *_tips("lever", ".1%", "share")],
        },
    }
    words = {
        "mark": {"type": "text", "fontSize": 10},
        "encoding": {
            "x": x,
            "text": {"field": "share", "type": "quantitative", "format": ".0%"},
            "color": {"condition": {"test": "datum.share > 0.55", "value": "white"}, "value": theme.INK},
        },
    }
    chart = _rows_chart(frame[["lever", "limit", "share"]], "lever", [cells, words])
    return chart | {"width": {"step": 44}, "resolve": {"scale": {"color": "independent"}}}


def chance_bars(frame: pd.DataFrame, stated: float | None) -> Spec:
    """Each limit's chance of being broken, with two standard errors each way and any chance planned to."""
    title = "Chance of being broken"
    rows = frame[["limit", "chance"]].assign(
        low=(frame["chance"] - 2 * frame["chance_se"]).clip(lower=0),
        high=(frame["chance"] + 2 * frame["chance_se"]).clip(upper=1),
    )
    layers: list[Spec] = [
        {
            "mark": {"type": "bar", "color": theme.SKY},
            "encoding": {"x": _x("chance", title, ".0%"), "tooltip": _tips("limit", ".1%", "chance")},
        },
        {
            "mark": {"type": "rule", "color": theme.INK},
            "encoding": {"x": _x("low", title, ".0%"), "x2": {"field": "high"}},
        },
    ]
    if stated is not None:
        rule = {"type": "rule", "color": theme.RED, "strokeDash": [4, 3], "strokeWidth": 1.5}
        layers.append({"mark": rule, "encoding": {"x": {"datum": stated}, "y": None}})
    return _rows_chart(rows, "limit", layers)
