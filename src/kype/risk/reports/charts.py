"""Pictures of risk and catch, as Vega-Lite."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from kype.document import plain, show, theme
from kype.document.theme import Spec
from kype.equations.intervals import normal_score
from kype.risk import engine
from kype.risk.outcomes import Outcomes
from kype.risk.reports.method import BENEFITS, measure_words, risk_words
from kype.risk.settings import RiskSettings
from kype.risk.strategies import Strategy
from kype.risk.study import RiskStudy

FAN_REPLICATES = 1000
_MOST_DOTS = 2000
_MOST_NAMED = 6


def _data(frame: pd.DataFrame) -> Spec:
    return {"values": plain(frame)}


def _number(field: str, title: str | None, *, percent: bool = False, zero: bool = False) -> Spec:
    axis = {"format": ".1~%" if percent else ",~f"}
    return {
        "field": field,
        "type": "quantitative",
        "title": title,
        "axis": axis,
        "scale": {"zero": zero} if zero else {"zero": False, "padding": 12, "nice": False},
    }


def _name(field: str, order: Sequence[object] | None = None, **more: object) -> Spec:
    return {
        "field": field,
        "type": "nominal",
        "title": None,
        "sort": None if order is None else list(order),
        **more,
    }


def _axes(study: RiskStudy, benefit: str) -> Spec:
    x = _number("risk", show.capital(risk_words(study)), percent=True)
    y = _number(benefit, BENEFITS[benefit], percent=benefit == "effective_rate")
    tips = [_name("rule") | {"title": "Rule"}, x | {"format": ".2%"}, y | {"format": y["axis"]["format"]}]
    return {
        "x": x,
        "y": y,
        "tooltip": [{k: tip[k] for k in ("field", "type", "title", "format") if k in tip} for tip in tips],
    }


def _marked(kinds: dict[str, tuple[str, str]], present: Sequence[str]) -> Spec:
    """Color and shape both tell the kinds apart."""
    domain = [kind for kind in kinds if kind in set(present)]
    return {
        channel: _name("kind", scale={"domain": domain, "range": [kinds[kind][k] for kind in domain]})
        for k, channel in enumerate(("color", "shape"))
    }


def _labels(frame: pd.DataFrame, benefit: str) -> Spec:
    """Names beside as many points as have room for one, taken in the frame's order."""
    place = frame[["risk", benefit]].to_numpy(float)
    pixels = place / np.maximum(np.ptp(place, axis=0), 1e-12) * (theme.WIDTH, theme.HEIGHT)
    kept: list[int] = []
    for k, name in enumerate(frame["rule"]):
        widths = [7 * max(len(name), len(frame["rule"].iloc[j])) for j in kept]
        if all(
            abs(pixels[k, 1] - pixels[j, 1]) > 12 or abs(pixels[k, 0] - pixels[j, 0]) > w
            for j, w in zip(kept, widths, strict=True)
        ):
            kept.append(k)
    mark = {"type": "text", "align": "left", "dx": 8, "dy": 6}
    return {"data": _data(frame.iloc[kept]), "mark": mark, "encoding": {"text": _name("rule")}}


def tradeoff_chart(outcomes: Outcomes, benefit: str = "catch", edited: Outcomes | None = None) -> Spec:
    """Each rule's catch (or `total_catch`, or `effective_rate`) against its risk, with bars for sampling error.

    `edited` holds further rules on the same draws, which are marked out.
    """
    study, z = outcomes.study, normal_score(outcomes.study.settings.level)
    frame = outcomes.rules.assign(
        kind=["varying rule" if s.views else "fixed rate" for s in outcomes.strategies]
    )
    frame = frame.iloc[np.argsort(frame["rule"] != study.reference.name, kind="stable")]
    if edited is not None:
        frame = pd.concat([edited.rules.assign(kind="edited rule"), frame])
    frame = frame[
        ["rule", "kind", "risk", benefit, "effective_rate"][: 4 + (benefit != "effective_rate")]
    ].assign(low=frame["risk"] - z * frame["risk_se"], high=frame["risk"] + z * frame["risk_se"])
    kinds = {
        "fixed rate": (theme.GRAY, "circle"),
        "varying rule": (theme.BLUE, "diamond"),
        "edited rule": (theme.RED, "square"),
    }
    axes = _axes(study, benefit)
    layers = [
        {
            "data": _data(frame[frame["kind"] == "fixed rate"]),
            "mark": {"type": "line", "color": theme.GRAY, "strokeWidth": 1},
            "encoding": {"order": {"field": "effective_rate", "type": "quantitative"}},
        },
        {
            "mark": {"type": "rule", "color": theme.GRAY, "opacity": 0.5},
            "encoding": {"x": axes["x"] | {"field": "low"}, "x2": {"field": "high"}},
        },
        {
            "mark": {"type": "point", "filled": True, "size": 70, "opacity": 1},
            "encoding": _marked(kinds, list(frame["kind"])),
        },
        _labels(frame, benefit),
    ]
    return {"data": _data(frame), "encoding": axes, "layer": layers}


