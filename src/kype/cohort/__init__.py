"""Cohort and run reconstruction: from catches, counts and ages to a brood table."""

from kype.cohort.study import Reconstruction, reconstruct, reconstruct_tags

__all__ = ["Reconstruction", "reconstruct", "reconstruct_tags"]
