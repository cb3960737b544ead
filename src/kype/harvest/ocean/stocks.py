"""A stock's tables, and how they meet a season's cells."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from kype import rules, tables
from kype.equations.legal_share import legal_share
from kype.errors import InputError, collecting
from kype.harvest.ocean.cells import (
    KEY,
    MONTH_NAMES,
    PLACE,
    cell_name,
    fishing,
    folded,
    keyed,
    named,
    remarks,
)
from kype.harvest.ocean.equations import Exposure, Floats
from kype.harvest.ocean.estimation import estimate_contact_rates
from kype.harvest.ocean.settings import MONTHS_IN_YEAR, OceanSettings, StockSettings
from kype.tables import Column

EVERY_AGE = 0
JULY = 7
HARDLY_ANY = 1e-4
NUMBERS = ("contact_rate", "share_of_catch", "harvest")
RATES = (
    Column.integer("age", low=1, required=False),
    *PLACE,
    Column.fraction("contact_rate", aliases=("harvest_rate", "beta"), required=False),
    Column.fraction("share_of_catch", aliases=("stock_share",), required=False),
    Column.fish("harvest", required=False),
)
LENGTHS = (
    Column.integer("age", low=1),
    Column.text("month"),
    Column.number("mean_length", aliases=("mean", "mean_inches"), low=0),
    Column.number("sd_length", aliases=("sd", "sd_inches"), low=0),
)
# By column of the rates table: its values by age (EVERY_AGE for a row with none), month, area and sector.
Rates = dict[str, dict[tuple[Any, ...], float]]


@dataclass(frozen=True, kw_only=True, eq=False)
class OceanStock:
    """A stock of an ocean study, with its tables read."""

    id: str
    name: str
    settings: StockSettings = field(repr=False)
    rates: Rates = field(repr=False)
    lengths: dict[tuple[int, int], tuple[float, float]] = field(repr=False)
    estimated: pd.DataFrame | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def ages(self) -> tuple[int, ...]:
        """Empty for an index."""
        return tuple(age.age for age in self.settings.ages)

    @property
    def mortality(self) -> Floats:
        return np.array(
            [np.broadcast_to(age.monthly_mortality, MONTHS_IN_YEAR) for age in self.settings.ages]
        )


def stock_name(stock_id: str, given: str | None = None) -> str:
    known = rules.catalog().stocks.get(stock_id)
    return given or (known.name if known else stock_id)


def _by_cell(frame: pd.DataFrame) -> Rates:
    ages = frame["age"].fillna(EVERY_AGE).astype(int) if "age" in frame else EVERY_AGE
    indexed = folded(frame).assign(age=ages).set_index(["age", *KEY]).reindex(columns=NUMBERS)
    return {
        name: dict(zip(given.index, given, strict=True))
        for name in NUMBERS
        for given in [indexed[name].dropna()]
    }


def read_stock(study: tables.Study[OceanSettings], stock_id: str) -> OceanStock:
    settings = study.settings.stock[stock_id]
    rates: Rates = {name: {} for name in NUMBERS}
    lengths, estimated = {}, None
    notes: list[str] = []
    if settings.rates:
        table = study.table(settings.rates, RATES)
        rates = _by_cell(keyed(table, ["age", *KEY]))
        notes += remarks(table)
        strange = {key[0] for given in rates.values() for key in given} - {
            EVERY_AGE,
            *(a.age for a in settings.ages),
        }
        if strange and not settings.ages:
            raise InputError(f"{table.name} gives ages, but {stock_id} is one index. Remove the age column.")
        if strange:
            notes.append(
                f"{table.name}: {stock_id} has no age {', '.join(map(str, sorted(strange)))}; its rows are unused."
            )
    if settings.estimate:
        sources = (settings.estimate.contacts, settings.estimate.abundance, settings.estimate.effort)
        found = estimate_contact_rates(*map(study.path, sources))
        study.inputs.extend(found.inputs)
        if other := [month for month in found.birthdays if month != settings.first_month]:
            raise InputError(
                f"{settings.estimate.abundance}: its fish turn a year older in {MONTH_NAMES[other[0] - 1]}, so its "
                f"ages are not those of stock.{stock_id}. Set first_month = {other[0]}, or reconstruct it again."
            )
        estimated, given = found.frame, rates["contact_rate"]
        rates["contact_rate"] = {
            key: rate
            for key, rate in _by_cell(estimated)["contact_rate"].items()
            if (EVERY_AGE, *key[1:]) not in given
        } | given
        notes += found.warnings
    if settings.lengths:
        table = study.table(settings.lengths, LENGTHS)
        sizes = keyed(table, ["age", "month"])[["age", "month", "mean_length", "sd_length"]]
        lengths = {(age, month): (mean, sd) for age, month, mean, sd in sizes.itertuples(index=False)}
        notes += table.notes
    return OceanStock(
        id=stock_id,
        name=stock_name(stock_id, settings.name),
        settings=settings,
        rates=rates,
        lengths=lengths,
        estimated=estimated,
        notes=tuple(notes),
    )


def _steps(stock: OceanStock, cells: pd.DataFrame, year: int) -> np.ndarray[Any, np.dtype[np.intp]]:
    first = stock.settings.first_month
    start = (year if first <= JULY else year - 1) * MONTHS_IN_YEAR + first
    step = (cells["year"] * MONTHS_IN_YEAR + cells["month"] - start).to_numpy()
    touches = (
        (step >= 0)
        & (step < MONTHS_IN_YEAR)
        & named(cells, "area", stock.settings.areas, f"stock.{stock.id}")
    )
    if not stock.ages:
        touches &= ~cells["past"].to_numpy()
    return np.where(touches, step, -1).astype(np.intp)


def _landed(
    stock: OceanStock, column: str, cell: Any, place: tuple[Any, ...]
) -> tuple[list[float], float] | None:
    """A cell's values by age, and for ages pooled; None if the table gives neither."""
    by_age = [stock.rates[column].get((age, *place)) for age in stock.ages]
    pooled = stock.rates[column].get((EVERY_AGE, *place))
    given = [value for value in by_age if value is not None]
    if given and (pooled is not None or len(given) < len(by_age)):
        raise InputError(
            f"{stock.settings.rates}: give the {column} of {cell_name(cell)} for every age (0 where there is "
            "none), or once with the age empty, not both."
        )
    return None if pooled is None and not given else (given or [0.0] * max(1, len(by_age)), pooled or 0.0)


