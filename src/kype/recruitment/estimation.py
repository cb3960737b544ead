"""The best-fitting curve: least squares, exact AR(1) likelihood, Cochrane-Orcutt or a random walk."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from kype.equations.curves import Array
from kype.equations.least_squares import ar1_maximum_likelihood
from kype.recruitment import walk
from kype.recruitment.model import LARGEST_LOG, Integers, Model, Parameters, Series, autocorrelation, whiten
from kype.recruitment.solver import minimize_squares, regress

REACH = 1_000  # 1 / beta is sought from the fewest spawners over this to the most spawners times this.
GAMMA_RANGE = (0.2, 30.0)
LARGEST_PHI = 0.995


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """A model at its best fit.

    Attributes:
        covariance: The coefficients' large-sample covariance.
        innovations: The residuals made independent, for the rows in `used`.
        log_likelihood: Of ln(R/S), whatever the errors. None where it cannot be compared between models.
        boundary: Why there is no finite optimum, if there is none.
    """

    model: Model
    series: Series
    coefficients: Array
    sigma: float
    covariance: Array
    degrees_of_freedom: int
    innovations: Array
    used: Integers
    leverage: Array
    log_likelihood: float | None = None
    walk_ratio: float | None = None
    boundary: str | None = None

    @property
    def residuals(self) -> Array:
        return self.model.response(self.series) - self.model.fitted(self.coefficients, self.series)

    def parameters(self, coefficients: Array | None = None, sigma: Array | None = None) -> Parameters:
        """The fitted parameters, or those at other coefficients."""
        sigma = np.asarray(self.sigma) if sigma is None else sigma
        at = self.model.parameters(
            self.coefficients if coefficients is None else coefficients, sigma, self.series
        )
        return at if self.walk_ratio is None else replace(at, sigma_walk=sigma * self.walk_ratio**0.5)


def solve(model: Model, series: Series) -> Solution:
    """Fit `model`. Raises numpy.linalg.LinAlgError where the data cannot separate its coefficients."""
    if model.errors == "random-walk":
        return _solve_walk(model, series)
    if model.errors == "cochrane-orcutt":
        return _solve_cochrane_orcutt(model, series)
    linear, _ = regress(series.design, series.y)
    if np.isnan(linear).any():
        raise np.linalg.LinAlgError("the predictors are collinear")
    if model.is_regression:
        return _describe(model, series, linear)
    if model.curve == "ricker" and model.errors == "ar1":
        found = ar1_maximum_likelihood(series.design, series.y, series.steps)
        phi = np.clip(found.phi, -LARGEST_PHI, LARGEST_PHI)
        return _describe(model, series, np.append(found.coefficients, np.arctanh(phi)))
    ends = refit(model, series, _starts(model, series, linear))
    return _describe(model, series, ends[np.argmin((_scaled_errors(model, ends, series) ** 2).sum(axis=1))])


def refit(model: Model, series: Series, start: Array) -> Array:
    """Each replicate's coefficients by nonlinear least squares, from its row of `start`."""

    def errors(coefficients: Array, problems: Integers) -> Array:
        if series.spawners.ndim > 1:
            return _scaled_errors(model, coefficients, series.take(problems))
        recruits = series.recruits[problems] if series.recruits.ndim > 1 else series.recruits
        return _scaled_errors(model, coefficients, replace(series, recruits=recruits))

    return minimize_squares(errors, start, *_bounds(model, series))


def refit_parameters(solution: Solution, replicates: Series) -> Parameters:
    """Fit the same model to many replicates of the data. Not for the random walk."""
    model = solution.model
    if model.errors == "cochrane-orcutt":
        coefficients, errors, pairs = cochrane_orcutt(replicates)
        rows = pairs.sum(axis=-1)
    elif model.is_regression:
        (coefficients, errors), rows = regress(replicates.design, replicates.y), replicates.n
    else:
        coefficients = refit(model, replicates, np.tile(solution.coefficients, (len(replicates.recruits), 1)))
        errors, rows = _innovations(model, coefficients, replicates)[0], replicates.n
        if model.curve != "ricker":
            # A fit that stopped at a bound would have gone on forever, and must rank that way.
            low, high = (bound[replicates.q + 1] for bound in _bounds(model, replicates))
            density = coefficients[:, replicates.q + 1]
            density[:] = np.select([density <= low, density >= high], [-LARGEST_LOG, LARGEST_LOG], density)
    divisor = rows if model.errors == "ar1" else rows - model.curve_size(replicates)
    return model.parameters(coefficients, np.sqrt((errors**2).sum(axis=-1) / divisor), replicates)


