"""What one run of the model gives: fish by stock, age, fishery and step, and the rates made from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kype.harvest.fram.encounters import LEGAL, MARKED
from kype.harvest.fram.equations import adult_equivalents, divide
from kype.harvest.fram.fishing import (
    COLUMNS,
    ENCOUNTER,
    LANDED,
    MSF_ENCOUNTER,
    MSF_LANDED,
    MSF_SHAKER,
    SHAKER,
    Catch,
)
from kype.harvest.fram.inputs import FIRST_WINTER, NEXT_WINTER, Run
from kype.harvest.fram.names import Flags, Floats, Indices, Selection


@dataclass(frozen=True, eq=False)
class Projection:
    """The computed year. Arrays are indexed from 0; methods take ids or names. Fish are of model stocks."""

    run: Run
    sublegal_adjustment: Floats
    catches: tuple[Catch, ...]
    # By stock, age and step.
    start_cohort: Floats
    working_cohort: Floats
    mid_cohort: Floats
    mature_cohort: Floats
    end_cohort: Floats
    escapement: Floats

    def __repr__(self) -> str:
        return f"<Projection of run {self.run.id}: {self.run.name}>"

    @cached_property
    def totals_by_mark(self) -> Floats:
        """Fish by Mortality column, fishery, step and mark (unmarked, marked)."""
        totals = np.zeros((len(COLUMNS), *self.run.base.shape[2:], 2))
        for catch in self.catches:
            totals[:, :, catch.cells.step] += catch.totals()
        return totals

    @cached_property
    def totals(self) -> Floats:
        """Fish by Mortality column, fishery and step."""
        totals: Floats = self.totals_by_mark[..., 0] + self.totals_by_mark[..., 1]
        return totals

    @property
    def landed(self) -> Floats:
        """Landed catch by fishery and step, both parts."""
        landed: Floats = self.totals[LANDED] + self.totals[MSF_LANDED]
        return landed

    @property
    def catch_by_part(self) -> Floats:
        """Landed catch of all stocks, in the model or not, by part, fishery and step: what a quota counts."""
        return divide(self.totals[[LANDED, MSF_LANDED]], self.run.base.model_stock_proportion[:, None])

    @property
    def catch(self) -> Floats:
        """Landed catch of all stocks by fishery and step, both parts."""
        catch: Floats = self.catch_by_part.sum(axis=0)
        return catch

    @property
    def shakers(self) -> Floats:
        """Deaths of sublegal fish by fishery and step, both parts."""
        shakers: Floats = self.totals[SHAKER] + self.totals[MSF_SHAKER]
        return shakers

    @property
    def marked_share(self) -> Floats:
        """The marked share of legal-sized encounters, by fishery and step. NaN where there are none."""
        met = self.totals_by_mark[ENCOUNTER] + self.totals_by_mark[MSF_ENCOUNTER]
        return divide(met[..., MARKED], met.sum(axis=-1), np.nan)

    @cached_property
    def effort(self) -> Floats:
        """Effort scalars by part, fishery and step: as given, or as solved for a quota."""
        effort = np.zeros(self.run.amount.shape)
        for catch in self.catches:
            fishing = catch.encounters[LEGAL].any(axis=-1)
            effort[:, fishing, catch.cells.step] += catch.effort[:, fishing]
        return effort

    @cached_property
    def cells(self) -> tuple[Indices, Indices, Indices, Indices]:
        """The stock, age, fishery and step of each cell that can hold a catch."""
        each = [catch.cells for catch in self.catches]
        return (
            np.concatenate([cells.stock for cells in each]),
            np.concatenate([cells.age for cells in each]),
            np.concatenate([cells.fishery for cells in each]),
            np.concatenate([np.full(len(cells.stock), cells.step) for cells in each]),
        )

    def column(self, column: int) -> Floats:
        """One column of the Mortality table, for each of `cells`."""
        return np.concatenate([catch.column(column) for catch in self.catches])

    def dense(self, values: Floats) -> Floats:
        """Values of `cells` as a full array by stock, age, fishery and step."""
        shape = self.run.base.shape
        flat = np.bincount(np.ravel_multi_index(self.cells, shape), values, int(np.prod(shape)))
        return flat.astype(float, copy=False).reshape(shape)

    @property
    def landed_by_stock(self) -> Floats:
        """Landed catch by stock, age, fishery and step, both parts."""
        return self.dense(self.column(LANDED) + self.column(MSF_LANDED))

    @cached_property
    def adult_equivalents(self) -> Floats:
        """The weight of a pre-terminal death, by stock, age and step."""
        base = self.run.base
        if base.chinook and self.run.options.adult_equivalents == "computed":
            return adult_equivalents(base.maturation, base.natural_mortality)
        return base.adult_equivalents

    @property
    def counted_steps(self) -> Flags:
        """The steps whose deaths count toward the season. For Chinook, the first winter is last season's."""
        base = self.run.base
        counted: Flags = (np.arange(len(base.steps)) != FIRST_WINTER) | (not base.chinook)
        return counted

    def adult_equivalent_deaths(self, ages: Selection = None) -> Floats:
        """The season's fishing deaths in adult equivalents, by stock, fishery and step."""
        stocks, _, fisheries, steps = self.run.base.shape
        of_age = np.zeros(len(self.run.base.ages))
        of_age[self.run.base.ages.select(ages)] = 1
        deaths = np.zeros((stocks, fisheries, steps))
        for catch in self.catches:
            cells = catch.cells
            if self.counted_steps[cells.step]:
                weight = np.ones((stocks, 1)) if cells.terminal else self.adult_equivalents[..., cells.step]
                fish = catch.pool * catch.death_rate * (weight * of_age).take(cells.cohort)
                summed = np.bincount(cells.stock * fisheries + cells.fishery, fish, stocks * fisheries)
                deaths[..., cells.step] += summed.reshape(stocks, fisheries)
        return deaths

    @cached_property
    def impacts(self) -> Floats:
        """`adult_equivalent_deaths` of all ages: the top of every exploitation rate."""
        return self.adult_equivalent_deaths()

    @cached_property
    def adult_escapement(self) -> Floats:
        """Escapement by stock and age. For Chinook: steps 1 to 3, and no jacks."""
        if not self.run.base.chinook:
            return np.asarray(self.escapement.sum(axis=2))
        return np.asarray(self.escapement[..., :NEXT_WINTER].sum(axis=2) * (self.run.base.ages.ids >= 3))

    @property
    def spawners(self) -> Floats:
        """Adult escapement by stock."""
        return np.asarray(self.adult_escapement.sum(axis=1))

    def exploitation_rates(self, fisheries: Selection = None) -> Floats:
        """Each stock's exploitation rate, in all or in some fisheries. NaN for a stock with no fish."""
        by_fishery = self.impacts.sum(axis=2)
        chosen = by_fishery[:, self.run.base.fisheries.select(fisheries)]
        return divide(chosen.sum(axis=1), by_fishery.sum(axis=1) + self.spawners, np.nan)

    def exploitation_rate(self, stocks: Selection, fisheries: Selection = None) -> float:
        """The exploitation rate of a stock, or of several taken together, in all or in some fisheries."""
        base = self.run.base
        by_fishery = self.impacts[base.stocks.select(stocks)].sum(axis=(0, 2))
        whole = by_fishery.sum() + self.spawners_of(stocks)
        return float(divide(by_fishery[base.fisheries.select(fisheries)].sum(), whole, np.nan))

    def spawners_of(self, stocks: Selection) -> float:
        """The adult escapement of a stock, or of several taken together."""
        return float(self.spawners[self.run.base.stocks.select(stocks)].sum())
