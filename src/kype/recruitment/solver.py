"""Least squares for thousands of small problems at once, which scipy would solve one by one."""

from collections.abc import Callable

import numpy as np

from kype.equations.curves import Array
from kype.recruitment.model import Integers

MOST_STEPS = 200


def regress(design: Array, y: Array) -> tuple[Array, Array]:
    """The coefficients and residuals of each problem. A singular one gives NaN."""
    across = np.swapaxes(design, -1, -2)
    moments = across @ design
    volume = np.prod(np.diagonal(moments, axis1=-2, axis2=-1), axis=-1)
    singular = ~(np.linalg.det(moments) > 1e-13 * volume)
    moments = np.where(singular[..., None, None], np.eye(design.shape[-1]), moments)
    coefficients = np.linalg.solve(moments, across @ y[..., None])[..., 0]
    known: Array = np.where(singular[..., None], np.nan, coefficients)
    return known, y - (design @ known[..., None])[..., 0]


def minimize_squares(
    residuals: Callable[[Array, Integers], Array], start: Array, low: Array, high: Array
) -> Array:
    """Levenberg-Marquardt within bounds, from each row of `start`.

    Args:
        residuals: Given coefficients and the numbers of the problems that they belong to, their residuals.
    """
    best = np.clip(start, low, high)
    active = np.arange(len(best))
    errors = residuals(best, active)
    damping = np.full(len(best), 1e-3)
    identity = np.eye(best.shape[1])
    for _ in range(MOST_STEPS):
        here = best[active]
        slopes = np.stack([(residuals(here + 1e-7 * axis, active) - errors) / 1e-7 for axis in identity], 1)
        gradient = (slopes @ errors[..., None])[..., 0]
        free = ~(((here <= low) & (gradient > 0)) | ((here >= high) & (gradient < 0)))
        curvature = (slopes @ slopes.transpose(0, 2, 1)) * free[:, :, None] * free[:, None, :]
        size = np.trace(curvature, axis1=1, axis2=2) + 1e-300
        curvature += (damping * size)[:, None, None] * identity
        step = np.linalg.solve(curvature, -(gradient * free)[..., None])[..., 0]
        trial = np.clip(here + step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / 2, 1), low, high)
        trial_errors = residuals(trial, active)
        before, after = (errors**2).sum(axis=1), (trial_errors**2).sum(axis=1)
        better = after < before
        best[active[better]] = trial[better]
        errors = np.where(better[:, None], trial_errors, errors)
        # A small gain means convergence only once the damping no longer holds the step back.
        going = np.where(better, (before - after > 1e-11 * before) | (damping > 1e-8), damping < 1e2)
        going &= np.abs(step).max(axis=1) > 1e-8
        damping = np.maximum(damping * np.where(better, 0.1, 30.0), 1e-14)
        active, errors, damping = active[going], errors[going], damping[going]
        if not len(active):
            break
    return best
