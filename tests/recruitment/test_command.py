import pandas as pd
import pytest

from kype import recruitment
from kype.examples import find_example
from tests.recruitment.stocks import CHEHALIS, HUMPTULIPS, KLAMATH, ROGUE, WILLAPA


@pytest.mark.parametrize(("name", "s_msy"), [("klamath", 40_700), ("willapa", 17_200), ("rogue", 36_850)])
def test_examples(kype, name, s_msy):
    found = kype("recruitment", "--example", name, "--json").json["result"]["estimates"]["s_msy"]
    assert found["low"] < found["estimate"] == pytest.approx(s_msy, abs=50)


def test_grays_harbor_sums_two_different_models(kype):
    result = kype("recruitment", "--example", "grays-harbor", "--json").json["result"]
    assert [each["errors"] for each in result["stocks"].values()] == ["lognormal", "cochrane-orcutt"]
    assert result["total"]["s_msy"]["estimate"] == pytest.approx(9_356.95 + 3_298.07, abs=0.1)


def test_options_come_before_a_studys_settings(kype):
    run = kype(
        "recruitment",
        "--example",
        "rogue",
        "--bootstrap",
        200,
        "--exclude-broods",
        "1980,1990-1991",
        "--json",
    )
    assert (run.json["result"]["uncertainty"], run.json["result"]["n"]) == ("bootstrap", 22)
    assert [each["name"] for each in run.json["provenance"]["inputs"]] == ["study.toml", "broods.csv"]


def test_the_rule_file_goes_on_to_rule_and_season(kype, tmp_path):
    assert kype("recruitment", WILLAPA, "--out", tmp_path, "--name", "Willapa").code == 0
    low, high = (
        kype("rule", tmp_path / "rule.toml", run, "--json").json["result"] for run in (20_000, 200_000)
    )
    assert (low["allowed_rate"], high["allowed_rate"]) == pytest.approx((1 - 17_243 / 20_000, 0.7071))
    study = 'format = 1\nyear = 2015\n[stock.mine]\nforecast = { supplied = 20_000 }\nrule = "rule.toml"\n'
    (tmp_path / "season.toml").write_text(study)
    season = kype("season", tmp_path / "season.toml", "--json").json["result"]
    assert season["stocks"]["mine"]["allowed_rate"] == pytest.approx(low["allowed_rate"])


def test_a_catalog_stock_keeps_its_rule_and_takes_the_new_points(kype, tmp_path):
    (tmp_path / "rule.toml").write_text(recruitment.fit(KLAMATH, catalog_stock="klamath_fall").rule_file())
    found = kype("rule", tmp_path / "rule.toml", 70_000, "--year", 2015, "--json").json["result"]
    assert found["allowed_rate"] == pytest.approx(1 - 32_662 / 70_000)


def test_draws_are_of_the_median_curve(kype, tmp_path):
    kype(
        "recruitment", KLAMATH, "--errors", "ar1", "--covariate", "survival:log", "--bayes", "--out", tmp_path
    )
    draws = pd.read_csv(tmp_path / "draws.csv")
    assert list(draws) == "curve alpha beta sigma phi sigma_stationary s_msy f_msy theta_survival".split()  # noqa: SIM905
    row = draws.iloc[7]
    assert recruitment.reference_points(row["alpha"], row["beta"], row["sigma"], phi=row["phi"])[
        "s_msy"
    ] == pytest.approx(row["s_msy"])
    assert pd.read_csv(tmp_path / "covariates.csv")["survival"].mean() == pytest.approx(0)


def test_no_optimum_is_null_and_leaves_nothing_for_the_next_link(kype, tmp_path):
    run = kype(
        "recruitment", CHEHALIS, "--curve", "beverton-holt", "--bootstrap", 100, "--json", "--out", tmp_path
    )
    assert run.json["result"]["estimates"]["s_msy"] == {"estimate": None, "low": None, "high": None}
    assert "no finite optimum" in run.err
    assert not {"rule.toml", "draws.csv"} & {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name the file"),
        ([KLAMATH, "--exclude-broods", "95"], "years in full"),
        ([KLAMATH, "--bayes", "--prior", "uniform(0,10)"], "NAME=VALUE"),
        ([KLAMATH, "--prior", "alpha=uniform(0,10)"], "Bayesian fit"),
        ([KLAMATH, "--level", 90], "proportion"),
        (["compare", KLAMATH, "--model", "ricker+shepherd"], "not understood"),
        (["screen", WILLAPA], "no other column"),
        (["habitat"], "--area"),
    ],
)
def test_bad_options(kype, arguments, message):
    run = kype("recruitment", *arguments)
    assert (run.code, message in run.err) == (2, True), run.err


@pytest.mark.parametrize(
    "analysis",
    [
        lambda: recruitment.fit(KLAMATH, covariates="survival:log"),
        lambda: recruitment.fit(HUMPTULIPS, errors="random-walk"),
        lambda: recruitment.fit_stocks(find_example("grays-harbor-recruitment").path, bootstrap=200),
        lambda: recruitment.compare(HUMPTULIPS, ["ricker", "beverton-holt"]),
        lambda: recruitment.screen(ROGUE, ["survival:log"]),
        lambda: recruitment.habitat(area=900, life_history="ocean"),
        lambda: recruitment.percentile_goal(WILLAPA, counting_error="low"),
    ],
)
def test_every_chart_draws(analysis):
    import vl_convert

    charts = analysis().document().charts
    assert charts
    for chart in charts:
        assert vl_convert.vegalite_to_vega(chart.spec())["marks"]
