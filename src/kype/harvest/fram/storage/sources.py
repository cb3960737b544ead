"""Opening whatever holds FRAM's tables: Access, SQLite or CSV files, packed or not."""

import csv
import gzip
import math
import re
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Protocol

from kype import tables
from kype.errors import InputError
from kype.harvest.fram.storage.access import SIGNATURES, AccessFile
from kype.harvest.fram.storage.schema import TABLES, Row

MOST_UNPACKED_BYTES = 4 * 10**9  # Twice the most that Access can hold.
_KNOWN = {name.casefold(): name for name in TABLES}
_KINDS = "an Access .mdb, a SQLite file or a folder of CSV tables, as it is or packed as .gz or .zip"


class Source(Protocol):
    def tables(self) -> list[str]: ...
    def columns(self, table: str) -> list[str]: ...
    def count(self, table: str) -> int: ...
    def rows(self, table: str, columns: Sequence[str]) -> Iterator[Row]: ...


def table_files(folder: Path) -> dict[str, Path]:
    """The CSV files in a folder that bear the name of a FRAM table."""
    found = (path for path in sorted(folder.iterdir()) if path.suffix.lower() == ".csv")
    return {_KNOWN[path.stem.casefold()]: path for path in found if path.stem.casefold() in _KNOWN}


def read_only(path: Path) -> sqlite3.Connection:
    address = path.resolve().as_uri()
    if not address.startswith("file:///"):  # A Windows network path, which SQLite takes only with no host.
        address = address.replace("file://", "file:////")
    return sqlite3.connect(f"{address}?mode=ro", uri=True)


@contextmanager
def open_source(path: Path, notes: list[str]) -> Iterator[Source]:
    """Open a file by what it holds, whatever its name. What is set aside in reading goes into `notes`."""
    name = path.name
    with ExitStack() as stack:
        if path.is_file() and _head(path).startswith((b"\x1f\x8b", b"PK")):
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kype-")))
            path = _unpacked(path, scratch)
        if path.is_dir():
            yield CsvFolder(path, notes)
        elif _head(path).startswith(SIGNATURES):
            yield AccessFile(stack.enter_context(path.open("rb")), path, name)
        elif _head(path).startswith(b"SQLite format 3\0"):
            try:
                yield SqliteFile(stack.enter_context(closing(read_only(path))))
            except _Unreadable as error:
                raise InputError(f"{name} is cut off or damaged ({error}). Copy or write it again.") from None
        elif not _head(path):
            raise InputError(f"{name} is empty. Copy or download it again.")
        else:
            cure = " Name the folder that holds all the tables." if path.suffix.lower() == ".csv" else ""
            raise InputError(f"{name} is not a FRAM database, which is {_KINDS}.{cure}")


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


def _unpacked(path: Path, scratch: Path) -> Path:
    try:
        if _head(path).startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                return _copied(packed, scratch / "database", path.name)  # type: ignore[arg-type]
        with zipfile.ZipFile(path) as archive:
            return _extracted(archive, scratch, path.name)
    except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path.name} is cut off or damaged. Copy or download it again.") from None
    except RuntimeError:
        raise InputError(f"{path.name} has a password or an unusual compression. Unpack it first.") from None


def _extracted(archive: zipfile.ZipFile, scratch: Path, name: str) -> Path:
    if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise _too_large(name)
    members = {m: PurePosixPath(m.replace("\\", "/")) for m in archive.namelist() if "__MACOSX" not in m}
    csvs = [
        m for m, path in members.items() if path.suffix.lower() == ".csv" and path.stem.casefold() in _KNOWN
    ]
    files = [m for m, path in members.items() if path.suffix.lower() in (".mdb", ".accdb", ".sqlite", ".db")]
    held = files + sorted({f"{members[member].parent}/" for member in csvs})
    if not held:
        raise InputError(f"{name} holds no FRAM database, which is {_KINDS}.")
    if len(held) > 1:
        raise InputError(f"{name} holds several databases: {', '.join(held)}. Unpack it and name one.")
    for member in files or csvs:
        with archive.open(member) as packed:
            _copied(packed, scratch / ("database" if files else members[member].name), name)
    return scratch / "database" if files else scratch


