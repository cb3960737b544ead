"""A year's assessment: forecasts, then rules, limits and status."""

from kype.season.assessment import Season, assess_season
from kype.season.settings import SeasonSettings
from kype.season.stock import StockSeason

__all__ = ["Season", "SeasonSettings", "StockSeason", "assess_season"]
