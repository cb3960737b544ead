"""Fisheries: move a run's quotas, watch each stock against its limit, compare, and optimize."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import ClassVar

from kype.app import controls, keys
from kype.app.controls import Control, Group, Part
from kype.app.page import Page, Scene, after_lead, lead
from kype.app.pages import optimizing, quotas
from kype.app.study import Edit, Option, Study, flags, positional
from kype.document import Caution, Document, Field, Table, Text
from kype.examples import find_example
from kype.harvest import fram, planning
from kype.harvest.fram.changes import ScenarioFile
from kype.harvest.fram.storage.sources import table_files
from kype.harvest.planning.reports.limits import as_text
from kype.result import Progress

Planned = fram.RunList | fram.RunResult | fram.Comparison | planning.LimitCheck | planning.Plan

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
            options["run"] = "1"
            options |= {name: given[f"--{name}"] for name in self.options if f"--{name}" in given}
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
        return [*parts, Group("Find the best plan", list(optimizing.plan_controls(scene, case)))]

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
    return "limits" if optimizing.has_limits(study) else "run"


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
