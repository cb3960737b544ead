"""The grid of a Bayesian fit: the linear regression at each autocorrelation and each bend of the curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kype.equations.curves import Array
from kype.errors import InputError
from kype.recruitment import walk
from kype.recruitment.estimation import GAMMA_RANGE, REACH
from kype.recruitment.model import Model, Series, softplus, whiten
from kype.recruitment.priors import Prior

DEFAULT_PHI = Prior("uniform", -0.98, 0.98)  # Nearer 1, the mean curve grows without bound.
BEND_REACH = 10  # With no prior, 1 / beta lies within this factor of the spawners observed.


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
    """The regression at each pair of an error structure (rows) and a bend of the curve (columns)."""

    structures: Array
    beta: Array
    gamma: Array
    log_weights: Array
    coefficients: Array
    roots: Array
    rss: Array

    @cached_property
    def cumulative(self) -> Array:
        running = np.cumsum(np.exp(self.log_weights - self.log_weights.max()))
        return np.asarray(running / running[-1])


def _midpoints(low: float, high: float, count: int, name: str) -> Array:
    if not low < high:
        raise InputError(f"The prior for {name} allows no value that {name} can take. Check its units.")
    return low + (high - low) * (np.arange(count) + 0.5) / count


def _log_nodes(name: str, prior: Prior | None, low: float, high: float, count: int) -> tuple[Array, Array]:
    """Values evenly spaced in their logarithm, and their log prior weights."""
    if prior:
        low, high = max(low, prior.support[0]), max(min(high, prior.support[1]), 1e-300)
    nodes = np.exp(_midpoints(np.log(low), np.log(high), count, name))
    return nodes, prior.log_weight(nodes, 1) if prior else np.zeros(count)


def _bends(model: Model, series: Series, priors: Mapping[str, Prior]) -> tuple[Array, Array, Array]:
    """The grid's values of beta and gamma, and their log prior weights."""
    if model.curve == "ricker":
        return np.zeros(1), np.ones(1), np.zeros(1)
    reach = REACH if "beta" in priors else BEND_REACH
    low, high = 1 / (reach * series.spawners.max()), reach / series.spawners.min()
    count = 2_000 if model == Model("beverton-holt", recent_years=model.recent_years) else 300
    beta, weights = _log_nodes("beta", priors.get("beta"), low, high, count)
    if model.curve == "beverton-holt":
        return beta, np.ones(count), weights
    gamma, gamma_weights = _log_nodes("gamma", priors.get("gamma"), *GAMMA_RANGE, 60)
    return beta.repeat(len(gamma)), np.tile(gamma, count), np.add.outer(weights, gamma_weights).ravel()


def _structures(model: Model, priors: Mapping[str, Prior]) -> tuple[Array, Array]:
    """The grid's values of phi, or of the walk's variance ratio, and their log prior weights."""
    count = {"ricker": 1_000, "beverton-holt": 100, "shepherd": 40}[model.curve]
    if model.errors == "ar1":
        prior = priors.get("phi", DEFAULT_PHI)
        phi = _midpoints(max(prior.support[0], -1), min(prior.support[1], 1), count, "phi")
        return phi, prior.log_weight(phi)
    if model.errors == "random-walk":
        return np.tan(_midpoints(0, np.pi / 2, count, "the walk")) ** 2, np.zeros(count)
    return np.zeros(1), np.zeros(1)


def build_grid(model: Model, series: Series, priors: Mapping[str, Prior]) -> Grid:
    beta, gamma, bend_weights = _bends(model, series, priors)
    structures, structure_weights = _structures(model, priors)
    design, responses = series.design.T, series.y[None]
    if model.curve != "ricker":
        design = design[:-1]
        responses = responses + softplus(gamma[:, None] * np.log(beta[:, None] * series.spawners))
    columns, size = np.vstack([design, responses]), len(design)

    parts = []
    for some in np.array_split(structures, min(len(structures), 1 + len(structures) * columns.size // 10**6)):
        if model.errors == "random-walk":
            covariance = walk.walk_covariance(series, slice(-model.recent_years, None))
            white, log_determinant = walk.whiten_walk(columns, covariance, some)
        else:
            white, log_determinant = whiten(columns, series.steps, some[:, None])
        x, y = white[:, :size], white[:, size:].transpose(0, 2, 1)
        unscaled = np.linalg.inv(x @ x.transpose(0, 2, 1))
        fitted = unscaled @ (x @ y)
        volume = (np.linalg.slogdet(unscaled)[1] - log_determinant.ravel()) / 2
        parts.append((fitted, unscaled, ((y - x.transpose(0, 2, 1) @ fitted) ** 2).sum(axis=1), volume))
    coefficients, unscaled, rss, volume = (np.concatenate(part) for part in zip(*parts, strict=True))

    log_weights = (
        (structure_weights + volume)[:, None] + bend_weights - (series.n - size - 1) / 2 * np.log(rss)
    )
    return Grid(
        structures=structures,
        beta=beta,
        gamma=gamma,
        log_weights=log_weights,
        coefficients=coefficients,
        roots=np.linalg.cholesky(unscaled),
        rss=rss,
    )
