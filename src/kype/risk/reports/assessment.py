"""The report of `kype risk`."""

from functools import partial

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.risk.assessment import Assessment
from kype.risk.reports import charts
from kype.risk.reports.extras import (
    MOST_IN_A_CHART,
    RULE,
    hatchery_blocks,
    hatchery_frame,
    rebuilding_blocks,
    retrospective_blocks,
    rules_to_show,
    sensitivity_blocks,
)
from kype.risk.reports.method import (
    BENEFITS,
    cautions,
    difference_table,
    measure_words,
    opening,
    risk_words,
    rules_named,
    with_error,
    working,
)

_FANS = 3
_MOST_GRIDS = 12
_MOST_COLUMNS = 10
_CLASS_YEARS = 100


def _lead(result: Assessment) -> str:
    study, rules = result.study, result.rules.set_index("rule")
    name, row = study.reference.name, rules.to_dict("index")[study.reference.name]
    who = (
        study.populations[0].name
        if len(study.populations) == 1
        else show.counted(len(study.populations), "population")
    )
    error = "" if pd.isna(row["risk_se"]) else f" (SE {show.percent(row['risk_se'], 2)})"
    text = (
        f"Under the rule '{name}', the {study.settings.years}-year {risk_words(study)} for {who} is "
        f"{show.percent(row['risk'])}{error}, with a catch of {show.fish(row['catch'])} fish a year."
    )
    if rules["risk"].nunique() > 1:
        low, high = rules["risk"].idxmin(), rules["risk"].idxmax()
        text += (
            f" Across the {len(rules)} rules it runs from {show.percent(rules['risk'].min())} ('{low}') "
            f"to {show.percent(rules['risk'].max())} ('{high}')."
        )
    return text


def _rules_table(result: Assessment) -> Table:
    study, frame = result.study, result.rules
    fields = [RULE, *with_error("risk", "Risk", "percent")]
    if len(study.populations) == 1:
        other = "quasi_extinction" if study.settings.risk.measure == "critical" else "critical"
        fields += with_error(f"mean_{other}", f"{other.replace('_', '-').capitalize()} risk", "percent")
    fields += [
        *with_error("catch", BENEFITS["catch"], "fish"),
        Field("catch_cv", "Catch CV", "number", 2, terminal=False),
        Field("effective_rate", "Effective rate", "percent"),
        Field("closed_years", "Years closed", "number", 1),
    ]
    if any(strategy.views for strategy in study.strategies):
        fields += with_error("equal_risk_rate", "Fixed rate of equal risk", "percent")
    return Table("rules", f"Each rule's {risk_words(study)} and catch, computed", frame, fields)


def _separate_cases(result: Assessment) -> list[Block]:
    """Where each population is its own case, its own risk is the answer that is wanted."""
    study, risk = result.study, result.outcomes.population_risk()[..., 0]
    if study.settings.fishery.shared or not 1 < len(study.populations) <= _MOST_COLUMNS:
        return []
    frame = pd.DataFrame(
        {"rule": result.outcomes.names} | {f"p{p}": column for p, column in enumerate(risk.T)}
    )
    fields = [RULE, *(Field(f"p{p}", each.name, "percent") for p, each in enumerate(study.populations))]
    error = result.risks[f"{study.settings.risk.measure}_se"].max()
    caption = f"Each population's {measure_words(study)}, computed; no SE is above {show.percent(error, 2)}"
    return [Table("risk_by_population", caption, frame, fields, saved=False)]


def _pictures(result: Assessment) -> list[Block]:
    study, outcomes, level = result.study, result.outcomes, show.level(result.study.settings.level)
    benefits = (
        ["catch", "total_catch" if outcomes.has_hatchery else "effective_rate"]
        if len(study.strategies) > 1
        else []
    )
    blocks: list[Block] = [
        Chart(
            "tradeoff" if name == "catch" else f"tradeoff_{name}",
            f"{BENEFITS[name].partition(' (')[0]} against risk: up and to the left is better. "
            f"Bars are {level} intervals.",
            partial(charts.tradeoff_chart, outcomes, name),
        )
        for name in benefits
    ]
    by_population = partial(charts.population_chart, outcomes, rules_to_show(result, MOST_IN_A_CHART))
    blocks.append(
        Chart(
            "populations",
            f"Risk by {'rule' if len(study.populations) == 1 else 'population'}, with {level} intervals",
            by_population,
        )
    )
    rules, replicates = (
        rules_to_show(result, _FANS),
        show.counted(charts.fan_replicates(study.settings), "replicate"),
    )
    caption = f"The median, middle half and middle {level} of the first {replicates}; dashed, the critical threshold"
    return [*blocks, Heading("Spawners"), Chart("spawners", caption, partial(charts.fan_chart, study, rules))]


def _comparison(result: Assessment) -> list[Block]:
    study, blocks = result.study, list[Block]()
    if len(study.strategies) > 1:
        caption = f"Each rule less '{study.reference.name}', on the same draws"
        others = result.differences[result.differences["rule"] != study.reference.name]
        blocks.append(difference_table("differences_shown", caption, others))
        blocks.append(Table("differences", caption, result.differences, shown=False))
    if len(study.populations) > 1:
        fields = [
            field
            for measure, words in (("critical", "Critical"), ("quasi_extinction", "Quasi-extinction"))
            for summary in ("median", "five_highest")
            for field in with_error(
                f"{summary}_{measure}", f"{words}, {summary.replace('_', ' ')}", "percent"
            )
        ]
        blocks.append(Table("summaries", "Risk over populations", result.rules, [RULE, *fields], saved=False))
    return [Heading("Rules compared"), *blocks] if blocks else []


