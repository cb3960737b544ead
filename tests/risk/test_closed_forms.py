"""Cases whose answers are known without simulating."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from kype import risk
from kype.equations.intervals import wilson_interval
from kype.risk import statistics
from kype.risk.statistics import risk_class
from tests.risk.studies import CREEK, CYCLE, FIXED, RIVER, SHARED, STEPS, STILL, study

# With this many recruits per spawner a hockey stick is flat, so every brood is K exp(sigma z).
FLAT = CREEK | {"curve": "hockey-stick", "productivity": 10_000, "age_shares": {3: 1}}
UNBOUNDED = {"depensation": False, "failure_threshold": 0, "ceiling": 1000}
UNFISHED = {"name": "none", "rate": 0}


def last_spawners(loaded, rule="fixed"):
    return risk.spawner_paths(loaded, rule, 1)[0, -1, 0]


@given(st.sampled_from(["beverton-holt", "hockey-stick", "ricker"]), st.floats(3, 7), st.floats(0, 0.5))
def test_without_noise_spawners_settle_at_the_fished_equilibrium(curve, a, u):
    population = CREEK | {"curve": curve, "productivity": a, "critical_threshold": 0}
    loaded = study([population], [FIXED | {"rate": u}], variation=STILL, years=1000, replicates=1)
    share = {
        "beverton-holt": (a * (1 - u) - 1) / (a - 1),
        "hockey-stick": 1 - u,
        "ricker": math.log(a * (1 - u)) / math.log(a),
    }[curve]
    assert last_spawners(loaded) == pytest.approx(800 * share, rel=1e-3)


def test_one_population_one_rule_and_one_replicate():
    result = risk.assess(study([CREEK | {"curve": "hockey-stick"}], variation=STILL, replicates=1))
    [row] = result.risks.to_dict("records")
    assert (row["critical"], row["catch"], row["spawners"]) == pytest.approx((0, 240, 560), rel=1e-5)
    assert math.isnan(row["critical_se"]) and math.isnan(row["catch_se"])
    assert "With 1 replicate the risks are rough" in result.summary()


def test_risk_of_independent_lognormal_years():
    keys = {"variation": {"autocorrelation": 0, "rate_cv": 0}, "biology": UNBOUNDED, "risk": {"window": 1}}
    row = risk.simulate(study([FLAT], years=10, replicates=100_000, **keys)).risks.iloc[0]
    in_one_year = special.ndtr(math.log(150 / (800 * 0.7)))
    assert row["critical"] == pytest.approx(1 - (1 - in_one_year) ** 10, abs=3 * row["critical_se"])
    assert row["catch"] == pytest.approx(0.3 * 800 * math.exp(0.5), abs=3 * row["catch_se"])
    assert row["catch_se"] == pytest.approx(240 * math.sqrt(math.e * (math.e - 1) / 1e6), rel=0.25)
    assert row["catch_cv"] == pytest.approx(math.sqrt(math.e - 1), abs=3 * row["catch_cv_se"])


def test_deviates_have_the_stated_variance_and_correlations():
    loaded = study([FLAT, FLAT | {"name": "Twin"}], [UNFISHED], biology=UNBOUNDED, **SHARED)
    z = np.log(risk.spawner_paths(loaded, "none", 20_000) / 800)
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.006)
    assert np.mean(z[:, 1:] * z[:, :-1]) == pytest.approx(0.3, abs=0.01)
    assert np.mean(z[0] * z[1]) == pytest.approx(0.4, abs=0.01)
    assert np.mean(z[..., 1:] * z[..., :-1]) == pytest.approx(0, abs=0.006)


@pytest.mark.parametrize("skill", [0, 0.55, 1])
def test_catch_under_an_index_of_stated_skill(skill):
    """Fishing only when the index is above its median takes h K exp(1/2) Phi(skill) a year."""
    rule = {"name": "half", "sees": "survival", "steps": [{"up_to": 0.0015, "rate": 0}, {"rate": 0.4}]}
    keys = {"variation": {"rate_cv": 0}, "biology": UNBOUNDED, "survival_index": {"skill": skill}}
    row = risk.simulate(study([FLAT], [rule], replicates=20_000, **keys)).rules.iloc[0]
    assert row["catch"] == pytest.approx(
        0.4 * 800 * math.exp(0.5) * special.ndtr(skill), abs=3 * row["catch_se"]
    )
    assert row["closed_years"] == pytest.approx(10, abs=3 * row["closed_years_se"])


@pytest.mark.parametrize(("end", "rate"), [("up_to", 0.1), ("below", 0.4)])
def test_a_value_on_a_breakpoint_goes_where_the_rule_says(end, rate):
    rule = {"name": "edge", "sees": "parents", "steps": [{end: 800, "rate": 0.1}, {"rate": 0.4}]}
    assert risk.simulate(study(rules=[rule], years=1)).rules["effective_rate"][0] == pytest.approx(rate)


def test_spawners_fished_down_to_the_threshold_are_not_below_it():
    rule = {"name": "goal", "escapement_goal": {"spawners": 150}}
    loaded = study([FLAT], [rule], variation={"sigma": 0.2, "rate_cv": 0}, fishery={"max_rate": 1})
    row = risk.simulate(loaded).risks.iloc[0]
    assert (row["critical"], row["share_of_years_below_critical"]) == (0, 0)
    assert row["spawners"] == pytest.approx(150)


def test_the_life_cycle_in_a_steady_state_is_fished_at_the_rule_s_rate():
    loaded = study([RIVER | {"life_cycle": CYCLE}], variation=STILL, years=20, warm_up=300, replicates=1)
    row = risk.simulate(loaded).risks.iloc[0]
    assert row["spawners"] == pytest.approx(3000 * (0.7 - 1 / 4.5), rel=1e-4)
    assert (row["realized_rate"], row["catch"] / (row["catch"] + row["spawners"])) == pytest.approx(
        (0.3, 0.3), rel=1e-4
    )


@pytest.mark.parametrize(
    ("critical", "rebuilt", "rate", "limited_by"),
    [
        (100, 500, 0.375, "ending above"),
        (620, 500, 0.225, "years below"),
        (100, 900, math.nan, "ending above"),
    ],
)
def test_the_rebuilding_rate_is_where_the_first_criterion_fails(critical, rebuilt, rate, limited_by):
    population = FLAT | {"critical_threshold": critical, "rebuilding_threshold": rebuilt}
    result = risk.assess(study([population], variation=STILL, biology=UNBOUNDED, years=25, replicates=2))
    assert result.rebuilding["rebuilding_rate"][0] == pytest.approx(rate, abs=0.005, nan_ok=True)
    assert result.rebuilding["limited_by"][0].startswith(limited_by)
    assert ("no rebuilding rate" in result.summary()) == math.isnan(rate)


def test_a_selective_fishery_takes_strays_at_the_encounter_rate():
    """A wild rate of 0.1 at a release mortality of 0.2 means that half the fish are met."""
    population = FLAT | {"hatchery_strays": 400, "phos": 0.3}
    result = risk.assess(
        study([population], [FIXED | {"rate": 0.1}], variation=STILL, hatchery={"selective_share": 1})
    )
    row = result.risks.iloc[0]
    assert (row["hatchery_catch"], row["phos"]) == pytest.approx((200, 200 / 920), rel=1e-4)
    assert result.without_hatchery_effect.study.settings.hatchery.effect == "none"


def test_the_rate_of_equal_risk_of_a_level_rule_is_its_rate():
    level = {"name": "level", "steps": [{"up_to": 500, "rate": 0.25}, {"rate": 0.25}]}
    rules = risk.assess(study(rules=[level, STEPS, FIXED], replicates=5000)).rules.set_index("rule")
    assert rules["equal_risk_rate"]["level"] == pytest.approx(0.25, abs=0.002)
    assert rules["equal_risk_rate"]["fixed"] == 0.3
    matched = risk.simulate(study(rules=[{"rate": rules["equal_risk_rate"]["steps"]}], replicates=5000))
    assert matched.rules["risk"][0] == pytest.approx(rules["risk"]["steps"], abs=0.003)


def test_standard_errors_match_the_scatter_between_seeds():
    loaded = study([CREEK, RIVER], [FIXED, FIXED | {"name": "more", "rate": 0.33}], replicates=1000, **SHARED)
    runs = [risk.simulate(loaded, seed=seed, threads=1) for seed in range(60)]
    own = pd.DataFrame(run.rules.iloc[1] for run in runs)
    paired = pd.DataFrame(run.differences("fixed").iloc[1] for run in runs)
    for frame in (own, paired):
        for name in ("risk", "catch"):
            assert frame[f"{name}_se"].mean() == pytest.approx(frame[name].std(), rel=0.25)
    assert paired["risk_se"].mean() < own["risk_se"].mean() / 2


def test_risk_classes_follow_the_benchmarks_of_the_2010_report():
    risks = [0, 0.01, 0.011, 0.05, 0.163, 0.25, 0.6, 0.61]
    assert list(map(risk_class, risks)) == ["very low"] * 2 + ["low"] * 2 + ["moderate"] * 2 + [
        "high",
        "very high",
    ]


def test_no_hits_still_leaves_an_interval():
    """The score interval for 0 of 100 at 95% is 0 to z^2/(n + z^2)."""
    low, high = wilson_interval(np.zeros(1), 100, 0.95)
    assert (low[0], high[0]) == pytest.approx((0, 3.8415 / 103.8415), abs=1e-5)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1))
def test_the_frontier_is_the_rules_that_none_beats(points):
    unbeaten = {p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points)}
    assert [points[k] for k in statistics.frontier(*np.array(points, float).T)] == sorted(unbeaten)
