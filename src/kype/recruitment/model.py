"""The spawner-recruit model: its data as arrays, its parameters, and its errors.

    ln(R/S) = ln(alpha) + effects . covariates - density dependence + error

Arrays of brood years may carry a leading axis of replicates, so that one call refits them all.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from kype.equations.curves import Array

Curve = Literal["ricker", "beverton-holt", "shepherd"]
Errors = Literal["lognormal", "additive", "ar1", "cochrane-orcutt", "random-walk"]
Integers = NDArray[np.int64]

CURVE_NAMES = {"ricker": "Ricker", "beverton-holt": "Beverton-Holt", "shepherd": "Shepherd"}
ERROR_NAMES = {
    "lognormal": "lognormal errors",
    "additive": "additive errors",
    "ar1": "AR(1) errors",
    "cochrane-orcutt": "AR(1) errors by Cochrane-Orcutt",
    "random-walk": "random-walk productivity",
}
LARGEST_LOG = 300.0  # Keeps exp() finite where a fit runs off toward infinity.


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """The brood years of one fit, in order.

    Attributes:
        steps: The years counted from 0, in twos for a pink salmon line.
        covariates: One column each, 0 at the value where reference points hold it.
        scale: A typical number of spawners. Dividing by it keeps the arithmetic well conditioned.
    """

    years: Integers
    steps: Integers
    spawners: Array
    recruits: Array
    covariates: Array
    scale: float

    @classmethod
    def of(cls, years: Integers, spawners: Array, recruits: Array, covariates: Array | None = None) -> Self:
        since = years - years[0]
        return cls(
            years=years,
            steps=since if np.any(since % 2) else since // 2,
            spawners=spawners,
            recruits=recruits,
            covariates=np.empty((len(years), 0)) if covariates is None else covariates,
            scale=float(spawners.mean()),
        )

    @property
    def n(self) -> int:
        return int(self.years.shape[-1])

    @property
    def q(self) -> int:
        """The number of covariates."""
        return int(self.covariates.shape[-1])

    @property
    def y(self) -> Array:
        return np.log(self.recruits / self.spawners)

    @property
    def design(self) -> Array:
        """The Ricker regression's columns: ones, the covariates, and minus the scaled spawners."""
        spawners = self.spawners[..., None]
        return np.concatenate([np.ones_like(spawners), self.covariates, -spawners / self.scale], axis=-1)

    def take(self, rows: Integers) -> Self:
        """The given rows. A matrix of rows gives one replicate for each of its own."""
        picked = ("years", "steps", "spawners", "recruits", "covariates")
        return replace(self, **{name: getattr(self, name)[rows] for name in picked})


@dataclass(frozen=True, kw_only=True, eq=False)
class Parameters:
    """One curve or many draws of it, in fish. Sigma is the SD of each year's new error."""

    ln_alpha: Array
    beta: Array
    sigma: Array
    effects: Array = field(default_factory=lambda: np.empty(0))
    gamma: Array | None = None
    phi: Array | None = None
    sigma_walk: Array | None = None

    def __len__(self) -> int:
        return len(self.ln_alpha)

    @property
    def sigma_stationary(self) -> Array:
        """The whole SD about the curve, which autocorrelation makes larger than sigma."""
        return self.sigma if self.phi is None else self.sigma / np.sqrt(1 - self.phi**2)

    def take(self, rows: slice | Integers | NDArray[np.bool_]) -> Self:
        return replace(self, **{name: value[rows] for name, value in vars(self).items() if value is not None})

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        present = [name for name, value in vars(parts[0]).items() if value is not None]
        return cls(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in present})


