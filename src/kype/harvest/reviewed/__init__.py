"""Three methods for the Chinook model's inputs, from the Council's 2014 methodology review."""

from kype.harvest.reviewed.age2 import Age2Result, age2_scalars
from kype.harvest.reviewed.closure import ClosureResult, closure_study
from kype.harvest.reviewed.tag_rates import TagRatesResult, rates_from_tags

__all__ = [
    "Age2Result",
    "ClosureResult",
    "TagRatesResult",
    "age2_scalars",
    "closure_study",
    "rates_from_tags",
]
