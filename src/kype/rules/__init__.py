"""Control rules, limits, status and allocation, with a dated catalog of the adopted ones."""

from kype.rules.adopted import catalog, find_stock
from kype.rules.allocation import Allocation, allocate
from kype.rules.answers import Answer, answer
from kype.rules.files import read_rule_file, rule_file_text
from kype.rules.limits import (
    Limits,
    annual_limits,
    exploitation_rate,
    f_abc_from_tier,
    geometric_mean,
    potential_spawners,
)
from kype.rules.points import ReferencePoints
from kype.rules.rule import Rule
from kype.rules.sharing import river_harvests
from kype.rules.status import Status, assess_status
from kype.rules.stock import Stock
from kype.rules.subject import find_rule

__all__ = [
    "Allocation",
    "Answer",
    "Limits",
    "ReferencePoints",
    "Rule",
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
    "rule_file_text",
]
