"""Levers: the quotas and efforts that a plan may move."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kype.errors import InputError, collecting
from kype.harvest import fram
from kype.harvest.fram.forward import remainder_cell
from kype.harvest.fram.inputs import EFFORT, FIRST_WINTER, ORDINARY, PARTS, QUOTA, SELECTIVE
from kype.harvest.fram.names import Flags, Floats
from kype.harvest.planning.places import described, entry_name, places
from kype.harvest.planning.settings import LeverEntry, PlanSettings

MOST_LEVERS = 1000


@dataclass(frozen=True, kw_only=True, eq=False)
class Lever:
    """One number that the search chooses. At a scale of 1 it adds `unit` to the quotas or efforts.

    Attributes:
        unit: By part, fishery and step.
        start: Its scale in the scenario: 1, or 0 where it adds to what is there.
        control: QUOTA or EFFORT, if it sets how its places are held.
    """

    name: str
    unit: Floats
    low: float
    high: float
    start: float = 1.0
    control: int | None = None

    @property
    def cells(self) -> Flags:
        return self.unit > 0


@dataclass(frozen=True, eq=False)
class Levers:
    """Levers on a run."""

    run: fram.Run
    each: Sequence[Lever]
    notes: tuple[str, ...] = ()

    @cached_property
    def _units(self) -> Floats:
        return np.array([lever.unit for lever in self.each])

    @cached_property
    def _without(self) -> fram.Run:
        control, amount = self.run.control.copy(), self.run.amount.copy()
        for lever in self.each:
            if lever.start:
                amount[lever.cells] = 0
            if lever.control is not None:
                control[lever.cells] = lever.control
        return self.run.changed(control=control, amount=amount)

    @cached_property
    def cells(self) -> Flags:
        """By part, fishery and step: whether any lever holds it."""
        return np.asarray(self._units.any(axis=0))

    def values(self, name: str) -> Floats:
        """`low`, `high` or `start`, for each lever."""
        return np.array([getattr(lever, name) for lever in self.each], dtype=float)

    def at(self, scales: Floats) -> fram.Run:
        """The run with each lever at its scale."""
        return self._without.changed(amount=self._without.amount + np.tensordot(scales, self._units, 1))

    def totals(self, by_cell: Floats) -> Floats:
        """Values by part, fishery and step, summed for each lever."""
        return np.asarray(np.tensordot(self._units > 0, by_cell, 3))


def resolve_levers(settings: PlanSettings, case: fram.Case, source: str) -> Levers:
    """The levers that a scenario names."""
    run, base = case.run, case.run.base
    entries = [(entry_name(source, "lever", n), entry) for n, entry in enumerate(settings.lever, 1)]
    if settings.fisheries is not None:
        entries.insert(
            0, (f"{source}, optimize", LeverEntry(fisheries=settings.fisheries, steps=settings.steps))
        )
    if not entries:
        raise InputError(
            f"{source} names nothing that may move. Under [optimize], give fisheries and their bounds, as in "
            'fisheries = "all" and between = [0.5, 1.5].'
        )
    levers: list[Lever] = []
    notes: list[str] = []
    problems: list[str] = []
    taken = np.zeros(run.amount.shape, dtype=bool)
    if code := remainder_cell(run):  # It is no number to scale.
        taken[code] = True
    for where, entry in reversed(entries):
        with collecting(problems, where):
            parts = np.array([entry.part in (None, part) for part in PARTS])[:, None, None]
            asked = parts & places(base, entry.fisheries, entry.steps)
            found = list(_levers(entry, settings, asked & ~taken, case.projection))
            if not found:
                why = (
                    "later entries take them all" if case.projection.catch_by_part[asked].any() else _NO_CATCH
                )
                notes.append(f"{where} moves nothing in {described(base, asked)}: {why}.")
            levers += found
            taken = taken | asked
    if problems or not levers:
        raise InputError(*(problems or notes))
    if len(levers) > MOST_LEVERS:
        raise InputError(f"{source} has {len(levers):,} levers, and the most is {MOST_LEVERS:,}. Tie some.")
    if base.chinook and any(
        lever.cells[..., FIRST_WINTER].any() and lever.high > lever.low for lever in levers
    ):
        notes.append(
            "A lever is in step 1, last season's winter. Its deaths lower escapement, but no exploitation rate of "
            "this season counts them."
        )
    levers.sort(key=lambda lever: np.argwhere(np.moveaxis(lever.cells, 0, -1))[0].tolist())
    return Levers(run, levers, tuple(notes))


_NO_CATCH = "there is no catch to scale. To open a fishery, give an [[optimize.lever]] a quota or an effort"


def _levers(entry: LeverEntry, settings: PlanSettings, cells: Flags, now: fram.Projection) -> Iterator[Lever]:
    base = now.run.base
    caught = cells & (now.catch_by_part > 0) & (now.run.amount > 0)
    opens = bool(entry.quota or entry.effort)
    if entry.tied and caught.any():
        yield _lever(entry, settings, caught, now, entry.name or f"{described(base, caught)}, tied")
        return
    chosen = np.argwhere(caught.any(axis=0) | (cells.any(axis=0) & base.can_land & opens))
    if opens and not len(chosen) and cells.any():
        raise InputError(f"the base period has no rates in {described(base, cells)}. Leave it out.")
    if entry.tied and len(chosen) > 1:
        raise InputError("tied levers keep their present shares, and these have no catch. Remove tied.")
    for fishery, step in chosen:
        here = np.zeros(cells.shape, dtype=bool)
        here[:, fishery, step] = True
        name = base.place(fishery, step)
        free = (cells & here).any(axis=(1, 2))
        name += "" if free.all() else f", {PARTS[int(free.argmax())]}"
        if (caught & here).any():
            yield _lever(entry, settings, caught & here, now, name)
        else:
            here[int(free[ORDINARY])] = False
            yield _opening(entry, here, now.run, name)


def _lever(entry: LeverEntry, settings: PlanSettings, cells: Flags, now: fram.Projection, name: str) -> Lever:
    run = now.run
    if bounds := entry.quota or entry.effort:
        control, present = (QUOTA, now.catch_by_part) if entry.quota else (EFFORT, now.effort)
        unit = np.where(run.control == control, run.amount, present) * cells
        low, high = (bound / unit.sum() for bound in bounds)
        return Lever(name=name, unit=unit, low=low, high=high, control=control)
    bounds = (1.0, 1.0) if entry.fixed else entry.between or settings.between
    if bounds is None:
        raise InputError("say how far this may move: give between, quota, effort or fixed = true.")
    return Lever(name=name, unit=run.amount * cells, low=bounds[0], high=bounds[1])


def _opening(entry: LeverEntry, cell: Flags, run: fram.Run, name: str) -> Lever:
    low, high = entry.quota or entry.effort or (0.0, 0.0)
    if (cell[SELECTIVE] & (run.release_mortality == 0)).any():
        raise InputError(
            f"the run has no mark-selective rates for {name}. Give release_mortality in a [[change]]."
        )
    size = high or 1.0
    lever = Lever(name=name, unit=np.where(cell, size, 0.0), low=low / size, high=high / size, start=0.0)
    return replace(lever, control=QUOTA if entry.quota else EFFORT)
