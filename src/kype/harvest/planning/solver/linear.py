"""One linear program: the best step from a point, on the model's slopes there."""

from dataclasses import dataclass

import numpy as np

from kype.harvest.fram.names import Floats

# An output this far over its allowance still meets it.
TOLERANCE = 5e-10
_HIGHS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False}


@dataclass(frozen=True, eq=False)
class Step:
    """A step, and what a unit more of each row's room would add to the objective."""

    move: Floats
    duals: Floats


def best_step(
    slopes: Floats,
    room: Floats,
    low: Floats,
    high: Floats,
    *,
    gain: Floats | float = 0.0,
    cost: Floats | float = 0.0,
    anchor: Floats | float = 0.0,
    penalty: Floats | None = None,
) -> Step | None:
    """Maximize `gain @ d - cost @ |d - anchor|` with `slopes @ d <= room` and `low <= d <= high`.

    With a `penalty` for each row, a row may pass its room at that price a unit. None if there is no such step.
    """
    from scipy.optimize import linprog

    count, zero = len(low), np.zeros(len(low))
    anchor = anchor + zero
    room = np.where(room > -TOLERANCE, np.maximum(room, 0), room)
    # Most rows are out of the reach of any step. Leaving them out also leaves out those that are only noise.
    reach = np.maximum(slopes * low, slopes * high).sum(axis=1)
    rows = np.flatnonzero(reach > room + TOLERANCE / 10)
    scale = 1 / np.clip(np.abs(slopes[rows]).max(axis=1, initial=0), 1e-5, 0.1)
    scaled = slopes[rows] * scale[:, None]

    # The step is the anchor plus a rise less a fall.
    matrix, prices = [scaled, -scaled], [cost - gain + zero, cost + gain + zero]
    lower, upper = [low - anchor, anchor - high], [high - anchor, anchor - low]
    if penalty is not None:
        matrix.append(-np.eye(len(rows)))
        prices.append(penalty[rows] / scale)
        lower.append(np.zeros(len(rows)))
        upper.append(np.full(len(rows), np.inf))
    objective = np.concatenate(prices)
    size = np.abs(objective).max() or 1.0
    solved = linprog(
        objective / size,
        A_ub=np.hstack(matrix),
        b_ub=(room[rows] - slopes[rows] @ anchor) * scale,
        bounds=np.maximum(np.column_stack([np.concatenate(lower), np.concatenate(upper)]), 0),
        method="highs-ds",
        options=_HIGHS,  # type: ignore[call-overload]
    )
    if solved.status != 0:
        return None
    duals = np.zeros(len(room))
    duals[rows] = np.maximum(-solved.ineqlin.marginals, 0) * scale * size
    return Step(np.clip(anchor + solved.x[:count] - solved.x[count : 2 * count], low, high), duals)
