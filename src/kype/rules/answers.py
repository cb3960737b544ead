"""How hard a stock may be fished in a season: its rules and reference points, applied to named inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from kype.document import Block, Document
from kype.errors import InputError
from kype.result import Result
from kype.rules import report
from kype.rules.adopted import season_warning
from kype.rules.inputs import Given, Supplied, Values, describe, lone_input, read_inputs
from kype.rules.limits import Limits, annual_limits, geometric_mean, potential_spawners, surplus_rate
from kype.rules.outcome import Outcome, apply_rule, missing_inputs
from kype.rules.points import ReferencePoints
from kype.rules.rule import ABUNDANCE, DERIVED_KINDS, WHOLE_RATES, Rule
from kype.rules.shapes import SAME_NUMBER
from kype.rules.stock import Stock
from kype.rules.subject import Subject, find_subject


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer(Result):
    """A stock's limits in one season.

    `allowed_rate` and the fields beside it are those of the first governing rule. It is None both where that
    rule sets no limit (`unlimited` is true) and where no rule is known (`rule` is None).

    Attributes:
        inputs: What the rules read: what was `supplied`, and what was worked out from it.
        minimum_spawners: The spawners to plan for: the larger of S_ACL and what the rule leaves.
    """

    stock: Stock
    year: int
    points: ReferencePoints = field(repr=False)
    inputs: Mapping[str, float | str]
    supplied: Supplied = field(repr=False)
    governing: tuple[Outcome, ...] = field(default=(), repr=False)
    beside: tuple[Outcome, ...] = field(default=(), repr=False)
    rule: Rule | None = field(default=None, repr=False)
    allowed_rate: float | None = None
    rate_kind: str | None = None
    unlimited: bool = False
    category: str | None = None
    scheme: str | None = None
    treaty_category: str | None = None
    de_minimis: bool | None = None
    de_minimis_threshold: float | None = None
    stricter_below: float | None = None
    potential_spawners: float | None = None
    minimum_spawners: float | None = None
    s_ofl: float | None = None
    s_abc: float | None = None
    s_acl: float | None = None
    source: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def computed(self) -> tuple[str, ...]:
        """The inputs that were worked out, not supplied."""
        return tuple(name for name, value in self.inputs.items() if self.supplied.get(name) != value)

    def allows(self, rate: float, rate_kind: str | None = None) -> bool:
        """Whether a rate is at or under its ceiling. A rate of a kind that no governing rule limits is refused."""
        kinds = [outcome.rate_kind for outcome in self.governing]
        if not kinds:
            raise InputError(
                f"No rule is known for {self.stock.name} in {self.year}, so no rate can be judged."
            )
        if rate_kind not in kinds and (rate_kind is not None or len(set(kinds)) > 1):
            raise InputError(
                f"The limit on {self.stock.name} is on the {' and the '.join(kinds)}. A rate of "
                f"{f'another kind ({rate_kind})' if rate_kind else 'no stated kind'} cannot be held against it."
            )
        ceilings = [o.allowed_rate for o in self.governing if rate_kind in (None, o.rate_kind)]
        return all(ceiling is None or rate <= ceiling + SAME_NUMBER for ceiling in ceilings)

    def meets_acl(self, spawners: float) -> bool | None:
        """Whether these spawners are at least S_ACL; None for a stock that has none."""
        return None if self.s_acl is None else spawners >= self.s_acl * (1 - SAME_NUMBER)

    def sentence(self) -> str:
        """The answer in words."""
        return report.sentence(self)

    def blocks(self, name: str) -> list[Block]:
        """The inputs, limits and sources in short, for a longer report. `name` names the table."""
        return report.short_blocks(self, name)

    def to_dict(self) -> dict[str, object]:
        plain = (
            "allowed_rate rate_kind unlimited category scheme treaty_category de_minimis de_minimis_threshold "
            "stricter_below potential_spawners minimum_spawners s_ofl s_abc s_acl"
        )
        return {
            "stock": self.stock.id,
            "year": self.year,
            "rule": self.rule.name if self.rule else None,
            "rule_source": self.source,
            "rule_known": self.rule is not None,
            **{name: getattr(self, name) for name in plain.split()},
            "inputs": dict(self.inputs),
            "governing": [outcome.to_dict() for outcome in self.governing],
            "beside": [outcome.to_dict() for outcome in self.beside],
            "reference_points": self.points.model_dump(),
        }

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        return pd.DataFrame([{k: v for k, v in self.to_dict().items() if not isinstance(v, list | dict)}])

    def document(self) -> Document:
        return report.answer_document(self)


def answer(
    stock: str | Path | Stock | Rule,
    value: Given | None = None,
    *,
    year: int | None = None,
    inputs: Mapping[str, Given | None] | None = None,
) -> Answer:
    """How hard a stock may be fished.

    Args:
        stock: A stock's id, a rule's own name, a rule file (`FILE#NAME` for one of its rules), or an object.
        value: The input of a rule that reads just one; for any other stock, its potential spawners.
        year: The season; left out, the latest.
        inputs: Inputs by name, as `Stock.inputs` lists them: numbers, text such as "45%", or category words.
    """
    subject = find_subject(stock, year)
    readings = subject.stock.readings(subject.rules)
    given = dict(inputs or {})
    if value is not None:
        own = subject.rules.governing[0].reading if subject.chosen else None
        name = own.name if own else lone_input(readings)
        if name in given:
            raise InputError(f"{name} is given twice, alone and by name. Give it once.")
        given[name] = value
    supplied = read_inputs(given, readings)
    points = subject.stock.points(subject.year)
    values = {name: geometric_mean(v) if isinstance(v, tuple) else v for name, v in supplied.items()}
    values |= _from_ages(subject.stock, values)
    values |= _from_goals(subject, points, values)
    bare = Answer(
        stock=subject.stock,
        year=subject.year,
        points=points,
        inputs=values,
        supplied=supplied,
    )
    return _with_remarks(_with_limits(_with_outcomes(bare, subject, values)), subject)


def _from_ages(stock: Stock, values: Values) -> Values:
    lacking = [age.input_name for age in stock.ages if age.input_name not in values]
    if len(lacking) == len(stock.ages):
        return {}
    if ABUNDANCE in values:
        raise InputError(
            f"Give either {ABUNDANCE} (potential spawners) or the ocean abundance by age, not both."
        )
    if lacking:
        raise InputError(f"Potential spawners need every age. Give {', '.join(lacking)} too.")
    by_age = [
        (float(values[a.input_name]), a.survival, a.maturation, a.natural_area_share) for a in stock.ages
    ]
    ocean, survival, maturation, share = zip(*by_age, strict=True)
    return {ABUNDANCE: float(potential_spawners(ocean, survival, maturation, share))}


def _from_goals(subject: Subject, points: ReferencePoints, values: Values) -> Values:
    if ABUNDANCE not in values or points.goal_low is None:
        return {}
    goals = {
        "goal_rate": [points.goal_low],
        "midpoint_rate": [points.goal_low, points.goal_high or points.goal_low],
    }
    return {
        reading.name: surplus_rate(float(values[ABUNDANCE]), goals[reading.kind])
        for reading in subject.stock.readings(subject.rules)
        if reading.kind in DERIVED_KINDS and reading.name not in values
    }


def _with_outcomes(bare: Answer, subject: Subject, values: Values) -> Answer:
    if lacking := [reading for rule in subject.rules.governing for reading in missing_inputs(rule, values)]:
        raise InputError(f"{subject.stock.name} in {subject.year} needs: {describe(lacking)}.")
    governing = tuple(apply_rule(rule, values) for rule in subject.rules.governing)
    beside, notes = [], []
    for rule in subject.rules.beside:
        if lacking := missing_inputs(rule, values):
            notes.append(f"To see {rule.label} beside this, give {', '.join(r.name for r in lacking)}.")
        else:
            beside.append(apply_rule(rule, values))
    treaty = next((o.treaty_category for o in (*governing, *beside) if o.treaty_category), None)
    found = replace(
        bare, governing=governing, beside=tuple(beside), treaty_category=treaty, notes=tuple(notes)
    )
    if not governing:
        return found
    first = governing[0]
    return replace(
        found,
        rule=first.rule,
        allowed_rate=first.allowed_rate,
        rate_kind=first.rate_kind,
        unlimited=first.unlimited,
        category=first.category,
        scheme=first.scheme,
        de_minimis=first.de_minimis,
        de_minimis_threshold=first.de_minimis_threshold,
        stricter_below=first.stricter_below,
        source=first.rule.source,
    )


def _spawners_left(outcome: Outcome, abundance: float | None) -> float | None:
    """Spawners after fishing at the ceiling, where the rate counts every death among the fish given."""
    if outcome.allowed_rate is None:
        return None
    if outcome.rule.escapement_goal and outcome.value is not None:
        return outcome.value * (1 - outcome.allowed_rate)
    if abundance is not None and outcome.rate_kind.lower() in WHOLE_RATES:
        return abundance * (1 - outcome.allowed_rate)
    return None


def _with_limits(found: Answer) -> Answer:
    n = float(found.inputs[ABUNDANCE]) if ABUNDANCE in found.inputs else None
    limits = Limits() if n is None else annual_limits(n, found.points)
    left = max((s for o in found.governing if (s := _spawners_left(o, n)) is not None), default=None)
    floors = [s for s in (limits.s_acl, *(o.spawner_floor for o in found.governing)) if s is not None]
    least = max(floors if left is None else [left, *floors], default=None)
    warnings = []
    if n and left is not None and least is not None and least > left * (1 + 1e-9):
        why = "The annual catch limit" if least == limits.s_acl else "The rule's spawner floor"
        warnings.append(
            f"{why} binds before the ceiling: leaving {least:,.0f} spawners allows {max(0, 1 - least / n):.2%}."
        )
    return replace(
        found,
        potential_spawners=n,
        minimum_spawners=None if least is None else float(f"{least:.12g}"),
        s_ofl=limits.s_ofl,
        s_abc=limits.s_abc,
        s_acl=limits.s_acl,
        warnings=tuple(warnings),
    )


def _with_remarks(found: Answer, subject: Subject) -> Answer:
    stock, year = subject.stock, subject.year
    warnings = [
        season_warning(year) if stock.in_catalog else None,
        *found.warnings,
        *stock.point_warnings(year),
    ]
    notes = list(found.notes)
    if ABUNDANCE in found.computed:
        warnings.append(
            f"Potential spawners worked out from the ages are approximate. {stock.ages_note or ''}"
        )
    for outcome in (*found.governing, *found.beside):
        warnings += [*outcome.warnings, outcome.rule.caution]
        notes += outcome.notes
    if (
        subject.chosen
        and found.rule
        and stock.in_catalog
        and not (found.rule.covers(year) and found.rule.governs)
    ):
        warnings.append(f"This rule was chosen by name. The catalog does not have it governing in {year}.")
    for name, value in found.inputs.items():
        reading = next(reading for reading in stock.readings(subject.rules) if reading.name == name)
        if not reading.is_fraction and not isinstance(value, str) and 0 < value < 1:
            warnings.append(f"{name} is {value:g}, less than one fish. It is a number of fish, not a rate.")
    return replace(found, warnings=tuple(dict.fromkeys(w.strip() for w in warnings if w)), notes=tuple(notes))
