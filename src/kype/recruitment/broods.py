"""Reading a brood table, and choosing the brood years to fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kype import tables
from kype.document import show
from kype.errors import InputError, suggest
from kype.recruitment import returns
from kype.recruitment.covariates import Covariate
from kype.recruitment.settings import TableSettings
from kype.tables import Column
from kype.tables.headers import PERCENT, match, power_of, words_of
from kype.tables.quantities import LEAST_FISH

BROOD_YEAR = ("brood", "by", "brood_yr", "brd_yr", "year_class", "parent_year", "spawning_year", "spawn_year")
RETURN_YEAR = ("return_year", "run_year", "calendar_year")
SPAWNERS = (
    *("escapement", "spawn", "spn", "spawning_escapement"),
    *(
        f"{kind}_{fish}"
        for fish in ("spawners", "escapement")
        for kind in ("total", "natural", "adult", "parent")
    ),
    *("spawner_abundance", "effective_spawners", "spawning_stock", "parents", "ssb", "s"),
)
RECRUITS = (
    *("rec", "recruitment", "total_recruits", "adult_recruits", "natural_recruits", "ocean_recruits"),
    *("aeq_recruits", "brood_return", "total_brood_return", "brood_year_return", "progeny", "r"),
)
RETURNS = ("return", "total_return", "adult_return")
RUN = ("total_run", "run_size")
HARVEST = ("catch", "total_harvest", "total_catch")
STOCK = ("stock_name", "population", "substock", "conservation_unit", "cu", "river", "stream")
MOST_STOCKS = 500


@dataclass(frozen=True, kw_only=True, eq=False)
class Broods:
    """One stock's brood years.

    Attributes:
        frame: brood_year, spawners, recruits and covariate columns, indexed by the file's row numbers.
        built: How recruits were made from returns by age, if they were.
        left_out: The brood years that are not in `frame`, with spawners, recruits and the reason.
    """

    stock: str | None
    frame: pd.DataFrame
    table: tables.Table
    built: str | None = None
    notes: tuple[str, ...] = ()
    left_out: pd.DataFrame | None = None

    @property
    def where(self) -> str:
        return self.table.name if self.stock is None else f"{self.table.name}, {self.stock}"


def covariate_column(name: str) -> str:
    """A covariate's name in a frame, kept apart from the fixed columns."""
    return f"covariate {name}"


def read_broods(
    source: tables.Source, settings: TableSettings, covariates: Sequence[str] = (), *, recruits: bool = True
) -> list[Broods]:
    """Each stock in the table, with recruits built from returns by age where that is what it holds."""
    filters = {f"where {header}": header for header in settings.where}
    extras = {covariate_column(name): name for name in covariates}
    chosen = {
        "brood_year": settings.brood_year,
        "spawners": settings.spawners,
        "stock": settings.stock_column,
    }
    chosen |= filters | extras
    if recruits:
        chosen["recruits" if settings.return_age is None else "run"] = settings.recruits

    def columns(headers: list[str]) -> list[Column]:
        return [
            Column.fish("spawners", aliases=SPAWNERS, blank=True),
            Column.text("stock", aliases=STOCK, required=False),
            *(Column.text(name, blank=True) for name in filters),
            *(Column.number(name, blank=True) for name in extras),
            *(_recruit_columns(headers, settings) if recruits else [_year_column(by_return=True)]),
        ]

    table = tables.read(source, columns, headers=chosen)
    frame = _matching_rows(table, settings)
    if "stock" in frame and frame["stock"].notna().any():
        frame, notes = _tidy_stocks(frame)
        table = replace(table, notes=(*table.notes, *notes))
    return [_stock(table, name, rows, settings) for name, rows in _by_stock(table, frame)]


def choose_stock(stocks: list[Broods], name: str) -> Broods:
    names = [str(each.stock) for each in stocks if each.stock is not None]
    if not names:
        raise InputError(
            f"{stocks[0].table.name} has no column of stocks in which to find '{name}'. "
            "Name that column with stock_column."
        )
    same = [each for each in stocks if each.stock == name]
    same = same or [each for each in stocks if str(each.stock).casefold() == name.strip().casefold()]
    if len(same) != 1:
        raise InputError(
            f"{stocks[0].table.name} has no stock '{name}'.{suggest(name, names)} It has: {', '.join(names)}."
        )
    return same[0]


