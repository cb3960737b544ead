import pytest

from kype.examples import find_example
from kype.harvest import fram, ocean

OCEAN = """
[stock.sacramento_fall]
forecast = { supplied = 300_000 }
[stock.california_coastal]
[[scenario]]
name = "Open"
ocean = { study = "ocean/study.toml", scenario = "more_troll" }
[[scenario]]
name = "Closed"
ocean = { study = "ocean/study.toml", scenario = "closed" }
"""
FRAM = """
[stock.skagit_spring]
[stock.cedar]
[[scenario]]
name = "Stored"
fram = { database = "fram/database", run = 1, stock_map = "map.csv" }
"""


def test_the_ocean_model_starts_from_the_seasons_forecast_and_scenarios_stand_side_by_side(
    season_of, tmp_path
):
    study = find_example("made-up-ocean").copy_to(tmp_path / "ocean")
    season = season_of(OCEAN)
    alone = ocean.project(study, scenario="more_troll", abundances={"sacramento_fall": 300_000}).to_frame()
    spawners = {
        p.scenario: p for p in season.stocks["sacramento_fall"].projections if p.quantity == "spawners"
    }
    assert (
        spawners["Open"].projected
        == alone.query("stock == 'sacramento_fall' and quantity == 'spawners'")["value"].item()
    )
    assert spawners["Closed"].projected == pytest.approx(300_000 - 25_659)
    assert (spawners["Open"].limit, spawners["Open"].met, spawners["Closed"].met) == (
        122_000,
        False,
        True,
    )
    table = next(table for table in season.document().tables if table.name == "scenarios")
    assert [field.label for field in table.fields[-2:]] == ["Open (computed)", "Closed (computed)"]
    assert any("made up" in warning.lower() for warning in season.warnings)


def test_a_fram_rate_is_held_only_against_a_limit_of_its_own_kind(season_of, tmp_path):
    database = find_example("made-up-chinook").copy_to(tmp_path / "fram")
    rows = "skagit_spring,1,total exploitation rate\ncedar,1,total exploitation rate\n"
    (tmp_path / "map.csv").write_text(f"stock,model_stocks,rate_kind\n{rows}")
    stocks = season_of(FRAM).stocks
    (held,) = stocks["skagit_spring"].projections
    assert held.projected == pytest.approx(fram.load(database, 1).projection.exploitation_rate(1))
    assert held.met == (held.projected <= 0.38)
    assert stocks["cedar"].within_limit is None
    assert "different kinds" in stocks["cedar"].warnings[0]
