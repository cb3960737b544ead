"""Constructed examples, for methods whose reports print no inputs, and two examples from R packages."""

from collections.abc import Iterator

import pandas as pd

from kype.cohort import reconstruct
from kype.cohort.mixed_catch import split_mixed_catch
from kype.escapement import estimate_escapement, mark_recapture
from kype.tags.equations import contribution
from validation.reports._cohort import TABLES, folder_of, listed, published

REPORT = (
    "Constructed examples (not field data), and the examples of the R packages FSA (Petersen) and cwtr "
    "(contribution)"
)
TOPIC = "cohort"
CASES = r"example_.*|petersen|tag_contribution"

Figures = Iterator[tuple[str, str, object]]


def figures() -> Figures:
    yield from _escapement()
    yield from _estuary()
    yield from _indicator()
    yield from _three_fisheries()
    found = mark_recapture(948, 421, 167)
    yield from listed("petersen", vars(found))
    chilkat = contribution(
        tags=1,
        catch=33666,
        sampled=7618,
        decoded_share=138 / 140,
        tagged_share=0.01886,
        inverse_share_variance=102.15,
    )
    yield from listed("tag_contribution", vars(chilkat))


def _escapement() -> Figures:
    study = {
        "year": 2000,
        "redds": {"table": "example_redds.csv", "fish_per_redd": 2.5},
        "index": {
            "table": "example_seine.csv",
            "efficiency": "rogue_seine_efficiency.csv",
            "standard_sets": 45,
        },
        "ages": "example_age_samples.csv",
    }
    parts = estimate_escapement(study, folder=TABLES).parts
    for reach in parts["redds"].working.itertuples():
        yield "example_redds", f"redds[{reach.reach}]", reach.redds
    yield "example_redds", "spawners", parts["redds"].years["fish"].item()
    yield "example_seine", "index", parts["index"].years["index"].item()
    for age in parts["ages"].working.itertuples():
        yield "example_age_composition", f"proportion[{age.age}]", age.share


def _estuary() -> Figures:
    stocks, catch = published("example_estuary_stocks"), published("example_estuary_catch")
    split = split_mixed_catch(
        stocks["fish_already_assigned"], stocks[[f"base_rate_{f}" for f in catch["fishery"]]], catch["catch"]
    )
    for stock, own in zip(stocks.itertuples(), split, strict=True):
        yield "example_estuary", f"terminal_run[{stock.stock}]", stock.fish_already_assigned + own.sum()
        yield "example_estuary", f"catch[{stock.stock},net_2c]", own[0]


def _indicator() -> Figures:
    ages = published("example_indicator").assign(brood_year=2000)
    columns = {
        ("escapement", "escapement"): ("ind_escapement", "ind_escapement"),
        ("net_landed", "terminal"): ("ind_net_landed", "ind_net_total"),
        ("sport_landed", "terminal"): ("ind_sport_landed", "ind_sport_total"),
        ("hook", "ocean"): ("ind_ocean_hook_total", "ind_ocean_hook_total"),
        ("net", "ocean"): ("ind_ocean_net_total", "ind_ocean_net_total"),
    }
    indicator = pd.concat(
        ages[["brood_year", "age"]].assign(
            fishery=fishery,
            stage=stage,
            fish=ages[landed],
            incidental=ages[total] - ages[landed],
            aeq=ages["ind_aeq"],
        )
        for (fishery, stage), (landed, total) in columns.items()
    )
    run = {"table": "run.csv", "escapement": "escapement", "catch": ["net_landed", "sport_landed"]}
    with folder_of(run=ages, indicator=indicator) as folder:
        found = reconstruct(
            {"method": "indicator", "ages": "3-6", "run": [run], "indicator": "indicator.csv"}, folder=folder
        )
    ocean = found.catches.query("stage == 'ocean'")
    yield "example_indicator", "terminal_run", found.rates["mature_run"].sum()
    for gear, fish in (ocean["fish"] * ocean["aeq"]).groupby(ocean["fishery"]).sum().items():
        yield "example_indicator", f"ocean_{gear}_aeq", fish
    yield "example_indicator", "recruits", found.broods["recruits"].item()


def _three_fisheries() -> Figures:
    ages = published("example_three_fisheries").assign(brood_year=2000)
    stages = ("ocean", "mainstem", "terminal")
    counts = pd.concat(
        [
            ages.assign(fishery=stage, fish=ages[f"{stage}_catch"], incidental=ages[f"{stage}_incidental"])
            for stage in stages
        ]
        + [ages.assign(fishery="escapement", fish=ages["escapement"], incidental=0)]
    )[["brood_year", "age", "fishery", "fish", "incidental"]]
    by_age = ages.set_index("age")
    study = {
        "ages": "2-5",
        "counts": "counts.csv",
        "fishery": [{"name": stage, "stage": stage} for stage in stages],
        "survival_to_next_age": by_age["survival_into_age"].shift(-1).dropna().to_dict(),
        "stray_rate": by_age["stray_rate"].to_dict(),
        "prespawn_mortality": by_age["prespawn_mortality"].to_dict(),
    }
    with folder_of(counts=counts) as folder:
        found = reconstruct(study, folder=folder)
    names = {
        "age2_recruits": "ocean_recruits",
        "catch_plus_escapement": "catch_plus_escapement",
        "aer_river_mouth": "adult_equivalent_run",
        "aer_spawning_grounds": "adult_equivalent_spawners",
    }
    yield from listed(
        "example_three_fisheries", {name: found.broods[column].item() for name, column in names.items()}
    )
    yield from listed(
        "example_three_fisheries", {f"maturation[{r.age}]": r.maturation for r in found.rates.itertuples()}
    )
