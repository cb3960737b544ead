"""A given plan against the limits: its slack, and under forecast error its chance of breaking each."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kype import tables
from kype.document import Document
from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.scenario import ScenarioLike
from kype.harvest.planning import frames
from kype.harvest.planning.entries import Limits, resolve_limits
from kype.harvest.planning.limits import Gauge
from kype.harvest.planning.places import CaseLike, opened, places
from kype.harvest.planning.problem import Runner
from kype.harvest.planning.reports.check import check_document
from kype.harvest.planning.settings import PlanSettings, plan_study
from kype.harvest.planning.uncertainty import Draws, draw_abundances, run_draws
from kype.provenance import Provenance
from kype.result import Progress, Result


@dataclass(frozen=True, eq=False)
class LimitCheck(Result):
    """A plan against each limit: at the forecast, and in `replicates` of abundance if there are any."""

    case: fram.Case
    all_limits: Limits
    provenance: Provenance
    draws: Draws | None = None

    @property
    def passed(self) -> bool:
        """Whether the plan meets, at the forecast, every limit that was tested."""
        return bool(self.to_frame()["met"].all())

    def to_frame(self) -> pd.DataFrame:
        """Each limit's bound, value and slack; with draws, its interval and its chance of being broken."""
        limits = self.all_limits.tested
        values = np.array([limit.value(self.case.projection) for limit in limits])
        return frames.limit_frame(Gauge(limits, self.case.run.base), values, self.draws)

    def untested(self) -> pd.DataFrame:
        """Each limit that was not tested, and why."""
        return frames.untested_frame(self.all_limits)

    def document(self) -> Document:
        return check_document(self.case, self.to_frame(), self.all_limits, self.draws, self.provenance)


def check_limits(
    database: CaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    plan: ScenarioLike | fram.Case = None,
    limits: tables.Source | None = None,
    stock_map: tables.Source | None = None,
) -> LimitCheck:
    """Hold a plan against each limit at the forecast. Nothing is searched or drawn.

    Args:
        database: A FRAM database, as a path or open; or a Case, in place of these first three.
        run: The run's id or name.
        scenario: A scenario whose [optimize] table holds the limits.
        plan: The scenario or Case to test, if not that one. Limits that are relative stay relative to that one.
        limits: A season's table of limits, in place of any that the scenario names.
        stock_map: Likewise, a table from the season's stocks to model stocks.
    """
    start = opened(database, run, scenario)
    return _checked(start, plan_study(start.scenario), plan, limits, stock_map)


def chances(
    database: CaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    plan: ScenarioLike | fram.Case = None,
    limits: tables.Source | None = None,
    stock_map: tables.Source | None = None,
    log_sd: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    progress: Progress | None = None,
) -> LimitCheck:
    """The chance that a plan breaks each limit, from seeded draws of abundance.

    The first six arguments are those of `check_limits`. The next four stand in for the keys of the scenario's
    [optimize.forecast_error].

    Args:
        log_sd: The standard deviation of ln(forecast / actual).
        replicates: How many abundances to draw.
        seed: The seed of the draws.
        level: The coverage of intervals.
        progress: Called with (draws done, draws). An exception raised in it cancels the job.
    """
    start = opened(database, run, scenario)
    study = plan_study(start.scenario, log_sd=log_sd, replicates=replicates, seed=seed, level=level)
    if (error := study.settings.forecast_error) is None:
        raise InputError(
            "A chance needs the size of the forecast error, and the database holds none. Give --log-sd, or log_sd "
            "under [optimize.forecast_error]: the standard deviation of ln(forecast / actual) in past years."
        )
    check, runner = _checked(start, study, plan, limits, stock_map), Runner(progress, error.replicates)
    error = error.model_copy(update={"chance": None})  # This plan is given, not planned to a chance.
    tested, base = check.case.run, start.run.base
    season = np.broadcast_to(places(base, None, None), tested.amount.shape)
    abundances = draw_abundances(error, base, study.name)
    drawn = run_draws(tested, Gauge(check.all_limits.tested, base), season, error, abundances, runner)
    runner.finish()
    return replace(check, draws=drawn, provenance=replace(check.provenance, seed=error.seed))


def _checked(
    start: fram.Case,
    study: tables.Study[PlanSettings],
    plan: ScenarioLike | fram.Case,
    limits: tables.Source | None,
    stock_map: tables.Source | None,
) -> LimitCheck:
    held = resolve_limits(study, start, limits, stock_map)
    if not held.tested:
        raise InputError(
            "There is no limit to test. Give a scenario with an [[optimize.ceiling]] or [[optimize.floor]], or "
            "--limits and --stock-map.",
            *(f"{each.name}, {each.quantity}: {each.reason}" for each in held.untested[:5]),
        )
    case, provenance = start, replace(frames.provenance(start, study), seed=None)
    if plan is not None:
        case = plan if isinstance(plan, fram.Case) else replace(start, scenario=fram.read_scenario(plan))
        provenance = replace(
            provenance,
            settings={**provenance.settings, "plan": case.provenance().settings["scenario"]},
            inputs=tuple(dict.fromkeys((*provenance.inputs, *case.scenario.inputs))),
        )
    case.projection  # noqa: B018 (a faulty plan is refused here, not at its first use)
    return LimitCheck(case, held, provenance)
