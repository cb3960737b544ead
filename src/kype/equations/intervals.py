"""Intervals that more than one package gives."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray


def normal_score(level: float) -> float:
    """The half-width of a two-sided interval, in standard errors."""
    return NormalDist().inv_cdf((1 + level) / 2)


def wilson_interval(
    share: ArrayLike, trials: float, level: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Wilson's bounds on a share of some trials. They have width even where none, or all, were hits."""
    p, k = np.asarray(share, np.float64), normal_score(level) ** 2 / trials
    half = np.sqrt(k * p * (1 - p) + k**2 / 4)
    return np.clip((p + k / 2 - half) / (1 + k), 0, p), np.clip((p + k / 2 + half) / (1 + k), p, 1)
