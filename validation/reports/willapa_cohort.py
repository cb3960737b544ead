"""Willapa Bay coho: terminal runs by origin, and recruits of one age."""

from collections.abc import Iterator

from kype.cohort import reconstruct
from kype.escapement import estimate_escapement
from kype.examples import find_example
from validation.reports._cohort import TABLES

REPORT = (
    "Salmon Technical Team and Washington Department of Fish and Wildlife (2014), "
    "Status determination criteria for Willapa Bay natural coho, Tables 2 and 3"
)
TOPIC = "cohort"
CASES = r"willapa_.*"


def figures() -> Iterator[tuple[str, str, float]]:
    example = find_example("willapa-cohort")
    natural = reconstruct(example.path, replicates=0)
    run = {
        "table": "counts.csv",
        "escapement": ["spawners_hatchery", "rack_hatchery"],
        "catch": ["sport_hatchery", "commercial_hatchery"],
    }
    hatchery = reconstruct(
        {"method": "returns", "ages": 3, "run": [run], "replicates": 0}, folder=example.folder
    )
    for origin, found in (("natural", natural), ("hatchery", hatchery)):
        for row in found.rates.itertuples():
            yield "willapa_terminal_run", f"terminal_run_{origin}[{row.year}]", row.mature_run

    # The report's recruits start from its printed totals, one of which is not the sum of its parts.
    totals = {"table": "willapa_terminal_run.csv", "escapement": "terminal_run_natural"}
    study = {
        "method": "ocean-rates",
        "ages": 3,
        "run": [totals],
        "ocean_rates": "willapa_recruits.csv",
        "replicates": 0,
    }
    for brood in reconstruct(study, folder=TABLES).broods.itertuples():
        yield "willapa_recruits", f"recruits[{brood.brood_year + 3}]", brood.recruits

    counts = {"table": "willapa_terminal_run.csv", "columns": {"fish": "spawners_total"}}
    strays = counts | {"columns": {"rack": "rack_hatchery", "hatchery_origin": "spawners_hatchery"}}
    years = estimate_escapement({"counts": counts, "strays": strays}, folder=TABLES).years
    yield (
        "willapa_recruits",
        "mean_natural_origin_fraction",
        (years["natural_origin"] / years["spawners"]).mean(),
    )
