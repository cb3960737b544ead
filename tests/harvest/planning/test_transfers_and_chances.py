import tomllib

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from kype.errors import InputError
from kype.harvest import fram, planning
from kype.harvest.planning.settings import ForecastError
from kype.harvest.planning.uncertainty import draw_abundances


def rises(case, changes, stocks=slice(None)):
    return (case.then(changes).projection.exploitation_rates() - case.projection.exploitation_rates())[
        stocks
    ].max()


def test_a_transfer_between_periods_agrees_with_a_root_search(chinook):
    case = fram.load(chinook, 1)
    moved = planning.transfer(case, from_fisheries=2, from_steps=2, to_steps=3, fish=1000)

    def changes(fish):
        return [
            {"fisheries": 2, "steps": 2, "quota": 4000},
            {"fisheries": 2, "steps": 3, "quota": 7000 + fish},
        ]

    assert moved.given_up == pytest.approx(1000)
    assert moved.gained == pytest.approx(brentq(lambda fish: rises(case, changes(fish)), 0, 5000), abs=0.01)


def test_a_transfer_to_selective_fishing_holds_the_unmarked_stocks(chinook):
    case, rates = fram.load(chinook, 1), {"release_mortality": 0.25, "unmarked_kept": 0.02}
    moved = planning.transfer(case, from_fisheries=1, from_steps=3, selective=True, **rates)

    def changes(fish):
        return [{"fisheries": 1, "steps": 3, "mark_selective": True, "quota": fish} | rates]

    assert moved.gained == pytest.approx(
        brentq(lambda fish: rises(case, changes(fish), slice(0, None, 2)), 1, 40_000), abs=0.01
    )
    again = fram.load(chinook, 1, tomllib.loads(moved.scenario_text())).projection
    assert again.catch_by_part[:, 0, 2] == pytest.approx([0, moved.gained])


def test_a_transfer_between_efforts_gives_up_the_fish_asked(chinook):
    moved = planning.transfer(
        chinook, 1, from_fisheries="Bay Net", to_fisheries="Sound Sport", to_steps=3, fish=500, stocks=[1, 3]
    )
    before, after = fram.load(chinook, 1).projection, moved.case.projection
    assert (after.exploitation_rates() - before.exploitation_rates())[[0, 2]].max() == pytest.approx(
        0, abs=1e-9
    )
    assert moved.given_up == pytest.approx(500, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "where the quota goes"),
        ({"to_steps": 3}, "both give up catch and gain it"),
        ({"to_fisheries": 2, "fish": 50_000}, "cannot give up 50,000"),
        ({"selective": True}, "no mark-selective rates"),
        ({"to_steps": 1}, "last season's winter"),
    ],
)
def test_bad_transfers_are_refused(chinook, keys, message):
    with pytest.raises(InputError, match=message):
        planning.transfer(chinook, 1, from_fisheries=1, **keys)


def test_draws_have_the_spread_bias_and_correlation_asked(chinook):
    error = ForecastError(
        log_sd=0.4,
        correlation=0.3,
        replicates=20_000,
        stock=[{"stocks": 5, "log_sd": 0.1, "median_ratio": 1.25}],
    )
    base = fram.load(chinook, 1).run.base
    logs = np.log(draw_abundances(error, base, "test"))
    assert (logs[:, ::2] == logs[:, 1::2]).all()
    assert logs.std(axis=0)[::2] == pytest.approx([0.4, 0.4, 0.1], rel=0.02)
    assert logs.mean(axis=0)[::2] == pytest.approx([0, 0, np.log(0.8)], abs=0.01)
    assert np.corrcoef(logs[:, 0], logs[:, 2])[0, 1] == pytest.approx(0.3, abs=0.02)
    together = draw_abundances(
        ForecastError(log_sd=0.4, stock=[{"stocks": [1, 3], "together": True}]), base, "test"
    )
    assert (together[:, 0] == together[:, 3]).all() and (together[:, 0] != together[:, 4]).all()


def test_a_chance_agrees_with_the_normal_curve(chinook):
    """With one error for all stocks, a ceiling is broken exactly where abundance is below some multiple."""
    keys = {
        "ceiling": [{"stocks": 1, "rate": 0.47}],
        "forecast_error": {"log_sd": 0.3, "correlation": 1, "replicates": 400},
    }
    case = fram.load(chinook, 1, {"optimize": keys})
    edge = brentq(lambda a: fram.project(case.run.scaled(abundance=a)).exploitation_rate(1) - 0.47, 0.3, 2)
    result = planning.chances(case)
    row = result.to_frame().iloc[0]
    assert row["chance"] == (draw_abundances(result.draws.error, case.run.base, "test")[:, 0] < edge).mean()
    assert row["chance"] == pytest.approx(ndtr(np.log(edge) / 0.3), abs=3 * row["chance_se"])


def test_planning_to_a_chance_agrees_with_planning_for_that_low_run(chinook):
    """With one error for all stocks, the plan for a chance is the plan for that quantile of abundance."""
    keys = {
        "fisheries": [1, 2, 5],
        "steps": 3,
        "between": [0.2, 1.5],
        "ceiling": [{"stocks": 1, "rate": 0.45}, {"stocks": 3, "rate": 0.4}],
    }
    error = {"log_sd": 0.25, "correlation": 1, "replicates": 200, "chance": 0.2}
    plan = planning.optimize(chinook, 1, {"optimize": keys | {"forecast_error": error}})
    low = float(np.sort(draw_abundances(ForecastError(**error), plan.case.run.base, "test")[:, 0])[40])
    assert plan.limits()["chance"].max() == 0.2
    at_low = fram.project(plan.case.run.scaled(abundance=low)).exploitation_rates()[[0, 2]]
    assert (at_low - [0.45, 0.4]).max() == pytest.approx(0, abs=2e-4)
    for_low = planning.optimize(chinook, 1, {"change": [{"abundance": low}], "optimize": keys})
    assert plan.to_frame()["scale"].to_numpy() == pytest.approx(
        for_low.to_frame()["scale"].to_numpy(), abs=0.01
    )


def test_a_chance_that_no_plan_can_meet_names_the_limit(chinook):
    keys = {"fisheries": 5, "between": [0.5, 1.5], "floor": [{"stocks": 3, "spawners": 5000}]}
    plan = planning.optimize(chinook, 1, {"optimize": keys}, log_sd=0.5, chance=0.1, replicates=100)
    assert plan.conflict()["name"].tolist() == ["Unmarked Birch fall"]


def test_draws_that_the_coho_model_refuses_count_as_broken(coho):
    result = planning.chances(
        coho, 1, {"optimize": {"ceiling": [{"stocks": 1, "rate": 1}]}}, log_sd=2, replicates=100
    )
    refused = np.isnan(result.draws.catch)
    assert refused.any() and result.draws.broken[refused].all()
    assert any("gives no answer" in warning for warning in result.document().warnings)
