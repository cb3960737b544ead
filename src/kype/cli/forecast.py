"""`kype forecast`."""

from typing import Annotated

from cyclopts import Parameter

from kype.cli.options import Output, locate, progress_bar, typed_years

Several = Parameter(consume_multiple=True)


def command(
    table: str | None = None,
    *,
    example: str | None = None,
    method: str = "ensemble",
    year: int | None = None,
    level: float = 0.9,
    chance: float | None = None,
    stock: str | None = None,
    abundance: str | None = None,
    siblings: str | None = None,
    sibling_lag: int | None = None,
    ages: Annotated[list[str] | None, Several] = None,
    first_year: int | None = None,
    first_brood: int | None = None,
    exclude_years: Annotated[list[str] | None, Several] = None,
    reporting_lag: int | None = None,
    predictor: Annotated[list[str] | None, Parameter(name=("--predictor", "--covariate"))] = None,
    per: str | None = None,
    years: int | None = None,
    members: Annotated[list[str] | None, Several] = None,
    weights: str | None = None,
    intercept: bool | None = None,
    log: bool | None = None,
    bias_correction: bool | None = None,
    errors: str | None = None,
    select: Annotated[bool | None, Parameter(negative=())] = None,
    order: Annotated[list[str] | None, Several] = None,
    interval: str | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Forecast a run from its past returns, with an interval and the method's record.

    Example: `kype forecast --example klamath-forecast --out forecast-2015`

    Args:
        table: Returns by age (wide or long), a brood table, totals by year, or a ForecastR file.
        example: An example to run in place of a table. `kype example` lists them.
        method: ensemble, mean, long-term-mean, sibling (through the origin), sibling-log, sibling-ar1,
            drifting, drifting-mean, drifting-slope, ratio, return-rate, survival, regression, additive,
            arima, exponential-smoothing or smolts.
        year: The year to forecast. By default, the first whose return the table lacks.
        level: The intervals' coverage.
        chance: Also give the total that the run falls short of with this chance, such as 0.33.
        stock: One stock of a table that holds several. By default, all.
        abundance: The column to forecast, or the word that sets its age columns apart, such as ocean.
        siblings: The column of younger fish, or the word that sets their age columns apart, such as river.
        sibling_lag: 1 where a column of siblings is by its own year; 0 where it is already lagged.
        ages: The ages to forecast and add up. By default, all above age 2.
        first_year: Fit no return before this year.
        first_brood: Fit no brood before this one. By default, the first that is seen at every age.
        exclude_years: Years whose returns are neither fitted nor scored, as 2004 or 1990,1995-1997.
        reporting_lag: Years until a return is known: 1, the default, is last year's.
        predictor: A column that explains returns, as pdo; pdo:1 for the year before; pdo:1-4 for the mean
            of the four years before; log:spawners:3 for a logarithm. Repeat it for more.
        per: For return-rate and survival, the column of spawners, smolts or releases, written likewise.
        years: How many recent years a mean takes, or an ensemble scores.
        members: An ensemble's methods. By default, those that suit the data.
        weights: The past error that weights an ensemble: mape (the default), male, rmse or equal.
        intercept: Whether a regression has an intercept.
        log: Whether to model log abundance.
        bias_correction: Whether a log regression forecasts the mean (the default) or the median.
        errors: For regression: independent (the default) or ar1.
        select: Keep only the subset of predictors with the least AICc.
        order: ARIMA's p, d and q. By default they are chosen.
        interval: Where both are to be had, take it from the hindcast (the default) or the model.
    """
    from kype.forecast import forecast_stocks
    from kype.forecast.settings import typed_predictor

    with progress_bar("Hindcasting") as progress:
        forecasts = forecast_stocks(
            locate(table, example, "forecast"),
            method,
            year=year,
            level=level,
            chance=chance,
            progress=progress,
            stock=stock,
            abundance=abundance,
            siblings=siblings,
            sibling_lag=sibling_lag,
            ages=_split(ages),
            first_year=first_year,
            first_brood=first_brood,
            exclude_years=exclude_years and typed_years(exclude_years, "--exclude-years"),
            reporting_lag=reporting_lag,
            predictors=predictor and [typed_predictor(text) for text in predictor],
            per=per and typed_predictor(per),
            years=years,
            members=_split(members),
            weights=weights,
            intercept=intercept,
            log=log,
            bias_correction=bias_correction,
            errors=errors,
            select=select,
            order=_split(order),
            interval=interval,
        )
    return output.emit(forecasts.document())


def _split(words: list[str] | None) -> list[str] | None:
    """A list typed with spaces or with commas."""
    return words and [each for word in words for each in word.split(",") if each]
