"""Where a recomputed run first differs from its stored outputs, and which inputs could have done that."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kype.harvest.fram.inputs import Run
from kype.harvest.fram.names import Floats

Outputs = Mapping[str, Mapping[str, Floats]]  # by table and column
_COLUMNS = [
    "step", "terminal", "fishery_id", "fishery", "table", "column", "stock", "age",
    "stored", "computed", "difference", "follows", "explanation",
]  # fmt: skip
_EDITED = "The stored cohort does not follow from the stored deaths."
_PRETERMINAL, _TERMINAL = "pre-terminal fisheries", "terminal fisheries"
# A step in the order that it is computed, and what a first difference at each stage means.
_STAGES = {
    "StartCohort": "Recruit scalars or base cohorts differ or, in Chinook step 4, the gap filling.",
    "WorkingCohort": "Natural mortality differs.",
    _PRETERMINAL: "",
    "MidCohort": _EDITED,
    "MatureCohort": "Maturation rates differ.",
    "Cohort": _EDITED,
    _TERMINAL: "",
    "Escapement": _EDITED,
}


def mismatches(run: Run, stored: Outputs, computed: Outputs, tolerance: float) -> pd.DataFrame:
    """The worst cell of each fishery and step that differs, causes before what follows from them."""
    search = _Search(run, stored, computed, tolerance)
    rows: list[dict[str, Any]] = []
    earlier = False
    for step in range(len(run.base.steps)):
        for stage, meaning in _STAGES.items():
            if stage in (_PRETERMINAL, _TERMINAL):
                found = search.fisheries(step, stage == _TERMINAL)
            else:
                table = "Escapement" if stage == "Escapement" else "Cohort"
                found = [] if earlier else search.worst(table, [stage], None, step, meaning)
            after = {"explanation": "May follow from an earlier difference."} if earlier else {}
            rows += [row | {"follows": earlier} | after for row in found]
            earlier = earlier or any(row["table"] != "FisheryMortality" for row in found)
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"fishery_id": "Int64", "age": "Int64"})


class _Search:
    def __init__(self, run: Run, stored: Outputs, computed: Outputs, tolerance: float) -> None:
        self.run, self.stored, self.computed, self.tolerance = run, stored, computed, tolerance

    def gap(self, table: str, column: str, fishery: int | None, step: int) -> Floats:
        """Computed less stored, by stock and age where the table has them."""
        at: Any = (..., step) if fishery is None else (..., fishery, step)
        return np.asarray(self.computed[table][column][at] - self.stored[table][column][at])

    def worst(
        self, table: str, columns: list[str], fishery: int | None, step: int, why: str
    ) -> list[dict[str, Any]]:
        """A row for the worst cell of some columns, if it is past the tolerance."""
        gaps = {column: np.abs(self.gap(table, column, fishery, step)) for column in columns}
        column = max(gaps, key=lambda name: gaps[name].max())
        if gaps[column].max() <= self.tolerance:
            return []
        base, cohort = self.run.base, np.unravel_index(gaps[column].argmax(), gaps[column].shape)
        at: Any = (*cohort, step) if fishery is None else (*cohort, fishery, step)
        stored, computed = self.stored[table][column][at], self.computed[table][column][at]
        row = {
            "step": step + 1,
            "fishery": "(no fishery)",
            "table": table,
            "column": column,
            "stock": "(all)",
        }
        if fishery is not None:
            row |= {
                "fishery_id": fishery + 1,
                "fishery": base.fisheries[fishery],
                "terminal": base.terminal[fishery, step],
            }
        if cohort:
            row |= {"stock": base.stocks[cohort[0]], "age": cohort[1] + base.ages.first}
        return [
            row
            | {"stored": stored, "computed": computed, "difference": computed - stored, "explanation": why}
        ]

    def fisheries(self, step: int, terminal: bool) -> list[dict[str, Any]]:
        rows = []
        for fishery in np.flatnonzero(self.run.base.terminal[:, step] == terminal).tolist():
            for table, why in (
                ("Mortality", self.likely_cause(fishery, step)),
                ("FisheryMortality", "The stored total is not the sum of the stored Mortality rows."),
            ):
                if found := self.worst(table, list(self.computed[table]), fishery, step, why):
                    rows += found
                    break
        return sorted(rows, key=lambda row: -abs(row["difference"]))

    def likely_cause(self, fishery: int, step: int) -> str:
        def differs(*columns: str) -> bool:
            names = [part + column for column in columns for part in ("", "MSF")]
            return any(
                np.abs(self.gap("Mortality", name, fishery, step)).max() > self.tolerance for name in names
            )

        limits = ""
        if self.run.base.chinook:
            moved = self.run.size_limit[fishery, step] != self.run.base.size_limit[fishery, step]
            limits = "size limit, base size limit, " if moved else "size limit, "
        if abs(self.gap("FisheryMortality", "TotalLandedCatch", fishery, step)) > self.tolerance:
            return (
                f"The total catch differs. Look at its quota or effort, {limits}stock scalars and base rates."
            )
        if differs("LandedCatch"):
            return (
                f"The catch is the same, but of other fish. Look at its {limits}stock scalars and base rates."
            )
        if differs("Shaker"):
            return f"Only sublegal deaths differ. Look at its {limits}target ratios and shaker rate."
        if differs("NonRetention", "DropOff"):
            return "Only incidental deaths differ. Look at its non-retention inputs, and release and drop-off rates."
        return "Only encounters differ, which affects no deaths."
