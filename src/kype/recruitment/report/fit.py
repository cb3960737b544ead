"""The report of one fit to a brood table."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from kype.document import Block, Chart, Document, Field, Heading, Table, Text, show
from kype.recruitment.broods import covariate_column
from kype.recruitment.fitting import Fit
from kype.recruitment.report import charts, common, wording

YEAR = Field("brood_year", "Brood year", "year")
_BROOD_YEAR = ("brood_year", "Brood year")
_STANDARDIZED = ("standardized", "Standardized residual")


def fit_document(fit: Fit) -> Document:
    return Document(
        title=f"Spawner-recruit analysis{f': {fit.name}' if fit.name else ''}",
        summary=common.summary(fit, fit.name or fit.broods.where, wording.interval_name(fit)),
        details=[
            common.curve_block(fit),
            *_productivity(fit),
            *common.goal_blocks(fit),
            Heading("Judging the fit"),
            common.checks_table(fit),
            *_diagnostics(fit),
            Heading("Working"),
            *_statistics(fit),
            *_covariates(fit),
            *_broods(fit),
            *common.saved_tables(fit),
        ],
        result=fit_result(fit),
        provenance=fit.provenance,
        files=common.files(fit),
    )


def fit_result(fit: Fit) -> dict[str, object]:
    checks, left_out = fit.covariate_checks, fit.broods.left_out
    covariates = {
        each.name: {"transform": each.transform, "held_at": each.held, "effect": fit.effects[each.name]}
        | ({"nested": checks[each.name].nested, "partial_r": checks[each.name].partial_r} if checks else {})
        for each in fit.covariates
    }
    return common.result(fit) | {
        "uncertainty": fit.uncertainty,
        "effective_size": fit.effective_size,
        "left_out": [] if left_out is None else left_out[["brood_year", "reason"]],
        "covariates": covariates,
        "standard_errors": fit.standard_errors,
        "diagnostics": {
            "contrast": fit.contrast,
            "one_tailed_p": fit.p_values,
            **fit.information,
            "regression": fit.regression,
            "correlogram": fit.correlogram,
            "leave_one_out": None if fit.solution.boundary else fit.leave_one_out,
        },
        "productivity": fit.productivity,
    }


def covariate_frame(fit: Fit) -> pd.DataFrame:
    """The covariates as they enter the model, for the risk model to resample."""
    series = fit.solution.series
    frame = pd.DataFrame(series.covariates, columns=list(fit.covariate_names))
    frame.insert(0, "brood_year", series.years, allow_duplicates=True)
    return frame


def _productivity(fit: Fit) -> Iterator[Block]:
    if (frame := fit.productivity) is None:
        return
    yield Heading("Productivity through time")
    yield Text(
        "These are smoothed at the variance ratio of highest restricted likelihood, taken as known.", "note"
    )
    for name, title in (("ln_alpha", "ln(alpha)"), ("s_msy", "S_MSY (spawners)")):
        yield Chart(
            f"yearly_{name}",
            f"{title} by brood year",
            partial(charts.series_chart, frame, "brood_year", name, title),
        )
    fields = [YEAR, Field("ln_alpha", "ln(alpha)", "number", 2), *common.HEADLINE_FIELDS[:4]]
    yield Table("productivity", "Reference points by brood year", frame, fields)


def _diagnostics(fit: Fit) -> Iterator[Block]:
    broods = fit.brood_table
    if fit.settings.bayes:
        yield Text(
            "Residuals, leave-one-out and standard errors are those of the best fit, with no priors.", "note"
        )
    fitted = ("fitted", "Fitted recruits" if fit.settings.errors == "additive" else "Fitted ln(R/S)")
    pictures = {
        "residuals_by_year": ("Residuals by year: look for runs and trends", _BROOD_YEAR, _STANDARDIZED),
        "residuals_by_fitted": (
            "Residuals against the fit: look for a bend or a funnel",
            fitted,
            _STANDARDIZED,
        ),
        "cooks_distance": ("Each year's pull on the fit", _BROOD_YEAR, ("cooks_distance", "Cook's distance")),
    }
    for name, (caption, x, y) in pictures.items():
        yield Chart(name, caption, partial(charts.scatter, broods, x, y))
    normal = partial(
        charts.scatter_with_slope, broods, ("normal_quantile", "Normal quantile"), _STANDARDIZED, 1.0
    )
    yield Chart("normal_quantiles", "Normal errors would follow the line", normal)
    yield Chart(
        "autocorrelation",
        "Autocorrelation of the residuals. Noise stays between the dashed lines 19 times in 20",
        partial(charts.correlogram_chart, fit.correlogram),
    )
    best = float(fit.yields.points(fit.solution.parameters())["s_msy"])
    if not fit.solution.boundary and 0 < best < np.inf:
        x, y = ("brood_year", "Brood year left out"), ("s_msy", "S_MSY (spawners)")
        caption = "The best-fitting S_MSY without each brood year. The dashed line uses them all"
        yield Chart("leave_one_out", caption, partial(charts.scatter, fit.leave_one_out, x, y, level=best))
        yield Table("leave_one_out", caption, fit.leave_one_out, shown=False)


def _statistics(fit: Fit) -> Iterator[Block]:
    if summary := fit.regression:
        caption = (
            f"Least squares for ln(R/S): residual SE {summary.residual_se:.4g} on {summary.degrees_of_freedom} degrees "
            f"of freedom, R² {summary.r2:.3f}, adjusted {summary.adjusted_r2:.3f}, "
            f"F {summary.f:.4g} (p = {summary.f_p:.2g})"
        )
        labels = {"estimate": "Estimate", "se": "SE", "t": "t", "p": "Two-sided p"}
        fields = [Field("term", "Term"), *(Field(name, label, "number") for name, label in labels.items())]
        yield Table("regression", caption, summary.terms, fields)
    labels = {
        "log_likelihood": "log likelihood of ln(R/S)",
        "aic": "AIC",
        "aicc": "AICc",
        "dic": "DIC",
        "p_d": "pD",
    }
    labels |= {"likelihood_ratio": "likelihood ratio against gamma = 1", "p": "its p"}
    known = [
        f"{label} {show.number(fit.information[name])}"
        for name, label in labels.items()
        if np.isfinite(fit.information.get(name, np.nan))
    ]
    known += [
        f"one-tailed t test of {name} > {null}, p = {p:.2g}"
        for (name, p), null in zip(fit.p_values.items(), (1, 0), strict=True)
        if np.isfinite(p)
    ]
    if known:
        yield Text(f"Statistics: {'; '.join(known)}.")
    if fit.solution.boundary:
        return
    frame = pd.DataFrame({"se": fit.standard_errors})
    fields = [Field("quantity", "Quantity"), Field("se", "SE (delta method)", "number")]
    caption = "Standard errors of the best fit"
    if fit.sampled is not None:
        frame = frame.join(fit.moments)
        fields += [
            Field("mean", "Mean of draws", "number"),
            Field("sd", "SD of draws", "number"),
            Field("cv", "CV", "number", 3),
        ]
        caption += ". Means of numbers of fish can be unstable where beta nears 0: quote percentiles"
    yield Table("standard_errors", caption, frame.rename_axis("quantity").reset_index(), fields)


def _covariates(fit: Fit) -> Iterator[Block]:
    if fit.covariates:
        yield Table("covariates", "Covariates as they enter the model", covariate_frame(fit), shown=False)
    rows = []
    for number, (name, check) in enumerate(fit.covariate_checks.items(), 1):
        frame = pd.DataFrame(
            {"brood_year": fit.solution.series.years, "x": check.added_x, "y": check.added_y}
        )
        x, y = ("x", f"{name}, given the rest"), ("y", "ln(R/S), given the rest")
        slope = check.added_variable.terms["estimate"].iloc[1]
        yield Chart(
            f"added_variable_{number}",
            f"What {name} adds",
            partial(charts.scatter_with_slope, frame, x, y, slope),
        )
        rows.append(
            {
                "covariate": name,
                **vars(check.nested),
                "spawners_r2": check.on_spawners.r2,
                "spawners_p": check.on_spawners.f_p,
            }
        )
    if rows:
        labels = {
            "f": "Nested F",
            "p": "p",
            "partial_r2": "Partial R²",
            "spawners_r2": "R² on spawners",
            "spawners_p": "Its p",
        }
        fields = [
            Field("covariate", "Covariate"),
            *(Field(name, label, "number") for name, label in labels.items()),
        ]
        caption = "Each covariate against the model without it, and its own dependence on spawners"
        yield Table("covariate_tests", caption, pd.DataFrame(rows), fields)


def _broods(fit: Fit) -> Iterator[Block]:
    given = {
        f"{name} (supplied)": fit.broods.frame[covariate_column(name)].to_numpy()
        for name in fit.covariate_names
    }
    counts = [YEAR, Field("spawners", "Spawners (supplied)", "fish")]
    counts.append(Field("recruits", f"Recruits ({'computed' if fit.broods.built else 'supplied'})", "fish"))
    fields = [
        *counts,
        *(Field(label, label, "number") for label in given),
        Field("fitted_recruits", "Fitted median recruits", "fish"),
        Field("standardized", "Standardized residual", "number", 2),
        Field("leverage", "Leverage", "number", 2),
        Field("cooks_distance", "Cook's distance", "number", 2),
    ]
    yield Table("brood_table", "The brood years fitted", fit.brood_table.assign(**given), fields)
    if (left_out := fit.broods.left_out) is not None and len(left_out):
        frame = left_out[["brood_year", "spawners", "recruits", "reason"]]
        yield Table("left_out", "The brood years left out", frame, [*counts, Field("reason", "Why")])
