"""The model's equations that stand alone, as pure functions on arrays."""

import numpy as np

from kype.equations.adult_equivalents import adult_equivalent_factors
from kype.harvest.fram.inputs import FIRST_WINTER, NEXT_WINTER, GapFilling
from kype.harvest.fram.names import Floats

# Abramowitz and Stegun (1964), 26.2.19, highest power first.
_NORMAL_TAIL = (0.000005383, 0.0000488906, 0.0000380036, 0.0032776263, 0.0211410061, 0.049867347, 1.0)


def divide(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """top / bottom, and `otherwise` where the bottom is 0."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def legal_proportion(limit: Floats, mean: Floats, cv: Floats) -> Floats:
    """The share of fish at or above a size limit, for normal lengths (mm).

    FRAM approximates the normal curve and cuts it at three standard deviations. The exact curve would
    differ from FRAM by up to 0.04 fish.
    """
    distance = divide(limit - mean, cv * mean, np.inf)
    tail = 0.5 / np.polyval(_NORMAL_TAIL, np.minimum(np.abs(distance), 3)) ** 16
    tail[np.abs(distance) > 3] = 0
    return np.where(distance >= 0, tail, 1 - tail)


def grow_older(survivors: Floats, recruits: Floats, scalar: Floats, gap_filling: GapFilling) -> Floats:
    """Chinook at the start of step 4, by stock and age 2 to 5, from those left after step 3.

    An age that the run leaves empty would leave the next one empty in step 4. Gap filling gives that
    next age its recruits again.
    """
    start = np.concatenate([recruits[:, :1], survivors[:, :-1]], axis=1)
    if gap_filling != "never":
        two, three, four, five = (scalar > 0).T
        allowed = four & five if gap_filling == "with-age-5" else four
        start[:, 1] = np.where(allowed & three & ~two, recruits[:, 1], start[:, 1])
        start[:, 2] = np.where(allowed & ~three, recruits[:, 2], start[:, 2])
    return start


def adult_equivalents(maturation: Floats, natural_mortality: Floats) -> Floats:
    """The chance that a Chinook would live to mature with no fishing, by stock, age and step."""
    life = maturation[..., :NEXT_WINTER]
    survival_to_next = np.roll(1 - natural_mortality[:, :NEXT_WINTER].ravel(), -1)
    chance = adult_equivalent_factors(life.reshape(len(life), -1), survival_to_next).reshape(life.shape)
    return np.concatenate([chance, chance[..., [FIRST_WINTER]]], axis=2)


def recapture_factor(handled: Floats, killed: Floats) -> Floats:
    """How many times the linear deaths occur, given that released coho can be caught again.

    Args:
        handled: The linear share of a stock that is encountered or drops off. Above 1 it is taken as 1.
        killed: The linear share that dies.
    """
    # 1 - (1 - H) ** (G / H), in the form that keeps its digits when H is small.
    deaths = -np.expm1(divide(killed, handled) * np.log1p(-np.minimum(handled, np.nextafter(1, 0))))
    return np.where(killed == 0, 0.0, divide(deaths, killed))
