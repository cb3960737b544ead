"""From returns by age to recruits by brood year."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from kype import tables
from kype.errors import InputError

_WHAT = r"(?:total|returns?|run|recruits?|rec|adults?|prop|proportion|share|n|count)"
_AGE = re.compile(rf"((?:{_WHAT}_?)*)(?:(?:age|a|x)_?0?(\d)|(?:age|a|x)?_?(\d)_(\d))((?:_{_WHAT})*)")


def age_columns(headers: Sequence[str]) -> dict[str, int]:
    """The headers that name an age, each with its total age. European 1.3 is age 5."""
    ages = {}
    for header in headers:
        if found := _AGE.fullmatch(tables.plain_name(header)):
            ages[header] = int(found[2]) if found[2] else int(found[3]) + int(found[4]) + 1
    return ages


def require_one_set(name: str, headers: Sequence[str]) -> None:
    """Refuse two sets of age columns, such as the run by age beside recruits by age."""
    matches = [_AGE.fullmatch(tables.plain_name(header)) for header in headers]
    sets = {(found[1], found[5]): header for header, found in zip(headers, matches, strict=True) if found}
    if len(sets) > 1:
        examples = " and ".join(f"'{header}'" for header in sets.values())
        raise InputError(f"{name} has more than one set of columns by age, such as {examples}. Keep one set.")


def are_shares(by_age: pd.DataFrame) -> bool:
    """Whether every row that has any fish sums to 1, or every one to 100."""
    sums = by_age.dropna().sum(axis=1)
    sums = sums[sums > 0]
    return len(sums) > 0 and any(bool(np.allclose(sums, whole, rtol=0.03)) for whole in (1, 100))


def recruits_by_brood(years: pd.Series, by_age: pd.DataFrame, ages: Mapping[str, int]) -> pd.Series:
    """For each row's year as a brood, the sum of its returns in later rows. Missing if any age is."""
    returned = by_age.set_axis(years.to_numpy())
    parts = [returned[column].reindex(years.to_numpy() + age).to_numpy() for column, age in ages.items()]
    return pd.Series(np.sum(parts, axis=0), index=years.index)
