"""Linear regression with independent or first-order autoregressive errors, on arrays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

LARGEST_PHI = 0.9999


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearFit:
    """A fit of y = design @ coefficients + e, where e_t = phi e_(t-1) + u_t.

    Attributes:
        residuals: e, observed minus fitted.
        innovations: u, independent and of one variance. They equal the residuals where phi is 0.
        unscaled_covariance: The inverse of X'X for the whitened design.
        log_likelihood: The exact normal log likelihood at its maximum.
    """

    coefficients: Floats
    phi: float
    residuals: Floats
    innovations: Floats
    unscaled_covariance: Floats
    log_likelihood: float

    @property
    def rss(self) -> float:
        """The innovations' sum of squares."""
        return float(self.innovations @ self.innovations)

    @property
    def degrees_of_freedom(self) -> int:
        """Rows less coefficients. An estimated phi is not counted."""
        return len(self.residuals) - len(self.coefficients)

    @property
    def ml_variance(self) -> float:
        """The maximum-likelihood variance of u: RSS / n."""
        return self.rss / len(self.residuals)

    @property
    def variance(self) -> float:
        """The variance of u: RSS / (n - p)."""
        return self.rss / self.degrees_of_freedom

    @property
    def covariance(self) -> Floats:
        """The coefficients' covariance, taking phi as known."""
        return self.variance * self.unscaled_covariance


def ordinary_least_squares(design: ArrayLike, y: ArrayLike) -> LinearFit:
    """Regress y on the columns of `design`, which must hold its own column of ones if one is wanted.

    Raises:
        numpy.linalg.LinAlgError: If there are no more rows than columns, or the columns are collinear.
    """
    return generalized_least_squares(design, y, 0.0)


def generalized_least_squares(
    design: ArrayLike, y: ArrayLike, phi: float, years: ArrayLike | None = None
) -> LinearFit:
    """The regression whose errors have the known autocorrelation `phi`."""
    x, observed = np.asarray(design, dtype=float), np.asarray(y, dtype=float)
    n, p = x.shape
    if n <= p:
        raise np.linalg.LinAlgError(f"{n} rows are too few for {p} coefficients")
    white, log_determinant = _whiten(np.column_stack([x, observed]), np.array([phi]), years)
    white_x, white_y = white[0, :, :p], white[0, :, p]
    # Columns of ones and of fish differ by orders of magnitude, so judge the rank at one scale.
    lengths = np.linalg.norm(white_x, axis=0)
    left, singular, right = np.linalg.svd(white_x / np.where(lengths > 0, lengths, 1), full_matrices=False)
    if singular[-1] <= 1e-10 * singular[0]:
        raise np.linalg.LinAlgError("the predictors are collinear")
    root = right.T / singular / lengths[:, None]
    coefficients = root @ (left.T @ white_y)
    innovations = white_y - white_x @ coefficients
    return LinearFit(
        coefficients=coefficients,
        phi=phi,
        residuals=observed - x @ coefficients,
        innovations=innovations,
        unscaled_covariance=root @ root.T,
        log_likelihood=float(_log_likelihood(innovations @ innovations, log_determinant[0], n)),
    )


def ar1_maximum_likelihood(design: ArrayLike, y: ArrayLike, years: ArrayLike | None = None) -> LinearFit:
    """The regression with stationary AR(1) errors, by exact maximum likelihood (not REML).

    Args:
        years: The rows' years, rising, where some are missing. By default the rows are consecutive.

    References:
        Beach and MacKinnon (1978), Econometrica 46: 51-58.
    """
    start = ordinary_least_squares(design, y)
    # The same column space, well scaled, so that the normal equations below lose no precision.
    columns = np.column_stack([np.linalg.qr(np.asarray(design, dtype=float))[0], start.residuals])

    def profile(phi: Floats) -> Floats:
        white, log_determinant = _whiten(columns, phi, years)
        moments = white.transpose(0, 2, 1) @ white
        explained = moments[:, -1:, :-1] @ np.linalg.solve(moments[:, :-1, :-1], moments[:, :-1, -1:])
        return -_log_likelihood(moments[:, -1, -1] - explained[:, 0, 0], log_determinant, len(columns))

    phi = minimize_on_grid(profile, -LARGEST_PHI, LARGEST_PHI) if start.rss > 0 else 0.0
    return generalized_least_squares(design, y, phi, years)


def minimize_on_grid(objective: Callable[[Floats], Floats], low: float, high: float) -> float:
    """Minimize a smooth function of one number, which takes many trial values at once.

    A grid is not trapped by a second minimum. It is narrowed twice, then finished with a parabola.
    """
    for _ in range(3):
        grid = np.linspace(low, high, 41)
        values = objective(grid)
        best = int(np.argmin(values))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    if 0 < best < len(grid) - 1:
        before, at, after = values[best - 1 : best + 2]
        if (curvature := before - 2 * at + after) > 0:
            return float(grid[best] + (high - low) / 4 * (before - after) / curvature)
    return float(grid[best])


def _whiten(columns: Floats, phi: Floats, years: ArrayLike | None) -> tuple[Floats, Floats]:
    """For each phi, the rows with independent errors, and the log determinant of the errors' covariance."""
    gaps = np.ones(len(columns) - 1, dtype=int) if years is None else np.diff(np.asarray(years, dtype=int))
    carried = np.zeros((len(phi), len(columns)))
    carried[:, 1:] = phi[:, None] ** gaps
    variance = (1 - carried**2) / (1 - phi[:, None] ** 2)
    white = (columns - carried[:, :, None] * np.roll(columns, 1, axis=0)) / np.sqrt(variance)[:, :, None]
    return white, np.log(variance).sum(axis=1)


def _log_likelihood(rss: Floats, log_determinant: Floats, n: int) -> Floats:
    variance = np.maximum(rss / n, np.finfo(float).tiny)
    return np.asarray(-(n * np.log(2 * np.pi * variance) + n + log_determinant) / 2)
