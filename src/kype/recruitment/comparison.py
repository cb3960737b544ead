"""Models side by side on the same brood years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kype import tables
from kype.document import Document
from kype.errors import InputError
from kype.recruitment.broods import select_years
from kype.recruitment.covariates import Covariate
from kype.recruitment.cross_validation import LEAST_TRAINING_YEARS
from kype.recruitment.diagnostics import NestedTest
from kype.recruitment.fitting import Fit, fit_broods
from kype.recruitment.model import CURVE_NAMES, ERROR_NAMES
from kype.recruitment.settings import FitSettings
from kype.recruitment.stocks import headline
from kype.recruitment.studies import load_jobs
from kype.result import Progress, Result

MOST_MODELS = 40
_USUAL_MODELS = ("ricker", "beverton-holt", "shepherd", "ricker+ar1", "ricker+random-walk")


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Result):
    """Fits of several models, and the table that compares them."""

    fits: Mapping[str, Fit]
    table: pd.DataFrame
    settings: FitSettings
    warnings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.table

    def document(self) -> Document:
        from kype.recruitment.report.comparison import comparison_document

        return comparison_document(self)


def compare(
    source: tables.Source,
    models: Sequence[str] = (),
    *,
    stock: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Comparison:
    """Fit several models to the brood years that all of them can use.

    Args:
        models: Each a curve, errors and covariates joined by +, as in `ricker+ar1+survival:log`. By default,
            the three curves, AR(1) errors, the random walk, each covariate in the settings and all together.
    """
    if len(models) > MOST_MODELS:
        raise InputError(f"That is more than the limit of {MOST_MODELS} models. Compare fewer at a time.")
    named = [Covariate.parse(text).name for model in models for text in _parse(model)["covariates"]]
    job = load_jobs(source, stock, settings, also_read=named).only()
    shared = job.settings
    if not models:
        together = ["+".join(shared.covariates)] if len(shared.covariates) > 1 else []
        models = [*_USUAL_MODELS, *(f"ricker+{text}" for text in [*shared.covariates, *together])]
    chosen = {model: _parse(model) for model in models}
    terms = [Covariate.parse(text) for each in chosen.values() for text in each["covariates"]]
    common = select_years(job.broods, shared, terms)

    fits, notes = {}, list(common.notes)
    for done, (label, changes) in enumerate(chosen.items(), 1):
        try:
            fits[label] = fit_broods(replace(common, notes=()), _settings_for(shared, changes), job.inputs)
        except InputError as error:
            notes.append(f"{label} was not fitted. {' '.join(error.problems)}")
        if progress:
            progress(done, len(chosen))
    if not fits:
        raise InputError(*notes)
    table = pd.DataFrame([{"model": label} | _row(fit, fits) for label, fit in fits.items()])
    table.insert(list(table).index("aicc") + 1, "delta_aicc", table["aicc"] - table["aicc"].min())
    return Comparison(fits=fits, table=table, settings=shared, warnings=tuple(notes))


def _parse(model: str) -> dict[str, Any]:
    parts = [part.strip() for part in model.split("+")]
    curves = [part.lower() for part in parts if part.lower() in CURVE_NAMES]
    errors = [part.lower() for part in parts if part.lower() in ERROR_NAMES]
    if len(curves) > 1 or len(errors) > 1 or "" in parts:
        raise InputError(
            f"The model '{model}' is not understood. Join at most one curve, at most one kind of errors and "
            "any covariates with +, as in ricker+ar1+survival:log."
        )
    covariates = tuple(part for part in parts if part.lower() not in (*curves, *errors))
    return {"curve": [*curves, "ricker"][0], "errors": [*errors, "lognormal"][0], "covariates": covariates}


def _settings_for(shared: FitSettings, changes: Mapping[str, Any]) -> FitSettings:
    """The shared settings, less those about parts that this model lacks."""
    names = [Covariate.parse(text).name for text in changes["covariates"]]
    absent = {each.name for each in shared.terms} - set(names)
    absent |= set() if changes["errors"] == "ar1" else {"phi"}
    absent |= {"ricker": {"gamma"}, "beverton-holt": {"gamma", "s_max"}, "shepherd": {"s_max"}}[
        changes["curve"]
    ]
    own = {
        "exclude_broods": (),
        "priors": {name: prior for name, prior in shared.priors.items() if name not in absent},
        "hold": {name: value for name, value in shared.hold.items() if name in names},
        "covariate_variance": shared.covariate_variance and bool(names),
        "formula": shared.formula if changes["curve"] == "ricker" else "exact",
    }
    return tables.validate(FitSettings, shared.model_dump() | own | dict(changes))


def _row(fit: Fit, fits: Mapping[str, Fit]) -> dict[str, object]:
    scores = fit.leave_future_out(LEAST_TRAINING_YEARS)["log_density"]
    row: dict[str, object] = {
        "parameters": len(fit.solution.coefficients) + 1 + (fit.productivity is not None)
    }
    row |= {name: fit.information.get(name, np.nan) for name in ("log_likelihood", "aic", "aicc", "dic")}
    row |= {
        "leave_future_out": scores.sum(skipna=False) if len(scores) else np.nan,
        "leave_one_out_rmse": float(np.sqrt(np.mean(fit.leave_one_out["error"].to_numpy() ** 2))),
    }
    row |= {"tested_against": None, "f": np.nan, "f_p": np.nan}
    within = {label: other for label, other in fits.items() if _is_within(other, fit)}
    if within:
        # The sternest test is against the best of the largest models that this one contains.
        label = min(within, key=lambda each: (-len(within[each].covariates), within[each].solution.sigma))
        test = NestedTest.of(within[label].solution, fit.solution)
        row |= {"tested_against": label, "f": test.f, "f_p": test.p}
    return row | headline(fit)


def _is_within(simple: Fit, full: Fit) -> bool:
    """Whether `simple` is `full` less some covariates, or is Beverton-Holt to its Shepherd."""
    few, many = ({(each.name, each.logged) for each in fit.covariates} for fit in (simple, full))
    one, other = simple.solution.model, full.solution.model
    if one.errors != other.errors or not one.independent:
        return False
    if (one.curve, other.curve) == ("beverton-holt", "shepherd"):
        return few <= many
    return one.curve == other.curve and few < many
