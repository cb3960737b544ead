import pytest

from kype import rules
from kype.errors import InputError
from kype.rules.adopted import season_warning
from kype.rules.charts import rule_chart

STRONG = {"parents_northern": 20_000, "parents_north_central": 50_000, "parents_south_central": 50_000}
GRANDPARENTS = {name.replace("parents", "grandparents"): fish for name, fish in STRONG.items()}


@pytest.mark.parametrize(
    ("stock", "year", "value", "rule", "rate"),
    [
        ("klamath_fall", 2006, 70_000, "klamath_fall_floor", 0.5),
        ("sacramento_fall", 2025, 1e6, "sacramento_fall", 0.70),
        ("sacramento_fall", None, 1e6, "sacramento_fall", 0.52),
        ("sacramento_winter", 2017, 3000, "winter_run_2012", 0.1 + 0.1 * 2500 / 3500),
        ("sacramento_winter", 2018, 9000, "winter_run_2018", 0.2),
        ("queets_coho", 2022, 7250, "queets_coho_rebuilding", 0.4),
        ("queets_coho", 2025, 7250, "queets_coho", 0.2),
        ("lower_columbia_tule", 2015, 40_000, "lower_columbia_tule", 0.35),
        ("hoh_spring_summer", 2015, 800, "hoh_spring_summer", 0),
    ],
)
def test_the_rule_of_the_year_governs(stock, year, value, rule, rate):
    found = rules.answer(stock, value, year=year)
    assert (found.rule.name, found.allowed_rate) == (rule, pytest.approx(rate))
    assert (season_warning(found.year) in found.warnings) == (year != 2015)


def test_no_limit_is_not_no_rule():
    free = rules.answer("sacramento_winter", 5001, year=2015)
    unknown = rules.answer("klamath_fall", 50_000, year=2009)
    assert (free.allowed_rate, free.unlimited, free.allows(0.9)) == (None, True, True)
    assert (unknown.allowed_rate, unknown.unlimited, unknown.rule) == (None, False, None)
    with pytest.raises(InputError, match="No rule is known"):
        unknown.allows(0.1)


def test_two_rules_both_hold_each_on_its_own_rate():
    found = rules.answer("soncc_coho", year=2023)
    others, trinity = (outcome.rate_kind for outcome in found.governing)
    assert found.allows(0.155, trinity) and not found.allows(0.155, others) and found.allows(0.15, others)
    for kind in (None, "ocean exploitation rate"):
        with pytest.raises(InputError, match="cannot be held against"):
            found.allows(0.1, kind)


def test_only_potential_spawners_give_an_overfishing_limit():
    terminal = rules.answer("queets_fall", 4300, year=2015)
    assert (terminal.allowed_rate, terminal.minimum_spawners, terminal.s_ofl) == (0.4, 2580, None)
    assert rules.answer("lower_columbia_tule", 94_900, year=2015).minimum_spawners is None
    no_rule = rules.answer("hoko", 1000, year=2015)
    assert (no_rule.s_ofl, no_rule.s_acl) == (pytest.approx(220), None)


def test_a_spawner_floor_can_bind_before_the_ceiling():
    found = rules.answer("snohomish_coho", 137_100, year=2022)
    assert (found.allowed_rate, found.minimum_spawners) == (0.6, 55_000)
    assert any("binds before the ceiling" in warning for warning in found.warnings)


def test_the_buffer_lowers_the_ceiling():
    assert rules.answer("california_coastal", inputs={"buffer": "25%"}).allowed_rate == pytest.approx(0.12)


def test_the_draft_treaty_category_changes_three_of_four():
    forecasts = {
        "grays_harbor_coho": 142_554,
        "queets_coho": 7518,
        "hoh_coho": 5125,
        "quillayute_fall_coho": 10_500,
    }
    draft = rules.find_rule("treaty_coho_category_2025")
    changed = [
        rules.answer(stock, n, year=2015).treaty_category
        != rules.answer(draft, 1 - rules.find_stock(stock).points(2015).goal_low / n).treaty_category
        for stock, n in forecasts.items()
    ]
    assert changed == [False, True, True, True]


@pytest.mark.parametrize(
    ("more", "rate", "untested"),
    [
        ({}, 0.30, True),
        ({"grandparents_northern": 10_900}, 0.30, True),
        ({"grandparents_northern": 10_899}, 0.20, True),
        (GRANDPARENTS | {"basin_tillamook": 200}, 0.30, True),
        (GRANDPARENTS | {"basin_tillamook": 199}, 0.20, False),
        ({"grandparents_northern": 100, "basin_tillamook": 199}, 0.15, False),
        ({"basin_tillamook": 0, "jacks_per_smolt": 0.0008}, 0.15, False),
        ({"parents_southern": 414}, 0.15, False),
    ],
)
def test_amendment_13_tests_grandparents_and_basins(more, rate, untested):
    found = rules.answer("ocn_amendment_13", inputs=STRONG | {"jacks_per_smolt": 0.002} | more)
    assert found.allowed_rate == rate
    assert any("could lower" in warning for warning in found.warnings) == untested


