"""The season: every stock's forecast, limits and status, from one study."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from kype import rules, tables
from kype.document import Document
from kype.errors import InputError, collecting
from kype.estimate import require_level
from kype.provenance import Provenance
from kype.result import Result
from kype.season import frames, report
from kype.season.alternatives import with_alternatives
from kype.season.chances import chances, reads_forecast
from kype.season.forecasts import Forecaster
from kype.season.limits import apply_rules, gather_inputs
from kype.season.projections import mismatches, past_limits, supplied_projections
from kype.season.records import Records, read_records
from kype.season.roster import Entry
from kype.season.scenarios import Modeled, run_scenarios
from kype.season.settings import SeasonSettings
from kype.season.stock import StockSeason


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
    forecasts: Mapping[str, float] | None = None,
    memo: dict[str, Any] | None = None,
) -> Season:
    """Turn a year's tables into forecasts, limits and status.

    Args:
        study: A season study, or the folder that holds it as `study.toml`.
        year: Another season than the study's.
        level: The coverage of intervals.
        forecasts: What-ifs: fish, by stock, in place of the study's forecasts.
        memo: An empty dictionary to keep and pass again, so that only what has changed is recomputed.
    """
    require_level(level)
    loaded = replace(tables.load_study(study, SeasonSettings), memo={} if memo is None else memo)
    if year is not None:
        checked = tables.validate(SeasonSettings, {"year": year}, "The season").year
        loaded = replace(loaded, settings=loaded.settings.model_copy(update={"year": checked}))
    records = read_records(loaded)
    what_ifs = _what_ifs(forecasts or {}, records)
    forecaster = Forecaster(records, level, what_ifs)
    modeled, stocks, problems = Modeled(), {}, list[str]()
    with collecting(problems):
        modeled = run_scenarios(records, forecaster)
    for key, entry in records.roster.entries.items():
        with collecting(problems):
            forecaster(key)
        with collecting(problems):
            stocks[key] = _assess(entry, records, forecaster, modeled)
    if problems:
        raise InputError(*problems)
    if loaded.settings.alternatives:
        stocks = with_alternatives(stocks, records, level)
    adopted = [each.stock for each in stocks.values() if each.stock.in_catalog]
    dated = rules.season_warning(records.year) if adopted else None
    settings = {"level": level, "what_ifs": what_ifs} | loaded.settings.model_dump(exclude_defaults=True)
    notes = records.notes([key for key, each in stocks.items() if each.forecast.total])
    rule_files = [file for each in stocks.values() for file in each.stock.files]
    return Season(
        year=records.year,
        level=level,
        settings=loaded.settings,
        stocks=stocks,
        warnings=tuple(dict.fromkeys(filter(None, [dated, *notes, *modeled.warnings]))),
        provenance=Provenance(settings=settings, inputs=[*loaded.inputs, *modeled.inputs, *rule_files]),
    )


def _what_ifs(forecasts: Mapping[str, float], records: Records) -> dict[str, float]:
    for name, fish in forecasts.items():
        if not (math.isfinite(fish) and 0 <= fish <= 1e10):
            raise InputError(
                f"The forecast given for {name} is {fish:g}. Give a number of fish, zero or more."
            )
    return {
        records.roster.require(name, "A what-if forecast"): float(fish) for name, fish in forecasts.items()
    }


def _assess(entry: Entry, records: Records, forecaster: Forecaster, modeled: Modeled) -> StockSeason:
    inputs = gather_inputs(entry, records, forecaster)
    forecast = forecaster(entry.id)
    driver = forecaster(inputs.driver) if inputs.driver else None
    answer = None if inputs.lacking else apply_rules(entry, records, inputs.at(driver))
    projections = [*supplied_projections(entry, records, answer), *modeled.against(entry.id, answer)]
    escapements = records.escapements.series(entry.id, "escapement")
    status = rules.assess_status(
        entry.stock,
        records.year,
        escapements,
        records.escapements.series(entry.id, "exploitation_rate"),
        forecast=next((each.projected for each in projections if each.quantity == "spawners"), None),
    )
    published = records.published.row(entry.id, records.year) or {}
    remarks = [*forecast.warnings, *inputs.notes, inputs.lacking, *mismatches(projections, answer)]
    remarks += [
        text for text in (answer.warnings if answer else ()) if text != rules.season_warning(records.year)
    ]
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
