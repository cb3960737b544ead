"""A season's regulations, as a table with a row for each month, area and sector."""

import calendar
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from kype import tables
from kype.errors import InputError, suggest
from kype.harvest.ocean.equations import Flags, Floats
from kype.harvest.ocean.settings import Change, OceanSettings, Selection
from kype.tables import Column
from kype.tables.numbers import parse

MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
MOST_CELLS = 2_000
MOST_EFFORT = 1e12
LAST_PLAIN_MONTH = 8
KEY = ["month", "area", "sector"]
PLACE = (Column.text("month"), Column.text("area"), Column.text("sector", aliases=("fishery", "gear")))
CELLS = (
    Column.year(required=False, blank=False),
    *PLACE,
    Column.number("days_open", aliases=("days",), low=0, high=31, required=False),
    Column.number("effort_per_day", low=0, high=MOST_EFFORT, required=False),
    Column.number("effort", low=0, high=MOST_EFFORT, required=False),
    Column.fish("quota", required=False),
    Column.number("size_limit", aliases=("size_limit_inches", "minimum_size"), low=0, required=False),
    Column.flag("retention", required=False),
    Column.fraction("release_mortality", required=False),
)
WRITTEN = [column.name for column in CELLS]


def _month(text: str) -> int | None:
    word = text.strip().rstrip(".").lower()
    if len(word) >= 3 and (named := [i for i, m in enumerate(MONTH_NAMES, 1) if m.lower().startswith(word)]):
        return named[0]
    number = parse(word.replace(",", "."), ".")
    return int(number) if number is not None and number in range(1, 13) else None


def keyed(table: tables.Table, key: Sequence[str]) -> pd.DataFrame:
    """A table's rows with months as numbers, refused if two have the same key in any letter case."""
    frame = table.frame.assign(month=table.frame["month"].map(_month))
    if len(bad := table.frame.loc[frame["month"].isna(), "month"]):
        cure = "is not a month. Enter 1 to 12, or a name such as May."
        raise InputError(*(table.problem(row, "month", f"'{text}' {cure}") for row, text in bad.items()))
    frame["month"] = frame["month"].astype(int)
    key = [name for name in key if name in frame]
    if len(twice := frame.index[folded(frame).duplicated(key)]):
        complaint = f"an earlier row has the same {', '.join(key)}. Keep one."
        raise InputError(*(table.problem(row, "month", complaint) for row in twice))
    return frame


