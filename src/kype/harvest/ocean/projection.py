"""What a season would do to each stock: landed fish, deaths, spawners and rates."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from kype.errors import InputError
from kype.harvest.ocean.cells import KEY, MONTH_NAMES, fishing
from kype.harvest.ocean.equations import AtSea, Floats, river_year, share_of, year_by_age, year_of_index
from kype.harvest.ocean.settings import MONTHS_IN_YEAR, River
from kype.harvest.ocean.stocks import OceanStock
from kype.harvest.ocean.study import Abundances, OceanStudy, Season, load, season_of
from kype.provenance import Input
from kype.rules import potential_spawners

# A stock, "rate" or "spawners", and the kind of rate.
Measure = tuple[str, str, str | None]
# By stock: multipliers of its abundance and of its contact rates, one of each for a draw.
Errors = Mapping[str, tuple[Floats, Floats]]
TOTALS = (
    "ocean_harvest", "ocean_deaths", "river_run", "tribal_harvest", "river_harvest", "spawners", "potential_spawners",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, eq=False)
class Fate:
    """One stock's year. `totals` holds those of TOTALS that its inputs allow; `faults`, what cannot happen."""

    start: Floats
    at_sea: AtSea
    totals: Mapping[str, Floats]
    faults: tuple[str, ...]


def _at_sea(
    season: Season, stock: OceanStock, start: Floats, cells: tuple[Floats, Floats], error: Floats
) -> AtSea:
    if stock.ages:
        return year_by_age(start, stock.mortality, season.exposure[stock.id], *cells, error)
    return year_of_index(
        start, stock.settings.autumn_harvest or 0.0, season.exposure[stock.id], *cells, error
    )


def _fate(
    season: Season, stock: OceanStock, cells: tuple[Floats, Floats], errors: tuple[Floats, Floats]
) -> Fate:
    settings, abundance = stock.settings, season.abundance[stock.id]
    start = errors[0][..., None] * (np.ones(len(stock.ages)) if abundance is None else abundance)
    at_sea = _at_sea(season, stock, start, cells, errors[1])
    faults = []
    if at_sea.overdrawn.any():
        month = MONTH_NAMES[(settings.first_month - 1 + np.nonzero(at_sea.overdrawn)[-1][0]) % MONTHS_IN_YEAR]
        faults.append(
            f"Ocean fishing would kill more {stock.name} than there are{f' in {month}' if stock.ages else ''}. "
            "Check the units of effort and contact rates, and the quotas."
        )
    if abundance is None:
        return Fate(start=start, at_sea=at_sea, totals={}, faults=tuple(faults))
    autumn = settings.autumn_harvest or 0.0
    totals = {
        "ocean_harvest": at_sea.landed.sum(axis=(-2, -1)) + autumn,
        "ocean_deaths": at_sea.deaths.sum(axis=(-2, -1)) + autumn,
    }
    if all(age.maturation is not None for age in settings.ages):
        by_age = [
            (a.maturation, a.natural_area_share, a.tribal_selectivity, a.river_selectivity)
            for a in settings.ages
        ]
        numbers = np.array(by_age or [(1, 1, 1, 1)], np.float64).T
        run = at_sea.survivors * numbers[0] * (1 - settings.stray_rate)
        river = River() if season.river_closed else settings.river
        in_river = river_year(run, totals["ocean_harvest"], river, numbers[2:], numbers[1])
        survival = np.prod(1 - stock.mortality, axis=-1) if stock.ages else 1.0
        totals |= {
            "river_run": run.sum(axis=-1),
            "tribal_harvest": in_river.tribal_harvest,
            "river_harvest": in_river.river_harvest,
            "spawners": in_river.spawners,
            "potential_spawners": potential_spawners(
                start, survival, numbers[0], numbers[1], settings.stray_rate
            ),
        }
        if in_river.overdrawn.any():
            faults.append(
                f"River fishing would kill more {stock.name} than return. The tribal and river harvests follow "
                "from the ocean's, so lower that, or their shares."
            )
    return Fate(start=start, at_sea=at_sea, totals=totals, faults=tuple(faults))


def fates(season: Season, cells: tuple[Floats, Floats], errors: Errors | None = None) -> dict[str, Fate]:
    """Each stock's year under the effort and quotas in `cells`."""
    exact = (np.array(1.0), np.array(1.0))
    return {
        name: _fate(season, stock, cells, errors[name] if errors else exact)
        for name, stock in season.study.stocks.items()
    }


