"""Rates of groups and populations, in the kinds that limits are stated in.

The brood-year rate, the ratio to reference runs and the share of a model stock are derived here, and have
not been checked against an agency's figures.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kype.errors import InputError
from kype.harvest.fram.changes import Group
from kype.harvest.fram.equations import divide
from kype.harvest.fram.inputs import NEXT_WINTER
from kype.harvest.fram.names import Floats, Selection
from kype.harvest.fram.projection import Projection

# A Chinook's year at the season's rates: its winter, then spring and summer.
_BROOD_STEPS = (NEXT_WINTER, 1, 2)


@dataclass(frozen=True)
class GroupRate:
    """A group's spawners, its adult-equivalent deaths in the fisheries counted, and its rate."""

    spawners: float
    deaths: float
    exploitation_rate: float
    reference_rate: float = np.nan

    @property
    def ratio_to_reference(self) -> float:
        return self.exploitation_rate / self.reference_rate if self.reference_rate else np.nan


def group_rate(projection: Projection, group: Group, references: Sequence[Projection] = ()) -> GroupRate:
    """The figures of a group. `references` are the projections of its reference runs."""
    base = projection.run.base
    stocks, fisheries = base.stocks.select(group.stocks), base.fisheries.select(group.fisheries)
    if isinstance(group.share, tuple) and len(group.share) != len(stocks):
        raise InputError(
            f"There are {len(stocks)} stocks and {len(group.share)} shares. Give one share, or one each."
        )
    if base.chinook and not base.ages.select(group.ages).any():
        raise InputError(
            "No fish of age 2 count as escapement, so their rate is always 100%. Add older ages."
        )
    share = np.broadcast_to(group.share, len(stocks))
    impacts = projection.impacts if group.ages is None else projection.adult_equivalent_deaths(group.ages)
    deaths = impacts[stocks].sum(axis=2)
    escapement = projection.adult_escapement[stocks][:, base.ages.select(group.ages)].sum(axis=1)
    # River fisheries outside the model count toward the total rate, and toward no named fishery's.
    in_river = group.river_rate if group.fisheries is None else 0.0
    counted = share * (deaths[:, fisheries].sum(axis=1) + in_river * escapement)
    whole = share * (deaths.sum(axis=1) + escapement)
    weighted = counted
    if group.rate == "brood-year":
        rates, escaping = brood_year_rates(projection, group.fisheries)
        weighted = np.where(whole != 0, whole * (rates + in_river * escaping)[stocks], 0.0)
    earlier = [_reference_rate(reference, group) for reference in references]
    return GroupRate(
        spawners=float(share @ escapement * (1 - group.river_rate)),
        deaths=float(counted.sum()),
        exploitation_rate=float(divide(weighted.sum(), whole.sum(), np.nan)),
        reference_rate=float(np.mean(earlier)) if earlier else np.nan,
    )


def _reference_rate(reference: Projection, group: Group) -> float:
    try:
        return group_rate(reference, group).exploitation_rate
    except InputError as error:
        raise InputError(
            *(f"In reference run {reference.run.id}: {each}" for each in error.problems)
        ) from None


def brood_year_rates(projection: Projection, fisheries: Selection = None) -> tuple[Floats, Floats]:
    """By stock: the exploitation rate of a brood that meets this season's fisheries at every age, in all or
    in some of them, and the share of its adult equivalents that escapes."""
    base = projection.run.base
    if not base.chinook:  # A coho brood is fished in one year.
        return projection.exploitation_rates(fisheries), 1 - projection.exploitation_rates()
    stocks, ages, count, steps = base.shape
    chosen = np.isin(np.arange(count), base.fisheries.select(fisheries))
    # Deaths per fish, by all or chosen fisheries, pre-terminal or terminal, step, stock and age.
    per_fish = np.zeros((2, 2, steps, stocks, ages))
    for catch in projection.catches:
        cells = catch.cells
        for which, rate in enumerate((catch.death_rate, catch.death_rate * chosen[cells.fishery])):
            summed = np.bincount(cells.cohort, rate, stocks * ages).reshape(stocks, ages)
            per_fish[which, int(cells.terminal), cells.step] += summed
    alive, deaths, spawners = np.ones(stocks), np.zeros((2, stocks)), np.zeros(stocks)
    for age in range(ages):
        for step in _BROOD_STEPS:
            at_sea, terminal = per_fish[:, 0, step, :, age], per_fish[:, 1, step, :, age]
            alive = alive * (1 - base.natural_mortality[age, step])
            left = alive * (1 - at_sea[0])
            mature = left * base.maturation[:, age, step]
            deaths += alive * at_sea * projection.adult_equivalents[:, age, step] + mature * terminal
            spawners += mature * (1 - terminal[0]) * (base.ages.ids[age] >= 3)
            alive = left - mature
    return divide(deaths[1], deaths[0] + spawners, np.nan), divide(spawners, deaths[0] + spawners, np.nan)
