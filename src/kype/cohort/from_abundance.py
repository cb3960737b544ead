"""Adult equivalents from a known ocean abundance: the cohort run forward with no fishing."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from kype.cohort.bootstrap import bootstrap
from kype.cohort.broods import Rebuilt
from kype.cohort.model import Floats, Schedule, project
from kype.cohort.settings import OceanAbundance
from kype.cohort.timeline import Timeline
from kype.document import show
from kype.errors import InputError
from kype.escapement.sources import AgeColumns, Reader
from kype.result import Progress
from kype.tables import Column

_COLUMNS = (
    Column.year("brood_year", aliases=("brood",)),
    Column.fish(
        "abundance", aliases=("ocean_abundance",), description="fish at sea at the start of the first age"
    ),
    Column.fraction("stray_rate", required=False, blank=False, high=0.999),
    Column.fish("spawners", required=False),
)
_MATURATION = AgeColumns(("maturation",), Column.fraction)
_SURVIVAL = AgeColumns(("survival",), Column.fraction)


def from_abundance(reader: Reader, settings: OceanAbundance, progress: Progress | None) -> Rebuilt:
    table = reader.read(
        settings.abundance, _COLUMNS, key=["brood_year"], more=lambda row: _MATURATION(row) + _SURVIVAL(row)
    )
    frame = table.frame.sort_values("brood_year")
    timeline = Timeline(list(frame["brood_year"]), range(settings.ages[0], settings.ages[-1] + 1))
    rates = []
    for columns in (_MATURATION, _SURVIVAL):
        wide = columns.require(table, additive=False)
        if missing := set(timeline.ages) - set(wide.columns):
            raise InputError(
                f"{table.name} has no {columns.prefixes[0]} for age {show.years(missing)}. Add that column."
            )
        rates.append(wide.loc[frame.index, list(timeline.ages)].to_numpy())
    maturation, survival = rates
    unknown = np.isnan(maturation + survival).any(axis=1)
    if len(lingering := frame["brood_year"][maturation[:, -1] < 1]):
        reader.notes.append(
            f"Maturation at the last age is below 1 in brood {show.years(lingering)}. Older fish are not counted."
        )
    ones = np.ones(timeline.shape)
    strays = ones * (frame[["stray_rate"]].to_numpy() if "stray_rate" in frame else 0)
    # Here each year's natural mortality comes before its maturation.
    schedule = Schedule(
        survival_to_maturing=np.nan_to_num(survival),
        survival_to_next=ones,
        stray_rate=strays,
        prespawn_mortality=0 * ones,
        matures=ones > 0,
    )
    start = pd.DataFrame({"estimated": frame["abundance"], "tags": 0.0, "cv": settings.cv or np.nan})

    def statistics(multipliers: Floats, _: object) -> Mapping[str, Floats]:
        abundance = multipliers * start["estimated"].to_numpy()
        home = project(abundance, maturation, schedule).escapement
        return {
            "ocean_recruits": abundance,
            "adult_equivalent_run": (home / (1 - strays)).sum(axis=-1),
            "adult_equivalent_spawners": home.sum(axis=-1),
            "mature_run": home / (1 - strays),
            "maturation": np.broadcast_to(maturation, home.shape),
        }

    bounded = bootstrap(start, statistics, settings, progress)
    run, home = (bounded[name].estimate for name in ("adult_equivalent_run", "adult_equivalent_spawners"))
    returns = bounded["mature_run"].estimate * (1 - strays)
    return Rebuilt(
        timeline=timeline,
        records=timeline.frame().assign(
            fishery="Would have spawned",
            stage="escapement",
            landed=returns.ravel(),
            incidental=0.0,
            tags=0.0,
            aeq=1.0,
            supplied=False,
        ),
        figures=bounded,
        gaps=dict.fromkeys(frame["brood_year"][unknown], "a maturation or survival rate is blank"),
        escapement_years=set(),
        losses={"Died at sea": bounded["ocean_recruits"].estimate - run, "Strayed": run - home},
        spawners=frame.set_index("brood_year")["spawners"] if "spawners" in frame else None,
    )
