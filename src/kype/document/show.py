"""Numbers as a report prints them. Nothing is rounded anywhere else."""

import math
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any, Literal

import pandas as pd

Style = Literal["text", "fish", "year", "integer", "number", "percent", "flag"]

NOTHING = "\u2013"


def _rounded(value: float, digits: int, power: int = 0) -> str:
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    # Halves go up, as in the agencies' tables. Fourteen digits come first, so that 195,595.49999999997 is a half.
    exact = Decimal(f"{value:.14g}").scaleb(power)
    rounded = exact.quantize(Decimal(1).scaleb(-digits), ROUND_HALF_UP, Context(prec=400))
    return f"{rounded or abs(rounded):,f}"


def fish(value: float | None, digits: int = 0) -> str:
    return NOTHING if value is None or pd.isna(value) else _rounded(value, digits)


def percent(value: float | None, digits: int = 1) -> str:
    return NOTHING if value is None or pd.isna(value) else f"{_rounded(value, digits, 2)}%"


def number(value: float | None, digits: int | None = None) -> str:
    """To `digits` decimal places, or else to four significant digits."""
    if value is None or pd.isna(value):
        return NOTHING
    if digits is not None or abs(value) >= 1000:
        return _rounded(value, digits or 0)
    return f"{value + 0.0:.4g}"


def listed(words: Iterable[object]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    *first, last = [str(word) for word in words] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def cell(value: Any, style: Style, digits: int | None = None) -> str:
    """A value as a table shows it. Text stands as it is in any style, as "no limit" does among rates."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple):
        return ", ".join(cell(each, style, digits) for each in value)
    if pd.isna(value):
        return "" if style == "text" else NOTHING
    match style:
        case "fish" | "integer":
            return fish(value, digits or 0)
        case "percent":
            return percent(value, 1 if digits is None else digits)
        case "number":
            return number(value, digits)
        case "year":
            return str(int(value))
        case "flag":
            return "yes" if value else "no"
    return str(value)
