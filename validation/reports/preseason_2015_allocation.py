"""The salmon plan's worked allocations, and the quotas of 2014."""

from collections.abc import Iterator

import pandas as pd

from kype import rules
from validation.check import PUBLISHED

REPORT = "Pacific Fishery Management Council (2015), Preseason Report I: allocation"
TOPIC = "season"
CASES = r"ports_.*|.*_of_falcon_.*"


def figures() -> Iterator[tuple[str, str, object]]:
    for row in pd.read_csv(PUBLISHED / TOPIC / "allocation_examples.csv").itertuples():
        case, settings = f"{row.schedule}_{row.total}", {}
        if row.schedule == "ports":
            case += f"_add_on_{row.area_4b_add_on:.0f}"
            settings = {"add_on": row.area_4b_add_on, "round_to": 10 if "2014" in row.source else None}
        yield case, row.party, rules.allocate(row.schedule, row.total, **settings).shares[row.party]

    given = pd.read_csv(PUBLISHED / TOPIC / "inputs_2015.csv").set_index("quantity").value
    total = 2 * float(given["tribal_allocation_2014"])
    found = rules.allocate("klamath", total, river_harvest=given["river_recreational_allocation_2014"])
    yield "klamath_fall_2014", "river_share_of_non_tribal", found.river_share
    yield "klamath_fall_2014", "ocean_harvest", found.shares["ocean"]
    yield "klamath_fall_2014", "river_harvest", found.shares["tribal"] + found.shares["river_recreational"]
