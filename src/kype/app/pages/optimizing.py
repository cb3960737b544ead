"""The Fisheries page's controls for the optimizer, which write the scenario's [optimize] table."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from kype import tables
from kype.app import controls, keys
from kype.app.controls import Control, Group, Part
from kype.app.keys import Keys
from kype.app.page import TABLE_SUFFIXES, Scene
from kype.app.pages import quotas
from kype.app.study import Edit, Study
from kype.document import Text
from kype.errors import InputError
from kype.harvest import fram, planning
from kype.tags.selection import Numbers

_LIMITS = ("ceiling", "floor", "share", "catch", "limits")
_RANGES = {
    "0.9 1.1": "10% either way",
    "0.75 1.25": "25% either way",
    "0.5 1.5": "50% either way",
    "0 1": "Down only",
    "0 2": "From closed to double",
}
_USUAL_RANGE = "0.5 1.5"
_GOALS = {"catch": "The most catch", "least-change": "The least change that complies"}


def has_limits(study: Study) -> bool:
    written = quotas.optimize_keys(study)
    return any(written.get(key) for key in _LIMITS)


def plan_controls(scene: Scene[Any], case: fram.Case | None) -> Iterator[Part]:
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
    if not scene.study.task:
        yield Control(
            "primary", "optimize", "Optimize", _optimize, hint="Finds the best plan within every limit."
        )
    if case:
        yield Group("Fisheries that may move", list(_levers(case, written)), "folded")
    if "/" not in scene.study.text("scenario"):
        names = [
            name for name in scene.study.files() if name.lower().endswith(TABLE_SUFFIXES) and "/" not in name
        ]
        files = {"": "None"} | {name: name for name in names}
        season: list[Part] = [
            own.choice("limits", "Its limits.csv", files),
            own.choice("stock_map", "Map of its stocks", files),
        ]
        yield Group(
            "Limits from a season", [*season, Text("Add these files under Inputs.", "note")], "folded"
        )


def _free(case: fram.Case, written: Mapping[str, Any]) -> list[int]:
    """The ids of the fisheries that the optimizer may move. Where none are named it is given them all."""
    names = case.run.base.fisheries
    with suppress(InputError, TypeError):
        chosen = written.get("fisheries", [] if "lever" in written else "all")
        return [int(names.ids[position]) for position in names.select(chosen)] if chosen else []
    return []


class _Ids(tables.Settings):
    ids: Numbers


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

    def by_id(study: Study, typed: str) -> Edit:
        ids = list(tables.validate(_Ids, {"ids": typed}, "The fisheries").ids) if typed.strip() else "all"
        change = partial(_set_optimize, values={"fisheries": ids})
        return quotas.in_scenario(study, f"Fisheries that may move: {typed.strip() or 'all'}", change)

    listed = "" if len(free) == len(names.ids) else ", ".join(map(str, free))
    yield Control("entry", "levers", "By id", by_id, listed, placeholder="all", hint="Such as 2, 4-6.")
    for position, fishery in enumerate(map(int, names.ids)):
        if case.run.amount[:, position].any():
            name = f"{fishery}: {names[position]}"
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
    if not has_limits(study):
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
