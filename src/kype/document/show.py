"""Numbers and words as a report prints them. Nothing is rounded anywhere else."""

import math
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any, Literal

import pandas as pd

from kype.estimate import Estimate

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


def level(share: float) -> str:
    """A level, chance or share that the user chose, with every digit: 0.975 is 97.5%."""
    return f"{100 * share:g}%"


def interval(estimate: Estimate, coverage: float) -> str:
    """`90% interval 800 to 1,300`, in fish."""
    if estimate.high is None:
        return f"{level(coverage)} interval from {fish(estimate.low)}, with no upper limit"
    return f"{level(coverage)} interval {fish(estimate.low)} to {fish(estimate.high)}"


def years(values: Iterable[int]) -> str:
    """`1990, 1994-1997`."""
    runs: list[list[int]] = []
    for year in sorted({int(value) for value in values}):
        if runs and runs[-1][1] == year - 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def plural(count: float, noun: str, several: str = "") -> str:
    """The noun as it goes with a count. `several` is a plural that does not just add an s."""
    return noun if count == 1 else several or f"{noun}s"


def counted(count: float, noun: str, several: str = "") -> str:
    """`1 row`, `2,400 rows`."""
    return f"{count:,.0f} {plural(count, noun, several)}"


def capital(text: str) -> str:
    """Text with its first letter raised. Unlike `str.capitalize` it leaves S_MSY and proper names alone."""
    return text[:1].upper() + text[1:]


def some(items: Iterable[object], most: int = 6, separator: str = ", ") -> str:
    """The first few distinct items, and how many more there are."""
    distinct = list(dict.fromkeys(map(str, items)))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return separator.join(distinct[:most]) + more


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
