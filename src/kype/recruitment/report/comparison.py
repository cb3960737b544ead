"""The reports that compare models and screen covariates."""

from functools import partial

import numpy as np
import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.document.theme import Spec
from kype.provenance import Provenance
from kype.recruitment.comparison import Comparison
from kype.recruitment.cross_validation import LEAST_TRAINING_YEARS
from kype.recruitment.report import charts, common
from kype.recruitment.screening import Screening

SIGNIFICANCE = 0.05
CLOSE = 2  # Information criteria that differ by less do not separate two models.


def comparison_document(comparison: Comparison) -> Document:
    table, first = comparison.table, next(iter(comparison.fits.values()))
    scores = [
        Field("parameters", "Parameters", "integer", terminal=False),
        Field("aic", "AIC", "number", 1),
        Field("delta_aicc", "AICc less the best", "number", 1),
        Field("dic", "DIC", "number", 1),
        Field("leave_future_out", "Future score", "number", 1),
        Field("leave_one_out_rmse", "Left-out RMSE", "number", 2, terminal=False),
    ]
    fields = [
        Field("model", "Model"),
        *(each for each in scores if table[each.name].notna().any()),
        *common.HEADLINE_FIELDS,
    ]
    method = (
        f"Every model was fitted to brood years {show.years(first.solution.series.years)}; S_MSY is for the "
        f"{first.settings.basis} curve. Lower AIC, AICc and DIC are better, and all use the density of ln(R/S). The "
        f"future score sums each year's log predictive density from earlier years alone, after the first "
        f"{LEAST_TRAINING_YEARS}: higher is better. It alone also judges the random walk and Cochrane-Orcutt."
    )
    details: list[Block] = []
    if table["s_msy"].notna().any():
        details.append(
            Chart(
                "models", "S_MSY by model, with its interval", partial(charts.interval_chart, table, "model")
            )
        )
    details.append(Chart("curves", "Each model's curve", partial(_curves, comparison)))
    if len(nested := table.dropna(subset="f")):
        tests = [
            Field("model", "Model"),
            Field("tested_against", "Against"),
            Field("f", "F", "number"),
            Field("f_p", "p", "number"),
        ]
        details.append(Table("nested", "Nested F tests", nested, tests, saved=False))
    for label, fit in comparison.fits.items():
        details += [
            Heading(label, 3),
            Text(" ".join([fit.verdict.sentence, *(each.finding for each in fit.verdict.failed)])),
            Text(fit.method, "method"),
        ]
    return Document(
        title=f"Spawner-recruit models compared: {first.name or first.broods.where}",
        summary=[
            Text(_best_models(table), "lead"),
            Table("models", "Computed for each model", table, fields),
            *map(Caution, comparison.warnings),
            Text(method, "method"),
        ],
        details=details,
        result={
            "brood_years": first.solution.series.years,
            "models": table.set_index("model").to_dict("index"),
        },
        provenance=Provenance(
            settings=comparison.settings.model_dump(exclude={"curve", "errors"})
            | {"models": list(comparison.fits)},
            seed=comparison.settings.seed,
            inputs=first.inputs,
        ),
    )


def _best_models(table: pd.DataFrame) -> str:
    usable = table[table["s_msy"].notna()].set_index("model")
    if usable.empty:
        return "None of these models gives an S_MSY."
    words = []
    name, label = ("dic", "DIC") if usable["dic"].notna().any() else ("aicc", "AICc")
    if len(scores := usable[name].dropna().sort_values()):
        rivals = list(scores.index[1:][scores.iloc[1:] < scores.iloc[0] + CLOSE])
        tied = (
            f", though {show.listed(rivals)} {'is' if len(rivals) == 1 else 'are'} within {CLOSE}"
            if rivals
            else ""
        )
        words.append(f"Of the models with an S_MSY, {scores.index[0]} has the best {label}{tied}.")
    if usable["leave_future_out"].notna().any():
        words.append(f"Later years are best predicted by {usable['leave_future_out'].idxmax()}.")
    words.append(
        f"S_MSY runs from {show.fish(usable['s_msy'].min())} to {show.fish(usable['s_msy'].max())} spawners."
    )
    sound = list(usable.index[usable["verdict"] == "sound"])
    if sound and len(scores) and scores.index[0] not in sound:
        words.append(
            f"A score does not show that a goal can be trusted: only {show.listed(sound)} "
            f"{'passes' if len(sound) == 1 else 'pass'} every check."
        )
    return " ".join(words)


def _curves(comparison: Comparison) -> Spec:
    broods = next(iter(comparison.fits.values())).brood_table
    spawners = np.linspace(0, 1.1 * broods["spawners"].max(), 61)
    lines = pd.concat(
        fit.curve(spawners)[["spawners", "recruits"]].assign(model=label)
        for label, fit in comparison.fits.items()
    )
    x, y = (
        charts.axis("spawners"),
        charts.axis("recruits", scale={"domain": [0, 1.1 * broods["recruits"].max()]}),
    )
    key = {"field": "model", "title": None, "sort": None, "legend": {"columns": 2}}
    layers = [charts.layer(lines, "line", x=x, y=y, color=key, strokeDash=key), charts.dots(broods, x, y)]
    return charts.stack(layers, "Spawners", "Recruits")


def screening_document(screening: Screening) -> Document:
    table, base = screening.table, screening.base
    best, count = table.iloc[0], len(table)
    stands = "stands" if best["holm_p"] < SIGNIFICANCE else "does not stand"
    lead = (
        f"Of {show.counted(count, 'candidate')}, {best['candidate']} explains the most: adjusted R² "
        f"goes from {best['adjusted_r2_without']:.2f} to {best['adjusted_r2']:.2f}. Allowing for the number tried, it "
        f"{stands} out from chance (p = {best['holm_p']:.2g})."
    )
    fields = [
        Field("candidate", "Candidate"),
        Field("brood_years", "Broods", "integer"),
        Field("r", "r with residuals", "number", 3),
        Field("one_tailed_p", "One-tailed p", "number", 4),
        Field("f", "Nested F", "number", 2),
        Field("f_p", "p", "number", 4),
        Field("holm_p", "p, allowing for all tried", "number", 4),
        Field("adjusted_r2", "Adjusted R²", "number", 3),
        Field("s_msy", "S_MSY with it", "fish"),
    ]
    method = (
        f"{base.method} Each candidate ({count} in all) was correlated with that fit's residuals (one-tailed, in the "
        "direction seen), then added to it, in the years for which it is known. Holm's method allows for the "
        "number tried here, and cannot allow for any tried elsewhere."
    )
    bars = charts.layer(
        table[["candidate", "r"]],
        "bar",
        x=charts.axis("r", scale={"domain": [-1, 1]}),
        y={"field": "candidate", "type": "nominal", "sort": None},
    )
    return Document(
        title=f"Covariates screened: {base.name or base.broods.where}",
        summary=[
            Text(lead, "lead"),
            Table("candidates", "Computed for each candidate", table, fields),
            *map(Caution, screening.warnings),
            Text(method, "method"),
        ],
        details=[
            Chart("correlations", "Correlation with the residuals", lambda: charts.stack([bars], "r", ""))
        ],
        result={"tried": count, "candidates": table.set_index("candidate").to_dict("index")},
        provenance=Provenance(
            settings=base.settings.model_dump() | {"candidates": list(table["candidate"])}, inputs=base.inputs
        ),
    )
