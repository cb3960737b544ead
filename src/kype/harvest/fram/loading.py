"""A run and its base period, from the input tables alone."""

import json
import re
from dataclasses import asdict
from typing import Any

import numpy as np

from kype import tables
from kype.errors import InputError
from kype.harvest.fram.arrays import LARGEST, Reader, Rows
from kype.harvest.fram.changes import ModelChoices
from kype.harvest.fram.inputs import (
    EFFORT,
    FIRST_WINTER,
    FISHERY_FLAGS,
    NEXT_WINTER,
    ORDINARY,
    QUOTA,
    SELECTIVE,
    BasePeriod,
    BaseRates,
    Options,
    Run,
)
from kype.harvest.fram.names import Floats, Indices, Names
from kype.harvest.fram.storage.database import Database, Record
from kype.harvest.fram.storage.schema import TABLES

MOST_CELLS = 5_000_000  # Stocks by ages by fisheries by steps: twenty times the coho model.
NO_TARGET = -1
# From this year FRAM fills gaps in step 4 whether or not a stock has age-5 fish.
GAP_FILLING_CHANGED = 2022


def load_run(database: Database, run: int | str | None = None) -> Run:
    """Read one run, by its id or name, as it is stored."""
    record = database.find_run(run)
    described = _base_record(database, record)
    notes = [*database.notes]
    axes = _axes(database, described, notes)
    reader = Reader(
        database, {"RunID": record["RunID"], "BasePeriodID": described["BasePeriodID"]}, axes, notes
    )
    base = _base_period(reader, described)
    scalers = reader.table("FisheryScalers", needed=True)
    control, amount = _controls(scalers)
    non_retention, ratios = reader.table("NonRetention"), reader.table("SLRatio")
    methods = non_retention.columns["NonRetentionFlag"]
    if base.chinook:
        unknown = ~np.isin(np.nan_to_num(methods), range(5))
        non_retention.refuse(unknown, "NonRetentionFlag", "is no method of FRAM's. Enter 0 to 4.")
    targets = ratios.array("TargetRatio", NO_TARGET, low=NO_TARGET)
    options = _options(record, base, database.name)
    expected = ["NonRetention", "StockFisheryRateScaler", "FisheryModelStockProportion", "IncidentalRate"]
    expected += ["TerminalFisheryFlag", *["SLRatio"] * options.sublegal_calibration]
    if absent := [table for table in expected if not database.has(table)]:
        notes.append(f"{database.name} has no table {' or '.join(absent)}, which was taken as empty.")
    return Run(
        id=record["RunID"],
        name=text(record["RunName"]),
        title=text(record["RunTitle"]),
        inputs_changed=text(record["ModifyInputDate"]),
        last_run=text(record["RunTimeDate"]),
        terminal_workbook=text(record["TAMMName"]),
        base=base,
        options=options,
        recruit_scalar=reader.table("StockRecruit", needed=True).array("RecruitScaleFactor"),
        control=control,
        amount=amount,
        release_mortality=scalers.array("MarkReleaseRate", high=1),
        marked_released=scalers.array("MarkMisIDRate", high=1),
        unmarked_kept=scalers.array("UnMarkMisIDRate", high=1),
        selective_drop_off=scalers.array("MarkIncidentalRate", high=1),
        size_limit=reader.table("SizeLimits", needed=base.chinook).array("MinimumSize"),
        non_retention_method=non_retention.array("NonRetentionFlag").astype(np.intp),
        non_retention=np.stack([non_retention.array(f"CNRInput{number}") for number in range(1, 5)]),
        stock_scalar=reader.table("StockFisheryRateScaler").array("StockFisheryRateScaler", 1),
        target_ratio=np.where(targets < 0, np.nan, targets),
        sublegal_adjustment=ratios.array("RunEncounterRateAdjustment", 1),
        notes=tuple(notes),
    )


def output_reader(database: Database, run: Run) -> Reader:
    base = run.base
    axes = {"StockID": base.stocks, "Age": base.ages, "FisheryID": base.fisheries, "TimeStep": base.steps}
    return Reader(database, {"RunID": run.id, "BasePeriodID": base.id}, axes)


def text(value: object) -> str:
    return "" if value is None else " ".join(str(value).split())


def reading_notes(table: tables.Table) -> list[str]:
    """What was set aside in reading a user's table. A misnamed optional column would change the answer."""
    remarks = ("name", "note", "notes", "comment", "comments", "source")
    unread = [header for header in table.unused if tables.plain_name(header) not in remarks]
    return [*table.notes, *(f"{table.name}: the column '{header}' is not read." for header in unread)]


