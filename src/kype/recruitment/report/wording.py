"""Sentences: the answer, and the method in words fit for a paper."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from kype.document import show
from kype.recruitment.grid import DEFAULT_PHI
from kype.recruitment.model import CURVE_NAMES
from kype.recruitment.posterior import default_priors

if TYPE_CHECKING:
    from kype.recruitment.analysis import Analysis
    from kype.recruitment.fitting import Fit
    from kype.recruitment.goals import Goal
    from kype.recruitment.settings import GoalSettings
    from kype.recruitment.state_space.fitting import StateSpaceFit

EQUATIONS = {
    "ricker": "R = alpha S exp(-beta S)",
    "beverton-holt": "R = alpha S / (1 + beta S)",
    "shepherd": "R = alpha S / (1 + (beta S)^gamma)",
}
_FITTED_BY = {
    "lognormal": "with lognormal errors",
    "additive": "with additive errors in recruits",
    "ar1": "with lognormal AR(1) errors",
    "cochrane-orcutt": "with AR(1) errors removed by one Cochrane-Orcutt step",
    "random-walk": "with lognormal errors and ln(alpha) following a random walk",
}
_ESTIMATORS = {"ar1": "exact maximum likelihood", "random-walk": "restricted maximum likelihood"}


def answer(analysis: Analysis, where: str) -> str:
    s_msy = analysis.estimates["s_msy"]
    if np.isnan(s_msy.estimate):
        return f"{where}: this fit gives no S_MSY. {analysis.verdict.failed[0].finding}"
    if analysis.verdict.rating == "unusable":
        fatal = next(check for check in analysis.verdict.failed if check.fatal)
        return f"{where}: this fit gives no S_MSY that can be used. {fatal.finding}"
    return (
        f"{where}: S_MSY is {show.fish(s_msy.estimate)} spawners ({show.interval(s_msy, analysis.settings.level)}), "
        f"and F_MSY is {show.percent(analysis.f_msy, 0)}."
    )


def goal_sentence(goal: Goal, settings: GoalSettings) -> str:
    """What the goal is, where it is more than S_MSY itself."""
    words = []
    if goal.percentile is not None:
        words.append(
            f"The goal, percentile {goal.percentile:g} of S_MSY, is {show.fish(goal.spawners)} spawners, "
            f"with an MSST of {show.fish(goal.msst)}."
        )
    if goal.scaled_spawners is not None:
        words.append(
            f"Times the supplied factor of {settings.goal_factor:.4g}, the goal is "
            f"{show.fish(goal.scaled_spawners)} and MSST is {show.fish(goal.scaled_msst)}."
        )
    return " ".join(words)


def range_sentence(analysis: Analysis) -> str:
    settings, found = analysis.settings, analysis.goal_range
    aim = (
        f"at least a {show.level(settings.yield_chance)} chance of yielding "
        f"{show.level(settings.yield_share)} of MSY or more"
    )
    if found is None:
        return f"No escapement has {aim}, so the goal range is empty."
    top = "and up" if np.isinf(found[1]) else f"to {show.fish(found[1])}"
    sentence = f"The goal range, with {aim}, is {show.fish(found[0])} {top} spawners."
    if found[0] <= analysis.s_msy <= found[1] or not np.isfinite(analysis.s_msy):
        return sentence
    return (
        f"{sentence} S_MSY lies outside it, because S_MSY belongs to the best-fitting curve alone and the range "
        "allows for every curve that the data support. The limits here use S_MSY unless a percentile is chosen."
    )


def interval_name(fit: Fit) -> str:
    settings = fit.settings
    if settings.bayes:
        return "posterior medians and percentiles"
    return f"{settings.resample.removesuffix('s')} bootstrap" if settings.bootstrap else "delta method"


def _basis(analysis: Analysis) -> str:
    yields = analysis.yields
    curve = "the median curve, with no bias correction"
    if yields.model.errors == "additive":
        curve = "the fitted curve, which with additive errors is both the mean and the median"
    elif yields.basis == "mean":
        variance = {
            "ar1": "the stationary variance",
            "cochrane-orcutt": "the differenced regression's variance",
        }
        added = variance.get(yields.model.errors, "the error variance")
        if yields.covariate_covariance is not None:
            added += " and of the variance due to the covariates"
        curve = f"the mean curve (ln alpha plus half of {added})"
    formula = "solved exactly" if yields.formula == "exact" else "by Hilborn's approximation"
    return f"Reference points are for {curve}, with S_MSY {formula}."


def _priors(priors: Mapping[str, str]) -> str:
    return "Priors: " + "; ".join(f"{name} {text}" for name, text in priors.items()) + "."


def fit_method(fit: Fit) -> str:
    settings, series = fit.settings, fit.solution.series
    level = show.level(settings.level)
    by = "Bayesian inference" if settings.bayes else _ESTIMATORS.get(settings.errors, "least squares")
    words = [
        f"A {CURVE_NAMES[settings.curve]} curve, {EQUATIONS[settings.curve]}, {_FITTED_BY[settings.errors]}, was "
        f"fitted by {by} to {series.n} brood years ({show.years(series.years)}).",
        fit.broods.built or "",
        _basis(fit),
    ]
    if fit.covariates:
        words.append(f"Covariates of ln(R/S): {'; '.join(each.label for each in fit.covariates)}.")
    if settings.errors == "random-walk":
        words.append(
            f"Alpha is the smoothed average of brood years {show.years(series.years[-settings.recent_years :])}."
        )
    if settings.bayes:
        given = settings.parsed_priors()
        flat = {name: "flat" for name in fit.covariate_names if name not in settings.priors}
        kind = "independent draws"
        if fit.effective_size != settings.draws:
            kind = f"draws resampled by weight (effective size {show.fish(fit.effective_size)})"
        words += [
            _priors(settings.priors | default_priors(settings.model, series, given) | flat),
            f"Estimates are posterior medians, with central {level} intervals, from {settings.draws:,} {kind}.",
        ]
    elif settings.bootstrap and not fit.solution.boundary:
        what = "brood years" if settings.resample == "cases" else "residuals"
        words.append(
            f"The {level} intervals are percentiles of {settings.bootstrap:,} bootstrap resamples of the {what}."
        )
    elif not fit.solution.boundary:
        fieller = ", with Fieller's limits for S_MSY, S_max and S_eq" if settings.curve == "ricker" else ""
        words.append(f"The {level} intervals are by the delta method{fieller}.")
    return " ".join(filter(None, words))


def state_space_method(fit: StateSpaceFit) -> str:
    settings, seen = fit.settings, fit.observations
    usual = {"ln_alpha": "flat", "beta": "flat above 0", "sigma": "with 1/sigma^2 gamma(0.001, 0.001)"}
    usual |= {"phi": str(DEFAULT_PHI)} if settings.autocorrelation else {}
    replaced = {{"alpha": "ln_alpha", "s_max": "beta"}.get(name, name) for name in settings.priors}
    return (
        f"A state-space Ricker model{' with AR(1) errors' if settings.autocorrelation else ''} (Fleischman et al. "
        f"2013) was fitted to escapement and harvest in {seen.years[0]}-{seen.years[-1]}, with returns at age "
        f"{show.listed(seen.ages)} and the supplied counting errors. {_basis(fit)} "
        f"{_priors(settings.priors | {name: text for name, text in usual.items() if name not in replaced})} "
        f"Estimates are posterior medians, with central {show.level(settings.level)} intervals, from "
        f"{len(fit.parameter_draws):,} draws of the No-U-Turn sampler in {settings.chains} chains."
    )
