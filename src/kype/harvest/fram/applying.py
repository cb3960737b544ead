"""Laying one change over a run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kype.errors import InputError
from kype.harvest.fram.changes import SELECTIVE_RATES, Change
from kype.harvest.fram.forward import project
from kype.harvest.fram.inputs import (
    CLOSED,
    EFFORT,
    NEXT_WINTER,
    ORDINARY,
    PARTS,
    QUOTA,
    SELECTIVE,
    BasePeriod,
    BaseRates,
    Run,
)
from kype.harvest.fram.names import Flags


def apply_change(run: Run, change: Change) -> Run:
    """The run with a change made. A change that can have no effect leaves a note saying so."""
    scope = _Scope(run.base, change)
    for action, value in change.actions.items():
        run = _ACTIONS[action](run, scope, value)
    return run


@dataclass(frozen=True)
class _Scope:
    """What a change selects, as masks that broadcast against the run's arrays."""

    base: BasePeriod
    change: Change

    def mask(self, axis: str) -> Flags:
        names = getattr(self.base, axis)
        chosen = np.zeros(len(names), dtype=bool)
        chosen[names.select(getattr(self.change, axis))] = True
        return chosen

    @cached_property
    def places(self) -> Flags:
        return np.outer(self.mask("fisheries"), self.mask("steps"))

    @cached_property
    def cohorts(self) -> Flags:
        return np.outer(self.mask("stocks"), self.mask("ages"))

    @cached_property
    def parts(self) -> Flags:
        return np.array([self.change.part in (None, part) for part in PARTS])[:, None, None] & self.places

    def named(self, places: Flags) -> str:
        found = np.argwhere(places)
        more = f" and {len(found) - 3} more" if len(found) > 3 else ""
        return "; ".join(self.base.place(*place) for place in found[:3]) + more


def _noted(run: Run, note: str) -> Run:
    return run.changed(notes=(*run.notes, note))


def _set(array: NDArray[Any], where: Flags, value: Any) -> NDArray[Any]:
    return np.where(where, value, array)


def _scale(run: Run, scope: _Scope, factor: float) -> Run:
    if not (run.amount * scope.parts).any():
        return _noted(run, f"A scale changed nothing, as there is no fishing in {scope.named(scope.places)}.")
    return run.changed(amount=_set(run.amount, scope.parts, run.amount * factor))


def _held_to(run: Run, scope: _Scope, kind: int, amount: float) -> Run:
    """Set the quota or effort of the part that was named, or else of the one that is in use."""
    parts = scope.parts
    if scope.change.part is None and amount:
        selective = run.control[SELECTIVE] != CLOSED
        if (both := scope.places & selective & (run.control[ORDINARY] != CLOSED)).any():
            raise InputError(
                f'{scope.named(both)} has an ordinary and a mark-selective part. Add part = "ordinary" or '
                '"selective", or use scale or total_quota for both.'
            )
        parts = parts & np.stack([~selective, selective])
    elif scope.change.part is None:
        parts = parts & (run.control != CLOSED)
    _require_selective_rates(run, scope, parts[SELECTIVE] & (run.control[SELECTIVE] == CLOSED))
    return run.changed(control=_set(run.control, parts, kind), amount=_set(run.amount, parts, amount))


def _quota(run: Run, scope: _Scope, fish: float) -> Run:
    if fish and scope.places.sum() > 1:
        raise InputError(
            f"A quota is for one fishery in one step, and this change covers {scope.places.sum()} of them. "
            "Name one fishery and one step, or use total_quota to share it as the catch is shared now."
        )
    return _held_to(run, scope, QUOTA, fish)


def _total_quota(run: Run, scope: _Scope, fish: float) -> Run:
    catch = project(run).catch_by_part * scope.parts
    if catch.sum() <= 0:
        raise InputError(
            f"There is no catch in {scope.named(scope.places)} to share a total_quota by. Use quota."
        )
    return run.changed(
        control=_set(run.control, catch > 0, QUOTA),
        amount=_set(run.amount, catch > 0, catch * fish / catch.sum()),
    )


def _close(run: Run, scope: _Scope, _: bool) -> Run:
    return run.changed(
        control=_set(run.control, scope.parts, CLOSED),
        amount=_set(run.amount, scope.parts, 0),
        non_retention_method=_set(run.non_retention_method, scope.places, 0),
    )


def _require_selective_rates(run: Run, scope: _Scope, opened: Flags) -> None:
    unknown = opened & (run.release_mortality == 0)
    if unknown.any() and scope.change.release_mortality is None:
        raise InputError(
            f"The run has no mark-selective rates for {scope.named(unknown)}. Give release_mortality in this "
            f"change, and {', '.join(SELECTIVE_RATES[1:])} unless they are 0."
        )


