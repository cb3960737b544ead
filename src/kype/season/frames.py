"""A season's results as plain tables, which are saved as CSV."""

from collections.abc import Iterable
from dataclasses import asdict, fields

import pandas as pd

from kype.season.projections import PastLimit, Projection
from kype.season.stock import StockSeason

FINDINGS = ("overfished", "approaching_overfished", "overfishing", "rebuilding", "rebuilt")
_LIMITS = ("allowed_rate", "rate_kind", "unlimited", "category", "treaty_category", "potential_spawners")
_SPAWNERS = ("minimum_spawners", "s_ofl", "s_acl")


def stocks(seasons: Iterable[StockSeason]) -> pd.DataFrame:
    rows = []
    for each in seasons:
        stock, total = each.stock, each.forecast.total
        rows.append(
            {"stock": stock.id}
            | {
                name: getattr(stock, name)
                for name in ("name", "species", "region", "kind", "part_of", "measure")
            }
            | {"forecast": total and total.estimate, "low": total and total.low, "high": total and total.high}
            | {"source": each.forecast.source}
            | {name: getattr(each.answer, name, None) for name in (*_LIMITS, *_SPAWNERS)}
            | {"within_limit": each.within_limit}
            | {name: getattr(each.status, name).value for name in FINDINGS}
        )
    return pd.DataFrame(rows)


def limits(seasons: Iterable[StockSeason]) -> pd.DataFrame:
    """A row for each governing rule, as `kype harvest optimize` reads it."""
    rows = [
        (
            each.stock.id,
            each.stock.name,
            answer.year,
            outcome.allowed_rate,
            outcome.rate_kind,
            outcome.unlimited,
            answer.minimum_spawners,
            answer.s_acl,
            each.forecast.total and each.forecast.total.estimate,
            outcome.rule.label,
            outcome.rule.source,
        )
        for each in seasons
        if (answer := each.answer)
        for outcome in answer.governing
    ]
    columns = (
        "stock name year allowed_rate rate_kind unlimited minimum_spawners s_acl forecast rule rule_source"
    )
    return pd.DataFrame(rows, columns=columns.split())


def projections(seasons: Iterable[StockSeason]) -> pd.DataFrame:
    rows = [
        {"stock": each.stock.id} | asdict(projection) for each in seasons for projection in each.projections
    ]
    return pd.DataFrame(rows, columns=["stock", *(field.name for field in fields(Projection))])


def past_limits(seasons: Iterable[StockSeason]) -> pd.DataFrame:
    rows = [
        {"stock": each.stock.id, "name": each.stock.name} | asdict(past)
        for each in seasons
        for past in each.past_limits
    ]
    return pd.DataFrame(rows, columns=["stock", "name", *(field.name for field in fields(PastLimit))])


def chances(seasons: Iterable[StockSeason]) -> pd.DataFrame:
    events = ["stricter_step", "de_minimis", "below_goal", "below_msst"]
    rows = [
        {"stock": each.stock.id, "name": each.stock.name, "allowed_rate": each.answer.allowed_rate}
        | {event: getattr(getattr(each.chances, event), "chance", None) for event in events}
        for each in seasons
        if each.chances and each.answer
    ]
    return pd.DataFrame(rows, columns=["stock", "name", "allowed_rate", *events])


def status(seasons: Iterable[StockSeason]) -> pd.DataFrame:
    """A row for each finding that has years behind it, and for each year's overfishing."""
    rows = []
    for each in seasons:
        findings = [(name, getattr(each.status, name)) for name in FINDINGS if name != "overfishing"]
        findings += [("overfishing", finding) for finding in each.status.overfishing_by_year.values()]
        rows += [
            {"stock": each.stock.id, "finding": name} | asdict(found)
            for name, found in findings
            if found.years
        ]
    return pd.DataFrame(
        rows, columns=["stock", "finding", "value", "years", "statistic", "threshold", "reason"]
    )


def alternatives(seasons: Iterable[StockSeason]) -> pd.DataFrame:
    rows = [
        (
            each.stock.id,
            other.name,
            *asdict(other.forecast).values(),
            len(other.years),
            other.male,
            other.adopted_male,
            other.allowed_rate,
            other.minimum_spawners,
        )
        for each in seasons
        for other in each.alternatives
    ]
    columns = "stock method forecast low high years_scored male adopted_male allowed_rate minimum_spawners"
    return pd.DataFrame(rows, columns=columns.split())
