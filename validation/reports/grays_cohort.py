"""Grays Harbor strays, adult equivalents and recruits. The report prints no inputs by age, only their sums."""

from collections.abc import Iterator

from kype.cohort import reconstruct
from kype.equations.adult_equivalents import adult_equivalent_factors
from kype.escapement import estimate_escapement
from validation.reports._cohort import GRAYS, folder_of, listed, published

REPORT = GRAYS
TOPIC = "cohort"
CASES = r"grays_(strays|recruits|aeq)"


def figures() -> Iterator[tuple[str, str, object]]:
    rates = published("grays_stray_rates").set_index("hatchery")["mean_stray_rate"].to_dict()
    returns = (
        published("grays_hatchery_returns").melt("return_year", list(rates), "hatchery", "rack").dropna()
    )
    with folder_of(returns=returns) as folder:
        strays = estimate_escapement(
            {"strays": {"table": "returns.csv", "rates": rates}}, folder=folder
        ).parts["strays"]
    yield from listed(
        "grays_strays",
        {
            f"hatchery_origin_spawners[{r.hatchery},{r.year}]": r.hatchery_origin
            for r in strays.working.itertuples()
        },
    )

    run = {
        "table": "production.csv",
        "ocean": ["ocean_troll_sport_aeq", "ocean_net_aeq"],
        "catch": ["estuary_sport", "nontreaty_net", "treaty_net", "freshwater_sport"],
        "escapement": ["natural_escapement"],
    }
    for basin, production in published("grays_production").groupby("basin"):
        with folder_of(production=production) as folder:
            # The table is by brood, so the one age that a study must name changes nothing.
            found = reconstruct(
                {"method": "returns", "ages": 4, "run": [run], "replicates": 0}, folder=folder
            )
        for brood in found.broods.itertuples():
            yield "grays_recruits", f"recruits[{basin},{brood.brood_year}]", brood.recruits

    for (stock, brood), ages in published("grays_maturation_aeq").groupby(["stock", "brood_year"]):
        factors = adult_equivalent_factors(ages["maturation"], ages["survival_to_next_age"])
        yield from listed(
            "grays_aeq", {f"aeq[{stock},{brood},{a}]": f for a, f in zip(ages["age"], factors, strict=True)}
        )
