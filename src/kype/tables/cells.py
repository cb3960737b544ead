"""A cell's text, apart from what it means."""

import re
import unicodedata

Cell = str | float

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "null", "nd", "#n/a", "<na>", ".", "-", "--", "---", "\u2013", "\u2014"]
)

_COLOR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff\ud800-\udfff]")
_SUPERSCRIPTS = "\u00b9\u00b2\u00b3\u2070-\u207f\u1d43-\u1d5b\u1d9c\u1da0\u02b0-\u02b8"
# A superscript goes before any normalizing, which would turn it into one more digit.
_MARK = re.compile(
    rf"(?:(?<![a-z/])(?:[a-z]/,? ?)+| \d{{1,2}}/|[*\u2020\u2021]+|[{_SUPERSCRIPTS}]+/?| ?[(\[][a-z][)\]]| ?\[\d\])$"
)
_LONGEST_MARKS = 24


class Percent(float):
    """A fraction that its workbook shows as a percentage, and that must not be divided by 100 again."""


class Abridged(float):
    """A number that its workbook shows in thousands or millions, though it holds the whole amount."""


def text_of(cell: Cell) -> str:
    """A cell as tidy text: one spelling of each accent, single spaces, no control characters."""
    if not isinstance(cell, str):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(float(cell))
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", _COLOR_CODE.sub("", cell)))
    return " ".join(cell.split())


def without_marks(text: str) -> str:
    """Text less its trailing footnote mark, such as the `a/` of `54.6 a/`."""
    found = _MARK.search(text, max(0, len(text) - _LONGEST_MARKS))
    return text[: found.start()].rstrip() if found else text


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and without_marks(text_of(cell)).lower() in MISSING


def quoted(cell: Cell) -> str:
    """A cell as a message shows it."""
    text = text_of(cell)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"
