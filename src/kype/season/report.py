"""The season's report: what constrains it, a table of all stocks, and then each stock."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from kype.document import Block, Caution, Document, Field, Heading, Table, Text, show
from kype.season import frames, wording
from kype.season.stock import StockSeason
from kype.season.stock_report import anchor, stock_blocks

if TYPE_CHECKING:
    from kype.season.assessment import Season

_STOCK = Field("name", "Stock", link="anchor")
_MOST_NAMED = 8
_KINDS = {"total": " (total)", "history_only": " (history only)"}

_TERMS = (
    "Potential spawners are the fish that would spawn with no fishing. S_MSY is the number of spawners that gives "
    "the maximum sustained yield. Under the minimum stock size threshold (MSST) a stock is overfished, and over the "
    "maximum fishing mortality threshold (MFMT) a year's rate is overfishing. The overfishing limit (S_OFL) and the "
    "annual catch limit (S_ACL) are numbers of spawners to be left, not catches. De minimis fishing is the little "
    "that is allowed although fewer than the goal will spawn. Rates of different kinds cannot be compared or added, "
    "nor can forecasts that count different things."
)


def season_document(season: "Season") -> Document:
    groups: dict[str, list[StockSeason]] = {}
    species = list(dict.fromkeys(each.stock.species for each in season.stocks.values()))
    for each in sorted(season.stocks.values(), key=lambda each: species.index(each.stock.species)):
        groups.setdefault(wording.group(each.stock), []).append(each)
    stocks = [each for members in groups.values() for each in members]
    summary: list[Block] = [Text(_lead(season, stocks), "lead"), *map(Caution, season.warnings)]
    summary += [Text(season.settings.note, "note")] if season.settings.note else []
    summary += [
        *_constraints(stocks),
        *_concerns(stocks),
        _all_stocks(season, stocks, grouped=len(groups) > 1),
    ]
    details = [*_scenarios(stocks), *_chances(stocks), *_past_limits(stocks)]
    for name, members in groups.items():
        details.append(Heading("Stocks" if name == "Other stocks" and len(groups) == 1 else name))
        details += [block for each in members for block in stock_blocks(each, season.year, season.level)]
    details += [Heading("Terms and methods"), Text(_TERMS), *_shared_methods(stocks), *_saved(stocks)]
    return Document(
        title=f"{season.settings.title or 'Preseason report'}, {season.year}",
        summary=summary,
        details=details,
        result={
            "year": season.year,
            "level": season.level,
            "constraining": season.constraining,
            "stocks": {key: each.to_dict() for key, each in season.stocks.items()},
        },
        provenance=season.provenance,
    )


def _lead(season: "Season", stocks: list[StockSeason]) -> str:
    limited = [each for each in stocks if each.answer and each.answer.governing]
    judged = [each for each in stocks if each.within_limit is not None]
    breaking = [each.stock.name for each in judged if not each.within_limit]
    scenarios = list(dict.fromkeys(held.scenario for each in judged for held in each.projections))
    under = f"under {scenarios[0]}" if len(scenarios) == 1 else "under at least one set of fisheries"
    untested = ""
    if judged and (count := sum(each.within_limit is None for each in limited)):
        untested = (
            f" Another {count} {'has a limit' if count == 1 else 'have limits'} but no projection to test."
        )
    if breaking:
        names = show.listed(breaking) if len(breaking) <= _MOST_NAMED else "they are listed below"
        subject = "One stock constrains" if len(breaking) == 1 else f"{len(breaking)} stocks constrain"
        return f"{subject} the {season.year} season, by breaking a limit {under}: {names}.{untested}"
    if len(stocks) == 1 and limited and limited[0].answer:
        verdict = " Every projection meets that limit." if judged else ""
        short = limited[0].chances and limited[0].chances.below_goal
        risk = (
            f" That is if the forecast is right: at that rate the chance of fewer spawners than the goal is "
            f"{wording.chance(short.chance)}."
            if short
            else ""
        )
        return limited[0].answer.sentence() + risk + verdict
    if judged:
        return f"No stock constrains the {season.year} season: every projection meets its limit.{untested}"
    return (
        f"Of {show.counted(len(stocks), 'stock')}, {sum(bool(each.forecast.total) for each in stocks)} "
        f"can be forecast and {len(limited)} given a limit for {season.year}. No projection of fishing was held "
        "against a limit, so it is not known which constrain the season."
    )


def _constraints(stocks: list[StockSeason]) -> Iterator[Block]:
    rows: list[dict[str, object]] = [
        {
            "name": each.stock.name,
            "anchor": anchor(each),
            "projected": wording.amount(held, held.projected),
            "limit": wording.limit(held),
            "what": wording.limited(held),
            "scenario": f"{held.scenario} ({held.source})",
            "broken": True,
        }
        for each in stocks
        for held in each.projections
        if held.met is False
    ]
    fields = [
        _STOCK,
        Field("projected", "Projected", "number", alert="broken"),
        Field("limit", "Limit", "number"),
        Field("what", "What is limited"),
        Field("scenario", "Projection"),
    ]
    if rows:
        yield wording.shown_table("constraints", "Stocks that constrain the season", fields, rows)
    noted: dict[str, list[str]] = {}
    for each in stocks:
        for note in each.notes:
            if each.within_limit is False and note != each.stock.note:
                noted.setdefault(note, []).append(each.stock.name)
    yield from (Text(f"{show.listed(names)}: {note}", "note") for note, names in noted.items())


def _concerns(stocks: list[StockSeason]) -> Iterator[Block]:
    named = [
        each.stock.name
        for each in stocks
        if each.status.overfished.value or each.status.approaching_overfished.value
    ]
    if assessed := sum(each.status.overfished.value is not None for each in stocks):
        verdict = (
            f"these are overfished or approaching it: {show.listed(named)}" if named else "none is overfished"
        )
        if assessed > 1:
            yield Text(f"Of the {assessed} stocks whose status can be determined, {verdict}.")


def _all_stocks(season: "Season", stocks: list[StockSeason], *, grouped: bool) -> Table:
    rows: list[dict[str, object]] = []
    for each in stocks:
        answer, total = each.answer, each.forecast.total
        outcomes = answer.governing if answer else ()
        carrier = season.stocks.get(each.stock.limit_carried_by or "")
        rows.append(
            {
                "group": wording.group(each.stock),
                "name": each.stock.name + _KINDS.get(each.stock.kind, ""),
                "anchor": anchor(each),
                "forecast": total and total.estimate,
                "interval": wording.interval(total),
                "measure": wording.label(each.stock.measure) if total else "",
                "source": each.forecast.source,
                "rate": "; ".join(wording.rate(outcome.allowed_rate) for outcome in outcomes) or None,
                "kind": "; ".join(outcome.rate_kind for outcome in outcomes)
                or (f"see {carrier.stock.name}" if carrier else ""),
                "spawners": answer and answer.minimum_spawners,
                "status": wording.status(each),
                "broken": each.within_limit is False,
                "concern": bool(wording.concerns(each.status)),
            }
        )
    fields = [
        _STOCK,
        Field("forecast", "Forecast (fish)", "fish"),
        Field("interval", f"{show.level(season.level)} interval", "fish"),
        Field("measure", "Forecast of", terminal=False),
        Field("source", "Source"),
        Field("rate", "Allowed rate", "percent", alert="broken"),
        Field("kind", "Kind of rate"),
        Field("spawners", "Spawners to plan for", "fish"),
        Field("status", "Status", alert="concern"),
    ]
    caption = "All stocks. A dash means that there is no forecast, interval or rule: it is not zero."
    table = wording.shown_table("all_stocks", caption, fields, rows)
    return replace(table, group="group" if grouped else None, search=len(rows) > 1)


def _scenarios(stocks: list[StockSeason]) -> Iterator[Block]:
    """Each set of fisheries in a column of its own."""
    scenarios = list(
        dict.fromkeys((held.scenario, held.source) for each in stocks for held in each.projections)
    )
    rows: dict[tuple[str, str], dict[str, object]] = {}
    for each in stocks:
        for held in each.projections:
            if held.met is not None:
                head: dict[str, object] = {
                    "name": each.stock.name,
                    "anchor": anchor(each),
                    "limit": wording.limit(held),
                }
                row = rows.setdefault(
                    (each.stock.id, wording.limited(held)), head | {"what": wording.limited(held)}
                )
                place = scenarios.index((held.scenario, held.source))
                row[f"value{place}"] = wording.amount(held, held.projected) + (
                    "" if held.met else " (breaks it)"
                )
                row[f"broken{place}"] = not held.met
    fields = [_STOCK, Field("what", "What is limited"), Field("limit", "Limit", "number")]
    for place, (name, source) in enumerate(scenarios):
        fields.append(
            Field(f"value{place}", f"{show.capital(name)} ({source})", "number", alert=f"broken{place}")
        )
    if rows and len(stocks) > 1:
        yield Heading("Projections against limits")
        yield wording.shown_table(
            "scenarios", "Each projection beside its limit", fields, list(rows.values())
        )


def _chances(stocks: list[StockSeason]) -> Iterator[Block]:
    labels = {
        "stricter_step": "Run lies in a stricter step",
        "de_minimis": "Run calls for de minimis fishing",
        "below_goal": "Fewer spawners than the goal",
        "below_msst": "Fewer spawners than MSST",
    }
    rows: list[dict[str, object]] = [
        {"name": each.stock.name, "anchor": anchor(each), "rate": wording.rate(each.answer.allowed_rate)}
        | {name: (event := getattr(each.chances, name)) and wording.chance(event.chance) for name in labels}
        for each in stocks
        if each.chances and each.answer
    ]
    fields = [_STOCK, Field("rate", "Allowed rate", "percent")]
    fields += [Field(name, label, "percent") for name, label in labels.items()]
    if len(rows) > 1:
        yield Heading("What if the forecasts are wrong?")
        caption = "Chances, computed from each forecast's error, with fishing at the allowed rate"
        yield wording.shown_table("chances_shown", caption, fields, rows)
        if sloping := [each.stock.name for each in stocks if each.chances and each.chances.on_a_slope]:
            yield Text(f"{show.listed(sloping)}: {wording.ON_A_SLOPE}", "note")


def _past_limits(stocks: list[StockSeason]) -> Iterator[Block]:
    fields = [
        Field("name", "Stock"),
        Field("year", "Year", "year"),
        Field("potential_spawners", "Potential spawners", "fish"),
        Field("s_acl", "S_ACL (spawners)", "fish"),
        Field("source", "Source of S_ACL"),
        Field("escapement", "Spawners", "fish"),
        Field("met", "Met", "flag"),
    ]
    if len(frame := frames.past_limits(stocks)):
        yield Heading("Past years against their limits")
        yield Table(
            "past_limits",
            "Spawners against the annual catch limit worked out after the season",
            frame,
            fields,
        )


def _shared_methods(stocks: list[StockSeason]) -> Iterator[Block]:
    if any(each.forecast.spread for each in stocks):
        yield Text(
            "An interval from past errors is the forecast times exp(\u00b1 t s), where s is the root mean square of "
            "log(forecast / run) over the latest 5 to 15 known years and t is Student's quantile. Past bias widens "
            "the interval and does not move it.",
            "method",
        )
    if any(each.chances for each in stocks):
        yield Text(
            "Chances use the same distribution, and take a rule's input to err in the same proportion as its "
            "forecast. They suppose that fishing takes exactly the allowed rate, so they leave out error in "
            "management. Where the rule aims at the goal itself, the chance of missing it is one half.",
            "method",
        )
    if adjusted := next((o for each in stocks for o in each.alternatives if o.name == "adjusted"), None):
        yield Text(f"The adjusted alternative: {adjusted.method}", "method")


def _saved(stocks: list[StockSeason]) -> Iterator[Table]:
    for name, caption, frame in (
        ("stocks", "Each stock's forecast, limits and status", frames.stocks(stocks)),
        ("limits", "Each governing rule's limit", frames.limits(stocks)),
        ("projections_tested", "Each projection against its limit", frames.projections(stocks)),
        ("chances", "Chances from forecast error", frames.chances(stocks)),
        ("status", "Each finding, with its years", frames.status(stocks)),
        ("alternatives", "Forecasts that were not adopted", frames.alternatives(stocks)),
    ):
        if len(frame) or name == "limits":
            yield Table(name, caption, frame, shown=False)
