"""What every method hands over, and the plain tables that are made of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd

from kype.cohort.bootstrap import Bounded
from kype.cohort.model import Floats, Schedule
from kype.cohort.settings import Common, Fishery, Measure
from kype.cohort.timeline import STAGES, Timeline
from kype.document import show
from kype.errors import InputError
from kype.escapement.sources import YEAR_ALIASES, Reader
from kype.tables import Column
from kype.tags.download import Download

MEASURES: tuple[str, ...] = get_args(Measure)


@dataclass(frozen=True, kw_only=True, eq=False)
class Rebuilt:
    """Broods as one method rebuilt them.

    Attributes:
        records: Fish landed or escaped, and incidental deaths, by brood, age and fishery.
        figures: Estimates by brood (one axis), and by brood and age (two).
        gaps: What each incomplete brood lacks.
        escapement_years: Years for which the records hold the escapement of every age.
        known: Each brood and year whose return to the river is fully known.
        losses: Each brood's natural deaths and strays, where the method knows them.
    """

    timeline: Timeline
    records: pd.DataFrame
    figures: Mapping[str, Bounded]
    gaps: Mapping[int, str]
    escapement_years: set[int]
    known: set[tuple[int, int]] = field(default_factory=set)
    losses: Mapping[str, Floats] = field(default_factory=dict)
    schedule: Schedule | None = None
    spawners: "pd.Series[float] | None" = None
    released: "pd.Series[float] | None" = None
    download: Download | None = None
    left_out: pd.DataFrame | None = None
    unmarked: pd.DataFrame | None = None
    fisheries: Sequence[Fishery] = ()
    monthly: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def with_bounds(figures: Mapping[str, Bounded]) -> dict[str, Floats]:
    """Columns `name`, `name_low` and `name_high` for each figure."""
    return {
        name + end: values.ravel()
        for name, figure in figures.items()
        for end, values in (("", figure.estimate), ("_low", figure.low), ("_high", figure.high))
    }


def brood_table(reader: Reader, rebuilt: Rebuilt, settings: Common) -> pd.DataFrame:
    """Every brood, complete or not, with its parents, its recruits by each measure and its rates."""
    by_brood = {name: figure for name, figure in rebuilt.figures.items() if figure.estimate.ndim == 1}
    if settings.recruits not in by_brood:
        usable = ", ".join(name for name in MEASURES if name in by_brood)
        raise InputError(f"This study cannot give recruits as {settings.recruits}. Choose one of: {usable}.")
    broods = pd.Index(rebuilt.timeline.broods, name="brood_year")
    table = pd.DataFrame({"spawners": _spawners(reader, rebuilt, settings).reindex(broods).astype(float)})
    table = table.assign(**with_bounds({"recruits": by_brood[settings.recruits]} | by_brood))
    records = rebuilt.records
    table["escapement"] = (
        (records["landed"] * (records["stage"] == "escapement"))
        .groupby(records["brood_year"])
        .sum()
        .reindex(broods, fill_value=0)
    )
    if rebuilt.released is not None and len(rebuilt.released):
        table["released"] = rebuilt.released.reindex(broods)
    else:
        table = table.drop(columns=[name for name in table.columns if name.startswith("early_survival")])
    if records["tags"].any():
        table["tags"] = records.groupby("brood_year")["tags"].sum().reindex(broods, fill_value=0).astype(int)
    table["complete"] = ~broods.isin(list(rebuilt.gaps))
    return table.reset_index()


def _spawners(reader: Reader, rebuilt: Rebuilt, settings: Common) -> "pd.Series[float]":
    if file := settings.spawners:
        headers = {f"part_{number}": header for number, header in enumerate(file.sum)}
        parts = [Column.fish(name, blank=True) for name in headers] or [
            Column.fish("spawners", aliases=("parent_spawners",), blank=True)
        ]
        year = Column.year("year", aliases=(*YEAR_ALIASES, "brood_year", "brood"))
        frame = reader.read(file, [year, *parts], key=["year"], headers=headers).frame
        return frame.set_index("year").sum(axis=1, skipna=False)
    if rebuilt.spawners is not None:
        return rebuilt.spawners
    if rebuilt.escapement_years & set(rebuilt.timeline.broods):
        reader.notes.append(
            "The study names no `spawners`, so each brood's spawners are this reconstruction's own escapement in that "
            "year. They are its parents only if no other fish spawned and none were kept for a hatchery. Supply "
            "spawners before fitting a curve."
        )
    records = rebuilt.records
    escaped = records[records["stage"] == "escapement"].groupby("year")["landed"].sum()
    return escaped.reindex(sorted(rebuilt.escapement_years), fill_value=0.0)


def rate_table(rebuilt: Rebuilt) -> pd.DataFrame:
    """Abundance and rates by brood and age. `year` is that of the age's return to the river."""
    by_age = {name: figure for name, figure in rebuilt.figures.items() if figure.estimate.ndim == 2}
    return Timeline(rebuilt.timeline.broods, rebuilt.timeline.ages).frame().assign(**with_bounds(by_age))


