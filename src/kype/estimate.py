"""A number with its interval."""

from dataclasses import dataclass

from kype.errors import InputError


@dataclass(frozen=True)
class Estimate:
    """A point estimate and the bounds of its interval, which are None where there is no interval."""

    estimate: float
    low: float | None = None
    high: float | None = None


def require_level(level: float) -> None:
    """Refuse an interval's coverage unless it is a fraction strictly between 0 and 1."""
    if not 0 < level < 1:
        raise InputError(f"The level {level:g} is not between 0 and 1. Enter 0.9 for a 90% interval.")
