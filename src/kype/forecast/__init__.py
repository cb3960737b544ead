"""Preseason forecasts of abundance, their hindcasts, and the skill of official forecasts."""

from kype.forecast.alternatives import Alternative, adjusted_forecasts, best_alternative
from kype.forecast.api import forecast, forecast_stock, forecast_stocks
from kype.forecast.measures import Accuracy, accuracy
from kype.forecast.result import Forecast, Forecasts
from kype.forecast.settings import METHODS, ForecastSettings
from kype.forecast.shares import partition
from kype.forecast.skill.assessment import Skill, assess_skill
from kype.forecast.spread import Spread, error_spread

__all__ = [
    "METHODS",
    "Accuracy",
    "Alternative",
    "Forecast",
    "ForecastSettings",
    "Forecasts",
    "Skill",
    "Spread",
    "accuracy",
    "adjusted_forecasts",
    "assess_skill",
    "best_alternative",
    "error_spread",
    "forecast",
    "forecast_stock",
    "forecast_stocks",
    "partition",
]
