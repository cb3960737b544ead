"""The FRAM-compatible model of Chinook and coho fisheries."""

from kype.harvest.fram.case import Case, load
from kype.harvest.fram.changes import Group
from kype.harvest.fram.checking import CheckResult, check
from kype.harvest.fram.comparing import Comparison, compare, compare_cases
from kype.harvest.fram.exporting import export
from kype.harvest.fram.forward import project
from kype.harvest.fram.inputs import Run
from kype.harvest.fram.listing import RunList, list_runs
from kype.harvest.fram.projection import Projection
from kype.harvest.fram.reversing import BackwardsResult, backwards
from kype.harvest.fram.running import RunResult, run_model
from kype.harvest.fram.scenario import read_scenario
from kype.harvest.fram.storage.database import Database, open_database
from kype.harvest.fram.sweeping import Sweep, sweep

__all__ = [
    "BackwardsResult",
    "Case",
    "CheckResult",
    "Comparison",
    "Database",
    "Group",
    "Projection",
    "Run",
    "RunList",
    "RunResult",
    "Sweep",
    "backwards",
    "check",
    "compare",
    "compare_cases",
    "export",
    "list_runs",
    "load",
    "open_database",
    "project",
    "read_scenario",
    "run_model",
    "sweep",
]
