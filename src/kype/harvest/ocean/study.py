"""An ocean study, read; and one of its seasons, ready to be fished."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from kype import tables
from kype.errors import InputError, suggest
from kype.harvest.ocean.cells import cell_name, changed, fishing, named, overflow, read_cells
from kype.harvest.ocean.equations import Exposure, Flags, Floats
from kype.harvest.ocean.settings import OceanSettings, Scenario
from kype.harvest.ocean.stocks import OceanStock, expose, read_stock

Abundances = Mapping[str, float | Mapping[int, float]]
MADE_UP = "This study's contact rates or effort are made up. Its results show the method and describe no real season."


@dataclass(frozen=True, kw_only=True, eq=False)
class OceanStudy:
    """A study with its tables read."""

    files: tables.Study[OceanSettings] = field(repr=False)
    stocks: Mapping[str, OceanStock]
    cells: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)

    @property
    def settings(self) -> OceanSettings:
        return self.files.settings

    @property
    def year(self) -> int:
        return self.settings.year

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self.settings.scenario)


def load(source: str | os.PathLike[str] | OceanStudy) -> OceanStudy:
    """Read an ocean study: a TOML file, or a folder that holds `study.toml`."""
    if isinstance(source, OceanStudy):
        return source
    files = tables.load_study(source, OceanSettings)
    cells, notes = read_cells(files, files.settings.cells)
    stocks = {stock_id: read_stock(files, stock_id) for stock_id in files.settings.stock}
    warnings = [MADE_UP] if files.settings.made_up else []
    warnings += [*notes, *(note for stock in stocks.values() for note in stock.notes)]
    warnings += [
        f"{stock.name} is an index, so last autumn's cells do not touch it, and it has no autumn_harvest."
        for stock in stocks.values()
        if not stock.ages and stock.settings.autumn_harvest is None and cells["past"].any()
    ]
    return OceanStudy(files=files, stocks=stocks, cells=cells, warnings=tuple(warnings))


@dataclass(frozen=True, kw_only=True, eq=False)
class Season:
    """One scenario's cells, with each stock's abundance (None for rates only) and exposure to them."""

    study: OceanStudy
    scenario: str | None
    cells: pd.DataFrame
    river_closed: bool
    abundance: Mapping[str, Floats | None]
    exposure: Mapping[str, Exposure]
    rate_cells: tuple[Flags, ...]
    warnings: tuple[str, ...]

    def with_cells(self, cells: pd.DataFrame) -> Self:
        """The same season with more or less fishing in the cells that are open."""
        return replace(self, cells=cells)


def _abundance(stock: OceanStock, given: float | Mapping[int, float] | None) -> Floats | None:
    if given is None:
        own = [age.abundance for age in stock.settings.ages] or [stock.settings.abundance]
        return None if None in own else np.array(own, np.float64)
    by_age = {str(age): fish for age, fish in given.items()} if isinstance(given, Mapping) else {}
    if set(by_age) != set(map(str, stock.ages)):
        wanted = (
            f"an abundance for each of ages {', '.join(map(str, stock.ages))}"
            if stock.ages
            else "one abundance"
        )
        raise InputError(f"The ocean model of {stock.name} needs {wanted}.")
    fish = np.array([by_age[str(age)] for age in stock.ages] if stock.ages else [given], np.float64)
    if not np.all(np.isfinite(fish) & (fish >= 0)):
        raise InputError(
            f"An abundance of {stock.name} is negative or missing. Give numbers of zero or more."
        )
    return fish


def _require_sound(season: Season) -> None:
    quota = fishing(season.cells)[1]
    shares = sum(e.share.sum(axis=0) + e.pooled_share for e in season.exposure.values())
    problems = [
        f"The stocks' shares of the quota of {cell_name(cell)} add up to more than 1. A row with an age holds "
        "that age's share alone."
        for cell in season.cells[np.asarray(shares) > 1 + 1e-9].itertuples()
    ]
    for stock_id, e in season.exposure.items():
        fixed = (e.share.sum(axis=0) + e.pooled_share) * quota + e.harvest.sum(axis=0) + e.pooled_harvest
        if season.abundance[stock_id] is None and fixed.any():
            problems.append(
                f"stock.{stock_id} is caught in a quota or was landed last year, so its ages need an abundance."
            )
    if problems:
        raise InputError(*problems)


def touched(exposure: Mapping[str, Exposure]) -> Flags:
    """The cells that are within some stock's year and areas."""
    return np.asarray(np.any([each.step >= 0 for each in exposure.values()], axis=0))


def _unmet(cells: pd.DataFrame, exposure: Mapping[str, Exposure]) -> list[str]:
    idle = cells[(sum(fishing(cells)) > 0) & ~touched(exposure) & ~cells["past"]]
    if idle.empty:
        return []
    more = f" and {len(idle) - 1} more" if len(idle) > 1 else ""
    return [
        f"Open cells outside every stock's year or areas are held to no limit here: "
        f"{cell_name(next(idle.itertuples()))}{more}. Fishing after a stock's year counts in its next season."
    ]


def season_of(study: OceanStudy, scenario: str | None = None, abundances: Abundances | None = None) -> Season:
    """The study's own season, or one of its scenarios."""
    settings, abundances = study.settings, abundances or {}
    if scenario is not None and scenario not in settings.scenario:
        raise InputError(
            f"{study.files.name} has no scenario '{scenario}'.{suggest(scenario, study.scenarios)} "
            f"It has: {', '.join(study.scenarios) or 'none'}."
        )
    if strangers := sorted(set(abundances) - set(study.stocks)):
        raise InputError(
            f"{study.files.name} has no stock '{strangers[0]}'. It has: {', '.join(study.stocks)}."
        )
    plan = Scenario() if scenario is None else settings.scenario[scenario]
    cells, notes = read_cells(study.files, plan.cells) if plan.cells else (study.cells, ())
    for place, change in enumerate(plan.change, start=1):
        where = f"{study.files.name}, scenario.{scenario}, change {place}"
        notes += overflow(cells, change, where)
        cells = changed(cells, change, where)
    exposure = {name: expose(stock, cells, settings) for name, stock in study.stocks.items()}
    season = Season(
        study=study,
        scenario=scenario,
        cells=cells,
        river_closed=plan.river_closed,
        abundance={name: _abundance(stock, abundances.get(name)) for name, stock in study.stocks.items()},
        exposure=exposure,
        rate_cells=tuple(
            named(cells, "area", rate.areas, f"The rate of {rate.stock}") for rate in settings.rate
        ),
        warnings=(*study.warnings, *notes, *_unmet(cells, exposure)),
    )
    _require_sound(season)
    return season
