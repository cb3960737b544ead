"""A terminal run by brood and age, put together from tables of yearly counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype.cohort.mixed_catch import split_mixed_catch
from kype.cohort.settings import MixedCatch, Returns, RunPart
from kype.cohort.timeline import Timeline
from kype.errors import InputError, suggest
from kype.escapement.sources import YEAR_ALIASES, AgeColumns, Reader, TableFile
from kype.tables import Column, Table
from kype.tags.words import some, spans

SHARES = AgeColumns(("", "proportion", "share"), Column.fraction)
YEAR = Column.year("year", aliases=YEAR_ALIASES)
_KEYS = (
    Column.year("year", aliases=YEAR_ALIASES, required=False, blank=False),
    Column.year("brood_year", aliases=("brood",), required=False, blank=False),
    Column.integer("age", low=0, high=30, required=False, blank=False),
)
_ROUNDING = 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """Records by brood and age.

    Attributes:
        years: Those for which every yearly table is known.
        short: Broods that a table by brood lacks.
        gaps: What each incomplete brood lacks.
    """

    timeline: Timeline
    records: pd.DataFrame
    years: set[int]
    short: set[int]
    gaps: dict[int, str]

    @property
    def known(self) -> set[tuple[int, int]]:
        return {(brood, year) for brood in set(self.timeline.broods) - self.short for year in self.years}


def assemble(reader: Reader, settings: Returns) -> Run:
    ages = range(settings.ages[0], settings.ages[-1] + 1)
    aged: list[pd.DataFrame] = []
    by_brood: list[pd.DataFrame] = []
    for part in settings.run:
        table, fish = _read_part(reader, part)
        if "age" in fish:
            fish["year"] = fish["year"] if "year" in fish else fish["brood_year"] + fish["age"]
            if (others := fish["fish"][~fish["age"].isin(ages)].sum()) > 0:
                reader.notes.append(
                    f"{table.name}: {others:,.0f} fish not of age {spans(ages)} were left out."
                )
            aged.append(fish)
        elif "year" in fish:
            aged.append(_spread(reader, fish, ages, part.age_shares or settings.age_shares, table))
        elif "brood_year" in fish:
            by_brood.append(fish)
        else:
            raise InputError(f"{table.name} has neither 'year' nor 'brood_year'. Add one of them.")
    if mixed := settings.mixed_catch:
        aged.append(
            _spread(reader, _mixed(reader, mixed), ages, mixed.age_shares or settings.age_shares, None)
        )
    if not aged and len(ages) > 1:
        raise InputError(
            "No table under [[run]] is by year or by age, so the run has no ages. Add one, or give one age."
        )
    if not aged:
        aged, by_brood = (
            [fish.assign(age=ages[0], year=fish["brood_year"] + ages[0]) for fish in by_brood],
            [],
        )

    years = set.intersection(*(set(fish["year"]) - set(fish["year"][fish["fish"].isna()]) for fish in aged))
    records = pd.concat(aged, ignore_index=True).dropna(subset="fish").astype({"year": int, "age": int})
    records = records[records["age"].isin(ages)].assign(brood_year=lambda r: r["year"] - r["age"])
    if records.empty or not years:
        raise InputError(
            f"No year has fish of age {spans(ages)} in every table of the run. Check the years and `ages`."
        )
    broods = sorted(set(records["brood_year"]))
    gaps = {
        b: f"no complete run for {spans(lost)}" for b in broods if (lost := {b + age for age in ages} - years)
    }
    pattern = records.groupby(["brood_year", "age", "year"], as_index=False)["fish"].sum()
    pattern["share"] = (
        pattern.pop("fish")
        .groupby(pattern["brood_year"])
        .transform(lambda f: f / f.sum() if f.sum() else 1 / len(f))
    )
    short: set[int] = set()
    for fish in by_brood:
        spread = fish.dropna(subset="fish").merge(pattern)
        records = pd.concat(
            [records, spread.assign(fish=spread["fish"] * spread["share"])], ignore_index=True
        )
        for brood in set(broods) - (set(fish["brood_year"]) - set(fish["brood_year"][fish["fish"].isna()])):
            short.add(brood)
            gaps.setdefault(brood, f"no {some(fish['fishery'])}")
    return Run(
        timeline=Timeline(broods, ages),
        records=_records(records),
        years={int(y) for y in years},
        short=short,
        gaps=gaps,
    )


def _read_part(reader: Reader, part: RunPart) -> tuple[Table, pd.DataFrame]:
    """A row for each of the table's rows and each column that the study names."""
    kinds = {
        "escapement": part.escapement,
        "terminal": part.catch,
        "counted": part.counted_catch,
        "ocean": part.ocean,
    }
    named = [(stage, header) for stage, headers in kinds.items() for header in headers]
    if not named or len({header for _, header in named}) < len(named):
        raise InputError(
            f"[[run]] for {part.table} must name each of its columns once, under `escapement` or `catch`."
        )
    headers = {f"part_{number}": header for number, (_, header) in enumerate(named)}
    columns = [*_KEYS, *(Column.fish(name, blank=True) for name in headers)]
    if part.natural_share:
        headers["own_share"] = part.natural_share
        columns.append(Column.fraction("own_share", blank=True))
    table = reader.read(part, columns, key=("year", "brood_year", "age"), more=SHARES, headers=headers)
    frame = table.frame
    keys = frame[[column.name for column in _KEYS if column.name in frame]]
    if "year" in keys and "age" not in keys:
        keys = keys[["year"]]
    own_share = frame["own_share"] if part.natural_share else 1.0
    return table, pd.concat(
        keys.assign(
            fishery=header,
            stage=stage,
            fish=frame[f"part_{number}"] * (1.0 if stage == "escapement" else own_share),
            cv=part.cv or np.nan,
        )
        for number, (stage, header) in enumerate(named)
    ).reset_index(drop=True)


