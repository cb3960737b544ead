"""A season held against its limits: as proposed, under each scenario, or as large as it can be."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from kype.document import Document
from kype.errors import InputError
from kype.estimate import require_level
from kype.harvest.ocean import report
from kype.harvest.ocean.limits import Limit, limits_of
from kype.harvest.ocean.projection import Projection, projection_of
from kype.harvest.ocean.search import Largest, largest_season
from kype.harvest.ocean.stocks import stock_name
from kype.harvest.ocean.study import Abundances, OceanStudy, load, season_of
from kype.harvest.ocean.uncertainty import draws
from kype.provenance import Provenance
from kype.result import Result

FEWEST_REPLICATES, MOST_REPLICATES = 100, 100_000


@dataclass(frozen=True, kw_only=True, eq=False)
class OceanAssessment(Result):
    """A projection against its limits.

    Attributes:
        checks: A row for each rate and number of spawners: `value`, `low`, `high`, `limit`, `met` and
            the `chance` of breaking it, each empty where it cannot be given.
        scenarios: The other scenarios' projections, when none was chosen.
        largest: The search's answer, where it was asked for. `projection` is then an ordinary run of it.
    """

    projection: Projection
    limits: tuple[Limit, ...]
    checks: pd.DataFrame = field(repr=False)
    scenarios: Mapping[str, Projection] = field(repr=False)
    largest: Largest | None = field(repr=False)
    level: float
    warnings: tuple[str, ...]
    provenance: Provenance = field(repr=False)

    @property
    def broken(self) -> tuple[Limit, ...]:
        return tuple(limit for limit in self.limits if not limit.holds(self.projection.values[limit.measure]))

    def to_frame(self) -> pd.DataFrame:
        return self.checks.copy()

    def document(self) -> Document:
        return report.ocean_document(self)


def _checks(
    projection: Projection, limits: tuple[Limit, ...], level: float, replicates: int, seed: int
) -> pd.DataFrame:
    drawn = draws(projection.season, replicates, seed)
    stocks, by_measure = projection.season.study.stocks, {limit.measure: limit for limit in limits}
    rows = []
    for measure, value in projection.values.items():
        stock, limit = measure[0], by_measure.get(measure)
        low, high = (
            np.quantile(drawn[measure], [(1 - level) / 2, (1 + level) / 2])
            if measure in drawn
            else (None, None)
        )
        rows.append(
            dict(zip(("stock", "quantity", "rate_kind"), measure, strict=True))
            | {
                "name": stocks[stock].name if stock in stocks else stock_name(stock),
                "value": value,
                "low": low,
                "high": high,
                "limit": limit.bound if limit else None,
                "met": bool(limit.holds(value)) if limit else None,
                "chance": 1 - limit.holds(drawn[measure]).mean() if limit and measure in drawn else None,
            }
        )
    if not rows:
        raise InputError(
            "The study projects nothing. Give a stock's ages abundance and maturation, or add a [[rate]]."
        )
    return pd.DataFrame(rows)


def assess(
    study: str | os.PathLike[str] | OceanStudy,
    *,
    scenario: str | None = None,
    largest: bool = False,
    abundances: Abundances | None = None,
    level: float = 0.9,
    replicates: int = 2000,
    seed: int = 1,
) -> OceanAssessment:
    """Project a season and hold it against the stocks' rules.

    Args:
        study: An ocean study.
        scenario: One of its scenarios. Left out, its own cells, with every scenario beside them.
        largest: Scale the season to the largest that meets every limit.
        abundances: By stock, in place of the study's: fish for an index, else fish by age.
        level: The coverage of intervals, which need a stock's `abundance_cv` or `contact_rate_cv`.
    """
    require_level(level)
    if not FEWEST_REPLICATES <= replicates <= MOST_REPLICATES or seed < 0:
        raise InputError(
            f"Give from {FEWEST_REPLICATES} to {MOST_REPLICATES:,} replicates, and a seed of zero or more."
        )
    study = load(study)
    season = season_of(study, scenario, abundances)
    limits, warnings = limits_of(season)
    if largest and not limits:
        raise InputError("No limit applies to this study, so no season is the largest.", *warnings)
    found = largest_season(season, limits) if largest else None
    projection = projection_of(season.with_cells(found.cells) if found else season)
    beside = study.scenarios if scenario is None and not largest else ()
    scenarios = {name: projection_of(season_of(study, name, abundances)) for name in beside}
    noted = (
        *season.warnings,
        *(warning for other in scenarios.values() for warning in other.warnings),
        *warnings,
    )
    chosen = {
        "scenario": scenario,
        "largest": largest,
        "abundances": abundances,
        "level": level,
        "replicates": replicates,
    }
    return OceanAssessment(
        projection=projection,
        limits=limits,
        checks=_checks(projection, limits, level, replicates, seed),
        scenarios=scenarios,
        largest=found,
        level=level,
        warnings=tuple(dict.fromkeys(noted)),
        provenance=Provenance(
            settings=chosen | {"study": study.settings}, seed=seed, inputs=study.files.inputs
        ),
    )
