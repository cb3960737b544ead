"""Ages as people write them in a header or a cell: 4, age_4, Age 5-6, 5+, or Alaska's 1.2."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from kype.errors import InputError
from kype.tables.headers import plain_name

OLDEST = 12
_MOST_FRESHWATER = 4

COUNT_WORDS = r"(?:total|returns?|run|recruits?|rec|adults?|prop|proportion|share|n|count)"
_AGE = r"(?P<first>\d\d?)(?:_(?P<joined>and_|to_)?(?P<second>\d|1[0-2]))?(?P<plus>_?plus|_and_older)?"
_BEFORE, _AFTER = r"(?:(?P<before>.*?)_)?", r"(?:_(?P<after>[a-z].*))?"
_FORMS = (
    re.compile(rf"{_BEFORE}ages?_?{_AGE}{_AFTER}"),
    re.compile(rf"{_BEFORE}{_AGE}_?(?:(?:years?|yr)_olds?|yo){_AFTER}"),
    # With no word for age, only a word for fish may stand beside the number: pdo_5_9 is no age.
    re.compile(
        rf"(?:(?P<before>(?:{COUNT_WORDS}_?)*?{COUNT_WORDS})_?(?=[ax]|\d_\d))?(?:age|[ax])?_?"
        rf"(?=(?:0?\d|1[0-2])(?!\d)){_AGE}(?:_(?P<after>{COUNT_WORDS}(?:_{COUNT_WORDS})*))?"
    ),
)


@dataclass(frozen=True, order=True)
class Age:
    """Years from the brood's year to the return, with the winters in fresh water where the age tells them."""

    youngest: int
    oldest: int
    freshwater: int = -1

    @property
    def label(self) -> str:
        if self.freshwater >= 0:
            return f"{self.freshwater}.{self.youngest - self.freshwater - 1}"
        if self.oldest == self.youngest:
            return str(self.youngest)
        return f"{self.youngest}+" if self.oldest == OLDEST else f"{self.youngest}-{self.oldest}"

    @property
    def is_group(self) -> bool:
        return self.oldest > self.youngest

    def earlier(self, years: int) -> "Age":
        """The age at which this one's siblings returned so many years before."""
        return Age(self.youngest - years, self.youngest - years, self.freshwater)

    def overlaps(self, other: "Age") -> bool:
        apart = self.oldest < other.youngest or other.oldest < self.youngest
        return not apart and (
            self.freshwater == other.freshwater or min(self.freshwater, other.freshwater) < 0
        )


@dataclass(frozen=True)
class _Written:
    """An age's numbers, the mark between them, and the words around them."""

    words: str
    first: int
    second: int | None
    mark: str
    open_ended: bool

    @property
    def surely_european(self) -> bool:
        if self.second is None or self.mark == "to" or self.open_ended:
            return False
        # No group runs backward or starts at age 0, and only one with a dash starts at age 1.
        return self.second <= self.first or self.first <= {".": _MOST_FRESHWATER, "-": 0}.get(self.mark, 1)

    def age(self, european_marks: set[str]) -> Age:
        if self.second is None or self.open_ended:
            return Age(self.first, max(self.first, OLDEST) if self.open_ended else self.first)
        if self.surely_european or (self.mark in european_marks and self.first <= _MOST_FRESHWATER):
            total = self.first + self.second + 1
            return Age(total, total, self.first)
        return Age(*sorted((self.first, self.second)))


def _written(text: str) -> _Written | None:
    # A whole number that was saved as 4.0 or 4E+00 is age 4, not four winters in fresh water.
    text = re.sub(r"(?i)(?<=\d)(?:[.,]0+(?:e\+?0+)?|e\+?0+)$", "", text.strip())
    name = plain_name(text)
    found = next((found for form in _FORMS if (found := form.fullmatch(name))), None)
    if found is None:
        return None
    first, second = found["first"], found["second"]
    marks = {"to": r"\s*[&+/]\s*", ".": "[.,]", "-": r"\s*[-\u2010-\u2015\u2212]\s*"}
    between = (mark for mark, typed in marks.items() if re.search(rf"(?<!\d){first}{typed}{second}", text))
    return _Written(
        words="_".join(filter(None, found.group("before", "after"))),
        first=int(first),
        second=int(second) if second else None,
        mark="to" if found["joined"] else next(between, "_"),
        open_ended=bool(found["plus"] or re.search(rf"(?<!\d){second or first}\s*\+", text)),
    )


def split_ages(texts: Iterable[str]) -> dict[str, tuple[str, Age]]:
    """The other words and the age in each text that has one: `Ocean age 3` gives "ocean" and age 3.

    `age_2_3` is the group 2-3, unless it stands beside ages such as `age_1_2`, which can only be European.
    """
    written = {text: found for text in texts if (found := _written(text))}
    european = {(each.words, each.mark) for each in written.values() if each.surely_european}
    return {
        text: (each.words, each.age({mark for words, mark in european if words == each.words}))
        for text, each in written.items()
    }


def require_european(name: str, ages: Mapping[str, Age]) -> None:
    """Refuse Gilbert-Rich ages, in which 4.2 is a fish of 4 and not of 7. No run has only such late smolts."""
    winters = {text: age.freshwater for text, age in ages.items() if age.freshwater >= 0}
    if winters and (min(winters.values()) >= 3 or max(winters.values()) > _MOST_FRESHWATER):
        raise InputError(
            f"{name}: {', '.join(winters)} look like Gilbert-Rich ages, which start with the total age, but two "
            "numbers are read as a European age. Name them by total age (age_4, age_5), summing any of one age."
        )


def total_ages(name: str, ages: Mapping[str, Age]) -> dict[str, int]:
    """Each column's total age, where fish must be told by brood. European 1.3 is age 5."""
    require_european(name, ages)
    seen: dict[Age, str] = {}
    for header, age in ages.items():
        if age.is_group:
            raise InputError(
                f"{name}, column '{header}' holds a range of ages, whose fish are of different broods. Give the "
                "ages columns of their own, or write a European age with a point, as in age 1.3."
            )
        if seen.setdefault(age, header) != header:
            raise InputError(f"{name}: '{seen[age]}' and '{header}' are both age {age.label}. Keep one.")
    return {header: age.youngest for header, age in ages.items()}
