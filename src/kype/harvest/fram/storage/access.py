"""Rows from an Access file, with no Access and no driver.

access-parser reads the catalog, the table definitions and the few tables that hold text. The big tables
hold only numbers at fixed places in each row, and are decoded here page by page, which is many times
faster and keeps little in memory. Where mdbtools is installed, it supplies all rows.
"""

import csv
import io
import logging
import os
import shutil
import struct
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from kype.errors import InputError
from kype.harvest.fram.storage.schema import Row, Value

SIGNATURES = (b"\x00\x01\x00\x00Standard Jet DB", b"\x00\x01\x00\x00Standard ACE DB")
_DATA_PAGE, _CATALOG_PAGE, _USER_TABLE = b"\x01\x01", 2, 1
_DELETED, _MOVED, _OFFSET = 0x8000, 0x4000, 0x1FFF
_NUMBER_TYPES = {2: "<B", 3: "<h", 4: "<i", 6: "<f", 7: "<d"}
_SINGLE, _DATE = 6, 8
_ROW_COUNT_AT = {3: 8, 4: 12}  # In a data page, by the version of the format.
_MAP_OF_MAPS = 1


def mdbtools() -> str | None:
    """The mdb-export program, if it is installed and KYPE_MDBTOOLS is not 0."""
    return None if os.environ.get("KYPE_MDBTOOLS") == "0" else shutil.which("mdb-export")


