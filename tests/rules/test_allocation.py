import pytest
from hypothesis import given
from hypothesis import strategies as st

from kype import rules
from kype.errors import InputError

totals = st.integers(0, 5_000_000)


@given(totals, st.sampled_from(["north_of_falcon_coho", "north_of_falcon_chinook", "south_of_falcon_coho"]))
def test_sectors_share_the_whole(total, name):
    shares = rules.allocate(name, total).shares
    assert min(shares.values()) >= 0 and sum(shares.values()) == pytest.approx(total)


@given(totals, st.floats(0, 0.56), st.sampled_from([1, 10, 100]))
def test_rounded_ports_never_exceed_the_total(total, add_on, unit):
    found = rules.allocate("ports", total, add_on=add_on * total, round_to=unit)
    assert min(found.shares.values()) >= 0 and total - 2 * unit <= sum(found.shares.values()) <= total
    assert all(abs(found.shares[port] - fish) <= 1.5 * unit for port, fish in found.scheduled.items())


def test_an_excess_from_rounding_comes_off_the_largest():
    assert list(rules.allocate("ports", 101_500).shares.values()) == [50_700, 37_600, 2600, 10_600]


def test_the_printed_step_south_of_falcon_is_kept():
    sport = [
        rules.allocate("south_of_falcon_coho", total).shares["recreational"] for total in (350_000, 350_001)
    ]
    assert sport == pytest.approx([216_600, 217_000.14])


def test_hooking_deaths_come_from_sport_which_is_then_split():
    found = rules.allocate("south_of_falcon_coho", 160_000, hooking_deaths="20,000")
    assert found.shares == pytest.approx({"recreational": 140_000, "troll": 20_000})
    assert found.subareas == pytest.approx({"north_of_humbug": 98_000, "south_of_humbug": 42_000})
    assert list(found.guidelines.values()) == pytest.approx([4200])
    assert rules.allocate("south_of_falcon_coho", 300_000, hooking_deaths=20_000).subareas == {}


def test_a_trade_is_four_coho_to_a_chinook_from_either_side():
    coho = rules.allocate("north_of_falcon_coho", 220_000, trade=8000, trade_from="troll")
    chinook = rules.allocate("north_of_falcon_chinook", 111_500, trade=2000, trade_from="sport")
    assert (coho.shares["troll"], coho.trade["in_return"], coho.subareas["columbia_river"]) == (
        47_000,
        2000,
        86_500,
    )
    assert (chinook.shares["troll"], chinook.trade["in_return"], chinook.warnings) == (58_900, 8000, ())
    assert rules.allocate("north_of_falcon_coho", 1000, trade=90, trade_from="troll", ratio=3).warnings


@given(st.floats(1, 1e6), st.floats(0, 0.9), st.floats(0, 0.9))
def test_klamath_shares_are_the_same_from_the_ocean_or_the_whole(ocean, river, tribal):
    settings = {"river_share": river, "tribal_share": tribal}
    found = rules.allocate("klamath", ocean, ocean=True, **settings)
    assert found.shares["ocean"] == pytest.approx(ocean)
    assert found.shares["tribal"] == pytest.approx(tribal * sum(found.shares.values()))
    assert rules.allocate("klamath", found.total, **settings).shares == pytest.approx(found.shares)


def test_a_schedule_file(tmp_path, kype):
    path = tmp_path / "inlet.toml"
    path.write_text('format = 1\ntitle = "Inlet"\nshares = { seine = 0.6, gillnet = 0.4 }', encoding="utf-8")
    assert kype("allocate", path, "1,000", "--json").json["result"]["shares"] == {
        "seine": 600,
        "gillnet": 400,
    }
    assert "Seine 0; Gillnet 0" in rules.allocate(path, 0).summary()
    path.write_text('format = 1\ntitle = "Inlet"\nshares = { seine = 0.6, gillnet = 0.5 }', encoding="utf-8")
    with pytest.raises(InputError, match="add up to 1"):
        rules.allocate(path, 1000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ports", "Give the fish"),
        ("port 100", "Did you mean"),
        ("ports 10000 --add-on 6000", "at most 5,621"),
        ("ports 10000 --river-share 10%", "does not use river_share"),
        ("klamath 10000", "set each year"),
        ("klamath 10000 --river-share 15", "0.45 or 45%"),
        ("klamath 10000 --river-harvest 6000", "more than the non-tribal"),
        ("north_of_falcon_coho 1000 --trade 100", "who gives them"),
        ("north_of_falcon_coho 1000 --trade 300 --trade-from troll", "it has 250"),
        ("south_of_falcon_coho 1000 --hooking-deaths 2000", "does not apply"),
    ],
)
def test_bad_input_names_its_cure(kype, arguments, message):
    run = kype("allocate", *arguments.split())
    assert run.code == 2 and message in run.err
