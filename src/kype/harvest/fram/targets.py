"""The observed returns that backwards mode must meet: from a plain table, or as FRAM stores them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kype import tables
from kype.errors import InputError, collecting
from kype.harvest.fram.case import Case
from kype.harvest.fram.inputs import NEXT_WINTER, BasePeriod
from kype.harvest.fram.names import Indices, Names
from kype.tables import Column

TARGETS = (
    Column.text("stock", aliases=("stocks", "stock_id"), description="a stock's id or name, or several"),
    Column.integer("age", required=False),
    Column.fish("target", aliases=("escapement", "terminal_run", "returns"), description="the fish observed"),
    Column.text("fisheries", required=False, aliases=("fishery", "fishery_id", "fishery_ids")),
    Column.text("steps", required=False, aliases=("step", "time_step", "time_steps")),
)
# What each row of a Chinook BackwardsFRAM table stands for. FRAM keeps this in its program, not in a table.
ROW_MEANINGS = (
    Column.integer("target_row", aliases=("row",), low=1),
    Column.text("stocks", aliases=("stock_ids",)),
    Column.text("fisheries", aliases=("fishery_ids",), blank=True),
    Column.text("steps", aliases=("time_steps",), blank=True),
)
_LEAVE_ALONE, _BOTH_MARKS = 0, 2


@dataclass(frozen=True, eq=False)
class Target:
    """Fish of some stocks and ages that escaped, or that were landed in some fisheries and steps."""

    where: str
    stocks: Indices
    ages: Indices
    fisheries: Indices
    steps: Indices
    fish: float


def read_targets(table: tables.Table, base: BasePeriod) -> list[Target]:
    """Targets from a plain table."""
    targets, problems = [], list[str]()
    for row, cells in table.frame.iterrows():
        where = f"{table.name}, row {row}"
        with collecting(problems, where):
            ages = None if pd.isna(cells.get("age")) else [int(cells["age"])]
            stocks = _listed(base.stocks, cells["stock"])
            targets.append(_target(where, base, stocks, ages, cells, float(cells["target"])))
    if problems:
        raise InputError(*problems)
    return _apart(targets, base)


def targets_text(targets: Sequence[Target], base: BasePeriod) -> str:
    """Targets as a CSV table that `read_targets` reads."""

    def ids(positions: Indices) -> str:
        return " ".join(map(str, positions + 1))

    rows = [
        (
            ids(target.stocks),
            str(base.ages.ids[target.ages[0]]) if len(target.ages) == 1 else "",
            target.fish,
            ids(target.fisheries),
            ids(target.steps) if len(target.fisheries) else "",
        )
        for target in targets
    ]
    return pd.DataFrame(rows, columns=[column.name for column in TARGETS]).to_csv(
        index=False, lineterminator="\n"
    )


def stored_targets(case: Case, meanings: tables.Table | None) -> list[Target]:
    """The targets in the run's BackwardsFRAM table."""
    base = case.run.base
    where = f"{case.database.name}, table BackwardsFRAM, RunID {case.stored.id}"
    last = {record["StockID"]: record for record in case.database.records("BackwardsFRAM", case.stored.id)}
    records = [record for record in last.values() if (record["TargetFlag"] or 0) != _LEAVE_ALONE]
    if not records:
        raise InputError(f"{where} sets no target. Give a table of stock, age and target with --targets.")
    if base.chinook and meanings is None:
        raise InputError(
            f"{where}: for Chinook its StockID numbers FRAM's terminal-run rows, not stocks. Say what each row "
            "stands for with --rows (target_row, stocks, fisheries, steps), or give plain targets with --targets."
        )
    targets: list[Target] = []
    for record in records:
        place = f"{where}, StockID {record['StockID']}"
        try:
            targets += _stored(place, record, base, meanings)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    # Both rows of a pair may carry the flag for their total, with the total in one of them.
    totals = {(*target.stocks, -1, *target.ages) for target in targets if target.fish}
    unique = {(*target.stocks, -1, *target.ages, target.fish): target for target in targets}
    return _apart([target for key, target in unique.items() if target.fish or key[:-1] not in totals], base)


def _stored(
    where: str, record: dict[str, Any], base: BasePeriod, meanings: tables.Table | None
) -> Iterator[Target]:
    if record["TargetFlag"] not in (1, 2, 3):
        raise InputError(f"TargetFlag is {record['TargetFlag']}. Enter 0, 1, 2 or 3.")
    cells: Any = {"stocks": str(record["StockID"])}
    if base.chinook and meanings is not None:
        found = meanings.frame[meanings.frame["target_row"] == record["StockID"]]
        if found.empty:
            raise InputError(f"{meanings.name} does not say what this row stands for. Add it.")
        cells = found.iloc[0]
    stocks = _listed(base.stocks, cells["stocks"])
    if record["TargetFlag"] == _BOTH_MARKS and len(stocks) == 1:
        stocks = base.stocks.select([int(stocks[0]) // 2 * 2 + mark for mark in (1, 2)])
    for age in (3, 4, 5) if base.chinook else (3,):
        fish = record[f"TargetEscAge{age}"]
        if not isinstance(fish, float) or not 0 <= fish < np.inf:
            raise InputError(f"TargetEscAge{age} is {fish}. Enter the fish observed.")
        yield _target(where, base, stocks, [age] if base.chinook else None, cells, fish)


def _listed(names: Names, cell: Any) -> Indices:
    return names.select([] if pd.isna(cell) else names.typed(cell))


def _target(
    where: str, base: BasePeriod, stocks: Indices, ages: list[int] | None, cells: Any, fish: float
) -> Target:
    if base.chinook and ages == [2]:
        raise InputError("backwards mode finds ages 3 to 5. Remove this row; `kype harvest age2` sets age 2.")
    this_year = np.arange(NEXT_WINTER if base.chinook else len(base.steps))
    steps = _listed(base.steps, cells.get("steps"))
    if not np.isin(steps, this_year).all():
        raise InputError("step 4 belongs to next year's return. List steps 1 to 3.")
    chosen = base.ages.select(ages or ([3, 4, 5] if base.chinook else None))
    fisheries = _listed(base.fisheries, cells.get("fisheries"))
    if len(steps) and not len(fisheries):
        raise InputError(
            "steps says when the catch in fisheries counts, and there are none. List them, or clear it."
        )
    return Target(where, stocks, chosen, fisheries, steps if len(steps) else this_year, fish)


def _apart(targets: Sequence[Target], base: BasePeriod) -> list[Target]:
    """Refuse two targets for one stock and age."""
    first: dict[tuple[int, int], Target] = {}
    problems = [
        f"{target.where}: {base.stocks[stock]}, {base.ages[age]} also has a target in {first[stock, age].where}. "
        "Keep one."
        for target in targets
        for stock in target.stocks.tolist()
        for age in target.ages.tolist()
        if first.setdefault((stock, age), target) is not target
    ]
    if problems:
        raise InputError(*problems)
    return list(targets)
