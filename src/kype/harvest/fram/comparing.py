"""Two runs or scenarios side by side."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kype.document import Document
from kype.errors import InputError
from kype.harvest.fram import frames
from kype.harvest.fram.case import Case, DatabaseLike, load
from kype.harvest.fram.differences import input_differences, one_at_a_time
from kype.harvest.fram.forward import project
from kype.harvest.fram.reports.compare import comparison_document
from kype.harvest.fram.scenario import ScenarioLike
from kype.result import Progress, Result

_CAUSE_COLUMNS = ["stock_id", "stock", "cause", "exploitation_rate_change", "escapement_change"]
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """What differs between a baseline (`before`) and another case (`after`).

    Attributes:
        inputs: Each input that differs.
        stocks: Each stock's escapement and exploitation rate before and after. `groups` and `catch` likewise.
        causes: Each stock's change, split among the causes. None where the runs cannot be mixed.
    """

    before: Case
    after: Case
    inputs: pd.DataFrame
    stocks: pd.DataFrame
    groups: pd.DataFrame
    catch: pd.DataFrame
    causes: pd.DataFrame | None

    def to_frame(self) -> pd.DataFrame:
        return self.stocks

    def document(self) -> Document:
        return comparison_document(self)


def compare(
    database: DatabaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    against: int | str | None = None,
    against_scenario: ScenarioLike = None,
    against_database: DatabaseLike | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Compare a run or scenario with a baseline, which is the same run as stored by default.

    Args:
        database: A FRAM database.
        run: The run's id or name.
        scenario: Changes to lay over it.
        against: The baseline's run.
        against_scenario: The baseline's scenario.
        against_database: The baseline's database.
        progress: Called with (rows done, rows) while a new database is converted.
    """
    if all(given is None for given in (scenario, against, against_scenario, against_database)):
        raise InputError("There is nothing to compare. Give --scenario, or another run with --against.")
    after = load(database, run, scenario, progress=progress)
    other = after.database if against_database is None else against_database
    return compare_cases(
        load(other, run if against is None else against, against_scenario, progress=progress), after
    )


def compare_cases(before: Case, after: Case) -> Comparison:
    """Compare two cases that are already loaded."""
    old, new = before.run.base, after.run.base
    if old.species != new.species:
        raise InputError(
            f"One run is of {old.species} and the other of {new.species}. Compare runs of one species."
        )
    groups = {group.name: group for case in (before, after) for group in case.scenario.settings.group}
    grouped = [
        replace(case, scenario=case.scenario.updated(group=tuple(groups.values())))
        for case in (before, after)
    ]
    figures = ["escapement", "exploitation_rate"]
    return Comparison(
        before,
        after,
        input_differences(before.run, after.run),
        _beside([frames.stock_frame(c.projection) for c in (before, after)], ["stock_id"], "stock", figures),
        _beside(
            [frames.group_frame(case.group_rates()) for case in grouped],
            ["group"],
            None,
            [*figures, "ratio_to_reference"],
        ),
        _beside(
            [frames.catch_frame(c.projection) for c in (before, after)],
            ["fishery_id", "step"],
            "fishery",
            ["catch"],
        ),
        _causes(before, after),
    )


def _beside(pair: list[pd.DataFrame], keys: list[str], name: str | None, figures: list[str]) -> pd.DataFrame:
    before, after = (frame.set_index(keys) for frame in pair)
    joined = before.add_suffix("_before").join(after.add_suffix("_after"), how="outer")
    columns = {name: joined[f"{name}_after"].fillna(joined[f"{name}_before"])} if name else {}
    for figure in figures:
        old, new = (joined[f"{figure}_{side}"].astype(float) for side in ("before", "after"))
        if figure in ("escapement", "catch"):  # An absent row is no fish, which has no rate.
            old, new = old.fillna(0), new.fillna(0)
        columns |= {f"{figure}_before": old, f"{figure}_after": new, f"{figure}_change": new - old}
    return pd.DataFrame(columns).reset_index()


def _causes(before: Case, after: Case) -> pd.DataFrame | None:
    base = after.run.base
    if before.run.base.shape != base.shape:
        return None
    rows, last = [], before.projection
    for cause, run in one_at_a_time(before.run, after.run):
        try:
            projection = project(run)
        except InputError:  # A mixture of the two can be past the coho bias correction's range.
            return None
        rate = projection.exploitation_rates() - last.exploitation_rates()
        fish = projection.spawners - last.spawners
        for stock in np.flatnonzero((np.abs(rate) > _ROUNDING) | (np.abs(fish) > _ROUNDING * last.spawners)):
            rows.append([stock + 1, base.stocks[stock], cause, rate[stock], fish[stock]])
        last = projection
    return pd.DataFrame(rows, columns=_CAUSE_COLUMNS).sort_values(
        "stock_id", kind="stable", ignore_index=True
    )