def _legal(stock: OceanStock, cell: Any) -> Floats:
    if not (cell.retention and stock.ages and cell.size_limit > 0):
        return np.full(max(1, len(stock.ages)), float(cell.retention))
    if lacking := [str(age) for age in stock.ages if (age, cell.month) not in stock.lengths]:
        raise InputError(
            f"{stock.settings.lengths or f'stock.{stock.id}'}: a size limit applies in {MONTH_NAMES[cell.month - 1]}, "
            f"but there is no length for age {', '.join(lacking)}. Add it to the stock's table of lengths."
        )
    mean, sd = np.array([stock.lengths[age, cell.month] for age in stock.ages]).T
    legal = legal_share(cell.size_limit, mean, sd)
    if legal.max() < HARDLY_ANY and cell.size_limit > 2 * mean.max():
        raise InputError(
            f"{cell_name(cell)}: the size limit is {cell.size_limit:g}, but {stock.name} average at most "
            f"{mean.max():g}. Give limits and lengths in the same unit."
        )
    return legal


def _contact_rates(stock: OceanStock, cell: Any, place: tuple[Any, ...]) -> list[float]:
    given = stock.rates["contact_rate"]
    found = [given.get((age, *place), given.get((EVERY_AGE, *place))) for age in stock.ages or (EVERY_AGE,)]
    if None in found:
        raise InputError(
            f"{stock.settings.rates or f'stock.{stock.id}'}: {cell_name(cell)} is open, but {stock.name} has no "
            "contact_rate there for every age. Add one (0 if it is not caught there), or limit the stock's areas."
        )
    return [rate for rate in found if rate is not None]


def expose(stock: OceanStock, cells: pd.DataFrame, settings: OceanSettings) -> Exposure:
    """A stock's rates, cell by cell. An open cell for which the tables say nothing is refused."""
    step = _steps(stock, cells, settings.year)
    contact_rate, legal, share, harvest = np.zeros((4, max(1, len(stock.ages)), len(cells)))
    pooled_share, pooled_harvest = np.zeros((2, len(cells)))
    effort, quota = fishing(cells)
    problems: list[str] = []
    counted = set()
    rows: list[Any] = list(cells.itertuples())
    for c in np.flatnonzero(step >= 0):
        cell = rows[c]
        place = (cell.month, cell.area.casefold(), cell.sector.casefold())
        with collecting(problems):
            if cell.past and (landed := _landed(stock, "harvest", cell, place)):
                counted.add(place)
                harvest[:, c], pooled_harvest[c] = landed
            elif quota[c] > 0:
                if not (landed := _landed(stock, "share_of_catch", cell, place)):
                    raise InputError(
                        f"{stock.settings.rates or f'stock.{stock.id}'}: {cell_name(cell)} has a quota, but "
                        f"{stock.name} has no share_of_catch there. Add one (0 if it is not caught there)."
                    )
                share[:, c], pooled_share[c] = landed
            elif effort[c] > 0:
                contact_rate[:, c] = _contact_rates(stock, cell, place)
            elif cell.past and pd.isna(cell.effort) and pd.isna(cell.quota):
                raise InputError(
                    f"{stock.settings.rates or f'stock.{stock.id}'}: {cell_name(cell)} was fished, but "
                    f"{stock.name} has no harvest there. Add it (0 if none was landed), or the cell's effort."
                )
            else:
                continue
            legal[:, c] = _legal(stock, cell)
            if ((share[:, c] + harvest[:, c] > 0) & (legal[:, c] == 0)).any():
                raise InputError(
                    f"{cell_name(cell)}: {stock.name} are landed at an age of which none may be kept."
                )
    for month, area, sector in dict.fromkeys(
        key[1:] for key in stock.rates["harvest"] if key[1:] not in counted
    ):
        cure = (
            "Add that cell of last year to the cells table" if stock.ages else "An index takes autumn_harvest"
        )
        problems.append(
            f"{stock.settings.rates}: the harvest of {area} {sector} in {MONTH_NAMES[month - 1]} is in no cell "
            f"that {stock.name} met before this year. {cure}."
        )
    if problems:
        raise InputError(*problems)
    return Exposure(
        step=step,
        contact_rate=contact_rate,
        legal=legal,
        share=share,
        pooled_share=pooled_share,
        harvest=harvest,
        pooled_harvest=pooled_harvest,
        release_mortality=cells["release_mortality"].to_numpy(np.float64),
        drop_off=settings.drop_off,
    )
