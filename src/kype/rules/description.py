"""Rules, reference points and the catalog as documents, with no input applied."""

import math
from pathlib import Path

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.provenance import Provenance
from kype.rules import shapes
from kype.rules.adopted import catalog, season_warning
from kype.rules.charts import rule_chart
from kype.rules.limits import f_abc
from kype.rules.outcome import Outcome
from kype.rules.parts import Axis, Grid, bands_of
from kype.rules.points import LABELS, ReferencePoints
from kype.rules.rule import Rule
from kype.rules.stock import Stock
from kype.rules.subject import find_subject
from kype.rules.wording import band_text, percent, words


def text_table(name: str, caption: str, headers: dict[str, str], rows: list[tuple[str, ...]]) -> Table:
    frame = pd.DataFrame(rows, columns=list(headers))
    return Table(name, caption, frame, [Field(key, label, "text") for key, label in headers.items()])


def _span(first: float, last: float) -> str:
    if math.isinf(first):
        return "no limit"
    return percent(first) if first == last else f"{percent(first)} to {percent(last)}, in a straight line"


def _goal_rows(goal: shapes.EscapementGoal) -> list[tuple[str, ...]]:
    start = goal.de_minimis_threshold or goal.goal
    rows: list[tuple[str, ...]] = [(f"{show.fish(start)} or less", percent(0), "closed")]
    if lines := goal.de_minimis:
        pieces = zip(lines.lower, lines.bands.upper, lines.rate_at_lower, lines.slopes, strict=True)
        ends = [(x0, min(x1, start), r0, slope) for x0, x1, r0, slope in pieces if x0 < min(x1, start)]
        rows = [
            (f"{show.fish(x0)} to {show.fish(x1)}", _span(r0, r0 + slope * (x1 - x0)), "de minimis")
            for x0, x1, r0, slope in ends
        ]
    leaves = f"what leaves {show.fish(goal.goal)} spawners"
    if goal.max_rate == 1:
        return [*rows, (f"over {show.fish(start)}", leaves, "goal")]
    full = max(start, goal.goal / (1 - goal.max_rate))
    if full > start:
        rows.append((f"{show.fish(start)} to {show.fish(full)}", leaves, "goal"))
    return [*rows, (f"over {show.fish(full)}", percent(goal.max_rate), "highest rate")]


def _axis_table(name: str, axis: Axis) -> Table:
    headers = {"category": "Category"} | {axis.input_name(part): axis.input_name(part) for part in axis.parts}
    rows = [
        (words(category), *(band_text(bands_of(part.bands), i) for part in axis.parts))
        for i, category in enumerate(axis.categories)
    ]
    return text_table(f"{name}_{axis.name}", f"Categories of {axis.input or words(axis.name)}", headers, rows)


def _grid_tables(name: str, caption: str, grid: Grid) -> list[Block]:
    def cell(i: int, j: int) -> str:
        low = grid.range_low(i, j)
        return ("" if low is None else f"{percent(low)} to ") + percent(grid.rates[i][j])

    corner = f"{show.capital(words(grid.rows.name))} (down), {words(grid.columns.name)} (across)"
    headers = {"row": corner} | {f"column_{c}": show.capital(words(c)) for c in grid.columns.categories}
    rows = [
        (words(category), *(cell(i, j) for j in range(len(grid.columns.categories))))
        for i, category in enumerate(grid.rows.categories)
    ]
    return [
        text_table(name, caption, headers, rows),
        _axis_table(name, grid.rows),
        _axis_table(name, grid.columns),
    ]


def rule_tables(rule: Rule, name: str) -> list[Block]:
    """A rule's numbers. `name` starts the names of its tables."""
    shape, caption = rule.shape, f"{show.capital(rule.label)}: the highest {rule.limits}"
    if rule.matrix is not None:
        return _grid_tables(name, caption, rule.matrix)
    if isinstance(shape, shapes.EscapementGoal):
        rows = _goal_rows(shape)
    elif isinstance(shape, shapes.Steps | shapes.Lines):
        first = shape.rates if isinstance(shape, shapes.Steps) else shape.rate_at_lower
        last = first if isinstance(shape, shapes.Steps) else shape.rate_at_upper
        rows = [
            (band_text(shape.bands, i), _span(first[i], last[i]), words(category or ""))
            for i, category in enumerate(shape.bands.categories)
        ]
    else:
        return [Text(f"{caption} is {percent(rule.rate or 0)}.")]
    headers = {
        "input": show.capital(rule.reading.description if rule.reading else ""),
        "allowed_rate": "Allowed rate",
    }
    if any(row[2] for row in rows):
        return [text_table(name, caption, headers | {"category": "Category"}, rows)]
    return [text_table(name, caption, headers, [row[:2] for row in rows])]


def rule_source(rule: Rule) -> Text:
    source = (rule.source or "not given").rstrip(".")
    return Text(
        f"{show.capital(rule.label)} ({rule.seasons}). Source: {source}. {rule.note or ''}".strip(), "method"
    )


def rule_picture(subject: Rule | Outcome, name: str) -> Chart:
    rule = subject.rule if isinstance(subject, Outcome) else subject
    marked = ", with this answer marked" if isinstance(subject, Outcome) and rule.rate is None else ""
    return Chart(name, f"The highest {rule.limits} under {rule.label}{marked}", lambda: rule_chart(subject))


