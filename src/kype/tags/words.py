"""Small pieces of the sentences in messages."""

from collections.abc import Iterable


def count(number: float, noun: str, plural: str = "") -> str:
    """'1 row', '2,400 rows'."""
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def some(items: Iterable[object], most: int = 6) -> str:
    """The first few distinct items, and how many more there are."""
    distinct = list(dict.fromkeys(map(str, items)))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def spans(years: Iterable[int]) -> str:
    """'1990-1993, 1998'."""
    runs: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if runs and runs[-1][1] == year - 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
