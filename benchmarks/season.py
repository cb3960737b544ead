"""The season and the help page, each as a whole command, beside a bare import of pandas."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

REPEATS = 5
# Each command reports its own peak memory, which needs Linux or macOS.
REPORT = (
    "import atexit, resource, sys;"
    "atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr));"
)
KYPE = "from kype.cli import main; sys.exit(main())"


def measure(code: str, *arguments: str, cache: str | None = None) -> tuple[float, float]:
    """Median seconds and peak MB. With no cache given, each run starts with an empty one."""
    seconds, peaks = [], []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as empty:
            start = time.perf_counter()
            done = subprocess.run(
                [sys.executable, "-c", REPORT + code, *arguments],
                env=os.environ | {"KYPE_CACHE": cache or empty},
                capture_output=True,
                check=True,
            )
            seconds.append(time.perf_counter() - start)
        peaks.append(int(done.stderr.split()[-1]) / (1e6 if sys.platform == "darwin" else 1e3))
    return statistics.median(seconds), max(peaks)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        season = ("season", "--example", "pacific-2015", "--out", f"{folder}/out")
        figures = {
            "import pandas": measure("import pandas"),
            "kype --help": measure(KYPE, "--help"),
            "kype season": measure(KYPE, *season, cache=folder),
            "kype season, first ever run": measure(KYPE, *season),
        }
    baseline = figures["import pandas"][0]
    for name, (seconds, megabytes) in figures.items():
        print(f"{name:<30}{seconds:6.2f} s{seconds / baseline:7.2f} x pandas{megabytes:6.0f} MB")


if __name__ == "__main__":
    main()
