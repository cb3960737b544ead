"""Sharing an allowable catch between sectors, ports and tribes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from kype.document import Document, show
from kype.errors import InputError
from kype.provenance import Provenance
from kype.result import Result
from kype.rules.adopted import plain
from kype.rules.allocation_report import allocation_document
from kype.rules.inputs import read_number
from kype.rules.sharing import Schedule, bracket_share, find_schedule, river_harvests, rounded_quotas
from kype.rules.wording import percent, words

Number = float | str | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Allocation(Result):
    """Fish by party.

    Attributes:
        scheduled: The shares by the schedule alone, before any trade, cover or rounding.
        subareas: The first party's fish shared further, where the schedule does that.
        guidelines: Fish that are part of a share, not added to it.
        trade: Who gives how many fish, and how many of the other species come back.
        river_share: The river recreational share of the non-tribal harvest, where there is one.
    """

    name: str
    schedule: Schedule = field(repr=False)
    total: float
    shares: Mapping[str, float]
    scheduled: Mapping[str, float]
    subareas: Mapping[str, float] = field(default_factory=dict)
    guidelines: Mapping[str, float] = field(default_factory=dict)
    trade: Mapping[str, float | str] | None = None
    river_share: float | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    provenance: Provenance = field(default_factory=Provenance, repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each party."""
        fish = pd.Series(self.shares, dtype=float)
        share = fish / self.total if self.total else float("nan")
        columns = {"scheduled": pd.Series(self.scheduled, dtype=float), "fish": fish, "share": share}
        return pd.DataFrame(columns).rename_axis("party").reset_index()

    def document(self) -> Document:
        return allocation_document(self)


def allocate(
    schedule: str | Path,
    total: float | str,
    *,
    trade: Number = None,
    trade_from: str | None = None,
    ratio: float | None = None,
    hooking_deaths: Number = None,
    add_on: Number = None,
    round_to: int | None = None,
    river_share: Number = None,
    river_harvest: Number = None,
    tribal_share: Number = None,
    ocean: bool = False,
) -> Allocation:
    """Share a catch by a schedule. A setting that the schedule does not use is refused.

    Args:
        schedule: A schedule's name, or a schedule file.
        total: The fish to be shared.
        trade: Fish of this species that `trade_from` gives the other party, for the other species.
        trade_from: The party that gives them.
        ratio: The trade's ratio, in place of the guideline.
        hooking_deaths: Fish that the second party is expected to kill and not keep.
        add_on: The size of the add-on fishery.
        round_to: The unit of fixed shares, in place of the schedule's.
        river_share: The river recreational share of the non-tribal harvest.
        river_harvest: The river recreational harvest, in place of its share.
        tribal_share: The tribes' share of all harvest, in place of the schedule's.
        ocean: True if `total` is the ocean harvest alone, from which the others follow.
    """
    name, plan, file = find_schedule(schedule)
    fish = {"total": total, "trade": trade, "hooking_deaths": hooking_deaths, "add_on": add_on}
    fractions = {"river_share": river_share, "tribal_share": tribal_share}
    numbers = {
        key: read_number(value, f"The {words(key)}", fraction=key in fractions)
        for key, value in (fish | fractions | {"river_harvest": river_harvest}).items()
        if value is not None
    }
    others = {"trade_from": trade_from, "ratio": ratio, "round_to": round_to, "ocean": ocean or None}
    settings = numbers | {key: value for key, value in others.items() if value is not None}
    if unused := [key for key in settings if key not in _settings_of(plan)]:
        takes = ", ".join(_settings_of(plan)[1:]) or "only a total"
        raise InputError(f"The schedule {name} does not use {', '.join(unused)}. It takes: {takes}.")
    if round_to is not None and round_to < 1:
        raise InputError(f"Quotas cannot be rounded to {round_to} fish. Give 1 or more.")
    provenance = Provenance(settings={"schedule": name, **settings}, inputs=[file])
    found = Allocation(
        name=name, schedule=plan, total=numbers["total"], shares={}, scheduled={}, provenance=provenance
    )
    if plan.tribal_share is not None:
        return _by_river(found, numbers.get("tribal_share", plan.tribal_share), numbers, ocean)
    if plan.brackets is None:
        return _by_fixed_shares(found, numbers.get("add_on", 0), round_to)
    first = bracket_share(found.total, plan.brackets)
    shares = dict(zip(plan.parties, (first, found.total - first), strict=True))
    found = _covering(replace(found, shares=shares, scheduled=shares), numbers.get("hooking_deaths", 0))
    if {"trade", "trade_from", "ratio"} & set(settings):
        found = _traded(found, numbers.get("trade"), trade_from, ratio)
    return _with_subareas(found, numbers.get("add_on", 0), round_to)


def _settings_of(plan: Schedule) -> list[str]:
    fixed = find_schedule(plan.subareas.schedule)[1] if plan.subareas else plan
    return [
        "total",
        *(("trade", "trade_from", "ratio") if plan.trade and plan.brackets else ()),
        *(("hooking_deaths",) if plan.covers_hooking_deaths and plan.brackets else ()),
        *(("add_on",) if fixed.add_on else ()),
        *(("round_to",) if fixed.shares else ()),
        *(("river_share", "river_harvest", "tribal_share", "ocean") if plan.tribal_share is not None else ()),
    ]


