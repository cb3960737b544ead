"""The charts, as Vega-Lite."""

from typing import Any

import numpy as np
import pandas as pd

from kype.document import show, theme
from kype.document.theme import Spec
from kype.recruitment.analysis import Analysis


def axis(field: str, title: str | None = None, **options: Any) -> Spec:
    return {"field": field, "type": "quantitative", **({"title": title} if title else {}), **options}


def layer(frame: pd.DataFrame, mark: str, style: Spec | None = None, **encoding: Any) -> Spec:
    return {
        "data": {"values": frame},
        "mark": {"type": mark, "clip": True, **(style or {})},
        "encoding": encoding,
    }


def dots(frame: pd.DataFrame, x: Spec, y: Spec, label: str = "brood_year") -> Spec:
    tooltip = [
        {"field": label},
        *({"field": each["field"], "format": ",.4~r"} for each in (x, y) if each["field"] != label),
    ]
    style = {"size": 42, "color": theme.INK, "opacity": 0.85, "clip": False}
    return layer(
        frame[list(dict.fromkeys([label, x["field"], y["field"]]))],
        "circle",
        style,
        x=x,
        y=y,
        tooltip=tooltip,
    )


def rule(channel: str, value: float, color: str = theme.GRAY) -> Spec:
    return layer(
        pd.DataFrame({"at": [value]}), "rule", {"color": color, "strokeDash": [4, 3]}, **{channel: axis("at")}
    )


def band(frame: pd.DataFrame, x: Spec, low: str, high: str) -> Spec:
    return layer(frame, "area", {"color": theme.SKY, "opacity": 0.3}, x=x, y=axis(low), y2={"field": high})


def curve_chart(analysis: Analysis) -> Spec:
    broods, s_msy = analysis.brood_table, analysis.estimates["s_msy"]
    most = broods["spawners"].max()
    right = 1.1 * max(most, min(s_msy.estimate, 2 * most) if np.isfinite(s_msy.estimate) else 0)
    curve = analysis.curve(np.linspace(0, right, 81))
    top = 1.1 * max(broods["recruits"].max(), min(curve["recruits"].max(), 2 * broods["recruits"].max()))
    curve = curve.clip(upper=3 * max(top, right))
    x = axis("spawners", "Spawners", scale={"domain": [0, right], "nice": False})
    y = axis("recruits", "Recruits", scale={"domain": [0, top], "nice": False})
    lines = [curve.assign(line=f"{analysis.yields.basis.capitalize()} curve")]
    lines.append(pd.DataFrame({"spawners": [0, right], "recruits": [0, right], "line": "Replacement"}))
    layers = [band(curve, x, "low", "high")] if curve["low"].notna().any() else []
    if np.isfinite(s_msy.estimate):
        label = f"S_MSY {show.fish(s_msy.estimate)}, {show.level(analysis.settings.level)} interval"
        lines.append(pd.DataFrame({"spawners": s_msy.estimate, "recruits": [0, top], "line": label}))
        ends = pd.DataFrame({"spawners": [s_msy.low or 0], "to": [min(s_msy.high or right, right)]})
        layers.append(layer(ends, "rect", {"color": theme.ORANGE, "opacity": 0.14}, x=x, x2={"field": "to"}))
    names = [line["line"].iloc[0] for line in lines]
    colors, dashes = [theme.BLUE, theme.GRAY, theme.RED], [[1, 0], [5, 4], [2, 2]]
    layers.append(
        layer(
            pd.concat(lines)[["spawners", "recruits", "line"]],
            "line",
            x=x,
            y=y,
            color={"field": "line", "title": None, "scale": {"domain": names, "range": colors}},
            strokeDash={"field": "line", "title": None, "scale": {"domain": names, "range": dashes}},
        )
    )
    for name, across, along in (("spawners", "x", y), ("recruits", "y", x)):
        if f"{name}_low" in broods:
            limits = {across: axis(f"{name}_low"), f"{across}2": {"field": f"{name}_high"}}
            other = {"y" if across == "x" else "x": along}
            layers.append(layer(broods, "rule", {"color": theme.GRAY, "opacity": 0.45}, **limits, **other))
    labeled = _readable_labels(broods, right, top)
    text = {"align": "left", "dx": 5, "dy": -5, "fontSize": 10, "color": theme.GRAY}
    layers += [dots(broods, x, y), layer(labeled, "text", text, x=x, y=y, text={"field": "brood_year"})]
    return _titled({"width": 760, "height": 380, "layer": layers}, "Spawners", "Recruits")


def _readable_labels(broods: pd.DataFrame, right: float, top: float) -> pd.DataFrame:
    """The latest years first, passing over any whose label would lie on another. All have tooltips."""
    kept: list[tuple[int, float, float]] = []
    for year, spawners, recruits in broods[["brood_year", "spawners", "recruits"]][::-1].itertuples(
        index=False
    ):
        if all(abs(spawners - x) > 0.032 * right or abs(recruits - y) > 0.026 * top for _, x, y in kept):
            kept.append((year, spawners, recruits))
    return pd.DataFrame(kept, columns=["brood_year", "spawners", "recruits"])


def _titled(chart: Spec, x: str, y: str) -> Spec:
    """Layers would otherwise join their field names into the axis titles."""
    for each in chart["layer"]:
        for channel, title in (("x", x), ("y", y)):
            if channel in each["encoding"]:
                each["encoding"][channel] = each["encoding"][channel] | {"title": title}
    return chart


