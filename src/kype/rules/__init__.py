"""Control rules, limits, status and allocation, with a dated catalog of the adopted ones."""

from kype.rules.allocation import Allocation, allocate
from kype.rules.answers import Answer, answer
from kype.rules.charts import rule_chart
from kype.rules.files import read_rule_file, rule_file_text
from kype.rules.library import Catalog, catalog, find_stock, season_warning
from kype.rules.limits import (
    Limits,
    annual_limits,
    exploitation_rate,
    f_abc_from_tier,
    geometric_mean,
    potential_spawners,
)
from kype.rules.outcome import Outcome
from kype.rules.points import ReferencePoints
from kype.rules.rule import WHOLE_RATES, Reading, Rule
from kype.rules.sharing import Schedule, river_harvests, schedules
from kype.rules.status import Finding, Status, assess_status
from kype.rules.stock import InForce, Stock
from kype.rules.subject import find_rule

__all__ = [
    "WHOLE_RATES",
    "Allocation",
    "Answer",
    "Catalog",
    "Finding",
    "InForce",
    "Limits",
    "Outcome",
    "Reading",
    "ReferencePoints",
    "Rule",
    "Schedule",
    "Status",
    "Stock",
    "allocate",
    "annual_limits",
    "answer",
    "assess_status",
    "catalog",
    "exploitation_rate",
    "f_abc_from_tier",
    "find_rule",
    "find_stock",
    "geometric_mean",
    "potential_spawners",
    "read_rule_file",
    "river_harvests",
    "rule_chart",
    "rule_file_text",
    "schedules",
    "season_warning",
]
