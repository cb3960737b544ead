"""Plans on the made-up models, against brute force and finite differences, and on a real run."""

import tomllib
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks.planning import OCEAN, RUN, SIZE_LIMITS
from kype.errors import InputError
from kype.harvest import fram, planning
from validation.reports.fram_stored_runs import DATABASE

SEA = {"fisheries": [1, 2, 3, 4, 5], "between": [0.5, 1.5]}
LIMITS = {
    "ceiling": [{"stocks": 1, "rate": 0.43}, {"stocks": 5, "fisheries": [1, 2, 3], "rate": 0.04}],
    "floor": [{"stocks": 3, "spawners": 5250}],
}


def plan_for(database, changes=(), groups=(), **keys):
    return planning.optimize(database, 1, {"change": list(changes), "group": list(groups), "optimize": keys})


def rerun(plan):
    return fram.load(plan.case.database, plan.case.stored.id, tomllib.loads(plan.scenario_text())).projection


@pytest.mark.parametrize(
    ("species", "places", "rises", "weights"),
    [
        ("chinook", [(2, 3), (5, 3)], {1: 0.0, 3: 0.01}, (1, 1)),
        ("chinook", [(1, 2), (4, 3)], {1: -0.005, 5: 0.002}, (1, 3)),
        ("coho", [(2, 3), (4, 5)], {1: 0.0, 3: 0.005}, (2, 1)),
    ],
)
def test_the_optimum_agrees_with_brute_force(request, species, places, rises, weights):
    """Each value of one lever on a grid, with the other as high as the limits allow; then a finer grid."""
    database = request.getfixturevalue(species)
    case = fram.load(database, 1)
    at, stocks = tuple(np.array(places).T - 1), np.array(list(rises)) - 1
    ceilings = case.projection.exploitation_rates()[stocks] + list(rises.values())

    @cache
    def outcome(*scales):
        fishing = np.ones(case.projection.catch.shape)
        fishing[at] = scales
        projection = fram.project(case.run.scaled(fishing))
        return projection.catch[at] @ weights, (projection.exploitation_rates()[stocks] - ceilings).max()

    def most(first):
        if outcome(first, 0.5)[1] > 0:
            return 0
        second = (
            1.5
            if outcome(first, 1.5)[1] <= 0
            else brentq(lambda y: outcome(first, y)[1], 0.5, 1.5, xtol=1e-7)
        )
        return outcome(first, second)[0]

    low, high = 0.5, 1.5
    for _ in range(6):
        grid = np.linspace(low, high, 7).round(12)
        values = [most(first) for first in grid]
        low, high = grid[np.clip([np.argmax(values) - 1, np.argmax(values) + 1], 0, 6)]
    entries = [{"fisheries": fishery, "steps": step} for fishery, step in places]
    plan = plan_for(
        database,
        goal="weighted-catch",
        between=[0.5, 1.5],
        lever=entries,
        weight=[entry | {"value": weight} for entry, weight in zip(entries, weights, strict=True)],
        ceiling=[{"stocks": stock, "rate_increase": rise} for stock, rise in rises.items()],
    )
    found = rerun(plan).catch[at] @ weights
    # The last grid's spacing is under 0.001 of a lever, which bounds how far brute force can fall short.
    assert max(values) - 0.01 <= found <= max(values) + 0.001 * outcome(1, 1)[0]
    assert (rerun(plan).exploitation_rates()[stocks] <= ceilings + 1e-9).all()


@pytest.mark.parametrize("goal", ["catch", "least-change"])
def test_each_price_agrees_with_a_finite_difference(chinook, goal):
    share = {"fisheries": 3, "of": [1, 2], "at_most": 0.18}

    def solved(eased=None, points=0.0):
        by = [points / 100 * (row == eased) for row in range(4)]
        ceilings = [each | {"rate": each["rate"] + by[row]} for row, each in enumerate(LIMITS["ceiling"])]
        floors = [{"stocks": 3, "spawners": 5250 * (1 - by[2])}]
        return plan_for(
            chinook,
            goal=goal,
            **SEA,
            ceiling=ceilings,
            floor=floors,
            share=[share | {"at_most": 0.18 + by[3]}],
        )

    plan, sign = solved(), 1 if goal == "catch" else -1
    best, limits = plan.solution.goal_values[1], plan.limits()
    assert (limits["price"] > 0).sum() >= 2
    for row, limit in limits.iterrows():
        slope = sign * (solved(row, 0.001).solution.goal_values[1] - best) / 0.001
        assert limit["price"] == pytest.approx(slope, rel=1e-3, abs=1e-3)
        if limit["binds"]:
            whole = sign * (solved(row, 1).solution.goal_values[1] - best)
            assert limit["one_point_buys"] == pytest.approx(whole, rel=0.01, abs=0.01)


