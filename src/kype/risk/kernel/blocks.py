"""The kernel's entry: every rule on every block of a span of replicates."""

import contextlib
import hashlib
from pathlib import Path
from typing import Any

from kype.risk.kernel import layout as at
from kype.risk.kernel.environment import draw_errors, draw_growth, draw_index
from kype.risk.kernel.lanes import OPTIONS, Array, add, count_from, jit, load, to_real, where
from kype.risk.kernel.projection import finish, project


def cached(function: Any) -> Any:
    """Compile once and keep the result on disk; where no folder can be written, compile in each process."""
    # numba notices a change to this file alone, so the cache is named for all of the kernel's source.
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += "_" + hashlib.sha256(source).hexdigest()[:12]
    dispatcher = jit(nogil=True, **OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        dispatcher.enable_caching()
    return dispatcher


@cached
def run_blocks(
    models: Array, populations: Array, parameters: Array, rules: Array, axes: Array, first: int, replicates: int,
    noise: Array, state: Array, fishery: Array, population_totals: Array, fishery_totals: Array, reached: Array,
    paths: Array,
) -> None:  # fmt: skip
    """Add replicates `first` onward to the totals, each in the lane of its number modulo 64."""
    model = models[0]
    for block in range((replicates + at.WIDTH - 1) // at.WIDTH):
        start = first + block * at.WIDTH
        counted = to_real(count_from(block * at.WIDTH)) < replicates
        drawn = parameters[block % len(parameters)]
        draw_errors(model, start, noise)
        for group in range(len(populations) // model.group_size):
            low, high = group * model.group_size, (group + 1) * model.group_size
            if populations[low].own_noise:
                for p in range(low, high):
                    draw_growth(model, populations[p], drawn, p, start, noise, at.GROWTH + p - low)
                if model.index_knots:
                    draw_index(model, drawn, low, high, noise)
            for r in range(len(rules)):
                project(
                    model, rules[r], axes[r], populations, drawn, low, high, state, noise, counted, fishery,
                    reached[r, group], paths[block % len(paths)],
                )  # fmt: skip
                for p in range(low, high):
                    finish(model, populations[p], state, p)
                    for total in range(at.POPULATION_TOTALS):
                        add(population_totals, (r, p, total), where(counted, load(state, (p, total)), 0))
                for total in range(at.FISHERY_TOTALS):
                    add(fishery_totals, (r, group, total), where(counted, load(fishery, (total,)), 0))
