"""Parameters and rules from `kype recruitment`."""

import numpy as np
import pandas as pd
import pytest

from kype import risk
from kype.errors import InputError
from kype.examples import find_example
from tests.risk.studies import study

UNFISHED = {"name": "none", "rate": 0}
DRAW = {"curve": "ricker", "alpha": 4.0, "beta": 0.001, "sigma": 0, "sigma_stationary": 0}


def with_draws(folder, rows, population=None, **keys):
    pd.DataFrame(rows).to_csv(folder / "draws.csv", index=False)
    entry = {
        "name": "Creek",
        "draws": str(folder / "draws.csv"),
        "critical_threshold": 0,
        "age_shares": {1: 1},
    }
    return study([entry | (population or {})], [UNFISHED], **keys)


@pytest.mark.parametrize(
    ("draw", "equilibrium"),
    [({}, np.log(4)), ({"curve": "beverton-holt"}, 3), ({"curve": "shepherd", "gamma": 1.5}, 3 ** (1 / 1.5))],
)
def test_each_replicate_keeps_one_draw_and_all_are_used_equally(tmp_path, draw, equilibrium):
    betas = np.array([0.001, 0.002, 0.003])
    loaded = with_draws(tmp_path, [DRAW | draw | {"beta": beta} for beta in betas], years=60)
    last = np.sort(risk.spawner_paths(loaded, "none", 1500)[0, -1])
    assert last == pytest.approx(np.repeat(equilibrium / betas[::-1], 500), rel=1e-4)


def test_draws_bring_their_own_variation_and_take_no_bias_correction(tmp_path):
    flat = DRAW | {
        "curve": "beverton-holt",
        "alpha": 1e6,
        "beta": 1000,
        "sigma": 0.4,
        "sigma_stationary": 0.5,
        "phi": 0.6,
    }
    loaded = with_draws(tmp_path, [flat], variation={"bias_correction": True}, biology={"ceiling": 1000})
    z = np.log(risk.spawner_paths(loaded, "none", 10_000)[0] / 1000)
    assert (z.mean(), z.std(), np.mean(z[1:] * z[:-1]) / z.var()) == pytest.approx((0, 0.5, 0.6), abs=0.01)


def test_observed_survival_is_resampled_evenly(tmp_path):
    flat = DRAW | {"curve": "beverton-holt", "alpha": 1e6, "beta": 1000, "theta_survival": 0.5}
    pd.DataFrame({"brood_year": [2001, 2002, 2003], "survival": [-1, 0, 2]}).to_csv(
        tmp_path / "x.csv", index=False
    )
    loaded = with_draws(tmp_path, [flat], {"covariates": str(tmp_path / "x.csv")})
    effects, times = np.unique(
        np.log(risk.spawner_paths(loaded, "none", 2000) / 1000).round(2), return_counts=True
    )
    assert effects == pytest.approx([-0.5, 0, 1])
    assert times / times.sum() == pytest.approx([1 / 3] * 3, abs=0.01)
    assert "survival is held at its mean" in risk.assess(with_draws(tmp_path, [flat])).summary()


def test_covariates_on_another_scale_are_refused(tmp_path):
    pd.DataFrame({"flow": [8000, 12_000]}).to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(InputError, match="as they entered the model"):
        with_draws(tmp_path, [DRAW | {"theta_flow": 0.3}], {"covariates": str(tmp_path / "x.csv")})


def test_a_gamma_beside_beverton_holt_does_not_move_its_equilibrium(tmp_path):
    loaded = with_draws(tmp_path, [DRAW | {"curve": "beverton-holt", "gamma": 2}])
    assert loaded.populations[0].equilibrium == pytest.approx(3000)


def test_one_stock_of_several(tmp_path):
    rows = [DRAW | {"stock": "North"}, DRAW | {"stock": "South", "beta": 0.002}]
    assert with_draws(tmp_path, rows, {"stock": "South"}).populations[0].equilibrium == pytest.approx(
        np.log(4) / 0.002
    )
    with pytest.raises(InputError, match="one of: North, South"):
        with_draws(tmp_path, rows)


@pytest.mark.parametrize(
    ("rows", "population", "message"),
    [
        ([DRAW | {"alpha": 0.9}], {}, "does not replace itself"),
        ([DRAW, DRAW | {"beta": -1}], {}, "row 3, column 'beta'"),
        ([DRAW, DRAW | {"curve": "beverton-holt"}], {}, "mixes curves"),
        ([DRAW | {"curve": "shepherd"}], {}, "needs gamma"),
        ([DRAW | {"curve": "shepherd", "gamma": 1e-9}], {}, "an equilibrium of inf"),
        ([DRAW], {"covariates": "x.csv"}, "no theta_ column"),
        ([DRAW], {"productivity": 3}, "the draws give the curve"),
    ],
)
def test_unusable_draws_are_refused(tmp_path, rows, population, message):
    with pytest.raises(InputError, match=message):
        with_draws(tmp_path, rows, population)


def test_the_files_of_a_fit_are_read_unchanged(kype, tmp_path):
    fit = kype("recruitment", "--example", "klamath", "--bootstrap", 200, "--out", tmp_path, "--json").json[
        "result"
    ]
    files = {"draws": str(tmp_path / "draws.csv"), "covariates": str(tmp_path / "covariates.csv")}
    loaded = study(
        [{"name": "Klamath", "critical_threshold": 1000} | files], [{"file": str(tmp_path / "rule.toml")}]
    )
    assert loaded.populations[0].parameters.shape == (200, 6 + 22)
    assert loaded.strategies[0].shape.goal == pytest.approx(fit["estimates"]["s_msy"]["estimate"], abs=1)
    assert {each.name for each in risk.assess(loaded).document().provenance.inputs} == {
        "draws.csv",
        "covariates.csv",
        "rule.toml",
    }


def test_the_klamath_goal_is_near_the_peak_of_expected_yield():
    """If the run always exceeded the goal, the best goal would maximize mean recruits less spawners."""
    example = find_example("klamath-goal-search")
    draws, survival = (pd.read_csv(example.folder / name) for name in ("draws.csv", "covariates.csv"))
    effect = np.exp(np.outer(draws["theta_survival"], survival["survival"])).mean(axis=1)
    alpha, goals = (
        (draws["alpha"] * np.exp(draws["sigma"] ** 2 / 2) * effect).to_numpy(),
        np.arange(2e4, 8e4, 100),
    )
    expected = goals * (alpha * np.exp(-np.outer(goals, draws["beta"]))).mean(axis=1) - goals
    result = risk.search(example.path, replicates=1000)
    assert result.rule.escapement_goal.spawners == pytest.approx(goals[expected.argmax()], abs=1000)
    assert result.confirmed.rules["catch"][0] == pytest.approx(expected.max(), rel=0.02)
    own_peaks = goals[(goals * (alpha[:, None] * np.exp(-np.outer(draws["beta"], goals)) - 1)).argmax(axis=1)]
    s_msy = result.document().result["s_msy"]
    assert (s_msy.low, s_msy.estimate, s_msy.high) == pytest.approx(
        np.quantile(own_peaks, [0.05, 0.5, 0.95]), abs=50
    )
