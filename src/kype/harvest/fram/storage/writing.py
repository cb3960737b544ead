"""Writing FRAM's tables as SQLite or as a folder of CSV: whole or not at all, and never over anything."""

import csv
import os
import re
import shutil
import sqlite3
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from kype.errors import InputError
from kype.harvest.fram.storage.schema import TABLES, Row, Value

_SQLITE = (".sqlite", ".sqlite3", ".db")
_NOT_WRITTEN = (".mdb", ".accdb", ".zip", ".gz", ".csv", ".xlsx")


@contextmanager
def written_whole(target: Path) -> Iterator[Path]:
    """A scratch path that takes the target's place only if the block finishes."""
    stage = target.with_name(f".kype-{uuid.uuid4().hex[:8]}")
    stage.mkdir(parents=True)
    try:
        yield stage / target.name
        (stage / target.name).replace(target)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def check_database_target(target: Path) -> None:
    """Refuse a place where a database cannot be written."""
    if target.suffix.lower() in _NOT_WRITTEN:
        raise InputError(
            f"kype does not write {target.suffix} files. Name a file ending in .sqlite, or a folder for CSV tables."
        )
    if os.path.lexists(target):
        raise InputError(f"{target} is already there, and kype never replaces a database. Choose a new name.")


def write_database(tables: Mapping[str, Iterable[Row]], target: Path) -> Path:
    """Write rows, in the order of each table's columns in the schema."""
    check_database_target(target)
    try:
        with written_whole(target) as scratch:
            (_write_sqlite if target.suffix.lower() in _SQLITE else _write_folder)(tables, scratch)
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{target} cannot be written ({reason}), so nothing was. Choose another place."
        ) from None
    return target


def _write_sqlite(tables: Mapping[str, Iterable[Row]], path: Path) -> None:
    with closing(sqlite3.connect(path)) as connection:
        for name, rows in tables.items():
            connection.execute(TABLES[name].create())
            connection.executemany(TABLES[name].insert(TABLES[name].columns), rows)
        connection.commit()


def _write_folder(tables: Mapping[str, Iterable[Row]], folder: Path) -> None:
    folder.mkdir()
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(TABLES[name].columns)
            writer.writerows([_cell(value) for value in row] for row in rows)


def _cell(value: Value) -> Value:
    if isinstance(value, str):
        return f"'{value}" if re.match(r"\s*[=+@-]", value) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value
