"""A file as a grid of raw cells, before anything is made of its headers."""

import csv
import hashlib
import io
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from kype.errors import InputError, suggest
from kype.provenance import Input
from kype.tables.cells import Cell, is_blank
from kype.tables.files import decode, read_bytes, unpack
from kype.tables.limits import require_size
from kype.tables.workbook import Merge, Workbook, cell_of, is_workbook

Source = str | os.PathLike[str] | pd.DataFrame

_SEPARATORS = ("\t", ";", ",", "|")


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells as text or numbers. `rows[0]` is Excel's row 1; rows of a text file may differ in length."""

    name: str
    rows: list[list[Cell]]
    input: Input
    separator: str | None = None
    sheet: str | None = None
    merges: Sequence[Merge] = ()

    def merged_into(self, column: int) -> dict[int, tuple[int, int]]:
        """For each row whose cell in this column is part of merged cells, the one of them that holds the value."""
        return {
            row: (rows.start, columns.start)
            for rows, columns in self.merges
            if column in columns
            for row in range(rows.start, min(rows.stop, len(self.rows)))
        }


def split_sheet(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file and the sheet of `returns.xlsx#Klamath`."""
    found = re.fullmatch(r"(?i)(.*\.(?:xls[xmb]?|ods))#([^/\\]*)", os.fspath(source))
    return (Path(found[1]), found[2]) if found else (Path(source), None)


def read_grid(source: Source) -> Grid:
    """The raw cells of a file. Of a workbook, the named sheet or else the first that holds anything."""
    return next(readings(source))


def readings(source: Source) -> Iterator[Grid]:
    """Each grid that the source may mean, likeliest first: a workbook's sheets, a text file's separators."""
    if isinstance(source, pd.DataFrame):
        yield _from_frame(source)
        return
    path, sheet = split_sheet(source)
    content = read_bytes(path)
    origin = Input(path.name, hashlib.sha256(content).hexdigest())
    content = unpack(content, path.name)
    empty = True
    for grid in _sheets(content, origin, sheet) if is_workbook(content) else _splits(content, origin):
        if not all(is_blank(cell) for row in grid.rows for cell in row):
            empty = False
            yield grid
    if empty:
        name = f"{path.name}#{sheet}" if sheet else path.name
        raise InputError(f"{name} is empty. It needs a row of column names, and rows of data below that.")


def _from_frame(frame: pd.DataFrame) -> Grid:
    name = str(frame.attrs.get("name", "the data frame"))
    require_size(name, *frame.shape)
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[cell_of(value) for value in row] for row in [[str(label) for label in frame.columns], *values]]
    return Grid(name, rows, Input(name, hashlib.sha256(repr(rows).encode(errors="replace")).hexdigest()))


def _sheets(content: bytes, origin: Input, wanted: str | None) -> Iterator[Grid]:
    book = Workbook(content, origin.name)
    sheets = book.sheets
    if wanted:
        sheets = [sheet for sheet in sheets if sheet.strip().casefold() == wanted.strip().casefold()][:1]
        if not sheets:
            raise InputError(
                f"{origin.name} has no sheet '{wanted}'.{suggest(wanted, book.sheets)} "
                f"Its sheets are: {', '.join(book.sheets)}."
            )
    for sheet in sheets:
        name = f"{origin.name}#{sheet}" if len(book.sheets) > 1 else origin.name
        yield Grid(name, book.rows(sheet), origin, sheet=sheet, merges=book.merges[sheet])


def _splits(content: bytes, origin: Input) -> Iterator[Grid]:
    text = decode(content, origin.name)
    require_size(origin.name, text.count("\n"), 1)
    if declared := re.match(r'(?i)"?sep=(.)"?\n', text):
        # Excel hides this line, so it has no row number.
        separators, text = [declared[1]], text[declared.end() :]
    else:
        sample = [re.sub(r'"[^"]*"', "", line) for line in text[:100_000].split("\n")[:200] if line.strip()]
        regularity = {separator: _regularity(sample, separator) for separator in _SEPARATORS}
        separators = sorted(filter(regularity.get, _SEPARATORS), key=lambda mark: -regularity[mark])
        separators = separators or [",", " "]
    for number, separator in enumerate(separators):
        try:
            yield Grid(origin.name, _split(text, separator, origin.name), origin, separator)
        except InputError:
            if number == 0:
                raise


def _regularity(lines: list[str], separator: str) -> int:
    """How many lines agree on how often the separator occurs in them."""
    return max(Counter(line.count(separator) for line in lines if separator in line).values(), default=0)


def _split(text: str, separator: str, name: str) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    width = 0
    # A last line that only a quote left open can swallow.
    lines = io.StringIO(f"{text}\nend")
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            rows.append(list(row))
            width = max(width, len(row))
            require_size(name, len(rows) - 2, width)
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        rows.append([])
    if rows[-1] != ["end"]:
        raise InputError(
            f'{name}, row {len(rows)}: a quotation mark (") is never closed, or a cell is far too long. '
            "Close the quotation or remove the mark."
        )
    return rows[:-1]
