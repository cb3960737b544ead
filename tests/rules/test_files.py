import pytest

from kype import rules
from kype.errors import InputError

LIMITS = 'limits = "total exploitation rate"'
STEPS = f"""
[[rule]]
from_season = 2024
source = "Made up for this example"
input = "ocean age-3 abundance"
{LIMITS}
steps = [
  {{ up_to = 8_000, rate = 0.20, category = "critical" }},
  {{ below = 15_000, rate = 0.40, category = "low" }},
  {{ rate = 0.60, category = "normal" }},
]
"""


@pytest.fixture
def file(tmp_path):
    def write(text, head="format = 1\n"):
        path = tmp_path / "creek.toml"
        path.write_text(head + text, encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("n", "category", "left"), [(8000, "critical", 6400), (8001, "low", 4800.6), (15_000, "normal", 6000)]
)
def test_a_rule_file_stands_for_a_stock(file, n, category, left):
    found = rules.answer(file(STEPS), n)
    assert (found.year, found.category, found.minimum_spawners, found.warnings) == (2024, category, left, ())
    assert rules.answer(file(STEPS), n, year=2023).rule is None


def test_a_later_entry_ends_an_earlier_one(file):
    path = file(f"{STEPS}[[rule]]\nfrom_season = 2026\n{LIMITS}\nrate = 0.1")
    assert [rules.answer(path, 20_000, year=year).allowed_rate for year in (2025, 2026, None)] == [
        0.6,
        0.1,
        0.1,
    ]


def test_rivals_must_be_chosen_by_name(file):
    path = file(f'[[rule]]\nname = "a"\n{LIMITS}\nrate = 0.1\n[[rule]]\nname = "b"\n{LIMITS}\nrate = 0.2')
    assert rules.find_rule(f"{path}#b").rate == 0.2
    with pytest.raises(InputError, match="2 rules limit"):
        rules.answer(path)


def test_new_reference_points_rebuild_the_de_minimis_lines(file):
    points = rules.ReferencePoints(from_season=2016, s_msy=60_000, msst=40_000, source="A refit")
    path = file(rules.rule_file_text(reference_points=[points], stock="klamath_fall"), head="")
    found = rules.answer(path, 45_000)
    assert (found.allowed_rate, found.de_minimis, found.de_minimis_threshold) == (
        pytest.approx(0.175),
        True,
        80_000,
    )
    assert rules.answer(path, 45_000, year=2015).allowed_rate == 0.25
    assert found.document().provenance.inputs[0].name == "creek.toml"


def test_a_point_that_is_left_behind_is_named(file):
    found = rules.answer(
        rules.read_rule_file(file("[[reference_points]]\nf_msy = 0.5"), "klamath_fall"), 2e5, year=2015
    )
    assert found.allowed_rate == 0.68
    assert [warning.split()[5] for warning in found.warnings] == ["MFMT", "F_ABC"]


def test_f_abc_follows_the_tier_only_where_none_is_adopted(file):
    found = rules.answer(file("[[reference_points]]\nf_msy = 0.75\nmfmt = 0.75\ntier = 2"), 1000)
    assert (found.s_ofl, found.s_acl, found.minimum_spawners) == pytest.approx((250, 320, 320))


@pytest.mark.parametrize(
    ("more", "governing", "beside"), [("", [0.1], [0.6]), ("in_addition = true", [0.1, 0.6], [])]
)
def test_a_file_replaces_the_catalogs_rule_or_adds_to_it(file, more, governing, beside):
    path = file(f'stock = "skagit_coho"\n[[rule]]\nlimits = "ocean exploitation rate"\nrate = 0.1\n{more}')
    found = rules.answer(path, 100_000)
    assert [[o.allowed_rate for o in each] for each in (found.governing, found.beside)] == [governing, beside]
    assert found.s_ofl == 40_000


def test_the_catalogs_rules_survive_a_file(file):
    for stock in map(rules.find_stock, ("ocn_coho", "klamath_fall", "sacramento_winter", "snohomish_coho")):
        read = rules.read_rule_file(file(rules.rule_file_text(stock.rules, stock.reference_points), head=""))
        assert [r.model_dump() for r in read.rules] == [r.model_dump() for r in stock.rules]
        assert read.points(2015).model_dump() == stock.points(2015).model_dump()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.40", "40", "0.45 for 45%"),
        ("15_000", "7_000", "must rise"),
        ("{ rate = 0.60", "{ up_to = 20_000, rate = 0.60", "above 20,000"),
        ("up_to = 8_000,", "", "has no end"),
        ("up_to = 8_000,", "up_to = 8_000, below = 8_000,", "not both"),
        ("up_to", "upto", "Did you mean 'up_to'"),
        (LIMITS, "", "what kind of rate"),
        (LIMITS, f"{LIMITS}\nrate = 0.2", "exactly one"),
        (LIMITS, f"{LIMITS}\nto_season = 2020", "before from_season"),
        (LIMITS, f'{LIMITS}\noverrides = "nothing"', "names no other rule"),
        (STEPS, "", "no \\[\\[rule"),
        (STEPS, f'[[rule]]\n{LIMITS}\nescapement_goal = {{ spawners = "s_msy" }}', "rests on S_MSY"),
        (STEPS, 'stock = "klamath_fall"\n[[reference_points]]\ns_msy = 20_000', "above the goal"),
    ],
)
def test_a_faulty_file_names_its_cure(file, old, new, message):
    with pytest.raises(InputError, match=message):
        rules.answer(file(STEPS.replace(old, new)), 100)