def folded(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with areas and sectors in one letter case, for matching."""
    return frame.assign(**{name: frame[name].str.casefold() for name in ("area", "sector") if name in frame})


def cell_name(cell: Any) -> str:
    return f"{cell.area} {cell.sector} in {MONTH_NAMES[cell.month - 1]} {cell.year}"


def read_cells(study: tables.Study[OceanSettings], reference: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The cells, with every column filled in, and the reader's notes."""
    settings = study.settings
    table = study.table(reference, CELLS)
    if len(table.frame) > MOST_CELLS:
        raise InputError(f"{table.name} has more than the limit of {MOST_CELLS:,} cells. Join some areas.")
    cells = keyed(table, ["year", *KEY])
    if "year" not in cells and (cells["month"] > LAST_PLAIN_MONTH).any():
        raise InputError(
            f"{table.name} has months after August and no year column, so last autumn cannot be told from the "
            "coming one. Add a year column."
        )
    cells = cells.reindex(columns=WRITTEN).fillna({"year": settings.year}).astype({"year": int})
    cells["retention"] = cells["retention"].astype("boolean").fillna(True).astype(bool)
    by_sector = {sector.casefold(): rate for sector, rate in settings.release_mortality.items()}
    usual = cells["sector"].str.casefold().map(by_sector).astype(float)
    cells["release_mortality"] = cells["release_mortality"].fillna(usual)
    for name in ("area", "sector"):
        cells[name] = cells.groupby(cells[name].str.casefold())[name].transform("first")
    cells["most_days"] = [
        calendar.monthrange(y, m)[1] for y, m in zip(cells["year"], cells["month"], strict=True)
    ]
    cells["past"] = cells["year"] < settings.year
    if problems := [p for cell in cells.itertuples() for p in _problems(table, cell, settings.year)]:
        raise InputError(*problems)
    known = (cells["effort"] / cells["days_open"]).where(cells["days_open"] > 0)
    cells["effort_per_day"] = cells["effort_per_day"].fillna(known)
    return _with_effort(cells).reset_index(drop=True), remarks(table)


def remarks(table: tables.Table) -> tuple[str, ...]:
    """The reader's notes, and any column not read: most are optional, so a mistyped one would pass unseen."""
    unread = f"{table.name}: these columns are not read: {', '.join(table.unused)}."
    return (*table.notes, unread) if table.unused else table.notes


def _problems(table: tables.Table, cell: Any, year: int) -> list[str]:
    days, daily, effort, quota = (
        pd.notna(v) for v in (cell.days_open, cell.effort_per_day, cell.effort, cell.quota)
    )
    faults = {
        "year": abs(cell.year - year) > 1 and f"{cell.year} is too far from the season, {year}. Check the year.",
        "days_open": (cell.days_open > cell.most_days and f"the month has only {cell.most_days} days.")
        or (daily and not (days or quota or effort) and "it is empty. Enter the days, or 0 if the cell is closed."),
        "effort_per_day": not (daily or effort or quota or cell.past or cell.days_open == 0)
        and "the cell needs days_open with effort_per_day, or effort, or a quota. If it is closed, enter 0 days.",
        "effort": days and effort and (daily or cell.days_open == 0)
        and not np.isclose(cell.effort, cell.days_open * (cell.effort_per_day if daily else 0), rtol=1e-3)
        and "it is not days_open times effort_per_day. Empty it, and kype will work it out.",
        "quota": cell.quota > 0 and not cell.retention and "a quota cannot be filled where no fish may be kept.",
        "release_mortality": pd.isna(cell.release_mortality)
        and f"none is given. Fill it in, or add {cell.sector} to release_mortality in the study.",
    }  # fmt: skip
    return [table.problem(cell.Index, column, fault) for column, fault in faults.items() if fault]


def _with_effort(cells: pd.DataFrame) -> pd.DataFrame:
    by_days = (cells["days_open"] * cells["effort_per_day"]).mask(cells["days_open"] == 0, 0.0)
    return cells.assign(effort=by_days.fillna(cells["effort"]))


def named(cells: pd.DataFrame, column: str, wanted: Sequence[str] | None, where: str) -> Flags:
    """The cells whose area or sector is among those wanted. A name that no cell has is refused."""
    have = cells[column].str.casefold()
    for name in wanted or ():
        if name.casefold() not in set(have):
            known = list(dict.fromkeys(cells[column]))
            raise InputError(
                f"{where}: no cell has the {column} '{name}'.{suggest(name, known)} There are: {', '.join(known)}."
            )
    return (
        np.ones(len(cells), np.bool_)
        if wanted is None
        else have.isin([n.casefold() for n in wanted]).to_numpy()
    )


def selected(cells: pd.DataFrame, selection: Selection, where: str) -> Flags:
    """The cells that a change or a search means. Last year's are fished already, and are never among them."""
    chosen = named(cells, "area", selection.areas, where) & named(cells, "sector", selection.sectors, where)
    chosen &= ~cells["past"].to_numpy()
    if selection.months is not None:
        chosen &= cells["month"].isin(selection.months).to_numpy()
    if not chosen.any():
        raise InputError(
            f"{where}: no cell of the season has those months, areas and sectors. Add the cells first."
        )
    return chosen


def scaled(cells: pd.DataFrame, scale: Floats, *, whole: bool = False) -> pd.DataFrame:
    """Days, effort and quotas multiplied cell by cell. Days stop at the month's length."""
    days, quota = (cells["days_open"] * scale).clip(upper=cells["most_days"]), cells["quota"] * scale
    if whole:
        days, quota = (x.where(scale == 1, np.floor(x + 1e-9)) for x in (days, quota))
    return _with_effort(cells.assign(days_open=days, quota=quota, effort=cells["effort"] * scale))


def overflow(cells: pd.DataFrame, change: Change, where: str) -> tuple[str, ...]:
    """A warning where a scale asks for more days than a month has, so that the change is less than it says."""
    chosen = cells[selected(cells, change, where) & cells["quota"].isna()]
    full = int((chosen["days_open"] * (change.scale or 0) > chosen["most_days"]).sum())
    short = (
        f"{where}: {full} of its {len(chosen)} cells set by effort stop at a whole month, short of the scale."
    )
    return (short,) if full else ()


def changed(cells: pd.DataFrame, change: Change, where: str) -> pd.DataFrame:
    chosen = selected(cells, change, where)
    cells = scaled(cells, np.where(chosen, 1.0 if change.scale is None else change.scale, 1.0))
    if change.days_open is not None:
        if change.days_open and len(unknown := cells[chosen & cells["effort_per_day"].isna()]):
            cell = cell_name(next(unknown.itertuples()))
            raise InputError(f"{where}: {cell} has no effort_per_day, so it cannot be set by days. Add one.")
        cells.loc[chosen, "days_open"] = (
            cells.loc[chosen, "most_days"].clip(upper=change.days_open).astype(float)
        )
        cells.loc[chosen, "quota"] = np.nan
    for key in ("quota", "size_limit", "retention"):
        if getattr(change, key) is not None:
            cells.loc[chosen, key] = getattr(change, key)
    if len(stuck := cells[(cells["quota"] > 0) & ~cells["retention"]]):
        cell = cell_name(next(stuck.itertuples()))
        raise InputError(
            f"{where}: {cell} has a quota, but no fish may be kept. Set its days_open or close it."
        )
    return _with_effort(cells)


def fishing(cells: pd.DataFrame) -> tuple[Floats, Floats]:
    """Effort and quota by cell. Where a cell has a quota, that governs and its effort is not used."""
    effort = cells["effort"].where(cells["quota"].isna()).fillna(0.0)
    return effort.to_numpy(np.float64), cells["quota"].fillna(0.0).to_numpy(np.float64)
