"""A coho cohort through five steps, with the printed deaths entered as quotas."""

from collections.abc import Iterator

import pandas as pd

from validation.check import PUBLISHED
from validation.reports._coho import coho_case

REPORT = "FRAM documentation, coho Table 3 (an illustration, not a run)"
TOPIC = "harvest"
CASES = r"coho_ladder"


def figures() -> Iterator[tuple[str, str, float]]:
    steps = pd.read_csv(PUBLISHED / "harvest" / "coho_ladder.csv")
    # The two stocks are alike, so each takes half of a quota.
    fisheries = [
        {
            "TimeStep": step.time_step,
            "FisheryFlag": 2,
            "Quota": 2 * step.fishing_deaths,
            "rate": 0.1,
            "drop_off": 0,
        }
        for step in steps.itertuples()
    ]
    year = coho_case(steps["start_cohort"][0], steps["natural_mortality"], fisheries).projection
    for step in range(2, 6):
        yield "coho_ladder", f"start_cohort_step_{step}", year.start_cohort[0, 0, step - 1]
    yield "coho_ladder", "escapement", year.spawners[0]
