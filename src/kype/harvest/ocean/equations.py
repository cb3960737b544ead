"""A stock's year at sea and in the river. Arrays run (draws..., age, cell); draws are optional.

The split of deaths and the river shares are sourced. The order of the steps, the effort equation and the river
equations follow general accounts of the Klamath and Sacramento harvest models and are unconfirmed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kype.harvest.ocean.settings import River
from kype.rules import river_harvests

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True, eq=False)
class Exposure:
    """How one stock meets each cell.

    Attributes:
        step: By cell, its month's place in the stock's year, from 0; -1 if it does not touch the stock.
        contact_rate: By age and cell, the share of the fish at sea contacted by a unit of effort.
        legal: By age and cell, the share that may be kept.
        share: By age and cell, the share of a quota that is this stock and age.
        pooled_share: By cell, the share of a quota that is this stock, where ages are not told apart.
        harvest, pooled_harvest: The same for fish that are already landed.
    """

    step: NDArray[np.intp]
    contact_rate: Floats
    legal: Floats
    share: Floats
    pooled_share: Floats
    harvest: Floats
    pooled_harvest: Floats
    release_mortality: Floats
    drop_off: float


@dataclass(frozen=True, kw_only=True, eq=False)
class AtSea:
    """Landed fish and all fishing deaths by age and cell, and survivors by age.

    `overdrawn` marks, by step, a month whose deaths would exceed the fish; they are then cut to fit.
    """

    landed: Floats
    deaths: Floats
    survivors: Floats
    overdrawn: Flags


@dataclass(frozen=True, kw_only=True, eq=False)
class InRiver:
    """Totals over ages. `overdrawn` is true where the harvest would exceed some age's run."""

    tribal_harvest: Floats
    river_harvest: Floats
    spawners: Floats
    overdrawn: Flags


def share_of(part: ArrayLike, whole: ArrayLike) -> Floats:
    """part / whole, and zero where the whole is."""
    top, bottom = np.broadcast_arrays(np.asarray(part, np.float64), np.asarray(whole, np.float64))
    return np.asarray(np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0))


def fishing_deaths(
    contacts: ArrayLike, legal: ArrayLike, release_mortality: ArrayLike, drop_off: float
) -> Floats:
    """Landed fish, released fish that die, and drop-offs: C p + s C (1 - p) + d C."""
    p = np.asarray(legal, np.float64)
    return np.asarray(np.asarray(contacts) * (p + np.asarray(release_mortality) * (1 - p) + drop_off))


def year_by_age(
    abundance: Floats,
    mortality: Floats,
    exposure: Exposure,
    effort: Floats,
    quota: Floats,
    error: ArrayLike = 1.0,
) -> AtSea:
    """Fish a stock month by month. All cells of a month act on the fish at sea when it starts.

    Args:
        abundance: Fish of each age at the start of the stock's year.
        mortality: By age and month, the share that dies naturally, after fishing.
        effort, quota: By cell; zero where the other governs.
        error: A multiplier of every contact rate.
    """
    n = np.asarray(abundance, np.float64)
    landed, deaths = np.zeros((2, *n.shape, len(effort)))
    overdrawn = np.zeros((*n.shape[:-1], mortality.shape[1]), dtype=np.bool_)
    pressure = np.asarray(error)[..., None, None] * (exposure.contact_rate * effort)
    fixed = exposure.share * quota + exposure.harvest
    pooled = exposure.pooled_share * quota + exposure.pooled_harvest
    for step in range(mortality.shape[1]):
        if len(now := np.flatnonzero(exposure.step == step)):
            legal = exposure.legal[:, now]
            available = n[..., None] * legal
            taken = fixed[:, now] + pooled[now] * share_of(available, available.sum(axis=-2, keepdims=True))
            contacts = n[..., None] * pressure[..., now] + share_of(taken, legal)
            killed = fishing_deaths(contacts, legal, exposure.release_mortality[now], exposure.drop_off)
            excess = killed.sum(axis=-1) > n
            unfilled = (pooled[now] > 0) & (available.sum(axis=-2) == 0)
            overdrawn[..., step] = excess.any(axis=-1) | unfilled.any(axis=-1)
            cut = np.where(excess, share_of(n, killed.sum(axis=-1)), 1.0)[..., None]
            landed[..., now], deaths[..., now] = contacts * legal * cut, killed * cut
            n = np.maximum(n - deaths[..., now].sum(axis=-1), 0)
        n = n * (1 - mortality[:, step])
    return AtSea(landed=landed, deaths=deaths, survivors=n, overdrawn=overdrawn)


def year_of_index(
    index: Floats,
    autumn_harvest: float,
    exposure: Exposure,
    effort: Floats,
    quota: Floats,
    error: ArrayLike = 1.0,
) -> AtSea:
    """Divide up an index of potential spawners, held as one age. Every cell acts on the whole index.

    Release and drop-off deaths count only where no fish may be kept, as the index itself leaves them out.
    """
    met = index[..., None] * np.asarray(error)[..., None, None] * exposure.contact_rate * effort
    landed = met * exposure.legal + exposure.pooled_share * quota
    deaths = landed + met * (1 - exposure.legal) * (exposure.release_mortality + exposure.drop_off)
    left = index - autumn_harvest - deaths.sum(axis=-1)
    return AtSea(landed=landed, deaths=deaths, survivors=np.maximum(left, 0), overdrawn=left < 0)


def river_year(
    run: Floats, ocean_harvest: Floats, river: River, selectivity: Floats, natural_area_share: Floats
) -> InRiver:
    """Take the tribal and river harvests from a run by age, and count the spawners.

    Args:
        selectivity: By gear (tribal, then river) and age. Each harvest falls on ages in proportion to the
            run times this.
    """
    if river.river_share is not None:
        anglers = ocean_harvest * river_harvests(1.0, 0.0, river.river_share)[1]
    else:
        anglers = run.sum(axis=-1) * (river.harvest_rate or 0.0) + (river.quota or 0.0)
    tribal = (ocean_harvest + anglers) * river_harvests(1.0, river.tribal_share, 0.0)[0]
    deaths, unfilled = np.zeros(run.shape), np.zeros(run.shape[:-1], dtype=np.bool_)
    # In the river, drop-offs are a share of deaths; at sea, of contacts.
    gears = zip((tribal, anglers), (river.tribal_drop_off, river.river_drop_off), selectivity, strict=True)
    for harvest, drop_off, by_age in gears:
        exposed = run * by_age
        deaths += (
            np.asarray(harvest)[..., None]
            / (1 - drop_off)
            * share_of(exposed, exposed.sum(-1, keepdims=True))
        )
        unfilled |= (harvest > 0) & (exposed.sum(axis=-1) == 0)
    return InRiver(
        tribal_harvest=tribal,
        river_harvest=anglers,
        spawners=(np.maximum(run - deaths, 0) * natural_area_share).sum(axis=-1),
        overdrawn=(deaths > run * (1 + 1e-12)).any(axis=-1) | unfilled,
    )
