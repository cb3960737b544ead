"""No method's forecast for a year may depend on that year or any later one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kype.forecast import assess_skill, forecast
from kype.forecast.settings import METHODS
from tests.forecast.stocks import quick, simulated

PDO = [{"column": "pdo", "lag": 2}]
NEEDS = {
    "return-rate": {"per": "spawners"},
    "survival": {"per": "spawners", "predictors": PDO},
    "regression": {"predictors": PDO, "log": True, "errors": "ar1"},
    "additive": {"predictors": PDO},
    "arima": {"predictors": PDO},
    "ensemble": {"predictors": PDO},
    "sibling-log": {"predictors": PDO, "select": True},
    "sum": {"parts": {"a": {"method": "drifting", "ages": [3]}, "b": {"method": "ratio", "ages": [4]}}},
}
SLOW = ("arima", "exponential-smoothing")


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"smolts"}))
@settings(max_examples=4)
@given(seed=st.integers(0, 1000), year=st.integers(2015, 2019), lag=st.integers(1, 2))
def test_changing_later_years_changes_nothing(tmp_path_factory, method, seed, year, lag):
    folder, table = tmp_path_factory.mktemp("leak"), simulated(seed, ages=(1, 2, 3, 4))
    random, changed = np.random.default_rng(seed), table.copy()
    for column in table.columns.drop("year"):
        unknown = table["year"] > year - (lag if column.startswith("age") else 1)
        changed.loc[unknown, column] = random.choice([0, 7, 1e7, np.nan], unknown.sum())
    setting = {
        "method": method,
        "reporting_lag": lag,
        "interval": method not in SLOW,
        **NEEDS.get(method, {}),
    }
    before, after = (quick(folder, each, year, **setting) for each in (table, changed))
    assert before.total.estimate > 0
    assert (after.total, after.ages) == (before.total, before.ages)


def test_a_smolt_forecast_reads_only_its_own_row(tmp_path):
    table = pd.DataFrame(
        {"year": [2014, 2015, 2016], "smolts": [5e5, 1e5, 9e5], "marine_survival": [0.1, 0.04, 0.2]}
    )
    assert quick(tmp_path, table, 2015, method="smolts").total.estimate == pytest.approx(4000)


def test_a_users_function_is_shown_no_later_return():
    seen = {}

    def last_known(past):
        seen[past.index[-1]] = past["actual"].last_valid_index()
        return past["actual"].dropna().iloc[-1]

    forecast(simulated(), last_known, ages=[4], reporting_lag=2)
    assert len(seen) > 10
    assert all(latest == year - 2 for year, latest in seen.items())


@pytest.mark.parametrize("lag", [1, 2])
def test_a_hindcast_is_the_forecast_that_would_have_been_made(tmp_path, lag):
    table = simulated()
    hindcast = forecast(table, reporting_lag=lag).hindcast.set_index("year")["forecast"]
    for year in (2008, 2019):
        then = quick(tmp_path, table[table["year"] <= year - lag], year, reporting_lag=lag)
        assert hindcast[year] == pytest.approx(then.total.estimate, rel=1e-12)


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), year=st.integers(2008, 2018))
def test_adjusted_and_naive_forecasts_ignore_what_was_not_yet_reported(seed, year):
    random = np.random.default_rng(seed)
    history = pd.DataFrame(
        (stock, each, *random.lognormal(9, 0.5, 2).round(), lag)
        for stock, lag in (("early", 1), ("late", 2))
        for each in range(2000, 2020)
    ).set_axis(["stock", "year", "forecast", "actual", "reporting_lag"], axis=1)
    changed = history.copy()
    changed.loc[history["year"] > year - history["reporting_lag"], "actual"] *= 5
    changed.loc[history["year"] > year, "forecast"] *= 3
    before, after = (assess_skill(each).years for each in (history, changed))
    methods, rows = ["adjusted", "blend", "debiased", "last", "mean3"], before["year"] == year
    pd.testing.assert_frame_equal(before.loc[rows, methods], after.loc[rows, methods])
