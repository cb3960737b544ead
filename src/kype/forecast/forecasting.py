"""From a stock's components to its forecast, with intervals, warnings and a description."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Literal

import numpy as np
import pandas as pd

from kype.document import show
from kype.estimate import Estimate
from kype.forecast.ages import split_age
from kype.forecast.cautions import cautions
from kype.forecast.components import Component, Stock
from kype.forecast.hindcast import compare, hindcast, record_spread, rivals, scores
from kype.forecast.methods.names import describe, title
from kype.forecast.result import ComponentForecast, Forecast
from kype.forecast.series import CannotForecast, Prediction
from kype.forecast.spread import FEWEST_ERRORS, MOST_ERRORS, Spread
from kype.result import Progress
from kype.tables import plain_name

# The numbers alone; with intervals; or with the whole hindcast and the other methods' too.
Depth = Literal["point", "interval", "full"]
_AFTER_FISHING = {"escapement", "escapements", "esc", "spawners", "spawner"}


def make_forecast(stock: Stock, level: float, depth: Depth, progress: Progress | None = None) -> Forecast:
    """Forecast each component and add them up."""
    year, components = stock.year, stock.components
    predictions = _predict_all(stock, thorough=depth != "point")
    made: dict[tuple[int, ...], tuple[Estimate, Spread | None, str, pd.DataFrame]] = {}

    def summed(rows: Sequence[int]) -> tuple[Estimate, Spread | None, str, pd.DataFrame]:
        if tuple(rows) not in made:
            chosen = [components[row] for row in rows]
            most = {"point": 0, "interval": MOST_ERRORS, "full": None}[depth]
            record = hindcast(chosen, year, most)
            value = float(sum(predictions[row].value for row in rows))
            spread, basis = _spread(chosen, [predictions[row] for row in rows], record, year, depth)
            estimate = spread.interval(value, level) if spread else Estimate(value)
            made[tuple(rows)] = estimate, spread, basis, record
        return made[tuple(rows)]

    finished = []
    for row, (component, prediction) in enumerate(zip(components, predictions, strict=True)):
        if progress:
            progress(row, len(components) + 1)
        estimate, _, basis, record = summed([row])
        finished.append(
            ComponentForecast(
                label=component.label,
                name=_title(component),
                estimate=estimate,
                interval_basis=basis,
                prediction=prediction,
                points=_points(component, prediction),
                hindcast=record,
            )
        )

    def grouped(keys: Sequence[str | None]) -> dict[str, Estimate]:
        return {key: summed([row for row, k in enumerate(keys) if k == key])[0] for key in keys if key}

    total, spread, basis, record = summed(range(len(components)))
    ages = [component.series.age for component in components]
    name = title(stock.settings, any(component.series.siblings for component in components))
    warnings = [text for c, p in zip(components, predictions, strict=True) for text in cautions(c, p, year)]
    forecast = Forecast(
        stock=stock.name,
        year=year,
        level=level,
        total=total,
        ages=grouped(ages) if all(ages) else {},
        parts=grouped([component.part for component in components]),
        method_name=name,
        method=" ".join([*_sentences(components, predictions), *stock.notes]),
        interval_basis=basis,
        spread=spread,
        of_escapement=all(
            _AFTER_FISHING & set(plain_name(c.series.header or "").split("_")) for c in components
        ),
        warnings=_merged([*stock.cautions, *warnings], [component.label for component in components]),
        history=stock.history(),
        components=finished,
        hindcast=record,
        reporting_lag=max(component.series.reporting_lag for component in components),
        comparison=_comparison(stock, name, total, record) if depth == "full" and len(record) else None,
    )
    if progress:
        progress(len(components) + 1, len(components) + 1)
    return forecast


def _predict_all(stock: Stock, thorough: bool) -> list[Prediction]:
    predictions: list[Prediction] = []
    problems: list[str] = []
    for component in stock.components:
        try:
            predictions.append(component.forecaster.predict(component.method, stock.year, thorough))
        except CannotForecast as error:
            problems += error.problems
    if problems:
        raise CannotForecast(*problems)
    return predictions


def _spread(
    components: Sequence[Component],
    predictions: Sequence[Prediction],
    record: pd.DataFrame,
    year: int,
    depth: Depth,
) -> tuple[Spread | None, str]:
    """The spread of a sum of components, and where it comes from or why there is none."""
    if depth == "point":
        return None, "No interval was asked of the model."
    if not any(prediction.value for prediction in predictions):
        return None, "There is no interval about a forecast of no fish."
    model = predictions[0].spread if len(predictions) == 1 else None
    if model and components[0].settings.interval == "model":
        return model, model.basis
    if spread := record_spread(record, year, 1):
        basis = spread.basis.replace("past errors", "errors of the method's one-year-ahead hindcasts")
        return replace(spread, basis=basis), basis
    if model:
        return model, model.basis
    if any(prediction.supplied for prediction in predictions):
        return None, "There is no interval: the method multiplies given values, whose errors are not known."
    return None, (
        f"There is no interval: it takes {FEWEST_ERRORS} hindcast errors, and the table is long enough for "
        f"{int((record[['forecast', 'actual']] > 0).all(axis=1).sum())}."
    )


def _comparison(stock: Stock, name: str, total: Estimate, record: pd.DataFrame) -> pd.DataFrame:
    now = {
        other: sum(c.forecaster.hindcast(method, stock.year) for c in stock.components)
        for other, method in rivals(stock).items()
    }
    others = {other: method for other, method in rivals(stock).items() if not stock.is_forecast_by(method)}
    name = f"{name}, as set" if name in others else name
    table = scores(compare(stock, record, others).rename(columns={"forecast": name}))
    table.insert(1, "forecast", table["method"].map(now | {name: total.estimate}))
    return table.assign(used=table["method"] == name)


def _title(component: Component) -> str:
    return title(component.forecaster.suited(component.method), bool(component.series.siblings))


def _points(component: Component, prediction: Prediction) -> pd.DataFrame:
    series = component.series
    points = pd.DataFrame({"year": series.years, "actual": series.actual})
    if prediction.terms:
        points["x"] = prediction.terms[0].values
    return points.iloc[:0] if prediction.rows is None else points[prediction.rows]


def _sentences(components: Sequence[Component], predictions: Sequence[Prediction]) -> list[str]:
    """One sentence for each run of components that share a part and a method."""
    sentences = []
    pairs = zip(components, predictions, strict=True)
    for (part, _), run in groupby(pairs, key=lambda pair: (pair[0].part, _phrase(pair[0]))):
        group, made = zip(*run, strict=True)
        first, settings = group[0], group[0].settings
        ages = [c.series.age for c in group if c.series.age]
        subject = f"abundance at {show.plural(len(ages), 'age')} {show.listed(ages)}" if ages else "abundance"
        subject += _columns(plain_name(c.series.header) for c in group if c.series.header)
        named = _columns(p.label for c in group for p in c.series.siblings if c.series.age)
        text = f"{f'{part}: ' if part else ''}{subject} is forecast by {_phrase(first, named)}"
        fitted = [c.series.years[p.rows] for c, p in zip(group, made, strict=True) if p.rows is not None]
        if made[0].supplied and (settings.parameters or settings.slopes):
            text += ", with the parameters supplied" if settings.parameters else ""
            text += f" ({settings.parameters_source})" if settings.parameters_source else ""
        elif (divisor := made[0].parameters.get("divisor", 1)) != 1:
            text += f", divided by {divisor:g}"
        elif fitted:
            years = np.concatenate(fitted)
            left_out = [year for year in sorted(settings.exclude_years) if years.min() < year < years.max()]
            text += f", using {years.min()}" + (f"-{years.max()}" if years.max() > years.min() else "")
            text += f" without {show.listed(left_out)}" if left_out else ""
        sentences.append(f"{show.capital(text)}.")
    return sentences + ["The total is their sum."] * (len(components) > 1)


def _columns(names: Iterable[str]) -> str:
    """The columns in brackets, unless their names are only ages."""
    telling = [
        name for name in dict.fromkeys(names) if (split_age(name) or (name,))[0] and " at age " not in name
    ]
    return f" ({', '.join(telling)})" if telling else ""


def _phrase(component: Component, columns: str = "") -> str:
    series, siblings = component.series, None
    if series.siblings:
        lag = series.siblings[0].lag or 0
        when = "" if lag == 0 else " the year before" if lag == 1 else f" {lag} years before"
        siblings = (
            f"the same brood's younger fish{columns}{when}"
            if series.age
            else f"{series.siblings[0].label}{when}"
        )
    return describe(component.forecaster.suited(component.method), siblings)


def _merged(warnings: Sequence[str], labels: Sequence[str]) -> tuple[str, ...]:
    """Each warning once. One that holds for every component needs no label."""
    heads = [f"{show.capital(label)}: " for label in labels]
    bare = [
        next((text.removeprefix(head) for head in heads if text.startswith(head)), text) for text in warnings
    ]
    return tuple(
        dict.fromkeys(
            b if all(head + b in warnings for head in heads) else text
            for b, text in zip(bare, warnings, strict=True)
        )
    )
