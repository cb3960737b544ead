"""Tables for the tests: the published ones, and made-up ones with a known truth."""

import numpy as np
import pandas as pd

from validation.check import PUBLISHED

KLAMATH, WILLAPA, CHEHALIS, HUMPTULIPS, ROGUE = (
    PUBLISHED / "recruitment" / f"{name}.csv"
    for name in ("klamath", "willapa", "chehalis", "humptulips", "rogue")
)


def made_up(n=30, *, alpha=5.0, beta=1e-4, gamma=None, sigma=0.4, phi=0.0, effect=0.0, seed=1):
    """A Ricker stock, or a Shepherd one where gamma is given."""
    random = np.random.default_rng(seed)
    spawners, flow = 8_000 * random.lognormal(0, 0.8, n), random.normal(size=n)
    errors = random.normal(0, sigma, n)
    for year in range(1, n):
        errors[year] += phi * errors[year - 1]
    survival = np.exp(-beta * spawners) if gamma is None else 1 / (1 + (beta * spawners) ** gamma)
    recruits = alpha * spawners * survival * np.exp(effect * (flow - flow.mean()) + errors)
    return pd.DataFrame(
        {"brood_year": 1850 + np.arange(n), "spawners": spawners, "recruits": recruits, "flow": flow}
    )


def point(fit, name):
    return fit.estimates[name].estimate
