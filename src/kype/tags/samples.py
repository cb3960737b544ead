"""Catch/sample files: how much of each catch was examined, and what the chosen releases put into it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype.document import show
from kype.errors import InputError
from kype.provenance import Input
from kype.tables import Source
from kype.tags import codes, rmis
from kype.tags.download import Download
from kype.tags.equations import decoding_rate, lognormal_interval, tag_variance
from kype.tags.fisheries import FisheryMap
from kype.tags.rmis import Field

_HEADS = ("decoded", "lost_cwts", "unreadable", "no_cwts", "unresolved", "pseudotags", "not_processed")
FIELDS = (
    Field("reporting_agency", needed=True),
    Field("catch_sample_id", needed=True),
    Field("species", "integer", filled=True),
    Field("catch_year", "year", filled=True),
    Field("fishery", "integer", filled=True),
    Field("sample_type", "integer"),
    Field("submission_date"),
    Field("catch_location_code"),
    Field("number_caught", "number", needed=True),
    Field("number_sampled", "number", needed=True),
    Field("number_cwt_estimated", "number", aliases=("number_estimated",)),
    *(Field(f"number_recovered_{outcome}", "number", needed=outcome == "decoded") for outcome in _HEADS),
)
_KEY = ["agency", "run_year", "species", "sample_id"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples:
    """A row for each sampled stratum, with the weight that its counts imply beside the one reported."""

    strata: pd.DataFrame
    notes: Sequence[str]
    inputs: Sequence[Input]

    def weight_check(self) -> pd.DataFrame:
        """For each agency, how many in-sample weights follow from the counts, to 1% or to rounding."""
        strata = self.strata[self.strata["sample_type"] == 1].dropna(
            subset=["implied_weight", "reported_weight"]
        )
        gap = (strata["implied_weight"] - strata["reported_weight"]).abs()
        agrees = gap <= np.maximum(0.01 * strata["reported_weight"], 0.011)
        return agrees.groupby(strata["agency"]).agg(strata="size", agreeing="sum", share="mean").reset_index()

    def by_year(self) -> pd.DataFrame:
        known = self.strata.dropna(subset=["caught", "sampled"])
        sums = known.groupby(["species", "run_year", "group"], as_index=False)[["caught", "sampled"]].sum()
        return sums.assign(sampled_share=sums["sampled"] / sums["caught"].where(sums["caught"] > 0))


def read_samples(sources: Sequence[Source], fisheries: FisheryMap) -> Samples:
    frame, loaded = rmis.load_frame(sources, FIELDS)
    if frame.empty:
        raise InputError(
            f"{show.some(i.name for i in loaded.inputs)} has headers but no rows. Download it again."
        )
    heads = {outcome: frame[f"number_recovered_{outcome}"].fillna(0) for outcome in _HEADS}
    other = heads["no_cwts"] + heads["unresolved"] + heads["pseudotags"]
    decoded = decoding_rate(
        heads["decoded"], heads["lost_cwts"], heads["unreadable"], other, heads["not_processed"]
    )
    sampled = frame["number_sampled"]
    places = zip(
        frame["fishery"].astype(int), frame["catch_location_code"].map(codes.location_code), strict=True
    )
    strata = pd.DataFrame(
        {
            "agency": frame["reporting_agency"],
            "run_year": frame["catch_year"].astype(int),
            "species": frame["species"].astype(int),
            "sample_id": frame["catch_sample_id"].map(codes.identifier),
            "group": fisheries.assign(places),
            "sample_type": frame["sample_type"],
            "caught": frame["number_caught"],
            "sampled": sampled,
            "implied_weight": frame["number_caught"] / sampled.where(sampled > 0) / decoded,
            "reported_weight": frame["number_cwt_estimated"],
        }
    )
    strata = _latest(strata, frame, loaded)
    notes = list(loaded.notes)
    if repeats := len(frame) - len(strata):
        notes.append(
            f"Catch/sample: {show.counted(repeats, 'row')} repeated a stratum; the latest report was kept."
        )
    return Samples(strata=strata, notes=notes, inputs=loaded.inputs)


def _latest(strata: pd.DataFrame, frame: pd.DataFrame, loaded: rmis.Loaded) -> pd.DataFrame:
    """Each stratum once, as it was last reported."""
    submitted = frame["submission_date"]
    repeated = strata[strata.duplicated(_KEY, keep=False)]
    last = submitted[repeated.index].groupby([repeated[key] for key in _KEY]).transform("max")
    versions = repeated[submitted[repeated.index] == last].drop_duplicates()
    unclear = strata.index[strata["sample_id"] == ""].union(
        versions.index[versions.duplicated(_KEY, keep=False)]
    )
    if len(rows := frame.loc[unclear].head(rmis.MOST_ROWS_NAMED)):
        places = loaded.places(zip(rows["file"], rows["position"], strict=True))
        raise InputError(
            *(
                f"{place}, column 'catch_sample_id': "
                + (
                    f"'{name}' stands twice for one agency, species and year with different values, and no "
                    "submission_date shows which is later. Remove one row, or download the file again."
                    if name
                    else "is blank. Enter the stratum's id."
                )
                for place, name in zip(places, rows["catch_sample_id"], strict=True)
            )
        )
    return strata.drop(repeated.index.difference(versions.index))


def contributions(download: Download, samples: Samples, level: float) -> tuple[pd.DataFrame, list[str]]:
    """The chosen releases' fish, tagged or not, in each year's catch, and what had to be left out."""
    species = download.chosen.set_index("tag_code")["species"]
    if species.isna().any():
        raise InputError(
            "Matching tags to catch/sample rows needs the column 'species' in the releases. Add it."
        )
    tags = download.recoveries.tags
    tags = tags.assign(
        species=tags["tag_code"].map(species).astype(int),
        sample_id=tags["catch_sample_id"].map(codes.identifier),
    )
    strata = samples.strata.dropna(subset=["caught"])
    found = tags.drop(columns="group").merge(strata, on=_KEY).dropna(subset=["expansion"])
    found["fish"] = found["estimated"] * found["expansion"]
    found["variance"] = tag_variance(found["fish"])
    keys = ["species", "run_year", "group"]
    sums = found.groupby(keys).agg(tags=("fish", "size"), fish=("fish", "sum"), variance=("variance", "sum"))
    table = sums.join(strata.groupby(keys)[["caught", "sampled"]].sum()).reset_index()
    bounds = [lognormal_interval(f, v, level) for f, v in zip(table["fish"], table["variance"], strict=True)]
    table["low"] = np.array([each.low for each in bounds], dtype=float)
    table["high"] = np.array([each.high for each in bounds], dtype=float)
    table["share_of_catch"] = table["fish"] / table["caught"].where(table["caught"] > 0)
    caught = int((tags["fishery"] // 10 != 5).sum())
    missed = caught - int((found["fishery"] // 10 != 5).sum())
    note = (
        f"Contributions to catch leave out {show.counted(missed, 'tag')} of the {caught:,} from "
        "fisheries: the catch/sample "
        "files hold no catch for their agency, year and catch_sample_id."
    )
    return table, [note] if missed else []
