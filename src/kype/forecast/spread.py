"""How far a run may lie from its forecast: intervals, chances and buffers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from kype.errors import InputError
from kype.estimate import Estimate
from kype.tables.quantities import LEAST_FISH

FEWEST_ERRORS = 5
MOST_ERRORS = 15


@dataclass(frozen=True, kw_only=True)
class Spread:
    """The run's distribution about a forecast: Student's t on the log, logit or fish scale.

    Attributes:
        shift: The median less the forecast, on that scale. It is negative where the forecast is a mean.
        ceiling: For the logit scale, the fish that would return if all survived.
        basis: A sentence that says where the spread comes from.
    """

    sigma: float
    degrees_of_freedom: float
    basis: str
    scale: Literal["log", "logit", "fish"] = "log"
    shift: float = 0.0
    ceiling: float = 1.0

    def quantile(self, forecast: float, chance: float) -> float:
        """The number of fish that the run falls short of with this chance: the buffered forecast."""
        step = self.shift + self.sigma * special.stdtrit(self.degrees_of_freedom, chance)
        at = self._scaled(forecast) + step
        if self.scale == "logit":
            return float(self.ceiling * special.expit(at))
        return float(np.exp(at) if self.scale == "log" else max(at, 0))

    def interval(self, forecast: float, level: float) -> Estimate:
        """The forecast with its equal-tailed interval. A forecast of no fish has none on a log scale."""
        if forecast <= 0 and self.scale != "fish":
            return Estimate(forecast)
        tail = (1 - level) / 2
        return Estimate(forecast, self.quantile(forecast, tail), self.quantile(forecast, 1 - tail))

    def chance_below(self, forecast: float, value: float) -> float:
        """The chance that the run is smaller than `value`."""
        if value <= 0:
            return 0.0
        distance = self._scaled(value) - self._scaled(forecast) - self.shift
        if self.sigma == 0:
            return float(distance > 0)
        return float(special.stdtr(self.degrees_of_freedom, distance / self.sigma))

    def _scaled(self, fish: float) -> float:
        if self.scale == "logit":
            return float(special.logit(min(fish / self.ceiling, 1)))
        if self.scale == "log":
            return float(np.log(fish)) if fish > 0 else -np.inf
        return fish


def require_chance(chance: float) -> None:
    if not 0 < chance < 1:
        raise InputError(f"The chance {chance:g} is not between 0 and 1. Enter 0.33 for one in three.")


def error_spread(
    years: ArrayLike, forecasts: ArrayLike, actuals: ArrayLike, year: int, reporting_lag: int = 1
) -> Spread | None:
    """The spread of a forecast for `year`, from the last 15 errors known by then; None under five.

    Sigma is the root mean square of log(forecast / actual), so past bias widens the interval and does not
    move it. Pairs with a blank or a zero are left out.
    """
    when = np.asarray(years, dtype=int)
    forecast, actual = np.asarray(forecasts, dtype=float), np.asarray(actuals, dtype=float)
    known = np.flatnonzero((when <= year - reporting_lag) & (forecast > LEAST_FISH) & (actual > LEAST_FISH))
    known = known[np.argsort(when[known])][-MOST_ERRORS:]
    if len(known) < FEWEST_ERRORS:
        return None
    return Spread(
        sigma=float(np.sqrt(np.mean(np.log(forecast[known] / actual[known]) ** 2))),
        degrees_of_freedom=len(known),
        basis=f"The interval comes from {len(known)} past errors, {when[known[0]]}-{when[known[-1]]}.",
    )
