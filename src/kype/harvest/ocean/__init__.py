"""An ocean harvest model by month, area and sector, for Klamath- and Sacramento-style stocks."""

from kype.harvest.ocean.assessment import OceanAssessment, assess
from kype.harvest.ocean.estimation import ContactRates, estimate_contact_rates
from kype.harvest.ocean.projection import Projection, project
from kype.harvest.ocean.study import OceanStudy, load

__all__ = [
    "ContactRates",
    "OceanAssessment",
    "OceanStudy",
    "Projection",
    "assess",
    "estimate_contact_rates",
    "load",
    "project",
]
