"""The Rogue River's seine index, its calibration, and cohorts from borrowed ocean rates."""

from collections.abc import Iterator

import pandas as pd

from kype.cohort import reconstruct
from kype.escapement import estimate_escapement
from kype.examples import find_example
from validation.reports._cohort import TABLES, folder_of, listed, published

REPORT = "Confer and Falcy (2014), Conservation objective for southern Oregon coastal Chinook"
TOPIC = "cohort"
CASES = r"rogue_.*"


def figures() -> Iterator[tuple[str, str, object]]:
    flows = [1000, 1700, 2317, 2999, 3000, 4500]
    weeks = pd.DataFrame({"year": 2000, "week": range(1, 7), "catch": 1, "flow": flows})
    with folder_of(weeks=weeks, curve=published("rogue_seine_efficiency")) as folder:
        seine = estimate_escapement(
            {"index": {"table": "weeks.csv", "efficiency": "curve.csv"}}, folder=folder
        )
    for flow, efficiency in zip(flows, seine.parts["index"].working["efficiency"], strict=True):
        yield "rogue_seine", f"efficiency_percent[{flow}]", 100 * efficiency

    index = {"table": "rogue_huntley_index.csv", "columns": {"index": "huntley_index"}}
    calibration = {"table": "rogue_mark_recapture.csv", "tagging_mortality": 0.1}
    first = estimate_escapement({"index": index | {"calibration": calibration}}, folder=TABLES)
    second = estimate_escapement({"index": index | {"expansion": 1 / 0.40}}, folder=TABLES)
    for row in first.parts["index"].calibration.itertuples():
        yield "rogue_calibration", f"adjusted_estimate[{row.year}]", row.adjusted
        yield "rogue_calibration", f"ratio[{row.year}]", row.ratio
    yield "rogue_calibration", "expansion", first.parts["index"].expansion.factor
    for number, found in enumerate((first, second), 1):
        yield from listed(
            "rogue_passage",
            {f"passage_method{number}[{r.year}]": r.passage for r in found.years.itertuples()},
        )

    # The report counts the age-6 return of brood 2006, which it did not yet have, as none.
    found = reconstruct(find_example("rogue-cohort").path, include_incomplete=True, replicates=0)
    ocean = found.catches.query("stage == 'ocean'").groupby("brood_year")["fish"].sum()
    yield from listed(
        "rogue_cohort", {f"aeq_recruits[{r.brood_year}]": r.recruits for r in found.broods.itertuples()}
    )
    yield from listed("rogue_cohort", {f"ocean_harvest[{brood}]": fish for brood, fish in ocean.items()})
