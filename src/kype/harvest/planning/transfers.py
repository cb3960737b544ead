"""Impact-neutral transfers: the most that one fishery can gain for what another gives up."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from kype import tables
from kype.document import Document, show
from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.changes import SELECTIVE_RATES, Amount, Chosen, Rate
from kype.harvest.fram.equations import divide
from kype.harvest.fram.inputs import EFFORT, FIRST_WINTER, ORDINARY, QUOTA, SELECTIVE
from kype.harvest.fram.names import Flags, Selection
from kype.harvest.fram.scenario import ScenarioLike
from kype.harvest.planning.entries import sort_limits, stock_limits
from kype.harvest.planning.goals import Goal
from kype.harvest.planning.levers import Lever, Levers
from kype.harvest.planning.optimizing import Solved
from kype.harvest.planning.places import CaseLike, described, opened, places
from kype.harvest.planning.problem import Problem, Runner
from kype.harvest.planning.reports.transfer import Exchange, transfer_document
from kype.harvest.planning.settings import CeilingEntry
from kype.harvest.planning.solving import solve
from kype.result import Progress

# The most that one place may gain for each fish given up.
HIGHEST_RATIO = 100.0


class TransferSettings(tables.Settings):
    """The keywords of `transfer`."""

    from_fisheries: Chosen
    from_steps: Chosen | None = None
    to_fisheries: Chosen | None = None
    to_steps: Chosen | None = None
    fish: Annotated[Amount, Field(gt=0)] | None = None
    selective: bool = False
    stocks: Chosen | None = None
    rate_increase: Rate = 0.0
    release_mortality: Annotated[Rate, Field(gt=0)] | None = None
    marked_released: Rate | None = None
    unmarked_kept: Rate | None = None
    selective_drop_off: Rate | None = None

    @property
    def selective_rates(self) -> dict[str, float]:
        return {name: value for name in SELECTIVE_RATES if (value := getattr(self, name)) is not None}

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if not (self.to_fisheries or self.to_steps or self.selective):
            raise ValueError(
                "say where the quota goes: to other fisheries, to other steps, or to selective fishing."
            )
        if self.selective_rates and not self.selective:
            raise ValueError(f"{next(iter(self.selective_rates))} is for selective fishing. Add selective.")
        return self


@dataclass(frozen=True, eq=False)
class Transfer(Solved):
    """What can be landed in one place for the fish given up in another, with no stock's rate rising."""

    exchange: Exchange

    @property
    def given_up(self) -> float:
        """Landed fish of all stocks."""
        return self.exchange.given_up

    @property
    def gained(self) -> float | None:
        """Landed fish of all stocks. None if giving up the fish raises some stock's rate by itself."""
        return self.exchange.gained if self.feasible else None

    def document(self) -> Document:
        return transfer_document(self.solution, self.all_limits, self.exchange, self.provenance)


