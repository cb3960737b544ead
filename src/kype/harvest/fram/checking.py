"""Recomputing a run, and holding it against the outputs that FRAM stored."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kype.document import Document
from kype.errors import InputError
from kype.harvest.fram.arrays import LARGEST
from kype.harvest.fram.case import Case, DatabaseLike, load
from kype.harvest.fram.inputs import SELECTIVE
from kype.harvest.fram.loading import output_reader
from kype.harvest.fram.names import Floats
from kype.harvest.fram.outputs import fishery_totals, output_tables, quotas_under_lowered_limits
from kype.harvest.fram.reports.check import check_document
from kype.harvest.fram.scenario import ScenarioLike
from kype.harvest.fram.storage.cache import Progress
from kype.result import Result

TOLERANCE = 1e-6  # FRAM stores six decimals.
Columns = Mapping[str, Floats]
_MISMATCH_COLUMNS = [
    "step", "terminal", "fishery_id", "fishery", "table", "column", "stock", "age",
    "stored", "computed", "difference", "follows", "explanation",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class CheckResult(Result):
    """How far a recomputed run is from its stored outputs.

    Attributes:
        tables: For each output table, the cells compared, the cells off and the worst difference in fish.
        mismatches: The worst cell of each fishery and step that differs, earliest first.
        set_aside: Fishery-steps whose stored totals FRAM overstates, compared through Mortality alone.
        notes: Stored rows that were not used.
    """

    case: Case
    tolerance: float
    tables: pd.DataFrame
    mismatches: pd.DataFrame
    set_aside: int
    notes: tuple[str, ...]

    @property
    def matches(self) -> bool:
        return not self.tables["cells_off"].any()

    @property
    def worst(self) -> dict[str, float]:
        """The largest difference in each table, in fish."""
        keys = ("cohort", "mortality", "escapement", "fishery_mortality")
        return dict(zip(keys, self.tables["worst"], strict=True))

    def to_frame(self) -> pd.DataFrame:
        return self.tables

    def document(self) -> Document:
        return check_document(self)


def check(
    database: DatabaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    tolerance: float = TOLERANCE,
    progress: Progress = None,
) -> CheckResult:
    """Recompute a run and compare every cell of its four stored output tables, to `tolerance` fish."""
    if not 0 < tolerance < LARGEST:
        raise InputError(f"The tolerance is {tolerance:g}. Give a number of fish above 0, such as 0.5.")
    case = load(database, run, scenario, progress=progress)
    computed = output_tables(case.projection)
    reader = output_reader(case.database, case.run)
    rows = {name: reader.table(name) for name in computed}
    if not any(len(table.at[0]) for table in rows.values()):
        raise InputError(
            f"{case.database.name} has no stored outputs for run {case.stored.id}, so there is nothing to check "
            "against. Run it in FRAM and save it, or use `kype harvest run`."
        )
    stored = {name: {c: rows[name].array(c, low=-LARGEST) for c in computed[name]} for name in computed}

    overstated = quotas_under_lowered_limits(case.projection, SELECTIVE)
    if case.stored.terminal_workbook:
        overstated = overstated | case.run.base.terminal
    for column, true_sum in fishery_totals(computed["Mortality"]).items():
        if case.stored.terminal_workbook or column in (
            "TotalNonRetention",
            "TotalDropOff",
            "TotalEncounters",
        ):
            stored["FisheryMortality"][column][overstated] = true_sum[overstated]

    summary = []
    for name in computed:
        ours, theirs = (np.stack(list(side[name].values())) for side in (computed, stored))
        gap = np.abs(ours - theirs)
        summary.append(
            [name, np.count_nonzero((ours != 0) | (theirs != 0)), (~(gap <= tolerance)).sum(), gap.max()]
        )
    return CheckResult(
        case,
        tolerance,
        pd.DataFrame(summary, columns=["table", "cells", "cells_off", "worst"]),
        pd.DataFrame(_mismatches(case, stored, computed, tolerance), columns=_MISMATCH_COLUMNS),
        int((overstated & (case.projection.landed != 0)).sum()),
        tuple(reader.notes),
    )


def _mismatches(
    case: Case, stored: Mapping[str, Columns], computed: Mapping[str, Columns], tolerance: float
) -> Iterator[dict[str, Any]]:
    """In the order that the year is computed, so that causes come before what follows from them."""
    base = case.run.base
    gaps = {
        name: {column: np.abs(values - stored[name][column]) for column, values in columns.items()}
        for name, columns in computed.items()
    }
    earlier = False

    def worst(table: str, at: tuple[int, ...], columns: list[str], why: str) -> Iterator[dict[str, Any]]:
        column = max(columns, key=lambda name: gaps[table][name][..., *at].max())
        gap = gaps[table][column][..., *at]
        if gap.max() > tolerance:
            cohort = np.unravel_index(gap.argmax(), gap.shape)
            ours, theirs = (side[table][column][*cohort, *at] for side in (computed, stored))
            yield {
                "step": at[-1] + 1,
                "terminal": bool(base.terminal[at]) if at[1:] else None,
                "fishery_id": at[0] + 1 if at[1:] else None,
                "fishery": base.fisheries[at[0]] if at[1:] else "(no fishery)",
                "table": table,
                "column": column,
                "stock": base.stocks[cohort[0]] if cohort else "(all)",
                "age": cohort[1] + base.ages.first if cohort else None,
                "stored": theirs,
                "computed": ours,
                "difference": ours - theirs,
                "follows": earlier,
                "explanation": "May follow from an earlier difference." if earlier else why,
            }

    def cohort(step: int, column: str, why: str) -> list[dict[str, Any]]:
        return (
            []
            if earlier
            else list(worst("Escapement" if column == "Escapement" else "Cohort", (step,), [column], why))
        )

    def fisheries(step: int, terminal: bool) -> list[dict[str, Any]]:
        found = []
        for fishery in np.flatnonzero(base.terminal[:, step] == terminal).tolist():
            at = fishery, step
            why = _likely_cause(
                {column: gap[..., *at].max() > tolerance for column, gap in gaps["Mortality"].items()},
                gaps["FisheryMortality"]["TotalLandedCatch"][at] > tolerance,
                case.run.size_limit[at] != base.size_limit[at],
            )
            rows = list(worst("Mortality", at, list(gaps["Mortality"]), why))
            totals = "The stored total is not the sum of the stored Mortality rows."
            found += rows or list(worst("FisheryMortality", at, list(gaps["FisheryMortality"]), totals))
        return sorted(found, key=lambda row: -abs(row["difference"]))

    edited = "The stored cohort does not follow from the stored deaths."
    for step in range(len(base.steps)):
        start = (
            "Recruit scalars or base cohorts differ." if step == 0 else f"Gap filling differs. Or: {edited}"
        )
        for stage in (
            lambda at: cohort(at, "StartCohort", start),  # noqa: B023
            lambda at: cohort(at, "WorkingCohort", "Natural mortality differs."),
            lambda at: fisheries(at, False),
            lambda at: cohort(at, "MidCohort", edited),
            lambda at: cohort(at, "MatureCohort", "Maturation rates differ."),
            lambda at: cohort(at, "Cohort", edited),
            lambda at: fisheries(at, True),
            lambda at: cohort(at, "Escapement", edited),
        ):
            rows = stage(step)
            earlier = earlier or any(row["table"] != "FisheryMortality" for row in rows)
            yield from rows


def _likely_cause(differs: Mapping[str, bool], total_differs: bool, off_base_limit: bool) -> str:
    def off(*columns: str) -> bool:
        return any(differs[column] or differs[f"MSF{column}"] for column in columns)

    limits = "size limit or base size limit" if off_base_limit else "size limit"
    if total_differs:
        return f"The total catch differs. Look at its quota or effort, its {limits}, and its stock scalars."
    if off("LandedCatch"):
        return f"The catch is the same, but of other fish. Look at its {limits}, and its stock scalars."
    if off("Shaker"):
        return f"Only sublegal deaths differ. Look at its {limits}, its target ratios and its shaker rate."
    if off("NonRetention", "DropOff"):
        return "Only incidental deaths differ. Look at its non-retention inputs, and its release and drop-off rates."
    return "Only encounters differ, which affects no deaths."
