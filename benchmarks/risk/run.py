"""The speed and memory of `kype risk`, as ratios to the baselines beside this file.

Usage: python benchmarks/risk/run.py [speeds | commands]   (both by default; use an idle machine)
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from kype import risk
from kype.examples import find_example

HERE = Path(__file__).parent
DATA = HERE.parents[1] / "validation" / "published" / "risk"
REPLICATES = 10_000
R_REPLICATES = (
    30  # Its loops take the same time for each replicate, and 10,000 would take a quarter of an hour.
)
ROUNDS = 3


def baseline(program: str, script: str, replicates: int) -> float:
    """Population-years per CPU second, as the script prints them."""
    command = [program, str(HERE / script), str(DATA), str(replicates)]
    return float(
        subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1].split()[0]
    )


def seconds(job: Callable[[], object], clock: Callable[[], float], repeats: int = 5) -> float:
    best = float("inf")
    for _ in range(repeats):
        start = clock()
        job()
        best = min(best, clock() - start)
    return best


def command_cost(*arguments: str, **environment: str) -> str:
    """The elapsed time and peak memory of a whole `kype` command, start-up included."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(
        [sys.executable, "-m", "kype", *arguments], env=os.environ | environment, **quiet
    )
    memory = ""
    if hasattr(os, "wait4"):
        _, process.returncode, usage = os.wait4(process.pid, 0)
        memory = f" ({usage.ru_utime + usage.ru_stime:.1f} CPU seconds)"
        memory += f", {usage.ru_maxrss / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB"
    if process.wait():
        raise RuntimeError(f"kype {' '.join(arguments)} failed")
    return f"{time.perf_counter() - start:.1f} s{memory}"


def speeds() -> None:
    table = risk.load(find_example("coho-risk-2010").path, replicates=REPLICATES)
    matrix = next(strategy.rule for strategy in table.strategies if strategy.name == "matrix")
    alone = table.with_rules(matrix).changed({"population": [table.populations[-1].entry]})
    work = len(table.populations) * len(table.strategies) * REPLICATES * table.settings.years
    risk.simulate(alone)  # Compile, or load the compiled kernel.
    rounds = []
    for _ in range(ROUNDS):  # In turn, so that a busy moment does not fall on one side alone.
        rounds.append(
            (
                work / baseline(sys.executable, "vectorised.py", REPLICATES),
                seconds(lambda: risk.simulate(table, threads=1).risks, time.process_time),
                seconds(lambda: risk.simulate(alone, threads=1).risks, time.process_time),
                seconds(lambda: risk.simulate(table, threads=1).risks, time.perf_counter),
                seconds(lambda: risk.simulate(table, threads=2).risks, time.perf_counter),
            )
        )
    numpy, kype, one_rule, one_thread, two_threads = map(min, zip(*rounds, strict=True))
    print(f"66 cases, vectorised.py: {work / numpy:.3g} population-years per CPU second")
    print(f"66 cases, kype: {work / kype:.3g}, {numpy / kype:.0f} times vectorised.py")
    if rscript := shutil.which("Rscript"):
        plain = max(baseline(rscript, "plain.R", R_REPLICATES) for _ in range(2))
        print(f"66 cases, plain.R: {plain:.3g}; kype is {work / kype / plain:,.0f} times that")
    else:
        print("plain.R: not run, because Rscript was not found")
    print(
        f"One matrix rule, one population: {work / 66 / one_rule:.3g}, {numpy / 66 / one_rule:.0f} times vectorised.py"
    )
    print(f"Two threads: {one_thread / two_threads:.2f} times one")


def commands() -> None:
    review = risk.load(find_example("coho-risk-2014").path)
    others, rule = risk.simulate(review), review.reference.rule
    edit = seconds(
        lambda: risk.tradeoff_chart(others, edited=risk.simulate(review.with_rules(rule))), time.perf_counter
    )
    print(f"One edited rule onto the trade-off chart of coho-risk-2014: {edit:.3f} s")
    search = command_cost("risk", "search", "--example", "coho-risk-2014")
    print(f"Search of 10,000 rules x 10 populations x 20 years x 5,000 replicates: {search}")
    example = ("risk", "--example", "coho-risk-2010", "--replicates")
    for replicates in (10_000, 200_000):
        print(
            f"kype risk on coho-risk-2010, {replicates:,} replicates: {command_cost(*example, str(replicates))}"
        )
    with tempfile.TemporaryDirectory() as empty:
        print(
            f"The same at 10,000, compiling first: {command_cost(*example, '10000', NUMBA_CACHE_DIR=empty)}"
        )


if __name__ == "__main__":
    for part in (speeds, commands):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
