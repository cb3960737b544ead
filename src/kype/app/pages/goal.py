"""Escapement goal: a spawner-recruit curve, the years that it rests on, and the yield profile."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from kype import recruitment
from kype.app import controls, keys
from kype.app.controls import Control, Group, Part, Pickable
from kype.app.keys import Keys
from kype.app.page import TABLE_SUFFIXES, Page, Scene, after_lead, lead
from kype.app.study import Edit, Study
from kype.document import Caution, Chart, Document, Text, show, theme
from kype.recruitment import Fit, StockFits
from kype.recruitment.report import charts
from kype.result import Progress

Fitted = Fit | StockFits

_CURVES = {"ricker": "Ricker", "beverton-holt": "Beverton-Holt", "shepherd": "Shepherd"}
_ERRORS = {
    "lognormal": "Lognormal",
    "ar1": "Autocorrelated, AR(1)",
    "cochrane-orcutt": "Autocorrelated, Cochrane-Orcutt",
    "random-walk": "Productivity drifts",
    "additive": "Additive",
}
_REPLICATES = 2_000
_SIZE = {"width": theme.WIDTH, "height": 270}


class GoalPage(Page[Fitted]):
    id, title, command, example = "goal", "Escapement goal", "recruitment", "klamath-recruitment"
    options: ClassVar = {"stock": str}
    suffixes = (".toml", *TABLE_SUFFIXES)
    wants = (
        "A goal starts from a brood table (CSV or Excel: brood year, spawners, recruits), and any study file."
    )

    def recognizes(self, keys: Mapping[str, Any]) -> bool:
        return "year" not in keys and ("table" in keys or isinstance(keys.get("stock"), dict))

    def prepare(self, study: Study) -> Edit:
        if study.input.lower().endswith(".toml"):
            return Edit()
        name = study.free_name("study")
        return Edit(input=name, files=keys.new_file(name, {"table": study.input}))

    def preview(self, study: Study, progress: Progress) -> Fit | None:
        """A first look, where each of very many replicates needs a search of its own."""
        values = _keys(study).values
        replicates = values.get("bootstrap")
        linear = (values.get("curve", "ricker"), values.get("errors", "lognormal")) == ("ricker", "lognormal")
        if linear or not isinstance(replicates, int) or replicates <= 5 * _REPLICATES:
            return None
        first = recruitment.analyze(
            study.path, stock=study.text("stock") or None, bootstrap=_REPLICATES, progress=progress
        )
        return first if isinstance(first, Fit) else None

    def compute(self, study: Study, progress: Progress) -> Fitted:
        return recruitment.analyze(study.path, stock=study.text("stock") or None, progress=progress)

    def controls(self, scene: Scene[Fitted]) -> Sequence[Part]:
        study, fit, written = scene.study, scene.latest, keys.keys_of(scene.study)
        sections = _sections(written)
        names = [*fit.fits, *fit.refused] if isinstance(fit, StockFits) else []
        parts: list[Part] = []
        if names or "stock" in study.options:
            stocks = {"": "All stocks, summed"} | {name: name for name in [*sections, *names]}
            parts.append(controls.option_choice(study, "stock", "Stock", stocks))
        if len(sections) > 1 and "stock" not in study.options:
            return [*parts, Text("Choose a stock to change its model or its years.", "note")]
        own = _keys(study)
        parts += [
            own.choice("curve", "Curve", _CURVES, "ricker"),
            own.choice("errors", "Errors", _ERRORS, "lognormal"),
        ]
        parts += [_uncertainty(own), *(_years(fit, own) if isinstance(fit, Fit) else [])]
        percentiles = {"": "S_MSY as estimated"} | {
            str(p): f"Percentile {p} of S_MSY" for p in (50, 60, 75, 90)
        }
        goal = [
            own.share("yield_share", "Aim for this share of MSY", (0.7, 0.8, 0.9, 0.95), 0.9),
            own.share("yield_chance", "With at least this chance", (0.5, 0.6, 0.7, 0.8, 0.9), 0.7),
            own.choice("goal_percentile", "Take as the goal", percentiles, read=int),
        ]
        more = [
            own.entry(
                "covariates", "Covariates", keys.listed, hint="Columns, such as flow, or survival:log."
            ),
            own.choice(
                "basis",
                "Reference points from",
                {"mean": "The mean curve", "median": "The median curve"},
                "mean",
            ),
            own.share("level", "Interval", (0.5, 0.8, 0.9, 0.95), 0.9),
            own.entry("name", "Name in the report"),
        ]
        return [*parts, Group("The goal", goal), Group("More settings", more, "folded")]

    def panel(self, scene: Scene[Fitted], tab: str) -> Sequence[Part]:
        document, fit = scene.document, scene.result
        first_look: list[Part] = []
        if fit is None and scene.preview and tab == "answer":
            document, fit = scene.preview.document(), scene.preview
            first_look = [
                Caution(f"A first look, from {_REPLICATES:,} replicates. The full bootstrap is running.")
            ]
        if document is None or tab != "answer" or not isinstance(fit, Fit):
            return super().panel(scene, tab)
        rest = after_lead(document)
        return [
            *lead(document),
            *first_look,
            *rest[:1],
            Group("", list(_pictures(fit, document)), "columns"),
            *rest[1:],
        ]


def _sections(written: Mapping[str, Any]) -> dict[str, Any]:
    sections = written.get("stock")
    return (
        {name: own for name, own in sections.items() if isinstance(own, dict)}
        if isinstance(sections, dict)
        else {}
    )


def _keys(study: Study) -> Keys:
    """The study's settings, or those of the one stock being fitted if it has a section of its own."""
    written = keys.keys_of(study)
    sections = _sections(written)
    stock = study.text("stock") or next(iter(sections), "")
    if stock not in sections:
        return Keys(written)

    def set_for_stock(document: Any, values: keys.Values) -> None:
        for key, value in values.items():
            if value is None and key in document:
                # A section cannot take back a shared setting, so the other stocks are each given it instead.
                for name in sections:
                    document["stock"][name].setdefault(key, written[key])
                del document[key]
        keys.put(document["stock"][stock], values)

    return Keys(written | sections[stock], set_for_stock)


