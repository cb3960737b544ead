"""One population's year: the run, fishing, hatchery strays and the next brood."""

from kype.risk.kernel import layout as at
from kype.risk.kernel.lanes import (
    Array,
    Lanes,
    Record,
    compiled,
    count,
    inlined,
    load,
    maximum,
    minimum,
    real,
    store,
    where,
)
from kype.risk.kernel.series import exp, log

_BISECTIONS = 32


@inlined
def spawners_in(state: Array, p: int, year: int) -> Lanes:
    return load(state, (p, at.SPAWNER_RING + (year & (at.RING - 1))))


@inlined
def brood(year: int) -> int:
    """Where a brood year's recruits are kept."""
    return at.RECRUIT_RING + (year & (at.RING - 1))


@inlined
def returning(population: Record, state: Array, p: int, year: int, youngest: int) -> Lanes:
    """Fish of that age or older that would return this year with no more fishing."""
    run = real(0)
    for age in range(youngest, population.oldest + 1):
        run += population.share[age] * load(state, (p, brood(year - age)))
    return run


@inlined
def expected_recruits(curve: int, parameters: Array, p: int, parents: Lanes, fitness: Lanes) -> Lanes:
    """The spawner-recruit curve. Fitness scales productivity and leaves the habitat's capacity as it was."""
    a, b = load(parameters, (p, at.PRODUCTIVITY)), load(parameters, (p, at.DENSITY))
    effective = fitness * parents
    if curve == at.BEVERTON_HOLT:
        return a * effective / (1 + b * effective)
    if curve == at.HOCKEY_STICK:
        return a * minimum(effective, 1 / b)
    if curve == at.RICKER:
        return a * effective * exp(0 - b * parents)
    return a * effective / (1 + exp(load(parameters, (p, at.SHAPE)) * log(maximum(b * effective, at.TINY))))


@inlined
def recruits(model: Record, population: Record, parents: Lanes, fish: Lanes) -> Lanes:
    """What depensation, failure and the ceiling leave of a brood."""
    few = parents < population.depensation
    if count(few):
        fish = where(few, fish * (1 - exp(population.depensation_slope * parents)), fish)
    failed = (fish if model.failure_on_recruits else parents) < population.failure
    return where(failed, 0, minimum(fish, population.ceiling))


@inlined
def hatchery_rate(model: Record, rate: Lanes) -> Lanes:
    """The share of hatchery fish that die when `rate` of the wild ones do, some in mark-selective fisheries."""
    selective = model.selective_share * maximum(rate - model.selective_above, 0)
    other = rate - selective
    encountered = minimum(selective / model.release_mortality, 1 - other)
    killed = model.mark_rate + model.release_mortality * (1 - model.mark_rate)
    return maximum(other + killed * encountered, rate)


@compiled
def fitness_change(model: Record, phos: Lanes, usual_phos: float) -> Lanes:
    """The multiplier of productivity when the hatchery share of spawners moves from its usual value."""
    if model.hatchery_effect == at.EXPONENTIAL:
        return exp(log(real(model.hatchery_fitness)) * (phos - usual_phos))
    if model.hatchery_effect == at.LINEAR:
        loss = 1 - model.hatchery_fitness
        return (1 - phos * loss) / (1 - usual_phos * loss)
    return real(1)


@compiled
def fish_by_age(
    population: Record, state: Array, p: int, year: int, rate: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Fish at sea and in the river with the one effort that gives `rate`.

    A brood is held as the adults it would still give with no more fishing, so deaths at sea are adult
    equivalents as they stand. Returns the deaths, the spawners and the rate reached.
    """
    low, high = real(0), real(population.max_effort)
    deaths = spawners = reached = real(0)
    for step in range(_BISECTIONS + 1):
        settled = step == _BISECTIONS
        effort = low if settled else (low + high) * 0.5
        deaths = spawners = escaped = real(0)
        for age in range(population.youngest, population.oldest + 1):
            alive = load(state, (p, brood(year - age)))
            ocean = minimum(effort * population.ocean_rate[age], 1)
            terminal = minimum(effort * population.terminal_rate[age], 1)
            mature = alive * (1 - ocean) * population.share[age]
            deaths += alive * population.share_at_sea[age] * ocean + mature * terminal
            escaped += mature * (1 - terminal)
            if age >= population.youngest_spawner:
                spawners += mature * (1 - terminal)
            if settled:
                store(state, (p, brood(year - age)), alive * (1 - ocean))
        lost, left = deaths, escaped
        if population.spawner_reduction:
            lost, left = load(state, (p, at.RUN)) - spawners, spawners
        reached = where(lost > 0, lost / (lost + left), 0)
        under = reached < rate
        low, high = where(under, effort, low), where(under, high, effort)
    return deaths, spawners, reached