def select_years(broods: Broods, settings: TableSettings, covariates: Sequence[Covariate] = ()) -> Broods:
    """Leave out, by name, the years that the settings exclude or that lack a value. Refuse zeros."""
    frame, table, years = broods.frame, broods.table, broods.frame["brood_year"]
    if unknown := set(settings.exclude_broods) - set(years):
        raise InputError(
            f"{broods.where} has no brood year {show.years(unknown)} to exclude. It has {show.years(years)}."
        )
    asked = years.isin(settings.exclude_broods) | ~years.between(
        settings.first_brood or 0, settings.last_brood or 9999
    )
    if settings.line:
        asked |= years % 2 != (settings.line == "odd")
    reasons = {"as asked": asked, "no spawners given": frame["spawners"].isna()}
    if "recruits" in frame:
        reasons["incomplete returns" if broods.built else "no recruits given"] = frame["recruits"].isna()
    if "complete" in frame:
        reasons["marked incomplete"] = frame["complete"].eq(False).fillna(False).astype(bool)
    reasons |= {f"no {each.name} given": frame[covariate_column(each.name)].isna() for each in covariates}
    reason = pd.Series(np.select(list(reasons.values()), list(reasons), ""), index=frame.index)
    used, left_out = frame[reason == ""], frame.assign(reason=reason)[reason != ""]

    least = {name: LEAST_FISH for name in ("spawners", "recruits") if name in frame}
    least |= {covariate_column(each.name): 0.0 for each in covariates if each.logged}
    fault = "has no logarithm" if "recruits" in frame else "makes the contrast infinite"
    problems = [
        table.problem(
            row,
            column,
            f"brood year {year} has {value:g}, which {fault}. If it was not counted, empty "
            f"the cell; if it is real, leave the year out (--exclude-broods {year}) and say so.",
        )
        for column, floor in least.items()
        for row, year, value in used.loc[used[column] <= floor, ["brood_year", column]].itertuples()
    ]
    if problems:
        raise InputError(*problems)
    notes = [
        f"Left out, {why}: {show.years(rows['brood_year'])}."
        for why, rows in left_out.groupby("reason", sort=False)
    ]
    step = 2 if years.mod(2).nunique() == 1 else 1
    if len(used) and (
        absent := set(range(used["brood_year"].min(), used["brood_year"].max(), step)) - set(years)
    ):
        notes.append(f"The table has no row for {show.years(absent)}.")
    return replace(broods, frame=used, left_out=left_out, notes=(*broods.notes, *notes))


def _year_column(*, by_return: bool) -> Column:
    return Column.year("brood_year", aliases=(*BROOD_YEAR, "year", *(RETURN_YEAR if by_return else ())))


def _recruit_columns(headers: list[str], settings: TableSettings) -> list[Column]:
    """The year and whatever gives recruits: a column of them, returns by age, or a run of one age."""
    harvest = Column.fish("harvest", aliases=HARVEST, required=False)
    run = Column.fish("run", aliases=(*RUN, *RETURNS), required=False)
    if settings.return_age is not None:
        return [_year_column(by_return=True), run, harvest]
    recruits = Column.fish(
        "recruits",
        aliases=RECRUITS,
        blank=True,
        description="the fish that each brood produced; or give returns by age, as age_3, age_4",
    )
    ages = returns.age_columns(headers)
    named = settings.recruits is not None or bool(match(headers, [recruits], {}))
    if ages and not named:
        by_age = [
            (Column.fraction if power_of(header) == PERCENT else Column.fish)(header, blank=True)
            for header in ages
        ]
        return [_year_column(by_return=True), run, harvest, *by_age]
    complete = Column.flag("complete", required=False)
    recruits = replace(recruits, aliases=(*RECRUITS, *RETURNS))
    return [_year_column(by_return=False), recruits, complete, *([] if named else [harvest])]


def _matching_rows(table: tables.Table, settings: TableSettings) -> pd.DataFrame:
    frame = table.frame
    for header, wanted in settings.where.items():
        values = frame[f"where {header}"].fillna("").astype(str)
        frame = frame[values.str.casefold() == str(wanted).strip().casefold()]
        if frame.empty:
            known = list(dict.fromkeys(values))
            raise InputError(
                f"{table.name} has no row where {header} is '{wanted}'.{suggest(str(wanted), known)} "
                f"That column holds: {', '.join(known[:20])}."
            )
    return frame


