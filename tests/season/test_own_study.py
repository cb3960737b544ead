import pytest

from kype import render
from kype.errors import InputError
from kype.season import assess_season


def history(years, lag=1):
    return "stock,year,forecast,actual,reporting_lag\n" + "".join(
        f"Hoh Coho,{y},5000,{4000 + y},{lag}\n" for y in years
    )


HOH = "[stock.hoh_coho]\nforecast = { supplied = 5_125 }\n"


def test_the_template_runs_and_its_rule_gives_the_limit(creek, kype):
    creek.edit(
        "study.toml",
        '\nforecast = { method = "sibling", table = "returns.csv" }',
        "\nforecast = { supplied = 12_400 }",
    )
    run = kype("season", creek.folder, "--json")
    stock = run.json["result"]["stocks"]["alder_creek"]
    assert (stock["source"], stock["allowed_rate"], stock["minimum_spawners"]) == ("supplied", 0.4, 7440)
    assert stock["s_ofl"] == pytest.approx(4960)
    assert stock["within_limit"] is False
    assert run.json["warnings"] == []


def test_without_past_errors_the_interval_is_the_models(creek):
    forecast = assess_season(creek.study).stocks["alder_creek"].forecast
    assert forecast.total.low < forecast.total.estimate < forecast.total.high


@pytest.mark.parametrize(
    ("years", "lag", "has_one"),
    [(range(2010, 2015), 1, True), (range(2011, 2019), 1, False), (range(2010, 2015), 2, False)],
)
def test_an_interval_needs_five_errors_known_before_the_season(season_of, years, lag, has_one):
    forecast = season_of(HOH, history=history(years, lag)).stocks["hoh_coho"].forecast
    assert (forecast.total.low is not None) == has_one
    assert ("five are needed" in forecast.interval_basis) != has_one


def test_a_table_of_forecasts_is_enough_and_a_blank_is_not_zero(season_of):
    season = season_of(
        "", forecasts="stock,year,forecast\nHOH_COHO,2015,\nqueets_cohoo,2015,5\nMy River,2015,7\n"
    )
    assert list(season.stocks) == ["hoh_coho", "queets_cohoo", "My River"]
    assert season.stocks["hoh_coho"].answer is None
    assert "No limit can be worked out" in season.stocks["hoh_coho"].warnings[0]
    assert "Did you mean 'queets_coho'" in season.warnings[0]
    assert season.document().summary


def test_rows_that_are_not_used_or_not_there_are_named(season_of):
    season = season_of(HOH, projections="stock,year,rate\nhoh_cho,2015,0.9\nhoh_coho,2014,0.9\n")
    assert "'hoh_cho' (Did you mean 'hoh_coho'?)" in season.warnings[0]
    assert "projections.csv has no row for 2015 for: hoh_coho" in season.warnings[1]
    assert season.constraining == []


def test_a_forecast_in_thousands_is_doubted(season_of):
    season = season_of(HOH.replace("5_125", "5.1"), history=history(range(2010, 2015)))
    assert "not thousands" in season.stocks["hoh_coho"].warnings[0]


def test_klamaths_rule_never_reads_ocean_abundance(season_of):
    with pytest.raises(InputError, match="Forecast by age"):
        season_of("[stock.klamath_fall]\nforecast = { supplied = 423_800 }")
    by_age = season_of("[stock.klamath_fall]\nforecast.supplied = { 3 = 342_200, 4 = 71_100, 5 = 10_400 }")
    assert by_age.stocks["klamath_fall"].answer.potential_spawners == pytest.approx(98_953, abs=1)
    direct = season_of(
        '[stock.klamath_fall]\nmeasure = "potential spawners"\nforecast = { supplied = 99_102 }'
    )
    assert direct.stocks["klamath_fall"].answer.s_acl == pytest.approx(31_713, abs=1)


