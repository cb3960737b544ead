"""Measures of how well forecasts matched what returned."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kype.equations.least_squares import Floats
from kype.forecast.spread import error_spread


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """Measures of forecasts F against actuals A. Percentages are fractions; what cannot be had is NaN.

    Attributes:
        n: Pairs in the log and percentage measures.
        zeros: Pairs left out of them because F or A is zero. They do count in `rmse` and `mase`.
        male: Mean |log(F/A)|, the measure that kype ranks by.
        symmetric_accuracy: exp(male) - 1.
        median_log_ratio: Median log(F/A). Above 0 means forecasts ran high.
        mape: Mean |F/A - 1|.
        mpe: Mean (F/A - 1).
        rmse: Root mean square of F - A, in fish.
        mase: Mean |F - A| over the mean change in A from one scored year to the next.
    """

    n: int
    zeros: int
    male: float
    symmetric_accuracy: float
    median_log_ratio: float
    mape: float
    mpe: float
    rmse: float
    mase: float
    lowest_ratio: float
    highest_ratio: float


def accuracy(forecasts: ArrayLike, actuals: ArrayLike) -> Accuracy:
    """Score forecasts against actuals, both in order of year. Pairs with a blank are passed over."""
    forecast, actual = np.asarray(forecasts, dtype=float), np.asarray(actuals, dtype=float)
    paired = np.isfinite(forecast) & np.isfinite(actual)
    forecast, actual = forecast[paired], actual[paired]
    positive = (forecast > 0) & (actual > 0)
    ratio = forecast[positive] / actual[positive] if positive.any() else np.array([np.nan])
    male = mean(np.abs(np.log(ratio)))
    change = mean(np.abs(np.diff(actual)))
    return Accuracy(
        n=int(positive.sum()),
        zeros=int((~positive).sum()),
        male=male,
        symmetric_accuracy=float(np.expm1(male)),
        median_log_ratio=float(np.median(np.log(ratio))),
        mape=mean(np.abs(ratio - 1)),
        mpe=mean(ratio - 1),
        rmse=float(np.sqrt(mean((forecast - actual) ** 2))),
        mase=mean(np.abs(forecast - actual)) / change if change > 0 else np.nan,
        lowest_ratio=float(ratio.min()),
        highest_ratio=float(ratio.max()),
    )


def outcome_chances(years: ArrayLike, forecasts: ArrayLike, actuals: ArrayLike, reporting_lag: int) -> Floats:
    """For each year, the chance that the errors known before it gave to a run below the one that came.

    It is NaN where no interval could have been given. Honest intervals make these uniform on (0, 1).
    """
    forecast, actual = np.asarray(forecasts, dtype=float), np.asarray(actuals, dtype=float)
    chances = np.full(len(forecast), np.nan)
    for row, year in enumerate(np.asarray(years, dtype=int)):
        scorable = forecast[row] > 0 and actual[row] > 0
        if scorable and (spread := error_spread(years, forecast, actual, int(year), reporting_lag)):
            chances[row] = spread.chance_below(forecast[row], actual[row])
    return chances


def coverage(chances: Floats, level: float) -> float:
    """The share of outcomes that fell inside their interval, given their `outcome_chances`."""
    return mean(np.abs(chances[np.isfinite(chances)] - 0.5) <= level / 2)


def mean(values: ArrayLike) -> float:
    """The mean, or NaN without a warning where there are no values."""
    array = np.asarray(values, dtype=float)
    return float(array.mean()) if array.size else np.nan
