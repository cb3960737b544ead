"""Spawners from stream counts: redds, an index, mark-recapture, hatchery strays and ages."""

from kype.escapement.equations import age_composition, calibrate, gear_efficiency, hatchery_origin_spawners
from kype.escapement.recapture import MarkRecapture, mark_recapture
from kype.escapement.study import Escapement, estimate_escapement

__all__ = [
    "Escapement",
    "MarkRecapture",
    "age_composition",
    "calibrate",
    "estimate_escapement",
    "gear_efficiency",
    "hatchery_origin_spawners",
    "mark_recapture",
]
