"""The report of a check against stored outputs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kype.document import Block, Caution, Document, Field, Heading, Table, Text, show
from kype.harvest.fram.reports.cautions import cautions, method

if TYPE_CHECKING:
    from kype.harvest.fram.checking import CheckResult

_FIRST_SHOWN = 8
_TABLE_FIELDS = (
    Field("table", "Stored table"),
    Field("cells", "Cells with fish", "integer"),
    Field("cells_off", "Cells that differ", "integer"),
    Field("worst", "Largest difference (fish)", "number", 7),
)
_MISMATCH_FIELDS = (
    Field("step", "Step", "integer"),
    Field("fishery", "Fishery"),
    Field("column", "Column"),
    Field("stock", "Stock"),
    Field("age", "Age", "integer"),
    Field("stored", "Stored (fish)", "number", 6),
    Field("computed", "Computed (fish)", "number", 6),
    Field("explanation", "Where to look"),
)


def check_document(result: CheckResult) -> Document:
    case, found = result.case, result.mismatches
    worst = max(result.worst.values())
    summary: list[Block] = [Table("tables", "Recomputed against stored", result.tables, _TABLE_FIELDS)]
    details: list[Block] = []
    if result.matches:
        lead = f"Recomputed from its inputs, {case.label} matches every stored cell to {result.tolerance:g} fish."
    else:
        first = found.iloc[0]
        causes = found[~found["follows"]] if not found["follows"].all() else found
        places = causes.loc[
            causes["fishery_id"].notna() & (causes["step"] == first["step"]), "fishery"
        ].tolist()
        lead = (
            f"Recomputed from its inputs, {case.label} does not match its stored outputs: cells differ by up to "
            f"{show.number(worst)} fish. The first difference is in step {first['step']}, "
            f"{'in ' + show.listed(places[:4]) if places else 'in the cohorts themselves'}."
        )
        caption = "The first differences, with each fishery's worst cell. Later ones may follow from these."
        summary += [
            Table("first_mismatches", caption, causes.head(_FIRST_SHOWN), _MISMATCH_FIELDS, saved=False),
            Text(_dates(result)),
        ]
        caption = "The worst cell of each fishery and step that differs, earliest first"
        details += [
            Heading("Every difference"),
            Table("mismatches", caption, found, _MISMATCH_FIELDS, search=True),
        ]
    if case.run.options.bias_correction and not result.matches:
        hint = (
            "FRAM meets a coho quota to one part in ten million, so a true match may need --tolerance 0.01."
        )
        summary.append(Text(hint, role="note"))
    if case.database.find_run(case.stored.id)["KypeOptions"]:
        summary.append(Caution("kype wrote this run's stored outputs, so this is no check against FRAM."))
    if result.set_aside:
        summary.append(
            Text(
                f"FRAM can overstate its FisheryMortality totals in {result.set_aside} of this run's fisheries and "
                "steps (selective quotas under a lowered size limit, and terminal fisheries after iteration). Those "
                "were compared through Mortality alone.",
                role="note",
            )
        )
    return Document(
        title=f"Check of {case.run.base.species} run {case.stored.id}",
        summary=[Text(lead, role="lead"), *cautions(case), *map(Caution, result.warnings), *summary],
        details=[*details, *method(case)],
        result={
            "run": case.stored.id,
            "matches": result.matches,
            "tolerance": result.tolerance,
            "worst": result.worst,
            "inputs_changed": case.stored.inputs_changed or None,
            "last_run": case.stored.last_run or None,
            "mismatches": found,
        },
        provenance=case.provenance(tolerance=result.tolerance),
        passed=result.matches,
    )


def _dates(result: CheckResult) -> str:
    changed, ran = result.case.stored.inputs_changed, result.case.stored.last_run
    # Only dates written year first sort as text.
    stale = changed[4:5] == ran[4:5] == "-" and changed > ran
    return (
        f"The inputs were last changed {changed or 'at an unknown time'} (ModifyInputDate), and FRAM last ran them "
        f"{ran or 'at an unknown time'} (RunTimeDate)"
        f"{', so the stored outputs are older than the inputs' if stale else ''}. Base-period tables are shared "
        "between runs and carry no date, so they too may have been edited since."
    )
