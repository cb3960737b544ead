"""A history of official forecasts and the returns that followed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from kype import tables
from kype.equations.least_squares import Floats
from kype.errors import InputError
from kype.forecast.reading import MOST_STOCKS, MOST_YEARS, reporting_lag_of, stock_names
from kype.forecast.series import Mask, Years
from kype.forecast.settings import LONGEST_LAG
from kype.tables import Column, Source, Table

STOCK = Column.text("stock", aliases=("stock_id", "stock_name", "population", "id"))
YEAR = Column.year(aliases=("season", "return_year", "run_year", "forecast_year"))
FORECAST = Column.fish(
    "forecast",
    aliases=("preseason_forecast", "preseason", "predicted", "official", "forecast_to_use"),
    blank=True,
)
HISTORY = (
    STOCK,
    YEAR,
    FORECAST,
    Column.fish(
        "actual",
        aliases=("postseason_estimate", "postseason", "observed", "actual_return", "return", "run"),
        blank=True,
    ),
    Column.integer("reporting_lag", aliases=("lag",), low=1, high=LONGEST_LAG, required=False),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class StockHistory:
    """One stock's forecasts and returns in order of year, with NaN for blanks."""

    years: Years
    forecast: Floats
    actual: Floats
    reporting_lag: int

    def known(self, year: int) -> Mask:
        """The rows whose return was known before the season of `year`."""
        return np.asarray((self.years <= year - self.reporting_lag) & np.isfinite(self.actual))

    def log_errors(self, year: int) -> Floats:
        """log(forecast / actual) for the pairs above zero that were known before the season of `year`."""
        rows = self.known(year) & (self.forecast > 0) & (self.actual > 0)
        return np.asarray(np.log(self.forecast[rows] / self.actual[rows]))

    def ending_with(self, year: int, forecast: float) -> Self:
        """The history as it stood when this forecast was made."""
        before = self.years < year
        return replace(
            self,
            years=np.append(self.years[before], year),
            forecast=np.append(self.forecast[before], forecast),
            actual=np.append(np.where(self.known(year), self.actual, np.nan)[before], np.nan),
        )


def read_history(source: Source, reporting_lag: int = 1) -> tuple[dict[str, StockHistory], Table]:
    """Each stock's history. `reporting_lag` is for the stocks to which the table gives none."""
    if not 1 <= reporting_lag <= LONGEST_LAG:
        raise InputError(f"The reporting lag {reporting_lag} is not from 1 to {LONGEST_LAG} years.")
    table = tables.read(source, (replace(STOCK, required=False), *HISTORY[1:]), key=("stock", "year"))
    frame = table.frame.assign(stock=stock_names(table)).sort_values("year", kind="stable")
    if frame["stock"].nunique() > MOST_STOCKS or np.ptp(frame["year"]) >= MOST_YEARS:
        raise InputError(
            f"{table.name} is past the limit of {MOST_STOCKS} stocks or {MOST_YEARS} years. Split it."
        )
    histories, problems = {}, []
    for stock, rows in sorted(frame.groupby("stock"), key=lambda group: group[1].index.min()):
        twice = rows[rows["year"].duplicated()]["year"]
        problems += [table.problem(row, "year", f"{y} is there twice. Keep one.") for row, y in twice.items()]
        histories[str(stock) or "stock"] = StockHistory(
            years=rows["year"].to_numpy(dtype=int),
            forecast=rows["forecast"].to_numpy(dtype=float),
            actual=rows["actual"].to_numpy(dtype=float),
            reporting_lag=reporting_lag_of(table, rows) or reporting_lag,
        )
    if problems:
        raise InputError(*problems)
    return histories, table
