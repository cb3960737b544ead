"""Reference points from a curve's parameters."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kype.equations import curves
from kype.equations.curves import Array
from kype.recruitment.model import LARGEST_LOG, Model, Parameters

Basis = Literal["mean", "median"]
Formula = Literal["exact", "hilborn"]

POINTS = ("s_msy", "f_msy", "msy", "s_max", "s_eq", "s_gen")
EFFECT = "effect:"  # Before a covariate's name, which may be anything, among the other quantities.


@dataclass(frozen=True, eq=False)
class Yields:
    """How parameters become recruits, yield and reference points.

    Attributes:
        covariate_covariance: Where given, the mean curve also averages over the covariates' variation.
    """

    model: Model
    basis: Basis = "mean"
    formula: Formula = "exact"
    covariate_covariance: Array | None = None

    @property
    def label(self) -> str:
        formula = "exact S_MSY" if self.formula == "exact" else "Hilborn's approximate S_MSY"
        return f"{self.basis} curve, {formula}"

    def mean_alpha(self, at: Parameters) -> Array:
        """Alpha of the mean curve. Yield is an average over years, and a lognormal's mean tops its median."""
        variance = at.sigma_stationary**2
        if self.model.errors == "additive":
            variance = np.zeros_like(variance)
        elif self.model.errors == "cochrane-orcutt":
            variance = at.sigma**2  # The procedure takes its variance from the differenced regression.
        if self.covariate_covariance is not None:
            variance = variance + ((at.effects @ self.covariate_covariance) * at.effects).sum(axis=-1)
        return _exp(at.ln_alpha + variance / 2)

    def alpha(self, at: Parameters) -> Array:
        return self.mean_alpha(at) if self.basis == "mean" else _exp(at.ln_alpha)

    def recruits(self, at: Parameters, spawners: Array | float) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            if self.model.curve == "ricker":
                return curves.ricker(spawners, self.alpha(at), at.beta)
            return curves.shepherd(spawners, self.alpha(at), at.beta, 1.0 if at.gamma is None else at.gamma)

    def most_recruits(self, at: Parameters) -> Array:
        """The curve's peak, or its ceiling where it has no peak."""
        if self.model.curve == "beverton-holt":
            return curves.per_beta(self.alpha(at), at.beta)
        peak = self.points(at)["s_max"]
        return np.where(np.isfinite(peak), self.recruits(at, peak), np.inf)

    def points(self, at: Parameters) -> dict[str, Array]:
        alpha, beta = self.alpha(at), at.beta
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if self.model.curve == "ricker":
                f_msy = curves.ricker_f_msy(alpha) if self.formula == "exact" else curves.hilborn_f_msy(alpha)
                return {
                    "s_msy": curves.per_beta(f_msy, beta),
                    "f_msy": f_msy,
                    "msy": curves.per_beta(f_msy * (alpha * np.exp(-f_msy) - 1), beta),
                    "s_max": curves.per_beta(1.0, beta),
                    "s_eq": curves.ricker_s_eq(alpha, beta),
                    "s_gen": curves.ricker_s_gen(alpha, beta, f_msy),
                }
            gamma = 1.0 if at.gamma is None else at.gamma
            relative = curves.shepherd_s_msy(alpha, 1.0, gamma)
            per_spawner = np.maximum(alpha / (1 + relative**gamma), 1.0)
            return {
                "s_msy": curves.per_beta(relative, beta),
                "f_msy": 1 - 1 / per_spawner,
                "msy": curves.per_beta(relative * (per_spawner - 1), beta),
                "s_max": curves.shepherd_s_max(beta, gamma),
                "s_eq": curves.shepherd_s_eq(alpha, beta, gamma),
                "s_gen": curves.shepherd_s_gen(alpha, beta, gamma),
            }

    def quantities(self, at: Parameters, covariates: tuple[str, ...] = ()) -> dict[str, Array]:
        """Every parameter and reference point, by name."""
        named = {
            "alpha": _exp(at.ln_alpha),
            "ln_alpha": at.ln_alpha,
            "alpha_mean": self.mean_alpha(at),
            "beta": at.beta,
            "gamma": at.gamma,
            "sigma": at.sigma,
            "phi": at.phi,
            "sigma_stationary": None if at.phi is None else at.sigma_stationary,
            "sigma_walk": at.sigma_walk,
        }
        effects = {EFFECT + name: at.effects[..., column] for column, name in enumerate(covariates)}
        return {name: value for name, value in named.items() if value is not None} | effects | self.points(at)


def _exp(log: Array) -> Array:
    return np.asarray(np.exp(np.clip(log, -LARGEST_LOG, LARGEST_LOG)))
