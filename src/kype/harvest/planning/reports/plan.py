"""The report of a plan, or of the limits that rule out every plan."""

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.harvest.fram import frames as run_frames
from kype.harvest.fram.reports.cautions import cautions
from kype.harvest.fram.reports.run import STOCK_FIELDS, run_figures
from kype.harvest.planning import frames
from kype.harvest.planning.entries import Limits
from kype.harvest.planning.reports import charts
from kype.harvest.planning.reports import limits as told
from kype.harvest.planning.solving import FILE, Solution
from kype.harvest.planning.uncertainty import BROKEN
from kype.provenance import Provenance

_CATCH_FIELDS = (
    Field("catch_before", "Catch before (fish)", "fish"),
    Field("catch_after", "Catch in the plan (fish)", "fish"),
)
_SMALLEST_SHARE = 0.005


def plan_document(solution: Solution, limits: Limits, provenance: Provenance) -> Document:
    run, frame = solution.case.run, frames.solved_limit_frame(solution)
    title = f"{run.base.species} season plan: {run.title or run.name}"
    if not solution.feasible:
        return conflict_document(title, solution, limits, provenance)
    levers, draws, goal = frames.lever_frame(solution), solution.draws, solution.problem.goal
    before, after = solution.goal_values
    lever_fields = [
        Field("lever", "Lever"),
        *_CATCH_FIELDS,
        Field("scale", "Scale", "number", 3),
        Field("at", "At"),
        Field("held_by", "Held back most by"),
    ]
    caption = "Each lever. Catch is of all stocks; a scale multiplies the scenario's quota or effort."
    under_error: list[Block] = (
        [
            Heading("Under forecast error"),
            told.chance_chart(frame, draws.error.chance),
            told.chance_table(frame, draws),
        ]
        if draws and len(frame)
        else []
    )
    return Document(
        title=title,
        summary=[
            Text(_lead(solution, frame), role="lead"),
            *([Text(told.chance_sentence(frame, draws, limits))] if draws else []),
            *search_cautions(solution, limits),
            Table("levers", caption, levers, lever_fields, search=len(levers) > 30),
            *binding_blocks(solution, frame),
        ],
        details=[
            *_pictures(solution, levers, frame),
            *under_error,
            *working(solution, frame, limits, frames.setting_frame(solution, solution.problem.levers.cells)),
            *_method(solution, frame),
        ],
        result=plan_figures(solution, frame, limits)
        | {
            "goal": {"name": goal.name, "unit": goal.unit, "before": before, "after": after},
            "catch_before": solution.catch_before,
            "catch_after": solution.catch_after,
            "forecast_error": draws and told.error_figures(draws, limits, solution.catch_after),
        },
        provenance=provenance,
        files={FILE: solution.text},
    )


def plan_figures(solution: Solution, frame: pd.DataFrame, limits: Limits) -> dict[str, object]:
    """The JSON of any search: the plan's run, its levers and its limits. With no plan, those are null."""
    of_run, conflict = run_figures(solution.case), solution.conflict
    return (of_run if solution.feasible else dict.fromkeys(of_run) | {"run": of_run["run"]}) | {
        "feasible": solution.feasible,
        "converged": solution.found.settled,
        "levers": frames.lever_frame(solution) if solution.feasible else None,
        "binding": frame[frame["binds"]],
        "limits": frame,
        "untested": frames.untested_frame(limits),
        "conflict": frames.conflict_frame(solution),
        "conflict_is_smallest": conflict and conflict.smallest,
        "scenario": solution.text if solution.feasible else None,
    }


def _lead(solution: Solution, frame: pd.DataFrame) -> str:
    goal, (before, after) = solution.problem.goal, solution.goal_values
    meets = f"meets {'the one limit' if len(frame) == 1 else f'all {len(frame):,} limits'} tested"
    if chance := solution.draws and solution.draws.error.chance:
        meets += f", with at most a {show.percent(chance)} chance of breaking any one ceiling or floor,"
    catch = (
        f"lands {show.fish(solution.catch_after)} fish in the levers' fisheries, against "
        f"{show.fish(solution.catch_before)} in {solution.problem.case.label}"
    )
    if goal.least_change and not after:
        proposal = solution.problem.case.label
        return f"The proposal, {proposal}, already {meets.removesuffix(',')}. Nothing needs to change."
    if goal.least_change:
        lead = f"The least change that {meets} moves {show.fish(after)} {goal.unit}. The plan then {catch}."
    else:
        lead = f"The plan with the most {goal.words}{f' that {meets}' if len(frame) else ''} {catch}."
        if goal.name != "catch":
            lead += f" Its {goal.words} is {show.fish(after)} {goal.unit}, against {show.fish(before)}."
    gauge = solution.problem.gauge
    if broken := int((gauge.excess(frame["before"].to_numpy()) > BROKEN).sum()):
        lead += (
            f" Before the change, {show.counted(broken, 'limit')} {'was' if broken == 1 else 'were'} not met."
        )
    return lead


