"""Linear regressions: on siblings, on other predictors, and of survival."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np
from scipy import special

from kype.equations.least_squares import Floats, LinearFit, ar1_maximum_likelihood, ordinary_least_squares
from kype.forecast.methods.averages import parents
from kype.forecast.series import FEWEST_YEARS, CannotForecast, Known, Mask, Prediction, Term
from kype.forecast.settings import GivenParameters, Method
from kype.forecast.spread import Spread

COLLINEAR = "its predictors are constant or repeat each other. Leave one out, or choose another method."


@dataclass(frozen=True, kw_only=True)
class Form:
    """The shape of a regression."""

    scale: Literal["fish", "log", "logit"]
    intercept: bool = True
    ar1: bool = False
    bias_correction: bool = False


def sibling(known: Known, method: Method) -> Prediction:
    """Returns on the same brood's returns at the age before, in fish, through the origin."""
    terms = known.terms(known.siblings)
    if method.slopes is None:
        return regress(known, method, terms, Form(scale="fish", intercept=bool(method.intercept)))
    slopes = method.slopes[known.age or "total"]
    if len(slopes) not in (1, len(terms)):
        names = " and ".join(term.name for term in terms)
        raise known.refusal(f"{len(slopes)} slopes are given for {names}. Give one for each.")
    used = terms[: len(slopes)]
    return Prediction(
        value=float(np.dot(slopes, [term.values[-1] for term in used])),
        terms=used,
        parameters={f"slope on {term.name}": slope for term, slope in zip(used, slopes, strict=True)},
        supplied=True,
    )


def sibling_log(known: Known, method: Method) -> Prediction:
    """Log returns on log siblings, with independent errors or, for `sibling-ar1`, correlated ones."""
    form = Form(
        scale="log",
        intercept=method.intercept is not False,
        ar1=method.method == "sibling-ar1",
        bias_correction=method.bias_correction,
    )
    terms = log_siblings(known)
    if method.parameters is None or method.parameters_year != known.year:
        return regress(known, method, terms, form)
    refit = None
    with suppress(CannotForecast):
        refit = regress(known, method, terms, form)
    return _from_given(known, terms[0], method.parameters, form, refit)


def regression(known: Known, method: Method) -> Prediction:
    """Returns, or their logs, on any predictors."""
    form = Form(
        scale="log" if method.log else "fish",
        intercept=method.intercept is not False,
        ar1=method.errors == "ar1",
        bias_correction=bool(method.log) and method.bias_correction,
    )
    return regress(known, method, [], form)


def long_term_mean(known: Known, method: Method) -> Prediction:
    """The geometric mean of every known return."""
    return regress(known, method, [], Form(scale="log"))


def survival(known: Known, method: Method) -> Prediction:
    """Smolts times a survival whose logit, or log, is regressed on the predictors."""
    base = parents(known, method)
    if not base.values[-1] > 0:
        return Prediction(value=0.0, terms=[base])
    base = replace(base, values=np.where(base.values > 0, base.values, np.nan))
    if not method.log and (known.actual >= base.values).any():
        raise known.refusal(
            f"more fish returned than there were {base.name}, so this is no survival. "
            "Check the units or, for returns per spawner, set log = true."
        )
    return regress(known, method, [], Form(scale="log" if method.log else "logit"), base)


def log_siblings(known: Known) -> list[Term]:
    """The next younger age, logged."""
    return [replace(term, log=True) for term in known.terms(known.siblings[:1])]


def regress(
    known: Known, method: Method, fixed: Sequence[Term], form: Form, base: Term | None = None
) -> Prediction:
    """Fit returns, or returns for each of `base`, on the fixed terms and the method's predictors."""
    optional = known.terms(method.predictors)
    terms, bases = [*fixed, *optional], [base] if base else []
    rows = known.rows(terms + bases, fewest=max(FEWEST_YEARS, len(terms) + form.intercept + form.ar1 + 2))
    per = base.values if base else np.ones(len(rows))
    y = known.actual if form.scale == "fish" else known.logarithm(known.actual, "The return") - np.log(per)
    y = special.logit(np.exp(y)) if form.scale == "logit" else y

    subsets = [optional]
    if method.select:
        least = 0 if fixed or form.intercept else 1
        subsets = [list(c) for size in range(least, len(optional) + 1) for c in combinations(optional, size)]
    fits = []
    for subset in subsets:
        x = design_matrix(known, [*fixed, *subset], form.intercept)
        with suppress(np.linalg.LinAlgError):
            if form.ar1:
                fits.append((ar1_maximum_likelihood(x[rows], y[rows], known.years[rows]), subset, x))
            else:
                fits.append((ordinary_least_squares(x[rows], y[rows]), subset, x))
    if not fits:
        raise known.refusal(COLLINEAR)
    fit, kept, x = min(fits, key=lambda candidate: _aic(candidate[0], form, corrected=True))
    prediction = _predict(known, fit, x, y, rows, [*fixed, *kept], form, float(per[-1]))
    chosen = f"kept {', '.join(term.name for term in kept) or 'no predictor'}" if method.select else ""
    return replace(prediction, terms=[*prediction.terms, *bases], form=chosen)


