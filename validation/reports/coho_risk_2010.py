"""The example `coho-risk-2010` against Tables E13-4 to E13-7."""

from collections.abc import Iterator

from kype import risk
from kype.examples import find_example

REPORT = "Lower Columbia coho risk assessment (2010)"
TOPIC = "risk"
CASES = r"2010/.*"

REPLICATES = 100_000
POPULATIONS = {
    "High reference": "high_reference",
    "Low reference": "low_reference",
    "Clackamas": "clackamas",
    "Sandy": "sandy",
    "Elochoman/Skamokawa": "elochoman_skamokawa",
    "Grays River": "grays",
}
# The report prints no cap on the realized rate, and its 50% column fits these two best.
OTHER_CAPS = {0.9: ("Clackamas", "Sandy"), 0.8: ("Elochoman/Skamokawa", "Grays River")}


def _risks(
    outcomes: risk.Outcomes, populations: tuple[str, ...], ending: str = ""
) -> Iterator[tuple[str, str, float]]:
    for row in outcomes.risks[outcomes.risks["population"].isin(populations)].itertuples():
        rule = f"fixed_{int(row.rule[:-1]):02}" if row.rule.endswith("%") else row.rule.replace(" ", "_")
        case = f"2010/{POPULATIONS[row.population]}/{rule}{ending}"
        yield case, "quasi_extinction_risk", row.quasi_extinction
        yield case, "critical_risk", row.critical


def figures() -> Iterator[tuple[str, str, float]]:
    study = risk.load(find_example("coho-risk-2010").path, replicates=REPLICATES)
    outcomes = risk.simulate(study)
    yield from _risks(outcomes, tuple(POPULATIONS))
    for cap, populations in OTHER_CAPS.items():
        capped = study.changed({"fishery.max_rate": cap}).with_rules({"rate": 0.5})
        yield from _risks(risk.simulate(capped), populations, f"/cap_{cap}")
    for cell in outcomes.cells.itertuples():
        if cell.rule == "matrix" and cell.population in ("Clackamas", "Grays River"):
            yield (
                f"2010/{POPULATIONS[cell.population]}/matrix",
                f"cell_frequency/{cell.row}/{cell.column}",
                cell.frequency,
            )
