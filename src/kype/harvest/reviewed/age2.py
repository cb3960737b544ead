"""Age-2 recruit scalars that leave as many age-3 fish next winter as there were this winter."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kype import tables
from kype.document import Caution, Document, Field, Table, Text, show
from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.case import DatabaseLike
from kype.harvest.fram.equations import divide
from kype.harvest.fram.inputs import FIRST_WINTER, NEXT_WINTER, Run
from kype.harvest.fram.names import Flags, Floats, Selection
from kype.harvest.fram.reports.cautions import cautions, method
from kype.harvest.fram.reports.compare import effect_blocks, effect_charts, effect_sentence
from kype.harvest.fram.scenario import ScenarioLike
from kype.provenance import Provenance
from kype.result import Progress, Result

Route = Literal["iterated", "direct", "constant"]
RATIOS = (
    tables.Column.text("stock", aliases=("stock_id",), description="a stock's name or id"),
    tables.Column.number(
        "ratio", aliases=("mean_ratio",), low=0, description="the age-2 over the age-3 scalar"
    ),
)
TWO, THREE = 0, 1
MOST_ROUNDS = 50
_ROUTES = {
    "iterated": "by repeating the run until each stock's age-3 cohort in step 4 equaled that in step 1",
    "direct": "by dividing each stock's age-3 cohort by its age-2 survival through steps 1-3 of the run",
    "constant": "as a supplied constant times the age-3 scalar, the route that the reviewers endorsed",
}
_FIELDS = (
    Field("stock", "Stock"),
    Field("age3_scalar", "Age-3 scalar, supplied", "number", 4),
    Field("age2_scalar_before", "Age-2 scalar before", "number", 4),
    Field("age2_scalar", "Age-2 scalar", "number", 4),
    Field("ratio", "Age 2 / age 3", "number", 3),
    Field("age3_step_1", "Age 3, step 1 (fish)", "fish"),
    Field("age3_step_4", "Age 3, step 4 (fish)", "fish"),
)


def balanced_age2(age2: ArrayLike, age3_this_winter: ArrayLike, age3_next_winter: ArrayLike) -> Floats:
    """The age-2 cohort, or scalar, whose survivors would equal this winter's age-3 cohort.

    Args:
        age2: The age-2 cohort or scalar of a run.
        age3_this_winter: That run's age-3 cohort at the start of step 1 (fish).
        age3_next_winter: Its age-3 cohort at the start of step 4: the survivors of `age2` (fish).

    References:
        Rankis (2014), Standardized method to calculate Chinook age 2 FRAM stock recruit scalars.
    """
    return np.asarray(age2, float) * divide(
        np.asarray(age3_this_winter, float), np.asarray(age3_next_winter, float)
    )


@dataclass(frozen=True, eq=False)
class Age2Result(Result):
    """New age-2 scalars, and the run before and after them. `comparison.after.scenario` holds them."""

    route: Route
    scalars: pd.DataFrame
    comparison: fram.Comparison
    warnings: tuple[str, ...]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        return self.scalars

    def document(self) -> Document:
        before, after = self.comparison.before, self.comparison.after
        old, new = (show.fish(case.run.recruits[:, TWO].sum()) for case in (before, after))
        lead = (
            f"With new age-2 scalars for {len(self.scalars)} stocks, {before.label} starts with {new} fish of age 2, "
            f"where it had {old}. {effect_sentence(self.comparison)}"
        )
        sentence = (
            f"Age-2 recruit scalars were set following Rankis (2014), {_ROUTES[self.route]}. The file scenario.toml "
            "holds them. The ratios belong to this base period, and should not be carried to another."
        )
        return Document(
            title=f"Age-2 recruit scalars for run {before.stored.id}",
            summary=[
                Text(lead, role="lead"),
                *map(Caution, self.warnings),
                *cautions(after),
                Table("age2_scalars", "Each stock whose age-2 scalar was set", self.scalars, _FIELDS),
            ],
            details=[
                *effect_charts(self.comparison),
                *effect_blocks(self.comparison),
                *method(after),
                Text(sentence, role="method"),
            ],
            result={"route": self.route, "scalars": self.scalars, "stocks": self.comparison.stocks},
            provenance=self.provenance,
            files={"scenario.toml": after.scenario.to_toml(f"Age-2 recruit scalars for {before.label}.")},
        )


def age2_scalars(
    database: DatabaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    route: Route | None = None,
    ratios: tables.Source | None = None,
    keep: Selection = (),
    progress: Progress | None = None,
) -> Age2Result:
    """Set a Chinook run's age-2 recruit scalars from its age-3 ones.

    Args:
        database: A FRAM database.
        run: The run's id or name.
        scenario: Changes to lay over it first.
        route: "constant" if `ratios` is given; otherwise "iterated", or "direct" for a single step.
        ratios: A table of stock and ratio: the age-2 scalar over the age-3 scalar.
        keep: Stocks with a real age-2 forecast, which are left alone.
        progress: Called with (rows done, rows) while a new database is converted.
    """
    route = route or ("iterated" if ratios is None else "constant")
    if route not in _ROUTES or (route == "constant") != (ratios is not None):
        raise InputError("The route is iterated or direct, or else constant with a table of --ratios.")
    start = fram.load(database, run, scenario, progress=progress)
    base, scalar = start.run.base, start.run.recruit_scalar
    if not base.chinook:
        raise InputError(f"Run {start.stored.id} is of coho, which have one age. Name a Chinook run.")
    chosen = (scalar[:, TWO] > 0) | (scalar[:, THREE] > 0)
    chosen[base.stocks.select(keep or ())] = False
    table = None if ratios is None else tables.read(ratios, RATIOS)
    if table is None:
        able = base.cohort[:, TWO] > 0
        solved, why = (
            _balanced(start.run, chosen & able, route == "direct"),
            "the base period has no age-2 cohort",
        )
    else:
        constants = _constants(table, start.run)
        able, why = ~np.isnan(constants), f"{table.name} has no ratio"
        solved = _with_age2(start.run, chosen & able, constants * scalar[:, THREE])
    left = [base.stocks[stock] for stock in np.flatnonzero(chosen & ~able)]
    notes = [f"The age-2 scalar was left alone where {why}: {show.listed(left)}."] if left else []
    after = start.moved_to(solved)
    age3 = after.projection.start_cohort[:, THREE]
    frame = pd.DataFrame({
        "stock_id": base.stocks.ids,
        "stock": base.stocks.long,
        "age3_scalar": scalar[:, THREE],
        "age2_scalar_before": scalar[:, TWO],
        "age2_scalar": solved.recruit_scalar[:, TWO],
        "ratio": divide(solved.recruit_scalar[:, TWO], scalar[:, THREE]),
        "age3_step_1": age3[:, FIRST_WINTER],
        "age3_step_4": age3[:, NEXT_WINTER],
    })  # fmt: skip
    return Age2Result(
        route,
        frame[chosen & able].reset_index(drop=True),
        fram.compare_cases(start, after),
        (*(table.notes if table else ()), *notes),
        start.provenance(*([table.input] if table else []), route=route, keep=keep),
    )


def _with_age2(run: Run, stocks: Flags, age2: Floats) -> Run:
    scalar = run.recruit_scalar.copy()
    scalar[stocks, TWO] = age2[stocks]
    return run.changed(recruit_scalar=scalar)


def _balanced(run: Run, stocks: Flags, once: bool) -> Run:
    # With no age-2 fish to start from, gap filling would hide the imbalance.
    run = _with_age2(run, stocks & (run.recruit_scalar[:, TWO] == 0), run.recruit_scalar[:, THREE])
    for _ in range(MOST_ROUNDS):
        this, following = fram.project(run).start_cohort[:, THREE, [FIRST_WINTER, NEXT_WINTER]].T
        if (emptied := stocks & (this > 0) & (following <= 0)).any():
            names = show.listed(run.base.stocks[stock] for stock in np.flatnonzero(emptied))
            raise InputError(
                f"No age-2 fish of {names} are left after step 3. Lower the fisheries, or --keep them."
            )
        old = run.recruit_scalar[:, TWO]
        run = _with_age2(run, stocks, balanced_age2(old, this, following))
        if once or np.allclose(run.recruit_scalar[:, TWO], old, rtol=1e-10, atol=0):
            return run
    raise InputError(f"The age-2 scalars did not settle in {MOST_ROUNDS} rounds. Use --route direct.")


def _constants(table: tables.Table, run: Run) -> Floats:
    constants, problems = np.full(len(run.base.stocks), np.nan), []
    for row, name, ratio in table.frame[["stock", "ratio"]].itertuples():
        try:
            stock = run.base.stocks.one(name)
            if not np.isnan(constants[stock]):
                raise InputError(f"{run.base.stocks[stock]} has an earlier row too. Keep one.")
            constants[stock] = ratio
        except InputError as error:
            problems.append(table.problem(row, "stock", str(error)))
    if problems:
        raise InputError(*problems)
    return constants
