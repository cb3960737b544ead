"""Pictures of a reconstruction, as Vega-Lite."""

import pandas as pd

from kype.document import theme
from kype.document.theme import Spec

_CATCH_COLORS = ("#08306B", theme.BLUE, theme.SKY, theme.PURPLE, "#7B3294", "#C6DBEF")
_ESCAPE_COLORS = (theme.GREEN, "#9AD9C2", "#00513B")
_DEATH_COLORS = {
    "Incidental deaths": theme.RED,
    "Died at sea": "#D1D5DB",
    "Strayed": theme.ORANGE,
    "Died before spawning": theme.GRAY,
}
_WIDE = 620


def recruits(broods: pd.DataFrame, measures: dict[str, str]) -> Spec:
    """Each measure of recruits by brood, with the interval of the one in the brood table."""
    lines = broods.rename(columns=measures).melt("brood_year", list(measures.values()), "measure", "fish")
    x = theme.year_axis("brood_year", "Brood year")
    measure = {
        "field": "measure",
        "type": "nominal",
        "title": None,
        "scale": {"domain": list(measures.values())},
    }
    return {
        "width": _WIDE,
        "layer": [
            {
                "data": {"values": broods[["brood_year", "recruits_low", "recruits_high"]].dropna()},
                "mark": {"type": "rule", "strokeWidth": 7, "color": theme.SKY, "opacity": 0.5},
                "encoding": {
                    "x": x,
                    "y": {"field": "recruits_low", "type": "quantitative", "title": "Fish"},
                    "y2": {"field": "recruits_high"},
                },
            },
            {
                "data": {"values": lines},
                "mark": {"type": "line", "point": {"size": 40}, "strokeWidth": 1.5, "tooltip": True},
                "encoding": {
                    "x": x,
                    "y": {"field": "fish", "type": "quantitative", "title": "Fish"},
                    "color": measure,
                    "shape": measure,
                },
            },
        ],
    }


def fates(table: pd.DataFrame) -> Spec:
    """Each brood's share by fate: catch in blues, deaths in red and gray, escapement in green."""
    table = table.copy()
    colors: dict[str, str] = {}
    for kind, palette, rest in (
        ("caught", _CATCH_COLORS, "Other catch"),
        ("died", (), ""),
        ("escaped", _ESCAPE_COLORS, "Other escapement"),
    ):
        own = table["kind"] == kind
        sizes = table[own].groupby("fate", sort=False)["fish"].sum()
        if kind == "died":
            colors |= {name: _DEATH_COLORS[str(name)] for name in sizes.index}
            continue
        shown = sizes.index if len(sizes) <= len(palette) else sizes.nlargest(len(palette) - 1).index
        table.loc[own & ~table["fate"].isin(shown), "fate"] = rest
        colors |= dict(
            zip(
                [*(name for name in sizes.index if name in shown), *[rest] * (len(shown) < len(sizes))],
                palette,
                strict=False,
            )
        )
    sums = table.groupby(["brood_year", "fate"], as_index=False)[["fish"]].sum()
    return {
        "data": {"values": sums.assign(order=sums["fate"].map(list(colors).index))},
        "width": _WIDE,
        "mark": {"type": "bar", "stroke": "white", "strokeWidth": 0.5, "tooltip": True},
        "encoding": {
            "x": {
                "field": "brood_year",
                "type": "ordinal",
                "title": "Brood year",
                "axis": {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 6},
            },
            "y": {
                "field": "fish",
                "type": "quantitative",
                "stack": "normalize",
                "title": "Share of the brood",
            },
            "color": {
                "field": "fate",
                "type": "nominal",
                "title": None,
                "scale": {"domain": list(colors), "range": list(colors.values())},
                "legend": {"orient": "right"},
            },
            "order": {"field": "order", "sort": "descending"},
        },
    }


def rates(table: pd.DataFrame, column: str, title: str) -> Spec:
    """A rate by year, with a line and a band for each age."""
    x, ages = theme.year_axis("year", "Year"), {"domain": sorted(set(table["age"]))}
    age = {"field": "age", "type": "nominal", "title": "Age", "scale": ages, "legend": {"symbolOpacity": 1}}
    y = {"type": "quantitative", "title": title, "axis": {"format": "%"}}
    return {
        "data": {"values": table[["year", "age", column, f"{column}_low", f"{column}_high"]]},
        "width": _WIDE,
        "height": 200,
        "layer": [
            {
                "mark": {"type": "rule", "strokeWidth": 5, "opacity": 0.22},
                "encoding": {
                    "x": x,
                    "y": y | {"field": f"{column}_low"},
                    "y2": {"field": f"{column}_high"},
                    "color": age,
                },
            },
            {
                "mark": {"type": "line", "point": {"size": 35}, "strokeWidth": 1.5, "tooltip": True},
                "encoding": {"x": x, "y": y | {"field": column}, "color": age, "shape": age},
            },
        ],
    }
