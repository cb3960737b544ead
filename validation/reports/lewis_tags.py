"""Lewis River recoveries and strays, from the raw RMIS files."""

from collections.abc import Iterator

from kype import tags
from validation.check import outside
from validation.reports._cohort import LEWIS, TABLES

REPORT = LEWIS
TOPIC = "cohort"
CASES = r"lewis_tags"


def figures() -> Iterator[tuple[str, str, float]]:
    files = [outside("rmis/lewis_recoveries.csv"), outside("rmis/lewis_releases.csv")]
    groups = tags.summarize_releases(files[1]).groups
    yield "lewis_tags", "tag_codes", len(groups)
    yield "lewis_tags", "tagged_fish_released", groups["tagged"].sum()
    summary = tags.summarize(files, fisheries=TABLES / "lewis_fishery_groups.csv", year="1988-2012")
    for group, fish in summary.estimated.items():
        yield "lewis_tags", f"estimated_to_2012[{group}]", fish
    strays = tags.stray_rate(files, home=["LEWIS", "MERWIN"], year="1988-2012").to_frame().set_index("kind")
    yield "lewis_tags", "hatchery_out_of_basin_to_2012", strays.loc["hatchery", "away"]
    yield "lewis_tags", "hatchery_stray_fraction_to_2012", strays.loc["hatchery", "stray_rate"]
    yield "lewis_tags", "spawning_ground_tags_to_2012", strays.loc["spawning_ground", "tags"]
