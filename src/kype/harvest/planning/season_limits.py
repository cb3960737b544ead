"""The table of limits that a season writes, laid on a run through a stock map."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from kype.document import show
from kype.errors import InputError, suggest
from kype.harvest import fram
from kype.harvest.planning.limits import AT_LEAST, AT_MOST, Limit, Untested
from kype.harvest.planning.stock_map import MappedStock, StockMap
from kype.tables import Column, Table
from kype.tables.spelling import spelling

LIMITS = (
    Column.text("stock", description="the stock's id in the season"),
    Column.text("name", required=False),
    Column.year(required=False),
    Column.fraction("allowed_rate", blank=True),
    Column.text("rate_kind", blank=True),
    Column.flag("unlimited", required=False),
    Column.fish("minimum_spawners", required=False),
    Column.fish("s_acl", required=False),
)
_FLOORS = {"minimum_spawners": "spawners", "s_acl": "spawners at the annual catch limit"}

Row = dict[str, Any]


def season_limits(
    table: Table, mapped: StockMap, case: fram.Case
) -> tuple[list[Limit | Untested], list[str]]:
    """Each limit in the table, as tested or untested, and the warnings. A rate of the wrong kind is refused."""
    if len(years := sorted(set(table.frame.get("year", pd.Series()).dropna()))) > 1:
        raise InputError(f"{table.name} has limits for {show.listed(map(int, years))}. Keep one year's rows.")
    stocks: dict[str, list[Row]] = {}
    for number, cells in table.frame.iterrows():
        row = {str(name): value for name, value in cells.items() if pd.notna(value)} | {"row": number}
        stocks.setdefault(spelling(row["stock"]), []).append(row)

    found: list[Limit | Untested] = []
    problems: list[str] = []
    for key, rows in stocks.items():
        measures = [each for each in mapped.rows if spelling(each.stock) == key]
        problems += _faults(table, rows, measures)
        absent = "It is of another species." if key in mapped.other_species else "It is not in the stock map."
        found += _limits(table, rows, measures, case, None if measures else absent)
    if problems:
        raise InputError(*problems)
    notes = [*table.notes, *mapped.warnings]
    notes += [
        f"{each.where}: {table.name} has no limit on {each.stock}.{suggest(each.stock, table.frame['stock'])}"
        for each in mapped.rows
        if spelling(each.stock) not in stocks
    ]
    return found, notes


def _has_ceiling(row: Row) -> bool:
    return "allowed_rate" in row and not row.get("unlimited")


def _faults(table: Table, rows: list[Row], measures: list[MappedStock]) -> Iterator[str]:
    ceilings = [row for row in rows if _has_ceiling(row)]
    for row in rows:
        if _has_ceiling(row) and "rate_kind" not in row:
            yield table.problem(
                row["row"], "rate_kind", "a rate needs its kind, such as 'total exploitation rate'."
            )
        if "allowed_rate" in row and row.get("unlimited"):
            yield table.problem(
                row["row"], "unlimited", "this row also has an allowed rate. Clear one of the two."
            )
    kinds = [row["rate_kind"] for row in ceilings if "rate_kind" in row]
    rates = [each for each in measures if each.rate_kind]
    if kinds and rates and not {*map(spelling, kinds)} & {spelling(each.rate_kind or "") for each in rates}:
        yield (
            f"{rates[0].where}, column 'rate_kind': this row measures the {rates[0].rate_kind}, but the limit on "
            f"{rates[0].stock} in {table.name} is on the {' and the '.join(kinds)}. A rate of another kind cannot "
            "be held against it. Map that kind of rate, or leave rate_kind blank to leave the limit untested."
        )


def _limits(
    table: Table, rows: list[Row], measures: list[MappedStock], case: fram.Case, absent: str | None
) -> Iterator[Limit | Untested]:
    name = str(rows[0].get("name", rows[0]["stock"]))
    floors: set[tuple[str, float]] = set()  # A stock with two rules has its floors in both rows.
    for row in rows:
        source, kind = f"{table.name}, row {row['row']}", row.get("rate_kind", "")
        if _has_ceiling(row):
            measure = next(
                (each for each in measures if spelling(each.rate_kind or "") == spelling(kind)), None
            )
            if measure is None:
                yield Untested(
                    name, kind, row["allowed_rate"], absent or "The map has no row for this kind of rate."
                )
            else:
                yield _ceiling(name, kind, row["allowed_rate"], source, measure, case)
        elif not row.get("unlimited") and (kind or not any(column in row for column in _FLOORS)):
            yield Untested(name, kind or "rate", None, f"{source} gives no allowed rate.")
        measure = next((each for each in measures if each.spawners), None)
        for column, quantity in _FLOORS.items():
            if not (fewest := row.get(column)) or (column, fewest) in floors:
                continue
            floors.add((column, fewest))
            if measure is None:
                yield Untested(name, quantity, fewest, absent or "The map does not say yes under spawners.")
            else:
                yield Limit(
                    name=name,
                    kind="spawners",
                    quantity=quantity,
                    sense=AT_LEAST,
                    bound=fewest,
                    source=source,
                    measure=measure.group,
                )


def _ceiling(name: str, kind: str, rate: float, source: str, measure: MappedStock, case: fram.Case) -> Limit:
    is_ratio = bool(measure.group.reference_runs)
    reference = case.rate_of(measure.group, measure.where).reference_rate if is_ratio else 1.0
    if not reference > 0:
        raise InputError(f"{measure.where}: its reference runs have no rate to divide by. Name other runs.")
    return Limit(
        name=name,
        kind="ratio" if is_ratio else "rate",
        quantity=kind,
        sense=AT_MOST,
        bound=rate,
        source=source,
        measure=measure.group,
        reference=reference,
    )
