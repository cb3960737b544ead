"""A FRAM database, open for reading."""

import hashlib
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kype.errors import InputError, suggest
from kype.harvest.fram.names import as_id
from kype.harvest.fram.storage import cache
from kype.harvest.fram.storage.schema import INPUTS, OUTPUTS, TABLES, Row
from kype.harvest.fram.storage.sources import read_only, table_files
from kype.provenance import Input
from kype.result import Progress
from kype.tables.files import require_allowed

Record = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Database:
    """The tables of a FRAM database. The file itself is only ever read.

    Inputs and stored outputs are cached apart, and the outputs are converted only when a check asks for them.
    """

    path: Path
    inputs: tuple[Input, ...]
    progress: Progress | None = None

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._cached("RunID")[1]["notes"])

    def has(self, table: str) -> bool:
        return table in self._cached(table)[1]["rows"]

    def rows(self, table: str, owner: int | None = None) -> Iterator[Row]:
        """A table's rows in their stored order: all, or those of one run or base period."""
        layout, cached = TABLES[table], self._cached(table)[0]
        where = "" if owner is None else f'WHERE "{layout.owner}" = {owner:d}'
        if where and layout.owner in layout.optional:  # An older file has one set of rows for all.
            where += f' OR "{layout.owner}" IS NULL'
        try:
            with closing(read_only(cached)) as connection:
                yield from connection.execute(f'SELECT * FROM "{table}" {where} ORDER BY rowid')
        except sqlite3.DatabaseError:
            cached.unlink(missing_ok=True)
            raise InputError(
                f"The cached copy of {self.name} was damaged and is now removed. Try again."
            ) from None

    def records(self, table: str, owner: int | None = None) -> list[Record]:
        return [dict(zip(TABLES[table].columns, row, strict=True)) for row in self.rows(table, owner)]

    def find_run(self, run: int | str | None) -> Record:
        """The RunID row of a run, by its id or its name. A database with one run needs neither."""
        runs = {record["RunID"]: record for record in self.records("RunID")}
        if run is not None and as_id(run) is not None:
            run = as_id(run)
        if isinstance(run, str):
            found = [
                r for r in runs.values() if str(r["RunName"]).strip().casefold() == run.strip().casefold()
            ]
        else:
            found = [record for number, record in runs.items() if run in (None, number)]
        if len(found) == 1:
            return found[0]
        listed = found or list(runs.values())
        choices = ", ".join(f"{record['RunID']} ({record['RunName']})" for record in listed[:12])
        choices += f" and {len(listed) - 12} more, which `kype harvest runs` lists" if listed[12:] else ""
        if found:
            raise InputError(f"{self.name} holds several runs. Choose one by its id with --run: {choices}.")
        hint = suggest(run, [str(record["RunName"]) for record in listed]) if isinstance(run, str) else ""
        raise InputError(f"{self.name} has no run {run!r}.{hint} Its runs are {choices}.")

    def _cached(self, table: str) -> tuple[Path, dict[str, Any]]:
        part, layouts = ("inputs", INPUTS) if table in INPUTS else ("outputs", OUTPUTS)
        names = [each.name if self.path.is_dir() else "" for each in self.inputs]
        key = hashlib.sha256(repr([names, [each.sha256 for each in self.inputs]]).encode()).hexdigest()
        cached = cache.database_cache() / f"{key[:40]}-{part}.sqlite"
        found = cache.contents(cached)
        if found is None:
            cache.convert(self.path, layouts, cached, self.progress, self._require_unchanged)
        return cached, found or cache.contents(cached) or {}

    def _require_unchanged(self) -> None:
        if _fingerprints(self.path) != self.inputs:
            raise InputError(f"{self.name} changed while it was being read. Close it in FRAM and try again.")


def open_database(source: "str | os.PathLike[str] | Database", progress: Progress | None = None) -> Database:
    """Open an Access file, a SQLite file or a folder of CSV tables, as it is or packed as .gz or .zip.

    The first time, its input tables are converted into the cache, with `progress(rows done, rows)`.
    """
    if isinstance(source, Database):
        return source
    path = Path(source).absolute()
    require_allowed(path)
    database = Database(path, _fingerprints(path), progress)
    found = database._cached("RunID")[1]
    if not found["rows"].get("RunID"):
        raise InputError(_why_no_runs(database.name, {table.casefold() for table in found["tables"]}))
    return database


def _fingerprints(path: Path) -> tuple[Input, ...]:
    try:
        files = list(table_files(path).values()) if path.is_dir() else [path]
        for file in files:
            require_allowed(file)
        if Path(f"{path}-wal").is_file() and Path(f"{path}-wal").stat().st_size:
            raise InputError(
                f"{path.name} has changes that another program has not finished. Close it there."
            )
        return tuple(cache.fingerprint(file) for file in files)
    except (FileNotFoundError, NotADirectoryError):
        others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(
            f"{path.name} was not found.{suggest(path.name, others) or ' Check its name and folder.'}"
        ) from None
    except OSError as error:
        raise InputError(
            f"{path.name} cannot be read ({error.strerror}). If another program has it open, close it there."
        ) from None


def _why_no_runs(name: str, tables: set[str]) -> str:
    cure = "Name the database that FRAM opens to run a season."
    if "runid" in tables:
        return f"{name} holds no runs: its RunID table is empty, as in a template. {cure}"
    if tables & {"cwtall", "baseperiodcatch"}:
        return (
            f"{name} is a calibration database: it holds tag recoveries for making a base period, and no "
            f"runs. kype does not calibrate base periods. {cure}"
        )
    if "baseid" in tables:
        return f"{name} has no RunID table: it is a template or a file for transferring a base period. {cure}"
    return f"{name} is not a FRAM database: it has no RunID table. {cure}"
