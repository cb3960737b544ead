"""JSON and CSV: the unrounded numbers, for scripts and for the next link in the chain."""

import json
import re
from collections.abc import Iterable

import pandas as pd

from kype.document import Document, Table, plain

FORMAT = 1


def to_json(document: Document) -> str:
    envelope = {
        "format": FORMAT,
        "result": document.result,
        "warnings": document.warnings,
        "provenance": document.provenance,
    }
    return json.dumps(plain(envelope), indent=2, allow_nan=False) + "\n"


def to_csv(frame: pd.DataFrame) -> bytes:
    """A frame as CSV in which no text can be taken for a formula."""
    safe = frame.rename(columns=_as_text)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(_as_text).to_numpy())
    text = safe.to_csv(index=False, lineterminator="\n")
    # Excel needs a byte-order mark to see UTF-8, and old R trips on one, so only a file that needs it gets it.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _as_text(value: object) -> object:
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+@-]|[\t\r]", value) else value


def distinct_names(tables: Iterable[Table], longest: int = 80, taken: Iterable[str] = ()) -> dict[str, Table]:
    """The tables that are saved, each under a name that is safe for a file or a sheet."""
    named: dict[str, Table] = {}
    used = {name.casefold() for name in taken}
    for table in tables:
        if table.saved:
            name = stem = re.sub(r"[^\w-]+", "_", table.name).strip("_-")[:longest] or "table"
            copy = 1
            while name.casefold() in used:
                copy += 1
                name = f"{stem[: longest - len(str(copy)) - 1]}_{copy}"
            used.add(name.casefold())
            named[name] = table
    return named
