"""A season's limits, the stock map, income and the commands."""

import json

import pandas as pd
import pytest

from kype.errors import InputError
from kype.harvest import fram, planning

TOTAL = "total exploitation rate"


def mapped(**columns):
    return pd.DataFrame([{"stock": "alder_fall", "model_stocks": "1", "rate_kind": TOTAL} | columns])


def test_the_examples_limits_are_what_its_season_writes(folder, kype):
    assert kype("season", "season", "--out", "out").code == 0
    written, kept = pd.read_csv("out/limits.csv"), pd.read_csv("limits.csv")
    pd.testing.assert_frame_equal(written[kept.columns], kept)


def test_a_written_plan_runs_again_to_the_same_figures(folder, kype):
    plan = kype("harvest", "optimize", "database", "--scenario", "most-catch.toml", "--out", "best", "--json")
    result = plan.json["result"]
    again = kype("harvest", "run", "database", "--scenario", "best/plan.toml", "--json").json["result"]
    for name in ("landed", "shakers", "escapement", "exploitation_rate"):
        assert result[name] == again[name]
    assert again["exploitation_rate"]["1"] <= 0.43
    assert result["catch_after"] == pytest.approx(sum(lever["catch_after"] for lever in result["levers"]))
    assert [each["name"] for each in result["binding"]] == ["Alder fall", "Birch fall", "Cedar spring"]
    assert [(each["name"], each["quantity"]) for each in result["untested"]] == [
        ("Alder fall", "spawners"), ("Dogwood summer", TOTAL), ("Dogwood summer", "spawners"),
    ]  # fmt: skip
    assert {"most-catch.toml", "limits.csv", "stock_map.csv"} <= {
        each["name"] for each in plan.json["provenance"]["inputs"]
    }
    limits = ("harvest", "limits", "database", "--scenario", "most-catch.toml")
    assert (kype(*limits).code, kype(*limits, "--plan", "best/plan.toml").code) == (1, 0)


def test_no_feasible_plan_is_exit_status_1(folder, kype):
    path = folder / "limits.csv"
    path.write_text(path.read_text("utf-8").replace("0.43", "0.13"), "utf-8")
    run = kype("harvest", "optimize", "database", "--scenario", "most-catch.toml", "--out", "none")
    assert run.code == 1 and "Alder fall (total exploitation rate) cannot be met" in " ".join(run.out.split())
    assert not (folder / "none/plan.toml").exists()
    assert json.loads((folder / "none/result.json").read_text("utf-8"))["result"]["landed"] is None


def test_income_from_a_table_or_a_study_is_a_weighted_catch(folder):
    keys = {"fisheries": [1, 2], "between": [0.5, 1.5], "ceiling": [{"stocks": 1, "rate": 0.44}]}
    (folder / "income.toml").write_text(
        'format = 1\nlandings = "landings.csv"\nports = "ports.csv"\n', "utf-8"
    )
    (folder / "landings.csv").write_text(
        "fishery,port,weight,price\nNorth Troll,A,10,9.5\n2,A,10,10\n", "utf-8"
    )
    ports = (
        "port,harvesting_per_dollar,processing_per_pound,processing_per_dollar,processed_share\nA,1,2,0,0\n"
    )
    (folder / "ports.csv").write_text(ports, "utf-8")

    def best(**goal):
        return planning.optimize("database", 1, {"optimize": keys | goal}).solution.goal_values[1]

    def weighted(*values):
        return best(
            goal="weighted-catch", weight=[{"fisheries": n, "value": v} for n, v in enumerate(values, 1)]
        )

    assert best(goal="income", income="values.csv") == pytest.approx(weighted(95, 100))
    assert best(goal="income", income="income.toml") == pytest.approx(weighted(95, 100))
    assert best(goal="income", income="income.toml", income_method="feam") == pytest.approx(
        weighted(115, 120)
    )
    with pytest.raises(InputError, match="no value for a fish in River Net"):
        best(goal="income", income="values.csv", fisheries="all")


