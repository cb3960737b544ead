"""The largest season that meets every limit.

All chosen cells grow by one multiplier until a limit binds. The cells that bear on that limit stop there, and
the rest grow on to the next, so a stock of the south does not hold back the north.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype.harvest.ocean.cells import fishing, scaled, selected
from kype.harvest.ocean.equations import Flags, Floats
from kype.harvest.ocean.limits import ROUNDING, Limit
from kype.harvest.ocean.projection import fates, measures
from kype.harvest.ocean.study import Season, touched

HALVINGS = 44
NUDGE = 1e-3


@dataclass(frozen=True)
class Stage:
    """`cells` cells stopped at this `scale` of the proposal, held by the `binding` limits or else by the calendar."""

    scale: float
    cells: int
    areas: tuple[str, ...]
    binding: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Largest:
    """The cells found. Where `unmet` names limits, they fail even so, with every chosen cell closed."""

    cells: pd.DataFrame
    stages: tuple[Stage, ...]
    unmet: tuple[str, ...] = ()


class _Trial:
    """A season fished at any multipliers of its cells."""

    def __init__(self, season: Season, limits: Sequence[Limit]) -> None:
        self.season, self.limits = season, limits
        self.effort, self.quota = fishing(season.cells)
        by_days = season.cells["effort_per_day"].notna() & (season.cells["days_open"] > 0)
        self.fullest = (
            (season.cells["most_days"] / season.cells["days_open"]).where(by_days, np.inf).to_numpy()
        )

    def room(self, effort: Floats, quota: Floats) -> tuple[Floats, bool]:
        found = fates(self.season, (effort, quota))
        values = measures(self.season, found)
        room = np.array([float(limit.room(values[limit.measure])) for limit in self.limits])
        return room, not any(fate.faults for fate in found.values())

    def at(self, scale: Floats) -> tuple[Floats, Floats]:
        return self.effort * np.minimum(scale, self.fullest), self.quota * scale

    def passes(self, scale: Floats) -> bool:
        room, possible = self.room(*self.at(scale))
        return possible and bool(np.all(room >= -ROUNDING / 2))

    def stage(self, scale: float, stopped: Flags, binding: tuple[str, ...]) -> Stage:
        return Stage(
            scale, int(stopped.sum()), tuple(dict.fromkeys(self.season.cells["area"][stopped])), binding
        )

    def bearing_on(self, binding: Flags, scale: Floats, free: Flags) -> Flags:
        """The free cells in which a little more fishing takes room from a binding limit."""
        effort, quota = self.at(scale)
        before = self.room(effort, quota)[0]
        bears = np.zeros(len(scale), np.bool_)
        for c in np.flatnonzero(free):
            nudge = NUDGE * (np.arange(len(scale)) == c)
            after = self.room(effort + nudge * self.effort, quota + nudge * self.quota)[0]
            bears[c] = np.any((before - after)[binding] > 1e-15)
        return bears


def largest_season(season: Season, limits: Sequence[Limit]) -> Largest:
    """Scale the open cells that the study's `[search]` chooses as far as the limits and the calendar allow."""
    search, trial = season.study.settings.search, _Trial(season, limits)
    free = selected(season.cells, search, f"{season.study.files.name}, search")
    # A cell that meets no stock would grow unchecked, and look approved.
    free &= (trial.effort + trial.quota > 0) & touched(season.exposure)
    scale, low = np.where(free, 0.0, 1.0), 0.0
    room = trial.room(*trial.at(scale))[0]
    if unmet := tuple(limit.label for limit, left in zip(limits, room, strict=True) if left < -ROUNDING):
        return Largest(scaled(season.cells, scale), (), unmet)
    stages = []
    while free.any():
        high = search.most_scale
        if trial.passes(np.where(free, high, scale)):
            scale = np.where(free, high, scale)
            stages.append(trial.stage(high, free, ()))
            break
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if trial.passes(np.where(free, middle, scale)) else (low, middle)
        binding = trial.room(*trial.at(np.where(free, high + 1e-9, scale)))[0] < -ROUNDING / 2
        scale = np.where(free, low, scale)
        stopped = trial.bearing_on(binding, scale, free)
        stopped = stopped if stopped.any() else free
        names = tuple(limit.label for limit, binds in zip(limits, binding, strict=True) if binds)
        stages.append(trial.stage(low, stopped, names or ("the number of fish there are",)))
        free = free & ~stopped
    return Largest(scaled(season.cells, scale, whole=search.whole_days), tuple(stages))