def stack(layers: list[Spec], x: str, y: str) -> Spec:
    return _titled({"layer": layers}, x, y)


def profile_chart(analysis: Analysis, chance: str, title: str) -> Spec:
    frame = analysis.profiles()
    of = "the most recruits" if chance == "optimal_recruitment" else "MSY"
    frame = frame[["spawners", chance]].assign(share=frame["share"].map(show.level))
    x, key = axis("spawners", scale={"nice": False}), {"field": "share", "title": f"Share of {of}"}
    y = axis(chance, scale={"domain": [0, 1]}, axis={"format": "%"})
    layers = [layer(frame, "line", x=x, y=y, color=key, strokeDash=key)]
    if found := analysis.goal_range:
        ends = pd.DataFrame({"spawners": [found[0]], "to": [min(found[1], frame["spawners"].max())]})
        layers.insert(0, layer(ends, "rect", {"color": theme.GRAY, "opacity": 0.13}, x=x, x2={"field": "to"}))
    return stack(layers, "Spawners", title)


def yield_chart(analysis: Analysis) -> Spec:
    curve = analysis.curve(np.linspace(0, analysis.profiles()["spawners"].max(), 71))
    surplus = (
        curve[["recruits", "low", "high"]].sub(curve["spawners"], axis=0).assign(spawners=curve["spawners"])
    )
    top = min(surplus["high"].max(), 3 * surplus["recruits"].max()) * 1.05
    x, y = axis("spawners", scale={"nice": False}), axis("recruits", scale={"domain": [0, top]})
    surplus = surplus.clip(-top, None).assign(high=surplus["high"].clip(-top, 2 * top))
    layers = [
        band(surplus, x, "low", "high"),
        layer(surplus, "line", x=x, y=y),
        rule("x", analysis.s_msy, theme.RED),
    ]
    return stack(layers, "Spawners", "Sustained yield (fish)")


def scatter(
    frame: pd.DataFrame, x: tuple[str, str], y: tuple[str, str], *, level: float | None = 0.0
) -> Spec:
    """Brood years as dots, with a dashed line at `level`."""
    frame = frame[np.isfinite(frame[y[0]])]
    across = theme.year_axis("brood_year") if x[0] == "brood_year" else axis(x[0], scale={"zero": False})
    layers = [dots(frame, across, axis(y[0], scale={"zero": level == 0}))]
    return stack(layers + ([] if level is None else [rule("y", level)]), x[1], y[1])


def scatter_with_slope(frame: pd.DataFrame, x: tuple[str, str], y: tuple[str, str], slope: float) -> Spec:
    ends = pd.DataFrame({x[0]: [frame[x[0]].min(), frame[x[0]].max()]})
    line = layer(ends.assign(**{y[0]: slope * ends[x[0]]}), "line", x=axis(x[0]), y=axis(y[0]))
    return stack([line, dots(frame, axis(x[0]), axis(y[0]))], x[1], y[1])


def correlogram_chart(frame: pd.DataFrame) -> Spec:
    long = frame.rename(columns={"acf": "ACF", "pacf": "Partial ACF"}).melt(
        "lag", ["ACF", "Partial ACF"], "kind"
    )
    bars = layer(
        long,
        "bar",
        x={"field": "lag", "type": "ordinal", "axis": {"labelAngle": 0}},
        xOffset={"field": "kind"},
        y=axis("value", scale={"domain": [-1, 1]}),
        color={"field": "kind", "title": None},
    )
    limit = frame["band"].iloc[0]
    return stack([bars, rule("y", limit), rule("y", -limit)], "Lag", "Correlation") | {"width": theme.WIDTH}


def series_chart(frame: pd.DataFrame, year: str, name: str, title: str, counted: str | None = None) -> Spec:
    """An estimate by year with its interval, and the counts behind it."""
    x, label = theme.year_axis(year), "Brood year" if year == "brood_year" else "Year"
    layers = [band(frame, x, f"{name}_low", f"{name}_high"), layer(frame, "line", x=x, y=axis(name))]
    return stack(layers + ([dots(frame, x, axis(counted), year)] if counted else []), label, title)


def interval_chart(frame: pd.DataFrame, label: str, *, logarithmic: bool = False) -> Spec:
    """S_MSY and its interval, a row for each stock or model. A line to the edge has no limit there."""
    frame = frame.dropna(subset="s_msy")[[label, "s_msy", "s_msy_low", "s_msy_high"]]
    left = frame["s_msy"].min() / 3 if logarithmic else 0
    right = min(frame["s_msy_high"].max() * 1.05, frame["s_msy"].max() * 3)
    frame = frame.assign(
        s_msy_low=frame["s_msy_low"].clip(lower=left), s_msy_high=frame["s_msy_high"].clip(upper=right)
    )
    scale = {"type": "log" if logarithmic else "linear", "domain": [left, right], "nice": False}
    y = {"field": label, "type": "nominal", "sort": None}
    layers = [
        layer(
            frame,
            "rule",
            {"color": theme.BLUE, "strokeWidth": 2},
            y=y,
            x=axis("s_msy_low", scale=scale),
            x2={"field": "s_msy_high"},
        ),
        layer(
            frame, "circle", {"size": 70, "opacity": 1, "color": theme.INK}, y=y, x=axis("s_msy", scale=scale)
        ),
    ]
    return stack(layers, "S_MSY (spawners)", "") | {"height": {"step": 24}}
