"""A made-up RMIS download from simulated cohorts whose truth is known.

`python -m tests.tags.made_up FOLDER` writes the files of the example made-up-tags.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

SURVIVAL = {2: 0.7, 3: 0.8, 4: 0.9}
MATURATION = {2: 0.05, 3: 0.3, 4: 0.75, 5: 1.0}
VULNERABILITY = {2: 0.0, 3: 0.6, 4: 1.0, 5: 1.0}
RIVER_RATE, STRAY_RATE, RELEASE_MORTALITY = 0.2, 0.05, 0.15

# Fishery code, location code, location name, sample weight, months.
PLACES = {
    "north troll": (10, "1M1NW", "MADE-UP NORTH COAST", 4, (7, 8)),
    "south troll": (10, "3M32302  X1", "MADE-UP SOUTH COAST", 3, (5, 6)),
    "south sport": (40, "3M32302  X2", "MADE-UP SOUTH BANK", 3, (7, 8)),
    "river sport": (46, "3F99901  990001 R", "ALDER CR", 4, (9,)),
    "ALDER CR": (50, "3F99901  990001 H", "ALDER CR HATCHERY", 1, (10,)),
    "CEDAR R": (50, "3F99902  990002 H", "CEDAR R HATCHERY", 1, (10,)),
    "stray": (54, "3F99903  990003 R", "BIRCH CR", 2, (11,)),
}
OCEAN_RATES = {
    "ALDER CR": {"north troll": 0.18, "south troll": 0.08, "south sport": 0.07},
    "CEDAR R": {"north troll": 0.07, "south troll": 0.16, "south sport": 0.10},
}


def simulate(seed=1, tagged=20_000, broods=range(2003, 2013)):
    """Releases, recoveries, catch/sample rows, and each tag code's true number of fish at age 2."""
    generator = np.random.default_rng(seed)
    releases, recoveries, truth = [], [], {}
    for brood in broods:
        survival = generator.lognormal(np.log(0.008), 0.3)
        for number, (stock, clipped) in enumerate(
            [("ALDER CR", True), ("ALDER CR", False), ("CEDAR R", True)]
        ):
            code = f"099{number}{brood % 100:02}"
            releases.append(_release(code, stock, brood, clipped, tagged))
            truth[code] = generator.binomial(tagged, survival)
            for place, year, fish in _lives(generator, stock, brood, clipped, truth[code]):
                seen = generator.binomial(fish, 1 / PLACES[place][3])
                recoveries += [_recovery(generator, code, place, year) for _ in range(seen)]
        untagged = {
            "record_code": "N",
            "related_group_type": "",
            "related_group_id": "",
            "cwt_1st_mark": "",
            "cwt_1st_mark_count": "",
        }
        releases.append(_release(f"!99{brood}", "ALDER CR", brood, True, tagged * 5) | untagged)
    for year in range(broods[0] + 3, broods[-1] + 4):
        recoveries.append(
            _recovery(generator, "", "south sport", year) | {"tag_status": 2, "number_cwt_estimated": ""}
        )
    found = pd.DataFrame(recoveries).sort_values("recovery_date", kind="stable", ignore_index=True)
    found.insert(2, "recovery_id", [f"M{number:05}" for number in range(len(found))])
    return pd.DataFrame(releases), found, _catch_samples(found), truth


def _lives(generator, stock, brood, clipped, alive):
    for age, maturation in MATURATION.items():
        for place, rate in OCEAN_RATES[stock].items():
            hooked = generator.binomial(alive, rate * VULNERABILITY[age])
            # The sport fishery keeps only clipped fish.
            kept = clipped or place != "south sport"
            alive -= hooked if kept else generator.binomial(hooked, RELEASE_MORTALITY)
            yield place, brood + age, hooked * kept
        run = generator.binomial(alive, maturation)
        alive = generator.binomial(alive - run, SURVIVAL.get(age, 0))
        caught = generator.binomial(run, RIVER_RATE * (stock == "ALDER CR"))
        strays = generator.binomial(run - caught, STRAY_RATE)
        yield from (
            (place, brood + age, fish)
            for place, fish in (("river sport", caught), ("stray", strays), (stock, run - caught - strays))
        )


def _release(code, stock, brood, clipped, tagged):
    mark, paired = "5000" if clipped else "0000", stock == "ALDER CR"
    return {
        "record_code": "T",
        "tag_code_or_release_id": code,
        "species": 1,
        "run": 3,
        "brood_year": brood,
        "related_group_type": "D" * paired,
        "related_group_id": f"99{brood}D" * paired,
        "stock_location_code": PLACES[stock][1][:-1] + "S",
        "stock_location_name": stock,
        "hatchery_location_name": PLACES[stock][2],
        "cwt_1st_mark": mark,
        "cwt_1st_mark_count": tagged,
        "non_cwt_1st_mark": mark,
        "non_cwt_1st_mark_count": tagged * 3 if clipped else 0,
    }


def _recovery(generator, code, place, year):
    fishery, location, name, weight, months = PLACES[place]
    return {
        "record_code": "R",
        "reporting_agency": "MADEUP",
        "run_year": year,
        "recovery_date": f"{year}{generator.choice(months):02}{generator.integers(1, 29):02}",
        "fishery": fishery,
        "recovery_location_code": location,
        "recovery_location_name": name,
        "tag_status": 1,
        "tag_code": code,
        "catch_sample_id": f"{list(PLACES).index(place):03}",
        "number_cwt_estimated": weight,
    }


def _catch_samples(recoveries):
    caught = recoveries[(recoveries["fishery"] < 50) & (recoveries["tag_status"] == 1)]
    keys = ["catch_sample_id", "run_year", "fishery", "recovery_location_code", "number_cwt_estimated"]
    strata = caught.groupby(keys).size().reset_index(name="number_recovered_decoded")
    strata = strata.rename(
        columns={"run_year": "catch_year", "recovery_location_code": "catch_location_code"}
    )
    return strata.assign(
        reporting_agency="MADEUP",
        species=1,
        sample_type=1,
        number_sampled=1500,
        number_caught=1500 * strata["number_cwt_estimated"],
    )


def write(folder, **options):
    *frames, truth = simulate(**options)
    for name, frame in zip(("releases", "recoveries", "catch_samples"), frames, strict=True):
        frame.to_csv(Path(folder, f"{name}.csv"), index=False, lineterminator="\n")
    return truth


if __name__ == "__main__":
    write(sys.argv[1])
    parents = np.random.default_rng(1).lognormal(np.log(700), 0.6, 10).astype(int)
    pd.DataFrame({"year": range(2003, 2013), "spawners": parents}).to_csv(
        Path(sys.argv[1], "spawners.csv"), index=False, lineterminator="\n"
    )
