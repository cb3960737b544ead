"""The calls that do a whole forecast: of a table, of every stock in a table, or of a stock in a study."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import pandas as pd

from kype import tables
from kype.errors import InputError
from kype.estimate import require_level
from kype.forecast.components import Stock, gather
from kype.forecast.forecasting import make_forecast
from kype.forecast.reading import StockRows, choose_stock, read_stocks
from kype.forecast.result import Forecast, Forecasts
from kype.forecast.settings import ForecastSettings, OwnMethod
from kype.forecast.spread import require_chance
from kype.provenance import Provenance
from kype.result import Progress
from kype.tables import Source, Study
from kype.tables.quantities import FIRST_YEAR, LAST_YEAR

Function = Callable[[pd.DataFrame], float]


def forecast(
    table: Source,
    method: str | Function = "ensemble",
    *,
    year: int | None = None,
    level: float = 0.9,
    chance: float | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Forecast:
    """Forecast one stock, hindcast the method, and score it against the others that suit the data.

    Args:
        table: A file, `book.xlsx#Sheet` or a data frame, of totals or of returns by age.
        method: A method's name, or your own function. That gets a data frame indexed by year, with `actual`,
            `siblings` and any predictors, whose last row is the year to forecast, and returns fish.
        year: By default, the first whose return the table lacks.
        level: The intervals' coverage.
        chance: Also give the total that the run falls short of with this chance.
        progress: Called with (done, total).
        **settings: Any of `ForecastSettings`, such as `stock`, `predictors`, `ages` or `members`.
    """
    reader = _Reader(table, method, year, level, chance, settings)
    return reader.forecast(reader.settings.stock, progress)


def forecast_stocks(
    table: Source,
    method: str | Function = "ensemble",
    *,
    year: int | None = None,
    level: float = 0.9,
    chance: float | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Forecasts:
    """Forecast every stock in a table, as `forecast` does one. A stock that cannot be forecast is named."""
    reader = _Reader(table, method, year, level, chance, settings)
    names = [reader.settings.stock] if reader.settings.stock else reader.stock_names()
    made, refused = {}, {}
    for done, name in enumerate(names):
        try:
            made[name or "stock"] = reader.forecast(name, progress if len(names) == 1 else None)
        except InputError as error:
            refused[name or "stock"] = error.problems
        if progress and len(names) > 1:
            progress(done + 1, len(names))
    if not made:
        raise InputError(*(problem for problems in refused.values() for problem in problems))
    reasons = {name: " ".join(problems) for name, problems in refused.items()}
    return Forecasts(stocks=made, refused=reasons, provenance=reader.provenance())


def forecast_stock(
    settings: ForecastSettings,
    study: Study[Any],
    stock: str,
    year: int,
    level: float = 0.9,
    *,
    interval: bool = True,
) -> Forecast:
    """Forecast a stock as its study says.

    Args:
        interval: False skips the hindcasts and leave-one-out fits that an interval takes.
    """
    require_level(level)
    return make_forecast(
        stock_in_study(settings, study, stock, year), level, "interval" if interval else "point"
    )


def stock_in_study(settings: ForecastSettings, study: Study[Any], stock: str, year: int) -> Stock:
    """A stock's data, read through its study."""

    def rows_for(part: ForecastSettings) -> StockRows:
        if (reference := part.table) is None:
            raise InputError(
                f'{study.name}, stock {stock}: its forecast needs a table, as table = "returns.csv".'
            )
        stocks = read_stocks(lambda columns: study.table(reference, columns), PurePath(reference).name, part)
        return choose_stock(
            stocks, part.stock or stock, must_match=bool(part.stock) or part.method == "smolts"
        )

    return replace(gather(settings, rows_for, year), name=stock)


class _Reader:
    """One table with checked settings. It is read once for each part, however many stocks it holds."""

    def __init__(
        self,
        table: Source,
        method: str | Function,
        year: int | None,
        level: float,
        chance: float | None,
        settings: dict[str, Any],
    ) -> None:
        require_level(level)
        if chance is not None:
            require_chance(chance)
        if year is not None and not FIRST_YEAR <= year <= LAST_YEAR:
            raise InputError(
                f"The year {year} is not from {FIRST_YEAR} to {LAST_YEAR}. Write all four digits."
            )
        given = {key: value for key, value in settings.items() if value is not None}
        if "members" in given:
            given["members"] = [OwnMethod(function=m) if callable(m) else m for m in given["members"]]
        if callable(method):
            self.settings: ForecastSettings = tables.validate(OwnMethod, given | {"function": method})
        else:
            self.settings = tables.validate(ForecastSettings, given | {"method": method})
        self.table, self.year, self.level, self.chance = table, year, level, chance
        self._read: dict[str, list[StockRows]] = {}

    def stocks(self, part: ForecastSettings) -> list[StockRows]:
        if repr(part) not in self._read:
            source = part.table or self.table
            name = "the data frame" if isinstance(source, pd.DataFrame) else PurePath(source).name
            self._read[repr(part)] = read_stocks(lambda columns: tables.read(source, columns), name, part)
        return self._read[repr(part)]

    def stock_names(self) -> list[str | None]:
        first = next((self.settings.part(name) for name in self.settings.parts), self.settings)
        return [rows.stock for rows in self.stocks(first)]

    def forecast(self, name: str | None, progress: Progress | None) -> Forecast:
        stock = gather(
            self.settings,
            lambda part: choose_stock(self.stocks(part), part.stock or name, must_match=True),
            self.year,
        )
        made = make_forecast(replace(stock, name=stock.name or name), self.level, "full", progress)
        return replace(made, chance=self.chance, provenance=self.provenance(stock.year))

    def provenance(self, year: int | None = None) -> Provenance:
        settings = {"method": self.settings.method} | self.settings.model_dump(exclude_defaults=True)
        return Provenance(
            settings=settings | {"year": year or self.year, "level": self.level, "chance": self.chance},
            inputs=[stocks[0].table.input for stocks in self._read.values()],
        )
