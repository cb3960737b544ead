import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kype import tables
from kype.errors import InputError
from kype.forecast import ForecastSettings, forecast
from kype.forecast.alternatives import best_alternative
from kype.forecast.settings import METHODS
from kype.render import to_json
from tests.forecast.stocks import PACIFIC, in_study, quick, simulated
from tests.forecast.test_no_look_ahead import NEEDS

STOCK = simulated().set_index("year")
TOTALS = STOCK["age_3"].rename("returns").reset_index()
GIVEN = {
    "method": "sibling-ar1",
    "table": "sacramento.csv",
    "parameters": {
        "intercept": 7,
        "slope": 0.6,
        "phi": 0.5,
        "last_residual": 0.2,
        "innovation_variance": 0.1,
    },
    "parameters_year": 2015,
}


def test_ratio_and_return_rate_by_hand(tmp_path):
    ratio = quick(tmp_path, STOCK.reset_index(), 2021, method="ratio", years=4).ages["4"]
    assert ratio.estimate == pytest.approx(
        (STOCK["age_4"] / STOCK["age_3"].shift()).tail(4).mean() * STOCK["age_3"][2020]
    )
    rate = quick(tmp_path, STOCK.reset_index(), 2021, method="return-rate", per="spawners").ages["4"]
    per_spawner = (STOCK["age_4"] / STOCK["spawners"].shift(4)).tail(5).mean()
    assert rate.estimate == pytest.approx(per_spawner * STOCK["spawners"][2017])


def test_survival_recovers_a_known_relation(tmp_path):
    table = STOCK[["spawners", "pdo"]].rename(columns={"spawners": "smolts"}).reset_index()
    truth = table["smolts"] / (1 + np.exp(3 - 0.5 * table["pdo"]))
    table["returns"] = truth.where(table["year"] < 2020)
    made = quick(tmp_path, table, 2020, method="survival", per="smolts", predictors=["pdo"])
    assert made.total.estimate == pytest.approx(truth.iloc[-1])


def test_a_regression_s_own_interval_matches_statsmodels(tmp_path):
    from statsmodels.regression.linear_model import OLS

    x = np.column_stack([np.ones(24), np.log(STOCK["age_3"])])
    oracle = (
        OLS(np.log(STOCK["age_4"][2:]), x[1:-1]).fit().get_prediction(x[-1:]).conf_int(obs=True, alpha=0.1)
    )
    made = forecast(STOCK.reset_index(), "sibling-log", ages=[4], interval="model").total
    assert [made.low, made.high] == pytest.approx(np.exp(oracle[0]))


def test_the_drifting_mean_matches_a_kalman_filter_across_a_gap():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    random = np.random.default_rng(2)
    logs = 9 + np.cumsum(random.normal(0, 0.3, 30)) + random.normal(0, 0.3, 30)
    logs[[11, 12]] = np.nan
    made = forecast(
        pd.DataFrame({"year": range(1990, 2020), "returns": np.exp(logs)}), "drifting", interval="model"
    )
    oracle = UnobservedComponents(logs, "local level", use_exact_diffuse=True).fit(disp=False).get_forecast(1)
    assert np.log(made.total.estimate) == pytest.approx(oracle.predicted_mean[0], abs=1e-3)
    assert made.spread.sigma == pytest.approx(oracle.se_mean[0], rel=1e-3)


def test_exponential_smoothing_follows_a_step_and_a_trend(tmp_path):
    noise = np.exp(np.random.default_rng(1).normal(0, 0.01, 24))
    for truth in (np.repeat([1e3, 5e3], [12, 13]), 1e3 * 1.1 ** np.arange(25)):
        made = quick(
            tmp_path, TOTALS.assign(returns=truth[:-1] * noise), 2021, method="exponential-smoothing"
        )
        assert made.total.estimate == pytest.approx(truth[-1], rel=0.04)


def test_selection_keeps_the_predictor_that_matters(tmp_path):
    table = simulated(years=40).assign(noise=np.random.default_rng(5).normal(size=40))
    predictors = [{"column": name, "lag": 2} for name in ("noise", "pdo")]
    made = quick(
        tmp_path, table, 2021, method="regression", log=True, predictors=predictors, select=True, ages=[3]
    )
    assert made.components[0].prediction.form == "kept pdo"


def test_given_parameters_serve_their_own_year_alone():
    given = in_study(PACIFIC, GIVEN, 2015)
    assert given.total.estimate == pytest.approx(np.exp(7 + 0.6 * np.log(25_359) + 0.5 * 0.2 + 0.05))
    assert "supplied" in given.method
    other, refit = (
        in_study(PACIFIC, s, 2014) for s in (GIVEN, {"method": "sibling-ar1", "table": "sacramento.csv"})
    )
    assert other.total == refit.total
    assert "hold for 2015 alone" in " ".join(other.warnings)
    assert "returns of 2014 and later were not used" in " ".join(other.warnings)


