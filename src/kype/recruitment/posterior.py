"""Bayesian fits by independent draws, with no Markov chain.

Given the autocorrelation and the curve's bend, the model is a linear regression, whose posterior under flat
priors is known. So those two are drawn from a fine grid, then sigma, then the coefficients. Users' priors
thin these draws by rejection.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from kype.equations.curves import Array
from kype.errors import InputError
from kype.recruitment.estimation import GAMMA_RANGE
from kype.recruitment.grid import BEND_REACH, DEFAULT_PHI, Grid, build_grid
from kype.recruitment.model import Integers, Model, Parameters, Series, softplus, whiten
from kype.recruitment.points import EFFECT
from kype.recruitment.priors import Prior
from kype.result import Progress

BLOCK = 10_000
LEAST_ACCEPTANCE = 0.005  # Below this, rejection is too slow, and draws are weighted instead.
WEIGHTED_PROPOSALS = 1_000_000
LEAST_EFFECTIVE_SIZE = 1_000


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws, which are independent where `effective_size` equals their number."""

    draws: Parameters
    effective_size: float


def default_priors(model: Model, series: Series, given: Mapping[str, Prior]) -> dict[str, str]:
    """In words, the prior of each parameter that the user gave none."""
    words = {}
    if not {"alpha", "ln_alpha"} & set(given):
        words["ln_alpha"] = "flat"
    if not {"beta", "s_max"} & set(given):
        most, least = series.spawners.max() * BEND_REACH, series.spawners.min() / BEND_REACH
        bend = f"flat in its logarithm, with 1/beta from {least:,.0f} to {most:,.0f} spawners"
        words["beta"] = "flat above 0" if model.curve == "ricker" else bend
    if model.curve == "shepherd":
        words["gamma"] = f"flat in its logarithm from {GAMMA_RANGE[0]:g} to {GAMMA_RANGE[1]:g}"
    words["sigma"] = "flat"
    if model.errors == "ar1":
        words["phi"] = str(DEFAULT_PHI)
    if model.errors == "random-walk":
        words["sigma_walk / sigma"] = "half-Cauchy with scale 1"
    return {name: text for name, text in words.items() if name not in given}


