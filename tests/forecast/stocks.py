"""Tables for the tests. The simulated stock is made up."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from kype import tables
from kype.forecast import ForecastSettings
from kype.forecast.api import forecast_stock

PACIFIC = Path(str(files("kype.examples") / "pacific-2015"))


def simulated(seed=1, years=24, ages=(2, 3, 4), last=2020):
    """Returns by age, with the spawners behind each brood and an index that moves its survival."""
    random = np.random.default_rng(seed)
    span = np.arange(last - years + 1 - max(ages), last + 1)
    index, spawners = random.normal(size=len(span)), random.lognormal(12, 0.3, len(span)).round()
    strength = spawners * np.exp(-3 + 0.4 * np.roll(index, -1) + random.normal(0, 0.3, len(span)))
    table = pd.DataFrame({"year": span, "spawners": spawners, "pdo": index.round(3)})
    for age in ages:
        table[f"age_{age}"] = (
            np.roll(strength, age) * random.lognormal(0, 0.2, len(span)) / (1 + abs(age - 3))
        ).round()
    return table.tail(years).reset_index(drop=True)


def in_study(folder, setting, year, stock="made_up", interval=False):
    settings = tables.validate(ForecastSettings, setting)
    return forecast_stock(settings, tables.Study(settings, folder), stock, year, interval=interval)


def quick(folder, table, year, interval=False, **setting):
    """A forecast without the comparison of methods that `forecast` adds."""
    table.to_csv(folder / "returns.csv", index=False)
    return in_study(folder, {"table": "returns.csv"} | setting, year, interval=interval)
