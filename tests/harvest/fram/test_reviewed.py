"""The three reviewed methods. Their published figures are in validation/."""

import numpy as np
import pandas as pd
import pytest

from kype.errors import InputError
from kype.examples import find_example
from kype.harvest import fram, reviewed
from kype.harvest.reviewed.closure_effect import closure_effect
from tests.harvest.fram.helpers import assert_same_year, changed


def replayed(result, database, tmp_path):
    result.save(tmp_path / "out")
    return fram.load(database, 1, tmp_path / "out" / "scenario.toml").projection


def test_age_2_scalars_balance_the_two_winters(chinook, tmp_path):
    no_jacks = {"change": [{"stocks": 1, "ages": 2, "recruit_scalar": 0}]}
    result = reviewed.age2_scalars(chinook, 1, no_jacks, keep="M-Cedar")
    year = replayed(result, chinook, tmp_path)
    assert year.start_cohort[:5, 1, 3] == pytest.approx(year.start_cohort[:5, 1, 0], rel=1e-9)
    assert year.run.recruit_scalar[0, 0] > 0 and year.run.recruit_scalar[5, 0] == 0.42

    constant = reviewed.age2_scalars(chinook, 1, ratios=tmp_path / "out" / "age2_scalars.csv")
    assert_same_year(constant.comparison.after.projection, year, atol=1e-7)
    assert "Marked Cedar spring" in constant.warnings[0]


def test_the_direct_route_divides_by_survival(chinook):
    year = changed(chinook).projection
    fished = year.mid_cohort[:, 0, :3] / year.working_cohort[:, 0, :3]
    base = year.run.base
    survival = ((1 - base.natural_mortality[0, :3]) * fished * (1 - base.maturation[:, 0, :3])).prod(axis=1)
    scalars = reviewed.age2_scalars(chinook, 1, route="direct").scalars["age2_scalar"]
    assert list(scalars) == pytest.approx(year.run.recruits[:, 1] / survival / base.cohort[:, 0])


def model_tags(database, places, factor=1.0):
    """The recoveries that the model's own catches would give, if a tenth of the marked fish had tags."""
    rows = [
        (run, 2, age, fishery, step, factor * landed[1, age - 2, fishery - 1, step - 1] / 10, 1000, 10_000)
        for run in (2, 3)
        for landed in [fram.load(database, run).projection.landed_by_stock]
        for age in (2, 3, 4)
        for fishery, step in places
    ]
    return pd.DataFrame(
        rows, columns=["run", "stock", "age", "fishery", "step", "recoveries", "tagged", "marked"]
    )


def test_model_catches_give_back_the_models_rates(chinook):
    rates = reviewed.rates_from_tags(
        chinook, 1, tags=model_tags(chinook, [(1, 2), (3, 3), (4, 1), (5, 3)])
    ).rates
    assert len(rates) == 10  # In two of the places no fish of age 2 is of legal size.
    for column in ("rate", "low", "high"):
        assert list(rates[column]) == pytest.approx(list(rates["rate_before"]))


def test_new_rates_keep_each_fisherys_catch(chinook, tmp_path):
    result = reviewed.rates_from_tags(chinook, 1, tags=model_tags(chinook, [(1, 2), (4, 1), (5, 3)], 2))
    before, after = changed(chinook).projection, replayed(result, chinook, tmp_path)
    assert list(result.rates["rate"]) == pytest.approx(list(2 * result.rates["rate_before"]))
    np.testing.assert_allclose(after.catch[[0, 3, 4]], before.catch[[0, 3, 4]], rtol=1e-9)
    assert (result.catch["catch_at_old_effort"] > 1.2 * result.catch["catch_before"]).sum() == 3
    assert (after.landed_by_stock[:2, 2, 0, 1] > 1.2 * before.landed_by_stock[:2, 2, 0, 1]).all()


def test_pooled_recoveries_zero_years_and_other_efforts(chinook):
    tags = model_tags(chinook, [(5, 3)]).query("age == 4").assign(share=0.5)
    tags.iloc[1, 5] = 0
    rate = reviewed.rates_from_tags(chinook, 1, tags=tags, effort_runs=[1]).rates["rate"][0]
    assert rate == pytest.approx((0.5 * 0.15 * 1.15 + 0) / 2 / 1.0)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("stock", 1, "is unmarked"),
        ("tagged", 10**6, "no more than marked"),
        ("step", 4, "step 1"),
        ("run", 2, "earlier row"),
    ],
)
def test_bad_tags(chinook, column, value, message):
    with pytest.raises(InputError, match=message):
        reviewed.rates_from_tags(chinook, 1, tags=model_tags(chinook, [(5, 3)]).assign(**{column: value}))


def test_one_stock_is_a_two_sample_t_test():
    from scipy import stats

    values = np.random.default_rng(1).normal(size=12)
    fit = closure_effect(values, ["one"] * 12, np.arange(2000, 2012), 2005)
    interval = stats.ttest_ind(values[5:], values[:5]).confidence_interval(0.9)
    assert (fit.effect.low, fit.effect.high) == pytest.approx(tuple(interval))


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_a_balanced_design_is_a_t_test_of_yearly_means(unit):
    from scipy import stats

    random = np.random.default_rng(2)
    values = unit * (
        random.normal(size=(10, 1)) + random.normal(size=(1, 4)) + 0.5 * random.normal(size=(10, 4))
    )
    year, stock = np.indices(values.shape).reshape(2, -1)
    fit = closure_effect(values.ravel(), stock, 2000 + year, 2004)
    interval = stats.ttest_ind(values[4:].mean(axis=1), values[:4].mean(axis=1)).confidence_interval(0.9)
    assert (fit.effect.low, fit.effect.high) == pytest.approx(tuple(interval), rel=1e-4)


def test_a_closure_study_reports_what_its_screen_leaves_out(tmp_path, kype):
    study = find_example("cape-flattery").copy_to(tmp_path)
    text = study.read_text().split('[[test]]\nname = "Treaty')[0]
    study.write_text(text.replace("[2007]", "[2007, 2012]"))
    run = kype("harvest", "closure", tmp_path, "--json", "--out", tmp_path / "report.html")
    assert run.json["result"]["tests"]["nt_std_er"]["observations"] == 51 and "2012 left out" in run.err
    study.write_text(text.replace("1999", "2012"))
    assert "two from then on" in kype("harvest", "closure", study).err


def test_a_wild_response_is_named_where_the_mixed_model_fails(kype, tmp_path, monkeypatch):
    def singular(*arguments):
        raise np.linalg.LinAlgError

    # Whether such a value makes the matrix exactly singular depends on the platform's rounding.
    monkeypatch.setattr("kype.harvest.reviewed.closure.closure_effect", singular)
    kype("example", "cape-flattery", tmp_path / "cape")
    table = tmp_path / "cape" / "stock_years.csv"
    rows = table.read_text("utf-8").splitlines()
    at = next(i for i, row in enumerate(rows) if row.startswith("1988,NIS,"))
    rows[at] = "1988,NIS,99999999999,0.0,0.0"
    table.write_text("\n".join(rows), "utf-8")
    run = kype("harvest", "closure", tmp_path / "cape")
    assert run.code == 2
    assert f"row {at + 1}, column 'nt_std_er'" in run.err
