"""A state-space fit and its result."""

from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from kype import tables
from kype.document import Document
from kype.equations.curves import Array
from kype.errors import InputError
from kype.estimate import Estimate
from kype.recruitment import verdict
from kype.recruitment.analysis import Analysis
from kype.recruitment.intervals import percentile_estimate
from kype.recruitment.model import Model, Parameters
from kype.recruitment.points import Yields
from kype.recruitment.settings import parse_priors
from kype.recruitment.state_space.observations import Observations, StateSpaceSettings, read_observations
from kype.recruitment.verdict import Check, Verdict
from kype.result import Progress

GOOD_R_HAT, BAD_R_HAT = 1.01, 1.1
LEAST_EFFECTIVE_SIZE = 400


@dataclass(frozen=True, kw_only=True, eq=False)
class StateSpaceFit(Analysis):
    """A state-space fit. `states` has one row a draw: the parameters, and spawners, run and recruits in fish."""

    settings: StateSpaceSettings
    observations: Observations
    states: dict[str, Array]
    convergence: pd.DataFrame
    divergences: int

    @property
    def parameter_draws(self) -> Parameters:
        states = self.states
        return Parameters(
            ln_alpha=states["ln_alpha"], beta=states["beta"], sigma=states["sigma"], phi=states.get("phi")
        )

    @cached_property
    def all_estimates(self) -> dict[str, Estimate]:
        return {
            name: percentile_estimate(each, self.settings.level) for name, each in self.quantity_draws.items()
        }

    def _summary(self, name: str, draws: Array) -> dict[str, Array]:
        tail = (1 - self.settings.level) / 2
        return dict(
            zip(
                (name, f"{name}_low", f"{name}_high"),
                np.quantile(draws, [0.5, tail, 1 - tail], axis=0),
                strict=True,
            )
        )

    @cached_property
    def brood_table(self) -> pd.DataFrame:
        """Each brood's estimated spawners and recruits. The last are partly forecast, and not `complete`."""
        seen = self.observations
        recruits = self.states["recruits"][:, seen.lags.max() :]
        count = recruits.shape[1]
        return pd.DataFrame(
            {"brood_year": seen.years[:count]}
            | self._summary("spawners", self.states["spawners"][:, :count])
            | self._summary("recruits", recruits)
            | {"complete": np.arange(count) + seen.lags.max() < len(seen.years)}
        )

    @cached_property
    def year_table(self) -> pd.DataFrame:
        """Each calendar year's counts beside its estimated spawners, run and harvest rate."""
        seen, spawners, run = self.observations, self.states["spawners"], self.states["run"]
        return pd.DataFrame(
            {"year": seen.years, "counted_escapement": seen.escapement, "counted_harvest": seen.harvest}
            | self._summary("spawners", spawners)
            | self._summary("run", run)
            | self._summary("exploitation_rate", 1 - spawners / run)
        )

    @cached_property
    def verdict(self) -> Verdict:
        r_hat, size = self.convergence["r_hat"].max(skipna=False), self.convergence["effective_size"].min()
        converged = bool(r_hat <= GOOD_R_HAT and size >= LEAST_EFFECTIVE_SIZE)
        mixing = f"The largest R-hat is {r_hat:.3f} and the smallest effective size {size:,.0f}."
        advice = f" They should be at most {GOOD_R_HAT} and at least {LEAST_EFFECTIVE_SIZE}: raise draws and warmup."
        diverged = f"The sampler had {self.divergences} divergences."
        cure = " It may have missed part of the posterior: raise target_acceptance, as to 0.95."
        checks = (
            Check(
                "convergence", converged, mixing + ("" if converged else advice), fatal=not r_hat <= BAD_R_HAT
            ),
            Check("divergences", not self.divergences, diverged + (cure if self.divergences else "")),
            verdict.optimum_check(None, self.all_estimates["beta"].estimate, self.alpha_in_use, bayes=True),
            *verdict.data_checks(self.brood_table["spawners"], self.s_msy),
        )
        if np.isfinite(self.s_msy):
            checks += (verdict.precision_check(self.estimates["s_msy"], None, self.settings.level),)
        return Verdict(checks)

    @property
    def method(self) -> str:
        from kype.recruitment.report.wording import state_space_method

        return state_space_method(self)

    def document(self) -> Document:
        from kype.recruitment.report.state_space import state_space_document

        return state_space_document(self)


def fit_state_space(
    source: tables.Source, *, progress: Progress | None = None, **settings: Any
) -> StateSpaceFit:
    """Fit a Ricker curve to escapement, harvest and ages by calendar year, allowing for error in each.

    Needs the `bayes` extra. Settings are the fields of `StateSpaceSettings`.
    """
    given = {name: value for name, value in settings.items() if value is not None}
    chosen = tables.validate(StateSpaceSettings, given)
    known = ["alpha", "ln_alpha", "beta", "s_max", "sigma", *(["phi"] if chosen.autocorrelation else [])]
    priors, seen = parse_priors(chosen.priors, known), read_observations(source, chosen)
    if find_spec("numpyro") is None:
        raise InputError(
            "The state-space model needs numpyro, which is not installed. In kype's folder, run: "
            'python -m pip install ".[bayes]"   (with uv: python -m uv run --extra bayes kype ...)'
        )
    from kype.recruitment.state_space import sampling
    from kype.recruitment.state_space.density import Density

    chains, divergences = sampling.sample(
        Density(seen, priors, autocorrelation=chosen.autocorrelation), chosen, progress
    )
    if not chosen.autocorrelation:
        del chains["phi"]
    # Chains are interleaved, so that the first draws come from all of them.
    states = {name: each.swapaxes(0, 1).reshape(-1, *each.shape[2:]) for name, each in chains.items()}
    states |= {name: seen.scale * np.exp(states[name]) for name in ("spawners", "run", "recruits")}
    return StateSpaceFit(
        name=chosen.name,
        settings=chosen,
        yields=Yields(
            Model(errors="ar1" if chosen.autocorrelation else "lognormal"), chosen.basis, chosen.formula
        ),
        inputs=(seen.table.input,),
        warnings=seen.notes,
        observations=seen,
        states=states,
        convergence=sampling.convergence(chains),
        divergences=divergences,
    )
