"""A stock's charts, as plain Vega-Lite: altair would take longer to build a hundred than the season takes."""

import math

import pandas as pd

from kype.document import theme
from kype.document.theme import Spec
from kype.estimate import Estimate

_RUN, _PAST, _NOW = "Run", "Past forecast", "This forecast"
_FISH = {"type": "quantitative", "format": ",.0f"}
_SIZE = {"width": 400, "height": 200}


def history(runs: pd.DataFrame, past: pd.DataFrame, year: int, total: Estimate | None, measure: str) -> Spec:
    """Runs by year, with the forecasts made for them and this year's interval."""
    rows = [
        {"year": y, "fish": fish, "what": _RUN} for y, fish in zip(runs["year"], runs["actual"], strict=True)
    ]
    rows += [
        {"year": y, "fish": fish, "what": _PAST}
        for y, fish in zip(past["year"], past["forecast"], strict=True)
    ]
    rows = [row for row in rows if not math.isnan(row["fish"])]
    if total:
        rows.append(
            {"year": year, "fish": total.estimate, "low": total.low, "high": total.high, "what": _NOW}
        )
    kinds = [what for what in (_RUN, _PAST, _NOW) if any(row["what"] == what for row in rows)]
    looks = {_RUN: (theme.BLUE, "circle"), _PAST: (theme.GRAY, "cross"), _NOW: (theme.RED, "diamond")}
    colors, shapes = zip(*(looks[what] for what in kinds), strict=True)
    x = theme.year_axis() | {
        "scale": {"domain": [min(row["year"] for row in rows) - 1, year + 1], "nice": False},
    }
    y = {"field": "fish", "type": "quantitative", "title": f"{measure} (fish)"}
    tooltip = [
        {"field": "year", "title": "Year"},
        {"field": "what", "title": "What"},
        {"field": "fish", "title": "Fish"} | _FISH,
    ]
    bar = {"y": y | {"field": "low"}, "y2": {"field": "high"}}
    bounds = [{"field": "low", "title": "From"} | _FISH, {"field": "high", "title": "To"} | _FISH]
    interval = {
        "data": {"values": rows[-1:]},
        "mark": {"type": "rule", "color": theme.RED, "strokeWidth": 2.5},
        "encoding": bar | {"tooltip": bounds},
    }
    return _SIZE | {
        "data": {"values": rows},
        "encoding": {"x": x},
        "layer": [
            {
                "transform": [{"filter": {"field": "what", "equal": _RUN}}],
                "mark": {"type": "line", "strokeWidth": 1.5},
                "encoding": {"y": y},
            },
            *([interval] if total and total.low is not None else []),
            {
                "mark": {"type": "point", "filled": True, "opacity": 1},
                "encoding": {
                    "y": y,
                    "color": {"field": "what", "title": None, "scale": {"domain": kinds, "range": colors}},
                    "shape": {"field": "what", "title": None, "scale": {"domain": kinds, "range": shapes}},
                    "size": {
                        "condition": {"test": {"field": "what", "equal": _NOW}, "value": 130},
                        "value": 40,
                    },
                    "tooltip": tooltip,
                },
            },
        ],
    }


def against_outcomes(pairs: pd.DataFrame) -> Spec:
    """Each past forecast against its run, on log scales, so that double and half are equally far off."""
    low, high = (
        pairs[["forecast", "actual"]].min().min() / 1.3,
        pairs[["forecast", "actual"]].max().max() * 1.3,
    )
    steps = (1, 2, 5) if high < 150 * low else (1,)
    ticks = [s * 10.0**p for p in range(-2, 12) for s in steps if low <= s * 10.0**p <= high]
    axis = {
        "type": "quantitative",
        "scale": {"type": "log", "domain": [low, high], "nice": False},
        "axis": {"format": ",.0f", "labelOverlap": True} | ({"values": ticks} if len(ticks) > 1 else {}),
    }
    x, y = (
        axis | {"field": "actual", "title": "Run (fish)"},
        axis | {"field": "forecast", "title": "Forecast (fish)"},
    )
    tooltip = [
        {"field": "year", "title": "Year"},
        {"field": "forecast", "title": "Forecast"} | _FISH,
        {"field": "actual", "title": "Run"} | _FISH,
    ]
    return _SIZE | {
        "encoding": {"x": x, "y": y},
        "layer": [
            {
                "data": {"values": [{"actual": end, "forecast": end} for end in (low, high)]},
                "mark": {"type": "line", "color": theme.GRAY, "strokeDash": [4, 3], "strokeWidth": 1},
            },
            {
                "data": {"values": pairs.to_dict("records")},
                "mark": {"type": "circle", "size": 50, "opacity": 0.8},
                "encoding": {"tooltip": tooltip},
            },
        ],
    }
