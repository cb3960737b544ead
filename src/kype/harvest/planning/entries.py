"""From a scenario's ceilings, floors, shares and catches, and a season's table, to limits on a run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kype import tables
from kype.errors import InputError, collecting, suggest
from kype.harvest import fram
from kype.harvest.fram.groups import group_rate
from kype.harvest.fram.inputs import BasePeriod
from kype.harvest.planning.limits import AT_LEAST, AT_MOST, Limit, Tally, Untested
from kype.harvest.planning.places import entry_name, named, places
from kype.harvest.planning.season_limits import LIMITS, season_limits
from kype.harvest.planning.settings import CatchEntry, CeilingEntry, FloorEntry, PlanSettings, ShareEntry
from kype.harvest.planning.stock_map import STOCK_MAP, resolve_map

MOST_LIMITS = 2000
NO_FISH = "The run has no fish of it."


@dataclass(frozen=True, eq=False)
class Limits:
    """The limits that a plan is held to, those that it cannot be, and warnings about their tables."""

    tested: tuple[Limit, ...]
    untested: tuple[Untested, ...] = ()
    notes: tuple[str, ...] = ()


def resolve_limits(
    study: tables.Study[PlanSettings],
    case: fram.Case,
    limits: tables.Source | None = None,
    stock_map: tables.Source | None = None,
) -> Limits:
    """Every limit of a scenario. A table of limits and a map may be given in place of those that it names."""
    settings = study.settings
    found: list[Limit | Untested] = []
    problems: list[str] = []
    for key in ("ceiling", "floor", "share", "catch"):
        for number, entry in enumerate(getattr(settings, key), 1):
            where = entry_name(study.name, key, number)
            with collecting(problems, where):
                found += (_tallies if isinstance(entry, CatchEntry) else stock_limits)(entry, case, where)
    if problems:
        raise InputError(*problems)

    sources = [
        given if given is not None else reference and study.path(reference)
        for given, reference in ((limits, settings.limits), (stock_map, settings.stock_map))
    ]
    notes: list[str] = []
    if (sources[0] is None) != (sources[1] is None):
        raise InputError(
            f"{study.name}, optimize: a season's limits need a map of its stocks to the model's. "
            "Give both limits and stock_map."
        )
    if sources[0] is not None and sources[1] is not None:
        table, map_table = tables.read(sources[0], LIMITS), tables.read(sources[1], STOCK_MAP)
        study.inputs.extend([table.input, map_table.input])
        from_season, notes = season_limits(table, resolve_map(map_table, case), case)
        found += from_season
    return sort_limits(found, case, notes)


def sort_limits(found: list[Limit | Untested], case: fram.Case, notes: list[str]) -> Limits:
    """Set apart the limits on stocks that the run has no fish of."""
    if len(found) > MOST_LIMITS:
        raise InputError(f"There are {len(found):,} limits, and the most is {MOST_LIMITS:,}. Leave some out.")
    checked = [
        Untested(each.name, each.quantity, each.bound, NO_FISH)
        if isinstance(each, Limit) and _has_no_fish(each, case)
        else each
        for each in found
    ]
    return Limits(
        tuple(each for each in checked if isinstance(each, Limit)),
        tuple(each for each in checked if isinstance(each, Untested)),
        tuple(notes),
    )


def _has_no_fish(limit: Limit, case: fram.Case) -> bool:
    group = limit.measure
    return isinstance(group, fram.Group) and bool(
        np.isnan(group_rate(case.projection, group).exploitation_rate)
    )


def stock_limits(entry: CeilingEntry | FloorEntry, case: fram.Case, where: str) -> Iterator[Limit]:
    """The limits of one ceiling or floor."""
    for group in _groups(entry, case):
        references = [case.reference(run) for run in group.reference_runs or ()]
        now = group_rate(case.projection, group, references)
        limit = Limit(
            name=group.name,
            kind="rate",
            quantity=_rate_kind(group, case.run.base),
            sense=AT_MOST,
            bound=0.0,
            source=where,
            measure=group,
        )
        if isinstance(entry, FloorEntry):
            fewest = now.spawners * (1 - (entry.decrease or 0)) if entry.spawners is None else entry.spawners
            yield replace(limit, kind="spawners", quantity="spawners", sense=AT_LEAST, bound=fewest)
        elif entry.ratio is not None:
            if not now.reference_rate > 0:
                raise InputError("a ratio needs a [[group]] whose reference_runs have a rate above 0.")
            quantity = f"{limit.quantity}, as a ratio to its reference runs"
            yield replace(
                limit, kind="ratio", quantity=quantity, bound=entry.ratio, reference=now.reference_rate
            )
        elif entry.rate is None:
            yield replace(limit, bound=max(now.exploitation_rate + (entry.rate_increase or 0), 0.0))
        else:
            yield replace(limit, bound=entry.rate)


def _groups(entry: CeilingEntry | FloorEntry, case: fram.Case) -> list[fram.Group]:
    if entry.group is not None:
        groups = {group.name: group for group in case.scenario.settings.group}
        if entry.group not in groups:
            raise InputError(
                f"no [[group]] is named '{entry.group}'.{suggest(entry.group, groups) or ' Add it.'}"
            )
        return [groups[entry.group].model_copy(update={"name": entry.name or entry.group})]
    stocks = case.run.base.stocks
    ids = stocks.ids[stocks.select(entry.stocks)].tolist()
    fisheries = entry.fisheries if isinstance(entry, CeilingEntry) else None
    if entry.together or len(ids) == 1:
        return [fram.Group(name=entry.name or named(stocks, ids), stocks=ids, fisheries=fisheries)]
    prefix = f"{entry.name}: " if entry.name else ""
    return [
        fram.Group(name=prefix + named(stocks, each), stocks=(each,), fisheries=fisheries) for each in ids
    ]


def _rate_kind(group: fram.Group, base: BasePeriod) -> str:
    kind = "brood-year exploitation rate" if group.rate == "brood-year" else "exploitation rate"
    kind += f" in {named(base.fisheries, group.fisheries)}" if group.fisheries else ""
    return kind + (f" at {named(base.ages, group.ages).lower()}" if group.ages else "")


def _tallies(entry: CatchEntry, case: fram.Case, where: str) -> Iterator[Limit]:
    base = case.run.base
    own, whole = places(base, entry.fisheries, entry.steps), None
    quantity = "deaths" if entry.count == "deaths" else "catch"
    quantity += f" of {named(base.stocks, entry.stocks)}" if entry.stocks else ""
    if isinstance(entry, ShareEntry):
        whole, quantity = own | places(base, entry.of, entry.steps), f"share of the {quantity}"
        if (whole == own).all():
            raise InputError("`of` adds no fishery, so the share is always 1. List those on the other side.")
    stocks = None if entry.stocks is None else base.stocks.select(entry.stocks)
    tally = Tally(own, whole, stocks, entry.count == "deaths")
    held = tally.value(case.projection) if entry.keep else entry.exactly
    if held is not None and np.isnan(held):
        raise InputError("these fisheries catch nothing now, so there is no share to keep. Give exactly.")
    low, high = (entry.at_least, entry.at_most) if held is None else (held, held)
    for sense, bound in ((AT_LEAST, low), (AT_MOST, high)):
        if bound is not None:
            yield Limit(
                name=entry.name or named(base.fisheries, entry.fisheries),
                kind="catch" if whole is None else "share",
                quantity=quantity,
                sense=sense,
                bound=bound,
                source=where,
                measure=tally,
            )