def _spread(
    reader: Reader, fish: pd.DataFrame, ages: range, file: TableFile | None, own: Table | None
) -> pd.DataFrame:
    """Yearly fish divided among ages by the named table of shares, or else by their own table's."""
    table = reader.read(file, [YEAR], key=["year"], more=SHARES) if file else own
    shares = SHARES.wide(table, additive=True) if table else pd.DataFrame()
    if table is None or (shares.columns.empty and not file):
        if len(ages) > 1:
            raise InputError(
                f"The run's {some(fish['fishery'])} has no ages. Give `age_shares`: a table of year, age_3, age_4..."
            )
        return fish.assign(age=ages[0])
    if missing := set(ages) - set(shares.columns):
        raise InputError(
            f"{table.name} has no share for age {spans(missing)}. Add a column such as 'age_{min(missing)}'."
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
            f"{table.name}: the age shares of {spans(short)} add up to less than 1. The rest were left out."
        )
    if others := [age for age in shares.columns if int(age) not in ages and shares[age].sum() > 0]:
        note = f"{table.name}: fish of age {spans(map(int, others))} are outside the study's ages and were left out."
        reader.notes.append(note)
    if len(blank := table.frame["year"][(totals > 0) & shares[list(ages)].isna().any(axis=1)]):
        reader.notes.append(f"{table.name}: a blank age share was taken as 0 in {spans(blank)}.")
    shares = shares[list(ages)].fillna(0)[totals > 0].assign(year=table.frame["year"])
    long = shares.melt("year", var_name="age", value_name="share").astype({"year": int, "age": int})
    spread = fish.merge(long, on="year", how="left")
    return spread.assign(fish=spread["fish"] * spread["share"])


def _mixed(reader: Reader, mixed: MixedCatch) -> pd.DataFrame:
    """This stock's part of each year's catch in each shared fishery."""
    stock, fishery = Column.text("stock"), Column.text("fishery")
    assigned = Column.fish("assigned", aliases=("fish_already_assigned",))
    stocks = reader.read(mixed.stocks, [YEAR, stock, assigned], key=["year", "stock"])
    catch = reader.read(mixed.catch, [YEAR, fishery, Column.fish("catch")], key=["year", "fishery"])
    base = reader.read(
        mixed.base_rates,
        [stock, fishery, Column.fraction("rate", aliases=("base_rate",))],
        key=["stock", "fishery"],
    )
    known = stocks.frame.pivot(index="year", columns="stock", values="assigned")
    landed = catch.frame.pivot(index="year", columns="fishery", values="catch")
    rates = base.frame.pivot(index="stock", columns="fishery", values="rate").reindex(
        index=known.columns, columns=landed.columns
    )
    if mixed.stock not in known.columns:
        raise InputError(
            f"{stocks.name} has no stock '{mixed.stock}'.{suggest(mixed.stock, known.columns)} It has: "
            f"{some(known.columns)}."
        )
    if rates.isna().to_numpy().any():
        raise InputError(
            *(
                f"{base.name} has no rate for {rates.index[row]} in {rates.columns[column]}. Add it, as 0 if need be."
                for row, column in np.argwhere(rates.isna().to_numpy())
            )
        )
    rows = []
    for year in sorted(set(known.dropna().index) & set(landed.dropna().index)):
        try:
            split = split_mixed_catch(known.loc[year], rates, landed.loc[year])
        except InputError as error:
            raise InputError(f"{catch.name}, {year}: {error}") from None
        own = split[list(known.columns).index(mixed.stock)]
        rows += [
            (year, name, "terminal", fish, np.nan) for name, fish in zip(landed.columns, own, strict=True)
        ]
    if not rows:
        raise InputError(
            f"No year has every stock in {stocks.name} and every fishery in {catch.name}. Add rows, with 0 if need be."
        )
    return pd.DataFrame(rows, columns=["year", "fishery", "stage", "fish", "cv"])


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
            f"{spans(fish['brood_year'][counted > escaped])}. "
            "If it was taken below the count, list it under `catch`."
        )
    kept = np.where(
        (fish["stage"] == "escapement") & (escaped > 0), 1 - counted / escaped.where(escaped > 0), 1
    )
    landed = fish["fish"] * kept
    return (
        fish[[*cell, "year", "fishery", "cv"]]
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
