"""From tagged fish to their whole release groups, and to all the fish of a brood."""

import pandas as pd

from kype.cohort.settings import FromCatches, Tags
from kype.document import show
from kype.errors import InputError
from kype.escapement.sources import Reader
from kype.tables import Column
from kype.tags.download import Download
from kype.tags.report import describe

RELEASED = (
    Column.year("brood_year", aliases=("brood",)),
    Column.fish("released", aliases=("production", "smolts"), blank=True),
)


def read_released(reader: Reader, settings: FromCatches) -> "pd.Series[float]":
    if settings.released is None:
        return pd.Series(dtype=float)
    if settings.tags and settings.tags.expand != "production":
        raise InputError(
            'With tags, the table `released` is the production to expand to. Set expand = "production".'
        )
    return (
        reader.read(settings.released, RELEASED, key=["brood_year"])
        .frame.set_index("brood_year")["released"]
        .dropna()
    )


def _of_mark(download: Download, tags: Tags) -> pd.DataFrame:
    return download.chosen[download.chosen["mark"] == tags.mark] if tags.mark else download.chosen


def chosen_groups(reader: Reader, download: Download, tags: Tags) -> pd.DataFrame:
    """The release groups to pool, each with the number of its fish whose tags samplers can find."""
    groups = _of_mark(download, tags)
    groups = groups.assign(findable=groups["tagged"] if tags.checked == "all" else groups["tagged_clipped"])
    groups = groups[groups["findable"] > 0]
    if groups.empty:
        raise InputError(
            "None of the chosen release groups has tagged fish of that mark. Change `mark` or `checked`."
        )
    if groups["stock_location_code"].nunique() > 1:
        reader.notes.append(
            f"Several stocks are pooled: {describe(groups)}. To use one, name it with `stock`."
        )
    if groups["mark"].nunique() > 1:
        reader.notes.append(
            "Clipped and unclipped groups are pooled. Unclipped fish killed in mark-selective fisheries leave no "
            'tags, so exploitation is too low; mark = "clipped" uses the clipped groups alone.'
        )
    if len(unseen := groups[~groups["tag_code"].isin(download.recoveries.tags["tag_code"])]):
        reader.notes.append(
            f"There are no recoveries of {show.counted(len(unseen), 'release group')} "
            f"({show.some(unseen['tag_code'])}). They count as "
            "having left no survivors: if their recoveries were not downloaded, leave them out."
        )
    return groups


def expand(
    reader: Reader,
    records: pd.DataFrame,
    groups: pd.DataFrame,
    download: Download,
    tags: Tags,
    supplied: "pd.Series[float]",
) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """The records with the expansion that the study asks for, and the fish released that they then stand for."""
    broods = groups.groupby("brood_year")
    if tags.expand == "tagged":
        return records.assign(expansion=1.0), broods["findable"].sum()
    represented = broods["released"].sum()
    if (groups["mark"] == "clipped").any() and groups["unclipped"].sum() > 0.1 * groups["released"].sum():
        reader.notes.append(
            "The expansion supposes that unclipped fish fared as the tagged ones did, which mark-selective "
            "fishing makes untrue."
        )
    if tags.expand == "release":
        return records, represented
    production = (
        supplied if len(supplied) else _of_mark(download, tags).groupby("brood_year")["released"].sum()
    )
    if missing := set(represented.index) - set(production.index):
        raise InputError(
            f"The table `released` has no figure for brood {show.years(missing)}. Add it, or leave it out with `brood`."
        )
    scale = production.reindex(represented.index) / represented
    if not len(supplied) and (scale == 1).all():
        reader.notes.append(
            "The release files hold no untagged groups, so total production is the tagged groups' whole release. "
            "Download the untagged releases too, or supply `released`."
        )
    return records.assign(expansion=records["expansion"] * records["brood_year"].map(scale)), production
