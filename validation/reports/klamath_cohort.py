"""Klamath recruits from ocean abundance. The rates are solved back from the same table: a check of the equation."""

from collections.abc import Iterator

from kype.cohort import reconstruct
from validation.reports._cohort import TABLES

REPORT = "Salmon Technical Team (2005), Klamath River fall Chinook stock-recruitment analysis, Table A1"
TOPIC = "cohort"
CASES = r"klamath_aeq"


def figures() -> Iterator[tuple[str, str, float]]:
    abundance = {"table": "klamath_implied_inputs.csv", "columns": {"abundance": "ocean_age3_sept1"}}
    found = reconstruct(
        {"method": "ocean-abundance", "ages": "3-5", "abundance": abundance, "replicates": 0}, folder=TABLES
    )
    for brood in found.broods.itertuples():
        yield "klamath_aeq", f"recruits[{brood.brood_year}]", brood.recruits
