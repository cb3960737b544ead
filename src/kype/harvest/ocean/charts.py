"""Pictures of an ocean season."""

import pandas as pd

from kype.document import show, theme
from kype.document.theme import Spec
from kype.harvest.ocean.cells import MONTH_NAMES


def calendar_chart(cells: pd.DataFrame, areas: list[str]) -> Spec:
    """One sector's days open, by area and month. A cell set by quota or by effort alone is marked so."""
    cells = cells.assign(place=cells["year"] * 12 + cells["month"])
    rows: list[Spec] = []
    for cell in cells.to_dict("records"):
        quota, days = pd.notna(cell["quota"]), pd.notna(cell["days_open"])
        label = "Q" if quota else show.fish(cell["days_open"]) if days else "E"
        closed = cell["quota"] == 0 or (not quota and cell["effort"] == 0)
        rows.append(
            {
                "month": MONTH_NAMES[cell["month"] - 1][:3]
                + (f" {cell['year']}" if cells["year"].nunique() > 1 else ""),
                "place": cell["place"],
                "area": cell["area"],
                "open": 0 if closed else cell["days_open"] if days and not quota else 15,
                "label": "0" if closed else label,
                "quota": cell["quota"],
                "effort": cell["effort"],
            }
        )
    months = list(dict.fromkeys(row["month"] for row in sorted(rows, key=lambda row: row["place"])))
    place = {
        "x": {"field": "month", "type": "ordinal", "sort": months, "title": None, "axis": {"labelAngle": 0}},
        "y": {"field": "area", "type": "nominal", "sort": areas, "title": None},
    }
    shade = {
        "field": "open",
        "type": "quantitative",
        "scale": {"domain": [0, 31], "range": [0.03, 0.5]},
        "legend": None,
    }
    tooltip = [{"field": name, "type": "quantitative", "format": ",.0f"} for name in ("effort", "quota")]
    return {
        "data": {"values": rows},
        "width": theme.WIDTH,
        "height": 28 * cells["area"].nunique(),
        "encoding": place | {"tooltip": tooltip},
        "layer": [
            {
                "mark": {"type": "rect", "color": theme.BLUE, "stroke": "white"},
                "encoding": {"opacity": shade},
            },
            {"mark": "text", "encoding": {"text": {"field": "label"}}},
        ],
    }


def rates_chart(rates: pd.DataFrame) -> Spec:
    """Each projected rate, with its interval, against its ceiling."""
    label = rates["name"].where(
        ~rates["name"].duplicated(keep=False), rates["name"] + ", " + rates["rate_kind"]
    )
    rows = rates.assign(label=label)[["label", "rate_kind", "value", "low", "high", "limit"]].to_dict(
        "records"
    )
    colors = {"domain": ["Projected", "Ceiling"], "range": [theme.BLUE, theme.RED]}

    def mark(kind: Spec, field: str, series: str) -> Spec:
        axis = {"format": ".0%"}
        x = {"field": field, "type": "quantitative", "title": "Rate, each of its own kind", "axis": axis}
        color = {"datum": series, "scale": colors, "legend": {"title": None}}
        return {"mark": kind, "encoding": {"x": x, "color": color}}

    interval = mark({"type": "rule", "strokeWidth": 2}, "low", "Projected")
    interval["encoding"]["x2"] = {"field": "high"}
    tooltip = [
        {"field": "rate_kind"},
        *({"field": n, "type": "quantitative", "format": ".1%"} for n in ("value", "limit")),
    ]
    return {
        "data": {"values": rows},
        "height": 40 * len(rows),
        "encoding": {
            "y": {"field": "label", "type": "nominal", "sort": None, "title": None},
            "tooltip": tooltip,
        },
        "layer": [
            interval,
            mark({"type": "tick", "thickness": 3, "size": 24, "opacity": 1}, "limit", "Ceiling"),
            mark({"type": "point", "filled": True, "size": 90, "opacity": 1}, "value", "Projected"),
        ],
    }
