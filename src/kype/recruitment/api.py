"""The calls that fit a brood table. Their keyword settings are the fields of `FitSettings`."""

from typing import Any

import numpy as np

from kype import tables
from kype.errors import InputError
from kype.recruitment.fitting import Fit, fit_broods
from kype.recruitment.model import Parameters
from kype.recruitment.points import Yields
from kype.recruitment.settings import FitSettings
from kype.recruitment.stocks import StockFits
from kype.recruitment.studies import Jobs, load_jobs
from kype.result import Progress

MOST_DRAWS_IN_ALL = 10_000_000


def fit(
    source: tables.Source, *, stock: str | None = None, progress: Progress | None = None, **settings: Any
) -> Fit:
    """Fit one stock's spawner-recruit curve.

    Args:
        source: A brood table (a file, `book.xlsx#Sheet` or a data frame), or a study file or folder.
        stock: Which stock, where there are several.
        progress: Called with (done, total) during a bootstrap or a Bayesian fit.
        settings: Any field of `FitSettings`. These come before a study's own.
    """
    job = load_jobs(source, stock, settings).only()
    return fit_broods(job.broods, job.settings, job.inputs, progress)


def fit_stocks(source: tables.Source, *, progress: Progress | None = None, **settings: Any) -> StockFits:
    """Fit every stock in a table or study, and sum their goals."""
    return _fit_all(load_jobs(source, None, settings), progress)


def analyze(
    source: tables.Source, *, stock: str | None = None, progress: Progress | None = None, **settings: Any
) -> Fit | StockFits:
    """What `kype recruitment` does: `fit` where there is one stock, and `fit_stocks` where there are more."""
    jobs = load_jobs(source, stock, settings)
    if len(jobs.each) > 1:
        return _fit_all(jobs, progress)
    job = jobs.only()
    return fit_broods(job.broods, job.settings, job.inputs, progress)


def reference_points(
    alpha: float,
    beta: float,
    sigma: float = 0.0,
    *,
    gamma: float | None = None,
    phi: float | None = None,
    **settings: Any,
) -> dict[str, float]:
    """S_MSY, F_MSY, MSY, S_max, S_eq and S_gen of a curve fitted elsewhere. Those that it lacks are NaN.

    Args:
        alpha: Recruits per spawner at low abundance on the median curve. Not its logarithm.
        settings: `curve`, `basis` and `formula`, as for `fit`.
    """
    chosen = tables.validate(FitSettings, settings)
    if not (alpha > 0 and sigma >= 0 and abs(phi or 0) < 1):
        raise InputError("A curve needs alpha above 0, sigma of 0 or more, and phi between -1 and 1.")
    if (chosen.curve == "shepherd") != (gamma is not None and gamma > 0):
        raise InputError("The Shepherd curve, and no other, takes a gamma, which must be above 0.")
    at = Parameters(
        ln_alpha=np.log(np.asarray(alpha, dtype=float)),
        beta=np.asarray(beta),
        sigma=np.asarray(sigma),
        gamma=None if gamma is None else np.asarray(gamma),
        phi=None if phi is None else np.asarray(phi),
    )
    points = Yields(chosen.model, chosen.basis, chosen.formula).points(at)
    exists = 0 < points["s_msy"] < np.inf
    return {name: float(value) if exists and np.isfinite(value) else np.nan for name, value in points.items()}


def _fit_all(jobs: Jobs, progress: Progress | None) -> StockFits:
    if sum(job.settings.bootstrap or job.settings.draws for job in jobs.each) > MOST_DRAWS_IN_ALL:
        raise InputError(
            f"These stocks ask for more than the limit of {MOST_DRAWS_IN_ALL:,} draws in all. "
            f"Lower draws (or bootstrap) to {MOST_DRAWS_IN_ALL // len(jobs.each)}, or fit fewer stocks."
        )
    fits, refused = {}, {}
    for done, job in enumerate(jobs.each, 1):
        name = job.broods.stock or job.broods.table.name
        try:
            fits[name] = fit_broods(job.broods, job.settings, job.inputs)
        except InputError as error:
            refused[name] = " ".join(error.problems)
        if progress:
            progress(done, len(jobs.each))
    if not fits:
        raise InputError(*refused.values())
    return StockFits(fits=fits, settings=jobs.shared, refused=refused)
