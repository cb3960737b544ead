"""Coded-wire tags: RMIS downloads as they come, summed, expanded and compared."""

from kype.tags.catch_share import CatchShare, catch_share
from kype.tags.comparison import Comparison, compare
from kype.tags.download import TagSettings
from kype.tags.strays import Strays, stray_rate
from kype.tags.summary import (
    ReleaseSummary,
    SampleSummary,
    TagSummary,
    summarize,
    summarize_releases,
    summarize_samples,
)

__all__ = [
    "CatchShare",
    "Comparison",
    "ReleaseSummary",
    "SampleSummary",
    "Strays",
    "TagSettings",
    "TagSummary",
    "catch_share",
    "compare",
    "stray_rate",
    "summarize",
    "summarize_releases",
    "summarize_samples",
]
