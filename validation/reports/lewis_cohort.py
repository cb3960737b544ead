"""Cohorts of tagged Lewis River spring Chinook, from catch at age.

The report's medians and means over broods are not checked: RMIS has since changed for three of the 21.
"""

from collections.abc import Iterator

from kype.cohort import Reconstruction, reconstruct
from kype.examples import find_example
from validation.reports._cohort import LEWIS, published

REPORT = LEWIS
TOPIC = "cohort"
CASES = r"lewis_(cohort|summary)"


def brood_figures(found: Reconstruction) -> Iterator[tuple[str, str, float]]:
    """The columns of the report's Tables 11 and 12, which tally estuary sport as ocean catch."""
    lumped = published("lewis_fishery_groups").groupby("pooled_group")["lumped_group"].first()
    columns = {name.lower(): group.lower().replace(" ", "_") for name, group in lumped.items()}
    catches = found.catches.assign(column=found.catches["fishery"].str.lower().map(columns))
    table = catches.pivot_table("fish", "brood_year", "column", aggfunc="sum", fill_value=0)
    broods = found.broods.set_index("brood_year").rename(columns={"ocean_recruits": "age3_recruits"})
    maturation = found.rates.pivot(index="brood_year", columns="age", values="maturation")[[3, 4, 5]]
    table = table.join(broods[["catch_plus_escapement", "age3_recruits", "adult_equivalent_run"]])
    for (brood, name), value in table.join(maturation.add_prefix("maturation_age")).stack().items():
        yield "lewis_cohort", f"{name}[{brood}]", value


def figures() -> Iterator[tuple[str, str, float]]:
    yield from brood_figures(reconstruct(find_example("lewis-cohort").path, replicates=0))