def cochrane_orcutt(series: Series) -> tuple[Array, Array, Array]:
    """One Cochrane-Orcutt step: the coefficients, the innovations, and which years follow another."""
    design, y = series.design, series.y
    phi = autocorrelation(regress(design, y)[1], series.steps)[..., None]
    pairs = (np.diff(series.steps, axis=-1) == 1).astype(float)
    coefficients, innovations = regress(
        (design[..., 1:, :] - phi[..., None] * design[..., :-1, :]) * pairs[..., None],
        (y[..., 1:] - phi * y[..., :-1]) * pairs,
    )
    return np.concatenate([coefficients, np.arctanh(phi)], axis=-1), innovations, pairs


def curve_slopes(model: Model, coefficients: Array, series: Series) -> Array:
    """How each year's fitted value moves with each of the curve's coefficients, one row a coefficient."""
    nudges = 1e-5 * np.eye(len(coefficients))[: model.curve_size(series)]
    return (model.fitted(coefficients + nudges, series) - model.fitted(coefficients - nudges, series)) / 2e-5


def _innovations(model: Model, coefficients: Array, series: Series) -> tuple[Array, Array]:
    residuals = model.response(series) - model.fitted(coefficients, series)
    if model.errors == "ar1":
        return whiten(residuals, series.steps, np.tanh(coefficients[..., -1]))
    return residuals, np.zeros(residuals.shape[:-1])


def _scaled_errors(model: Model, coefficients: Array, series: Series) -> Array:
    """Errors whose sum of squares is least where the likelihood is greatest (Ansley 1979)."""
    innovations, log_determinant = _innovations(model, coefficients, series)
    return np.asarray(innovations * np.exp(log_determinant / (2 * series.n))[..., None])


def _bounds(model: Model, series: Series) -> tuple[Array, Array]:
    limits = [(-np.inf, np.inf)] * (series.q + 2)
    if model.curve != "ricker":
        relative = series.spawners / series.scale
        limits[-1] = (-np.log(REACH * relative.max()), np.log(REACH / relative.min()))
    if model.curve == "shepherd":
        limits.append((np.log(GAMMA_RANGE[0]), np.log(GAMMA_RANGE[1])))
    if model.errors == "ar1":
        limits.append((-np.arctanh(LARGEST_PHI), np.arctanh(LARGEST_PHI)))
    low, high = np.array(limits).T
    return low, high


def _starts(model: Model, series: Series, linear: Array) -> Array:
    """Several starting points, because these curves have flat ridges and second optima."""
    if model.curve == "ricker":
        return linear + np.outer([0, -0.5, 0.5], np.eye(len(linear))[0])
    bends = -np.log(np.quantile(series.spawners, [0, 0.5, 0.85, 1]) / series.scale)
    choices = [[bends[0] + 2, *bends, bends[-1] - 2]]
    if model.curve == "shepherd":
        choices.append(list(np.log([1.0, 3.0, 10.0])))
    if model.errors == "ar1":
        choices.append([0.0, 0.7])
    return np.array([[linear[0] - linear[-1], *linear[1:-1], *rest] for rest in product(*choices)])


def _boundary(model: Model, coefficients: Array, series: Series) -> str | None:
    if model.curve == "ricker":
        return None
    low, high = _bounds(model, series)
    at = series.q + 1
    if coefficients[at] >= high[at] - 1e-3:
        shape = (
            "constant recruits, whatever the spawners" if model.curve != "shepherd" else "a power of spawners"
        )
        return f"alpha and beta grow without bound, toward {shape}"
    if coefficients[at] <= low[at] + 1e-3:
        return "beta falls to 0, toward recruits in proportion to spawners"
    if model.curve == "shepherd" and not low[at + 1] + 1e-3 < coefficients[at + 1] < high[at + 1] - 1e-3:
        return f"gamma runs out of the range {GAMMA_RANGE[0]:g} to {GAMMA_RANGE[1]:g}"
    return None


