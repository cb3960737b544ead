"""Sacramento winter Chinook by month, from the authors' raw files and the study beside this module."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

from kype.cohort import reconstruct
from validation.check import outside
from validation.reports._cohort import listed

REPORT = (
    "Cohort reconstruction of Sacramento winter Chinook in the repository "
    "echenfishbitch/example-cohort-reconstruction"
)
TOPIC = "cohort"
CASES = r"winter_run_.*"


def figures() -> Iterator[tuple[str, str, object]]:
    study = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    found = reconstruct(study, folder=outside("rmis/winter_run"), replicates=2000)
    points = {
        f"release_to_age2_survival[{r.brood_year}]": r.early_survival for r in found.broods.itertuples()
    }
    bounds = {}
    for row in found.rates.to_dict("records"):
        age, brood = row["age"], row["brood_year"]
        points[f"abundance_age{age}_march[{brood}]"] = row["abundance"]
        for name, column in (("maturation", "maturation"), ("impact_rate", "ocean_rate")):
            points[f"{name}_age{age}[{brood}]"] = row[column]
            bounds[f"{name}_age{age}_lower[{brood}]"] = row[f"{column}_low"]
            bounds[f"{name}_age{age}_upper[{brood}]"] = row[f"{column}_high"]
    yield from listed("winter_run_cohort", points)
    yield from listed("winter_run_bootstrap", bounds)