def _tidy_stocks(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Set aside rows of padding, and read names that differ only in case or punctuation as one."""
    empty = frame.filter(["stock", "spawners", "recruits"]).isna().all(axis=1) & ("recruits" in frame)
    notes = [f"{empty.sum()} rows with no stock, spawners or recruits were left out."] if empty.any() else []
    usual: dict[tuple[str, ...], str] = {}
    names = {
        name: usual.setdefault(tuple(words_of(name)) or (name,), name)
        for name in map(str, frame["stock"].value_counts().index)
    }
    notes += [f"The stock '{name}' was read as '{read}'." for name, read in names.items() if name != read]
    return frame.assign(stock=frame["stock"].map(names))[~empty], notes


def _by_stock(table: tables.Table, frame: pd.DataFrame) -> list[tuple[str | None, pd.DataFrame]]:
    if "stock" not in frame or frame["stock"].isna().all():
        _require_single_years(table, frame)
        return [(None, frame)]
    stocks = [(str(name), rows) for name, rows in frame.groupby("stock", sort=False)]
    if len(stocks) > MOST_STOCKS:
        raise InputError(f"{table.name} has more than the limit of {MOST_STOCKS} stocks. Split the file.")
    for _, rows in stocks:
        _require_single_years(table, rows)
    if blank := list(frame.index[frame["stock"].isna()]):
        more = f", nor in {len(blank) - 1} more rows" if blank[1:] else ""
        raise InputError(
            table.problem(blank[0], "stock", f"the stock is not named{more}. Name it in every row.")
        )
    if len(stocks) == len(frame) > 2:
        raise InputError(
            f"{table.name}, column '{table.headers['stock']}' names a different stock in every row. "
            "If it holds spawners, say so with the spawners setting; otherwise rename it."
        )
    return list(stocks)


def _require_single_years(table: tables.Table, rows: pd.DataFrame) -> None:
    years = rows["brood_year"]
    repeats = years[years.duplicated()]
    first = {year: row for row, year in reversed(list(years.items()))}
    problems = [
        table.problem(row, "brood_year", f"{year} is also in row {first[year]}. Keep one of them.")
        for row, year in repeats.items()
    ]
    if len(problems) > 5:
        problems[3:] = [
            f"In all, these years repeat: {show.years(repeats)}. If the table holds several stocks, name their "
            "column (--stock-column NAME); if it holds several versions, choose one (--where COLUMN=VALUE). "
            f"Its other columns are: {', '.join(table.unused[:12]) or 'none'}."
        ]
    if problems:
        raise InputError(*problems)


def _stock(table: tables.Table, name: str | None, rows: pd.DataFrame, settings: TableSettings) -> Broods:
    rows = rows.sort_values("brood_year")
    broods = Broods(stock=name, frame=rows, table=table, notes=table.notes)
    by_brood = tables.plain_name(table.headers["brood_year"]) not in ("year", "yr", *RETURN_YEAR)
    if settings.return_age is not None:
        age = settings.return_age
        recruits = returns.recruits_by_brood(
            rows["brood_year"], _run(table, rows).to_frame("run"), {"run": age}
        )
        built = f"Recruits are the whole run {age} years after the brood year."
        return replace(broods, frame=rows.assign(recruits=recruits), built=built)
    if ages := returns.one_set_of_ages(table.name, list(rows.columns)):
        return _from_ages(broods, ages, by_brood=by_brood)
    header = table.headers.get("recruits", "")
    if not by_brood and settings.recruits is None and tables.plain_name(header).rstrip("s") in RETURNS:
        known = rows.dropna(subset=["spawners", "recruits", "harvest"]) if "harvest" in rows else rows[:0]
        if len(known) > 2 and np.allclose(known["spawners"] + known["harvest"], known["recruits"], rtol=0.01):
            raise InputError(
                f"{table.name}, column '{header}' is escapement plus harvest of the same year, so it is the run "
                "and not that brood's recruits. Give returns by age, or their one age (--return-age 3)."
            )
        note = (
            f"'{header}' was read as the recruits of the brood in the same row. If it is the run of that "
            "calendar year, give the age at return (--return-age)."
        )
        return replace(broods, notes=(*broods.notes, note))
    return broods


def _run(table: tables.Table, rows: pd.DataFrame) -> pd.Series:
    if "run" in rows:
        return rows["run"]
    if "harvest" in rows:
        return rows["spawners"] + rows["harvest"]
    raise InputError(
        f"{table.name} needs each year's total run: add a column named run, or one named harvest."
    )


def _from_ages(broods: Broods, ages: dict[str, int], *, by_brood: bool) -> Broods:
    rows, table, notes = broods.frame, broods.table, broods.notes
    by_age, what = rows[list(ages)], f"returns at age {', '.join(map(str, sorted(set(ages.values()))))}"
    own = by_brood or all(tables.plain_name(header).startswith("rec") for header in ages)
    if returns.are_shares(by_age):
        if own and "run" not in rows:
            raise InputError(
                f"{table.name} has shares by age beside brood years, and no total return of each brood. Add a "
                "column of recruits; or, if the rows are years of return, head that column year."
            )
        by_age = by_age.div(by_age.sum(axis=1), axis=0).mul(_run(table, rows), axis=0)
        what += " (the run times its shares by age)"
        notes = tuple(note for note in notes if "single fish" not in note)
    else:
        notes += returns.check_totals(table.name, by_age, rows, own=own)
    if own:
        recruits, how = by_age.sum(axis=1, skipna=False), "in the brood's own row"
    else:
        recruits = returns.recruits_by_brood(rows["brood_year"], by_age, ages)
        how = "each from the row of the year in which it returned"
    built = f"Recruits are the sum of {what}, {how}. They are taken to include the catch."
    if table.unused:
        built += f" Columns not used: {', '.join(table.unused)}."
    return replace(broods, frame=rows.assign(recruits=recruits), built=built, notes=notes)
