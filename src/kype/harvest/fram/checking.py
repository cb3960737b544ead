"""Recomputing a run, and holding it against the outputs that FRAM stored."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype.document import Document
from kype.errors import InputError
from kype.harvest.fram.arrays import LARGEST
from kype.harvest.fram.case import Case, DatabaseLike, load
from kype.harvest.fram.inputs import SELECTIVE
from kype.harvest.fram.loading import output_reader
from kype.harvest.fram.mismatches import mismatches
from kype.harvest.fram.outputs import fishery_totals, output_tables, quotas_under_lowered_limits
from kype.harvest.fram.reports.check import check_document
from kype.harvest.fram.scenario import ScenarioLike
from kype.result import Progress, Result

TOLERANCE = 1e-6  # FRAM stores six decimals.


@dataclass(frozen=True, eq=False)
class CheckResult(Result):
    """How far a recomputed run is from its stored outputs.

    Attributes:
        tables: For each output table, the cells compared, the cells off and the worst difference in fish.
        mismatches: The worst cell of each fishery and step that differs, earliest first.
        set_aside: Fishery-steps whose stored totals FRAM overstates, compared through Mortality alone.
        warnings: Stored rows that were not used.
    """

    case: Case
    tolerance: float
    tables: pd.DataFrame
    mismatches: pd.DataFrame
    set_aside: int
    warnings: tuple[str, ...]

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
    progress: Progress | None = None,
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
        mismatches(case.run, stored, computed, tolerance),
        int((overstated & (case.projection.landed != 0)).sum()),
        tuple(reader.notes),
    )
