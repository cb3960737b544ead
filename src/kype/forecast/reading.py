"""From a table in any of its layouts to each stock's rows, keyed by year and age."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from kype.errors import InputError, suggest
from kype.forecast.ages import counted_ages
from kype.forecast.layout import Layout, find_layout
from kype.forecast.settings import ForecastSettings
from kype.tables import Table, plain_name
from kype.tables.ages import Age, require_european
from kype.tables.layout import Columns

MOST_YEARS = 200
MOST_STOCKS = 500


@dataclass(frozen=True, kw_only=True, eq=False)
class StockRows:
    """One stock's rows. In a long table `frame` has a `year` and an `age` in every row.

    Attributes:
        source: The file's name, and the stock's where it holds several.
        abundance: For totals or a long table, the column to forecast.
    """

    stock: str | None
    source: str
    table: Table
    layout: Layout
    frame: pd.DataFrame
    abundance: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def by_brood(self) -> bool:
        return "year" not in self.frame

    @property
    def ages(self) -> dict[Age, str]:
        """The column that holds each age."""
        return self._by_age(self.abundance) if self.layout.shape == "long" else dict(self.layout.by_age)

    @property
    def sibling_ages(self) -> dict[Age, str]:
        if self.layout.shape == "long":
            return self._by_age(self.layout.siblings or self.abundance)
        return dict(self.layout.siblings_by_age)

    def values(self, column: str, age: Age | None) -> "pd.Series[float]":
        """A column's filled cells, by the year in which this age returns."""
        rows = self.frame[self.frame["age"] == age] if self.layout.shape == "long" else self.frame
        years = rows["brood_year"] + age.youngest if age and self.by_brood else rows["year"]
        return pd.Series(rows[column].to_numpy(dtype=float), index=years.to_numpy(dtype=int)).dropna()

    def _by_age(self, column: str | None) -> dict[Age, str]:
        return dict.fromkeys(sorted(set(self.frame["age"])), column) if column else {}


def read_stocks(read: Callable[[Columns], Table], name: str, settings: ForecastSettings) -> list[StockRows]:
    """Every stock of a table, in the file's order.

    Args:
        read: Reads the table with the columns that it is given.
        name: What messages call the table until it has been read.
    """
    table = read(lambda row: find_layout(row, settings, name).columns)
    layout = find_layout([*table.headers.values(), *table.unused], settings, table.name)
    frame = table.frame.assign(stock=stock_names(table))
    groups = list(frame.groupby("stock", sort=False))
    if len(groups) > MOST_STOCKS:
        raise InputError(
            f"{table.name} has {len(groups):,} stocks. The limit is {MOST_STOCKS}: split the table."
        )
    stocks = []
    for stock, rows in groups:
        found = StockRows(
            stock=str(stock) or None,
            source=f"{table.name}, stock {stock}" if len(groups) > 1 else table.name,
            table=table,
            layout=layout,
            frame=rows,
            notes=(*table.notes, *layout.notes),
        )
        found = replace(found, abundance=_abundance(found))
        found = _with_ages(found) if layout.shape == "long" else found
        _require_sound_years(found)
        stocks.append(found)
    return stocks


def choose_stock(stocks: list[StockRows], name: str | None, *, must_match: bool) -> StockRows:
    """The named stock. A table of one stock serves for any name, unless the name `must_match`."""
    for same in (str, plain_name):
        if found := [rows for rows in stocks if name and rows.stock and same(rows.stock) == same(name)]:
            return found[0]
    only, names = stocks[0], [rows.stock for rows in stocks if rows.stock]
    if len(stocks) == 1 and not (must_match and name and names):
        doubt = f"{only.source} is for the stock '{only.stock}', and was used for '{name}'."
        return replace(only, notes=(*only.notes, doubt)) if name and names else only
    wanted = f"no rows for the stock '{name}'.{suggest(name, names)}" if name else "several stocks."
    raise InputError(
        f"{only.table.name} has {wanted} Its stocks are {', '.join(names[:40])}. Name one as `stock` (--stock)."
    )


def stock_names(table: Table) -> "pd.Series[str] | str":
    """Each row's stock, or the one name of them all, which is empty where the table gives none."""
    if "stock" not in table.frame:
        return ""
    names = table.frame["stock"]
    # ForecastR names the stock in the first row alone.
    if names.nunique() <= 1:
        return str(next(iter(names.dropna()), ""))
    if names.isna().any():
        complaint = "the stock is not named, and the table has several. Fill it in."
        raise InputError(*(table.problem(row, "stock", complaint) for row in names.index[names.isna()]))
    return names