def search_cautions(solution: Solution, limits: Limits) -> list[Caution]:
    problem = solution.problem
    texts = [*problem.levers.notes, *problem.goal.notes]
    if not problem.limits:
        texts.append("No limit was tested, so only the levers' bounds hold this plan back.")
    if not solution.found.settled:
        texts.append(
            "The search stopped before it settled. "
            + (
                "The plan meets every limit, but a better one may exist."
                if solution.feasible
                else "A plan may exist."
            )
        )
    if solution.emptied:
        texts.append(
            f"The plan takes every fish of some age of {show.listed(solution.emptied)}: no limit stops it sooner. "
            "Add a ceiling or a floor."
        )
    if problem.case.iteration:
        texts.append(
            "Terminal fisheries stay at the quotas and efforts that met their controls before the search. They are "
            "not fitted again to the plan."
        )
    return [
        *told.untested_cautions(limits),
        *map(Caution, texts),
        *(told.draw_cautions(solution.draws) if solution.draws and solution.feasible else []),
        *cautions(solution.case if solution.feasible else problem.case),
    ]


def binding_blocks(solution: Solution, frame: pd.DataFrame) -> list[Block]:
    bound, goal = frame[frame["binds"]], solution.problem.goal
    # A value that must be held is two limits, of which one at most has a price.
    bound = bound.sort_values(["one_point_buys", "price"], ascending=False, kind="stable")
    bound = bound[~bound.duplicated(["name", "quantity", "bound", "source"])]
    if bound.empty:
        return [Text("No limit binds.")] if len(frame) and not goal.least_change else []
    verb = "saves" if goal.least_change else "buys"
    fields = [
        *told.NAME_FIELDS,
        Field("one_point_buys", f"One more point {verb} ({goal.unit})", "fish"),
        Field("price", f"Price at the margin ({goal.unit} a point)", "fish"),
    ]
    caption = (
        "The limits that bind. A point is 0.01 of a rate or share, or 1% of a limit in fish. A whole point "
        f"{verb} less than its price where another limit or a bound is reached first."
    )
    if solution.draws and solution.draws.error.chance:
        caption += " Ceilings and floors bind at the stated chance, so they have slack at the forecast."
    return [Table("binding", caption, told.as_text(bound), fields, saved=False)]


def _pictures(solution: Solution, levers: pd.DataFrame, frame: pd.DataFrame) -> list[Block]:
    moves = levers.rename(columns={"catch_before": "before", "catch_after": "after"})
    moves = moves.loc[(moves["after"] - moves["before"]).abs().nlargest(charts.MOST_ROWS).index].sort_index()
    most = f", for the {len(moves)} that move most" if len(moves) < len(levers) else ""
    blocks: list[Block] = [
        Chart(
            "levers",
            f"Each lever's catch before and in the plan{most}",
            lambda: charts.before_and_after(moves, "lever", "Catch (fish)", ",.0f", "Plan"),
        ),
        *told.rate_chart(frame, "Plan"),
    ]
    holding = frames.holding_frame(solution).drop(columns="position")
    if len(holding):
        named = frame[frame["limit"].isin(holding["limit"])].drop_duplicates("name", keep=False)
        short = holding.replace({"limit": dict(zip(named["limit"], named["name"], strict=True))})
        blocks += [
            Heading("Which limit holds back which fishery"),
            Chart(
                "holding",
                "For each lever that is held back, each limit's share of the cost of landing one more fish there",
                lambda: charts.holding_map(short[short["share"] >= _SMALLEST_SHARE]),
            ),
            Table("holding", "Each limit's share in holding back each lever", holding, shown=False),
        ]
    return blocks


