"""Rewriting a working copy of a table with some cells changed."""

import csv
import gzip
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from kype import tables
from kype.errors import InputError
from kype.tables.cells import Abridged, Cell, Percent, is_missing, text_of
from kype.tables.layout import filled
from kype.tables.numbers import is_number
from kype.tables.workbook import Merge, Workbook, is_workbook


def shown(cell: Cell) -> str:
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, Percent):
        return f"{100 * cell:.12g}%"
    return cell if isinstance(cell, str) else text_of(cell)


def with_cells(path: Path, grid: tables.Grid, cells: Mapping[tuple[int, int], str]) -> bytes:
    """The file with new text at some (row, column), counted from 0. A workbook keeps its values and merged cells."""
    for text in cells.values():
        if re.match(r"\s*[=+@-]", text) and not (is_number(text) or is_missing(text)):
            raise InputError(f"'{text}' would be a formula in Excel, and kype computes none. Type its value.")
    content = tables.read_bytes(path)
    if not is_workbook(content):
        file = io.StringIO()
        separator = grid.separator or ","
        rows = _changed(grid.rows, cells)
        csv.writer(file, delimiter=separator, lineterminator="\n").writerows(rows)
        written = file.getvalue().encode("utf-8" if file.getvalue().isascii() else "utf-8-sig")
        return gzip.compress(written, mtime=0) if content.startswith(b"\x1f\x8b") else written
    if path.suffix.lower() != ".xlsx":
        raise InputError(
            f"kype reads {path.name} but cannot change it. Save it as .xlsx or CSV, and open that."
        )
    book = Workbook(content, path.name)
    sheets = {s: _changed(book.rows(s), cells if s == grid.sheet else {}) for s in book.sheets}
    # Cells that are typed in no longer share a value with their neighbors.
    book.merges[grid.sheet or ""] = [
        (rows, columns)
        for rows, columns in grid.merges
        if not any(r in rows and c in columns and (r, c) != (rows[0], columns[0]) for r, c in cells)
    ]
    return _workbook(sheets, book.merges, cells)


def _changed(rows: list[list[Cell]], cells: Mapping[tuple[int, int], str]) -> list[list[Cell]]:
    rows = [list(row) for row in rows]
    for (row, column), text in cells.items():
        if row >= len(rows):
            width = max(map(len, rows), default=0)
            rows += [[""] * width for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return rows[: last_filled(rows) + 1]


def last_filled(rows: list[list[Cell]]) -> int:
    return max((number for number, row in enumerate(rows) if filled(row)), default=0)


def _workbook(
    sheets: Mapping[str, list[list[Cell]]],
    merges: Mapping[str, Sequence[Merge]],
    typed: Mapping[tuple[int, int], str],
) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        styles = {
            Percent: book.add_format({"num_format": "0.0#%"}),
            Abridged: book.add_format({"num_format": '#,##0.0,"K"'}),
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for down, across in merges[name]:
                if len(down) * len(across) > 1:
                    sheet.merge_range(down[0], across[0], down[-1], across[-1], "")
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if not isinstance(cell, str):
                        sheet.write_number(row, column, cell, styles.get(type(cell)))
                    elif typed.get((row, column)) == cell and re.fullmatch(
                        r"-?(0|[1-9]\d{0,14})(\.\d+)?", cell
                    ):
                        sheet.write_number(row, column, float(cell))
                    elif cell:
                        sheet.write_string(row, column, cell)
    return file.getvalue()


def text_in(path: Path) -> str:
    return tables.decode(tables.read_bytes(path), path.name)
