"""The years of a simulation, for one block of replicates, one fishery and one rule."""

from kype.risk.kernel import layout as at
from kype.risk.kernel.biology import (
    brood,
    expected_recruits,
    fish_by_age,
    fitness_change,
    hatchery_rate,
    recruits,
    returning,
    spawners_in,
)
from kype.risk.kernel.control import band, cell_rate, goal_rate, line_rise, observe
from kype.risk.kernel.lanes import (
    Array,
    Lanes,
    Record,
    add,
    compiled,
    inlined,
    load,
    maximum,
    minimum,
    real,
    store,
    where,
)
from kype.risk.kernel.series import log


@inlined
def _target_rate(
    model: Record, rule: Record, axes: Array, populations: Array, low: int, high: int, state: Array,
    noise: Array, year: int, counted: Lanes, reached: Array,
) -> tuple[Lanes, Lanes]:  # fmt: skip
    """The rate that the rule sets, and the value that it saw on its column axis."""
    row = column = value = real(0)
    if axes[at.COLUMNS].sees == at.NOTHING:
        return real(rule.rate[0, 0]), value
    for side in range(2):
        row, column = column, real(axes[side].bands - 1)
        for component in range(axes[side].components):  # The weakest component sets the band.
            value = observe(model, axes[side], component, populations, low, high, state, noise, year)
            column = minimum(column, band(axes[side], component, value))
    rate = cell_rate(rule, axes[at.ROWS].bands, row, axes[at.COLUMNS].bands, column, counted, reached)
    if rule.sloped:
        rate += line_rise(rule, axes[at.COLUMNS], value)
    if rule.has_goal:
        rate = where(value > 0, maximum(rate, goal_rate(rule, value)), 0)
    return rate, value


@inlined
def _tally(
    model: Record, population: Record, state: Array, p: int, year: int, spawners: Lanes, catch: Lanes
) -> None:
    level = spawners
    for back in range(1, model.window):
        earlier = spawners_in(state, p, year - back)
        level = maximum(level, earlier) if model.every_year else level + earlier
    store(state, (p, at.LOWEST), minimum(level, load(state, (p, at.LOWEST))))
    add(state, (p, at.SPAWNERS), spawners)
    add(state, (p, at.CATCH), catch)
    add(state, (p, at.YEARS_BELOW), where(spawners < population.critical, 1, 0))


@compiled
def _with_strays(
    model: Record, population: Record, state: Array, p: int, spawners: Lanes, rate: Lanes, survival: Lanes
) -> tuple[Lanes, Lanes]:
    """All the parents of this brood, and the multiplier of their productivity."""
    run = population.strays * survival if model.strays_vary else real(population.strays)
    caught = run * hatchery_rate(model, rate)
    parents = spawners + (run - caught)
    phos = (run - caught) / maximum(parents, at.TINY)
    add(state, (p, at.HATCHERY_CATCH), caught)
    add(state, (p, at.PHOS), phos)
    return parents, fitness_change(model, phos, population.phos)


