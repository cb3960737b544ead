"""One age or total through time, and the part of it that was known before a season.

Methods are handed a `Known` and nothing else, so none can see the year that it forecasts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kype.equations.least_squares import Floats
from kype.errors import InputError
from kype.forecast.settings import Predictor
from kype.forecast.spread import Spread

Years = NDArray[np.int64]
Mask = NDArray[np.bool_]

FEWEST_YEARS = 5


class CannotForecast(InputError):
    """The data do not allow this method in this year. A hindcast passes over the year."""


class MissingValue(CannotForecast):
    """A cell that the forecast reads is blank."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """What is forecast, with every column that may explain it, on an unbroken run of years.

    Attributes:
        source: The file's name, and the stock's where it holds several.
        age: Such as "3" or "5-6"; None for a total.
        header: The column that is forecast; None where the table holds only predictors.
        observed: Its values, with NaN for blanks.
        usable: The years that may be fitted and scored.
        columns: Other columns, by the name that the settings give them.
        brood_lag: Rows back to the parents' year, where a row is a return year.
        cycle: 2 where fish return only every other year.
        by_brood: The age, where the file's rows are brood years.
    """

    source: str
    age: str | None = None
    header: str | None
    years: Years
    observed: Floats
    usable: Mask
    siblings: tuple[Predictor, ...] = ()
    columns: Mapping[str, Floats] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    reporting_lag: int = 1
    brood_lag: int = 0
    cycle: int = 1
    by_brood: int | None = None

    @property
    def actual(self) -> Floats:
        """The observations that may be fitted and scored."""
        return np.where(self.usable, self.observed, np.nan)

    def where(self, year: int, header: str) -> str:
        """A cell's place, as the file has it."""
        row = f"year {year}" if self.by_brood is None else f"brood year {year - self.by_brood}"
        return f"{self.source}, {row}, column '{header}'"


@dataclass(frozen=True, eq=False)
class Term:
    """A predictor lined up with the years that it explains. Its last value is for the forecast."""

    name: str
    values: Floats
    log: bool = False


class Known:
    """A series as it stood before the season of `year`. Every array ends with that year."""

    def __init__(self, series: Series, year: int, *, thorough: bool = False) -> None:
        self._series = series
        self.year = year
        self.thorough = thorough
        self.age = series.age
        self.siblings = series.siblings
        self._sibling_columns = [sibling.column for sibling in series.siblings]
        self.brood_lag = series.brood_lag
        self.years = series.years[series.years <= year]

    @cached_property
    def actual(self) -> Floats:
        reported = self.years <= self.year - self._series.reporting_lag
        return np.where(reported, self._series.actual[: len(self.years)], np.nan)

    def has(self, column: str) -> bool:
        """Whether the column holds a value for the year being forecast."""
        values = self._series.columns.get(column)
        return values is not None and bool(np.isfinite(values[len(self.years) - 1]))

    def terms(self, predictors: Sequence[Predictor]) -> list[Term]:
        """The predictors, lagged and averaged. Every cell that the forecast needs and lacks is named."""
        terms, problems = [], []
        for predictor in predictors:
            first = predictor.lag or 0
            lags = range(first, first + predictor.years)
            column = self._series.columns.get(predictor.column, np.full(len(self.years), np.nan))
            lagged = [np.concatenate([np.full(lag, np.nan), column])[: len(self.years)] for lag in lags]
            header = self._series.headers.get(predictor.column, predictor.column)
            # In a brood table the siblings stand in the same row.
            in_row = first if self._series.by_brood and predictor.column in self._sibling_columns else 0
            problems += [
                f"{self._series.where(self.year - lag + in_row, header)}: there is no value, and the forecast for "
                f"{self.year} needs one. Add it."
                + (" If this column is measured in an earlier year, give it a lag." if lag == 0 else "")
                for lag, values in zip(lags, lagged, strict=True)
                if np.isnan(values[-1])
            ]
            terms.append(Term(predictor.label, sum(lagged[1:], lagged[0]) / len(lags), predictor.log))
        if problems:
            raise MissingValue(*problems)
        return terms

    def rows(self, terms: Sequence[Term] = (), fewest: int = FEWEST_YEARS) -> Mask:
        """The years with a known return and every term, of which there must be `fewest`."""
        rows = np.isfinite(self.actual)
        for term in terms:
            rows &= np.isfinite(term.values)
        if (count := int(rows.sum())) < fewest:
            also = f" together with {', '.join(term.name for term in terms)}" if terms else ""
            held_back = np.isfinite(self._series.observed[: len(rows)]) & ~self._series.usable[: len(rows)]
            raise self.refusal(
                f"this method needs {fewest} years before {self.year} with a value{also}, and has {count}. Add years"
                + (", fit those left out (see `first_brood`)," if held_back.any() else "")
                + " or choose a simpler method."
            )
        return rows

    def logarithm(self, values: Floats, name: str) -> Floats:
        """Logs, with a zero counted as half the smallest value above zero."""
        if (values < 0).any() or not (values > 0).any():
            raise self.refusal(
                f"{name} cannot be logged, being below zero or always zero. Choose a method without logs."
            )
        return np.asarray(np.log(np.where(values == 0, values[values > 0].min() / 2, values)))

    def regressor(self, term: Term) -> Floats:
        """A term's values as a model uses them."""
        return self.logarithm(term.values, term.name) if term.log else term.values

    def refusal(self, reason: str) -> CannotForecast:
        column = f", column '{self._series.header}'" if self._series.header else ""
        return CannotForecast(f"{self._series.source}{column}: {reason}")


@dataclass(frozen=True, kw_only=True)
class Member:
    """One model of several that are averaged."""

    name: str
    forecast: float
    weight: float
    scores: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Prediction:
    """What a method makes of one series for one year.

    Attributes:
        rows: The years that were fitted, as a mask on `Known.years`.
        terms: The predictors that were used.
        spread: The model's own, where it has one.
        logged: Whether returns were logged, so that zeros had to be replaced.
        supplied: Whether the parameters were given, not fitted.
        refit: For given parameters, the same model fitted to the table.
        form: What the method chose for itself, such as an order.
    """

    value: float
    rows: Mask | None = None
    terms: Sequence[Term] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    spread: Spread | None = None
    members: Sequence[Member] = ()
    logged: bool = False
    supplied: bool = False
    refit: "Prediction | None" = None
    form: str = ""
    cautions: Sequence[str] = ()
