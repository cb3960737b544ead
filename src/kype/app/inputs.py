"""The Inputs tab: a study's files, to read and to change, with each fault beside its cause."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from kype import tables
from kype.app import columns, sheets
from kype.app.controls import Cells, Control, Group, Part, view_choice
from kype.app.jobs import Outcome
from kype.app.page import TABLE_SUFFIXES, Page
from kype.app.study import Edit, Study
from kype.document import Text, show
from kype.errors import InputError
from kype.provenance import Input
from kype.tables.cells import Cell, text_of
from kype.tables.files import MEGABYTE
from kype.tables.grid import readings, split_sheet
from kype.tables.layout import Header, find_header

LARGEST_EDITED = 5 * MEGABYTE
_CELLS_AT_ONCE = 1_200
_ROWS_IN_SIGHT = 8


def about(source: str, problems: Sequence[str]) -> list[str]:
    """The problems that begin by naming a file, or a workbook's sheet."""
    file = split_sheet(source)[0].as_posix()
    names = {source, PurePosixPath(source).name, file, PurePosixPath(file).name}
    return [text for text in problems if any(re.match(rf"{re.escape(name)}[,: ]", text) for name in names)]


def sources(study: Study, headers: Sequence[Header]) -> list[str]:
    """The study's files, its input first. A workbook appears once for each sheet that was read."""
    found: list[str] = []
    for name in sorted(study.files(), key=lambda name: (name != study.input, name.lower().endswith(".md"))):
        read = [
            h.grid for h in headers if h.grid.input.name == PurePosixPath(name).name and "#" in h.grid.name
        ]
        found += [f"{name}#{grid.sheet}" for grid in read if grid.sheet] or [name]
    return list(dict.fromkeys(found))


def reminder(study: Study, view: Mapping[str, str], outcome: Outcome) -> list[Part]:
    """How the user's own tables were read, beside their answer, until they have looked at Inputs."""
    if study.origin.startswith("example:") or "checked" in view or outcome.problems:
        return []
    read = {(name, each.names[found[0]]) for each in outcome.headers for name, found in each.matches.items()}
    renamed = [f"{name.replace('_', ' ')} from '{header}'" for name, header in sorted(read) if name != header]
    if not renamed:
        return []
    more = [f"{len(renamed) - 4} more"] if renamed[4:] else []
    check = Edit(view={"tab": "inputs", "checked": ""})
    button = Control("button", "check", "Check the columns", lambda *_: check)
    return [Group("", [Text(f"kype read {show.listed(renamed[:4] + more)}."), button], "notice")]


def panel(
    page: Page[Any], study: Study, view: Mapping[str, str], outcome: Outcome
) -> tuple[Control, list[Part]]:
    """The choice of a file, and that file."""
    every = sources(study, outcome.headers) or [study.input]
    wanted = view.get("file") or next((header.grid.name for header in outcome.headers), "")
    source = next((each for each in every if wanted in (each, split_sheet(each)[0].as_posix())), every[0])
    choices = {each: each + (" (has a fault)" if about(each, outcome.problems) else "") for each in every}
    chooser = Control(
        "choice",
        "file",
        "File",
        lambda _, file: Edit(view={"file": file, "find": "", "from": ""}),
        source,
        choices,
    )
    try:
        return chooser, list(_file(page, study, view, outcome, source))
    except InputError as error:
        return chooser, [Text(text, "note") for text in error.problems if text not in outcome.problems]


def _file(
    page: Page[Any], study: Study, view: Mapping[str, str], outcome: Outcome, source: str
) -> Iterator[Part]:
    name, problems = split_sheet(source)[0].as_posix(), about(source, outcome.problems)
    path = study.folder / name
    suffix = path.suffix.lower()
    if suffix not in (".toml", ".md", *TABLE_SUFFIXES) or not path.is_file():
        yield Text(f"{name} is read as it is, and cannot be changed here.", "note")
    elif path.stat().st_size > LARGEST_EDITED:
        yield Text(f"{name} is too large to change here (over {LARGEST_EDITED / MEGABYTE:g} MB).", "note")
    elif suffix in (".toml", ".md"):
        change = partial(_retype, name)
        yield Control(
            "text", f"text:{name}", f"Text of {name}", change, sheets.text_in(path), problems=problems
        )
    else:
        yield from _table(page, study, view, outcome, source)


def _retype(name: str, _: Study, text: str) -> Edit:
    return Edit(says=f"Edited {name}", files={name: text.encode(errors="replace")})


