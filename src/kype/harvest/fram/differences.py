"""Which inputs differ between two runs, and how much of a change in results each accounts for."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kype.harvest.fram.changes import SELECTIVE_RATES
from kype.harvest.fram.inputs import EFFORT, PARTS, QUOTA, BasePeriod, Run

COLUMNS = ["input", "fishery", "step", "stock", "age", "before", "after"]
# Each input's axes: stock, age, fishery and time step.
_FISHERY_INPUTS = {
    **dict.fromkeys((*SELECTIVE_RATES, "size_limit", "non_retention_method"), "ft"),
    "stock_scalar": "sft",
    "target_ratio": "aft",
    "sublegal_adjustment": "aft",
}
_BASE_INPUTS = {
    **dict.fromkeys(("size_limit", "drop_off_rate", "shaker_rate", "terminal"), "ft"),
    "cohort": "sa",
    "maturation": "sat",
    "adult_equivalents": "sat",
    "natural_mortality": "at",
    "model_stock_proportion": "f",
    "encounter_adjustment": "aft",
}


def input_differences(before: Run, after: Run) -> pd.DataFrame:
    """A row for each input that differs. Two different base periods get one row, not one for each rate."""
    base = max(before.base, after.base, key=lambda each: each.shape)
    same_base = (before.base.id, before.base.name) == (after.base.id, after.base.name)
    rows: list[dict[str, Any]] = [
        {"input": name, "before": str(old).lower(), "after": str(new).lower()}
        for (name, old), new in zip(
            asdict(before.options).items(), asdict(after.options).values(), strict=True
        )
        if old != new
    ]
    if not same_base:
        rows.append({"input": "base_period", "before": before.base.name, "after": after.base.name})
    for (name, axes, old), (_, _, new) in zip(
        _inputs(before, same_base), _inputs(after, same_base), strict=True
    ):
        shape = np.maximum(old.shape, new.shape)
        old, new = (_padded(values, shape, name) for values in (old, new))
        for at in np.argwhere(~np.isclose(old, new, rtol=1e-12, atol=0, equal_nan=True)):
            rows.append({"input": name, **_named(base, axes, at), "before": old[*at], "after": new[*at]})
    return pd.DataFrame(rows, columns=COLUMNS).astype({"step": "Int64", "age": "Int64"})


def _padded(values: NDArray[Any], shape: NDArray[Any], name: str) -> NDArray[Any]:
    gaps = [(0, size - length) for size, length in zip(shape, values.shape, strict=True)]
    return np.pad(values.astype(float), gaps, constant_values=float(name == "stock_scalar"))


def _named(base: BasePeriod, axes: str, at: NDArray[Any]) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for axis, position in zip(axes, at.tolist(), strict=False):
        names = {"s": base.stocks, "a": base.ages, "f": base.fisheries, "t": base.steps}[axis]
        by_name = axis in "sf" and position < len(names)
        named[names.kind] = names[position] if by_name else position + names.first
    return named


def _inputs(run: Run, with_base: bool) -> Iterator[tuple[str, str, NDArray[Any]]]:
    for part, name in enumerate(PARTS):
        for kind, word in ((QUOTA, "quota"), (EFFORT, "effort")):
            used = (run.control[part] == kind) & (run.amount[part] > 0)
            yield f"{name}_{word}".removeprefix("ordinary_"), "ft", np.where(used, run.amount[part], np.nan)
    yield "recruit_scalar", "sa", run.recruit_scalar
    for number, values in enumerate(run.non_retention, 1):
        yield f"non_retention_input_{number}", "ft", values
    for name, axes in _FISHERY_INPUTS.items():
        yield name, axes, getattr(run, name)
    if with_base:
        for name, axes in _BASE_INPUTS.items():
            yield f"base_{name}", axes, getattr(run.base, name)
        yield "base_growth", "s", np.concatenate(run.base.growth, axis=1)
        rates = run.base.rates
        for name, values in (("base_rate", rates.legal), ("base_sublegal_rate", rates.sublegal)):
            dense = np.zeros(run.base.shape)
            dense[rates.stock, rates.age, rates.fishery, rates.step] = values
            yield name, "saft", dense


def one_at_a_time(before: Run, after: Run) -> Iterator[tuple[str, Run]]:
    """Runs that go from one run to the other, each with one more cause changed. Both have one shape."""
    run = before
    if before.base is not after.base or before.options != after.options:
        run = run.changed(base=after.base, options=after.options)
        yield "Base period and options", run
    if (before.recruit_scalar != after.recruit_scalar).any():
        run = run.changed(recruit_scalar=after.recruit_scalar)
        yield "Abundance", run
    for fishery, title in enumerate(after.base.fisheries.long):
        changed = {}
        for name in ("control", "amount", "non_retention", *_FISHERY_INPUTS):
            old, new = getattr(run, name), getattr(after, name)
            if not np.array_equal(old[..., fishery, :], new[..., fishery, :], equal_nan=True):
                changed[name] = old.copy()
                changed[name][..., fishery, :] = new[..., fishery, :]
        if changed:
            run = run.changed(**changed)
            yield title, run
