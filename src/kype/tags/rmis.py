"""Getting RMIS files into DuckDB.

A file as RMIS delivers it (commas, a header on the first line) is scanned by DuckDB at any size. Anything else,
and any file in which that scan finds a fault, goes through `kype.tables`, which knows what spreadsheets do.
Only this module's own names reach the text of a query: paths and values are bound, and headers go by position.
"""

import csv
import glob
import gzip
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, Literal

import pandas as pd

from kype import tables
from kype.errors import InputError, collecting
from kype.provenance import Input
from kype.result import Progress
from kype.tables import Column, Source
from kype.tables.files import MOST_BYTES, require_allowed
from kype.tags import codes

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


MOST_FILES = 400
MOST_READERS = 4
MOST_ROWS_NAMED = 20
MEMORY_LIMIT = "1200MB"  # DuckDB spills to a temporary folder beyond it.
_MISSING = ["", "NA", "N/A", "NaN", "NULL", "null"]
_EMPTY_ROW = 255
_RANGES = {"year": (1900, 2300), "integer": (0, 2e9), "number": (0, 2e9)}
_WANTED = {
    "year": "year of four digits",
    "integer": "whole number of 0 or more",
    "number": "number of 0 or more",
}
_TYPES = {"text": "VARCHAR", "year": "INTEGER", "integer": "INTEGER", "number": "DOUBLE"}


@dataclass(frozen=True)
class Field:
    """A column of an RMIS file. A `needed` one must be in the file, and a `filled` one in every row."""

    name: str
    kind: Literal["text", "year", "integer", "number"] = "text"
    aliases: tuple[str, ...] = ()
    needed: bool = False
    filled: bool = False

    def column(self) -> Column:
        required = self.needed or self.filled
        if self.kind == "text":
            return Column.text(self.name, aliases=self.aliases, required=required, blank=True, verbatim=True)
        make = {"year": Column.year, "integer": Column.integer, "number": Column.number}[self.kind]
        low, high = _RANGES[self.kind]
        return make(
            self.name, aliases=self.aliases, required=required, blank=not self.filled, low=low, high=high
        )


@dataclass(frozen=True, kw_only=True)
class Part:
    """One file once loaded: the fields it has, and the way back from a position to its row."""

    input: Input
    fields: frozenset[str]
    notes: Sequence[str] = ()
    rows: Sequence[int] | None = None
    path: Path | None = None

    def row_numbers(self, positions: Iterable[int]) -> dict[int, int]:
        if self.rows is not None:
            return {position: self.rows[position] for position in positions}
        assert self.path is not None
        return {position: row for position, (row, _) in _find_rows(self.path, positions).items()}


@dataclass(frozen=True)
class Loaded:
    """Files of one kind, which a view of the same name joins, with the columns `file` and `position`."""

    parts: list[Part] = field(default_factory=list)

    @property
    def inputs(self) -> list[Input]:
        return [part.input for part in self.parts]

    @property
    def notes(self) -> list[str]:
        return [note for part in self.parts for note in part.notes]

    def lacking(self, name: str) -> list[str]:
        return [part.input.name for part in self.parts if name not in part.fields]

    def places(self, found: Iterable[tuple[int, int]]) -> list[str]:
        """'name, row n' for each (file, position), with rows as a spreadsheet numbers them."""
        found = [(int(file), int(position)) for file, position in found]
        rows = {
            file: self.parts[file].row_numbers(position for other, position in found if other == file)
            for file in {file for file, _ in found}
        }
        return [f"{self.parts[file].input.name}, row {rows[file][position]}" for file, position in found]


@contextmanager
def database() -> Iterator["DuckDBPyConnection"]:
    """A private database of bounded memory that can neither fetch nor load an extension."""
    import duckdb

    with tempfile.TemporaryDirectory(prefix="kype-") as spill:
        config: dict[str, str | bool | int | float | list[str]] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "memory_limit": MEMORY_LIMIT,
            "temp_directory": spill,
        }
        with duckdb.connect(config=config) as connection:
            connection.execute("SET enable_progress_bar = false")
            yield connection


def headers(source: Source) -> set[str]:
    """The names that may be the file's headers: those of its first line, or else of its first few rows."""
    if isinstance(source, pd.DataFrame):
        return {tables.plain_name(str(name)) for name in source.columns}
    if (first_line := _plain_header(source)) is not None:
        return set(first_line)
    return {
        tables.plain_name(cell)
        for row in tables.read_grid(source).rows[:20]
        for cell in row
        if isinstance(cell, str)
    }


