"""The stock map: which model stocks stand for each of a season's stocks, and what they measure."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kype import tables
from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.case import DatabaseLike
from kype.harvest.fram.inputs import BasePeriod
from kype.harvest.fram.loading import reading_notes
from kype.harvest.fram.names import Names
from kype.harvest.fram.reports.cautions import cautions, reference_warnings
from kype.harvest.fram.scenario import ScenarioLike
from kype.provenance import Input
from kype.result import Progress
from kype.tables import Column, Table
from kype.tables.headers import words_of
from kype.tables.spelling import spelling

STOCK_MAP = (
    Column.text("stock", aliases=("season_stock",), description="the stock's id in the season"),
    Column.text(
        "model_stocks", aliases=("model_stock", "fram_stocks"), description="ids or names in the model"
    ),
    Column.text("rate_kind", required=False, aliases=("kind_of_rate",)),
    Column.flag("spawners", required=False, description="whether the model's escapement is its spawners"),
    Column.text("fisheries", required=False),
    Column.text("share", required=False),
    Column.fraction("river_rate", required=False),
    Column.text("ages", required=False),
    Column.flag("brood_year_rate", required=False),
    Column.text("reference_runs", required=False),
    Column.text("species", required=False, choices=("chinook", "coho")),
)
# What the name of a kind of rate says about how it is measured.
_WHOLE = re.compile(r"total |spawner reduction|exploitation rate$")
_OTHER_DENOMINATOR = re.compile(r"(harvest|impact) rate")
_RELATIVE = re.compile(r"relative to|ratio to")
_BROOD = re.compile(r"brood")


@dataclass(frozen=True, kw_only=True)
class MappedStock:
    """One row of a stock map. Its rate is a ratio where its group has reference runs."""

    stock: str
    rate_kind: str | None
    spawners: bool
    group: fram.Group
    where: str


@dataclass(frozen=True, eq=False)
class StockMap:
    """The rows of a map that are of a run's species, and the stocks of any other species."""

    rows: tuple[MappedStock, ...]
    other_species: frozenset[str]
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class StockProjections:
    """A run's rates and spawners under a season's stock ids, with the files read and the warnings."""

    frame: pd.DataFrame
    label: str
    inputs: tuple[Input, ...]
    warnings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """Columns stock, quantity ("rate" or "spawners"), rate_kind and value."""
        return self.frame.copy()


