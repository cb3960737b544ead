"""Abundance from one marking and one recovery event, with an exact interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from kype.errors import InputError
from kype.estimate import require_level

MOST_FISH = 10_000_000


@dataclass(frozen=True, kw_only=True)
class MarkRecapture:
    """Fish in the population. With no recaptures, `petersen` and `high` are None: they have no bound."""

    petersen: float | None
    chapman: float
    chapman_se: float
    low: float
    high: float | None


def mark_recapture(
    marked: int, examined: int, recaptured: int, *, tagging_mortality: float = 0.0, level: float = 0.9
) -> MarkRecapture:
    """Petersen's and Chapman's estimates, and every population size that the recaptures do not rule out.

    The interval inverts the hypergeometric test, so it covers at least `level` however few the recaptures.

    Args:
        marked: Fish marked and released.
        examined: Fish later examined for marks.
        recaptured: Marked fish among them.
        tagging_mortality: Share of marked fish that die of handling. It is taken as known, and multiplies
            every figure by 1 - tagging_mortality.
        level: The interval's coverage.
    """
    require_level(level)
    if not (0 < marked <= MOST_FISH and 0 < examined <= MOST_FISH):
        raise InputError(f"The fish marked and the fish examined must each be from 1 to {MOST_FISH:,}.")
    if not 0 <= recaptured <= min(marked, examined):
        raise InputError(
            f"{recaptured:,} recaptures cannot come from {marked:,} fish marked and {examined:,} examined. "
            "Count each marked fish once, and include it in the fish examined."
        )
    if not 0 <= tagging_mortality < 1:
        raise InputError(
            f"A tagging mortality of {tagging_mortality:g} is not from 0 to below 1. Enter 0.1 for 10%."
        )
    m, c, r, alive, tail = marked, examined, recaptured, 1 - tagging_mortality, (1 - level) / 2
    seen = m + c - r
    low = _first(lambda n: _tails(n, m, c, r)[0] > tail, seen)
    high = _first(lambda n: _tails(n, m, c, r)[1] <= tail, low) - 1 if r else None
    variance = (m + 1) * (c + 1) * (m - r) * (c - r) / ((r + 1) ** 2 * (r + 2))
    return MarkRecapture(
        petersen=alive * m * c / r if r else None,
        chapman=alive * ((m + 1) * (c + 1) / (r + 1) - 1),
        chapman_se=alive * math.sqrt(variance),
        low=alive * low,
        high=None if high is None else alive * high,
    )


def _tails(population: int, marked: int, examined: int, recaptured: int) -> tuple[float, float]:
    """Chances of at most, and of at least, this many recaptures."""
    fewest, most = max(0, marked + examined - population), min(marked, examined)
    # Outcomes 40 standard deviations from the mean add nothing that a float can hold.
    mean = marked * examined / population
    reach = 40 * math.sqrt(mean + 1)
    k = np.arange(max(fewest, int(mean - reach)), min(most, int(mean + reach)) + 1, dtype=np.float64)
    # Ratios of neighboring terms stay exact for populations where log-gamma differences would not.
    below = k[:-1]
    steps = (
        (marked - below) * (examined - below) / ((below + 1) * (population - marked - examined + below + 1))
    )
    log_chance = np.concatenate([[0.0], np.cumsum(np.log(steps))])
    chance = np.exp(log_chance - logsumexp(log_chance))
    return float(chance[k <= recaptured].sum()), float(chance[k >= recaptured].sum())


def _first(holds: Callable[[int], bool], start: int) -> int:
    """The least integer from `start` up for which `holds`, given that it stays true from there on."""
    low, high = start - 1, start
    while not holds(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