def test_the_written_plan_keeps_bounds_ties_shares_and_totals(chinook):
    before = fram.load(chinook, 1).projection.catch
    plan = plan_for(
        chinook,
        **SEA,
        **LIMITS,
        lever=[
            {"fisheries": "North Troll", "tied": True},
            {"fisheries": "Sound Sport", "fixed": True},
            {"fisheries": "Bay Net", "steps": 3, "quota": [2500, 2600]},
        ],
        share=[{"fisheries": 3, "of": [1, 2], "exactly": 0.2}],
        catch=[{"fisheries": 2, "at_most": 11_000}],
    )
    after = rerun(plan)
    catch = after.catch
    assert catch[0, 1] / catch[0, 2] == pytest.approx(before[0, 1] / before[0, 2])
    assert (after.run.amount[:, [3, 5]] == plan.case.stored.amount[:, [3, 5]]).all()
    assert 2500 - 1e-6 <= catch[4, 2] <= 2600 + 1e-6
    assert catch[2].sum() / catch[:3].sum() == pytest.approx(0.2, abs=1e-9)
    assert catch[1].sum() <= 11_000 + 1e-5
    assert after.exploitation_rate(1) <= 0.43
    assert after.exploitation_rate(5, [1, 2, 3]) <= 0.04
    assert after.spawners_of(3) >= 5250


def test_limits_on_groups_of_every_kind(chinook):
    groups = [
        {"name": "brood", "stocks": [3, 4], "rate": "brood-year"},
        {"name": "index", "stocks": 1, "fisheries": [1, 2, 3], "reference_runs": [2, 3]},
        {"name": "upper", "stocks": 5, "share": 0.4, "river_rate": 0.05},
    ]
    now = fram.load(chinook, 1, {"group": groups}).group_rates()
    ratio = now["index"].ratio_to_reference * 0.9
    plan = plan_for(
        chinook,
        groups=groups,
        **SEA,
        ceiling=[
            {"group": "brood", "rate_increase": -0.01},
            {"group": "index", "ratio": ratio},
            {"group": "upper", "rate_increase": 0},
        ],
        floor=[{"group": "upper", "decrease": 0}],
    )
    after = plan.case.group_rates()
    assert after["brood"].exploitation_rate <= now["brood"].exploitation_rate - 0.01
    assert after["index"].ratio_to_reference <= ratio
    assert after["upper"].spawners >= now["upper"].spawners - 1e-6
    fast = plan.solution.problem.gauge.values(plan.case.projection)
    assert fast == pytest.approx(plan.limits()["value"].to_numpy(), rel=1e-12)


def test_a_share_of_one_stocks_catch_and_of_its_deaths(chinook):
    shares = [
        {"fisheries": 5, "of": "all", "stocks": [1, 2], "keep": True},
        {"fisheries": 1, "of": 2, "stocks": 3, "count": "deaths", "exactly": 0.25},
    ]
    plan = plan_for(chinook, **SEA, share=shares)
    before, after = (
        p.landed_by_stock[:2, :, :, 1:].sum(axis=(0, 1, 3))
        for p in (fram.load(chinook, 1).projection, rerun(plan))
    )
    assert after[4] / after.sum() == pytest.approx(before[4] / before.sum())
    assert rerun(plan).exploitation_rate(3, 1) == pytest.approx(rerun(plan).exploitation_rate(3, 2) / 3)


def test_a_lever_opens_a_closed_fishery(chinook):
    closed = [{"fisheries": 2, "steps": 3, "close": True}]
    plan = plan_for(
        chinook,
        closed,
        lever=[{"fisheries": 2, "steps": 3, "quota": [0, 20_000]}],
        ceiling=[{"stocks": 1, "rate": 0.44}],
    )
    assert plan.catch_before == 0
    assert 0 < rerun(plan).catch[1, 2] == pytest.approx(plan.catch_after)
    assert rerun(plan).exploitation_rate(1) == pytest.approx(0.44, abs=1e-8)


def test_a_proposal_that_complies_is_left_alone(chinook):
    plan = plan_for(chinook, goal="least-change", **SEA, ceiling=[{"stocks": "all", "rate_increase": 0}])
    assert "[[change]]" not in plan.scenario_text()
    assert "Nothing needs to change" in " ".join(plan.summary().split())


