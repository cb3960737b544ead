"""Runs as FRAM's tables, for R scripts and for kype to read again."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from kype import __version__
from kype.harvest.fram.case import Case, DatabaseLike
from kype.harvest.fram.inputs import EFFORT, FISHERY_FLAGS, QUOTA, BasePeriod, Run
from kype.harvest.fram.loading import NO_TARGET
from kype.harvest.fram.outputs import output_tables
from kype.harvest.fram.projection import Projection
from kype.harvest.fram.storage.database import open_database
from kype.harvest.fram.storage.schema import TABLES, Row, Value
from kype.harvest.fram.storage.writing import check_database_target, write_database
from kype.result import Progress

Tables = dict[str, Iterable[Row]]
_VERSION = 1  # Of the lists of stocks, fisheries and steps: a written run has one of each.


def export(
    database: DatabaseLike,
    target: str | os.PathLike[str],
    runs: Sequence[int | str] = (),
    *,
    progress: Progress | None = None,
) -> Path:
    """Copy all or some stored runs, with their stored outputs, to a new SQLite file or folder of CSV.

    Args:
        database: A FRAM database.
        target: A new file ending in .sqlite, or a new folder.
        runs: The ids or names of the runs to copy. By default, all.
        progress: Called with (rows done, rows) while a new database is converted.
    """
    check_database_target(Path(target))
    opened = open_database(database, progress)
    records = [opened.find_run(run) for run in runs]
    tables: Tables = {}
    for name, layout in TABLES.items():
        if opened.has(name):
            owners = sorted({record[layout.owner] for record in records}) if layout.owner else []
            tables[name] = (
                chain(*(opened.rows(name, owner) for owner in owners)) if owners else opened.rows(name)
            )
    return write_database(tables, Path(target))


def case_tables(case: Case) -> Tables:
    """A case's inputs, with the scenario laid over them, and its computed outputs."""
    run, projection = case.run, case.projection
    described = _row(
        "RunID",
        RunID=run.id,
        BasePeriodID=run.base.id,
        SpeciesName=run.base.species.upper(),
        RunName=run.name,
        RunTitle=case.scenario.name or run.title,
        RunComments=f"Computed by kype from {case.database.name}, {case.label}.",
        FRAMVersion=f"kype {__version__}",
        KypeOptions=json.dumps(asdict(run.options)),
    )
    tables: Tables = {"RunID": [described], **_base_tables(run.base), **_run_tables(projection)}
    # With no date of FRAM's, the written run has none of the slips that FRAM made before some date.
    undated = replace(projection, run=run.changed(last_run=""))
    for name, columns in output_tables(undated).items():
        tables[name] = _cells(name, run, [columns[column] for column in TABLES[name].numbers])
    return tables | {
        "BackwardsFRAM": case.database.rows("BackwardsFRAM", run.id),
        "TAAETRSList": case.database.rows("TAAETRSList"),
    }


def _row(table: str, **values: Value) -> Row:
    return tuple(values.get(column) for column in TABLES[table].columns)


def _cells(
    table: str, owner: Run | BasePeriod, columns: Sequence[ArrayLike], absent: ArrayLike = 0.0
) -> Iterator[Row]:
    """A row for each cell whose values are not those that an absent row stands for."""
    values = np.stack([np.asarray(column, dtype=float) for column in columns], axis=-1)
    at = np.argwhere((values != absent).any(axis=-1))
    first_age = (owner.base if isinstance(owner, Run) else owner).ages.first
    keys = at + [first_age if key == "Age" else 1 for key in TABLES[table].integers[1:]]
    return ((owner.id, *key, *row) for key, row in zip(keys.tolist(), values[*at.T].tolist(), strict=True))


def _base_tables(base: BasePeriod) -> Tables:
    species, rates = base.species.upper(), base.rates
    stocks, ages, fisheries, steps = base.shape
    sizes = stocks, fisheries, steps, ages, base.ages.first, base.ages.first + ages - 1
    tables: Tables = {"BaseID": [(base.id, *sizes, _VERSION, _VERSION, _VERSION, base.name, species)]}
    for name, names in (("Stock", base.stocks), ("Fishery", base.fisheries), ("TimeStep", base.steps)):
        tables[name] = [(_VERSION, i + 1, species, names.short[i], names.long[i]) for i in range(len(names))]
    keys = rates.stock + 1, rates.age + base.ages.first, rates.fishery + 1, rates.step + 1
    entries = zip(*(column.tolist() for column in (*keys, rates.legal, rates.sublegal)), strict=True)
    tables["BaseExploitationRate"] = ((base.id, *entry) for entry in entries)
    every = np.nan  # Equal to nothing, so that each cell gets a row.
    arrays: dict[str, tuple[Sequence[ArrayLike], float]] = {
        "BaseCohort": ([base.cohort], 0),
        "MaturationRate": ([base.maturation], 0),
        "NaturalMortality": ([base.natural_mortality], every),
        "IncidentalRate": ([base.drop_off_rate], every),
        "TerminalFisheryFlag": ([base.terminal], every),
        "FisheryModelStockProportion": ([base.model_stock_proportion], every),
    }
    if base.chinook:
        arrays |= {
            "ShakerMortRate": ([base.shaker_rate], every),
            "EncounterRateAdjustment": ([base.encounter_adjustment], 1),
            "Growth": (list(np.concatenate(base.growth, axis=1).T), 0),
            "ChinookBaseSizeLimit": (list(base.size_limit.T), every),
            "AEQ": ([base.adult_equivalents], 0),
        }
    return tables | {name: _cells(name, base, *array) for name, array in arrays.items()}


def _run_tables(projection: Projection) -> Mapping[str, Iterable[Row]]:
    run = projection.run
    flags = np.zeros((3, 3))
    for flag, parts in FISHERY_FLAGS.items():
        flags[parts] = flag
    # As FRAM does: the solved scalar beside a quota, and the catch beside a scalar.
    effort = np.where(run.control == EFFORT, run.amount, projection.effort)
    quota = np.where(run.control == QUOTA, run.amount, projection.catch_by_part)
    selective = run.release_mortality, run.marked_released, run.unmarked_kept, run.selective_drop_off
    scalers = [flags[*run.control], effort[0], quota[0], effort[1], quota[1], *selective]
    tables = {
        "StockRecruit": _cells("StockRecruit", run, [run.recruit_scalar, run.recruits]),
        "FisheryScalers": _cells("FisheryScalers", run, scalers, np.nan),
        "NonRetention": _cells("NonRetention", run, [run.non_retention_method, *run.non_retention]),
        "StockFisheryRateScaler": _cells("StockFisheryRateScaler", run, [run.stock_scalar], 1),
    }
    if run.base.chinook:
        ratios = [np.nan_to_num(run.target_ratio, nan=NO_TARGET), run.sublegal_adjustment]
        tables["SLRatio"] = _cells("SLRatio", run, ratios, [NO_TARGET, 1])
        tables["SizeLimits"] = _cells("SizeLimits", run, [run.size_limit], np.nan)
    return tables
