import math
from statistics import NormalDist

import pandas as pd
import pytest

from kype.harvest import ocean

EXACT = "[search]\nwhole_days = false\n"


def checks(found):
    return found.to_frame().query("quantity == 'rate'").set_index("stock")


def test_the_example_is_held_against_the_catalog_and_says_it_is_made_up(kype):
    run = kype("harvest", "ocean", "--example", "made-up-ocean", "--json")
    limits = {(row["stock"], row["quantity"]): row for row in run.json["result"]["limits"]}
    assert run.code == 0 and "made up" in run.json["warnings"][0]
    assert [key for key, row in limits.items() if not row["met"]] == [("sacramento_winter", "rate")]
    assert limits["sacramento_winter", "rate"]["limit"] == pytest.approx(0.190, abs=5e-4)
    assert limits["klamath_fall", "spawners"]["limit"] == 40_700
    assert list(run.json["result"]["scenarios"]) == ["more_troll", "sport_24_inches", "closed"]


def test_the_largest_season_sits_on_each_limit_in_turn(study):
    found = ocean.assess(study(new=EXACT), largest=True, replicates=100)
    rates = checks(found).loc[["sacramento_winter", "california_coastal"]]
    assert not found.broken and list(rates.value) == pytest.approx(list(rates.limit), abs=1e-9)
    south, north = found.largest.stages
    assert south.scale < 1 < north.scale
    cells = found.largest.cells.set_index(["year", "month", "area", "sector"])
    assert cells.days_open[2015, 5, "MO", "troll"] == pytest.approx(20 * south.scale)
    assert (cells.days_open[2015, 6, "FB", "sport"], cells.quota[2014, 9, "KC", "troll"]) == (30, 4000)


@pytest.mark.parametrize(("step", "meets"), [(0.9999, True), (1.0001, False)])
def test_the_first_multiplier_is_where_ordinary_runs_cross_a_limit(study, step, meets):
    chosen = 'sectors = ["troll"]\nareas = ["NO", "CO", "KO"]\n'
    study(old="2_671", new="9_000")
    (stage,) = ocean.assess(study(new=EXACT + chosen), largest=True, replicates=100).largest.stages
    path = study(new=f"[[scenario.trial.change]]\n{chosen}scale = {stage.scale * step}\n")
    assert (not ocean.assess(path, scenario="trial", replicates=100).broken) == meets


def test_the_written_season_is_in_whole_days_and_runs_again(study, kype, tmp_path):
    first = kype("harvest", "ocean", study(), "--largest", "--json", "--out", tmp_path / "out").json["result"]
    assert (pd.read_csv(tmp_path / "out" / "cells.csv").days_open.dropna() % 1 == 0).all()
    again = ocean.assess(study(old='"season.csv"', new='"../out/cells.csv"'), replicates=100)
    assert not again.broken
    assert list(again.checks.value) == pytest.approx([row["value"] for row in first["projections"]])


def test_no_feasible_season_names_the_limit(study, kype):
    run = kype("harvest", "ocean", study(new='[search]\nareas = ["NO"]\n'), "--largest")
    assert run.code == 1 and "No season meets every limit" in run.out


def test_a_limit_of_another_kind_is_listed_and_not_tested(study):
    found = ocean.assess(
        study(old="age-3 impact rate south of Point Arena", new="age-3 rate"), scenario="closed"
    )
    assert pd.isna(checks(found).limit["sacramento_winter"])
    assert any("is not tested" in warning for warning in found.warnings)


def test_a_rule_file_sets_the_limit(study):
    study("own.toml", new='format = 1\n[[rule]]\nlimits = "total exploitation rate"\nrate = 0.3')
    found = ocean.assess(study(new='[limit.sacramento_fall]\nrule = "own.toml"'), scenario="sport_24_inches")
    assert [(limit.measure[0], limit.bound) for limit in found.broken] == [
        ("sacramento_fall", 0.3),
        ("sacramento_fall", pytest.approx(0.7 * 651_985)),
    ]


def test_intervals_follow_the_stated_error_and_the_seed(study):
    study(old="abundance_cv = 0.4\ncontact_rate_cv = 0.25\n\n[[stock.klamath", new="\n[[stock.klamath")
    path = study(old="abundance_cv = 0.4\ncontact_rate_cv = 0.25", new="abundance_cv = 0.4")
    found, again = (ocean.assess(path, scenario="closed", replicates=20_000).checks for _ in range(2))
    spawners = found.query("quantity == 'spawners'").set_index("stock")
    error = NormalDist(0, math.sqrt(math.log(1.16)))
    assert spawners.high["sacramento_fall"] == pytest.approx(
        651_985 * math.exp(error.inv_cdf(0.95)) - 25_659, rel=0.02
    )
    chance = error.cdf(math.log((195_595.5 + 25_659) / 651_985))
    assert spawners.chance["sacramento_fall"] == pytest.approx(chance, abs=0.0012)
    assert pd.isna(spawners.high["klamath_fall"]) and found.equals(again)
