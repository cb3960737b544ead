"""Mending the codes in RMIS files: what a spreadsheet or a change of format did to them."""

import re
from collections.abc import Callable
from typing import Any

import pandas as pd

_SCIENTIFIC = re.compile(r"\d+([.,]\d+)?E[+-]?\d+")
_DIGITS = re.compile(r"(\d+)(\.0+)?")
_DATE = re.compile(r"(\d{4})(?:-?(\d\d)(?:-?(\d\d)(?:[ T].*)?)?)?(?:\.0+)?")

DAMAGED_CODE = (
    "is a tag code that a spreadsheet turned into a number, and its digits are lost. Download the file "
    "again, and do not save it from a spreadsheet."
)


def each(values: "pd.Series[Any]", function: Callable[[str], object]) -> "pd.Series[Any]":
    """A function of every value, worked out once for each distinct one."""
    return values.map({value: function(value) for value in values.unique()})


def bare(text: str) -> str:
    """Without the blanks, and the marks that keep a code as text in a spreadsheet: ="0612" or '0612."""
    return text.strip().removeprefix("=").strip("\"'").upper()


def lost_its_zero(code: str) -> bool:
    """Valid codes have an even length, so an odd count of digits means that a leading zero went."""
    digits = _DIGITS.fullmatch(bare(code))
    return digits is not None and len(digits[1]) % 2 == 1


def tag_code(code: str) -> str:
    digits = _DIGITS.fullmatch(bare(code))
    return "0" * (len(digits[1]) % 2) + digits[1] if digits else bare(code)


def is_damaged(code: str) -> bool:
    return _SCIENTIFIC.fullmatch(bare(code)) is not None


def is_clipped(mark: str) -> bool:
    """A mark has four digits, the first 5 for an adipose clip. So 500 is 0500, which is not clipped."""
    digits = _DIGITS.fullmatch(bare(mark))
    return digits is not None and digits[1].zfill(4).startswith("5")


def identifier(text: str) -> str:
    """An id as it compares between files, one of which may have lost its leading zeros."""
    digits = _DIGITS.fullmatch(bare(text))
    return (digits[1].lstrip("0") or "0") if digits else bare(text)


def location_code(code: str) -> str:
    """Format 5.0 writes ^ for the blanks inside a location code, and the blanks matter."""
    return code.replace("^", " ").replace("\xa0", " ").strip().upper()


def year_and_month(date: str) -> tuple[int | None, int | None]:
    """From YYYYMMDD, YYYYMM, YYYY or YYYY-MM-DD. A month is never invented."""
    parts = _DATE.fullmatch(date.strip())
    if parts is None:
        return None, None
    month = int(parts[2] or 0)
    return int(parts[1]), month if 1 <= month <= 12 else None


def name_key(name: str) -> str:
    """A name as it compares with what a user types: RMIS pads its names with blanks."""
    return " ".join(name.upper().split())