def transfer(
    database: CaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    from_fisheries: Selection,
    from_steps: Selection = None,
    to_fisheries: Selection = None,
    to_steps: Selection = None,
    fish: float | None = None,
    selective: bool = False,
    stocks: Selection = None,
    rate_increase: float = 0.0,
    release_mortality: float | None = None,
    marked_released: float | None = None,
    unmarked_kept: float | None = None,
    selective_drop_off: float | None = None,
    progress: Progress | None = None,
) -> Transfer:
    """Find how much catch can move to another period, fishery or to selective fishing with no rate rising.

    Args:
        database: A FRAM database, as a path or open; or a Case, in place of these first three.
        run: The run's id or name.
        scenario: Changes to lay over the run first.
        from_fisheries: The fisheries that give up catch.
        from_steps: Their steps. By default, all of the season's.
        to_fisheries: The fisheries that gain. By default, the same.
        to_steps: Their steps. By default, the same.
        fish: The catch given up, shared as the catch is now. By default, all of it.
        selective: Whether the gain is in mark-selective fishing, and what is given up in ordinary fishing.
        stocks: The stocks whose rates may not rise. By default all, or with `selective` the unmarked.
        rate_increase: A rise that counts as none, such as 0.0005 where rates are rounded to a tenth of a point.
        release_mortality: This and the next three are selective rates, for where the run has none.
        marked_released: The share of marked fish released in error.
        unmarked_kept: The share of unmarked fish kept in error.
        selective_drop_off: Drop-off deaths for each encounter.
        progress: Called with (model runs done, runs expected). An exception raised in it cancels the search.
    """
    keys = {name: value for name, value in locals().items() if name in TransferSettings.model_fields}
    settings = tables.validate(TransferSettings, keys, "The transfer")
    start = opened(database, run, scenario)
    base = start.run.base
    giving = places(base, settings.from_fisheries, settings.from_steps)
    gaining = places(
        base, settings.to_fisheries or settings.from_fisheries, settings.to_steps or settings.from_steps
    )
    if base.chinook and (giving | gaining)[:, FIRST_WINTER].any():
        raise InputError("Step 1 is last season's winter, which no exploitation rate counts. Use step 4.")
    source = giving & (start.projection.catch_by_part > 0)
    source[SELECTIVE] &= not settings.selective
    if not source.any():
        kind = "ordinary " if settings.selective else ""
        raise InputError(f"There is no {kind}catch to give up in {described(base, giving)}.")
    if settings.selective and settings.to_fisheries is settings.to_steps is None:
        gaining = source[ORDINARY]
    if not (gaining & base.can_land).any():
        raise InputError(
            f"The base period has no rates in {described(base, gaining)}, so it can land nothing."
        )
    gaining = gaining & base.can_land
    if not settings.selective and (both := gaining & source.any(axis=0)).any():
        raise InputError(
            f"{described(base, both)} would both give up catch and gain it. Leave it out of one side."
        )

    ceiling = CeilingEntry(
        stocks=settings.stocks or ("unmarked" if settings.selective else "all",),
        rate_increase=settings.rate_increase,
    )
    held = sort_limits(list(stock_limits(ceiling, start, "the run before the transfer")), start, [])
    if not held.tested:
        raise InputError("The run has no fish of the stocks whose rates may not rise. Name others.")
    ready = _with_selective_rates(start, gaining, settings) if settings.selective else start
    reduced = _reduced(ready.run, start.projection, source, settings.fish)
    asked = settings.fish or float(start.projection.catch_by_part[source].sum())
    levers = Levers(reduced, list(_gains(start.projection, gaining, settings.selective, asked)))
    problem = Problem(start, levers, held.tested, Goal(), written_on=ready)
    solution = solve(problem, Runner(progress), "an impact-neutral transfer")
    change = solution.case.projection.catch_by_part - start.projection.catch_by_part
    given_up, gained = float(-change[source].sum()), float(change[levers.cells].sum())
    exchange = Exchange(source, asked, given_up, gained, settings.selective, settings.rate_increase)
    own = settings.model_dump(mode="json", exclude_none=True)
    return Transfer(solution, held, start.provenance(transfer=own), exchange)


def _with_selective_rates(case: fram.Case, gaining: Flags, settings: TransferSettings) -> fram.Case:
    if rates := settings.selective_rates:
        case = case.settled().then(
            {"fisheries": f + 1, "steps": t + 1} | rates for f, t in np.argwhere(gaining).tolist()
        )
    if (unknown := gaining & (case.run.release_mortality == 0)).any():
        raise InputError(
            f"The run has no mark-selective rates for {described(case.run.base, unknown)}. Give the release death "
            "rate, and the marked released, unmarked kept and selective drop-off rates unless they are 0."
        )
    return case


def _reduced(run: fram.Run, now: fram.Projection, source: Flags, fish: float | None) -> fram.Run:
    """The run with `fish` fewer landed in the source."""
    whole = now.catch_by_part[source].sum()
    if fish is not None and fish > whole + 0.5:
        place = described(run.base, source)
        raise InputError(f"{place} lands {show.fish(whole)} fish, so it cannot give up {show.fish(fish)}.")
    wanted = 0.0 if fish is None else max(whole - fish, 0.0)
    scale = wanted / whole
    for _ in range(20):  # Catch is not quite in proportion to effort.
        reduced = run.changed(amount=np.where(source, run.amount * scale, run.amount))
        landed = fram.project(reduced).catch_by_part[source].sum()
        if abs(landed - wanted) < 1e-7 * whole:
            break
        scale *= wanted / landed
    return reduced


def _gains(now: fram.Projection, gaining: Flags, selective: bool, fish: float) -> Iterator[Lever]:
    """A lever for each place, which at a scale of 1 lands about as many more fish as were given up."""
    run = now.run
    for fishery, step in np.argwhere(gaining):
        catch = np.zeros(run.amount.shape)
        catch[:, fishery, step] = now.catch_by_part[:, fishery, step]
        catch[ORDINARY] *= not selective
        unit, control = divide(run.amount, np.where(catch > 0, catch.sum(), 0.0)) * fish, None
        if not unit.any():
            at = SELECTIVE if selective else ORDINARY, fishery, step
            if run.control[at] == EFFORT and run.amount[at]:
                raise InputError(
                    f"{run.base.place(fishery, step)} has effort but lands nothing. Leave it out."
                )
            unit[at], control = fish, QUOTA
        name = run.base.place(fishery, step) + (", selective" if selective else "")
        yield Lever(name=name, unit=unit, low=0.0, high=HIGHEST_RATIO, start=0.0, control=control)
