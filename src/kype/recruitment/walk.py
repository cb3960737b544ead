"""Random-walk productivity, as a regression whose errors have covariance sigma^2 (I + ratio K).

The walk is measured from its average over chosen years. The regression's intercept is then the smoothed
productivity of those years, and its variance includes the walk's own.
"""

import numpy as np

from kype.equations.curves import Array
from kype.equations.least_squares import minimize_on_grid
from kype.recruitment.model import Series

# The ratio is var(walk) / var(noise). It is searched as tan(angle)^2, which reaches both 0 and infinity.
LARGEST_ANGLE = np.pi / 2 - 0.01


def walk_covariance(series: Series, anchor: slice) -> Array:
    """K: the covariance of a unit random walk less its average over the `anchor` rows."""
    from_start = np.minimum.outer(series.steps, series.steps).astype(float)
    with_anchor = from_start[anchor].mean(axis=0)
    return np.asarray(from_start - with_anchor - with_anchor[:, None] + with_anchor[anchor].mean())


def whiten_walk(columns: Array, walk: Array, ratio: Array) -> tuple[Array, Array]:
    """For each ratio, `columns` (years last) with independent errors, and the log determinant."""
    sizes, directions = np.linalg.eigh(walk)
    variance = 1 + ratio[:, None] * np.maximum(sizes, 0)
    return (columns @ directions) / np.sqrt(variance)[:, None, :], np.log(variance).sum(axis=1)


def restricted_deviance(series: Series, y: Array, angles: Array) -> Array:
    """Minus twice the restricted log likelihood, less a constant, for each row of `y` at each angle."""
    design = series.design
    contrasts = np.linalg.qr(design, mode="complete")[0][:, design.shape[1] :]
    sizes, directions = np.linalg.eigh(contrasts.T @ walk_covariance(series, slice(0, 1)) @ contrasts)
    variance = 1 + np.maximum(sizes, 0)[:, None] * np.tan(angles) ** 2
    rss = (y @ contrasts @ directions) ** 2 @ (1 / variance)
    return np.asarray(len(sizes) * np.log(rss) + np.log(variance).sum(axis=0))


def best_ratio(series: Series) -> float:
    """The variance ratio of highest restricted likelihood."""
    angle = minimize_on_grid(lambda angles: restricted_deviance(series, series.y, angles), 0, LARGEST_ANGLE)
    return float(np.tan(angle) ** 2)


def whitener(series: Series, ratio: float, anchor: slice) -> Array:
    """The matrix that turns the errors into independent one-step-ahead errors."""
    return np.linalg.inv(np.linalg.cholesky(np.eye(series.n) + ratio * walk_covariance(series, anchor)))


def fit_at_ratio(series: Series, y: Array, ratio: float, anchor: slice) -> tuple[Array, Array, Array]:
    """The coefficients, sigma and unscaled covariance, for each row of `y`."""
    white = whitener(series, ratio, anchor)
    design, white_y = white @ series.design, y @ white.T
    unscaled = np.linalg.inv(design.T @ design).astype(np.float64)
    coefficients = white_y @ design @ unscaled
    rss = ((white_y - coefficients @ design.T) ** 2).sum(axis=-1)
    return coefficients, np.sqrt(rss / (series.n - design.shape[1])), unscaled
