"""The cohort model, backward and forward. Periods run along the last axis, youngest first.

Within a period (a year or a month) fish at sea are fished, some die naturally, the mature leave, and more die
naturally. Mature fish then meet the mainstem fisheries, stray, meet the terminal fisheries and die before
spawning, in that order. Leading axes hold broods and bootstrap replicates.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kype.equations.adult_equivalents import adult_equivalent_factors

Floats = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """The natural rates that a reconstruction assumes, one for each period.

    Attributes:
        survival_to_maturing: From the period's ocean fishing to the moment that mature fish leave.
        survival_to_next: From that moment to the next period's ocean fishing.
        stray_rate: Share of the fish past the mainstem fisheries that go to another river.
        prespawn_mortality: Share of the fish past the terminal fisheries that die before spawning.
        matures: Whether fish can leave the sea at the end of the period.
    """

    survival_to_maturing: Floats
    survival_to_next: Floats
    stray_rate: Floats
    prespawn_mortality: Floats
    matures: NDArray[np.bool_]

    @classmethod
    def annual(
        cls, survival_to_next: ArrayLike, stray_rate: ArrayLike = 0.0, prespawn_mortality: ArrayLike = 0.0
    ) -> "Schedule":
        """A period for each age. `survival_to_next` is indexed by the age left; its last value is unused."""
        survival = np.asarray(survival_to_next, dtype=np.float64)
        ones = np.ones(survival.shape)
        return cls(
            survival_to_maturing=ones,
            survival_to_next=survival,
            stray_rate=ones * np.asarray(stray_rate, np.float64),
            prespawn_mortality=ones * np.asarray(prespawn_mortality, np.float64),
            matures=ones > 0,
        )

    @classmethod
    def monthly(
        cls, monthly_mortality: ArrayLike, stray_rate: ArrayLike = 0.0, prespawn_mortality: ArrayLike = 0.0
    ) -> "Schedule":
        """Twelve periods for each age, from the birth month. Each argument holds one value for each age."""
        mortality = np.asarray(monthly_mortality, dtype=np.float64)
        ones = np.ones(mortality.shape)
        return cls(
            survival_to_maturing=np.repeat(1 - mortality, 12),
            survival_to_next=np.repeat(ones, 12),
            stray_rate=np.repeat(ones * np.asarray(stray_rate, np.float64), 12),
            prespawn_mortality=np.repeat(ones * np.asarray(prespawn_mortality, np.float64), 12),
            matures=np.arange(12 * mortality.size) % 12 == 11,
        )


@dataclass(frozen=True, kw_only=True)
class Removals:
    """Fish accounted for in each period: deaths in each kind of fishery (landed and incidental) and spawners."""

    ocean: Floats
    mainstem: Floats
    terminal: Floats
    escapement: Floats


@dataclass(frozen=True, kw_only=True)
class Cohort:
    """A reconstructed cohort, in fish. A rate is NaN where there were no fish for it to apply to."""

    schedule: Schedule
    removals: Removals
    abundance: Floats
    mature_run: Floats
    terminal_run: Floats
    maturation: Floats

    @property
    def ocean_rate(self) -> Floats:
        return share(self.removals.ocean, self.abundance)

    @property
    def mainstem_rate(self) -> Floats:
        return share(self.removals.mainstem, self.mature_run)

    @property
    def terminal_rate(self) -> Floats:
        return share(self.removals.terminal, self.terminal_run)

    def adult_equivalents(self, *, spawning: bool = False) -> Floats:
        """Chance that a fish killed at sea would have reached the river mouth, or the spawning grounds."""
        rates = self.schedule
        reaching = (1 - rates.stray_rate) * (1 - rates.prespawn_mortality) if spawning else 1.0
        return adult_equivalent_factors(
            self.maturation,
            rates.survival_to_maturing * rates.survival_to_next,
            reaching=rates.survival_to_maturing * reaching,
        )

    def adult_equivalent_run(self, *, spawning: bool = False) -> Floats:
        """The run that there would have been with no fishing, as the sum of what became of each fish."""
        taken, rates = self.removals, self.schedule
        at_sea = self.adult_equivalents(spawning=spawning) * taken.ocean
        if not spawning:
            return np.asarray((at_sea + self.mature_run).sum(axis=-1))
        in_river = (1 - rates.prespawn_mortality) * ((1 - rates.stray_rate) * taken.mainstem + taken.terminal)
        return np.asarray((at_sea + in_river + taken.escapement).sum(axis=-1))


def share(part: ArrayLike, whole: ArrayLike) -> Floats:
    """part / whole, and NaN where the whole is 0."""
    top, bottom = np.broadcast_arrays(np.asarray(part, np.float64), np.asarray(whole, np.float64))
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom != 0))


def back_calculate(removals: Removals, schedule: Schedule) -> Cohort:
    """Rebuild ocean abundance from the oldest period back, supposing that no fish outlives the last.

    References:
        Pyper (2014), ocean recruits of salmon for the Lewis River, equation 2.
    """
    terminal_run = removals.escapement / (1 - schedule.prespawn_mortality) + removals.terminal
    mature_run = terminal_run / (1 - schedule.stray_rate) + removals.mainstem
    abundance = np.zeros(mature_run.shape)
    staying = np.zeros(mature_run.shape)
    periods = mature_run.shape[-1]
    for t in reversed(range(periods)):
        if t + 1 < periods:
            staying[..., t] = abundance[..., t + 1] / schedule.survival_to_next[t]
        survivors = staying[..., t] + mature_run[..., t]
        abundance[..., t] = survivors / schedule.survival_to_maturing[t] + removals.ocean[..., t]
    return Cohort(
        schedule=schedule,
        removals=removals,
        abundance=abundance,
        mature_run=mature_run,
        terminal_run=terminal_run,
        maturation=np.where(schedule.matures, share(mature_run, mature_run + staying), 0.0),
    )


def project(
    recruits: ArrayLike,
    maturation: Floats,
    schedule: Schedule,
    *,
    ocean_rate: ArrayLike = 0.0,
    mainstem_rate: ArrayLike = 0.0,
    terminal_rate: ArrayLike = 0.0,
) -> Removals:
    """Run a cohort forward from its abundance in the first period. A NaN rate meets no fish and counts as 0.

    The schedule's arrays may have leading axes here, so that each brood has natural rates of its own.

    References:
        Pyper (2014), equation 1; Salmon Technical Team (2005), Klamath stock-recruitment analysis, Appendix A.
    """
    m, at_sea, in_mainstem, in_terminal = (
        np.nan_to_num(np.broadcast_to(np.asarray(rate, np.float64), maturation.shape))
        for rate in (maturation, ocean_rate, mainstem_rate, terminal_rate)
    )
    carried = (1 - at_sea) * schedule.survival_to_maturing * (1 - m) * schedule.survival_to_next
    alive = np.concatenate([np.ones_like(carried[..., :1]), np.cumprod(carried[..., :-1], axis=-1)], axis=-1)
    abundance = np.asarray(recruits, np.float64)[..., None] * alive
    mature_run = abundance * (1 - at_sea) * schedule.survival_to_maturing * m
    terminal_run = mature_run * (1 - in_mainstem) * (1 - schedule.stray_rate)
    return Removals(
        ocean=abundance * at_sea,
        mainstem=mature_run * in_mainstem,
        terminal=terminal_run * in_terminal,
        escapement=terminal_run * (1 - in_terminal) * (1 - schedule.prespawn_mortality),
    )


def ocean_deaths_from_rates(mature_run: Floats, ocean_rate: Floats, survival_to_next: Floats) -> Floats:
    """Ocean fishing deaths at each age that leave this run to the river, at these exploitation rates.

        N(a) = (N(a + 1) / s(a) + run(a)) / (1 - u(a)),    deaths(a) = u(a) N(a)

    References:
        Confer and Falcy (2014), conservation objective for southern Oregon coastal Chinook.
    """
    run, rate = np.broadcast_arrays(mature_run, ocean_rate)
    abundance = run / (1 - rate)
    for age in reversed(range(run.shape[-1] - 1)):
        abundance[..., age] += abundance[..., age + 1] / survival_to_next[age] / (1 - rate[..., age])
    return np.asarray(abundance * rate)
