"""A base period and a run: all that the model computes from.

Arrays are indexed from 0 in the order stock, age, fishery, step, and are read-only.
"""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from kype.harvest.fram.names import Flags, Floats, Indices, Names

CLOSED, EFFORT, QUOTA = 0, 1, 2
# FRAM's FisheryFlag, and what controls its ordinary and its mark-selective part.
FISHERY_FLAGS = {
    0: (CLOSED, CLOSED), 1: (EFFORT, CLOSED), 2: (QUOTA, CLOSED),
    7: (CLOSED, EFFORT), 17: (EFFORT, EFFORT), 27: (QUOTA, EFFORT),
    8: (CLOSED, QUOTA), 18: (EFFORT, QUOTA), 28: (QUOTA, QUOTA),
}  # fmt: skip
ORDINARY, SELECTIVE = 0, 1
PARTS = ("ordinary", "selective")
IMMATURE, MATURE = 0, 1
# Chinook steps 1 and 4 are both October-April, a year apart.
FIRST_WINTER, NEXT_WINTER = 0, 3

GapFilling = Literal["with-age-5", "always", "never"]


def _freeze(instance: Any) -> None:
    for item in fields(instance):
        value = getattr(instance, item.name)
        if isinstance(value, np.ndarray) and value.flags.writeable:
            value = value.copy()
            value.flags.writeable = False
            object.__setattr__(instance, item.name, value)


@dataclass(frozen=True, kw_only=True, eq=False)
class BaseRates:
    """Base-period rates as stored, an entry for each stock, age, fishery and step that has one."""

    stock: Indices
    age: Indices
    fishery: Indices
    step: Indices
    legal: Floats
    sublegal: Floats

    def __post_init__(self) -> None:
        _freeze(self)


@dataclass(frozen=True, kw_only=True, eq=False)
class BasePeriod:
    """The stocks, fisheries and rates that a run scales."""

    id: int
    name: str
    species: Literal["Chinook", "coho"]
    stocks: Names
    ages: Names
    fisheries: Names
    steps: Names
    rates: BaseRates
    cohort: Floats  # stock, age
    maturation: Floats  # stock, age, step
    adult_equivalents: Floats  # stock, age, step
    natural_mortality: Floats  # age, step
    drop_off_rate: Floats  # fishery, step
    shaker_rate: Floats  # fishery, step
    terminal: Flags  # fishery, step
    model_stock_proportion: Floats  # fishery
    encounter_adjustment: Floats  # age, fishery, step
    size_limit: Floats  # fishery, step; mm
    growth: Floats  # immature or mature, stock, then L, K, T and a CV for each age

    def __post_init__(self) -> None:
        _freeze(self)

    def __repr__(self) -> str:
        return f"<{self.species} base period {self.id}: {self.name}>"

    @property
    def chinook(self) -> bool:
        return self.species == "Chinook"

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.stocks), len(self.ages), len(self.fisheries), len(self.steps)

    @cached_property
    def can_land(self) -> Flags:
        """By fishery and step: whether the base period caught anything there."""
        landing = np.zeros(self.shape[2:], dtype=bool)
        caught = self.rates.legal != 0
        landing[self.rates.fishery[caught], self.rates.step[caught]] = True
        return landing

    def rate_step(self, step: int) -> int:
        """The step whose base-period rates stand for this one."""
        return FIRST_WINTER if self.chinook and step == NEXT_WINTER else step

    def place(self, fishery: int | np.integer, step: int | np.integer) -> str:
        """A fishery and step, in words."""
        return f"{self.fisheries[fishery]}, step {step + 1} ({self.steps.short[step]})"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The choices that FRAM reads from a run's name and date."""

    size_limit_correction: bool = False
    sublegal_calibration: bool = False
    bias_correction: bool = False
    gap_filling: GapFilling = "always"
    adult_equivalents: Literal["stored", "computed"] = "stored"
    remainder_code: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """One year's abundances and fisheries.

    `control` says of each part (ordinary, selective) of each fishery and step whether it is CLOSED or
    held to an EFFORT or a QUOTA. `amount` is then the effort scalar, or the quota in fish of all stocks.
    """

    id: int
    name: str
    title: str = ""
    inputs_changed: str = ""
    last_run: str = ""
    terminal_workbook: str = ""
    base: BasePeriod
    options: Options
    recruit_scalar: Floats  # stock, age
    control: Indices  # part, fishery, step
    amount: Floats  # part, fishery, step
    release_mortality: Floats  # fishery, step, as are the next four
    marked_released: Floats
    unmarked_kept: Floats
    selective_drop_off: Floats
    size_limit: Floats
    non_retention_method: Indices  # fishery, step
    non_retention: Floats  # FRAM's four inputs, fishery, step
    stock_scalar: Floats  # stock, fishery, step
    target_ratio: Floats  # age, fishery, step; NaN for none
    sublegal_adjustment: Floats  # age, fishery, step
    notes: tuple[str, ...] = ()
    _prepared: dict[bool, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        _freeze(self)

    def __repr__(self) -> str:
        return f"<{self.base.species} run {self.id}: {self.name}>"

    def changed(self, **inputs: Any) -> Self:
        """A copy with other inputs. It reuses the encounter rates where the change leaves them as they are."""
        run = replace(self, **inputs)
        if not inputs.keys() & {"base", "options", "size_limit", "stock_scalar"}:
            object.__setattr__(run, "_prepared", self._prepared)
        return run

    def scaled(self, fishing: Floats | float = 1.0, abundance: Floats | float = 1.0) -> Self:
        """A copy with quotas and efforts multiplied (by fishery and step), and recruits (by stock and age)."""
        return self.changed(amount=self.amount * fishing, recruit_scalar=self.recruit_scalar * abundance)

    @property
    def recruits(self) -> Floats:
        """Fish at the start of the year, by stock and age."""
        return self.base.cohort * self.recruit_scalar
