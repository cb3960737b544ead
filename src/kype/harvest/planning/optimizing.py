"""The best plan for a season: one library call, and its result."""

from dataclasses import dataclass

import pandas as pd

from kype import tables
from kype.document import Document
from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.scenario import ScenarioLike
from kype.harvest.planning import frames
from kype.harvest.planning.entries import Limits, resolve_limits
from kype.harvest.planning.goals import resolve_goal
from kype.harvest.planning.levers import resolve_levers
from kype.harvest.planning.places import CaseLike, opened
from kype.harvest.planning.problem import Problem, Runner
from kype.harvest.planning.reports.plan import plan_document
from kype.harvest.planning.settings import plan_study
from kype.harvest.planning.solving import Solution, solve
from kype.provenance import Provenance
from kype.result import Progress, Result


@dataclass(frozen=True, eq=False)
class Solved(Result):
    """What a plan and a transfer both hold."""

    solution: Solution
    all_limits: Limits
    provenance: Provenance

    @property
    def feasible(self) -> bool:
        """Whether a plan meets every limit that was tested."""
        return self.solution.feasible

    @property
    def case(self) -> fram.Case:
        """The plan, as read back from its scenario file. If none is feasible, the one that misses by least."""
        return self.solution.case

    def scenario_text(self) -> str:
        """The plan as a scenario file."""
        if not self.feasible:
            raise InputError("No plan meets every limit, so there is no scenario to write.")
        return self.solution.text

    def to_frame(self) -> pd.DataFrame:
        """Each lever before and after, and the limit that holds it back."""
        return frames.lever_frame(self.solution)

    def limits(self) -> pd.DataFrame:
        """Each limit that was tested, with its slack, its price and any chance of being broken."""
        return frames.solved_limit_frame(self.solution)

    def untested(self) -> pd.DataFrame:
        """Each limit that was not tested, and why."""
        return frames.untested_frame(self.all_limits)

    def conflict(self) -> pd.DataFrame:
        """A smallest set of limits that no plan meets together. Empty if a plan is feasible."""
        return frames.conflict_frame(self.solution)


@dataclass(frozen=True, eq=False)
class Plan(Solved):
    """The best plan within the limits, or the limits that conflict."""

    @property
    def catch_before(self) -> float:
        """The levers' landed catch of all stocks in the scenario."""
        return self.solution.catch_before

    @property
    def catch_after(self) -> float | None:
        """The same in the plan. None if no plan is feasible."""
        return self.solution.catch_after if self.feasible else None

    def document(self) -> Document:
        return plan_document(self.solution, self.all_limits, self.provenance)


def optimize(
    database: CaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    limits: tables.Source | None = None,
    stock_map: tables.Source | None = None,
    log_sd: float | None = None,
    chance: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Find the quotas and efforts that best meet a goal within every limit.

    Args:
        database: A FRAM database, as a path or open; or a Case, in place of these first three.
        run: The run's id or name.
        scenario: A scenario file with an [optimize] table, or its keys as a dictionary.
        limits: A season's table of limits. This and the next six stand in for the scenario's keys of those names.
        stock_map: A table from the season's stocks to model stocks.
        log_sd: The standard deviation of ln(forecast / actual).
        chance: The highest chance of breaking any one ceiling or floor.
        replicates: How many abundances to draw.
        seed: The seed of the draws.
        level: The coverage of intervals.
        progress: Called with (model runs done, runs expected). An exception raised in it cancels the search.
    """
    case = opened(database, run, scenario)
    if case.scenario.settings.optimize is None:
        raise InputError(
            "A plan needs a scenario with an [optimize] table, which names the levers and the limits. "
            "`kype example made-up-plan` copies out one to edit."
        )
    study = plan_study(
        case.scenario, log_sd=log_sd, chance=chance, replicates=replicates, seed=seed, level=level
    )
    levers = resolve_levers(study.settings, case, study.name)
    held = resolve_limits(study, case, limits, stock_map)
    problem = Problem(case, levers, held.tested, resolve_goal(study, case.run.base, levers.cells))
    name = "the least change that complies" if problem.goal.least_change else f"the most {problem.goal.words}"
    solution = solve(problem, Runner(progress), f"the plan for {name}", study.settings.forecast_error)
    return Plan(solution, held, frames.provenance(case, study))
