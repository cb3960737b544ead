import numpy as np
import pandas as pd
import pytest

from kype import recruitment
from kype.errors import InputError
from tests.recruitment.stocks import CHEHALIS, HUMPTULIPS, WILLAPA

BROODS = pd.read_csv(WILLAPA)
S_MSY = 17_242.6
SHARES = {3: 0.2, 4: 0.5, 5: 0.3}


@pytest.mark.parametrize(
    "headers",
    [
        ("Brood Year", "Escapement", "Recruits"),
        ("BY", "S", "R"),
        ("year", "spawn", "recruit"),
        ("Year", "Spn", "Rec"),
        ("BroodYear", "Natural spawners", "Total return"),
        ("Brood yr", "Spawners (fish)", "AEQ recruits"),
    ],
)
def test_usual_headers_need_no_flags(headers):
    assert recruitment.fit(BROODS.set_axis(headers, axis=1)).s_msy == pytest.approx(S_MSY, abs=0.1)


def test_other_headers_can_be_named():
    frame = BROODS.set_axis(["cohort", "stock", "adults"], axis=1)
    assert recruitment.fit(
        frame, brood_year="cohort", spawners="stock", recruits="adults"
    ).s_msy == pytest.approx(S_MSY, abs=0.1)


def by_return_year():
    """Willapa's broods spread over three ages, with made-up returns from broods before and after them."""
    broods = BROODS.set_index("brood_year")
    frame = pd.DataFrame({"year": range(1996, 2015)})
    frame["escapement"] = frame["year"].map(broods["spawners"]).fillna(20_000)
    for age, share in SHARES.items():
        frame[f"Age {age}"] = share * (frame["year"] - age).map(broods["recruits"]).fillna(30_000)
    return frame


def test_returns_by_age_become_broods_and_incomplete_ones_are_named():
    frame = by_return_year()
    fit = recruitment.fit(frame.assign(**{"Total return": frame.filter(like="Age").sum(axis=1)}))
    assert fit.brood_table["recruits"].tolist() == pytest.approx(BROODS["recruits"].tolist())
    assert fit.warnings == ("Left out, incomplete returns: 2010-2014.",)


def test_a_missing_row_makes_each_brood_that_it_holds_incomplete():
    fit = recruitment.fit(by_return_year().query("year != 2005"))
    assert set(BROODS["brood_year"]) - set(fit.brood_table["brood_year"]) == {2000, 2001, 2002, 2005}


@pytest.mark.parametrize(("whole", "unit"), [(1, ""), (100, ""), (100, " (%)")])
def test_a_run_with_shares_by_age(whole, unit):
    frame = by_return_year()
    ages = frame.filter(like="Age")
    shares = ages.div(ages.sum(axis=1), axis=0).mul(whole).add_suffix(unit)
    frame = frame[["year", "escapement"]].assign(run=ages.sum(axis=1)).join(shares)
    assert recruitment.fit(frame).s_msy == pytest.approx(S_MSY, abs=0.1)


def test_ages_beside_a_brood_year_are_that_broods_own():
    frame = BROODS.assign(**{"1.2": BROODS["recruits"] * 0.4, "1.3": BROODS["recruits"] * 0.6}).drop(
        columns="recruits"
    )
    assert recruitment.fit(frame).s_msy == pytest.approx(S_MSY, abs=0.1)


def test_european_ages_count_both_winters_and_the_first():
    frame = by_return_year().rename(columns={"Age 3": "age 0.2", "Age 4": "age 1.2", "Age 5": "age 2.2"})
    assert recruitment.fit(frame).s_msy == pytest.approx(S_MSY, abs=0.1)


def test_a_range_of_ages_is_not_read_as_a_european_age():
    with pytest.raises(InputError, match="'Age 2-3' holds a range of ages"):
        recruitment.fit(by_return_year().rename(columns={"Age 3": "Age 2-3"}))


