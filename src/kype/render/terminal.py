"""A Document's summary as plain text."""

import io
import re
import textwrap

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as Literal

from kype.document import Caution, Document, Heading, Table, Text
from kype.render.layout import visible

_MOST_ROWS = 200
_PROSE_WIDTH = 100


def printable(text: str) -> str:
    """Users' text less the control characters that a terminal would obey."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text)


def to_text(document: Document, width: int = 120, *, warnings: bool = True) -> str:
    """The summary, wrapped to `width` where that can be done without cutting a word or a number."""
    prose = min(width, _PROSE_WIDTH)
    parts = [f"{document.title}\n{'=' * min(len(document.title), width)}"]
    for block in visible(list(document.summary), _MOST_ROWS):
        match block:
            case Heading():
                parts.append(f"{block.text}\n{'-' * min(len(block.text), width)}")
            case Text():
                parts.append(textwrap.fill(block.text, prose, break_on_hyphens=False))
            case Table():
                parts.append(f"{textwrap.fill(block.caption, prose)}\n{_table(block, width)}")
    if warnings:
        cautions = dict.fromkeys(str(block) for block in document.blocks if isinstance(block, Caution))
        parts += [textwrap.fill(f"Warning: {text}", prose) for text in cautions]
    return printable("\n\n".join(parts)) + "\n"


def _table(table: Table, width: int) -> str:
    kept = [position for position, field in enumerate(table.fields) if field.terminal]
    fields = [table.fields[position] for position in kept]
    rows, group = [], None
    for values, texts in table.rows(_MOST_ROWS):
        if table.group and values[table.group] != group:
            group = values[table.group]
            rows.append([str(group).upper()] + [""] * (len(kept) - 1))
        rows.append([printable(texts[position]) for position in kept])
    columns = [[row[position] for row in rows] for position in range(len(fields))]
    widths = _widths([field.label for field in fields], columns, [field.numeric for field in fields], width)
    grid = RichTable(
        box=box.Box("    \n    \n -  \n" + "    \n" * 5, ascii=True), show_edge=False, padding=(0, 1, 0, 0)
    )
    for field, each in zip(fields, widths, strict=True):
        grid.add_column(Literal(field.label), justify="right" if field.numeric else "left", width=each)
    for row in rows:
        grid.add_row(*map(Literal, row))
    text = io.StringIO()
    room = sum(widths) + 2 * len(widths) + 2
    Console(
        file=text, width=room, height=25, color_system=None, force_jupyter=False, legacy_windows=False
    ).print(grid)
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def _widths(labels: list[str], columns: list[list[str]], numeric: list[bool], width: int) -> list[int]:
    """Wrap headings first and then the widest text, but never a word or a column of numbers."""

    def longest(texts: list[str]) -> int:
        return max([1, *map(cell_len, texts)])

    room = width - 2 * len(labels)
    widths = [longest([label, *cells]) for label, cells in zip(labels, columns, strict=True)]
    if sum(widths) > room:
        widths = [longest([*label.split(), *cells]) for label, cells in zip(labels, columns, strict=True)]
    least = [
        each if number else min(each, max(16, longest(" ".join([label, *cells]).split())))
        for label, cells, number, each in zip(labels, columns, numeric, widths, strict=True)
    ]
    while sum(widths) > room and widths != least:
        widths[max(range(len(widths)), key=lambda position: widths[position] - least[position])] -= 1
    return widths