def _copied(packed: IO[bytes], target: Path, name: str) -> Path:
    with target.open("wb") as file:
        while block := packed.read(1 << 20):
            if file.tell() + file.write(block) > MOST_UNPACKED_BYTES:
                raise _too_large(name)
    return target


def _too_large(name: str) -> InputError:
    return InputError(f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e9:g} GB.")


class _Unreadable(Exception):
    """A fault of the user's SQLite file, as against one of the cache that is being written."""


class SqliteFile:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    def _query(self, query: str) -> Iterator[Row]:
        try:
            yield from self.connection.execute(query)
        except sqlite3.Error as error:
            raise _Unreadable(error) from None

    def tables(self) -> list[str]:
        return [str(name) for (name,) in self._query("SELECT name FROM sqlite_master WHERE type = 'table'")]

    # Only names that the schema knows reach these queries.
    def columns(self, table: str) -> list[str]:
        return [str(row[1]) for row in self._query(f'PRAGMA table_info("{table}")')]

    def count(self, table: str) -> int:
        return int(next(self._query(f'SELECT count(*) FROM "{table}"'))[0] or 0)

    def rows(self, table: str, columns: Sequence[str]) -> Iterator[Row]:
        return self._query(f'SELECT {", ".join(f"[{column}]" for column in columns)} FROM "{table}"')


class CsvFolder:
    """A table as a program writes it is streamed, at any size. Any other goes to kype's table reader."""

    def __init__(self, folder: Path, notes: list[str]) -> None:
        self.files, self.notes = table_files(folder), notes
        self._shapes: dict[str, tuple[list[str], int]] = {}
        self._read: dict[str, tables.Table] = {}

    def tables(self) -> list[str]:
        return list(self.files)

    def columns(self, table: str) -> list[str]:
        return self._shape(table)[0]

    def count(self, table: str) -> int:
        return self._shape(table)[1]

    def rows(self, table: str, columns: Sequence[str]) -> Iterator[Row]:
        if table in self._read:
            frame = self._read[table].frame[list(columns)].astype(object)
            return frame.where(frame.notna(), None).itertuples(index=False, name=None)
        return self._streamed(table, columns)

    def _shape(self, table: str) -> tuple[list[str], int]:
        if table not in self._shapes:
            try:
                self._shapes[table] = self._plain_shape(table)
            except (ValueError, csv.Error):
                read = self._read[table] = tables.read(self.files[table], _declared(table), allow_empty=True)
                self.notes.extend(read.notes)
                self._shapes[table] = list(read.frame.columns), len(read.frame)
        return self._shapes[table]

    def _plain_shape(self, table: str) -> tuple[list[str], int]:
        layout = TABLES[table]
        with self.files[table].open(encoding="utf-8-sig", newline="") as file:
            header = next(csv.reader(file), [])
        columns = [column for column in layout.columns if column in header]
        absent = set(layout.columns) - set(columns)
        respelled = {tables.plain_name(name).replace("_", "") for name in header} & {
            c.lower() for c in absent
        }
        if absent - layout.optional or respelled or len(set(header)) < len(header):
            raise ValueError
        return columns, sum(1 for _ in self._streamed(table, columns))

    def _streamed(self, table: str, columns: Sequence[str]) -> Iterator[Row]:
        with self.files[table].open(encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file, strict=True)
            header = next(reader)
            fields = [(header.index(c), _text if c in TABLES[table].texts else _number) for c in columns]
            for row in reader:
                values = (
                    tuple([convert(row[at]) for at, convert in fields]) if len(row) == len(header) else ()
                )
                if not values or values[0] is None:
                    raise ValueError
                yield values


def _number(cell: str) -> float | None:
    if cell in ("", "NA"):
        return None
    if not math.isfinite(number := float(cell)):
        raise ValueError
    return number


def _text(cell: str) -> str | None:
    # The apostrophe is the one that keeps a spreadsheet from taking text for a formula.
    return None if cell in ("", "NA") else re.sub(r"^'(?=\s*[=+@-])", "", cell)


def _declared(table: str) -> list[tables.Column]:
    layout = TABLES[table]
    kinds = dict.fromkeys(layout.integers, tables.Column.integer) | dict.fromkeys(
        layout.texts, tables.Column.text
    )
    return [
        kinds.get(name, tables.Column.number)(
            name, required=name not in layout.optional, blank=name != layout.owner or name in layout.optional
        )
        for name in layout.columns
    ]
