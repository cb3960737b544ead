"""Scenario files: reading them, writing them, and laying them over a stored run."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import tomli_w

from kype import tables
from kype.errors import InputError, collecting
from kype.harvest.fram.applying import apply_change
from kype.harvest.fram.changes import Change, ScenarioFile
from kype.harvest.fram.controls import CONTROLS
from kype.harvest.fram.inputs import CLOSED, PARTS, QUOTA, SELECTIVE, Run
from kype.harvest.fram.names import Names
from kype.provenance import Input

ChangeLike = Change | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Scenario:
    """A scenario's settings, the table of terminal controls that it names, and the files that they came from."""

    settings: ScenarioFile = field(default_factory=ScenarioFile)
    source: str = "the scenario"
    folder: Path = Path()
    inputs: tuple[Input, ...] = ()
    controls: tables.Table | None = None

    @property
    def name(self) -> str | None:
        """What reports call it. None if it changes nothing."""
        changes = self.settings.change or self.controls or self.settings.model.model_dump(exclude_none=True)
        return self.settings.name or (self.source if changes else None)

    def updated(self, **settings: Any) -> Self:
        """A copy with other top-level settings, such as `name` or `optimize=None`."""
        return replace(self, settings=self.settings.model_copy(update=settings))

    def then(self, changes: Iterable[ChangeLike]) -> Self:
        """A copy with more changes after its own."""
        more = [c if isinstance(c, Change) else tables.validate(Change, c, "The change") for c in changes]
        return self.updated(change=(*self.settings.change, *more))

    def with_controls(self, source: tables.Source) -> Self:
        """A copy that meets this table of terminal controls."""
        controls = tables.read(source, CONTROLS)
        named = self.updated(terminal=controls.name)
        source = self.source if self.inputs or self.name else controls.name
        return replace(named, source=source, controls=controls, inputs=(*self.inputs, controls.input))

    def change(self, run: Run) -> Run:
        """The run with the model's options and the changes laid over it. Terminal controls come after this."""
        chosen = self.settings.model.model_dump(exclude_none=True)
        other = {"bias_correction"} if run.base.chinook else set(chosen) - {"bias_correction"}
        if wrong := [name for name in other if chosen.get(name)]:
            raise InputError(
                f"{self.source}, model.{wrong[0]}: the {run.base.species} model has none. Remove it."
            )
        run = run.changed(options=replace(run.options, **chosen)) if chosen else run
        problems: list[str] = []
        for number, change in enumerate(self.settings.change, 1):
            with collecting(problems, f"{self.source}, change (number {number})"):
                run = apply_change(run, change)
        if problems:
            raise InputError(*problems)
        return run

    def to_toml(self, comment: str = "") -> str:
        """The text of a scenario file that reads back as this one, with a comment at its head."""
        values = self.settings.model_dump(mode="json", exclude_defaults=True)
        sections = {key: values.pop(key, []) for key in ("change", "group")}
        optimize = {"optimize": self.settings.optimize} if values.pop("optimize", None) is not None else {}
        parts = [
            "".join(f"# {line}\n" for line in comment.splitlines()) + tomli_w.dumps({"format": 1} | values)
        ]
        for key, entries in sections.items():
            parts += [f"[[{key}]]\n" + "".join(_line(*pair) for pair in entry.items()) for entry in entries]
        return "\n".join([*parts, tomli_w.dumps(optimize)]).rstrip() + "\n"


ScenarioLike = Scenario | Mapping[str, Any] | str | os.PathLike[str] | None


def _line(key: str, value: object) -> str:
    """A key on one line. tomli-w would give each item of a list its own."""

    def shown(item: object) -> str:
        return tomli_w.dumps({"k": item}).removeprefix("k = ").rstrip("\n")

    return (
        f"{key} = [{', '.join(map(shown, value))}]\n"
        if isinstance(value, list)
        else f"{key} = {shown(value)}\n"
    )


def read_scenario(source: ScenarioLike) -> Scenario:
    """A scenario from its file, or from the same keys as a dictionary. None is the run as stored."""
    if source is None or isinstance(source, Scenario):
        return source or Scenario()
    if isinstance(source, Mapping):
        keys = {key: value for key, value in source.items() if (key, value) != ("format", 1)}
        study = tables.Study(tables.validate(ScenarioFile, keys, "The scenario"), Path(), "the scenario")
    else:
        study = tables.load_study(source, ScenarioFile)
    names = [group.name for group in study.settings.group]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{study.name}: two groups are named '{twice[0]}'. Rename one.")
    controls = study.table(study.settings.terminal, CONTROLS) if study.settings.terminal else None
    return Scenario(study.settings, study.name, study.folder, tuple(study.inputs), controls)


def label(names: Names, position: int | np.integer) -> tuple[int | str]:
    """How a written scenario selects an item: by name where that is unmistakable."""
    try:
        if names.select(names[position]).tolist() == [position]:
            return (names[position],)
    except InputError:
        pass
    return (int(position) + names.first,)


def changes_between(before: Run, after: Run) -> list[Change]:
    """Changes that give `before` the recruit scalars, quotas, efforts and stock scalars of `after`."""
    base, changes = before.base, []

    def add(**keys: Any) -> None:
        changes.append(tables.validate(Change, keys, "A solved input"))

    for stock, age in np.argwhere(before.recruit_scalar != after.recruit_scalar).tolist():
        scalar = float(after.recruit_scalar[stock, age])
        add(stocks=label(base.stocks, stock), ages=age + base.ages.first, recruit_scalar=scalar)
    differs = (before.amount != after.amount) | ((before.control != after.control) & (after.amount != 0))
    for fishery, step, part in np.argwhere(np.moveaxis(differs, 0, -1)).tolist():
        at = part, fishery, step
        keys = {"quota" if after.control[at] == QUOTA else "effort": float(after.amount[at])}
        if part == SELECTIVE and before.control[at] == CLOSED:
            keys["release_mortality"] = float(after.release_mortality[fishery, step])
        add(fisheries=label(base.fisheries, fishery), steps=step + 1, part=PARTS[part], **keys)
    for stock, fishery, step in np.argwhere(before.stock_scalar != after.stock_scalar).tolist():
        factor = float(after.stock_scalar[stock, fishery, step] / before.stock_scalar[stock, fishery, step])
        add(
            fisheries=label(base.fisheries, fishery),
            steps=step + 1,
            stocks=label(base.stocks, stock),
            rate_scale=factor,
        )
    return changes
