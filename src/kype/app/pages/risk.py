"""Rules and risk: edit a rule and see where it falls among the others, or search for the best one."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from kype import risk
from kype.app import controls, keys
from kype.app.controls import Control, Group, Part
from kype.app.keys import Keys
from kype.app.page import Page, Scene, after_lead, lead
from kype.app.pages.rule_cells import Place, RuleCells, at
from kype.app.study import Edit, Study, positional
from kype.document import Chart, Text, show
from kype.result import Progress
from kype.risk import Assessment, Outcomes, RiskStudy, RuleSearch
from kype.risk.reports.method import risk_words

Judged = Assessment | RuleSearch

_EDITED = re.compile(r"(.*), edited")
_FAMILIES = {
    "": "As the study or its rule suggests",
    "constant": "One fixed rate",
    "steps": "Steps",
    "lines": "Straight lines",
    "matrix": "A matrix",
    "goal": "An escapement goal",
}


@dataclass(frozen=True, eq=False)
class Tradeoff:
    """The study's own rules and those edited here, on the same draws."""

    study: RiskStudy
    own: Outcomes
    edited: Outcomes | None


class RiskPage(Page[Judged]):
    id, title, command, example = "risk", "Rules and risk", "risk", "coho-risk-2010"
    wants = "A risk study starts from its study file (.toml) with any tables that it names, or from a zip of them."

    def __init__(self) -> None:
        self._own: Outcomes | None = None

    def example_commands(self) -> tuple[str, ...]:
        return ("risk", "risk search")

    def recognizes(self, keys: Mapping[str, Any]) -> bool:
        return bool(keys.keys() & {"population", "populations"})

    def arguments(self, study: Study) -> list[str]:
        return ["risk", *(["search"] if study.task else []), positional(study.input)]

    def preview(self, study: Study, progress: Progress) -> Tradeoff | None:
        """Only the edited rules are simulated again, which is what keeps the chart quick."""
        loaded = risk.load(study.path)
        if study.task or not loaded.strategies:
            return None
        entries = [entry.model_dump(exclude_unset=True) for entry in loaded.settings.rule]
        edited = [entry for entry in entries if _is_edited(entry)]
        edited = edited if len(edited) < len(entries) else []
        own = loaded.with_rules(*(entry for entry in entries if entry not in edited))
        if self._own is None or _basis(self._own.study) != _basis(own):
            self._own = risk.simulate(own, progress=progress)
        return Tradeoff(
            loaded,
            self._own,
            risk.simulate(loaded.with_rules(*edited), progress=progress) if edited else None,
        )

    def compute(self, study: Study, progress: Progress) -> Judged:
        return (risk.search if study.task else risk.assess)(study.path, progress=progress)

    def controls(self, scene: Scene[Judged]) -> Sequence[Part]:
        written, loaded = keys.keys_of(scene.study), _loaded(scene)
        top, parts = Keys(written), list[Part]()
        if loaded and loaded.strategies:
            names = {each.name: each.name for each in loaded.strategies}
            if not scene.study.task:
                own = {name: name for name in names if not _EDITED.fullmatch(name)} or names
                parts.append(controls.view_choice("rule", "Rule to edit", own, _chosen(scene, loaded)))
            parts.append(top.choice("reference", "Compare the rules with", names, loaded.reference.name))
        if any(map(_is_edited, _entries(written))):
            parts.append(Control("button", "discard", "Discard the edited rules", _discard))
        settings = loaded.settings if loaded else None
        search = Keys(written["search"] if isinstance(written.get("search"), dict) else {}, _set_search)
        searching: list[Part] = [
            search.choice("family", "Kind of rule", _FAMILIES),
            search.entry(
                "rules", "Most rules to try", controls.whole, str(settings.search.rules) if settings else ""
            ),
            controls.task_button(
                "search", "Search", "Finds the most catch at no more risk than the rule compared with."
            ),
        ]
        if scene.study.task:
            searching.append(Control("button", "back", "Back to the study's rules", lambda *_: Edit(task="")))
        simulation = [
            top.entry(
                "replicates",
                "Simulated futures",
                controls.whole,
                str(settings.replicates) if settings else "",
            ),
            top.entry("years", "Years ahead", controls.whole, str(settings.years) if settings else ""),
            top.entry("seed", "Random seed", controls.whole, str(settings.seed) if settings else ""),
        ]
        return [
            *parts,
            Group("Search for a better rule", searching),
            Group("The simulation", simulation, "folded"),
        ]

    def panel(self, scene: Scene[Judged], tab: str) -> Sequence[Part]:
        document, tradeoff = scene.document, scene.preview
        if tab != "answer":
            return super().panel(scene, tab)
        if isinstance(scene.result, RuleSearch) and document:
            return [*lead(document), *document.charts[:2], *after_lead(document)]
        loaded = _loaded(scene)
        editor = _editor(scene, loaded) if loaded and loaded.strategies else []
        if not isinstance(tradeoff, Tradeoff):
            return [Group("", [Group("", editor)], "columns")]
        caption = "Catch against risk. Up and to the left is better. Bars show sampling error."
        chart = Chart("tradeoff", caption, partial(risk.tradeoff_chart, tradeoff.own, edited=tradeoff.edited))
        opening = _sentence(tradeoff, _chosen(scene, tradeoff.study))
        return [
            opening,
            Group("", [Group("", editor), chart], "columns"),
            *(_as_body(document.summary) if document else []),
        ]


