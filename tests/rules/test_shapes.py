import math
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kype import rules
from kype.errors import InputError

rates = st.integers(0, 100).map(lambda n: n / 100)
fish = st.floats(0, 1e6)


@st.composite
def bands(draw, extra):
    ends = sorted(draw(st.sets(st.integers(2, 100_000), max_size=5)))
    entries = [{draw(st.sampled_from(["up_to", "below"])): end} for end in ends] + [{}]
    return [entry | draw(extra(i, bool(entry))) for i, entry in enumerate(entries)]


def line(_, has_end):
    sloped = [st.fixed_dictionaries({"from_rate": rates, "to_rate": rates})] if has_end else []
    return st.one_of(st.fixed_dictionaries({"rate": rates}), st.just({"unlimited": True}), *sloped)


steps = bands(
    lambda i, _: st.fixed_dictionaries({"rate": rates, "category": st.text(min_size=1, max_size=8)})
)
categories = bands(lambda i, _: st.just({"category": f"c{i}"}))


@st.composite
def goals(draw):
    goal = draw(st.floats(10, 1e5))
    return {"spawners": goal, "msst": goal * draw(rates), "max_rate": draw(rates), "de_minimis": "standard"}


@st.composite
def matrices(draw):
    rows, columns = draw(categories), draw(categories)
    return {
        "rows": {"name": "parents", "bands": rows},
        "columns": {"name": "smolts", "bands": columns},
        "rates": [[draw(rates) for _ in columns] for _ in rows],
    }


def first_band(entries, x):
    return next(
        i
        for i, e in enumerate(entries)
        if x <= e.get("up_to", -1) or x < e.get("below", -1) or e is entries[-1]
    )


def probes(entries):
    ends = [entry.get("up_to", entry.get("below", 200_000)) for entry in entries]
    return [0, *(end + offset for end in ends for offset in (-0.5, 0, 0.5))]


@given(steps)
def test_steps_take_the_first_band_that_holds_the_input(entries):
    x = probes(entries)
    assert list(rules.Rule(steps=entries).shape.rate_at(x)) == [
        entries[first_band(entries, v)]["rate"] for v in x
    ]


@given(bands(line))
def test_lines_interpolate_within_their_band(entries):
    shape = rules.Rule(lines=entries).shape
    ends = [0] + [entry.get("up_to", entry.get("below")) for entry in entries]
    for x in probes(entries):
        entry = entries[i := first_band(entries, x)]
        expected = entry.get("rate", math.inf)
        if "to_rate" in entry:
            expected = np.interp(x, ends[i : i + 2], [entry["from_rate"], entry["to_rate"]])
        assert shape.rate_at(x) == pytest.approx(expected)


@given(matrices())
def test_a_matrix_reads_the_cell_of_its_two_categories(matrix):
    rows, columns = matrix["rows"]["bands"], matrix["columns"]["bands"]
    found = rules.Rule(matrix=matrix).shape.rate_at(np.array(probes(rows))[:, None], probes(columns))
    expected = [
        [matrix["rates"][first_band(rows, r)][first_band(columns, c)] for c in probes(columns)]
        for r in probes(rows)
    ]
    assert found.tolist() == expected


@given(goals())
def test_a_goal_never_falls_and_leaves_the_goal_unless_de_minimis(goal):
    shape = rules.Rule(escapement_goal=goal).shape
    n = np.linspace(0, 6 * goal["spawners"], 600)
    rate = shape.rate_at(n)
    assert rate[0] == 0 and np.all(np.diff(rate) >= -1e-12) and rate.max() <= goal["max_rate"] + 1e-12
    if goal["max_rate"]:
        assert shape.de_minimis_threshold == pytest.approx(
            goal["spawners"] / (1 - min(0.25, goal["max_rate"]))
        )
        short = n * (1 - rate) < goal["spawners"] * (1 - 1e-9)
        assert np.array_equal(short, n < shape.de_minimis_threshold * (1 - 1e-9))


@given(
    st.one_of(
        st.fixed_dictionaries({key: values})
        for key, values in {
            "rate": rates, "steps": steps, "lines": bands(line), "escapement_goal": goals(), "matrix": matrices()
        }.items()
    ),
    st.text(max_size=20),
)  # fmt: skip
def test_a_written_rule_reads_back_the_same(keys, note):
    rule = rules.Rule(note=note, **keys)
    (written,) = tomllib.loads(rules.rule_file_text([rule]))["rule"]
    assert rules.Rule.from_mapping(written).model_dump() == rule.model_dump()


@pytest.mark.parametrize(
    ("n", "rate"),
    [(0, 0), (7631.25, 0.05), (33_068.75, 0.175), (54_000, 0.25), (60_000, 0.3217), (200_000, 0.68)],
)
def test_klamath_follows_the_regulation(n, rate):
    assert rules.find_rule("klamath_fall", 2015).shape.rate_at(n) == pytest.approx(rate, abs=5e-5)


def test_breakpoints():
    sacramento = rules.find_rule("sacramento_fall", 2015).shape
    assert sacramento.breakpoints == pytest.approx([45_750, 106_750, 162_667, 406_667], abs=0.5)
    assert rules.find_rule("winter_run_2012").shape.breakpoints == (500, 4000, 5000)
    assert rules.answer("hood_canal_coho", 61_453).stricter_below == 41_000
    assert rules.answer("hood_canal_coho", 19_545).stricter_below is None


def test_de_minimis_ends_where_a_sloping_line_meets_the_goal():
    shape = rules.find_rule("klamath_fall_2005_proposal").shape
    n = shape.de_minimis_threshold
    assert 35_000 < n < 39_000 and n * (1 - 0.1 * n / 39_000) == pytest.approx(35_000)


def test_rounding_error_does_not_cross_a_breakpoint():
    assert rules.geometric_mean([500, 500, 500]) == 500
    assert rules.find_rule("treaty_coho_category").shape.rate_at(np.nextafter(0.2, 1)) == 0.2
    assert rules.find_rule("winter_run_2012").shape.rate_at(np.nextafter(500, 0)) == 0.1


def test_the_weakest_component_sets_the_row():
    parents = {"northern": [20_000, 3000], "north_central": 50_000, "south_central": 50_000}
    assert list(rules.find_rule("ocn_coho", 2015).shape.rate_at(parents, 0.09)) == [0.45, 0.08]


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf])
def test_impossible_inputs_are_refused(bad):
    with pytest.raises(InputError):
        rules.Rule(rate=0.1).shape.rate_at([1, bad])