class _Pages:
    """A file's pages by byte offset, read when they are asked for."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self.file, self.size = file, size

    def get(self, offset: int) -> bytes:
        self.file.seek(offset)
        page = self.file.read(self.size)
        if len(page) < self.size:
            raise EOFError
        return page


class AccessFile:
    """An open .mdb or .accdb file."""

    def __init__(self, file: BinaryIO, path: Path, name: str) -> None:
        logging.getLogger("access_parser").setLevel(logging.CRITICAL)  # Its faults are reported here.
        self.path, self.name = path, name
        with self._damage_reported():
            self.version = 3 if file.read(21)[20] == 0 else 4
            self.pages = _Pages(file, 2048 if self.version == 3 else 4096)
            if path.stat().st_size % self.pages.size:
                raise EOFError
            catalog = self._parse(_CATALOG_PAGE)
            entries = zip(catalog["Name"], catalog["Id"], catalog["Type"], strict=True)
            self.catalog = {table: page & 0xFFFFFF for table, page, kind in entries if kind == _USER_TABLE}

    def tables(self) -> list[str]:
        return list(self.catalog)

    def columns(self, table: str) -> list[str]:
        with self._damage_reported():
            return list(self._columns(table))

    def count(self, table: str) -> int:
        with self._damage_reported():
            return int(self._definition(self.catalog[table]).table_header.number_of_rows)

    def rows(self, table: str, columns: Sequence[str]) -> Iterator[Row]:
        """The named columns of every row. The table's own count of its rows shows that none was lost."""
        with self._damage_reported():
            defined = self._columns(table)
            wanted = [defined[name] for name in columns]
            if program := mdbtools():
                rows = self._exported(program, table, wanted)
            elif self.version > 3 and all(
                c.type in _NUMBER_TYPES and c.column_flags.fixed_length for c in wanted
            ):
                rows = self._decoded(self.catalog[table], wanted)
            else:
                rows = self._parsed(self.catalog[table], wanted)
            read = 0
            for row in rows:
                read += 1
                yield row
        if read != self.count(table):
            raise self._damaged(f"table {table} should have {self.count(table):,} rows and has {read:,}")

    def _damaged(self, sign: str) -> InputError:
        return InputError(
            f"{self.name} is cut off, damaged or encrypted: {sign}. Copy or download it again, or use "
            "Compact and Repair in Access."
        )

    @contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except EOFError:
            raise self._damaged("it ends before its tables do") from None
        except OSError:
            raise
        except Exception:  # access-parser lets errors of many kinds through on a damaged page.
            raise self._damaged("its tables cannot be made out") from None

    def _definition(self, page: int, data: Sequence[bytes] = ()) -> Any:
        from access_parser.access_parser import AccessTable, TableObj

        table = TableObj(page * self.pages.size, self.pages.get(page * self.pages.size))
        table.linked_pages = data
        return AccessTable(table, self.version, self.pages.size, self.pages, self.pages)

    def _columns(self, table: str) -> dict[str, Any]:
        return {
            column.col_name_str: column for column in self._definition(self.catalog[table]).columns.values()
        }

    def _pointed_to(self, pointer: int) -> bytes:
        page = self.pages.get((pointer >> 8) * self.pages.size)
        return _record(page, pointer & 0xFF, _ROW_COUNT_AT[self.version])[1]

    def page_offsets(self, table_page: int) -> Iterator[int]:
        """Where a table's rows are, by its map of pages in use.

        Until a file is compacted, pages that a table has given up still bear its name and its old rows.
        """
        usage = self._pointed_to(self._definition(table_page).table_header.row_page_map)
        bitmaps = [(struct.unpack_from("<I", usage, 1)[0], usage[5:])]
        if usage[0] == _MAP_OF_MAPS:
            numbers = struct.unpack_from(f"<{(len(usage) - 1) // 4}I", usage, 1)
            bitmaps = [
                (place * (self.pages.size - 4) * 8, self.pages.get(number * self.pages.size)[4:])
                for place, number in enumerate(numbers)
                if number
            ]
        for first, bitmap in bitmaps:
            for bit in np.flatnonzero(np.unpackbits(np.frombuffer(bitmap, np.uint8), bitorder="little")):
                yield (first + int(bit)) * self.pages.size

    def _data_pages(self, table_page: int) -> Iterator[bytes]:
        for page in map(self.pages.get, self.page_offsets(table_page)):
            if page.startswith(_DATA_PAGE) and struct.unpack_from("<I", page, 4)[0] == table_page:
                yield page

    def _parse(self, page: int) -> Any:
        return self._definition(page, list(self._data_pages(page))).parse()

    def _parsed(self, page: int, columns: Sequence[Any]) -> Iterator[Row]:
        table = self._parse(page)
        values = [[_as_exported(value, c.type) for value in table[c.col_name_str]] for c in columns]
        return zip(*values, strict=True)

    def _decoded(self, table_page: int, columns: Sequence[Any]) -> Iterator[Row]:
        # A row is its number of columns, the fixed-length values, any others, and a bit for each non-null.
        fields = [
            (struct.Struct(_NUMBER_TYPES[c.type]).unpack_from, 2 + c.fixed_offset, 1 << c.column_id, c.type)
            for c in columns
        ]
        count_at = _ROW_COUNT_AT[self.version]
        for page in self._data_pages(table_page):
            for number in range(struct.unpack_from("<H", page, count_at)[0]):
                flags, row = _record(page, number, count_at)
                if flags & _DELETED:
                    continue
                if flags & _MOVED:
                    row = self._pointed_to(struct.unpack_from("<I", row)[0])
                # A row older than a column has no bit for it.
                stored = row[0] | row[1] << 8
                filled = int.from_bytes(row[-((stored + 7) // 8) :], "little") & ((1 << stored) - 1)
                yield tuple([
                    _as_exported(unpack(row, at)[0], kind) if filled & bit else None
                    for unpack, at, bit, kind in fields
                ])  # fmt: skip

    def _exported(self, program: str, table: str, columns: Sequence[Any]) -> Iterator[Row]:
        dates = "%Y-%m-%d %H:%M:%S"
        command = [program, "-D", dates, "-T", dates, str(self.path.resolve()), table]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            assert process.stdout
            reader = csv.reader(io.TextIOWrapper(process.stdout, "utf-8", "replace", newline=""))
            header = next(reader, None)
            if header is None:
                raise InputError(
                    f"mdbtools could not read table {table} of {self.name}. Set KYPE_MDBTOOLS=0 to read the "
                    "file without it."
                )
            fields = [
                (header.index(c.col_name_str), float if c.type in _NUMBER_TYPES else str) for c in columns
            ]
            for row in reader:
                yield tuple([convert(row[at]) if row[at] else None for at, convert in fields])


def _record(page: bytes, number: int, count_at: int) -> tuple[int, bytes]:
    """The flags and bytes of a row. Rows fill a page from its end, and a list at its head locates them."""
    before, entry = struct.unpack_from("<HH", page, count_at + 2 * number)
    return entry & ~_OFFSET, page[entry & _OFFSET : before & _OFFSET if number else len(page)]


def _as_exported(value: Any, kind: int) -> Value:
    """A value to the digits that mdbtools prints, so that results do not depend on which reader ran."""
    if not value:
        return None if value == "" else value
    if isinstance(value, float):
        return float(f"{value:.8g}" if kind == _SINGLE else f"{value:.16g}")
    if kind == _DATE:
        if not value[0].isdigit():
            return None
        return str((datetime.fromisoformat(value) + timedelta(seconds=0.5)).replace(microsecond=0))
    return value  # type: ignore[no-any-return]
