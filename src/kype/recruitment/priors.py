"""Priors, written as users would say them: alpha = "uniform(0, 10)"."""

import re
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Self

import numpy as np

from kype.errors import InputError

FAMILIES = {
    "uniform": "low, high",
    "normal": "mean, sd",
    "lognormal": "median, sd of the logarithm",
    "gamma": "shape, rate",
}
LARGEST = 1e30  # Far past any use, and short of overflow.
_WRITTEN = re.compile(r"\s*([a-z]+)\s*\(([^,]+),([^,]+)\)\s*")


@dataclass(frozen=True)
class Prior:
    """A distribution for one parameter. A normal takes its SD, where BUGS and JAGS take a precision."""

    family: str
    first: float
    second: float

    @classmethod
    def parse(cls, name: str, text: str) -> Self:
        found = _WRITTEN.fullmatch(text.lower())
        try:
            prior = cls(found[1], float(found[2]), float(found[3])) if found else None
        except ValueError:
            prior = None
        if prior is None or prior.family not in FAMILIES:
            forms = ", ".join(f"{family}({arguments})" for family, arguments in FAMILIES.items())
            raise InputError(
                f"The prior for {name}, '{text}', is not understood. Write one of {forms}, "
                "with no commas inside a number."
            )
        if prior.family == "uniform":
            valid, cure = prior.first < prior.second, "Give the lower bound first."
        elif prior.family == "normal":
            valid, cure = np.isfinite(prior.first) and 0 < prior.second < np.inf, "Give an SD above 0."
        else:
            valid, cure = 0 < prior.first < np.inf and 0 < prior.second < np.inf, "Give numbers above 0."
        if valid and any(
            0 < abs(x) < 1 / LARGEST or LARGEST < abs(x) < np.inf for x in (prior.first, prior.second)
        ):
            valid, cure = False, f"Keep its numbers within {1 / LARGEST:g} and {LARGEST:g} in size."
        if not valid:
            raise InputError(f"The prior for {name}, '{text}', is not a distribution. {cure}")
        return prior

    def __str__(self) -> str:
        return f"{self.family}({self.first:g}, {self.second:g})"

    @property
    def support(self) -> tuple[float, float]:
        if self.family == "uniform":
            return self.first, self.second
        return (-np.inf if self.family == "normal" else 0.0), np.inf

    def log_density(self, x: Any, arrays: ModuleType = np) -> Any:
        """The log density less a constant, within the support. `arrays` is numpy or jax.numpy."""
        if self.family == "uniform":
            return arrays.zeros_like(x)
        if self.family == "normal":
            return -(((x - self.first) / self.second) ** 2) / 2
        if self.family == "lognormal":
            return -arrays.log(x) - (arrays.log(x / self.first) / self.second) ** 2 / 2
        return (self.first - 1) * arrays.log(x) - self.second * x

    def log_weight(self, x: Any, power: int = 0) -> Any:
        """ln(density * x^power), and minus infinity outside the support. The power changes the variable."""
        low, high = self.support
        with np.errstate(invalid="ignore", divide="ignore"):
            weight = power * np.log(x) + self.log_density(x) if power else self.log_density(x)
        return np.where((x > (max(low, 0) if power else low)) & (x <= high), weight, -np.inf)

    def largest_log_weight(self, power: int = 0) -> float:
        """The most that `log_weight` can be, which makes rejection sampling exact. It may be infinite."""
        if self.family == "uniform":
            return power * float(np.log(self.second)) if power and self.second > 0 else 0.0
        if self.family == "normal":
            peak = (
                (self.first + np.hypot(self.first, 2 * self.second * power**0.5)) / 2 if power else self.first
            )
        elif self.family == "lognormal":
            peak = self.first * np.exp(min((power - 1) * self.second**2, 300))
        else:
            peak = max(self.first - 1 + power, 0) / self.second
        if peak <= 0 and self.family != "normal":
            return 0.0 if self.family == "gamma" and self.first + power == 1 else np.inf
        return float(self.log_weight(np.float64(peak), power))
