"""The real 2015 season. Figures are those of Preseason Report I (2015)."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kype import rules
from kype.errors import InputError
from kype.rules.adopted import season_warning
from kype.season import assess_season
from validation.check import PUBLISHED


def test_the_command_gives_the_reports_figures_and_writes_them(kype, tmp_path):
    run = kype("season", "--example", "pacific-2015", "--json", "--out", tmp_path)
    stocks = run.json["result"]["stocks"]
    sacramento, klamath, oregon = (stocks[key] for key in ("sacramento_fall", "klamath_fall", "ocn_coho"))
    assert sacramento["forecast"]["estimate"] == pytest.approx(651_985, abs=5)
    assert (sacramento["s_ofl"], sacramento["s_acl"]) == pytest.approx((143_437, 195_596), abs=2)
    assert klamath["forecast"]["estimate"] == pytest.approx(423_800, rel=0.001)
    assert klamath["allowed_rate"] == pytest.approx(0.59, abs=0.005)
    assert klamath["minimum_spawners"] == 40_700
    assert oregon["forecast"]["estimate"] == pytest.approx(206_600, rel=0.003)
    assert stocks["sacramento_winter"]["allowed_rate"] == pytest.approx(0.190, abs=0.0005)
    assert [stocks[key]["allowed_rate"] for key in ("ocn_coho", "lower_columbia_tule", "lcn_coho")] == [
        0.15,
        0.41,
        0.23,
    ]
    assert all(each["rate_kind"] for each in stocks.values() if each["allowed_rate"] is not None)
    assert (tmp_path / "result.json").read_text() == run.out
    assert pd.read_csv(tmp_path / "limits.csv").set_index("stock").loc["lcn_coho", "allowed_rate"] == 0.23


def test_every_forecast_of_the_report_is_there_and_a_missing_one_is_not_zero(pacific):
    for row in pd.read_csv(PUBLISHED / "forecast/forecasts_2015.csv").itertuples():
        each = pacific.stocks[row.id]
        if np.isnan(row.forecast_to_use):
            assert each.forecast.total is None
        elif each.published:
            # The widest gap is a total that the report rounds to 100 fish: 1,200 for 400 + 821.
            assert each.forecast.total.estimate == pytest.approx(row.forecast_to_use, rel=0.006, abs=50)
        else:
            assert (each.forecast.total.estimate, each.forecast.source) == (row.forecast_to_use, "supplied")


def test_the_stocks_that_constrain_the_season(pacific):
    assert set(pacific.constraining) == {
        "ocn_coho",
        "lcn_coho",
        "interior_fraser_coho",
        "queets_coho",
        "quillayute_fall_coho",
    }


def test_past_spawners_are_held_against_their_limits(pacific):
    past = pacific.stocks["sacramento_fall"].past_limits[-1]
    assert (past.year, past.s_acl, past.met) == (2014, pytest.approx(166_480, abs=1), True)
    assert [each.source for each in pacific.stocks["klamath_fall"].past_limits] == ["supplied"] * 3


@pytest.mark.parametrize("stock", ["klamath_fall", "skagit_coho"])
def test_intervals_and_chances_agree_with_simulated_runs(pacific, stock):
    each = pacific.stocks[stock]
    known = each.past.dropna().tail(15)
    spread = np.sqrt(np.mean(np.log(known["forecast"] / known["actual"]) ** 2))
    factors = np.exp(spread * stats.t.rvs(15, size=400_000, random_state=1))
    total, answer = each.forecast.total, each.answer
    assert np.quantile(total.estimate * factors, [0.05, 0.95]) == pytest.approx(
        [total.low, total.high], rel=0.01
    )
    runs = answer.potential_spawners * factors
    spawners = runs * (1 - answer.allowed_rate)
    assert each.chances.below_msst.chance == pytest.approx(np.mean(spawners < answer.points.msst), abs=0.003)
    assert each.chances.below_goal.chance == pytest.approx(np.mean(spawners < answer.points.s_msy), abs=0.003)
    if stock == "klamath_fall":
        assert each.chances.de_minimis.chance == pytest.approx(np.mean(runs < 54_267), abs=0.003)
    else:
        stricter = answer.rule.shape.rate_at(runs) < answer.allowed_rate
        assert each.chances.stricter_step.chance == pytest.approx(stricter.mean(), abs=0.003)


def test_a_rule_that_reads_another_stocks_forecast_has_no_spawner_chances(pacific):
    chances = pacific.stocks["lower_columbia_tule"].chances
    assert chances.stricter_step.run_below == 85_000
    assert chances.below_goal is None


def test_an_alternative_shows_its_own_limit_and_replaces_nothing(pacific, coast):
    each, without = pacific.stocks["queets_coho"], assess_season(coast.study).stocks["queets_coho"]
    other = each.alternatives[0]
    assert other.allowed_rate == rules.answer("queets_coho", other.forecast.estimate, year=2015).allowed_rate
    assert other.allowed_rate != each.answer.allowed_rate == without.answer.allowed_rate


def test_a_jack_count_moves_the_limit(pacific, coast):
    coast.edit("sacramento.csv", "25359", "2000")
    coast.edit("klamath.csv", "22.3,", "2.3,")
    changed = assess_season(coast.study).stocks
    sacramento = changed["sacramento_fall"]
    assert sacramento.forecast.total.estimate == pytest.approx(651_985 * (2000 / 25359) ** 0.55454, abs=5)
    assert sacramento.answer.de_minimis
    assert sacramento.within_limit is False
    assert any("made for another forecast" in warning for warning in sacramento.warnings)
    assert changed["klamath_fall"].answer.allowed_rate < pacific.stocks["klamath_fall"].answer.allowed_rate


def test_a_what_if_is_labeled_and_flows_into_the_rules_that_read_it(coast):
    stocks = assess_season(
        coast.study, forecasts={"lower_columbia_fall_hatchery": 35_000, "opi_hatchery_coho": 1000}
    ).stocks
    assert stocks["lower_columbia_tule"].answer.allowed_rate == 0.35
    assert stocks["columbia_early_hatchery_coho"].forecast.total.estimate == pytest.approx(637.308)
    assert stocks["opi_hatchery_coho"].forecast.source == "supplied"


def test_next_year_needs_only_new_rows_and_names_those_that_are_missing(coast):
    coast.edit("study.toml", "year = 2015\n", "year = 2016\n")
    with pytest.raises(InputError) as refusal:
        assess_season(coast.study)
    for name in (
        "sacramento",
        "klamath",
        "rogue",
        "coho_smolts",
        "coho_indices",
        "escapements",
        "supplied_forecasts",
    ):
        assert f"{name}.csv" in str(refusal.value)
    assert "pink" not in str(refusal.value)

    for path in coast.folder.glob("*.csv"):
        table = pd.read_csv(path, dtype=str)
        if path.name != "published.csv":
            last = table[table["year"] == table["year"].max()]
            new = last.assign(year=str(int(table["year"].max()) + 1))
            pd.concat([table, new]).to_csv(path, index=False)
    season = assess_season(coast.study)
    dated, stale = season.warnings
    assert dated == season_warning(2016)
    # Its escapement of 2014 is blank, and so is the row copied from that.
    assert "skagit_coho (2013)" in stale
    assert season.stocks["fraser_pink"].forecast.total is None
    assert season.stocks["sacramento_winter"].answer.governing[0].value == pytest.approx(
        (6085 * 3015 * 3015) ** (1 / 3)
    )
    # The printed parameters hold for 2015 alone.
    assert season.stocks["sacramento_fall"].forecast.total.estimate != pytest.approx(651_985, abs=100)
    assert season.document().title.endswith("2016")
