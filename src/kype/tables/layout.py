"""Where in a grid the table is: its header, its data, and the titles and footnotes around them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise, zip_longest

from kype.errors import InputError
from kype.tables.cells import Cell, is_blank, is_missing, quoted, text_of, without_marks
from kype.tables.columns import Column
from kype.tables.grid import Grid
from kype.tables.headers import is_unit, match
from kype.tables.numbers import is_number

Columns = Sequence[Column] | Callable[[list[str]], Sequence[Column]]

_ROWS_SEARCHED = 60
_FOOTNOTE = re.compile(r"(?i)([a-z]|\d{1,2})/ ?\S|[*\u2020\u2021]|[(\[]?\w[)\]] |(notes?|sources?)\b|#( |$)")
_SUMMARY = re.compile(
    r"(?i)([\d\s\u2013-]+(yr\.?|years?)? )?(grand |sub)?(totals?|sum|mean|average|avg|median|min|max)\.?"
    r"( ?\(?[\d\s\u2013-]+\)?)?:?"
)


@dataclass(frozen=True, eq=False)
class Header:
    """A row tried as the header: its index, its text, the columns wanted and where each was found."""

    grid: Grid
    index: int
    names: list[str]
    columns: Sequence[Column]
    matches: dict[str, list[int]]
    absent: list[Column]

    @property
    def complete(self) -> bool:
        return bool(self.matches) and not self.absent


@dataclass
class Body:
    """The rows under a header, sorted into data and the rest. Keys are row numbers as Excel shows them."""

    rows: dict[int, list[Cell]] = field(default_factory=dict)
    units: list[str] = field(default_factory=list)
    footnotes: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def filled(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if not is_blank(cell)]


def spread(row: Sequence[Cell], width: int) -> list[str]:
    """A row of group labels, each carried to the right as if over merged cells."""
    labels = [""]
    for cell, _ in zip_longest(row, range(width), fillvalue=""):
        labels.append(text_of(cell) or labels[-1])
    return labels[1:]


def find_header(grid: Grid, columns: Columns, chosen: Mapping[str, str]) -> Header:
    """The first row that names every required column, with the most others; else the nearest miss."""
    tried, refusals = [], []
    for index, names in _candidates(grid):
        try:
            wanted = columns(list(names)) if callable(columns) else columns
        except InputError as refusal:
            refusals.append((len(filled(names)), refusal))
            continue
        matches = match(names, wanted, chosen)
        absent = [c for c in wanted if (c.required or c.name in chosen) and c.name not in matches]
        tried.append(Header(grid, index, names, wanted, matches, absent))
        if tried[-1].complete and len(matches) > 1:
            return tried[-1]
    if refusals and not any(header.matches for header in tried):
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    return max(tried, key=lambda h: (h.complete, len(h.matches), sum(not is_number(n) for n in h.names if n)))


def _candidates(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    indices = list(islice((i for i, row in enumerate(grid.rows) if filled(row)), _ROWS_SEARCHED))
    for index in indices:
        yield index, [text_of(cell) for cell in grid.rows[index]]
    # Printed tables often split a name over two rows: "Ocean" above "Age 3".
    for above, index in pairwise(indices):
        names = [text_of(cell) for cell in grid.rows[index]]
        if index == above + 1 and len(filled(grid.rows[above])) > 1 and not any(map(is_number, names)):
            groups = spread(grid.rows[above], len(names))
            yield index, [f"{group} {name}".strip() for group, name in zip(groups, names, strict=False)]


def find_body(header: Header) -> Body:
    grid, body = header.grid, Body()
    numeric = [header.matches[c.name][0] for c in header.columns if c.numeric and c.name in header.matches]
    width = len(header.names)
    start = _below(header)
    for number, row in enumerate(grid.rows[start:], start + 1):
        if all(map(is_blank, row)):
            continue
        first = row[0]
        if row == grid.rows[header.index] or (isinstance(first, str) and re.match(r"\s*#( |$)", first)):
            body.notes.append(_left_out(grid, number, row, "a comment or a repeated header"))
        elif all(map(is_missing, row)):
            body.notes.append(_left_out(grid, number, row, "a row with no values"))
        else:
            body.rows[number] = row + [""] * (width - len(row))
    _take_units(header, body, numeric)
    _take_foot(header, body, numeric)
    _check_widths(header, body)
    return body


def _below(header: Header) -> int:
    """The index of the first row under the names that are used, which may be merged over several rows."""
    ends = [
        max((row for row, top in header.grid.merged_into(at).items() if top == (header.index, at)), default=0)
        for at, *_ in header.matches.values()
    ]
    return max(header.index, min(ends, default=0)) + 1


def _left_out(grid: Grid, number: int, row: Sequence[Cell], what: str) -> str:
    return f"{grid.name}, row {number} ({quoted(filled(row)[0])}) was left out as {what}."


def _take_units(header: Header, body: Body, numeric: list[int]) -> None:
    number, row = next(iter(body.rows.items()), (0, []))
    cells = [text_of(row[position]) for position in numeric if row and not is_missing(row[position])]
    if cells and all(is_unit(cell) and not is_number(cell) for cell in cells):
        body.units = [text_of(cell) for cell in body.rows.pop(number)]
        body.notes.append(f"{header.grid.name}, row {number} was read as the units of the columns.")


def _take_foot(header: Header, body: Body, numeric: list[int]) -> None:
    """Set aside the footnotes and rows of totals at the bottom."""
    grid, notes = header.grid, []
    for number in list(reversed(body.rows)):
        row = body.rows[number]
        start = next(position for position, cell in enumerate(row) if not is_blank(cell))
        label = text_of(row[start])
        # A label that recurs, such as "Total" among the ages, is a category and not a sum of the table.
        if _SUMMARY.fullmatch(without_marks(label)[:60]) and len(body.rows) > 1:
            if (
                start not in numeric
                and sum(other[start : start + 1] == [row[start]] for other in body.rows.values()) > 1
            ):
                break
            notes.append(_left_out(grid, number, row, "a summary of the rows above it"))
        elif _is_footnote(row, start, numeric, apart=not filled(grid.rows[number - 2])):
            body.footnotes[number] = " ".join(text_of(cell) for cell in filled(row))
            notes.append(_left_out(grid, number, row, "a footnote"))
        else:
            break
        del body.rows[number]
    body.notes.extend(reversed(notes))


def _is_footnote(row: list[Cell], start: int, numeric: list[int], *, apart: bool) -> bool:
    cells = filled(row)
    label = text_of(cells[0])
    if is_number(label):
        return False
    has_numbers = any(is_number(row[position]) for position in numeric)
    if has_numbers and start in numeric and re.fullmatch(r"(\W+|\w/|\(?\w\)) ?[\d.,]+", label):
        return False  # A row of data with a mark in front, as in *2021.
    if _FOOTNOTE.match(label) or re.fullmatch(r"\w/", label):
        # An unquoted comma splits a footnote, so a piece of it may be a number.
        return not has_numbers or start in numeric or len(label.split()) > 3
    if has_numbers or not re.search(r"[^\W\d]{3}", label):
        return False
    return start in numeric or (len(cells) == 1 and len(label.split()) > 3 and (apart or label.endswith(".")))


def _check_widths(header: Header, body: Body) -> None:
    """Refuse rows with more cells than the header, whose values may have slid into the wrong columns."""
    grid = header.grid
    named = max(position for position, name in enumerate(header.names) if name) + 1
    lengths = [len(grid.rows[number - 1]) for number in body.rows]
    usual = max(len(header.names), min(lengths, default=0))
    for (number, row), length in zip(list(body.rows.items()), lengths, strict=True):
        spilled = filled(row[named:])
        split = (spilled or length > usual) and grid.separator == "," and _has_split_number(row)
        if split or (grid.separator and filled(row[len(header.names) :])):
            del body.rows[number]
            body.problems.append(
                f"{grid.name}, row {number} has more cells than the header has names. If a number or a name "
                f"holds a '{grid.separator}', as in 1,234, put it in quotation marks or remove the mark."
            )
        elif spilled:
            body.notes.append(
                f"{grid.name}, row {number}: {quoted(spilled[0])} has no header and was not used."
            )
    short = [number for number, length in zip(body.rows, lengths, strict=False) if length < named]
    if short and not body.problems:
        body.notes.append(
            f"{grid.name}, row {short[0]}{f' and {len(short) - 1} more' if short[1:] else ''}: "
            "fewer cells than the header has names. The last columns were read as empty."
        )


def _has_split_number(row: Sequence[Cell]) -> bool:
    return any(
        re.fullmatch(r"-?\d{1,3}", text_of(left)) and re.fullmatch(r"\d{3}(\.\d+)?", str(right))
        for left, right in pairwise(row)
    )
