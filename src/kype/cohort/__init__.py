"""Cohort and run reconstruction: from catches, counts and ages to a brood table."""

from kype.cohort.mixed_catch import split_mixed_catch
from kype.cohort.model import Cohort, Removals, Schedule, back_calculate, project
from kype.cohort.study import Reconstruction, reconstruct, reconstruct_tags

__all__ = [
    "Cohort",
    "Reconstruction",
    "Removals",
    "Schedule",
    "back_calculate",
    "project",
    "reconstruct",
    "reconstruct_tags",
    "split_mixed_catch",
]
