import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kype.errors import InputError
from kype.escapement import estimate_escapement, mark_recapture
from kype.escapement.equations import age_composition
from kype.examples import find_example


def chance(population, marked, examined, recaptures):
    ways = sum(
        math.comb(marked, r) * math.comb(population - marked, examined - r)
        for r in recaptures
        if r <= examined
    )
    return Fraction(ways, math.comb(population, examined))


@given(st.integers(1, 60), st.integers(1, 60), st.data())
def test_the_interval_is_every_population_that_the_exact_test_keeps(marked, examined, data):
    seen = data.draw(st.integers(1, min(marked, examined)))
    found = mark_recapture(marked, examined, seen, level=0.9137)
    low, high, tail = int(found.low), int(found.high), (1 - 0.9137) / 2
    fewer, more = range(seen + 1), range(seen, marked + 1)
    assert chance(low, marked, examined, fewer) > tail
    assert low == marked + examined - seen or chance(low - 1, marked, examined, fewer) <= tail
    assert chance(high, marked, examined, more) > tail >= chance(high + 1, marked, examined, more)


def test_no_recaptures_bound_the_population_only_from_below():
    found = mark_recapture(100, 100, 0)
    assert (found.petersen, found.high) == (None, None)
    assert chance(int(found.low), 100, 100, [0]) == pytest.approx(0.05, abs=1e-4)


def test_age_standard_errors_are_those_of_the_sampling():
    generator = np.random.default_rng(1)
    draws = [
        age_composition(
            [3000, 1000], [generator.multinomial(80, [0.2, 0.8]), generator.multinomial(200, [0.6, 0.4])]
        )
        for _ in range(2000)
    ]
    shares, errors = np.array(draws)[:, :, 0].T
    assert shares.mean() == pytest.approx(0.3, abs=0.003)
    assert errors.mean() == pytest.approx(shares.std(), rel=0.05)


@pytest.fixture
def run(tmp_path):
    def estimate(study, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text.replace(" ", "\n"), encoding="utf-8")
        return estimate_escapement(study, folder=tmp_path)

    return estimate


def test_from_passage_to_natural_origin_adults(run):
    study = {
        "counts": "weir.csv",
        "prespawn_mortality": 0.1,
        "removals": "taken.csv",
        "strays": "rack.csv",
        "ages": {"table": "scales.csv", "first_adult_age": 3},
    }
    years = run(
        study,
        weir="year,count 2010,1000 2011,2000",
        taken="year,harvest,prespawn_mortality 2010,20, 2011,0,0.5",
        rack="year,rack,strays 2010,300,100 2011,600,",
        scales="year,age_2,age_0.2,age_1.1,age_4 2010,20,10,10,60 2011,0,50,,50",
    ).years.set_index("year")
    assert list(years["spawners"]) == pytest.approx([1000 * 0.8 * 0.9 - 20, 1000])
    assert list(years["natural_origin"]) == pytest.approx([600, 800])
    assert list(years["natural_share"]) == pytest.approx([600 / 1000, 800 / 1600])
    assert list(years["age_3"]) == pytest.approx([0.25, 0.5])


REDDS = {"year": 2015, "redds": {"table": "a.csv", "fish_per_redd": 2}}
SURVEY = "reach,kind,reference_reach,week,new_redds,visible_redds A,index,,1,5,5 A,index,,3,2,0 "
INDEX = {"year": 2015, "index": {"table": "a.csv", "efficiency": "b.csv"}}
CURVE = "flow_min,flow_max,constant 800,1700,2"
STRAYS = {"year": 2015, "counts": "a.csv", "strays": {"table": "b.csv", "rates": {"Alder": 0.84}}}


@pytest.mark.parametrize(
    ("study", "files", "message"),
    [
        (REDDS, {"a": SURVEY + "B,extensive,A,3,,9"}, "row 4, column 'week': reach A has no visible redds"),
        (REDDS, {"a": SURVEY + "a.,index,,2,4,9"}, "row 4, column 'reach': 'a.' is spelled 'A' in row 2"),
        (REDDS, {"a": SURVEY + "B,extensive,Z,1,,9"}, "row 4, column 'reference_reach'"),
        (INDEX, {"a": "week,catch,flow 30,4,900 31,4,5000", "b": CURVE}, "row 3, column 'flow': is outside"),
        (STRAYS, {"a": "fish 100", "b": "rack 50"}, "outnumber all the spawners in 2015"),
        (
            {"mark_recapture": "a.csv"},
            {"a": "year,marked,examined,recaptured 2015,10,50,11"},
            "row 2, column 'recaptured'",
        ),
        ({"counts": "a.csv"}, {"a": "fish 100"}, "no column 'year'"),
        ({}, {}, "names no data"),
    ],
)
def test_refusals(run, study, files, message):
    with pytest.raises(InputError, match=message):
        run(study, **files)


def test_what_is_missing_or_stretched_is_said(run):
    assert "no count for week 2 of 2015" in run(REDDS, a=SURVEY).warnings[0]
    nearest = INDEX | {"index": INDEX["index"] | {"beyond_curve": "nearest"}}
    found = run(nearest, a="week,catch,flow 30,4,900 32,4,5000", b=CURVE)
    assert found.years["spawners"].item() == pytest.approx(400)
    assert "week 31" in found.warnings[0] and "nearest end" in found.warnings[1]


def test_the_example_takes_each_year_from_its_best_source(kype, tmp_path):
    found = kype(
        "escapement", find_example("made-up-escapement").folder, "--json", "--out", tmp_path / "out"
    ).json["result"]
    assert [year["source"] for year in found["years"]] == ["redds", *["mark_recapture"] * 4, "index"]
    last = found["years"][-1]["spawners"]
    assert last["low"] < last["estimate"] < last["high"]
