"""A study as the arrays that the kernel reads."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kype.risk.kernel import layout as at
from kype.risk.populations import CURVES, Population
from kype.risk.settings import RiskSettings, Signal, SurvivalIndex, Variation
from kype.risk.strategies import SIGNALS, Strategy
from kype.rules import shapes

Records = NDArray[np.void]
Singles = NDArray[np.float32]
_DEPENSATION_SHORTFALL = 0.05  # Recruits are this much short of the curve just under the critical threshold.
_CLEARLY_BELOW = 1 - 1e-5  # Spawners fished down to a threshold miss it by 32-bit rounding, and are on it.
_THROUGH_LOGS = ("survival", "recent-spawners")
_HUGE = 1e30  # More than anything simulated, and still a 32-bit float.
_EFFECTS = ("none", "exponential", "linear")  # In the kernel's order.


def _fill(record: Any, **fields: object) -> None:
    for name, value in fields.items():
        record[name] = value


def index_curve(index: SurvivalIndex) -> NDArray[np.float64]:
    """Normal scores, and the logarithm of the survival index at each."""
    if index.median is not None and index.log_sd is not None:
        return np.array([[0, 1], [math.log(index.median), math.log(index.median) + index.log_sd]])
    return np.array([(NormalDist().inv_cdf(share), math.log(value)) for value, share in index.frequencies]).T


def rate_curve(variation: Variation) -> NDArray[np.float64]:
    """Normal scores, and the realized rate at each as a multiple of the target."""
    cv = variation.rate_cv
    if variation.rate_error == "normal" or cv < 1e-3:
        return np.array([[0, 1], [1, 1 + cv]])
    from scipy import special

    scores = np.linspace(-4.5, 4.5, 91)
    return np.array([scores, special.gammaincinv(1 / cv**2, special.ndtr(scores)) * cv**2])


def pack_model(
    settings: RiskSettings, populations: Sequence[Population], strategies: Sequence[Strategy], draw_set: int
) -> Records:
    model = np.zeros(1, at.MODEL)
    fishery, forecast, hatchery = settings.fishery, settings.forecast, settings.hatchery
    index, rate = index_curve(settings.survival_index), rate_curve(settings.variation)
    model["index_curve"][0, :, : index.shape[1]] = index
    model["rate_curve"][0, :, : rate.shape[1]] = rate
    index_is_seen = any(view.signal == "survival" for strategy in strategies for view in strategy.views)
    _fill(
        model,
        seed=settings.seed,
        draw_set=draw_set,
        years=settings.years,
        warm_up=settings.warm_up,
        group_size=len(populations) if fishery.shared else 1,
        correlation=settings.variation.correlation if fishery.shared else 1,
        resamples=any(population.entry.covariates for population in populations),
        window=settings.risk.window,
        every_year=settings.risk.test == "every-year",
        failure_on_recruits=settings.biology.failure_on == "recruits",
        index_lag=settings.survival_index.lag,
        skill=settings.survival_index.skill,
        index_knots=index.shape[1] if index_is_seen else 0,
        rate_knots=rate.shape[1],
        max_rate=fishery.max_rate,
        closure_rate=fishery.closure_rate,
        quota=fishery.managed_by == "quota",
        forecast_sd=forecast.log_sd,
        forecast_bias=forecast.median_ratio,
        count_sd=forecast.spawner_log_sd,
        count_bias=forecast.spawner_median_ratio,
        hatchery_effect=_EFFECTS.index(hatchery.effect),
        hatchery_fitness=hatchery.fitness,
        strays_vary=hatchery.strays_vary,
        selective_share=hatchery.selective_share,
        selective_above=hatchery.selective_above,
        release_mortality=hatchery.release_mortality,
        mark_rate=hatchery.marked_share,
    )
    return model


def _same_noise(a: Population, b: Population) -> bool:
    fixed = len(a.parameters) == len(b.parameters) == 1
    return fixed and np.array_equal(a.parameters[:, at.SIGMA :], b.parameters[:, at.SIGMA :])


def pack_populations(settings: RiskSettings, populations: Sequence[Population]) -> Records:
    packed, biology = np.zeros(len(populations), at.POPULATION), settings.biology
    for p, (record, population) in enumerate(zip(packed, populations, strict=True)):
        entry, ages = population.entry, list(population.age_shares)
        critical = entry.critical_threshold
        depensation = critical if biology.depensation and critical > 1 else 0
        _fill(
            record,
            curve=CURVES.index(population.curve),
            youngest=ages[0],
            oldest=ages[-1],
            youngest_spawner=max(biology.youngest_spawner, ages[0]),
            parent_age=population.parent_age,
            observed_years=population.parameters.shape[1] - at.COVARIATE_EFFECTS,
            own_noise=p == 0 or not _same_noise(population, populations[p - 1]),
            start=population.start,
            ceiling=biology.ceiling * population.equilibrium,
            full_seeding=population.full_seeding,
            critical=critical * _CLEARLY_BELOW,
            quasi_extinction=population.quasi_extinction_threshold * _CLEARLY_BELOW,
            rebuilding=entry.rebuilding_threshold or 0,
            failure=max(biology.failure_threshold, at.TINY),  # Numbers that dwindle without end are slow.
            depensation=depensation * _CLEARLY_BELOW,
            depensation_slope=math.log(_DEPENSATION_SHORTFALL) / (depensation - 1),
            strays=entry.hatchery_strays or 0,
            phos=entry.phos or 0,
        )
        record["share"][ages] = list(population.age_shares.values())
        if cycle := entry.life_cycle:
            record["share_at_sea"] = np.cumsum(record["share"][::-1])[::-1]
            record["ocean_rate"][ages], record["terminal_rate"][ages] = cycle.ocean_rate, cycle.terminal_rate
            least = min(rate for rate in cycle.ocean_rate + cycle.terminal_rate if rate >= 1e-3)
            _fill(
                record,
                life_cycle=1,
                max_effort=1 / least,
                spawner_reduction=cycle.rate_is == "spawner-reduction",
            )
    return packed


def draw_orders(populations: Sequence[Population], seed: int, draw_set: int) -> list[NDArray[np.intp]]:
    """For each population, its draws in the shuffled order in which replicates take them, round and round."""
    return [
        np.random.default_rng([seed, draw_set, p]).permutation(len(population.parameters))
        if len(population.parameters) > 1
        else np.zeros(1, np.intp)
        for p, population in enumerate(populations)
    ]


def pack_parameters(
    populations: Sequence[Population], orders: Sequence[NDArray[np.intp]], first: int, replicates: int
) -> Singles:
    """Parameters by block, population, parameter and lane. One block serves all if none has draws."""
    blocks = math.ceil(replicates / at.WIDTH) if any(len(order) > 1 for order in orders) else 1
    most = max(population.parameters.shape[1] for population in populations)
    packed = np.zeros((blocks, len(populations), most, at.WIDTH), np.float32)
    numbers = np.arange(first, first + blocks * at.WIDTH).reshape(blocks, at.WIDTH)
    for p, (population, order) in enumerate(zip(populations, orders, strict=True)):
        rows = population.parameters[order[numbers % len(order)]]
        packed[:, p, : rows.shape[-1]] = rows.transpose(0, 2, 1)
    return packed


def _band_starts(bands: shapes.Bands, signal: Signal) -> NDArray[np.float64]:
    """The least value in each band but the first. One that misses an edge only by 32-bit rounding is on it."""
    ends, rounding = np.minimum(bands.upper[:-1], _HUGE), 5e-6 if signal in _THROUGH_LOGS else 1e-6
    return np.where(bands.inclusive[:-1], ends * (1 + rounding) + 1 / _HUGE, ends * (1 - rounding))


def pack_rules(strategies: Sequence[Strategy]) -> tuple[Records, Records]:
    packed, axes = np.zeros(len(strategies), at.RULE), np.zeros((len(strategies), 2), at.AXIS)
    axes["bands"], axes["component"] = 1, -1
    for r, strategy in enumerate(strategies):
        record, rates, slopes = packed[r], strategy.rates, strategy.slopes
        record["rate"][: len(rates), : rates.shape[1]] = rates
        if any(slopes):
            record["sloped"], record["slope"][: len(slopes)] = 1, np.clip(slopes, -_HUGE, _HUGE)
            record["end"][1 : len(slopes) + 1] = np.minimum(strategy.views[0].bands[0].upper, _HUGE)
        if isinstance(strategy.shape, shapes.EscapementGoal):
            _fill(record, has_goal=1, goal=strategy.shape.goal, goal_max_rate=strategy.shape.max_rate)
        for side, view in enumerate(strategy.views, 2 - len(strategy.views)):
            axis, bands = axes[r, side], len(view.bands[0].upper)
            _fill(axis, sees=1 + list(SIGNALS).index(view.signal), bands=bands, components=len(view.bands))
            for component, members in enumerate(view.members):
                axis["start"][component, 1:bands] = _band_starts(view.bands[component], view.signal)
                axis["component"][list(members)] = component
    return packed, axes
