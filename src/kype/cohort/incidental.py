"""The fish that fisheries killed and did not land."""

import numpy as np
import pandas as pd

from kype.cohort.fisheries import Fisheries
from kype.cohort.settings import Fishery, FromCatches, by_age
from kype.document import show
from kype.equations.legal_share import incidental_deaths, legal_share
from kype.errors import InputError
from kype.escapement.sources import YEAR_ALIASES, Reader
from kype.tables import Column, Table

LOW_LEGAL_SHARE = 0.1
_MONTH = Column.integer("month", low=1, high=12, required=False, blank=False)
_KEYS = (
    Column.year("year", aliases=YEAR_ALIASES, required=False, blank=False),
    Column.text("fishery", required=False, blank=False),
    Column.text("area", required=False, blank=False),
    _MONTH,
)
_LENGTHS = (
    Column.integer("age", low=0),
    _MONTH,
    Column.number("mean", aliases=("mean_length",), low=0),
    Column.number("sd", aliases=("sd_length",), low=0),
)
_LIMIT = Column.number("limit", aliases=("size_limit",), low=0)
_RATE = Column.fraction("rate", aliases=("release_mortality", "release_mort_rate"))
_KEY_NAMES = ("year", "fishery", "area", "age", "month")


def with_incidental(
    reader: Reader, records: pd.DataFrame, settings: FromCatches, fisheries: Fisheries, ages: range
) -> pd.DataFrame:
    """The records with `legal`, the share of legal size, and with `incidental` wherever none was supplied.

    Like `estimated`, `incidental` is before any expansion.
    """
    lengths, limits, rates = (
        reader.read(file, columns, key=_KEY_NAMES) if file else None
        for file, columns in (
            (settings.lengths, _LENGTHS),
            (settings.size_limits, (*_KEYS, _LIMIT)),
            (settings.release_mortality, (*_KEYS, _RATE)),
        )
    )
    records = records.assign(legal=1.0)
    open_to = records[
        (records["stage"] != "escapement") & records["incidental"].isna() & (records["estimated"] > 0)
    ]
    for name, caught in open_to.groupby("fishery"):
        fishery = fisheries.named(str(name))
        legal, mortality = np.ones(len(caught)), np.zeros(len(caught))
        if fishery.size_limit:
            legal = _legal(caught, fishery, settings, ages, lengths, limits)
            if fishery.release_mortality is not None:
                mortality += fishery.release_mortality
            elif rates:
                mortality += _look_up(caught, rates, "rate")
            else:
                raise InputError(
                    f"The fishery '{name}' has a size limit but no `release_mortality`. Add one."
                )
        if (impossible := caught[legal < 1e-6]).size:
            raise InputError(
                f"'{name}' landed fish of age {show.some(impossible['age'])}, "
                "when the study says that none were of legal "
                "size. Check the limit, and that it is in the same unit as the lengths."
            )
        records.loc[caught.index, "legal"] = legal
        records.loc[caught.index, "incidental"] = incidental_deaths(
            caught["estimated"], legal, mortality, fishery.drop_off
        )
    records["incidental"] = records["incidental"].fillna(0).where(records["stage"] != "escapement", 0)
    if len(small := records[records["legal"] < LOW_LEGAL_SHARE]):
        reader.notes.append(
            f"As few as {small['legal'].min():.1%} of fish were of legal size at age "
            f"{show.some(sorted(small['age']))}, so "
            f"{show.counted(small['estimated'].sum(), 'fish', 'fish')} landed imply "
            f"{small['incidental'].sum():,.0f} incidental "
            "deaths. One tag more or less moves that figure a great deal."
        )
    if len(open_to) and not records["incidental"].any():
        reader.notes.append(
            "No incidental mortality is counted, so exploitation rates are too low. To count it, give each "
            "[[fishery]] its drop_off, size_limit and release_mortality."
        )
    return records


def _legal(
    caught: pd.DataFrame,
    fishery: Fishery,
    settings: FromCatches,
    ages: range,
    lengths: Table | None,
    limits: Table | None,
) -> np.ndarray:
    if fishery.size_limit is True and not limits:
        return by_age(settings.legal_share, ages, "legal_share")[caught["age"] - ages[0]]
    if not lengths:
        raise InputError(
            f"The size limit of '{fishery.name}' needs `lengths`: a table of age, mean and sd. Add one."
        )
    limit = _look_up(caught, limits, "limit") if limits and fishery.size_limit is True else fishery.size_limit
    return legal_share(limit, _look_up(caught, lengths, "mean"), _look_up(caught, lengths, "sd"))


def _look_up(records: pd.DataFrame, table: Table, value: str) -> np.ndarray:
    """Each record's value in a table that has any of the keys. A fishery goes by its name or its RMIS code."""
    keys = [key for key in _KEY_NAMES if key in table.frame]

    def spelled(row: dict[str, object]) -> tuple[str, ...]:
        return tuple(str(row[key]).removesuffix(".0").casefold() for key in keys)

    known = {spelled(row): row[value] for row in _rows(table.frame)}
    values, missing = [], []
    for row in _rows(records):
        found = known.get(spelled(row), known.get(spelled(row | {"fishery": row["code"]})))
        values.append(found)
        if found is None:
            missing.append(
                ", ".join(f"{key} {str(row[key]).removesuffix('.0') or 'unknown'}" for key in keys)
            )
    if missing:
        raise InputError(
            *(f"{table.name} has no row for {place}, where fish were landed. Add one." for place in missing)
        )
    return np.array(values, dtype=np.float64)


def _rows(frame: pd.DataFrame) -> list[dict[str, object]]:
    return [{str(key): value for key, value in row.items()} for row in frame.to_dict("records")]
