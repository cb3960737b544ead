"""One stock's section of the season's report."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from kype.document import Block, Caution, Chart, Field, Heading, Table, Text, show
from kype.rules.charts import rule_chart
from kype.rules.outcome import Outcome
from kype.season import charts, wording
from kype.season.chances import reads_forecast
from kype.season.stock import StockSeason


def anchor(each: StockSeason) -> str:
    return f"stock-{each.stock.id}"


def stock_blocks(each: StockSeason, year: int, level: float) -> list[Block]:
    """The answer, its warnings, the pictures, and then the working."""
    blocks: list[Block] = [Heading(each.stock.name, 3, anchor(each)), Text(_opening(each, level))]
    blocks += [Caution(text, about=each.stock.name) for text in each.warnings]
    blocks += [Text(note, "note") for note in each.notes]
    blocks += _pictures(each, year, level)
    if each.answer:
        blocks += [_unsaved(block) for block in each.answer.blocks(each.stock.id)]
    blocks += [*_chances(each, level), *_projections(each), *_status(each)]
    if each.forecast.total:
        blocks.append(Text(f"{each.forecast.method} {each.forecast.interval_basis or ''}".strip(), "method"))
        blocks += each.forecast.working()
    return [*blocks, *_alternatives(each, level)]


def _unsaved(block: Block) -> Block:
    return replace(block, saved=False) if isinstance(block, Table) else block


def _opening(each: StockSeason, level: float) -> str:
    forecast, answer = each.forecast, each.answer
    text = forecast.method
    if forecast.total:
        measure = f" ({wording.label(each.stock.measure)})" if each.stock.measure else ""
        bounds = wording.interval(forecast.total)
        text = f"The {forecast.source} forecast is {show.fish(forecast.total.estimate)} fish{measure}, with "
        text += f"a {show.level(level)} interval of {bounds}." if bounds else "no interval."
    if "forecast" in each.published:
        text += f" The published forecast is {show.fish(each.published['forecast'])}."
    if answer and answer.potential_spawners is not None and "abundance" in answer.computed:
        text += f" Its ages give approximately {show.fish(answer.potential_spawners)} potential spawners"
        published = each.published.get("potential_spawners")
        text += f"; the published figure is {show.fish(published)}." if published else "."
    if answer and answer.governing:
        text += f" {show.capital(answer.sentence().removeprefix(f'{each.stock.name}, {answer.year}: '))}"
    elif answer and (each.stock.limit_carried_by or each.stock.all_rules):
        text += f" {answer.sentence()}"
    return text


def _pictures(each: StockSeason, year: int, level: float) -> Iterator[Chart]:
    key, forecast, past = each.stock.id, each.forecast, each.past
    if len(past) or forecast.observed is not None:
        yield from _history_charts(each, year, level)
    for place, outcome in enumerate(each.answer.governing if each.answer else (), 1):
        if outcome.rule.rate is None:
            yield _rule_chart(f"{key}_rule{place if place > 1 else ''}", outcome, year)


def _history_charts(each: StockSeason, year: int, level: float) -> Iterator[Chart]:
    key, forecast, past = each.stock.id, each.forecast, each.past
    runs = past[past["actual"].notna()]
    if forecast.observed is not None:
        earlier = forecast.observed[~forecast.observed["year"].isin(runs["year"])]
        runs = pd.concat([earlier[earlier["actual"].notna()], runs]).sort_values("year")
    if len(runs):
        measure = show.capital(wording.label(each.stock.measure) or "run")
        bar = f" The bar is the {show.level(level)} interval." if wording.interval(forecast.total) else ""
        yield Chart(
            f"{key}_history",
            f"{each.stock.name}: past runs{f' and the forecast for {year}' if forecast.total else ''}.{bar}",
            lambda: charts.history(runs, past, year, forecast.total, measure),
        )
    pairs = past[(past["forecast"] > 0) & (past["actual"] > 0)]
    if len(pairs) > 1:
        zeros = int(runs["forecast"].notna().sum()) - len(pairs)
        yield Chart(
            f"{key}_record",
            f"Past forecasts against outcomes, {show.years(list(pairs['year']))}. Those above the dashed line "
            f"({int((pairs['forecast'] > pairs['actual']).sum())} of {len(pairs)}) were too high."
            + (f" Left out: {zeros} with a zero." if zeros else ""),
            lambda: charts.against_outcomes(pairs),
        )


def _rule_chart(name: str, outcome: Outcome, year: int) -> Chart:
    caption = f"The control rule: the highest {outcome.rate_kind}, with {year} marked."
    return Chart(name, caption, lambda: rule_chart(outcome))


def _chances(each: StockSeason, level: float) -> Iterator[Block]:
    if not (each.answer and reads_forecast(each.answer) and each.inputs.driver):
        return
    if each.chances is None or each.rate_range is None:
        yield Text(
            "No chances can be given for this limit, because its forecast's error is not known.", "note"
        )
        return
    found, fishing = (
        each.chances,
        f"Fishing at {wording.rate(each.answer.allowed_rate)} leaves fewer spawners than",
    )
    events = (
        ("The true run lies in a stricter step of the rule", found.stricter_step),
        ("The true run calls for de minimis fishing", found.de_minimis),
        (f"{fishing} the goal", found.below_goal),
        (f"{fishing} MSST", found.below_msst),
    )
    rows: list[dict[str, object]] = [
        {
            "event": text + (f" ({show.fish(event.spawners)})" if event.spawners else ""),
            "run": event.run_below,
            "chance": wording.chance(event.chance),
        }
        for text, event in events
        if event
    ]
    fields = [
        Field("event", "Event"),
        Field("run", "If the rule's input is under (fish)", "fish"),
        Field("chance", "Chance", "percent"),
    ]
    if rows:
        yield wording.shown_table(
            f"{each.stock.id}_chances", "Chances, computed from the forecast's error", fields, rows
        )
    low, high = map(wording.rate, each.rate_range)
    across = f"{low} throughout" if low == high else f"from {low} to {high}"
    slope = f" {show.capital(wording.ON_A_SLOPE)}" if found.on_a_slope else ""
    yield Text(
        f"Across the forecast's {show.level(level)} interval the rule would allow {across}.{slope}", "note"
    )


def _projections(each: StockSeason) -> Iterator[Block]:
    rows: list[dict[str, object]] = [
        {
            "scenario": show.capital(held.scenario),
            "what": wording.limited(held),
            "projected": wording.amount(held, held.projected),
            "source": held.source,
            "limit": wording.limit(held),
            "met": held.met,
            "broken": held.met is False,
        }
        for held in each.projections
    ]
    fields = [
        Field("scenario", "Fisheries"),
        Field("what", "Quantity"),
        Field("projected", "Projected", "number", alert="broken"),
        Field("source", "Source"),
        Field("limit", "Limit", "number"),
        Field("met", "Met", "flag", alert="broken"),
    ]
    if rows:
        yield wording.shown_table(
            f"{each.stock.id}_projections", "Projections against the limit", fields, rows
        )


def _status(each: StockSeason) -> Iterator[Block]:
    status = each.status
    if (
        not (each.escapements or status.overfishing_by_year)
        or status.overfished.threshold is status.overfishing.threshold is None
    ):
        return
    findings = [
        ("Overfished", status.overfished, "MSST"),
        ("Approaching overfished", status.approaching_overfished, "MSST"),
    ]
    findings += [
        (name, f, "S_MSY")
        for name, f in (("Rebuilding", status.rebuilding), ("Rebuilt", status.rebuilt))
        if f.value
    ]
    findings += [
        ("Overfishing", f, "MFMT") for f in wording.recent_overfishing(status) or [status.overfishing]
    ]
    rows: list[dict[str, object]] = []
    for name, found, point in findings:
        number, what = (
            (show.percent, "Exploitation rate")
            if point == "MFMT"
            else (show.fish, "Geometric mean escapement")
        )
        basis = f"{what} {number(found.statistic)}, against {point} {number(found.threshold)}"
        rows.append(
            {
                "finding": name,
                "value": "unknown" if found.value is None else found.value,
                "years": show.years(found.years),
                "basis": found.reason
                if found.value is None
                else ". ".join(filter(None, [basis, found.reason])),
                "alert": bool(found.value) and name != "Rebuilt",
            }
        )
    fields = [
        Field("finding", "Finding"),
        Field("value", "Found", "flag", alert="alert"),
        Field("years", "Years"),
        Field("basis", "Basis"),
    ]
    yield wording.shown_table(
        f"{each.stock.id}_status", "Status, computed from the supplied history", fields, rows
    )


def _alternatives(each: StockSeason, level: float) -> Iterator[Block]:
    if not (each.alternatives and each.forecast.total):
        return
    driven = each.answer if each.inputs.driver == each.stock.id else None
    rows: list[dict[str, object]] = [
        {
            "method": "Adopted",
            "forecast": each.forecast.total.estimate,
            "interval": wording.interval(each.forecast.total),
            "rate": driven and driven.allowed_rate,
            "spawners": driven and driven.minimum_spawners,
        }
    ]
    rows += [
        {
            "method": show.capital(other.name)
            + (" (best alternative)" if place == 0 and each.alternatives[1:] else ""),
            "forecast": other.forecast.estimate,
            "interval": wording.interval(other.forecast),
            "years": show.years(other.years),
            "male": other.male,
            "adopted_male": other.adopted_male,
            "rate": "no limit" if other.unlimited else other.allowed_rate,
            "spawners": other.minimum_spawners,
        }
        for place, other in enumerate(each.alternatives)
    ]
    fields = [
        Field("method", "Forecast"),
        Field("forecast", "Fish", "fish"),
        Field("interval", f"{show.level(level)} interval", "fish"),
        Field("years", "Years scored"),
        Field("male", "Its error", "number", 2),
        Field("adopted_male", "Adopted forecasts' error", "number", 2),
        Field("rate", "Allowed rate", "percent"),
        Field("spawners", "Spawners to plan for", "fish"),
    ]
    caption = "Alternatives, computed for comparison and not used (mean absolute log error: lower is better)"
    yield wording.shown_table(f"{each.stock.id}_alternatives", caption, fields, rows)
    for other in each.alternatives:
        if other.name != "adjusted":
            yield Text(
                " ".join([f"The alternative ({other.name}):", other.method, other.verdict, *other.warnings]),
                "note",
            )
