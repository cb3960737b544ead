"""Intervals from redrawing what each count stands for, and doing the whole reconstruction again."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from kype.cohort.model import Floats
from kype.cohort.settings import Common
from kype.result import Progress

# From each record's multiplier (replicates by records), and a generator that is None for the point estimate.
Statistics = Callable[[Floats, np.random.Generator | None], Mapping[str, Floats]]

_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Bounded:
    """Estimates with their bounds, which are NaN where nothing behind an estimate has a known error."""

    estimate: Floats
    low: Floats
    high: Floats


def tally(cells: ArrayLike, fish: ArrayLike, shape: tuple[int, ...]) -> Callable[[Floats], Floats]:
    """A function from the records' multipliers to the fish in each cell of an array of that shape."""
    values = np.asarray(fish, np.float64)
    adder = csr_array(
        (values, (np.asarray(cells, np.int64), np.arange(values.size))),
        shape=(int(np.prod(shape)), values.size),
    )
    return lambda multipliers: np.asarray(adder @ multipliers.T).T.reshape(len(multipliers), *shape)


def multipliers(records: pd.DataFrame, replicates: int, generator: np.random.Generator) -> Floats:
    """How much larger or smaller each record might have been, with a mean of 1.

    A tag of weight w stands for a geometric number of fish with mean w, so k such tags are k plus a negative
    binomial. A weight of 1 or less stays as it is. A count with a `cv` in place of tags is lognormal.
    """
    tags, fish, cv = (records[name].to_numpy(dtype=np.float64) for name in ("tags", "estimated", "cv"))
    drawn = np.ones((replicates, len(records)))
    redrawn = records["resample"].to_numpy(dtype=bool) if "resample" in records else True
    sampled, noisy = redrawn & (tags > 0) & (fish > tags), redrawn & ~(tags > 0) & (cv > 0)
    unseen = generator.negative_binomial(
        tags[sampled], tags[sampled] / fish[sampled], (replicates, sampled.sum())
    )
    drawn[:, sampled] = (tags[sampled] + unseen) / fish[sampled]
    sigma = np.sqrt(np.log1p(cv[noisy] ** 2))
    drawn[:, noisy] = generator.lognormal(-(sigma**2) / 2, sigma, (replicates, noisy.sum()))
    if "figure" in records:
        # The parts into which one figure was divided share its error.
        position = pd.Series(np.arange(len(records)), index=records.index)
        first = position.groupby(records["figure"]).transform("first").fillna(position)
        return drawn[:, first.to_numpy(dtype=np.int64)]
    return drawn


def bootstrap(
    records: pd.DataFrame, statistics: Statistics, settings: Common, progress: Progress | None = None
) -> dict[str, Bounded]:
    """Each statistic with its percentile interval. Replicates in which a rate is 0/0 are passed over."""
    point = {name: values[0] for name, values in statistics(np.ones((1, len(records))), None).items()}
    generator = np.random.default_rng(settings.seed)
    batch = int(np.clip(_CELLS_AT_ONCE // max(len(records), 1), 10, 250))
    draws: dict[str, list[Floats]] = {
        name: [values[None]] if not settings.replicates else [] for name, values in point.items()
    }
    for done in range(0, settings.replicates, batch):
        size = min(batch, settings.replicates - done)
        for name, values in statistics(multipliers(records, size, generator), generator).items():
            draws[name].append(values)
        if progress:
            progress(done + size, settings.replicates)
    return {
        name: Bounded(point[name], *_percentiles(np.concatenate(draws[name]), settings.level))
        for name in point
    }


def _percentiles(draws: Floats, level: float) -> tuple[Floats, Floats]:
    undefined = np.isnan(draws).all(axis=0)
    low, high = np.nanquantile(np.where(undefined, 0.0, draws), [(1 - level) / 2, (1 + level) / 2], axis=0)
    # An interval of no width would claim a certainty that only comes from having no error to draw on.
    fixed = np.isclose(low, high, rtol=1e-9, atol=1e-12)
    return np.where(fixed, np.nan, low), np.where(fixed, np.nan, high)
