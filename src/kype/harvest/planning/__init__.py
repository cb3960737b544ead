"""Planning a season on the FRAM-compatible model: the best plan, transfers, and chances under forecast error."""

from kype.harvest.planning.checking import LimitCheck, chances, check_limits
from kype.harvest.planning.optimizing import Plan, optimize
from kype.harvest.planning.stock_map import StockProjections, project_stocks
from kype.harvest.planning.transfers import Transfer, transfer

__all__ = [
    "LimitCheck",
    "Plan",
    "StockProjections",
    "Transfer",
    "chances",
    "check_limits",
    "optimize",
    "project_stocks",
    "transfer",
]
