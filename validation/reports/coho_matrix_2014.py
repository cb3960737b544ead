"""The example `coho-risk-2014` against Tables 9, 11 and 12. Its risks are a calibration, not a reproduction."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from kype import risk
from kype.examples import find_example
from validation.check import PUBLISHED, expected

REPORT = "Lower Columbia coho matrix review (2014)"
TOPIC = "risk"
CASES = r"2014/.*"

REPLICATES = 100_000
Figures = Iterator[tuple[str, str, float]]


def _table(name: str) -> pd.DataFrame:
    return pd.read_csv(PUBLISHED / TOPIC / f"{name}.csv")


def _simulated(study: risk.RiskStudy) -> Figures:
    outcomes = risk.simulate(study, replicates=REPLICATES)
    for row, change in zip(outcomes.rules.itertuples(), outcomes.differences("2e").itertuples(), strict=True):
        yield row.rule, "median_risk", row.median_critical
        yield row.rule, "five_highest_risk", row.five_highest_critical
        yield row.rule, "five_highest_risk_minus_2e", change.risk
        yield row.rule, "simulated_effective_rate", row.effective_rate
    for rule, cells in outcomes.cells.groupby("rule"):
        yield rule, "low_seeding_frequency", cells["frequency"][cells["row"] == "very_low"].sum()
        for cell in cells.itertuples():
            yield rule, f"cell_frequency/{cell.row}/{cell.column}", cell.frequency


def _survival(study: risk.RiskStudy) -> Figures:
    bounds = _table("survival_frequencies_2014")["survival_index"]
    steps = [*({"up_to": bound, "rate": 0} for bound in bounds), {"rate": 0}]
    bands = study.with_rules({"name": "bands", "sees": "survival", "steps": steps})
    shares = risk.simulate(bands, replicates=REPLICATES).cells["frequency"].cumsum()
    for bound, share in zip(bounds, shares, strict=False):
        yield "survival", f"cumulative_frequency/{bound}", share
    series = _table("marine_survival").query("1974 <= brood_year <= 2010")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "years.csv"
        series[["return_year", "survival_index"]].rename(columns={"return_year": "year"}).to_csv(
            path, index=False
        )
        past = risk.assess(bands.changed({"observed": str(path)}), replicates=1).retrospective
    yield "survival", "mean_index_percent/1974-2010", 100 * past.mean_inputs["survival"]


def _effective_rates(study: risk.RiskStudy) -> Figures:
    printed = dict(list(_table("rate_frequencies_2014").groupby("rule")))
    low_seeding = _table("risks_2014").set_index("rule")["low_seeding_frequency"]
    matrices = {
        strategy.name: strategy.rates for strategy in study.strategies if strategy.name.startswith("7-5b")
    }
    for rule, rows in printed.items():
        if rule not in matrices:
            yield (
                rule,
                "effective_rate",
                risk.effective_rate(rows["rate_from"], rows["frequency"], rows["rate_to"]),
            )
    for rule, rates in matrices.items():
        columns = printed["5b"]["frequency"].to_numpy()
        frequencies = [low_seeding[rule] * columns, (1 - low_seeding[rule]) * columns]
        yield rule, "effective_rate", risk.effective_rate(rates, frequencies)


def _retrospective(study: risk.RiskStudy) -> Figures:
    past = risk.assess(study, replicates=1).retrospective
    for row in past.rates.itertuples():
        yield f"retrospective/{row.rule}", f"rate/{row.year}", row.allowed_rate
    for row in past.means.itertuples():
        yield f"retrospective/{row.rule}", "mean_rate", row.mean_rate


def figures() -> Figures:
    study = risk.load(find_example("coho-risk-2014").path)
    for part in (_simulated, _survival, _effective_rates, _retrospective):
        for case, quantity, value in part(study):
            if (f"2014/{case}", quantity) in expected(TOPIC):
                yield f"2014/{case}", quantity, value
