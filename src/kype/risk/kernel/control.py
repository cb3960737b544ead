"""What a rule sees in a year, and the rate that it then sets."""

from kype.risk.kernel import layout as at
from kype.risk.kernel.biology import spawners_in
from kype.risk.kernel.lanes import (
    Array,
    Lanes,
    Record,
    count,
    inlined,
    load,
    maximum,
    minimum,
    real,
    to_byte,
    where,
)
from kype.risk.kernel.series import exp, log


@inlined
def observe(
    model: Record, axis: Record, component: int, populations: Array, low: int, high: int, state: Array,
    noise: Array, year: int,
) -> Lanes:  # fmt: skip
    """The value that managers hold for one component of an axis, from populations low to high."""
    if axis.sees == at.SURVIVAL:
        return load(noise, (at.INDEX, year - model.index_lag))
    years = at.RECENT_YEARS if axis.sees == at.RECENT else 1
    logs = real(0)
    for back in range(1, years + 1):
        total, members = real(0), 0
        for p in range(low, high):
            if axis.component[p] != component:
                continue
            members += 1
            if axis.sees == at.ABUNDANCE:
                total += load(state, (p, at.RUN)) * load(noise, (at.FORECAST_ERROR, year))
                continue
            counted = year - (back if axis.sees == at.RECENT else populations[p].parent_age)
            fish = spawners_in(state, p, counted) * load(noise, (at.COUNT_ERROR, counted))
            total += minimum(fish / populations[p].full_seeding, 1) if axis.sees == at.SEEDING else fish
        if axis.sees != at.RECENT:
            return total / members if axis.sees == at.SEEDING and members > 1 else total
        logs += log(maximum(total, at.TINY))
    return exp(logs / years)


@inlined
def band(axis: Record, component: int, value: Lanes) -> Lanes:
    """The number of the band that a value falls in, from 0."""
    number = real(0)
    for k in range(1, axis.bands):
        number = where(value >= axis.start[component, k], k, number)
    return number


@inlined
def cell_rate(
    rule: Record, rows: int, row: Lanes, columns: int, column: Lanes, counted: Lanes, reached: Array
) -> Lanes:
    """The rate in each replicate's cell. reached[i, j] counts those at or past row i and column j."""
    rate = real(0)
    # As bytes, all the lanes are compared at once. Lanes past the last replicate are in no row.
    row_number, column_number = to_byte(where(counted, row, -1)), to_byte(column)
    for i in range(rows):
        in_row = row_number >= i
        for j in range(columns):
            here = in_row & (column_number >= j)
            rate = where(here, rule.rate[i, j], rate)
            reached[i, j] += count(here)
    return rate


@inlined
def line_rise(rule: Record, axis: Record, value: Lanes) -> Lanes:
    """What a sloping piece adds to the rate at its start."""
    rise = real(0)
    for k in range(axis.bands):
        piece = real(0)
        if rule.slope[k]:
            piece = rule.slope[k] * maximum(minimum(value, rule.end[k + 1]) - rule.end[k], 0)
        rise = where(value >= axis.start[0, k], piece, rise)
    return rise


@inlined
def goal_rate(rule: Record, abundance: Lanes) -> Lanes:
    """The rate that leaves the escapement goal, up to the rule's greatest rate."""
    return minimum(1 - rule.goal / maximum(abundance, at.TINY), rule.goal_max_rate)
