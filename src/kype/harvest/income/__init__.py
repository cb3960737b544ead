"""Income by port from a plan's catch, by weight (FEAM) and by value (IO-PAC)."""

from kype.harvest.income.impacts import Income, income_by_port
from kype.harvest.income.study import income_per_fish

__all__ = ["Income", "income_by_port", "income_per_fish"]
