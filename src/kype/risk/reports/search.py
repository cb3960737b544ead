"""The report of `kype risk search`."""

from functools import partial

import numpy as np
import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.equations.intervals import normal_score
from kype.estimate import Estimate
from kype.risk.outcomes import Outcomes, band_ranges
from kype.risk.reports import charts
from kype.risk.reports.method import (
    BENEFITS,
    cautions,
    difference_table,
    opening,
    risk_words,
    with_error,
    working,
)
from kype.risk.searching import RuleSearch, sought
from kype.risk.strategies import SIGNALS, Strategy
from kype.rules import shapes

_NEARLY_CERTAIN = 0.95
_NEARLY = 0.95  # Of the greatest catch.
_NAMES = {"catch": "catch", "total_catch": "catch with strays", "effective_rate": "effective rate"}


def _amount(benefit: str, value: float, *, change: bool = False) -> str:
    if benefit != "effective_rate":
        return f"{show.fish(value)} fish a year"
    return f"{show.number(100 * value, 2)} points" if change else show.percent(value)


def _goal(strategy: Strategy | None) -> float | None:
    return strategy.shape.goal if strategy and isinstance(strategy.shape, shapes.EscapementGoal) else None


def _difference(result: RuleSearch) -> pd.DataFrame | None:
    if result.confirmed is None or result.reference is None or result.winner is result.reference:
        return None
    return result.confirmed.differences(result.reference.name).iloc[:1]


def _limit_words(result: RuleSearch) -> str:
    most = result.study.settings.search.max_risk
    if most is None and result.reference:
        return f" at no more risk than '{result.reference.name}'"
    return "" if most is None or most == 1 else f" at a risk of {show.percent(most)} or less"


def _lead(result: RuleSearch) -> str:
    tried, benefit, limit = (
        show.counted(len(result.tried), "rule"),
        sought(result.study),
        _limit_words(result),
    )
    if result.winner is None or result.confirmed is None:
        least = show.percent(result.finals.rules["risk"].min())
        return f"None of {tried} tried is shown to fish{limit}. The lowest {risk_words(result.study)} is {least}."
    row = result.confirmed.rules.iloc[0]
    figures = f"{_NAMES[benefit]} is {_amount(benefit, row[benefit])}"
    figures += f" and its {risk_words(result.study)} is {show.percent(row['risk'])}"
    if result.winner is result.reference:
        name = result.winner.name
        return f"None of {tried} tried is both safe enough and clearly better than '{name}'. Its {figures}."
    goal = _goal(result.winner)
    which = "the rule below" if goal is None else f"a goal of {show.fish(goal)} spawners"
    text = f"Of {tried} tried, {which} gives the greatest {_NAMES[benefit]}{limit}. On fresh draws its {figures}."
    if (difference := _difference(result)) is not None and result.reference:
        change, base = difference.iloc[0], result.confirmed.rules.iloc[1]
        share = f" ({show.percent(abs(change[benefit]) / base[benefit])})" if base[benefit] else ""
        text += (
            f" That is {_amount(benefit, abs(change[benefit]), change=True)}{share} "
            f"{'more' if change[benefit] >= 0 else 'less'} than under '{result.reference.name}', at "
            f"{show.number(abs(100 * change['risk']), 2)} points {'more' if change['risk'] > 0 else 'less'} risk."
        )
    return text


def _rule_table(strategy: Strategy) -> list[Block]:
    shape, rates = strategy.shape, strategy.rates
    if isinstance(shape, shapes.EscapementGoal | shapes.Constant):
        return [Text(f"The rule: {strategy.description}.")]
    labels = [band_ranges(view.bands[0]) for view in strategy.views]
    words = [SIGNALS[view.signal].removeprefix("the ").capitalize() for view in strategy.views]
    if isinstance(shape, shapes.Matrix):
        frame = pd.DataFrame(rates, columns=labels[1]).assign(row=labels[0])[::-1]
        fields = [Field("row", words[0]), *(Field(label, label, "percent") for label in labels[1])]
        return [Table("best_rule", f"The rule, by {words[1].lower()} across", frame, fields, saved=False)]
    frame = pd.DataFrame({"band": labels[0], "rate": rates[0]})
    fields = [Field("band", words[0]), Field("rate", "Rate", "percent")]
    if isinstance(shape, shapes.Lines):
        frame["to"] = shape.rate_at_upper
        fields.append(Field("to", "Rising to", "percent"))
    return [
        Table("best_rule", f"The rule, which limits the {strategy.rule.limits}", frame, fields, saved=False)
    ]


