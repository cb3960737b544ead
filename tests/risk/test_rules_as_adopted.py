"""A simulated rule sets the rate that `kype rule` gives, in every shape and at every band's edge."""

import numpy as np
import pytest

from kype import risk, rules
from kype.errors import InputError
from tests.risk.studies import CREEK, GOAL, LINES, MATRIX, RIVER, SHARED, STEPS, STILL, bands, study

STEEP = {
    "name": "steep",
    "lines": [
        {"below": 7339, "rate": 0},
        {"up_to": 7340, "from_rate": 0, "to_rate": 0.5},
        {"up_to": 29_810, "from_rate": 0.6, "to_rate": 0.2},
        {"rate": 0.7},
    ],
}
MANY_STEPS = {
    "name": "many",
    "steps": [*({("up_to", "below")[k % 2]: 977 * k, "rate": k / 30} for k in range(1, 24)), {"rate": 0.8}],
}


def first_rates(rule, levels, **keys):
    """The first year's target for populations that have stood at each level."""
    populations = [
        CREEK | {"name": str(k), "equilibrium": x, "critical_threshold": 0} for k, x in enumerate(levels)
    ]
    keys = {"biology": {"failure_threshold": 0}, "variation": STILL, "years": 1, "replicates": 1} | keys
    return risk.simulate(study(populations, [rule], **keys)).risks["effective_rate"].to_numpy()


@pytest.mark.parametrize("sees", ["abundance", "parents", "recent-spawners"])
@pytest.mark.parametrize("rule", [STEPS, MANY_STEPS, LINES, STEEP, GOAL], ids=lambda rule: rule["name"])
@pytest.mark.parametrize("factor", [0.8, 1 - 1e-5, 1, 1 + 1e-5, 1.3])
def test_a_curve_at_and_beside_its_edges(rule, sees, factor):
    [strategy] = study(rules=[rule]).strategies
    [edges] = strategy.views[0].bands
    levels = factor * np.array([*edges.upper[:-1], *strategy.shape.breakpoints])
    # What the rule sees is good to 3 parts in a million, which a sloping piece passes on.
    slopes = np.abs(strategy.slopes)[edges.index(levels)] if strategy.slopes else 0
    slack = 3e-6 * (1 + levels * slopes)
    allowed = [rules.answer(strategy.rule, [x] * 3 if rule is LINES else x).allowed_rate for x in levels]
    expected = [rule["unlimited_rate"] if rate is None else rate for rate in allowed]
    np.testing.assert_array_less(np.abs(first_rates(rule | {"sees": sees}, levels) - expected), slack)


@pytest.mark.parametrize("seeding", [0.29, 0.3, 0.31, 0.7, 0.71])
@pytest.mark.parametrize("survival", [0.0008, 0.00081, 0.0015, 0.004, 0.00401])
def test_a_matrix_at_its_edges(seeding, survival):
    keys = {"biology": {"start_share": seeding}, "survival_index": {"median": survival, "log_sd": 0}}
    inputs = {"parents": seeding, "survival": survival}
    expected = rules.answer(rules.Rule.from_mapping(MATRIX), inputs=inputs).allowed_rate
    assert first_rates(MATRIX, [777.7, 1234.5, 98_765], **keys) == pytest.approx([expected] * 3)


def test_a_separate_case_cannot_follow_another_population():
    rows = {"name": "parents", "components": [{"name": "creek", "bands": bands(0.3, 0.7)}]}
    rule = {"name": "by Creek", "matrix": MATRIX["matrix"] | {"rows": rows}}
    assert (
        risk.simulate(study([CREEK], [rule]))
        .risks.drop(columns="rule")
        .equals(risk.simulate(study([CREEK], [MATRIX])).risks.drop(columns="rule"))
    )
    with pytest.raises(InputError, match="looking at others"):
        study([CREEK, RIVER], [rule])


def test_steps_that_share_a_category_are_reported_apart():
    named = STEPS | {"steps": [step | {"category": "low"} for step in STEPS["steps"]]}
    plain, shared = (
        next(
            b
            for b in risk.assess(study(rules=[rule])).document().details
            if getattr(b, "name", "") == "bands"
        )
        for rule in (STEPS, named)
    )
    assert shared.frame.equals(plain.frame)


def test_a_band_above_full_seeding_is_said_to_be_untested():
    rule = {"name": "full", "sees": "seeding", "steps": [{"up_to": 1, "rate": 0.1}, {"rate": 0.5}]}
    assert "never counted above 100%" in " ".join(risk.assess(study(rules=[rule])).summary().split())


def test_a_population_whose_stratum_is_no_component_is_named():
    rows = {"name": "parents", "components": [{"name": "coast", "bands": bands(0.3, 0.7)}]}
    rule = {"name": "by stratum", "matrix": MATRIX["matrix"] | {"rows": rows}}
    loaded = study([CREEK | {"stratum": "Coast"}, RIVER | {"stratum": "Cost"}], [rule], **SHARED)
    assert "no component (coast) holds River" in " ".join(risk.assess(loaded).summary().split())
