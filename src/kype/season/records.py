"""The study's tables that have a row for each stock and year."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from kype.errors import InputError, collecting, suggest
from kype.forecast.skill.history import FORECAST, HISTORY, STOCK, YEAR
from kype.season.roster import Entry, Roster
from kype.season.settings import SeasonSettings
from kype.tables import Column, Study, Table, plain_name

Row = dict[str, Any]

_NO_PAST = pd.DataFrame({"year": np.empty(0, int), "forecast": np.empty(0), "actual": np.empty(0)})

_RATE = ("exploitation rate", "total exploitation rate", "er")

FORECASTS = (
    STOCK,
    YEAR,
    FORECAST,
    *(Column.text(name, required=False) for name in ("source", "name", "species", "region", "measure")),
)
ESCAPEMENTS = (
    STOCK,
    YEAR,
    Column.fish("escapement", aliases=("spawners", "spawning escapement"), blank=True),
    Column.fraction("exploitation_rate", aliases=(*_RATE, "rate"), required=False),
    Column.fish("potential_spawners", required=False),
    Column.fish("s_acl", required=False),
)
PROJECTIONS = (
    STOCK,
    YEAR,
    Column.text("scenario", aliases=("regulations", "alternative"), required=False),
    Column.fraction("rate", aliases=_RATE, required=False),
    Column.text("rate_kind", required=False),
    Column.fish("spawners", aliases=("escapement",), required=False),
)
PUBLISHED = (
    STOCK,
    YEAR,
    Column.fish("forecast", blank=True),
    Column.fish("potential_spawners", required=False),
)


@dataclass(frozen=True, eq=False)
class Ledger:
    """One such table, by stock. A row has every declared column, None where it is blank, and its `row`."""

    table: Table | None = None
    by_stock: dict[str, list[Row]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.table.name if self.table else ""

    def rows(self, stock: str) -> list[Row]:
        return self.by_stock.get(stock, [])

    def row(self, stock: str, year: int) -> Row | None:
        return next((row for row in self.rows(stock) if row["year"] == year), None)

    def series(self, stock: str, column: str) -> dict[int, float]:
        return {row["year"]: row[column] for row in self.rows(stock) if row[column] is not None}

    def lapsed(self, entries: Sequence[Entry], year: int, column: str | None = None) -> list[str]:
        """The stocks that have rows, but none for their latest run up to `year`.

        One whose last row leaves `column` blank has been closed off on purpose.
        """
        found = []
        for entry in entries:
            due = year if entry.runs_in(year) else year - 1
            earlier = [row for row in self.rows(entry.id) if row["year"] <= due]
            if earlier and earlier[-1]["year"] < due and (column is None or earlier[-1][column] is not None):
                found.append(entry.id)
        return found


def read_table(
    study: Study[SeasonSettings], reference: str | None, columns: Sequence[Column]
) -> Table | None:
    if not reference:
        return None
    settings = study.settings
    if len(settings.stock) == 1 and not settings.whole_catalog:
        columns = [replace(STOCK, required=False), *columns[1:]]
    return study.remembered(
        f"table {reference}, {columns[2].name}",
        columns,
        lambda: study.table(reference, columns, allow_empty=True),
    )


def by_stock(table: Table | None, columns: Sequence[Column], roster: Roster) -> Ledger:
    """Sort a table's rows by the stock that they name, however they spell it."""
    if table is None:
        return Ledger()
    frame = table.frame.sort_values("year", kind="stable")
    if "stock" not in frame and len(roster.entries) == 1:
        frame = frame.assign(stock=next(iter(roster.entries)))
    elif "stock" not in frame:
        raise InputError(f"{table.name} has no column 'stock', and the study has several stocks. Add one.")
    frame = frame.reindex(columns=[column.name for column in columns])
    frame = frame.astype(object).where(frame.notna(), None)
    rows: dict[str, list[Row]] = {}
    first: dict[tuple[object, ...], object] = {}
    strangers, problems = dict[str, None](), []
    for number, row in zip(frame.index, frame.to_dict("records"), strict=True):
        if row["stock"] is None:
            problems.append(table.problem(number, "stock", "the stock is not named. Fill it in."))
        elif (key := roster.find(row["stock"])) is None:
            strangers[row["stock"]] = None
        elif (
            earlier := first.setdefault((key, row["year"], row.get("scenario"), row.get("rate_kind")), number)
        ) != number:
            problems.append(
                table.problem(number, "year", f"{key} in {row['year']} is also in row {earlier}. Keep one.")
            )
        else:
            rows.setdefault(key, []).append(
                {str(name): value for name, value in row.items()} | {"row": number}
            )
    if problems:
        raise InputError(*problems)
    notes = list(table.notes)
    if rate := next((c.name for c in columns if c.kind == "fraction" and c.name not in table.frame), None):
        notes += [
            f"{table.name}, column '{header}' was not used. If it is the {rate.replace('_', ' ')}, name it {rate}."
            for header in table.unused
            if {"rate", "er", "hr"} & set(plain_name(header).split("_"))
        ]
    if strangers:
        # Those that look like a stock of the study come first: they are the ones to mend.
        hints = [(name, suggest(name, roster.entries, likeness=0.8)) for name in list(strangers)[:50]]
        hints = sorted(hints, key=lambda pair: not pair[1])[:5]
        named = ", ".join(f"'{name}'" + (f" ({hint.strip()})" if hint else "") for name, hint in hints)
        more = f" and {len(strangers) - 5} more" if len(strangers) > 5 else ""
        notes.append(f"{table.name}: rows were not used for stocks that are not in the study: {named}{more}.")
    return Ledger(table, rows, tuple(notes))


