"""The search: first for a point that meets every limit, then through such points to the best."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from kype.harvest.fram.names import Flags, Floats
from kype.harvest.planning.solver.linear import TOLERANCE, Step, best_step

MOST_ROUNDS = 60
_MOST_CORRECTIONS = 20
_DIFFERENCE = 1e-5
_NOISE = 1e-9  # In a slope, from the rounding of two outputs near 1.
_SETTLED = 1e-8  # The share of the goal that another round must promise.
_SMALLEST_MOVE = 1e-7


@dataclass(frozen=True, eq=False)
class Model:
    """Outputs as a function of bounded inputs, which are about 1 in size. None where it cannot be computed."""

    outputs: Callable[[Floats], Floats | None]
    low: Floats
    high: Floats
    _slopes: dict[bytes, Floats] = field(default_factory=dict, repr=False)

    def at(self, x: Floats) -> "Point | None":
        x = np.clip(x, self.low, self.high)
        outputs = self.outputs(x)
        return None if outputs is None else Point(x, outputs)

    def slopes(self, point: "Point") -> Floats:
        """The change in each output for a unit of each input, by finite differences."""
        key = point.x.tobytes()
        if key not in self._slopes:
            slopes = np.zeros((len(point.outputs), len(point.x)))
            for column in np.flatnonzero(self.high > self.low):
                for difference in (_DIFFERENCE, -_DIFFERENCE):
                    moved = point.x.copy()
                    moved[column] += difference
                    if moved[column] >= 0 and (outputs := self.outputs(moved)) is not None:
                        slopes[:, column] = (outputs - point.outputs) / difference
                        break
            if len(self._slopes) > 3:
                del self._slopes[next(iter(self._slopes))]
            self._slopes[key] = np.where(np.abs(slopes) > _NOISE, slopes, 0.0)
        return self._slopes[key]


@dataclass(frozen=True, eq=False)
class Point:
    x: Floats
    outputs: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """Maximize `gain @ outputs - cost @ |x - anchor|`, with each output at most `allowed` (inf for any)."""

    model: Model
    allowed: Floats
    gain: Floats
    cost: Floats
    anchor: Floats

    def merit(self, point: Point) -> float:
        return float(self.gain @ point.outputs - self.cost @ np.abs(point.x - self.anchor))

    def misses(self, point: Point) -> Floats:
        over = point.outputs - self.allowed
        return np.where(over > TOLERANCE, over, 0.0)

    def without(self, rows: Flags) -> Self:
        return replace(self, allowed=np.where(rows, np.inf, self.allowed))

    def eased(self, row: int, by: float) -> Self:
        allowed = self.allowed.copy()
        allowed[row] += by
        return replace(self, allowed=allowed)

    def box(self, point: Point, reach: Floats | float = np.inf) -> tuple[Floats, Floats]:
        """The least and greatest move of each input."""
        return np.maximum(self.model.low - point.x, -reach), np.minimum(self.model.high - point.x, reach)

    def step(self, point: Point, slopes: Floats, reach: Floats | float = np.inf) -> Step | None:
        return best_step(
            slopes,
            self.allowed - point.outputs,
            *self.box(point, reach),
            gain=self.gain @ slopes,
            cost=self.cost,
            anchor=np.where(self.cost > 0, self.anchor - point.x, 0.0),
        )


@dataclass(frozen=True, eq=False)
class Found:
    """Where a search ended. If not feasible, this is the point with the least sum of misses."""

    point: Point
    feasible: bool
    rounds: int
    settled: bool = True


def restore(task: Task, point: Point | None, slopes: Floats) -> Point | None:
    """A point near this one that meets every limit, found with no new slopes. None if none is found."""
    worst = np.inf
    for _ in range(_MOST_CORRECTIONS):
        if point is None or not (miss := task.misses(point).max(initial=0)):
            return point
        step = best_step(slopes, task.allowed - point.outputs, *task.box(point), cost=1.0)
        if step is None or miss > 10 * worst or not step.move.any():
            return None
        worst = min(worst, miss)
        before, point = point, task.model.at(point.x + step.move)
        if point is not None and (length := step.move @ step.move) > _DIFFERENCE**2:
            # Broyden's update: the slopes learn from each correction.
            surprise = point.outputs - before.outputs - slopes @ step.move
            slopes = slopes + np.outer(surprise, step.move / length)
    return None


def comply(task: Task, point: Point) -> Found:
    """A point that meets every limit, or else the one that comes nearest."""
    reach = np.inf
    for rounds in range(MOST_ROUNDS):
        if not (missed := task.misses(point).sum()):
            return Found(point, True, rounds)
        slopes = task.model.slopes(point)
        if met := restore(task, point, slopes):
            return Found(met, True, rounds + 1)
        room = task.allowed - point.outputs
        step = best_step(slopes, room, *task.box(point, reach), penalty=np.ones(len(room)))
        promised = missed - np.maximum(slopes @ step.move - room, 0).sum() if step else 0.0
        if step is None or promised < 1e-5 * missed or reach < _SMALLEST_MOVE:
            return Found(point, False, rounds + 1)
        trial = task.model.at(point.x + step.move)
        achieved = missed - task.misses(trial).sum() if trial else -np.inf
        if trial and achieved > 0:
            point = trial
        if achieved < promised / 4:
            reach = np.abs(step.move).max() / 4
    return Found(point, False, MOST_ROUNDS, settled=False)


def improve(task: Task, point: Point) -> Found:
    """The best point that can be reached from one that meets every limit. Every point on the way meets them."""
    reach, last = np.ones(len(point.x)), np.zeros(len(point.x))
    for rounds in range(1, MOST_ROUNDS + 1):
        slopes = task.model.slopes(point)
        merit = task.merit(point)
        size = max(abs(merit), np.abs(task.gain @ slopes).max(), task.cost.max())
        while True:
            step = task.step(point, slopes, reach)
            if step is None or reach.max() < _SMALLEST_MOVE:
                return Found(point, True, rounds, settled=step is not None)
            promised = task.merit(Point(point.x + step.move, point.outputs + slopes @ step.move)) - merit
            if promised <= _SETTLED * size:
                return Found(point, True, rounds)
            trial = restore(task, task.model.at(point.x + step.move), slopes)
            if trial and task.merit(trial) > merit:
                break
            reach = np.minimum(reach, np.abs(step.move).max()) / 3
        # An input that turns back has its best value between its bounds, so its reach closes in on it.
        at_reach = np.abs(step.move) > 0.99 * reach
        reach = reach * np.where(at_reach, np.where(step.move * last < 0, 0.4, 1.5), 1.0)
        point, last = trial, step.move
    return Found(point, True, MOST_ROUNDS, settled=False)


def search(task: Task, start: Point) -> Found:
    """The best point that meets every limit, or else the nearest to meeting them."""
    first = comply(task, start)
    if not first.feasible:
        return first
    best = improve(task, first.point)
    return replace(best, rounds=first.rounds + best.rounds)
