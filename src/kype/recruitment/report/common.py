"""The parts of a report that every fitted curve has."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from kype.document import Block, Caution, Chart, Field, Heading, Table, Text, show
from kype.recruitment.analysis import MOST_DRAWS_SAVED, Analysis
from kype.recruitment.report import charts, wording

# Each quantity's label and style, in the order shown.
QUANTITIES: dict[str, tuple[str, show.Style]] = {
    "s_msy": ("S_MSY: spawners for the most yield", "fish"),
    "f_msy": ("F_MSY: exploitation rate there", "percent"),
    "msy": ("MSY: that yield (fish)", "fish"),
    "s_max": ("S_max: spawners for the most recruits", "fish"),
    "s_eq": ("S_eq: spawners with no fishing", "fish"),
    "s_gen": ("S_gen: spawners that rebuild to S_MSY", "fish"),
    "msst": ("MSST: overfished below (spawners)", "fish"),
    "f_abc": ("F_ABC: acceptable exploitation rate", "percent"),
    "alpha": ("alpha: recruits per spawner, median curve", "number"),
    "alpha_mean": ("alpha of the mean curve", "number"),
    "beta": ("beta: density dependence, per spawner", "number"),
    "gamma": ("gamma: shape", "number"),
    "sigma": ("sigma: SD of each year's error", "number"),
    "phi": ("phi: autocorrelation", "number"),
    "sigma_stationary": ("Whole SD about the curve", "number"),
    "sigma_walk": ("SD of the walk's yearly step", "number"),
}
HEADLINE_FIELDS = (
    Field("s_msy", "S_MSY (spawners)", "fish"),
    Field("s_msy_low", "Low", "fish"),
    Field("s_msy_high", "High", "fish"),
    Field("f_msy", "F_MSY", "percent", digits=0),
    Field("verdict", "Verdict"),
)
_PROFILES = {
    "optimal_yield": ("Optimal yield: the chance of at least that share of MSY", "Chance of optimal yield"),
    "overfishing": ("Overfishing: the chance of less, from too few spawners", "Chance of overfishing"),
    "optimal_recruitment": ("Optimal recruitment: the chance of that share of the most recruits", "Chance"),
}


def estimates_table(analysis: Analysis, intervals: str, prefix: str = "") -> Table:
    named = [
        (*QUANTITIES[name], analysis.estimates[name]) for name in QUANTITIES if name in analysis.estimates
    ]
    named += [(f"Effect of {name} on ln(R/S)", "number", each) for name, each in analysis.effects.items()]
    rows = []
    for label, style, each in named:
        if np.isnan(each.estimate):
            continue
        high = "no limit" if each.high is None and each.low is not None else show.cell(each.high, style)
        rows.append((label, show.cell(each.estimate, style), show.cell(each.low, style), high))
    level = show.level(analysis.settings.level)
    held = ", covariates held fixed" if analysis.covariate_names else ""
    return Table(
        f"{prefix}estimates_shown",
        f"Computed estimates: {analysis.yields.model.label}; {analysis.yields.label}{held}; {intervals}",
        pd.DataFrame(rows, columns=["quantity", "estimate", "low", "high"]),
        [
            Field("quantity", "Quantity"),
            Field("estimate", "Estimate", "number"),
            Field("low", f"{level} low", "number"),
            Field("high", f"{level} high", "number"),
        ],
        saved=False,
    )


def cautions(analysis: Analysis, about: str | None = None) -> Iterator[Caution]:
    yield from (Caution(check.finding, about) for check in analysis.verdict.failed)
    share = analysis.share_without_optimum
    if share >= 0.005 and np.isfinite(analysis.s_msy):
        yield Caution(
            f"{show.percent(share)} of the draws have no finite S_MSY. Percentiles count them as infinite; "
            "the saved draws leave them out.",
            about,
        )
    if analysis.goal is None and analysis.verdict.rating != "unusable":
        yield Caution(
            "That percentile of S_MSY is not a finite number of spawners, so there is no goal.", about
        )
    yield from (Caution(note, about) for note in analysis.warnings)


def summary(analysis: Analysis, where: str, intervals: str) -> list[Block]:
    goal = analysis.goal
    after = [wording.goal_sentence(goal, analysis.settings), wording.range_sentence(analysis)] if goal else []
    return [
        Text(wording.answer(analysis, where), "lead"),
        Text(" ".join(filter(None, [analysis.verdict.sentence, *after]))),
        estimates_table(analysis, intervals),
        *cautions(analysis),
        Text(analysis.method, "method"),
    ]


def curve_block(analysis: Analysis, prefix: str = "") -> Chart:
    level = show.level(analysis.settings.level)
    caption = f"Recruits against spawners by brood year, with the curve's {level} band"
    if analysis.parameter_draws is None:
        caption = (
            "Recruits against spawners by brood year. The curve is where the search for an optimum stopped"
        )
    return Chart(f"{prefix}curve", caption, partial(charts.curve_chart, analysis))


def goal_blocks(analysis: Analysis) -> Iterator[Block]:
    if analysis.goal is None:
        return
    yield Heading("Choosing a goal")
    yield Text(
        wording.range_sentence(analysis) + (" It is shaded in the profiles." if analysis.goal_range else "")
    )
    for name, (caption, title) in _PROFILES.items():
        yield Chart(name, caption, partial(charts.profile_chart, analysis, name, title))
    yield Chart(
        "yield",
        "Sustained yield with its band. The dashed line is S_MSY",
        partial(charts.yield_chart, analysis),
    )
    percents = (5, 10, 25, 50, 75, 90, 95)
    frame = pd.DataFrame(
        {"percentile": percents, "s_msy": [analysis.percentile("s_msy", at) for at in percents]}
    )
    fields = [Field("percentile", "Percentile", "integer"), Field("s_msy", "S_MSY (spawners)", "fish")]
    yield Table(
        "s_msy_percentiles",
        "Percentiles of the draws of S_MSY. A higher goal is more cautious",
        frame,
        fields,
    )
    yield Table("profiles", "Probability profiles", analysis.profiles(), shown=False)


def checks_table(analysis: Analysis, prefix: str = "") -> Table:
    rows = [
        (each.name.replace("_", " "), each.passed, not each.passed, each.finding)
        for each in analysis.verdict.checks
    ]
    fields = [
        Field("check", "Check"),
        Field("passed", "Passed", "flag", alert="failed"),
        Field("finding", "Finding"),
    ]
    frame = pd.DataFrame(rows, columns=["check", "passed", "failed", "finding"])
    return Table(f"{prefix}checks", analysis.verdict.sentence, frame, fields)


def has_draws(analysis: Analysis) -> bool:
    """Whether the risk model could use them. A stock with no surplus has draws; a curve with no optimum has none."""
    finite = analysis.estimates["beta"].estimate > 0 and np.isfinite(analysis.alpha_in_use)
    return bool(finite) and analysis.yields.model.errors != "additive"


def saved_tables(analysis: Analysis) -> Iterator[Block]:
    yield Table("estimates", "Estimates", analysis.to_frame(), shown=False)
    if has_draws(analysis):
        draws = analysis.draws()
        tried = min(MOST_DRAWS_SAVED, len(analysis.quantity_draws["beta"]))
        yield Table("draws", "Draws, for the risk model", draws, shown=False)
        yield Text(
            f"A folder or workbook has the draws: the {len(draws):,} of the first {tried:,} with a finite S_MSY.",
            "note",
        )


def files(analysis: Analysis) -> dict[str, str]:
    return {} if analysis.goal is None else {"rule.toml": analysis.rule_file()}


def result(analysis: Analysis) -> dict[str, object]:
    """What scripts read of any fit."""
    settings, found = analysis.settings, analysis.goal_range
    chances = {"yield_share": settings.yield_share, "yield_chance": settings.yield_chance}
    return {
        "stock": analysis.name,
        "curve": analysis.yields.model.curve,
        "errors": analysis.yields.model.errors,
        "basis": settings.basis,
        "formula": settings.formula,
        "level": settings.level,
        "method": analysis.method,
        "n": len(analysis.brood_table),
        "brood_years": analysis.brood_table["brood_year"].tolist(),
        "estimates": analysis.estimates,
        "share_without_optimum": analysis.share_without_optimum,
        "goal": analysis.goal,
        "goal_range": None if found is None else {"low": found[0], "high": found[1], **chances},
        "verdict": analysis.verdict.to_dict(),
    }
