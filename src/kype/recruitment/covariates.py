"""Covariates: how a column enters the model, and the value at which reference points hold it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from kype.equations.curves import Array
from kype.errors import InputError, suggest
from kype.tables import plain_name

FARTHEST = 1e4  # Times its own range, from a covariate's mean to where it is held.
TRANSFORMS = {
    "center": "centered",
    "log": "logged and centered",
    "z": "z-scored",
    "log-z": "logged and z-scored",
    "raw": "as given",
}


@dataclass(frozen=True)
class Covariate:
    """A column and its transform. Once fitted, `held` is in the column's own units."""

    name: str
    transform: str = "center"
    held: float = 0.0
    least: float = 0.0
    most: float = 0.0

    @classmethod
    def parse(cls, text: str) -> Self:
        name, colon, transform = text.rpartition(":")
        if not colon:
            name, transform = text, "center"
        if plain_name(name) in ("brood_year", "year", "spawners", "recruits", "stock"):
            raise InputError(
                f"'{name}' is one of the brood table's own columns, so it cannot be a covariate. "
                "For a trend, copy the years to a column with another header."
            )
        if transform.strip() not in TRANSFORMS:
            raise InputError(
                f"'{transform}', in the covariate '{text}', is not a transform.{suggest(transform, TRANSFORMS)} "
                f"After the column's name and a colon, write one of: {', '.join(TRANSFORMS)}."
            )
        return cls(name.strip(), transform.strip())

    @property
    def logged(self) -> bool:
        return self.transform.startswith("log")

    @property
    def label(self) -> str:
        return f"{self.name} ({TRANSFORMS[self.transform]}) held at {self.held:,.4g}"

    def enter(self, values: Array, hold: float | None = None) -> tuple[Self, Array]:
        """This covariate as fitted, and its values as they enter the model: 0 where it is held."""
        if np.ptp(values) == 0:
            raise InputError(f"The covariate '{self.name}' is the same in every brood year. Leave it out.")
        if self.logged and hold is not None and hold <= 0:
            raise InputError(f"The covariate '{self.name}' is logged, so hold it at a value above 0.")
        entered = np.log(values) if self.logged else values
        center = 0.0 if self.transform == "raw" else float(entered.mean())
        if hold is not None:
            center = float(np.log(hold)) if self.logged else hold
        if abs(center - entered.mean()) > FARTHEST * np.ptp(entered):
            raise InputError(
                f"The covariate '{self.name}' runs from {values.min():g} to {values.max():g}, too far from where it "
                "is held for any fit to say. Center it, or hold it near those values."
            )
        spread = entered.std(ddof=1) if self.transform.endswith("z") else 1.0
        held = float(np.exp(center)) if self.logged else center
        fitted = replace(self, held=held, least=float(values.min()), most=float(values.max()))
        return fitted, (entered - center) / spread
