"""Running a cohort study, and its result."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from kype import tables
from kype.cohort import report
from kype.cohort.broods import (
    Rebuilt,
    brood_table,
    catch_table,
    completeness_notes,
    fate_table,
    rate_table,
    return_table,
)
from kype.cohort.from_abundance import from_abundance
from kype.cohort.from_catches import from_catches
from kype.cohort.from_runs import from_ocean_rates, from_returns
from kype.cohort.settings import (
    Annual,
    Choice,
    Common,
    Indicator,
    Monthly,
    OceanAbundance,
    OceanRates,
    Returns,
    Tags,
)
from kype.document import Document, show
from kype.escapement.sources import Reader
from kype.provenance import Provenance
from kype.result import Progress, Result
from kype.tables import Study

MODELS: dict[str, type[Common]] = {
    "annual": Annual,
    "monthly": Monthly,
    "returns": Returns,
    "ocean-rates": OceanRates,
    "indicator": Indicator,
    "ocean-abundance": OceanAbundance,
}
FEW_TAGS = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class Reconstruction(Result):
    """Broods rebuilt from their catches or their runs. Incomplete ones are in `incomplete` alone, unless kept.

    Attributes:
        broods: The brood table: spawners, recruits by each measure, exploitation and survival, with bounds.
        incomplete: The broods that lack some data, each with its `gap`.
        rates: Abundance, maturation and exploitation by brood and age.
        returns: The run by brood and age as far as it is known, for a forecast.
        catches: Fish landed or escaped, and incidental deaths, by brood, age and fishery.
        fates: What became of each brood.
        unmarked: Unclipped fish, for the broods with a double-index pair.
        abundance: In a monthly study, fish at sea at the start of each month.
        contacts: In a monthly study, landings, contacts and their rates by month, fishery and area.
    """

    settings: Common
    rebuilt: Rebuilt
    broods: pd.DataFrame
    incomplete: pd.DataFrame
    rates: pd.DataFrame
    returns: pd.DataFrame
    catches: pd.DataFrame
    fates: pd.DataFrame
    unmarked: pd.DataFrame | None
    abundance: pd.DataFrame | None
    contacts: pd.DataFrame | None
    warnings: Sequence[str]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        return self.broods

    def document(self) -> Document:
        return report.document(self)


def reconstruct(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    folder: str | os.PathLike[str] = ".",
    progress: Progress | None = None,
    **changes: Any,
) -> Reconstruction:
    """Rebuild a stock's broods, ending in a brood table.

    Args:
        study: A study file, a folder that holds study.toml, or the same settings as a dictionary.
        folder: Where the paths in a dictionary start from.
        progress: Called with the bootstrap's (done, total).
        changes: Settings to use in place of the study's, such as `replicates=0`. None changes nothing.
    """
    if isinstance(study, Mapping):
        values, name, inputs = dict(study), "Settings", []
    else:
        peek = tables.load_study(study, Choice)
        values, name, inputs, folder = (
            tables.read_toml(peek.folder / peek.name)[0],
            peek.name,
            peek.inputs,
            peek.folder,
        )
    values = {key: value for key, value in values.items() if key != "format"}
    values |= {key: value for key, value in changes.items() if value is not None}
    settings = tables.validate(MODELS[tables.validate(Choice, values, name).method], values, name)
    return _run(Reader(Study(settings, Path(folder), name, inputs)), settings, progress)


def reconstruct_tags(
    files: Sequence[str | os.PathLike[str]], *, progress: Progress | None = None, **options: Any
) -> Reconstruction:
    """A brood table straight from RMIS release and recovery files.

    `options` are the keys of an annual study and of its [tags], such as `stock="Alder"` or `ages="3-5"`.
    """
    given = {key: value for key, value in options.items() if value is not None}
    tags = {key: given.pop(key) for key in list(given) if key in Tags.model_fields}
    return reconstruct(
        given | {"tags": tags | {"files": [os.fspath(file) for file in files]}}, progress=progress
    )


def _run(reader: Reader, settings: Common, progress: Progress | None) -> Reconstruction:
    if isinstance(settings, Annual | Monthly):
        rebuilt = from_catches(reader, settings, progress)
    elif isinstance(settings, OceanRates):
        rebuilt = from_ocean_rates(reader, settings, progress)
    elif isinstance(settings, Returns):
        rebuilt = from_returns(reader, settings, progress)
    else:
        assert isinstance(settings, OceanAbundance)
        rebuilt = from_abundance(reader, settings, progress)
    every = brood_table(reader, rebuilt, settings)
    notes = completeness_notes(every, rebuilt.gaps, settings)
    broods = (every if settings.include_incomplete else every[every["complete"]]).reset_index(drop=True)
    incomplete = every[~every["complete"]].reset_index(drop=True)

    def kept(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["brood_year"].isin(broods["brood_year"])].reset_index(drop=True)

    catches = catch_table(rebuilt)
    unmarked = None if rebuilt.unmarked is None else kept(rebuilt.unmarked)
    monthly = {name: kept(table) for name, table in rebuilt.monthly.items()}
    return Reconstruction(
        settings=settings,
        rebuilt=rebuilt,
        broods=broods,
        incomplete=incomplete.assign(gap=incomplete["brood_year"].map(dict(rebuilt.gaps))),
        rates=kept(rate_table(rebuilt)),
        returns=return_table(rebuilt),
        catches=kept(catches),
        fates=kept(fate_table(rebuilt, catches)),
        unmarked=unmarked if unmarked is not None and len(unmarked) else None,
        abundance=monthly.get("abundance"),
        contacts=monthly.get("contacts"),
        warnings=list(dict.fromkeys([*notes, *_doubts(broods, settings), *reader.notes])),
        provenance=Provenance(
            settings=_without_folders(settings.model_dump(mode="json", exclude_none=True)),
            seed=settings.seed if settings.replicates else None,
            inputs=reader.study.inputs,
        ),
    )


def _doubts(broods: pd.DataFrame, settings: Common) -> list[str]:
    notes = []
    if broods["recruits_low"].isna().all():
        why = (
            "the study gives no error for its counts or rates. Give a `cv` for them"
            if settings.replicates
            else "replicates is 0"
        )
        notes.append(f"There are no intervals: {why}.")
    if len(orphans := broods["brood_year"][broods["spawners"].isna()]):
        notes.append(
            f"Spawners are not known for brood {show.years(orphans)}, so no curve can use those broods. "
            + (
                "Add those years to the spawners."
                if settings.spawners
                else "Give a table of spawners by year."
            )
        )
    if "tags" in broods and len(thin := broods["brood_year"][broods["tags"] < FEW_TAGS]):
        notes.append(
            f"Fewer than {FEW_TAGS} tags stand behind brood {show.years(thin)}, "
            "so the rates and intervals there are rough."
        )
    if "exploitation_rate" in broods and len(bare := broods["brood_year"][broods["exploitation_rate"] > 0.9]):
        notes.append(
            f"Exploitation is above 90% for brood {show.years(bare)}, which more often means that the escapement is "
            "missing from the data. Check that it was sampled, or supply your own."
        )
    return notes


def _without_folders(settings: dict[str, Any]) -> dict[str, Any]:
    """Files named on a command line come with this machine's folders, which are no part of a result."""
    if tags := settings.get("tags"):
        tags["files"] = [Path(name).name for name in tags["files"]]
    for holder, key in ((tags, "fisheries"), (settings.get("spawners"), "table")):
        if holder and key in holder:
            holder[key] = Path(holder[key]).name
    return settings
