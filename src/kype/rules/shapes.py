"""The five shapes of a control rule, as numbers and as functions on arrays.

Rates are shares of fish that die, never instantaneous rates. Where a rule sets no limit its rate is `NO_LIMIT`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kype.errors import InputError

NO_LIMIT = math.inf
# A computed input that misses a breakpoint only by floating-point rounding is on it.
SAME_NUMBER = 1e-12

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]


def rule_input(values: ArrayLike) -> Floats:
    """Values as an array, refused if any is negative, missing or infinite."""
    x = np.asarray(values, dtype=np.float64)
    if not np.all(np.isfinite(x) & (x >= 0)):
        raise InputError("A rule's input is negative, missing or infinite. Give numbers of zero or more.")
    return x


@dataclass(frozen=True)
class Bands:
    """Rising bands from zero. The last `upper` is infinite; `inclusive` says if a band holds its upper end."""

    upper: tuple[float, ...]
    inclusive: tuple[bool, ...]
    categories: tuple[str | None, ...]

    @property
    def lower(self) -> tuple[float, ...]:
        return (0.0, *self.upper[:-1])

    def index(self, values: ArrayLike) -> Indexes:
        """The position of the band that holds each value."""
        x = rule_input(values)
        passed = np.zeros(x.shape, dtype=np.intp)
        for upper, inclusive in zip(self.upper[:-1], self.inclusive, strict=False):
            passed += x > upper * (1 + SAME_NUMBER) if inclusive else x >= upper * (1 - SAME_NUMBER)
        return passed


@dataclass(frozen=True)
class Constant:
    """One ceiling, whatever the abundance."""

    rate: float

    def rate_at(self, values: ArrayLike) -> Floats:
        return np.full(rule_input(values).shape, self.rate)

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return ()


@dataclass(frozen=True)
class Steps:
    """A ceiling for each band."""

    bands: Bands
    rates: tuple[float, ...]

    def rate_at(self, values: ArrayLike) -> Floats:
        return np.asarray(np.asarray(self.rates)[self.bands.index(values)])

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The inputs below which the rule is stricter, rising."""
        steps = zip(self.bands.upper, self.rates, self.rates[1:], strict=False)
        return tuple(upper for upper, below, above in steps if below < above)


