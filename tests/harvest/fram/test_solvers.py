"""Terminal iteration and backwards mode."""

import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kype.errors import InputError
from kype.harvest import fram
from tests.harvest.fram.helpers import assert_same_year, changed, put


def test_chinook_controls_are_met(chinook):
    year = fram.load(chinook, 1, terminal=chinook.path.parent / "terminal.csv").projection
    run = year.spawners[:2].sum() + year.landed_by_stock[:2, 1:, 5, :3].sum() + year.landed[4, 2]
    assert year.landed[4, 2] == pytest.approx(0.25 * run, abs=2)
    assert year.catch[5, 1] == pytest.approx(150, rel=0.001)


def test_coho_shares_of_terminal_runs_are_met(coho):
    year = fram.load(coho, 1, terminal=coho.path.parent / "terminal.csv").projection
    spawners, own = year.spawners[:2].sum(), year.landed_by_stock[:2].sum(axis=(0, 1))
    assert year.landed[3, 4] == pytest.approx(0.12 * (spawners + year.landed[3:, 3:].sum()), rel=1e-6)
    assert own[4, 4] == pytest.approx(0.2 * (spawners + own[4, 3:].sum()), rel=1e-6)


def test_an_extreme_terminal_share_allows_for_other_stocks(coho):
    rows = [(4, 5, "4", 0.1, "1, 2"), (4, 4, "2", 0.5, None), (5, 5, "1", 700, None)]
    year = fram.load(
        coho, 1, terminal=pd.DataFrame(rows, columns=["fishery", "step", "kind", "value", "stocks"])
    ).projection
    own = year.landed_by_stock[:2, 0, 3].sum(axis=0)
    assert own[4] == pytest.approx(0.1 * (year.spawners[:2].sum() + own[3:].sum()), rel=1e-6)
    assert (
        year.landed[3, 4] > own[4] and year.effort[0, 3, 3] == 0.5 and year.catch[4, 4] == pytest.approx(700)
    )


def controls(*rows, more=()):
    return pd.DataFrame(rows, columns=["fishery", "step", "kind", "value", *more])


def test_a_river_that_is_also_a_run_fishery_is_counted_once(chinook):
    table = controls((6, 3, "rate", 0.2, "1 2", "6"), more=["stocks", "river_fisheries"])
    case = fram.load(chinook, 1, terminal=table)
    year = case.projection
    run = year.spawners[:2].sum() + year.landed[5, 2] + year.landed_by_stock[:2, 1:, 5, :2].sum()
    assert case.iteration.controls["terminal_run"][0] == pytest.approx(run)
    assert year.landed[5, 2] == pytest.approx(0.2 * run, abs=2)


def test_a_control_holds_a_selective_fishery_and_opens_no_second_one(coho):
    year = fram.load(coho, 1, terminal=controls((3, 3, "quota", 900))).projection
    assert list(year.catch_by_part[:, 2, 2]) == pytest.approx([0, 900])
    with pytest.raises(InputError, match="an ordinary and a mark-selective part"):
        fram.load(coho, 1, terminal=controls((3, 4, "quota", 900)))


def test_a_name_shared_by_two_terminal_runs_is_refused(coho, tmp_path):
    folder = shutil.copytree(coho.path, tmp_path / "coho")
    put(folder, "TAAETRSList", "TaaName", "Alder")
    with pytest.raises(InputError, match="TaaNum 1 and 2"):
        fram.load(folder, 1, terminal=controls((4, 5, "rate", 0.1, "Alder"), more=["terminal_run"]))


def test_no_column_of_a_target_is_dropped_in_silence(chinook):
    row = {"stock": [3], "age": [4], "target": [20_000]}
    year = fram.backwards(
        chinook, 1, targets=pd.DataFrame(row | {"fishery": [6], "step": [3]})
    ).case.projection
    caught = year.landed_by_stock[2, 2, 5, 2]
    assert caught > 100 and year.adult_escapement[2, 2] + caught == pytest.approx(20_000)
    result = fram.backwards(chinook, 1, targets=pd.DataFrame(row | {"nets": [6]}))
    assert any("'nets' is not read" in text for text in result.document().warnings)
    with pytest.raises(InputError, match="there are none"):
        fram.backwards(chinook, 1, targets=pd.DataFrame(row | {"steps": [3]}))


