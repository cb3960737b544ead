"""Several stocks fitted side by side, and one goal summed over them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from kype.document import Document
from kype.equations.curves import Array
from kype.errors import InputError
from kype.estimate import Estimate
from kype.provenance import Input, Provenance
from kype.recruitment.analysis import Analysis
from kype.recruitment.goals import Goal, rule_file
from kype.recruitment.intervals import percentile_estimate, percentiles
from kype.recruitment.settings import GoalSettings
from kype.result import Result

SUM_METHOD = (
    "The goal is the sum over stocks of S_MSY. Its interval adds independent draws from each stock's fit. "
    "MFMT is the lowest F_MSY among them, so that the least productive is not overfished."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class StockFits(Result):
    """Each stock's fit. `refused` says why a stock has none."""

    fits: Mapping[str, Analysis]
    settings: GoalSettings = field(default_factory=GoalSettings)
    refused: Mapping[str, str] = field(default_factory=dict)

    @property
    def without_goal(self) -> list[str]:
        """The stocks that keep a sum from being made."""
        return [name for name, fit in self.fits.items() if fit.goal is None] + list(self.refused)

    @cached_property
    def _summed_draws(self) -> Array:
        # Stocks fitted with one seed share their random numbers, so each one's draws are shuffled.
        random = np.random.default_rng(self.settings.seed)
        draws = [fit.quantity_draws["s_msy"] for fit in self.fits.values()]
        count = max(len(each) for each in draws)
        return np.asarray(sum(random.permutation(np.resize(each, count)) for each in draws))

    @cached_property
    def total(self) -> Estimate | None:
        """The stocks' S_MSY summed. None unless every stock has one that can be used."""
        if self.without_goal:
            return None
        point = sum(fit.s_msy for fit in self.fits.values())
        return percentile_estimate(self._summed_draws, self.settings.level, point)

    @cached_property
    def goal(self) -> Goal | None:
        if self.total is None:
            return None
        percent = self.settings.goal_percentile
        spawners = (
            self.total.estimate if percent is None else percentiles(self._summed_draws, [percent / 100])[0]
        )
        f_msy = min(fit.f_msy for fit in self.fits.values())
        return Goal.of(spawners, f_msy, self.settings) if np.isfinite(spawners) else None

    @property
    def inputs(self) -> tuple[Input, ...]:
        return tuple(dict.fromkeys(each for fit in self.fits.values() for each in fit.inputs))

    @property
    def provenance(self) -> Provenance:
        shared = self.settings.model_dump()
        own = {
            name: {key: value for key, value in fit.settings.model_dump().items() if value != shared.get(key)}
            for name, fit in self.fits.items()
        }
        return Provenance(settings=shared | {"stock": own}, seed=self.settings.seed, inputs=self.inputs)

    def rule_file(self) -> str:
        if self.goal is None:
            raise InputError("These stocks give no summed goal, so there is no rule to write.")
        verdicts = "; ".join(f"{name} ({fit.verdict.brief})" for name, fit in self.fits.items())
        return rule_file(
            self.goal, self.settings, self.settings.name, SUM_METHOD, f"Stocks: {verdicts}.", self.inputs
        )

    def to_frame(self) -> pd.DataFrame:
        rows = [
            {"stock": name, "brood_years": len(fit.brood_table)} | headline(fit)
            for name, fit in self.fits.items()
        ]
        rows += [{"stock": name, "verdict": "not fitted"} for name in self.refused]
        return pd.DataFrame(rows).astype({"brood_years": "Int64"})

    def document(self) -> Document:
        from kype.recruitment.report.stocks import stocks_document

        return stocks_document(self)


def headline(fit: Analysis) -> dict[str, object]:
    """A fit as one row of a table."""
    s_msy = fit.estimates["s_msy"]
    endless = np.inf if np.isfinite(s_msy.estimate) else np.nan
    return {
        "s_msy": s_msy.estimate,
        "s_msy_low": np.nan if s_msy.low is None else s_msy.low,
        "s_msy_high": endless if s_msy.high is None else s_msy.high,
        "f_msy": fit.f_msy,
        "verdict": fit.verdict.brief,
    }
