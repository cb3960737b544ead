"""Cut a simulation into spans of replicates, run them, and add them up in a fixed order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kype import __version__
from kype.errors import InputError
from kype.result import Progress
from kype.risk import packing
from kype.risk.kernel import layout as at
from kype.risk.outcomes import Outcomes
from kype.risk.packing import Records, Singles
from kype.risk.strategies import Strategy
from kype.risk.study import RiskStudy
from kype.risk.workers import Workers

# A span's length fixes the order of additions, so it must not depend on the rules or the workers.
SPAN = 16 * at.WIDTH
_YEARS_PER_JOB = (
    40_000  # Rules x populations x years: a few hundredths of a second, so that stopping is prompt.
)
MAX_PATH_VALUES = 50_000_000


class Sums(NamedTuple):
    population: Singles
    fishery: Singles
    reached: NDArray[np.int64]
    paths: Singles


def _zeros(*shape: int) -> Singles:
    """An array with a last axis of lanes, starting on a cache line so that no load straddles two."""
    size = math.prod(shape) * at.WIDTH
    room = np.zeros(size + 16, np.float32)
    skip = -room.ctypes.data % 64 // 4
    return room[skip : skip + size].reshape(*shape, at.WIDTH)


@dataclass(frozen=True)
class Span:
    """Some replicates under some rules: all that a worker needs to run them."""

    model: Records
    populations: Records
    parameters: Singles
    rules: Records
    axes: Records
    first: int
    replicates: int
    keep_paths: bool = False
    version: str = __version__

    def __call__(self) -> Sums:
        from kype.risk.kernel.blocks import run_blocks

        if self.version != __version__:
            raise InputError(
                f"A worker has kype {__version__}, not {self.version}. Install the same on every one."
            )
        rules, populations, size = len(self.rules), len(self.populations), int(self.model["group_size"][0])
        years = int(self.model["warm_up"][0] + self.model["years"][0])
        blocks = math.ceil(self.replicates / at.WIDTH)
        sums = Sums(
            _zeros(rules, populations, at.POPULATION_TOTALS),
            _zeros(rules, populations // size, at.FISHERY_TOTALS),
            np.zeros((rules, populations // size, 2, *self.axes["bands"].max(axis=0)), np.int64),
            _zeros(blocks, 2 * populations, years) if self.keep_paths else _zeros(1, 0, years),
        )
        parameters = _zeros(*self.parameters.shape[:-1])
        parameters[:] = self.parameters
        # Arrays that came over a network may be read-only or unaligned, which numba would compile anew for.
        model, members, packed, axes = map(np.array, (self.model, self.populations, self.rules, self.axes))
        noise = _zeros(at.GROWTH + size, at.PAST + years + years % 2)
        work = _zeros(populations, at.STATE), _zeros(at.FISHERY_TOTALS)
        run_blocks(model, members, parameters, packed, axes, self.first, self.replicates, noise, *work, *sums)
        return sums


def _spans(
    study: RiskStudy, strategies: Sequence[Strategy], replicates: int, draw_set: int, keep_paths: bool = False
) -> Iterator[Span]:
    model = packing.pack_model(study.settings, study.populations, strategies, draw_set)
    populations = packing.pack_populations(study.settings, study.populations)
    orders = packing.draw_orders(study.populations, study.settings.seed, draw_set)
    rules, axes = packing.pack_rules(strategies)
    parameters = None
    for first in range(0, replicates, SPAN):
        count = min(SPAN, replicates - first)
        if parameters is None or any(len(order) > 1 for order in orders):
            parameters = packing.pack_parameters(study.populations, orders, first, count)
        yield Span(model, populations, parameters, rules, axes, first, count, keep_paths)


class Meter:
    """Progress over several simulations, in rules x replicates."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self.progress, self.total, self.done = progress, total, 0
        self.advance(0)

    def advance(self, work: int) -> None:
        self.done = min(self.done + work, self.total)
        if self.progress:
            self.progress(self.done, self.total)


def run(
    study: RiskStudy,
    strategies: Sequence[Strategy],
    workers: Workers,
    meter: Meter,
    *,
    replicates: int | None = None,
    draw_set: int = 0,
) -> Outcomes:
    """Simulate rules on shared draws. Another `draw_set` gives draws that are independent of these."""
    settings, populations = study.settings, len(study.populations)
    replicates = replicates or settings.replicates
    groups = 1 if settings.fishery.shared else populations
    population = np.zeros((len(strategies), populations, at.POPULATION_TOTALS, at.WIDTH))
    fishery = np.zeros((len(strategies), groups, at.FISHERY_TOTALS, at.WIDTH))
    rows, columns = np.max([strategy.rates.shape for strategy in strategies], axis=0)
    reached = np.zeros((len(strategies), groups, rows, columns), np.int64)
    size = max(8, _YEARS_PER_JOB // (populations * (settings.warm_up + settings.years)))
    chunks = [slice(start, start + size) for start in range(0, len(strategies), size)]
    jobs = (span for chunk in chunks for span in _spans(study, strategies[chunk], replicates, draw_set))
    places = ((chunk, first) for chunk in chunks for first in range(0, replicates, SPAN))
    results = workers.in_order(jobs)
    try:
        for (chunk, first), sums in zip(places, results, strict=True):
            population[chunk] += sums.population
            fishery[chunk] += sums.fishery
            reached[chunk, :, : sums.reached.shape[-2], : sums.reached.shape[-1]] += sums.reached[:, :, 1]
            meter.advance(len(sums.population) * min(SPAN, replicates - first))
    finally:
        results.close()
    if not (np.isfinite(population).all() and np.isfinite(fishery).all()):
        raise InputError(
            f"{study.files.name}: the simulated numbers of fish grew too large to hold. "
            "Check sigma, the strays and the size of each population."
        )
    return Outcomes(
        study=study,
        strategies=tuple(strategies),
        replicates=replicates,
        population_totals=population,
        fishery_totals=fishery,
        reached=reached,
    )


def paths(study: RiskStudy, strategy: Strategy, replicates: int) -> tuple[Singles, Singles]:
    """The first replicates' spawners, and what the rule saw on its last axis: by population, year and replicate."""
    settings, populations = study.settings, len(study.populations)
    if not 0 < replicates * populations * (settings.warm_up + settings.years) <= MAX_PATH_VALUES:
        raise InputError(
            f"Paths need 1 to {MAX_PATH_VALUES:,} replicates x populations x years. Ask for fewer."
        )
    blocks = np.concatenate(
        [span().paths for span in _spans(study, [strategy], replicates, 0, keep_paths=True)]
    )
    joined = blocks.transpose(1, 2, 0, 3).reshape(2 * populations, blocks.shape[2], -1)
    return joined[:populations, settings.warm_up :, :replicates], joined[
        populations:, settings.warm_up :, :replicates
    ]
