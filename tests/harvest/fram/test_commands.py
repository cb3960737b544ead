import pandas as pd
import pytest

from kype.harvest import fram
from tests.harvest.fram.helpers import changed, edit, put

CHINOOK = ("--example", "made-up-chinook")


def test_run_gives_the_stored_totals_and_writes_its_tables(chinook, kype, tmp_path):
    result = kype("harvest", "run", *CHINOOK, "--json", "--out", tmp_path).json["result"]
    deaths = pd.read_csv(chinook.path / "Mortality.csv").query("RunID == 1")
    escapement = pd.read_csv(chinook.path / "Escapement.csv").query("RunID == 1 and Age > 2 and TimeStep < 4")
    assert result["landed"] == pytest.approx(deaths[["LandedCatch", "MSFLandedCatch"]].sum().sum())
    assert result["shakers"] == pytest.approx(deaths[["Shaker", "MSFShaker"]].sum().sum())
    assert result["escapement"] == pytest.approx(escapement["Escapement"].sum())
    catch = pd.read_csv(tmp_path / "catch.csv").set_index(["fishery", "step"])
    assert catch.loc[("North Troll", 2), ["catch", "model_landed"]].tolist() == pytest.approx([4000, 2400])
    rates = pd.read_csv(tmp_path / "deaths.csv").groupby("stock_id")["exploitation_rate"].sum()
    assert list(rates) == pytest.approx(list(result["exploitation_rate"].values()))


def test_a_stock_with_no_fish_has_no_rate(chinook):
    result = fram.run_model(chinook, 1, {"change": [{"stocks": 6, "abundance": 0}]})
    assert 6 not in set(result.to_frame()["stock_id"]) and pd.isna(
        result.document().result["exploitation_rate"]["6"]
    )


@pytest.mark.parametrize("change", [{"abundance": 0}, {"close": True}])
def test_a_year_with_no_fish_or_no_fishing_still_reports(chinook, change, tmp_path):
    for job in (fram.run_model, fram.compare):
        result = job(chinook, 1, {"change": [change]})
        result.save(tmp_path / job.__name__)
    assert not result.after.projection.landed.any()


@pytest.mark.parametrize(
    ("table", "column", "value", "where", "step", "fishery", "hint"),
    [
        (
            "FisheryScalers",
            "Quota",
            1,
            "FisheryID == 2 and TimeStep == 3",
            3,
            "South Troll",
            "quota or effort",
        ),
        ("FisheryScalers", "FisheryScaleFactor", 1, "FisheryID == 6", 2, "River Net", "quota or effort"),
        ("SLRatio", "TargetRatio", 2, "FisheryID == 1", 2, "North Troll", "sublegal"),
        ("NonRetention", "CNRInput1", 1, "FisheryID == 4", 3, "Sound Sport", "non-retention"),
        ("StockRecruit", "RecruitScaleFactor", 1, "StockID == 3", 1, "(no fishery)", "Recruit scalars"),
        ("MaturationRate", "MaturationRate", 0.5, "StockID == 5", 2, "(no fishery)", "Maturation"),
        ("FisheryMortality", "TotalShakers", 1, "FisheryID == 3", 3, "Ocean Sport", "not the sum"),
        ("Escapement", "Escapement", 1, "StockID == 1", 3, "(no fishery)", "does not follow"),
    ],
)
def test_check_names_the_first_difference(folder, table, column, value, where, step, fishery, hint):
    put(folder, table, column, value, where)
    result = fram.check(folder, 1)
    first = result.mismatches.iloc[0]
    assert (first["step"], first["fishery"]) == (step, fishery) and hint in first["explanation"]
    assert result.mismatches["step"].is_monotonic_increasing and not result.document().passed


def test_check_sees_two_millionths_of_a_fish_and_a_missing_row(folder):
    edit(folder, "Cohort", lambda frame: frame.assign(Cohort=frame["Cohort"] + 2e-6 * (frame.index == 5)))
    assert not fram.check(folder, 1).matches and fram.check(folder, 1, tolerance=1e-5).matches
    edit(folder, "Mortality", lambda frame: frame.iloc[1:])
    assert not fram.check(folder, 1, tolerance=1e-5).matches


