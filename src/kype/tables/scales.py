"""The power of ten in which each column is written, from its header or the words around the table."""

import re

from kype.errors import InputError
from kype.tables.cells import Percent, text_of
from kype.tables.columns import Column
from kype.tables.headers import PERCENT, POWER_NAMES, other_measure, power_of, unclear_scale, words_of
from kype.tables.layout import Body, Header, filled, spread
from kype.tables.numbers import parse

# An unquoted comma splits a title, whose pieces are then joined by a space.
_ZEROS = r"1[, ]?000(?:[, ]?000)?(?![, ]?\d)"
_SCALE_WORD = (
    rf"(?:thousands|millions|hundreds|(?<!\d)(?<!\d[, ])(?:{_ZEROS}|000)'?s\b|(?<![a-z])x ?(?:{_ZEROS}|10 ?\^ ?[36])"
    r"|(?<!\d )(?:thousand|million) fish)"
)
# These may be a scale, or else a number of fish or a footnote's mark.
_PERHAPS_SCALE = re.compile(
    rf"(?i)[(\[](?:{_ZEROS}|'?000|k|thous?\.?|thousand|million)(?: fish)?[)\]]|10 ?(?:\^ ?[36]|[\u00b3\u2076])"
    rf"|\b(?:in|units?:?) (?:{_ZEROS}|thousand\b|million\b)"
)
_PERHAPS_PERCENT = re.compile(
    r"(?i)(?:[(\[]|\b(?:in|as|as a|are|units?:) )(?:%|per ?cent(?:ages?)?\b)|^percent"
)
_UNITS = re.compile(r"(?i)units?|scale")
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
        _require_no_hint(column, header, body, where)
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
    if header.grid.separator == "," and re.search(r"\d,000", ",".join(map(text_of, above))):
        return []
    labels = spread(above, len(header.names))
    for rows, columns in header.grid.merges:
        if header.index - 1 in rows:
            # A merged label ends where its cells do.
            for position in range(columns.stop, len(labels)):
                if filled(above[position : position + 1]):
                    break
                labels[position] = ""
    return labels


def _prose(header: Header, body: Body) -> dict[int, str]:
    """The titles and footnotes, by row number."""
    above = header.grid.rows[: header.index - bool(_groups(header))]
    titles = {number: " ".join(text_of(cell) for cell in filled(row)) for number, row in enumerate(above, 1)}
    return {number: text[:2000] for number, text in (titles | body.footnotes).items()}


def _require_no_hint(column: Column, header: Header, body: Body, where: str) -> None:
    """Refuse a column that states no scale, where something near it suggests one without settling it."""
    position = header.matches[column.name][0]
    name, prose, groups = header.names[position], _prose(header, body), _groups(header)
    # The label that is carried from the far left may be a title.
    stated = {header.index: groups if groups and groups[position] in ("", groups[0]) else []}
    used = {at for at, *_ in header.matches.values()}
    if units := [at for at, text in enumerate(header.names) if at not in used and _UNITS.fullmatch(text)]:
        stated |= {number: [text_of(row[at]) for at in units] for number, row in body.rows.items()}
    scales = [(number, text, power_of(f"({text})") or 0) for number in stated for text in stated[number]]
    if column.kind == "fish":
        scale, plain = "thousands", "fish"
        hints = [(header.index + 1, word)] if (word := unclear_scale(name)) else []
        hints += [(number, text) for number, text, power in scales if power > 0]
        hints += [
            (number, found[0])
            for number, text in prose.items()
            if (found := _PERHAPS_SCALE.search(text)) and not _IN_PROSE.search(text)
        ]
    elif column.kind == "fraction":
        scale, plain = "%", "fraction"
        hints = [(number, text) for number, text, power in scales if power == PERCENT]
        hints += [
            (number, found[0]) for number, text in prose.items() if (found := _PERHAPS_PERCENT.search(text))
        ]
        numbers = (parse(row[position], ".") or parse(row[position], ",") for row in body.rows.values())
        if hints and all(not number or isinstance(number, Percent) for number in numbers):
            return
    else:
        return
    if hints:
        number, words = hints[0]
        name = name.partition("(")[0].strip() if number == header.index + 1 else name
        raise InputError(
            f"{where}: row {number} says '{words.strip('()[]')}', which may or may not be this column's unit. "
            f"Put the unit in its header, as in '{name} ({scale})' or '{name} ({plain})'."
        )


def _power_in_prose(column: Column, header: Header, body: Body, where: str) -> int:
    """A title's "in thousands" holds for every count, unless it may be speaking of only some of them."""
    said = [
        (number, found) for number, text in _prose(header, body).items() for found in _IN_PROSE.finditer(text)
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
