"""The speed of `kype forecast`, beside a bare import of pandas, and the ensemble's worth.

Run: python benchmarks/forecast.py. The timed stocks are made up.
"""

import os
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from kype.forecast import forecast
from kype.forecast.spread import error_spread

YEARS, AGES, STOCKS = 40, (3, 4, 5, 6), 30
SINGLE_METHODS = [
    {"method": "long-term-mean"},
    {"method": "drifting-mean"},
    {"method": "mean", "years": 1},
    {"method": "mean", "years": 3},
]


def made_up_stock(seed: int) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    broods = np.exp(10 + np.convolve(random.normal(0, 0.4, YEARS + 20), 0.6 ** np.arange(8), "valid"))
    rows = np.arange(YEARS) + max(AGES)
    ages = {f"age_{age}": broods[rows - age] * random.lognormal(-abs(age - 4), 0.3, YEARS) for age in AGES}
    return pd.DataFrame({"stock": f"stock_{seed}", "year": 1985 + np.arange(YEARS)} | ages).round()


def seconds(*arguments: object, repeats: int = 3) -> tuple[float, float]:
    """The quickest run's time on the clock and on the processor. Windows does not report the second."""
    times = []
    for _ in range(repeats):
        start, used = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
        times.append((time.perf_counter() - start, sum(os.times()[2:4]) - used))
    return min(times)


def speed(folder: Path) -> None:
    made_up_stock(0).to_csv(folder / "one.csv", index=False)
    pd.concat(map(made_up_stock, range(STOCKS))).to_csv(folder / "many.csv", index=False)
    baseline = seconds("-c", "import pandas")
    jobs = {
        "import pandas": baseline,
        "one stock, default": seconds("-m", "kype", "forecast", folder / "one.csv"),
        f"{STOCKS} stocks, default": seconds("-m", "kype", "forecast", folder / "many.csv", repeats=1),
        "one stock, arima": seconds(
            "-m", "kype", "forecast", folder / "one.csv", "--method", "arima", repeats=1
        ),
        "skill of 30 stocks": seconds("-m", "kype", "skill", "--example", "pacific-skill"),
    }
    for job, (taken, used) in jobs.items():
        print(f"{job:<22}{taken:6.2f} s {taken / baseline[0]:6.1f} x {used:6.2f} s of processor")


def ensemble_against_picking() -> None:
    """On real returns: the ensemble, or each year the member with the least error in the 15 years before."""
    history = pd.read_csv(str(files("kype.examples") / "pacific-skill" / "history.csv"))
    scores, inside = [], []
    for _, stock in history.groupby("stock"):
        returns = stock[["year", "actual"]].dropna()
        records = [
            forecast(returns, **setting).hindcast.set_index("year") for setting in [{}, *SINGLE_METHODS]
        ]
        errors = (
            pd.concat([np.log(r["forecast"] / r["actual"]).abs() for r in records], axis=1)
            .dropna()
            .to_numpy()
        )
        picked = [
            errors[t, 1 + errors[max(t - 15, 0) : t, 1:].mean(axis=0).argmin()] for t in range(5, len(errors))
        ]
        for row, year in enumerate(records[0].index):
            made, actual = records[0]["forecast"], records[0]["actual"]
            if spread := error_spread(records[0].index, made, actual, year):
                chance = spread.chance_below(made.iloc[row], actual.iloc[row])
                inside.append([abs(chance - 0.5) <= level / 2 for level in (0.8, 0.9)])
        scores.append((errors[5:, 0].mean(), np.mean(picked)))
    ensemble, picking = np.transpose(scores)
    print(
        f"mean absolute log error over {len(scores)} stocks: ensemble {ensemble.mean():.3f}, picking the best "
        f"{picking.mean():.3f}; the ensemble is better on {(ensemble < picking).sum()}"
    )
    print(
        f"share of {len(inside)} returns inside its 80% and 90% intervals: {np.mean(inside, axis=0).round(3)}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
    ensemble_against_picking()
