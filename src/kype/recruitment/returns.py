"""From returns by age to recruits by brood year."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from kype.errors import InputError
from kype.tables.ages import COUNT_WORDS, Age, split_ages, total_ages

ROUNDING = 0.01


def age_columns(headers: Sequence[str]) -> dict[str, tuple[str, Age]]:
    """The headers that name fish of an age, or their share, each with its other words and its age."""
    return {
        header: (words, age)
        for header, (words, age) in split_ages(headers).items()
        if re.fullmatch(rf"(?:{COUNT_WORDS}_?)*", words)
    }


def one_set_of_ages(name: str, headers: Sequence[str]) -> dict[str, int]:
    """Each age column's total age. Two sets, such as the run by age beside recruits by age, are refused."""
    columns = age_columns(headers)
    sets = {words: header for header, (words, _) in columns.items()}
    if len(sets) > 1:
        examples = " and ".join(f"'{header}'" for header in sets.values())
        raise InputError(f"{name} has more than one set of columns by age, such as {examples}. Keep one set.")
    return total_ages(name, {header: age for header, (_, age) in columns.items()})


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