@dataclass(frozen=True, kw_only=True, eq=False)
class Records:
    """A study's stocks, and its tables of them."""

    study: Study[SeasonSettings]
    roster: Roster
    forecasts: Ledger
    history: Ledger
    escapements: Ledger
    projections: Ledger
    published: Ledger

    @property
    def year(self) -> int:
        return self.study.settings.year

    def yearly(self, reference: str, column: Column) -> Table:
        """One column of a table that has a row for each year."""
        read = partial(self.study.table, reference, [YEAR, column], key=["year"])
        return self.study.remembered(f"{column.kind} {column.name} of {reference}", column, read)

    def reporting_lag(self, stock: str) -> int:
        return int(next(reversed(self.history.series(stock, "reporting_lag").values()), 1))

    def past(self, stock: str) -> pd.DataFrame:
        """A stock's earlier forecasts, with the outcomes that were known before this season."""
        known = self.year - self.reporting_lag(stock)
        rows = [
            (row["year"], row["forecast"], row["actual"] if row["year"] <= known else None)
            for row in self.history.rows(stock)
            if row["year"] < self.year
        ]
        if not rows:
            return _NO_PAST
        years, forecasts, actuals = np.array(rows, dtype=float).T
        return pd.DataFrame({"year": years.astype(int), "forecast": forecasts, "actual": actuals})

    def notes(self, entries: Sequence[Entry], forecast: Collection[str]) -> list[str]:
        """What was left out of the tables, and which are not up to date. `forecast` lists the stocks forecast."""
        ledgers = (self.forecasts, self.history, self.escapements, self.projections, self.published)
        notes = [*self.roster.notes, *(note for ledger in ledgers for note in ledger.notes)]
        running = [entry for entry in entries if entry.runs_in(self.year)]
        for ledger, stocks, year, column, effect in (
            (
                self.history,
                [entry for entry in running if entry.id in forecast],
                self.year - 1,
                "forecast",
                "Their intervals rest on earlier years.",
            ),
            (self.escapements, entries, self.year - 1, None, "Their status rests on earlier years."),
            (self.projections, running, self.year, None, "They are not held against their limits."),
        ):
            if lapsed := ledger.lapsed(stocks, year, column):
                named = [
                    key if self.roster.entries[key].runs_in(year) else f"{key} ({year - 1})" for key in lapsed
                ]
                notes.append(f"{ledger.name} has no row for {year} for: {', '.join(named)}. {effect}")
        return notes


def read_records(study: Study[SeasonSettings]) -> Records:
    """Read the tables, with the faults of all of them at once."""
    wanted = {
        "forecasts": FORECASTS,
        "history": HISTORY,
        "escapements": ESCAPEMENTS,
        "projections": PROJECTIONS,
        "published": PUBLISHED,
    }
    tables, problems = {}, list[str]()
    for name, columns in wanted.items():
        with collecting(problems):
            tables[name] = read_table(study, getattr(study.settings, name), columns)
    if (table := tables.get("projections")) and not {"rate", "spawners"} & set(table.frame):
        problems.append(f"{table.name} has no column 'rate' or 'spawners'. Add at least one of them.")
    if problems:
        raise InputError(*problems)
    roster = Roster(study, tables["forecasts"])
    ledgers = {name: by_stock(tables[name], columns, roster) for name, columns in wanted.items()}
    return Records(study=study, roster=roster, **ledgers)
