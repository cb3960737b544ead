"""The same returns, however they are laid out, give the same forecast; what is unclear is refused by name."""

import numpy as np
import pandas as pd
import pytest

from kype.errors import InputError
from kype.forecast import forecast, forecast_stocks
from tests.forecast.stocks import PACIFIC, in_study, quick, simulated
from validation.check import PUBLISHED

WIDE = simulated().drop(columns=["spawners", "pdo"])
LONG = WIDE.melt("year", var_name="age", value_name="returns").assign(
    age=lambda t: t["age"].str[-1].astype(int)
)
LONG = LONG.assign(brood_year=LONG["year"] - LONG["age"])
BROODS = LONG.pivot(index="brood_year", columns="age", values="returns").add_prefix("Age ").reset_index()
TOTALS = pd.DataFrame({"year": WIDE["year"], "returns": WIDE["age_3"]})


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        LONG.drop(columns="year"),
        LONG.drop(columns="year").astype({"age": float}),
        LONG.assign(age=LONG["age"].map("{:.0E}".format)),
        LONG.sample(frac=1, random_state=1).drop(columns="brood_year"),
        pd.concat([LONG, LONG.groupby("year", as_index=False)["returns"].sum().assign(age="Total")]),
        BROODS,
        WIDE[::-1].set_axis(["Return Year", "2", "3", "4"], axis=1),
        WIDE.set_axis(["Yr", "Jacks", "Age.3", "4-year-olds"], axis=1).assign(Total=1),
        WIDE.assign(age_3_4=1, age_3_percent=50, harvest_rate_age4=0.2),
        (WIDE / [1, 1000, 1000, 1000]).rename(columns=lambda name: name.replace("age", "thousands age")),
    ],
)
def test_layouts_agree(tmp_path, table):
    made, expected = (quick(tmp_path, each, 2021, method="sibling-log") for each in (table, WIDE))
    assert list(made.ages) == ["3", "4"]
    assert made.total.estimate == pytest.approx(expected.total.estimate)


def test_the_printed_klamath_table_needs_no_setting():
    made = in_study(PUBLISHED / "forecast", {"method": "sibling", "table": "klamath.csv"}, 2015)
    assert made.total.estimate == pytest.approx(423_629, abs=1)


def test_european_ages_follow_their_own_freshwater_age(tmp_path):
    table = pd.DataFrame({"year": WIDE["year"], "1.2": WIDE["age_2"], "2.2": WIDE["age_3"]})
    table = table.assign(**{"1.3": 2 * table["1.2"].shift(), "2.3": 3 * table["2.2"].shift()})
    ages = quick(tmp_path, table, 2021, method="sibling").ages
    assert ages["1.3"].estimate == pytest.approx(2 * table["1.2"].iloc[-1])
    assert ages["2.3"].estimate == pytest.approx(3 * table["2.2"].iloc[-1])


def test_a_group_of_ages_is_fitted_on_two_predictors(tmp_path):
    oldest = [100.0]
    for younger in WIDE["age_4"][:-1]:
        oldest.append(0.7 * younger + 0.2 * oldest[-1])
    made = quick(tmp_path, WIDE.assign(**{"Age 5-6": oldest}), 2021, method="sibling", ages=["5-6"])
    assert made.total.estimate == pytest.approx(0.7 * WIDE["age_4"].iloc[-1] + 0.2 * oldest[-1])


@pytest.mark.parametrize("off_years", [np.nan, 0])
def test_a_run_in_odd_years_skips_the_even_ones(off_years):
    pinks = TOTALS.assign(returns=TOTALS["returns"].where(TOTALS["year"] % 2 == 1, off_years))
    made = forecast(pinks, "mean", years=2)
    assert (made.year, made.warnings) == (2021, ())
    assert made.total.estimate == pytest.approx(TOTALS.set_index("year")["returns"][[2017, 2019]].mean())
    with pytest.raises(InputError, match="odd years only"):
        forecast(pinks, year=2020)


def test_gaps_and_zeros_are_handled_and_named():
    table = WIDE[WIDE["year"] != 2005].copy()
    table.loc[table["year"] == 2010, "age_4"] = 0
    warnings = " ".join(forecast(table).warnings)
    assert "No fit is made to 2005" in warnings
    assert "Age 4: For 2010 the return is zero" in warnings


def test_without_this_year_s_siblings_the_interval_is_that_of_the_models_left():
    blank = forecast(WIDE.assign(age_2=WIDE["age_2"].where(WIDE["year"] < 2020)), ages=[3], first_brood=1990)
    assert "year 2020, column 'age_2': there is no value" in blank.warnings[0]
    assert blank.total == forecast(TOTALS).total


