"""The forecast methods. Each is a function of what was known and of its settings, giving a Prediction."""

from collections.abc import Callable

import numpy as np

from kype.forecast.methods import averages, regressions, time_series
from kype.forecast.methods.additive import additive
from kype.forecast.methods.drifting import drifting
from kype.forecast.methods.ensemble import ensemble
from kype.forecast.methods.own import own_function
from kype.forecast.series import CannotForecast, Known, Prediction, Series
from kype.forecast.settings import OWN, Method

FUNCTIONS: dict[str, Callable[[Known, Method], Prediction]] = {
    "mean": averages.recent_mean,
    "long-term-mean": regressions.long_term_mean,
    "sibling": regressions.sibling,
    "sibling-log": regressions.sibling_log,
    "sibling-ar1": regressions.sibling_log,
    "drifting": drifting,
    "drifting-mean": drifting,
    "drifting-slope": drifting,
    "ratio": averages.cohort_ratio,
    "return-rate": averages.return_rate,
    "survival": regressions.survival,
    "regression": regressions.regression,
    "additive": additive,
    "arima": time_series.arima,
    "exponential-smoothing": time_series.exponential_smoothing,
    "smolts": averages.smolts_times_survival,
    OWN: own_function,
}
NEED_SIBLINGS = frozenset({"sibling", "sibling-log", "sibling-ar1", "drifting-slope", "ratio"})
YOUNGEST_AGE = Method(method="mean", years=5)
MOST_FISH = 1e12


class Forecaster:
    """Makes any method's forecast of one series for any year, each only once."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self._made: dict[tuple[str, int, bool], Prediction | CannotForecast] = {}

    def suited(self, method: Method) -> Method:
        """The method, or a five-year mean where it needs siblings and this is the youngest age."""
        return YOUNGEST_AGE if method.method in NEED_SIBLINGS and not self.series.siblings else method

    def predict(self, method: Method, year: int, thorough: bool = False) -> Prediction:
        """The forecast from what was known before the season of `year`."""
        method = self.suited(method)
        key = (method.key, year, thorough)
        if key not in self._made:
            try:
                self._made[key] = self._make(method, Known(self.series, year, thorough=thorough))
            except CannotForecast as error:
                self._made[key] = error
        made = self._made[key]
        if isinstance(made, CannotForecast):
            raise type(made)(*made.problems)
        return made

    def hindcast(self, method: Method, year: int) -> float:
        """The forecast in fish, or NaN where the method could not have given one."""
        try:
            return self.predict(method, year).value
        except CannotForecast:
            return np.nan

    def _make(self, method: Method, known: Known) -> Prediction:
        with np.errstate(over="ignore"):
            if method.method == "ensemble":
                prediction = ensemble(known, method, self.predict)
            else:
                prediction = FUNCTIONS[method.method](known, method)
        if not prediction.value < MOST_FISH:
            raise known.refusal("the model runs away to an impossible number. Check the predictors' values.")
        return prediction
