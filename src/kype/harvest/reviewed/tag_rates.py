"""Base-period exploitation rates from recent tag recoveries, with each fishery's total catch kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kype import tables
from kype.document import Document, show
from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.case import DatabaseLike
from kype.harvest.fram.encounters import Cells, legal_share
from kype.harvest.fram.equations import divide
from kype.harvest.fram.inputs import EFFORT, NEXT_WINTER, ORDINARY, SELECTIVE, BasePeriod
from kype.harvest.fram.loading import reading_notes
from kype.harvest.fram.names import Flags
from kype.harvest.fram.scenario import ScenarioLike, label
from kype.harvest.reviewed.tag_rates_report import tag_rates_document
from kype.provenance import Provenance
from kype.result import Progress, Result
from kype.tables import Column

TAGS = (
    Column.text("run", aliases=("run_id",), description="the model run of the catch year"),
    Column.text("stock", aliases=("stock_id",), description="a marked stock"),
    Column.integer("age"),
    Column.text("fishery", aliases=("fishery_id",)),
    Column.text("step", aliases=("time_step",)),
    Column.fish("recoveries", aliases=("estimated_recoveries",), description="estimated tags in the catch"),
    Column.fish("tagged", aliases=("tagged_releases",), description="the brood's marked releases with tags"),
    Column.fish("marked", aliases=("marked_releases",), description="all the brood's marked releases"),
    Column.fraction("share", required=False, description="this fishery's share of pooled recoveries"),
)
MOST_ROUNDS = 100
Cell = tuple[int, int, int, int]  # stock, age, fishery, step


@dataclass(frozen=True, eq=False)
class TagRatesResult(Result):
    """New base-period rates, each year's rate, the catches, and the run before and after.

    `comparison.after.scenario` holds the new rates and the efforts that keep each catch.
    """

    rates: pd.DataFrame
    years: pd.DataFrame
    catch: pd.DataFrame
    comparison: fram.Comparison
    level: float
    warnings: tuple[str, ...]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        return self.rates

    def document(self) -> Document:
        return tag_rates_document(self)


def rates_from_tags(
    database: DatabaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    tags: tables.Source,
    effort_runs: Sequence[int | str] = (),
    level: float = 0.9,
    progress: Progress | None = None,
) -> TagRatesResult:
    """Replace some base-period rates with those that recent tags show, and find what that does to a run.

    Args:
        database: A FRAM database with a run for each catch year of the tags.
        run: The run that gets the new rates.
        scenario: Changes to lay over it first.
        tags: A row for each run, marked stock, age, fishery and step that was sampled, with or without recoveries.
        effort_runs: The runs over which effort is averaged. By default, those of each rate's own rows.
        level: The coverage of the intervals.
        progress: Called with (rows done, rows) while a new database is converted.

    References:
        Johnson (2014), A method for utilizing recent coded wire tag recovery data to adjust FRAM base period
        exploitation rates.
    """
    if not 0 < level < 1:
        raise InputError(f"The level is {level:g}. Enter a proportion, such as 0.9 for 90%.")
    table = tables.read(tags, TAGS)
    start = fram.load(database, run, scenario, progress=progress).settled()
    base = start.run.base
    notes = reading_notes(table)
    cells = _yearly_rates(table, start, notes)
    efforts = [_year(start, each) for each in effort_runs]
    rates = {cell: _new_rate(start, cell, years, efforts, level) for cell, years in cells.items()}
    changes = [
        {
            "stocks": (*label(base.stocks, stock - 1), *label(base.stocks, stock)),
            "ages": age + base.ages.first,
            "fisheries": label(base.fisheries, fishery),
            "steps": step + 1,
            "base_rate": rate["rate"],
        }
        for (stock, age, fishery, step), rate in rates.items()
    ]
    unkept = start.then(changes)
    updated = np.isin(np.arange(len(base.fisheries)), [cell[2] for cell in cells])
    after = unkept.moved_to(_with_catch_kept(unkept.run, start.projection, updated))
    fishery, step = at = np.nonzero(updated[:, None] & (start.projection.catch > 0))
    catch = pd.DataFrame({
        "fishery": np.array(base.fisheries.long)[fishery],
        "step": step + 1,
        "catch_before": start.projection.catch[at],
        "catch_at_old_effort": unkept.projection.catch[at],
        "catch_after": after.projection.catch[at],
        "effort_before": start.projection.effort.sum(axis=0)[at],
        "effort_after": after.projection.effort.sum(axis=0)[at],
    })  # fmt: skip
    years = pd.DataFrame(
        [_named(base, cell) | year for cell, each in cells.items() for year in each.values()]
    )
    if fewer := [base.place(*cell[2:]) for cell, each in cells.items() if len(each) < years["run"].nunique()]:
        notes.append(
            f"Some rates in {show.listed(dict.fromkeys(fewer))} have no row for some of the runs, so those years were "
            "taken as not sampled. Where a year was sampled and had no recoveries, add a row with 0."
        )
    provenance = start.provenance(table.input, effort_runs=list(effort_runs), level=level)
    frame = pd.DataFrame([_named(base, cell) | rate for cell, rate in rates.items()])
    return TagRatesResult(
        frame, years, catch, fram.compare_cases(start, after), level, tuple(notes), provenance
    )


def _named(base: BasePeriod, cell: Cell) -> dict[str, Any]:
    stock, age, fishery, step = cell
    return {
        "stock": base.stocks[stock],
        "age": age + base.ages.first,
        "fishery": base.fisheries[fishery],
        "step": step + 1,
    }


def _year(start: fram.Case, run: int | str) -> fram.Projection:
    year = start.reference(run)
    if year.run.base.id != start.stored.base.id:
        raise InputError(
            f"Run {year.run.id} uses base period {year.run.base.id}, and run {start.stored.id} uses "
            f"{start.stored.base.id}, so their efforts are not in the same units. Use runs of one base period."
        )
    return year


def _yearly_rates(
    table: tables.Table, start: fram.Case, notes: list[str]
) -> dict[Cell, dict[int, dict[str, float]]]:
    base, problems, empty = start.run.base, [], []
    cells: dict[Cell, dict[int, dict[str, float]]] = {}
    for row, given in table.frame.iterrows():
        try:
            cell = (
                base.stocks.one(given["stock"]),
                base.ages.one(given["age"]),
                base.fisheries.one(given["fishery"]),
                base.steps.one(given["step"]),
            )
            year = _year(start, given["run"])
            if year.run.id in cells.setdefault(cell, {}):
                raise InputError(
                    "an earlier row has this run, stock, age, fishery and step. Sum them into one."
                )
            if rate := _yearly_rate(year, cell, given):
                cells[cell][year.run.id] = rate
            else:
                empty.append(row)
        except InputError as error:
            problems.append(f"{table.name}, row {row}: {error}")
    if problems:
        raise InputError(*problems)
    if len(empty) == len(table.frame):
        raise InputError(
            f"{table.name}: the runs have no fish of legal size for any row, so no rate follows."
        )
    if empty:
        rows = show.listed(empty)
        notes.append(
            f"{table.name}, row {rows}: no recoveries and no fish of legal size, so no rate follows."
        )
    return {cell: years for cell, years in cells.items() if years}


def _yearly_rate(year: fram.Projection, cell: Cell, given: "pd.Series[Any]") -> dict[str, float]:
    base, (stock, age, fishery, step) = year.run.base, cell
    if stock % 2 == 0:
        raise InputError(f"{base.stocks[stock]} is unmarked. Name the marked stock; both get its rate.")
    if base.chinook and step == NEXT_WINTER:
        raise InputError(
            "Chinook step 4 takes its rates from step 1. Enter these tags in step 1 of next year's run."
        )
    if not 0 < given["tagged"] <= given["marked"]:
        raise InputError("tagged must be above 0 and no more than marked, which counts the tagged fish too.")
    terminal = bool(base.terminal[fishery, step])
    one = Cells.of(base, step, terminal, np.array([stock]), np.array([age]), np.array([fishery]))
    pool = (year.mature_cohort if terminal else year.working_cohort)[stock, age, step]
    legal = pool * legal_share(base, one, year.run.size_limit)[0]
    if legal <= 0 and not given["recoveries"]:
        return {}
    if legal <= 0:
        raise InputError(
            f"run {year.run.id} has no such fish of legal size there, so no rate follows. Remove the row."
        )
    share = 1.0 if pd.isna(given.get("share")) else given["share"]
    catch = share * given["recoveries"] * given["marked"] / given["tagged"]
    return {
        "run": year.run.id,
        "marked_catch": catch,
        "legal_fish": legal,
        "rate": catch / legal,
        "effort": _effort(year, cell),
    }


def _effort(year: fram.Projection, cell: Cell) -> float:
    """What multiplies the base-period rate in a marked stock's landed catch."""
    stock, _, fishery, step = cell
    effort = year.effort[:, fishery, step]
    kept = effort[ORDINARY] + effort[SELECTIVE] * (1 - year.run.marked_released[fishery, step])
    return float(kept * year.run.stock_scalar[stock, fishery, step])


