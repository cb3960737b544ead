"""What each limit costs at the best point, and which limit holds back which input."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from kype.harvest.fram.names import Flags, Floats
from kype.harvest.planning.solver.search import Point, Task, restore

POINT = 0.01
_TIGHT = 1e-7


@dataclass(frozen=True, eq=False)
class Prices:
    """By output. A `marginal` is the slope of the best merit as a limit is eased, times one POINT; `one_point`
    is what a point that was found with the limit a whole POINT easier gained. `holding` is by output and input:
    the merit that a unit more of the input would cost through that limit."""

    binds: Flags
    marginal: Floats
    one_point: Floats
    holding: Floats


def binding(task: Task, point: Point) -> Flags:
    """The outputs that are at their allowance, and that some input moves."""
    return np.asarray((task.allowed - point.outputs < _TIGHT) & task.model.slopes(point).any(axis=1))


def price(task: Task, point: Point, rows: Iterable[int]) -> Prices:
    """Price those of `rows` that bind."""
    slopes, binds = task.model.slopes(point), binding(task, point)
    marginal, one_point = np.zeros((2, len(binds)))
    for row in rows:
        if binds[row]:
            # Where limits coincide a dual is not unique. Easing this one by a hair picks the one-sided slope.
            step = task.eased(row, 1e-5 * np.abs(slopes[row]).max() + 1e-9).step(point, slopes)
            marginal[row] = step.duals[row] * POINT if step else np.nan
            if marginal[row] > 0:
                one_point[row] = _gained(task.eased(row, POINT), point, slopes)
    step = task.step(point, slopes)
    duals = step.duals * binds if step else np.zeros(len(binds))
    return Prices(binds, marginal, one_point, duals[:, None] * slopes)


def _gained(task: Task, point: Point, slopes: Floats) -> float:
    """The merit gained on the way to a point that is shown, by running the model, to meet the task's limits."""
    best, reach = point, np.inf
    for _ in range(4):
        # The second step starts from the model's true outputs, which makes up for most of its curvature.
        trial: Point | None = point
        for _ in range(2):
            step = task.step(trial, slopes, reach) if trial else None
            trial = task.model.at(trial.x + step.move) if trial and step else None
        if (met := restore(task, trial, slopes)) and task.merit(met) > task.merit(point):
            best = met
            break
        reach = min(reach, 1.0) / 4
    return task.merit(best) - task.merit(point)
