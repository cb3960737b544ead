"""Equations between potential spawners, rates and limits. Salmon limits are spawners to be left, not catches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
from numpy.typing import ArrayLike

from kype.errors import InputError
from kype.rules.points import ReferencePoints
from kype.rules.shapes import Floats, rule_input

TIER_BUFFERS = {1: Decimal("0.95"), 2: Decimal("0.90")}


@dataclass(frozen=True)
class Limits:
    """Spawners to be left. Higher is more cautious. Each is None where its reference point is not known."""

    s_ofl: float | None = None
    s_abc: float | None = None
    s_acl: float | None = None


def f_abc_from_tier(f_msy: float, tier: int) -> float:
    """F_ABC before rounding: 95% of an F_MSY estimated for the stock (tier 1), 90% of a proxy (tier 2)."""
    return float(TIER_BUFFERS[tier] * Decimal(str(f_msy)))


def f_abc(points: ReferencePoints) -> float | None:
    """The adopted F_ABC; failing that, the tier's formula to two decimals, as adopted values are."""
    if points.f_abc is not None or points.f_msy is None or points.tier is None:
        return points.f_abc
    exact = Decimal(str(f_abc_from_tier(points.f_msy, points.tier)))
    return float(exact.quantize(Decimal("0.01"), ROUND_HALF_UP))


def annual_limits(potential_spawners: float, points: ReferencePoints) -> Limits:
    """S_OFL = N (1 - MFMT) and S_ABC = N (1 - F_ABC), which is also S_ACL for a stock that has one.

    References:
        Preseason Report I (2015), chapter V.
    """
    n = float(rule_input(potential_spawners))
    rate = f_abc(points)
    s_abc = None if rate is None else n * (1 - rate)
    return Limits(
        s_ofl=None if points.mfmt is None else n * (1 - points.mfmt),
        s_abc=s_abc,
        s_acl=s_abc if points.basis in (None, "acl") else None,
    )


def exploitation_rate(potential_spawners: float, spawners: float) -> float:
    """The share of potential spawners that fishing took: 1 - S/N."""
    if not 0 <= spawners <= potential_spawners or potential_spawners == 0:
        raise InputError(
            f"No rate follows from {spawners:,.0f} spawners out of {potential_spawners:,.0f} potential "
            "spawners. Potential spawners must be above zero, and no fewer than the spawners."
        )
    return 1 - spawners / potential_spawners


def potential_spawners(
    ocean_abundance: ArrayLike,
    survival: ArrayLike,
    maturation: ArrayLike,
    natural_area_share: ArrayLike,
    stray_rate: float = 0.0,
) -> Floats:
    """Natural-area spawners with no fishing, from ocean abundance at the start of the year. Ages run last.

    Args:
        ocean_abundance: Fish of each age.
        survival: Share that survives the year at sea.
        maturation: Share of survivors that returns.
        natural_area_share: Share of the river run that spawns outside hatcheries.
        stray_rate: Share of returning fish that goes to another river. Zero if `survival` is net of it.
    """
    run = rule_input(ocean_abundance) * np.asarray(survival) * np.asarray(maturation) * (1 - stray_rate)
    return np.asarray(np.sum(run * np.asarray(natural_area_share), axis=-1))


def geometric_mean(values: Sequence[float]) -> float:
    """The geometric mean, to 12 significant digits so that three years of 500 give 500. A zero gives zero."""
    x = rule_input(values)
    if x.size == 0:
        raise InputError("A geometric mean needs at least one value.")
    return 0.0 if x.min() == 0 else float(f"{math.exp(np.log(x).mean()):.12g}")


def surplus_rate(abundance: float, goals: Sequence[float]) -> float:
    """The mean, over `goals`, of the rate that would leave that many spawners, each no less than zero.

    References:
        Preseason Report I (2015), Table III-5: the treaty category of Washington coast coho.
    """
    return sum(1 - goal / abundance for goal in goals if abundance > goal) / len(goals)
