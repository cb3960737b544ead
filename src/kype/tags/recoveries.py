"""Recoveries: mended, matched to their releases, grouped, and every row accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from kype.document import show
from kype.errors import InputError
from kype.provenance import Input
from kype.result import Progress
from kype.tables import Source
from kype.tags import codes, rmis
from kype.tags.fisheries import UNMAPPED, FisheryMap
from kype.tags.releases import Releases
from kype.tags.repeats import find_repeats
from kype.tags.rmis import Field
from kype.tags.selection import Selection

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

MOST_TAGS_LISTED = 2_000_000
Checked = Literal["all", "clipped"]

FIELDS = (
    Field("tag_code", needed=True),
    Field("run_year", "year", filled=True),
    Field("fishery", "integer", filled=True),
    Field("number_cwt_estimated", "number", aliases=("estimated_number",), needed=True),
    Field("tag_status", "integer"),
    Field("sample_type", "integer"),
    Field("reporting_agency"),
    Field("recovery_id"),
    Field("recovery_date"),
    Field("submission_date"),
    Field("recovery_location_code"),
)
DETAILS = (Field("recovery_location_name"), Field("sampling_site"), Field("catch_sample_id"))

# A row's fate is the first of these that applies. The keys from 2 to 9 are the format's tag_status.
FATES = {
    20: ("repeated", "Left out: repeats a row in the same or another file"),
    21: ("superseded", "Left out: a later submission revised it"),
    2: ("no_tag", "Left out: the head held no tag"),
    3: ("tag_lost", "Left out: tag lost before it was read"),
    4: ("unreadable", "Left out: tag unreadable"),
    7: ("unresolved", "Left out: unresolved discrepancy"),
    8: ("not_processed", "Left out: head not processed"),
    9: ("blank_wire", "Left out: blank wire"),
    22: ("other_status", "Left out: tag_status blank or unknown"),
    23: ("other_year", "Left out: not a chosen run year"),
    24: ("unmatched_left_out", "Left out: no release row shows whether it is a chosen group"),
    25: ("not_selected", "Left out: not a chosen release group"),
    26: ("unmatched", "Used in totals by fishery only: no release row gives its brood"),
    1: ("used", "Used"),
}
USED, UNMATCHED, UNMATCHED_LEFT_OUT = 1, 26, 24

_ACCOUNT = """
    CREATE VIEW accounted AS
    SELECT recoveries.*, number_cwt_estimated AS weight,
        codes.code_number, codes.zero_restored, codes.matched, codes.expansion,
        places.group_number, places.place_number, places.location, places.carets,
        -- A voluntary return from a sampled fishery (type 5) is already inside that sample's weights.
        coalesce(weight, CASE WHEN blanks_count AND coalesce(sample_type, 0) <> 5 THEN 1 ELSE 0 END) AS estimated,
        CASE
            WHEN revised IS NOT NULL THEN 20 + revised::INTEGER
            WHEN tag_status IN (2, 3, 4, 7, 8, 9) THEN tag_status
            WHEN NOT coalesce(tag_status = 1, recoveries.tag_code <> '' AND list_contains(statusless, file)) THEN 22
            WHEN len(years) > 0 AND NOT list_contains(years, run_year) THEN 23
            WHEN by_release AND NOT matched THEN 24
            WHEN by_release AND NOT selected THEN 25
            WHEN has_releases AND NOT matched THEN 26
            ELSE 1
        END AS fate
    FROM recoveries JOIN codes USING (tag_code) JOIN places USING (fishery, recovery_location_code)
        LEFT JOIN repeats USING (file, position) CROSS JOIN options"""

# Sums are decimal so that the order in which threads add them cannot change the last digit.
_TOTALS = """
    SELECT fate, CASE WHEN fate IN (1, 24, 26) THEN code_number END AS code_number, run_year, group_number,
        count(*) AS tags, count(*) - count(weight) AS blank_weights,
        sum(coalesce(weight = 0, false)::INTEGER)::BIGINT AS zero_weights, sum(carets::INTEGER)::BIGINT AS carets,
        sum(zero_restored::INTEGER)::BIGINT AS zeros_restored,
        sum((zero_restored AND matched)::INTEGER)::BIGINT AS zeros_confirmed,
        sum(estimated::DECIMAL(18, 8))::DOUBLE AS estimated,
        sum(least(greatest(estimated * (estimated - 1), 0), 1e11)::DECIMAL(18, 6))::DOUBLE AS variance,
        sum((CASE WHEN estimated * expansion > 1 THEN estimated ELSE 0 END)::DECIMAL(18, 8))::DOUBLE AS over_one,
        sum((CASE WHEN estimated * expansion > 1 THEN least(estimated * estimated, 1e11) ELSE 0 END)
            ::DECIMAL(18, 6))::DOUBLE AS squares_over_one
    FROM accounted GROUP BY ALL ORDER BY fate, 2, run_year, group_number"""


@dataclass(frozen=True, kw_only=True, eq=False)
class Recoveries:
    """What a set of recovery files holds.

    Attributes:
        ledger: Rows and estimated fish for each fate; the rows add up to those in the files.
        totals: The tags in use, summed by tag code, run year and fishery group.
        tags: The tags in use that have a release, one to a row, if these were asked for.
        unmatched: Tags read, for each code that is in no release file.
        unmapped: Tags in use, for each fishery code and location that no group takes.
        run_years: Every run year in the files, chosen or not.
        mended: How many values were mended, by kind.
        dates: How many rows have a date with a day, with only a month, and with no month.
    """

    ledger: pd.DataFrame
    totals: pd.DataFrame
    tags: pd.DataFrame
    unmatched: pd.DataFrame
    unmapped: pd.DataFrame
    run_years: frozenset[int]
    mended: dict[str, int]
    dates: dict[str, int]
    notes: Sequence[str]
    inputs: Sequence[Input]


def read_recoveries(
    sources: Sequence[Source],
    releases: Releases | None,
    *,
    selection: Selection,
    fisheries: FisheryMap,
    checked: Checked = "all",
    count_blank_weights: bool = False,
    each_tag: bool = False,
    progress: Progress | None = None,
) -> Recoveries:
    """Read recovery files of any size. `checked` says which fish samplers look for tags in."""
    with rmis.database() as connection:
        loaded = rmis.load(
            connection, "recoveries", sources, FIELDS + DETAILS if each_tag else FIELDS, progress
        )
        known = _codes(connection, loaded, releases, checked)
        places = _places(connection, fisheries)
        groups = list(dict.fromkeys(places["group"]))
        places["group_number"] = places["group"].map(groups.index)
        statusless = [n for n, part in enumerate(loaded.parts) if "tag_status" not in part.fields]
        for name, frame in (("codes", known), ("places", places)):
            connection.register("frame", frame)
            connection.execute(f"CREATE TABLE {name} AS FROM frame")
            connection.unregister("frame")
        connection.execute(
            "CREATE TABLE options AS SELECT ? AS blanks_count, ?::BIGINT[] AS years, ? AS by_release, "
            "? AS has_releases, ?::INTEGER[] AS statusless",
            [
                count_blank_weights,
                list(selection.year),
                selection.names_releases,
                releases is not None,
                statusless,
            ],
        )
        anonymous = find_repeats(connection, loaded)
        connection.execute(_ACCOUNT)
        sums = connection.execute(_TOTALS).df()
        dates = connection.execute("SELECT recovery_date, count(*) FROM recoveries GROUP BY ALL").fetchall()
        unmapped = _unmapped(connection, groups)
        tags = _each_tag(connection, sums, known, places) if each_tag else pd.DataFrame()

    sums["group"] = [groups[number] for number in sums["group_number"]]
    coded = sums[sums["code_number"].notna()].astype({"code_number": int})
    coded = coded.join(known.set_index("code_number")[["code", "brood_year", "expansion"]], on="code_number")
    mended = {
        "tag_codes": int(coded["zeros_restored"].sum()),
        "tag_codes_confirmed": int(coded["zeros_confirmed"].sum()),
        "release_codes": releases.zeros_restored if releases else 0,
        "location_codes": int(sums["carets"].sum()),
        "repeated_rows": int(sums["tags"][sums["fate"].isin([20, 21])].sum()),
        "rows_without_id": anonymous,
    }
    strangers = coded[coded["fate"].isin([UNMATCHED, UNMATCHED_LEFT_OUT])].rename(
        columns={"code": "tag_code"}
    )
    return Recoveries(
        ledger=_ledger(sums),
        totals=_totals(coded[coded["fate"] != UNMATCHED_LEFT_OUT]),
        tags=tags,
        unmatched=strangers.groupby("tag_code", as_index=False)[["tags", "estimated"]].sum(),
        unmapped=unmapped,
        run_years=frozenset(map(int, sums["run_year"].unique())),
        mended=mended,
        dates=_date_counts(dates),
        notes=[*loaded.notes, *_notes(loaded, mended, fisheries)],
        inputs=loaded.inputs,
    )


def _codes(
    connection: "DuckDBPyConnection", loaded: rmis.Loaded, releases: Releases | None, checked: Checked
) -> pd.DataFrame:
    """Each distinct code as the files spell it, with what its release says of it."""
    given = [
        code
        for (code,) in connection.execute("SELECT DISTINCT tag_code FROM recoveries ORDER BY 1").fetchall()
    ]
    if not given:
        raise InputError(
            f"{show.some(i.name for i in loaded.inputs)} has headers but no recoveries. Download it again."
        )
    damaged = connection.execute(
        "SELECT file, position, tag_code FROM recoveries WHERE tag_code IN (SELECT unnest(?::VARCHAR[])) "
        "AND coalesce(tag_status, 1) = 1 ORDER BY file, position LIMIT ?",
        [[code for code in given if codes.is_damaged(code)], rmis.MOST_ROWS_NAMED],
    ).fetchall()
    if damaged:
        places = loaded.places((file, position) for file, position, _ in damaged)
        raise InputError(
            *(
                f"{place}, column 'tag_code': '{code}' {codes.DAMAGED_CODE}"
                for place, (_, _, code) in zip(places, damaged, strict=True)
            )
        )
    known = pd.DataFrame({"tag_code": given, "code_number": range(len(given))})
    known["code"] = known["tag_code"].map(codes.tag_code)
    known["zero_restored"] = known["tag_code"].map(codes.lost_its_zero)
    if releases is None:
        return known.assign(brood_year=np.nan, expansion=np.nan, matched=False, selected=False)
    groups = releases.groups.set_index("tag_code")
    findable = groups["tagged"] if checked == "all" else groups["tagged_clipped"]
    return known.assign(
        brood_year=known["code"].map(groups["brood_year"]).astype(float),
        expansion=known["code"].map(groups["released"] / findable.where(findable > 0)).astype(float),
        matched=known["code"].isin(groups.index),
        selected=known["code"].isin(groups.index[groups["selected"]]),
    )


def _places(connection: "DuckDBPyConnection", fisheries: FisheryMap) -> pd.DataFrame:
    places = connection.execute(
        "SELECT DISTINCT fishery, recovery_location_code FROM recoveries ORDER BY ALL"
    ).df()
    places["place_number"] = range(len(places))
    places["location"] = places["recovery_location_code"].map(codes.location_code)
    places["carets"] = places["recovery_location_code"].str.contains("^", regex=False)
    places["group"] = fisheries.assign(zip(places["fishery"], places["location"], strict=True))
    return places


def _unmapped(connection: "DuckDBPyConnection", groups: list[str]) -> pd.DataFrame:
    if UNMAPPED not in groups:
        return pd.DataFrame(columns=["fishery", "location", "tags", "estimated"])
    return connection.execute(
        """
        SELECT fishery, location, count(*) AS tags, sum(estimated::DECIMAL(18, 8))::DOUBLE AS estimated
        FROM accounted WHERE fate IN (1, 26) AND group_number = ? GROUP BY ALL ORDER BY 4 DESC, 1, 2""",
        [groups.index(UNMAPPED)],
    ).df()


def _each_tag(
    connection: "DuckDBPyConnection", sums: pd.DataFrame, known: pd.DataFrame, places: pd.DataFrame
) -> pd.DataFrame:
    if (number := int(sums["tags"][sums["fate"] == USED].sum())) > MOST_TAGS_LISTED:
        raise InputError(
            f"This job works tag by tag, on up to {MOST_TAGS_LISTED:,} tags, and {number:,} were chosen. "
            "Choose a stock, a hatchery or some broods."
        )
    tags = connection.execute(
        """
        SELECT code_number, place_number, run_year, fishery, weight, estimated, recovery_date,
            trim(reporting_agency) AS agency, trim(recovery_location_name) AS location_name,
            trim(sampling_site) AS sampling_site, catch_sample_id
        FROM accounted WHERE fate = 1 ORDER BY file, position"""
    ).df()
    tags = tags.join(known.set_index("code_number")[["code", "brood_year", "expansion"]], on="code_number")
    tags = tags.join(places.set_index("place_number")[["location", "group"]], on="place_number")
    dated = {date: codes.year_and_month(date) for date in tags["recovery_date"].unique()}
    for part, name in enumerate(("year", "month")):
        tags[name] = (
            tags["recovery_date"].map({date: when[part] for date, when in dated.items()}).astype(float)
        )
    tags["age"] = tags["run_year"] - tags["brood_year"]
    return tags.drop(columns=["code_number", "place_number"]).rename(columns={"code": "tag_code"})


def _totals(coded: pd.DataFrame) -> pd.DataFrame:
    expansion = coded["expansion"]
    totals = coded.rename(columns={"code": "tag_code"}).assign(
        expanded=coded["estimated"] * expansion,
        # The sum of r (r - 1) over the tags whose r = weight x expansion is above 1.
        expanded_variance=expansion**2 * coded["squares_over_one"] - expansion * coded["over_one"],
        age=coded["run_year"] - coded["brood_year"],
    )
    keys = ["tag_code", "brood_year", "age", "run_year", "group"]
    values = [
        "tags",
        "blank_weights",
        "zero_weights",
        "estimated",
        "variance",
        "expanded",
        "expanded_variance",
    ]
    return totals.groupby(keys, dropna=False, as_index=False)[values].sum(min_count=1)


def _ledger(sums: pd.DataFrame) -> pd.DataFrame:
    by_fate = sums.groupby("fate")[["tags", "estimated"]].sum()
    rows = [
        (name, meaning, int(by_fate["tags"][fate]), float(by_fate["estimated"][fate]))
        for fate, (name, meaning) in reversed(FATES.items())
        if fate in by_fate.index
    ]
    return pd.DataFrame(rows, columns=["fate", "meaning", "rows", "estimated"])


def _date_counts(dates: list[tuple[str, int]]) -> dict[str, int]:
    counts = {"day": 0, "month_only": 0, "no_month": 0}
    for date, rows in dates:
        has_month = codes.year_and_month(date)[1] is not None
        counts["no_month" if not has_month else "day" if len(date.strip()) >= 8 else "month_only"] += rows
    return counts


def _notes(loaded: rmis.Loaded, mended: dict[str, int], fisheries: FisheryMap) -> list[str]:
    notes = []
    if mended["tag_codes"] or mended["release_codes"]:
        notes.append(
            "Mended: a lost leading zero in the tag code of "
            f"{show.counted(mended['tag_codes'], 'recovery', 'recoveries')} "
            f"({mended['tag_codes_confirmed']:,} then match a release) and of "
            f"{show.counted(mended['release_codes'], 'release')}."
        )
    if mended["location_codes"]:
        notes.append(
            f"Mended: ^ read as a blank in the location code of {show.counted(mended['location_codes'], 'row')}."
        )
    if mended["repeated_rows"]:
        notes.append(
            f"Mended: {show.counted(mended['repeated_rows'], 'repeated row')} left out, so each counts once."
        )
    if mended["rows_without_id"]:
        notes.append(
            "The recovery_id is missing, or a spreadsheet made it a date, in "
            f"{show.counted(mended['rows_without_id'], 'row')}. "
            "Such a row is left out as a repeat only if another file holds one exactly like it."
        )
    if lacking := loaded.lacking("tag_status"):
        notes.append(
            f"{show.some(lacking)} has no tag_status, so every row with a code was taken as a tag that was read."
        )
    if (lacking := loaded.lacking("recovery_location_code")) and any(
        rule.location for rule in fisheries.rules
    ):
        raise InputError(
            f"{show.some(lacking)} has no column 'recovery_location_code', and the fisheries are told apart by "
            "location. Download the recoveries with that column."
        )
    return notes
