"""The harvest model's pictures, as Vega-Lite."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from kype.document import theme
from kype.document.theme import Spec


def _rows(frame: pd.DataFrame) -> Spec:
    return {"values": frame.to_dict("records")}


def _names(column: str, order: Iterable[str], **axis: Any) -> Spec:
    return {"field": column, "type": "nominal", "sort": list(order), "title": None, "axis": axis}


def _number(column: str, title: str, style: str, **more: Any) -> Spec:
    return {"field": column, "type": "quantitative", "title": title, "axis": {"format": style}, **more}


def _tips(frame: pd.DataFrame, value: str, style: str) -> list[Spec]:
    return [
        {"field": c, "type": "quantitative", "format": style} if c == value else {"field": c} for c in frame
    ]


def bars(
    frame: pd.DataFrame, name: str, value: str, title: str, style: str, parts: Sequence[str] = ()
) -> Spec:
    """A bar for each name, in the frame's order, stacked by the column `part` if `parts` lists its values."""
    encoding = {
        "y": _names(name, frame[name].unique()),
        "x": _number(value, title, style),
        "tooltip": _tips(frame, value, ".2%" if "%" in style else ",.1f"),
    }
    if parts:
        frame = frame.assign(order=frame["part"].map(list(parts).index))
        encoding["color"] = {
            "field": "part",
            "title": None,
            "scale": {"domain": list(parts)},
            "legend": {"columns": 3},
        }
        encoding["order"] = {"field": "order"}
    step = 13 if frame[name].nunique() > 15 else 22
    return {"data": _rows(frame), "mark": "bar", "width": 300, "height": {"step": step}, "encoding": encoding}


def death_map(frame: pd.DataFrame) -> Spec:
    """Each stock's exploitation rate in each fishery, from rows in the order of their ids."""
    fisheries = frame.sort_values("fishery_id")["fishery"].unique()
    shown = frame[["stock", "fishery", "exploitation_rate"]]
    step = 11 if len(fisheries) > 25 else 26
    return {
        "data": _rows(shown),
        "mark": {"type": "rect", "stroke": "white", "strokeWidth": 0.5},
        "width": {"step": step},
        "height": {"step": step},
        "encoding": {
            "x": _names(
                "fishery",
                fisheries,
                orient="top",
                labelAngle=-90 if step < 20 else -50,
                labelFontSize=min(step - 2, 11),
            ),
            "y": _names("stock", frame["stock"].unique(), labelFontSize=min(step - 2, 11)),
            "color": {
                "field": "exploitation_rate",
                "type": "quantitative",
                "title": "Exploitation rate",
                "scale": {"type": "sqrt", "domainMin": 0},
                "legend": {"format": ".0%", "orient": "bottom", "gradientLength": 260},
            },
            "tooltip": _tips(shown, "exploitation_rate", ".2%"),
        },
    }


def lines(frame: pd.DataFrame, x_title: str, value: str, title: str, style: str) -> Spec:
    """A line for each `name` against `value_tried`."""
    names = list(frame["name"].unique())
    dashes = [[1, 0], [6, 3], [2, 2]]
    return {
        "data": _rows(frame[["name", "value_tried", value]]),
        "mark": {"type": "line", "point": {"size": 18}},
        "encoding": {
            "x": _number("value_tried", x_title, ",~f", scale={"zero": False, "nice": False}),
            "y": _number(value, title, style),
            "color": {
                "field": "name",
                "type": "nominal",
                "title": None,
                "sort": names,
                "legend": {"columns": 2} if names[1:] else None,
            },
            "strokeDash": {
                "field": "name",
                "type": "nominal",
                "sort": names,
                "scale": {"range": dashes},
                "legend": None,
            },
            "tooltip": _tips(frame[["name", "value_tried", value]], value, ".2%" if "%" in style else ",.0f"),
        },
    }


def signed_bars(frame: pd.DataFrame, name: str, value: str, title: str, style: str) -> Spec:
    """Bars of changes, with rises and falls in two colors."""
    spec = bars(frame[[name, value]], name, value, title, style)
    spec["encoding"]["color"] = {
        "condition": {"test": f"datum.{value} > 0", "value": theme.RED},
        "value": theme.BLUE,
    }
    return spec
