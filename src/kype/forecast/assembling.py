"""From a stock's rows to the series that are forecast: which ages, on which siblings, over which years."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from kype.document.show import listed
from kype.equations.least_squares import Floats
from kype.errors import InputError
from kype.forecast.ages import OLDEST_JACK, split_age
from kype.forecast.layout import SMOLTS
from kype.forecast.methods import NEED_SIBLINGS
from kype.forecast.reading import StockRows
from kype.forecast.series import Known, Mask, MissingValue, Series, Years
from kype.forecast.settings import ForecastSettings, Predictor
from kype.tables.ages import Age

_SIBLING_METHODS = NEED_SIBLINGS | {"ensemble", "drifting"}


@dataclass(frozen=True, eq=False)
class Assembly:
    """The series whose forecasts add up to the total, what was done to get them, and what was doubted."""

    series: list[Series]
    notes: list[str]
    cautions: list[str]


def next_year(rows: StockRows, settings: ForecastSettings) -> int:
    """The year that the file says is to be forecast, or else the first whose return it lacks."""
    if "forecasting_year" in rows.frame and rows.frame["forecasting_year"].notna().any():
        return int(rows.frame["forecasting_year"].dropna().iloc[0])
    if rows.layout.shape == "smolts":
        return int(rows.frame["year"].max())
    returns = _returns(rows)
    if returns.empty:
        raise InputError(f"{rows.source} has no numbers of fish. Fill in the years that are known.")
    year = int(returns.index.max()) + settings.reporting_lag
    parity = _only_parity(returns)
    return year + (parity is not None and year % 2 != parity)


def assemble(rows: StockRows, settings: ForecastSettings, year: int) -> Assembly:
    """The series to forecast for `year`."""
    first = int(rows.frame["brood_year" if rows.by_brood else "year"].min())
    if year < first:
        raise InputError(f"{rows.source} starts in {first}, so it cannot give a forecast for {year}.")
    assembly = Assembly([], [], list(rows.notes))
    years = np.arange(first, year + 1)
    if rows.layout.shape == "smolts":
        assembly.series.append(_smolts(rows, years))
        return assembly

    returns = _returns(rows)
    known = returns[returns.index <= year - settings.reporting_lag]
    if len(known) < len(returns):
        assembly.cautions.append(
            f"{rows.source}: returns of {returns.index[len(known)]} and later were not used, since they were "
            f"not known before the {year} season."
        )
    usable = ~np.isin(years, settings.exclude_years) & (years >= (settings.first_year or first))
    if settings.exclude_years and rows.by_brood:
        assembly.cautions.append(
            f"The years left out ({listed(sorted(settings.exclude_years))}) are years of return, though the rows of "
            f"{rows.source} are broods. A cell's year of return is its brood year plus its age."
        )
    if (parity := _only_parity(known)) is not None:
        kind = "odd" if parity else "even"
        if year % 2 != parity:
            raise InputError(
                f"{rows.source} has fish in {kind} years only, so there is no forecast for {year}."
            )
        assembly.notes.append(f"Fish return in {kind} years only, so only those are used.")
        usable &= years % 2 == parity

    ages: list[Age | None] = (
        [None] if rows.layout.shape == "total" else [*_ages(rows, settings, year, assembly)]
    )
    first_brood = settings.first_brood or (
        _first_whole_brood(rows, returns) if _uses_siblings(settings) else 0
    )
    for age in ages:
        in_broods = years - age.youngest >= first_brood if age else True
        assembly.series.append(
            _series(rows, settings, age, years, usable & in_broods, 1 + (parity is not None))
        )
    if any(np.isfinite(series.observed[usable & ~series.usable]).any() for series in assembly.series):
        why = "" if settings.first_brood else ", whose youngest age came before the table starts,"
        assembly.notes.append(f"Broods before {first_brood}{why} are not fitted.")
    _require_usable(rows, settings, assembly.series, year)
    if _uses_siblings(settings) and any(series.siblings for series in assembly.series[:1]):
        assembly.cautions.extend(
            f"{rows.source} has no column for the younger siblings of age {series.age}, so that age is forecast "
            "from its own past alone. Add the column if it was left out."
            for series in assembly.series
            if not series.siblings and rows.sibling_ages != rows.ages
        )
    if settings.method == "ensemble" and not settings.members:
        assembly.series[:] = [_without_missing_siblings(series, assembly) for series in assembly.series]
    return assembly


def _uses_siblings(settings: ForecastSettings) -> bool:
    return any(method.method in _SIBLING_METHODS for method in (settings, *settings.members))


def _without_missing_siblings(series: Series, assembly: Assembly) -> Series:
    """Where this year's siblings are blank, forecast and hindcast alike do without any."""
    try:
        Known(series, int(series.years[-1])).terms(series.siblings[:1])
    except MissingValue as error:
        assembly.cautions.append(
            f"{error} Until then the ensemble has no sibling model of '{series.header}'."
        )
        return replace(series, siblings=())
    return series


