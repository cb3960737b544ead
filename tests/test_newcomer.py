"""Where a first-time user could take a number for something that it is not."""

import numpy as np
import pandas as pd

from kype.examples import find_example
from kype.forecast import forecast
from kype.recruitment import fit
from kype.season import assess_season

YEARS = np.arange(2000, 2015)
FISH = 1000 + 37 * (YEARS % 7)


def test_recruits_beside_spawners_are_doubted_as_a_run():
    table = pd.DataFrame({"year": YEARS, "spawn": FISH, "recruit": 3 * FISH})
    assert "looks like a brood table" in forecast(table, method="mean").warnings[0]
    assert forecast(table, method="mean", abundance="recruit").warnings == ()


def test_a_return_of_one_fish_is_named_with_the_year_to_leave_out():
    broods = pd.DataFrame({"brood_year": YEARS, "age_3": np.where(YEARS == 2006, 1, FISH)})
    assert "2009 (brood 2006) is 1," in " ".join(forecast(broods, method="mean").warnings)
    (warning,) = forecast(broods, method="mean", exclude_years=[2009]).warnings
    assert "are years of return" in warning


def test_a_limit_from_a_forecast_of_escapement_is_warned_of(tmp_path):
    pd.DataFrame({"year": YEARS, "escapement": FISH}).to_csv(tmp_path / "runs.csv", index=False)
    (tmp_path / "rule.toml").write_text(
        'format = 1\n[[rule]]\nlimits = "total exploitation rate"\nescapement_goal.spawners = 500'
    )
    stock = '[stock.creek]\nrule = "rule.toml"\nforecast = { method = "mean", table = "runs.csv" }'
    (tmp_path / "study.toml").write_text(f"format = 1\nyear = 2015\n{stock}")
    summary = " ".join(assess_season(tmp_path).summary().split())
    assert "what is left after fishing" in summary
    assert "chance of fewer spawners than the goal is 50%" in summary


def test_an_s_msy_outside_its_goal_range_is_explained(outside):
    summary = fit(outside("recruitment/chilkoot/Chilkoot_Sock.csv")).summary()
    assert "S_MSY lies outside it" in " ".join(summary.split())


def test_a_single_file_says_where_the_rule_file_is_to_be_had(kype, tmp_path):
    run = kype("recruitment", "--example", "willapa", "--out", tmp_path / "fit.xlsx")
    assert "To get rule.toml too" in run.err


def test_a_missing_column_of_siblings_is_named():
    table = pd.read_csv(find_example("pacific-2015").folder / "klamath.csv")
    assert forecast(table, method="sibling").warnings == ()
    (warning,) = forecast(table.drop(columns="river_age4_thousands"), method="sibling").warnings
    assert "younger siblings of age 5" in warning


def test_a_made_up_download_says_so_in_its_report(kype):
    assert "(made up)" in kype("tags", "--example", "made-up-tags").out.splitlines()[0]