def _table(
    page: Page[Any], study: Study, view: Mapping[str, str], outcome: Outcome, source: str
) -> Iterator[Part]:
    file, sheet = split_sheet(source)
    name, problems = file.as_posix(), about(source, outcome.problems)
    now = Input.of(study.folder / name)
    seen = [h for h in outcome.headers if h.grid.input == now and sheet in (None, h.grid.sheet)]
    headers = list({tuple(column.name for column in header.columns): header for header in seen}.values())
    grid = headers[0].grid if headers else tables.read_grid(study.folder / source)
    if not headers and problems and page.usual_columns:
        with suppress(InputError):
            headers = [find_header(grid, page.usual_columns, {})]
    understood: list[Part] = [
        columns.understanding(h, name, number, problems) for number, h in enumerate(headers)
    ]
    used = {position for header in headers for positions in header.matches.values() for position in positions}
    if headers and (
        unused := [text for place, text in enumerate(headers[0].names) if text and place not in used]
    ):
        understood.append(Text(f"Not used: {', '.join(unused[:30])}{', ...' * (len(unused) > 30)}.", "note"))
    if not headers:
        understood.append(
            Text("No columns were looked for by name here. Headers can be retyped below.", "note")
        )
    yield Group(
        "", [Group("", understood), Group("", list(_cells(grid, headers, name, view, problems)))], "columns"
    )


def _cells(
    grid: tables.Grid, headers: Sequence[Header], name: str, view: Mapping[str, str], problems: Sequence[str]
) -> Iterator[Part]:
    top = headers[0].index if headers else 0
    width = max(map(len, grid.rows))
    names = [*(headers[0].names if headers else map(text_of, grid.rows[0])), *[""] * width][:width]
    faults: dict[tuple[int, int], list[str]] = {}
    for text in problems:
        if (found := re.search(r", row (\d+)(?:, column '(.*?)':| has more)", text)) and int(found[1]) <= len(
            grid.rows
        ):
            faults.setdefault(
                (int(found[1]) - 1, names.index(found[2]) if found[2] in names else 0), []
            ).append(text)
    words = view.get("find", "").lower().split()
    end = sheets.last_filled(grid.rows) + 1
    rows = [row for row in range(top + 1, end) if all(word in _text(grid.rows[row]) for word in words)]
    # Faulty rows that would be out of sight come first. An empty last row takes a new year.
    hidden = sorted(row for row, _ in faults if row > top and row not in rows[:_ROWS_IN_SIGHT])
    rows = list(dict.fromkeys([*hidden, *rows, end]))
    step = max(5, min(100, _CELLS_AT_ONCE // width))
    starts = {
        str(at): f"{at + 1} to {min(at + step, len(rows))} of {len(rows)}" for at in range(0, len(rows), step)
    }
    start = view["from"] if view.get("from") in starts else "0"
    if len(starts) > 1 or words:
        find = Control(
            "entry",
            "find",
            "Find rows",
            lambda _, text: Edit(view={"find": text, "from": ""}),
            view.get("find", ""),
        )
        yield Group("", [find, view_choice("from", "Show", starts, start)], "line")

    def cell(row: int, column: int) -> Control:
        cells = grid.rows[row] if row < len(grid.rows) else []
        return Control(
            "entry",
            f"cell:{grid.name}:{row + 1}:{column + 1}",
            f"Row {row + 1}, {names[column] or f'column {column + 1}'}",
            partial(_type_in, name, grid, row, column, names[column]),
            sheets.shown(cells[column]) if column < len(cells) else "",
            problems=faults.get((row, column), ()),
        )

    titles = range(max(0, top - _ROWS_IN_SIGHT), top)
    listed = [*titles, top, *rows[int(start) : int(start) + step]]
    yield Cells(
        f"{grid.name}: type in a cell and press Enter",
        [],
        [[str(row + 1), *(cell(row, column) for column in range(width))] for row in listed],
        "sheet",
        header_row=len(titles),
    )


def _text(cells: list[Cell]) -> str:
    return " ".join(map(text_of, cells)).lower()


def _type_in(
    name: str, shown: tables.Grid, row: int, column: int, header: str, study: Study, text: str
) -> Edit:
    # Read again, since other cells may have been typed in since this one was drawn.
    path = study.folder / name
    grids = readings(f"{path}#{shown.sheet}" if shown.sheet else path)
    grid = next((each for each in grids if each.separator == shown.separator), shown)
    cells = grid.rows[row] if row < len(grid.rows) else []
    old = sheets.shown(cells[column]) if column < len(cells) else ""
    return Edit(
        says=f"In {grid.name}, row {row + 1}, '{header}': {old or 'empty'} to {text or 'empty'}",
        files={name: sheets.with_cells(path, grid, {(row, column): text})},
    )
