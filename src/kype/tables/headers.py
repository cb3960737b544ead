"""What a header names, and the unit that it states."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from kype.tables.cells import text_of, without_marks
from kype.tables.columns import Column

THOUSANDS, MILLIONS, PERCENT = 3, 6, -2
POWER_NAMES = {2: "hundreds", THOUSANDS: "thousands", MILLIONS: "millions", PERCENT: "percent"}

_OF_FISH = r"(?: (?:of )?fish)?"
_POWERS = {
    MILLIONS: r"millions?|(?:x ?)?(?:1[, ]?000[, ]?000|10 ?\^ ?6|1e\+?0?6)'?s?|x ?106",
    THOUSANDS: r"thousands?|thous?|thsd|x ?1k|(?<=[(\[])k(?=[)\]]| fish)|"
    r"(?:x ?)?(?:1[, .]?000|10 ?\^ ?3|1e\+?0?3)'?s?|x ?103|'?000'?s?",
    2: r"hundreds|x ?100|100'?s",
    PERCENT: r"per ?cent(?:age)?|pct",
}
_STATED = {
    power: re.compile(
        rf"(?<![a-z0-9])(?:in )?(?:{words})(?![a-z0-9]){_OF_FISH}" + ("|%" if power < 0 else "")
    )
    for power, words in _POWERS.items()
}
_UNSCALED = re.compile(r"[(\[](?:(?:numbers? of )?fish|numbers?|counts?|n|fraction|proportion)[)\]]")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")

# Each row is one quantity; each entry, the spellings of one of its units.
_MEASURES = (
    ("mm millimeters", "cm centimeters", "in inch inches"),
    ("kg kilograms", "lb lbs pounds", "tons tonnes"),
    ("km2 sqkm squarekilometers", "mi2 sqmi squaremiles", "ha hectares", "acres"),
    ("km kilometers", "mi miles"),
    ("cfs", "cms m3s", "kcfs"),
)
_SHORT_FORMS = {"yr": "year", "esc": "escapement", "fcst": "forecast"}


@lru_cache(maxsize=4096)
def _lowered(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text_of(text)[:300])
    text = unicodedata.normalize("NFKD", text.replace("\u00d7", " x ").replace("\u2019", "'"))
    text = "".join(character for character in text if not unicodedata.combining(character))
    return " ".join(text.casefold().replace("_", " ").split())


def _without_unit(text: str) -> tuple[str, int | None]:
    for power, pattern in _STATED.items():
        for found in pattern.finditer(text):
            before, after = text[: found.start()], text[found.end() :]
            # "Redds per 1000 m" and "flow over 1000" state no scale.
            bare = found[0].replace(",", "").isdigit() and not before.endswith(("(", "[", "'"))
            if not bare and not before.endswith(("per ", "/")):
                return f"{before} {after}", power
    return (_UNSCALED.sub(" ", text), 0) if _UNSCALED.search(text) else (text, None)


def power_of(text: str) -> int | None:
    """The power of ten that a text states: 3 for thousands, -2 for percent, 0 for `(fish)`, else None."""
    return _without_unit(_lowered(text))[1]


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", _lowered(text))


@lru_cache(maxsize=4096)
def plain_name(header: str) -> str:
    """A header in snake case, less its footnote mark and scale: `Age 3 (thousands) a/` gives `age_3`."""
    header = without_marks(text_of(header))
    return "_".join(words_of(_without_unit(_lowered(header))[0]) or words_of(header))


def _exact(text: str) -> str:
    return "".join(words_of(text)) or text.strip()


def _loose(text: str) -> str:
    words = [_SHORT_FORMS.get(word, word) for word in plain_name(text).split("_")]
    return "".join(word.removesuffix("s") if len(word) > 3 else word for word in words)


@lru_cache(maxsize=4096)
def _spellings(header: str) -> tuple[str | None, ...]:
    """The forms in which a header may equal a name, closest first."""
    # What is in brackets is a remark, unless it may be a scale or a transformation that was not understood.
    remarks = " ".join(_BRACKETS.findall(_without_unit(_lowered(header))[0]))
    doubtful = re.search(r"\d\d|\b(log|ln|sqrt|per|billions?|m|se|sd|cv|var|variance|std)\b|/", remarks)
    outside = None if doubtful else _loose(_BRACKETS.sub(" ", header))
    return _exact(header), _exact(plain_name(header)), _loose(header), outside


def match(
    headers: Sequence[str], columns: Sequence[Column], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """The positions of the headers that fit each column best. More than one position is a tie.

    Args:
        headers: A row of a table.
        columns: What is wanted.
        chosen: For some columns, the header that the user says holds it.
    """
    positions: dict[tuple[int, str | None], list[int]] = {}
    for position, header in enumerate(headers):
        if header:
            for closeness, spelling in enumerate(_spellings(header)):
                positions.setdefault((closeness, spelling), []).append(position)
    fits = []
    for order, column in enumerate(columns):
        names = [chosen[column.name]] if column.name in chosen else [column.name, *column.aliases]
        for preference, name in enumerate(names):
            exact, loose = _exact(name), _loose(name)
            for closeness, wanted in enumerate([exact, exact, loose, loose]):
                if wanted and (found := positions.get((closeness, wanted))):
                    same = [position for position in found if headers[position] == name] or found
                    fits.append(
                        ((column.name not in chosen, preference, closeness, order), column.name, same)
                    )
    matches: dict[str, list[int]] = {}
    taken: set[int] = set()
    for _, name, found in sorted(fits):
        if name not in matches and (free := [position for position in found if position not in taken]):
            matches[name] = free
            taken.update(free)
    return matches


def without_remarks(header: str) -> str:
    return plain_name(_BRACKETS.sub(" ", header))


def unclear_scale(header: str) -> str | None:
    """A remark that is a scale, but not surely which: `mil` is a thousand in Spanish."""
    found = re.search(r"[(\[](?:in |x ?)?(mil+s?|mln|mn|mio|mm|milliers?|x ?10)\b", _lowered(header))
    return found[1] if found else None


def other_measure(header: str, unit: str) -> str | None:
    """The unit in a header's brackets, if it measures the same thing as `unit` but is not `unit`."""
    stated = {_exact(remark) for remark in _BRACKETS.findall(header)}
    for quantity in _MEASURES:
        units = [set(spellings.split()) for spellings in quantity]
        if any(_exact(unit) in spellings for spellings in units):
            for spellings in units:
                if _exact(unit) not in spellings and stated & spellings:
                    return min(stated & spellings)
    return None


def is_unit(text: str) -> bool:
    """Whether a cell under a header is a unit, not a value."""
    known = {unit for quantity in _MEASURES for spellings in quantity for unit in spellings.split()}
    known |= {"fish", "adults", "year", "years", "count", "number", "fraction", "proportion", "unit", "units"}
    return bool(_BRACKETS.fullmatch(text)) or _exact(text) in known or bool(power_of(text) and len(text) < 30)
