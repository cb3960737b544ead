"""Other forecasts beside the adopted one, with their records and the limits that they would give."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from kype.forecast import ForecastSettings
from kype.forecast.alternatives import Alternative, adjusted_forecasts, best_alternative
from kype.season.limits import apply_rules
from kype.season.records import Records
from kype.season.stock import OtherForecast, StockSeason


def with_alternatives(
    stocks: Mapping[str, StockSeason], records: Records, level: float, what_ifs: Collection[str]
) -> dict[str, StockSeason]:
    adopted = {key: each.forecast.total.estimate for key, each in stocks.items() if each.forecast.total}
    # A what-if is nobody's forecast, so it has no errors to be adjusted by.
    adjusted = _adjusted(records, {key: fish for key, fish in adopted.items() if key not in what_ifs}, level)
    found = dict(stocks)
    for key in adopted:
        each, form = stocks[key], records.roster.entries[key].settings.forecast
        candidates = [adjusted.get(key)]
        if isinstance(form, ForecastSettings):
            official = each.past if len(each.past) else None
            find = partial(best_alternative, form, records.study, key, records.year, level, official=official)
            asked = (form, records.year, level, each.past.to_numpy().tobytes())
            candidates.append(records.study.remembered(f"alternative for {key}", asked, find))
        others = [_with_limit(candidate, each, records) for candidate in candidates if candidate]
        # Their records cover different years, so each is ranked against the adopted forecasts of its own.
        others.sort(key=lambda other: other.male / other.adopted_male if other.adopted_male else math.inf)
        found[key] = replace(each, alternatives=tuple(others))
    return found


def _adjusted(
    records: Records, forecasts: Mapping[str, float], level: float
) -> dict[str, Alternative | None]:
    """Each forecast adjusted. That depends on every stock's history, but on no other stock's forecast."""
    pasts = {key: past for key in records.roster.entries if len(past := records.past(key))}
    asked = [(key, records.reporting_lag(key), past.to_numpy().tobytes()) for key, past in pasts.items()]
    made: dict[tuple[str, float], Alternative | None]
    made = records.study.remembered("adjusted forecasts", (asked, records.year, level), dict)
    wanted = {key: fish for key, fish in forecasts.items() if fish > 0 and key in pasts}
    if new := {key: fish for key, fish in wanted.items() if (key, fish) not in made}:
        history = [
            past.assign(stock=key, reporting_lag=records.reporting_lag(key)) for key, past in pasts.items()
        ]
        found = adjusted_forecasts(pd.concat(history, ignore_index=True), new, records.year, level)
        made |= {(key, fish): found.get(key) for key, fish in new.items()}
    return {key: made[key, fish] for key, fish in wanted.items()}


def _with_limit(other: Alternative, each: StockSeason, records: Records) -> OtherForecast:
    bare = OtherForecast(
        name=other.name.lower(),
        method=other.method,
        verdict=other.verdict,
        warnings=other.warnings,
        forecast=other.total,
        years=tuple(int(year) for year in other.record["year"]),
        male=other.male,
        adopted_male=other.adopted_male,
    )
    if each.inputs.driver != each.stock.id:
        return bare
    by_age = set(other.ages) >= set(each.forecast.ages)
    forecast = replace(each.forecast, total=other.total, ages=other.ages) if by_age else each.forecast
    answer = apply_rules(
        records.roster.entries[each.stock.id], records, each.inputs.at(forecast, other.total.estimate)
    )
    return replace(
        bare,
        allowed_rate=answer.allowed_rate,
        unlimited=answer.unlimited,
        minimum_spawners=answer.minimum_spawners,
    )
