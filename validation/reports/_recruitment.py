"""What the spawner-recruit reports share: their tables, and the names under which they print a fit."""

from validation.check import PUBLISHED

TABLES = PUBLISHED / "recruitment"


def with_limits(fit, *names):
    """Each estimate, and its 90% limits."""
    for name in names:
        estimate = fit.estimates[name] if name in fit.estimates else fit.effects[name]
        yield name, estimate.estimate
        yield f"{name}_p05", estimate.low
        yield f"{name}_p95", estimate.high


def in_case(case, figures):
    return [(case, quantity, value) for quantity, value in figures]