def point_rows(points: ReferencePoints) -> list[tuple[str, ...]]:
    fish = {"Goal": (points.goal_low, points.goal_high), "S_MSY": (points.s_msy,), "MSST": (points.msst,)}
    rows: list[tuple[str, ...]] = [
        (label, f"{' to '.join(known)} {points.unit or 'fish'}")
        for label, values in fish.items()
        if (known := [show.fish(value) for value in values if value is not None])
    ]
    rates = {"f_msy": points.f_msy, "mfmt": points.mfmt, "f_abc": f_abc(points)}
    marks = {
        "f_msy": " (a proxy)" if points.f_msy_is_proxy else "",
        "f_abc": f" (computed from F_MSY, tier {points.tier})" if points.f_abc is None else "",
    }
    rows += [
        (LABELS[key], percent(rate) + marks.get(key, "")) for key, rate in rates.items() if rate is not None
    ]
    return rows


def point_source(points: ReferencePoints) -> str:
    objective = f"Objective: {points.objective}. " if points.objective else ""
    return f"{objective}Source: {(points.source or 'not given').rstrip('.')}. {points.note or ''}".strip()


def point_blocks(points: ReferencePoints, year: int) -> list[Block]:
    """A season's reference points, with their source."""
    blocks: list[Block] = []
    if rows := point_rows(points):
        headers = {"point": "Reference point", "value": "Value"}
        blocks.append(
            text_table("reference_points", f"Reference points in {year}, as supplied", headers, rows)
        )
    if rows or points.objective:
        blocks.append(Text(point_source(points), "method"))
    return blocks


def no_rule(stock: Stock, year: int) -> str:
    text = f"No rule is known for {stock.name} in {year}. That is not the same as no limit."
    if stock.limit_carried_by:
        carrier = catalog().stocks[stock.limit_carried_by]
        return f"{stock.name} has no rule of its own. The limit on {carrier.name} ({carrier.id}) stands in for it."
    others = [f"{rule.name or rule.label} ({rule.seasons})" for rule in stock.all_rules]
    return f"{text} Its rules are: {', '.join(others)}." if others else text


def describe(stock: str | Path | Stock | Rule, year: int | None = None) -> Document:
    """The rules and reference points of a season, and the inputs that they read."""
    subject = find_subject(stock, year)
    found, year = subject.stock, subject.year
    rules = (*subject.rules.governing, *subject.rules.beside)
    readings = found.readings(subject.rules)
    needed = " ".join(f"{reading.name}=..." for reading in readings if not reading.optional)
    lead = f"{found.name}, {year}: {' and '.join(rule.label for rule in subject.rules.governing)}."
    lead += f" For an answer, add {needed}" if needed else ""
    summary: list[Block] = [Text(lead if subject.rules.governing else no_rule(found, year), "lead")]
    cautions = [season_warning(year) if found.in_catalog else None, *found.point_warnings(year)]
    summary += [Caution(text) for text in (*cautions, *(rule.caution for rule in rules)) if text]
    for place, rule in enumerate(rules, start=1):
        if place == len(subject.rules.governing) + 1:
            summary.append(Heading("Reported beside it"))
        summary += [*rule_tables(rule, f"rule_{place}"), rule_source(rule)]
    rows: list[tuple[str, ...]] = [(r.name, r.description, "no" if r.optional else "yes") for r in readings]
    summary.append(
        text_table("inputs", "Inputs", {"name": "Name", "meaning": "Meaning", "needed": "Needed"}, rows)
    )
    summary += point_blocks(found.points(year), year)
    if found.note:
        summary.append(Text(found.note, "note"))
    return Document(
        title=f"{found.name}: rules in {year}",
        summary=summary,
        details=[rule_picture(rule, f"rule_{place}") for place, rule in enumerate(rules, start=1)],
        result={
            "stock": found.id,
            "year": year,
            "governing": [rule.to_mapping() for rule in subject.rules.governing],
            "beside": [rule.to_mapping() for rule in subject.rules.beside],
            "inputs": readings,
            "reference_points": found.points(year).model_dump(),
        },
        provenance=Provenance(settings={"stock": found.id, "year": year}, inputs=found.files),
    )


def catalog_document() -> Document:
    """The stocks that have a rule or reference points, with the names and seasons of their rules."""
    book = catalog()
    listed = [stock for stock in book.stocks.values() if stock.rules or stock.reference_points]
    rows: list[tuple[str, ...]] = []
    for stock in listed:
        own = [rule for rule in stock.rules if rule.name not in book.shared_rules]
        names = [rule.seasons if rule.name == stock.id else f"{rule.name} ({rule.seasons})" for rule in own]
        carried = f"see {stock.limit_carried_by}" if stock.limit_carried_by else ""
        rows.append((stock.id, stock.name, "; ".join(names) or carried))
    shared: list[tuple[str, ...]] = [
        (name, show.capital(r.label), r.seasons) for name, r in book.shared_rules.items()
    ]
    lead = (
        f"The catalog has rules or reference points for {len(listed)} stocks, and is complete for "
        f"{book.complete_for} alone. `kype rule STOCK` shows one stock's; add a value for an answer."
    )
    return Document(
        title="The catalog of rules",
        summary=[
            Text(lead, "lead"),
            text_table("stocks", "Stocks", {"stock": "Stock", "name": "Name", "rules": "Rules"}, rows),
            text_table(
                "shared",
                "Rules of no one stock",
                {"rule": "Rule", "name": "Name", "seasons": "Seasons"},
                shared,
            ),
        ],
        result={
            "complete_for": book.complete_for,
            "stocks": {
                s.id: {"name": s.name, "rules": [rule.name for rule in s.rules]} for s in book.stocks.values()
            },
            "shared_rules": list(book.shared_rules),
        },
        provenance=Provenance(inputs=[file for stock in book.stocks.values() for file in stock.files]),
    )