@pytest.mark.parametrize(
    ("text", "files", "cause"),
    [
        (
            HOH,
            {"projections": "stock,year,rate,rate_kind\nhoh_coho,2015,0.1,ocean rate\n"},
            "row 2.*another kind",
        ),
        (HOH, {"escapements": "stock,year,escapement\nhoh_coho,2014,1\nHoh coho,2014,2\n"}, "also in row 2"),
        (
            '[stock.a]\nforecast.total_of = ["b"]\n[stock.b]\nforecast.total_of = ["a"]',
            {},
            "a needs b needs a",
        ),
        (HOH + '[stock.a]\nforecast = { share_of = "hoh_coho", share = 0.6 }', {}, "sum to 0.6"),
        ("[stock.a]\nforecast = { suplied = 5 }", {}, "Did you mean 'supplied'"),
        ("[stock.a]\nforecast = 5", {}, "write it in braces"),
        ("[stock.a]\nforecast = { supplied = -5 }", {}, "greater than or equal to 0"),
        ("[stock.lcn_coho]", {}, "needs.*jacks_per_smolt"),
        ("[stock.lower_columbia_tule]", {}, "no stock 'lower_columbia_fall_hatchery'"),
        ("", {}, "has no stocks"),
    ],
    ids=range(10),
)
def test_a_bad_study_is_refused_with_its_cause(season_of, text, files, cause):
    with pytest.raises(InputError, match=cause):
        season_of(text, **files)


def test_a_memo_changes_no_result_and_notices_an_edited_table(creek):
    memo = {}
    first = assess_season(creek.study, memo=memo)
    assert render.to_json(assess_season(creek.study, memo=memo).document()) == render.to_json(
        first.document()
    )
    creek.edit("returns.csv", "2025,842", "2025,400")
    edited = assess_season(creek.study, memo=memo)
    assert render.to_json(edited.document()) == render.to_json(assess_season(creek.study).document())
    assert edited.stocks["alder_creek"].answer.allowed_rate < first.stocks["alder_creek"].answer.allowed_rate


def test_a_memo_follows_the_history_behind_an_adjusted_forecast(season_of, tmp_path):
    def adjusted(**settings):
        return assess_season(tmp_path, **settings).stocks["hoh_coho"].alternatives[0].forecast

    memo = {}
    season_of(HOH, history=history(range(2000, 2015)))
    first = adjusted(memo=memo)
    (tmp_path / "history.csv").write_text(history(range(2000, 2015)).replace("6014", "9000"))
    assert first != adjusted(memo=memo) == adjusted()


def test_a_rate_under_another_header_is_not_dropped_in_silence(season_of):
    season = season_of(HOH, projections="year,harvest rate,spawners\n2015,0.9,3000\n")
    assert "'harvest rate' was not used" in season.warnings[0]


def test_two_what_ifs_for_one_stock_are_refused(creek):
    with pytest.raises(InputError, match="Two what-if forecasts are for alder_creek"):
        assess_season(creek.study, forecasts={"alder_creek": 9000, "Alder Creek": 12000})


def test_a_history_that_kype_skill_reads_serves_a_season_too(season_of):
    rows = "".join(f"creek,{year},1000,{800 + 50 * (year % 7)}\n" for year in range(2005, 2015))
    season = season_of(
        "[stock.creek]\nforecast = { supplied = 1000 }", history=f"stock,year,official,run\n{rows}"
    )
    assert season.stocks["creek"].forecast.spread.degrees_of_freedom == 10


def test_approaching_overfished_names_the_scenario_that_it_used(season_of):
    season = season_of(
        "[stock.klamath_fall]\n",
        escapements="year,escapement\n2013,30000\n2014,30000\n",
        projections="year,scenario,spawners\n2015,Option I,20000\n2015,Option II,60000\n",
    )
    found = season.stocks["klamath_fall"].status.approaching_overfished
    assert found.value is True
    assert "20,000 spawners of 'Option I', the first of 2" in found.reason
    status = next(
        table for table in season.document().details if getattr(table, "name", "") == "klamath_fall_status"
    )
    assert found.reason in status.frame["basis"].iloc[1]
