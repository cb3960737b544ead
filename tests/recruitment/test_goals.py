"""Verdicts, goals, comparisons and the methods that need no recruits."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from kype import recruitment
from kype.equations import curves
from kype.errors import InputError
from tests.recruitment.stocks import CHEHALIS, HUMPTULIPS, KLAMATH, ROGUE, WILLAPA, made_up, point


@pytest.mark.parametrize(
    ("table", "settings", "rating", "failed"),
    [
        (KLAMATH, {"covariates": "survival:log"}, "sound", set()),
        (WILLAPA, {}, "doubtful", {"years"}),
        (CHEHALIS, {}, "doubtful", {"contrast", "influential_year"}),
        (HUMPTULIPS, {}, "doubtful", {"autocorrelation"}),
        (CHEHALIS, {"curve": "beverton-holt"}, "unusable", {"optimum"}),
        (CHEHALIS, {"curve": "beverton-holt", "bayes": True}, "unusable", {"optimum"}),
        (CHEHALIS, {"errors": "random-walk"}, "doubtful", {"walk_variance"}),
        (ROGUE, {"covariates": "summer_flow:raw"}, "doubtful", {"held_covariates"}),
        (made_up(alpha=80), {"formula": "hilborn"}, "doubtful", {"productivity", "approximation"}),
        (made_up(beta=-3e-5), {}, "unusable", {"optimum"}),
        (
            made_up().assign(spawners=lambda f: 9_000 - f["recruits"] / 1_000),
            {},
            "unusable",
            {"optimum", "contrast"},
        ),
        (made_up(alpha=0.6), {}, "unusable", {"optimum"}),
    ],
)
def test_verdicts(table, settings, rating, failed):
    fit = recruitment.fit(table, **settings)
    assert fit.verdict.rating == rating
    assert failed <= {check.name for check in fit.verdict.failed}
    assert ("rule.toml" in fit.document().files) == (rating != "unusable")
    if rating == "unusable" and not fit.settings.bayes:
        assert np.isnan([fit.s_msy, fit.f_msy, point(fit, "msst")]).all()


def test_with_almost_no_error_the_goal_range_is_where_yield_is_that_share_of_msy():
    fit = recruitment.fit(made_up(200, sigma=0.05), yield_share=0.85, yield_chance=0.5)

    def shortfall(spawners):
        return (
            curves.ricker(spawners, point(fit, "alpha_mean"), point(fit, "beta"))
            - spawners
            - 0.85 * point(fit, "msy")
        )

    ends = brentq(shortfall, 0, fit.s_msy), brentq(shortfall, fit.s_msy, point(fit, "s_eq"))
    assert fit.goal_range == pytest.approx(ends, rel=0.002)


def test_a_goal_range_can_be_empty():
    assert recruitment.fit(HUMPTULIPS, yield_chance=0.95).goal_range is None


def test_a_percentile_goal_carries_msst_with_it():
    fit = recruitment.fit(KLAMATH, bayes=True, goal_percentile=75, msst_share=0.6, tier=2)
    assert fit.goal.spawners == pytest.approx(np.percentile(fit.quantity_draws["s_msy"], 75))
    assert fit.goal.msst == point(fit, "msst") == pytest.approx(0.6 * fit.goal.spawners)
    assert fit.goal.f_abc == pytest.approx(0.9 * fit.f_msy)


def test_comparison_has_the_reports_nested_test():
    frame = pd.read_csv(KLAMATH)
    table = recruitment.compare(frame, covariates="survival:log").table.set_index("model")
    check = recruitment.fit(frame, covariates="survival:log").covariate_checks["survival"]
    assert table.loc["ricker+survival:log", ["tested_against", "f", "delta_aicc"]].tolist() == [
        "ricker",
        check.nested.f,
        0,
    ]
    assert np.isnan(table.loc["ricker+random-walk", "aic"])
    assert table["leave_future_out"].notna().all()


def test_compared_models_share_their_years():
    frame = pd.read_csv(KLAMATH).replace(0.0004, np.nan)
    fits = recruitment.compare(frame, ["ricker", "survival:log"], exclude_broods=1979).fits
    assert [len(fit.brood_table) for fit in fits.values()] == [20, 20]


def test_screening_allows_for_the_number_tried():
    frame = made_up(effect=0.4).assign(noise=np.random.default_rng(5).normal(size=30), remark="fine")
    found = recruitment.screen(frame)
    best, residuals = found.table.iloc[0], found.base.brood_table["residual"]
    assert found.table["candidate"].tolist() == ["flow", "noise"]
    assert best["r"] == pytest.approx(np.corrcoef(residuals, frame["flow"])[0, 1])
    assert best["holm_p"] == pytest.approx(2 * best["f_p"])
    assert "'remark' was not screened" in found.warnings[0]


def test_habitat_refit_matches_statsmodels_prediction_interval():
    import statsmodels.api as sm

    random = np.random.default_rng(1)
    area = random.lognormal(7, 1, 12)
    stocks = pd.DataFrame({"area": area, "s_msy": 9 * area**0.9 * random.lognormal(0, 0.4, 12)})
    line = sm.OLS(np.log(stocks["s_msy"]), sm.add_constant(np.log(area))).fit()
    expected = np.exp(line.get_prediction([1, np.log(900)]).conf_int(obs=True, alpha=0.1)[0])
    assert recruitment.habitat(stocks, area=900).predictions.loc[
        0, ["low", "high"]
    ].tolist() == pytest.approx(expected)


def test_habitat_needs_a_life_history_and_warns_of_extrapolation():
    with pytest.raises(InputError, match="ocean or stream"):
        recruitment.habitat(area=900)
    assert "extrapolation" in recruitment.habitat(area=16_561, life_history="ocean").warnings[0]
    assert recruitment.habitat(area=16_561, life_history="stream").warnings == ()


@pytest.mark.parametrize(
    ("least", "error", "percents"),
    [(1_000, "high", (20, 60)), (1_000, "low", (15, 65)), (2_000, None, (5, 65))],
)
def test_percentile_tiers(least, error, percents):
    counts = pd.DataFrame({"year": range(2000, 2021), "escapement": np.linspace(least, 11_000, 21)})
    goal = recruitment.percentile_goal(counts, counting_error=error, harvest_rate=0.2)
    assert [goal.lower.estimate, goal.upper.estimate] == pytest.approx(
        [least + (11_000 - least) * at / 100 for at in percents]
    )
    assert goal.warnings == ()


def test_percentile_method_states_its_conditions():
    with pytest.raises(InputError, match="counting-error"):
        recruitment.percentile_goal(KLAMATH)
    assert (
        "Do not use"
        in recruitment.percentile_goal(KLAMATH, counting_error="low", harvest_rate=0.6).warnings[0]
    )


def test_an_unusable_fit_does_not_lead_with_a_number():
    fit = recruitment.fit(CHEHALIS, curve="beverton-holt", bayes=True, draws=1000)
    assert fit.s_msy > 0 and "gives no S_MSY that can be used" in fit.document().summary[0].text


def test_the_limit_of_s_gen_does_not_pass_that_of_s_msy():
    estimates = recruitment.fit(CHEHALIS, curve="shepherd", errors="additive").estimates
    assert estimates["s_gen"].high == estimates["s_msy"].high