def test_a_map_gives_the_models_figures_under_the_seasons_ids(chinook):
    rows = pd.concat([
        mapped(model_stocks="1, 2", share="50%; 0.25", spawners="yes"),
        mapped(rate_kind="ocean exploitation rate relative to 2023-2024", fisheries="1 2 3", reference_runs="2 3"),
        mapped(stock="elm", model_stocks="200", species="coho"),
    ])  # fmt: skip
    now, *past = (fram.load(chinook, run).projection for run in (1, 2, 3))
    deaths, spawners = now.impacts[:2].sum(axis=(1, 2)) @ [0.5, 0.25], now.spawners[:2] @ [0.5, 0.25]
    ratio = now.exploitation_rate(1, [1, 2, 3]) / (sum(p.exploitation_rate(1, [1, 2, 3]) for p in past) / 2)
    frame = planning.project_stocks(chinook, 1, stock_map=rows).to_frame()
    assert frame["quantity"].tolist() == ["rate", "spawners", "rate"]
    assert frame["value"].tolist() == pytest.approx([deaths / (deaths + spawners), spawners, ratio])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"fisheries": "1 2"}, "counts all fisheries"),
        ({"rate_kind": "southern US exploitation rate"}, "measures the total rate"),
        ({"rate_kind": "terminal harvest rate", "fisheries": "6"}, "share of the fish present"),
        ({"rate_kind": "ocean exploitation rate relative to 1988-1993", "fisheries": "1"}, "reference_runs"),
        ({"rate_kind": "ocean exploitation rate", "fisheries": "1"}, "another kind cannot be held"),
        ({"rate_kind": None}, "measures nothing"),
        ({"model_stocks": "Unmarked Adler fall"}, "row 2, column 'model_stocks'.*Unmarked Alder fall"),
        ({"share": "40"}, "proportions"),
        ({"share": "0.4; 0.6"}, "1 stocks and 2 shares"),
    ],
)
def test_a_rate_of_the_wrong_kind_or_a_faulty_map_is_refused(chinook, folder, columns, message):
    mapped(**columns).to_csv("map.csv", index=False)
    with pytest.raises(InputError, match=message):
        planning.check_limits(chinook, 1, limits="limits.csv", stock_map="map.csv")


def test_a_mistyped_stock_and_a_stock_with_no_fish_are_untested(chinook, folder):
    rows = pd.concat(
        [
            mapped(),
            mapped(stock="birch_fal", model_stocks="3"),
            mapped(stock="dogwood_summer", model_stocks="5"),
        ]
    )
    gone = {"change": [{"stocks": 5, "abundance": 0}]}
    check = planning.check_limits(chinook, 1, gone, limits="limits.csv", stock_map=rows)
    assert check.to_frame()["name"].tolist() == ["Alder fall"]
    assert len(check.untested()) == 6 and "The run has no fish of it." in check.untested()["reason"].tolist()
    assert any("Did you mean 'birch_fall'" in warning for warning in check.document().warnings)


def test_the_same_seed_gives_the_same_chances(kype):
    def chances(seed):
        arguments = (
            "--example",
            "made-up-plan",
            "--log-sd",
            0.3,
            "--replicates",
            100,
            "--seed",
            seed,
            "--json",
        )
        return kype("harvest", "chances", *arguments).json["result"]

    assert chances(3) == chances(3) != chances(4)


def test_a_blank_rate_is_listed_as_untested_though_its_floor_is_held(chinook):
    limits = pd.DataFrame(
        [{"stock": "alder_fall", "allowed_rate": None, "rate_kind": TOTAL, "minimum_spawners": 9}]
    )
    check = planning.check_limits(chinook, 1, limits=limits, stock_map=mapped(spawners="yes"))
    assert check.to_frame()["quantity"].tolist() == ["spawners"]
    assert check.untested()["quantity"].tolist() == [TOTAL]


@pytest.mark.parametrize("species", ["chinook", "coho"])
def test_a_plan_from_terminal_controls_stands_alone(species, request, tmp_path):
    database = request.getfixturevalue(species)
    ceiling = {"stocks": 1, "rate_increase": -0.005}
    scenario = {"optimize": {"fisheries": [1, 2], "steps": 3, "between": [0.5, 1.5], "ceiling": [ceiling]}}
    start = fram.load(database, 1, scenario, terminal=database.path.parent / "terminal.csv")
    (tmp_path / "plan.toml").write_text(planning.optimize(start).scenario_text())
    alone = fram.load(database, 1, tmp_path / "plan.toml")
    assert alone.iteration is None and (alone.run.amount[:, 2:] == start.run.amount[:, 2:]).all()
    assert alone.projection.exploitation_rate(1) == pytest.approx(
        start.projection.exploitation_rate(1) - 0.005
    )


def test_a_level_is_printed_with_every_digit(kype):
    run = kype(
        "harvest",
        "chances",
        "--example",
        "made-up-plan",
        "--log-sd",
        0.3,
        "--replicates",
        100,
        "--level",
        0.995,
    )
    assert "Middle 99.5%" in " ".join(run.out.split())
