"""A Document as an Excel workbook: a summary, a sheet for each table, and its provenance."""

import io
import math
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from kype.document import Block, Caution, Document, Field, Heading, Table, Text, plain
from kype.document.blocks import usual_field
from kype.errors import InputError
from kype.render.data import distinct_names
from kype.render.layout import provenance_blocks

_MOST_ROWS = 1_048_575
_LONGEST_NAME = 31
_PROSE_WIDTH = 110


def to_excel(document: Document) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": document.title, "comments": f"kype {document.provenance.version}"})
        # Excel keeps the name History for itself.
        sheets = distinct_names(document.tables, _LONGEST_NAME, taken=("Summary", "Provenance", "History"))
        _summary(book, document, sheets)
        for name, table in sheets.items():
            _table(book, book.add_worksheet(name), table)
        _provenance(book, provenance_blocks(document))
    return content.getvalue()


def _summary(book: Any, document: Document, sheets: dict[str, Table]) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.set_column(0, 0, _PROSE_WIDTH)
    sheet.hide_gridlines(2)
    prose, bold = book.add_format({"text_wrap": True, "valign": "top"}), book.add_format({"bold": True})
    link = book.add_format({"font_color": "#005A8E", "underline": 1})
    methods = [block for block in document.details if isinstance(block, Text) and block.role == "method"]
    lines: list[tuple[str, Any]] = [(document.title, book.add_format({"bold": True, "font_size": 14}))]
    lines += [(block.text, prose) for block in document.summary if isinstance(block, Text)]
    lines += [("", prose), ("Sheets", bold)]
    for row, (name, table) in enumerate(sheets.items(), len(lines)):
        sheet.write_url(row, 0, f"internal:'{name}'!A1")
        lines.append((f"{name}: {table.caption}", link))
    cautions = [block for block in document.blocks if isinstance(block, Caution)]
    for title, texts in (("Warnings", map(str, cautions)), ("Methods", (block.text for block in methods))):
        if distinct := list(dict.fromkeys(texts)):
            lines += [("", prose), (title, bold), *((text, prose) for text in distinct)]
    for row, (text, style) in enumerate(lines):
        sheet.write_string(row, 0, text, style)
        if style is prose:
            sheet.set_row(row, min(15 * (len(text) // _PROSE_WIDTH + 1), 400))


def _table(book: Any, sheet: Any, table: Table) -> None:
    """Headers are the CSV's, so that the next command reads the sheet as it would read the file."""
    frame = table.frame
    if len(frame) > _MOST_ROWS:
        raise InputError(
            f"The table {table.name} has more rows than a sheet holds. Write a folder of CSV instead."
        )
    declared = {field.name: field for field in table.fields}
    heading = book.add_format({"bold": True, "bottom": 2, "bg_color": "#E8F0F6"})
    for position, name in enumerate(frame.columns):
        field = declared.get(name) or usual_field(frame, name)
        style = book.add_format({"num_format": _number_format(field)})
        values = plain(frame[name].tolist())
        texts = [value for value in values[:500] if isinstance(value, str)]
        sheet.set_column(position, position, min(max([10, len(str(name)) + 2, *map(len, texts)]) + 2, 60))
        sheet.write_string(0, position, str(name), heading)
        if name in declared:
            sheet.data_validation(
                0, position, 0, position, {"validate": "any", "input_message": field.label[:255]}
            )
        for row, value in enumerate(values, 1):
            _write(sheet, row, position, value, style)
    sheet.freeze_panes(1, 0)
    if frame.size:
        sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)


def _write(sheet: Any, row: int, column: int, value: object, style: Any) -> None:
    # Never the general `write`, which would make a formula or a link of text that looks like one.
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif value is not None:
        sheet.write_string(row, column, " ".join(map(str, value)) if isinstance(value, list) else str(value))


def _number_format(field: Field) -> str:
    digits = 1 if field.style == "percent" and field.digits is None else field.digits
    decimals = f".{'0' * digits}" if digits else ""
    if field.style == "percent":
        return f"0{decimals}%"
    if field.style in ("fish", "integer") or (field.style == "number" and digits is not None):
        return f"#,##0{decimals}"
    return "0" if field.style == "year" else "General"


def _provenance(book: Any, blocks: Sequence[Block]) -> None:
    sheet, bold = book.add_worksheet("Provenance"), book.add_format({"bold": True})
    sheet.set_column(0, 0, 40)
    sheet.set_column(1, 1, 90)
    lines: list[tuple[list[str], Any]] = []
    for block in blocks:
        if isinstance(block, Table):
            lines += [([], None), ([field.label for field in block.fields], bold)]
            lines += [(texts, None) for _, texts in block.rows()]
        elif isinstance(block, Heading | Text):
            lines.append(([block.text], bold if isinstance(block, Heading) else None))
    for row, (texts, style) in enumerate(lines):
        for column, text in enumerate(texts):
            sheet.write_string(row, column, text, style)
