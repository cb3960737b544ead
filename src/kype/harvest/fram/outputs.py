"""A projection laid out as FRAM's four output tables."""

from collections.abc import Mapping

import numpy as np

from kype.harvest.fram import fishing
from kype.harvest.fram.encounters import LEGAL, UNMARKED, encounters
from kype.harvest.fram.inputs import ORDINARY, QUOTA, SELECTIVE
from kype.harvest.fram.loading import year_of
from kype.harvest.fram.names import Flags, Floats
from kype.harvest.fram.projection import Projection

# Until this year, FRAM stored a coho run's selective encounters without the bias correction.
ENCOUNTERS_CORRECTED = 2025


def output_tables(projection: Projection) -> dict[str, dict[str, Floats]]:
    """Each column of each table as a full array by the table's keys."""
    mortality = _mortality(projection)
    return {
        "Cohort": {
            "StartCohort": projection.start_cohort,
            "WorkingCohort": projection.working_cohort,
            "MidCohort": projection.mid_cohort,
            "MatureCohort": projection.mature_cohort,
            "Cohort": projection.end_cohort,
        },
        "Mortality": mortality,
        "Escapement": {"Escapement": projection.escapement},
        "FisheryMortality": fishery_totals(mortality),
    }


def fishery_totals(mortality: Mapping[str, Floats]) -> dict[str, Floats]:
    """The FisheryMortality table: both parts of the Mortality table, summed over stocks and ages."""

    def total(column: str, stocks: slice = slice(None)) -> Floats:
        return np.asarray((mortality[column] + mortality[f"MSF{column}"])[stocks].sum(axis=(0, 1)))

    return {
        "TotalLandedCatch": total("LandedCatch"),
        "TotalUnMarkedCatch": total("LandedCatch", slice(UNMARKED, None, 2)),
        "TotalNonRetention": total("NonRetention"),
        "TotalShakers": total("Shaker"),
        "TotalDropOff": total("DropOff"),
        "TotalEncounters": total("Encounter"),
    }


def quotas_under_lowered_limits(projection: Projection, part: int) -> Flags:
    """By fishery and step: where FRAM's bookkeeping counts some encounters twice."""
    run = projection.run
    lowered = (run.size_limit < run.base.size_limit) & run.options.size_limit_correction & run.base.can_land
    return np.asarray(lowered & (run.control[part] == QUOTA) & (run.amount[part] > 0))


def _mortality(projection: Projection) -> dict[str, Floats]:
    """The Mortality table, with FRAM's two slips in the encounter columns. They touch no deaths."""
    run = projection.run
    columns = {name: projection.column(column) for column, name in enumerate(fishing.COLUMNS)}
    _, _, fishery, step = projection.cells
    at_base_effort = np.concatenate([catch.pool * catch.rates[LEGAL] for catch in projection.catches])
    columns["Encounter"] += at_base_effort * quotas_under_lowered_limits(projection, ORDINARY)[fishery, step]
    if run.options.bias_correction and (year_of(run.last_run) or ENCOUNTERS_CORRECTED) < ENCOUNTERS_CORRECTED:
        base_rate = np.concatenate([phase.base_rate for phases in encounters(run) for phase in phases])
        pool = np.concatenate([catch.pool for catch in projection.catches])
        columns["MSFEncounter"] = pool * base_rate * projection.effort[SELECTIVE, fishery, step]
    return {name: projection.dense(values) for name, values in columns.items()}