def _returns(rows: StockRows) -> "pd.Series[float]":
    """Fish of all ages by year of return, for every year that has any number."""
    by_age = rows.sibling_ages | rows.ages
    columns = [rows.values(column, age) for age, column in by_age.items()]
    if rows.layout.shape == "total":
        columns = [rows.values(column, None) for column in [rows.abundance or rows.layout.siblings] if column]
    if not columns:
        raise InputError(
            f"{rows.source} has no column of younger fish for the slopes. Name it as `siblings`."
        )
    return pd.concat(columns).groupby(level=0).sum()


def _only_parity(returns: "pd.Series[float]") -> int | None:
    years = returns.index[returns > 0]
    return int(years[0] % 2) if len(years) >= 3 and len(set(years % 2)) == 1 else None


def _first_whole_brood(rows: StockRows, returns: "pd.Series[float]") -> int:
    if not rows.sibling_ages or returns.empty:
        return 0
    return int(returns.index.min()) - min(rows.sibling_ages).youngest


def _ages(rows: StockRows, settings: ForecastSettings, year: int, assembly: Assembly) -> list[Age]:
    """The ages whose sum is the total."""
    if settings.slopes:
        if stray := set(settings.ages or ()) - set(settings.slopes) or {"total"} & set(settings.slopes):
            raise InputError(
                f"{rows.source} is by age, and `slopes` does not fit {min(stray)}. Give each age's."
            )
        return sorted(found[1] for label in settings.ages or settings.slopes if (found := split_age(label)))
    present = {age.label: age for age in rows.ages}
    if settings.ages:
        if absent := [label for label in settings.ages if label not in present]:
            raise InputError(f"{rows.source} has no age {listed(absent)}. Its ages are {listed([*present])}.")
        return sorted({present[label] for label in settings.ages})
    empty = [age for age, column in rows.ages.items() if not (rows.values(column, age).index < year).any()]
    if len(empty) == len(present):
        raise InputError(
            f"{rows.source} has no numbers of fish before {year}. Fill in the years that are known."
        )
    assembly.cautions.extend(
        f"{rows.source}: age {age.label} has no values, and is not forecast." for age in empty
    )
    ages = [age for age in rows.ages if age not in empty]
    adults = [age for age in ages if age.oldest > OLDEST_JACK] or ages
    if jacks := [age.label for age in ages if age not in adults]:
        assembly.notes.append(
            f"Jacks (age {listed(jacks)}) are not in the total; list them in `ages` to add them."
        )
    return adults


def _series(
    rows: StockRows, settings: ForecastSettings, age: Age | None, years: Years, usable: Mask, cycle: int
) -> Series:
    aligned = partial(_aligned, rows, years)

    own = rows.ages.get(age) if age else rows.abundance
    columns = {name: aligned(column, age) for name, column in rows.layout.predictors.items()}
    headers = {name: rows.table.headers[column] for name, column in rows.layout.predictors.items()}
    siblings = []
    for younger, column, lag in _siblings(rows, settings, age):
        name = f"{column} at age {younger.label}" if younger and rows.layout.shape == "long" else column
        columns[f"sibling {name}"] = aligned(column, younger)
        headers[f"sibling {name}"] = rows.table.headers[column]
        siblings.append(Predictor(column=f"sibling {name}", name=name, lag=lag))
    header = rows.table.headers[own] if own else None
    return Series(
        source=f"{rows.source}, age {age.label}" if age and rows.layout.shape == "long" else rows.source,
        age=age.label if age else None,
        header=header,
        years=years,
        observed=aligned(own, age) if own else np.full(len(years), np.nan),
        usable=usable,
        siblings=tuple(siblings),
        columns=columns,
        headers=headers,
        reporting_lag=settings.reporting_lag,
        brood_lag=age.youngest if age and rows.layout.shape == "wide" and not rows.by_brood else 0,
        cycle=cycle,
        by_brood=age.youngest if age and rows.by_brood else None,
    )


def _aligned(rows: StockRows, years: Years, column: str, age: Age | None) -> Floats:
    return np.asarray(rows.values(column, age).reindex(years), dtype=np.float64)


