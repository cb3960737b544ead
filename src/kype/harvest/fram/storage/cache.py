"""The cache: each database converted once into indexed SQLite files, named by its content."""

import atexit
import hashlib
import json
import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from kype.cache import cache_folder
from kype.errors import InputError, suggest
from kype.harvest.fram.storage.schema import Layout
from kype.harvest.fram.storage.sources import Source, open_source, read_only
from kype.harvest.fram.storage.writing import written_whole
from kype.provenance import Input
from kype.result import Progress

VERSION = 1  # Raise it when the schema or the conversion changes.
_BATCH = 5_000
_SETTLED_SECONDS = 3  # File times can be as coarse as two seconds.


def database_cache() -> Path:
    """Where converted databases are kept."""
    folder = cache_folder() / f"fram-{VERSION}"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else _folder_for_this_process()


@cache
def _folder_for_this_process() -> Path:
    folder = tempfile.mkdtemp(prefix="kype-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def fingerprint(path: Path) -> Input:
    """A file's SHA-256, remembered while its size and times stay the same, as hashing a gigabyte is slow."""
    status = path.stat()
    stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    # Windows may not update the times of a file that Access or SQLite still has open.
    locks = [path.with_suffix(".ldb"), path.with_suffix(".laccdb"), Path(f"{path}-journal")]
    if status.st_size < 1_000_000 or any(lock.exists() for lock in locks):
        return Input.of(path)
    memo = database_cache() / f"{hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:32]}.json"
    with suppress(OSError, ValueError, LookupError, TypeError):
        known = json.loads(memo.read_text(encoding="utf-8"))
        if known["stamp"] == stamp:
            return Input(path.name, known["sha256"])
    settled = time.time() - status.st_mtime > _SETTLED_SECONDS
    found = Input.of(path)
    if settled:
        with suppress(OSError), written_whole(memo) as scratch:
            scratch.write_text(json.dumps({"stamp": stamp, "sha256": found.sha256}), encoding="utf-8")
    return found


def contents(cached: Path) -> dict[str, Any] | None:
    """What a cache file says of its source: `tables`, `rows` and `notes`. None if it is absent or damaged."""
    try:
        with closing(read_only(cached)) as connection:
            found: dict[str, Any] = json.loads(connection.execute("SELECT json FROM contents").fetchone()[0])
    except (sqlite3.Error, TypeError, ValueError):
        return None
    return found


def convert(
    path: Path,
    layouts: Mapping[str, Layout],
    cached: Path,
    progress: Progress | None,
    confirm: Callable[[], None],
) -> None:
    """Copy some tables of a database into a cache file. `confirm` may refuse the finished copy."""
    notes: list[str] = []
    try:
        with open_source(path, notes) as source, written_whole(cached) as scratch:
            with closing(sqlite3.connect(scratch)) as connection:
                connection.execute("PRAGMA journal_mode = OFF")
                rows = _copy(source, path.name, layouts, connection, progress)
                found = {"tables": source.tables(), "rows": rows, "notes": notes}
                connection.execute("CREATE TABLE contents (json TEXT)")
                connection.execute("INSERT INTO contents VALUES (?)", [json.dumps(found)])
                connection.commit()
            confirm()
    except (sqlite3.Error, OSError) as error:
        if contents(cached) is None:  # Else another process got there first, and Windows keeps its file.
            raise InputError(
                f"{path.name} could not be converted ({getattr(error, 'strerror', None) or error}). Check that "
                "it can be read and that the disk has room, or set KYPE_CACHE to another folder."
            ) from None


def _copy(
    source: Source,
    name: str,
    layouts: Mapping[str, Layout],
    connection: sqlite3.Connection,
    progress: Progress | None,
) -> dict[str, int]:
    spelled = {table.casefold(): table for table in source.tables()}
    # Without its runs a file is no FRAM database, and its other tables may follow another layout.
    present = {table: spelled[table.casefold()] for table in layouts if table.casefold() in spelled}
    present = present if "runid" in spelled else {}
    counts = {table: source.count(spelling) for table, spelling in present.items()}
    done = 0
    for table, layout in layouts.items():
        connection.execute(layout.create())
        if counts.get(table):
            columns = _columns(source.columns(present[table]), layout, name)
            rows = source.rows(present[table], list(columns.values()))
            while batch := list(islice(rows, _BATCH)):
                connection.executemany(layout.insert(list(columns)), batch)
                done += len(batch)
                if progress:
                    progress(done, sum(counts.values()))
        if layout.owner:
            connection.execute(f'CREATE INDEX "{table}By" ON "{table}" ("{layout.owner}")')
    return counts


def _columns(found: list[str], layout: Layout, name: str) -> dict[str, str]:
    spelled = {column.casefold(): column for column in found}
    missing = [c for c in layout.columns if c.casefold() not in spelled and c not in layout.optional]
    if missing:
        spare = set(found) - set(layout.columns)
        raise InputError(
            *(
                f"{name}, table {layout.name} has no column {c}.{suggest(c, spare) or ' Add it.'}"
                for c in missing
            )
        )
    return {column: spelled[column.casefold()] for column in layout.columns if column.casefold() in spelled}
