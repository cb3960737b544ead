"""Fisheries: move a run's quotas, watch each stock against its limit, compare, and optimize."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar

from kype.app import controls, keys
from kype.app.controls import Control, Group, Part
from kype.app.keys import Keys
from kype.app.page import Page, Progress, Scene, after_lead, lead
from kype.app.pages import quotas
from kype.app.study import Edit, Option, Study, flags, positional
from kype.document import Caution, Document, Field, Table, Text
from kype.errors import InputError
from kype.examples import find_example
from kype.harvest import fram, planning
from kype.harvest.fram.changes import ScenarioFile
from kype.harvest.fram.storage.sources import table_files
from kype.harvest.planning.reports.limits import as_text

Planned = fram.RunList | fram.RunResult | fram.Comparison | planning.LimitCheck | planning.Plan

_LIMITS = ("ceiling", "floor", "share", "catch", "limits")
_RANGES = {
    "0.9 1.1": "10% either way",
    "0.75 1.25": "25% either way",
    "0.5 1.5": "50% either way",
    "0 1": "Down only",
    "0 2": "From closed to double",
}
_USUAL_RANGE = "0.5 1.5"
_GOALS = {"catch": "The most catch", "least change": "The least change that complies"}
_MOST_WITHOUT_SEARCH = 15


class FisheriesPage(Page[Planned]):
    id, title, command, example = "fisheries", "Fisheries", "harvest run", "made-up-plan"
    options: ClassVar = {"run": str, "scenario": str, "against": str}
    suffixes = (".mdb", ".accdb", ".sqlite", ".db", ".gz", ".zip")
    wants = "Fisheries start from a FRAM database (.mdb, SQLite, or its tables as CSV), with any scenario (.toml)."

    def __init__(self) -> None:
        self._stored: tuple[object, fram.Case] | None = None

    def example_commands(self) -> tuple[str, ...]:
        return ("harvest run", "harvest optimize")

    def choose_input(self, folder: Path, names: Sequence[str]) -> str:
        parents = sorted({PurePosixPath(name).parent.as_posix() for name in names})
        as_csv = [parent for parent in parents if "RunID" in table_files(folder / parent)]
        return as_csv[0] if len(as_csv) == 1 else super().choose_input(folder, names)

    def prepare(self, study: Study) -> Edit:
        """Every study gets a scenario file, since that is where changes go. The database is only read."""
        if "scenario" in study.options:
            return Edit()
        options: dict[str, Option] = {}
        if study.origin.startswith("example:"):
            words = find_example(study.origin.removeprefix("example:")).arguments
            given = dict(zip(words[::2], words[1::2], strict=False))
            options = {"run": "1"} | {
                name: given[f"--{name}"] for name in self.options if f"--{name}" in given
            }
        elif len(scenarios := _scenarios(study)) == 1:
            options["scenario"] = scenarios[0]
        if "scenario" in options:
            return Edit(options=options)
        name = study.free_name("scenario")
        return Edit(options=options | {"scenario": name}, files=keys.new_file(name, {}))

    def arguments(self, study: Study) -> list[str]:
        job = _job(study)
        unused = {"runs": tuple(self.options), "optimize": ("against",)}.get(job, ())
        options = {
            name: study.options[name] for name in self.options if name in study.options and name not in unused
        }
        return ["harvest", job, positional(study.input), *flags(options)]

    def compute(self, study: Study, progress: Progress) -> Planned:
        job = _job(study)
        if job == "runs":
            return fram.list_runs(study.path, progress=progress)
        stored = self._load(study, progress)
        case = replace(stored, scenario=fram.read_scenario(study.folder / study.text("scenario")))
        if job == "optimize":
            return planning.optimize(case, progress=progress)
        if job == "compare":
            same = study.text("against") == study.text("run")
            return fram.compare_cases(
                stored if same else fram.load(stored.database, study.text("against")), case
            )
        return planning.check_limits(case) if job == "limits" else fram.RunResult(case)

    def _load(self, study: Study, progress: Progress) -> fram.Case:
        """The run as stored, which is read again only when the database or the run changes."""
        files = table_files(study.path).values() if study.path.is_dir() else [study.path]
        stamps = [(path, path.stat().st_mtime_ns, path.stat().st_size) for path in files if path.exists()]
        basis = (study.path, study.text("run"), stamps)
        if self._stored is None or self._stored[0] != basis:
            case = fram.load(study.path, study.text("run"), progress=progress)
            # This job's progress would cancel a later one that reads the database.
            self._stored = basis, replace(case, database=replace(case.database, progress=None))
        return self._stored[1]

    def controls(self, scene: Scene[Planned]) -> Sequence[Part]:
        study, case, latest = scene.study, _case(scene.latest), scene.latest
        listed = latest if isinstance(latest, fram.RunList) else case and fram.list_runs(case.database)
        runs = (
            {str(row["run"]): f"{row['run']}: {row['name']}" for row in listed.runs.to_dict("records")}
            if listed
            else {}
        )
        parts: list[Part] = [controls.option_choice(study, "run", "Run", {"": "Choose a run"} | runs)]
        if "run" not in study.options:
            return parts
        scenarios = {name: name for name in _scenarios(study)}
        others = {"": "Nothing"} | runs | {study.text("run"): "This run as stored"}
        parts.append(controls.option_choice(study, "scenario", "Scenario", scenarios))
        parts.append(controls.option_choice(study, "against", "Compare with", others))
        return [*parts, Group("Find the best plan", list(_planning(scene, case)))]

    def panel(self, scene: Scene[Planned], tab: str) -> Sequence[Part]:
        document, result, case = scene.document, scene.result, _case(scene.latest)
        if tab != "answer":
            return [*after_lead(document), *document.details] if document else []
        if isinstance(result, fram.RunList) and document:
            return [*lead(document), Text("Choose one on the left."), *after_lead(document)]
        if isinstance(result, planning.Plan) and document:
            return [*lead(document), *document.charts[:2], *after_lead(document)]
        if case is None or "run" not in scene.study.options:
            return []
        right: list[Part] = list(_effects(result, document)) if document else []
        right += [quotas.stock_cells(case, scene.study)] if result else []
        cautions = [block for block in document.summary if isinstance(block, Caution)] if document else []
        left = Group("", [*_quotas(scene, case), *_relative(scene.study), *cautions])
        return [*lead(document), Group("", [left, Group("", right)], "columns")]


def _job(study: Study) -> str:
    """The subcommand of `kype harvest` that the page is showing."""
    if "run" not in study.options:
        return "runs"
    if study.task:
        return "optimize"
    if "against" in study.options:
        return "compare"
    return "limits" if any(quotas.optimize_keys(study).get(key) for key in _LIMITS) else "run"


def _case(result: Planned | None) -> fram.Case | None:
    if result is None or isinstance(result, fram.RunList):
        return None
    return result.after if isinstance(result, fram.Comparison) else result.case


def _scenarios(study: Study) -> list[str]:
    known = {"format", *ScenarioFile.model_fields}
    return [
        name
        for name in study.files()
        if name.lower().endswith(".toml") and keys.keys_of(study, name).keys() <= known
    ]


def _quotas(scene: Scene[Planned], case: fram.Case) -> Iterator[Part]:
    find = scene.view.get("fishery", "")
    cells = quotas.quota_cells(case, find)
    if find or len(cells.rows) > _MOST_WITHOUT_SEARCH:
        yield Group(
            "",
            [
                Control(
                    "entry", "fishery", "Find a fishery", lambda _, text: Edit(view={"fishery": text}), find
                )
            ],
            "line",
        )
    yield cells
    yield Text(
        "Type in a cell and press Enter; empty it to take your number back. The database is never changed.",
        "note",
    )


def _relative(study: Study) -> Iterator[Caution]:
    entries = [
        each for value in quotas.optimize_keys(study).values() if isinstance(value, list) for each in value
    ]
    if any(
        isinstance(each, dict) and each.keys() & {"rate_increase", "decrease", "keep"} for each in entries
    ):
        yield Caution(
            "Some limits are stated as a change from this scenario, so they move with its quotas and bind only "
            "the optimizer. To hold a stock to a fixed rate, type its ceiling."
        )


def _effects(result: Planned | None, document: Document) -> Iterator[Part]:
    """What to watch while quotas move."""
    if isinstance(result, planning.LimitCheck):
        frame = as_text(result.to_frame())
        # A short list keeps its order, so that the eye can stay on one stock.
        frame = frame.sort_values("met", kind="stable") if len(frame) > _MOST_WITHOUT_SEARCH else frame
        fields = [
            Field("limit", "Limit on"),
            Field("limit_text", "Limit", "number"),
            Field("value", "Plan", "number", alert="broken"),
            Field("met", "Met", "flag", alert="broken"),
        ]
        yield Table("limits", "Limits as supplied, and the plan as computed", frame, fields)
    elif isinstance(result, fram.Comparison):
        yield from document.charts[:1]


def _planning(scene: Scene[Planned], case: fram.Case | None) -> Iterator[Part]:
    plan, written = scene.result, quotas.optimize_keys(scene.study)
    if scene.study.task:
        if isinstance(plan, planning.Plan) and plan.feasible:
            yield Control("primary", "adopt", "Use this plan", partial(_adopt, plan.scenario_text()))
        yield Control("button", "back", "Back to the quotas", lambda *_: Edit(task=""))
    between = written.get("between")
    shown = {
        **written,
        "between": " ".join(f"{bound}" for bound in between) if isinstance(between, list) else _USUAL_RANGE,
    }
    own = Keys(shown, _set_optimize, scene.study.text("scenario"))
    yield own.choice("goal", "Goal", _GOALS, "catch")
    yield own.choice(
        "between",
        "Quotas may move",
        _RANGES,
        read=lambda text: [controls.amount(each) for each in text.split()],
    )
    if case:
        yield Group("Fisheries that may move", list(_levers(case, written)), "folded")
    if not scene.study.task:
        yield Control(
            "primary", "optimize", "Optimize", _optimize, hint="Finds the best plan within every limit."
        )


def _free(case: fram.Case, written: Mapping[str, Any]) -> list[int]:
    """The ids of the fisheries that the optimizer may move. Where none are named it is given them all."""
    names = case.run.base.fisheries
    with suppress(InputError, TypeError):
        chosen = written.get("fisheries", [] if "lever" in written else "all")
        return [int(names.ids[position]) for position in names.select(chosen)] if chosen else []
    return []


def _levers(case: fram.Case, written: Mapping[str, Any]) -> Iterator[Control]:
    names, free = case.run.base.fisheries, _free(case, written)

    def change(fishery: int, name: str, study: Study, on: str) -> Edit:
        ids = {*_free(case, quotas.optimize_keys(study)), fishery} - (set() if on else {fishery})
        if not ids:
            raise InputError("Leave at least one fishery free to move.")
        says = f"{name} {'may' if on else 'may not'} move"
        return quotas.in_scenario(
            study, says, lambda document: _set_optimize(document, {"fisheries": sorted(ids)})
        )

    for position, fishery in enumerate(map(int, names.ids)):
        if case.run.amount[:, position].any():
            name = names[position]
            yield Control(
                "switch", f"lever:{fishery}", name, partial(change, fishery, name), "yes" * (fishery in free)
            )


def _set_optimize(document: Any, values: keys.Values) -> None:
    section = document.setdefault("optimize", {})
    keys.put(section, values)
    if "fisheries" in section:
        section.setdefault("between", [float(bound) for bound in _USUAL_RANGE.split()])


def _optimize(study: Study, _: str) -> Edit:
    written = quotas.optimize_keys(study)
    if not any(written.get(key) for key in _LIMITS):
        raise InputError("A plan needs a limit to keep within. Type a ceiling beside at least one stock.")
    edit = Edit()
    if not written.keys() & {"fisheries", "lever"}:
        edit = quotas.in_scenario(study, "", lambda document: _set_optimize(document, {"fisheries": "all"}))
    return replace(edit, says="Optimize", task="optimize")


def _adopt(text: str, study: Study, _: str) -> Edit:
    """The plan becomes a scenario of its own, beside the one that it came from and with the same limits."""
    folder = PurePosixPath(study.text("scenario")).parent
    name = study.free_name((folder / "best-plan").as_posix())
    values = tomllib.loads(text) | {"optimize": quotas.optimize_keys(study)}
    return Edit(
        says=f"Took the best plan as {name}", options={"scenario": name}, files=keys.new_file(name, values)
    )
