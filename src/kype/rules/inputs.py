"""A rule's inputs as people give them: by name or alone, as numbers, text or category words."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

from kype.errors import InputError, collecting
from kype.rules.adopted import plain, suggestion
from kype.rules.rule import ABUNDANCE, YEARS_IN_MEAN, Reading
from kype.tables import typed_number
from kype.tables.quantities import MOST_FISH

Given = float | str | Sequence[float | str]
Supplied = dict[str, float | str | tuple[float, ...]]
Values = dict[str, float | str]

SCALES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6}


def _typed(text: str, what: str, *, fraction: bool) -> float:
    found = re.fullmatch(rf"(.*\d)\s*({'|'.join(SCALES)})", text.strip().lower())
    if fraction and found:
        raise InputError(f"{what} is a fraction, not '{text}'. Write 0.45 or 45%.")
    if not fraction and "%" in text:
        raise InputError(f"{what} is a number of fish, not '{text}'. Write 12400 or 12,400.")
    if not fraction and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text.strip()):
        raise InputError(
            f"{what}: '{text}' could be {text.replace('.', '')} fish or about {float(text):.0f}. "
            "Write it without a separator, or with fewer decimals."
        )
    return typed_number(found[1], what) * SCALES[found[2]] if found else typed_number(text, what)


def read_number(given: object, what: str, *, fraction: bool = False) -> float:
    """A number of fish (12,400 or 12.4k) or a fraction (0.45 or 45%), refused unless it is plainly one."""
    if isinstance(given, Real) and not isinstance(given, bool):
        value = float(given)
    else:
        value = _typed(str(given), what, fraction=fraction)
    if not math.isfinite(value) or value < 0:
        raise InputError(f"{what} is {given}. It must be a number of zero or more.")
    if fraction and value > 1:
        raise InputError(f"{what} is {given}, which is more than the whole. Write 0.45 or 45%.")
    if value > MOST_FISH:
        raise InputError(
            f"{what} is {given}, which is past the limit of {MOST_FISH:,.0f} fish. Check the unit."
        )
    return value


def _value(reading: Reading, given: Given) -> float | str | tuple[float, ...]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        years = list(given)
        if reading.kind != "past_escapements" or len(years) != YEARS_IN_MEAN:
            wanted = "three escapements, or their mean" if reading.kind == "past_escapements" else "one value"
            raise InputError(f"{reading.name} takes {wanted}, but was given {len(years)}.")
        return tuple(read_number(year, reading.name) for year in years)
    if isinstance(given, str) and reading.categories:
        if word := next((c for c in reading.categories if plain(c) == plain(given)), None):
            return word
        if not re.search(r"\d", given):
            raise InputError(
                f"{reading.name}: '{given}' is not one of its categories ({', '.join(reading.categories)}). "
                "Give one of those, or a number."
            )
    return read_number(given, reading.name, fraction=reading.is_fraction)


def describe(readings: Iterable[Reading]) -> str:
    return "; ".join(f"{reading.name} ({reading.description})" for reading in readings)


def lone_input(readings: Sequence[Reading]) -> str:
    """The name of the input that a value given alone stands for."""
    needed = [reading for reading in readings if not reading.optional]
    if len(needed) > 1:
        raise InputError(f"This rule reads several inputs, so give each as NAME=VALUE: {describe(needed)}.")
    return needed[0].name if needed else ABUNDANCE


def find_reading(name: str, readings: Iterable[Reading]) -> Reading | None:
    """The input that a name or one of its aliases stands for, in any letter case."""
    return next((each for each in readings if {name, plain(name)} & {each.name, *each.aliases}), None)


def read_inputs(given: Mapping[str, Given | None], readings: Sequence[Reading]) -> Supplied:
    """Inputs under their own names, as numbers or category words. Every fault is reported at once."""
    known = [name for reading in readings for name in (reading.name, *reading.aliases)]
    values: Supplied = {}
    problems: list[str] = []
    for name, value in given.items():
        reading = find_reading(name, readings)
        if reading is None:
            takes = ", ".join(reading.name for reading in readings)
            problems.append(f"No rule here reads '{name}'.{suggestion(name, known)} The inputs are: {takes}.")
        elif reading.name in values:
            problems.append(f"{reading.name} is given twice. Give it once.")
        elif value is not None:
            with collecting(problems):
                values[reading.name] = _value(reading, value)
    if problems:
        raise InputError(*problems)
    return values