def test_next_year_s_missing_row_is_named():
    with pytest.raises(InputError, match=r"sacramento\.csv has no row for year 2015"):
        in_study(PACIFIC, GIVEN, 2016)
    with pytest.raises(InputError, match=r"coho_smolts\.csv, stock hoh_coho has no row for year 2016"):
        in_study(PACIFIC, {"method": "smolts", "table": "coho_smolts.csv"}, 2016, "hoh_coho")


def test_given_slopes_are_not_scored():
    made = in_study(
        PACIFIC, {"method": "sibling", "table": "rogue.csv", "slopes": {"3": 10}}, 2015, interval=True
    )
    assert (made.total.estimate, made.total.low, made.history) == (125_000, None, None)
    assert "no interval" in made.interval_basis


def test_extrapolation_and_a_wild_member_get_warnings():
    table = STOCK.reset_index()
    table.loc[23, "age_3"] *= 50
    warnings = " ".join(forecast(table, ages=[4]).warnings)
    assert "This is an extrapolation: age_3" in warnings
    assert "The member 'Long-term geometric mean' gives" in warnings
    assert "from the returns of earlier years" in warnings
    assert forecast(STOCK.reset_index()).warnings == ()


def test_a_users_function_is_a_method_and_a_member():
    def twice_the_siblings(past):
        return 2 * past["siblings"].iloc[-1]

    table = STOCK.reset_index().assign(age_4=lambda t: 2 * t["age_3"].shift())
    assert forecast(table, twice_the_siblings, ages=[4]).total.estimate == 2 * STOCK["age_3"][2020]
    members = forecast(table, members=["mean", twice_the_siblings], ages=[4]).components[0].prediction.members
    assert (members[1].name, members[1].weight) == ("Function twice_the_siblings", pytest.approx(1))


@pytest.mark.parametrize(("adopted", "is_ensemble"), [("sibling", True), ("ensemble", False)])
def test_the_alternative_is_never_the_adopted_method(adopted, is_ensemble):
    setting = ForecastSettings(method=adopted, table="klamath.csv")
    alternative = best_alternative(setting, tables.Study(setting, PACIFIC), "klamath_fall", 2015)
    own = in_study(PACIFIC, {"method": adopted, "table": "klamath.csv"}, 2015, interval=True)
    assert (alternative.name == "Ensemble") is is_ensemble
    assert alternative.total != own.total
    assert alternative.record["adopted"].tolist() == own.hindcast["forecast"].tolist()


@settings(max_examples=30)
@given(
    method=st.sampled_from(sorted(set(METHODS) - {"smolts", "arima", "exponential-smoothing"})),
    cells=st.lists(st.sampled_from([0, 0, 1, 40, 40, 1e7, np.nan]), min_size=5, max_size=5).flatmap(
        lambda values: st.lists(
            st.lists(st.sampled_from(values), min_size=5, max_size=5), min_size=1, max_size=16
        )
    ),
)
@pytest.mark.filterwarnings("error")
def test_any_table_gives_a_sound_report_or_a_refusal(method, cells):
    table = pd.DataFrame(cells, columns=["age_2", "age_3", "age_4", "spawners", "pdo"], dtype=float)
    try:
        made = forecast(table.assign(year=2000 + table.index), method, chance=0.3, **NEEDS.get(method, {}))
    except InputError as error:
        assert "the data frame" in str(error)
        return
    assert 0 <= made.total.estimate < np.inf
    assert made.total.low is None or 0 <= made.total.low <= made.total.high < np.inf
    document = made.document()
    assert to_json(document) and all(chart.spec() for chart in document.charts)


def test_the_command_gives_ages_and_total_with_its_options(kype):
    run = kype("forecast", "--example", "klamath-forecast", "--method", "sibling", "--ages", "3,4", "--json")
    result = run.json["result"]
    assert [round(age["estimate"]) for age in result["ages"].values()] == [342_168, 71_069]
    assert result["total"]["low"] > sum(age["low"] for age in result["ages"].values())
    lagged = ["--predictor", "jacks:1", "--covariate", "delayed_adjustment:1", "--no-intercept"]
    run = kype(
        "forecast", PACIFIC / "opi_hatchery.csv", "--method", "regression", *lagged, "--exclude-years", 1983
    )
    assert "808,320 fish" in run.out
