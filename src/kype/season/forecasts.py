"""Each stock's forecast, whether computed, supplied or taken from other stocks', and its interval."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import pandas as pd

from kype.document import Block, show
from kype.errors import InputError
from kype.estimate import Estimate
from kype.forecast import ForecastSettings, partition
from kype.forecast.api import forecast_stock
from kype.forecast.spread import Spread, error_spread
from kype.season.records import Records
from kype.season.roster import Entry
from kype.season.settings import OneAge, Share, Supplied, Total
from kype.tables import Column

# A forecast this many times outside the range of past runs is more likely in the wrong unit.
_SUSPECT_FACTOR = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class StockForecast:
    """A stock's adopted forecast.

    Attributes:
        total: None where there is no forecast, and `method` then says why.
        source: `supplied` for an agency's figure, and for a sum or an age that holds one.
        method: A sentence that says how it was made.
        interval_basis: A sentence that says where its interval comes from, or why it has none.
        observed: Past runs by year, from the method's own table.
    """

    method: str
    total: Estimate | None = None
    source: Literal["computed", "supplied"] | None = None
    ages: Mapping[str, Estimate] = field(default_factory=dict)
    parts: Mapping[str, Estimate] = field(default_factory=dict)
    spread: Spread | None = None
    interval_basis: str | None = None
    warnings: tuple[str, ...] = ()
    observed: pd.DataFrame | None = None
    of_escapement: bool = False
    working: Callable[[], Sequence[Block]] = tuple


def _of_supplied(fish: float | Mapping[str, float], origin: str | None) -> StockForecast:
    ages = {age: Estimate(each) for age, each in fish.items()} if isinstance(fish, Mapping) else {}
    total = sum(fish.values()) if isinstance(fish, Mapping) else fish
    method = f"The forecast was supplied{f' ({origin})' if origin else ''}; kype did not compute it."
    return StockForecast(method=method, total=Estimate(total), source="supplied", ages=ages)


class Forecaster:
    """Makes each stock's forecast once, after those on which it depends."""

    def __init__(self, records: Records, level: float, replacements: Mapping[str, float]) -> None:
        self._records, self._level, self._replacements = records, level, replacements
        self._made: dict[str, StockForecast | InputError] = {}
        self._open: list[str] = []

    def __call__(self, stock: str) -> StockForecast:
        if stock in self._open:
            circle = " needs ".join([*self._open[self._open.index(stock) :], stock])
            raise InputError(f"{self._records.study.name}: forecasts go round in a circle: {circle}.")
        if len(self._open) > 50:
            raise InputError(f"{self._records.study.name}: totals and shares are nested more than 50 deep.")
        if stock not in self._made:
            self._open.append(stock)
            try:
                self._made[stock] = self._with_interval(self._records.roster.entries[stock])
            except InputError as error:
                self._made[stock] = error
            finally:
                self._open.pop()
        if isinstance(made := self._made[stock], InputError):
            raise made
        return made

    def _with_interval(self, entry: Entry) -> StockForecast:
        records, past = self._records, self._records.past(entry.id)
        spread = error_spread(past["year"], past["forecast"], past["actual"], records.year)
        made = self._point(entry, model_interval=spread is None)
        if entry.id in self._replacements:
            made = _replaced(made, self._replacements[entry.id], self._taken_from(entry))
        if made.total is None:
            return made
        fish = made.total.estimate
        made = replace(made, warnings=(*made.warnings, *_doubts(fish, past["actual"])))
        if fish == 0:
            return replace(made, spread=None, interval_basis="A forecast of no fish has no interval.")
        if spread is not None:
            total = spread.interval(fish, self._level)
            return replace(made, total=total, spread=spread, interval_basis=spread.basis)
        known = int(((past["forecast"] > 0) & (past["actual"] > 0)).sum())
        few = f"Of past official forecasts five are needed, and the history has {known or 'none'}."
        none = "The figure comes with no model that could give one."
        return replace(made, interval_basis=f"{few} {made.interval_basis or none}")

    def _point(self, entry: Entry, *, model_interval: bool) -> StockForecast:
        records, form = self._records, entry.settings.forecast
        where = f"{records.study.name}, stock.{entry.id}.forecast"
        if not entry.runs_in(records.year):
            why = f"this stock returns in {entry.settings.run_years} years only"
            made = StockForecast(method=f"There is no run: {why}.")
        elif form is None:
            return self._from_table(entry)
        else:
            why = "the study sets this stock's forecast"
            made = self._by_form(entry, form, where, model_interval=model_interval)
        if (row := records.forecasts.row(entry.id, records.year)) and row["forecast"]:
            passed_over = (
                f"{records.forecasts.name}, row {row['row']} ({show.fish(row['forecast'])} fish) was not used, "
                f"because {why}."
            )
            return replace(made, warnings=(*made.warnings, passed_over))
        return made

    def _by_form(
        self,
        entry: Entry,
        form: ForecastSettings | Supplied | Share | Total | OneAge,
        where: str,
        *,
        model_interval: bool,
    ) -> StockForecast:
        match form:
            case Supplied():
                return _of_supplied(form.supplied, form.source)
            case Share():
                return self._share(entry, self._records.roster.require(form.share_of, where))
            case Total():
                return self._total(
                    [self._records.roster.require(name, where) for name in form.total_of], where
                )
            case OneAge():
                return self._age(self._records.roster.require(form.of, where), str(form.age), where)
        study, asked = self._records.study, (self._records.year, self._level)
        made = study.remembered(
            f"forecast of {entry.id}",
            (form, asked, model_interval),
            lambda: forecast_stock(form, study, entry.id, *asked, interval=model_interval),
        )
        return StockForecast(
            method=made.method,
            total=made.total,
            source="computed",
            ages=made.ages,
            parts=made.parts,
            spread=made.spread,
            interval_basis=made.interval_basis,
            warnings=tuple(made.warnings),
            observed=made.history,
            of_escapement=made.of_escapement,
            working=made.working,
        )

    @cached_property
    def _unsupplied(self) -> list[str]:
        """The stocks whose forecasts are supplied in other years, and that have no row for this one."""
        ledger, year = self._records.forecasts, self._records.year
        return [
            key
            for key, entry in self._records.roster.entries.items()
            if entry.settings.forecast is None and entry.runs_in(year) and key not in self._replacements
            if not ledger.row(key, year)
            if ledger.lapsed([entry], year, "forecast")
            or max(ledger.series(key, "forecast"), default=0) > year
        ]

    def _from_table(self, entry: Entry) -> StockForecast:
        ledger, year = self._records.forecasts, self._records.year
        row = ledger.row(entry.id, year)
        if entry.id in self._unsupplied:
            raise InputError(
                f"{ledger.name} has no row for {year} for: {', '.join(self._unsupplied)}. Add one for each; "
                "leave its forecast empty if none was made."
            )
        if row is None or row["forecast"] is None:
            return StockForecast(method=f"No forecast was supplied for {year}.")
        return _of_supplied(row["forecast"], row["source"])

    def _taken_from(self, entry: Entry) -> list[str]:
        """The names of the stocks of which this one is an age, a share or the total."""
        match form := entry.settings.forecast:
            case OneAge():
                names = [form.of]
            case Share():
                names = [form.share_of]
            case Total():
                names = list(form.total_of)
            case _:
                names = []
        return [self._name(key) for name in names if (key := self._records.roster.find(name))]

    def _name(self, stock: str) -> str:
        return self._records.roster.entries[stock].stock.name

    def _total(self, parts: list[str], where: str) -> StockForecast:
        if len(set(parts)) < len(parts):
            raise InputError(f"{where}: total_of names a stock twice. Name each once.")
        entries = self._records.roster.entries
        for part in parts:
            if (whole := entries[part].stock.part_of) in parts:
                raise InputError(f"{where}: {part} is already counted in {whole}. Leave one of them out.")
        if len(measures := {measure for part in parts if (measure := entries[part].stock.measure)}) > 1:
            raise InputError(
                f"{where}: these forecasts count different things ({show.listed(sorted(measures))})."
            )
        made = {part: self(part) for part in parts}
        totals = {part: each.total for part, each in made.items() if each.total is not None}
        if lacking := [self._name(part) for part in parts if part not in totals]:
            return StockForecast(method=f"There is no total, because {show.listed(lacking)} has no forecast.")
        supplied = sum(each.source == "supplied" for each in made.values())
        held = (
            "all supplied"
            if supplied == len(parts)
            else f"{supplied} of them supplied"
            if supplied
            else "all computed"
        )
        return StockForecast(
            method=f"The sum of {len(parts)} forecasts, {held}: {'; '.join(map(self._name, parts))}.",
            total=Estimate(sum(total.estimate for total in totals.values())),
            source="supplied" if supplied else "computed",
            interval_basis="There is no interval: the bounds of its parts cannot be added.",
        )

    def _age(self, whole: str, age: str, where: str) -> StockForecast:
        made = self(whole)
        if made.total is None:
            return StockForecast(method=f"There is no forecast, because {self._name(whole)} has none.")
        if age not in made.ages:
            ages = f"It has ages {show.listed(made.ages)}." if made.ages else "It is not by age."
            raise InputError(f"{where}: the forecast of {whole} has no age {age}. {ages}")
        return StockForecast(
            method=f"Age {age} of the forecast of {self._name(whole)}.",
            total=made.ages[age],
            source=made.source,
            interval_basis=made.interval_basis if made.ages[age].low is not None else None,
        )

    def _share(self, entry: Entry, whole: str) -> StockForecast:
        records = self._records
        shares = {
            other.id: self._share_of(other.id, form)
            for other in records.roster.entries.values()
            if isinstance(form := other.settings.forecast, Share)
            and records.roster.find(form.share_of) == whole
        }
        if (made := self(whole)).total is None:
            return StockForecast(method=f"There is no forecast, because {self._name(whole)} has none.")
        share, notes = shares[entry.id]
        return StockForecast(
            method=f"A supplied share, {show.percent(share, 2)}, of the {made.source} forecast of {self._name(whole)}.",
            total=partition(made.total, {stock: each for stock, (each, _) in shares.items()})[entry.id],
            source=made.source,
            interval_basis="There is no interval: that of the whole leaves out the error in the share.",
            warnings=notes,
        )

    def _share_of(self, stock: str, form: Share) -> tuple[float, tuple[str, ...]]:
        if form.table is None:
            return form.share or 0.0, ()
        year = self._records.year
        table = self._records.yearly(form.table, Column.fraction(stock, blank=True))
        found = table.frame.loc[table.frame["year"] == year, stock].dropna()
        if found.empty:
            raise InputError(f"{table.name} has no row with shares for {year}. Add one.")
        return float(found.iloc[0]), table.notes


def _replaced(made: StockForecast, fish: float, sources: Sequence[str]) -> StockForecast:
    """A what-if in place of the study's forecast. Its ages keep their proportions."""
    before = made.total.estimate if made.total else None
    ages = {age: Estimate(each.estimate * fish / before) for age, each in made.ages.items()} if before else {}
    what_if = (
        f"This forecast is a what-if, in place of the study's{f' {show.fish(before)}' if made.total else ''}."
    )
    kept = " The ages keep their proportions." if ages else ""
    if sources:
        kept += f" It does not change the forecast or the limit of {show.listed(sources)}."
    return replace(
        _of_supplied(fish, "as a what-if"), ages=ages, observed=made.observed, warnings=(what_if + kept,)
    )


def _doubts(fish: float, actuals: "pd.Series[float]") -> list[str]:
    runs = actuals[actuals > 0]
    if fish > 0 and len(runs) and not runs.min() / _SUSPECT_FACTOR < fish < runs.max() * _SUSPECT_FACTOR:
        return [
            f"The forecast of {show.fish(fish)} is far outside past runs ({show.fish(runs.min())} to "
            f"{show.fish(runs.max())}). Check that both are in fish, not thousands."
        ]
    return []
