"""The reader of every table in kype."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kype.errors import InputError, suggest
from kype.provenance import Input
from kype.tables.cells import Cell, is_missing, quoted
from kype.tables.columns import Column
from kype.tables.grid import Source, readings
from kype.tables.headers import PERCENT, POWER_NAMES, plain_name, power_of, without_remarks
from kype.tables.layout import Body, Columns, Header, filled, find_body, find_header
from kype.tables.numbers import Mark, decimal_mark
from kype.tables.scales import column_power
from kype.tables.values import convert


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """A table that has been read and checked.

    Attributes:
        name: The file's name, with the sheet's where there are several.
        frame: The declared columns that were found. Its index holds the row numbers as Excel shows them.
        input: The file, for provenance.
        headers: For each column found, its header in the file.
        unused: The file's other headers.
        notes: What was left out or doubted, for the report.
    """

    name: str
    frame: pd.DataFrame
    input: Input
    headers: Mapping[str, str]
    unused: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def problem(self, row: object, column: str, complaint: str) -> str:
        """A message that says where a fault is."""
        return f"{self.name}, row {row}, column '{self.headers.get(column, column)}': {complaint}"


_watchers: ContextVar[list[Header] | None] = ContextVar("watchers", default=None)


@contextmanager
def watching() -> Iterator[list[Header]]:
    """Collect how the header of each table was understood within this block, even where reading fails."""
    seen: list[Header] = []
    token = _watchers.set(seen)
    try:
        yield seen
    finally:
        _watchers.reset(token)
        announce(seen)


def announce(headers: Sequence[Header]) -> None:
    if (seen := _watchers.get()) is not None:
        seen.extend(headers)


def read(
    source: Source,
    columns: Columns,
    *,
    key: Sequence[str] = (),
    headers: Mapping[str, str | None] | None = None,
    allow_empty: bool = False,
) -> Table:
    """Read a table as people really save it, or refuse it with every fault at once.

    Args:
        source: A CSV, TSV, gzip or workbook file, a sheet as `book.xlsx#Sheet`, or a data frame.
        columns: What is wanted, or a function that says so when given a row that may be the header.
        key: Columns whose values, taken together, may occur only once. Absent ones are ignored.
        headers: For some columns, the header that holds it.
        allow_empty: Whether a header with no rows below it is a table.
    """
    header = _best_header(source, columns, {name: text for name, text in (headers or {}).items() if text})
    announce([header])
    _require_columns(header, headers or {})
    name, body = header.grid.name, find_body(header)
    if not (body.rows or body.problems or allow_empty):
        raise InputError(f"{name} has no rows of data below its header in row {header.index + 1}. Add some.")
    found = [column for column in header.columns if column.name in header.matches]
    used = {column.name: header.matches[column.name][0] for column in found}
    mark = _decimal_mark(header, body, [used[column.name] for column in found if column.numeric])
    values, complaints, problems, notes = {}, [], list(body.problems), _title_notes(header) + body.notes
    for column in found:
        position = used[column.name]
        try:
            power = column_power(column, header, body)
        except InputError as error:
            problems.extend(error.problems)
            continue
        cells, shared = _cells(header, body, column)
        values[column.name], bad = convert(cells, column, power, mark)
        bad |= dict.fromkeys(
            shared, "this cell is merged with another. Unmerge them, and give each its own value."
        )
        complaints += [(number, position, column.name, text) for number, text in bad.items()]
        doubt = _doubt(values[column.name], column, power, header.names[position])
        if doubt := doubt or _odd_cell(cells, values[column.name], column, power):
            notes.append(f"{name}, column '{header.names[position]}' {doubt}")
    unused = tuple(
        text for position, text in enumerate(header.names) if text and position not in used.values()
    )
    table = Table(
        name=name,
        frame=pd.DataFrame(values, index=pd.Index(list(body.rows), dtype="int64")),
        input=header.grid.input,
        headers={column: header.names[position] for column, position in used.items()},
        unused=unused,
        notes=tuple(notes + _near_misses(header, unused)),
    )
    problems += [table.problem(number, column, text) for number, _, column, text in sorted(complaints)]
    problems += _repeats(
        table, [column for column in key if column in values], {each[0] for each in complaints}
    )
    if problems:
        raise InputError(*problems)
    return table


def _best_header(source: Source, columns: Columns, chosen: Mapping[str, str]) -> Header:
    tried, refusals = [], []
    for grid in readings(source):
        try:
            tried.append(find_header(grid, columns, chosen))
        except InputError as refusal:
            refusals.append(refusal)
        else:
            if tried[-1].complete and grid.sheet is None and len(tried[-1].matches) > 1:
                break
    if refusals and not any(header.matches for header in tried):
        raise refusals[0]
    best = max(tried, key=lambda header: (header.complete, len(header.matches)))
    sheets = [header.grid.sheet for header in tried if header.complete and header.grid.sheet]
    if len(sheets) > 1:
        file = best.grid.input.name
        raise InputError(
            f"{file} has several sheets with these columns: {', '.join(sheets)}. Name one, as in {file}#{sheets[0]}"
        )
    return best


def _require_columns(header: Header, chosen: Mapping[str, str | None]) -> None:
    name, problems = header.grid.name, []
    taken = {position for positions in header.matches.values() for position in positions}
    spare = [text for position, text in enumerate(header.names) if text and position not in taken]
    for column in header.absent if header.absent or header.matches else header.columns:
        wanted = chosen.get(column.name) or column.name
        meaning = f" ({column.description})" if column.description else ""
        others = ", ".join(column.aliases[:6]) if wanted == column.name else ""
        problems.append(
            f"{name} has no column '{wanted}'{meaning}.{suggest(wanted, spare)} Add it, or give that name to the "
            f"column that holds it{f' (also understood: {others})' if others else ''}."
        )
    if problems or not header.matches:
        shown = ", ".join(quoted(text) for text in filled(header.names)[:30])
        problems.append(f"{name}, row {header.index + 1} was taken as the header. It holds: {shown}.")
    for wanted, positions in header.matches.items():
        if len(positions) > 1:
            rivals = " and ".join(
                f"{position + 1} ({quoted(header.names[position])})" for position in positions
            )
            problems.append(
                f"{name}, row {header.index + 1}: columns {rivals} could each be '{wanted}'. Rename all but one."
            )
    if problems:
        raise InputError(*problems)


def _decimal_mark(header: Header, body: Body, positions: list[int]) -> Mark | None:
    # Semicolons come from places that write decimal commas, but also from those that do not.
    usual: Mark | None = None if header.grid.separator == ";" else "."
    mark = decimal_mark((row[position] for row in body.rows.values() for position in positions), usual)
    return mark or decimal_mark((cell for row in body.rows.values() for cell in row), usual)


def _cells(header: Header, body: Body, column: Column) -> tuple[dict[int, Cell], list[int]]:
    """A column's cells, and the rows where merged cells leave an amount unclear. A label holds for all its rows."""
    position = header.matches[column.name][0]
    cells, shared = {number: row[position] for number, row in body.rows.items()}, []
    for index, (top, left) in header.grid.merged_into(position).items():
        if index + 1 in cells and top + 1 in cells and (top, left) != (index, position):
            held = body.rows[top + 1][left : left + 1]
            if left == position and column.kind in ("text", "year", "flag"):
                cells[index + 1] = held[0]
            elif column.numeric and not all(map(is_missing, held)):
                shared.append(index + 1)
    return cells, shared


