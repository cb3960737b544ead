"""What should give the reader of a forecast pause."""

from collections.abc import Iterator

import numpy as np

from kype.document import show
from kype.forecast.components import Component
from kype.forecast.series import Known, Prediction, Years

FAR_FROM_MEMBERS = 3
FAR_FROM_HISTORY = 2
FEW_YEARS = 10
FAR_FROM_MEDIAN = 100


def cautions(component: Component, prediction: Prediction, year: int) -> list[str]:
    """Each warning for one component, headed by its label unless it is the whole forecast."""
    known = Known(component.series, year)
    found = [
        *prediction.cautions,
        *_given(component, year),
        *_extrapolation(known, prediction),
        *_gaps_and_zeros(component, known, prediction),
        *_odd_returns(component, known),
        *_outliers(known, prediction),
    ]
    return [
        text if component.label == "total" else f"{show.capital(component.label)}: {text}" for text in found
    ]


def _given(component: Component, year: int) -> Iterator[str]:
    method = component.method
    if method.parameters and method.parameters_year != year:
        yield (
            f"The given parameters hold for {method.parameters_year} alone, so they were not used: the "
            f"regression was fitted to the table for {year}."
        )
    if method.slopes and method.parameters_year not in (None, year):
        yield f"The given slopes were set for {method.parameters_year}. Check that they still hold in {year}."


def _extrapolation(known: Known, prediction: Prediction) -> Iterator[str]:
    for term in prediction.terms:
        past = term.values[:-1] if prediction.rows is None else term.values[prediction.rows]
        past, now = past[np.isfinite(past)], term.values[-1]
        if len(past) and not past.min() <= now <= past.max():
            yield (
                f"This is an extrapolation: {term.name} for the {known.year} forecast is {show.number(now)}, "
                f"outside the earlier years' {show.number(past.min())} to {show.number(past.max())}."
            )


def _gaps_and_zeros(component: Component, known: Known, prediction: Prediction) -> Iterator[str]:
    if prediction.rows is None or prediction.supplied:
        return
    series, rows = component.series, prediction.rows
    due = (
        series.usable
        & (known.years >= known.years[rows][0])
        & (known.years <= known.year - series.reporting_lag)
    )
    if (gaps := known.years[due & ~rows]).size:
        yield f"No fit is made to {_years(gaps)}, where a value is missing or cannot be used."
    logged = [("the return", known.actual, rows)] if prediction.logged else []
    logged += [
        (term.name, term.values, rows | (known.years == known.year)) for term in prediction.terms if term.log
    ]
    for name, values, used in logged:
        if (zeros := known.years[used & (values == 0)]).size:
            stand_in = show.number(values[values > 0].min() / 2)
            yield (
                f"For {_years(zeros)} {name} is zero. In logarithms it counts as {stand_in}, half the smallest "
                "other value."
            )
    if rows.sum() < FEW_YEARS and (prediction.spread or prediction.members):
        yield f"The fit rests on only {show.counted(rows.sum(), 'year')}."


def _odd_returns(component: Component, known: Known) -> Iterator[str]:
    """One such cell can widen an interval many times over, since errors are measured as ratios."""
    series = component.series
    used = series.usable & (known.actual > 0)
    middle = float(np.median(known.actual[used])) if used.sum() >= FEW_YEARS else np.nan
    for year, fish in zip(known.years[used], known.actual[used], strict=True):
        if fish < middle / FAR_FROM_MEDIAN or fish > middle * FAR_FROM_MEDIAN:
            brood = f" (brood {year - series.by_brood})" if series.by_brood else ""
            yield (
                f"The return of {year}{brood} is {show.fish(fish)}, against a median of {show.fish(middle)}, and may "
                f"widen the interval greatly. Check it; `exclude_years` (--exclude-years {year}) leaves that year out."
            )


def _outliers(known: Known, prediction: Prediction) -> Iterator[str]:
    past = known.actual[np.isfinite(known.actual)]
    middle = float(np.median([member.forecast for member in prediction.members] or [0]))
    low, high = (past.min(), past.max()) if len(past) >= FEW_YEARS / 2 else (0, np.inf)
    seen = f"the returns of earlier years ({show.fish(low)} to {show.fish(high)})"
    if not low <= round(prediction.value, 6) <= high:
        yield f"The forecast, {show.fish(prediction.value)}, lies outside {seen}."
    for member in prediction.members:
        reasons = []
        if len(prediction.members) > 2 and _beyond(member.forecast, middle, middle, FAR_FROM_MEMBERS):
            reasons.append(f"the members' median of {show.fish(middle)}")
        if _beyond(member.forecast, low, high, FAR_FROM_HISTORY):
            reasons.append(seen)
        if reasons:
            yield (
                f"The member '{member.name}' gives {show.fish(member.forecast)}, far from "
                f"{' and from '.join(reasons)}. Its weight is {show.percent(member.weight, 0)}."
            )


def _beyond(value: float, low: float, high: float, factor: float) -> bool:
    return not low / factor <= value <= high * factor


def _years(years: Years) -> str:
    return show.listed(years if len(years) <= 8 else [*years[:7], f"{len(years) - 7} more years"])
