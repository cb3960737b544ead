"""Humptulips releases, and the Grays Harbor and Queets tag groups, from the raw RMIS files."""

from collections.abc import Iterator

import pandas as pd

from kype import tags
from validation.check import outside
from validation.reports._cohort import GRAYS, listed, published

REPORT = GRAYS
TOPIC = "cohort"
CASES = r"humptulips_releases|grays_tag_groups"

# Inferred: the report's own database sorts fisheries in a way that it does not print.
PRETERMINAL = pd.DataFrame(
    [("preterminal", 10, 69, place) for place in ("1M", "2M", "5M")]
    + [("preterminal", code, code, "3M") for code in (10, 15, 40, 41, 42)],
    columns=["group", "fishery", "last_fishery", "location"],
)


def figures() -> Iterator[tuple[str, str, object]]:
    sites = ["HUMPTULIPS R 22.0004", "STEVENS CR 22.0064"]
    broods = tags.summarize_releases(
        outside("rmis/releases_chinook_v50.csv.gz"), release_site=sites
    ).to_frame()
    names = {"adclipped": "clipped", "unclipped": "unclipped", "adclipped_tagged": "tagged_clipped"}
    yield from listed(
        "humptulips_releases",
        {
            f"{name}[{row['brood_year']}]": row[column]
            for row in broods.to_dict("records")
            for name, column in names.items()
        },
    )

    files = [outside(f"rmis/grays_queets_{kind}.csv") for kind in ("recoveries", "releases")]
    summary = tags.summarize(files, fisheries=PRETERMINAL)
    caught = summary.by("tag_code", "group").set_index(["group", "tag_code"])["estimated"]["preterminal"]
    released = summary.download.chosen.set_index("tag_code")["tagged_clipped"]
    for code in published("grays_tag_groups")["tag_code"].astype(str):
        yield "grays_tag_groups", f"adclipped_tagged[{code}]", released[code]
        yield "grays_tag_groups", f"preterminal_estimated[{code}]", caught[code]
