"""The parts of a risk report that only some studies ask for."""

from functools import partial

import numpy as np
import pandas as pd

from kype.document import Block, Caution, Chart, Field, Heading, Table, Text, show
from kype.risk import fixed_rates
from kype.risk.assessment import Assessment
from kype.risk.outcomes import with_errors
from kype.risk.reports import charts
from kype.risk.reports.method import (
    with_error,
)
from kype.risk.retrospective import Retrospective
from kype.risk.strategies import Strategy

MOST_IN_A_CHART = 5
RULE = Field("rule", "Rule")


def rules_to_show(result: Assessment, most: int) -> list[Strategy]:
    """The reference rule and others that span the range of risk."""
    strategies, order = result.study.strategies, np.argsort(result.rules["risk"].to_numpy(), kind="stable")
    order = order[order != strategies.index(result.study.reference)]
    spread = np.linspace(0, len(order) - 1, min(most - 1, len(order))).round().astype(int)
    return list(dict.fromkeys([result.study.reference, *(strategies[k] for k in order[spread])]))


def rebuilding_blocks(result: Assessment) -> tuple[list[Block], list[Block]]:
    rates, settings = result.rebuilding, result.study.settings
    if rates is None or result.fixed is None:
        return [], []
    criteria, curves = settings.rebuilding, fixed_rates.rebuilding_curves(result.fixed)
    fields = [Field("population", "Population"), *with_error("rebuilding_rate", "Rebuilding rate", "percent")]
    table = Table(
        "rebuilding",
        "Rebuilding exploitation rate, computed",
        rates,
        [*fields, Field("limited_by", "Limited by")],
    )
    summary: list[Block] = [table]
    for name, rate, limited_by in zip(
        rates["population"], rates["rebuilding_rate"], rates["limited_by"], strict=True
    ):
        if pd.isna(rate):
            summary.append(Caution(f"{name} has no rebuilding rate: even unfished it fails on {limited_by}."))
        elif pd.isna(limited_by):
            summary.append(Caution(f"{name} meets both criteria at every rate tried. The highest is shown."))
    method = (
        f"The rebuilding exploitation rate is the highest fixed rate at which, over {settings.years} years, at most "
        f"{show.level(criteria.years_below)} of all simulated years are below the critical threshold and at least "
        f"{show.level(criteria.rebuilt)} of replicates end with a five-year geometric mean "
        "above the rebuilding one."
    )
    lines = (
        ("years_below", "Years below the critical threshold"),
        ("rebuilt", "Replicates that end rebuilt"),
    )
    pictures = [
        Chart(
            field,
            f"{title}; dashed, the criterion",
            partial(charts.criterion_chart, curves, field, title, getattr(criteria, field)),
        )
        for field, title in lines
    ]
    saved = Table("rebuilding_criteria", "Both criteria at each fixed rate", curves, shown=False)
    return summary, [Heading("Rebuilding"), Text(method, role="method"), *pictures, saved]


def hatchery_frame(result: Assessment) -> pd.DataFrame | None:
    if result.without_hatchery_effect is None:
        return None
    risk, without = result.outcomes.risk(), result.without_hatchery_effect.risk()
    phos = result.risks.groupby("rule", sort=False)["phos"].mean().to_numpy()
    neutral = result.without_hatchery_effect.rules
    return result.rules[["rule", "risk", "risk_se"]].assign(
        risk_without_effect=neutral["risk"],
        risk_without_effect_se=neutral["risk_se"],
        **with_errors(difference=risk - without),
        phos=phos,
    )


def hatchery_blocks(frame: pd.DataFrame | None) -> list[Block]:
    if frame is None:
        return []
    fields = [
        RULE,
        Field("phos", "Mean pHOS", "percent"),
        *with_error("risk", "Risk with the effect", "percent"),
        *with_error("risk_without_effect", "Risk without it", "percent"),
    ]
    note = (
        "No published figure checks this effect. Thresholds count wild spawners; strays add to the parents."
    )
    return [
        Heading("Hatchery strays"),
        Table("hatchery", "Risk with and without their effect on productivity", frame, fields),
        Text(note, role="note"),
    ]


def retrospective_blocks(past: Retrospective | None) -> list[Block]:
    if past is None:
        return []
    years = [int(year) for year in past.observed["year"]]
    rates = {f"'{name}'": list(each["allowed_rate"]) for name, each in past.rates.groupby("rule", sort=False)}
    if "allowed_rate" in past.observed:
        rates = {"Limit actually set (supplied)": list(past.observed["allowed_rate"])} | rates
    wide = pd.DataFrame.from_dict(rates, orient="index", columns=[f"y{year}" for year in years], dtype=float)
    wide = wide.assign(
        mean=wide.mean(axis=1), rule=[name[1:-1] if name[0] == "'" else name for name in wide.index]
    )
    fields = [
        RULE,
        Field("mean", "Mean", "percent"),
        *(Field(f"y{year}", str(year), "percent") for year in years[-12:]),
    ]
    caption = f"The rate that each rule would have set, and its mean from {years[0]} to {years[-1]}"
    inputs = [
        f"{name} {show.number(mean)}" for name, mean in past.mean_inputs.items() if name != "allowed_rate"
    ]
    return [
        Heading("Past years"),
        Table("retrospective_shown", caption, wide, fields, saved=False),
        *map(Caution, past.notes),
        *([Text(f"Means of the supplied inputs: {'; '.join(inputs)}.", role="note")] if inputs else []),
        Table("retrospective", caption, past.rates, shown=False),
    ]


def sensitivity_blocks(result: Assessment) -> list[Block]:
    if (frame := result.sensitivity) is None:
        return []
    setting, values = str(frame["setting"].iloc[0]), list(dict.fromkeys(frame["value"]))
    wide = pd.DataFrame({"rule": result.outcomes.names})
    fields = [RULE]
    for k, value in enumerate(values):
        rows = frame[frame["value"] == value].drop_duplicates("rule").set_index("rule")
        wide[f"v{k}"], wide[f"v{k}_se"] = wide["rule"].map(rows["risk"]), wide["rule"].map(rows["risk_se"])
        fields += with_error(f"v{k}", str(value).lower(), "percent")
    names = [strategy.name for strategy in rules_to_show(result, MOST_IN_A_CHART)]
    inert = len(values) > 1 and (frame.groupby("rule")[["risk", "catch"]].nunique() == 1).all(axis=None)
    return [
        Heading(f"Sensitivity to {setting}"),
        *(
            [Caution(f"{setting} changes nothing here: no rule uses it, or each population has its own.")]
            if inert
            else []
        ),
        Chart(
            "sensitivity",
            f"Risk at each value of {setting}",
            partial(charts.sensitivity_chart, result.study, frame, names),
        ),
        Table(
            "sensitivity_shown",
            f"Risk at each value of {setting}, on the same draws",
            wide,
            fields,
            saved=False,
        ),
        Table("sensitivity", f"Results at each value of {setting}", frame, shown=False),
    ]
