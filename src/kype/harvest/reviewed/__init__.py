"""Three methods for the Chinook model's inputs, from the Council's 2014 methodology review."""

from kype.harvest.reviewed.age2 import Age2Result, age2_scalars, balanced_age2
from kype.harvest.reviewed.closure import ClosureResult, closure_study
from kype.harvest.reviewed.closure_effect import ClosureEffect, closure_effect, death_ratio
from kype.harvest.reviewed.tag_rates import TagRatesResult, rates_from_tags

__all__ = [
    "Age2Result",
    "ClosureEffect",
    "ClosureResult",
    "TagRatesResult",
    "age2_scalars",
    "balanced_age2",
    "closure_effect",
    "closure_study",
    "death_ratio",
    "rates_from_tags",
]