def _uncertainty(own: Keys) -> Control:
    replicates = own.values["bootstrap"] if isinstance(own.values.get("bootstrap"), int) else None
    now = "bayes" if own.values.get("bayes") else "bootstrap" if replicates else "delta"
    choices = {
        "delta": "Delta method (quick)",
        "bootstrap": f"Bootstrap of {show.cell(replicates or _REPLICATES, 'integer')}",
        "bayes": "Bayesian posterior",
    }

    def change(study: Study, chosen: str) -> Edit:
        cleared = dict.fromkeys(("bootstrap", "resample", "bayes", "priors"))
        values: dict[str, keys.Values] = {"bootstrap": {"bootstrap": _REPLICATES}, "bayes": {"bayes": True}}
        return own.edit(study, f"Intervals from: {choices[chosen]}", {**cleared, **values.get(chosen, {})})

    return Control("choice", "uncertainty", "Intervals from", change, now, choices)


def _excluded(own: Keys) -> set[int]:
    years = own.values.get("exclude_broods", [])
    return {year for year in (years if isinstance(years, list) else [years]) if isinstance(year, int)}


def _years(fit: Fit, own: Keys) -> Iterator[Part]:
    out = _excluded(own)
    years = sorted({*map(int, fit.broods.frame["brood_year"]), *out})
    switches = [
        Control("switch", f"year:{y}", str(y), partial(_use_year, y), "yes" * (y not in out)) for y in years
    ]
    yield Group("Brood years used", switches, "chips")


def _use_year(year: int, study: Study, used: str) -> Edit:
    own = _keys(study)
    out = _excluded(own) - {year} if used else _excluded(own) | {year}
    return own.edit(
        study, f"{'Put back' if used else 'Left out'} brood year {year}", {"exclude_broods": sorted(out)}
    )


def _pick_year(study: Study, picked: str) -> Edit:
    year = controls.whole(picked)
    return _use_year(year, study, "yes" * (year in _excluded(_keys(study))))


def _pictures(fit: Fit, document: Document) -> Iterator[Part]:
    named = {chart.name: chart for chart in document.charts}
    curve = named["curve"]
    caption = f"{curve.caption}. Click a year to leave it out, or to put it back."
    chart = Chart("curve", caption, partial(_curve, fit, curve))
    yield Pickable(chart, "brood_year", Control("button", "pick", "Brood year", _pick_year))
    if profile := named.get("optimal_yield"):
        shaded = " The goal range is shaded." if fit.goal_range else ""
        yield replace(profile, caption=f"{profile.caption}.{shaded}", draw=partial(_profile, profile))


def _profile(profile: Chart) -> dict[str, Any]:
    """The report's chart, with the numbers shown wherever the pointer rests on a line."""
    spec = profile.spec() | _SIZE
    line = spec["layer"][-1]
    tooltip = [
        {"field": "spawners", "title": "Spawners", "format": ",.0f"},
        {"field": "share", "title": "Share of MSY"},
        {"field": profile.name, "title": "Chance", "format": ".0%"},
    ]
    encoding = {"x": line["encoding"]["x"], "y": line["encoding"]["y"], "tooltip": tooltip}
    mark = {"type": "circle", "size": 150, "opacity": 0, "aria": False}
    return spec | {"layer": [*spec["layer"], line | {"mark": mark, "encoding": encoding}]}


def _curve(fit: Fit, curve: Chart) -> dict[str, Any]:
    """The report's chart at half its width, with the years that were clicked out as crosses."""
    spec, left_out = curve.spec() | _SIZE, fit.broods.left_out
    spec["config"] = spec["config"] | {"legend": spec["config"]["legend"] | {"labelLimit": 190}}
    if left_out is not None:
        frame = left_out[left_out["brood_year"].isin(fit.settings.exclude_broods)].dropna(
            subset=["spawners", "recruits"]
        )
        x, y = charts.axis("spawners", "Spawners"), charts.axis("recruits", "Recruits")
        for channel, field in (("x", "spawners"), ("y", "recruits")):
            for layer in spec["layer"]:
                if len(frame) and (
                    domain := layer["encoding"].get(channel, {}).get("scale", {}).get("domain")
                ):
                    domain[1] = max(domain[1], 1.1 * frame[field].max())
        cross = {"shape": "cross", "angle": 45, "size": 90, "filled": True, "color": theme.RED}
        label = {"align": "left", "dx": 7, "dy": -5, "fontSize": 10, "color": theme.RED}
        spec["layer"] += [
            charts.layer(
                frame, "point", cross, x=x, y=y, tooltip=[{"field": "brood_year", "title": "Left out"}]
            ),
            charts.layer(frame, "text", label, x=x, y=y, text={"field": "brood_year"}),
        ]
    return spec