def _mark_selective(run: Run, scope: _Scope, selective: bool) -> Run:
    """Move one part into the other. A quota stays a quota and an effort an effort."""
    old, new = (ORDINARY, SELECTIVE) if selective else (SELECTIVE, ORDINARY)
    moved = scope.places & (run.control[old] != CLOSED)
    if selective:
        _require_selective_rates(run, scope, moved & (run.amount[old] > 0))
    control, amount = run.control.copy(), run.amount.copy()
    if (mixed := moved & (control[new] != CLOSED) & (control[new] != control[old])).any():
        amount[:, mixed], control[:, mixed] = project(run).effort[:, mixed], EFFORT
    amount[new, moved] += amount[old, moved]
    control[new, moved] = control[old, moved]
    amount[old, moved], control[old, moved] = 0, CLOSED
    if scope.change.actions.keys() & {"quota", "effort"}:  # A closed fishery that this change opens.
        opened = scope.places & (control[new] == CLOSED)
        if selective:
            _require_selective_rates(run, scope, opened)
        control[new, opened] = EFFORT
    elif not moved.any():
        run = _noted(
            run, f"mark_selective changed nothing: {scope.named(scope.places)} has no {PARTS[old]} part."
        )
    return run.changed(control=control, amount=amount)


def _non_retention_scale(run: Run, scope: _Scope, factor: float) -> Run:
    # Which of the four inputs the deaths are proportional to, for methods 0 to 4.
    scaled = np.array([[0, 0, 0, 0], [0, 0, 1, 1], [1, 0, 0, 0], [1, 1, 0, 0], [1, 0, 0, 0]], dtype=bool)
    methods = run.non_retention_method if run.base.chinook else 4 * (run.non_retention_method != 0)
    chosen = np.moveaxis(scaled[methods], -1, 0) & scope.places
    if not chosen.any():
        return _noted(run, f"non_retention_scale changed nothing: {scope.named(scope.places)} has none.")
    return run.changed(non_retention=_set(run.non_retention, chosen, run.non_retention * factor))


def _require_chinook(run: Run) -> None:
    if not run.base.chinook:
        raise InputError("The coho model has no size limits. Remove this change.")


def _size_limit(run: Run, scope: _Scope, limit: float) -> Run:
    _require_chinook(run)
    return run.changed(size_limit=_set(run.size_limit, scope.places, limit))


def _base_size_limit(run: Run, scope: _Scope, limit: float) -> Run:
    _require_chinook(run)
    return run.changed(base=replace(run.base, size_limit=_set(run.base.size_limit, scope.places, limit)))


def _rate_scale(run: Run, scope: _Scope, factor: float) -> Run:
    chosen = scope.mask("stocks")[:, None, None] & scope.places
    return run.changed(stock_scalar=_set(run.stock_scalar, chosen, run.stock_scalar * factor))


def _base_rate(run: Run, scope: _Scope, rate: float) -> Run:
    base, old = run.base, run.base.rates
    if base.chinook and scope.mask("steps")[NEXT_WINTER] and not scope.mask("steps")[0]:
        raise InputError("Chinook step 4 takes its base-period rates from step 1. Set base_rate in step 1.")
    chosen = scope.cohorts[:, :, None, None] & scope.places
    if base.chinook:
        # Step 4 fishes at step 1's rates, but only where its own stored rates are not all zero.
        chosen[..., NEXT_WINTER] = chosen[..., 0] & (base.can_land[:, NEXT_WINTER] | ~base.can_land[:, 0])
    legal, sublegal = np.zeros((2, *base.shape))
    at = old.stock, old.age, old.fishery, old.step
    legal[at], sublegal[at] = old.legal, old.sublegal
    legal[chosen] = rate
    stock, age, fishery, step = kept = np.nonzero((legal != 0) | (sublegal != 0))
    rates = BaseRates(
        stock=stock, age=age, fishery=fishery, step=step, legal=legal[kept], sublegal=sublegal[kept]
    )
    return run.changed(base=replace(base, rates=rates))


def _abundance(run: Run, scope: _Scope, factor: float) -> Run:
    if not (run.recruits * scope.cohorts).any():
        return _noted(run, "An abundance changed nothing, as those stocks have no fish. Use recruit_scalar.")
    return run.changed(recruit_scalar=_set(run.recruit_scalar, scope.cohorts, run.recruit_scalar * factor))


def _setter(name: str, mask: str) -> Callable[[Run, _Scope, float], Run]:
    return lambda run, scope, value: run.changed(
        **{name: _set(getattr(run, name), getattr(scope, mask), value)}
    )


_ACTIONS: dict[str, Callable[[Run, _Scope, Any], Run]] = {
    "abundance": _abundance,
    "recruit_scalar": _setter("recruit_scalar", "cohorts"),
    "base_rate": _base_rate,
    "rate_scale": _rate_scale,
    "size_limit": _size_limit,
    "base_size_limit": _base_size_limit,
    **{name: _setter(name, "places") for name in SELECTIVE_RATES},
    "mark_selective": _mark_selective,
    "quota": _quota,
    "total_quota": _total_quota,
    "effort": lambda run, scope, effort: _held_to(run, scope, EFFORT, effort),
    "scale": _scale,
    "non_retention_scale": _non_retention_scale,
    "close": _close,
}
