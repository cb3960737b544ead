"""What a study gives its rules reaches them, however it is named."""

import pytest

from kype.errors import InputError
from kype.season import assess_season
from validation.check import PUBLISHED

FIXED = 'format = 1\n[[rule]]\nlimits = "total exploitation rate"\nrate = 0.6\n'
CREEK = '[stock.creek]\nforecast = { supplied = 10_000 }\nrule = "rule.toml"\n'


def test_the_example_reads_its_parent_category(pacific):
    answer = pacific.stocks["lcn_coho"].answer
    assert (answer.inputs["parents"], answer.category) == ("normal", "normal / high")


@pytest.mark.parametrize("name", ["jacks_per_smolt", "Jacks_Per_Smolt", '"jacks per smolt"'])
def test_an_input_from_a_table_may_be_spelled_as_on_the_command_line(season_of, tmp_path, name):
    (tmp_path / "index.csv").write_text("year,jacks per smolt\n2015,0.002\n")
    study = f'[stock.lcn_coho.inputs]\nparents = "normal"\n{name} = {{ table = "index.csv" }}'
    assert season_of(study).stocks["lcn_coho"].answer.allowed_rate == 0.23


def test_an_input_given_under_two_names_is_refused(season_of):
    with pytest.raises(InputError, match="parents is given twice"):
        season_of('[stock.lcn_coho.inputs]\nparents = "normal"\nparent_category = "normal"')


def test_a_file_of_reference_points_replaces_the_catalogs_whatever_its_date(season_of, tmp_path):
    (tmp_path / "fit.toml").write_text("format = 1\n[[reference_points]]\ns_msy = 150_000\nmfmt = 0.75\n")
    study = '[stock.sacramento_fall]\nforecast = { supplied = 300_000 }\nreference_points = "fit.toml"'
    answer = season_of(study).stocks["sacramento_fall"].answer
    assert (answer.allowed_rate, answer.s_ofl) == pytest.approx((0.5, 75_000))


def test_a_rate_under_the_ceiling_that_breaks_the_annual_catch_limit_constrains(season_of, tmp_path):
    (tmp_path / "rule.toml").write_text(FIXED + "[[reference_points]]\nf_abc = 0.5\n")
    season = season_of(CREEK, projections="year,rate\n2015,0.55\n")
    assert season.constraining == ["creek"]
    assert season.stocks["creek"].projections[0].limit == pytest.approx(0.5)
    assert season.stocks["creek"].stock.name == "creek"


def test_a_limit_that_is_barely_broken_is_shown_to_be(season_of, tmp_path):
    (tmp_path / "rule.toml").write_text(FIXED)
    summary = season_of(CREEK, projections="year,rate\n2015,0.6002\n").summary()
    assert "60.02%" in summary
    assert "at most 60.00%" in summary


def test_a_terminal_run_gives_no_overfishing_limit(season_of, tmp_path):
    goal = (
        'input_is = "terminal_run"\nescapement_goal = { spawners = 6000 }\n[[reference_points]]\nmfmt = 0.7'
    )
    (tmp_path / "rule.toml").write_text(FIXED.replace("rate = 0.6", goal))
    answer = season_of(CREEK).stocks["creek"].answer
    assert (answer.allowed_rate, answer.s_ofl) == (pytest.approx(0.4), None)


def test_the_table_of_forecasts_labels_a_stock_that_has_a_section(season_of, tmp_path):
    (tmp_path / "rule.toml").write_text(FIXED + "[[reference_points]]\nmfmt = 0.7\n")
    table = "stock,year,forecast,name,measure\ncreek,2014,8,Creek coho,terminal run\ncreek,2015,900,,\n"
    each = season_of('[stock.creek]\nrule = "rule.toml"', forecasts=table).stocks["creek"]
    assert (each.stock.name, each.answer.s_ofl) == ("Creek coho", None)


@pytest.mark.parametrize("ages", ["{}", "{ 3 = 5, total = 5 }", "{ 3 = 5, age_3 = 5 }", "{ old = 5 }"])
def test_supplied_ages_are_each_given_once(season_of, ages):
    with pytest.raises(InputError, match=r"each age once|not an age"):
        season_of(f"[stock.a]\nforecast.supplied = {ages}")


def test_what_belongs_to_another_year_is_named(creek):
    warnings = " ".join(assess_season(creek.study, year=2020).warnings)
    assert "none for 2020, which is not the same as no limit: alder_creek" in warnings
    creek.edit(
        "study.toml", '\nforecast = { method = "sibling", table = "returns.csv" }', "\nforecast.supplied = 9"
    )
    warnings = " ".join(assess_season(creek.study, year=2030).warnings)
    assert "The study is for 2026" in warnings
    assert "end well before 2030: alder_creek (2025)" in warnings


def test_an_earlier_season_of_chosen_stocks_sees_no_later_year(coast):
    season = assess_season(coast.study, year=2013, stocks=["klamath_fall", "Sacramento River fall Chinook"])
    assert list(season.stocks) == ["sacramento_fall", "klamath_fall"]
    coast.edit("klamath.csv", "2013,434.0", "2013,4.0")
    again = assess_season(coast.study, year=2013, stocks=["klamath_fall"]).stocks["klamath_fall"]
    assert again.forecast.total == season.stocks["klamath_fall"].forecast.total


def test_a_what_if_says_where_it_does_not_flow(coast):
    age = "klamath_fall_age3_chinook"
    stocks = assess_season(
        coast.study, stocks=[age, "hoh_coho"], forecasts={age: 5e4, "hoh_coho": 9e3}
    ).stocks
    assert "does not change the forecast or the limit of Klamath River fall" in stocks[age].warnings[0]
    assert any("do not follow the what-if" in each for each in stocks["hoh_coho"].warnings)


def test_the_published_history_is_read_under_its_own_names(season_of):
    study = "[stock.klamath_fall]\nforecast.supplied = { 3 = 342_200, 4 = 71_100, 5 = 10_400 }"
    season = season_of(study, history=(PUBLISHED / "forecast/forecast_history.csv").read_text("utf-8"))
    assert "15 past errors, 2000-2014" in season.stocks["klamath_fall"].forecast.interval_basis
