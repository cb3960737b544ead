"""The report of backwards mode."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kype.document import Block, Caution, Document, Field, Table, Text, show
from kype.harvest.fram import frames
from kype.harvest.fram.reports.cautions import cautions, method
from kype.harvest.fram.reports.run import STOCK_FIELDS, run_details, run_figures

if TYPE_CHECKING:
    from kype.harvest.fram.reversing import BackwardsResult

_FIELDS = (
    Field("stock", "Stock"),
    Field("age", "Age"),
    Field("target", "Observed, supplied (fish)", "fish", 1),
    Field("returns", "Modeled (fish)", "fish", 1),
    Field("recruits_before", "Recruits before (fish)", "fish"),
    Field("recruits", "Recruits, solved (fish)", "fish"),
)


def backwards_document(result: BackwardsResult) -> Document:
    targets, case = result.targets, result.case
    figures = {"converged": result.converged, "rounds": result.rounds, "targets": targets}
    title = f"Backwards run from {result.start.label}"
    if not result.converged:
        missed = targets[~targets["met"]]
        lead = (
            f"No recruits were found that meet {len(missed)} of the {len(targets)} targets in {result.rounds} rounds, "
            "so no scenario is given. A target may be smaller than the quotas that count toward it, or an effort may "
            "take a whole cohort, however large. Correct these targets or those fisheries. To go on without them, give "
            "--targets the met_targets.csv that --out writes."
        )
        table = Table(
            "unmet_targets", "The targets that were not met, at the last round", missed, _FIELDS[:4]
        )
        summary: list[Block] = [Text(lead, role="lead"), *map(Caution, result.warnings), table]
        return Document(
            title=title,
            summary=summary,
            result=figures,
            provenance=result.provenance,
            passed=False,
            files={"met_targets.csv": result.met_targets} if targets["met"].any() else {},
        )
    counted = f"{len(targets)} targets" if len(targets) > 1 else "target"
    lead = (
        f"To meet the {counted}, those stocks and ages must have started the year with "
        f"{show.fish(targets['recruits'].sum())} fish, where the run had {show.fish(targets['recruits_before'].sum())}."
    )
    solved = [
        Field("recruits", "Recruits (fish)", "fish") if f.name == "recruits" else f for f in STOCK_FIELDS
    ]
    return Document(
        title=title,
        summary=[
            Text(lead, role="lead"),
            *map(Caution, result.warnings),
            *cautions(case),
            Table("targets", "Each target", targets, _FIELDS, search=len(targets) > 20),
        ],
        details=[
            Table(
                "stocks", "Each stock, with the solved recruits", frames.stock_frame(case.projection), solved
            ),
            *run_details(case),
            *method(case),
            Text(
                f"Recruit scalars were adjusted for {result.rounds} rounds, until each target was met by the modeled "
                "escapement plus the catch listed with it. Backwards mode is checked by undoing forward runs, not "
                "against FRAM's own backwards runs. The file scenario.toml holds the solved scalars.",
                role="method",
            ),
        ],
        result=run_figures(case) | figures,
        provenance=result.provenance,
        files={
            "scenario.toml": case.scenario.to_toml(f"Recruits solved backwards from {result.start.label}.")
        },
    )
