"""Whether one tag group can stand for another: their fisheries, ages and survival side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kype import tables
from kype.document import Document, show
from kype.errors import InputError
from kype.estimate import Estimate, require_level
from kype.provenance import Provenance
from kype.result import Result
from kype.tables import Source
from kype.tags import comparison_report
from kype.tags.download import Download, read_download, tag_settings
from kype.tags.equations import lognormal_interval, tag_variance
from kype.tags.files import Sources, sort_files
from kype.tags.fisheries import UNMAPPED, preterminal_by_region, read_fishery_map
from kype.tags.selection import Selection

SIDES = ("first", "second")
MOST_REPLICATES = 100_000
MOST_TAGS = 200_000
Group = str | Sequence[str] | Mapping[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False)
class Likeness:
    """How two groups' fish are spread over fisheries, or over ages.

    Attributes:
        shares: Each class's share of each group's estimated recoveries.
        overlap: The sum over classes of the smaller share: 1 if the spreads are the same.
        p_value: How often the tags, shuffled between the groups within each brood, overlap this little.
    """

    shares: pd.DataFrame
    overlap: float
    p_value: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Result):
    """Two tag groups in the broods that they share. `survival_ratio` is the first's over the second's."""

    download: Download
    names: tuple[str, str]
    fisheries: Likeness
    ages: Likeness
    fisheries_by_age: pd.DataFrame
    survival: pd.DataFrame
    survival_ratio: Estimate
    level: float
    replicates: int
    warnings: Sequence[str]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        return self.fisheries.shares

    def document(self) -> Document:
        return comparison_report.document(self)


def compare(
    files: Sources,
    releases: Sources | None = None,
    *,
    first: Group,
    second: Group,
    fisheries: Source | None = None,
    level: float = 0.9,
    replicates: int = 2000,
    seed: int = 1,
    **options: Any,
) -> Comparison:
    """Compare two tag groups' recoveries in the fisheries that both can meet.

    Args:
        files: Recovery files, and any release files.
        releases: Release files.
        first: Tag codes, or conditions such as "stock=Alder" or {"hatchery": "Cedar", "mark": "clipped"}.
        second: Likewise.
        fisheries: A map of the fisheries to compare; recoveries that it does not take are left out. By
            default, pre-terminal fisheries by gear and by state or province.
        level: The interval's coverage, and 1 less the tests' size.
        replicates: Shuffles of the tags.
        seed: Of the shuffles.
        options: The fields of `TagSettings`, which apply to both groups.
    """
    require_level(level)
    if not 100 <= replicates <= MOST_REPLICATES or seed < 0:
        raise InputError(f"Give from 100 to {MOST_REPLICATES:,} replicates, and a seed of 0 or more.")
    wanted = [_selection(group, side) for group, side in zip((first, second), SIDES, strict=True)]
    grouping = preterminal_by_region() if fisheries is None else read_fishery_map(fisheries)
    download = read_download(sort_files(files, releases), tag_settings(options), grouping, each_tag=True)
    groups, notes = _groups(download.chosen, wanted)
    tags = download.recoveries.tags.merge(groups[["tag_code", "side"]])
    tags = tags[(tags["group"] != UNMAPPED) & (tags["estimated"] > 0)].astype({"brood_year": int, "age": int})
    if empty := [side for side in SIDES if side not in set(tags["side"])]:
        raise InputError(
            f"The {empty[0]} group has no recoveries in the fisheries compared. Download them too."
        )
    if len(tags) > MOST_TAGS:
        raise InputError(
            f"A comparison takes up to {MOST_TAGS:,} tags, not {len(tags):,}. Choose fewer broods."
        )
    for side, number in tags["side"].value_counts().items():
        if number < 100:
            notes.append(
                f"The {side} group has only {show.counted(number, 'tag')}, so even a large difference may not show."
            )

    generator = np.random.default_rng(seed)
    survival = _survival(groups, tags)
    sums = survival.groupby("side")[["tagged", "estimated", "variance"]].sum().loc[list(SIDES)]
    rates = (sums["estimated"] / sums["tagged"]).to_numpy()
    ratio, relative_variance = rates[0] / rates[1], (sums["variance"] / sums["estimated"] ** 2).sum()
    by_age = tags.groupby(["side", "age", "group"], as_index=False)[["estimated"]].sum()
    by_age["share"] = by_age["estimated"] / by_age.groupby(["side", "age"])["estimated"].transform("sum")
    given = [selection.model_dump(mode="json", exclude_defaults=True) for selection in wanted]
    return Comparison(
        download=download,
        names=_names(groups),
        fisheries=_likeness(tags, "group", replicates, generator),
        ages=_likeness(tags, "age", replicates, generator),
        fisheries_by_age=by_age,
        survival=survival.drop(columns="variance"),
        survival_ratio=lognormal_interval(float(ratio), float(ratio**2 * relative_variance), level),
        level=level,
        replicates=replicates,
        warnings=[*notes, *download.notes],
        provenance=download.provenance(
            seed, first=given[0], second=given[1], level=level, replicates=replicates
        ),
    )


def _selection(group: Group, side: str) -> Selection:
    conditions: dict[str, Any] = dict(group) if isinstance(group, Mapping) else {}
    for item in [] if isinstance(group, Mapping) else [group] if isinstance(group, str) else group:
        name, equals, value = item.partition("=")
        name, value = (name.strip().replace("-", "_"), value.strip()) if equals else ("code", item)
        conditions[name] = value if name in ("species", "run", "mark") else [*conditions.get(name, []), value]
    selection = tables.validate(Selection, conditions, f"The {side} group")
    if not selection.names_releases or selection.year:
        raise InputError(f"Name the {side} group by its tag codes, or by its releases, as in stock=Alder.")
    return selection


def _groups(releases: pd.DataFrame, wanted: list[Selection]) -> tuple[pd.DataFrame, list[str]]:
    """The two sides' tagged releases in the broods that both have."""
    tagged = releases[releases["tagged"] > 0]
    first, second = (tagged[selection.chooses(tagged)] for selection in wanted)
    if both := sorted(set(first["tag_code"]) & set(second["tag_code"])):
        raise InputError(
            f"Both groups hold the tag codes {show.some(both)}. Narrow one, so that they share none."
        )
    groups = pd.concat([first.assign(side="first"), second.assign(side="second")])
    shared = set(first["brood_year"]) & set(second["brood_year"])
    if not shared:
        note = "The groups share no brood, so differences between years cannot be told from those between stocks."
        return groups, [note]
    alone = set(groups["brood_year"]) - shared
    notes = [f"Left out, because only one group has them: broods {show.years(alone)}."] if alone else []
    return groups[groups["brood_year"].isin(shared)], notes