def test_the_least_change_cuts_where_a_fish_does_most_harm(chinook):
    case, bound = fram.load(chinook, 1), 0.44

    def fish_to_cut(fishery, step):
        def over(scale):
            changed = case.then([{"fisheries": fishery, "steps": step, "scale": scale}])
            return changed.projection.exploitation_rate(1) - bound

        return (1 - brentq(over, 0, 1)) * case.projection.catch[fishery - 1, step - 1]

    plan = plan_for(
        chinook, goal="least-change", fisheries=[1, 2], between=[0, 2], ceiling=[{"stocks": 1, "rate": bound}]
    )
    fewest = min(fish_to_cut(fishery, step) for fishery in (1, 2) for step in (2, 3))
    assert plan.solution.goal_values[1] == pytest.approx(fewest, abs=0.01)


def test_a_plan_never_takes_more_fish_than_there_are(chinook):
    plan = plan_for(chinook, fisheries="River Net", between=[0, 50])
    assert rerun(plan).escapement.min() > -1e-4
    assert any("takes every fish" in warning for warning in plan.document().warnings)


def test_limits_that_conflict_are_named_and_no_plan_is_written(chinook):
    total = {"name": "Troll", "fisheries": [1, 2], "at_least": 27_000}
    plan = plan_for(
        chinook,
        fisheries=[1, 2],
        between=[0.5, 1.5],
        catch=[total],
        ceiling=[{"stocks": 3, "rate": 0.6}, {"stocks": 1, "rate": 0.44}],
    )
    conflict, document = plan.conflict(), plan.document()
    assert conflict["name"].tolist() == ["Unmarked Alder fall", "Troll"]
    assert not document.passed and not document.files and plan.catch_after is None
    alone = plan_for(chinook, fisheries=[1, 2], between=[0.5, 1.5], ceiling=[{"stocks": 1, "rate": 0.44}])
    assert conflict["reachable"][1] == pytest.approx(alone.catch_after, abs=0.01)


def test_progress_only_rises_and_can_cancel(chinook):
    case, seen = fram.load(chinook, 1, {"optimize": SEA | LIMITS}), []
    planning.optimize(case, progress=lambda done, total: seen.append(done / total))
    assert seen[-1] == 1 and max(seen[:-1]) < 1

    def cancel(done, total):
        raise InputError("Canceled")

    with pytest.raises(InputError, match="Canceled"):
        planning.optimize(case, progress=cancel)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fisheries": [1]}, "how far these fisheries may move"),
        (SEA | {"between": [1.5, 0.5]}, "lower bound first"),
        (SEA | {"between": 1.5}, "two numbers"),
        (SEA | {"between": [0, 9000]}, "give quota"),
        (SEA | {"fisheries": "North Trol"}, "Did you mean 'North Troll'"),
        (SEA | {"fisheries": 3, "steps": 2}, "no catch to scale"),
        (SEA | {"ceilings": []}, "Did you mean 'ceiling'"),
        (SEA | {"ceiling": [{"stocks": 1, "rate": 41}]}, "0.45 for 45%"),
        (SEA | {"ceiling": [{"stocks": 9, "rate": 0.4}]}, r"ceiling \(number 1\): There is no stock 9"),
        (SEA | {"ceiling": [{"group": "x", "rate": 0.4}]}, "is named 'x'"),
        (SEA | {"ceiling": [{"stocks": 1, "ratio": 0.7}]}, "reference_runs"),
        (SEA | {"share": [{"fisheries": 1, "of": 1, "exactly": 0.5}]}, "always 1"),
        (SEA | {"goal": "income"}, "go together"),
        (SEA | {"weight": [{"fisheries": 1, "value": 2}]}, "takes no weights"),
        (SEA | {"limits": "limits.csv"}, "both limits and stock_map"),
        (SEA | {"forecast_error": {"log_sd": 0.3, "chance": 0.001}}, "Raise replicates"),
        ({}, "nothing that may move"),
    ],
)
def test_bad_settings_are_refused(chinook, keys, message):
    with pytest.raises(InputError, match=message):
        plan_for(chinook, **keys)


def test_a_real_run_gains_catch_with_no_unmarked_rate_rising(outside):
    case = fram.load(outside(DATABASE), RUN, {"change": SIZE_LIMITS, "optimize": OCEAN})
    plan = planning.optimize(case)
    assert (len(plan.to_frame()), len(plan.limits())) == (27, 38)
    assert plan.catch_before == pytest.approx(195_450, abs=0.5)
    after = rerun(plan)
    assert after.catch[np.array(OCEAN["fisheries"]) - 1, 1:3].sum() == pytest.approx(plan.catch_after)
    assert plan.catch_after >= 203_400
    assert np.nanmax((after.exploitation_rates() - case.projection.exploitation_rates())[::2]) <= 1e-9
