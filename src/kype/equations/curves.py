"""Spawner-recruit curves and their reference points, on arrays.

`alpha` is always recruits per spawner at low abundance, never its logarithm. F_MSY is an exploitation
fraction, not an instantaneous rate. So that draws can be ranked, a curve with no surplus (alpha <= 1) has
reference points of 0, and one with no density dependence (beta <= 0) has infinite ones.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Values = float | Array


def _array(value: Values) -> Array:
    return np.asarray(value, dtype=np.float64)


def per_beta(value: Values, beta: Values) -> Array:
    """`value / beta` in fish: infinite where beta <= 0, but 0 wherever `value` is 0."""
    value, beta = _array(value), _array(beta)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(value == 0, 0.0, value / np.maximum(beta, 0.0))


def ricker(spawners: Values, alpha: Values, beta: Values) -> Array:
    """Recruits on R = alpha S exp(-beta S). Ricker (1954)."""
    return _array(alpha * spawners * np.exp(-beta * spawners))


def beverton_holt(spawners: Values, alpha: Values, beta: Values) -> Array:
    """Recruits on R = alpha S / (1 + beta S), whose ceiling is alpha / beta. Beverton and Holt (1957)."""
    return _array(alpha * spawners / (1 + beta * spawners))


def shepherd(spawners: Values, alpha: Values, beta: Values, gamma: Values) -> Array:
    """Recruits on R = alpha S / (1 + (beta S)^gamma). Shepherd (1982), whose K is 1 / beta."""
    return _array(alpha * spawners / (1 + _array(beta * spawners) ** gamma))


def ricker_f_msy(alpha: Values) -> Array:
    """The exploitation rate at maximum sustained yield: the root of u - ln(1 - u) = ln(alpha).

    References:
        Scheuerell (2016), PeerJ 4:e1623, where it is 1 - W(e / alpha).
    """
    log_alpha = np.log(np.clip(_array(alpha), 1.0, 1e300))
    # Newton's method on v = -ln(1 - u) is at full precision in four steps, several times faster than W.
    v = np.maximum(log_alpha / 2, log_alpha - 1)
    for _ in range(4):
        escaping = np.exp(-v)
        v = v - (v + 1 - escaping - log_alpha) / (1 + escaping)
    return _array(-np.expm1(-v))


def hilborn_f_msy(alpha: Values) -> Array:
    """Hilborn's (1985) approximation to the Ricker F_MSY, within 1% for ln(alpha) up to about 2.9."""
    log_alpha = np.log(np.maximum(_array(alpha), 1.0))
    return _array(np.maximum(log_alpha * (0.5 - 0.07 * log_alpha), 0.0))


def ricker_s_msy(alpha: Values, beta: Values) -> Array:
    """Spawners (fish) giving maximum sustained yield on the Ricker curve."""
    return per_beta(ricker_f_msy(alpha), beta)


def ricker_s_eq(alpha: Values, beta: Values) -> Array:
    """Spawners (fish) that just replace themselves on the Ricker curve."""
    return per_beta(np.log(np.maximum(_array(alpha), 1.0)), beta)


def ricker_s_gen(alpha: Values, beta: Values, f_msy: Values) -> Array:
    """Spawners (fish) whose recruits equal S_MSY, which is f_msy / beta. Holt et al. (2009)."""
    target = _array(f_msy) / alpha
    # Newton's method on x exp(-x) = target, with x = beta S. The target never exceeds 0.11.
    x = target * (1 + target)
    for _ in range(3):
        grown = target * np.exp(x)
        x = x - (x - grown) / (1 - grown)
    return per_beta(x, beta)


def shepherd_s_msy(alpha: Values, beta: Values, gamma: Values = 1.0) -> Array:
    """Spawners (fish) giving maximum sustained yield. With gamma = 1 the curve is Beverton-Holt.

    With z = (beta S)^gamma, a slope of 1 means (1 + z)^2 = alpha (1 + (1 - gamma) z), a quadratic in z.
    """
    alpha, gamma = np.maximum(_array(alpha), 1.0), _array(gamma)
    half = 1 - alpha * (1 - gamma) / 2
    root = np.sqrt(half**2 + alpha - 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        z = np.where(half > 0, (alpha - 1) / (root + half), root - half)  # Neither form cancels.
        return per_beta(z ** (1 / gamma), beta)


def shepherd_s_eq(alpha: Values, beta: Values, gamma: Values = 1.0) -> Array:
    """Spawners (fish) that just replace themselves on the Shepherd curve."""
    with np.errstate(over="ignore"):
        return per_beta(np.maximum(_array(alpha) - 1, 0.0) ** (1 / _array(gamma)), beta)


def shepherd_s_max(beta: Values, gamma: Values = 1.0) -> Array:
    """Spawners (fish) giving the most recruits: infinite unless gamma > 1, as the curve has no peak."""
    with np.errstate(divide="ignore"):
        return per_beta(np.maximum(_array(gamma) - 1, 0.0) ** (-1 / _array(gamma)), beta)


def shepherd_s_gen(alpha: Values, beta: Values, gamma: Values = 1.0) -> Array:
    """Spawners (fish) whose recruits equal S_MSY on the Shepherd curve."""
    s_msy = shepherd_s_msy(alpha, beta, gamma)
    with np.errstate(invalid="ignore"):
        if np.all(_array(gamma) == 1):
            return np.where(np.isfinite(s_msy), s_msy / (_array(alpha) - _array(beta) * s_msy), s_msy)
        return crossing(lambda s: shepherd(s, alpha, beta, gamma) - s_msy, np.zeros_like(s_msy), s_msy)


def crossing(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where a rising function passes zero between `low` and `high`, by bisection of whole arrays."""
    for _ in range(52):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2
