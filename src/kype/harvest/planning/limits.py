"""Limits, and how far a projection is from each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kype.harvest import fram
from kype.harvest.fram.equations import divide
from kype.harvest.fram.fishing import LANDED, MSF_LANDED
from kype.harvest.fram.groups import group_rate
from kype.harvest.fram.inputs import BasePeriod
from kype.harvest.fram.names import Flags, Floats, Indices

Kind = Literal["rate", "ratio", "spawners", "share", "catch"]
AT_MOST, AT_LEAST = 1, -1


@dataclass(frozen=True, eq=False)
class Tally:
    """Fish counted in some places, by fishery and step: in all, or as a share of those counted in `whole`."""

    places: Flags
    whole: Flags | None = None
    stocks: Indices | None = None
    deaths: bool = False

    def value(self, projection: fram.Projection) -> float:
        if self.deaths:
            fish = projection.impacts[slice(None) if self.stocks is None else self.stocks].sum(axis=0)
        elif self.stocks is None:
            fish = projection.catch
        else:
            stock, _, fishery, step = projection.cells
            landed = (projection.column(LANDED) + projection.column(MSF_LANDED)) * np.isin(stock, self.stocks)
            fish = np.zeros(self.places.shape)
            np.add.at(fish, (fishery, step), landed)
        part = fish[self.places].sum()
        return float(part if self.whole is None else divide(part, fish[self.whole].sum(), np.nan))


@dataclass(frozen=True, kw_only=True, eq=False)
class Limit:
    """One bound on one quantity.

    Attributes:
        name: The stock, group or fisheries.
        quantity: What is bounded, in words: for a rate, its kind.
        source: Where the bound was given.
        reference: What a ratio's rate is divided by.
    """

    name: str
    kind: Kind
    quantity: str
    sense: int
    bound: float
    source: str
    measure: fram.Group | Tally
    reference: float = 1.0

    @property
    def of_stock(self) -> bool:
        """Whether it protects a stock, as a ceiling or a floor does."""
        return isinstance(self.measure, fram.Group)

    @property
    def in_fish(self) -> bool:
        return self.kind in ("spawners", "catch")

    @property
    def scale(self) -> float:
        """What one hundred points are: all of a rate or share, or of a bound in fish."""
        return max(self.bound, 100.0) if self.in_fish else 1.0

    @property
    def side(self) -> str:
        return "at most" if self.sense == AT_MOST else "at least"

    @property
    def label(self) -> str:
        return f"{self.name} ({self.quantity}{'' if self.of_stock else ', ' + self.side})"

    def value(self, projection: fram.Projection) -> float:
        """The quantity as `kype harvest run` computes it. NaN where it is a share of nothing."""
        if isinstance(self.measure, Tally):
            return self.measure.value(projection)
        figures = group_rate(projection, self.measure)
        return figures.spawners if self.kind == "spawners" else figures.exploitation_rate / self.reference


@dataclass(frozen=True)
class Untested:
    """A limit that a plan was not held to, and why."""

    name: str
    quantity: str
    bound: float | None
    reason: str


class Gauge:
    """Measures many limits at once. Annual rates and spawners, the usual kinds, take a few matrix products."""

    def __init__(self, limits: Sequence[Limit], base: BasePeriod) -> None:
        self.limits = limits
        self.sense, self.bound, self.scale, self._reference = (
            np.array([getattr(limit, name) for limit in limits], dtype=float)
            for name in ("sense", "bound", "scale", "reference")
        )
        self._share = np.zeros((len(limits), len(base.stocks)))
        self._counted = np.zeros((len(limits), len(base.fisheries)))
        self._river, self._counted_river = np.zeros((2, len(limits)))
        self._is_floor = np.array([limit.kind == "spawners" for limit in limits], dtype=bool)
        self._others = []
        for row, limit in enumerate(limits):
            group = limit.measure
            if isinstance(group, Tally) or group.ages or group.rate != "annual":
                self._others.append(row)
                continue
            self._share[row, base.stocks.select(group.stocks)] = group.share
            self._counted[row, base.fisheries.select(group.fisheries)] = 1
            self._river[row] = group.river_rate
            self._counted_river[row] = group.river_rate if group.fisheries is None else 0.0

    def values(self, projection: fram.Projection) -> Floats:
        deaths, escapement = self._share @ projection.impacts.sum(axis=2), self._share @ projection.spawners
        counted = (deaths * self._counted).sum(axis=1) + self._counted_river * escapement
        rates = divide(counted, deaths.sum(axis=1) + escapement, np.nan) / self._reference
        values = np.where(self._is_floor, escapement * (1 - self._river), rates)
        values[self._others] = [self.limits[row].value(projection) for row in self._others]
        return values

    def excess(self, values: Floats) -> Floats:
        """How far past its bound each value is, in hundreds of points. A share of nothing is on its bound."""
        excess: Floats = np.nan_to_num(self.sense * (values - self.bound) / self.scale, posinf=np.inf)
        return excess
