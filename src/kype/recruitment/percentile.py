"""The percentile method: a goal range from escapements alone.

References:
    Clark, Eggers, Munro, Fleischman, Bue and Hasbrouck (2014), ADF&G Fishery Manuscript 14-06.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from kype import tables
from kype.document import Document
from kype.errors import InputError
from kype.estimate import Estimate
from kype.provenance import Provenance
from kype.recruitment.broods import Broods, choose_stock, read_broods, select_years
from kype.recruitment.intervals import percentile_estimate
from kype.recruitment.settings import TableSettings
from kype.result import Result
from kype.tables.quantities import Level, Seed

HIGH_CONTRAST = 8
LEAST_CONTRAST = 4
MOST_HARVEST_RATE = 0.4
LEAST_YEARS, FEW_YEARS = 5, 10
REPLICATES = 5_000
TIERS = {1: (20, 60), 2: (15, 65), 3: (5, 65)}


class PercentileSettings(TableSettings):
    """What the method needs to know of the counts and the fishery."""

    counting_error: Literal["high", "low"] | None = Field(
        None, description="High for aerial and foot surveys; low for weirs and towers."
    )
    harvest_rate: float | None = Field(None, ge=0, le=1, description="The average harvest rate.")
    level: Level = Field(0.9, description="The coverage of intervals.")
    seed: Seed = Field(1, description="The bootstrap's seed.")


@dataclass(frozen=True, kw_only=True, eq=False)
class PercentileGoal(Result):
    """A goal range. Each end has the interval that resampling the years gives it."""

    settings: PercentileSettings
    broods: Broods
    contrast: float
    tier: int
    lower: Estimate
    upper: Estimate
    warnings: tuple[str, ...]

    @property
    def provenance(self) -> Provenance:
        settings = self.settings.model_dump(exclude={"recruits", "return_age"})
        return Provenance(settings=settings, seed=self.settings.seed, inputs=[self.broods.table.input])

    def to_frame(self) -> pd.DataFrame:
        ends = zip(("lower", "upper"), TIERS[self.tier], (self.lower, self.upper), strict=True)
        return pd.DataFrame([{"bound": bound, "percentile": at} | vars(end) for bound, at, end in ends])

    def document(self) -> Document:
        from kype.recruitment.report.without_recruits import percentile_document

        return percentile_document(self)


def percentile_goal(source: tables.Source, *, stock: str | None = None, **settings: Any) -> PercentileGoal:
    """A goal range from a table of year and escapement. Settings are the fields of `PercentileSettings`."""
    given = {name: value for name, value in settings.items() if value is not None}
    chosen = tables.validate(PercentileSettings, given)
    stocks = read_broods(source, chosen, recruits=False)
    if stock is None and len(stocks) > 1:
        names = ", ".join(str(each.stock) for each in stocks)
        raise InputError(f"{stocks[0].table.name} has several stocks. Choose one (--stock NAME): {names}.")
    broods = select_years(stocks[0] if stock is None else choose_stock(stocks, stock), chosen)
    counts = broods.frame["spawners"].to_numpy(float)
    if len(counts) < LEAST_YEARS:
        raise InputError(
            f"{broods.where} has {len(counts)} escapements. The method needs at least {LEAST_YEARS}."
        )
    contrast = float(counts.max() / counts.min())
    if contrast > HIGH_CONTRAST and chosen.counting_error is None:
        raise InputError(
            f"Contrast is {contrast:.1f}, above {HIGH_CONTRAST}, so the percentiles depend on how fish were counted. "
            "Give --counting-error high (aerial or foot surveys) or low (weirs, towers)."
        )
    tier = 3 if contrast <= HIGH_CONTRAST else 1 if chosen.counting_error == "high" else 2
    resampled = np.random.default_rng(chosen.seed).choice(counts, (REPLICATES, len(counts)))
    lower, upper = (
        percentile_estimate(
            np.percentile(resampled, at, axis=1), chosen.level, float(np.percentile(counts, at))
        )
        for at in TIERS[tier]
    )
    rate = chosen.harvest_rate
    doubts = {
        f"The method holds only where the harvest rate averages under {MOST_HARVEST_RATE:.0%}. "
        "None was given (--harvest-rate).": rate is None,
        f"At a harvest rate of {MOST_HARVEST_RATE:.0%} or more, past escapements run below S_MSY, and so does "
        "this range. Do not use the method here.": rate is not None and rate >= MOST_HARVEST_RATE,
        f"Contrast is only {contrast:.1f}: the counts say little about what more spawners would yield.": (
            contrast <= LEAST_CONTRAST
        ),
        f"There are only {len(counts)} years.": len(counts) < FEW_YEARS,
    }
    notes = (*broods.notes, *(doubt for doubt, applies in doubts.items() if applies))
    return PercentileGoal(
        settings=chosen, broods=broods, contrast=contrast, tier=tier, lower=lower, upper=upper, warnings=notes
    )
