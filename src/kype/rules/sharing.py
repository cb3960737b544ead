"""Allocation schedules as data, and the equations that share a catch by them."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from kype import tables
from kype.document import show
from kype.errors import InputError
from kype.provenance import Input
from kype.rules.adopted import plain, read_catalog_file, suggestion
from kype.rules.files import is_file
from kype.rules.parts import Band, bands_of, require_rising
from kype.rules.wording import words
from kype.tables.quantities import Fish, Share


class Bracket(Band):
    """A slice of the total, as with tax brackets."""

    base: Fish = Field(0, description="The first party's fish at the start of the slice")
    share: Share = Field(description="Its share of the slice")


class Trade(tables.Settings):
    """The guideline for trading this species for another."""

    of: str = Field(description="This schedule's species")
    against: str = Field(description="The other species")
    ratio: float = Field(ge=1, description="Fish on the larger side of a trade for each on the smaller")
    larger_side: Literal["own", "other"] = Field(description="Which species is on the larger side")


class Subareas(tables.Settings):
    """A further sharing of the first party's fish."""

    schedule: str = Field(description="A schedule of the catalog")
    up_to: Fish | None = Field(None, description="It applies only when they are no more than this")


class AddOn(tables.Settings):
    """A fishery outside the total, which shifts fish between the parties."""

    name: str = Field(description="The fishery")
    shifts: dict[str, float] = Field(description="Each party's gain for each fish of the add-on")


class Guideline(tables.Settings):
    """A part of one party's share."""

    area: str = Field(description="Its name")
    within: str = Field(description="The party whose share includes it")
    share: Share = Field(description="Its share of the total")


class Schedule(tables.Settings):
    """A way to share a catch. It has one of `brackets`, `shares` and `tribal_share`."""

    title: str = Field(description="What is shared")
    source: str | None = Field(None, description="Where the schedule is written down")
    note: str | None = Field(None, description="Anything a reader should know")
    names: dict[str, str] = Field(default_factory=dict, description="Parties' names in reports")
    parties: tuple[str, str] = Field(("recreational", "troll"), description="The two parties to brackets")
    brackets: tuple[Bracket, ...] | None = Field(None, description="The first party's fish, slice by slice")
    covers_hooking_deaths: bool = Field(False, description="True if the second party's are met by the first")
    trade: Trade | None = Field(None, description="The guideline for trades")
    subareas: Subareas | None = Field(None, description="A further sharing of the first party's fish")
    shares: dict[str, Share] | None = Field(None, description="Fixed shares, which add up to 1")
    add_on: AddOn | None = Field(None, description="A fishery that shifts the fixed shares")
    guidelines: tuple[Guideline, ...] = Field((), description="Parts of the fixed shares")
    round_to: int | None = Field(
        None, ge=1, description="The unit, in fish, to which fixed shares are rounded"
    )
    tribal_share: Share | None = Field(None, description="The tribes' share of ocean and river harvest")

    @model_validator(mode="after")
    def _shares_the_whole(self) -> Self:
        if sum(form is not None for form in (self.brackets, self.shares, self.tribal_share)) != 1:
            raise ValueError("a schedule needs exactly one of brackets, shares and tribal_share")
        if self.brackets is not None:
            require_rising(self.brackets, "brackets")
            if any(
                b.base > lower for b, lower in zip(self.brackets, bands_of(self.brackets).lower, strict=True)
            ):
                raise ValueError("a bracket's base is more than the total at which the bracket starts")
            if self.parties[0] == self.parties[1]:
                raise ValueError("the two parties need different names")
        if self.shares is not None and not math.isclose(sum(self.shares.values()), 1, abs_tol=1e-9):
            raise ValueError(f"the shares add up to {sum(self.shares.values()):g}. They must add up to 1")
        shifts = self.add_on.shifts if self.add_on else {}
        if strangers := {*shifts, *(g.within for g in self.guidelines)} - set(self.shares or ()):
            raise ValueError(f"'{min(strangers)}' is not a party under shares")
        if not math.isclose(sum(shifts.values()), 0, abs_tol=1e-9):
            raise ValueError("the shifts of an add-on must add up to 0")
        return self

    def name_of(self, party: str) -> str:
        return self.names.get(party) or show.capital(words(party))


@cache
def _catalog_schedules() -> tuple[dict[str, Schedule], Input]:
    content, file = read_catalog_file("allocation.toml")
    return {name: Schedule.model_validate(keys) for name, keys in content["schedule"].items()}, file


def schedules() -> dict[str, Schedule]:
    """The catalog's schedules, by name."""
    return dict(_catalog_schedules()[0])


def find_schedule(name: str | Path) -> tuple[str, Schedule, Input]:
    """A schedule of the catalog or of a file, with its name and the file that it came from."""
    known, file = _catalog_schedules()
    if isinstance(name, str) and plain(name) in known:
        return plain(name), known[plain(name)], file
    if Path(name).suffix.lower() == ".toml" or is_file(name):
        study = tables.load_study(name, Schedule)
        return Path(name).stem, study.settings, study.inputs[0]
    hint = suggestion(str(name), {key: schedule.title for key, schedule in known.items()})
    raise InputError(f"There is no schedule '{name}'.{hint} The schedules are: {', '.join(known)}.")


def bracket_share(total: float, brackets: Sequence[Bracket]) -> float:
    """The first party's fish: the base of the total's bracket, plus its share of what lies above the start."""
    bands = bands_of(brackets)
    i = int(bands.index(total))
    return brackets[i].base + brackets[i].share * (total - bands.lower[i])


def rounded_quotas(quotas: Mapping[str, float], total: float, unit: int) -> dict[str, float]:
    """Quotas to the nearest `unit` fish, halves up, with any excess over `total` taken off the largest."""
    rounded = {party: float(unit * math.floor(round(fish / unit, 9) + 0.5)) for party, fish in quotas.items()}
    excess = sum(rounded.values()) - total
    for party in sorted(rounded, key=lambda party: -quotas[party]):
        cut = max(0.0, min(unit, excess, rounded[party]))
        rounded[party] -= cut
        excess -= cut
    return rounded


def river_harvests(ocean_harvest: float, tribal_share: float, river_share: float) -> tuple[float, float]:
    """The tribal and the river recreational harvest that go with an ocean harvest, in landed adults.

    Args:
        tribal_share: The tribes' share of all harvest, under 1.
        river_share: The river recreational share of the non-tribal harvest, under 1.

    References:
        Preseason Report I (2015), chapter V.
    """
    if max(tribal_share, river_share) >= 1:
        raise InputError("A tribal or river share of 100% leaves no ocean harvest to work from. Give less.")
    river = ocean_harvest * river_share / (1 - river_share)
    return (ocean_harvest + river) * tribal_share / (1 - tribal_share), river
