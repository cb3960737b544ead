"""What a reconstruction did and assumed, in words fit for a methods section."""

from __future__ import annotations

import calendar
from typing import TYPE_CHECKING

import pandas as pd

from kype.cohort.settings import Common, FromCatches, Monthly, Returns
from kype.document import Block, Field, Table, Text, show

if TYPE_CHECKING:
    from kype.cohort.study import Reconstruction

MEASURES = {
    "catch_plus_escapement": "landed catch plus escapement",
    "ocean_recruits": "fish at sea at the first age",
    "adult_equivalent_run": "the run to the river mouth with no fishing",
    "adult_equivalent_spawners": "the escapement with no fishing",
}
DOUBLE_INDEX = (
    "The two halves of a double-index pair were taken to share their survival and maturation. The clipped half's "
    "escapement with no fishing, scaled by the ratio of fish released, gives the unclipped half's; what did not "
    "escape of that is put down to fishing. The interval of that rate also allows for chance in how many fish of each "
    "half were recovered."
)
_BACKWARD = (
    "Each brood was rebuilt backward {how} from its escapement, landed catch and incidental deaths, adding natural "
    "deaths at the rates supplied."
)
_METHODS = {
    "annual": _BACKWARD.format(how="by year"),
    "monthly": _BACKWARD.format(how="by month"),
    "returns": "Each brood's recruits are the sum over ages of its terminal run and of any ocean deaths supplied.",
    "ocean-rates": (
        "Each brood's terminal run at each age was divided by the share that survived the supplied ocean "
        "exploitation rates up to that age. The ocean deaths that those rates imply count as catch."
    ),
    "indicator": (
        "Each brood's terminal run at each age was expanded by an indicator stock's ratio of adult equivalent ocean "
        "deaths to terminal run, at the same brood and age. Ocean recruits cannot be had this way."
    ),
    "ocean-abundance": (
        "Each brood's supplied ocean abundance was carried forward with no fishing: in each year natural mortality, "
        "then maturation, less strays. With no catches given, there is no exploitation rate."
    ),
}
_UNITS = {
    "tagged": " (tagged fish only)",
    "release": " (the tagged groups' whole release)",
    "production": " (total production)",
}


def unit(settings: Common) -> str:
    """Which fish a study from tags counts."""
    return _UNITS[settings.tags.expand] if isinstance(settings, FromCatches) and settings.tags else ""


def blocks(found: Reconstruction) -> list[Block]:
    settings, ages = found.settings, found.rebuilt.timeline.ages
    sentences = [_METHODS[settings.method], f"It covers age {show.years(ages)}{unit(settings)}."]
    if isinstance(settings, Monthly):
        sentences.append(
            f"Fishing age rises in {calendar.month_name[settings.birth_month]}, just after mature fish leave the sea."
        )
    if isinstance(settings, Returns) and settings.mixed_catch:
        sentences.append(
            "A mixed-stock catch was divided by base-period rates times run size, repeated until the runs settled."
        )
    if "exploitation_rate" in found.broods:
        sentences.append(
            "The exploitation rate is 1 less the escapement over the escapement with no fishing."
        )
    if found.broods["recruits_low"].notna().any():
        drawn = (
            "the number of fish that each tag stands for"
            if "tags" in found.broods
            else "each input that has a coefficient of variation"
        )
        sentences.append(
            f"Intervals are percentiles of {settings.replicates:,} bootstrap replicates, each redrawing "
            f"{drawn}. They take "
            "natural mortality and the other assumed rates as known, so the true uncertainty is larger."
        )
    return [Text(" ".join(sentences), role="method"), *_natural_rates(found), *_fisheries(found)]


def _natural_rates(found: Reconstruction) -> list[Block]:
    schedule, timeline = found.rebuilt.schedule, found.rebuilt.timeline
    if schedule is None:
        return []
    rates = pd.DataFrame(
        {
            "age": timeline.ages,
            "survival_to_next_age": timeline.by_age(
                schedule.survival_to_maturing * schedule.survival_to_next
            ).prod(axis=-1),
            "stray_rate": timeline.by_age(schedule.stray_rate)[:, 0],
            "prespawn_mortality": timeline.by_age(schedule.prespawn_mortality)[:, 0],
        }
    )
    if timeline.birth_month is None:
        rates.loc[len(rates) - 1, "survival_to_next_age"] = float("nan")
    if not rates.drop(columns="age").fillna(0).to_numpy().any():
        return []
    fields = [
        Field("age", "Age", "integer"),
        Field("survival_to_next_age", "Survival to the next age", "percent"),
        Field("stray_rate", "Stray rate", "percent"),
        Field("prespawn_mortality", "Pre-spawn mortality", "percent"),
    ]
    return [Table("natural_rates", "Natural rates (assumed, not estimated)", rates, fields)]


def _fisheries(found: Reconstruction) -> list[Block]:
    if not found.rebuilt.fisheries:
        return []
    legal = found.rebuilt.records.groupby("fishery")["legal"].min()
    rows = [
        (
            f.name,
            f.stage,
            legal[f.name],
            f.release_mortality if f.release_mortality is not None or not f.size_limit else "by table",
            f.drop_off,
        )
        for f in found.rebuilt.fisheries
    ]
    fields = [
        Field("fishery", "Fishery"),
        Field("stage", "Stage"),
        Field("least_legal_share", "Least share of legal size", "percent"),
        Field("release_mortality", "Release mortality", "percent"),
        Field("drop_off", "Drop-off rate", "percent"),
    ]
    table = pd.DataFrame(rows, columns=[field.name for field in fields])
    return [Table("fisheries", "Fisheries and their incidental mortality (supplied)", table, fields)]
