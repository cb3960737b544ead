"""Laying records out by brood and period, and the figures that a reconstructed cohort gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kype.cohort.bootstrap import tally
from kype.cohort.model import Cohort, Floats, Removals, share

STAGES = ("ocean", "mainstem", "terminal", "escapement")


@dataclass(frozen=True)
class Timeline:
    """Broods by periods: one period for each age, or twelve that start in the birth month."""

    broods: Sequence[int]
    ages: range
    birth_month: int | None = None

    @property
    def steps(self) -> int:
        return 1 if self.birth_month is None else 12

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.broods), len(self.ages) * self.steps

    def cells(self, records: pd.DataFrame) -> NDArray[np.int64]:
        """Each record's place in the flattened array. River fish left the sea in their age's last period."""
        step = np.zeros(len(records))
        if self.birth_month is not None:
            step = np.where(records["stage"] == "ocean", (records["month"] - self.birth_month) % 12, 11)
        period = (records["age"].to_numpy() - self.ages[0]) * self.steps + step
        return np.asarray(
            np.searchsorted(self.broods, records["brood_year"]) * self.shape[1] + period, dtype=np.int64
        )

    def tally(self, records: pd.DataFrame, fish: "pd.Series[float]") -> Callable[[Floats], Floats]:
        return tally(self.cells(records), fish, self.shape)

    def removals(self, records: pd.DataFrame) -> Callable[[Floats], Removals]:
        """A function from the records' multipliers to deaths and escapement at each stage."""
        deaths = records["landed"] + records["incidental"]
        adders = {stage: self.tally(records, deaths * (records["stage"] == stage)) for stage in STAGES}
        return lambda multipliers: Removals(**{stage: add(multipliers) for stage, add in adders.items()})

    def by_age(self, values: Floats) -> Floats:
        """With the last axis split in two: ages, then the periods within each."""
        return values.reshape(*values.shape[:-1], len(self.ages), self.steps)

    def frame(self) -> pd.DataFrame:
        """The brood, age, year and (if monthly) month of each cell."""
        broods, periods = self.shape
        brood, period = np.repeat(self.broods, periods), np.tile(np.arange(periods), broods)
        age = self.ages[0] + period // self.steps
        if self.birth_month is None:
            return pd.DataFrame({"brood_year": brood, "age": age, "year": brood + age})
        month = (self.birth_month - 1 + period) % 12 + 1
        return pd.DataFrame(
            {
                "brood_year": brood,
                "age": age,
                "year": brood + age - (month >= self.birth_month),
                "month": month,
            }
        )


def figures(cohort: Cohort, landed: Floats, timeline: Timeline) -> dict[str, Floats]:
    """What a report gives for each brood, and for each brood and age. `landed` includes the escapement."""
    taken = cohort.removals
    unfished = cohort.adult_equivalent_run(spawning=True)
    abundance = timeline.by_age(cohort.abundance)[..., 0]
    run = timeline.by_age(cohort.mature_run)[..., -1]
    return {
        "catch_plus_escapement": landed.sum(axis=-1),
        "ocean_recruits": cohort.abundance[..., 0],
        "adult_equivalent_run": cohort.adult_equivalent_run(),
        "adult_equivalent_spawners": unfished,
        "exploitation_rate": 1 - share(taken.escapement.sum(axis=-1), unfished),
        "abundance": abundance,
        "mature_run": run,
        "maturation": timeline.by_age(cohort.maturation)[..., -1],
        "ocean_rate": share(timeline.by_age(taken.ocean).sum(axis=-1), abundance),
        "river_rate": share(timeline.by_age(taken.mainstem + taken.terminal).sum(axis=-1), run),
        "adult_equivalent": np.where(
            abundance > 0, timeline.by_age(cohort.adult_equivalents())[..., 0], np.nan
        ),
    }


def natural_losses(cohort: Cohort) -> dict[str, Floats]:
    """The fish of each brood that no fishery took and that did not spawn at home."""
    taken = cohort.removals
    return {
        "Died at sea": cohort.abundance[..., 0] - (taken.ocean + cohort.mature_run).sum(axis=-1),
        "Strayed": (cohort.mature_run - taken.mainstem - cohort.terminal_run).sum(axis=-1),
        "Died before spawning": (cohort.terminal_run - taken.terminal - taken.escapement).sum(axis=-1),
    }
