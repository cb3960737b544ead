"""Which release groups, and which years' recoveries, a user wants."""

import difflib
import re
from typing import Annotated, Literal

import pandas as pd
from pydantic import BeforeValidator, Field

from kype.errors import InputError
from kype.tables import Settings
from kype.tags import codes

SPECIES = {
    "chinook": 1,
    "coho": 2,
    "steelhead": 3,
    "sockeye": 4,
    "chum": 5,
    "pink": 6,
    "masu": 7,
    "cutthroat": 8,
    "atlantic": 9,
}
RUNS = {
    "spring": 1,
    "summer": 2,
    "fall": 3,
    "winter": 4,
    "hybrid": 5,
    "landlocked": 6,
    "late-fall": 7,
    "late-fall-upriver-bright": 8,
}


def _numbers(value: object) -> object:
    """3, "3-6", "1990-1995, 1998" or a list of any of these, as a list of whole numbers."""
    numbers: list[object] = []
    for item in value if isinstance(value, list | tuple | range) else [value]:
        if not isinstance(item, str):
            numbers.append(item)
            continue
        for piece in item.split(","):
            span = re.fullmatch(r"\s*(\d{1,4})\s*(?:[-:\u2013]\s*(\d{1,4})\s*)?", piece)
            if span is None or int(span[2] or span[1]) < int(span[1]):
                raise ValueError(f'"{item}" is not a number or a rising range, such as 2005 or "2003-2005"')
            numbers += range(int(span[1]), int(span[2] or span[1]) + 1)
    return numbers


def _texts(value: object) -> object:
    return [str(item) for item in value] if isinstance(value, list | tuple) else [str(value)]


def _tag_codes(value: object) -> object:
    items = value if isinstance(value, list | tuple) else [value]
    return [codes.tag_code(code) for item in items for code in str(item).replace(",", " ").split()]


def _lower(value: object) -> object:
    return value.strip().lower().replace(" ", "-") if isinstance(value, str) else value


Numbers = Annotated[tuple[Annotated[int, Field(ge=0, le=9999)], ...], BeforeValidator(_numbers)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]
Species = Literal["chinook", "coho", "steelhead", "sockeye", "chum", "pink", "masu", "cutthroat", "atlantic"]
Run = Literal[
    "spring", "summer", "fall", "winter", "hybrid", "landlocked", "late-fall", "late-fall-upriver-bright"
]


class Selection(Settings):
    """A release group is chosen if it meets every condition given, and any one value of each."""

    stock: Texts = Field((), description="Part of a stock's name, or the start of its location code.")
    hatchery: Texts = Field((), description="Part of a hatchery's name, or the start of its location code.")
    release_site: Texts = Field((), description="Part of a release site's name, or the start of its code.")
    code: Annotated[tuple[str, ...], BeforeValidator(_tag_codes)] = Field((), description="Tag codes.")
    brood: Numbers = Field((), description='Brood years, such as 2005 or "2003-2005".')
    species: Annotated[Species | None, BeforeValidator(_lower)] = Field(None, description="One species.")
    run: Annotated[Run | None, BeforeValidator(_lower)] = Field(None, description="One run timing.")
    mark: Literal["clipped", "unclipped"] | None = Field(
        None, description="Groups in which most of the tagged fish are, or are not, adipose clipped."
    )
    year: Numbers = Field((), description="Run years of the recoveries.")

    @property
    def names_releases(self) -> bool:
        return any(getattr(self, name) for name in Selection.model_fields if name != "year")

    def chooses(self, releases: pd.DataFrame) -> "pd.Series[bool]":
        chosen = pd.Series(True, index=releases.index)
        for setting, prefix in (("stock", "stock"), ("hatchery", "hatchery"), ("release_site", "release")):
            if wanted := getattr(self, setting):
                names, locations = releases[f"{prefix}_location_name"], releases[f"{prefix}_location_code"]
                chosen &= at_places(wanted, names, locations, setting.replace("_", " "))
        if unknown := sorted(set(self.code) - set(releases["tag_code"])):
            raise InputError(
                f"The releases have no tag code {', '.join(unknown)}. Check it, or add its release."
            )
        for column, values in (
            ("tag_code", self.code),
            ("brood_year", self.brood),
            ("species", [SPECIES[self.species]] if self.species else ()),
            ("run", [RUNS[self.run]] if self.run else ()),
            ("mark", [self.mark] if self.mark else ()),
        ):
            if values:
                chosen &= releases[column].isin(values)
        if not chosen.any():
            given = self.model_dump(include=set(Selection.model_fields) - {"year"}, exclude_defaults=True)
            raise InputError(
                f"No release group meets all of the conditions on {', '.join(given)}. Widen one."
            )
        return chosen


def at_places(
    wanted: tuple[str, ...], names: "pd.Series[str]", locations: "pd.Series[str]", what: str
) -> "pd.Series[bool]":
    """Rows whose name holds, or whose location code starts with, any of the texts. Each must match some row."""
    found = pd.Series(False, index=names.index)
    keys = {name: codes.name_key(name) for name in names.unique()}
    for text in wanted:
        key = codes.name_key(text)
        hit = names.isin([name for name in keys if key in keys[name]])
        hit |= locations.str.startswith(codes.location_code(text))
        if not key or not hit.any():
            known = sorted(set(keys.values()) - {""}) or sorted(set(locations) - {""})
            near = difflib.get_close_matches(key, known, n=5, cutoff=0.3) or known[:5]
            cure = (
                f"The nearest are {'; '.join(near)}." if near else "The files give no names or codes for it."
            )
            raise InputError(f"No {what} in the files matches '{text}'. {cure}")
        found |= hit
    return found