def test_a_run_of_one_age_is_not_taken_for_recruits():
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {"year": range(1990, 2010), "escapement": random.integers(2e3, 9e3, 20), "harvest": 5_000}
    )
    frame["return"] = frame["escapement"] + frame["harvest"]
    with pytest.raises(InputError, match="so it is the run"):
        recruitment.fit(frame)
    for table in (frame, frame.drop(columns="return")):
        assert (
            recruitment.fit(table, return_age=3).brood_table["recruits"].tolist()
            == frame["return"][3:].tolist()
        )


def test_missing_and_incomplete_years_are_named():
    frame = BROODS.astype({"recruits": float}).assign(complete=BROODS["brood_year"] < 2009).drop(index=5)
    frame.loc[2, "recruits"] = np.nan
    assert recruitment.fit(frame, exclude_broods=1996).warnings == (
        "Left out, as asked: 1996.",
        "Left out, no recruits given: 1998.",
        "Left out, marked incomplete: 2009.",
        "The table has no row for 2001.",
    )


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda f: f.replace(60285, 0), {}, "row 4, column 'recruits': brood year 1998 has 0"),
        (lambda f: f.replace(1999, 1998), {}, "row 5, column 'brood_year': 1998 is also in row 4"),
        (lambda f: pd.concat([f, f]), {}, "--where COLUMN=VALUE"),
        (lambda f: f[:4], {}, "4 usable brood years"),
        (lambda f: f.assign(spawners=5000), {}, "cannot be fitted"),
        (lambda f: f.assign(recruits=3 * f["spawners"]), {}, "passes through every point"),
        (lambda f: f.drop(columns="recruits"), {}, "no column 'recruits'"),
        (lambda f: f.assign(flow=2 * f["spawners"]), {"covariates": "flow"}, "collinear"),
        (lambda f: f.assign(flow=1), {"covariates": "flow"}, "same in every brood year"),
        (lambda f: f.assign(flow=f.index), {"covariates": "flow:log"}, "brood year 1996 has 0"),
        (lambda f: f.assign(flow=f.index), {"covariates": "flow:ln"}, "not a transform"),
        (lambda f: f.assign(flow=f.index), {"covariates": "flow", "hold": {"flow": 1e308}}, "too far from"),
        (lambda f: f, {"covariates": "flow"}, "no column 'flow'"),
        (lambda f: f, {"covariates": "brood_year"}, "For a trend"),
        (lambda f: f, {"exclude_broods": 1896}, "no brood year 1896 to exclude"),
        (lambda f: f, {"stock": "Naselle"}, "no column of stocks"),
        (lambda f: f, {"bayes": True, "bootstrap": 100}, "Choose one"),
        (lambda f: f, {"bootstrap": 10**9}, "2000000"),
        (lambda f: f, {"errors": "ar1", "bootstrap": 100, "resample": "cases"}, "order of years"),
        (lambda f: f, {"curve": "shepherd", "formula": "hilborn"}, "Ricker curve only"),
        (lambda f: f, {"curv": "ricker"}, "Did you mean"),
    ],
)
def test_bad_input_is_refused_by_name(change, settings, message):
    with pytest.raises(InputError, match=message):
        recruitment.fit(change(BROODS), **settings)


def two_rivers():
    return pd.concat(
        [pd.read_csv(CHEHALIS).assign(stock="Chehalis"), pd.read_csv(HUMPTULIPS).assign(stock="Humptulips")]
    )


def test_several_stocks_in_one_table():
    both = recruitment.fit_stocks(two_rivers())
    assert both.total.estimate == pytest.approx(9_382 + 3_685, abs=1)
    assert recruitment.fit(two_rivers(), stock="humptulips").estimates == both.fits["Humptulips"].estimates
    with pytest.raises(InputError, match="Chehalis, Humptulips"):
        recruitment.fit(two_rivers())


