"""Solving a problem, and confirming the answer by an ordinary run of the scenario that it is written as."""

import tomllib
from dataclasses import dataclass, replace

import numpy as np

from kype.harvest import fram
from kype.harvest.fram.names import Floats
from kype.harvest.planning.problem import GOAL, Problem, Runner
from kype.harvest.planning.settings import ForecastError
from kype.harvest.planning.solver.conflicts import Conflict, find_conflict
from kype.harvest.planning.solver.prices import Prices, price
from kype.harvest.planning.solver.search import Found, search
from kype.harvest.planning.uncertainty import BROKEN, Draws, draw_abundances, plan_to_chance, run_draws

FILE = "plan.toml"


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """Where a search ended.

    Attributes:
        case: The plan as read back from `text`. If none is feasible, the one that misses by least.
        values: Each limit's quantity in an ordinary run of `case`.
        prices: None if no plan is feasible.
        conflict: None if a plan is feasible.
        reachable: For each limit of the conflict, its best value while the others are met.
    """

    problem: Problem
    found: Found
    case: fram.Case
    text: str
    values: Floats
    runs: int
    prices: Prices | None = None
    conflict: Conflict | None = None
    reachable: tuple[float, ...] = ()
    draws: Draws | None = None

    @property
    def feasible(self) -> bool:
        return self.found.feasible

    @property
    def catch_before(self) -> float:
        return float(self.problem.catch(self.problem.case.projection).sum())

    @property
    def catch_after(self) -> float:
        return float(self.problem.catch(self.case.projection).sum())

    @property
    def goal_values(self) -> tuple[float, float]:
        """The goal before and after, in its unit."""
        problem = self.problem
        if problem.goal.least_change:
            return 0.0, float(
                problem.unit_worth @ np.abs(self.found.point.x - problem.levers.values("start"))
            )
        before, after = (
            problem.catch(case.projection, weighted=True).sum() for case in (problem.case, self.case)
        )
        return float(before), float(after)

    @property
    def emptied(self) -> list[str]:
        """The stocks of which the plan takes a whole cohort, so that only the lack of fish holds it back."""
        if self.prices is None:
            return []
        base = self.case.run.base
        holds = self.prices.holding[len(self.problem.limits) : GOAL].any(axis=1)
        return [
            base.stocks[s] for s in np.flatnonzero(holds.reshape(2, len(base.stocks), -1).any(axis=(0, 2)))
        ]


def solve(problem: Problem, runner: Runner, name: str, error: ForecastError | None = None) -> Solution:
    """The best plan, with its prices and chances; or the limits that conflict."""
    gauge, levers, source = problem.gauge, problem.levers, problem.case.scenario.source
    abundances = None if error is None else draw_abundances(error, problem.case.run.base, source)
    runner.expected = 10 * len(levers.each) + 3 * len(problem.limits)
    runner.expected += error.replicates * (5 if error.chance else 1) if error else 0

    task, draws = problem.task(runner), None
    found = search(task, problem.start(task))
    if error and abundances is not None and found.feasible:
        if error.chance:
            task, found, draws = plan_to_chance(problem, found, error, abundances, runner)
        else:
            draws = run_draws(levers.at(found.point.x), gauge, levers.cells, error, abundances, runner)

    case, text = _written(problem, levers.at(found.point.x), name)
    values = np.array([limit.value(case.projection) for limit in problem.limits])
    solution = Solution(
        problem=problem, found=found, case=case, text=text, values=values, runs=0, draws=draws
    )
    if found.feasible:
        if (excess := gauge.excess(values)).max(initial=0) > BROKEN:
            broken = problem.limits[int(excess.argmax())]
            raise RuntimeError(f"An ordinary run of the written plan breaks the limit on {broken.label}.")
        solution = replace(solution, prices=price(task, found.point, range(len(problem.limits))))
    else:
        conflict = find_conflict(task, found.point, problem.limit_rows)
        reachable = [
            gauge.bound[row] + gauge.sense[row] * gauge.scale[row] * point.outputs[row]
            for row, point in zip(conflict.rows, conflict.best, strict=True)
        ]
        solution = replace(solution, conflict=conflict, reachable=tuple(reachable))
    runner.finish()
    return replace(solution, runs=runner.done)


def _written(problem: Problem, run: fram.Run, name: str) -> tuple[fram.Case, str]:
    """The text of a scenario that gives `run`, and the case that is read back from that text alone."""
    start = problem.written_on or problem.case
    own = len(start.settled().scenario.settings.change)
    scenario = start.moved_to(run).scenario.updated(name=name, optimize=None)
    text = scenario.to_toml(
        f"Written by kype for run {start.stored.id}. "
        + (f"The first {own} of its changes are those that it started from. " if own else "")
        + "\nQuotas are not rounded: rounding one up can break a limit."
    ).replace(" \n", "\n")
    read_back = replace(fram.read_scenario(tomllib.loads(text)), source=FILE)
    return replace(start, scenario=read_back), text