def search_chart(
    study: RiskStudy,
    benefit: str,
    tried: pd.DataFrame,
    frontier: pd.DataFrame,
    named: pd.DataFrame,
    *,
    near: bool,
) -> Spec:
    """The rules tried, the frontier, and the `named` rules by their `kind`. `near` closes in on the first of them."""
    axes, columns = _axes(study, benefit), ["rule", "risk", benefit]
    if near:
        for channel, name in (("x", "risk"), ("y", benefit)):
            both = named[name][named["kind"] != "other rule"]
            reach = max(2.5 * np.ptp(both), 0.04 * np.ptp(tried[name]), 1e-9)
            low, high = max(both.mean() - reach, 0), both.mean() + reach
            axes[channel]["scale"] = {"domain": [low, high], "nice": False}
            tried, named = tried[tried[name].between(low, high)], named[named[name].between(low, high)]
    kinds = {
        "best found": (theme.RED, "square"),
        "reference": (theme.GREEN, "diamond"),
        "other rule": (theme.ORANGE, "triangle-up"),
    }
    points = {
        "type": "point",
        "filled": True,
        "size": 80,
        "opacity": 1,
        "stroke": "white",
        "strokeWidth": 0.5,
    }
    dots = tried[columns].iloc[:: len(tried) // _MOST_DOTS + 1]
    cloud = {"data": _data(dots), "mark": {"type": "circle", "size": 8, "color": theme.GRAY, "opacity": 0.35}}
    layers = [
        *([] if near else [cloud]),
        {
            "data": _data(frontier[columns]),
            "mark": {"type": "line", "clip": True, "point": {"size": 14, "clip": True} if near else False},
        },
        {
            "data": _data(named[[*columns, "kind"]][::-1]),
            "mark": points,
            "encoding": _marked(kinds, list(named["kind"])),
        },
        *([_labels(named[columns], benefit)] if near or 0 < len(named) <= _MOST_NAMED else []),
    ]
    return {"encoding": axes, "layer": layers}


def goal_chart(tried: pd.DataFrame, field: str, title: str, best: float | None) -> Spec:
    """One result against the escapement goal."""
    x = _number("goal", "Escapement goal (spawners)")
    y = _number(field, show.capital(title), percent=field in ("risk", "effective_rate"), zero=True)
    layers: list[Spec] = [
        {"data": _data(tried[["goal", field]]), "mark": "line", "encoding": {"x": x, "y": y}}
    ]
    if best is not None:
        mark = {"type": "rule", "color": theme.RED, "strokeDash": [5, 3]}
        layers.append({"data": {"values": [{"goal": best}]}, "mark": mark, "encoding": {"x": x}})
    return {"layer": layers}


def _by_rule(order: Sequence[str]) -> Spec:
    legend = {"columns": 3, "labelLimit": 130}
    return {
        channel: _name("rule", scale={"domain": list(order)}, legend=legend) for channel in ("color", "shape")
    }


def population_chart(outcomes: Outcomes, shown: Sequence[Strategy]) -> Spec:
    """Each population's risk under some rules, with its interval. One population gets a row for every rule."""
    study, measure = outcomes.study, outcomes.study.settings.risk.measure
    frame = outcomes.risks[["population", "rule", measure, f"{measure}_low", f"{measure}_high"]]
    x = _number(measure, show.capital(measure_words(study)), percent=True, zero=True)
    marks: Spec = {}
    if len(study.populations) == 1:
        rows, place = len(frame), {"y": _name("rule")}
    else:
        names = [strategy.name for strategy in shown]
        frame, rows, marks = frame[frame["rule"].isin(names)], len(study.populations), _by_rule(names)
        place = {
            "y": _name("population", axis={"grid": True, "tickBand": "extent"}),
            "yOffset": _name("rule", names),
        }
    bars = {"x": x | {"field": f"{measure}_low"}, "x2": {"field": f"{measure}_high"}}
    layers = [
        {"mark": {"type": "rule", "color": theme.GRAY}, "encoding": bars},
        {
            "mark": {"type": "point", "filled": True, "size": 45, "opacity": 1, "tooltip": True},
            "encoding": {"x": x} | marks,
        },
    ]
    return {
        "data": _data(frame),
        "encoding": place,
        "layer": layers,
        "height": max(theme.HEIGHT, (36 if marks else 20) * rows),
    }


def fan_replicates(settings: RiskSettings) -> int:
    room = engine.MAX_PATH_VALUES // (len(settings.population) * (settings.years + settings.warm_up))
    return min(FAN_REPLICATES, settings.replicates, room)


def fan_chart(study: RiskStudy, strategies: Sequence[Strategy]) -> Spec:
    """Spawners by year, a row for each population and a column for each rule: the median and two bands."""
    level, years = study.settings.level, np.arange(1, study.settings.years + 1)
    shares = {"low": (1 - level) / 2, "lower": 0.25, "median": 0.5, "upper": 0.75, "high": (1 + level) / 2}
    frames: dict[str, list[pd.DataFrame]] = {population.name: [] for population in study.populations}
    for strategy in strategies:
        spawners = engine.paths(study, strategy, fan_replicates(study.settings))[0]
        for population, each in zip(study.populations, spawners, strict=True):
            frame = pd.DataFrame(
                np.quantile(each, list(shares.values()), axis=1).T.round(), columns=list(shares)
            )
            frames[population.name].append(
                frame.assign(year=years, rule=strategy.name, threshold=population.entry.critical_threshold)
            )
    x, y = (
        _number("year", "Year") | {"scale": {"nice": False, "zero": False}},
        _number("median", "Spawners", zero=True),
    )
    layers = [
        {
            "mark": {"type": "area", "opacity": opacity},
            "encoding": {"x": x, "y": y | {"field": low}, "y2": {"field": high}},
        }
        for low, high, opacity in (("low", "high", 0.15), ("lower", "upper", 0.3))
    ]
    layers += [
        {"mark": "line", "encoding": {"x": x, "y": y}},
        {
            "mark": {"type": "line", "color": theme.RED, "strokeDash": [5, 3], "strokeWidth": 1},
            "encoding": {"x": x, "y": y | {"field": "threshold"}},
        },
    ]
    rows = [
        {
            "title": name,
            "data": _data(pd.concat(by_rule)),
            "facet": {"column": _name("rule", [strategy.name for strategy in strategies])},
            "spec": {"layer": layers, "width": 260, "height": 200 if len(frames) == 1 else 90},
        }
        for name, by_rule in frames.items()
    ]
    return {"vconcat": rows, "config": {"axisY": {"tickCount": 4}}}


def sensitivity_chart(study: RiskStudy, frame: pd.DataFrame, shown: Sequence[str]) -> Spec:
    frame = frame[frame["rule"].isin(shown)]
    title, numeric = str(frame["setting"].iloc[0]), frame["value"].dtype.kind in "if"
    values = frame["value"] if numeric else frame["value"].map(lambda value: str(value).lower())
    x = _number("value", title) if numeric else _name("value", axis={"labelAngle": 0}) | {"title": title}
    marks = _by_rule(shown)
    return {
        "data": _data(frame[["rule", "risk"]].assign(value=values)),
        "encoding": {
            "x": x,
            "y": _number("risk", show.capital(risk_words(study)), percent=True),
            "color": marks["color"],
        },
        "layer": [
            {"mark": "line"},
            {"mark": {"type": "point", "filled": True, "size": 50, "opacity": 1}, "encoding": marks},
        ],
    }


def criterion_chart(curves: pd.DataFrame, field: str, title: str, limit: float) -> Spec:
    """One rebuilding criterion against the fixed rate."""
    y = _number(field, title, percent=True, zero=True)
    lines = {"x": _number("rate", "Fixed exploitation rate", percent=True), "y": y}
    lines |= {channel: _name("population") for channel in ("color", "strokeDash")}
    mark = {"type": "rule", "color": theme.RED, "strokeDash": [5, 3]}
    return {
        "layer": [
            {"data": _data(curves[["population", "rate", field]]), "mark": "line", "encoding": lines},
            {"data": {"values": [{field: limit}]}, "mark": mark, "encoding": {"y": y}},
        ]
    }