def return_table(rebuilt: Rebuilt) -> pd.DataFrame:
    """The run by brood and age so far, incomplete broods too, since a sibling forecast starts from those."""
    runs = rate_table(rebuilt).rename(columns={"mature_run": "returns"})
    known = [cell in rebuilt.known for cell in zip(runs["brood_year"], runs["year"], strict=True)]
    return runs.loc[known, ["brood_year", "age", "year", "returns"]].reset_index(drop=True)


def catch_table(rebuilt: Rebuilt) -> pd.DataFrame:
    """Fish landed or escaped by brood, age and fishery: the table that an indicator stock lends to another."""
    records = rebuilt.records
    deaths = records["landed"] + records["incidental"]
    records = records.assign(
        deaths=deaths, equivalents=deaths * records["aeq"], order=records["stage"].map(STAGES.index)
    )
    keys = ["brood_year", "age", "order", "fishery", "stage"]
    sums = records.groupby(keys, as_index=False).agg(
        fish=("landed", "sum"),
        incidental=("incidental", "sum"),
        deaths=("deaths", "sum"),
        equivalents=("equivalents", "sum"),
        supplied=("supplied", "any"),
    )
    sums = sums[sums["deaths"] > 0].astype(
        {"brood_year": int, "age": int, "fish": float, "incidental": float}
    )
    sums["aeq"] = (sums["equivalents"] / sums["deaths"]).astype(float).clip(upper=1)
    sums["source"] = np.where(sums["supplied"], "supplied", "computed")
    return sums[["brood_year", "age", "fishery", "stage", "fish", "incidental", "aeq", "source"]].reset_index(
        drop=True
    )


def fate_table(rebuilt: Rebuilt, catches: pd.DataFrame) -> pd.DataFrame:
    """What became of each brood: where it was caught, how it died, where it escaped to."""
    places = (
        catches.groupby(["stage", "fishery", "brood_year"], as_index=False)[["fish"]]
        .sum()
        .rename(columns={"fishery": "fate"})
    )
    places = places.sort_values("stage", key=lambda stages: stages.map(STAGES.index), kind="stable")
    places["kind"] = np.where(places.pop("stage") == "escapement", "escaped", "caught")
    broods = list(rebuilt.timeline.broods)
    incidental = catches.groupby("brood_year")["incidental"].sum().reindex(broods, fill_value=0).to_numpy()
    deaths = [
        pd.DataFrame({"brood_year": broods, "kind": "died", "fate": name, "fish": fish})
        for name, fish in {"Incidental deaths": incidental, **rebuilt.losses}.items()
        if (fish > 1e-6).any()
    ]
    fates = pd.concat([places[places["kind"] == "caught"], *deaths, places[places["kind"] == "escaped"]])
    return fates[["brood_year", "kind", "fate", "fish"]].reset_index(drop=True)


def completeness_notes(table: pd.DataFrame, gaps: Mapping[int, str], settings: Common) -> list[str]:
    if table["complete"].all():
        return []
    first = min(gaps)
    what = (
        "kept, with what is missing counted as no fish, so their recruits are too low"
        if settings.include_incomplete
        else "left out"
    )
    cure = (
        " If those years are complete, list them in `complete_years`."
        if hasattr(settings, "complete_years")
        else ""
    )
    note = f"Incomplete broods are {what}: {show.years(gaps)} (for {first}, {gaps[first]}).{cure}"
    if not table["complete"].any() and not settings.include_incomplete:
        raise InputError(
            f"No brood is complete, so there is no brood table. For brood {first}: {gaps[first]}.{cure} "
            "Otherwise add the "
            "missing years, narrow `ages`, or set include_incomplete = true (--include-incomplete) to see "
            "them as they stand."
        )
    return [note]