def year_of(date: str) -> int | None:
    """The year of a date as Access, mdbtools, Excel or R writes it."""
    if re.fullmatch(r"\d+\.?\d*", date):  # A day count, as a spreadsheet can leave it.
        return None
    if found := re.search(r"(?<![\d:])(19|20)\d\d(?![\d:])", date):
        return int(found[0])
    if found := re.match(r"\d\d?/\d\d?/(\d\d)\b", date):
        return 2000 + int(found[1])
    return None


def _options(record: Record, base: BasePeriod, database: str) -> Options:
    name, date = text(record["RunName"]), text(record["RunTimeDate"])
    where = f"{database}, table RunID, RunID {record['RunID']}"
    year = year_of(date)
    if date and year is None and base.chinook:
        raise InputError(f"{where}, column RunTimeDate: '{date}' has no clear year. Write it as 2020-12-14.")
    corrected = base.chinook and name.startswith("SLC-")
    options = Options(
        size_limit_correction=corrected,
        sublegal_calibration=corrected,
        bias_correction=not base.chinook and name.startswith("bc-"),
        gap_filling="with-age-5" if year and year < GAP_FILLING_CHANGED else "always",
        remainder_code=base.chinook and bool(text(record["TAMMName"])),
    )
    try:
        saved = dict(json.loads(record["KypeOptions"] or "{}"))
    except (ValueError, TypeError):
        raise InputError(f"{where}, column KypeOptions is not as kype wrote it. Empty it.") from None
    chosen = tables.validate(ModelChoices, saved, f"{where}, column KypeOptions")
    return Options(**asdict(options) | chosen.model_dump(exclude_none=True))


def _base_record(database: Database, run: Record) -> Record:
    numbered = isinstance(run["BasePeriodID"], int) and isinstance(run["RunID"], int)
    found = database.records("BaseID", run["BasePeriodID"]) if numbered else []
    if not found:
        raise InputError(
            f"{database.name}: run {run['RunID']} uses base period {run['BasePeriodID']}, which is not in table "
            "BaseID. Transfer that base period into the database."
        )
    return found[-1]


def _axes(database: Database, base: Record, notes: list[str]) -> dict[str, Names]:
    where = f"{database.name}, table BaseID, BasePeriodID {base['BasePeriodID']}"
    species = text(base["SpeciesName"]).upper()
    if species not in ("CHINOOK", "COHO"):
        raise InputError(f"{where}, column SpeciesName: '{species}' is neither CHINOOK nor COHO.")
    sizes = ("NumStocks", "NumFisheries", "NumTimeSteps", "MinAge", "MaxAge")
    if bad := [column for column in sizes if not isinstance(base[column], int) or base[column] < 1]:
        raise InputError(*(f"{where}, column {column} must be a whole number above 0." for column in bad))
    stocks, fisheries, steps, youngest, oldest = (base[column] for column in sizes)
    if species == "CHINOOK" and (youngest, oldest, steps) != (2, 5, 4):
        raise InputError(f"{where}: a Chinook base period has ages 2 to 5 and 4 time steps. Correct the row.")
    if species == "COHO" and youngest != oldest:
        raise InputError(f"{where}: a coho base period has one age. Make MinAge and MaxAge the same.")
    if stocks * fisheries * steps * (oldest - youngest + 1) > MOST_CELLS:
        raise InputError(f"{where}: stocks x ages x fisheries x steps is past the limit of {MOST_CELLS:,}.")

    def names(table: str, kind: str, count: int, needed: bool = True) -> Names:
        version, number, _, short, long = TABLES[table].columns
        rows = {
            row[number]: row
            for row in database.records(table)
            if text(row["Species"]).upper() == species and row[version] == base[f"{table}Version"]
        }
        if needed and not rows:
            raise InputError(
                f"{database.name}, table {table} has no {species} rows of the version in BaseID."
            )
        if needed and (unnamed := [str(each) for each in range(1, count + 1) if each not in rows]):
            notes.append(f"{database.name}, table {table} has no {species} row for id {', '.join(unnamed)}.")
        named = [rows.get(each, {}) for each in range(1, count + 1)]
        shorts = [text(row.get(short)) or f"{kind} {each}" for each, row in enumerate(named, 1)]
        longs = [text(row.get(long)) or name for row, name in zip(named, shorts, strict=True)]
        return Names(kind, tuple(shorts), tuple(longs))

    ages = tuple(f"age {age}" for age in range(youngest, oldest + 1))
    return {
        "StockID": names("Stock", "stock", stocks),
        "Age": Names("age", ages, ages, youngest),
        "FisheryID": names("Fishery", "fishery", fisheries),
        "TimeStep": names("TimeStep", "step", steps, needed=False),
    }


