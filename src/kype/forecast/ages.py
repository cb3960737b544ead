"""The ages of fish that can be forecast."""

from collections.abc import Iterable

from kype.tables.ages import OLDEST, Age, split_ages
from kype.tables.headers import PERCENT, power_of

OLDEST_JACK = 2

_NOT_COUNTS = frozenset({
    "rate", "rates", "percent", "pct", "proportion", "prop", "share", "fraction", "ratio", "cv", "se", "sd",
    "length", "weight", "survival", "maturation", "forecast", "predicted",
})  # fmt: skip


def counted_ages(texts: Iterable[str]) -> dict[str, tuple[str, Age]]:
    """The other words and the age of each header or cell that names fish of an age, not their rate or size."""
    return {
        text: (family, age)
        for text, (family, age) in split_ages(texts).items()
        if not _NOT_COUNTS & set(family.split("_"))
        and power_of(text) != PERCENT
        and 0 < age.youngest <= age.oldest <= OLDEST
    }


def split_age(text: str) -> tuple[str, Age] | None:
    return counted_ages([text]).get(text)


def age_label(given: object) -> str:
    """One spelling of an age that a user typed, or "total"."""
    if str(given).strip().lower() == "total":
        return "total"
    if (found := split_age(str(given))) is None:
        raise ValueError(f'\'{given}\' is not an age. Write it as 4, "5-6", "5+" or "1.2".')
    return found[1].label
