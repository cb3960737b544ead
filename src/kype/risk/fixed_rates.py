"""What a ladder of fixed rates tells: the rate of equal risk, and the rebuilding exploitation rate."""

import math

import numpy as np
import pandas as pd

from kype.risk import statistics
from kype.risk.kernel import layout as at
from kype.risk.outcomes import Outcomes, with_errors
from kype.risk.strategies import Strategy, fixed_rate
from kype.risk.study import RiskStudy


def ladder(study: RiskStudy) -> list[Strategy]:
    """The fixed rates that this study needs: none if all its rules are fixed and it has no rebuilding threshold."""
    varying = [strategy.highest_rate for strategy in study.strategies if strategy.views]
    if any(population.entry.rebuilding_threshold for population in study.populations):
        step, top = 1, study.settings.fishery.max_rate
    elif varying:
        # A rule that fishes hardest in poor years can be riskier than its own highest rate held fixed.
        step, top = 2, min(max(varying) + 0.1, 1)
    else:
        return []
    return [fixed_rate(percent / 100) for percent in range(0, min(math.ceil(100 * top) + step, 101), step)]


def _rates(fixed: Outcomes) -> list[float]:
    return [strategy.highest_rate for strategy in fixed.strategies]


def equal_risk_rates(outcomes: Outcomes, fixed: Outcomes | None) -> pd.DataFrame:
    """For each rule, the fixed rate with the same risk on the same draws. A fixed rule's is its own rate."""
    risk = outcomes.risk()
    rates = np.array([[strategy.highest_rate] * risk.shape[1] for strategy in outcomes.strategies])
    if fixed is not None:
        ladder_risk = fixed.risk()
        for r in (r for r, strategy in enumerate(outcomes.strategies) if strategy.views):
            rates[r] = statistics.rate_of_equal_risk(risk[r], _rates(fixed), ladder_risk)
    return pd.DataFrame(with_errors(equal_risk_rate=rates))


def rebuilding_rates(fixed: Outcomes) -> pd.DataFrame:
    """For each population with a rebuilding threshold, the highest fixed rate that meets both criteria.

    References:
        NOAA Fisheries' Viability Risk Assessment Procedure (VRAP), for the two criteria.
    """
    criteria, rates, rows = fixed.study.settings.rebuilding, _rates(fixed), []
    below, rebuilt = fixed.yearly(at.YEARS_BELOW), fixed.share(at.REBUILT)
    for p, population in enumerate(fixed.study.populations):
        if not population.entry.rebuilding_threshold:
            continue
        limits = {
            "years below the critical threshold": statistics.highest_passing_rate(
                rates, criteria.years_below - below[:, p]
            ),
            "ending above the rebuilding threshold": statistics.highest_passing_rate(
                rates, rebuilt[:, p] - criteria.rebuilt
            ),
        }
        rate = np.min(list(limits.values()), axis=0)
        binding = min(limits, key=lambda name: np.nan_to_num(limits[name][0], nan=-1))
        estimate = {name: float(value) for name, value in with_errors(rebuilding_rate=rate).items()}
        rows.append(
            {
                "population": population.name,
                **estimate,
                "limited_by": binding if rate[0] != rates[-1] else None,
            }
        )
    return pd.DataFrame(rows, columns=["population", "rebuilding_rate", "rebuilding_rate_se", "limited_by"])


def rebuilding_curves(fixed: Outcomes) -> pd.DataFrame:
    """Both criteria at each fixed rate, for each population with a rebuilding threshold."""
    below, rebuilt = fixed.yearly(at.YEARS_BELOW), fixed.share(at.REBUILT)
    frames = [
        pd.DataFrame(
            {"population": population.name, "rate": _rates(fixed)}
            | with_errors(years_below=below[:, p], rebuilt=rebuilt[:, p])
        )
        for p, population in enumerate(fixed.study.populations)
        if population.entry.rebuilding_threshold
    ]
    return pd.concat(frames, ignore_index=True)
