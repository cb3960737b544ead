"""Backwards mode: the recruits that, given the fisheries, yield the returns that were observed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np
import pandas as pd

from kype import tables
from kype.document import Document
from kype.errors import InputError
from kype.harvest.fram.case import Case, DatabaseLike, load
from kype.harvest.fram.equations import divide
from kype.harvest.fram.forward import forward_pass, project
from kype.harvest.fram.inputs import EFFORT, Run
from kype.harvest.fram.loading import reading_notes
from kype.harvest.fram.names import Floats
from kype.harvest.fram.projection import Projection
from kype.harvest.fram.reports.backwards import backwards_document
from kype.harvest.fram.scenario import ScenarioLike
from kype.harvest.fram.targets import (
    ROW_MEANINGS,
    TARGETS,
    Target,
    read_targets,
    stored_targets,
    targets_text,
)
from kype.provenance import Provenance
from kype.result import Progress, Result

MOST_ROUNDS = 300
MOST_REFUSALS = 30
TOLERANCE = 0.001  # fish; FRAM stops at 1
_LARGEST_SCALAR = 1e9
_SMALLEST_FACTOR = 1e-12


@dataclass(frozen=True, eq=False)
class BackwardsResult(Result):
    """The solved case, whose scenario holds the new recruit scalars, and each target beside its return."""

    start: Case
    case: Case
    targets: pd.DataFrame
    rounds: int
    warnings: tuple[str, ...]
    provenance: Provenance
    met_targets: str  # As the text of a table, to run again without the others.

    @property
    def converged(self) -> bool:
        return bool(self.targets["met"].all())

    def to_frame(self) -> pd.DataFrame:
        return self.targets

    def document(self) -> Document:
        return backwards_document(self)


def backwards(
    database: DatabaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    targets: tables.Source | None = None,
    rows: tables.Source | None = None,
    age_2: Literal["keep", "age-3"] = "keep",
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
) -> BackwardsResult:
    """Find the recruit scalars that meet observed returns.

    Args:
        database: A FRAM database.
        run: The run whose fisheries are taken as what happened.
        scenario: Changes to lay over it first.
        targets: A table of stock, age and target. By default, the run's BackwardsFRAM table.
        rows: For a Chinook BackwardsFRAM table, what each of its rows stands for.
        age_2: Whether Chinook of age 2 keep their scalar or take that of age 3.
        tolerance: How near each target must be met, in fish.
        progress: Called with (rows done, rows) while a new database is converted.
    """
    if not 0 < tolerance < np.inf:
        raise InputError(f"The tolerance is {tolerance:g}. Give a number of fish above 0.")
    if age_2 not in ("keep", "age-3"):
        raise InputError(f"age_2 is '{age_2}'. Choose 'keep' or 'age-3'.")
    if targets is not None and rows is not None:
        raise InputError("--rows explains the stored targets, and --targets replaces them. Give one.")
    start = load(database, run, scenario, progress=progress)
    base = start.run.base
    if targets is not None:
        table = tables.read(targets, TARGETS)
        read, wanted = [table], read_targets(table, base)
    else:
        read = [] if rows is None else [tables.read(rows, ROW_MEANINGS, key=["target_row"])]
        wanted = stored_targets(start, read[0] if read else None)
    solved, rounds = solve(start.run, wanted, age_2 == "age-3", tolerance)
    case = start.moved_to(solved)
    returns = _returns(case.projection, wanted)
    frame = pd.DataFrame({
        "stock": [" + ".join(base.stocks[stock] for stock in target.stocks) for target in wanted],
        "age": [", ".join(map(str, base.ages.ids[target.ages])) for target in wanted],
        "target": [target.fish for target in wanted],
        "returns": returns,
        "met": np.abs(returns - [target.fish for target in wanted]) <= tolerance,
        "recruits_before": _sums(start.run.recruits, wanted),
        "recruits": _sums(case.run.recruits, wanted),
    })  # fmt: skip
    provenance = start.provenance(*(table.input for table in read), age_2=age_2, tolerance=tolerance)
    notes = reading_notes(read[0]) if targets is not None else [n for table in read for n in table.notes]
    met = targets_text(list(compress(wanted, frame["met"])), base)
    return BackwardsResult(start, case, frame, rounds, tuple(notes), provenance, met)


def solve(run: Run, targets: Sequence[Target], age_2_follows: bool, tolerance: float) -> tuple[Run, int]:
    """The run with recruit scalars that meet the targets, or the last one tried; and the rounds taken.

    Each target scales the recruits of its stocks and ages together, by its shortfall over the returns that one
    more recruit brings. That slope lies between the fished return per recruit (all efforts) and the unfished one
    (all quotas), and is estimated from the last two rounds.
    """
    wanted = np.array([target.fish for target in targets])
    pattern = run.recruit_scalar.copy()
    owner = np.full(pattern.shape, len(targets))
    for number, target in enumerate(targets):
        cohorts = np.ix_(target.stocks, target.ages)
        owner[cohorts] = number
        if not pattern[cohorts].any():
            pattern[cohorts] = 1
    closed = run.changed(amount=0 * run.amount, non_retention_method=0 * run.non_retention_method)
    unfished = _returns(forward_pass(closed.changed(recruit_scalar=pattern)), targets)
    if barren := [t for t, fish in zip(targets, unfished, strict=True) if t.fish and fish <= 0]:
        cure = "the base period has no such fish that mature. Remove the target, or set it to 0."
        raise InputError(*(f"{target.where}: {cure}" for target in barren))
    followers = owner[:, 1] < len(targets) if age_2_follows and run.base.chinook else None

    def scaled(factor: Floats) -> Run:
        scalar = pattern * np.append(factor, 1)[owner]
        if followers is not None:
            scalar[followers, 0] = scalar[followers, 1]
        return run.changed(recruit_scalar=scalar)

    factor = np.where(wanted > 0, 1.0, 0.0)
    largest = _LARGEST_SCALAR / pattern.max()
    # Quotas kill more than they land: released fish, drop-off and non-retention.
    beyond_quotas = 10 * (run.amount.sum() + run.non_retention.sum())
    # Where efforts alone take more than a whole cohort, more recruits only make its return more negative.
    efforts = closed.changed(amount=run.amount * (run.control == EFFORT), recruit_scalar=pattern)
    given_up = _returns(project(efforts), targets) <= 0
    factor[given_up] = 0
    last: tuple[Floats, Floats] | None = None
    refusals = 0
    for rounds in range(1, MOST_ROUNDS + 1):
        if last is not None and (factor == last[0]).all():
            break
        try:
            returns = _returns(project(scaled(factor)), targets)
        except InputError:  # Too few coho for the bias correction: step back toward more fish.
            if last is None and factor.max() > 1e6:
                raise
            if (refusals := refusals + 1) > MOST_REFUSALS:
                break
            factor = 10 * factor if last is None else (factor + last[0]) / 2
            continue
        hopeless = ~given_up & (returns < 0) & (factor * unfished > wanted + beyond_quotas)
        given_up |= hopeless
        if hopeless.any():
            factor, last = np.where(given_up, 0, factor), None
            continue
        if (given_up | (np.abs(returns - wanted) <= tolerance)).all():
            return scaled(factor), rounds
        slope = unfished if last is None else divide(returns - last[1], factor - last[0], np.inf)
        slope = np.clip(slope, np.maximum(divide(returns, factor), 0.01 * unfished), unfished)
        last = factor, returns
        least = np.maximum(factor / 10, _SMALLEST_FACTOR * (factor > 0))
        factor = np.clip(factor + divide(wanted - returns, slope), least, largest) * ~given_up
    return scaled(factor if last is None else last[0]), rounds


def _sums(by_stock_and_age: Floats, targets: Sequence[Target]) -> Floats:
    return np.array([by_stock_and_age[target.stocks][:, target.ages].sum() for target in targets])


def _returns(projection: Projection, targets: Sequence[Target]) -> Floats:
    returns = _sums(projection.adult_escapement, targets)
    if any(len(target.fisheries) for target in targets):
        landed = projection.landed_by_stock
        returns += [landed[np.ix_(t.stocks, t.ages, t.fisheries, t.steps)].sum() for t in targets]
    return returns
