"""The catalog holds every number of the published tables, read here without kype."""

import csv
import math
import subprocess
import sys

import pytest

from kype import rules
from kype.document import Chart
from kype.errors import InputError
from kype.rules.charts import rule_chart
from kype.rules.description import describe
from validation.check import PUBLISHED

STOCKS = rules.catalog().stocks
NAMED = {rule.name: rule for stock in STOCKS.values() for rule in stock.rules}


def published(name):
    with (PUBLISHED / "season" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def number(text, empty=None):
    return float(text) if text else empty


def shape(name):
    return NAMED[name].resolved(STOCKS[name].points(2015)).shape if name in STOCKS else NAMED[name].shape


def ends(row):
    return number(row["upper"], math.inf), row["upper_inclusive"] != "false"


def test_every_stock_is_there_in_order_with_its_rules_of_2015():
    rows = published("stocks")
    assert list(STOCKS) == [row["id"] for row in rows]
    for row in rows:
        stock = STOCKS[row["id"]]
        for key in ("name", "species", "region", "origin", "kind", "part_of", "measure", "limit_carried_by"):
            assert (getattr(stock, key) or "") == row[key]
        assert {stock.species, stock.region, stock.measure} - {None} <= set(rules.catalog().labels)
        found = stock.in_force(2015)
        assert ";".join(rule.name for rule in found.governing + found.beside) == row["rules_2015"]


def test_reference_points_and_their_changes():
    for row in published("reference_points"):
        points = STOCKS[row["stock"]].points(2015)
        for key in (
            "goal_low",
            "goal_high",
            "s_msy",
            "msst",
            "mfmt",
            "f_msy",
            "tier",
            "f_abc",
            "from_season",
        ):
            assert getattr(points, key) == number(row[key]), (row["stock"], key)
        assert points.basis == row["basis"] and points.source
    for row in published("reference_point_changes"):
        stock, year = STOCKS[row["stock"]], int(row["from_season"])
        assert getattr(stock.points(year), row["quantity"]) == float(row["value"])
        assert getattr(stock.points(year - 1), row["quantity"]) == float(row["replaces"])
        if row["sets_max_rate_of_rule"]:
            assert rules.find_rule(stock.id, year).shape.max_rate == float(row["value"])


def test_dates_kinds_and_constants():
    rows = published("rules")
    assert {row["rule"] for row in rows} == set(NAMED) - {"treaty_coho_category_2025"}
    for row in rows:
        rule = NAMED[row["rule"]]
        assert (rule.from_season, rule.to_season) == (number(row["from_season"]), number(row["to_season"]))
        assert (rule.rate, rule.overrides or "") == (number(row["constant_rate"]), row["overrides"])
        assert (rule.governs and not rule.by_name_only) == (row["governs"] == "true")
        assert rule.source and (rule.treaty or rule.limits == row["limits"])


def test_steps_lines_and_goals():
    for row in published("rule_steps"):
        steps = shape(row["rule"])
        i = steps.bands.categories.index(row["category"])
        assert (steps.bands.upper[i], steps.bands.inclusive[i], steps.rates[i]) == (
            *ends(row),
            float(row["rate"]),
        )
    for row in published("rule_lines"):
        lines = getattr(shape(row["rule"]), "de_minimis", None) or shape(row["rule"])
        i = lines.lower.index(float(row["lower"]))
        assert (lines.bands.upper[i], lines.bands.inclusive[i]) == pytest.approx(ends(row), abs=0.005)
        assert lines.rate_at_lower[i] == number(row["rate_at_lower"], math.inf)
        assert lines.rate_at_upper[i] == number(row["rate_at_upper"], math.inf)
    for row in published("rule_goals"):
        goal = shape(row["rule"])
        assert (goal.goal, goal.max_rate) == (float(row["goal"]), float(row["max_rate"]))
        assert (goal.de_minimis is None) == (row["de_minimis"] == "none")


def test_matrices():
    for row in published("rule_matrix_axes"):
        matrix = shape(row["rule"])
        bands = (matrix.rows if row["axis"] == "parents" else matrix.columns).components[row["component"]]
        i = bands.categories.index(row["category"])
        assert (bands.upper[i], bands.inclusive[i]) == ends(row)
    for row in published("rule_matrix_cells"):
        words = {"parents": row["parent_category"], shape(row["rule"]).columns.name: row["survival_category"]}
        (found,) = rules.answer(row["rule"], inputs=words).governing
        assert (found.allowed_rate, found.range_low) == (float(row["max_rate"]), number(row["range_low"]))


def test_every_rule_is_described_and_drawn_as_valid_vega_lite():
    drawn = set()
    for name in [*NAMED, *rules.catalog().shared_rules]:
        document = describe(name, 2015)
        assert document.result["governing"] and document.charts
        rule = rules.find_rule(name, 2015)
        if (kind := (type(rule.shape), bool(rule.steps and rule.steps[0].unlimited))) not in drawn:
            drawn.add(kind)
            assert Chart("rule", "", lambda rule=rule: rule_chart(rule)).altair().layer
    assert len(drawn) == 6


@pytest.mark.parametrize(
    ("typed", "hint"),
    [("klamath_fal", "klamath_fall"), ("Hoh coho", None), ("oregon coast natural", "ocn_coho")],
)
def test_names_as_typed(typed, hint):
    if hint is None:
        assert rules.find_stock(typed).id == "hoh_coho"
    else:
        with pytest.raises(InputError, match=f"Did you mean .*{hint}"):
            rules.find_stock(typed)


def test_an_answer_needs_no_heavy_library():
    code = "import sys, kype.rules as r; r.answer('hoh_coho', 5125).document().charts[0].spec(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "kype.rules" in loaded and not {"altair", "scipy.stats", "statsmodels"} & set(loaded)
