"""A forecast divided among its components."""

from collections.abc import Mapping

from kype.errors import InputError
from kype.estimate import Estimate

ROUNDING = 0.005


def partition(total: Estimate, shares: Mapping[str, float]) -> dict[str, Estimate]:
    """Each share of the total. The shares must sum to 1, within rounding.

    The parts get no interval: the total's leaves out the error in the shares.
    """
    if negative := [name for name, share in shares.items() if not share >= 0]:
        raise InputError(*(f"The share of {name} is not between 0 and 1." for name in negative))
    if abs((whole := sum(shares.values())) - 1) > ROUNDING:
        raise InputError(
            f"The shares of {', '.join(shares)} sum to {whole:.4g}, not 1. "
            "Give every component its share, as a fraction."
        )
    return {name: Estimate(total.estimate * share) for name, share in shares.items()}
