"""Risk classes, summaries over populations, and standard errors on shared draws.

Arrays here have a last axis of *samples*: the estimate from all replicates, then the estimate with each
batch of replicates left out in turn. Any function of such arrays keeps that axis, and `standard_error` reads it.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kype.risk.settings import Summary

Floats = NDArray[np.float64]
RISK_CLASSES = (
    (0.01, "very low"),
    (0.05, "low"),
    (0.25, "moderate"),
    (0.60, "high"),
    (math.inf, "very high"),
)


def risk_class(risk: float) -> str:
    """The class of a 100-year risk. A risk on a benchmark is in the lower class.

    References:
        Lower Columbia coho risk assessment (2010), after McElhany and others (2006).
    """
    return next(name for upper, name in RISK_CLASSES if risk <= upper)


def samples(totals: Floats, counts: Floats) -> Floats:
    """Means per replicate, from totals and counts by batch on the last axis."""
    whole = totals.sum(axis=-1, keepdims=True)
    if np.count_nonzero(counts) < 2:
        return np.asarray(whole / counts.sum())
    used = counts > 0
    without = (whole - totals[..., used]) / (counts.sum() - counts[used])
    return np.concatenate([whole / counts.sum(), without], axis=-1)


def standard_error(values: Floats) -> Floats:
    """The jackknife's standard error. It is NaN for a single replicate."""
    batches = values.shape[-1] - 1
    if batches < 2:
        return np.full(values.shape[:-1], np.nan)
    return np.asarray(np.sqrt((batches - 1) * (values[..., 1:] - values[..., 1:2]).var(axis=-1)))


def binomial_error(risk: Floats, replicates: int) -> Floats:
    return np.sqrt(risk * (1 - risk) / replicates) if replicates > 1 else np.full(risk.shape, np.nan)


def over_populations(risks: Floats, summary: Summary) -> Floats:
    """One risk from those of the populations, which are on the last axis but one."""
    if summary == "median":
        return np.asarray(np.median(risks, axis=-2))
    highest = {"five_highest": 5, "highest": 1, "mean": risks.shape[-2]}[summary]
    return np.asarray(np.sort(risks, axis=-2)[..., -highest:, :].mean(axis=-2))


def effective_rate(rates: ArrayLike, frequencies: ArrayLike, rates_to: ArrayLike | None = None) -> float:
    """The mean target rate over years, from how often each rate is used. A ramp counts at its midpoint.

    Args:
        rates: Each cell's rate, or the rate at which its ramp starts.
        frequencies: How often each cell is used, as shares or counts.
        rates_to: The rate at which each cell's ramp ends.

    References:
        Lower Columbia coho matrix review (2014), Table 11.
    """
    middle = (np.asarray(rates, float) + np.asarray(rates if rates_to is None else rates_to, float)) / 2
    return float(np.average(middle, weights=np.asarray(frequencies, float)))


def rate_of_equal_risk(risk: Floats, rates: Sequence[float], risk_at_rates: Floats) -> Floats:
    """The fixed rate with the same risk, by straight lines between rising fixed rates, for each sample.

    It is NaN where the risk is outside what those rates give, or where several of them give just that risk.
    """
    found = np.full(risk.shape, np.nan)
    for k, (target, ladder) in enumerate(zip(risk, risk_at_rates.T, strict=True)):
        rising = np.maximum.accumulate(ladder)
        if rising[0] <= target <= rising[-1] and np.count_nonzero(rising == target) < 2:
            found[k] = np.interp(target, rising, rates)
    return found


def highest_passing_rate(rates: Sequence[float], margin: Floats) -> Floats:
    """Where a margin (by rate, then sample) first falls below zero. NaN if it starts there; at most the last rate."""
    found = np.full(margin.shape[1], rates[-1])
    for k, values in enumerate(margin.T):
        if (values < 0).any():
            first = int(np.argmax(values < 0))
            found[k] = (
                np.interp(0, values[[first, first - 1]], [rates[first], rates[first - 1]])
                if first
                else np.nan
            )
    return found


def frontier(risk: Floats, benefit: Floats) -> NDArray[np.intp]:
    """Positions of the rules that no other beats on both counts, safest first. These arrays have no samples."""
    order = np.lexsort((-benefit, risk))
    best_before = np.maximum.accumulate(np.concatenate([[-np.inf], benefit[order][:-1]]))
    return np.asarray(order[benefit[order] > best_before])
