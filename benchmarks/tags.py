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


def measure(*arguments: object) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output of a fresh Python process."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    assert child.stdout is not None
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments[:3]} failed")
    return (
        time.perf_counter() - start,
        usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
        output,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    releases = outside("rmis/releases_chinook_v50.csv.gz")
    with tempfile.TemporaryDirectory() as folder:
        quarters = write_quarters(Path(folder), parser.parse_args().rows)
        print(f"{'':8}{'rows':>11}{'seconds':>9}{'peak MB':>9}{'s per million':>15}")
        for count in (1, 2, 4):
            files = [file for quarter in quarters[:count] for file in quarter]
            seconds, peak, output = measure("-m", "kype", "tags", *files, "--releases", releases, "--json")
            result = json.loads(output)["result"]
            assert result["mended"]["repeated_rows"] == 0, "the copies must all count"
            print(
                f"{'kype':8}{result['rows']:>11,}{seconds:>9.1f}{peak:>9,.0f}{1e6 * seconds / result['rows']:>15.2f}",
                flush=True,
            )
        baseline, memory, output = measure("-c", PANDAS, *files)
        assert int(output) == result["rows"]
        print(
            f"{'pandas':8}{int(output):>11,}{baseline:>9.1f}{memory:>9,.0f}{1e6 * baseline / int(output):>15.2f}"
        )
        print(
            f"kype is {baseline / seconds:.1f} times as fast as pandas, in {peak / memory:.0%} of its memory."
        )


if __name__ == "__main__":
    main()
