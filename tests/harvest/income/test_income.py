import pandas as pd
import pytest

from kype.errors import InputError
from kype.examples import find_example
from kype.harvest import income
from kype.harvest.income.equations import feam_income, iopac_income, percent_difference

EXAMPLE = find_example("made-up-income")


def test_a_port_by_hand(kype):
    """Cedar Harbor lands 30% of the north's 40,000 Chinook and 40% of the south's 55,000."""
    pounds = 12_000 * 12 + 22_000 * 11.5
    run = kype("harvest", "income", "--example", "made-up-income", "--json").json
    port = run["result"]["ports"]["Cedar Harbor"]
    assert port["feam"] == pytest.approx(pounds * 6.2 * 0.9 + pounds * 2.4)
    assert port["iopac"] == pytest.approx(pounds * 6.2 * (0.9 + 0.2 * 0.45))
    assert run["result"]["uncounted"] == [{"species": "Chinook", "fishery": "Ocean sport", "fish": 21_000}]
    assert "made up" in run["warnings"][0]


def test_income_per_fish_adds_up_to_the_same():
    catch = pd.DataFrame({"species": "coho", "fishery": ["north troll", "River net"], "catch": [100, 10]})
    found = income.income_by_port(EXAMPLE.path, [catch])
    per_fish = income.income_per_fish(EXAMPLE.path, "Coho")
    assert found.total["iopac"] == pytest.approx(per_fish.iopac @ catch.catch)
    assert per_fish.feam[1] == pytest.approx(8 * 1.5 * 1.05 + 8 * 1.6)
    assert sum("has no catch" in warning for warning in found.warnings) == 5
    with pytest.raises(InputError, match="several species"):
        income.income_per_fish(EXAMPLE.path)


def test_a_chinook_run_has_one_winter(tmp_path):
    catch = pd.DataFrame(
        {"species": "Chinook", "fishery": "River net", "step": [1, 2, 4], "catch": [1, 20, 300]}
    )
    path = EXAMPLE.copy_to(tmp_path)
    found = income.income_by_port(path, [catch])
    assert found.total["fish"] == 320 and any("leaves out 1 Chinook" in warning for warning in found.warnings)
    path.write_text(path.read_text("utf-8") + "steps = { Chinook = [1, 2, 3] }", "utf-8")
    assert income.income_by_port(path, [catch]).total["fish"] == 21


def test_value_overtakes_weight_at_high_prices():
    value = [100, 1000]
    difference = percent_difference(iopac_income(value, 1, 0.5, 1), feam_income(100, value, 1, 2))
    assert list(difference) == pytest.approx([-50, 25])
    assert pd.isna(percent_difference(0, 0))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("landings.csv", "0.7,12", "0.8,12", "row 2, column 'share'.*add up to 1.1"),
        ("landings.csv", "Port Spruce", "Port Spruse", "Did you mean 'Port Spruce'"),
        ("landings.csv", "coho,net", "coho,seine", "this species and gear"),
        (
            "landings.csv",
            "South troll,Chinook,troll,Cedar Harbor,0.4",
            "2,Chinook,troll,Cedar Harbor,0.9",
            "1.5",
        ),
        ("ports.csv", "Alder Bay,net", "alder bay,Troll", "an earlier row"),
        ("ports.csv", "0.45,0.2", "0.45,20", "processed_share"),
        ("study.toml", '"catch.csv"', '["catch.csv", "catch.csv"]', "in two tables"),
        ("study.toml", 'catch = "catch.csv"', "", "No catch is given"),
    ],
)
def test_bad_input_names_its_cure(tmp_path, name, old, new, message):
    path = EXAMPLE.copy_to(tmp_path)
    file = path.with_name(name)
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        income.income_by_port(path)


def test_the_catch_of_a_harvest_run_is_read_unchanged(kype, tmp_path):
    assert kype("harvest", "run", "--example", "made-up-chinook", "--run", 1, "--out", tmp_path).code == 0
    catch = pd.read_csv(tmp_path / "catch.csv")
    run = kype(
        "harvest", "income", "--example", "made-up-income", "--catch", tmp_path / "catch.csv", "--json"
    )
    commercial = catch.fishery.isin(["North Troll", "South Troll", "River Net"]) & (catch.step > 1)
    assert run.json["result"]["total"]["fish"] == pytest.approx(catch.catch[commercial].sum()) != 0


def test_a_species_that_a_named_fishery_does_not_land_is_warned_of():
    catch = pd.DataFrame({"species": ["Chinook.", "Chinok"], "fishery": "South troll", "catch": [10, 7]})
    found = income.income_by_port(EXAMPLE.path, [catch])
    assert found.total["fish"] == 10 and "not its Chinok: 7 fish" in found.warnings[1]


def with_landings(folder, *rows):
    path = EXAMPLE.copy_to(folder)
    header = "fishery,species,port,pounds_per_fish,price_per_pound"
    path.with_name("landings.csv").write_text("\n".join([header, *rows]), "utf-8")
    return path


def test_one_id_in_two_models_is_not_one_fishery(tmp_path):
    path = with_landings(tmp_path, "1,,Port Spruce,12,6")
    catch = pd.DataFrame(
        {"species": ["Chinook", "coho"], "fishery_id": 1, "fishery": ["Troll", "Sport"], "catch": 5}
    )
    with pytest.raises(InputError, match="id of both Troll and Sport"):
        income.income_by_port(path, [catch])
    assert (
        "get one weight and price" in income.income_by_port(path, [catch.assign(fishery="Troll")]).warnings[1]
    )


def test_a_row_for_any_species_and_a_row_for_one_do_not_land_a_fish_twice(tmp_path):
    path = with_landings(tmp_path, "Troll,,Port Spruce,12,6", "Troll,coho,Port Spruce,6,2")
    with pytest.raises(InputError, match=r"row 3.*add up to 2"):
        income.income_per_fish(path, "coho")


def test_repeated_rows_of_catch_are_summed_with_a_warning():
    catch = pd.DataFrame({"year": [2014, 2015], "species": "coho", "fishery": "River net", "catch": [10, 7]})
    found = income.income_by_port(EXAMPLE.path, [catch])
    assert found.total["fish"] == 17 and "Columns not read: year" in found.warnings[1]


def test_a_port_spelled_two_ways_is_one_port(tmp_path):
    path = EXAMPLE.copy_to(tmp_path)
    ports = path.with_name("ports.csv")
    ports.write_text(ports.read_text("utf-8").replace("Alder Bay,net", "ALDER BAY,net"), "utf-8")
    assert income.income_by_port(path).to_frame().equals(income.income_by_port(EXAMPLE.path).to_frame())