def test_a_short_table_gives_its_mean_of_every_age():
    assert forecast(WIDE.tail(3), "mean").total.estimate == pytest.approx(
        WIDE.tail(3)[["age_3", "age_4"]].mean().sum()
    )


def test_a_column_of_reporting_lags_is_respected():
    made = forecast(TOTALS.assign(reporting_lag=2), "mean")
    assert (made.year, made.total) == (2022, forecast(TOTALS, "mean", reporting_lag=2).total)


def test_an_age_that_never_returns_is_forecast_as_none():
    made = forecast(WIDE.assign(age_5=0))
    assert (made.ages["5"].estimate, made.ages["5"].low) == (0, None)
    assert made.total.estimate == pytest.approx(made.ages["3"].estimate + made.ages["4"].estimate)


def test_jacks_that_may_already_be_lagged_are_asked_about(tmp_path):
    own_year = pd.read_csv(PACIFIC / "sacramento.csv")
    lagged = pd.merge(own_year.drop(columns="jacks"), own_year[["year", "jacks"]] + [1, 0], how="outer")
    with pytest.raises(InputError, match="sibling_lag"):
        quick(tmp_path, lagged, 2015, method="sibling-ar1")
    assert quick(tmp_path, lagged, 2015, method="sibling-ar1", sibling_lag=0).total.estimate == pytest.approx(
        659_229, abs=1
    )


def test_every_stock_is_forecast_or_named():
    table = pd.concat(
        [TOTALS.assign(stock="one"), TOTALS.assign(stock="blank", returns=np.nan), TOTALS.assign(stock="two")]
    )
    steps = []
    made = forecast_stocks(table, progress=lambda *step: steps.append(step))
    assert (list(made.stocks), list(made.refused), steps[-1]) == (["one", "two"], ["blank"], (3, 3))
    assert made.document().result["stocks"]["two"]["total"] == forecast(TOTALS).total


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (WIDE.drop(columns="year"), {}, "no column of years"),
        (BROODS.rename(columns={"brood_year": "year"}), {}, "name it brood_year"),
        (pd.concat([LONG, LONG.tail(1)]), {}, "2020 is also in row"),
        (LONG.assign(age=LONG["age"].replace({4: "old"})), {}, "'old' is not an age"),
        (TOTALS.assign(adults=1), {}, "several columns that may be the fish"),
        (TOTALS.set_axis(["year", "escapement"], axis=1).assign(troll=1), {}, "several columns that may be"),
        (simulated(), {"predictors": ["pdo"]}, "year 2021, column 'pdo'"),
        (WIDE.assign(hatchery_age3=1), {}, "several sets of age columns"),
        (WIDE.assign(age_4_5=1), {}, "ages that overlap"),
        (WIDE, {"year": 2023}, "has no row for year 2022"),
        (BROODS, {"year": 2022}, "brood year 2018, column 'Age 3': there is no value"),
        (WIDE, {"ages": [7]}, "has no age 7"),
        (WIDE, {"predictors": ["age_4"]}, "is being forecast"),
        (simulated(), {"method": "sibling", "predictors": ["pdoo"]}, "Did you mean 'pdo'"),
        (simulated(), {"method": "sibling", "predictors": ["pdo"]}, "year 2021, column 'pdo'.*give it a lag"),
        (TOTALS, {"method": "sibling"}, "lacks the younger fish"),
        (TOTALS, {"method": "siblng"}, "Did you mean 'sibling'"),
        (TOTALS, {"method": "function"}, "is not a method"),
        (TOTALS, {"method": "mean", "weights": "rmse"}, "does not use `weights`"),
        (TOTALS.head(3), {"method": "drifting"}, "this method needs 5"),
        (TOTALS.assign(stock=["a", "b"] * 12), {}, "has several stocks"),
        (TOTALS.assign(year=TOTALS["year"].replace({1997: 1800})), {}, "limit is 200 years"),
    ],
)
def test_what_is_unclear_is_refused(table, settings, message):
    with pytest.raises(InputError, match=message):
        forecast(table, **settings)


def test_years_to_exclude_may_be_typed_as_a_range(kype):
    run = kype(
        "forecast",
        "--example",
        "klamath-forecast",
        "--method",
        "mean",
        "--exclude-years",
        "1990,1995-1997",
        "--json",
    )
    assert run.json["provenance"]["settings"]["exclude_years"] == [1990, 1995, 1996, 1997]