def _as_body(blocks: Sequence[Any]) -> list[Part]:
    return [replace(b, role="body") if isinstance(b, Text) and b.role == "lead" else b for b in blocks]


def _basis(study: RiskStudy) -> tuple[object, ...]:
    """All that a simulation depends on. The study file's own checksum changes with each edit, and is left out."""
    return (
        study.settings,
        study.files.folder,
        {each for each in study.files.inputs if each.name != study.files.name},
    )


def _is_edited(entry: keys.Values) -> bool:
    return bool(_EDITED.fullmatch(str(entry.get("name"))))


def _entries(written: keys.Values) -> list[dict[str, Any]]:
    entries = written.get("rule")
    return [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []


def _loaded(scene: Scene[Judged]) -> RiskStudy | None:
    return scene.preview.study if scene.preview else scene.latest.study if scene.latest else None


def _chosen(scene: Scene[Judged], loaded: RiskStudy) -> str:
    names = [each.name for each in loaded.strategies]
    wanted = (scene.view.get("rule"), _EDITED.sub(r"\1", loaded.reference.name))
    return next((name for name in wanted if name in names), names[0])


def _sentence(tradeoff: Tradeoff, name: str) -> Text:
    frames = [tradeoff.own.rules, *([tradeoff.edited.rules] if tradeoff.edited else [])]
    rows = {row["rule"]: row for frame in frames for row in frame.to_dict("records")}

    def figures(rule: str, words: str) -> str:
        row = rows[rule]
        return (
            f"a {words} of {show.percent(row['risk'])} (SE {show.percent(row['risk_se'], 2)}) "
            f"and a catch of {show.fish(row['catch'])} fish a year"
        )

    mine = f"{name}, edited"
    edited = f" As edited, it has {figures(mine, 'risk')}." if mine in rows else ""
    return Text(f"The rule '{name}' has {figures(name, risk_words(tradeoff.study))}.{edited}", "lead")


def _editor(scene: Scene[Judged], loaded: RiskStudy) -> list[Part]:
    name = _chosen(scene, loaded)
    position = [each.name for each in loaded.strategies].index(name)
    entry = loaded.settings.rule[position].model_dump(
        mode="json", include={"sees", "populations", "unlimited_rate"}, exclude_none=True
    )
    rule = loaded.strategies[position].rule.to_mapping()
    # A copy that is edited is no longer what its source says, or what the catalog calls it.
    original = (
        {key: value for key, value in rule.items() if key not in ("source", "title")}
        | entry
        | {"name": f"{name}, edited"}
    )
    cells = RuleCells(_edited(scene.study, original), original, partial(_set_cell, original))
    note = f"Type in a cell and press Enter. Your version is added to the study as '{name}, edited'."
    try:
        return [*cells.tables(), Text(note, "note")]
    except (LookupError, TypeError):
        return [Text(f"The rule '{name}, edited' is not whole. Mend it under Inputs, or discard it.", "note")]


def _edited(study: Study, original: dict[str, Any]) -> dict[str, Any]:
    found = (entry for entry in _entries(keys.keys_of(study)) if entry.get("name") == original["name"])
    return next(found, copy.deepcopy(original))


def _set_cell(original: dict[str, Any], place: Place, value: float, says: str, study: Study) -> Edit:
    rule = _edited(study, original)
    at(rule, place[:-1])[place[-1]] = value

    def change(document: Any) -> None:
        keys.swap_entries(document, "rule", lambda entry: entry.get("name") == rule["name"], [rule])

    return keys.rewritten(study, f"Rule '{rule['name']}', {says}", change)


def _discard(study: Study, _: str) -> Edit:
    def change(document: Any) -> None:
        keys.swap_entries(document, "rule", _is_edited, [])
        if _EDITED.fullmatch(str(document.get("reference"))):
            document["reference"] = _EDITED.sub(r"\1", document["reference"])

    return keys.rewritten(study, "Discarded the edited rules", change)


def _set_search(document: Any, values: keys.Values) -> None:
    keys.put(document.setdefault("search", {}), values)