def _fields(outcomes: Outcomes) -> list[Field]:
    return [
        Field("rule", "Rule"),
        *with_error("risk", "Risk", "percent", 2),
        *with_error("catch", BENEFITS["catch"], "fish"),
        *(with_error("total_catch", BENEFITS["total_catch"], "fish") if outcomes.has_hatchery else []),
        Field("effective_rate", "Effective rate", "percent"),
        Field("catch_cv", "Catch CV", "number", 2),
        Field("closed_years", "Years closed", "number", 1),
    ]


def _goal_ranges(result: RuleSearch) -> dict[str, float] | None:
    """How flat the optimum is: goals that tie with the winner, and goals that give nearly the most of any."""
    tied = [goal for goal in map(_goal, result.tied) if goal is not None]
    if "goal" not in result.tried or not tied:
        return None
    benefit = result.tried[sought(result.study)]
    near = result.tried["goal"][benefit >= _NEARLY * benefit.max()]
    return {
        "tied_low": min(tied),
        "tied_high": max(tied),
        "near_best_low": near.min(),
        "near_best_high": near.max(),
    }


def _s_msy(result: RuleSearch) -> Estimate | None:
    """How far the goal would move if the true curve were known: the spread of S_MSY over one population's draws."""
    [population, *others], level = result.study.populations, result.study.settings.level
    if others or not population.entry.draws or "goal" not in result.tried:
        return None
    return Estimate(
        *np.quantile(population.s_msy_of_draws(), [0.5, (1 - level) / 2, (1 + level) / 2]).tolist()
    )


def _doubts(result: RuleSearch) -> list[Block]:
    settings, winner, family = result.study.settings, result.winner, result.family
    if winner is None or result.confirmed is None:
        return []
    found, z = [], normal_score(settings.level)
    difference, most = _difference(result), settings.search.max_risk
    if most is not None and result.confirmed.rules["risk"].iloc[0] > most:
        found.append(
            "On the last draws the best rule's risk is just above the limit. Search again with more replicates."
        )
    if most is None and result.reference is None:
        found.append("No limit was put on risk. Give max_risk, or a rule to compare with.")
    elif most is None and result.confirmed.rules["risk"].iloc[-1] > _NEARLY_CERTAIN:
        found.append(
            "The reference rule's risk is nearly 100%, so it hardly limits the search. Give max_risk."
        )
    if difference is not None:
        change, benefit = difference.iloc[0], sought(result.study)
        if most is None and change["risk"] > z * change["risk_se"]:
            found.append(
                "On the last draws the best rule is riskier than the reference. Search again with more replicates."
            )
        if most is None and change[benefit] < z * change[f"{benefit}_se"]:
            found.append("On the last draws the best rule's gain is within sampling error.")
    if winner is not result.reference:
        goal = _goal(winner)
        if goal is not None and goal in (family.levels[0], family.levels[-1]):
            found.append("The best goal is at an end of the range searched. Widen goals.")
        if goal is None and winner.highest_rate == family.levels[-1]:
            found.append(
                f"The best rule uses the highest rate searched, {show.percent(family.levels[-1], 0)}; "
                "a wider range may give another."
            )
        if any(view.signal == "survival" for view in winner.views):
            found.append(
                f"The gain rests on the survival index's skill ({settings.survival_index.skill:g}). "
                "Test the rule at a lower skill before proposing it."
            )
    return [Caution(text) for text in found]


def _pictures(result: RuleSearch) -> list[Block]:
    study, benefit, own = result.study, sought(result.study), len(result.study.strategies)
    frame = result.finals.rules.assign(kind="other rule")
    if result.reference:
        frame.loc[frame["rule"] == result.reference.name, "kind"] = "reference"
    if result.winner and result.winner is not result.reference:
        frame.loc[frame["rule"] == result.winner.name, "kind"] = "best found"
    named = frame[(frame.index < own) | (frame["kind"] == "best found")]
    named = pd.concat([named[named["kind"] != "other rule"], named[named["kind"] == "other rule"]])
    draw = partial(charts.search_chart, study, benefit, result.tried, result.frontier, named)
    caption = "Rules tried (gray, on the first draws) and the frontier (blue, on the second)"
    blocks: list[Block] = [Chart("frontier", caption, partial(draw, near=False))]
    if len(named):
        blocks.append(
            Chart(
                "frontier_near",
                "The frontier near the best rule, on the second draws",
                partial(draw, near=True),
            )
        )
    if "goal" in result.tried:
        blocks[:0] = [
            Chart(
                f"goal_{field}",
                f"{words} at each goal; dashed, the best",
                partial(charts.goal_chart, result.tried, field, title, _goal(result.winner)),
            )
            for field, words, title in (
                (benefit, _NAMES[benefit].capitalize(), BENEFITS[benefit]),
                ("risk", "Risk", risk_words(study)),
            )
        ]
    return blocks


