"""Cohort reconstruction proper: from catch and escapement at age, by year or by month."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from kype.cohort import catches
from kype.cohort.bootstrap import bootstrap
from kype.cohort.broods import Rebuilt
from kype.cohort.catches import LeftOut
from kype.cohort.double_index import unmarked_fish
from kype.cohort.fisheries import Fisheries
from kype.cohort.incidental import with_incidental
from kype.cohort.model import Cohort, Floats, Schedule, back_calculate, share
from kype.cohort.production import chosen_groups, expand, read_released
from kype.cohort.settings import Annual, Monthly, by_age
from kype.cohort.timeline import Timeline, figures, natural_losses
from kype.document import show
from kype.errors import InputError
from kype.escapement.sources import Reader
from kype.result import Progress
from kype.tags.download import Download
from kype.tags.selection import SPECIES

USUAL_AGES = {SPECIES["chinook"]: range(2, 7), SPECIES["coho"]: range(3, 4)}
# Inferred from the Chinook Technical Committee's adult equivalent factors, by the age left.
USUAL_CHINOOK_SURVIVAL = {2: 0.7, 3: 0.8, 4: 0.9, 5: 0.9}


def from_catches(reader: Reader, settings: Annual | Monthly, progress: Progress | None) -> Rebuilt:
    if not settings.tags and not settings.counts:
        raise InputError(
            f'{reader.study.name} names no data. Add [tags] with files = [...], or counts = "table.csv".'
        )
    fisheries, left_out = Fisheries(settings.fishery), LeftOut()
    download = catches.read_tags(reader, settings.tags, fisheries) if settings.tags else None
    own = [catches.count_records(reader, counts, settings, fisheries) for counts in settings.counts]
    ages = _ages(reader, settings, download, own)
    schedule = _schedule(reader, settings, download, ages)
    released = read_released(reader, settings)
    unmarked = None
    birth_month = settings.birth_month if isinstance(settings, Monthly) else None

    def prepared(records: pd.DataFrame) -> pd.DataFrame:
        records = left_out.drop(records, records["stage"] == "ignore", "In a fishery that the study ignores")
        records = left_out.drop(records, ~records["age"].isin(ages), f"Not of age {show.years(ages)}")
        return with_incidental(reader, records, settings, fisheries, ages)

    parts = own
    if download and settings.tags:
        tags = catches.tag_records(reader, download, settings, fisheries, left_out)
        groups = chosen_groups(reader, download, settings.tags)
        others = "Of a group with the other mark" if settings.tags.mark else "Of a group with no tags to find"
        kept = left_out.drop(tags, ~tags["tag_code"].isin(groups["tag_code"]), others)
        for counts, records in zip(settings.counts, own, strict=True):
            kept = catches.replace_tags(reader, kept, records, counts, fisheries, left_out)
        kept, released = expand(reader, kept, groups, download, settings.tags, released)
        broods = sorted(set(groups["brood_year"]))
        parts = [
            kept,
            *(
                left_out.drop(r, ~r["brood_year"].isin(broods), "Supplied for a brood with no tags")
                for r in own
            ),
        ]
    else:
        broods = sorted({brood for records in own for brood in records["brood_year"]})
    everything = pd.concat(parts, ignore_index=True)
    years = _complete_years(settings, download, everything)
    records = prepared(everything).reset_index(drop=True)
    if not records["estimated"].sum():
        raise InputError(
            f"No fish of age {show.years(ages)} are left to reconstruct. Check `ages` and the fisheries' stages."
        )
    records["landed"] = records["estimated"] * records["expansion"]
    records["incidental"] *= records["expansion"]
    _doubts(reader, settings, records, left_out)

    timeline = Timeline(broods, ages, birth_month)
    removals, landed = timeline.removals(records), timeline.tally(records, records["landed"])
    smolts = released.reindex(broods).to_numpy(dtype=float)

    def statistics(multipliers: Floats, _: object) -> Mapping[str, Floats]:
        found = figures(back_calculate(removals(multipliers), schedule), landed(multipliers), timeline)
        return found | {"early_survival": share(found["ocean_recruits"], smolts)}

    bounded = bootstrap(records, statistics, settings, progress)
    cohort = back_calculate(removals(np.ones((1, len(records)))), schedule)
    records["aeq"] = np.where(
        records["stage"] == "ocean", cohort.adult_equivalents().ravel()[timeline.cells(records)], 1
    )
    gaps = {
        brood: f"no complete data for {show.years(lost)}"
        for brood in broods
        if (lost := {brood + a for a in ages} - years)
    }
    returning = {brood + age for brood in broods if brood not in gaps for age in ages}
    if bare := returning - set(records["year"][records["stage"] == "escapement"]):
        reader.notes.append(
            f"The data hold no escapement in {show.years(bare)}, which was taken as no fish. If it was not counted, "
            "leave those years out of `complete_years`."
        )
    if download:
        usable = tags[tags["age"].isin(ages) & (tags["stage"] != "ignore")]
        quiet = Reader(reader.study)
        unmarked = unmarked_fish(
            download.chosen,
            usable,
            timeline,
            schedule,
            settings,
            lambda r: with_incidental(quiet, r, settings, fisheries, ages),
        )
    return Rebuilt(
        timeline=timeline,
        records=records,
        figures=bounded,
        gaps=gaps,
        known={(brood, year) for brood in broods for year in years},
        escapement_years={y for y in years if all(y - age in broods for age in ages)},
        losses={name: values[0] for name, values in natural_losses(cohort).items()},
        schedule=schedule,
        released=released,
        download=download,
        left_out=left_out.frame(),
        unmarked=unmarked,
        fisheries=[fisheries.named(name) for name in records["fishery"].unique()],
        monthly=_monthly_tables(records, cohort, timeline) if birth_month else {},
    )


def _species(download: Download | None) -> int | None:
    found = set(download.chosen["species"].dropna()) if download else set()
    if len(found) > 1:
        raise InputError(
            'The chosen releases are of several species. Choose one under [tags], as in species = "coho".'
        )
    return int(found.pop()) if found else None


def _ages(
    reader: Reader, settings: Annual | Monthly, download: Download | None, own: list[pd.DataFrame]
) -> range:
    species = _species(download)
    if settings.ages:
        return range(settings.ages[0], settings.ages[-1] + 1)
    if species in USUAL_AGES:
        reader.notes.append(
            f"The study gives no `ages`, so the usual {show.years(USUAL_AGES[species])} for the species was used."
        )
        return USUAL_AGES[species]
    seen = [age for records in own for age in records["age"]] + (
        list(download.recoveries.tags["age"]) if download else []
    )
    raise InputError(
        f'The study needs `ages`, as in ages = "3-5". Its data hold fish of age {show.years(seen)}.'
    )


def _schedule(reader: Reader, settings: Annual | Monthly, download: Download | None, ages: range) -> Schedule:
    strays = by_age(settings.stray_rate, ages, "stray_rate")
    prespawn = by_age(settings.prespawn_mortality, ages, "prespawn_mortality")
    if isinstance(settings, Monthly):
        return Schedule.monthly(
            by_age(settings.monthly_mortality, ages, "monthly_mortality"), strays, prespawn
        )
    survival = settings.survival_to_next_age
    if survival is None and _species(download) == SPECIES["chinook"] and len(ages) > 1:
        survival = USUAL_CHINOOK_SURVIVAL
        reader.notes.append(
            "The study gives no `survival_to_next_age`, so the usual rates for Chinook were assumed: "
            + ", ".join(f"{rate} from age {age}" for age, rate in survival.items() if age in ages[:-1])
            + "."
        )
    return Schedule.annual([*by_age(survival, ages[:-1], "survival_to_next_age"), 1.0], strays, prespawn)


def _complete_years(settings: Annual | Monthly, download: Download | None, records: pd.DataFrame) -> set[int]:
    """Years that the data hold, as far as the last with escapement, which is reported later than catch."""
    escaped = records["year"][records["stage"] == "escapement"]
    if escaped.empty:
        raise InputError(
            "The data hold no escapement, without which a cohort cannot be rebuilt. Add the hatchery and "
            "spawning-ground recoveries, or your own table under [[counts]]."
        )
    if settings.complete_years:
        return set(settings.complete_years)
    years = set(download.recoveries.run_years) if download else set(records["year"])
    if settings.tags and settings.tags.year:
        years &= set(settings.tags.year)
    return {year for year in years if year <= escaped.max()}


def _doubts(reader: Reader, settings: Annual | Monthly, records: pd.DataFrame, left_out: LeftOut) -> None:
    escaped = (
        records[records["stage"] == "escapement"].groupby(["fishery", "year"])[["tags", "estimated"]].sum()
    )
    for name, unweighted in (
        escaped[(escaped["tags"] > 0) & (escaped["estimated"] == 0)].reset_index().groupby("fishery")
    ):
        reader.notes.append(
            f"{name} tags were found in {show.years(unweighted['year'])} but carry no weight, "
            "so escapement is too low and "
            "exploitation too high. Put your own estimates under [[counts]]."
        )
    if len(lost := left_out.frame()):
        reasons = "; ".join(
            f"{reason[0].lower()}{reason[1:]}, {show.counted(fish, 'fish', 'fish')}"
            for reason, _, fish in lost.to_numpy()
        )
        reader.notes.append(f"Left out of the reconstruction: {reasons}.")
    exact = records[
        records["supplied"] & ~(records["tags"] > 0) & ~(records["cv"] > 0) & (records["estimated"] > 0)
    ]
    if len(exact) and settings.replicates:
        reader.notes.append(
            f"The intervals take the supplied {show.some(exact['fishery'])} as exact. Give its `tags` or a `cv`."
        )
    used = {name.casefold() for name in records["fishery"]}
    if idle := [
        f.name
        for f in settings.fishery
        if f.name.casefold() not in used and f.stage != "ignore" and not f.codes
    ]:
        reader.notes.append(
            f"No fish were found for {show.some(idle)}. Check that the name is spelled as in the data."
        )


def _monthly_tables(records: pd.DataFrame, cohort: Cohort, timeline: Timeline) -> dict[str, pd.DataFrame]:
    months = timeline.frame().assign(
        abundance=cohort.abundance.ravel(),
        impacts=cohort.removals.ocean.ravel(),
        matured=cohort.mature_run.ravel(),
    )
    caught = records[(records["stage"] == "ocean") & (records["landed"] > 0)].astype({"month": int})
    keys = ["brood_year", "age", "year", "month"]
    sums = caught.assign(contacts=caught["landed"] / caught["legal"]).groupby(
        [*keys, "fishery", "area"], as_index=False
    )
    contacts = sums[["landed", "contacts", "incidental"]].sum().merge(months[[*keys, "abundance"]])
    contacts.insert(6, "abundance", contacts.pop("abundance"))
    contacts["impacts"] = contacts["landed"] + contacts["incidental"]
    contacts["contact_rate"] = contacts["contacts"] / contacts["abundance"]
    contacts["harvest_rate"] = contacts["landed"] / contacts["abundance"]
    return {"abundance": months, "contacts": contacts}
