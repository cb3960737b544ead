"""The model's log posterior density, in JAX.

The unknowns are each calendar year's spawners, harvest and age shares, because those are what the counts pin
down: the sampler then needs few steps. The priors are on broods, and carry the change of variables.

References:
    Fleischman, Catalano, Clark and Bernard (2013), Can. J. Fish. Aquat. Sci. 70: 401-414.
"""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import betaln, gammaln, logsumexp

from kype.equations.curves import Array
from kype.errors import InputError
from kype.recruitment.grid import DEFAULT_PHI
from kype.recruitment.priors import Prior
from kype.recruitment.state_space.observations import Observations


class Density:
    """The density over one unconstrained vector. Fish are in units of the mean escapement."""

    def __init__(self, seen: Observations, priors: Mapping[str, Prior], *, autocorrelation: bool) -> None:
        self.seen, self.priors, self.autocorrelation = seen, priors, autocorrelation
        years, ages = seen.age_counts.shape
        self.early = int(seen.lags.max())  # So many broods were spawned before the first count.
        self.fished = seen.harvest != 0
        self.common_age = int(seen.age_counts.sum(axis=0).argmax())
        # Each brood and age is a cell of some calendar year, or one of the corners outside those years.
        rows = np.arange(years + self.early - seen.lags.min())[:, None] - self.early + seen.lags
        outside = (rows < 0) | (rows >= years)
        corners = years * ages + np.cumsum(outside).reshape(rows.shape) - 1
        self.cells = np.where(outside, corners, rows * ages + np.arange(ages))

        shares = seen.age_counts + 0.5 + seen.age_counts.mean(axis=0) / 10
        odds = np.log(shares / shares[:, [self.common_age]])
        typical = np.log(shares.sum(axis=0) / shares.sum() * (1 + np.nanmean(seen.harvest) / seen.scale))
        self.start = {
            "curve": np.array([0.5, -1.0, -0.5, 0.0]),
            "harvest_rate": np.array([0.0, -0.5]),
            "maturity": np.zeros(ages if ages > 1 else 0),
            "spawners": self._filled_log(seen.escapement),
            "harvest": self._filled_log(seen.harvest)[self.fished],
            "age_odds": np.delete(odds, self.common_age, axis=1).ravel(),
            "corners": np.broadcast_to(typical, rows.shape)[outside],
        }

        self.counts = {
            "scale": seen.scale,
            "escapement": _lognormal(seen.escapement / seen.scale, seen.escapement_cv),
            "harvest": _lognormal(seen.harvest[self.fished] / seen.scale, seen.harvest_cv[self.fished]),
            "ages": seen.age_counts,
        }
        # Compiling takes longer than sampling. Densities that differ only in their counts share the work.
        self._form = (
            tuple(seen.lags),
            tuple(self.fished),
            self.common_age,
            tuple(priors.items()),
            autocorrelation,
        )

    def __hash__(self) -> int:
        return hash(self._form)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Density) and self._form == other._form

    def _filled_log(self, counts: Array) -> Array:
        return np.log(np.where(counts > 0, counts, counts[counts > 0].mean()) / self.seen.scale)

    def _split(self, vector: Any) -> dict[str, Any]:
        ends = np.cumsum([len(part) for part in self.start.values()])
        return dict(zip(self.start, jnp.split(vector, ends[:-1]), strict=True))

    def _parameter(self, name: str, free: Any, low: float, high: float, unit: Any = 1.0) -> tuple[Any, Any]:
        """A value within its range and the user's prior, with that prior's log density and the Jacobian."""
        prior = self.priors.get(name)
        if prior:
            low, high = max(low, prior.support[0]), min(high, prior.support[1])
        if not low < high:
            raise InputError(f"The prior for {name} allows no value that {name} can take. Check its units.")
        if np.isfinite(low) and np.isfinite(high):
            value, jacobian = low + (high - low) * jax.nn.sigmoid(free), _log_sigmoids(free)
        elif np.isfinite(low) or np.isfinite(high):
            edge, sign = (low, 1) if np.isfinite(low) else (high, -1)
            value, jacobian = edge + sign * unit * jnp.exp(free), free
        else:
            value, jacobian = free, 0.0
        return value, jacobian + (prior.log_density(value, jnp) if prior else 0.0)

    def _curve(self, free: Any, scale: Any) -> tuple[dict[str, Any], Any]:
        if "s_max" in self.priors:
            s_max, density = self._parameter("s_max", -free[1], 0, np.inf, scale)
            beta = 1 / s_max
        else:
            beta, density = self._parameter("beta", free[1], 0, np.inf, 1 / scale)
        if "alpha" in self.priors:
            alpha, weight = self._parameter("alpha", free[0], 0, np.inf)
            ln_alpha = jnp.log(alpha)
        else:
            # Measured at the mean escapement, productivity is nearly independent of beta.
            level = free[0] + (0.0 if "ln_alpha" in self.priors else beta * scale)
            ln_alpha, weight = self._parameter("ln_alpha", level, -np.inf, np.inf)
        sigma, sigma_weight = self._parameter("sigma", free[2], 0, np.inf)
        if "sigma" not in self.priors:
            sigma_weight += -1.002 * jnp.log(sigma) - 0.001 / sigma**2  # 1 / sigma^2 is gamma(0.001, 0.001).
        phi, phi_weight = self._parameter(
            "phi", free[3], *((-1, 1) if "phi" in self.priors else DEFAULT_PHI.support)
        )
        curve = {"ln_alpha": ln_alpha, "beta": beta, "sigma": sigma, "phi": phi * self.autocorrelation}
        return curve, density + weight + sigma_weight + phi_weight

    def states(self, vector: Any, counts: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
        """The parameters and the logs of the unknown numbers of fish, with the log density there."""
        free, seen = self._split(vector), self.seen
        curve, density = self._curve(free["curve"], counts["scale"])
        spawners, fished = free["spawners"], np.flatnonzero(self.fished)
        run = spawners.at[fished].set(jnp.logaddexp(spawners[fished], free["harvest"]))
        odds = jnp.insert(
            free["age_odds"].reshape(len(run), len(seen.ages) - 1), self.common_age, 0.0, axis=1
        )
        age_shares = jax.nn.log_softmax(odds, axis=1)
        cells = jnp.concatenate([(run[:, None] + age_shares).ravel(), free["corners"]])[self.cells]
        recruits = logsumexp(cells, axis=1)

        parents = spawners[: len(recruits) - self.early]
        errors = (
            recruits[self.early :]
            - parents
            - curve["ln_alpha"]
            + curve["beta"] * counts["scale"] * jnp.exp(parents)
        )
        density += _recruitment(errors, curve["sigma"], curve["phi"]) + _early_broods(recruits[: self.early])
        density += _harvest_rates(
            free["harvest_rate"], free["harvest"] - run[fished], (spawners - run)[fished]
        )
        if len(seen.ages) > 1:
            density += _maturity(free["maturity"], cells - recruits[:, None])
        for true, (counted, precision) in (
            (spawners, counts["escapement"]),
            (free["harvest"], counts["harvest"]),
        ):
            density -= jnp.sum(precision * (true - counted) ** 2) / 2
        density += jnp.sum(counts["ages"] * age_shares)
        return curve | {"spawners": spawners, "run": run, "recruits": recruits}, density


def _log_sigmoids(free: Any) -> Any:
    return jax.nn.log_sigmoid(free) + jax.nn.log_sigmoid(-free)


def _recruitment(errors: Any, sigma: Any, phi: Any) -> Any:
    """Stationary AR(1) errors about the Ricker curve."""
    squares = (1 - phi**2) * errors[0] ** 2 + jnp.sum((errors[1:] - phi * errors[:-1]) ** 2)
    return jnp.log1p(-(phi**2)) / 2 - len(errors) * jnp.log(sigma) - squares / (2 * sigma**2)


def _early_broods(recruits: Any) -> Any:
    """Normal, with a flat mean and a gamma(0.1, 0.1) precision, both integrated out.

    The last term is far too wide to inform, and only keeps a brood with no data from drifting away.
    """
    squares = jnp.sum((recruits - recruits.mean()) ** 2)
    return -(0.1 + (len(recruits) - 1) / 2) * jnp.log(0.1 + squares / 2) - (recruits.mean() / 5) ** 2 / 2


def _harvest_rates(free: Any, log_rate: Any, log_escaping: Any) -> Any:
    """Beta, on the logit scale, with a mean that is beta(0.1, 0.1) and a spread that is uniform."""
    mean, spread = jax.nn.sigmoid(free)
    a, b = mean / spread**2, (1 - mean) / spread**2
    rates = a * log_rate.sum() + b * log_escaping.sum() - len(log_rate) * betaln(a, b)
    return rates + 0.1 * _log_sigmoids(free[0]) + _log_sigmoids(free[1])


def _maturity(free: Any, log_shares: Any) -> Any:
    """Dirichlet shares by age, on the log scale, about a mean made of uniform maturation rates."""
    spread, maturing = jax.nn.sigmoid(free[0]), jax.nn.sigmoid(free[1:])
    mean = jnp.append(maturing, 1.0) * jnp.append(1.0, jnp.cumprod(1 - maturing))
    weights = mean / spread**2
    constant = gammaln(1 / spread**2) - gammaln(weights).sum()
    return len(log_shares) * constant + log_shares.sum(axis=0) @ weights + _log_sigmoids(free).sum()


def _lognormal(counted: Array, cv: Array) -> tuple[Array, Array]:
    """The log of each count and its precision, which is 0 where the count is missing."""
    known = counted > 0
    precision = np.where(known, 1 / np.log1p(np.where(known, cv, 1) ** 2), 0)
    return np.log(np.where(known, counted, 1)), precision
