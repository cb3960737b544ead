"""Cohorts of tagged Lewis River spring Chinook, from catch at age."""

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
    found = reconstruct(find_example("lewis-cohort").path, replicates=0)
    yield from brood_figures(found)
    medians = found.rates.groupby("age")["maturation"].median()
    for age in (3, 4, 5):
        yield "lewis_summary", f"median_maturation_age{age}", medians[age]
    for name, measure in (("age3_recruits", "ocean_recruits"), ("aer", "adult_equivalent_run")):
        ratios = found.broods[measure] / found.broods["catch_plus_escapement"]
        yield "lewis_summary", f"mean_ratio_{name}_to_catch_plus_escapement", ratios.mean()
