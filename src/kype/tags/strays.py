"""The share of a stock's escapement recoveries that were made away from home."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kype.document import Caution, Document, Field, Heading, Table, Text, show
from kype.errors import InputError
from kype.estimate import Estimate, require_level
from kype.provenance import Provenance
from kype.result import Result
from kype.tags import report
from kype.tags.download import Download, read_download, tag_settings
from kype.tags.equations import weighted_share
from kype.tags.files import Sources, sort_files
from kype.tags.fisheries import by_gear
from kype.tags.selection import at_places

PLACES = {50: "hatchery", 54: "spawning_ground"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Strays(Result):
    """Hatchery and spawning-ground recoveries at each location, and the stray rates that they give."""

    download: Download
    locations: pd.DataFrame
    level: float
    provenance: Provenance

    def rate(self, kind: str = "all") -> Estimate | None:
        """The stray rate among "hatchery", "spawning_ground" or "all" recoveries; None if there are none."""
        rows = self._of(kind)
        if not rows["estimated"].sum():
            return None
        away = rows["estimated"][~rows["home"]].sum()
        return weighted_share(away, rows["estimated"].sum(), rows["squares"].sum(), self.level)

    def _of(self, kind: str) -> pd.DataFrame:
        return self.locations if kind == "all" else self.locations[self.locations["kind"] == kind]

    def to_frame(self) -> pd.DataFrame:
        rows = []
        for kind in (*PLACES.values(), "all"):
            found, rate = self._of(kind), self.rate(kind) or Estimate(float("nan"))
            away = found["estimated"][~found["home"]].sum()
            rows.append(
                (
                    kind,
                    found["tags"].sum(),
                    found["estimated"].sum(),
                    away,
                    rate.estimate,
                    rate.low,
                    rate.high,
                )
            )
        return pd.DataFrame(rows, columns=["kind", "tags", "estimated", "away", "stray_rate", "low", "high"])

    def document(self) -> Document:
        rate = self.rate()
        assert rate is not None and rate.low is not None and rate.high is not None
        lead = (
            f"{show.percent(rate.estimate)} of the tagged fish recovered at hatcheries and on spawning grounds were "
            f"away from home ({show.level(self.level)} interval {show.percent(rate.low)} to {show.percent(rate.high)})."
        )
        kind = Field("kind", "Recovered at", "text")
        fish = [Field("tags", "Tags", "integer"), Field("estimated", "Tagged fish", "fish")]
        rates = [
            Field("away", "Away from home", "fish"),
            *(
                Field(n, label, "percent", digits=1)
                for n, label in (("stray_rate", "Stray rate"), ("low", "Low"), ("high", "High"))
            ),
        ]
        places = [
            Field("location_name", "Location", "text"),
            Field("location", "Code", "text"),
            Field("home", "Home", "flag"),
        ]
        locations = self.locations.drop(columns="squares")
        return Document(
            title="Stray rate from tag recoveries",
            summary=[
                Text(lead, role="lead"),
                Table("stray_rates", "Stray rates (computed)", self.to_frame(), [kind, *fish, *rates]),
                Caution(
                    "Strays to streams that nobody samples leave no tags, so this rate is a rough lower bound."
                ),
                *map(Caution, self.download.notes),
            ],
            details=[
                Table("locations", "Where the tags were recovered", locations, [kind, *places, *fish]),
                Heading("Method"),
                Text(
                    "The stray rate is the share of estimated recoveries at hatcheries (fishery 50) and on spawning "
                    "grounds (54) that were made outside the home locations. Its interval is Wilson's, on the "
                    "number of equally weighted tags that would be as precise as those in hand.",
                    role="method",
                ),
                *report.accounting(self.download),
            ],
            result={
                "stray_rate": {kind: self.rate(kind) for kind in (*PLACES.values(), "all")},
                "locations": locations,
            },
            provenance=self.provenance,
        )


def stray_rate(
    files: Sources,
    releases: Sources | None = None,
    *,
    home: str | Sequence[str],
    level: float = 0.9,
    **options: Any,
) -> Strays:
    """The share of escapement recoveries made away from home.

    Args:
        files: Recovery files, and any release files.
        releases: Release files.
        home: The home basin's recovery locations: parts of their names, or the starts of their codes.
        level: The interval's coverage.
        options: The fields of `TagSettings`.
    """
    require_level(level)
    homes = (home,) if isinstance(home, str) else tuple(home)
    download = read_download(sort_files(files, releases), tag_settings(options), by_gear(), each_tag=True)
    tags = download.recoveries.tags
    tags = tags[tags["fishery"].isin(PLACES)]
    if not tags["estimated"].sum():
        raise InputError(
            f"The chosen groups have {show.counted(len(tags), 'tag')} at hatcheries and on spawning "
            "grounds, and none with "
            "a weight above 0. A stray rate needs some: download the escapement recoveries too."
        )
    tags = tags.assign(
        kind=tags["fishery"].map(PLACES),
        home=at_places(homes, tags["location_name"], tags["location"], "escapement location"),
        squares=tags["estimated"] ** 2,
    )
    locations = tags.groupby(["kind", "location", "location_name", "home"], as_index=False).agg(
        tags=("estimated", "size"), estimated=("estimated", "sum"), squares=("squares", "sum")
    )
    return Strays(
        download=download,
        locations=locations.sort_values(["kind", "estimated"], ascending=[True, False], ignore_index=True),
        level=level,
        provenance=download.provenance(home=list(homes), level=level),
    )
