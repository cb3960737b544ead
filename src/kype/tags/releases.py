"""Release groups: how many fish were tagged, clipped and let go."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype.document import show
from kype.errors import InputError
from kype.provenance import Input
from kype.tables import Source
from kype.tags import codes, rmis
from kype.tags.rmis import Field
from kype.tags.selection import Selection

_MARKS = ("cwt_1st_mark", "cwt_2nd_mark", "non_cwt_1st_mark", "non_cwt_2nd_mark")
_PLACES = ("stock", "hatchery", "release")
COUNTS = ["tagged", "tagged_clipped", "clipped", "unclipped", "released"]
FIELDS = (
    Field("tag_code_or_release_id", needed=True),
    Field("brood_year", "year", filled=True),
    Field("species", "integer"),
    Field("run", "integer"),
    Field("submission_date"),
    *(Field(mark) for mark in _MARKS),
    *(Field(f"{mark}_count", "number", needed=mark == _MARKS[0]) for mark in _MARKS),
    *(Field(f"{place}_location_{part}") for place in _PLACES for part in ("code", "name")),
    Field("related_group_type"),
    Field("related_group_id"),
    Field("study_integrity"),
    Field("tag_reused"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Releases:
    """A row for each release group, with `selected` true for those that the user chose."""

    groups: pd.DataFrame
    zeros_restored: int
    notes: Sequence[str]
    inputs: Sequence[Input]

    @property
    def selected(self) -> pd.DataFrame:
        return self.groups[self.groups["selected"]]


def read_releases(sources: Sequence[Source], selection: Selection) -> Releases:
    frame, loaded = rmis.load_frame(sources, FIELDS)
    if frame.empty:
        raise InputError(
            f"{show.some(i.name for i in loaded.inputs)} has headers but no releases. Download it again."
        )
    given = frame["tag_code_or_release_id"]
    faulty = frame[given.map(codes.is_damaged) | given.eq("")].head(rmis.MOST_ROWS_NAMED)
    if len(faulty):
        places = loaded.places(zip(faulty["file"], faulty["position"], strict=True))
        raise InputError(
            *(
                f"{place}, column 'tag_code_or_release_id': "
                + (f"'{code}' {codes.DAMAGED_CODE}" if code else "is blank. Enter the tag code.")
                for place, code in zip(places, faulty["tag_code_or_release_id"], strict=True)
            )
        )
    frame["tag_code"] = given.map(codes.tag_code)
    frame["zero_restored"] = given.map(codes.lost_its_zero)
    frame["brood_year"] = frame["brood_year"].astype(int)
    for place in _PLACES:
        frame[f"{place}_location_code"] = codes.each(frame[f"{place}_location_code"], codes.location_code)
    groups = _without_repeats(frame.join(_counts(frame)), loaded)
    groups["selected"] = selection.chooses(groups)

    notes = list(loaded.notes)
    if repeats := len(frame) - len(groups):
        notes.append(
            f"Releases: {show.counted(repeats, 'row')} repeated a group given elsewhere; the latest report was kept."
        )
    if lacking := loaded.lacking("non_cwt_1st_mark_count"):
        notes.append(
            f"{show.some(lacking)} has no counts of untagged fish (non_cwt_1st_mark_count), so whole-release figures "
            "cover only the tagged fish. Download the releases with all four counts."
        )
    if lacking := loaded.lacking("cwt_1st_mark"):
        notes.append(
            f"{show.some(lacking)} has no marks (cwt_1st_mark), so none of its fish count as clipped."
        )
    return Releases(
        groups=groups, zeros_restored=int(frame["zero_restored"].sum()), notes=notes, inputs=loaded.inputs
    )


def doubts(groups: pd.DataFrame) -> list[str]:
    """What the releasing agencies themselves flagged about these groups."""
    flags = {
        "marked with a warning (study_integrity W)": groups["study_integrity"] == "W",
        "marked as destroyed (study_integrity D)": groups["study_integrity"] == "D",
        "used more than once (tag_reused Y), so a recovery may be another group's": groups["tag_reused"]
        == "Y",
    }
    return [
        f"Kept, although {text}: {show.counted(int(flagged.sum()), 'tag code')} "
        f"({show.some(groups['tag_code'][flagged])})."
        for text, flagged in flags.items()
        if flagged.any()
    ]


def _counts(frame: pd.DataFrame) -> pd.DataFrame:
    # The counts are already net of tag loss, and "1st" and "2nd" say nothing about the clip.
    fish = frame[[f"{mark}_count" for mark in _MARKS]].fillna(0).to_numpy()
    clipped = fish * np.column_stack([codes.each(frame[mark], codes.is_clipped) for mark in _MARKS])
    counts = pd.DataFrame(
        {
            "tagged": fish[:, :2].sum(axis=1),
            "tagged_clipped": clipped[:, :2].sum(axis=1),
            "clipped": clipped.sum(axis=1),
            "unclipped": (fish - clipped).sum(axis=1),
            "released": fish.sum(axis=1),
        },
        index=frame.index,
    )
    mostly_clipped = np.where(
        counts["tagged"] > 0,
        counts["tagged_clipped"] > counts["tagged"] / 2,
        counts["clipped"] > counts["unclipped"],
    )
    return counts.assign(mark=np.where(mostly_clipped, "clipped", "unclipped"))


def _without_repeats(frame: pd.DataFrame, loaded: rmis.Loaded) -> pd.DataFrame:
    repeated = frame[frame.duplicated("tag_code", keep=False)]
    latest = repeated[
        repeated["submission_date"] == repeated.groupby("tag_code")["submission_date"].transform("max")
    ]
    versions = latest.drop_duplicates(["tag_code", "brood_year", *COUNTS])
    clash = (
        versions[versions.duplicated("tag_code", keep=False)]
        .sort_values("tag_code")
        .head(rmis.MOST_ROWS_NAMED)
    )
    if len(clash):
        places = loaded.places(zip(clash["file"], clash["position"], strict=True))
        raise InputError(
            *(
                f"{place}: release {code} is also given with other counts or another brood year, and no "
                "submission_date shows which is later. Remove one of the rows."
                for place, code in zip(places, clash["tag_code"], strict=True)
            )
        )
    return frame.drop(repeated.index.difference(versions.index)).reset_index(drop=True)
