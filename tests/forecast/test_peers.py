"""Agreement with sibregresr and ForecastR on their own files, which are read where they are kept."""

import pandas as pd
import pytest

from kype.forecast import forecast
from tests.forecast.stocks import in_study

FORECASTR_MODELS = {
    "Naive4": {"method": "mean", "years": 4},
    "Naive8": {"method": "mean", "years": 8},
    "SibRegSimple": {"method": "sibling"},
    "SibRegLogPower": {"method": "sibling-log"},
}


@pytest.mark.parametrize(
    ("file", "weights"), [("SummerChinook.xlsx", "mape"), ("summer_chinook_2024.csv", "rmse")]
)
def test_the_ensemble_matches_sibregresr_to_the_fish(outside, file, weights):
    folder = outside("forecast/sibregresr")
    peer = pd.read_csv(folder / "peer_results.csv").query("weights == @weights").set_index("age")
    made = forecast(folder / file, ages=[4, 5, 6], weights=weights)
    ours = {age: round(each.estimate) for age, each in made.ages.items()}
    assert made.year == 2025
    assert ours | {"total": sum(ours.values())} == peer["forecast"].to_dict()  # The peer adds rounded ages.
    assert made.total.estimate == pytest.approx(peer["forecast"]["total"], abs=1)


def test_forecastr_s_216_age_forecasts_match_within_one_fish(outside):
    folder = outside("forecast/forecastr_columbia_sockeye")
    peer = pd.read_csv(folder / "FullOutputs_ForecastsAndRanks.csv")
    peer = peer[peer["ModelLabel"].isin(FORECASTR_MODELS) & (peer["Age"] != "Total")]
    assert len(peer) == 216
    for (stock, year, model), rows in peer.groupby(["Stock", "FC_Year", "ModelLabel"]):
        table = {"table": f"ForecastR_Input_{stock}_ForecastYear{year}.csv"}
        made = in_study(folder, table | FORECASTR_MODELS[model], year, stock)
        ours = {f"Age {age}": each.estimate for age, each in made.ages.items()}
        assert ours == pytest.approx(dict(zip(rows["Age"], rows["PointFC"], strict=True)), abs=1)


def test_arima_matches_r_and_chooses_its_order_in_15_of_16(outside):
    """R's stepwise search never tries the MA(2) that has the least AICc for Alsea age 4."""
    folder, other_order = outside("forecast/forecastr_samples"), []
    for row in pd.read_csv(folder / "peer_arima_results.csv").itertuples():
        setting = {"method": "arima", "table": row.file, "log": False, "ages": [row.age]}
        made = in_study(folder, setting, row.forecast_year)
        if made.components[0].prediction.form != f"ARIMA({row.arima_order.replace(' ', ',')})":
            other_order.append((row.file, row.age))
            made = in_study(folder, setting | {"order": row.arima_order.split()}, row.forecast_year)
        assert made.total.estimate == pytest.approx(row.forecast, rel=0.001, abs=0.5)
    assert other_order == [("2017_Alsea_Esc.csv", 4)]


def test_covariate_fits_match_forecastr(outside):
    folder = outside("forecast/forecastr_samples")
    peer = (
        pd.read_csv(folder / "ComplexSib_SampleOutput.csv")
        .query("Type == 'none' and not Log")
        .set_index("equ")
    )
    setting = {
        "method": "sibling",
        "table": "FinalSampleFile_WithAge_exclTotal_covariates_TEST.csv",
        "ages": [4],
    }
    for covariates in ([], ["Cov_ONI1"], ["Cov_ONI1", "Cov_PDO"]):
        ours = (
            in_study(folder, setting | {"predictors": covariates}, 2016).components[0].prediction.parameters
        )
        theirs = peer.loc[" + ".join(["Age_4 ~ -1 + Age_3", *covariates])]
        assert (ours["adjusted_r2"], ours["aic"]) == pytest.approx(
            (theirs["adj.r.sq"], theirs["AIC"]), abs=5e-4
        )


@pytest.mark.parametrize(
    ("file", "stock", "year", "ages"),
    [
        ("GSH_Terminal_Run_2017.csv", "GSH", 2017, ["3", "4", "5"]),
        ("SampleFile_WithAge_exclTotal.csv", "Atnarko", 2018, ["3", "4", "5", "6"]),
        ("SampleFile_WithoutAge.csv", "GSQ", 2017, []),
        ("FinalSampleFile_WithAge_exclTotal_covariates_TEST.csv", "Nehalem", 2016, ["3", "4", "5", "6"]),
    ],
)
def test_forecastr_files_need_no_setting(outside, file, stock, year, ages):
    made = forecast(outside("forecast/forecastr_samples") / file)
    assert (made.stock, made.year, list(made.ages)) == (stock, year, ages)
    assert made.total.low < made.total.estimate < made.total.high
