"""Speed and memory of season planning, on a real Chinook database.

Run from the project's folder: python -m benchmarks.planning [DATABASE]
"""

import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

from kype.harvest import fram, planning
from validation.check import outside
from validation.reports.fram_stored_runs import DATABASE

RUN = 192
SIZE_LIMITS = [
    {"fisheries": [30], "steps": [1, 4], "base_size_limit": 640},
    {"fisheries": [35], "steps": [1, 4], "base_size_limit": 480},
]
OCEAN = {
    "fisheries": [16, 17, 18, 20, 21, 22, 26, 27, 30, 31, 32, 33, 34, 35],
    "steps": [2, 3],
    "between": [0.5, 1.5],
    "ceiling": [{"stocks": "unmarked", "rate_increase": 0.0}],
}
EVERY_US_FISHERY = OCEAN | {"fisheries": [1, 2, 3, *range(16, 74)], "steps": [1, 2, 3, 4]}


def timed(job: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return job(), time.process_time() - start


def general_optimizer(case: fram.Case) -> tuple[float, float]:
    """The ocean problem handed to scipy's SLSQP: its catch, and the most that any rate rose."""
    now = case.projection
    free = np.zeros(now.catch.shape, dtype=bool)
    free[np.ix_(np.array(OCEAN["fisheries"]) - 1, np.array(OCEAN["steps"]) - 1)] = True
    free &= now.catch > 0
    ceilings = now.exploitation_rates()[::2]

    @cache
    def outcome(scales: tuple[float, ...]) -> tuple[float, np.ndarray]:
        fishing = np.ones(free.shape)
        fishing[free] = scales
        projection = fram.project(case.run.scaled(fishing))
        return projection.catch[free].sum(), (ceilings - projection.exploitation_rates()[::2])[ceilings >= 0]

    best = minimize(
        lambda x: -outcome(tuple(x))[0] / 1e4,
        np.ones(free.sum()),
        method="SLSQP",
        bounds=[OCEAN["between"]] * free.sum(),
        constraints={"type": "ineq", "fun": lambda x: 1e3 * outcome(tuple(x))[1]},
        options={"maxiter": 200, "eps": 1e-6},
    )
    catch, slack = outcome(tuple(best.x))
    return catch, -slack.min()


def main(path: Path) -> None:
    database = fram.open_database(path)
    ocean, every = (
        fram.load(database, RUN, {"change": SIZE_LIMITS, "optimize": keys})
        for keys in (OCEAN, EVERY_US_FISHERY)
    )
    one_run = timed(lambda: [fram.project(ocean.run).impacts for _ in range(200)])[1] / 200
    print(f"One full run: {1000 * one_run:.1f} ms")

    (catch, rise), baseline = timed(lambda: general_optimizer(ocean))
    print(
        f"SLSQP, ocean levers: {baseline:.2f} s, {baseline / one_run:,.0f} runs' time; "
        f"{catch:,.1f} fish; rise {rise:.0e}"
    )
    for name, case in (("Ocean levers", ocean), ("Every US fishery", every)):
        plan, seconds = timed(lambda case=case: planning.optimize(case))
        against = f", {seconds / baseline:.2f} of SLSQP's" if case is ocean else ""
        print(
            f"{name} ({len(plan.to_frame())}): {seconds:.2f} s, {seconds / one_run:,.0f} runs' time{against}; "
            f"{plan.solution.found.rounds} rounds; {plan.catch_before:,.1f} to {plan.catch_after:,.1f} fish; "
            f"rise {-plan.limits()['slack'].min():.0e}"
        )
    seconds = timed(lambda: planning.chances(ocean, log_sd=0.4, replicates=1000))[1]
    print(f"1,000 draws: {seconds:.2f} s, {seconds / one_run:,.0f} runs' time")

    status = Path("/proc/self/status")
    for line in status.read_text(encoding="utf-8").splitlines() if status.exists() else ():
        if line.startswith("VmHWM"):
            print(f"Peak memory: {int(line.split()[1]) / 1024:.0f} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else outside(DATABASE))
