"""A plan's results as plain tables, which are saved as CSV."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from kype import tables
from kype.harvest import fram
from kype.harvest.fram.inputs import PARTS, QUOTA
from kype.harvest.fram.names import Flags, Floats
from kype.harvest.planning.entries import Limits
from kype.harvest.planning.limits import Gauge, Limit
from kype.harvest.planning.settings import PlanSettings
from kype.harvest.planning.solver.prices import POINT
from kype.harvest.planning.solving import Solution
from kype.harvest.planning.uncertainty import BROKEN, Draws
from kype.provenance import Provenance

_AT_BOUND = 1e-7


def provenance(case: fram.Case, study: tables.Study[PlanSettings]) -> Provenance:
    error = study.settings.forecast_error
    settings = study.settings.model_dump(mode="json", exclude_none=True)
    return replace(case.provenance(*study.inputs, optimize=settings), seed=error.seed if error else None)


def _described(limits: Sequence[Limit]) -> pd.DataFrame:
    rows = [
        (each.label, each.name, each.kind, each.quantity, each.side, each.bound, each.source)
        for each in limits
    ]
    return pd.DataFrame(rows, columns=["limit", "name", "kind", "quantity", "side", "bound", "source"])


def limit_frame(gauge: Gauge, values: Floats, draws: Draws | None) -> pd.DataFrame:
    """Each limit with its value and slack, and with draws its interval and its chance of being broken."""
    frame = _described(gauge.limits).assign(
        value=values, slack=gauge.sense * (gauge.bound - values) + 0.0, met=gauge.excess(values) <= BROKEN
    )
    if draws is None:
        return frame
    intervals = [draws.interval(column, value) for column, value in zip(draws.values.T, values, strict=True)]
    chance = draws.broken.mean(axis=0)
    return frame.assign(
        low=np.array([each.low for each in intervals], dtype=float),
        high=np.array([each.high for each in intervals], dtype=float),
        chance=chance,
        chance_se=draws.standard_error(chance),
    )


def solved_limit_frame(solution: Solution) -> pd.DataFrame:
    gauge, prices = solution.problem.gauge, solution.prices
    frame, count = limit_frame(gauge, solution.values, solution.draws), len(gauge.limits)
    frame.insert(7, "before", gauge.values(solution.problem.case.projection))
    return frame.assign(
        binds=prices.binds[:count] if prices else False,
        point=POINT * gauge.scale,
        price=prices.marginal[:count] if prices else np.nan,
        one_point_buys=prices.one_point[:count] if prices else np.nan,
    )


def untested_frame(limits: Limits) -> pd.DataFrame:
    rows = [asdict(each) for each in limits.untested]
    return pd.DataFrame(rows, columns=["name", "quantity", "bound", "reason"])


def conflict_frame(solution: Solution) -> pd.DataFrame:
    rows = solution.conflict.rows if solution.conflict else ()
    return _described([solution.problem.limits[row] for row in rows]).assign(reachable=solution.reachable)


def holding_frame(solution: Solution) -> pd.DataFrame:
    """For each lever that is short of its upper bound, each limit's share of the cost of raising it."""
    problem, rows = solution.problem, []
    if solution.prices is not None:
        wanted = problem.levers.values("start" if problem.goal.least_change else "high")
        for column in np.flatnonzero(solution.found.point.x < wanted - _AT_BOUND):
            cost = np.maximum(solution.prices.holding[:, column], 0)
            rows += [
                (column, problem.levers.each[column].name, limit.label, cost[row] / cost.sum())
                for row, limit in enumerate(problem.limits)
                if cost[row] > 0
            ]
    return pd.DataFrame(rows, columns=["position", "lever", "limit", "share"])


def lever_frame(solution: Solution) -> pd.DataFrame:
    problem, base = solution.problem, solution.case.run.base
    holding = holding_frame(solution).sort_values("share", kind="stable")
    held_by = dict(zip(holding["position"], holding["limit"], strict=True))
    before, after = problem.catch(problem.case.projection), problem.catch(solution.case.projection)
    rows = []
    for column, (lever, scale) in enumerate(zip(problem.levers.each, solution.found.point.x, strict=True)):
        at = "lower bound" if scale < lever.low + _AT_BOUND else "between"
        at = "upper bound" if scale > lever.high - _AT_BOUND else at
        rows.append(
            {
                "lever": lever.name,
                "fishery_ids": " ".join(map(str, base.fisheries.ids[lever.cells.any(axis=(0, 2))])),
                "steps": " ".join(map(str, base.steps.ids[lever.cells.any(axis=(0, 1))])),
                "catch_before": before[column],
                "catch_after": after[column],
                "scale": scale if lever.start else np.nan,
                "lowest_scale": lever.low if lever.start else np.nan,
                "highest_scale": lever.high if lever.start else np.nan,
                "at": "fixed" if lever.low == lever.high else at,
                "held_by": held_by.get(column) if scale < lever.high - _AT_BOUND else None,
            }
        )
    return pd.DataFrame(rows)


def setting_frame(solution: Solution, cells: Flags) -> pd.DataFrame:
    """The quota or effort of each of `cells` (by part, fishery and step), to enter in FRAM."""
    before, after = solution.problem.case.projection, solution.case.projection
    base, rows = after.run.base, []
    for fishery, step, part in np.argwhere(np.moveaxis(cells, 0, -1)).tolist():
        at = part, fishery, step
        by_quota = after.run.control[at] == QUOTA
        rows.append(
            {
                "fishery_id": fishery + 1,
                "fishery": base.fisheries[fishery],
                "step": step + 1,
                "part": PARTS[part],
                "quota": after.run.amount[at] if by_quota else np.nan,
                "effort": np.nan if by_quota else after.run.amount[at],
                "catch_before": before.catch_by_part[at],
                "catch_after": after.catch_by_part[at],
            }
        )
    return pd.DataFrame(rows)