def test_a_stock_spelled_two_ways_is_one_stock():
    frame = two_rivers().reset_index(drop=True)
    frame.loc[0, "stock"] = "CHEHALIS."
    fit = recruitment.fit(frame, stock="Chehalis")
    assert (len(fit.brood_table), fit.warnings) == (20, ("The stock 'CHEHALIS.' was read as 'Chehalis'.",))


def test_a_stock_that_cannot_be_fitted_stops_the_sum_but_not_the_rest():
    both = recruitment.fit_stocks(two_rivers().replace(1792, 0))
    assert (list(both.fits), both.total) == (["Chehalis"], None)
    assert "brood year 1995 has 0" in both.refused["Humptulips"]
    assert both.document().files == {}


def test_summed_stocks_vary_independently():
    twins = recruitment.fit_stocks(
        pd.concat([BROODS.assign(stock="a"), BROODS.assign(stock="b")]), bootstrap=20_000
    )
    one = twins.fits["a"].estimates["s_msy"]
    assert (twins.total.high - twins.total.low) / (one.high - one.low) == pytest.approx(2**0.5, rel=0.05)


def with_its_harvest():
    frame = by_return_year()
    run = frame.filter(like="Age").sum(axis=1)
    return frame.assign(escapement=(run * np.linspace(0.55, 0.8, len(run))).round()).eval(
        "harvest = @run - escapement"
    )


def ages_times(frame, factor):
    return frame.assign(**{name: frame[name] * factor for name in frame.filter(like="Age")})


def test_ages_of_the_escapement_alone_are_not_taken_for_the_run():
    frame = with_its_harvest()
    assert len(recruitment.fit(frame).warnings) == 1
    spawning = ages_times(frame, frame["escapement"] / (frame["escapement"] + frame["harvest"]))
    with pytest.raises(InputError, match="leave out the catch"):
        recruitment.fit(spawning)
    assert "leave out the catch" in recruitment.fit(spawning.drop(columns="harvest")).warnings[0]
    assert "about 80% of the run" in recruitment.fit(ages_times(frame, 0.8)).warnings[0]


def test_a_run_by_age_under_a_brood_year_header_is_not_taken_for_recruits():
    frame = with_its_harvest().rename(columns={"year": "brood_year"})
    with pytest.raises(InputError, match="that year's fish"):
        recruitment.fit(frame)
    with pytest.raises(InputError, match="no total return of each brood"):
        recruitment.fit(ages_times(frame, 1 / (frame["escapement"] + frame["harvest"])))


def test_gilbert_rich_ages_are_not_read_as_european():
    frame = by_return_year().rename(columns={"Age 3": "3_2", "Age 4": "4_2", "Age 5": "5_2"})
    with pytest.raises(InputError, match="Gilbert-Rich"):
        recruitment.fit(frame)


def test_a_goal_setting_that_the_sum_would_ignore_is_refused(tmp_path):
    two_rivers().to_csv(tmp_path / "broods.csv", index=False)
    study = 'format = 1\ntable = "broods.csv"\n[stock.Chehalis]\ngoal_percentile = 75\n[stock.Humptulips]\n'
    (tmp_path / "study.toml").write_text(study, "utf-8")
    with pytest.raises(InputError, match="goal_percentile applies to the summed goal"):
        recruitment.fit_stocks(tmp_path)


def test_too_many_draws_in_all_are_refused_with_a_number_that_fits():
    one = pd.DataFrame({"brood_year": range(2000, 2010), "spawners": range(100, 1100, 100), "recruits": 900})
    with pytest.raises(InputError, match=r"Lower draws \(or bootstrap\) to 1250000,"):
        recruitment.fit_stocks(pd.concat(one.assign(stock=name) for name in "abcdefgh"), draws=2_000_000)


def test_a_rounding_remainder_is_refused_like_a_zero():
    table = pd.DataFrame({"year": range(2000, 2006), "escapement": [1.4e-14, 500, 700, 900, 600, 800]})
    with pytest.raises(InputError, match="makes the contrast infinite"):
        recruitment.percentile_goal(table, harvest_rate=0.3)