def design_matrix(known: Known, terms: Sequence[Term], intercept: bool) -> Floats:
    """A row for every year, the last being the forecast's."""
    ones = [np.ones(len(known.years))] if intercept else []
    return np.column_stack(ones + [known.regressor(term) for term in terms])


def coefficient_names(terms: Sequence[Term], intercept: bool) -> list[str]:
    slopes = [f"slope on {'log ' if term.log else ''}{term.name}" for term in terms]
    return ["intercept", *slopes] if intercept else slopes


def _predict(
    known: Known, fit: LinearFit, x: Floats, y: Floats, rows: Mask, terms: list[Term], form: Form, per: float
) -> Prediction:
    last = np.flatnonzero(rows)[-1]
    years_ahead = int(known.year - known.years[last])
    carried = fit.phi**years_ahead
    innovations_ahead = sum(fit.phi ** (2 * step) for step in range(years_ahead))
    center = float(x[-1] @ fit.coefficients + carried * fit.residuals[-1])
    lever = x[-1] - carried * x[last]
    sigma = np.sqrt(fit.variance * (innovations_ahead + lever @ fit.unscaled_covariance @ lever))
    correction = fit.ml_variance * innovations_ahead / 2 if form.bias_correction else 0.0
    if form.scale == "fish":
        value = center
    else:
        value = per * float(np.exp(center + correction) if form.scale == "log" else special.expit(center))

    names = coefficient_names(terms, form.intercept)
    parameters = dict(zip(names, map(float, fit.coefficients), strict=True))
    if form.ar1:
        parameters |= {"phi": fit.phi, "last_residual": float(fit.residuals[-1])}
        parameters["innovation_variance"] = fit.ml_variance
    # Without an intercept r2 is uncentered, as R gives it, and so flatters the fit.
    deviations = y[rows] - (y[rows].mean() if form.intercept else 0)
    if terms and not form.ar1 and deviations @ deviations > 0:
        total_variance = deviations @ deviations / (len(deviations) - form.intercept)
        parameters |= {"adjusted_r2": float(1 - fit.variance / total_variance), "aic": _aic(fit, form)}
    return Prediction(
        value=max(value, 0.0),
        rows=rows,
        terms=terms,
        parameters=parameters,
        standard_errors=dict(zip(names, map(float, np.sqrt(np.diag(fit.covariance))), strict=True)),
        spread=Spread(
            sigma=float(sigma),
            degrees_of_freedom=fit.degrees_of_freedom - form.ar1,
            scale=form.scale,
            shift=-correction,
            ceiling=per,
            basis="The interval is the regression's prediction interval.",
        ),
        logged=form.scale != "fish",
        cautions=[f"The regression gives {value:,.0f} fish, which is shown as none."] if value < 0 else [],
    )


def _from_given(
    known: Known, siblings: Term, given: GivenParameters, form: Form, refit: Prediction | None
) -> Prediction:
    correction = given.innovation_variance / 2 if form.bias_correction else 0.0
    center = given.intercept + given.slope * known.regressor(siblings)[-1] + given.phi * given.last_residual
    names = dict(zip(("intercept", "slope"), coefficient_names([siblings], True), strict=True))
    return Prediction(
        value=float(np.exp(center + correction)),
        rows=refit.rows if refit else None,
        terms=[siblings],
        parameters={names.get(name, name): value for name, value in given.model_dump().items()},
        spread=Spread(
            sigma=float(np.sqrt(given.innovation_variance)),
            degrees_of_freedom=np.inf,
            shift=-correction,
            basis="The interval comes from the given variance, and leaves out error in the parameters.",
        ),
        supplied=True,
        refit=refit,
    )


def _aic(fit: LinearFit, form: Form, corrected: bool = False) -> float:
    """Akaike's criterion, counting the error variance as R does."""
    n, k = len(fit.residuals), len(fit.coefficients) + 1 + form.ar1
    small_sample = 2 * k * (k + 1) / max(n - k - 1, 1e-9) if corrected else 0
    return 2 * k - 2 * fit.log_likelihood + small_sample
