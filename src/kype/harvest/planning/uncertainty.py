"""Forecast error: seeded draws of abundance, the chance of breaking each limit, and planning to a chance."""

from dataclasses import dataclass, replace

import numpy as np

from kype.errors import InputError, collecting
from kype.estimate import Estimate
from kype.harvest import fram
from kype.harvest.fram.inputs import BasePeriod
from kype.harvest.fram.names import Flags, Floats
from kype.harvest.planning.limits import Gauge
from kype.harvest.planning.places import entry_name
from kype.harvest.planning.problem import Margins, Problem, Runner
from kype.harvest.planning.settings import ForecastError
from kype.harvest.planning.solver.prices import binding
from kype.harvest.planning.solver.search import Found, Task, search

# Coho quotas are met to a part in ten million, so a smaller excess is the model's rounding.
BROKEN = 1e-7
MOST_PASSES = 12
_FIRST_PAD = 2e-5


def draw_abundances(error: ForecastError, base: BasePeriod, source: str) -> Floats:
    """True abundance over the run's, by draw and stock: exp(log_sd * z) / median_ratio, z correlated normal."""
    pair = np.arange(len(base.stocks)) // 2
    forecast = pair.copy()
    log_sd, median_ratio = np.full(len(pair), error.log_sd), np.full(len(pair), error.median_ratio)
    problems: list[str] = []
    for number, entry in enumerate(error.stock, 1):
        with collecting(problems, entry_name(source, "forecast_error.stock", number)):
            chosen = np.isin(pair, pair[base.stocks.select(entry.stocks)])
            for values, own in ((log_sd, entry.log_sd), (median_ratio, entry.median_ratio)):
                if own is not None:
                    values[chosen] = own
            if entry.together:
                forecast[np.isin(forecast, forecast[chosen])] = forecast[chosen].min()
    if problems:
        raise InputError(*problems)
    normal = np.random.default_rng(error.seed).standard_normal((error.replicates, pair[-1] + 2))
    z = np.sqrt(error.correlation) * normal[:, -1:] + np.sqrt(1 - error.correlation) * normal[:, forecast]
    return np.asarray(np.exp(log_sd * z) / median_ratio)


@dataclass(frozen=True, kw_only=True, eq=False)
class Draws:
    """One plan at each drawn abundance.

    Attributes:
        values: By draw and limit; NaN in a draw that the model refused.
        excess: By draw and limit, in hundreds of points; infinite in a draw that the model refused.
        catch: By draw, in the cells that were asked for.
        overdrawn: By draw, whether the fisheries took more of some stock than there was, or were refused.
    """

    error: ForecastError
    values: Floats
    excess: Floats
    catch: Floats
    overdrawn: Flags

    @property
    def broken(self) -> Flags:
        return self.excess > BROKEN

    def standard_error(self, chance: Floats) -> Floats:
        return np.sqrt(chance * (1 - chance) / len(self.catch))

    def interval(self, values: Floats, at_forecast: float) -> Estimate:
        """A figure at the forecast, with the middle `level` of its draws."""
        known, tail = values[~np.isnan(values)], (1 - self.error.level) / 2
        if not len(known):
            return Estimate(at_forecast)
        low, high = np.quantile(known, [tail, 1 - tail])
        return Estimate(at_forecast, float(low), float(high))


def run_draws(
    run: fram.Run, gauge: Gauge, cells: Flags, error: ForecastError, abundances: Floats, runner: Runner
) -> Draws:
    """Run the whole model on a plan's quotas and efforts at each abundance."""
    values = np.full((len(abundances), len(gauge.limits)), np.nan)
    catch, overdrawn = np.full(len(abundances), np.nan), np.ones(len(abundances), dtype=bool)
    for draw, abundance in enumerate(abundances):
        if projection := runner(run.scaled(abundance=abundance[:, None])):
            values[draw], catch[draw] = gauge.values(projection), projection.catch_by_part[cells].sum()
            overdrawn[draw] = (projection.spawners < 0).any()
    excess = np.where(np.isnan(catch)[:, None], np.inf, gauge.excess(values))
    return Draws(error=error, values=values, excess=excess, catch=catch, overdrawn=overdrawn)


def plan_to_chance(
    problem: Problem, found: Found, error: ForecastError, abundances: Floats, runner: Runner
) -> tuple[Task, Found, Draws]:
    """From the best plan at the forecast, the best in which no stock's limit is broken too often.

    A limit's quantile over the draws is stood for by its value at one telling abundance, the mean of the draws
    near that quantile, plus an offset. That gives the search the quantile's slopes for one more run of the model.
    Each pass runs all the draws on the last plan and sets the offsets again.
    """
    gauge, levers = problem.gauge, problem.levers
    guarded = np.array([limit.of_stock for limit in problem.limits], dtype=bool)
    rank = error.replicates - 1 - int((error.chance or 0) * error.replicates + 1e-9)
    near = max(min(error.replicates - 1 - rank, error.replicates // 20), 5)
    task, telling = problem.task(runner), dict[int, Floats]()
    best: tuple[Task, Found, Draws] | None = None
    for passes in range(MOST_PASSES):
        run = levers.at(found.point.x)
        draws = run_draws(run, gauge, levers.cells, error, abundances, runner)
        order = np.argsort(draws.excess, axis=0, kind="stable")
        # A refused draw has no size. One hundred points over is enough to drive the fishing down.
        quantile = np.minimum(draws.excess[order[rank], np.arange(len(guarded))], 1.0)
        tight = binding(task, found.point)[: len(guarded)] & guarded
        pad = _FIRST_PAD * 2**passes
        if found.feasible and (quantile[guarded] <= BROKEN).all():
            best = task, found, draws
            if (quantile[tight] > -4 * pad).all():
                return best
        stood_for = found.point.outputs[: len(guarded)]
        if not found.feasible and (np.abs(quantile - stood_for)[guarded & (stood_for > 0)] < 4 * pad).all():
            break

        at_forecast = gauge.excess(gauge.values(fram.project(run)))
        offset = np.where(guarded, quantile - at_forecast, 0.0)
        for row in np.flatnonzero(tight | (guarded & (stood_for > 0))).tolist():
            if row not in telling or passes < 2:
                telling[row] = np.exp(
                    np.log(abundances[order[rank - near : rank + near + 1, row]]).mean(axis=0)
                )
        for row, abundance in list(telling.items()):
            if projection := runner(run.scaled(abundance=abundance[:, None])):
                offset[row] = quantile[row] - gauge.excess(gauge.values(projection))[row]
            else:
                del telling[row]
        # The pad keeps the next plan on the safe side. A limit that no draw moves needs none.
        varies = guarded & (np.abs(quantile - at_forecast) > BROKEN)
        task = problem.task(runner, Margins(offset + pad * varies, dict(telling)))
        found = search(task, task.model.at(found.point.x) or problem.start(task))
    else:
        best = best and (best[0], replace(best[1], settled=False), best[2])
        if best is None and found.feasible:
            raise InputError(
                f"After {MOST_PASSES} passes no plan held every limit to a chance of {error.chance:g}. "
                "Raise replicates, or narrow the levers' bounds."
            )
    return best or (task, found, draws)
