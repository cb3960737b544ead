"""The search: its families, its choice, and the rule file that it writes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kype import risk, rules
from kype.errors import InputError
from kype.examples import find_example
from kype.risk.families import family_of
from tests.risk.studies import CREEK, FIXED, GOAL, MATRIX, RIVER, SHARED, STEPS, STILL, study

SMALL = {"rules": 120, "finalists": 10, "bands": 3}


@pytest.fixture(scope="module", params=["steps", "lines", "matrix"])
def family(request):
    return family_of(study(search={"family": request.param, "rows": 3, "rates": [0.05, 0.6]}))


@given(st.integers(0, 10_000))
def test_no_member_s_rate_falls_as_its_input_rises(family, seed):
    rng = np.random.default_rng(seed)
    shape = family.strategy(family.near(family.random(rng), rng), "member").shape
    abundance, seeding = np.linspace(0, 8000, 200), np.linspace(0, 1, 50)[:, None]
    rates = np.atleast_2d(
        shape.rate_at(seeding, abundance) if hasattr(shape, "rows") else shape.rate_at(abundance)
    )
    assert all((np.diff(rates, axis=axis) >= -1e-12).all() for axis in (0, 1))
    assert rates.min() >= 0.05 and rates.max() <= 0.6 + 1e-12


def test_the_best_constant_rate_without_noise_is_f_msy():
    """For Beverton-Holt, 1 - 1/sqrt(a)."""
    keys = {
        "variation": STILL,
        "warm_up": 200,
        "replicates": 2,
        "search": {"family": "constant", "max_risk": 1},
    }
    result = risk.search(study([CREEK | {"productivity": 4}], [], **keys))
    assert result.rule.rate == 0.5
    assert result.confirmed.rules["catch"][0] == pytest.approx(800 / 3, rel=1e-4)


def test_the_best_goal_without_noise_is_s_msy():
    search = {"family": "goal", "goals": [100, 500], "goal_step": 10}
    result = risk.search(
        study(
            [CREEK | {"productivity": 4, "equilibrium": 900}],
            [],
            variation=STILL,
            warm_up=50,
            replicates=2,
            search=search,
        )
    )
    assert result.rule.escapement_goal.spawners == 300  # K (sqrt(a) - 1)/(a - 1)


def test_the_winner_holds_up_on_draws_that_the_search_never_saw():
    loaded = study(replicates=2000, search=SMALL | {"rules": 400})
    result = risk.search(loaded)
    assert len(result.tried) == result.tried["description"].nunique() == 400
    again = (
        risk.simulate(loaded.with_rules(FIXED, result.rule), seed=99, replicates=50_000)
        .differences("fixed")
        .iloc[1]
    )
    assert again["risk"] < 2 * again["risk_se"] and again["catch"] > 10 * again["catch_se"]
    first, second, third = (
        frame.set_index("rule")["catch"]
        for frame in (
            risk.simulate(loaded, replicates=8000).rules,
            result.finals.rules,
            result.confirmed.rules,
        )
    )
    assert len({first["fixed"], second["fixed"], third["fixed"]}) == 3
    assert (
        result.frontier["risk"].is_monotonic_increasing and result.frontier["catch"].is_monotonic_increasing
    )


def test_luck_does_not_win_where_the_index_has_no_skill():
    """An index without skill only adds noise to the rate, yet on few draws some such rules look better."""
    search = {
        "sees": "survival",
        "rules": 600,
        "final_replicates": 20_000,
        "finalists": 30,
        "maximize": "effective_rate",
    }
    result = risk.search(study(survival_index={"skill": 0}, replicates=100, search=search))
    fixed_risk = risk.simulate(result.study).rules["risk"][0]
    assert result.tried.query(f"risk <= {fixed_risk}")["effective_rate"].max() > FIXED["rate"]
    assert result.winner is result.reference
    assert "None of 600 rules tried is both safe enough and clearly better than 'fixed'" in " ".join(
        result.summary().split()
    )


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({}, "forecast without error"),
        ({"rules": []}, "No limit was put on risk"),
        ({"rules": [FIXED | {"rate": 0.8}]}, "hardly limits the search"),
    ],
)
def test_a_search_says_what_flatters_its_winner(keys, warning):
    assert any(warning in text for text in risk.search(study(search=SMALL, **keys)).document().warnings)
    sober = risk.search(study(search=SMALL, forecast={"log_sd": 0.4}))
    assert not any(warning in text for text in sober.document().warnings)


def test_a_search_is_the_same_on_any_threads():
    one, three = (risk.search(study(replicates=1500, search=SMALL), threads=threads) for threads in (1, 3))
    assert one.tried.equals(three.tried) and one.rule_file() == three.rule_file()


def test_when_no_rule_is_safe_enough_none_is_written():
    result = risk.search(study([CREEK | {"critical_threshold": 700}], search=SMALL | {"max_risk": 0.01}))
    document = result.document()
    assert (result.winner, document.passed, document.files) == (None, False, {})
    assert all(chart.spec() for chart in document.charts)
    with pytest.raises(InputError, match="No rule is safe enough"):
        result.rule_file()


@pytest.mark.parametrize(
    ("search", "reference"),
    [
        ({"family": "steps"}, FIXED),
        ({"family": "lines"}, FIXED),
        ({"family": "steps", "sees": "parents"}, FIXED),
        ({"family": "steps", "sees": "recent-spawners"}, FIXED),
        ({"family": "steps", "sees": "seeding"}, FIXED),
        ({"maximize": "effective_rate", "max_risk": 0.6}, MATRIX),
        ({"max_risk": 1}, GOAL),
    ],
)
def test_the_rule_file_reads_back_as_the_rule_that_was_tested(tmp_path, search, reference):
    result = risk.search(study(rules=[reference], replicates=1000, search=SMALL | search))
    assert result.winner is not result.reference
    result.save(tmp_path / "out")
    path = tmp_path / "out" / "rule.toml"
    assert rules.find_rule(path).shape == result.winner.shape
    both = result.study.with_rules({"name": "read", "file": str(path)}, result.rule)
    totals = risk.simulate(both).population_totals
    np.testing.assert_array_equal(totals[0], totals[1])
    assert [view.signal for view in both.strategies[0].views] == [view.signal for view in result.winner.views]


def test_kype_rule_and_kype_season_take_the_winner_unchanged(kype, tmp_path):
    season = find_example("alder-creek").copy_to(tmp_path)
    result = risk.search(study([CREEK | {"equilibrium": 8000, "critical_threshold": 1500}], search=SMALL))
    (tmp_path / "rule.toml").write_text(result.rule_file(), encoding="utf-8")
    shape = result.winner.shape
    assert kype("rule", tmp_path / "rule.toml", 9000, "--json").json["result"][
        "allowed_rate"
    ] == shape.rate_at(9000)
    stock = kype("season", season, "--json").json["result"]["stocks"]["alder_creek"]
    assert stock["allowed_rate"] == shape.rate_at(stock["forecast"]["estimate"])


def test_a_winner_takes_the_inputs_of_the_catalog_s_rule(kype, tmp_path):
    run = kype(
        "risk",
        "search",
        "--example",
        "coho-risk-2014",
        "--rules",
        300,
        "--replicates",
        1000,
        "--out",
        tmp_path,
        "--json",
    )
    best = run.json["result"]["best"]
    assert run.json["result"]["difference"]["catch"] > 0 and any(
        "calibration" in text for text in run.json["warnings"]
    )
    answer = kype("rule", tmp_path / "rule.toml", "jacks_per_smolt=0.5", "--json").json["result"]
    assert (answer["allowed_rate"], answer["rate_kind"]) == (
        best["steps"][-1]["rate"],
        "ocean and mainstem exploitation rate",
    )
    (tmp_path / "study.toml").write_text(
        'format = 1\nyear = 2015\n[stock.lcn_coho]\nrule = "rule.toml"\ninputs = { jacks_per_smolt = 0.5 }\n',
        encoding="utf-8",
    )
    assert (
        kype("season", tmp_path, "--json").json["result"]["stocks"]["lcn_coho"]["allowed_rate"]
        == answer["allowed_rate"]
    )


@pytest.mark.parametrize(
    ("search", "message"),
    [
        ({"breakpoints": [100, 200]}, "5 bands .* need 4 breakpoints"),
        ({"family": "lines", "bands": 2}, "lines need 3 bands"),
        ({"family": "matrix", "sees": "seeding"}, "both 'seeding'"),
        ({"rates": [0.111, 0.112]}, "gives 0 rates"),
        ({"family": "goal", "goal_step": 0.01}, "Set goals and goal_step"),
        ({"rates": [0.5, 0.1]}, "Put the lower first"),
    ],
)
def test_an_impossible_family_is_refused(search, message):
    with pytest.raises(InputError, match=message):
        risk.search(study(rules=[STEPS], search=search))


@pytest.mark.parametrize("reference", [STEPS, GOAL])
def test_candidates_look_at_the_populations_that_the_reference_looks_at(reference):
    loaded = study([CREEK, RIVER], [reference | {"populations": ["Creek"]}], search=SMALL, **SHARED)
    finals = risk.search(loaded).finals
    assert {view.members for each in finals.strategies for view in each.views} == {((0,),)}


def test_no_band_is_searched_above_full_seeding():
    assert max(family_of(study(search={"sees": "seeding"})).columns.breakpoints) < 1
    with pytest.raises(InputError, match="above 0 and below 1"):
        family_of(study(search={"sees": "seeding", "bands": 2, "breakpoints": [0.5, 1]}))


def test_a_rule_on_potential_spawners_does_not_take_another_input_s_words():
    family = family_of(study(rules=[STEPS | {"input": "run at the mouth", "input_is": "terminal_run"}]))
    assert family.columns.words == "the forecast of fish that would spawn without fishing"
