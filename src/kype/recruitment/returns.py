"""From returns by age to recruits by brood year."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from kype import tables
from kype.errors import InputError

ROUNDING = 0.01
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
    """Refuse two sets of age columns, such as the run by age beside recruits by age, and ambiguous ages."""
    matches = [_AGE.fullmatch(tables.plain_name(header)) for header in headers]
    sets = {(found[1], found[5]): header for header, found in zip(headers, matches, strict=True) if found}
    if len(sets) > 1:
        examples = " and ".join(f"'{header}'" for header in sets.values())
        raise InputError(f"{name} has more than one set of columns by age, such as {examples}. Keep one set.")
    # Without its dash, Age 2-3 would be the European age 2.3, a fish of 6.
    if ranges := [header for header in headers if re.search(r"\d\s*[-\u2013]\s*\d", header)]:
        raise InputError(
            f"{name}, column '{ranges[0]}' holds a range of ages, whose fish are of different broods. Give each "
            "age a column of its own, or write a European age with a point, as in age 1.3."
        )
    # Gilbert-Rich 4.2 is a fish of 4, and European 4.2 one of 7. No run has only such late smolts.
    first = [int(found[3]) for found in matches if found and found[3]]
    if first and min(first) >= 3:
        raise InputError(
            f"{name}: {', '.join(headers)} look like Gilbert-Rich ages, which start with the total age, but two "
            "numbers are read as a European age. Head the columns by total age (age_4, age_5), summing any of one age."
        )


def are_shares(by_age: pd.DataFrame) -> bool:
    """Whether every row that has any fish sums to 1, or every one to 100."""
    sums = by_age.dropna().sum(axis=1)
    sums = sums[sums > 0]
    return len(sums) > 0 and any(bool(np.allclose(sums, whole, rtol=0.03)) for whole in (1, 100))


def check_totals(name: str, by_age: pd.DataFrame, rows: pd.DataFrame, *, own: bool) -> tuple[str, ...]:
    """Hold the sum over ages against its row's spawners, harvest and run. `own` ages are the row's brood's."""
    total, spawners = by_age.sum(axis=1, skipna=False), rows["spawners"]
    run = rows["run"] if "run" in rows else spawners + rows.get("harvest", np.nan)

    def adds_up_to(other: pd.Series) -> bool:
        ratio = (total / other).dropna()
        return len(ratio) > 2 and abs(ratio - 1).median() < ROUNDING

    if own and (adds_up_to(spawners) or adds_up_to(spawners + rows.get("harvest", np.nan))):
        raise InputError(
            f"{name}: the columns by age add up to the same row's escapement or run, so they are that year's fish "
            "and not that brood's recruits. Head the years' column year, and the ages age_3, age_4."
        )
    if own or adds_up_to(run):
        return ()
    if adds_up_to(spawners):
        without_catch = f"{name}: the columns by age add up to the escapement, so they leave out the catch."
        if (run > spawners).any():
            raise InputError(f"{without_catch} Give the whole run by age, or its shares by age.")
        return (f"{without_catch} Unless the stock is unfished, recruits and F_MSY are too low.",)
    ratio = (total / run).dropna()
    if len(ratio) and ratio.median() < 0.5:
        raise InputError(
            f"{name}: the columns by age sum to far less than the run, so they look like samples. "
            "Give fish or shares by age, or use `kype recruitment state-space`, which takes samples."
        )
    if len(ratio) <= 2:
        return ()
    return (
        f"{name}: the columns by age add up to about {ratio.median():.0%} of the run, which is not used.",
    )


def recruits_by_brood(years: pd.Series, by_age: pd.DataFrame, ages: Mapping[str, int]) -> pd.Series:
    """For each row's year as a brood, the sum of its returns in later rows. Missing if any age is."""
    returned = by_age.set_axis(years.to_numpy())
    parts = [returned[column].reindex(years.to_numpy() + age).to_numpy() for column, age in ages.items()]
    return pd.Series(np.sum(parts, axis=0), index=years.index)