@pytest.mark.parametrize("species", ["chinook", "coho"])
def test_controls_named_by_a_scenario_follow_its_changes_and_can_be_written_out(species, request, tmp_path):
    database = request.getfixturevalue(species)
    shutil.copy(database.path.parent / "terminal.csv", tmp_path)
    (tmp_path / "s.toml").write_text('format = 1\nterminal = "terminal.csv"\n[[change]]\nabundance = 0.8')
    result = fram.run_model(database, 1, tmp_path / "s.toml")
    controls = result.case.iteration.controls
    assert list(controls["catch"]) == pytest.approx(list(controls["target"]), rel=0.001)
    assert any(
        "Terminal iteration has not been checked" in text and ".mdb" in text
        for text in result.document().warnings
    )
    (tmp_path / "settled.toml").write_text(result.case.settled().scenario.to_toml())
    (tmp_path / "terminal.csv").unlink()
    assert_same_year(fram.load(database, 1, tmp_path / "settled.toml").projection, result.projection)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("5,3,rate,0.2,", "row 2: FRAM has no terminal run"),
        ("5,3,rate,20,1 2", "not below 1"),
        ("5,3,rat,0.2,", "Did you mean 'rate'"),
        ("5,1,quota,9,", "can land nothing"),
        ("5,3,quota,-1,", "below 0"),
        ("5,3,quota,9,\nBay Net,3,quota,8,", "row 3: .* also controlled in controls.csv, row 2"),
        ("5,3,stock_rate,0.2,3\n6,3,rate,0.99,3", "after 15 rounds"),
    ],
)
def test_bad_controls(chinook, tmp_path, rows, message):
    (tmp_path / "controls.csv").write_text(f"fishery,step,kind,value,stocks\n{rows}\n")
    with pytest.raises(InputError, match=message):
        fram.load(chinook, 1, terminal=tmp_path / "controls.csv")


@pytest.mark.parametrize("species", ["chinook", "coho"])
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), counted=st.booleans())
def test_backwards_undoes_forward(species, chinook, coho, seed, counted):
    database = {"chinook": chinook, "coho": coho}[species]
    start = fram.load(database, 1).run
    factors = np.random.default_rng(seed).uniform(0.5, 3, start.recruit_scalar.shape)
    truth = fram.project(start.scaled(abundance=np.where(start.base.ages.ids > 2, factors, 1)))
    returns = (
        truth.adult_escapement + counted * truth.landed_by_stock[:, :, 4, 2 if species == "chinook" else 4]
    )
    rows = [(s + 1, a + start.base.ages.first, returns[s, a]) for s, a in np.argwhere(truth.adult_escapement)]
    targets = pd.DataFrame(rows, columns=["stock", "age", "target"]).assign(fisheries="5" if counted else "")
    solved = fram.backwards(database, 1, targets=targets, tolerance=1e-6)
    np.testing.assert_allclose(solved.case.run.recruit_scalar, truth.run.recruit_scalar, rtol=1e-7)


def test_stored_coho_targets_keep_the_split_of_a_total(coho):
    solved = fram.backwards(coho, 1).case
    assert solved.projection.spawners[:2] == pytest.approx([21_000, 30_000], abs=0.001)
    assert solved.projection.spawners[2:].sum() == pytest.approx(95_000, abs=0.001)
    assert solved.run.recruit_scalar[3] / solved.run.recruit_scalar[2] == pytest.approx(4)


def test_targets_far_below_the_quotas(coho):
    targets = pd.DataFrame({"stock": [1, 2], "target": [300, 500]})
    assert fram.backwards(coho, 1, targets=targets).case.projection.spawners[:2] == pytest.approx(
        [300, 500], abs=0.001
    )


def test_a_small_total_is_reached_though_quotas_kill_more_than_they_land(coho):
    result = fram.backwards(coho, 1, targets=pd.DataFrame({"stock": ["all"], "target": [100]}))
    assert result.converged and result.case.projection.spawners.sum() == pytest.approx(100, abs=0.001)


def test_zero_targets_empty_starts_and_age_2(chinook):
    targets = pd.DataFrame({"stock": [1, 5], "age": [3, 3], "target": [0, 400]})
    empty = {"change": [{"stocks": 5, "recruit_scalar": 0}]}
    result = fram.backwards(chinook, 1, empty, targets=targets, age_2="age-3")
    scalar = result.case.run.recruit_scalar
    assert result.converged and scalar[0, 0] == scalar[0, 1] == 0 and scalar[4, 0] == scalar[4, 1] > 0
    assert list(scalar[2]) == list(changed(chinook).run.recruit_scalar[2])


def test_an_unreachable_target_gives_no_scenario(folder, tmp_path, kype):
    put(folder, "FisheryScalers", "FisheryScaleFactor", 9, "FisheryID == 5")
    (tmp_path / "t.csv").write_text("stock,age,target\n1,4,100\n3,4,100\n")
    run = kype(
        "harvest",
        "backwards",
        folder,
        "--run",
        1,
        "--targets",
        tmp_path / "t.csv",
        "--json",
        "--out",
        tmp_path / "o",
    )
    assert run.code == 1 and [row["met"] for row in run.json["result"]["targets"]] == [False, True]
    assert not (tmp_path / "o" / "scenario.toml").exists()


@pytest.mark.parametrize(
    ("rows", "message"),
    [("1,2,5", "ages 3 to 5"), ("1,3,5\n1 2,,9", "also has a target"), ("9,3,5", "no stock 9")],
)
def test_bad_targets(chinook, tmp_path, rows, message):
    (tmp_path / "t.csv").write_text(f"stock,age,target\n{rows}\n")
    with pytest.raises(InputError, match=message):
        fram.backwards(chinook, 1, targets=tmp_path / "t.csv")
