"""Catch and escapement by brood, age and fishery, from tags and from the user's own tables.

Both give records: `tags` in hand stand for `estimated` fish, and `expansion` times that were `landed` (or
escaped). A record's `year` is its run year, or in a monthly study's ocean fisheries its calendar year.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kype.cohort.fisheries import Fisheries
from kype.cohort.settings import Counts, Fishery, FromCatches, Monthly, Tags
from kype.document import show
from kype.errors import InputError
from kype.escapement.sources import YEAR_ALIASES, Reader
from kype.tables import Column, plain_name
from kype.tags import codes
from kype.tags.download import Download, read_download
from kype.tags.files import sort_files
from kype.tags.fisheries import UNMAPPED, read_fishery_map

RECORD = [
    "brood_year",
    "age",
    "year",
    "month",
    "fishery",
    "stage",
    "code",
    "area",
    "tag_code",
    "expansion",
    "cv",
    "resample",
]
_FISH = ("estimated", "landed", "catch", "escapement")
COUNT_COLUMNS = (
    Column.year("brood_year", aliases=("brood",), required=False, blank=False),
    Column.year("year", aliases=YEAR_ALIASES, required=False, blank=False),
    Column.integer("age", low=0, high=30),
    Column.text("fishery", aliases=("group", "pooled_group"), required=False, blank=False),
    Column.fish("fish", aliases=_FISH),
    Column.fish("incidental", required=False),
    Column.integer("tags", low=0, required=False),
    Column.number("expansion", low=0, required=False, blank=False),
    Column.number("cv", low=0, high=2, required=False),
    Column.integer("month", low=1, high=12, required=False),
    Column.text("area", required=False),
)


@dataclass(frozen=True)
class LeftOut:
    """The records that a reconstruction did not use, by reason."""

    rows: list[tuple[str, float, float]] = field(default_factory=list)

    def drop(self, records: pd.DataFrame, unwanted: "pd.Series[bool]", reason: str) -> pd.DataFrame:
        if unwanted.any():
            self.rows.append((reason, records["tags"][unwanted].sum(), records["estimated"][unwanted].sum()))
        return records[~unwanted]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=["reason", "tags", "fish"])


def read_tags(reader: Reader, tags: Tags, fisheries: Fisheries) -> Download:
    if tags.fisheries and fisheries.has_codes:
        raise InputError(
            "The study groups fisheries twice, by tags.fisheries and by `codes`. Keep one of the two."
        )
    study = reader.study
    grouping = read_fishery_map(study.path(tags.fisheries)) if tags.fisheries else fisheries.map()
    paths: list[Path] = [study.path(name) for name in tags.files]
    # Both marks are read whichever is wanted, since a double-index pair needs the two.
    download = read_download(
        sort_files(paths), tags.model_copy(update={"mark": None}), grouping, each_tag=True
    )
    study.inputs.extend(download.inputs)
    reader.notes.extend(download.notes)
    if download.recoveries.tags.empty:
        raise InputError(
            "No recovery matches a chosen release group. Check that the files are of the same stock."
        )
    return download


def tag_records(
    reader: Reader, download: Download, settings: FromCatches, fisheries: Fisheries, left_out: LeftOut
) -> pd.DataFrame:
    tags = download.recoveries.tags.rename(columns={"fishery": "code", "year": "date_year"}).assign(
        tags=1.0, cv=np.nan
    )
    tags = left_out.drop(tags, tags["group"] == UNMAPPED, "In no fishery of the study")
    found = {group: fisheries.named(group) for group in tags["group"].unique()}
    tags = tags.assign(**_of_fisheries(tags["group"], found))
    tags["year"] = tags["run_year"].astype(float)
    for group, fishery in found.items():
        own = tags["group"] == group
        if fishery.count_tags:
            tags.loc[own, "estimated"] = 1.0
        if fishery.next_run_year_from_month:
            late = own & (tags["month"] >= fishery.next_run_year_from_month)
            tags.loc[late, "year"] = tags["date_year"][late] + 1
    tags["age"] = tags["year"] - tags["brood_year"]
    if isinstance(settings, Monthly):
        tags = _by_fishing_age(tags, settings, left_out)
    tags["area"] = _areas(reader, tags, settings) if settings.areas else ""
    # Tags alike in everything are one record, which the bootstrap draws in one step.
    tags["month"] = tags["month"].where(tags["stage"] != "escapement")
    alike = tags.assign(weight=tags["estimated"]).groupby([*RECORD, "weight"], dropna=False, as_index=False)
    records = alike[["tags", "estimated"]].sum().drop(columns="weight")
    return records.astype({"brood_year": int, "age": int, "year": int}).assign(
        incidental=np.nan, supplied=False
    )


def _of_fisheries(names: "pd.Series[str]", found: dict[str, Fishery]) -> dict[str, "pd.Series[Any]"]:
    columns = {"fishery": "name", "stage": "stage", "resample": "resample"}
    return {
        column: names.map({name: getattr(found[name], setting) for name in found})
        for column, setting in columns.items()
    }


def _by_fishing_age(tags: pd.DataFrame, settings: Monthly, left_out: LeftOut) -> pd.DataFrame:
    undated = (tags["stage"] == "ocean") & tags["month"].isna()
    if undated.any() and not (settings.tags and settings.tags.skip_undated):
        examples = show.some(
            f"tag {t} dated '{d}'" for t, d in tags.loc[undated, ["tag_code", "recovery_date"]].to_numpy()
        )
        raise InputError(
            f"The recovery_date has no month for {show.counted(int(undated.sum()), 'ocean tag')} "
            f"({examples}), and kype does "
            "not invent one. Enter the dates as YYYYMMDD, or set skip_undated = true under [tags] to leave them out."
        )
    tags = left_out.drop(tags, undated, "Caught at sea in an unknown month")
    at_sea = tags["stage"] == "ocean"
    tags["year"] = tags["year"].mask(at_sea, tags["date_year"])
    tags["age"] = tags["year"] - tags["brood_year"] + (at_sea & (tags["month"] >= settings.birth_month))
    return tags


def _areas(reader: Reader, tags: pd.DataFrame, settings: FromCatches) -> "pd.Series[str]":
    assert settings.areas is not None
    columns = (
        Column.text("sampling_site", blank=True),
        Column.text("area", blank=True),
        Column.text("agency", required=False),
    )
    table = reader.read(settings.areas, columns)
    known: dict[tuple[str, str], set[str]] = {}
    for row in table.frame.dropna(subset=["sampling_site", "area"]).fillna("").to_dict("records"):
        known.setdefault((row.get("agency", ""), codes.identifier(row["sampling_site"])), set()).add(
            row["area"]
        )
    at_sea = tags[tags["stage"] == "ocean"]
    sites = list(zip(at_sea["agency"], at_sea["sampling_site"].map(codes.identifier), strict=True))
    areas = {site: known.get(site) or known.get(("", site[1]), set()) for site in sites}
    if unclear := [(site, found) for site, found in areas.items() if len(found) != 1]:
        raise InputError(
            *(
                f"{table.name} has {'several areas' if found else 'no area'} for {agency}'s sampling site '{site}', "
                "where tags were recovered. Give it one."
                for (agency, site), found in unclear
            )
        )
    return pd.Series([min(areas[site]) for site in sites], index=at_sea.index, dtype=object).reindex(
        tags.index, fill_value=""
    )


def count_records(
    reader: Reader, counts: Counts, settings: FromCatches, fisheries: Fisheries
) -> pd.DataFrame:
    columns = [column for column in COUNT_COLUMNS if not (counts.fishery and column.name == "fishery")]
    keyed = () if counts.rows_are_tags else ("brood_year", "year", "month", "area", "fishery", "age")

    def from_tags(header: list[str]) -> list[Column]:
        # Small numbers with decimals are usual here, and no sign of a table in thousands.
        tagged = counts.rows_are_tags or "tags" in map(plain_name, header)
        return [Column.number("fish", aliases=_FISH, low=0)] if tagged else []

    table = reader.read(counts, columns, key=keyed, more=from_tags)
    frame = table.frame
    if "fishery" not in frame and not counts.fishery:
        raise InputError(
            f"{table.name} has no column 'fishery'. Add one, or name it in the study: fishery = \"Hatchery\"."
        )
    if "brood_year" not in frame and "year" not in frame:
        raise InputError(f"{table.name} has neither 'brood_year' nor 'year'. Add one of them.")
    numbers = frame.reindex(
        columns=["brood_year", "year", "age", "month", "fish", "incidental", "tags", "expansion", "cv"]
    ).astype(float)
    names = frame["fishery"] if "fishery" in frame else pd.Series(counts.fishery, index=frame.index)
    found = {name: fisheries.named(name) for name in names.unique()}
    known = _of_fisheries(names, found)
    stage = known["stage"]
    lag = numbers["age"]
    problems = []
    if isinstance(settings, Monthly):
        lag = lag - ((stage == "ocean") & (numbers["month"] >= settings.birth_month))
        problems += [
            table.problem(
                row, "month", "is missing, and a monthly study needs it for ocean catch. Enter 1 to 12."
            )
            for row in frame.index[(stage == "ocean") & numbers["month"].isna()]
        ]
    brood = numbers["brood_year"].fillna(numbers["year"] - lag)
    problems += [
        table.problem(
            row, "age", "does not lead from this row's brood year to its year. Correct one of the three."
        )
        for row in frame.index[(numbers["year"] - lag - brood).abs() > 0]
    ]
    if problems:
        raise InputError(*problems)
    return pd.DataFrame(
        {
            "brood_year": brood.astype(int),
            "age": numbers["age"].astype(int),
            "year": (brood + lag).astype(int),
            "month": numbers["month"],
            **known,
            "code": np.nan,
            "area": frame["area"].fillna("") if "area" in frame else "",
            "tag_code": "",
            "expansion": numbers["expansion"].fillna(1),
            "cv": numbers["cv"].fillna(counts.cv or np.nan),
            "tags": 1.0 if counts.rows_are_tags else numbers["tags"].fillna(0),
            "estimated": numbers["fish"],
            "incidental": numbers["incidental"],
            "supplied": True,
        }
    )


def replace_tags(
    reader: Reader,
    tags: pd.DataFrame,
    own: pd.DataFrame,
    counts: Counts,
    fisheries: Fisheries,
    left_out: LeftOut,
) -> pd.DataFrame:
    """The tags' records, less those of the fisheries and years that the user's table holds."""
    held = set(zip(own["fishery"], own["year"], strict=True))
    held |= {(fisheries.named(name).name, year) for name in counts.replaces for year in own["year"].unique()}
    replaced = pd.Series(
        [key in held for key in zip(tags["fishery"], tags["year"], strict=True)], index=tags.index, dtype=bool
    )
    name = Path(counts.table).name
    beside = tags[~replaced & tags["stage"].isin(own["stage"]) & tags["year"].isin(own["year"])]
    if len(beside):
        reader.notes.append(
            f"{name} is added to the tags' {show.some(beside['fishery'])} in "
            f"{show.years(beside['year'])}. If it already "
            "holds those fish, list that fishery under `replaces`."
        )
    return left_out.drop(tags, replaced, f"Replaced by {name}")
