"""What a simulation found, as arrays and as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kype.equations.intervals import wilson_interval
from kype.risk import statistics
from kype.risk.kernel import layout as at
from kype.risk.settings import Measure, Summary
from kype.risk.statistics import Floats, standard_error
from kype.risk.strategies import Strategy, short_number
from kype.risk.study import RiskStudy
from kype.rules import shapes

_MEASURES: dict[Measure, int] = {"quasi_extinction": at.QUASI_EXTINCTION, "critical": at.CRITICAL}
_CELL_COLUMNS = ["population", "rule", "row", "column", "rate", "frequency"]


def with_errors(**values: Floats) -> dict[str, Floats]:
    """Columns for a table: each estimate, and its standard error under the same name with `_se`."""
    columns = {}
    for name, samples in values.items():
        columns[name], columns[f"{name}_se"] = samples[..., 0], standard_error(samples)
    return columns


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcomes:
    """Totals over replicates for each rule, kept in 64 batches so that any comparison has a standard error.

    Methods that give arrays put rules first and the samples of `statistics` last.
    """

    study: RiskStudy
    strategies: tuple[Strategy, ...]
    replicates: int
    population_totals: Floats
    fishery_totals: Floats
    reached: NDArray[np.int64]

    @property
    def names(self) -> list[str]:
        return [strategy.name for strategy in self.strategies]

    @property
    def has_hatchery(self) -> bool:
        return any(population.entry.hatchery_strays for population in self.study.populations)

    def _samples(self, totals: Floats) -> Floats:
        counts = (self.replicates - np.arange(at.WIDTH) + at.WIDTH - 1) // at.WIDTH
        return statistics.samples(totals, counts.astype(np.float64))

    def share(self, total: int) -> Floats:
        """The share of replicates with a yes-or-no outcome, by rule and population."""
        return self._samples(self.population_totals[:, :, total])

    def yearly(self, total: int) -> Floats:
        """A mean over years and replicates, by rule and population."""
        return self.share(total) / self.study.settings.years

    def _fishery(self, total: int) -> Floats:
        return self._samples(self.fishery_totals[:, :, total]) / self.study.settings.years

    @cached_property
    def _target_rates(self) -> Floats:
        rates = self._fishery(at.TARGET_RATE)
        for r, strategy in enumerate(self.strategies):
            if not strategy.views:
                rates[r] = strategy.rates[0, 0]  # As it was given, without the rounding of 32-bit sums.
        return rates

    def population_risk(self, measure: Measure | None = None) -> Floats:
        return self.share(_MEASURES[measure or self.study.settings.risk.measure])

    def risk(self, measure: Measure | None = None, summary: Summary | None = None) -> Floats:
        """Each rule's risk over populations; by default, the one on which the study compares rules."""
        return statistics.over_populations(
            self.population_risk(measure), summary or self.study.settings.risk.summary
        )

    def benefit(self, name: str) -> Floats:
        """Each rule's `catch` (natural-origin fish a year), `total_catch` (with strays) or `effective_rate`."""
        if name == "effective_rate":
            return np.asarray(self._target_rates.mean(axis=1))
        catch = self.yearly(at.CATCH) + (self.yearly(at.HATCHERY_CATCH) if name == "total_catch" else 0)
        return np.asarray(catch.sum(axis=1))

    @cached_property
    def _fishery_measures(self) -> dict[str, Floats]:
        """By rule and fishery: one fishery in all if it is shared, else one a population."""
        size = len(self.study.populations) // self.fishery_totals.shape[1]
        catch = self.yearly(at.CATCH)
        catch = catch.reshape(len(catch), -1, size, catch.shape[-1]).sum(axis=2)
        with np.errstate(divide="ignore", invalid="ignore"):
            variability = np.sqrt(np.maximum(self._fishery(at.CATCH_SQUARED) / catch**2 - 1, 0))
        return {
            "effective_rate": self._target_rates,
            "realized_rate": self._fishery(at.REALIZED_RATE) / size,
            "catch_cv": variability,
            "closed_share": self._fishery(at.CLOSED),
        }

    @cached_property
    def risks(self) -> pd.DataFrame:
        """One row for each population and rule."""
        settings, columns = self.study.settings, dict[str, object]()
        for measure in _MEASURES:
            risk = self.population_risk(measure)[..., 0].T.ravel()
            low, high = wilson_interval(risk, self.replicates, settings.level)
            columns |= {
                measure: risk,
                f"{measure}_se": statistics.binomial_error(risk, self.replicates),
                f"{measure}_low": low,
                f"{measure}_high": high,
                f"{measure}_class": [statistics.risk_class(each) for each in risk],
            }
        totals = {"catch": at.CATCH, "spawners": at.SPAWNERS, "share_of_years_below_critical": at.YEARS_BELOW}
        if self.has_hatchery:
            totals |= {"hatchery_catch": at.HATCHERY_CATCH, "phos": at.PHOS}
        values = {name: self.yearly(total) for name, total in totals.items()}
        if not settings.fishery.shared:
            values |= self._fishery_measures
        columns |= {name: column.T.ravel() for name, column in with_errors(**values).items()}
        populations = [population.name for population in self.study.populations]
        keys = {
            "population": [name for name in populations for _ in self.names],
            "rule": self.names * len(populations),
        }
        return pd.DataFrame(keys | columns)

    @cached_property
    def rules(self) -> pd.DataFrame:
        """One row for each rule, over all populations. `risk` is the one on which the study compares rules."""
        values = {"risk": self.risk(), "catch": self.benefit("catch")}
        if self.has_hatchery:
            values["total_catch"] = self.benefit("total_catch")
        values |= {name: by_fishery.mean(axis=1) for name, by_fishery in self._fishery_measures.items()}
        values["closed_years"] = values["closed_share"] * self.study.settings.years
        for measure in _MEASURES:
            values |= {f"{summary}_{measure}": self.risk(measure, summary) for summary in get_args(Summary)}
        columns = with_errors(**values)
        if len(self.study.populations) == 1:  # One share has an exact error, and tables should agree.
            for name in values:
                if name == "risk" or name.endswith(tuple(_MEASURES)):
                    columns[f"{name}_se"] = statistics.binomial_error(columns[name], self.replicates)
        return pd.DataFrame({"rule": self.names} | columns)

    def differences(self, reference: str) -> pd.DataFrame:
        """Each rule less a reference. Both meet the same draws, so the errors are far smaller than either's own."""
        base = self.names.index(reference)
        values = {"risk": self.risk()} | {name: self.benefit(name) for name in ("catch", "effective_rate")}
        if self.has_hatchery:
            values["total_catch"] = self.benefit("total_catch")
        changes = with_errors(**{name: samples - samples[base] for name, samples in values.items()})
        return pd.DataFrame({"rule": self.names, "reference": reference} | changes)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """The share of years in each cell or band of each rule. A shared fishery has no population."""
        reached = np.pad(self.reached, ((0, 0), (0, 0), (0, 1), (0, 1)))
        shares = np.diff(np.diff(reached, axis=2), axis=3) / (self.replicates * self.study.settings.years)
        shared = self.study.settings.fishery.shared
        owners = [None] if shared else [population.name for population in self.study.populations]
        rows = []
        for r, strategy in enumerate(self.strategies):
            if strategy.rates.size == 1:
                continue
            labels: list[Sequence[str | None]] = [
                [None],
                *(band_labels(view.bands[0]) for view in strategy.views),
            ]
            level = not isinstance(strategy.shape, shapes.EscapementGoal)
            for g, owner in enumerate(owners):
                for (i, j), rate in np.ndenumerate(strategy.rates):
                    flat = level and not (strategy.slopes and strategy.slopes[j])
                    cell = (labels[-2][i], labels[-1][j], rate if flat else np.nan, shares[r, g, i, j])
                    rows.append((owner, strategy.name, *cell))
        return pd.DataFrame(rows, columns=_CELL_COLUMNS)


def band_ranges(bands: shapes.Bands) -> list[str]:
    """Each band's range in words."""
    ends = [short_number(end) for end in bands.upper[:-1]]
    if not ends:
        return ["any"]
    first = f"{'up to' if bands.inclusive[0] else 'below'} {ends[0]}"
    last = f"above {ends[-1]}" if bands.inclusive[-2] else f"{ends[-1]} and above"
    return [first, *(f"{low} to {high}" for low, high in pairwise(ends)), last]


def band_labels(bands: shapes.Bands) -> list[str]:
    """Each band's category; its range where it has none, and both where bands share a category."""
    return [
        words
        if not category
        else category
        if bands.categories.count(category) == 1
        else f"{category}, {words}"
        for category, words in zip(bands.categories, band_ranges(bands), strict=True)
    ]
