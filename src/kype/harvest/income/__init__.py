"""Income by port from a plan's catch, by weight (FEAM) and by value (IO-PAC)."""

from kype.harvest.income.equations import feam_income, iopac_income, percent_difference
from kype.harvest.income.impacts import Income, income_by_port
from kype.harvest.income.study import income_per_fish

__all__ = ["Income", "feam_income", "income_by_port", "income_per_fish", "iopac_income", "percent_difference"]