def working(solution: Solution, frame: pd.DataFrame, limits: Limits, settings: pd.DataFrame) -> list[Block]:
    """Every limit, the inputs that the plan changes, and its run."""
    projection = solution.case.projection
    fields = [
        Field("fishery", "Fishery"),
        Field("step", "Step", "integer"),
        Field("part", "Part"),
        Field("quota", "Quota (fish)", "fish", 1),
        Field("effort", "Effort (base period = 1)", "number", 4),
        *_CATCH_FIELDS,
    ]
    stocks = run_frames.stock_frame(projection)
    return [
        *([Heading("Every limit")] if len(frame) else []),
        *told.limit_tables(
            frame, f"Limits as supplied; values as computed by an ordinary run of {FILE}", "Plan"
        ),
        *told.untested_blocks(limits),
        Heading("The plan"),
        Text(
            f"An output folder holds the plan as the scenario {FILE}, and the JSON holds its text. It is laid "
            f"over run {solution.case.stored.id} as stored, and needs no other file."
        ),
        Table("quotas", "The plan's quotas and efforts", settings, fields, search=len(settings) > 30),
        Table("stocks", "Each stock with fish, as computed", stocks, STOCK_FIELDS, search=len(stocks) > 20),
        Table("catch", "Each fishery and step", run_frames.catch_frame(projection), shown=False),
    ]


def search_method(solution: Solution) -> str:
    return (
        "The search solved a sequence of linear programs (HiGHS) on slopes taken from the whole model, which it ran "
        f"{solution.runs:,} times. It finds a local optimum: the model is close to linear in quotas and efforts, "
        "but no proof rules out a better plan far away."
    )


def _method(solution: Solution, frame: pd.DataFrame) -> list[Block]:
    problem, draws = solution.problem, solution.draws
    aim = "the least change in catch" if problem.goal.least_change else f"the most {problem.goal.words}"
    return [
        *told.model_method(solution.case),
        Text(
            f"The scales of {show.counted(len(problem.levers.each), 'lever')} were chosen within their bounds for "
            f"{aim}, subject to {show.counted(len(frame), 'limit')}. {search_method(solution)} The plan was written as "
            "a scenario, read back and confirmed by an ordinary run, from which its catches and rates are taken.",
            role="method",
        ),
        *(told.error_method(draws) if draws else [Text(_NO_ERROR, role="note")]),
    ]


_NO_ERROR = (
    "These figures hold at the forecast and have no intervals. A limit that binds has no room for error, so it is "
    "broken about as often as not. [optimize.forecast_error] gives the chances, and plans to a stated one."
)


def conflict_document(title: str, solution: Solution, limits: Limits, provenance: Provenance) -> Document:
    """The report where no plan is feasible."""
    conflict, frame = frames.conflict_frame(solution), frames.solved_limit_frame(solution)
    chance = solution.draws and solution.draws.error.chance
    at_chance = f" with no more than a {show.percent(chance)} chance of breaking it" if chance else ""
    lead = f"No plan within the levers' bounds meets every limit{at_chance}. "
    if len(conflict) == 1:
        row = conflict.iloc[0]
        nearest = ("about " if chance else "") + told.amount(row["reachable"], row["kind"])
        lead += (
            f"The limit on {row['limit']} cannot be met even on its own: it is {told.amount(row['bound'], row['kind'])}"
            f", and the nearest that the levers can come is {nearest}."
        )
    elif len(conflict):
        smallest = solution.conflict is not None and solution.conflict.smallest
        lead += f"These {len(conflict)} cannot be met together: {show.listed(conflict['limit'])}. "
        lead += (
            "No smaller set conflicts."
            if smallest
            else "Each is needed, but a smaller conflict may lie elsewhere."
        )
    else:
        lead += "Even at their lower bounds the levers take more fish than there are."
    best = "Nearest possible while the others are met" + (", at that chance" if chance else "")
    fields = [*told.NAME_FIELDS, Field("reachable", best, "number"), Field("source", "Limit supplied in")]
    caption = (
        "The limits that conflict. Ease one, or widen the levers' bounds; other conflicts may then show."
    )
    return Document(
        title=title,
        summary=[
            Text(lead, role="lead"),
            *search_cautions(solution, limits),
            *(
                [Table("conflict_shown", caption, told.as_text(conflict), fields, saved=False)]
                if len(conflict)
                else []
            ),
        ],
        details=[
            Table("conflict", caption, conflict, shown=False),
            *told.rate_chart(frame, "Nearest"),
            Heading("The nearest that the levers come"),
            *told.limit_tables(
                frame, "Each limit at the forecast, where the points missed add up to least", "Nearest"
            ),
            *told.untested_blocks(limits),
            *told.model_method(solution.problem.case),
            Text(search_method(solution), role="method"),
        ],
        result=plan_figures(solution, frame, limits)
        | {"goal": None, "catch_before": solution.catch_before, "catch_after": None, "forecast_error": None},
        provenance=provenance,
        passed=False,
    )