def measures(season: Season, found: Mapping[str, Fate]) -> dict[Measure, Floats]:
    """Everything that a rule might limit."""
    values: dict[Measure, Floats] = {}
    for name, fate in found.items():
        if "spawners" in fate.totals:
            stock = season.study.stocks[name]
            kind = stock.settings.rate_kind or (
                "spawner reduction rate" if stock.ages else "total exploitation rate"
            )
            potential, spawners = fate.totals["potential_spawners"], fate.totals["spawners"]
            values[name, "rate", kind] = np.maximum(share_of(potential - spawners, potential), 0)
            values[name, "spawners", None] = spawners
    for rate, counted in zip(season.study.settings.rate, season.rate_cells, strict=True):
        name = rate.measured_on or rate.stock
        age, at_sea = season.study.stocks[name].ages.index(rate.age), found[name].at_sea
        fish = (at_sea.landed if rate.count == "catch" else at_sea.deaths)[..., age, :]
        values[rate.stock, "rate", rate.rate_kind] = share_of(fish @ counted, found[name].start[..., age])
    return values


@dataclass(frozen=True, kw_only=True, eq=False)
class Projection:
    """A season's projected rates and spawners, with no rule applied."""

    season: Season = field(repr=False)
    fates: Mapping[str, Fate] = field(repr=False)
    values: Mapping[Measure, float]

    @property
    def year(self) -> int:
        return self.season.study.year

    @property
    def made_up(self) -> bool:
        return self.season.study.settings.made_up

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.season.warnings

    @property
    def inputs(self) -> tuple[Input, ...]:
        return tuple(self.season.study.files.inputs)

    def to_frame(self) -> pd.DataFrame:
        """`stock`, `quantity` (`rate` or `spawners`), `rate_kind` and `value`."""
        rows = [(*measure, value) for measure, value in self.values.items()]
        return pd.DataFrame(rows, columns=["stock", "quantity", "rate_kind", "value"])

    def stocks(self) -> pd.DataFrame:
        """Each stock's fish from the ocean to the spawning grounds. A stock with rates only has no row."""
        rows = [
            {"stock": name, "name": self.season.study.stocks[name].name, "abundance": float(fate.start.sum())}
            | {key: float(value) for key, value in fate.totals.items()}
            for name, fate in self.fates.items()
            if fate.totals
        ]
        return pd.DataFrame(rows, columns=["stock", "name", "abundance", *TOTALS])

    def impacts(self) -> pd.DataFrame:
        """By stock, age and cell: `legal_share`, fish `landed`, `deaths`, and deaths over starting fish."""
        frames: list[pd.DataFrame] = []
        for name, fate in self.fates.items():
            scale = 1.0 if fate.totals else np.nan
            for a, age in enumerate(self.season.study.stocks[name].ages or (None,)):
                deaths = fate.at_sea.deaths[a]
                frame = self.season.cells[["year", *KEY]].assign(
                    stock=name,
                    age=pd.array([age] * len(deaths), dtype="Int64"),
                    legal_share=self.season.exposure[name].legal[a],
                    landed=fate.at_sea.landed[a] * scale,
                    deaths=deaths * scale,
                    impact_rate=share_of(deaths, fate.start[a]),
                )
                frames.append(frame[deaths > 0])
        return pd.concat(frames, ignore_index=True)


def projection_of(season: Season) -> Projection:
    found = fates(season, fishing(season.cells))
    if faults := [fault for fate in found.values() for fault in fate.faults]:
        where = f"Scenario '{season.scenario}': " if season.scenario else ""
        raise InputError(*(where + fault for fault in faults))
    values = {measure: float(value) for measure, value in measures(season, found).items()}
    return Projection(season=season, fates=found, values=values)


def project(
    study: str | os.PathLike[str] | OceanStudy,
    scenario: str | None = None,
    abundances: Abundances | None = None,
) -> Projection:
    """Project a season's rates and spawners.

    Args:
        study: An ocean study.
        scenario: One of its scenarios; left out, its own cells.
        abundances: By stock, in place of the study's: fish for an index, else fish by age.
    """
    return projection_of(season_of(load(study), scenario, abundances))
