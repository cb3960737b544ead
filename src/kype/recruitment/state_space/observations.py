"""The state-space model's settings, and its table of escapement, harvest and ages by calendar year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field

from kype import tables
from kype.document import show
from kype.equations.curves import Array
from kype.errors import InputError
from kype.recruitment import returns
from kype.recruitment.broods import HARVEST, RETURN_YEAR, SPAWNERS
from kype.recruitment.model import Integers
from kype.recruitment.settings import GoalSettings
from kype.tables import Column

LEAST_BROODS = 8
LARGE_SAMPLE = 1_000


class StateSpaceSettings(GoalSettings):
    """What the table does not say, and how long to sample."""

    columns: dict[str, str] = Field({}, description='Headers that are not recognized: harvest = "Catch".')
    return_age: int | None = Field(
        None, ge=1, le=9, description="The one age at return, if no ages are given."
    )
    escapement_cv: float | None = Field(None, gt=0, le=5, description="The CV wherever the table gives none.")
    harvest_cv: float | None = Field(None, gt=0, le=5, description="The CV wherever the table gives none.")
    age_sample_size: float | None = Field(
        None, gt=0, description="Each year's effective number of fish aged."
    )
    autocorrelation: bool = Field(True, description="Whether recruitment errors are AR(1).")
    chains: int = Field(4, ge=2, le=16, description="The number of Markov chains.")
    warmup: int = Field(500, ge=100, le=20_000, description="Steps of each chain that only tune the sampler.")
    draws: int = Field(8_000, ge=400, le=200_000, description="The draws kept, over all chains.")
    target_acceptance: float = Field(0.85, ge=0.6, lt=1, description="Raise it to cure divergences.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Observations:
    """One row for every calendar year, or every other one for a pink line. NaN is a missing count.

    Attributes:
        lags: Each age in rows: the age itself, or half of it for a pink line.
        age_counts: Effective numbers aged, a column for each age. All 0 in a year with no sample.
    """

    years: Integers
    escapement: Array
    escapement_cv: Array
    harvest: Array
    harvest_cv: Array
    ages: Integers
    lags: Integers
    age_counts: Array
    table: tables.Table
    notes: tuple[str, ...]

    @property
    def scale(self) -> float:
        return float(np.nanmean(self.escapement))


def _columns(headers: list[str]) -> list[Column]:
    # The short names are those of the Alaska Department of Fish and Game's own scripts.
    return [
        Column.year("year", aliases=RETURN_YEAR),
        Column.fish("escapement", aliases=("spawners", *SPAWNERS[1:], "w"), blank=True),
        Column.fish("harvest", aliases=(*HARVEST, "h", "h.b"), blank=True),
        Column.fraction(
            "escapement_cv", aliases=("cv_escapement", "spawners_cv", "cv.w", "cv.s"), high=5, required=False
        ),
        Column.fraction(
            "harvest_cv", aliases=("cv_harvest", "catch_cv", "cv.h", "cv.hb"), high=5, required=False
        ),
        *(Column.number(header, low=0, blank=True) for header in returns.age_columns(headers)),
    ]


def read_observations(source: tables.Source, settings: StateSpaceSettings) -> Observations:
    known = [column.name for column in _columns([])]
    if unknown := [name for name in settings.columns if name not in known]:
        raise InputError(f"'{unknown[0]}' is not a column of this model. They are: {', '.join(known)}.")
    table = tables.read(source, _columns, key=("year",), headers=settings.columns)
    frame = table.frame
    problems = [
        table.problem(
            row, "escapement", f"{year} has 0, which has no logarithm. Empty the cell if it was not counted."
        )
        for row, year in frame["year"][frame["escapement"] == 0].items()
    ]
    for name, usual in (("escapement", settings.escapement_cv), ("harvest", settings.harvest_cv)):
        cv = frame.get(f"{name}_cv", pd.Series(np.nan, frame.index)).fillna(usual or np.nan)
        frame = frame.assign(**{f"{name}_cv": cv})
        if len(lacking := frame["year"][(frame[name] > 0) & ~(cv > 0)]):
            problems.append(
                f"{table.name} has no CV above 0 for {name} in {show.years(lacking)}. Fill in a column "
                f"{name}_cv, or give one for all such years (--{name}-cv 0.1)."
            )
        if (frame[name] > 0).sum() < LEAST_BROODS:
            problems.append(f"{table.name} needs at least {LEAST_BROODS} years with {name} above 0.")
    if problems:
        raise InputError(*problems)

    step = 2 if frame["year"].mod(2).nunique() == 1 else 1
    years = np.arange(frame["year"].min(), frame["year"].max() + 1, step)
    frame = frame.set_index("year").reindex(years)
    ages, counts, notes = _ages(table.name, frame, settings)
    if np.any(ages % step):
        raise InputError(
            f"{table.name} has only every other year, so fish must return at an even age. Check the ages."
        )
    if len(years) - ages.max() // step < LEAST_BROODS:
        raise InputError(
            f"{table.name} spans too few years for {LEAST_BROODS} complete broods. Add earlier years."
        )
    for name in ("escapement", "harvest"):
        if frame[name].isna().any():
            notes.append(
                f"No {name} is given for {show.years(years[frame[name].isna()])}: the model estimates it."
            )
    return Observations(
        years=years,
        ages=ages,
        lags=ages // step,
        age_counts=counts,
        table=table,
        notes=(*table.notes, *notes),
        **{
            name: frame[name].to_numpy(float)
            for name in ("escapement", "escapement_cv", "harvest", "harvest_cv")
        },
    )


def _ages(name: str, frame: pd.DataFrame, settings: StateSpaceSettings) -> tuple[Integers, Array, list[str]]:
    columns = returns.one_set_of_ages(name, list(frame.columns))
    if bool(columns) == (settings.return_age is not None):
        raise InputError(
            f"{name} needs either columns of fish aged (age_4, age_5) or the one age at return "
            "(--return-age 2), and not both."
        )
    if settings.return_age is not None:
        return np.array([settings.return_age]), np.zeros((len(frame), 1)), []
    by_age = frame[list(columns)].fillna(0).T.groupby(np.array(list(columns.values()))).sum().T
    notes = [
        f"No fish of age {age} was seen, so that age is left out." for age in by_age if not by_age[age].any()
    ]
    by_age = by_age.loc[:, by_age.any()]
    sizes = by_age.sum(axis=1)
    if by_age.empty or 0 in by_age.columns:
        raise InputError(f"{name} needs fish aged 1 or more in some year. Fill in its columns by age.")
    if settings.age_sample_size is not None:
        by_age = by_age.div(sizes.where(sizes > 0, 1), axis=0) * settings.age_sample_size
    elif by_age.shape[1] > 1 and sizes.max() < 1.05:
        raise InputError(
            f"{name} gives ages as shares. Say how many fish they rest on (--age-sample-size 100)."
        )
    elif sizes.max() > LARGE_SAMPLE:
        notes.append(
            f"The columns by age are read as independent samples of up to {sizes.max():,.0f} fish. "
            "If they are the whole run, give the effective sample size (--age-sample-size)."
        )
    if (sizes == 0).any():
        notes.append(f"No ages were sampled in {show.years(sizes.index[sizes == 0])}.")
    return by_age.columns.to_numpy("int64"), by_age.to_numpy(float), notes
