"""An escapement study: each year's best estimate, turned into spawners by origin and age."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kype import tables
from kype.document import Document, show
from kype.errors import InputError
from kype.escapement import report
from kype.escapement.composition import from_hatcheries, from_scales
from kype.escapement.counts import from_counts, from_recaptures
from kype.escapement.index import from_index
from kype.escapement.parts import Part, read_years
from kype.escapement.redds import from_redds
from kype.escapement.settings import EscapementStudy
from kype.escapement.sources import Reader
from kype.provenance import Provenance
from kype.result import Result
from kype.tables import Column

REMOVALS = (Column.fish("harvest", required=False), Column.fraction("prespawn_mortality", required=False))
_BOUNDED = ["fish", "low", "high"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Escapement(Result):
    """Spawners by year.

    Attributes:
        years: Each year's source, spawners with bounds, origins and age shares: a table that a cohort study reads.
        estimates: Every source's estimate for every year, before any fish are taken off.
        parts: Each section's own results, by its name in the study.
    """

    settings: EscapementStudy
    years: pd.DataFrame
    estimates: pd.DataFrame
    parts: Mapping[str, Part]
    warnings: Sequence[str]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        return self.years

    def document(self) -> Document:
        return report.document(self)


def estimate_escapement(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    folder: str | os.PathLike[str] = ".",
    level: float | None = None,
) -> Escapement:
    """Estimate each year's spawners from stream counts.

    Args:
        study: A study file, a folder that holds study.toml, or the same settings as a dictionary.
        folder: Where the paths in a dictionary start from.
        level: The intervals' coverage, in place of the study's.
    """
    loaded = tables.load_study(study, EscapementStudy, folder)
    settings, reader = loaded.settings, Reader(loaded)
    if level is not None:
        settings = tables.validate(EscapementStudy, settings.model_dump() | {"level": level})
    parts = _sources(reader, settings)
    estimates = _stacked(parts)
    if unused := [kind for kind in parts if kind not in settings.prefer]:
        reader.notes.append(
            f"`prefer` leaves out {show.listed(unused)}, which is shown but gives no year its spawners."
        )
    if settings.strays:
        parts["strays"] = from_hatcheries(reader, settings.strays)
    if settings.ages:
        parts["ages"] = from_scales(reader, settings.ages)
    if not parts:
        raise InputError(
            f"{loaded.name} names no data. Add any of: counts, [mark_recapture], [index], [redds], [strays], [ages]."
        )
    best = _best(estimates, settings)
    years = best.reindex(sorted({year for part in parts.values() for year in part.years.index}))
    if years.empty:
        raise InputError(" ".join(["No year has an estimate. Add counts, or recaptures.", *reader.notes]))
    years = _spawners(reader, settings, years, parts.get("ages"))
    if settings.strays:
        years = _origins(reader, years, parts["strays"].years, refuse=settings.strays.negative == "refuse")
    if len(bare := years["source"][years["spawners"].notna() & years["spawners_low"].isna()].unique()):
        reader.notes.append(
            f"Spawners from {show.listed(bare)} have no interval: nothing in those data measures their error."
        )
    return Escapement(
        settings=settings,
        years=years.rename_axis("year").reset_index(),
        estimates=estimates,
        parts=parts,
        warnings=reader.notes,
        provenance=Provenance(
            settings=settings.model_dump(mode="json", exclude_none=True), inputs=loaded.inputs
        ),
    )


def _sources(reader: Reader, settings: EscapementStudy) -> dict[str, Part]:
    parts: dict[str, Part] = {}
    if settings.counts:
        parts["counts"] = from_counts(reader, settings.counts)
    if settings.mark_recapture:
        parts["mark_recapture"] = from_recaptures(reader, settings.mark_recapture, settings.level)
    if settings.index:
        known = _stacked(parts).drop_duplicates("year").set_index("year")["fish"].sort_index()
        parts["index"] = from_index(reader, settings.index, known, settings.level)
    if settings.redds:
        parts["redds"] = from_redds(reader, settings.redds)
    return parts


def _stacked(parts: Mapping[str, Part]) -> pd.DataFrame:
    rows = [
        (year, kind, *fish)
        for kind, part in parts.items()
        for year, *fish in part.years[_BOUNDED].itertuples()
    ]
    return pd.DataFrame(rows, columns=["year", "source", *_BOUNDED]).astype(
        {"year": int} | dict.fromkeys(_BOUNDED, float)
    )


def _best(estimates: pd.DataFrame, settings: EscapementStudy) -> pd.DataFrame:
    usable = estimates[estimates["source"].isin(settings.prefer)]
    return (
        usable.sort_values("source", key=lambda kinds: kinds.map(settings.prefer.index))
        .drop_duplicates("year")
        .set_index("year")
    )


def _spawners(
    reader: Reader, settings: EscapementStudy, years: pd.DataFrame, ages: Part | None
) -> pd.DataFrame:
    """From fish passing the site to spawners. Redds are of adults that did spawn, so nothing comes off them."""
    passing = years["source"].notna() & (years["source"] != "redds")
    shares = ages.years.reindex(years.index) if ages else pd.DataFrame(index=years.index)
    adult = pd.Series(1.0, index=years.index)
    if settings.ages and (first := settings.ages.first_adult_age):
        shares = shares[[age for age in shares.columns if int(age) >= first]]
        adult = shares.sum(axis=1, min_count=1)
        shares = shares.div(adult.where(adult > 0), axis=0)
        if len(unaged := years.index[passing & adult.isna()]):
            reader.notes.append(
                f"There are no scales for {show.listed(unaged)}, so adults cannot be told from jacks and "
                "spawners are not given."
            )
    taken = (
        read_years(reader, settings.removals, REMOVALS).frame.set_index("year")
        if settings.removals
        else pd.DataFrame()
    )
    has_harvest = "harvest" in taken
    taken = taken.reindex(index=years.index, columns=["harvest", "prespawn_mortality"]).astype(float)
    if has_harvest and len(unknown := years.index[passing & taken["harvest"].isna()]):
        reader.notes.append(f"No harvest is given for {show.listed(unknown)}, so none was taken off.")
    surviving = adult * (1 - taken["prespawn_mortality"].fillna(settings.prespawn_mortality))
    fish = years[_BOUNDED]
    spawners = (
        fish.mul(surviving, axis=0).sub(taken["harvest"].fillna(0), axis=0).where(passing, fish, axis=0)
    )
    if len(negative := years.index[spawners["fish"] < 0]):
        raise InputError(
            f"The harvest above the count is more than the fish that passed it in {show.listed(negative)}. "
            "Check `removals`."
        )
    table = pd.DataFrame(
        {
            "source": years["source"],
            "passage": years["fish"].where(passing),
            "spawners": spawners["fish"],
            "spawners_low": spawners["low"].clip(lower=0),
            "spawners_high": spawners["high"],
        }
    )
    return table.join(shares.add_prefix("age_"))


def _origins(reader: Reader, years: pd.DataFrame, hatcheries: pd.DataFrame, *, refuse: bool) -> pd.DataFrame:
    hatcheries = hatcheries.reindex(years.index)
    if len(over := years.index[hatcheries["hatchery_origin"] > years["spawners"]]):
        finding = (
            f"Hatchery strays outnumber all the spawners in {show.listed(over)}, so the stray rate is too "
            "high there."
        )
        if refuse:
            raise InputError(
                f'{finding} Check it, or set negative = "zero" under [strays] to count no natural-origin fish.'
            )
        reader.notes.append(f"{finding} Natural-origin spawners were set to 0.")
    if len(unknown := years.index[years["spawners"].notna() & hatcheries["rack"].isna()]):
        reader.notes.append(
            f"There is no hatchery return for {show.listed(unknown)}, so the spawners' origin is not known."
        )
    strays = hatcheries["hatchery_origin"].mask(years.index.isin(over), years["spawners"])
    natural, escaped = years["spawners"] - strays, years["spawners"] + hatcheries["rack"]
    return years.assign(
        rack=hatcheries["rack"],
        hatchery_origin=strays,
        natural_origin=natural,
        natural_share=natural / escaped.where(escaped > 0, np.nan),
    )
