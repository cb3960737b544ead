"""Second opinions to set beside an adopted forecast, each with its record."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kype.estimate import Estimate, require_level
from kype.forecast.api import stock_in_study
from kype.forecast.assembling import lag_is_doubtful
from kype.forecast.components import Stock
from kype.forecast.forecasting import make_forecast
from kype.forecast.hindcast import compare, hindcast, rivals, scores
from kype.forecast.measures import accuracy
from kype.forecast.settings import ForecastSettings
from kype.forecast.skill.adjusting import adjust, describe_adjustment
from kype.forecast.skill.history import read_history
from kype.forecast.spread import FEWEST_ERRORS, MOST_ERRORS, Spread, error_spread
from kype.tables import Source, Study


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
    """Of the quick methods that suit a stock's table, the one with the best last 15 hindcasts.

    There is none where the table holds no returns, or too few for five hindcasts.

    Args:
        official: The stock's adopted forecasts (year, forecast). Without five of them in those years, the
            adopted method's own hindcasts are the record to beat.
    """
    require_level(level)
    data = stock_in_study(settings, study, stock, year)
    if any(c.settings.slopes or lag_is_doubtful(c.settings, c.series) for c in data.components):
        return None
    methods = rivals(data)
    record = hindcast(data.by(next(iter(methods.values()))), year, MOST_ERRORS)
    if len(record) < FEWEST_ERRORS:
        return None
    others = {name: method for name, method in methods.items() if not data.is_forecast_by(method)}
    table = compare(data, record.drop(columns="forecast"), others, MOST_ERRORS)
    if len(table) < FEWEST_ERRORS or len(table.columns) < 2:
        return None
    ranking = scores(table)
    name = str(ranking["method"].iloc[0])
    made = make_forecast(replace(data, components=data.by(methods[name])), level, "interval")
    record = pd.DataFrame({"forecast": table[name], "adopted": np.nan, "actual": table["actual"]})
    record, rival = _with_adopted(record, data, official)
    male, adopted_male, verdict = _records(record, rival)
    return Alternative(
        name=name,
        method=made.method,
        total=made.total,
        ages=made.ages,
        spread=made.spread,
        record=record,
        male=male,
        adopted_male=adopted_male,
        verdict=f"{verdict} It was picked as the best of {len(ranking)} in hindsight, which flatters it.",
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
            "adopted": past.forecast,
            "actual": past.actual,
        }
        record = pd.DataFrame({name: values[rows] for name, values in columns.items()})
        male, adopted_male, verdict = _records(record, "the official forecasts")
        alternatives[stock] = Alternative(
            name="Adjusted",
            method=describe_adjustment(weights[year], len(histories)),
            total=spread.interval(float(adjusted[stock][-1]), level),
            ages={},
            spread=spread,
            record=record,
            male=male,
            adopted_male=adopted_male,
            verdict=verdict,
        )
    return alternatives


def _with_adopted(
    record: pd.DataFrame, data: Stock, official: pd.DataFrame | None
) -> tuple[pd.DataFrame, str]:
    """The record cut to the years in which the adopted forecast has one too, and what to call that."""

    def beside(adopted: pd.DataFrame) -> pd.DataFrame:
        both = record.assign(adopted=adopted.set_index("year")["forecast"])
        return both[(both > 0).all(axis=1)].reset_index()

    if official is not None and len(both := beside(official)) >= FEWEST_ERRORS:
        return both, "the official forecasts"
    if len(both := beside(hindcast(data.components, data.year, MOST_ERRORS))) >= FEWEST_ERRORS:
        return both, "the adopted method's hindcasts"
    return record.reset_index(), ""


def _records(record: pd.DataFrame, rival: str) -> tuple[float, float | None, str]:
    if record.empty:
        return np.nan, None, "It has no scored year yet."
    male, adopted = (accuracy(record[name], record["actual"]).male for name in ("forecast", "adopted"))
    first, last = record["year"].min(), record["year"].max()
    when = f"{len(record)} years ({first}-{last})" if len(record) > 1 else f"one year ({first})"
    against = f", against {adopted:.2f} for {rival}" if rival else ""
    return male, adopted if rival else None, f"In {when} its mean absolute log error was {male:.2f}{against}."