def sample_posterior(
    model: Model,
    series: Series,
    priors: Mapping[str, Prior],
    covariates: tuple[str, ...] = (),
    *,
    count: int,
    seed: int,
    progress: Progress | None = None,
) -> Posterior:
    """Draw from the posterior. A covariate's prior is named as its effect is, after `EFFECT`."""
    random, grid = np.random.default_rng(seed), build_grid(model, series, priors)
    on_grid = {"phi", "gamma"} | (set() if model.curve == "ricker" else {"beta"})
    thinning = {name: prior for name, prior in priors.items() if name not in on_grid}
    if model.curve == "ricker" and "s_max" not in priors:
        thinning.setdefault("beta", Prior("uniform", 0, np.inf))
    ceiling = sum(prior.largest_log_weight(_POWERS.get(name, 0)) for name, prior in thinning.items())

    parts: list[Parameters] = []
    kept = proposed = 0
    while kept < count:
        proposals, _ = _propose(model, series, grid, random, BLOCK)
        chance = np.exp(_log_weights(proposals, thinning, covariates) - ceiling)
        if not proposed and chance.mean() < LEAST_ACCEPTANCE:
            tilt = _tilt(grid, series, thinning)
            tilted = replace(grid, log_weights=grid.log_weights + tilt)
            blocks = [
                _propose(model, series, tilted, random, BLOCK) for _ in range(WEIGHTED_PROPOSALS // BLOCK)
            ]
            proposals, cells = Parameters.join([each for each, _ in blocks]), [each for _, each in blocks]
            log_weights = _log_weights(proposals, thinning, covariates) - tilt.ravel()[np.concatenate(cells)]
            return _resample(proposals, log_weights, count, random)
        parts.append(proposals.take(np.flatnonzero(random.random(BLOCK) < chance)[: count - kept]))
        kept, proposed = kept + len(parts[-1]), proposed + BLOCK
        if progress:
            progress(kept, count)
    return Posterior(Parameters.join(parts), float(count))


def deviance_information(model: Model, series: Series, draws: Parameters) -> dict[str, float]:
    """DIC of ln(R/S).

    For the Ricker curve, pD is taken at the posterior means of alpha (not its log) and the rest, as BUGS does.
    For the others those means lie off the posterior's curved ridge, so it is taken at the mean fitted values.

    References:
        Spiegelhalter, Best, Carlin and van der Linde (2002), J. R. Stat. Soc. B 64: 583-639.
    """

    def deviance(errors: Array, sigma: Array, phi: Array | None) -> float:
        errors, log_determinant = (errors, 0.0) if phi is None else whiten(errors, series.steps, phi)
        squares = (errors**2).sum(axis=-1) / sigma**2
        return float(np.mean(series.n * np.log(2 * np.pi * sigma**2) + log_determinant + squares))

    at = draws.take(slice(20_000))
    density = at.beta[:, None] * series.spawners
    if model.curve != "ricker":
        density = softplus(np.log(density) * (1.0 if at.gamma is None else at.gamma[:, None]))
    errors = series.y - at.ln_alpha[:, None] - at.effects @ series.covariates.T + density
    central = errors.mean(axis=0)
    if model.curve == "ricker":
        central += at.ln_alpha.mean() - (np.logaddexp.reduce(at.ln_alpha) - np.log(len(at)))
    mean = deviance(errors, at.sigma, at.phi)
    p_d = mean - deviance(central, at.sigma.mean(axis=0), None if at.phi is None else at.phi.mean(axis=0))
    return {"dic": mean + p_d, "p_d": p_d, "mean_deviance": mean}


# Proposals are flat in ln(alpha) and in beta, so priors on alpha and on 1 / beta carry a Jacobian.
_POWERS = {"alpha": 1, "s_max": 2}


def _log_weights(at: Parameters, priors: Mapping[str, Prior], covariates: tuple[str, ...]) -> Array:
    total = np.zeros(len(at))
    for name, prior in priors.items():
        if name.startswith(EFFECT):
            value = at.effects[:, covariates.index(name.removeprefix(EFFECT))]
        elif name == "alpha":
            value = np.exp(np.minimum(at.ln_alpha, 300))
        else:
            value = 1 / at.beta if name == "s_max" else getattr(at, name)
        total += prior.log_weight(value, _POWERS.get(name, 0))
    return total


def _tilt(grid: Grid, series: Series, priors: Mapping[str, Prior]) -> Array:
    """Roughly, the log of the weight that a prior on alpha gives each cell, so that tries go where it does."""
    on_alpha = [(name, prior) for name, prior in priors.items() if name in ("alpha", "ln_alpha")]
    if not on_alpha:
        return np.zeros_like(grid.rss)
    (name, prior), freedom = on_alpha[0], series.n - grid.roots.shape[-1] - 1
    spread, total = grid.roots[:, :1, 0] * np.sqrt(grid.rss / freedom), np.zeros_like(grid.rss)
    for t in np.linspace(-8, 8, 33):
        ln_alpha = np.minimum(grid.coefficients[:, 0] + t * spread, 300)
        weight = prior.log_weight(np.exp(ln_alpha), 1) if name == "alpha" else prior.log_weight(ln_alpha)
        total += np.exp(weight - prior.largest_log_weight(_POWERS.get(name, 0))) / (1 + t**2 / freedom) ** (
            (freedom + 1) / 2
        )
    return np.asarray(np.log(total + 1e-9 * total.mean() + 1e-300))  # No cell is ruled out.


def _resample(
    proposals: Parameters, log_weights: Array, count: int, random: np.random.Generator
) -> Posterior:
    possible = np.isfinite(log_weights.max())
    weights = np.exp(log_weights - log_weights.max()) if possible else np.zeros(1)
    size = float(weights.sum() ** 2 / (weights**2).sum()) if possible else 0.0
    if size < LEAST_EFFECTIVE_SIZE:
        raise InputError(
            f"The priors and the data agree too little to sample: {len(proposals):,} tries gave "
            f"{size:,.0f} effective draws, and {LEAST_EFFECTIVE_SIZE:,} are needed. Check the priors' units "
            "(beta is per spawner, s_max is in fish, a normal takes an SD), or widen them."
        )
    chosen = random.choice(len(proposals), count, p=weights / weights.sum())
    return Posterior(proposals.take(chosen), 1 / (1 / size + 1 / count))


def _propose(
    model: Model, series: Series, grid: Grid, random: np.random.Generator, count: int
) -> tuple[Parameters, Integers]:
    """Draws under flat priors on the coefficients and on sigma, and the grid's cell for each."""
    size = grid.roots.shape[-1]
    normals = random.standard_normal((size, count))
    if grid.rss.size == 1:
        cells = rows = columns = np.zeros(1, dtype=np.int64)
        shifts = grid.roots[0] @ normals
    else:
        cells = np.searchsorted(grid.cumulative, random.random(count))
        rows, columns = np.divmod(cells, len(grid.beta))
        shifts = np.einsum("kij,jk->ik", grid.roots[rows], normals)
    sigma = np.sqrt(grid.rss[rows, columns] / random.chisquare(series.n - size - 1, count))
    coefficients = grid.coefficients[rows, :, columns].T + shifts * sigma
    draws = Parameters(
        ln_alpha=coefficients[0],
        beta=coefficients[-1] / series.scale if model.curve == "ricker" else grid.beta[columns],
        sigma=sigma,
        effects=coefficients[1 : series.q + 1].T,
        gamma=grid.gamma[columns] if model.curve == "shepherd" else None,
        phi=grid.structures[rows] if model.errors == "ar1" else None,
    )
    if model.errors == "random-walk":
        draws = replace(draws, sigma_walk=sigma * np.sqrt(grid.structures[rows]))
    return draws, np.broadcast_to(cells, count)
