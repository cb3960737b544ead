"""A terminal run by brood and age, put together from tables of yearly counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype.cohort.mixed_catch import read_mixed_catch
from kype.cohort.settings import Returns, RunPart
from kype.cohort.timeline import Timeline
from kype.document import show
from kype.errors import InputError
from kype.escapement.parts import refuse
from kype.escapement.sources import YEAR, YEAR_ALIASES, AgeColumns, Reader, TableFile
from kype.tables import Column, Table
from kype.tables.ages import split_ages, total_ages

SHARES = AgeColumns(("", "proportion", "share"), Column.fraction)
_KEYS = (
    Column.year("year", aliases=YEAR_ALIASES, required=False, blank=False),
    Column.year("brood_year", aliases=("brood",), required=False, blank=False),
    Column.integer("age", low=0, high=30, required=False, blank=False),
)
_ROUNDING = 0.02
_UNNAMED = {"escapement": "Escapement", "terminal": "Catch", "counted": "Counted catch", "ocean": "Ocean"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """Records by brood and age.

    Attributes:
        years: Those for which every table knows every age.
        known: Each brood and year that every table knows.
        gaps: What each incomplete brood lacks.
    """

    timeline: Timeline
    records: pd.DataFrame
    years: set[int]
    known: set[tuple[int, int]]
    gaps: dict[int, str]


def assemble(reader: Reader, settings: Returns) -> Run:
    ages = range(settings.ages[0], settings.ages[-1] + 1)
    aged: list[pd.DataFrame] = []
    by_brood: list[pd.DataFrame] = []
    for number, part in enumerate(settings.run):
        table, fish = _read_part(reader, part)
        fish["figure"] = [f"{number}:{row}" for row in fish.index]
        if "age" in fish:
            aged.append(_of_ages(reader, fish, ages, table.name))
        elif "year" in fish:
            aged.append(_spread(reader, fish, ages, part.age_shares or settings.age_shares, table))
        else:
            by_brood.append(fish)
    if mixed := settings.mixed_catch:
        shared = read_mixed_catch(reader, mixed)
        aged.append(_spread(reader, shared, ages, mixed.age_shares or settings.age_shares, None))
    if not aged and len(ages) > 1:
        raise InputError(
            "No table under [[run]] is by year or by age, so the run has no ages. Add one, or give one age."
        )
    if not aged:
        aged = [fish.assign(age=ages[0], year=fish["brood_year"] + ages[0]) for fish in by_brood]
        by_brood = []

    known = set.intersection(*(_cells(fish) - _cells(fish[fish["fish"].isna()]) for fish in aged))
    if not known:
        raise InputError(
            f"No year has fish of age {show.years(ages)} in every table of the run. Check the years and `ages`."
        )
    records = pd.concat(aged, ignore_index=True).dropna(subset="fish").astype({"year": int, "age": int})
    records["brood_year"] = records["year"] - records["age"]
    broods = sorted(set(records["brood_year"]))
    gaps = {
        brood: f"no complete run for {show.years(lost)}"
        for brood in broods
        if (lost := {brood + age for age in ages if (brood, brood + age) not in known})
    }
    pattern = records.groupby(["brood_year", "age", "year"], as_index=False)["fish"].sum()
    pattern["share"] = (
        pattern.pop("fish")
        .groupby(pattern["brood_year"])
        .transform(lambda f: f / f.sum() if f.sum() else 1 / len(f))
    )
    years = {year for _, year in known if all((year - age, year) in known for age in ages)}
    for fish in by_brood:
        spread = fish.dropna(subset="fish").merge(pattern)
        records = pd.concat(
            [records, spread.assign(fish=spread["fish"] * spread["share"])], ignore_index=True
        )
        for brood in set(broods) - (set(fish["brood_year"]) - set(fish["brood_year"][fish["fish"].isna()])):
            known -= {(brood, brood + age) for age in ages}
            gaps.setdefault(brood, f"no {show.some(fish['fishery'])}")
    exact = records["fishery"][records["cv"].isna() & (records["fish"] > 0)]
    if len(exact) and records["cv"].notna().any() and settings.replicates:
        reader.notes.append(f"The intervals take {show.some(exact)} as exact, for want of a `cv`.")
    return Run(
        timeline=Timeline(broods, ages), records=_records(records), years=years, known=known, gaps=gaps
    )


def _cells(fish: pd.DataFrame) -> set[tuple[int, int]]:
    """The brood and year of each row that has an age."""
    rows = fish[["year", "age"]].dropna().astype(int)
    return set(zip(rows["year"] - rows["age"], rows["year"], strict=True))


def _labels(name: str, headers: list[str]) -> list[tuple[str, int | None]]:
    """What each column counts, and of what total age: ("sport", 3) for `Sport age 3`, ("", 5) for `1.3`."""
    found = split_ages(headers)
    labels: dict[str, tuple[str, int | None]] = {header: (header, None) for header in headers}
    for what in dict.fromkeys(words for words, _ in found.values()):
        ages = {header: age for header, (words, age) in found.items() if words == what}
        # A lone group, such as `Adults age 3-5`, is a total, which is spread over ages like any other.
        if len(ages) > 1 or not any(age.is_group for age in ages.values()):
            labels |= {header: (what, age) for header, age in total_ages(name, ages).items()}
    return [labels[header] for header in headers]


def _read_part(reader: Reader, part: RunPart) -> tuple[Table, pd.DataFrame]:
    """A row for each figure in the columns that the study names."""
    kinds = {
        "escapement": part.escapement,
        "terminal": part.catch,
        "counted": part.counted_catch,
        "ocean": part.ocean,
    }
    named = [(stage, header) for stage, headers in kinds.items() for header in headers]
    if not named or len({header for _, header in named}) < len(named):
        raise InputError(
            f"[[run]] for {part.table} must name each of its columns once, under `escapement` or `catch`, as in "
            'escapement = ["spawners"] or, with a column for each age, escapement = ["age_3", "age_4"].'
        )
    headers = {f"part_{number}": header for number, (_, header) in enumerate(named)}
    columns = [*_KEYS, *(Column.fish(name, blank=True) for name in headers)]
    if part.natural_share:
        headers["own_share"] = part.natural_share
        columns.append(Column.fraction("own_share", blank=True))
    labels = _labels(part.table, [header for _, header in named])
    wide = any(age is not None for _, age in labels)
    table = reader.read(
        part,
        columns,
        key=("year", "brood_year", "age"),
        more=(lambda header: ()) if wide else SHARES,
        headers=headers,
    )
    frame, keys = table.frame, _keys(table)
    if wide and ("age" in keys or any(age is None for _, age in labels)):
        raise InputError(
            f"[[run]] for {part.table} names columns that are each of one age, so every column that it names "
            "must be, and the table can have no column 'age'. Put the others in a [[run]] of their own."
        )
    own_share = frame["own_share"] if part.natural_share else 1.0
    figures = []
    for number, ((stage, _), (name, age)) in enumerate(zip(named, labels, strict=True)):
        fish = frame[f"part_{number}"] * (1.0 if stage == "escapement" else own_share)
        rows = keys.assign(fishery=name or _UNNAMED[stage], stage=stage, fish=fish, cv=part.cv or np.nan)
        figures.append(rows if age is None else rows.assign(age=age))
    return table, pd.concat(figures, ignore_index=True)


def _keys(table: Table) -> pd.DataFrame:
    keys = table.frame[[column.name for column in _KEYS if column.name in table.frame]]
    if "year" not in keys and "brood_year" not in keys:
        raise InputError(f"{table.name} has neither 'year' nor 'brood_year'. Add one of them.")
    if len(keys.columns) == len(_KEYS):
        refuse(
            table,
            keys["brood_year"] + keys["age"] != keys["year"],
            "age",
            "does not lead from this row's brood year to its year. Correct one of the three.",
        )
    return keys.drop(columns="brood_year", errors="ignore") if "year" in keys else keys


def _of_ages(reader: Reader, fish: pd.DataFrame, ages: range, name: str) -> pd.DataFrame:
    """The rows of the study's ages, with a zero for each age that a listed year or brood passes over."""
    by = "year" if "year" in fish else "brood_year"
    if (others := fish["fish"][~fish["age"].isin(ages)].sum()) > 0:
        reader.notes.append(f"{name}: {others:,.0f} fish not of age {show.years(ages)} were left out.")
    every = fish[[by, "fishery", "stage", "cv"]].drop_duplicates().merge(pd.DataFrame({"age": ages}), "cross")
    full = every.merge(fish, how="left", indicator=True)
    if by == "brood_year":
        # The youngest broods' later ages have not returned yet, and are no zeros.
        last = (fish["brood_year"] + fish["age"])[fish["fish"].notna()].max()
        full = full.assign(year=full["brood_year"] + full["age"])
        full = full[full["year"] <= last]
    absent = full.pop("_merge") == "left_only"
    for (fishery, age), rows in full[absent].groupby(["fishery", "age"]):
        reader.notes.append(
            f"{name} does not list {fishery} of age {age} in {show.years(rows['year'])}, which was taken as no fish."
        )
    return full.assign(fish=full["fish"].mask(absent, 0.0))


