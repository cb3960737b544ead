"""Second opinions to set beside an adopted forecast, each with its record."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kype.document import show
from kype.estimate import Estimate, require_level
from kype.forecast.api import stock_in_study
from kype.forecast.assembling import lag_is_doubtful
from kype.forecast.forecasting import make_forecast
from kype.forecast.hindcast import compare, hindcast, rivals, scores
from kype.forecast.measures import accuracy
from kype.forecast.series import CannotForecast
from kype.forecast.settings import ForecastSettings
from kype.forecast.skill.adjusting import adjust, describe_adjustment
from kype.forecast.skill.history import read_history
from kype.forecast.spread import FEWEST_ERRORS, MOST_ERRORS, Spread, error_spread
from kype.tables import Source, Study

OFFICIAL = "the official forecasts"


@dataclass(frozen=True, kw_only=True, eq=False)
class Alternative:
    """Another method's forecast.

    Attributes:
        name: The method in a few words.
        method: What was done, in sentences fit for a paper.
        record: Year, this method's `forecast`, the `adopted` one and `actual`, in the years that were scored.
        male: Its mean absolute log error in those years.
        adopted_male: The adopted forecast's in the same years, where it has a record.
        verdict: The two records in a sentence.
    """

    name: str
    method: str
    total: Estimate
    ages: Mapping[str, Estimate]
    spread: Spread | None
    record: pd.DataFrame
    male: float
    adopted_male: float | None
    verdict: str
    warnings: tuple[str, ...] = ()


def best_alternative(
    settings: ForecastSettings,
    study: Study[Any],
    stock: str,
    year: int,
    level: float = 0.9,
    official: pd.DataFrame | None = None,
) -> Alternative | None:
    """The default ensemble on a stock's table or, if that is what is adopted, the best other method.

    The ensemble comes first because it does better than picking each year the method with the best record.
    There is no alternative where the table holds no returns, or too few for five hindcasts.

    Args:
        official: The stock's past official forecasts (year, forecast). Without five of them in the last 15
            years, the adopted method's own hindcasts are the record to beat.
    """
    require_level(level)
    data = stock_in_study(settings, study, stock, year)
    if any(c.settings.slopes or lag_is_doubtful(c.settings, c.series) for c in data.components):
        return None
    methods = rivals(data)
    name, caveat = next(iter(methods)), ""
    record = hindcast(data.by(methods[name]), year, MOST_ERRORS)
    if len(record) >= FEWEST_ERRORS and data.is_forecast_by(methods[name]):
        del methods[name]
        table = compare(data, record, methods, MOST_ERRORS).drop(columns="forecast")
        if len(table.columns) < 2:
            return None
        name = str(scores(table)["method"].iloc[0])
        record = hindcast(data.by(methods[name]), year, MOST_ERRORS)
        caveat = f" It was picked as the best of {len(table.columns) - 1} in hindsight, which flatters it."
    if len(record) < FEWEST_ERRORS:
        return None
    try:
        made = make_forecast(replace(data, components=data.by(methods[name])), level, "interval")
    except CannotForecast:
        return None
    adopted = {"the adopted method's hindcasts": hindcast(data.components, year, MOST_ERRORS)}
    record = _beside(record, ({} if official is None else {OFFICIAL: official}) | adopted)
    male, adopted_male, verdict = _records(record)
    return Alternative(
        name=name,
        method=made.method,
        total=made.total,
        ages=made.ages,
        spread=made.spread,
        record=_with_adopted(record),
        male=male,
        adopted_male=adopted_male,
        verdict=verdict + caveat,
        warnings=made.warnings,
    )


def adjusted_forecasts(
    history: Source, forecasts: Mapping[str, float], year: int, level: float = 0.9
) -> dict[str, Alternative]:
    """This year's official forecasts, adjusted, for the stocks with five known errors.

    Args:
        history: A table of stock, year, forecast and actual, and perhaps reporting_lag. All its stocks are pooled.
        forecasts: The official forecasts for `year`, by the history's names.
    """
    require_level(level)
    histories = {
        stock: past.ending_with(year, forecasts.get(stock, np.nan))
        for stock, past in read_history(history)[0].items()
    }
    adjusted, weights = adjust(histories)
    alternatives = {}
    for stock, past in histories.items():
        spread = error_spread(past.years, adjusted[stock], past.actual, year, past.reporting_lag)
        if spread is None or not past.forecast[-1] > 0:
            continue
        due = [len(past.log_errors(each)) >= FEWEST_ERRORS for each in past.years]
        rows = due & (past.forecast > 0) & (past.actual > 0)
        columns = {
            "year": past.years,
            "forecast": adjusted[stock],
            OFFICIAL: past.forecast,
            "actual": past.actual,
        }
        record = pd.DataFrame({name: values[rows] for name, values in columns.items()})
        male, adopted_male, verdict = _records(record)
        alternatives[stock] = Alternative(
            name="Adjusted",
            method=describe_adjustment(weights[year], len(histories)),
            total=spread.interval(float(adjusted[stock][-1]), level),
            ages={},
            spread=spread,
            record=_with_adopted(record),
            male=male,
            adopted_male=adopted_male,
            verdict=verdict,
        )
    return alternatives


def _beside(record: pd.DataFrame, others: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The record with a column for each other one that shares five years with it, cut to those years."""
    for name, other in others.items():
        both = record.merge(other[["year", "forecast"]].rename(columns={"forecast": name}), on="year")
        if len(both := both[(both > 0).all(axis=1)]) >= FEWEST_ERRORS:
            record = both
    return record


def _records(record: pd.DataFrame) -> tuple[float, float | None, str]:
    """The alternative's error, that of the first other record, and all of them in a sentence."""
    if record.empty:
        return np.nan, None, "It has no scored year yet."
    errors = {
        name: accuracy(record[name], record["actual"]).male
        for name in record.columns.drop(["year", "actual"])
    }
    male = errors.pop("forecast")
    first, last = record["year"].min(), record["year"].max()
    when = f"{len(record)} years ({first}-{last})" if len(record) > 1 else f"one year ({first})"
    against = show.listed(f"{error:.2f} for {name}" for name, error in errors.items())
    verdict = (
        f"In {when} its mean absolute log error was {male:.2f}{f', against {against}' if errors else ''}."
    )
    return male, next(iter(errors.values()), None), verdict


def _with_adopted(record: pd.DataFrame) -> pd.DataFrame:
    others = record.drop(columns=["year", "forecast", "actual"])
    adopted = others.iloc[:, 0] if len(others.columns) else np.nan
    return record.assign(adopted=adopted)[["year", "forecast", "adopted", "actual"]].reset_index(drop=True)
