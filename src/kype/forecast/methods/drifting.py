"""Log regressions in which one coefficient takes a random walk."""

from dataclasses import dataclass

import numpy as np

from kype.equations.least_squares import Floats, minimize_on_grid
from kype.forecast.methods.regressions import COLLINEAR, coefficient_names, design_matrix, log_siblings
from kype.forecast.series import FEWEST_YEARS, Known, Prediction
from kype.forecast.settings import Method
from kype.forecast.spread import Spread

LOG_RATIO_RANGE = (-18.0, 12.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class DriftFit:
    """A one-step prediction, its standard error, and the coefficients as they stand in that year."""

    prediction: float
    standard_error: float
    coefficients: Floats
    error_variance: float
    drift_variance: float


def fit_drift(design: Floats, y: Floats, steps: Floats, drifting: int) -> DriftFit:
    """Predict the last row of `design`, whose column `drifting` has a random walk for its coefficient.

    This is the Kalman filter from a flat start, in closed form. With z that column, the errors have the
    covariance V (I + r K), K_ij = min(step_i, step_j) z_i z_j, and r is chosen by restricted likelihood.

    Args:
        design: One row more than `y`.
        steps: Each row's time, from 1.
    """
    x, z = design[:-1], design[:, drifting]
    n, p = x.shape
    walk = np.minimum.outer(steps, steps) * np.outer(z, z)
    eigenvalues, rotation = np.linalg.eigh(walk[:-1, :-1])
    eigenvalues = np.maximum(eigenvalues, 0)
    basis = np.linalg.qr(x)[0]
    rotated = rotation.T @ np.column_stack([basis, y - basis @ (basis.T @ y)])
    products = (rotated[:, :, None] * rotated[:, None, :]).reshape(n, -1)

    def deviance(log_ratio: Floats) -> Floats:
        variances = 1 + np.exp(log_ratio)[:, None] * eigenvalues
        moments = (1 / variances @ products).reshape(-1, p + 1, p + 1)
        of_design = np.linalg.slogdet(moments[:, :p, :p])[1]
        log_rss = np.maximum(np.linalg.slogdet(moments)[1] - of_design, -700)
        return np.asarray((n - p) * log_rss + np.log(variances).sum(axis=1) + of_design)

    ratio = float(np.exp(minimize_on_grid(deviance, *LOG_RATIO_RANGE)))
    precision = (rotation / (1 + ratio * eigenvalues)) @ rotation.T
    information = x.T @ precision @ x
    coefficients = np.linalg.solve(information, x.T @ precision @ y)
    residuals = y - x @ coefficients
    variance = max(float(residuals @ precision @ residuals) / (n - p), 0.0)
    coefficients[drifting] += ratio * (steps[:-1] * z[:-1]) @ precision @ residuals

    shared = ratio * walk[-1, :-1]
    lever = design[-1] - x.T @ precision @ shared
    unexplained = 1 + ratio * walk[-1, -1] - shared @ precision @ shared
    return DriftFit(
        prediction=float(design[-1] @ coefficients),
        standard_error=float(
            np.sqrt(variance * max(unexplained + lever @ np.linalg.solve(information, lever), 0))
        ),
        coefficients=coefficients,
        error_variance=variance,
        drift_variance=variance * ratio,
    )


def drifting(known: Known, method: Method) -> Prediction:
    """A drifting mean, a drifting intercept on log siblings, or a drifting slope on them."""
    siblings = [] if method.method == "drifting-mean" else log_siblings(known)
    terms = [*siblings, *known.terms(method.predictors)]
    intercept = method.intercept is not False
    rows = known.rows(terms, fewest=max(FEWEST_YEARS, len(terms) + intercept + 3))
    y = known.logarithm(known.actual, "The return")[rows]
    used = np.append(np.flatnonzero(rows), len(rows) - 1)
    design = design_matrix(known, terms, intercept)[used]
    if np.linalg.matrix_rank(design[:-1], rtol=1e-9) < design.shape[1]:
        raise known.refusal(COLLINEAR)
    column = int(intercept) if method.method == "drifting-slope" else 0
    fit = fit_drift(design, y, used - used[0] + 1.0, column)
    return Prediction(
        value=float(np.exp(fit.prediction)),
        rows=rows,
        terms=terms,
        parameters=dict(zip(coefficient_names(terms, intercept), map(float, fit.coefficients), strict=True))
        | {"error_variance": fit.error_variance, "drift_variance": fit.drift_variance},
        spread=Spread(
            sigma=fit.standard_error,
            degrees_of_freedom=len(y) - design.shape[1] - 1,
            basis="The interval is the model's prediction interval, taking the rate of drift as known.",
        ),
        logged=True,
    )
