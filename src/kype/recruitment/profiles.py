"""Probability profiles: how likely each escapement is to give nearly the best yield or recruitment."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from kype.equations.curves import Array
from kype.recruitment.model import Parameters
from kype.recruitment.points import Yields

USUAL_SHARES = (0.7, 0.8, 0.9)
MOST_DRAWS_USED = 20_000


def probability_profiles(
    yields: Yields, draws: Parameters, spawners: Sequence[float] | Array, shares: Sequence[float]
) -> pd.DataFrame:
    """For each escapement and share, the chances. Each draw is judged against its own MSY and peak."""
    draws = draws.take(slice(MOST_DRAWS_USED))
    points, wanted = yields.points(draws), np.array(shares)[:, None]
    least_yield, least_recruits = wanted * points["msy"], wanted * yields.most_recruits(draws)
    chances = np.empty((3, len(spawners), len(shares)))
    for row, escapement in enumerate(spawners):
        recruits = yields.recruits(draws, escapement)
        optimal = recruits - escapement > least_yield
        outcomes = (optimal, ~optimal & (escapement < points["s_msy"]), recruits > least_recruits)
        chances[:, row] = [[np.count_nonzero(each) for each in outcome] for outcome in outcomes]
    names = ("optimal_yield", "overfishing", "optimal_recruitment")
    return pd.DataFrame(
        {"spawners": np.repeat(spawners, len(shares)), "share": np.tile(shares, len(spawners))}
        | {name: chance.ravel() / len(draws) for name, chance in zip(names, chances, strict=True)}
    )


def goal_range(
    profile: pd.DataFrame, refine: Callable[[Array], pd.DataFrame], share: float, least: float
) -> tuple[float, float] | None:
    """The escapements about the optimal-yield profile's peak where it reaches `least`.

    The top is infinite if the profile never falls short again. `refine` gives the profile at other escapements.
    """

    def columns(frame: pd.DataFrame) -> tuple[Array, Array]:
        rows = frame[frame["share"] == share]
        return rows["spawners"].to_numpy(), rows["optimal_yield"].to_numpy()

    def edge(outside: int, inside: int) -> float:
        between, rising = columns(refine(np.linspace(spawners[outside], spawners[inside], 11)))
        return float(np.interp(least, np.maximum.accumulate(rising), between))

    spawners, chance = columns(profile)
    peak, short = int(np.argmax(chance)), np.flatnonzero(chance < least)
    if chance[peak] < least:
        return None
    below, above = short[short < peak], short[short > peak]  # No spawners give no yield, so `below` has 0.
    return edge(below[-1], below[-1] + 1), edge(above[0], above[0] - 1) if len(above) else np.inf


def curve_band(yields: Yields, draws: Parameters, spawners: Array, level: float) -> pd.DataFrame:
    """The median and the interval of the curve's recruits at each number of spawners."""
    draws = draws.take(slice(5_000))
    recruits = np.nan_to_num(yields.recruits(draws, spawners[:, None]), posinf=1e300)
    low, median, high = np.quantile(recruits, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=1)
    return pd.DataFrame({"spawners": spawners, "recruits": median, "low": low, "high": high})
