"""How each column of a table was understood, and correcting that by renaming its header in the working copy."""

import re
from contextlib import suppress
from functools import partial

from kype import tables
from kype.app import sheets
from kype.app.controls import Cells, Control
from kype.app.study import Edit, Study
from kype.errors import InputError
from kype.provenance import Input
from kype.tables.cells import is_blank, text_of
from kype.tables.headers import POWER_NAMES, power_of
from kype.tables.layout import Body, Header, find_body
from kype.tables.scales import column_power

UNUSED = "not used: "
_UNITS = {
    "fish": {"fish": "Single fish", "hundreds": "Hundreds", "thousands": "Thousands", "millions": "Millions"},
    "fraction": {"fraction": "Fraction (0.45)", "percent": "Percent (45)"},
}
_KINDS = {"year": "Year", "text": "Text", "flag": "Yes or no", "integer": "Whole number", "number": "Number"}


def understanding(header: Header, name: str, number: int, problems: list[str]) -> Cells:
    """A row for each column that the analysis wants from the file `name`."""
    body = find_body(header)
    choices = {"": "(none)"} | {str(position): text for position, text in enumerate(header.names) if text}
    # The reader names each absent column as the study calls it, which need not be kype's own name for it.
    missing = [
        (named[1], text) for text in problems if (named := re.search(r" has no column '(.*?)'[ .]", text))
    ]
    absent = dict(zip((column.name for column in header.absent), missing, strict=False))
    rows: list[list[Control | str]] = []
    for column in header.columns:
        key, found = f"{header.grid.name}:{number}:{column.name}", header.matches.get(column.name, [])
        title = column.name.replace("_", " ").capitalize()
        wanted, fault = absent.get(column.name, (column.name, None))
        wanted = tables.plain_name(header.names[found[0]]) if found else wanted
        chosen = Control(
            "choice",
            f"column:{key}",
            f"Column for {title.lower()}",
            partial(_choose, header, name, column, wanted),
            str(found[0]) if len(found) == 1 else "",
            choices,
            problems=[text for text in problems if text == fault or f"could each be '{column.name}'" in text],
        )
        unit: Control | str = _KINDS.get(column.kind, "") + (f" ({column.unit})" if column.unit else "")
        if len(found) == 1 and column.kind in _UNITS:
            now = _unit(column, header, body)
            units = ({} if now else {"": "(unclear)"}) | _UNITS[column.kind]
            unit = Control(
                "choice",
                f"unit:{key}",
                f"Unit of {title.lower()}",
                partial(_scale, header, name, column),
                now,
                units,
            )
        first = [
            row[found[0]] for row in list(body.rows.values())[:50] if found and not is_blank(row[found[0]])
        ]
        optional = "" if column.required else " (optional)"
        rows.append(
            [title + optional, chosen, unit, ", ".join(sheets.shown(cell)[:24] for cell in first[:3])]
        )
    caption = f"How the columns of {header.grid.name} were understood"
    return Cells(caption, ["kype needs", "Your column", "Read as", "First values"], rows, "words")


def _unit(column: tables.Column, header: Header, body: Body) -> str:
    with suppress(InputError):
        return POWER_NAMES.get(column_power(column, header, body), column.kind)
    return ""


def _choose(header: Header, name: str, column: tables.Column, wanted: str, study: Study, chosen: str) -> Edit:
    """The chosen column takes the wanted name and keeps its scale. Whichever had that role before is set aside."""
    names = {position: UNUSED + header.names[position] for position in header.matches.get(column.name, [])}
    said = "no column"
    if chosen:
        old = header.names[int(chosen)]
        scale = POWER_NAMES.get(power_of(old) or 0)
        # A unit of measure stays too, so that the reader can still refuse a wrong one.
        measure = old[old.rfind("(") :] if column.unit and "(" in old else ""
        names[int(chosen)] = f"{wanted} {f'({scale})' if scale else measure}".strip()
        said = f"the column '{old.removeprefix(UNUSED)}'"
    return _renamed(header, name, study, names, f"In {header.grid.name}, took {said} as {column.name}")


def _scale(header: Header, name: str, column: tables.Column, study: Study, unit: str) -> Edit:
    position = header.matches[column.name][0]
    old = header.names[position]
    names = {position: f"{tables.plain_name(old)} ({unit})"} if unit else {}
    return _renamed(header, name, study, names, f"In {header.grid.name}, read '{old}' as {unit}")


def _renamed(header: Header, name: str, study: Study, names: dict[int, str], says: str) -> Edit:
    path, row = study.folder / name, header.index
    if header.grid.input != Input.of(path):
        raise InputError(f"{name} has just changed. Choose again.")
    cells = {}
    if header.names != [text_of(cell) for cell in header.grid.rows[row]]:
        # A header in two rows becomes one, or the upper would be joined to the new name.
        cells = {(row - 1, position): "" for position in range(len(header.grid.rows[row - 1]))}
        names = dict(enumerate(header.names)) | names
    cells |= {(row, position): text for position, text in names.items()}
    return Edit(says=says, files={name: sheets.with_cells(path, header.grid, cells)})
