"""One input moved over a range."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kype import tables
from kype.document import Document
from kype.errors import InputError, suggest
from kype.harvest.fram import frames
from kype.harvest.fram.case import Case, DatabaseLike, load
from kype.harvest.fram.changes import ACTIONS, Change
from kype.harvest.fram.names import Selection
from kype.harvest.fram.reports.cautions import cautions
from kype.harvest.fram.reports.sweep import sweep_document
from kype.harvest.fram.scenario import ScenarioLike
from kype.result import Progress, Result

INPUTS = [name for name in ACTIONS if name not in ("close", "mark_selective")]
MOST_POINTS = 201
_STOCKS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Sweep(Result):
    """Results at each value of one input.

    Attributes:
        selectors: The fisheries, steps, stocks, ages and part that the input belongs to.
        totals: By value: the catch in those fisheries and steps, all catch and all escapement.
        stocks: By value, and by stock or group: escapement and exploitation rate.
        shown: The stocks and groups that the report draws.
        warnings: Each warning, with the values at which it holds.
    """

    case: Case
    input: str
    selectors: Mapping[str, Any]
    totals: pd.DataFrame
    stocks: pd.DataFrame
    shown: tuple[str, ...]
    warnings: Mapping[str, list[float]]

    def to_frame(self) -> pd.DataFrame:
        return self.stocks

    def document(self) -> Document:
        return sweep_document(self)


def sweep(
    database: DatabaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    input: str = "scale",
    between: tuple[float, float] | None = None,
    points: int = 11,
    values: Sequence[float] | None = None,
    show: Selection = None,
    progress: Progress | None = None,
    **selectors: Selection,
) -> Sweep:
    """Run the model at each of some values of one input.

    Args:
        database: A FRAM database.
        run: The run's id or name.
        scenario: Changes to lay over it first.
        input: Any key of a scenario's change that takes a number, such as scale, quota or abundance.
        between: The lowest and the highest value.
        points: How many values to try, evenly spaced.
        values: The values themselves, in place of `between`.
        show: Stocks to draw. By default the scenario's groups, or else the stocks whose rates move most.
        progress: Called with (done, total) while a new database is converted, and then for each value.
        selectors: `fisheries`, `steps`, `stocks`, `ages` and `part`, as in a scenario's change.
    """
    tried = _values(between, points, values)
    if input not in INPUTS:
        raise InputError(
            f"'{input}' cannot be swept.{suggest(input, INPUTS)} Choose from: {', '.join(INPUTS)}."
        )
    selectors = {name: chosen for name, chosen in selectors.items() if chosen is not None}
    changes = [tables.validate(Change, {**selectors, input: value}, "The sweep") for value in tried]
    case = load(database, run, scenario, progress=progress)
    base, first = case.run.base, changes[0]
    swept = np.ix_(base.fisheries.select(first.fisheries), base.steps.select(first.steps))
    named = [] if show is None else [base.stocks[stock] for stock in base.stocks.select(show)]
    totals, stocks = [], []
    warnings: dict[str, list[float]] = {}
    for done, (value, change) in enumerate(zip(tried, changes, strict=True), 1):
        try:
            moved = replace(case, scenario=case.scenario.then([change]))
            projection, groups = moved.projection, frames.group_frame(moved.group_rates())
        except InputError as error:
            own = f"{case.scenario.source}, change (number {len(case.scenario.settings.change) + 1}): "
            raise InputError(
                *(f"At {input} {value:g}: {p.removeprefix(own)}" for p in error.problems)
            ) from None
        totals.append(
            [value, projection.catch[swept].sum(), projection.catch.sum(), projection.spawners.sum()]
        )
        each = frames.stock_frame(projection).rename(columns={"stock": "name"}).assign(kind="stock")
        stocks.append(each.assign(value=value))
        if len(groups):
            stocks.append(groups.rename(columns={"group": "name"}).assign(kind="group", value=value))
        for caution in cautions(moved):
            warnings.setdefault(caution.text, []).append(value)
        if progress:
            progress(done, len(tried))
    columns = ["value", "kind", "stock_id", "name", "escapement", "exploitation_rate"]
    results = pd.concat(stocks, ignore_index=True)[columns].astype({"stock_id": "Int64"})
    rates = results[results["kind"] == "stock"].groupby("name")["exploitation_rate"]
    moving = list((rates.max() - rates.min()).nlargest(_STOCKS_SHOWN).index)
    shown = [group.name for group in case.scenario.settings.group] + named
    frame = pd.DataFrame(totals, columns=["value", "swept_catch", "catch", "escapement"])
    return Sweep(case, input, selectors, frame, results, tuple(dict.fromkeys(shown or moving)), warnings)


def _values(between: tuple[float, float] | None, points: int, values: Sequence[float] | None) -> list[float]:
    if (between is None) == (values is None):
        raise InputError("Give the range of the sweep with --between LOW HIGH, or list its --values.")
    count = points if values is None else len(set(values))
    if not 2 <= count <= MOST_POINTS:
        raise InputError(f"A sweep takes from 2 to {MOST_POINTS} values, and this has {count:,}.")
    if between is None:
        return sorted({float(value) for value in values or ()})
    if not between[0] < between[1] < np.inf:
        raise InputError(f"The range {between[0]:g} to {between[1]:g} is empty. Give the lower value first.")
    return [float(f"{value:.12g}") for value in np.linspace(*between, points)]
