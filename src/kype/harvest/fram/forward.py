"""The year, step by step: natural deaths, pre-terminal fishing, maturation, terminal fishing."""

import numpy as np

from kype.harvest.fram.conventions import conventions, terminal_conventions
from kype.harvest.fram.encounters import Cells, encounters
from kype.harvest.fram.equations import divide, grow_older
from kype.harvest.fram.fishing import (
    LANDED,
    MSF_LANDED,
    MSF_RELEASED,
    MSF_SHAKER,
    SHAKER,
    Catch,
    Fisheries,
    take_remainder,
)
from kype.harvest.fram.inputs import EFFORT, NEXT_WINTER, ORDINARY, Run
from kype.harvest.fram.names import Floats
from kype.harvest.fram.projection import Projection

CALIBRATION_PASSES = 3  # FRAM stops there, converged or not.


def project(run: Run) -> Projection:
    """Compute a run from its inputs, calibrating sublegal encounters first if its options say so."""
    fisheries = Fisheries(run)
    adjustment = run.sublegal_adjustment
    if run.options.sublegal_calibration:
        for _ in range(CALIBRATION_PASSES):
            adjustment = _calibrated(_year(fisheries, adjustment, at_base_limits=True))
    return _year(fisheries, adjustment)


def forward_pass(run: Run) -> Projection:
    """One pass through the year with the run's sublegal adjustments as they stand."""
    return _year(Fisheries(run), run.sublegal_adjustment)


def _year(fisheries: Fisheries, adjustment: Floats, at_base_limits: bool = False) -> Projection:
    run, base = fisheries.run, fisheries.base
    stocks, ages, _, steps = base.shape
    start, working, mid, mature, end, escapement = np.empty((6, stocks, ages, steps))
    catches = []
    fish = run.recruits
    for step, (preterminal, terminal) in enumerate(encounters(run, at_base_limits)):
        if base.chinook and step == NEXT_WINTER:
            fish = grow_older(fish, run.recruits, run.recruit_scalar, run.options.gap_filling)
        start[..., step] = fish
        working[..., step] = fish = fish * (1 - base.natural_mortality[:, step])

        catches.append(fisheries.fish(preterminal, fish, adjustment))
        mid[..., step] = fish = fish - _deaths(catches[-1], fish)

        mature[..., step] = returning = fish * base.maturation[..., step]
        end[..., step] = fish = fish - returning

        catches.append(fisheries.fish(terminal, returning, adjustment))
        escapement[..., step] = left = returning - _deaths(catches[-1], returning)
        if cells := _remainder_cells(run, step):
            catches.append(take_remainder(cells, returning, left, base.drop_off_rate[cells.fishery[0], step]))
            taken = catches[-1].death_rate > 0
            escapement[cells.stock[taken], cells.age[taken], step] = 0
    return Projection(run, adjustment, tuple(catches), start, working, mid, mature, end, escapement)


def _deaths(catch: Catch, pool: Floats) -> Floats:
    deaths: Floats = pool * np.bincount(catch.cells.cohort, catch.death_rate, pool.size).reshape(pool.shape)
    return deaths


def remainder_cell(run: Run) -> tuple[int, int, int] | None:
    """The part, fishery and step whose scalar is FRAM's code for "take the rest", if the run has one."""
    known = run.options.remainder_code and terminal_conventions(len(run.base.stocks), len(run.base.fisheries))
    if not known:
        return None
    code = known["remainder"]
    at = ORDINARY, code["fishery"] - 1, code["step"] - 1
    return at if run.control[at] == EFFORT and run.amount[at] == code["scalar"] else None


def _remainder_cells(run: Run, step: int) -> Cells | None:
    base, at = run.base, remainder_cell(run)
    if at is None or at[2] != step:
        return None
    taken = base.stocks.select(conventions()["terminal"]["remainder"]["stocks"])
    stocks = sorted(taken, key=lambda stock: stock % 2)
    stock, age = np.repeat(stocks, len(base.ages)), np.tile(np.arange(len(base.ages)), len(stocks))
    return Cells.of(base, step, True, stock, age, np.full(len(stock), at[1]))


def _calibrated(year: Projection) -> Floats:
    """Sublegal adjustments moved toward each fishery's target ratio of sublegal to legal encounters."""
    run, totals = year.run, year.totals
    legal = totals[LANDED] + totals[MSF_LANDED] + divide(totals[MSF_RELEASED], run.release_mortality)
    sublegal = divide(totals[SHAKER] + totals[MSF_SHAKER], run.base.shaker_rate)
    moved = (legal != 0) & (sublegal != 0) & ~np.isnan(run.target_ratio)
    factor: Floats = np.where(moved, run.target_ratio * divide(legal, sublegal), 1.0)
    return year.sublegal_adjustment * factor