@dataclass(frozen=True)
class Model:
    """A curve and its errors.

    Fits work on a vector of coefficients: the level, the covariates' effects, the density term, then
    ln(gamma) and atanh(phi) where the model has them. For the Ricker curve the level is ln(alpha) and the
    density term is beta * scale. For the others they are ln(R/S) at `scale` spawners, which the data pin
    down even where alpha runs off, and ln(beta * scale).
    """

    curve: Curve = "ricker"
    errors: Errors = "lognormal"
    recent_years: int = 5

    @property
    def label(self) -> str:
        return f"{CURVE_NAMES[self.curve]}, {ERROR_NAMES[self.errors]}"

    @property
    def has_phi(self) -> bool:
        return self.errors in ("ar1", "cochrane-orcutt")

    @property
    def independent(self) -> bool:
        return self.errors in ("lognormal", "additive")

    @property
    def is_regression(self) -> bool:
        """Whether the fit is ordinary least squares."""
        return self.curve == "ricker" and self.errors == "lognormal"

    def curve_size(self, series: Series) -> int:
        """How many coefficients shape the curve, covariates included."""
        return series.q + (3 if self.curve == "shepherd" else 2)

    def log_rate(self, coefficients: Array, series: Series) -> Array:
        """ln(R/S) on the median curve, for each brood year."""
        q = series.q
        relative, density = series.spawners / series.scale, coefficients[..., q + 1, None]
        linear = coefficients[..., :1]
        if q:
            linear = linear + (series.covariates @ coefficients[..., 1 : q + 1, None])[..., 0]
        if self.curve == "ricker":
            return linear - density * relative
        gamma = np.exp(coefficients[..., q + 2, None]) if self.curve == "shepherd" else 1.0
        return linear + softplus(gamma * density) - softplus(gamma * (density + np.log(relative)))

    def fitted(self, coefficients: Array, series: Series) -> Array:
        """The fitted value of what the errors are added to: ln(R/S), or R for additive errors."""
        log_rate = self.log_rate(coefficients, series)
        if self.errors == "additive":
            return np.asarray(series.spawners * np.exp(np.minimum(log_rate, LARGEST_LOG)))
        return log_rate

    def response(self, series: Series) -> Array:
        return series.recruits if self.errors == "additive" else series.y

    def parameters(self, coefficients: Array, sigma: Array, series: Series) -> Parameters:
        q = series.q
        ln_alpha, density = coefficients[..., 0], coefficients[..., q + 1]
        gamma = np.exp(np.clip(coefficients[..., q + 2], -5, 5)) if self.curve == "shepherd" else None
        if self.curve != "ricker":
            power = 1.0 if gamma is None else gamma
            density = np.clip(density, -LARGEST_LOG, LARGEST_LOG / 2 / np.maximum(power, 1))
            ln_alpha, density = ln_alpha + softplus(power * density), np.exp(density)
        return Parameters(
            ln_alpha=ln_alpha,
            beta=density / series.scale,
            sigma=sigma,
            effects=coefficients[..., 1 : q + 1],
            gamma=gamma,
            phi=np.tanh(np.clip(coefficients[..., -1], -7, 7)) if self.has_phi else None,
        )


def softplus(x: Array) -> Array:
    """ln(1 + exp(x)), without overflow."""
    return np.asarray(np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))))


def _carry_over(steps: Integers, phi: Array) -> tuple[Array, Array]:
    """The share of the last error that each year inherits, and the SD of the rest in units of sigma."""
    gaps = np.diff(steps, axis=-1)
    phi = np.asarray(phi)[..., None]
    carried = phi * np.ones(gaps.shape) if np.all(gaps == 1) else phi**gaps
    carried = np.concatenate([np.zeros_like(carried[..., :1]), carried], axis=-1)
    return carried, np.sqrt((1 - carried**2) / (1 - phi**2))


def whiten(errors: Array, steps: Integers, phi: Array) -> tuple[Array, Array]:
    """Stationary AR(1) errors as independent ones, and the log determinant of their covariance."""
    carried, spread = _carry_over(steps, phi)
    return (errors - carried * np.roll(errors, 1, axis=-1)) / spread, 2 * np.log(spread).sum(axis=-1)


def color(innovations: Array, steps: Integers, phi: Array) -> Array:
    """Undo `whiten`."""
    carried, spread = _carry_over(steps, phi)
    errors: Array = innovations * spread
    for year in range(1, errors.shape[-1]):
        errors[..., year] += carried[..., year] * errors[..., year - 1]
    return errors


def autocorrelation(residuals: Array, steps: Integers, lag: int = 1) -> Array:
    """The correlation of residuals `lag` steps apart, as R's acf() has it. Lags follow years, not rows."""
    centered = residuals - residuals.mean(axis=-1, keepdims=True)
    paired = (steps[..., None, :] - steps[..., :, None] == lag).astype(float)
    later = (paired @ centered[..., None])[..., 0]
    return np.asarray((centered * later).sum(axis=-1) / (centered**2).sum(axis=-1))