def _method(result: RuleSearch) -> str:
    settings, finals = result.study.settings, result.finals
    drawn = (
        "over the whole range"
        if result.family.columns is None
        else "first at random and then by small changes to the best so far"
    )
    return (
        f"{show.counted(len(result.tried), 'rule')} of the {result.family.name} family were tried, {drawn}, on "
        f"{show.counted(settings.replicates, 'replicate')}. The best and points along the frontier, "
        f"{len(finals.strategies) - len(result.study.strategies)} in all, were scored again on "
        f"{finals.replicates:,} fresh replicates. "
        f"The one with the greatest {_NAMES[sought(result.study)]} was chosen among those whose whole "
        f"{show.level(settings.level)} interval of risk was within the limit, and was measured on a third set. "
        "It is the best found, which need not be the best there is."
    )


def search_document(result: RuleSearch) -> Document:
    study, confirmed, difference, goals = (
        result.study,
        result.confirmed,
        _difference(result),
        _goal_ranges(result),
    )
    summary: list[Block] = opening(study, _lead(result))
    details = [*_pictures(result), Heading("The search"), Text(_method(result), role="method")]
    if confirmed and result.winner:
        caption = f"On {confirmed.replicates:,} replicates that played no part in the choice, computed"
        summary += [Table("best", caption, confirmed.rules, _fields(confirmed)), *_rule_table(result.winner)]
        details.append(Table("risks", "The same, by population", confirmed.risks, shown=False))
    if goals:
        tied_low, tied_high, near_low, near_high = map(show.fish, goals.values())
        text = f"Risk aside, goals from {near_low} to {near_high} give at least {_NEARLY:.0%} "
        text += f"of the greatest {_NAMES[sought(study)]}."
        if tied_low != tied_high:
            text += f" Among those safe enough, the simulation cannot tell apart {tied_low} to {tied_high}."
        summary.append(Text(text))
    if s_msy := _s_msy(result):
        text = (
            "The best goal is the best on average over the fit's draws. The stock's own S_MSY, averaged over good "
            f"and bad years, is less certain: {show.fish(s_msy.estimate)} spawners "
            f"({show.level(study.settings.level)} interval {show.fish(s_msy.low)} to {show.fish(s_msy.high)})."
        )
        summary.append(Text(text))
    if difference is not None:
        details.append(
            difference_table("difference", "The best rule less the reference, on the same draws", difference)
        )
    summary += [
        *_doubts(result),
        *cautions(result.finals, [*dict.fromkeys(filter(None, (result.winner, result.reference)))]),
    ]
    frontier_fields = [*_fields(result.finals)[:-2], Field("description", "Rates and breakpoints")]
    details += [
        Table(
            "frontier",
            "The frontier: rules that no other beats on both counts, on the second draws",
            result.frontier,
            frontier_fields,
        ),
        Table("tried", "Every rule tried, on the first draws", result.tried, shown=False),
        *working(study, study.settings.replicates, result.family.name),
    ]
    return Document(
        title=f"{study.settings.title}: rule search" if study.settings.title else "Rule search",
        summary=summary,
        details=details,
        result={
            "family": result.family.name,
            "maximize": sought(study),
            "rules_tried": len(result.tried),
            "reference": result.reference and result.reference.name,
            "improved": result.winner is not None and result.winner is not result.reference,
            "best": result.rule and result.rule.to_mapping(),
            "risks": confirmed.risks if confirmed else [],
            "rules": confirmed.rules if confirmed else [],
            "difference": None if difference is None else difference.iloc[0],
            "goals": goals,
            "s_msy": s_msy,
            "frontier": result.frontier,
        },
        provenance=study.provenance,
        files={"rule.toml": result.rule_file()} if result.winner else {},
        passed=result.winner is not None,
    )
