"""One-step-ahead hindcasts: each past year forecast again from only what was known before it."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from kype.forecast.components import Component, Stock
from kype.forecast.measures import accuracy
from kype.forecast.methods.ensemble import WITH_SIBLINGS, WITHOUT_SIBLINGS
from kype.forecast.methods.names import title
from kype.forecast.series import FEWEST_YEARS
from kype.forecast.settings import Method
from kype.forecast.spread import MOST_ERRORS, Spread, error_spread

# Each of their fits takes a search, so they are hindcast only as far back as an interval needs.
SLOW = frozenset({"arima"})
_OTHER_SIBLING_METHODS = (Method(method="sibling"), Method(method="sibling-ar1"), Method(method="ratio"))
_ENSEMBLE = Method(method="ensemble")


def hindcast(components: Sequence[Component], year: int, most: int | None = None) -> pd.DataFrame:
    """The components' summed forecast and return in each year known before `year`, oldest first.

    A year needs five known ones before it. Given slopes have seen every year, so they get no hindcast.

    Args:
        most: Stop after this many of the latest years that can be scored.
    """
    if most is None and any(m.method in SLOW for c in components for m in (c.method, *c.method.members)):
        most = MOST_ERRORS
    returns = [_scorable(component, year) for component in components]
    rows: list[tuple[int, float, float]] = []
    scored = 0
    for past in sorted(set.intersection(*map(set, returns)), reverse=True):
        if scored == most:
            break
        forecast = sum(c.forecaster.hindcast(c.method, past) for c in components)
        actual = sum(each[past] for each in returns)
        if np.isfinite(forecast):
            rows.append((past, forecast, actual))
            scored += forecast > 0 and actual > 0
    frame = pd.DataFrame(np.array(rows[::-1]).reshape(-1, 3), columns=["year", "forecast", "actual"])
    return frame.astype({"year": int})


def record_spread(record: pd.DataFrame, year: int, reporting_lag: int) -> Spread | None:
    """The spread for `year` from a record of year, forecast and actual."""
    return error_spread(record["year"], record["forecast"], record["actual"], year, reporting_lag)


def rivals(stock: Stock) -> dict[str, Method]:
    """The quick methods that suit the stock's data, by name, the default ensemble first."""
    siblings = any(component.series.siblings for component in stock.components)
    methods = [_ENSEMBLE, *(WITH_SIBLINGS + _OTHER_SIBLING_METHODS if siblings else ()), *WITHOUT_SIBLINGS]
    return {title(method, siblings): method for method in methods}


def compare(
    stock: Stock, record: pd.DataFrame, methods: dict[str, Method], most: int | None = None
) -> pd.DataFrame:
    """Each method's hindcasts of the total, a column each, beside `actual` and the record's `forecast`.

    Only years that all of them forecast are kept, so a method that misses a third of them is left out.
    """
    table = record.set_index("year")
    for name, method in methods.items():
        components = stock.by(method)
        if np.isfinite(sum(c.forecaster.hindcast(method, stock.year) for c in components)):
            column = hindcast(components, stock.year, most).set_index("year")["forecast"].reindex(table.index)
            if column.notna().sum() >= len(table) * 2 / 3:
                table[name] = column
    return table.dropna()


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """The accuracy of each column of forecasts against `actual`, best first, on years with no zero in any."""
    positive = table[(table > 0).all(axis=1)]
    rows = [
        {"method": name}
        | asdict(accuracy(positive[name], positive["actual"]))
        | {"zeros": len(table) - len(positive)}
        for name in table.columns.drop("actual")
    ]
    return pd.DataFrame(rows).sort_values("male", kind="stable", ignore_index=True)


def _scorable(component: Component, year: int) -> dict[int, float]:
    series = component.series
    if component.method.slopes:
        return {}
    actual = series.actual
    years = series.years[np.isfinite(actual)]
    earlier = np.searchsorted(years, years - series.reporting_lag, side="right")
    keep = (earlier >= FEWEST_YEARS) & (years <= year - series.reporting_lag)
    return dict(zip(years[keep].tolist(), actual[np.isfinite(actual)][keep].tolist(), strict=True))