def load(
    connection: "DuckDBPyConnection",
    view: str,
    sources: Sequence[Source],
    fields: Sequence[Field],
    progress: Progress | None = None,
) -> Loaded:
    """Load the files and make the view. Absent text is '', and an absent number is null."""
    if len(sources) > MOST_FILES:
        raise InputError(f"kype reads up to {MOST_FILES} RMIS files of a kind at once, not {len(sources):,}.")
    loaded = Loaded()
    problems: list[str] = []
    # One thread to a file costs less than DuckDB's dividing each file among its threads.
    readers = min(len(sources), os.cpu_count() or 1, MOST_READERS)

    def scan(number: int) -> Part | None:
        with connection.cursor() as cursor:
            cursor.execute("SET enable_progress_bar = false")
            return _scan(
                cursor, f"{view}_{number}", sources[number], fields, divide=len(sources) < MOST_READERS
            )

    pool = ThreadPoolExecutor(max(readers, 1))
    try:
        scans = [pool.submit(copy_context().run, scan, number) for number in range(len(sources))]
        for number, source in enumerate(sources):
            with collecting(problems):
                loaded.parts.append(
                    scans[number].result() or _read(connection, f"{view}_{number}", source, fields)
                )
            if progress:
                progress(number + 1, len(sources))
    finally:
        pool.shutdown(cancel_futures=True)
    if problems:
        raise InputError(*problems)
    parts = (
        f"SELECT {number} AS file, rowid AS position, * EXCLUDE (fault) FROM {view}_{number} WHERE fault = 0"
        for number in range(len(sources))
    )
    connection.execute(f"CREATE VIEW {view} AS {' UNION ALL '.join(parts)}")
    return loaded


def load_frame(sources: Sequence[Source], fields: Sequence[Field]) -> tuple[pd.DataFrame, Loaded]:
    """The same for files that fit in memory, as one frame."""
    with database() as connection:
        loaded = load(connection, "records", sources, fields)
        frame = connection.execute("SELECT * FROM records ORDER BY file, position").df()
    for each in fields:
        if each.kind == "text":
            frame[each.name] = codes.each(frame[each.name], str.strip)
        else:
            frame[each.name] = frame[each.name].astype("float64")
    return frame, loaded


def _scan(
    connection: "DuckDBPyConnection", table: str, source: Source, fields: Sequence[Field], *, divide: bool
) -> Part | None:
    """Load a plain file directly, or return None if it needs the careful reader."""
    import duckdb

    if isinstance(source, pd.DataFrame) or (header := _plain_header(source)) is None:
        return None
    path = Path(source)
    found = {f: [i for i, name in enumerate(header) if name in (f.name, *f.aliases)] for f in fields}
    # Only a file well within the careful reader's limits is given a second reading.
    small = path.stat().st_size * (20 if _is_gzip(path) else 1) <= MOST_BYTES / 5
    unclear = [f.name for f, at in found.items() if len(at) > 1 or (not at and (f.needed or f.filled))]
    if unclear and small:
        return None
    if unclear:
        raise InputError(
            *(f"{path.name} needs exactly one column '{name}'. Download it again." for name in unclear)
        )
    at = {f: positions[0] for f, positions in found.items() if positions}
    query = f"""
        CREATE OR REPLACE TABLE {table} AS SELECT {_conversions(fields, at)}
        FROM read_csv($path, header = true, auto_detect = false, hive_partitioning = false, delim = ',',
            quote = '"', escape = '"', columns = $columns, nullstr = $missing, compression = $compression,
            encoding = $encoding, parallel = $divide)"""
    options = {
        "path": glob.escape(str(path.resolve())),
        "missing": _MISSING,
        "divide": divide,
        "compression": "gzip" if _is_gzip(path) else "none",
    }
    # Parsing numbers while scanning is quickest. Reading them as text is what finds the row of a bad one.
    as_text = {f"c{i}": "VARCHAR" for i in range(len(header))}
    typed = as_text | {f"c{i}": "DOUBLE" for f, i in at.items() if f.kind != "text"}
    attempts = [(typed, "utf-8"), (as_text, "utf-8"), (as_text, "latin-1")]
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(Input.of, path)
        for columns, encoding in attempts[:1] if small else attempts:
            try:
                connection.execute(query, options | {"columns": columns, "encoding": encoding})
                break
            except (duckdb.InvalidInputException, duckdb.IOException, duckdb.ConversionException):
                continue
        else:
            if small:
                return None
            raise _misshapen(path, len(header))
    faults = connection.execute(
        f"SELECT rowid, fault FROM {table} WHERE fault NOT IN (0, {_EMPTY_ROW}) ORDER BY rowid LIMIT {MOST_ROWS_NAMED}"
    ).fetchall()
    if faults and small:
        return None
    if faults:
        rows = _find_rows(path, (position for position, _ in faults))
        cells = ((rows[position], fields[fault - 1]) for position, fault in faults)
        raise InputError(
            *(
                f"{path.name}, row {row}, column '{header[at[f]]}': '{values[at[f]]}' is not a "
                f"{_WANTED[f.kind]}. Correct it, or download the file again."
                for (row, values), f in cells
            )
        )
    return Part(input=digest.result(), fields=frozenset(f.name for f in at), path=path)


