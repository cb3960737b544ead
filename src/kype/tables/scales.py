"""The power of ten in which each column is written, from its header or the words around the table."""

import re

from kype.errors import InputError
from kype.tables.cells import text_of
from kype.tables.columns import Column
from kype.tables.headers import PERCENT, POWER_NAMES, other_measure, power_of, words_of
from kype.tables.layout import Body, Header, filled, spread

_SCALE_WORD = (
    r"(?:thousands|millions|hundreds|(?:1,?)?000'?s|(?<=x)1,?000|(?<=x )1,?000|thousand fish|million fish)"
)
_IN_PROSE = re.compile(rf"(?i)(?:(\w+)\W+(?:(?:are|is|in|x)\W+)*)??({_SCALE_WORD})(?:\W+of\W+(\w+))?")


def column_power(column: Column, header: Header, body: Body) -> int:
    """The power of ten that turns a column's cells into fish or fractions."""
    position = header.matches[column.name][0]
    label = _label(position, header, body)
    where = f"{header.grid.name}, column '{header.names[position]}'"
    if other := other_measure(label, column.unit):
        raise InputError(f"{where} is in {other}. Convert it to {column.unit}, and say so in its header.")
    if column.kind in ("year", "text", "flag"):
        return 0
    power = power_of(label)
    if column.kind in ("number", "integer") and power == power_of(column.name):
        return 0
    if power is None:
        return _power_in_prose(column, header, body, where) if column.kind == "fish" else 0
    if power and column.kind in ("fish", "fraction") and (power == PERCENT) != (column.kind == "fraction"):
        wanted = "a number of fish" if column.kind == "fish" else "a fraction or a percentage"
        raise InputError(f"{where} is in {POWER_NAMES[power]}, but should be {wanted}. Check its header.")
    return power


def _label(position: int, header: Header, body: Body) -> str:
    """A column's header, with the unit that stands below it or in a group label above it."""
    label = header.names[position]
    if position < len(body.units) and body.units[position]:
        label += f" ({body.units[position].strip('()[]')})"
    if power_of(label) is None and (groups := _groups(header)):
        return f"{label} {groups[position]}"
    return label


def _groups(header: Header) -> list[str]:
    """The labels in the row above the header, unless that row is a title."""
    above = header.grid.rows[header.index - 1] if header.index else []
    first = next(position for position, name in enumerate(header.names) if name)
    # An unquoted comma splits a title, but does not make its row as wide as the table.
    if not filled(above[first + 1 :]) or (len(above) < len(header.names) and filled(above[: first + 1])):
        return []
    # A unit at the far left belongs to a title, whatever remark stands beside it.
    if any(power_of(text_of(cell)) for cell in above[: first + 1]):
        return []
    return spread(above, len(header.names))


def _power_in_prose(column: Column, header: Header, body: Body, where: str) -> int:
    """A title's "in thousands" holds for every count, unless it may be speaking of only some of them."""
    above = header.grid.rows[: header.index - bool(_groups(header))]
    titles = {number: " ".join(text_of(cell) for cell in filled(row)) for number, row in enumerate(above, 1)}
    said = [
        (number, found)
        for number, text in (titles | body.footnotes).items()
        for found in _IN_PROSE.finditer(text[:2000])
    ]
    if not said:
        return 0
    number, found = said[0]
    powers = {power_of(f"({each[2]})") for _, each in said}
    subjects = {word.casefold() for _, each in said for word in (each[1], each[3]) if word}
    named = [bool(subjects & set(words_of(name))) for name in header.names]
    counts = [
        header.matches[c.name][0] for c in header.columns if c.kind == "fish" and c.name in header.matches
    ]
    partial = any(named) and not all(named[position] for position in counts)
    partial |= any(power_of(name) in powers for name in header.names)
    power = powers.pop() or 0
    if powers or partial or number in body.footnotes:
        name = header.names[header.matches[column.name][0]]
        raise InputError(
            f"{where}: row {number} speaks of {found[2]}, which may or may not mean this column. "
            f"Put the unit in its header: '{name} ({POWER_NAMES.get(power, 'thousands')})' or '{name} (fish)'."
        )
    return power
