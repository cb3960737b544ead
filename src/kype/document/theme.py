"""One look for every chart. The colors are Okabe and Ito's, which color-blind readers can tell apart."""

from typing import Any

# A chart, or a part of one, as Vega-Lite.
Spec = dict[str, Any]

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
GRAY, LIGHT, INK = "#6B7280", "#E5E7EB", "#1F2937"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GRAY, INK, YELLOW)

WIDTH, HEIGHT = 440, 250

CONFIG: dict[str, Any] = {
    "font": "Arial, Helvetica, Liberation Sans, sans-serif",
    "background": "white",
    "view": {"continuousWidth": WIDTH, "continuousHeight": HEIGHT, "stroke": None},
    "axis": {
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "labelColor": INK,
        "titleColor": INK,
        "gridColor": "#EEF0F3",
        "domainColor": GRAY,
        "tickColor": GRAY,
        "labelLimit": 260,
    },
    "axisQuantitative": {"tickCount": 6},
    "legend": {
        "orient": "top",
        "labelFontSize": 11,
        "titleFontSize": 11,
        "titleFontWeight": "normal",
        "labelLimit": 260,
    },
    "header": {"labelFontSize": 12, "titleFontSize": 12},
    "title": {"fontSize": 13, "anchor": "start", "color": INK},
    "range": {"category": list(PALETTE), "heatmap": {"scheme": "blues"}, "ramp": {"scheme": "blues"}},
    "mark": {"color": BLUE},
    "text": {"color": INK, "fontSize": 11},
}


def year_axis(field: str = "year", title: str | None = None) -> Spec:
    """Years along an axis: whole, with no thousands separator, and clear of its ends."""
    return {
        "field": field,
        "type": "quantitative",
        "title": title,
        "axis": {"format": "d", "tickMinStep": 1, "grid": False},
        "scale": {"zero": False, "nice": False, "padding": 12},
    }