def _conversions(fields: Sequence[Field], at: dict[Field, int]) -> str:
    """Each field from its text column, then `fault`: the number of the first field that is wrong, or 0."""
    columns, faults = [], []
    for number, f in enumerate(fields, 1):
        text = f"c{at[f]}" if f in at else "NULL::VARCHAR"
        if f.kind == "text":
            columns.append(f"coalesce({text}, '') AS {f.name}")
            continue
        value = f"try_cast({text} AS DOUBLE)"
        low, high = _RANGES[f.kind]
        whole = "" if f.kind == "number" else f" AND {value} = floor({value})"
        sound = f"{value} BETWEEN {low} AND {high}{whole}"
        columns.append(f"try_cast({value} AS {_TYPES[f.kind]}) AS {f.name}")
        faults.append(
            f"WHEN NOT coalesce({sound}, {'false' if f.filled else f'{text} IS NULL'}) THEN {number}"
        )
    empty = " AND ".join(f"c{i} IS NULL" for i in at.values())
    fault = f"CASE WHEN {empty} THEN {_EMPTY_ROW} {' '.join(faults)} ELSE 0 END"
    return f"{', '.join(columns)}, ({fault})::UTINYINT AS fault"


def _read(connection: "DuckDBPyConnection", table: str, source: Source, fields: Sequence[Field]) -> Part:
    read = tables.read(source, [f.column() for f in fields], allow_empty=True)
    frame = read.frame.reindex(columns=[f.name for f in fields])
    for f in fields:
        values = frame[f.name]
        frame[f.name] = (
            values.astype(object).where(values.notna(), "") if f.kind == "text" else values.astype(float)
        )
    columns = ", ".join(f"{f.name}::{_TYPES[f.kind]} AS {f.name}" for f in fields)
    connection.register("mended_file", frame)
    connection.execute(f"CREATE OR REPLACE TABLE {table} AS SELECT {columns}, 0 AS fault FROM mended_file")
    connection.unregister("mended_file")
    return Part(
        input=read.input, fields=frozenset(read.frame.columns), notes=read.notes, rows=list(read.frame.index)
    )


def _is_gzip(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(2) == b"\x1f\x8b"
    except OSError:
        return False


@contextmanager
def _text(path: Path) -> Iterator[IO[str]]:
    opener = gzip.open if _is_gzip(path) else open
    try:
        with opener(path, "rt", encoding="utf-8-sig", errors="replace", newline="") as file:
            yield file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise _cut_short(path) from error


def _cut_short(path: Path) -> InputError:
    return InputError(f"{path.name} is damaged or was cut short. Download it again.")


def _plain_header(source: str | os.PathLike[str]) -> list[str] | None:
    """The headers of a file that starts as RMIS files do, or None."""
    require_allowed(Path(source))
    try:
        with _text(Path(source)) as file:
            line = file.readline(20_000)
        names = [name.strip(' "').lower() for name in next(csv.reader([line]), [])]
    except (OSError, csv.Error):
        return None
    known = {"tag_code", "tag_code_or_release_id", "catch_sample_id", "location_code"}
    return names if len(names) > 1 and "\x00" not in line and known & set(names) else None


def _records(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The rows below the header that DuckDB counts, which skips blank lines, each with its number."""
    with _text(path) as file:
        yield from ((row, cells) for row, cells in enumerate(csv.reader(file), 1) if cells and row > 1)


def _find_rows(path: Path, positions: Iterable[int]) -> dict[int, tuple[int, list[str]]]:
    wanted, found = set(positions), {}
    for position, record in enumerate(_records(path)):
        if position in wanted:
            found[position] = record
        if len(found) == len(wanted):
            break
    return found


def _misshapen(path: Path, width: int) -> InputError:
    try:
        for row, cells in _records(path):
            if len(cells) != width:
                return InputError(
                    f"{path.name}, row {row}: has {len(cells)} values where the header has {width}. "
                    "Correct the row, or download the file again."
                )
    except csv.Error:
        pass
    return InputError(f"{path.name} has a stray quotation mark or mixed line endings. Download it again.")