def _names(groups: pd.DataFrame) -> tuple[str, str]:
    first, second = (groups[groups["side"] == side] for side in SIDES)
    for column in ("stock_location_name", "hatchery_location_name", "mark"):
        names = [
            show.some((" ".join(name.split()) for name in side[column]), most=2) for side in (first, second)
        ]
        if all(names) and names[0] != names[1]:
            return names[0], names[1]
    return show.some(first["tag_code"], most=2), show.some(second["tag_code"], most=2)


def _survival(groups: pd.DataFrame, tags: pd.DataFrame) -> pd.DataFrame:
    # The count of a group's fish in the catch is itself random, which adds w to each tag's w (w - 1).
    tags = tags.assign(variance=tag_variance(tags["estimated"]) + tags["estimated"])
    keys = ["side", "brood_year"]
    found = tags.groupby(keys).agg(
        tags=("estimated", "size"), estimated=("estimated", "sum"), variance=("variance", "sum")
    )
    table = groups.groupby(keys)[["tagged"]].sum().join(found).fillna(0).reset_index()
    table["per_thousand"] = 1000 * table["estimated"] / table["tagged"]
    table["per_thousand_se"] = 1000 * np.sqrt(table["variance"]) / table["tagged"]
    return table.astype({"tags": int})


def _likeness(tags: pd.DataFrame, column: str, replicates: int, generator: np.random.Generator) -> Likeness:
    classes, names = pd.factorize(tags[column], sort=True)
    weights, in_first = tags["estimated"].to_numpy(), (tags["side"] == "first").to_numpy()
    whole = np.bincount(classes, weights)

    def shares(first: NDArray[np.bool_]) -> NDArray[np.float64]:
        part = np.bincount(classes, weights * first, len(names))
        return np.stack([part / part.sum(), (whole - part) / (whole - part).sum()])

    observed = shares(in_first)
    overlap = float(observed.min(axis=0).sum())
    # Fisheries change from year to year, so tags trade places only within a brood, if the groups share any.
    broods = tags["brood_year"].to_numpy()
    shared = tags.groupby("brood_year")["side"].nunique().max() > 1
    blocks = (
        [np.flatnonzero(broods == brood) for brood in np.unique(broods)] if shared else [np.arange(len(tags))]
    )
    shuffled, as_far = in_first.copy(), 0
    for _ in range(replicates):
        for block in blocks:
            shuffled[block] = generator.permutation(in_first[block])
        as_far += shares(shuffled).min(axis=0).sum() <= overlap + 1e-12
    table = pd.DataFrame({column: names, "first": observed[0], "second": observed[1]})
    return Likeness(shares=table, overlap=overlap, p_value=float(as_far + 1) / (replicates + 1))
