"""The season: every stock's forecast, limits and status, from one study."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from kype import rules, tables
from kype.document import Document, show
from kype.errors import InputError, collecting
from kype.estimate import require_level
from kype.provenance import Provenance
from kype.result import Result
from kype.rules.adopted import season_warning
from kype.season import frames, report
from kype.season.alternatives import with_alternatives
from kype.season.chances import chances, reads_forecast
from kype.season.forecasts import Forecaster
from kype.season.limits import apply_rules, gather_inputs
from kype.season.projections import Projection, mismatches, past_limits, supplied_projections
from kype.season.records import Records, read_records
from kype.season.roster import Entry
from kype.season.scenarios import Modeled, run_scenarios
from kype.season.settings import SeasonSettings
from kype.season.stock import StockSeason
from kype.tables.quantities import MOST_FISH

# Some escapements are reported two years late; older ones say little of the stock today.
_LATEST_STATUS = 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Season(Result):
    """A year's assessment. `stocks` holds each stock's, by id; `warnings`, those that concern them all."""

    year: int
    level: float
    settings: SeasonSettings
    stocks: Mapping[str, StockSeason]
    warnings: tuple[str, ...]
    provenance: Provenance

    @property
    def constraining(self) -> list[str]:
        """The stocks with a projection that breaks a limit."""
        return [key for key, each in self.stocks.items() if each.within_limit is False]

    def to_frame(self) -> pd.DataFrame:
        """A row for each stock."""
        return frames.stocks(self.stocks.values())

    def document(self) -> Document:
        return report.season_document(self)


def assess_season(
    study: str | os.PathLike[str],
    *,
    year: int | None = None,
    level: float = 0.9,
    stocks: Sequence[str] | None = None,
    forecasts: Mapping[str, float] | None = None,
    memo: dict[str, Any] | None = None,
) -> Season:
    """Turn a year's tables into forecasts, limits and status.

    Args:
        study: A season study, or the folder that holds it as `study.toml`.
        year: Another season than the study's.
        level: The coverage of intervals.
        stocks: Assess only these, by id or name. The others' tables need not be up to date.
        forecasts: What-ifs: fish, by stock, in place of the study's forecasts.
        memo: An empty dictionary to keep and pass again, so that only what has changed is recomputed.
    """
    require_level(level)
    loaded = replace(tables.load_study(study, SeasonSettings), memo={} if memo is None else memo)
    written_for = loaded.settings.year
    if year is not None:
        checked = tables.validate(SeasonSettings, {"year": year}, "The season").year
        loaded = replace(loaded, settings=loaded.settings.model_copy(update={"year": checked}))
    records = read_records(loaded)
    what_ifs = _what_ifs(forecasts or {}, records)
    forecaster = Forecaster(records, level, what_ifs)
    chosen = {records.roster.require(name, "The stocks to assess") for name in stocks or ()}
    entries = [entry for key, entry in records.roster.entries.items() if key in chosen or not chosen]
    modeled, assessed, problems = Modeled(), {}, list[str]()
    with collecting(problems):
        modeled = run_scenarios(records, forecaster)
    for entry in entries:
        with collecting(problems):
            forecaster(entry.id)
        with collecting(problems):
            assessed[entry.id] = _assess(entry, records, forecaster, modeled, entry.id in what_ifs)
    if problems:
        raise InputError(*problems)
    if loaded.settings.alternatives:
        assessed = with_alternatives(assessed, records, level, what_ifs)
    settings = {"level": level, "what_ifs": what_ifs} | loaded.settings.model_dump(exclude_defaults=True)
    settings |= {"stocks": list(assessed)} if chosen else {}
    notes = records.notes(entries, [key for key, each in assessed.items() if each.forecast.total])
    dated = _out_of_season(entries, assessed, records.year, written_for)
    # A table that serves twice is remarked on once, beside its stock.
    said = {text for each in assessed.values() for text in each.warnings}
    notes = [note for note in notes if note not in said]
    rule_files = [file for entry in entries for file in entry.stock.files]
    return Season(
        year=records.year,
        level=level,
        settings=loaded.settings,
        stocks=assessed,
        warnings=tuple(dict.fromkeys([*dated, *notes, *modeled.warnings])),
        provenance=Provenance(settings=settings, inputs=[*loaded.inputs, *modeled.inputs, *rule_files]),
    )


def _out_of_season(
    entries: Sequence[Entry], assessed: Mapping[str, StockSeason], year: int, written_for: int
) -> Iterator[str]:
    """Warn of rules, typed figures and findings that belong to other years."""
    if any(entry.stock.in_catalog for entry in entries) and (dated := season_warning(year)):
        yield dated
    if lapsed := [
        key
        for key, each in assessed.items()
        if each.answer and not each.answer.governing
        if any(rule.governs and not rule.by_name_only for rule in each.stock.all_rules)
    ]:
        yield (
            f"These have rules for other seasons but none for {year}, which is not the same as no limit: "
            f"{', '.join(lapsed)}. Check `from_season` and `to_season`, or give a rule file."
        )
    if year != written_for and (typed := [entry.id for entry in entries if entry.settings.has_typed_figures]):
        yield (
            f"The study is for {written_for}, and the forecasts, shares or inputs typed in it were used for "
            f"{year} as they stand: {', '.join(typed)}."
        )
    if old := [
        f"{key} ({found.years[-1]})"
        for key, each in assessed.items()
        if (found := each.status.overfished).value is not None and found.years[-1] < year - _LATEST_STATUS
    ]:
        yield f"The status of these rests on escapements that end well before {year}: {', '.join(old)}."


def _what_ifs(forecasts: Mapping[str, float], records: Records) -> dict[str, float]:
    what_ifs = {}
    for name, fish in forecasts.items():
        if not (math.isfinite(fish) and 0 <= fish <= MOST_FISH):
            raise InputError(
                f"The forecast given for {name} is {fish:g}. Give a number of fish, zero or more."
            )
        if (key := records.roster.require(name, "A what-if forecast")) in what_ifs:
            raise InputError(f"Two what-if forecasts are for {key}. Give each stock one.")
        what_ifs[key] = float(fish)
    return what_ifs


def _status(entry: Entry, records: Records, projections: list[Projection]) -> rules.Status:
    """The first projection of spawners decides "approaching overfished", and is named if there are others."""
    spawners = [each for each in projections if each.quantity == "spawners"]
    status = rules.assess_status(
        entry.stock,
        records.year,
        records.escapements.series(entry.id, "escapement"),
        records.escapements.series(entry.id, "exploitation_rate"),
        forecast=spawners[0].projected if spawners else None,
    )
    if len(spawners) < 2 or status.approaching_overfished.value is None:
        return status
    used = (
        f"For {records.year} it uses the {show.fish(spawners[0].projected)} spawners of "
        f"'{spawners[0].scenario}', the first of {len(spawners)} projections."
    )
    return replace(status, approaching_overfished=replace(status.approaching_overfished, reason=used))


def _assess(
    entry: Entry, records: Records, forecaster: Forecaster, modeled: Modeled, what_if: bool
) -> StockSeason:
    inputs = gather_inputs(entry, records, forecaster)
    forecast = forecaster(entry.id)
    driver = forecaster(inputs.driver) if inputs.driver else None
    answer = None if inputs.lacking else apply_rules(entry, records, inputs.at(driver))
    projections = [*supplied_projections(entry, records, answer), *modeled.against(entry.id, answer)]
    escapements = records.escapements.series(entry.id, "escapement")
    status = _status(entry, records, projections)
    published = records.published.row(entry.id, records.year) or {}
    remarks = [*forecast.warnings, *inputs.notes, inputs.lacking, *mismatches(projections, answer, what_if)]
    remarks += [text for text in (answer.warnings if answer else ()) if text != season_warning(records.year)]
    found = StockSeason(
        stock=entry.stock,
        forecast=forecast,
        answer=answer,
        status=status,
        inputs=inputs,
        past=records.past(entry.id),
        escapements={year: fish for year, fish in escapements.items() if year < records.year},
        projections=tuple(projections),
        past_limits=tuple(past_limits(entry, records)),
        published={
            name: published[name] for name in ("forecast", "potential_spawners") if published.get(name)
        },
        notes=tuple(filter(None, [entry.stock.note, entry.settings.note])),
        warnings=tuple(dict.fromkeys(filter(None, remarks))),
    )
    if not (answer and driver and driver.total and driver.spread and reads_forecast(answer)):
        return found
    low, high = (
        apply_rules(entry, records, inputs.at(driver, bound)).allowed_rate
        for bound in (driver.total.low, driver.total.high)
    )
    return replace(
        found, rate_range=(low, high), chances=chances(answer, driver.total.estimate, driver.spread)
    )
