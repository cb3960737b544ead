"""Methods that average or multiply, and fit nothing."""

import numpy as np

from kype.forecast.series import Known, Mask, Prediction, Term
from kype.forecast.settings import RATE_YEARS, RECENT_YEARS, Method, Predictor


def recent_mean(known: Known, method: Method) -> Prediction:
    """The mean of the latest known returns."""
    count = method.years or RECENT_YEARS
    rows = _latest(known.rows(fewest=count), count)
    return Prediction(value=float(known.actual[rows].mean()), rows=rows)


def cohort_ratio(known: Known, method: Method) -> Prediction:
    """The younger siblings times the mean ratio of this age to them, over all broods or the latest."""
    return _times_mean_rate(known, known.terms(known.siblings[:1])[0], method.years)


def return_rate(known: Known, method: Method) -> Prediction:
    """Spawners or releases times the mean of the latest returns for each."""
    return _times_mean_rate(known, parents(known, method), method.years or RATE_YEARS)


def smolts_times_survival(known: Known, method: Method) -> Prediction:
    """Smolts, counted or as density times area, times marine survival, over a divisor where there is one."""
    by_area = not known.has("smolts") and (known.has("smolt_density") or known.has("area"))
    names = [*(["smolt_density", "area"] if by_area else ["smolts"]), "marine_survival", "divisor"]
    given = {term.name: float(term.values[-1]) for term in known.terms([Predictor(column=n) for n in names])}
    if by_area:
        given["smolts"] = given["smolt_density"] * given["area"]
    value = given["smolts"] * given["marine_survival"] / given["divisor"]
    return Prediction(value=value, parameters=given, supplied=True)


def parents(known: Known, method: Method) -> Term:
    """The column `per`, taken from the brood's year unless it has a lag of its own."""
    assert method.per is not None
    lag = known.brood_lag if method.per.lag is None else method.per.lag
    return known.terms([method.per.model_copy(update={"lag": lag})])[0]


def _times_mean_rate(known: Known, base: Term, years: int | None) -> Prediction:
    above_zero = Term(f"{base.name} above zero", np.where(base.values > 0, base.values, np.nan))
    rows = known.rows([above_zero], fewest=years or RECENT_YEARS)
    rows = _latest(rows, years) if years else rows
    rate = float(np.mean(known.actual[rows] / base.values[rows]))
    return Prediction(value=rate * base.values[-1], rows=rows, terms=[base], parameters={"mean_rate": rate})


def _latest(rows: Mask, count: int) -> Mask:
    return np.asarray(rows & (np.cumsum(rows[::-1])[::-1] <= count))
