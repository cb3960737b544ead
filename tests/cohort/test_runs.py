"""Run tables in each layout. All the fish are made up."""

import numpy as np
import pandas as pd
import pytest

from kype.cohort import reconstruct
from kype.errors import InputError


@pytest.fixture
def rebuild(tmp_path):
    def run(text, *more, settings=None, **part):
        (tmp_path / "run.csv").write_text(text, encoding="utf-8")
        study = {"method": "returns", "ages": "3-4", "run": [{"table": "run.csv", **part}, *more]}
        return reconstruct(study | (settings or {}), folder=tmp_path)

    return run


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Year,Age 3,Age 4\n2013,400,900\n2014,300,700\n2015,500,600\n2016,20,100\n", ["Age 3", "Age 4"]),
        ("year,3,4\n2013,400,900\n2014,300,700\n2015,500,600\n2016,20,100\n", ["3", "4"]),
        (
            "year,0.2,0.3,1.2\n2013,400,800,100\n2014,300,650,50\n2015,500,600,0\n2016,20,99,1\n",
            ["0.2", "0.3", "1.2"],
        ),
        (
            "Brood,Age-3 wild,Age-4 wild\n2009,,900\n2010,400,700\n2011,300,600\n2012,500,100\n2013,20,\n",
            ["Age-3 wild", "Age-4 wild"],
        ),
    ],
)
def test_a_column_of_fish_for_each_age(rebuild, text, columns):
    found = rebuild(text, escapement=columns, settings={"include_incomplete": True})
    broods = found.broods.set_index("brood_year")
    assert broods["recruits"][broods["complete"]].to_dict() == {2010: 1100, 2011: 900, 2012: 600}
    assert broods["spawners"].dropna().to_dict() == {2013: 1300}
    assert len(found.returns) == 8


def test_a_year_that_lacks_a_brood_gives_no_spawners(rebuild):
    rows = "".join(f"{brood},3,100\n{brood},4,200\n" for brood in range(2000, 2006))
    broods = rebuild("brood,age,fish\n" + rows, escapement="fish").broods.set_index("brood_year")
    # The 4-year-olds of 2003 are of brood 1999, which the table does not hold.
    assert broods["spawners"].dropna().to_dict() == {2004: 300, 2005: 300}


def test_an_age_not_listed_is_reported(rebuild):
    found = rebuild("year,age,fish\n2013,3,5\n2013,4,9\n2014,3,7\n2015,3,1\n2015,4,2\n", escapement="fish")
    assert list(found.broods["recruits"]) == [5, 9]
    assert any("age 4 in 2014" in note for note in found.warnings)


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("year,age_3,age_4,sport\n2013,4,9,1\n", ["age_3", "age_4", "sport"], "of their own"),
        ("year,Age 3,Age 4-6\n2013,4,9\n", ["Age 3", "Age 4-6"], "of their own"),
        ("year,brood,age,fish\n2013,2010,3,5\n2014,2011,4,5\n", ["fish"], "row 3, column 'age'"),
    ],
)
def test_unclear_ages_are_refused(rebuild, text, columns, message):
    with pytest.raises(InputError, match=message):
        rebuild(text, escapement=columns)


def test_a_range_of_ages_is_no_european_age(rebuild, tmp_path):
    (tmp_path / "rates.csv").write_text("year,Age 3-4\n2013,0.5\n2014,0.2\n", encoding="utf-8")
    settings = {"method": "ocean-rates", "ocean_rates": "rates.csv", "survival_to_next_age": 0.8}
    found = rebuild("year,3,4\n2013,100,0\n2014,0,40\n", escapement=["3", "4"], settings=settings)
    assert list(found.broods["recruits"]) == pytest.approx([100 / 0.5 + 40 / 0.5 / 0.8])


def test_a_figure_spread_over_ages_keeps_its_whole_error(rebuild, tmp_path):
    (tmp_path / "catch.csv").write_text("brood,net\n2010,1000\n", encoding="utf-8")
    catch = {"table": "catch.csv", "catch": "net", "cv": 0.2}
    text = "year,3,4\n2013,50,50\n2014,50,50\n"
    brood = rebuild(text, catch, escapement=["3", "4"], settings={"replicates": 4000}).broods.iloc[0]
    spread = (brood["recruits_high"] - 100) / (brood["recruits_low"] - 100)
    assert spread == pytest.approx(np.exp(2 * 1.6449 * np.sqrt(np.log(1.04))), rel=0.04)


def test_files_have_no_empty_bounds(rebuild, tmp_path):
    rebuild("year,3,4\n2013,5,5\n2014,5,5\n", escapement=["3", "4"]).save(tmp_path / "out")
    for name in ("broods", "rates", "incomplete_broods"):
        assert pd.read_csv(tmp_path / "out" / f"{name}.csv").filter(regex="_low|_high").columns.empty


def test_a_year_with_no_escapement_is_reported(tmp_path):
    rows = "2013,3,Hatchery,5\n2014,3,Ocean troll,5\n2015,3,Hatchery,5\n"
    (tmp_path / "counts.csv").write_text("year,age,fishery,fish\n" + rows, encoding="utf-8")
    found = reconstruct({"ages": 3, "counts": "counts.csv"}, folder=tmp_path)
    assert any("no escapement in 2014" in note for note in found.warnings)
