"""Preseason forecasts of abundance, their hindcasts, and the skill of official forecasts."""

from kype.forecast.api import forecast, forecast_stocks
from kype.forecast.measures import Accuracy, accuracy
from kype.forecast.result import Forecast, Forecasts
from kype.forecast.settings import ForecastSettings
from kype.forecast.shares import partition
from kype.forecast.skill.assessment import Skill, assess_skill

__all__ = [
    "Accuracy",
    "Forecast",
    "ForecastSettings",
    "Forecasts",
    "Skill",
    "accuracy",
    "assess_skill",
    "forecast",
    "forecast_stocks",
    "partition",
]