def reporting_lag_of(table: Table, rows: pd.DataFrame) -> int | None:
    """The lag that a stock's rows give it, if any."""
    if "reporting_lag" not in rows:
        return None
    lags = rows["reporting_lag"].dropna().drop_duplicates()
    if len(lags) > 1:
        complaint = f"this stock has a lag of {lags.iloc[0]} in row {lags.index[0]}. Give each stock one lag."
        raise InputError(table.problem(lags.index[1], "reporting_lag", complaint))
    return int(lags.iloc[0]) if len(lags) else None


def _abundance(rows: StockRows) -> str | None:
    """Of ForecastR's Average_ columns, the one that holds numbers or else the one that the file names."""
    candidates = rows.layout.abundance
    filled = [column for column in candidates if rows.frame[column].notna().any()] or list(candidates[:1])
    if len(filled) > 1 and "stock_abundance" in rows.frame:
        named = {f"average_{plain_name(kind)}" for kind in rows.frame["stock_abundance"].dropna()}
        filled = [column for column in filled if column in named] or filled
    if len(filled) > 1:
        headers = " and ".join(f"'{rows.table.headers[column]}'" for column in filled)
        raise InputError(f"{rows.source} has numbers in {headers}. Name one as `abundance` (--abundance).")
    return filled[0] if filled else None


def _with_ages(rows: StockRows) -> StockRows:
    """A long table with each age understood, or a table of totals if that is all it has."""
    frame, table, notes = rows.frame, rows.table, list(rows.notes)
    totals = frame["age"].str.lower().isin(["total", "all"])
    if totals.all() and "year" in frame:
        return replace(rows, layout=replace(rows.layout, shape="total"))
    if totals.any():
        notes.append(
            f"{rows.source}: {totals.sum()} rows of totals were left out; the ages are added up anew."
        )
    frame = frame[~totals]
    understood = counted_ages(frame["age"].unique())
    complaint = "is not an age. Write it as 4, 5-6, 5+ or 1.2."
    bad = [
        table.problem(row, "age", f"'{t}' {complaint}")
        for row, t in frame["age"].items()
        if t not in understood
    ]
    if bad or frame.empty:
        raise InputError(*bad or [f"{rows.source} has totals but no year of return. Add a column, year."])
    ages = {text: found[1] for text, found in understood.items()}
    require_european(rows.source, ages)
    if clash := [(a, b) for a in ages.values() for b in ages.values() if a < b and a.overlaps(b)]:
        one, other = min(clash)
        raise InputError(f"{rows.source} has ages that overlap, {one.label} and {other.label}. Remove one.")
    frame = frame.assign(age=frame["age"].map(ages))
    if "brood_year" in frame:
        due = frame["brood_year"] + frame["age"].map(lambda age: age.youngest)
        if "year" not in frame:
            frame = frame.assign(year=due)
        elif (odd := (due != frame["year"]).fillna(False)).any():
            said = f"brood year and age do not add up to the year, here and in {odd.sum() - 1} more rows."
            notes.append(table.problem(frame.index[odd][0], "brood_year", f"{said} The year was used."))
    return replace(rows, frame=frame, notes=tuple(notes))


def _require_sound_years(rows: StockRows) -> None:
    time = "brood_year" if rows.by_brood else "year"
    frame, years = rows.frame, rows.frame[time]
    keys = list(zip(years, frame["age"] if rows.layout.shape == "long" else years, strict=True))
    first: dict[object, object] = {}
    problems = [
        rows.table.problem(row, time, f"{key[0]} is also in row {first[key]}. Keep one of them.")
        for row, key in zip(frame.index, keys, strict=True)
        if first.setdefault(key, row) != row
    ]
    if years.max() - years.min() >= MOST_YEARS:
        problems.append(
            f"{rows.source} runs from {years.min()} to {years.max()}. The limit is {MOST_YEARS} years."
        )
    if rows.layout.shape == "wide" and not rows.by_brood and _ends_in_a_staircase(rows):
        problems.append(
            f"{rows.source}: the last rows lack the older ages, as a brood table's do, but column "
            f"'{rows.table.headers['year']}' is read as the year of return. If it is the brood year, name it "
            "brood_year. If not, fill in those rows."
        )
    if problems:
        raise InputError(*problems)


def _ends_in_a_staircase(rows: StockRows) -> bool:
    filled = {age: rows.values(column, age) for age, column in rows.sibling_ages.items()}
    last = {(age.youngest, int(values.index.max())) for age, values in filled.items() if len(values)}
    return len({age for age, _ in last}) > 2 and len({age + year for age, year in last}) == 1
