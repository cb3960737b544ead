"""Residual and case bootstraps, in blocks of replicates so that memory stays flat."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from kype.equations.curves import Array
from kype.recruitment import walk
from kype.recruitment.estimation import Solution, refit_parameters
from kype.recruitment.model import Parameters, color
from kype.result import Progress

Resample = Literal["residuals", "cases"]

BLOCK_VALUES = 50_000  # Replicates times years in one block: small enough to stay in the processor's cache.
WALK_ANGLES = np.linspace(0, walk.LARGEST_ANGLE, 80)


def bootstrap(
    solution: Solution, replicates: int, resample: Resample, seed: int, progress: Progress | None = None
) -> Parameters:
    """The parameters refitted to each replicate. Residuals are resampled raw, not inflated."""
    random = np.random.default_rng(seed)
    block: Callable[[np.random.Generator, int], Parameters]
    if resample == "cases":
        block = partial(_cases, solution)
    elif solution.model.is_regression:
        block = _regression_residuals(solution)
    else:
        block = partial(_residuals if solution.walk_ratio is None else _walk_residuals, solution)
    size, parts = max(BLOCK_VALUES // solution.series.n, 100), []
    for done in range(0, replicates, size):
        parts.append(block(random, min(size, replicates - done)))
        if progress:
            progress(min(done + size, replicates), replicates)
    return Parameters.join(parts)


def _cases(solution: Solution, random: np.random.Generator, count: int) -> Parameters:
    n = solution.series.n
    return refit_parameters(solution, solution.series.take(random.integers(n, size=(count, n))))


def _regression_residuals(solution: Solution) -> Callable[[np.random.Generator, int], Parameters]:
    """The design is the same in every replicate, so refitting them all is one matrix product."""
    basis, triangle = np.linalg.qr(solution.series.design)
    inverse, n = np.linalg.inv(triangle), solution.series.n

    def block(random: np.random.Generator, count: int) -> Parameters:
        errors = solution.innovations.take(random.integers(n, size=(n, count)), mode="clip")
        explained = basis.T @ errors
        rss = np.einsum("ij,ij->j", errors, errors) - np.einsum("ij,ij->j", explained, explained)
        coefficients = inverse @ explained + solution.coefficients[:, None]
        return solution.parameters(coefficients.T, np.sqrt(np.maximum(rss, 0) / solution.degrees_of_freedom))

    return block


def _resampled(solution: Solution, random: np.random.Generator, count: int) -> Array:
    """Innovations drawn with replacement. Outside ordinary regression their mean is not 0 until centered."""
    return random.choice(solution.innovations - solution.innovations.mean(), (count, solution.series.n))


def _residuals(solution: Solution, random: np.random.Generator, count: int) -> Parameters:
    model, series, phi = solution.model, solution.series, solution.parameters().phi
    errors = _resampled(solution, random, count)
    response = model.fitted(solution.coefficients, series) + (
        errors if phi is None else color(errors, series.steps, phi)
    )
    recruits = response if model.errors == "additive" else series.spawners * np.exp(response)
    return refit_parameters(solution, replace(series, recruits=recruits))


def _walk_residuals(solution: Solution, random: np.random.Generator, count: int) -> Parameters:
    """Each replicate has a walk of its own, whose recent average is the fitted one."""
    series, recent = solution.series, slice(-solution.model.recent_years, None)
    coloring = np.linalg.inv(walk.whitener(series, solution.walk_ratio or 0.0, recent))
    y = series.design @ solution.coefficients + _resampled(solution, random, count) @ coloring.T
    ratios = np.tan(WALK_ANGLES[walk.restricted_deviance(series, y, WALK_ANGLES).argmin(axis=1)]) ** 2
    coefficients, sigma = np.empty((count, len(solution.coefficients))), np.empty(count)
    for ratio in np.unique(ratios):
        rows = ratios == ratio
        coefficients[rows], sigma[rows], _ = walk.fit_at_ratio(series, y[rows], ratio, recent)
    return replace(solution.parameters(coefficients, sigma), sigma_walk=sigma * np.sqrt(ratios))