@dataclass(frozen=True)
class Lines:
    """A straight line across each band. Lines may jump from band to band; the last is level."""

    bands: Bands
    rate_at_lower: tuple[float, ...]
    rate_at_upper: tuple[float, ...]

    @property
    def lower(self) -> tuple[float, ...]:
        return self.bands.lower

    @property
    def slopes(self) -> tuple[float, ...]:
        pieces = zip(self.lower, self.bands.upper, self.rate_at_lower, self.rate_at_upper, strict=True)
        return tuple(0.0 if r0 == r1 or x0 == x1 else (r1 - r0) / (x1 - x0) for x0, x1, r0, r1 in pieces)

    def rate_at(self, values: ArrayLike) -> Floats:
        x = rule_input(values)
        i = self.bands.index(x)
        lower, upper = np.asarray(self.lower)[i], np.asarray(self.bands.upper)[i]
        rise = np.asarray(self.slopes)[i] * (np.clip(x, lower, upper) - lower)
        return np.asarray(np.asarray(self.rate_at_lower)[i] + rise)

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The inputs below which the rule is stricter, rising: it jumps down there, or slopes down from there."""
        joints = zip(self.bands.upper, self.slopes, self.rate_at_upper, self.rate_at_lower[1:], strict=False)
        return tuple(upper for upper, slope, below, above in joints if slope > 0 or below < above)


@dataclass(frozen=True)
class EscapementGoal:
    """Fish down to `goal` spawners, at no more than `max_rate`; `de_minimis` allows a little fishing below it."""

    goal: float
    max_rate: float
    de_minimis: Lines | None = None

    def rate_to_goal(self, values: ArrayLike) -> Floats:
        """The rate that leaves the goal, between zero and `max_rate`."""
        n = rule_input(values)
        surplus = np.divide(n - self.goal, n, out=np.zeros(n.shape), where=n > self.goal)
        return np.asarray(np.minimum(self.max_rate, surplus))

    def rate_at(self, values: ArrayLike) -> Floats:
        rate = self.rate_to_goal(values)
        if self.de_minimis is None:
            return rate
        return np.where(np.asarray(values) > 0, np.maximum(rate, self.de_minimis.rate_at(values)), 0.0)

    @cached_property
    def de_minimis_threshold(self) -> float | None:
        """The potential spawners below which the rule allows fishing that leaves fewer than the goal."""
        lines = self.de_minimis
        if lines is None:
            return None
        pieces = list(zip(lines.lower, lines.bands.upper, lines.rate_at_lower, lines.slopes, strict=True))
        for lower, upper, rate, slope in reversed(pieces):
            if rate == 0 and slope == 0:
                continue
            # Spawners left are N (1 - rate - slope (N - lower)): a quadratic that meets the goal at its first root.
            b = 1 - rate + slope * lower
            discriminant = b * b - 4 * slope * self.goal
            if upper * (b - slope * upper) <= self.goal or discriminant < 0:
                return upper
            root = 2 * self.goal / (b + math.sqrt(discriminant))
            if root > lower:
                return root
        return None

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """Rising: each turn of the de minimis lines, where the goal takes over, and where the maximum does."""
        start = self.de_minimis_threshold or self.goal
        turns = [x for x in self.de_minimis.breakpoints if x < start] if self.de_minimis else []
        full = [self.goal / (1 - self.max_rate)] if self.max_rate < 1 else []
        return tuple(sorted({*turns, start, *full}))


@dataclass(frozen=True)
class Axis:
    """One side of a matrix. With several components, the weakest sets the category."""

    name: str
    categories: tuple[str, ...]
    components: Mapping[str, Bands]

    @property
    def bands(self) -> Bands:
        if len(self.components) > 1:
            raise InputError(f"'{self.name}' needs a value for each of: {', '.join(self.components)}.")
        return next(iter(self.components.values()))

    def index(self, values: ArrayLike | Mapping[str, ArrayLike]) -> Indexes:
        if not isinstance(values, Mapping):
            return self.bands.index(values)
        if not values or not set(values) <= set(self.components):
            raise InputError(f"The components of '{self.name}' are: {', '.join(self.components)}.")
        each = np.broadcast_arrays(*(self.components[name].index(x) for name, x in values.items()))
        return np.asarray(np.min(each, axis=0))


@dataclass(frozen=True)
class Matrix:
    """A ceiling for each pair of categories: `rates[row][column]`, both rising."""

    rows: Axis
    columns: Axis
    rates: tuple[tuple[float, ...], ...]

    def rate_at(
        self, rows: ArrayLike | Mapping[str, ArrayLike], columns: ArrayLike | Mapping[str, ArrayLike]
    ) -> Floats:
        return np.asarray(np.asarray(self.rates)[self.rows.index(rows), self.columns.index(columns)])


Curve = Constant | Steps | Lines | EscapementGoal
Shape = Curve | Matrix


def standard_de_minimis(s_msy: float, msst: float, max_rate: float = 1.0) -> Lines:
    """The de minimis lines of the salmon plan's control rule, from S_MSY and MSST (fish).

    The rate rises to 0.10 at half of MSST, holds to MSST, rises to 0.25 midway to S_MSY, and holds until
    fishing at 0.25 leaves S_MSY. Neither level exceeds `max_rate`.

    References:
        50 CFR 660.413(a)(1); Pacific Coast Salmon Fishery Management Plan, Amendment 16.
    """
    low, high = min(0.10, max_rate), min(0.25, max_rate)
    upper = (msst / 2, msst, (msst + s_msy) / 2, s_msy / (1 - high), math.inf)
    return Lines(Bands(upper, (True,) * 5, (None,) * 5), (0, low, low, high, 0), (low, low, high, high, 0))
