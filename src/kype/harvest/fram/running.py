"""Running the model: one library call, and its result."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from kype import tables
from kype.document import Document
from kype.harvest.fram import frames
from kype.harvest.fram.case import Case, DatabaseLike, load
from kype.harvest.fram.exporting import case_tables
from kype.harvest.fram.projection import Projection
from kype.harvest.fram.reports.run import run_document
from kype.harvest.fram.scenario import ScenarioLike
from kype.harvest.fram.storage.writing import write_database
from kype.result import Progress, Result


@dataclass(frozen=True, eq=False)
class RunResult(Result):
    """A computed run. `projection` holds every array; the methods give plain tables."""

    case: Case

    def __post_init__(self) -> None:
        self.case.group_rates()  # Computes the run, so that a fault is raised by the call that made it.

    @property
    def projection(self) -> Projection:
        return self.case.projection

    def to_frame(self) -> pd.DataFrame:
        """Recruits, deaths, escapement and exploitation rate by stock."""
        return frames.stock_frame(self.projection)

    def groups(self) -> pd.DataFrame:
        """The same for the scenario's groups."""
        return frames.group_frame(self.case.group_rates())

    def catch(self) -> pd.DataFrame:
        """Catch and other deaths by fishery and step."""
        return frames.catch_frame(self.projection)

    def deaths(self) -> pd.DataFrame:
        """Adult-equivalent deaths by stock, fishery and step."""
        return frames.death_frame(self.projection)

    def write_tables(self, target: str | os.PathLike[str]) -> Path:
        """Write the run's inputs and outputs under FRAM's names, to a new SQLite file or folder of CSV."""
        return write_database(case_tables(self.case), Path(target))

    def document(self) -> Document:
        return run_document(self.case)


def run_model(
    database: DatabaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    terminal: tables.Source | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """Compute a run from its input tables. The arguments are those of `load`."""
    return RunResult(load(database, run, scenario, terminal=terminal, progress=progress))