@inlined
def _fish(population: Record, state: Array, p: int, year: int, rate: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The catch, the spawners and the rate reached."""
    if population.life_cycle:
        catch, spawners, rate = fish_by_age(population, state, p, year, rate)
    else:
        run = load(state, (p, at.RUN))
        spawners = run * (1 - rate)
        if population.youngest < population.youngest_spawner:
            run = returning(population, state, p, year, population.youngest)
        catch = run * rate
    return catch, minimum(spawners, population.ceiling), rate


@inlined
def _spawn(
    model: Record, population: Record, parameters: Array, state: Array, p: int, year: int, spawners: Lanes,
    rate: Lanes, noise: Array, growth: int,
) -> None:  # fmt: skip
    parents, fitness = spawners, real(1)
    if population.strays > 0:
        survival = load(noise, (growth, year - population.parent_age))
        parents, fitness = _with_strays(model, population, state, p, spawners, rate, survival)
    fish = expected_recruits(population.curve, parameters, p, parents, fitness) * load(noise, (growth, year))
    store(state, (p, brood(year)), recruits(model, population, parents, fish))
    store(state, (p, at.SPAWNER_RING + (year & (at.RING - 1))), spawners)


@compiled
def _clear(state: Array, low: int, high: int) -> None:
    for p in range(low, high):
        for total in range(at.POPULATION_TOTALS):
            store(state, (p, total), 0)
        store(state, (p, at.LOWEST), 1e30)


@compiled
def _start(model: Record, population: Record, parameters: Array, state: Array, p: int, growth: Array) -> None:
    parents = real(population.start / (1 - population.phos))
    expected = expected_recruits(population.curve, parameters, p, parents, real(1))
    for year in range(at.PAST):
        store(state, (p, at.SPAWNER_RING + year), population.start)
        if year >= at.PAST - population.oldest:
            fish = expected * load(growth, (year,))
            store(state, (p, brood(year)), recruits(model, population, parents, fish))


@compiled
def finish(model: Record, population: Record, state: Array, p: int) -> None:
    """Turn a population's lowest and last years into its yes-or-no outcomes."""
    lowest = load(state, (p, at.LOWEST)) / (1 if model.every_year else model.window)
    store(state, (p, at.QUASI_EXTINCTION), where(lowest < population.quasi_extinction, 1, 0))
    store(state, (p, at.CRITICAL), where(lowest < population.critical, 1, 0))
    if population.rebuilding > 0:
        logs = real(0)
        for back in range(1, at.FINAL_YEARS + 1):
            fish = spawners_in(state, p, at.PAST + model.warm_up + model.years - back)
            logs += log(maximum(fish, at.TINY) / population.rebuilding)
        store(state, (p, at.REBUILT), where(logs > 0, 1, 0))


@compiled
def project(
    model: Record, rule: Record, axes: Array, populations: Array, parameters: Array, low: int, high: int,
    state: Array, noise: Array, counted: Lanes, fishery: Array, reached: Array, paths: Array,
) -> None:  # fmt: skip
    """Run populations low to high under one rule. Their totals are left in `state` and `fishery`.

    If `paths` has room, it gets each population's spawners by year, and last what the rule saw.
    """
    for p in range(low, high):
        _start(model, populations[p], parameters, state, p, noise[at.GROWTH + p - low])
    first_counted = at.PAST + model.warm_up
    for year in range(at.PAST, first_counted + model.years):
        if year in (at.PAST, first_counted):
            _clear(state, low, high)
            for total in range(at.FISHERY_TOTALS):
                store(fishery, (total,), 0)
        for p in range(low, high):
            adults = returning(populations[p], state, p, year, populations[p].youngest_spawner)
            store(state, (p, at.RUN), adults)
        # Cells are counted only after the warm-up, into the second table.
        table = reached[1 if year >= first_counted else 0]
        target, seen = _target_rate(
            model, rule, axes, populations, low, high, state, noise, year, counted, table
        )
        rate = minimum(target * load(noise, (at.RATE_ERROR, year)), model.max_rate)
        all_catch = realized = real(0)
        for p in range(low, high):
            population = populations[p]
            catch, spawners, taken = _fish(population, state, p, year, rate)
            _spawn(model, population, parameters, state, p, year, spawners, rate, noise, at.GROWTH + p - low)
            _tally(model, population, state, p, year, spawners, catch)
            all_catch, realized = all_catch + catch, realized + taken
            if len(paths):
                store(paths, (p, year - at.PAST), spawners)
                store(paths, (len(populations) + p, year - at.PAST), seen)
        add(fishery, (at.TARGET_RATE,), target)
        add(fishery, (at.REALIZED_RATE,), realized)
        add(fishery, (at.CLOSED,), where(target <= model.closure_rate, 1, 0))
        add(fishery, (at.CATCH_SQUARED,), all_catch * all_catch)
