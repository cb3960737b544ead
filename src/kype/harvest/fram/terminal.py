"""Terminal iteration: setting terminal fisheries to catches and harvest rates given in a plain table.

No stored output of FRAM's was at hand to check this against.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kype.errors import InputError
from kype.harvest.fram.controls import Control
from kype.harvest.fram.forward import project
from kype.harvest.fram.inputs import CLOSED, EFFORT, NEXT_WINTER, ORDINARY, QUOTA, SELECTIVE, Run
from kype.harvest.fram.names import Floats
from kype.harvest.fram.projection import Projection

MOST_CHINOOK_ROUNDS = 15
COHO_ROUNDS = 5  # FRAM stops there, converged or not.
COHO_STARTING_EFFORT = 0.33


@dataclass(frozen=True, eq=False)
class Iteration:
    """The run with its terminal fisheries set, and how near each control came to its target."""

    run: Run
    rounds: int
    controls: pd.DataFrame


@dataclass(frozen=True)
class _Standing:
    terminal_run: float
    target: float
    catch: float


def iterate(run: Run, controls: list[Control]) -> Iteration:
    """Adjust quotas and efforts until the controls are met."""
    for control in controls:
        if control.kind == "effort" or (control.kind == "quota" and not run.base.chinook):
            run = _held(run, control, EFFORT if control.kind == "effort" else QUOTA, control.value)
    run, rounds = _chinook(run, controls) if run.base.chinook else _coho(run, controls)
    rows: list[dict[str, Any]] = [
        {
            "fishery_id": control.fishery + 1,
            "fishery": run.base.fisheries[control.fishery],
            "step": control.step + 1,
            "kind": control.kind,
            "value": control.value,
            **vars(standing),
        }
        for control, standing in zip(controls, _standings(project(run), controls), strict=True)
    ]
    return Iteration(run, rounds, pd.DataFrame(rows))


def _held(run: Run, control: Control, kind: int, value: float) -> Run:
    """Set the part that the fishery uses, which is the ordinary one if it is closed."""
    kinds, amount = run.control.copy(), run.amount.copy()
    where = control.fishery, control.step
    used = amount[:, *where] > 0
    if used.all() and value:
        raise InputError(
            f"{control.where}: {run.base.place(*where)} has an ordinary and a mark-selective part, and this control "
            "does not say how they share it. Make it one kind with mark_selective in a scenario."
        )
    selective = used[SELECTIVE] or kinds[ORDINARY, *where] == CLOSED != kinds[SELECTIVE, *where]
    kinds[:, *where], amount[:, *where] = CLOSED, 0
    kinds[int(selective), *where], amount[int(selective), *where] = kind, value
    return run.changed(control=kinds, amount=amount)


def _chinook(run: Run, controls: list[Control]) -> tuple[Run, int]:
    run = run.changed(options=replace(run.options, remainder_code=True))
    controls = [control for control in controls if control.kind != "effort"]
    for control in controls:
        closed = not run.amount[:, control.fishery, control.step].any()
        if closed and control.value and control.kind != "stock_rate":
            run = _held(run, control, EFFORT, 1.0)
    for rounds in range(MOST_CHINOOK_ROUNDS + 1):
        standings = list(zip(controls, _standings(project(run), controls), strict=True))
        unmet = [(control, standing) for control, standing in standings if not _is_met(control, standing)]
        if not unmet:
            return run, rounds
        amount, stock_scalar = run.amount.copy(), run.stock_scalar.copy()
        for control, standing in standings:
            factor = max(standing.target, 0) / standing.catch if standing.catch > 0 else 1.0
            if control.kind == "stock_rate":
                stock_scalar[control.stocks, control.fishery, control.step] *= factor
            else:
                amount[:, control.fishery, control.step] *= factor
        run = run.changed(amount=amount, stock_scalar=stock_scalar)
    raise InputError(
        *(
            f"{control.where}: after {MOST_CHINOOK_ROUNDS} rounds {run.base.place(control.fishery, control.step)} "
            f"lands {standing.catch:,.1f} fish against a target of {standing.target:,.1f}. Check that it is open "
            "and can catch these fish, and that the rates on one run leave some to spawn."
            for control, standing in unmet
        )
    )


def _is_met(control: Control, standing: _Standing) -> bool:
    miss = abs(standing.catch - standing.target)
    return miss <= 1 if control.kind == "stock_rate" else miss <= min(2, 0.001 * standing.target)


def _coho(run: Run, controls: list[Control]) -> tuple[Run, int]:
    shares = [control for control in controls if control.kind in ("rate", "extreme_rate")]
    for control in shares:
        run = _held(run, control, EFFORT, COHO_STARTING_EFFORT)
    for _ in range(COHO_ROUNDS):
        for control, standing in zip(shares, _standings(project(run), shares), strict=True):
            run = _held(run, control, QUOTA, max(standing.target, 0))
    return run, COHO_ROUNDS


def _standings(projection: Projection, controls: list[Control]) -> list[_Standing]:
    landed = projection.landed_by_stock
    return [_standing(projection, landed, control) for control in controls]


def _standing(projection: Projection, landed: Floats, control: Control) -> _Standing:
    chinook, at = projection.run.base.chinook, (control.fishery, control.step)
    whole = float(projection.catch[at])
    if control.kind in ("quota", "effort"):
        return _Standing(np.nan, control.value if control.kind == "quota" else np.nan, whole)
    counted = landed if control.counts_all_stocks else landed[control.stocks]
    size = projection.spawners[control.stocks].sum()
    size += counted[:, :, control.run_fisheries][..., control.run_steps].sum()
    if chinook:
        in_river = landed[control.river_stocks][:, 1:].sum(axis=(0, 1))
        in_river[np.ix_(control.run_fisheries, control.run_steps)] = 0  # Counted above.
        size += in_river[control.river_fisheries, :NEXT_WINTER].sum()
    of_all, of_own = projection.landed[at], landed[control.stocks, :, *at].sum()
    if control.kind == "extreme_rate":
        return _Standing(size, control.value * size * of_all / of_own if of_own else 0.0, whole)
    catch = of_own if control.kind == "stock_rate" else of_all if chinook else whole
    return _Standing(size, control.value * size, catch)
