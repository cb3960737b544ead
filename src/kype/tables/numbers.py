"""Numbers as people write them, and which mark a table uses for decimals."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from kype.errors import InputError
from kype.tables.cells import Cell, Percent, text_of, without_marks

Mark = Literal[".", ","]


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?P<group>[{grouping} '\u2019_])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?)\$?(?P<whole>{whole})(?:[{decimal}](?P<part>\d*))?"
        r"(?P<power>[eE][-+]?\d{1,3})? ?(?P<percent>%?)",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_LONGEST = 100


def parse(cell: Cell, mark: Mark) -> float | None:
    """The number in a cell, given the decimal mark; None if there is none. `45%` gives Percent(0.45)."""
    if not isinstance(cell, str):
        return cell
    if len(cell) < _LONGEST and cell.isascii() and cell.replace(mark, "", 1).isdigit():
        return float(cell.replace(mark, "."))
    text = without_marks(text_of(cell))
    if len(text) > _LONGEST or any(unicodedata.category(character) == "No" for character in text):
        return None
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2013", "-")
    found = _PATTERNS[mark].fullmatch(text)
    if not found or not (found["whole"] or found["part"]):
        return None
    whole = re.sub(r"\D", "", found["whole"])
    number = float(f"{found['sign']}{whole}.{found['part'] or 0}{found['power'] or ''}")
    return Percent(shifted(number, -2)) if found["percent"] else number


def is_number(cell: Cell) -> bool:
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def shifted(number: float, power: int) -> float:
    """A number times 10**power, worked in decimal so that 0.14% is exactly the 0.0014 of a rule."""
    return float(Decimal(repr(float(number))).scaleb(power)) if power else float(number)


def decimal_mark(cells: Iterable[Cell], usual: Mark | None) -> Mark | None:
    """The decimal mark that the cells show, else the one usual in such a file, which may be neither."""
    points = commas = grouped = 0
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            by_point, by_comma = parse(cell, ".") is not None, parse(cell, ",") is not None
            points += by_point and not by_comma
            grouped += by_point and by_comma and "," in cell
            if by_comma and not by_point:
                commas += 2 if cell.strip().startswith("0,") else 1
    if usual is None:
        return None if points == commas else "." if points > commas else ","
    # A stray `1,23` among many `1,234` is a slip of the finger, and must not change how they are read.
    return "," if commas > max(points, 1, grouped / 2) else usual


def typed_number(text: str, name: str = "The value") -> float:
    """A number typed on a command line or in a form: `12,400`, `0.45` or `45%`."""
    number = parse(text, ".")
    if number is None or abs(number) == float("inf"):
        raise InputError(f"{name}: '{text}' is not a number. Enter one such as 12400, 0.45 or 45%.")
    return float(number)