def _base_period(reader: Reader, record: Record) -> BasePeriod:
    chinook = text(record["SpeciesName"]).upper() == "CHINOOK"
    rates = reader.table("BaseExploitationRate", needed=True)
    stock, age, fishery, step = rates.at
    maturation = reader.table("MaturationRate", needed=True).array("MaturationRate", high=1)
    natural_mortality = reader.table("NaturalMortality", needed=True).array("NaturalMortalityRate", high=1)
    proportions = reader.table("FisheryModelStockProportion")
    drop_off_rate = reader.table("IncidentalRate", needed=chinook).array("IncidentalRate", high=1)
    by_species: dict[str, Any] = {
        "adult_equivalents": np.ones_like(maturation),
        "shaker_rate": np.zeros_like(drop_off_rate),
        "size_limit": np.zeros_like(drop_off_rate),
        "growth": np.zeros((2, len(maturation), 0)),
    }
    if chinook:
        # FRAM ignores what is stored for step 4.
        for by_step in (maturation, natural_mortality):
            by_step[..., NEXT_WINTER] = by_step[..., FIRST_WINTER]
        limits = reader.table("ChinookBaseSizeLimit", needed=True)
        by_species = {
            "adult_equivalents": reader.table("AEQ").array("AEQ"),
            "shaker_rate": reader.table("ShakerMortRate", needed=True).array("ShakerMortRate", high=1),
            "size_limit": np.stack([limits.array(column) for column in limits.columns], axis=1),
            "growth": _growth(reader.table("Growth", needed=True), stock),
        }
    return BasePeriod(
        id=record["BasePeriodID"],
        name=text(record["BasePeriodName"]),
        species="Chinook" if chinook else "coho",
        stocks=reader.axes["StockID"],
        ages=reader.axes["Age"],
        fisheries=reader.axes["FisheryID"],
        steps=reader.axes["TimeStep"],
        rates=BaseRates(
            stock=stock,
            age=age,
            fishery=fishery,
            step=step,
            legal=rates.values("ExploitationRate"),
            sublegal=rates.values("SubLegalEncounterRate"),
        ),
        cohort=reader.table("BaseCohort", needed=True).array("BaseCohortSize"),
        maturation=maturation,
        natural_mortality=natural_mortality,
        drop_off_rate=drop_off_rate,
        terminal=reader.table("TerminalFisheryFlag", needed=chinook).array("TerminalFlag") == 1,
        model_stock_proportion=proportions.array("ModelStockProportion", 1),
        encounter_adjustment=reader.table("EncounterRateAdjustment").array("EncounterRateAdjustment", 1),
        **by_species,
    )


def _growth(rows: Rows, fished_stocks: Indices) -> Floats:
    if len(absent := np.setdiff1d(fished_stocks, rows.at[0])):
        raise InputError(f"{rows.where} has no row for StockID {', '.join(map(str, absent + 1))}. Add it.")
    for column, values in rows.columns.items():
        if not column.startswith("T"):
            rows.refuse(
                ~(values > 0) & np.isin(rows.at[0], fished_stocks), column, "is not above 0. Correct it."
            )
    growth = np.stack([rows.array(column, low=-LARGEST) for column in rows.columns], axis=1)
    return np.stack(np.split(growth, 2, axis=1))


def _controls(rows: Rows) -> tuple[Indices, Floats]:
    """What holds each part of each fishery. The numbers that a flag does not select are FRAM's outputs."""
    flags = np.nan_to_num(rows.columns["FisheryFlag"])
    known = ", ".join(map(str, sorted(FISHERY_FLAGS)))
    rows.refuse(~np.isin(flags, list(FISHERY_FLAGS)), "FisheryFlag", f"is not one of FRAM's flags: {known}.")
    control = np.array([FISHERY_FLAGS[flag] for flag in flags.astype(int)]).reshape(-1, 2).T
    amount = np.zeros(control.shape)
    for kind, ordinary in ((EFFORT, "FisheryScaleFactor"), (QUOTA, "Quota")):
        for part, column in ((ORDINARY, ordinary), (SELECTIVE, f"MSF{ordinary}")):
            values, used = rows.columns[column], control[part] == kind
            # Older files keep a wholly selective fishery's numbers in the ordinary columns.
            values = np.where(np.isnan(values) & np.isin(flags, (7, 8)), rows.columns[ordinary], values)
            usable = (values >= 0) & (values <= LARGEST)
            rows.refuse(
                used & ~usable, column, "cannot be used, and FisheryFlag selects it. Enter 0 or more."
            )
            amount[part, used] = values[used]
    return (
        np.stack([rows.spread(part.astype(float)) for part in control]).astype(np.intp),
        np.stack([rows.spread(part) for part in amount]),
    )