def test_frams_overstated_totals_are_set_aside_only_after_iteration(folder):
    put(folder, "FisheryMortality", "TotalDropOff", 999, "FisheryID == 5")
    assert not fram.check(folder, 1).matches
    put(folder, "RunID", "TAMMName", "terminal.xlsm")
    result = fram.check(folder, 1)
    assert result.matches and "terminal.xlsm" in result.document().warnings[0]


def test_compare_lists_the_inputs_and_its_causes_sum_to_the_change(chinook):
    changes = [{"fisheries": 1, "steps": 2, "quota": 100}, {"stocks": 1, "ages": 4, "abundance": 2}]
    changes += [{"fisheries": 4, "steps": 3, "base_size_limit": 500}]
    result = fram.compare(chinook, 1, {"change": changes})
    assert result.inputs[["input", "before", "after"]].to_numpy().tolist() == [
        ["quota", 4000, 100],
        ["recruit_scalar", 0.27, 0.54],
        ["base_size_limit", 520, 500],
    ]
    assert set(result.causes["cause"]) == {"Base period and options", "Abundance", "North Troll"}
    for column in ("exploitation_rate_change", "escapement_change"):
        assert list(result.causes.groupby("stock_id")[column].sum()) == pytest.approx(
            list(result.stocks[column])
        )


def test_a_run_does_not_differ_from_itself(chinook, kype):
    result = kype(
        "harvest", "compare", *CHINOOK, "--against", 1, "--against-database", chinook.path, "--json"
    ).json["result"]
    assert result["inputs"] == result["causes"] == []


def test_each_point_of_a_sweep_is_an_ordinary_run(chinook, kype):
    arguments = "--input", "quota", "--fisheries", "Bay Net", "--steps", 3, "--values", 50_000, 0, 2000
    run = kype("harvest", "sweep", *CHINOOK, *arguments, "--json").json
    assert [row["swept_catch"] for row in run["result"]["totals"]] == pytest.approx([0, 2000, 50_000])
    rates = [row["exploitation_rate"] for row in run["result"]["stocks"] if row["value"] == 2000]
    expected = changed(chinook, {"fisheries": 5, "steps": 3, "quota": 2000}).projection.exploitation_rates()
    assert rates == pytest.approx(list(expected))
    assert run["warnings"][0].startswith("At 50,000: Escapement is below zero")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep", "--between"),
        ("sweep --between 2 1", "lower value first"),
        ("sweep --between 0 1 --points 100000", "2 to 201"),
        ("sweep --between 0 1 --input qouta", "Did you mean 'quota'"),
        ("sweep --between 0 1 --input quota", "At quota 0.1: A quota is for one fishery"),
        ("compare", "nothing to compare"),
        ("check --tolerance nan", "tolerance"),
        ("backwards", "sets no target"),
        ("run --scenario nowhere.toml", "not found"),
    ],
)
def test_bad_arguments(kype, arguments, message):
    run = kype("harvest", *arguments.split(), *CHINOOK)
    assert run.code == 2 and message in run.err


@pytest.mark.parametrize(
    "command", ["run", "check", "backwards", "compare --against 2", "sweep --between 0 1"]
)
def test_every_coho_report_says_what_is_unchecked(kype, command, tmp_path):
    run = kype("harvest", *command.split(), "--example", "made-up-coho", "--out", tmp_path / "report.html")
    assert run.code == 0 and "coho model has not been checked" in run.err and "write .mdb" in run.err


def test_every_chart_draws(chinook):
    import vl_convert

    scenario = chinook.path.parent / "less-troll.toml"
    results = (
        fram.run_model(chinook, 1),
        fram.compare(chinook, 1, scenario),
        fram.sweep(chinook, 1, between=(0, 1)),
    )
    charts = [chart for result in results for chart in result.document().charts]
    assert len(charts) == 8 and all(
        "role-mark" in vl_convert.vegalite_to_svg(chart.spec()) for chart in charts
    )