def _by_fixed_shares(found: Allocation, add_on: float, round_to: int | None) -> Allocation:
    plan = found.schedule
    shifts = plan.add_on.shifts if plan.add_on else {}
    exact = {p: round(s * found.total + shifts.get(p, 0) * add_on, 6) for p, s in (plan.shares or {}).items()}
    if short := [party for party, fish in exact.items() if fish < 0]:
        most = min((plan.shares or {})[party] * found.total / -shifts[party] for party in short)
        raise InputError(
            f"An add-on of {show.fish(add_on)} fish would leave {plan.name_of(short[0])} less than nothing. "
            f"With this total it can be at most {int(most):,}."
        )
    unit = round_to or plan.round_to
    shares = rounded_quotas(exact, found.total, unit) if unit else exact
    notes = [f"Quotas are rounded to {unit:,} fish."] if unit and unit > 1 else []
    if (left := found.total - sum(shares.values())) >= 0.5:
        notes.append(f"Rounding leaves {show.fish(left)} fish unshared.")
    if add_on and plan.add_on:
        notes.append(
            f"{show.capital(plan.add_on.name)} takes {show.fish(add_on)} fish besides, which shifts the quotas."
        )
    guidelines = {guideline.area: guideline.share * found.total for guideline in plan.guidelines}
    notes += [
        f"{plan.name_of(g.within)} includes a guideline of {show.fish(guidelines[g.area])} for {g.area}."
        for g in plan.guidelines
    ]
    return replace(found, shares=shares, scheduled=exact, guidelines=guidelines, notes=tuple(notes))


def _moved(found: Allocation, giver: str, fish: float, note: str) -> Allocation:
    shares = {party: has - fish if party == giver else has + fish for party, has in found.shares.items()}
    return replace(found, shares=shares, notes=(*found.notes, note))


def _covering(found: Allocation, hooking_deaths: float) -> Allocation:
    first, second = found.schedule.parties
    if hooking_deaths > found.total:
        raise InputError(
            f"The {show.fish(hooking_deaths)} hooking deaths are more than the total of {show.fish(found.total)}. "
            "The schedule does not apply: the Council shares such impacts itself."
        )
    if (shortfall := hooking_deaths - found.shares[second]) <= 0:
        return found
    note = f"{show.fish(shortfall)} fish move from {first} to {second}, to cover its hooking deaths."
    return _moved(found, first, shortfall, note)


def _traded(found: Allocation, fish: float | None, giver: str | None, ratio: float | None) -> Allocation:
    guideline, parties = found.schedule.trade, found.schedule.parties
    names = {plain(party): party for party in parties}
    giver = names.get(plain(giver or "")) or (
        names.get("recreational") if plain(giver or "") == "sport" else None
    )
    if guideline is None or fish is None or giver is None:
        raise InputError(
            f"A trade needs its number of fish (trade) and who gives them (trade_from): {' or '.join(parties)}."
        )
    if fish > found.shares[giver]:
        raise InputError(
            f"{show.capital(giver)} cannot give {show.fish(fish)} fish: it has {show.fish(found.shares[giver])}."
        )
    ratio = guideline.ratio if ratio is None else ratio
    if not 0 < ratio < float("inf"):
        raise InputError(f"The ratio of a trade is {ratio:g}. It must be above zero.")
    back = fish / ratio if guideline.larger_side == "own" else fish * ratio
    note = (
        f"{show.capital(giver)} gives {show.fish(fish)} {guideline.of} and gets {show.fish(back)} {guideline.against}, "
        "which are not in this table."
    )
    off = f"The ratio of {ratio:g} to 1 is not the guideline of {guideline.ratio:g} to 1, and must be justified."
    return replace(
        _moved(found, giver, fish, note),
        trade={"from": giver, "fish": fish, "in_return": back, "in_return_species": guideline.against},
        warnings=() if ratio == guideline.ratio else (off,),
    )


def _with_subareas(found: Allocation, add_on: float, round_to: int | None) -> Allocation:
    further, fish = found.schedule.subareas, found.shares[found.schedule.parties[0]]
    if further is None or (further.up_to is not None and fish > further.up_to):
        return found
    name, plan, _ = find_schedule(further.schedule)
    if plan.shares is None:
        raise InputError(f"Subareas need a schedule of fixed shares, and {name} is not one.")
    within = _by_fixed_shares(
        Allocation(name=name, schedule=plan, total=fish, shares={}, scheduled={}), add_on, round_to
    )
    return replace(
        found, subareas=within.shares, guidelines=within.guidelines, notes=found.notes + within.notes
    )


def _by_river(
    found: Allocation, tribal_share: float, numbers: Mapping[str, float], ocean: bool
) -> Allocation:
    if ("river_share" in numbers) == ("river_harvest" in numbers):
        raise InputError(
            "The river's part is set each year. Give either river_share (its share of the non-tribal harvest, "
            "such as 15%) or river_harvest (in fish)."
        )
    share = numbers.get("river_share")
    if share is None:
        non_tribal = found.total + numbers["river_harvest"] if ocean else found.total * (1 - tribal_share)
        if numbers["river_harvest"] > non_tribal:
            raise InputError(
                f"The river harvest is more than the non-tribal share, {show.fish(non_tribal)} fish."
            )
        share = numbers["river_harvest"] / non_tribal if non_tribal else 0.0
    total = found.total + sum(river_harvests(found.total, tribal_share, share)) if ocean else found.total
    rest = total * (1 - tribal_share)
    shares = {"tribal": total * tribal_share, "river_recreational": rest * share, "ocean": rest * (1 - share)}
    note = f"The tribes take {percent(tribal_share)} of the whole, and river anglers {percent(share)} of the rest."
    return replace(found, total=total, shares=shares, scheduled=shares, river_share=share, notes=(note,))