def _spread(
    reader: Reader, fish: pd.DataFrame, ages: range, file: TableFile | None, own: Table | None
) -> pd.DataFrame:
    """Yearly fish divided among ages by the named table of shares, or else by their own table's."""
    table = reader.read(file, [YEAR], key=["year"], more=SHARES) if file else own
    shares = SHARES.wide(table, additive=True) if table else pd.DataFrame()
    if table is None or (shares.columns.empty and not file):
        if len(ages) > 1:
            raise InputError(
                f"The run's {show.some(fish['fishery'])} has no ages. Give `age_shares`, a table of year, age_3, age_4 "
                'and so on; or name a column of fish for each age, as in escapement = ["age_3", "age_4"].'
            )
        return fish.assign(age=ages[0])
    if missing := set(ages) - set(shares.columns):
        raise InputError(
            f"{table.name} has no share for age {show.years(missing)}. Add a column such as 'age_{min(missing)}'."
        )
    totals = shares.sum(axis=1, min_count=1)
    if (totals > 1 + _ROUNDING).any():
        raise InputError(
            *(
                table.problem(
                    row, "year", f"this year's age shares add up to {total:.3f}. Make them add up to 1."
                )
                for row, total in totals[totals > 1 + _ROUNDING].items()
            )
        )
    if len(short := table.frame["year"][totals < 1 - _ROUNDING]):
        reader.notes.append(
            f"{table.name}: the age shares of {show.years(short)} add up to less than 1. The rest were left out."
        )
    if others := [age for age in shares.columns if int(age) not in ages and shares[age].sum() > 0]:
        note = (
            f"{table.name}: fish of age {show.years(map(int, others))} are outside the study's ages "
            "and were left out."
        )
        reader.notes.append(note)
    if len(blank := table.frame["year"][(totals > 0) & shares[list(ages)].isna().any(axis=1)]):
        reader.notes.append(f"{table.name}: a blank age share was taken as 0 in {show.years(blank)}.")
    shares = shares[list(ages)].fillna(0)[totals > 0].assign(year=table.frame["year"])
    long = shares.melt("year", var_name="age", value_name="share").astype({"year": int, "age": int})
    spread = fish.merge(long, on="year", how="left")
    return spread.assign(fish=spread["fish"] * spread["share"])


def _records(fish: pd.DataFrame) -> pd.DataFrame:
    """Records as the bootstrap takes them, with catch made after the count moved out of the escapement."""
    cell = ["brood_year", "age"]
    counted, escaped = (
        (fish["fish"] * (fish["stage"] == stage)).groupby([fish[key] for key in cell]).transform("sum")
        for stage in ("counted", "escapement")
    )
    if (counted > escaped).any():
        raise InputError(
            "`counted_catch` is more than the escapement counted for brood "
            f"{show.years(fish['brood_year'][counted > escaped])}. "
            "If it was taken below the count, list it under `catch`."
        )
    kept = np.where(
        (fish["stage"] == "escapement") & (escaped > 0), 1 - counted / escaped.where(escaped > 0), 1
    )
    landed = fish["fish"] * kept
    return (
        fish[[*cell, "year", "fishery", "cv", "figure"]]
        .astype({"brood_year": int, "age": int, "year": int})
        .assign(
            stage=fish["stage"].replace("counted", "terminal"),
            estimated=landed,
            landed=landed,
            incidental=0.0,
            tags=0.0,
            aeq=1.0,
            supplied=True,
        )
        .reset_index(drop=True)
    )
