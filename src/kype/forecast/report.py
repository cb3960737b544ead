"""The report of `kype forecast`."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.estimate import Estimate
from kype.forecast import charts
from kype.forecast.hindcast import record_spread
from kype.forecast.measures import accuracy, coverage, outcome_chances
from kype.forecast.result import Forecast, Forecasts
from kype.forecast.working import components_table, interval_fields, working

MEASURES = (
    Field("male", "Log error", "number", digits=3),
    Field("median_log_ratio", "Bias", "number", digits=2),
    Field("mape", "MAPE", "percent", digits=0),
    Field("mpe", "MPE", "percent", digits=0),
    Field("rmse", "RMSE (fish)", "fish"),
    Field("mase", "MASE", "number", digits=2),
)
MEASURES_EXPLAINED = (
    "Log error is the mean of |log(forecast / return)|: 0.3 is a typical miss by a factor of 1.35. Bias is the "
    "median of log(forecast / return), above 0 where forecasts ran high. MAPE and MPE are the mean absolute and "
    "the mean percent error. MASE is below 1 where a method's misses are smaller than the run's yearly changes."
)
MOST_STOCK_SECTIONS = 50


def stock_document(forecast: Forecast) -> Document:
    summary: list[Block] = [
        Text(_answer(forecast), role="lead"),
        components_table(forecast),
        *map(Caution, forecast.warnings),
        Text(f"{forecast.method} {forecast.interval_basis}", role="method"),
        *map(Text, filter(None, [_heaviest(forecast), _why(forecast)])),
    ]
    details: list[Block] = [*_through_time(forecast), *_comparison(forecast), *_hindcasts(forecast)]
    if blocks := working(forecast, components=False):
        details += [Heading("Working"), *blocks]
    title = f"{forecast.year} forecast" + (f": {forecast.stock}" if forecast.stock else "")
    return Document(
        title=title,
        summary=summary,
        details=details,
        result=_result(forecast),
        provenance=forecast.provenance,
    )


def stocks_document(forecasts: Forecasts) -> Document:
    stocks = forecasts.stocks
    first = next(iter(stocks.values()))
    frame = pd.DataFrame(
        {
            "stock": stock,
            "year": each.year,
            "forecast": each.total.estimate,
            "low": each.total.low,
            "high": each.total.high,
        }
        | asdict(accuracy(each.hindcast["forecast"], each.hindcast["actual"]))
        | {"buffered": each.buffered, "warnings": len(each.warnings), "anchor": f"stock-{row}"}
        for row, (stock, each) in enumerate(stocks.items())
    )
    fields = [
        Field("stock", "Stock", link="anchor"),
        Field("year", "Year", "year"),
        Field("forecast", "Forecast (fish)", "fish"),
        *interval_fields(first.level),
        *([Field("buffered", f"Buffered to {show.level(first.chance)}", "fish")] if first.chance else []),
        Field("n", "Hindcasts", "integer"),
        Field("male", "Log error", "number", digits=2),
        Field("warnings", "Warnings", "integer"),
    ]
    asked = len(stocks) + len(forecasts.refused)
    count = f"{len(stocks)} of {asked}" if forecasts.refused else str(asked)
    summary: list[Block] = [
        Text(f"Forecasts for {count} stocks. Method: {first.method_name}.", role="lead"),
        Table("totals", "Each stock's total, computed.", frame, fields, search=len(frame) > 15),
        *(Caution(f"No forecast. {reason}", about=stock) for stock, reason in forecasts.refused.items()),
    ]
    if frame["year"].nunique() > 1:
        summary.append(
            Caution("The stocks' tables end in different years, so their forecasts are for different years.")
        )
    details: list[Block] = [
        Heading("By stock"),
        Table("forecast", "By age.", forecasts.to_frame(), shown=False),
    ]
    for row, (stock, each) in enumerate(stocks.items()):
        details += [Heading(stock, level=3, anchor=f"stock-{row}"), Text(_answer(each))]
        details += [Caution(text, about=stock) for text in each.warnings]
        details.append(Text(f"{each.method} {each.interval_basis} {_why(each)}".strip(), role="method"))
        if row < MOST_STOCK_SECTIONS:
            details += _through_time(each, f"{stock}_")
        if len(each.components) > 1:
            details.append(components_table(each, f"{stock}_"))
    result = {
        "stocks": {stock: _result(each) for stock, each in stocks.items()},
        "refused": forecasts.refused,
    }
    return Document(
        title="Forecasts", summary=summary, details=details, result=result, provenance=forecasts.provenance
    )


def _answer(forecast: Forecast) -> str:
    total, ages = forecast.total, list(forecast.ages)
    which = f" of {show.plural(len(ages), 'age')} {show.listed(ages)}" if ages else ""
    what = " of escapement" if forecast.of_escapement else ""
    text = f"The forecast{what} for {forecast.year} is {show.fish(total.estimate)} fish{which}"
    if total.low is not None:
        text += f" ({show.interval(total, forecast.level)})"
    if forecast.chance and forecast.buffered is not None:
        chance = show.level(forecast.chance)
        return f"{text}. The chance is {chance} that the run falls short of {show.fish(forecast.buffered)}."
    return f"{text}." + (" Without an interval it cannot be buffered." if forecast.chance else "")


def _heaviest(forecast: Forecast) -> str:
    """Which member each ensemble leans on most."""
    leaders = []
    for component in forecast.components:
        members = component.prediction.members
        if len({member.weight for member in members}) > 1:
            best = max(members, key=lambda member: member.weight)
            where = "" if component.label == "total" else f"for {component.label}, "
            leaders.append(f"{where}{best.name} ({show.percent(best.weight, 0)}, of {len(members)} models)")
    return f"The best record, and so the most weight: {'; '.join(leaders)}." if leaders else ""


def _why(forecast: Forecast) -> str:
    """The method's record beside the others', which is the reason for trusting it or not."""
    table = forecast.comparison
    if table is None or len(table) < 2 or not table["n"].iloc[0]:
        return ""
    own, other = table[table["used"]].iloc[0], table[~table["used"]].iloc[0]
    rank = int(np.flatnonzero(table["used"])[0]) + 1
    text = (
        f"In {show.counted(own['n'], 'hindcast year')} it missed by a factor of "
        f"{1 + own['symmetric_accuracy']:.2f} on average, ranking {rank} of {len(table)} methods; the best other "
        f"({other['method']}) missed by {1 + other['symmetric_accuracy']:.2f}."
    )
    if forecast.method_name == "Ensemble" and rank > 1:
        text += " The ensemble is the default because the method that did best so far often does not do best again."
    return text


def _with_intervals(forecast: Forecast) -> pd.DataFrame:
    """The total's hindcasts, each with the interval that the errors before it gave."""
    record = forecast.hindcast
    estimates = [
        spread.interval(value, forecast.level)
        if (spread := record_spread(record, year, forecast.reporting_lag))
        else Estimate(value)
        for year, value in zip(record["year"], record["forecast"], strict=True)
    ]
    bounds = {side: np.array([getattr(e, side) for e in estimates], dtype=float) for side in ("low", "high")}
    return record.assign(**bounds)


