"""Refitting without some years: one at a time, or all those after each year in turn."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from kype.recruitment.estimation import Solution, curve_slopes, refit_parameters, solve
from kype.recruitment.intervals import BOUNDLESS
from kype.recruitment.model import Model, Parameters, Series
from kype.recruitment.points import Yields

LEAST_TRAINING_YEARS = 10


def leave_one_out(solution: Solution, yields: Yields) -> pd.DataFrame:
    """The estimates without each brood year, and that year's ln(observed / predicted) recruits."""
    series, model = solution.series, solution.model
    rows = np.array([np.delete(np.arange(series.n), row) for row in range(series.n)])
    with np.errstate(divide="ignore", invalid="ignore"):
        if solution.walk_ratio is None:
            refits = refit_parameters(solution, series.take(rows))
            predicted = replace(yields, basis="median").recruits(refits, series.spawners)
            error = np.log(series.recruits / predicted) - (refits.effects * series.covariates).sum(axis=1)
        else:
            refits = Parameters.join([_walk_without(model, series.take(kept)) for kept in rows])
            error = np.full(series.n, np.nan)
    found = yields.quantities(refits)
    frame = pd.DataFrame({name: found[name] for name in ("alpha", "beta", "s_msy", "f_msy")})
    frame = frame.mask(frame > BOUNDLESS, np.inf).assign(error=error)
    frame.insert(0, "brood_year", series.years)
    return frame


def _walk_without(model: Model, series: Series) -> Parameters:
    try:
        refit = solve(model, series)
        return model.parameters(refit.coefficients[None], np.array([refit.sigma]), series)
    except np.linalg.LinAlgError:
        return model.parameters(np.full((1, series.q + 2), np.nan), np.array([np.nan]), series)


def leave_future_out(model: Model, series: Series, yields: Yields, first: int) -> pd.DataFrame:
    """Each brood year after the `first` few, scored by a fit to the earlier ones alone.

    The score is the log of the Student t predictive density of ln(R/S), and higher is better. It does not
    depend on how covariates are centered or scaled, so later years cannot leak in that way.
    """
    rows = []
    for row in range(first, series.n):
        try:
            past = solve(replace(model, recent_years=1), series.take(np.arange(row)))
        except np.linalg.LinAlgError:
            rows.append((series.years[row], np.nan, np.nan))
            continue
        s_msy = np.nan if past.boundary else float(yields.points(past.parameters())["s_msy"])
        rows.append((series.years[row], _log_predictive(past, series.take(np.array([row - 1, row]))), s_msy))
    return pd.DataFrame(rows, columns=["brood_year", "log_density", "s_msy_from_earlier_years"])


def _log_predictive(past: Solution, pair: Series) -> float:
    """The log density of the second year of `pair`, whose first is the last that `past` saw."""
    model, gap, phi = past.model, int(pair.steps[1] - pair.steps[0]), past.parameters().phi
    residuals = model.response(pair) - model.fitted(past.coefficients, pair)
    slopes = curve_slopes(model, past.coefficients, pair)
    freedom, size = past.degrees_of_freedom, len(slopes)
    noise = past.sigma**2 * (past.series.n / freedom if model.errors == "ar1" else 1)
    carried = 0.0 if phi is None else float(phi**gap)
    noise *= (1 + gap * (past.walk_ratio or 0.0)) if phi is None else (1 - carried**2) / float(1 - phi**2)
    slope = slopes[:, 1] - carried * slopes[:, 0]
    variance = noise + max(float(slope @ past.covariance[:size, :size] @ slope), 0)
    miss = residuals[1] - carried * residuals[0]
    density = -special.betaln(0.5, freedom / 2) - np.log(freedom * variance) / 2
    density -= (freedom + 1) / 2 * np.log1p(miss**2 / (freedom * variance))
    return float(density + (np.log(pair.recruits[1]) if model.errors == "additive" else 0))
