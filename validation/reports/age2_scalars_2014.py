"""The age-2 cohorts and scalars of 2012, from the cohorts printed for the original run."""

from collections.abc import Iterator

import pandas as pd

from kype.harvest.reviewed.age2 import balanced_age2
from validation.check import PUBLISHED

REPORT = "Rankis (2014), age-2 recruit scalars: Tables 6 and 7, Appendix A"
TOPIC = "harvest"
CASES = r"age2_2012_.*"


def figures() -> Iterator[tuple[str, str, float]]:
    cohorts = pd.read_csv(PUBLISHED / "harvest" / "age2_cohorts_2012.csv").query("run == 'original'")
    start = cohorts.set_index(["stock", "age", "time_step"])["start_cohort"]
    for base in pd.read_csv(PUBLISHED / "harvest" / "age2_base_cohorts.csv").itertuples():
        cohort = float(
            balanced_age2(start[base.stock, 2, 1], start[base.stock, 3, 1], start[base.stock, 3, 4])
        )
        yield f"age2_2012_{base.stock}", "new_age2_cohort", cohort
        yield f"age2_2012_{base.stock}", "new_age2_scalar", cohort / base.base_cohort_age2
