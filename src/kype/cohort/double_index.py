"""Unmarked fish, from double-index pairs: two groups alike in all but the adipose clip.

Unclipped fish that die in a mark-selective fishery leave no tags. But the two halves of a pair share their
survival and maturation, so the clipped half's run without fishing, scaled by the ratio of fish released,
is the unclipped half's too. What did not escape of that run was killed by fishing.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from kype.cohort.bootstrap import bootstrap
from kype.cohort.broods import with_bounds
from kype.cohort.model import Floats, Schedule, back_calculate, share
from kype.cohort.settings import Common
from kype.cohort.timeline import Timeline
from kype.equations.intervals import normal_score


def paired_groups(releases: pd.DataFrame) -> pd.DataFrame:
    """The tagged groups that RMIS lists as double-index, where both halves are present."""
    listed = releases[(releases["related_group_type"].str.upper() == "D") & (releases["tagged"] > 0)]
    return listed[listed.groupby(["brood_year", "related_group_id"])["mark"].transform("nunique") == 2]


def unmarked_fish(
    releases: pd.DataFrame,
    records: pd.DataFrame,
    whole: Timeline,
    schedule: Schedule,
    settings: Common,
    add_incidental: Callable[[pd.DataFrame], pd.DataFrame],
) -> pd.DataFrame | None:
    """A row for each brood with a pair, in tagged fish but for `production_recruits`. None if there is no pair."""
    pairs = paired_groups(releases[releases["brood_year"].isin(whole.broods)])
    records = records.merge(pairs[["tag_code", "mark"]])
    records = records[(records["mark"] == "clipped") | (records["stage"] == "escapement")]
    if records.empty:
        return None
    records = add_incidental(records)
    tagged = pairs.groupby(["brood_year", "mark"])["tagged"].sum().unstack()
    timeline = Timeline(list(tagged.index), whole.ages, whole.birth_month)
    clipped = records["mark"] == "clipped"
    marked = timeline.removals(
        records.assign(landed=records["estimated"] * clipped, incidental=records["incidental"] * clipped)
    )
    escaped = timeline.tally(records, records["estimated"] * ~clipped)
    ratio = (tagged["unclipped"] / tagged["clipped"]).to_numpy()
    production = releases.groupby("brood_year")["unclipped"].sum().reindex(tagged.index).to_numpy()

    def statistics(multipliers: Floats, _: object) -> Mapping[str, Floats]:
        cohort = back_calculate(marked(multipliers), schedule)
        unfished = cohort.adult_equivalent_run(spawning=True)
        escapement = escaped(multipliers).sum(axis=-1)
        return {
            "marked_exploitation_rate": 1 - share(cohort.removals.escapement.sum(axis=-1), unfished),
            "ocean_recruits": ratio * cohort.abundance[..., 0],
            "recruits": ratio * unfished,
            "escapement": escapement,
            "fishing_deaths": ratio * unfished - escapement,
            "exploitation_rate": 1 - share(escapement, ratio * unfished),
            "production_recruits": production * unfished / tagged["clipped"].to_numpy(),
        }

    table = pd.DataFrame(
        {
            "brood_year": tagged.index,
            "pairs": pairs.groupby("brood_year")["related_group_id"].nunique().to_numpy(),
            "clipped_released": tagged["clipped"].to_numpy(),
            "unclipped_released": tagged["unclipped"].to_numpy(),
            "unclipped_production": production,
        }
    )
    table = table.assign(**with_bounds(bootstrap(records, statistics, settings)))
    # The difference of two halves is small beside the chance in how many of each survive to be counted at all,
    # which a bootstrap of sample weights leaves out. So this interval also treats the recoveries as Poisson.
    return table.assign(**_rate_bounds(records, table, settings.level))


def _rate_bounds(records: pd.DataFrame, table: pd.DataFrame, level: float) -> dict[str, Floats]:
    fish = records["estimated"] + records["incidental"]
    sums = (
        records.assign(fish=fish, squares=fish**2 / records["tags"])
        .groupby(["brood_year", "mark"])[["fish", "squares"]]
        .sum()
    )
    relative = (
        (sums["squares"] / sums["fish"].where(sums["fish"] > 0) ** 2)
        .unstack()
        .reindex(index=table["brood_year"], columns=["clipped", "unclipped"])
    )
    factor = np.exp(normal_score(level) * np.sqrt(relative.sum(axis=1, skipna=False).to_numpy()))
    escaping = 1 - table["exploitation_rate"].to_numpy()
    low, high = 1 - escaping * factor, 1 - escaping / factor
    recruits = table["recruits"].to_numpy()
    return {
        "exploitation_rate_low": low,
        "exploitation_rate_high": high,
        "fishing_deaths_low": low * recruits,
        "fishing_deaths_high": high * recruits,
    }
