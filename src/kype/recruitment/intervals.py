"""Intervals: by the delta method, or as percentiles of draws."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from kype.equations.curves import Array
from kype.estimate import Estimate
from kype.recruitment.estimation import Solution
from kype.recruitment.model import Parameters
from kype.recruitment.points import EFFECT, Yields

BOUNDLESS = 1e12  # No stock has so many fish: a value past it has run off to infinity.


def finite(value: float) -> float:
    """The value, or infinity where it has run off."""
    return float(np.copysign(np.inf, value)) if abs(value) > BOUNDLESS else float(value)


def percentiles(draws: Array, shares: Sequence[float]) -> list[float]:
    """Percentiles as R's default (type 7), counting infinite draws rather than dropping them."""
    ordered = np.sort(draws)
    ordered = ordered[: np.searchsorted(ordered, np.nan)]
    if not len(ordered):
        return [np.nan] * len(shares)
    found = []
    for share in shares:
        whole, part = divmod(share * (len(ordered) - 1), 1)
        below, above = ordered[int(whole)], ordered[min(int(whole) + 1, len(ordered) - 1)]
        found.append(finite(below if part == 0 or below == above else below + part * (above - below)))
    return found


def percentile_estimate(draws: Array, level: float, point: float | None = None) -> Estimate:
    """The central interval of `draws` about `point`, or about their median. An endless limit is None."""
    low, median, high = percentiles(draws, [(1 - level) / 2, 0.5, (1 + level) / 2])
    return bounded(median if point is None else point, low, high)


def bounded(point: float, low: float, high: float) -> Estimate:
    """An Estimate whose endless limits are None, and whose endless point is NaN."""
    point, low, high = finite(point), finite(low), finite(high)
    if not np.isfinite(point):
        return Estimate(np.nan)
    return Estimate(point, low if np.isfinite(low) else None, high if np.isfinite(high) else None)


def delta_covariance(solution: Solution, yields: Yields, covariates: tuple[str, ...]) -> dict[str, Array]:
    """Each quantity's variance and its covariance with beta. Var(ln sigma) is 1 / (2 df)."""
    center = np.append(solution.coefficients, np.log(solution.sigma))
    covariance = np.pad(solution.covariance, (0, 1))
    covariance[-1, -1] = 1 / (2 * solution.degrees_of_freedom)
    size, step = len(center), 1e-5
    nudged = center + step * np.vstack([np.eye(size), -np.eye(size)])
    values = yields.quantities(solution.parameters(nudged[:, :-1], np.exp(nudged[:, -1])), covariates)
    with np.errstate(invalid="ignore", over="ignore"):
        slopes = {name: (value[:size] - value[size:]) / (2 * step) for name, value in values.items()}
        return {
            name: np.array([slope, slopes["beta"]]) @ covariance @ slope for name, slope in slopes.items()
        }


def delta_estimates(
    solution: Solution, points: dict[str, float], covariances: dict[str, Array], level: float
) -> dict[str, Estimate]:
    """Student's t intervals, each on a scale that keeps it within what the quantity can be."""
    freedom, tail = solution.degrees_of_freedom, (1 - level) / 2
    t = float(special.stdtrit(freedom, 1 - tail))
    sides = np.array([-t, t])
    is_ricker = solution.model.curve == "ricker"
    found: dict[str, Estimate] = {}
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        for name, point in points.items():
            spread = sides * np.sqrt(covariances[name][0])
            if name == "ln_alpha" or name.startswith(EFFECT) or (name == "beta" and is_ricker):
                limits = point + spread
            elif name == "sigma":
                squares = point**2 * (solution.series.n if solution.model.errors == "ar1" else freedom)
                limits = np.sqrt(squares / special.chdtri(freedom, [tail, 1 - tail]))
            elif name == "sigma_walk":
                limits = np.full(2, np.nan)  # The delta method takes the variance ratio as known.
            elif name == "phi":
                limits = np.tanh(np.arctanh(point) + spread / (1 - point**2))
            elif name == "f_msy":
                limits = np.maximum(1 - (1 - point) * np.exp(-spread / np.float64(1 - point)), 0)
            elif name in ("s_msy", "s_max", "s_eq") and is_ricker:
                limits = _fieller(point, covariances[name], points["beta"], covariances["beta"][0], t)
            else:
                limits = point * np.exp(spread / np.float64(point))
            if name in ("msy", "s_gen") and found["s_msy"].high is None:
                limits[1] = np.inf
            elif name == "s_gen":
                limits[1] = min(limits[1], found["s_msy"].high)  # On every curve S_gen is below S_MSY.
            found[name] = bounded(point, *limits)
    return found


def _fieller(point: float, covariance: Array, beta: float, beta_variance: float, t: float) -> Array:
    """Fieller's (1954) limits for a quantity of the form u / beta. There is no upper one if beta may be 0.

    A shift d is within them where (beta d)^2 <= t^2 Var(beta * the estimate - d * the estimate of beta).
    """
    square = beta**2 - t**2 * beta_variance
    half = t**2 * beta * covariance[1]
    root = np.sqrt(half**2 + square * t**2 * beta**2 * covariance[0])
    low, high = point + (np.array([-root, root]) - half) / square
    if square > 0:
        return np.array([max(low, 0.0), high])
    return np.array([low if 0 < low < point else 0.0, np.inf])


def sampling_draws(solution: Solution, count: int, seed: int) -> Parameters:
    """Draws from the distribution that the delta method assumes: Student's t, with sigma from chi-square."""
    random = np.random.default_rng(seed)
    freedom = solution.degrees_of_freedom
    widening = np.sqrt(freedom / random.chisquare(freedom, count))
    sizes, directions = np.linalg.eigh(solution.covariance)
    root = (directions * np.sqrt(np.maximum(sizes, 0))) @ directions.T  # Symmetric, so unique.
    shifts = random.standard_normal((count, len(sizes))) @ root
    return solution.parameters(solution.coefficients + shifts * widening[:, None], solution.sigma * widening)