def _new_rate(
    start: fram.Case,
    cell: Cell,
    years: dict[int, dict[str, float]],
    efforts: list[fram.Projection],
    level: float,
) -> dict[str, float]:
    from scipy.special import stdtrit

    base = start.run.base
    rates = np.array([year["rate"] for year in years.values()])
    effort = np.array(
        [_effort(year, cell) for year in efforts] or [year["effort"] for year in years.values()]
    )
    if effort.mean() <= 0:
        raise InputError(
            f"{base.place(*cell[2:])} has no effort in these runs. Choose others with --effort-runs."
        )
    rate, margin = rates.mean() / effort.mean(), np.nan
    if len(rates) > 1:
        # A ratio estimator where rate and effort are of the same years; otherwise the effort is taken as known.
        spread = (rates if efforts else rates - rate * effort).std(ddof=1)
        margin = stdtrit(len(rates) - 1, (1 + level) / 2) * spread / np.sqrt(len(rates)) / effort.mean()
    old = base.rates
    stored = (old.stock == cell[0]) & (old.age == cell[1]) & (old.fishery == cell[2]) & (old.step == cell[3])
    return {
        "years": len(rates),
        "mean_rate": rates.mean(),
        "mean_effort": effort.mean(),
        "rate_before": old.legal[stored].sum(),
        "rate": rate,
        "low": np.maximum(rate - margin, 0),
        "high": rate + margin,
    }


def _with_catch_kept(run: fram.Run, before: fram.Projection, fisheries: Flags) -> fram.Run:
    """Rescale the efforts of some fisheries until each lands what it did. Quotas do so by themselves."""
    held = (run.control == EFFORT) & fisheries[:, None] & (before.catch_by_part > 0)
    for _ in range(MOST_ROUNDS):
        factor = np.where(held, divide(before.catch_by_part, fram.project(run).catch_by_part, np.inf), 1)
        if np.abs(factor - 1).max() < 1e-10:
            return run
        if not (np.isfinite(factor) & (factor > 0)).all():
            break
        run = run.changed(amount=run.amount * factor)
    worst = np.unravel_index(np.abs(factor - 1).max(axis=0).argmax(), factor.shape[1:])
    raise InputError(
        f"At the new rates, no effort keeps the catch of {run.base.place(*worst)}. Check its tags."
    )
