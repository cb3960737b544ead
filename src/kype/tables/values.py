"""One column's cells as values of its declared kind, with a complaint for each cell that is not one."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from kype.errors import suggest
from kype.tables.cells import MISSING, Abridged, Cell, Percent, is_missing, quoted, text_of
from kype.tables.columns import LARGEST, Column
from kype.tables.headers import PERCENT, words_of
from kype.tables.numbers import Mark, is_number, parse, shifted
from kype.tables.workbook import UNCALCULATED

_FLAGS = dict.fromkeys(["true", "t", "yes", "y", "1"], True) | dict.fromkeys(
    ["false", "f", "no", "n", "0"], False
)
_EXCEL_ERROR = re.compile(r"#[A-Z/0]+[!?]")


class _BadCell(Exception):
    pass


def convert(
    cells: Mapping[int, Cell], column: Column, power: int, mark: Mark | None
) -> tuple["pd.Series[Any]", dict[int, str]]:
    """The values, and what is wrong with each row that has none."""
    values: dict[int, object] = {}
    complaints = {}
    in_percent = column.kind == "fraction" and not power and _mostly_percent(cells)
    for row, cell in cells.items():
        try:
            value = _number(cell, column, power, mark, in_percent) if column.numeric else _word(cell, column)
            if value is None and not column.may_be_blank:
                raise _BadCell("the value is missing. Fill it in, or remove the row.")
        except _BadCell as complaint:
            value, complaints[row] = None, str(complaint)
        values[row] = value
    gaps = column.may_be_blank or bool(complaints)
    whole, truth = ("Int64", "boolean") if gaps else ("int64", "bool")
    dtype = {"year": whole, "integer": whole, "flag": truth, "text": "object"}.get(column.kind, "float64")
    return pd.Series(list(values.values()), index=list(values), dtype=dtype), complaints


def _mostly_percent(cells: Mapping[int, Cell]) -> bool:
    """Whether most cells are typed with a percent sign, so that one without it may have lost it."""
    given = [cell for cell in cells.values() if not is_missing(cell)]
    return sum(isinstance(cell, str) and "%" in cell for cell in given) >= len(given) / 2


def _require_no_error(cell: Cell) -> None:
    if cell == UNCALCULATED:
        raise _BadCell("the formula has no saved value. Open the workbook in Excel and save it.")
    if isinstance(cell, str) and _EXCEL_ERROR.fullmatch(cell.strip()):
        raise _BadCell(f"{cell} is a spreadsheet error. Mend the formula, or empty the cell.")


def _word(cell: Cell, column: Column) -> str | bool | None:
    _require_no_error(cell)
    # An apostrophe in front keeps a spreadsheet from taking text for a formula; kype writes it too.
    text = re.sub(r"^'(?=[=+@-])|( [a-z]/){1,5}$", "", text_of(cell))
    if text.lower() in MISSING and text not in column.choices:
        return None
    if column.kind == "text" and not column.choices:
        return cell.strip() if column.verbatim and isinstance(cell, str) else text
    known = _FLAGS if column.kind == "flag" else {"".join(words_of(word)): word for word in column.choices}
    if (spelling := "".join(words_of(text))) in known:
        return known[spelling]
    choices = column.choices or ("true", "false")
    raise _BadCell(f"{quoted(cell)} is not one of: {', '.join(choices)}.{suggest(text, choices)}")


def _number(cell: Cell, column: Column, power: int, mark: Mark | None, in_percent: bool) -> float | None:
    number = _reading(cell, column, mark)
    if number is None:
        return None
    if isinstance(number, Abridged) and power > 0:
        raise _BadCell(
            f"the cell holds {quoted(cell)}, and only its format shows it as less. If that is the whole amount, "
            "write (fish) in the header in place of the scale."
        )
    if not isinstance(number, Percent):
        if in_percent and 0 < number <= 1:
            raise _BadCell(f"{quoted(cell)} has no percent sign, though others in the column have. Add one.")
        number = shifted(number, power)
    elif column.kind not in ("fraction", "number"):
        raise _BadCell(f"{number:.4%} is a percentage, where a count is needed. Enter the number itself.")
    if not (math.isfinite(number) and abs(number) <= LARGEST):
        raise _BadCell(f"{quoted(cell)} is too large to be real. Check the value.")
    if column.kind in ("year", "integer") and not float(number).is_integer():
        raise _BadCell(f"{quoted(cell)} is not a whole number. Check the value.")
    if not column.low <= number <= column.high:
        raise _BadCell(_out_of_range(cell, number, column, power))
    return int(number) if column.kind in ("year", "integer") else float(number) + 0.0


def _reading(cell: Cell, column: Column, mark: Mark | None) -> float | None:
    number = parse(cell, mark or ".")
    if mark is None and (other := parse(cell, ",")) != number:
        possible = sorted(each for each in (number, other) if each is not None)
        if len(possible) > 1 and column.kind not in ("year", "integer", "fraction"):
            raise _BadCell(
                f"{quoted(cell)} may be {possible[0]:g} or {possible[1]:g}: nothing in this file shows whether "
                "its decimal mark is a point or a comma. Remove thousands separators, or save it as .xlsx."
            )
        return possible[0 if column.kind == "fraction" else -1]
    if number is not None or is_missing(cell):
        return number
    _require_no_error(cell)
    if is_number(cell):
        usual = "point" if mark == "." else "comma"
        raise _BadCell(f"{quoted(cell)} does not fit this table, whose decimal mark is a {usual}. Retype it.")
    cure = ", or leave the cell empty if it is not known" if column.may_be_blank else ""
    raise _BadCell(f"{quoted(cell)} is not a number. Enter the number alone{cure}.")


def _out_of_range(cell: Cell, number: float, column: Column, power: int) -> str:
    if column.kind == "year":
        return f"{quoted(cell)} is not a year from {column.low:g} to {column.high:g}. Write all four digits."
    if column.kind == "fraction" and number > max(column.high, 1) and power != PERCENT:
        return (
            f"{quoted(cell)} is not between {column.low:g} and {column.high:g}. Enter a proportion, such as "
            "0.45 for 45%; if the whole column is in percent, add (%) to its header."
        )
    side, bound = ("below", column.low) if number < column.low else ("above", column.high)
    cure = "Check the value" + (
        ", and leave the cell empty if it is not known" if column.may_be_blank else ""
    )
    return f"{quoted(cell)} is {side} {shifted(bound, -power):g}{f' {column.unit}'.rstrip()}. {cure}."
