"""The forecasts of Preseason Report I, from the tables and settings of the example `pacific-2015`."""

import tomllib
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from kype import tables
from kype.forecast import Forecast, ForecastSettings, accuracy, forecast
from kype.forecast.api import forecast_stock
from kype.season import assess_season
from validation.check import PUBLISHED

REPORT = "Pacific Fishery Management Council (2015), Preseason Report I: forecasts"
TOPIC = "forecast"
CASES = r".*"

EXAMPLE = Path(str(files("kype.examples") / "pacific-2015"))
TABLES = PUBLISHED / TOPIC
YEAR = 2015

Figures = Iterator[tuple[str, str, float]]

# In the order of the example's models.
RIVER_MODELS = (
    "transition_spawners",
    "enso_upwelling",
    "transition_enso",
    "upwelling_sst",
    "height_upwelling",
    "autumn_upwelling_january_sst",
)
COLUMBIA = {
    "upriver_bright": 2005,
    "lower_river_wild": 2005,
    "lower_river_hatchery": 2005,
    "spring_creek_hatchery": 2005,
    "mid_river_bright": 2005,
    "summer": 2010,
}


def figures() -> Figures:
    for part in (_sacramento, _by_age, _hatchery_coho, _oregon_coast_coho, _smolts, _totals, _performance):
        yield from part()


def _setting(stock: str) -> dict[str, Any]:
    return tomllib.loads((EXAMPLE / "study.toml").read_text("utf-8"))["stock"][stock]["forecast"]


def _forecast(stock: str, setting: dict[str, Any] | None = None, interval: bool = False) -> Forecast:
    settings = tables.validate(ForecastSettings, setting or _setting(stock))
    return forecast_stock(settings, tables.Study(settings, EXAMPLE), stock, YEAR, interval=interval)


def _sacramento() -> Figures:
    given = _forecast("sacramento_fall")
    yield "sacramento_printed_parameters", "forecast", given.total.estimate
    refit = given.components[0].prediction.refit
    yield "sacramento_refit", "forecast", refit.value
    yield "sacramento_refit", "slope", refit.parameters["slope on log jacks"]
    yield "sacramento_refit", "rho", refit.parameters["phi"]
    for name in ("intercept", "last_residual", "innovation_variance"):
        yield "sacramento_refit", name, refit.parameters[name]


def _by_age() -> Figures:
    for case, stock, total in (
        ("klamath", "klamath_fall", "adults"),
        ("rogue", "rogue_fall_chinook", "total"),
    ):
        made = _forecast(stock)
        yield case, total, made.total.estimate
        for age, estimate in made.ages.items():
            yield case, f"age{age.replace('-', '_')}", estimate.estimate


def _hatchery_coho() -> Figures:
    made = _forecast("opi_hatchery_coho")
    parameters = made.components[0].prediction.parameters
    yield "opi_hatchery", "forecast", made.total.estimate
    yield "opi_hatchery", "a", parameters["slope on jacks"]
    yield "opi_hatchery", "b", parameters["slope on delayed_adjustment"]
    yield "opi_hatchery", "adjusted_r2", parameters["adjusted_r2"]
    printed = _forecast("opi_hatchery_coho", _setting("opi_hatchery_coho") | {"first_year": 1971})
    yield "opi_hatchery_printed_rows_only", "forecast", printed.total.estimate


def _oregon_coast_coho() -> Figures:
    whole, setting = _forecast("ocn_coho"), _setting("ocn_coho")
    yield "ocn_lakes", "forecast", whole.parts["lakes"].estimate
    yield "ocn_total", "forecast", whole.total.estimate

    rivers = setting["parts"]["rivers"] | {"table": setting["table"]}
    made = _forecast("ocn_coho", rivers | {"interval": "model"}, interval=True)
    prediction = made.components[0].prediction
    for name, member in zip(RIVER_MODELS, prediction.members, strict=True):
        yield f"ocn_rivers_{name}", "forecast", member.forecast
        yield f"ocn_rivers_{name}", "r2", member.scores["r2"]
        yield f"ocn_rivers_{name}", "ocv", member.scores["ocv"]
    yield "ocn_rivers_ensemble", "forecast", made.total.estimate
    yield "ocn_rivers_ensemble", "r2", prediction.parameters["r2"]
    yield "ocn_rivers_ensemble", "ocv", prediction.parameters["ocv"]
    yield "ocn_rivers_ensemble", "lower_90", made.total.low
    yield "ocn_rivers_ensemble", "upper_90", made.total.high
    printed = _forecast("ocn_coho", rivers | {"first_year": 1974})
    yield "ocn_rivers_printed_rows_only", "forecast", printed.total.estimate


def _smolts() -> Figures:
    printed = pd.read_csv(TABLES / "coho_smolts.csv").set_index("id")
    for stock in pd.read_csv(EXAMPLE / "coho_smolts.csv")["stock"]:
        made = _forecast(stock, {"method": "smolts", "table": "coho_smolts.csv"})
        yield f"smolts_{printed['stock'][stock]}_{printed['origin'][stock]}", "forecast", made.total.estimate
    # The example supplies Grays Harbor's forecast, since it does not follow from these inputs.
    grays = printed.loc[["grays_harbor_coho"], ["smolts", "marine_survival"]].assign(year=YEAR)
    yield (
        "smolts_grays_harbor_natural",
        "forecast",
        forecast(grays.reset_index(drop=True), "smolts").total.estimate,
    )


def _totals() -> Figures:
    stocks = assess_season(EXAMPLE).stocks
    yield "opi_area", "forecast", stocks["opi_area_coho"].forecast.total.estimate
    for region in ("washington_coast", "puget_sound"):
        for stock in (f"{region}_natural_coho", f"{region}_hatchery_coho"):
            yield "regional_total", stock, stocks[stock].forecast.total.estimate


def _performance() -> Figures:
    history = pd.read_csv(TABLES / "forecast_history.csv").set_index(["stock", "year"]).sort_index()
    for stock, first in COLUMBIA.items():
        years = history.loc[f"columbia_{stock}_chinook"].loc[first:2014]
        mean_percent = 100 * (1 + accuracy(years["forecast"], years["actual"]).mpe)
        yield "forecast_performance", f"columbia_{stock}_mean_percent_{first}_2014", mean_percent
    for age in ("age3", "age4", "adults"):
        years = history.loc[f"klamath_fall_chinook_{age}"]
        scores = accuracy(years["forecast"], years["actual"])
        yield "forecast_performance", f"klamath_{age}_lowest_ratio", scores.lowest_ratio
        yield "forecast_performance", f"klamath_{age}_highest_ratio", scores.highest_ratio
