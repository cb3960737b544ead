"""An ensemble of additive models of log returns, averaged on the log scale."""

import numpy as np
from numpy.typing import NDArray

from kype.equations.least_squares import Floats
from kype.forecast.methods.regressions import COLLINEAR
from kype.forecast.methods.splines import AdditiveFit, fit_additive, spline_basis
from kype.forecast.series import Known, Member, Prediction
from kype.forecast.settings import Method
from kype.forecast.spread import Spread

YEARS_PER_TERM = 5


def additive(known: Known, method: Method) -> Prediction:
    """The geometric mean of the models' predictions. A thorough run adds leave-one-out scores."""
    models = method.models or (tuple(predictor.label for predictor in method.predictors),)
    terms = known.terms([p for p in method.predictors if any(p.label in model for model in models)])
    rows = known.rows(terms, fewest=YEARS_PER_TERM * max(2, *map(len, models)))
    x = {term.name: known.regressor(term) for term in terms}
    y = known.logarithm(known.actual, "The return")
    fitted = np.flatnonzero(rows)

    def fit_all(training: NDArray[np.intp], new: int) -> list[AdditiveFit]:
        bases = {name: spline_basis(values[np.append(training, new)]) for name, values in x.items()}
        try:
            return [fit_additive([bases[name] for name in model], y[training]) for model in models]
        except np.linalg.LinAlgError:
            raise known.refusal(COLLINEAR) from None

    def explained(values: Floats) -> float:
        variance = float(np.var(y[rows]))
        return 1 - float(np.mean((y[rows] - values) ** 2)) / variance if variance else np.nan

    fits = fit_all(fitted, -1)
    scores = [{"r2": explained(fit.fitted), "edf": fit.edf} for fit in fits]
    parameters = {"r2": explained(np.mean([fit.fitted for fit in fits], axis=0))}
    spread = None
    if known.thorough:
        left_out = np.array([[f.prediction for f in fit_all(fitted[fitted != row], row)] for row in fitted])
        for score, predictions in zip(scores, left_out.T, strict=True):
            score["ocv"] = explained(predictions)
        parameters["ocv"] = explained(left_out.mean(axis=1))
        spread = Spread(
            sigma=float(np.sqrt(np.mean((y[rows] - left_out.mean(axis=1)) ** 2))),
            degrees_of_freedom=len(fitted) - 1,
            basis=f"The interval comes from the models' errors when each of {len(fitted)} years is left out.",
        )
    return Prediction(
        value=float(np.exp(np.mean([fit.prediction for fit in fits]))),
        rows=rows,
        terms=terms,
        parameters=parameters,
        spread=spread,
        members=[
            Member(
                name=" + ".join(model), forecast=float(np.exp(fit.prediction)), weight=1 / len(fits), scores=s
            )
            for model, fit, s in zip(models, fits, scores, strict=True)
        ],
        logged=True,
    )
