"""The good and bad years of a block of replicates. Every rule then meets the same ones."""

from kype.risk.kernel import layout as at
from kype.risk.kernel.generator import fill
from kype.risk.kernel.lanes import (
    Array,
    Lanes,
    Record,
    compiled,
    inlined,
    load,
    maximum,
    real,
    sqrt,
    store,
    where,
)
from kype.risk.kernel.series import exp, interpolate


@inlined
def _blend(a: Lanes, b: Lanes, weight: Lanes) -> Lanes:
    """A standard normal with correlation `weight` to the standard normal `a`; `b` is independent of it."""
    return weight * a + sqrt(1 - weight * weight) * b


@compiled
def _lognormal(model: Record, first: int, noise: Array, series: int, sd: float, median: float) -> None:
    if sd > 0:
        fill(model, first, series, noise, series, sd > 0)
    for year in range(noise.shape[1]):
        error = exp(sd * load(noise, (series, year))) if sd > 0 else real(1)
        store(noise, (series, year), median * error)


@compiled
def draw_errors(model: Record, first: int, noise: Array) -> None:
    """Draw what all populations share, and turn the three errors of management into multipliers."""
    for series in range(at.INDEX):
        if series == at.FORECAST_ERROR:
            _lognormal(model, first, noise, series, model.forecast_sd, model.forecast_bias)
        elif series == at.COUNT_ERROR:
            _lognormal(model, first, noise, series, model.count_sd, model.count_bias)
        elif (series != at.INDEX_NOISE or model.index_knots) and (
            series != at.OBSERVED_YEAR or model.resamples
        ):
            fill(model, first, series, noise, series, series != at.OBSERVED_YEAR)
    for year in range(noise.shape[1]):
        error = maximum(
            interpolate(load(noise, (at.RATE_ERROR, year)), model.rate_curve, model.rate_knots), 0
        )
        if model.quota:  # A quota set from too high a forecast takes that much more of the true run.
            error *= load(noise, (at.FORECAST_ERROR, year))
        store(noise, (at.RATE_ERROR, year), error)


@compiled
def draw_growth(
    model: Record, population: Record, parameters: Array, p: int, first: int, noise: Array, series: int
) -> None:
    """Fill noise[series] with the multiplier of each brood's recruits."""
    sigma, phi = load(parameters, (p, at.SIGMA)), load(parameters, (p, at.PHI))
    if model.correlation < 1:
        fill(model, first, at.GROWTH + p, noise, series, model.correlation < 1)
    deviate = real(0)
    for year in range(noise.shape[1]):
        shock = load(noise, (at.COMMON, year))
        if model.correlation < 1:
            shock = _blend(shock, load(noise, (series, year)), sqrt(model.correlation))
        deviate = _blend(deviate, shock, phi) if year else shock
        effect = real(0)
        for observed in range(population.observed_years):
            picked = load(noise, (at.OBSERVED_YEAR, year)) * population.observed_years >= observed
            effect = where(picked, load(parameters, (p, at.COVARIATE_EFFECTS + observed)), effect)
        store(noise, (series, year), exp(load(parameters, (p, at.LOG_MEAN)) + sigma * deviate + effect))


@compiled
def draw_index(model: Record, parameters: Array, low: int, high: int, noise: Array) -> None:
    """Fill in each brood's survival index, which follows the deviate common to populations low to high."""
    phi = real(0)
    for p in range(low, high):
        phi += load(parameters, (p, at.PHI)) / (high - low)
    score = real(0)
    for year in range(noise.shape[1]):
        shock = _blend(load(noise, (at.COMMON, year)), load(noise, (at.INDEX_NOISE, year)), real(model.skill))
        score = _blend(score, shock, phi) if year else shock
        store(noise, (at.INDEX, year), exp(interpolate(score, model.index_curve, model.index_knots)))