def _by_population(result: Assessment) -> list[Block]:
    fields = [RULE]
    for measure, words in (("quasi_extinction", "Quasi-extinction risk"), ("critical", "Critical risk")):
        fields += [*with_error(measure, words, "percent"), Field(f"{measure}_class", "Class")]
    fields += [*with_error("catch", BENEFITS["catch"], "fish"), Field("spawners", "Mean spawners", "fish")]
    if result.outcomes.has_hatchery:
        fields += [Field("hatchery_catch", "Strays caught", "fish"), Field("phos", "Mean pHOS", "percent")]
    note = "Classes: very low up to 1%, low to 5%, moderate to 25%, high to 60%, and very high above."
    if (years := result.study.settings.years) != _CLASS_YEARS:
        note += f" They were set for {_CLASS_YEARS}-year risks, and these are {years}-year risks."
    table = Table(
        "risks",
        "Risk and catch, computed",
        result.risks,
        fields,
        group="population",
        search=len(result.risks) > 30,
    )
    return [Heading("By population"), table, Text(note, role="note")]


def _cells(result: Assessment) -> list[Block]:
    cells = result.outcomes.cells
    if cells.empty:
        return []
    pooled = (
        cells.groupby(["rule", "row", "column"], sort=False, dropna=False)[["rate", "frequency"]]
        .mean()
        .reset_index()
    )
    pooled["use"] = [
        f"{show.percent(share)}" + ("" if pd.isna(rate) else f" at {100 * rate:.3g}%")
        for rate, share in zip(pooled["rate"], pooled["frequency"], strict=True)
    ]
    blocks: list[Block] = [Heading("How often each cell is used")]
    grids = pooled[pooled["row"].notna()]
    for k, (name, grid) in enumerate(list(grids.groupby("rule", sort=False))[:_MOST_GRIDS], 1):
        labels = list(dict.fromkeys(grid["column"]))
        frame = pd.DataFrame(
            grid["use"].to_numpy().reshape(-1, len(labels)), columns=[f"c{j}" for j in range(len(labels))]
        )
        matrix = next(s.rule.matrix for s in result.study.strategies if s.name == name)
        corner = (
            f"{matrix.rows.name} (down), {matrix.columns.name} (across)".replace("_", " ") if matrix else ""
        )
        fields = [
            Field("row", corner),
            *(Field(f"c{j}", label.replace("_", " ")) for j, label in enumerate(labels)),
        ]
        rows = [str(row).replace("_", " ") for row in dict.fromkeys(grid["row"])]
        blocks.append(
            Table(
                f"cells_{k}",
                f"'{name}': share of years, at each target rate",
                frame.assign(row=rows)[::-1],
                fields,
                saved=False,
            )
        )
    if len(bands := pooled[pooled["row"].isna()]):
        lines = bands.groupby("rule", sort=False)["use"].agg("; ".join).reset_index()
        fields = [
            RULE,
            Field("use", "Share of years in each band, lowest first, at its target rate where that is level"),
        ]
        blocks.append(Table("bands", "Rules with one input", lines, fields, saved=False))
    if cells["population"].nunique() > 1 or grids["rule"].nunique() > _MOST_GRIDS:
        blocks.append(
            Text(
                "These are means over populations. The table `cells` holds every rule and population.",
                role="note",
            )
        )
    return [*blocks, Table("cells", "The share of years in each cell", cells, shown=False)]


def assessment_document(result: Assessment) -> Document:
    study, settings, past = result.study, result.study.settings, result.retrospective
    rebuilding_summary, rebuilding_details = rebuilding_blocks(result)
    hatchery = hatchery_frame(result)
    summary = [
        *opening(study, _lead(result)),
        _rules_table(result),
        *_separate_cases(result),
        *cautions(result.outcomes, study.strategies),
    ]
    if unmatched := list(result.rules["rule"][result.rules["equal_risk_rate"].isna()]):
        text = "no single fixed rate has the same risk. Several give it, or none that was tried."
        summary.append(Caution(f"{rules_named(unmatched)}: {text}"))
    if (clear := result.risks[result.risks[settings.risk.measure] == 0]).size:
        bound = show.percent(clear[f"{settings.risk.measure}_high"].iloc[0], 3)
        summary.append(
            Text(
                f"Where no replicate fell below the threshold, the risk may still be as high as {bound}.",
                role="note",
            )
        )
    return Document(
        title=settings.title or "Risk and catch under control rules",
        summary=[*summary, *rebuilding_summary],
        details=[
            *_pictures(result),
            *rebuilding_details,
            *_comparison(result),
            *sensitivity_blocks(result),
            *hatchery_blocks(hatchery),
            *_by_population(result),
            *_cells(result),
            *retrospective_blocks(past),
            *working(study, settings.replicates),
        ],
        result={
            "years": settings.years,
            "replicates": settings.replicates,
            "measure": settings.risk.measure,
            "summary": settings.risk.summary,
            "reference": study.reference.name,
            "risks": result.risks,
            "rules": result.rules,
            "differences": result.differences,
            "cells": result.outcomes.cells,
            "rebuilding": result.rebuilding,
            "hatchery": hatchery,
            "sensitivity": result.sensitivity,
            "retrospective": past
            and {"rates": past.rates, "means": past.means, "mean_inputs": past.mean_inputs},
        },
        provenance=study.provenance,
    )
