"""What a download holds: recoveries by fishery, brood and age, with every row accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kype.document import Document, show
from kype.estimate import Estimate, require_level
from kype.provenance import Provenance
from kype.result import Progress, Result
from kype.tables import Source
from kype.tags import report
from kype.tags.download import Download, read_download, tag_settings
from kype.tags.equations import lognormal_interval
from kype.tags.files import Sources, sort_files
from kype.tags.fisheries import UNMAPPED, by_gear, read_fishery_map
from kype.tags.recoveries import FATES
from kype.tags.releases import COUNTS, doubts, read_releases
from kype.tags.samples import Samples, contributions, read_samples

_SUMS = ["tags", "blank_weights", "zero_weights", "estimated", "variance", "expanded", "expanded_variance"]


@dataclass(frozen=True, kw_only=True, eq=False)
class TagSummary(Result):
    """Recoveries by fishery group.

    `estimated` fish are tagged fish: the sum of the sample weights. `expanded` fish are those of the whole
    release groups, tagged or not.
    """

    download: Download
    groups: Sequence[str]
    level: float
    contributions: pd.DataFrame | None
    warnings: Sequence[str]
    provenance: Provenance

    @property
    def rows(self) -> int:
        return int(self.download.recoveries.ledger["rows"].sum())

    @property
    def tags_read(self) -> int:
        """Rows whose tag was read, each counted once, before any choice of groups or years."""
        ledger = self.download.recoveries.ledger
        read = [name for fate, (name, _) in FATES.items() if fate == 1 or fate > 22]
        return int(ledger["rows"][ledger["fate"].isin(read)].sum())

    @property
    def unmatched(self) -> int:
        return int(self.download.recoveries.unmatched["tags"].sum())

    @property
    def estimated(self) -> dict[str, float]:
        sums = self.download.recoveries.totals.groupby("group")["estimated"].sum()
        return {group: float(sums.get(group, 0.0)) for group in self.groups}

    @property
    def total(self) -> Estimate:
        totals = self.download.recoveries.totals
        return lognormal_interval(
            float(totals["estimated"].sum()), float(totals["variance"].sum()), self.level
        )

    def by(self, *keys: str) -> pd.DataFrame:
        """Sums, with standard errors, by any of tag_code, brood_year, age, run_year and group."""
        sums = self.download.recoveries.totals.groupby(list(keys), as_index=False)[_SUMS].sum(min_count=1)
        sums["estimated_se"] = np.sqrt(sums.pop("variance"))
        sums["expanded_se"] = np.sqrt(sums.pop("expanded_variance").clip(lower=0))
        return sums.astype({key: int for key in keys if key in ("brood_year", "age")})

    def by_group(self) -> pd.DataFrame:
        sums = self.by("group")
        return sums.iloc[np.argsort([self.groups.index(group) for group in sums["group"]])].reset_index(
            drop=True
        )

    def to_frame(self) -> pd.DataFrame:
        return self.by_group()

    def document(self) -> Document:
        return report.summary_document(self)


def summarize(
    files: Sources,
    releases: Sources | None = None,
    *,
    catch_samples: Sources | None = None,
    fisheries: Source | None = None,
    level: float = 0.9,
    progress: Progress | None = None,
    **options: Any,
) -> TagSummary:
    """Summarize RMIS recoveries.

    Args:
        files: Recovery files. Files are told apart by their headers, so the other kinds may be among them.
        releases: Release files, which give each tag its brood and its share of the release.
        catch_samples: Catch/sample files, for the chosen releases' share of each catch.
        fisheries: A table that maps fishery codes and locations to groups. By default they go by gear.
        level: The intervals' coverage.
        progress: Called with the recovery files (read, in all).
        options: The fields of `TagSettings`, such as `stock="Alder"` or `brood="2003-2005"`.
    """
    require_level(level)
    settings = tag_settings(options)
    found = sort_files(files, releases, catch_samples)
    grouping = by_gear() if fisheries is None else read_fishery_map(fisheries)
    download = read_download(found, settings, grouping, each_tag=bool(found.catch_samples), progress=progress)
    totals, notes = download.recoveries.totals, list(download.notes)
    if download.releases is None:
        notes.append("No releases were given, so there are no broods, ages or whole-release figures.")
    elif stuck := int(totals["tags"][totals["brood_year"].notna() & totals["expanded"].isna()].sum()):
        kind = "tagged" if settings.checked == "all" else "clipped and tagged"
        notes.append(
            f"Whole-release figures leave out {show.counted(stuck, 'tag')} whose release lists no {kind} fish."
        )
    shares, samples = None, None
    if found.catch_samples:
        samples = read_samples(found.catch_samples, grouping)
        shares, missed = contributions(download, samples, level)
        notes += [*samples.notes, *missed]
    unmapped = [UNMAPPED] if (totals["group"] == UNMAPPED).any() else []
    return TagSummary(
        download=download,
        groups=list(dict.fromkeys(grouping.groups + unmapped)),
        level=level,
        contributions=shares,
        warnings=notes,
        provenance=download.provenance(more=samples.inputs if samples else (), level=level),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class ReleaseSummary(Result):
    """The chosen release groups, tagged or not."""

    groups: pd.DataFrame
    warnings: Sequence[str]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        """Fish released, tagged and clipped in each brood."""
        broods = self.groups.groupby("brood_year")
        return broods[COUNTS].sum().assign(groups=broods.size()).reset_index()

    def document(self) -> Document:
        return report.release_document(self)


def summarize_releases(files: Sources, **options: Any) -> ReleaseSummary:
    """Add up RMIS releases by brood. `options` are the fields of `TagSettings`."""
    settings = tag_settings(options)
    found = sort_files(files)
    found.require("releases")
    releases = read_releases(found.releases, settings)
    notes = [*found.notes, *releases.notes, *doubts(releases.selected)]
    if releases.zeros_restored:
        notes.append(f"Mended: a lost leading zero in {show.counted(releases.zeros_restored, 'tag code')}.")
    if found.recoveries or found.catch_samples:
        notes.append("Only the release files were used.")
    given = settings.model_dump(mode="json", exclude_defaults=True)
    return ReleaseSummary(
        groups=releases.selected,
        warnings=notes,
        provenance=Provenance(settings=given, inputs=releases.inputs),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleSummary(Result):
    """Catches, the share of them examined for tags, and a check of the reported weights."""

    samples: Samples
    warnings: Sequence[str]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        return self.samples.by_year()

    def document(self) -> Document:
        return report.sample_document(self)


def summarize_samples(files: Sources, *, fisheries: Source | None = None) -> SampleSummary:
    """Add up RMIS catch/sample files by species, year and fishery group."""
    found = sort_files(files)
    found.require("catch_samples")
    grouping = by_gear() if fisheries is None else read_fishery_map(fisheries)
    samples = read_samples(found.catch_samples, grouping)
    notes = [*found.notes, *grouping.notes, *samples.notes]
    if unknown := int(samples.strata[["caught", "sampled"]].isna().any(axis=1).sum()):
        notes.append(
            f"The sums leave out {show.counted(unknown, 'stratum', 'strata')} with no catch or no sample size."
        )
    if found.recoveries or found.releases:
        notes.append("Only the catch/sample files were used.")
    return SampleSummary(
        samples=samples, warnings=notes, provenance=Provenance(inputs=[*samples.inputs, *grouping.inputs])
    )