def _siblings(
    rows: StockRows, settings: ForecastSettings, age: Age | None
) -> list[tuple[Age | None, str, int]]:
    """The age, column and lag of the same brood's earlier returns."""
    if age is None:
        if (column := rows.layout.siblings) is None:
            return []
        as_predictor = [p.lag or 0 for p in settings.predictors if rows.layout.predictors[p.column] == column]
        lag = next(iter(as_predictor), 1) if settings.sibling_lag is None else settings.sibling_lag
        return [(None, column, lag)]
    available = rows.sibling_ages
    # Where a return is reported late, so is its younger siblings', and the age before that must serve.
    late = available.get(age.earlier(1)) in rows.ages.values()
    gap = settings.reporting_lag if late else 1
    if settings.sibling_lag is not None and (late or rows.by_brood):
        raise InputError(
            f"{rows.source}: `sibling_lag` is for a separate column of siblings by year. Remove it."
        )
    lag = gap if settings.sibling_lag is None else settings.sibling_lag
    younger = [age.earlier(gap), *([age] if age.is_group and not rows.by_brood else [])]
    return [(each, available[each], lag) for each in younger if each in available and younger[0] in available]


def _smolts(rows: StockRows, years: Years) -> Series:
    if years[-1] not in set(rows.frame["year"]):
        raise InputError(
            f"{rows.source} has no row for year {years[-1]}. Add one, with its smolts and "
            f"'{rows.table.headers['marine_survival']}'."
        )
    names = [column.name for column in SMOLTS if column.name in rows.frame]
    return Series(
        source=rows.source,
        header=None,
        years=years,
        observed=np.full(len(years), np.nan),
        usable=np.full(len(years), True),
        columns={"divisor": np.ones(len(years))}
        | {name: _aligned(rows, years, name, None) for name in names},
        headers=rows.table.headers,
    )


def _require_usable(rows: StockRows, settings: ForecastSettings, series: list[Series], year: int) -> None:
    """Refuse a table that is not up to date, or that would let a method see what it forecasts."""
    problems = []
    methods = {method.method for method in (settings, *settings.members)}
    enough = all if settings.slopes else any
    if methods & NEED_SIBLINGS and not enough(s.siblings for s in series):
        problems.append(
            f"{rows.source} lacks the younger fish that the method '{min(methods & NEED_SIBLINGS)}' needs. Give "
            "returns by age (age_2, age_3), a column of jacks, or name the column as `siblings` (--siblings)."
        )
    if settings.ages and series[0].age is None:
        problems.append(f"{rows.source} has no ages, so `ages` cannot choose among them. Remove it.")
    if settings.slopes and series[0].age is None and set(settings.slopes) != {"total"}:
        problems.append(f"{rows.source} has no ages, so `slopes` takes one key, total.")

    forecast = {rows.abundance, *rows.ages.values(), *(rows.sibling_ages.values() if rows.by_brood else ())}
    lags = [(p.column, rows.layout.predictors[p.column], p.lag or 0) for p in settings.all_predictors()]
    lags += [(p.label, p.label, p.lag or 0) for s in series if s.age is None for p in s.siblings]
    if settings.sibling_lag != 0:
        problems += [
            f"{rows.source}: '{name}' is not known before its own year's season. Give it a lag of 1 or more."
            for name, column, lag in lags
            if column in rows.sibling_ages.values() and column not in forecast and lag == 0
        ]
    problems += [
        f"{rows.source}: '{name}' is being forecast, so it can be a predictor only in a table by year of return "
        f"and with a lag of {settings.reporting_lag} or more."
        for name, column, lag in lags
        if column in forecast and (rows.by_brood or lag < settings.reporting_lag)
    ]

    one = series[0]
    latest = year - max(settings.reporting_lag, one.cycle)
    latest -= (year - latest) % one.cycle
    given = settings.slopes or (settings.parameters and settings.parameters_year == year)
    stale = not any(np.isfinite(s.observed[s.years == latest]).any() for s in series)
    if stale and not given and latest not in settings.exclude_years:
        places = [s.where(latest, s.header or "") + ": there is no value" for s in series]
        if not rows.by_brood and latest not in set(rows.frame["year"]):
            places = [f"{rows.source} has no row for year {latest}"]
        problems += [
            f"{place}, and the forecast for {year} needs one. Add it, or raise `reporting_lag` if it is not "
            "known before the season."
            for place in places
        ]
    if _uses_siblings(settings) and lag_is_doubtful(settings, one):
        problems.append(
            f"{rows.source}: year {year} has '{one.siblings[0].label}' but no return, so the column may already "
            "hold the year before's fish. If so set `sibling_lag` (--sibling-lag) to 0; if not, to 1."
        )
    if problems:
        raise InputError(*problems)


def lag_is_doubtful(settings: ForecastSettings, series: Series) -> bool:
    """Whether a lone column of siblings runs a year past the returns, and nothing says how it is lagged."""
    if series.age or not series.siblings or settings.sibling_lag is not None or series.siblings[0].lag == 0:
        return False
    ahead = np.isfinite(series.columns[series.siblings[0].column][-1])
    return bool(ahead and series.header and np.isnan(series.observed[-1]))
