"""Three real Chinook runs, recomputed from the Access file's inputs and held against its stored outputs."""

import csv
from collections.abc import Iterator

from kype.harvest import fram
from validation.check import outside

REPORT = "Chinook FRAM preseason database (December 2020), github.com/FRAMverse/FRAM"
TOPIC = "fram"
CASES = r"stored_run_.*"

DATABASE = "fram/chinook_preseason_2020.mdb.gz"


def size_limits_used(run: int) -> dict:
    """The scenario that restores the base size limits that were edited after FRAM made a run."""
    with outside("fram/base_size_limit_overrides.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if int(row["RunID"]) == run]
    keys = {"fisheries": "FisheryID", "steps": "TimeStep", "base_size_limit": "BaseSizeLimitUsed"}
    return {"change": [{key: int(row[column]) for key, column in keys.items()} for row in rows]}


def figures() -> Iterator[tuple[str, str, float]]:
    for run in (200, 192, 194):
        checked = fram.check(outside(DATABASE), run, size_limits_used(run))
        for table, fish in checked.worst.items():
            yield f"stored_run_{run}", f"worst_{table}_difference", fish
        for stock in (7, 17, 25) if run == 192 else ():
            rate = checked.case.projection.exploitation_rate(stock)
            yield f"stored_run_{run}", f"exploitation_rate_stock_{stock}", rate
