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
from kype.recruitment import walk
from kype.recruitment.bootstrap import Progress
from kype.recruitment.estimation import GAMMA_RANGE, REACH
from kype.recruitment.model import Model, Parameters, Series, softplus, whiten
from kype.recruitment.points import EFFECT
from kype.recruitment.priors import Prior

BLOCK = 10_000
LEAST_ACCEPTANCE = 0.005  # Below this, rejection is too slow, and draws are weighted instead.
WEIGHTED_PROPOSALS = 1_000_000
LEAST_EFFECTIVE_SIZE = 1_000
DEFAULT_PHI = Prior("uniform", -0.98, 0.98)  # Nearer 1, the mean curve grows without bound.
BEND_REACH = 10


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws, which are independent where `effective_size` equals their number."""

    draws: Parameters
    effective_size: float


@dataclass(frozen=True, kw_only=True, eq=False)
class _Grid:
    """The regression at each pair of an error structure (rows) and a bend of the curve (columns)."""

    structures: Array
    beta: Array
    gamma: Array
    cumulative: Array
    coefficients: Array
    roots: Array
    rss: Array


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
    random, grid = np.random.default_rng(seed), _grid(model, series, priors)
    on_grid = {"phi", "gamma"} | (set() if model.curve == "ricker" else {"beta"})
    thinning = {name: prior for name, prior in priors.items() if name not in on_grid}
    if model.curve == "ricker" and "s_max" not in priors:
        thinning.setdefault("beta", Prior("uniform", 0, np.inf))
    ceiling = sum(prior.largest_log_weight(_POWERS.get(name, 0)) for name, prior in thinning.items())

    parts: list[Parameters] = []
    kept = proposed = 0
    while kept < count:
        proposals = _propose(model, series, grid, random, BLOCK)
        chance = np.exp(_log_weights(proposals, thinning, covariates) - ceiling)
        if not proposed and chance.mean() < LEAST_ACCEPTANCE:
            proposals = Parameters.join(
                [_propose(model, series, grid, random, BLOCK) for _ in range(WEIGHTED_PROPOSALS // BLOCK)]
            )
            return _resample(proposals, _log_weights(proposals, thinning, covariates), count, random)
        parts.append(proposals.take(np.flatnonzero(random.random(BLOCK) < chance)[: count - kept]))
        kept, proposed = kept + len(parts[-1]), proposed + BLOCK
        if progress:
            progress(kept, count)
    return Posterior(Parameters.join(parts), float(count))


def deviance_information(model: Model, series: Series, draws: Parameters) -> dict[str, float]:
    """DIC of ln(R/S), with pD taken at the posterior means of alpha (not its log) and the rest.

    References:
        Spiegelhalter, Best, Carlin and van der Linde (2002), J. R. Stat. Soc. B 64: 583-639.
    """

    def deviance(at: Parameters) -> Array:
        density = at.beta[:, None] * series.spawners
        if model.curve != "ricker":
            density = softplus(np.log(density) * (1.0 if at.gamma is None else at.gamma[:, None]))
        errors = series.y - at.ln_alpha[:, None] - at.effects @ series.covariates.T + density
        errors, log_determinant = (errors, 0.0) if at.phi is None else whiten(errors, series.steps, at.phi)
        squares = (errors**2).sum(axis=1) / at.sigma**2
        return np.asarray(series.n * np.log(2 * np.pi * at.sigma**2) + log_determinant + squares)

    draws = draws.take(slice(20_000))
    means = {
        name: value.mean(axis=0, keepdims=True) for name, value in vars(draws).items() if value is not None
    }
    means["ln_alpha"] = np.logaddexp.reduce(draws.ln_alpha, keepdims=True) - np.log(len(draws))
    mean = float(deviance(draws).mean())
    effective_parameters = mean - float(deviance(Parameters(**means))[0])
    return {"dic": mean + effective_parameters, "p_d": effective_parameters, "mean_deviance": mean}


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
    model: Model, series: Series, grid: _Grid, random: np.random.Generator, count: int
) -> Parameters:
    """Draws under flat priors on the coefficients and on sigma."""
    size = grid.roots.shape[-1]
    normals = random.standard_normal((size, count))
    if grid.rss.size == 1:
        rows = columns = np.zeros(1, dtype=int)
        shifts = grid.roots[0] @ normals
    else:
        rows, columns = np.divmod(np.searchsorted(grid.cumulative, random.random(count)), len(grid.beta))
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
        return replace(draws, sigma_walk=sigma * np.sqrt(grid.structures[rows]))
    return draws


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


def _grid(model: Model, series: Series, priors: Mapping[str, Prior]) -> _Grid:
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
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    return _Grid(
        structures=structures,
        beta=beta,
        gamma=gamma,
        cumulative=cumulative / cumulative[-1],
        coefficients=coefficients,
        roots=np.linalg.cholesky(unscaled),
        rss=rss,
    )
