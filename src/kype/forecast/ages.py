"""Ages as people write them: 4, age_4, Age 5-6, 5+, or Alaska's 1.2."""

import re
from dataclasses import dataclass

from kype.tables import plain_name
from kype.tables.headers import PERCENT, power_of

OLDEST = 12
OLDEST_JACK = 2

_AGE = r"(?P<first>\d{1,2})(?:_(?:and_|to_)?(?P<second>\d))?(?P<plus>_?plus|_and_older)?"
_FORMS = (
    re.compile(rf"(?:(?P<before>.*?)_)?ages?_?{_AGE}(?:_(?P<after>[a-z].*))?"),
    re.compile(rf"(?:(?P<before>.*?)_)?{_AGE}_?(?:(?:years?|yr)_olds?|yo)(?:_(?P<after>[a-z].*))?"),
    re.compile(rf"[ax]?{_AGE}(?P<before>)(?P<after>)"),
)
_NOT_COUNTS = frozenset({
    "rate", "rates", "percent", "pct", "proportion", "prop", "share", "fraction", "ratio", "cv", "se", "sd",
    "length", "weight", "survival", "maturation", "forecast", "predicted",
})  # fmt: skip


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


def split_age(text: str) -> tuple[str, Age] | None:
    """The other words and the age in a header or a cell: `Ocean age 3` gives "ocean" and age 3."""
    # A whole number that was saved as 4.0 or 4E+00 is age 4, not four winters in fresh water.
    text = re.sub(r"(?i)(?<=\d)(?:[.,]0+(?:e\+?0+)?|e\+?0+)$", "", text.strip())
    name = plain_name(text)
    found = next((found for form in _FORMS if (found := form.fullmatch(name))), None)
    if found is None:
        return None
    family = "_".join(words for words in (found["before"], found["after"]) if words)
    first, second = int(found["first"]), int(found["second"] or found["first"])
    if found["second"] and first <= 4 and re.search(rf"(?<!\d){first}[.,]{second}", text):
        age = Age(first + second + 1, first + second + 1, first)
    else:
        age = Age(first, OLDEST if found["plus"] or "+" in text[text.rfind(str(second)) :] else second)
    counts = not _NOT_COUNTS & set(family.split("_")) and power_of(text) != PERCENT
    return (family, age) if counts and 0 < age.youngest <= age.oldest <= OLDEST else None


def age_label(given: object) -> str:
    """One spelling of an age that a user typed, or "total"."""
    if str(given).strip().lower() == "total":
        return "total"
    if (found := split_age(str(given))) is None:
        raise ValueError(f'\'{given}\' is not an age. Write it as 4, "5-6", "5+" or "1.2".')
    return found[1].label
