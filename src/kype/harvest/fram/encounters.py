"""Encounter rates at base-period effort, kept only for the few cells that have any."""

from dataclasses import dataclass

import numpy as np

from kype.harvest.fram.conventions import base_period_conventions
from kype.harvest.fram.equations import legal_proportion
from kype.harvest.fram.inputs import FIRST_WINTER, BasePeriod, Run
from kype.harvest.fram.names import Floats, Indices

# Kinds of encounter. Non-retention uses the last two, which the size-limit correction leaves alone.
LEGAL, SUBLEGAL, PLAIN_LEGAL, PLAIN_SUBLEGAL = range(4)
KINDS = 4
UNMARKED, MARKED = 0, 1


@dataclass(frozen=True, eq=False)
class Cells:
    """The stocks and ages that meet each fishery in one phase of one step, by fishery and then mark."""

    step: int
    terminal: bool
    stock: Indices
    age: Indices
    fishery: Indices
    cohort: Indices  # position in a flat array of stock by age
    adjusted_by: Indices  # position in a flat array of age by fishery by step
    fishery_count: int
    groups: Indices  # of the cells' fisheries and marks, the position in a flat array of fishery by mark
    starts: Indices
    counts: Indices

    @classmethod
    def of(
        cls, base: BasePeriod, step: int, terminal: bool, stock: Indices, age: Indices, fishery: Indices
    ) -> "Cells":
        _, ages, fisheries, steps = base.shape
        group = fishery * 2 + stock % 2
        starts = np.flatnonzero(np.diff(group, prepend=-1))
        return cls(
            step, terminal, stock, age, fishery, stock * ages + age, (age * fisheries + fishery) * steps + step,
            fisheries, group[starts], starts, np.diff(starts, append=len(group)),
        )  # fmt: skip

    def total(self, values: Floats) -> Floats:
        """Sum rows of values, one a cell, by fishery and mark."""
        totals = np.zeros((len(values), self.fishery_count * 2))
        if len(self.starts):
            totals[:, self.groups] = np.add.reduceat(values, self.starts, axis=1)
        return totals.reshape(len(values), self.fishery_count, 2)

    def spread(self, values: Floats) -> Floats:
        """Give each cell the value, in each row, of its fishery and mark."""
        return values.reshape(len(values), -1)[:, self.groups].repeat(self.counts, axis=1)


@dataclass(frozen=True, eq=False)
class Encounters:
    """Encounters per fish at base-period effort, by kind and cell: `fixed + adjustment * adjustable`."""

    cells: Cells
    base_rate: Floats
    fixed: Floats
    adjustable: Floats

    def rates(self, sublegal_adjustment: Floats) -> Floats:
        rates = self.adjustable * sublegal_adjustment.take(self.cells.adjusted_by)
        rates += self.fixed
        return rates


def encounters(run: Run, at_base_limits: bool = False) -> list[tuple[Encounters, Encounters]]:
    """For each step, the encounters of its pre-terminal and of its terminal fisheries."""
    if at_base_limits not in run._prepared:
        limit = run.base.size_limit if at_base_limits else run.size_limit
        run._prepared[at_base_limits] = [
            (_phase(run, limit, step, False), _phase(run, limit, step, True))
            for step in range(len(run.base.steps))
        ]
    prepared: list[tuple[Encounters, Encounters]] = run._prepared[at_base_limits]
    return prepared


def legal_share(base: BasePeriod, cells: Cells, limits: Floats) -> Floats:
    """The share of each cell's fish that is of legal size, under limits by fishery and step."""
    if not base.chinook:
        return np.ones(len(cells.stock))
    growth = base.growth[int(cells.terminal)]
    months = 12 * (base.ages.ids - 1) + base_period_conventions(len(base.stocks))["mid_months"][cells.step]
    length, rate, start = growth.T[:3, :, None]
    mean = length * (1 - np.exp(-rate * (months - start)))
    cv = growth[:, 3:]
    return legal_proportion(limits[cells.fishery, cells.step], mean.take(cells.cohort), cv.take(cells.cohort))


def _phase(run: Run, limits: Floats, step: int, terminal: bool) -> Encounters:
    base, stored = run.base, run.base.rates
    rows = np.flatnonzero(stored.step == base.rate_step(step))
    rows = rows[base.terminal[stored.fishery[rows], step] == terminal]
    rows = rows[
        np.argsort((stored.fishery[rows] * 2 + stored.stock[rows] % 2).astype(np.int16), kind="stable")
    ]
    cells = Cells.of(base, step, terminal, stored.stock[rows], stored.age[rows], stored.fishery[rows])
    stock_scalar = run.stock_scalar[cells.stock, cells.fishery, step]
    legal = stored.legal[rows] * stock_scalar
    share = legal_share(base, cells, limits)
    fixed, adjustable = np.zeros((2, KINDS, len(rows)))
    fixed[[LEGAL, PLAIN_LEGAL]] = legal * share
    if not base.chinook:
        return Encounters(cells, stored.legal[rows], fixed, adjustable)

    sublegal = stored.sublegal[rows] * stock_scalar * base.encounter_adjustment.take(cells.adjusted_by)
    at_sea = np.ones(len(rows))
    if base.rate_step(step) == FIRST_WINTER:
        yearlings = base_period_conventions(len(base.stocks))["yearlings"]
        at_sea[(cells.age == 0) & np.isin(cells.stock + 1, yearlings)] = 0
    adjustable[[SUBLEGAL, PLAIN_SUBLEGAL]] = sublegal * at_sea * (1 - share)

    change = (limits - base.size_limit)[cells.fishery, step]
    if run.options.size_limit_correction and change.any():
        # A new limit moves fish between legal and sublegal, and leaves their sum as it was.
        base_share = legal_share(base, cells, base.size_limit)
        lowered, raised = change < 0, change > 0
        fixed[LEGAL, lowered] = (legal * base_share)[lowered]
        adjustable[LEGAL, lowered] = (sublegal * (share - base_share))[lowered]
        fixed[SUBLEGAL, raised] = (legal * (base_share - share))[raised]
        adjustable[SUBLEGAL, raised] = (sublegal * (1 - base_share))[raised]
    return Encounters(cells, stored.legal[rows], fixed, adjustable)