def _skill(record: pd.DataFrame, forecast: Forecast) -> dict[str, float]:
    chances = outcome_chances(record["year"], record["forecast"], record["actual"], forecast.reporting_lag)
    covered = {"intervals": int(np.isfinite(chances).sum()), "coverage": coverage(chances, forecast.level)}
    return asdict(accuracy(record["forecast"], record["actual"])) | covered


def _through_time(forecast: Forecast, prefix: str = "") -> list[Block]:
    if forecast.history is None:
        return []
    caption = "Returns and the forecast."
    if len(forecast.hindcast):
        caption = (
            "Returns, what the method would have forecast each year from the years before (shaded: its "
            f"{show.level(forecast.level)} interval, cut off where very high), and the forecast."
        )
    return [
        Chart(
            f"{prefix}history",
            caption,
            lambda: charts.total_through_time(forecast, _with_intervals(forecast)),
        )
    ]


def _comparison(forecast: Forecast) -> list[Block]:
    table = forecast.comparison
    if table is None or len(table) < 2 or not table["n"].iloc[0]:
        return []
    fields = [Field("method", "Method"), Field("forecast", f"{forecast.year} forecast", "fish"), *MEASURES]
    return [
        Heading("How other methods did"),
        Chart(
            "methods",
            "Hindcasts of the total. The method used is in blue.",
            lambda: charts.ranking(table, "used"),
        ),
        Table("methods", f"Each method on the same {table['n'].iloc[0]} years, best first.", table, fields),
        Text(f"{MEASURES_EXPLAINED} With so few years, small differences mean little.", role="note"),
    ]


def _hindcasts(forecast: Forecast) -> list[Block]:
    records = {show.capital(c.label): c.hindcast for c in forecast.components} | {"Total": forecast.hindcast}
    records = {label: record for label, record in records.items() if len(record)}
    if not records:
        return []
    skill = pd.DataFrame({"component": label} | _skill(record, forecast) for label, record in records.items())
    fields = [
        Field("component", ""),
        Field("n", "Years", "integer"),
        *([Field("zeros", "Zeros left out", "integer")] if skill["zeros"].any() else []),
        *MEASURES,
        Field("intervals", "Intervals", "integer"),
        Field("coverage", f"Inside the {show.level(forecast.level)} interval", "percent", digits=0),
    ]
    long = pd.concat([record.assign(component=label) for label, record in records.items()], ignore_index=True)
    panels = "component" if len(records) > 1 else None
    return [
        Heading("Hindcasts"),
        Chart(
            "outcomes",
            "Hindcast against return. Below the line it was too high.",
            lambda: charts.one_to_one(long, panels),
        ),
        Table("skill", "The method's record. An interval needs five earlier errors.", skill, fields),
        Table("hindcasts", "Every hindcast.", long, shown=False),
    ]


def _result(forecast: Forecast) -> Mapping[str, object]:
    components = {
        component.label: {
            "method_name": component.name,
            "forecast": component.estimate,
            "interval_basis": component.interval_basis,
            "parameters_supplied": component.prediction.supplied,
            "form": component.prediction.form or None,
            "parameters": component.prediction.parameters,
            "members": component.prediction.members,
            "skill": _skill(component.hindcast, forecast),
        }
        for component in forecast.components
    }
    return {
        "stock": forecast.stock,
        "year": forecast.year,
        "level": forecast.level,
        "total": forecast.total,
        "ages": forecast.ages,
        "parts": forecast.parts,
        "method_name": forecast.method_name,
        "method": forecast.method,
        "interval_basis": forecast.interval_basis,
        "chance": forecast.chance,
        "buffered": forecast.buffered,
        "skill": _skill(forecast.hindcast, forecast),
        "hindcast": _with_intervals(forecast),
        "comparison": [] if forecast.comparison is None else forecast.comparison,
        "components": components,
    }
