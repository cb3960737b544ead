"""The speed of `kype forecast`, beside a bare import of pandas, and the ensemble's worth.

Run: python benchmarks/forecast.py. The timed stocks are made up.
"""

import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from kype.forecast import forecast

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


def seconds(*arguments: object, repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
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
    for job, taken in jobs.items():
        print(f"{job:<22}{taken:6.2f} s {taken / baseline:6.1f} x")


def ensemble_against_picking() -> None:
    """On real returns: the ensemble, or each year the member with the least error in the 15 years before."""
    history = pd.read_csv(str(files("kype.examples") / "pacific-skill" / "history.csv"))
    scores = []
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
        scores.append((errors[5:, 0].mean(), np.mean(picked)))
    ensemble, picking = np.transpose(scores)
    print(
        f"mean absolute log error over {len(scores)} stocks: ensemble {ensemble.mean():.3f}, picking the best "
        f"{picking.mean():.3f}; the ensemble is better on {(ensemble < picking).sum()}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
    ensemble_against_picking()
