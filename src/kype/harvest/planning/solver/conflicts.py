"""A smallest set of limits that no point meets together."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kype.harvest.fram.names import Flags, Floats
from kype.harvest.planning.solver.linear import best_step
from kype.harvest.planning.solver.search import Point, Task, comply, improve, restore

MOST_SETS_TRIED = 200


@dataclass(frozen=True, eq=False)
class Conflict:
    """Rows that conflict, though any fewer of them do not, and the best point for each while the rest are met.

    `smallest` says that every smaller set of all the rows was shown not to conflict.
    """

    rows: tuple[int, ...]
    best: tuple[Point, ...]
    smallest: bool


@dataclass(frozen=True, eq=False)
class _Trials:
    """Tries sets of rows, and keeps each point that it finds. No conflict lies within the rows that one meets."""

    task: Task
    rows: Flags
    nearest: Point
    slopes: Floats
    points: list[Point] = field(default_factory=list)

    def only(self, chosen: Sequence[int]) -> Task:
        dropped = self.rows.copy()
        dropped[list(chosen)] = False
        return self.task.without(dropped)

    def meeting(self, chosen: Sequence[int]) -> Point | None:
        task = self.only(chosen)
        if known := next((point for point in self.points if not task.misses(point).any()), None):
            return known
        # A start that meets many of the other rows too rules out many sets at once.
        penalty = np.where(np.isfinite(task.allowed), 1e4, 1.0)
        room = self.task.allowed - self.nearest.outputs
        step = best_step(self.slopes, room, *task.box(self.nearest), penalty=penalty)
        start = (step and task.model.at(self.nearest.x + step.move)) or self.nearest
        point = restore(task, start, self.slopes)
        if point is None:
            found = comply(task, start)
            if not found.feasible:
                return None
            point = found.point
        self.points.append(point)
        return point


def find_conflict(task: Task, nearest: Point, rows: Flags) -> Conflict:
    """The conflict among `rows` in a task that cannot be met. Other rows always hold."""
    trials = _Trials(task, rows, nearest, task.model.slopes(nearest), [nearest])
    conflict, smallest = _irreducible(trials), False
    for _ in range(MOST_SETS_TRIED):
        chosen = _fewest_unmet(trials) if len(conflict) > 1 else conflict
        if smallest := len(chosen) >= len(conflict):
            break
        if smallest := trials.meeting(chosen) is None:
            conflict = chosen
            break
    best = []
    for row in conflict:
        others = [other for other in conflict if other != row]
        lowest = replace(trials.only(others), gain=-1.0 * (np.arange(len(rows)) == row), cost=0 * task.cost)
        start = trials.meeting(others)
        best.append(improve(lowest, start).point if start else nearest)
    return Conflict(tuple(conflict), tuple(best), smallest)


def _irreducible(trials: _Trials) -> list[int]:
    """A conflict with no row to spare, by leaving out one row at a time."""
    task, nearest = trials.task, trials.nearest
    room = task.allowed - nearest.outputs
    step = best_step(trials.slopes, room, *task.box(nearest), penalty=np.ones(len(room)))
    priced = (step.duals > 0 if step else False) | (task.misses(nearest) > 0)
    # The rows with a price at the nearest point are the proof that it can come no nearer.
    conflict: list[int] = sorted(np.flatnonzero(priced & trials.rows).tolist(), key=lambda row: -room[row])
    if trials.meeting(conflict):
        conflict = np.flatnonzero(trials.rows).tolist()
    size = max(len(conflict) // 2, 1)
    while size:
        for block in [conflict[start : start + size] for start in range(0, len(conflict), size)]:
            rest = [row for row in conflict if row not in block]
            if trials.meeting(rest) is None:
                conflict = rest
        size //= 2
    return sorted(conflict)


def _fewest_unmet(trials: _Trials) -> list[int]:
    """The fewest rows that no point found so far meets together."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    rows = np.flatnonzero(trials.rows)
    missed = np.array([trials.task.misses(point)[rows] > 0 for point in trials.points], dtype=float)
    ones = np.ones(len(rows))
    solved = milp(
        ones, integrality=[1] * len(rows), bounds=Bounds(0, 1), constraints=LinearConstraint(missed, lb=1)
    )
    chosen: list[int] = (rows if solved.x is None else rows[solved.x > 0.5]).tolist()
    return chosen
