"""A planning problem, put in the solver's terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.equations import divide
from kype.harvest.fram.names import Flags, Floats
from kype.harvest.planning.goals import Goal
from kype.harvest.planning.levers import Levers
from kype.harvest.planning.limits import Gauge, Limit
from kype.harvest.planning.solver.linear import TOLERANCE
from kype.harvest.planning.solver.search import Model, Point, Task
from kype.result import Progress

GOAL = -1  # The model's outputs are each limit's excess, then the guards, then the goal.


@dataclass
class Runner:
    """Runs the model and counts the runs. A search's length is not known, so `expected` grows as needed."""

    progress: Progress | None = None
    expected: int = 0
    done: int = 0

    def __call__(self, run: fram.Run) -> fram.Projection | None:
        """None where the model refuses the run, as the coho model does fisheries that handle too many fish."""
        self.done += 1
        if self.progress:
            self.progress(self.done, max(self.expected, self.done + self.done // 10 + 1))
        try:
            return fram.project(run)
        except InputError:
            return None

    def finish(self) -> None:
        if self.progress:
            self.progress(max(self.done, 1), max(self.done, 1))


@dataclass(frozen=True, eq=False)
class Margins:
    """How limits are tightened for forecast error: each is also measured at its own abundance, if it has one
    (multipliers by stock), and then has its `offset` added."""

    offset: Floats
    abundance: Mapping[int, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Problem:
    """Levers, limits and a goal. `case` is the scenario that they start from, and that the plan is written as
    changes to, unless it is `written_on` one with more changes."""

    case: fram.Case
    levers: Levers
    limits: tuple[Limit, ...]
    goal: Goal
    written_on: fram.Case | None = None

    @cached_property
    def gauge(self) -> Gauge:
        return Gauge(self.limits, self.case.run.base)

    @cached_property
    def _least_left(self) -> Floats:
        return np.minimum(_shares_left(self.case.projection), 0)

    @property
    def limit_rows(self) -> Flags:
        return np.arange(len(self.limits) + len(self._least_left) + 1) < len(self.limits)

    def catch(self, projection: fram.Projection, weighted: bool = False) -> Floats:
        """Each lever's landed catch of all stocks, in fish or in the goal's unit."""
        return self.levers.totals(projection.catch_by_part * (self.goal.weights if weighted else 1.0))

    def task(self, runner: Runner, margins: Margins | None = None) -> Task:
        gauge, levers = self.gauge, self.levers
        worth = levers.cells * self.goal.weights

        def outputs(scales: Floats) -> Floats | None:
            run = levers.at(scales)
            if (projection := runner(run)) is None:
                return None
            excess = gauge.excess(gauge.values(projection))
            if margins:
                in_error = excess.copy()
                for row, abundance in margins.abundance.items():
                    if (drawn := runner(run.scaled(abundance=abundance[:, None]))) is None:
                        return None
                    in_error[row] = gauge.excess(gauge.values(drawn))[row]
                excess = np.maximum(excess, in_error + margins.offset)
            # FRAM lets a fishery take more fish than there are. A plan may not.
            guards = self._least_left - _shares_left(projection)
            return np.concatenate([excess, guards, [(projection.catch_by_part * worth).sum()]])

        allowed, gain = np.zeros((2, len(self.limit_rows)))
        allowed[: len(self.limits)] = -2 * TOLERANCE * self._has_inside()
        allowed[GOAL], gain[GOAL] = np.inf, not self.goal.least_change
        return Task(
            model=Model(outputs, levers.values("low"), levers.values("high")),
            allowed=allowed,
            gain=gain,
            cost=self.unit_worth * self.goal.least_change,
            anchor=levers.values("start"),
        )

    @cached_property
    def unit_worth(self) -> Floats:
        """What each lever lands at a scale of 1, in the goal's unit."""
        start = self.levers.values("start")
        worth = self.catch(self.case.projection, weighted=True) * start
        if self.goal.least_change and not start.all():
            opened = 1e-4  # Small enough to leave the other fisheries as they are.
            projection = fram.project(self.levers.at(np.where(start, start, opened)))
            worth = np.where(start, worth, self.catch(projection, weighted=True) / opened)
        return worth

    def start(self, task: Task) -> Point:
        """The scenario, with each lever brought within its bounds; or else the least fishing allowed."""
        point = task.model.at(task.anchor) or task.model.at(task.model.low)
        if point is None:
            fram.project(self.levers.at(task.model.low))  # Raises the model's own account of the fault.
            raise InputError(
                "At the low abundances that this chance calls for, the fisheries would handle more fish than there "
                "are, even with every lever at its lower bound. Lower the bounds, or raise the chance."
            )
        return point

    def _has_inside(self) -> Flags:
        """The limits to stay a hair inside of, so that a plan is never over one in its last digits."""
        on_bound = np.abs(self.gauge.excess(self.gauge.values(self.case.projection))) < 20 * TOLERANCE
        # A share or a catch may be reachable only on its bound, as where a fishery is closed or a quota fixed.
        inside = np.array([each.of_stock and each.bound > 0 for each in self.limits], dtype=bool)
        return np.asarray(inside & ~on_bound)


def _shares_left(projection: fram.Projection) -> Floats:
    """Of each cohort in each step, the share that survives the ocean fisheries, then the terminal ones."""
    at_sea = divide(projection.mid_cohort, np.abs(projection.working_cohort), 1.0)
    return np.concatenate(
        [at_sea, divide(projection.escapement, np.abs(projection.mature_cohort), 1.0)]
    ).ravel()