def test_a_rule_beside_the_limit_needs_no_input():
    found = rules.answer("ocn_coho", year=2015, inputs=STRONG | {"adult_survival": "5%"})
    assert (found.allowed_rate, found.beside) == (0.3, ())
    assert "jacks_per_smolt" in found.notes[0]


@pytest.mark.parametrize(
    "typed", ["12400", "12,400", "12 400", "12_400", "12.4k", "1.24e4", "0.0124 million"]
)
def test_fish_as_typed(typed):
    assert rules.answer("hoh_coho", typed).potential_spawners == pytest.approx(12_400)


def test_the_command_gives_the_promised_names(kype):
    result = kype("rule", "sacramento_fall", "651,985", "--year", 2015, "--json").json["result"]
    assert result["rate_kind"] == "total exploitation rate" and result["category"] is None
    figures = [result[name] for name in ("allowed_rate", "minimum_spawners", "s_ofl", "s_acl")]
    assert figures == pytest.approx([0.7, 195_595.5, 143_436.7, 195_595.5])
    assert "195,596" in kype("rule", "sacramento_fall", "651985", "--year", 2015).out


def test_the_command_lists_describes_and_marks_the_cell(kype):
    assert "winter_run_2018" in kype("rule").out
    assert "over 22,857 to 62,500" in kype("rule", "skagit_coho").out
    assert "computed from 2,671, 6,085 and 3,015" in kype("rule", "winter_run_2012", 2671, 6085, 3015).out
    (outcome,) = rules.answer(
        "lcn_coho", inputs={"parent_category": "Normal", "jacks_per_smolt": "0.2%"}
    ).governing
    (marked,) = rule_chart(outcome)["layer"][-1]["data"]["values"]
    assert marked["rate"] == 0.23 and marked["row"].startswith("normal")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hoh_coho 45%", "number of fish"),
        ("hoh_coho 12.400", "could be 12400 fish or about 12"),
        ("hoh_coho -5", "zero or more"),
        ("hoh_coho nan", "not a number"),
        ("hoh_coho 12 400", "takes one value"),
        ("hoh_coho 5 abundance=6", "twice"),
        ("hoh_coho 5 --year 15", "four digits"),
        ("hoh_cohoe 5", "Did you mean 'hoh_coho'"),
        ("lcn_coho 5", "NAME=VALUE"),
        ("lcn_coho parents=high jacks_per_smolt=0.002", "very_low, normal"),
        ("lcn_coho parents=45 jacks_per_smolt=0.002", "0.45 or 45%"),
        ("lcn_coho parents=normal jacks=0.002", "jacks_per_smolt"),
        ("ocn_coho parents=99000 adult_survival=0.07", "never their sum"),
        ("ocn_coho parents_northern=9000 adult_survival=0.07", "parents_north_central"),
        ("klamath_fall ocean_age3=342200", "ocean_age4, ocean_age5"),
        ("x" * 300 + " 5", "is not a stock"),
        ("missing.toml 5", "missing.toml"),
    ],
)
def test_bad_input_names_its_cure(kype, arguments, message):
    run = kype("rule", *arguments.split())
    assert run.code == 2 and message in run.err


def test_a_matrix_on_abundance_gives_spawners_and_takes_no_word_for_it():
    bands = [{"below": 100, "category": "low"}, {"category": "high"}]
    axes = {"rows": {"name": "abundance", "bands": bands}, "columns": {"name": "smolts", "bands": bands}}
    rule = rules.Rule(matrix=axes | {"rates": [[0.1, 0.2], [0.3, 0.4]]})
    assert rules.answer(rule, inputs={"abundance": 200, "smolts": "low"}).minimum_spawners == 140
    with pytest.raises(InputError, match="not a number"):
        rules.answer(rule, inputs={"abundance": "high", "smolts": "low"})


@pytest.mark.parametrize(
    ("stock", "inputs", "doubt"),
    [
        ("lcn_coho", {"parents": "normal", "jacks_per_smolt": 0.2}, "If you meant 0.2%"),
        ("sacramento_fall", {"abundance": 652}, "not thousands"),
        ("lcn_coho", {"parents": "normal", "jacks_per_smolt": 0.006}, None),
        ("sacramento_fall", {"abundance": 41_100}, None),
    ],
)
def test_an_input_in_the_wrong_unit_is_doubted(stock, inputs, doubt):
    warnings = rules.answer(stock, year=2015, inputs=inputs).warnings
    assert [doubt in each for each in warnings] == ([True] if doubt else [])


def test_a_chart_names_each_open_band_although_an_earlier_one_has_no_width():
    steps = [
        {"up_to": 0, "rate": 0, "category": "absent"},
        {"up_to": 500, "rate": 0.1, "category": "low"},
        {"unlimited": True, "category": "ample"},
    ]
    chart = rules.answer(rules.Rule.from_mapping({"steps": steps}), 300).document().charts[0].spec()
    assert [band["label"] for band in chart["layer"][0]["data"]["values"]] == ["ample"]