def _covariance(slopes: Array, variance: float, phi: float | None) -> tuple[Array, Array]:
    """The covariance and the leverages. In large samples phi is independent of the curve."""
    inverse = np.linalg.pinv(slopes.T, rcond=1e-12)
    covariance = variance * inverse @ inverse.T
    if phi is not None:
        covariance = np.pad(covariance, (0, 1))
        covariance[-1, -1] = 1 / (slopes.shape[1] * (1 - phi**2))
    return covariance, (slopes * inverse).sum(axis=0)


def _describe(model: Model, series: Series, coefficients: Array) -> Solution:
    n, phi = series.n, float(np.tanh(coefficients[-1])) if model.has_phi else None
    innovations, log_determinant = _innovations(model, coefficients, series)
    slopes = series.design.T if model.is_regression else curve_slopes(model, coefficients, series)
    if phi is not None:
        slopes = whiten(slopes, series.steps, np.asarray(phi))[0]
    rss, freedom = float(innovations @ innovations), n - len(coefficients)
    if not rss > 1e-20 * float((model.response(series) ** 2).sum()):
        raise np.linalg.LinAlgError("the curve passes through every point")
    covariance, leverage = _covariance(slopes, rss / freedom, phi)
    jacobian = np.log(series.recruits).sum() if model.errors == "additive" else 0.0
    return Solution(
        model=model,
        series=series,
        coefficients=coefficients,
        sigma=(rss / (n if model.errors == "ar1" else freedom)) ** 0.5,
        covariance=covariance,
        degrees_of_freedom=freedom,
        innovations=innovations,
        used=np.arange(n),
        leverage=leverage,
        log_likelihood=float(jacobian - (n * np.log(2 * np.pi * rss / n) + n + log_determinant) / 2),
        boundary=_boundary(model, coefficients, series),
    )


def _solve_cochrane_orcutt(model: Model, series: Series) -> Solution:
    solve(Model(), series)  # Refuses what least squares refuses.
    coefficients, innovations, pairs = cochrane_orcutt(series)
    used, phi = np.flatnonzero(pairs) + 1, float(np.tanh(coefficients[-1]))
    freedom = len(used) - model.curve_size(series)
    if freedom < 1 or np.isnan(coefficients).any():
        raise np.linalg.LinAlgError("too few brood years follow one another")
    variance = float(innovations @ innovations) / freedom
    covariance, leverage = _covariance((series.design[used] - phi * series.design[used - 1]).T, variance, phi)
    return Solution(
        model=model,
        series=series,
        coefficients=coefficients,
        sigma=variance**0.5,
        covariance=covariance,
        degrees_of_freedom=freedom,
        innovations=innovations[used - 1],
        used=used,
        leverage=leverage,
    )


def _solve_walk(model: Model, series: Series) -> Solution:
    solve(Model(), series)
    ratio = walk.best_ratio(series)
    coefficients, sigma, unscaled = walk.fit_at_ratio(
        series, series.y, ratio, slice(-model.recent_years, None)
    )
    first = slice(0, 1)
    white = walk.whitener(series, ratio, first)
    from_first = walk.fit_at_ratio(series, series.y, ratio, first)[0]
    # The first year only starts the walk, so it has no error of its own to judge.
    return Solution(
        model=model,
        series=series,
        coefficients=coefficients,
        sigma=float(sigma),
        covariance=sigma**2 * unscaled,
        degrees_of_freedom=series.n - len(coefficients),
        innovations=(white @ (series.y - series.design @ from_first))[1:],
        used=np.arange(1, series.n),
        leverage=_covariance((white @ series.design).T, 1.0, None)[1][1:],
        walk_ratio=ratio,
    )
