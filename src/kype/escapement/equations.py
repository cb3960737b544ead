"""Equations for redds, strays, ages and an index count."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]


def redds_from_one_visit(visible: float, index_visible: float, index_total: float) -> float:
    """Season's redds in a reach seen once, from the share of an index reach's redds visible that week."""
    return visible / index_visible * index_total


def hatchery_origin_spawners(rack: ArrayLike, stray_rate: ArrayLike) -> Floats:
    """Hatchery fish spawning in the stream, given those that came to the rack and the share that do not.

    References:
        Quinault Department of Natural Resources and Washington Department of Fish and Wildlife (2014),
        escapement goals for Grays Harbor fall Chinook, Appendix B.
    """
    rate = np.asarray(stray_rate, np.float64)
    return np.asarray(rack, np.float64) * rate / (1 - rate)


def age_composition(fish: ArrayLike, scales: ArrayLike) -> tuple[Floats, Floats]:
    """Share of each age among all sources, each weighted by its fish, and the shares' standard errors.

    A source with no scales is left out. Standard errors treat each source's scales as a random sample
    and its fish as known.

    Args:
        fish: Fish in each source (a fishery, the spawning grounds).
        scales: Scales read, a row for each source and a column for each age.
    """
    counts = np.asarray(scales, np.float64)
    read = counts.sum(axis=1) > 0
    counts, weights = counts[read], np.asarray(fish, np.float64)[read]
    weights = weights / weights.sum()
    sizes = counts.sum(axis=1, keepdims=True)
    shares = counts / sizes
    return weights @ shares, np.sqrt(weights**2 @ (shares * (1 - shares) / sizes))


def gear_efficiency(flow: ArrayLike, lower_flows: ArrayLike, coefficients: ArrayLike) -> Floats:
    """Efficiency at each flow on a curve in pieces, each c0 + c1 flow + c2 flow^2 + c3 ln(flow).

    A piece runs from its lower flow, included, to the next piece's. The result is in the coefficients' unit.

    Args:
        flow: Flows, none below the first piece.
        lower_flows: Where each piece starts, in rising order.
        coefficients: A row of four for each piece.
    """
    flows = np.asarray(flow, np.float64)
    piece = np.searchsorted(np.asarray(lower_flows, np.float64), flows, side="right") - 1
    terms = np.stack([np.ones(flows.shape), flows, flows**2, np.log(flows)], axis=-1)
    return np.asarray((np.asarray(coefficients, np.float64)[piece] * terms).sum(axis=-1))


@dataclass(frozen=True, kw_only=True)
class Expansion:
    """Fish for each unit of an index, and the bounds that hold for a year outside the calibration."""

    factor: float
    low: float | None = None
    high: float | None = None


def calibrate(estimates: ArrayLike, indexes: ArrayLike, level: float = 0.9) -> Expansion:
    """The mean of the yearly ratios of abundance to index, not the ratio of their sums.

    The bounds are a prediction interval for another year's ratio, with ratios taken as lognormal. One year
    of calibration gives none.

    References:
        Confer and Falcy (2014), conservation objective for southern Oregon coastal Chinook.
    """
    ratios = np.asarray(estimates, np.float64) / np.asarray(indexes, np.float64)
    factor, years = float(ratios.mean()), ratios.size
    if years < 2:
        return Expansion(factor=factor)
    logs = np.log(ratios)
    reach = stdtrit(years - 1, (1 + level) / 2) * logs.std(ddof=1) * np.sqrt(1 + 1 / years)
    low, high = np.exp(logs.mean() - reach), np.exp(logs.mean() + reach)
    return Expansion(factor=factor, low=float(low), high=float(high))
