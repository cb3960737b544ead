"""The FRAM-compatible model of Chinook and coho fisheries."""

from kype.harvest.fram.case import Case, load
from kype.harvest.fram.changes import Change, Group
from kype.harvest.fram.checking import CheckResult, check
from kype.harvest.fram.comparing import Comparison, compare, compare_cases
from kype.harvest.fram.exporting import export
from kype.harvest.fram.forward import project
from kype.harvest.fram.groups import GroupRate, group_rate
from kype.harvest.fram.inputs import BasePeriod, Run
from kype.harvest.fram.listing import RunList, list_runs
from kype.harvest.fram.projection import Projection
from kype.harvest.fram.reversing import BackwardsResult, backwards
from kype.harvest.fram.running import RunResult, run_model
from kype.harvest.fram.scenario import Scenario, read_scenario
from kype.harvest.fram.storage.database import Database, open_database
from kype.harvest.fram.sweeping import Sweep, sweep

__all__ = [
    "BackwardsResult",
    "BasePeriod",
    "Case",
    "Change",
    "CheckResult",
    "Comparison",
    "Database",
    "Group",
    "GroupRate",
    "Projection",
    "Run",
    "RunList",
    "RunResult",
    "Scenario",
    "Sweep",
    "backwards",
    "check",
    "compare",
    "compare_cases",
    "export",
    "group_rate",
    "list_runs",
    "load",
    "open_database",
    "project",
    "read_scenario",
    "run_model",
    "sweep",
]
