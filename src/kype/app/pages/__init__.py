"""A module for each page, in the order of the navigation bar."""

from typing import Any

from kype.app.page import Page
from kype.app.pages.fisheries import FisheriesPage
from kype.app.pages.forecast import ForecastPage
from kype.app.pages.goal import GoalPage
from kype.app.pages.risk import RiskPage
from kype.app.pages.season import SeasonPage
from kype.app.pages.tags import TagsPage

PAGES: tuple[type[Page[Any]], ...] = (SeasonPage, ForecastPage, GoalPage, RiskPage, FisheriesPage, TagsPage)
