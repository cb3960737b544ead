"""Summarizing 5 million recoveries, against pandas only reading them as text.

    python -m benchmarks.tags [--rows 5000000]

The files are copies of three real years of Chinook recoveries, each copy with new recovery ids. They need the
outside RMIS files (see KYPE_OUTSIDE) and about 1 GB of temporary disk. Peak memory needs Linux or macOS.
"""

import argparse
import csv
import gzip
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from validation.check import outside

YEARS = ("1993_v41_zeros_lost", "2021_v42", "2024_v50")
PANDAS = (
    "import sys, pandas; print(len(pandas.concat([pandas.read_csv(f, dtype=str) for f in sys.argv[1:]])))"
)
COPY = "\x01"  # Stands where each copy's number goes, at the start of the recovery id.


def templates() -> list[list[str]]:
    found = []
    for year in YEARS:
        with gzip.open(
            outside(f"rmis/recoveries_chinook_{year}.csv.gz"), "rt", encoding="utf-8", newline=""
        ) as file:
            header, *rows = csv.reader(file)
        at, text = header.index("recovery_id"), io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [header, *([*r[:at], COPY + r[at], *r[at + 1 :]] for r in rows)]
        )
        found.append(text.getvalue().splitlines(keepends=True))
    return found


def write_quarters(folder: Path, rows: int) -> list[list[Path]]:
    """Four lists of files, each of which holds a quarter of the rows."""
    years, quarters, copy = cycle(templates()), [], 0
    for _ in range(4):
        files, wanted = [], rows // 4
        while wanted:
            lines, copy = next(years)[: wanted + 1], copy + 1
            files.append(folder / f"recoveries_{copy}.csv")
            files[-1].write_text("".join(lines).replace(COPY, f"{copy}x"), encoding="utf-8")
            wanted -= len(lines) - 1
        quarters.append(files)
    return quarters


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str

    def line(self, name: str, rows: int) -> str:
        return f"{name:8}{rows:>11,}{self.seconds:>9.1f}{self.cpu_seconds:>13.1f}{self.megabytes:>9,.0f}"


def measure(*arguments: object) -> Run:
    """Run a fresh Python process, so that its imports and its peak memory count."""
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    assert child.stdout is not None
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments[:3]} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Run(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak, output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    releases = outside("rmis/releases_chinook_v50.csv.gz")
    with tempfile.TemporaryDirectory() as folder:
        quarters = write_quarters(Path(folder), parser.parse_args().rows)
        print(f"{'':8}{'rows':>11}{'seconds':>9}{'CPU seconds':>13}{'peak MB':>9}")
        for count in (1, 2, 4):
            files = [file for quarter in quarters[:count] for file in quarter]
            kype = measure("-m", "kype", "tags", *files, "--releases", releases, "--json")
            result = json.loads(kype.output)["result"]
            assert result["mended"]["repeated_rows"] == 0, "the copies must all count"
            print(kype.line("kype", result["rows"]), flush=True)
        pandas = measure("-c", PANDAS, *files)
        assert int(pandas.output) == result["rows"]
        print(pandas.line("pandas", result["rows"]))
        print(
            f"kype is {pandas.seconds / kype.seconds:.1f} times as fast as pandas "
            f"({pandas.cpu_seconds / kype.cpu_seconds:.1f} by CPU time), "
            f"in {kype.megabytes / pandas.megabytes:.0%} of its memory."
        )


if __name__ == "__main__":
    main()
