"""Spawner-recruit analysis: from a brood table to an escapement goal."""

from kype.recruitment.api import analyze, fit, fit_stocks, reference_points
from kype.recruitment.comparison import Comparison, compare
from kype.recruitment.fitting import Fit
from kype.recruitment.goals import Goal
from kype.recruitment.habitat_model import Habitat, habitat
from kype.recruitment.percentile import PercentileGoal, percentile_goal
from kype.recruitment.screening import Screening, screen
from kype.recruitment.settings import FitSettings
from kype.recruitment.state_space.fitting import StateSpaceFit, fit_state_space
from kype.recruitment.stocks import StockFits
from kype.recruitment.verdict import Verdict

__all__ = [
    "Comparison",
    "Fit",
    "FitSettings",
    "Goal",
    "Habitat",
    "PercentileGoal",
    "Screening",
    "StateSpaceFit",
    "StockFits",
    "Verdict",
    "analyze",
    "compare",
    "fit",
    "fit_state_space",
    "fit_stocks",
    "habitat",
    "percentile_goal",
    "reference_points",
    "screen",
]
