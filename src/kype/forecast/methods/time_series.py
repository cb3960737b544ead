"""ARIMA and exponential smoothing, fitted by statsmodels."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import product
from typing import Any

import numpy as np

from kype.equations.least_squares import Floats
from kype.forecast.methods.regressions import coefficient_names, design_matrix
from kype.forecast.series import Known, Mask, Prediction, Term
from kype.forecast.settings import Method
from kype.forecast.spread import Spread

FEWEST_YEARS = 10
MOST_TERMS = 2
SMALLEST_ROOT = 1.01


def arima(known: Known, method: Method) -> Prediction:
    """ARIMA without drift. Unless the order is given, the KPSS test sets d, and AICc p and q up to 2.

    References:
        Hyndman and Khandakar (2008), Journal of Statistical Software 27(3).
    """
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    terms = known.terms(method.predictors)
    series = _Standardized(known, method, terms, FEWEST_YEARS + len(terms))
    x = np.nan_to_num(design_matrix(known, terms, intercept=True)[series.steps])
    x[:, 1:] /= np.where(x[:-1, 1:].std(axis=0) > 0, x[:-1, 1:].std(axis=0), 1)
    fits = {}
    with _quiet():
        if method.order:
            orders = [method.order]
        else:
            d = _differences(series.y, x[:-1])
            orders = [(p, d, q) for p, q in product(range(MOST_TERMS + 1), repeat=2) if p + q <= MOST_TERMS]
        for order in orders:
            # Differencing takes away the mean, and a constant would then be a drift.
            columns = x if order[1] == 0 else x[:, 1:]
            exog = columns if columns.shape[1] else None
            with suppress(np.linalg.LinAlgError, ValueError):
                # Left as a parameter, the variance can collapse to zero and pass for a perfect fit.
                past = None if exog is None else exog[:-1]
                model = SARIMAX(series.y, exog=past, order=order, concentrate_scale=True)
                fit = (
                    model.fit(disp=False, cov_type="none", maxiter=200)
                    if model.k_params
                    else model.filter([])
                )
                roots = np.abs(np.concatenate([fit.arroots, fit.maroots]))
                if np.isfinite(fit.llf) and (method.order or (roots > SMALLEST_ROOT).all()):
                    fits[order] = fit, None if exog is None else exog[-1:]
        if not fits:
            raise known.refusal("no ARIMA model could be fitted. Choose another order or method.")
        order = min(fits, key=lambda order: series.aicc(fits[order][0], order[1]))
        fit, new = fits[order]
        ahead = fit.get_forecast(1, exog=new)
    named = dict(zip(fit.param_names, map(float, fit.params), strict=True))
    parameters = {name.replace(".L", ""): value for name, value in named.items() if ".L" in name}
    if terms:
        raw = np.nan_to_num(design_matrix(known, terms, intercept=False)[series.steps])[:-1].std(axis=0)
        slopes = fit.params[int(order[1] == 0) :][: len(terms)] * series.size / np.where(raw > 0, raw, 1)
        parameters |= dict(zip(coefficient_names(terms, False), map(float, slopes), strict=True))
    form = "ARIMA({},{},{})".format(*order)
    return series.prediction(ahead.predicted_mean[0], ahead.se_mean[0], len(fit.params), parameters, form)


def exponential_smoothing(known: Known, method: Method) -> Prediction:
    """Simple exponential smoothing, or a damped trend where AICc prefers it. Gaps are closed up."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    series = _Standardized(known, method, [], FEWEST_YEARS)
    y = series.y[np.isfinite(series.y)]
    with _quiet():
        forms = {
            "no trend": ETSModel(y).fit(disp=False),
            "damped trend": ETSModel(y, trend="add", damped_trend=True).fit(disp=False),
        }
        form = min(forms, key=lambda name: forms[name].aicc)
    fit = forms[form]
    named = dict(zip(fit.param_names, map(float, fit.params), strict=True))
    parameters = {name: value for name, value in named.items() if not name.startswith("initial")}
    steps = len(series.y) - int(np.flatnonzero(np.isfinite(series.y))[-1])
    error = np.sqrt(fit.mse * (1 + (steps - 1) * named["smoothing_level"] ** 2))
    return series.prediction(fit.forecast(steps)[-1], error, len(named), parameters, form)


class _Standardized:
    """Returns or their logs from the first known year on, at the scale that the optimizers expect."""

    def __init__(self, known: Known, method: Method, terms: list[Term], fewest: int) -> None:
        self.rows: Mask = known.rows(terms, fewest)
        self.terms = terms
        self.log = method.log is not False
        values = known.logarithm(known.actual, "The return") if self.log else known.actual
        fitted = np.append(np.flatnonzero(self.rows), len(values) - 1)
        # A run that comes every other year moves in steps of two.
        self.steps = np.arange(fitted[0], len(values), np.gcd.reduce(np.diff(fitted)))
        self.center, self.size = float(values[self.rows].mean()), float(values[self.rows].std())
        if self.size < 1e-9:
            raise known.refusal("every return is the same. Use the method 'mean'.")
        self.y = (np.where(self.rows, values, np.nan)[self.steps[:-1]] - self.center) / self.size

    def aicc(self, fit: Any, differences: int) -> float:
        n, k = int(self.rows.sum()) - differences, len(fit.params) + 1
        return float(2 * k - 2 * fit.llf + 2 * k * (k + 1) / max(n - k - 1, 1e-9))

    def prediction(
        self, mean: float, error: float, fitted: int, parameters: dict[str, float], form: str
    ) -> Prediction:
        center = self.center + self.size * float(mean)
        value = float(np.exp(center)) if self.log else center
        return Prediction(
            value=max(value, 0.0),
            rows=self.rows,
            terms=self.terms,
            parameters=parameters,
            spread=Spread(
                sigma=self.size * float(error),
                degrees_of_freedom=max(int(self.rows.sum()) - fitted, 1),
                scale="log" if self.log else "fish",
                basis="The interval is the model's own, taking its parameters as known.",
            ),
            logged=self.log,
            form=form,
            cautions=[f"The model gives {value:,.0f} fish, which is shown as none."] if value < 0 else [],
        )


def _differences(y: Floats, x: Floats) -> int:
    """How often, up to twice, what the predictors leave must be differenced to pass the KPSS test at 5%."""
    from statsmodels.tsa.stattools import kpss

    known = np.isfinite(y)
    left = y[known] - x[known] @ np.linalg.lstsq(x[known], y[known])[0]
    for d in range(2):
        if left.std() < 1e-9 or kpss(left, nlags=int(3 * np.sqrt(len(left)) / 13))[1] >= 0.05:
            return d
        left = np.diff(left)
    return 2


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence what statsmodels says of starting values and of the orders that are tried and not kept."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
