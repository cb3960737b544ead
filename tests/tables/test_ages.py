import pandas as pd
import pytest

from kype import recruitment, risk
from kype.errors import InputError
from kype.forecast import forecast
from kype.tables.ages import split_ages, total_ages


def ages_of(headers):
    return {header: age for header, (_, age) in split_ages(headers).items()}


@pytest.mark.parametrize(
    ("headers", "labels"),
    [
        ("age_3|Age 4 (thousands)|5|X6|7 year olds|age03|4.0", "3|4|5|6|7|3|4"),
        ("Age 2-3|Age 2\u20133|age 2 to 3|Ages 2 & 3|age_2_3|Age.5.6", "2-3|2-3|2-3|2-3|2-3|5-6"),
        ("Age 5+|age_5_plus|age 5 and older|age 4-12", "5+|5+|5+|4+"),
        ("1.3|Age 2.3|age 0.2|rec1.2", "1.3|2.3|0.2|1.2"),
        ("age_1_2|age_2_3|age 2-3", "1.2|2.3|2-3"),
        ("Age 1-2|Age 2-2|Age 2-3", "1.2|2.2|2.3"),
        ("average_3|pdo_5_9|1998|45|run2|stage 2|age", ""),
    ],
)
def test_ages_as_people_write_them(headers, labels):
    assert "|".join(age.label for age in ages_of(headers.split("|")).values()) == labels


@pytest.mark.parametrize(
    ("headers", "message"),
    [
        (["age_4", "Age 5+"], r"'Age 5\+' holds a range"),
        (["age_2_3", "age_4"], "'age_2_3' holds a range"),
        (["age_3", "a3"], "both age 3"),
        (["2.1", "3.1", "5.2"], "Gilbert-Rich"),
    ],
)
def test_ages_that_tell_no_brood_are_refused(headers, message):
    with pytest.raises(InputError, match=message):
        total_ages("table", ages_of(headers))


def test_a_forecast_refuses_gilbert_rich_ages():
    with pytest.raises(InputError, match="Gilbert-Rich"):
        forecast(pd.DataFrame({"year": range(2000, 2012), "3.2": 50, "4.2": 900, "5.2": 400}))


def test_a_brood_table_does_not_drop_a_group_of_ages():
    table = pd.DataFrame({"year": range(2000, 2012), "spawners": 500, "age_3": 900, "age 4 and older": 400})
    with pytest.raises(InputError, match="'age 4 and older' holds a range"):
        recruitment.fit(table)


def test_a_table_of_populations_adds_european_ages_and_refuses_groups(tmp_path):
    def load(ages):
        text = f"name,productivity,equilibrium,crt,{ages}\nCreek,3,800,150,0.5,0.25,0.25\n"
        (tmp_path / "p.csv").write_text(text, "utf-8")
        return risk.load({"populations": str(tmp_path / "p.csv"), "rule": [{"name": "a", "rate": 0.2}]})

    assert load("1.2,1.3,2.2").populations[0].age_shares == {4: 0.5, 5: 0.5}
    with pytest.raises(InputError, match="'Age 4-5' holds a range"):
        load("Age 2,Age 3,Age 4-5")
