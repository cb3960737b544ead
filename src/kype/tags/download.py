"""A download as a whole: its files sorted, its releases chosen, its recoveries read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import Field

from kype import tables
from kype.document import show
from kype.provenance import Input, Provenance
from kype.result import Progress
from kype.tags.files import Files
from kype.tags.fisheries import UNMAPPED, FisheryMap
from kype.tags.recoveries import Checked, Recoveries, read_recoveries
from kype.tags.releases import Releases, doubts, read_releases
from kype.tags.selection import Selection


class TagSettings(Selection):
    """Which tags to use, and how to count them."""

    checked: Checked = Field("all", description="The fish in which samplers look for tags: all, or clipped.")
    count_blank_weights: bool = Field(False, description="Count a tag with no weight as 1 fish, not 0.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Download:
    settings: TagSettings
    releases: Releases | None
    recoveries: Recoveries
    notes: Sequence[str]
    inputs: Sequence[Input]

    @property
    def chosen(self) -> pd.DataFrame:
        """The chosen release groups."""
        assert self.releases is not None
        return self.releases.selected

    def provenance(
        self, seed: int | None = None, more: Sequence[Input] = (), **settings: object
    ) -> Provenance:
        given = self.settings.model_dump(mode="json", exclude_defaults=True)
        return Provenance(settings=given | settings, seed=seed, inputs=[*self.inputs, *more])


def tag_settings(options: dict[str, Any]) -> TagSettings:
    return tables.validate(TagSettings, {name: value for name, value in options.items() if value is not None})


def read_download(
    files: Files,
    settings: TagSettings,
    fisheries: FisheryMap,
    *,
    each_tag: bool = False,
    progress: Progress | None = None,
) -> Download:
    files.require("recoveries", *(["releases"] if each_tag or settings.names_releases else []))
    releases = read_releases(files.releases, settings) if files.releases else None
    recoveries = read_recoveries(
        files.recoveries,
        releases,
        selection=settings,
        fisheries=fisheries,
        checked=settings.checked,
        count_blank_weights=settings.count_blank_weights,
        each_tag=each_tag,
        progress=progress,
    )
    notes = [*files.notes, *fisheries.notes, *(releases.notes if releases else []), *recoveries.notes]
    totals = recoveries.totals
    if len(strangers := recoveries.unmatched):
        notes.append(
            f"No release row was found for {show.counted(strangers['tags'].sum(), 'tag')} read "
            f"({show.some(strangers['tag_code'])}), so their brood and age are unknown. Add their releases."
        )
    if blank := int(totals["blank_weights"].sum()):
        effect = (
            "Each counts as 1 fish, unless it is a voluntary return from a sampled fishery."
            if settings.count_blank_weights
            else "They add no fish, so those totals are too low."
        )
        where = totals.groupby("group")["blank_weights"].sum().sort_values(ascending=False)
        listed = show.some(f"{group} {number:,}" for group, number in where[where > 0].items())
        notes.append(f"The sample weight is blank for {show.counted(blank, 'tag')} ({listed}). {effect}")
    if len(unmapped := totals[totals["group"] == UNMAPPED]):
        notes.append(
            f"Outside every fishery group: {show.counted(unmapped['tags'].sum(), 'tag')} "
            f"({show.fish(unmapped['estimated'].sum())} fish). The table of unmapped fisheries lists them."
        )
    if releases:
        notes += doubts(releases.groups[releases.groups["tag_code"].isin(totals["tag_code"])])
    inputs = [*recoveries.inputs, *(releases.inputs if releases else []), *fisheries.inputs]
    return Download(settings=settings, releases=releases, recoveries=recoveries, notes=notes, inputs=inputs)