def project_stocks(
    database: DatabaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    stock_map: tables.Source | Table,
    progress: Progress | None = None,
) -> StockProjections:
    """Run the model, and give the rate and the spawners of each stock in a map.

    Args:
        database: A FRAM database, as a path or open.
        run: The run's id or name.
        scenario: Changes to lay over the run.
        stock_map: A table with the columns of `STOCK_MAP`.
        progress: Called with (rows done, rows) while a new database is converted.
    """
    table = stock_map if isinstance(stock_map, Table) else tables.read(stock_map, STOCK_MAP)
    case = fram.load(database, run, scenario, progress=progress)
    mapped = resolve_map(table, case)
    warnings = [*map(str, cautions(case)), *mapped.warnings]
    rows: list[tuple[str, str, str | None, float]] = []
    for row in mapped.rows:
        figures = case.rate_of(row.group, row.where)
        rate = figures.ratio_to_reference if row.group.reference_runs else figures.exploitation_rate
        if np.isnan(rate):
            warnings.append(f"{row.where}: the model has no fish of {row.stock}, so it is not projected.")
            continue
        if row.rate_kind:
            rows.append((row.stock, "rate", row.rate_kind, rate))
        if row.spawners:
            rows.append((row.stock, "spawners", None, figures.spawners))
    return StockProjections(
        frame=pd.DataFrame(rows, columns=["stock", "quantity", "rate_kind", "value"]),
        label=case.label,
        inputs=tuple(case.provenance(table.input).inputs),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def resolve_map(table: Table, case: fram.Case) -> StockMap:
    """Check a stock map against a run."""
    base = case.run.base
    rows: list[MappedStock] = []
    others: set[str] = set()
    problems: list[str] = []
    for number, cells in table.frame.iterrows():
        given = {str(name): value for name, value in cells.items() if pd.notna(value)}
        if given.get("species", base.species).lower() != base.species.lower():
            others.add(spelling(given["stock"]))
            continue
        try:
            row = _row(table, number, given, base)
            case.rate_of(row.group, row.where)
        except InputError as error:
            problems += error.problems
            continue
        problems += _repeats(row, rows)
        rows.append(row)
    if problems:
        raise InputError(*problems)
    if not rows:
        raise InputError(f"{table.name} maps no {base.species} stock. Add one, or name a run of its species.")
    warnings = [
        *reading_notes(table),
        *_unchecked(rows),
        *reference_warnings(case, (row.group for row in rows)),
    ]
    return StockMap(tuple(rows), frozenset(others), tuple(dict.fromkeys(warnings)))


def _row(table: Table, number: object, given: dict[str, Any], base: BasePeriod) -> MappedStock:
    def fault(column: str, *complaints: str) -> InputError:
        return InputError(*(table.problem(number, column, complaint) for complaint in complaints))

    def ids(column: str, names: Names) -> list[int] | None:
        try:
            chosen = names.select(names.typed(given[column])) if column in given else None
        except InputError as error:
            raise fault(column, *error.problems) from None
        if chosen is not None and not len(chosen):
            raise fault(column, f"this names no {names.kind}. Give ids or names, apart by semicolons.")
        return None if chosen is None else (chosen + names.first).tolist()

    fisheries = ids("fisheries", base.fisheries)
    keys = {
        "name": given["stock"],
        "stocks": ids("model_stocks", base.stocks),
        "fisheries": None if fisheries and len(fisheries) == len(base.fisheries) else fisheries,
        "ages": ids("ages", base.ages),
        "river_rate": given.get("river_rate", 0.0),
        "rate": "brood-year" if given.get("brood_year_rate") else "annual",
    }
    if "share" in given:
        shares = [_share(word) for word in re.split(r"\s*;\s*|,\s+|\s+(?!%)", given["share"].strip("; "))]
        if None in shares:
            raise fault("share", "this needs proportions, such as 0.45 or 45%, apart by semicolons.")
        keys["share"] = shares[0] if len(shares) == 1 else shares
    if "reference_runs" in given:
        runs = base.stocks.typed(given["reference_runs"])
        keys["reference_runs"] = [int(run) if run.strip().isdecimal() else run.strip() for run in runs]
    where = f"{table.name}, row {number}"
    group = tables.validate(fram.Group, keys, where)
    kind, spawners = given.get("rate_kind"), bool(given.get("spawners", False))
    if not kind and not spawners:
        raise fault(
            "rate_kind",
            "this row measures nothing. Name the kind of rate that it measures, such as 'total exploitation rate', "
            "or put yes in the column spawners.",
        )
    if kind and (complaint := _wrong_kind(kind, group, "fisheries" in given)):
        raise fault("rate_kind", complaint)
    return MappedStock(stock=given["stock"], rate_kind=kind, spawners=spawners, group=group, where=where)


def _share(word: str) -> float | None:
    try:
        share = tables.typed_number(word.replace(",", "."))
    except InputError:
        return None
    return share if 0 <= share <= 1 else None


def _wrong_kind(kind: str, group: fram.Group, names_fisheries: bool) -> str | None:
    """Why a row cannot measure the kind of rate that it says, as far as the kind's name tells."""
    words = " ".join(words_of(kind))
    if _OTHER_DENOMINATOR.search(words):
        return (
            f"the {kind} is a share of the fish present at some time. The model gives exploitation rates, which are "
            "shares of deaths plus escapement. Leave this blank, and hold that limit outside the model."
        )
    if bool(_RELATIVE.search(words)) != bool(group.reference_runs):
        if group.reference_runs:
            return f"reference_runs makes a ratio, which the {kind} is not. Say 'relative to' here, or clear them."
        return f"the {kind} is a ratio. Name the runs that it is relative to in the column reference_runs."
    if _BROOD.search(words) and group.rate != "brood-year":
        return f"this row measures an annual rate, not the {kind}. Put yes in the column brood_year_rate."
    if _WHOLE.match(words) and (group.fisheries or group.ages):
        return (
            f"the {kind} counts all fisheries and ages, and this row counts some. Clear fisheries and ages."
        )
    if not _WHOLE.match(words) and not (names_fisheries or group.ages or _BROOD.search(words)):
        return (
            f"this row counts every fishery, so it measures the total rate and not the {kind}. List that rate's "
            "fisheries in the column fisheries, or write all there."
        )
    return None


def _repeats(row: MappedStock, earlier: list[MappedStock]) -> Iterator[str]:
    for other in earlier:
        if spelling(other.stock) == spelling(row.stock):
            if row.rate_kind and spelling(row.rate_kind) == spelling(other.rate_kind or ""):
                yield f"{row.where}: the {row.rate_kind} of {row.stock} is also in {other.where}. Keep one."
            if row.spawners and other.spawners:
                yield f"{row.where}: the spawners of {row.stock} are also in {other.where}. Say yes in one."


def _unchecked(rows: list[MappedStock]) -> Iterator[str]:
    derived = {
        "brood-year rates": [row for row in rows if row.group.rate == "brood-year"],
        "ratios to reference runs": [row for row in rows if row.group.reference_runs],
        "splitting a model stock": [row for row in rows if row.group.share != 1 or row.group.river_rate],
    }
    for what, using in derived.items():
        if using:
            stocks = ", ".join(dict.fromkeys(row.stock for row in using))
            yield f"kype's equations for {what} are unchecked against agency figures. They are used for {stocks}."
    for row in rows:
        if spelling("spawner reduction") in spelling(row.rate_kind or ""):
            yield f"The {row.rate_kind} of {row.stock} is approximated by its adult-equivalent exploitation rate."
