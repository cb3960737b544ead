import numpy as np
import pandas as pd
import pytest

from kype.errors import InputError
from kype.estimate import Estimate
from kype.forecast import accuracy, assess_skill, forecast, partition
from kype.forecast.alternatives import adjusted_forecasts
from kype.forecast.spread import error_spread
from tests.forecast.stocks import PACIFIC
from validation.check import PUBLISHED

TABLES = PUBLISHED / "forecast"


@pytest.fixture(scope="module")
def skill():
    return assess_skill(TABLES / "skill_benchmark.csv")


def test_adjusted_forecasts_beat_the_official_ones(skill):
    overall = skill.overall.set_index("method")
    assert (overall["stocks"]["official"], overall["n"]["official"]) == (30, 520)
    assert overall["male"]["official"] == pytest.approx(0.475, abs=0.0005)
    assert overall["male"]["adjusted"] <= 0.44


def test_each_stock_s_scores_match_an_independent_calculation(skill):
    expected = pd.read_csv(TABLES / "skill_by_stock.csv").set_index("stock")
    for row in skill.by_stock.query("method != 'adjusted'").itertuples():
        theirs = expected.loc[row.stock]
        assert (row.n, row.male, 100 * row.mape) == pytest.approx(
            (theirs["n_scored"], theirs[f"male_{row.method}"], theirs[f"mape_{row.method}"]), abs=1e-4
        )


@pytest.mark.parametrize("method", ["official", "adjusted"])
def test_intervals_and_buffers_hold_within_three_points(skill, method):
    assert skill.coverage.set_index("level")[method][[0.8, 0.9]].tolist() == pytest.approx(
        [0.8, 0.9], abs=0.03
    )
    assert skill.shortfalls.set_index("chance")[method][0.33] == pytest.approx(0.33, abs=0.03)


@pytest.mark.parametrize(
    ("table", "stock"),
    [("klamath.csv", "klamath_fall_chinook_adults"), ("opi_hatchery.csv", "opi_hatchery_coho")],
)
def test_the_default_ensemble_is_no_worse_than_the_official_forecasts(table, stock):
    ours = forecast(PACIFIC / table).hindcast.query("1996 <= year <= 2014")
    official = pd.read_csv(TABLES / "forecast_history.csv").query("stock == @stock and 1996 <= year <= 2014")
    assert len(ours) == len(official) == 19
    bar = accuracy(official["forecast"], official["actual"]).male
    assert bar == pytest.approx(0.33, abs=0.005)
    assert accuracy(ours["forecast"], official["actual"]).male <= bar


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("through_origin", {"method": "sibling"}),
        ("loglog", {"method": "sibling-log", "bias_correction": False}),
        ("loglog_ar1", {"method": "sibling-ar1"}),
        ("drifting_intercept", {"method": "drifting"}),
        ("ensemble", {"method": "ensemble"}),
    ],
)
def test_klamath_hindcasts_match_an_independent_calculation(name, setting):
    """That calculation scores against the unrounded returns of the forecast history."""
    expected = pd.read_csv(TABLES / "skill_sibling_models.csv").set_index(["stock", "method"])["male"]
    actual = pd.read_csv(TABLES / "forecast_history.csv").set_index(["stock", "year"])["actual"]
    for component in forecast(PACIFIC / "klamath.csv", **setting).components:
        stock, years = f"klamath_fall_chinook_{component.label.replace(' ', '')}", component.hindcast.tail(19)
        male = accuracy(years["forecast"], actual[stock][years["year"]]).male
        assert male == pytest.approx(expected[stock, name], abs=1e-4)


def test_a_season_gets_the_same_adjustment_as_kype_skill(skill):
    history = pd.read_csv(TABLES / "skill_benchmark.csv")
    coming = history[history["year"] == 2015].set_index("stock")["forecast"].to_dict()
    adjusted = adjusted_forecasts(history[history["year"] < 2015], coming, 2015)
    male = skill.by_stock.query("method == 'adjusted'").set_index("stock")["male"]
    assert set(adjusted) == set(coming)
    for stock, alternative in adjusted.items():
        assert vars(alternative.total) == pytest.approx(vars(skill.upcoming[stock].adjusted))
        assert alternative.male == pytest.approx(male[stock])


def test_measures_by_hand():
    scores = accuracy([200, 50, 100, 10, np.nan], [100, 100, 100, 0, 70])
    assert (scores.n, scores.zeros) == (3, 1)
    assert (scores.male, scores.mape, scores.mpe) == pytest.approx((2 * np.log(2) / 3, 0.5, 1 / 6))
    assert (scores.rmse, scores.mase) == pytest.approx((np.sqrt(12_600 / 4), 40 / (100 / 3)))


def test_the_interval_takes_the_last_fifteen_errors_that_were_known():
    years = np.arange(1990, 2015)
    actual = np.where((years < 1999) | (years == 2014), 1.0, 100 * np.exp(0.2))
    spread = error_spread(years, np.full(25, 100), actual, 2015, reporting_lag=2)
    interval = spread.interval(1000, 0.9)
    assert interval.high == pytest.approx(1000 * np.exp(1.753 * 0.2), rel=1e-4)  # t(0.95, 15) from tables
    assert spread.chance_below(1000, interval.low) == pytest.approx(0.05)
    assert error_spread(years, np.full(25, 100), actual, 1995, reporting_lag=2) is None


def test_shares_must_sum_to_one():
    assert partition(Estimate(100, 50, 200), {"early": 0.7, "late": 0.3})["early"] == Estimate(70)
    with pytest.raises(InputError, match=r"sum to 0\.9, not 1"):
        partition(Estimate(100), {"early": 0.6, "late": 0.3})


def test_the_command_gives_the_promised_names(kype):
    result = kype("skill", "--example", "pacific-skill", "--json").json["result"]
    assert result["overall"]["adjusted"]["male"] < result["overall"]["official"]["male"]
    assert result["stocks"]["klamath_fall_chinook_adults"]["official"]["male"] == pytest.approx(
        0.3911, abs=1e-4
    )


def test_zeros_and_short_histories_are_named():
    long = pd.DataFrame(
        {"stock": "long", "year": range(2000, 2012), "forecast": 100, "actual": [80, 130] * 6}
    )
    long.loc[8, "actual"] = 0
    skill = assess_skill(pd.concat([long, long.head(3).assign(stock="short")], ignore_index=True))
    assert "earlier errors: short." in skill.warnings[0]
    assert "zero: long 2008 and long 2009." in skill.warnings[1]
    assert all(chart.spec() for chart in skill.document().charts)
    with pytest.raises(InputError, match="no year to score"):
        assess_skill(long.head(5))
    with pytest.raises(InputError, match="one lag"):
        assess_skill(long.assign(reporting_lag=[1, 2] * 6))


def test_a_rounding_remainder_is_left_out_of_the_spread_like_a_zero():
    spread = error_spread(range(2000, 2006), [100] * 6, [1.4e-14, *[50] * 5], 2010)
    assert (spread.degrees_of_freedom, spread.sigma) == (5, pytest.approx(np.log(2)))
