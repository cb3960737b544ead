"""One stock's season, and the plain values in which scripts read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from kype import rules
from kype.estimate import Estimate
from kype.season.chances import Chances
from kype.season.forecasts import StockForecast
from kype.season.limits import RuleInputs
from kype.season.projections import PastLimit, Projection


@dataclass(frozen=True, kw_only=True, eq=False)
class OtherForecast:
    """A forecast that was not adopted, with its record and the limits that it would give.

    Attributes:
        male: Its mean absolute log error in one-step-ahead hindcasts of `years`.
        adopted_male: That of the forecasts adopted in the same years.
    """

    name: str
    method: str
    verdict: str
    warnings: tuple[str, ...]
    forecast: Estimate
    years: tuple[int, ...]
    male: float
    adopted_male: float | None
    allowed_rate: float | None = None
    unlimited: bool = False
    minimum_spawners: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class StockSeason:
    """A stock's forecast, limits and status.

    Attributes:
        answer: Its limits. None where its rule needs a forecast that was not made.
        rate_range: The allowed rates at the two ends of the forecast's interval.
        past: Its earlier forecasts and their outcomes.
        alternatives: Other forecasts, the best record first.
        published: Figures that were supplied to stand beside the computed ones. Nothing is computed from them.
    """

    stock: rules.Stock
    forecast: StockForecast
    answer: rules.Answer | None
    status: rules.Status
    inputs: RuleInputs = field(repr=False)
    past: pd.DataFrame = field(repr=False)
    escapements: Mapping[int, float] = field(default_factory=dict, repr=False)
    rate_range: tuple[float | None, float | None] | None = None
    chances: Chances | None = None
    projections: tuple[Projection, ...] = ()
    past_limits: tuple[PastLimit, ...] = ()
    alternatives: tuple[OtherForecast, ...] = ()
    published: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def within_limit(self) -> bool | None:
        """Whether every projection meets its limit; None where none could be held against one."""
        judged = [each.met for each in self.projections if each.met is not None]
        return all(judged) if judged else None

    def to_dict(self) -> dict[str, object]:
        stock, forecast = self.stock, self.forecast
        limits = self.answer.to_dict() if self.answer else {}
        names = (
            "allowed_rate rate_kind category scheme treaty_category de_minimis de_minimis_threshold "
            "potential_spawners minimum_spawners s_ofl s_abc s_acl rule inputs governing beside reference_points"
        )
        return {
            **{
                name: getattr(stock, name)
                for name in ("name", "species", "region", "origin", "kind", "part_of")
            },
            "forecast": forecast.total,
            "source": forecast.source,
            "measure": stock.measure,
            "method": forecast.method,
            "interval_basis": forecast.interval_basis,
            "ages": forecast.ages,
            "parts": forecast.parts,
            "published": self.published,
            **{name: limits.get(name) for name in names.split()},
            "unlimited": limits.get("unlimited", False),
            "rule_source": limits.get("rule_source"),
            "no_limit_because": self.inputs.lacking,
            "limit_carried_by": stock.limit_carried_by,
            "rate_range": self.rate_range,
            "chances": self.chances,
            "projections": self.projections,
            "within_limit": self.within_limit,
            "past_limits": self.past_limits,
            "status": self.status.to_dict(),
            "alternatives": self.alternatives,
            "warnings": self.warnings,
        }
