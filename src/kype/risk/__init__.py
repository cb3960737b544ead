"""Population simulation under control rules, and the search for the best rule."""

from kype.risk.assessment import Assessment, assess, simulate, spawner_paths
from kype.risk.outcomes import Outcomes
from kype.risk.reports.charts import tradeoff_chart
from kype.risk.searching import RuleSearch, search
from kype.risk.settings import RiskSettings
from kype.risk.statistics import effective_rate
from kype.risk.study import RiskStudy, load

__all__ = [
    "Assessment",
    "Outcomes",
    "RiskSettings",
    "RiskStudy",
    "RuleSearch",
    "assess",
    "effective_rate",
    "load",
    "search",
    "simulate",
    "spawner_paths",
    "tradeoff_chart",
]
