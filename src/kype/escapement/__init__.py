"""Spawners from stream counts: redds, an index, mark-recapture, hatchery strays and ages."""

from kype.escapement.recapture import MarkRecapture, mark_recapture
from kype.escapement.study import Escapement, estimate_escapement

__all__ = ["Escapement", "MarkRecapture", "estimate_escapement", "mark_recapture"]
