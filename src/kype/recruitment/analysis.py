"""What every fitted curve offers, however it was fitted: estimates, a goal, profiles, draws and a rule."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kype.equations.curves import Array
from kype.errors import InputError
from kype.estimate import Estimate
from kype.provenance import Input, Provenance
from kype.recruitment import profiles
from kype.recruitment.goals import Goal, rule_file
from kype.recruitment.intervals import BOUNDLESS, percentiles
from kype.recruitment.model import Parameters
from kype.recruitment.points import EFFECT, POINTS, Yields
from kype.recruitment.settings import GoalSettings
from kype.recruitment.verdict import Verdict
from kype.result import Result
from kype.rules import f_abc_from_tier

MOST_DRAWS_SAVED = 10_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis(Result):
    """A spawner-recruit curve with its uncertainty. Each part is worked out when it is first asked for."""

    name: str | None
    settings: GoalSettings
    yields: Yields
    inputs: tuple[Input, ...]
    warnings: tuple[str, ...] = ()
    covariate_names: tuple[str, ...] = ()

    @property
    @abstractmethod
    def parameter_draws(self) -> Parameters | None:
        """None where there is no optimum to draw about."""

    @property
    @abstractmethod
    def all_estimates(self) -> dict[str, Estimate]:
        """The parameters, covariate effects and reference points."""

    @property
    @abstractmethod
    def verdict(self) -> Verdict:
        """Whether the fit can be trusted."""

    @property
    @abstractmethod
    def brood_table(self) -> pd.DataFrame:
        """The brood years that were fitted, with spawners and recruits."""

    @property
    @abstractmethod
    def method(self) -> str:
        """What was done, in words fit for a paper."""

    @property
    def best(self) -> Parameters | None:
        """The one curve that the estimates describe. None where they are posterior medians."""
        return None

    @cached_property
    def quantity_draws(self) -> dict[str, Array]:
        draws = self.parameter_draws
        return {} if draws is None else self.yields.quantities(draws, self.covariate_names)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """Each parameter and reference point. One that does not exist is NaN, and an endless limit is None."""
        found = {name: each for name, each in self.all_estimates.items() if not name.startswith(EFFECT)}
        if not found["s_msy"].estimate > 0 or np.isnan(self.alpha_in_use):
            found |= dict.fromkeys(POINTS, Estimate(np.nan))
        percentile, share = self.settings.goal_percentile, self.settings.msst_share
        msst = _times(found["s_msy"], share)
        if percentile is not None and np.isfinite(msst.estimate):
            msst = Estimate(share * self.percentile("s_msy", percentile))
        return found | {
            "msst": msst,
            "f_abc": _times(found["f_msy"], f_abc_from_tier(1.0, self.settings.tier)),
        }

    @property
    def alpha_in_use(self) -> float:
        """Alpha of the curve, mean or median, that reference points come from."""
        return self.all_estimates["alpha_mean" if self.settings.basis == "mean" else "alpha"].estimate

    @property
    def effects(self) -> dict[str, Estimate]:
        """Each covariate's effect on ln(R/S), per unit as it enters the model."""
        return {name: self.all_estimates[EFFECT + name] for name in self.covariate_names}

    @property
    def s_msy(self) -> float:
        return self.estimates["s_msy"].estimate

    @property
    def f_msy(self) -> float:
        return self.estimates["f_msy"].estimate

    def percentile(self, name: str, percent: float) -> float:
        """A percentile, from 0 to 100, of a quantity's draws."""
        if name not in self.quantity_draws or not 0 <= percent <= 100:
            known = ", ".join(self.quantity_draws) or "nothing"
            raise InputError(
                f"There is no percentile {percent:g} of '{name}'. This fit has draws of {known}."
            )
        return percentiles(self.quantity_draws[name], [percent / 100])[0]

    @property
    def share_without_optimum(self) -> float:
        """The share of draws whose S_MSY is infinite. Percentiles count them."""
        draws = self.quantity_draws.get("s_msy")
        return np.nan if draws is None else float(np.mean(draws > BOUNDLESS))

    @cached_property
    def goal(self) -> Goal | None:
        """S_MSY or its chosen percentile. None where the fit is unusable, or that percentile is endless."""
        percentile = self.settings.goal_percentile
        if self.verdict.rating == "unusable" or not np.isfinite(self.s_msy):
            return None
        spawners = self.s_msy if percentile is None else self.percentile("s_msy", percentile)
        return Goal.of(spawners, self.f_msy, self.settings) if 0 < spawners < np.inf else None

    def profiles(self, spawners: Sequence[float] | None = None) -> pd.DataFrame:
        """The chances of optimal yield, overfishing and optimal recruitment, by escapement and share."""
        if self.parameter_draws is None or (spawners is None and not np.isfinite(self.s_msy)):
            raise InputError("This fit has no finite S_MSY, so it has no profiles.")
        if spawners is None:
            return self._usual_profiles
        return self._profiles_at(np.asarray(spawners, dtype=float))

    def _profiles_at(self, spawners: Array) -> pd.DataFrame:
        assert self.parameter_draws is not None
        shares = sorted({*profiles.USUAL_SHARES, self.settings.yield_share})
        return profiles.probability_profiles(self.yields, self.parameter_draws, spawners, shares)

    @cached_property
    def _usual_profiles(self) -> pd.DataFrame:
        step = np.fmin(1.2 * self.estimates["s_eq"].estimate, 6 * self.s_msy) / 120
        unit = 10 ** np.floor(np.log10(step))  # Round escapements make a table that people can quote.
        step = min((size * unit for size in (1, 2, 2.5, 5, 10)), key=lambda size: abs(np.log(size / step)))
        return self._profiles_at(step * np.arange(141))

    @cached_property
    def goal_range(self) -> tuple[float, float] | None:
        """The escapements likely enough to give the chosen share of MSY. It can be empty."""
        if self.goal is None:
            return None
        share, least = self.settings.yield_share, self.settings.yield_chance
        return profiles.goal_range(self.profiles(), self._profiles_at, share, least)

    def curve(self, spawners: Array) -> pd.DataFrame:
        """Recruits on the curve, with their interval where there are draws."""
        frame = pd.DataFrame({"spawners": spawners, "low": np.nan, "high": np.nan})
        if self.parameter_draws is not None:
            frame = profiles.curve_band(self.yields, self.parameter_draws, spawners, self.settings.level)
        return (
            frame if self.best is None else frame.assign(recruits=self.yields.recruits(self.best, spawners))
        )

    @cached_property
    def _saved_draws(self) -> pd.DataFrame:
        first = {name: values[:MOST_DRAWS_SAVED] for name, values in self.quantity_draws.items()}
        first.setdefault("sigma_stationary", first["sigma"])
        names = ("alpha", "beta", "gamma", "sigma", "phi", "sigma_stationary", "s_msy", "f_msy")
        frame = pd.DataFrame({"curve": self.yields.model.curve} | {n: first[n] for n in names if n in first})
        return frame.assign(**{f"theta_{name}": first[EFFECT + name] for name in self.covariate_names})

    def draws(self) -> pd.DataFrame:
        """Up to 10,000 curves for the risk model, less those that run off to infinity. Alpha is the median curve's."""
        if self.yields.model.errors == "additive" or self.parameter_draws is None:
            raise InputError("Draws need a fit with an optimum and with errors on the log scale.")
        frame = self._saved_draws
        usable = (frame["beta"] > 0) & (frame[["alpha", "s_msy"]] < BOUNDLESS).all(axis=1)
        return frame[usable].reset_index(drop=True)

    def rule_file(self) -> str:
        """The goal and reference points as a rule file, for `kype rule` and `kype season`."""
        if self.goal is None:
            raise InputError("This fit gives no goal, so there is no rule to write. See its verdict.")
        note = " ".join([self.verdict.sentence, *(check.finding for check in self.verdict.failed)])
        return rule_file(self.goal, self.settings, self.name, self.method, note, self.inputs)

    @property
    def provenance(self) -> Provenance:
        return Provenance(settings=self.settings.model_dump(), seed=self.settings.seed, inputs=self.inputs)

    def to_frame(self) -> pd.DataFrame:
        rows = self.estimates | {f"theta_{name}": each for name, each in self.effects.items()}
        frame = pd.DataFrame([vars(each) for each in rows.values()], dtype=float)
        frame.insert(0, "quantity", list(rows))
        return frame


def _times(estimate: Estimate, factor: float) -> Estimate:
    low, high = (None if limit is None else limit * factor for limit in (estimate.low, estimate.high))
    return Estimate(estimate.estimate * factor, low, high)