def _odd_cell(cells: Mapping[int, Cell], values: "pd.Series[Any]", column: Column, power: int) -> str | None:
    """Say so where a valid number is more likely a code for no data, or has a point for its comma."""
    if column.kind == "number" and len(
        coded := values[values.isin([-99, -99.9, -99.99, -999, -999.9, -9999])]
    ):
        return f"has {coded.iloc[0]:g} in row {coded.index[0]}, read as a number. If it means no data, empty the cell."
    if column.kind == "fish" and not power:
        dotted = [n for n, cell in cells.items() if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(cell).strip())]
        others = values.drop(dotted).dropna()
        if dotted and len(others) and (others % 1 == 0).all() and others.median() > 20 * values[dotted].max():
            return (
                f"has {quoted(cells[dotted[0]])} in row {dotted[0]}, read as so few fish. "
                "If its point separates thousands, remove it."
            )
    return None


def _title_notes(header: Header) -> list[str]:
    titles = [cells for row in header.grid.rows[: header.index] if (cells := filled(row))]
    if not titles:
        return []
    return [
        f"{header.grid.name}: the table starts at row {header.index + 1}. "
        f"What is above it ({quoted(titles[0][0])}) was read as its title."
    ]


def _doubt(values: "pd.Series[Any]", column: Column, power: int, header: str) -> str | None:
    """Say so where a scale was inferred, or where the values do not look as the header says."""
    known = values.dropna()
    if power and power_of(header) != power:
        return f"was read as {POWER_NAMES[power]}, as the words around the table say."
    if power == PERCENT and len(known) and 0 < known.max() <= 0.01:
        return "was read as percent, so every value is 1% or less. If they are fractions, change the header."
    if column.kind == "fish" and power_of(header) is None and len(known) >= 5 and known.median() < 1000:
        fractional = known[known % 1 != 0]
        if len(fractional) > 0.7 * len(known) and (fractional.round(3) == fractional).all():
            return (
                "was read as single fish, though its values are small and have decimals. "
                "Add (thousands) to its header if that is its unit, or (fish) to confirm."
            )
    return None


def _near_misses(header: Header, unused: Sequence[str]) -> list[str]:
    """A mistyped header of an optional column would otherwise be passed over in silence."""
    absent = [column.name for column in header.columns if column.name not in header.matches]
    return [
        f"{header.grid.name}, column '{text}' was not used.{hint}"
        for text in unused
        if (hint := suggest(plain_name(text), absent, likeness=0.85) or _same_name(text, absent))
    ]


def _same_name(text: str, absent: Sequence[str]) -> str:
    return " What its brackets say is not understood." if without_remarks(text) in absent else ""


def _repeats(table: Table, key: list[str], faulty: set[int]) -> list[str]:
    if not key:
        return []
    first: dict[tuple[object, ...], int] = {}
    problems = []
    keys = table.frame[key].astype(object)
    for row, *values in keys.where(keys.notna(), None).itertuples():
        if row not in faulty and (earlier := first.setdefault(tuple(values), row)) != row:
            shown = ", ".join(f"{column} {value}" for column, value in zip(key, values, strict=True))
            problems.append(
                table.problem(row, key[-1], f"{shown} is also in row {earlier}. Keep one of them.")
            )
    return problems
