"""Speed and memory of the FRAM-compatible model, on a real Chinook database.

Run from the project's folder: python -m benchmarks.harvest [DATABASE]
"""

import os
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from kype.harvest import fram
from kype.harvest.fram.fishing import COLUMNS
from kype.harvest.fram.forward import forward_pass
from kype.harvest.fram.storage.access import mdbtools
from kype.harvest.fram.storage.schema import TABLES
from tests.harvest.fram import oracle
from validation.check import outside
from validation.reports.fram_stored_runs import DATABASE

RUN = 192
COPIES = 10
# The command in a process of its own, which then prints its CPU time and, on Linux, its peak memory.
_MEASURED = """
import sys, time
from pathlib import Path
from kype.cli import main
main(sys.argv[1:])
status = Path("/proc/self/status")
peaks = [line for line in status.read_text().splitlines() if "VmHWM" in line] if status.exists() else []
print(time.process_time(), int(peaks[0].split()[1]) / 1024 if peaks else "nan")
"""


def milliseconds(jobs: dict[str, Callable[[], object]], rounds: int = 15) -> dict[str, float]:
    """The median CPU time of each job. They take turns, so that a busy machine slows all alike."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            count, start = 0, time.process_time()
            while not count or time.process_time() - start < 0.05:
                job()
                count += 1
            times[name].append(1000 * (time.process_time() - start) / count)
    return {name: statistics.median(each) for name, each in times.items()}


def passes(database: Path) -> None:
    run = fram.load(database, RUN).run
    rates = oracle.dense_rates(run)

    def dense() -> dict:
        return oracle.forward_pass(run, rates, run.sublegal_adjustment, run.size_limit)

    def every_column() -> list:
        year = forward_pass(run)
        return [year.column(column) for column in range(len(COLUMNS))]

    np.testing.assert_allclose(forward_pass(run).escapement, dense()["Escapement"], atol=1e-7)
    times = milliseconds({
        "dense pass": dense,
        "kype's pass": lambda: forward_pass(run),
        "  and all ten Mortality columns": every_column,
        "  after a change of size limit": lambda: forward_pass(run.changed(size_limit=run.size_limit)),
        "dense run, calibrated (4 passes)": lambda: oracle.project(run),
        "kype's run, calibrated": lambda: fram.project(run),
    })  # fmt: skip
    for name, spent in times.items():
        baseline = times["dense run, calibrated (4 passes)" if "calibrated" in name else "dense pass"]
        print(f"{name:36}{spent:8.2f} ms {baseline / spent:6.1f} x")


def command(database: Path, **environment: str) -> list[float]:
    """Seconds on the clock, CPU seconds and peak MB of `kype harvest run`."""
    arguments = [sys.executable, "-c", _MEASURED, "harvest", "run", str(database), "--run", str(RUN)]
    start = time.perf_counter()
    done = subprocess.run(arguments, capture_output=True, text=True, check=True, env=os.environ | environment)
    return [time.perf_counter() - start, *map(float, done.stdout.split()[-2:])]


def with_more_runs(source: Path, target: Path) -> Path:
    """A SQLite copy that holds each run, with its outputs, COPIES times."""
    with closing(sqlite3.connect(fram.export(source, target))) as connection, connection:
        for name, layout in TABLES.items():
            if layout.owner == "RunID":
                rest = ", ".join(f'"{column}"' for column in layout.columns[1:])
                for copy in range(1, COPIES):
                    selected = f'SELECT RunID + {1000 * copy}, {rest} FROM "{name}" WHERE RunID < 1000'
                    connection.execute(f'INSERT INTO "{name}" {selected}')
    return target


def commands(database: Path, scratch: Path) -> None:
    files = {
        "the database": database,
        "its runs as SQLite": fram.export(database, scratch / "runs.sqlite"),
        f"{COPIES} times the runs as SQLite": with_more_runs(database, scratch / "more.sqlite"),
    }
    line = "{:36}{:8.2f} s {:6.2f} CPU s {:6.0f} MB".format
    readers = {"without": "0", "with": "1"} if mdbtools() else {"without": "0"}
    for word, reader in readers.items():
        first = command(database, KYPE_CACHE=str(scratch / reader), KYPE_MDBTOOLS=reader)
        print(line(f"first run, {word} mdbtools", *first))
    for file in files.values():
        command(file)
    measured = np.median([[command(file) for file in files.values()] for _ in range(5)], axis=0)
    for name, figures in zip(files, measured, strict=True):
        print(line(f"cached, {name}", *figures))
    _, time_ratio, memory_ratio = measured[2] / measured[1]
    print(f"{COPIES} times the runs: {time_ratio:.2f} x the CPU time, {memory_ratio:.2f} x the memory")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["KYPE_CACHE"] = str(Path(folder) / "cache")
        path = Path(sys.argv[1]) if sys.argv[1:] else outside(DATABASE)
        passes(path)
        commands(path, Path(folder))
