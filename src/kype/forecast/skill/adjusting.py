"""Forecasts that need nothing but a history: the naive ones, and the official one adjusted."""

from collections.abc import Mapping

import numpy as np

from kype.equations.least_squares import Floats
from kype.forecast.skill.history import StockHistory

RECENT_YEARS = 10
RIDGE_PENALTY = 2.0
OFFICIAL_SHARE_OF_BLEND = 0.75


def naive_forecasts(history: StockHistory) -> dict[str, Floats]:
    """For each row: the last known return, the mean of three, and two simple repairs of the official figure."""
    last, mean3, bias = np.full((3, len(history.years)), np.nan)
    for row, year in enumerate(history.years):
        returns, errors = history.actual[history.known(year)], history.log_errors(year)
        if len(errors):
            last[row], mean3[row] = returns[-1], returns[-3:].mean()
            bias[row] = np.median(errors[-RECENT_YEARS:])
    return {
        "last": last,
        "mean3": mean3,
        "debiased": history.forecast * np.exp(-bias),
        "blend": history.forecast**OFFICIAL_SHARE_OF_BLEND * mean3 ** (1 - OFFICIAL_SHARE_OF_BLEND),
    }


def adjustment_terms(history: StockHistory) -> Floats:
    """For each row, log(recent geometric mean / forecast) and the latest known log(actual / forecast)."""
    terms = np.full((len(history.years), 2), np.nan)
    for row, (year, forecast) in enumerate(zip(history.years, history.forecast, strict=True)):
        errors = history.log_errors(year)
        if len(errors) and forecast > 0:
            returns = history.actual[history.known(year) & (history.actual > 0)][-RECENT_YEARS:]
            terms[row] = np.log(returns).mean() - np.log(forecast), -errors[-1]
    return terms


def adjust(histories: Mapping[str, StockHistory]) -> tuple[dict[str, Floats], dict[int, Floats]]:
    """Each stock's adjusted forecasts, and each year's two weights.

    A year's weights come from a ridge regression of log(actual / forecast) on the adjustment terms, without
    an intercept, over every stock's years that were known by then. A stock's first forecasts stay as they are.
    """
    terms = {stock: adjustment_terms(history) for stock, history in histories.items()}
    x = np.vstack(list(terms.values()))
    with np.errstate(divide="ignore", invalid="ignore"):
        y = np.concatenate([np.log(history.actual / history.forecast) for history in histories.values()])
    known_in = np.concatenate([history.years + history.reporting_lag for history in histories.values()])
    usable = np.isfinite(y) & np.isfinite(x).all(axis=1)
    weights = {}
    for year in sorted({int(year) for history in histories.values() for year in history.years}):
        rows = usable & (known_in <= year)
        weights[year] = np.linalg.solve(x[rows].T @ x[rows] + RIDGE_PENALTY * np.eye(2), x[rows].T @ y[rows])
    adjusted = {}
    for stock, history in histories.items():
        shift = (terms[stock] * [weights[year] for year in history.years]).sum(axis=1)
        adjusted[stock] = history.forecast * np.exp(np.nan_to_num(shift))
    return adjusted, weights


def describe_adjustment(weights: Floats, stocks: int) -> str:
    """The adjustment in a sentence fit for a paper."""
    pool = f"all {stocks} stocks" if stocks > 1 else "this one stock"
    return (
        f"The official forecast is moved, on the log scale, by {weights[0]:.2f} of its distance from the geometric "
        f"mean of the last {RECENT_YEARS} known returns and by {weights[1]:.2f} of its latest known error. The "
        f"two weights are fitted anew each year, by ridge regression on the earlier errors of {pool}."
    )
