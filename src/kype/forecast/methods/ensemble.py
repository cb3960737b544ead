"""A mean of methods, each weighted by how well it did in earlier years."""

from collections.abc import Callable

import numpy as np

from kype.equations.least_squares import Floats
from kype.forecast.methods.names import title
from kype.forecast.series import CannotForecast, Known, Member, MissingValue, Prediction
from kype.forecast.settings import SCORED_YEARS, Method

# The dynamic sibling models of the Washington Department of Fish and Wildlife's sibregresr.
WITH_SIBLINGS = (
    Method(method="long-term-mean"),
    Method(method="drifting-mean"),
    Method(method="sibling-log", bias_correction=False),
    Method(method="drifting"),
    Method(method="drifting-slope"),
    Method(method="sibling-log", bias_correction=False, intercept=False),
    Method(method="drifting-slope", intercept=False),
)
WITHOUT_SIBLINGS = (
    Method(method="long-term-mean"),
    Method(method="drifting-mean"),
    Method(method="mean", years=1),
    Method(method="mean", years=3),
)


def members(method: Method, has_siblings: bool) -> tuple[Method, ...]:
    """The chosen members or those that suit the data, and one more for each predictor."""
    name = "sibling-log" if has_siblings else "regression"
    explained = (
        Method(
            method=name, predictors=(predictor,), bias_correction=False, log=None if has_siblings else True
        )
        for predictor in method.predictors
    )
    return (*(method.members or (WITH_SIBLINGS if has_siblings else WITHOUT_SIBLINGS)), *explained)


def ensemble(known: Known, method: Method, predict: Callable[[Method, int], Prediction]) -> Prediction:
    """Weigh each member by the inverse of its error over the latest years that all of them forecast.

    Args:
        predict: Gives a member's prediction for a year from what was known before that year.
    """
    able: list[tuple[Method, Prediction]] = []
    unable: dict[str, CannotForecast] = {}

    def admit(candidates: tuple[Method, ...]) -> None:
        for member in candidates:
            try:
                if all(member.key != other.key for other, _ in able):
                    able.append((member, predict(member, known.year)))
            except MissingValue:
                # Without this member it would be another ensemble than the one whose errors give the interval.
                raise
            except CannotForecast as error:
                unable[title(member, bool(known.siblings))] = error

    admit(members(method, bool(known.siblings)))
    if known.siblings and not method.members and not any(prediction.terms for _, prediction in able):
        admit(WITHOUT_SIBLINGS)
    if not able:
        raise CannotForecast(*(problem for error in unable.values() for problem in error.problems[:1]))

    past, actual = _past(known, [member for member, _ in able], method.years or SCORED_YEARS, predict)
    errors = _errors(past, actual)
    weights = np.ones(len(able))
    if len(actual) and method.weights != "equal":
        weights = 1 / np.maximum(errors[method.weights], 1e-12)
    weights /= weights.sum()

    fitted = [prediction.rows for _, prediction in able if prediction.rows is not None]
    return Prediction(
        value=float(weights @ [prediction.value for _, prediction in able]),
        rows=np.any(fitted, axis=0) if fitted else None,
        terms=list({term.name: term for _, prediction in able for term in prediction.terms}.values()),
        members=[
            Member(
                name=title(member, bool(known.siblings)),
                forecast=prediction.value,
                weight=float(weights[row]),
                scores={"years_scored": len(actual)} | {name: float(e[row]) for name, e in errors.items()},
            )
            for row, (member, prediction) in enumerate(able)
        ],
        logged=any(prediction.logged for _, prediction in able),
        form="" if len(actual) or len(able) == 1 else "equal weights, for want of a record",
        cautions=[
            f"Left out of the ensemble, as the data are too few or too flat to fit: {'; '.join(unable)}."
        ]
        if unable
        else [],
    )


def _past(
    known: Known, methods: list[Method], count: int, predict: Callable[[Method, int], Prediction]
) -> tuple[Floats, Floats]:
    """The members' forecasts (a row a year) and the returns, in the latest years that can score them all."""
    forecasts, actuals = [], []
    for row in np.flatnonzero(known.actual > 0)[::-1]:
        try:
            forecasts.append([predict(member, int(known.years[row])).value for member in methods])
        except CannotForecast:
            continue
        actuals.append(known.actual[row])
        if len(actuals) == count:
            break
    return np.array(forecasts), np.array(actuals)


def _errors(forecasts: Floats, actuals: Floats) -> dict[str, Floats]:
    if not len(actuals):
        return {}
    actual = actuals[:, None]
    # A member that forecast no fish is scored as if it had said half of one, not excused.
    ratio = np.where(forecasts > 0, forecasts, 0.5) / actual
    return {
        "mape": np.abs(forecasts / actual - 1).mean(axis=0),
        "male": np.abs(np.log(ratio)).mean(axis=0),
        "rmse": np.sqrt(((forecasts - actual) ** 2).mean(axis=0)),
    }
