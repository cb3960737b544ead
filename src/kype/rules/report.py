"""An answer in words and as a document."""

from dataclasses import replace
from typing import TYPE_CHECKING

from kype.document import Block, Caution, Document, Heading, Text, show
from kype.provenance import Provenance
from kype.rules.description import (
    no_rule,
    point_blocks,
    point_rows,
    point_source,
    rule_picture,
    rule_source,
    rule_tables,
    text_table,
)
from kype.rules.outcome import Outcome
from kype.rules.rule import ABUNDANCE
from kype.rules.wording import amount, percent, words

if TYPE_CHECKING:
    from kype.rules.answers import Answer


def _ceiling(outcome: Outcome) -> str:
    if outcome.allowed_rate is None:
        return f"{outcome.rule.label} sets no limit on the {outcome.rate_kind}"
    aim = (
        ""
        if outcome.range_low is None
        else f" (managers should aim lower, down to {percent(outcome.range_low)})"
    )
    kind = outcome.rate_kind + ("," if "," in outcome.rate_kind else "")
    return f"the {kind} may be at most {percent(outcome.allowed_rate)}{aim}"


def sentence(found: "Answer") -> str:
    if not found.governing:
        return no_rule(found.stock, found.year)
    text = f"{found.stock.name}, {found.year}: {', and '.join(_ceiling(o) for o in found.governing)}"
    if found.unlimited and found.category:
        text += f". The category is: {words(found.category)}"
    if found.minimum_spawners is not None:
        text += f", leaving at least {show.fish(found.minimum_spawners)} spawners"
    if found.de_minimis and found.allowed_rate:
        text += ". This is de minimis fishing: it is allowed although fewer than the goal will spawn"
    first = found.governing[0]
    if (
        first.allowed_rate == 0
        and first.value
        and first.value < (goal := getattr(first.rule.shape, "goal", 0))
    ):
        text += f". Even with no fishing, the run falls short of its goal of {show.fish(goal)}"
    return f"{text}."


def _input_rows(found: "Answer", *, short: bool) -> list[tuple[str, ...]]:
    rules = [outcome.rule for outcome in (*found.governing, *found.beside)]
    known = {reading.name: reading for rule in reversed(rules) for reading in rule.inputs}
    labels = {age.input_name: f"ocean abundance at age {age.age}" for age in found.stock.ages}
    labels |= {ABUNDANCE: "potential spawners"} | {name: each.description for name, each in known.items()}
    rows: list[tuple[str, ...]] = []
    for name, value in found.inputs.items():
        reading = known.get(name)
        if short and reading and reading.optional and reading.kind == "fish":
            continue
        fraction = reading is not None and reading.is_fraction
        shown = words(value) if isinstance(value, str) else amount(value, fraction=fraction)
        unit = "" if fraction or isinstance(value, str) else " fish"
        basis = "computed" if name in found.computed else "input" if short else "supplied"
        if isinstance(years := found.supplied.get(name), tuple):
            basis += f" from {show.listed(map(show.fish, years))}"
        rows.append((show.capital(labels.get(name, words(name))), shown + unit, basis))
    return rows


def _outcome_rows(outcome: Outcome, governs: bool) -> list[tuple[str, ...]]:
    rule = outcome.rule
    rows: list[tuple[str, ...]] = []
    if rule.matrix and governs:
        for axis in (rule.matrix.rows, rule.matrix.columns):
            label = f"Category of {axis.input or words(axis.name)}"
            rows.append((label, words(outcome.categories[axis.name]), rule.label))
    elif outcome.category and governs and not rule.treaty:
        rows.append(("Category", words(outcome.category), outcome.scheme or ""))
    if outcome.treaty_category:
        rows.append(("Treaty category", words(outcome.treaty_category), "Pacific Salmon Treaty"))
    if governs or not rule.treaty:
        rate = "no limit" if outcome.allowed_rate is None else percent(outcome.allowed_rate)
        label = f"{'Allowed' if governs else 'Not governing:'} {outcome.rate_kind}"
        rows.append(
            (
                label,
                rate,
                rule.label + (f", at {words(outcome.category)}" if outcome.category and not governs else ""),
            )
        )
    return rows


def _limit_rows(found: "Answer") -> list[tuple[str, ...]]:
    limits = (
        ("Spawners to plan for", found.minimum_spawners, "the larger of S_ACL and what the rule leaves"
         if found.s_acl is not None else "what the rule leaves"),
        ("S_ACL, the annual catch limit", found.s_acl, "potential spawners x (1 - F_ABC)"),
        ("S_ABC", found.s_abc if found.s_acl is None else None, "potential spawners x (1 - F_ABC)"),
        ("S_OFL, the overfishing limit", found.s_ofl, "potential spawners x (1 - MFMT)"),
    )  # fmt: skip
    rows: list[tuple[str, ...]] = [
        (label, f"{show.fish(value)} spawners", basis) for label, value, basis in limits if value is not None
    ]
    run, left = found.potential_spawners, found.minimum_spawners
    if run is not None and left is not None and run >= left:
        basis = "potential spawners less those to plan for"
        rows.insert(1, ("Spawners that fishing may take", f"{show.fish(run - left)} fish", basis))
    return rows


def _limits_table(found: "Answer", name: str, *, short: bool = False) -> list[Block]:
    rows = _input_rows(found, short=short)
    rows += [row for outcome in found.governing for row in _outcome_rows(outcome, True)]
    rows += _limit_rows(found)
    rows += [row for outcome in found.beside for row in _outcome_rows(outcome, False)]
    headers = {"quantity": "Quantity", "value": "Value", "basis": "From"}
    return (
        [replace(text_table(name, f"Limits in {found.year}", headers, rows), saved=not short)] if rows else []
    )


def short_blocks(found: "Answer", name: str) -> list[Block]:
    limited = found.rule is not None or found.s_ofl is not None
    blocks = _limits_table(found, name, short=True) if limited else []
    blocks += [Text(note, "note") for note in found.notes]
    blocks += [rule_source(outcome.rule) for outcome in (*found.governing, *found.beside)]
    values = "; ".join(f"{label} {value}" for label, value in point_rows(found.points))
    if values or (found.points.objective and found.rule is None):
        start = f"Reference points: {values}. " if values else ""
        blocks.append(Text(start + point_source(found.points), "method"))
    return blocks


def answer_document(found: "Answer") -> Document:
    outcomes = (*found.governing, *found.beside)
    table = _limits_table(found, "answer")
    summary: list[Block] = [Text(sentence(found), "lead"), *map(Caution, found.warnings), *table]
    summary += [Text(note, "note") for note in (*found.notes, found.stock.note) if note]
    summary += [rule_source(outcome.rule) for outcome in found.governing]
    details: list[Block] = []
    for place, outcome in enumerate(outcomes, start=1):
        beside = outcome in found.beside
        details.append(
            Heading(show.capital(outcome.rule.label) + (", reported beside the limit" if beside else ""))
        )
        details += [rule_picture(outcome, f"rule_{place}"), *rule_tables(outcome.rule, f"rule_{place}")]
        details += [rule_source(outcome.rule)] if beside else []
    if points := point_blocks(found.points, found.year):
        (details if table else summary).extend([Heading("Reference points"), *points])
    return Document(
        title=f"{found.stock.name}: limits in {found.year}",
        summary=summary,
        details=details,
        result=found.to_dict(),
        provenance=Provenance(
            settings={"stock": found.stock.id, "year": found.year, "inputs": found.supplied},
            inputs=found.stock.files,
        ),
    )
