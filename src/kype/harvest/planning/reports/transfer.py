"""The report of an impact-neutral transfer."""

from dataclasses import dataclass, replace

from kype.document import Block, Caution, Document, Field, Table, Text, show
from kype.harvest.fram.names import Flags
from kype.harvest.fram.reports.cautions import method
from kype.harvest.planning import frames
from kype.harvest.planning.entries import Limits
from kype.harvest.planning.places import described
from kype.harvest.planning.reports import limits as told
from kype.harvest.planning.reports import plan
from kype.harvest.planning.solving import FILE, Solution
from kype.provenance import Provenance

_FIELDS = (
    Field("fishery", "Fishery"),
    Field("step", "Step", "integer"),
    Field("part", "Part"),
    Field("catch_before", "Catch before (fish)", "fish"),
    Field("catch_after", "Catch after (fish)", "fish"),
    Field("change", "Change (fish)", "fish"),
)


@dataclass(frozen=True, eq=False)
class Exchange:
    """The cells (by part, fishery and step) that give up catch, and the fish offered, given up and gained."""

    source: Flags
    asked: float
    given_up: float
    gained: float
    selective: bool
    rate_increase: float


def transfer_document(
    solution: Solution, limits: Limits, exchange: Exchange, provenance: Provenance
) -> Document:
    run, frame = solution.case.run, frames.solved_limit_frame(solution)
    title = f"Impact-neutral transfer: {run.title or run.name}"
    ratio = exchange.gained / exchange.given_up
    figures = {"given_up": exchange.given_up, "gained": exchange.gained, "ratio": ratio}
    if not solution.feasible:
        document = plan.conflict_document(title, solution, limits, provenance)
        return replace(document, result={**document.result, **figures, "gained": None, "ratio": None})
    settings = frames.setting_frame(solution, exchange.source | solution.problem.levers.cells)
    holding = frame[frame["price"] > 0] if frame["price"].any() else frame[frame["binds"]]
    moved = settings.assign(change=settings["catch_after"] - settings["catch_before"])
    return Document(
        title=title,
        summary=[
            Text(
                _lead(solution, exchange, holding["name"].tolist()),
                role="lead",
            ),
            *_advice(solution, exchange),
            *plan.search_cautions(solution, limits),
            Table("transfer", "Landed catch of all stocks, as computed", moved, _FIELDS),
            *plan.binding_blocks(solution, frame),
        ],
        details=[
            *told.rate_chart(frame, "After"),
            *plan.working(solution, frame, limits, settings),
            *method(solution.case),
            Text(
                "The catch given up was taken from each of its places in proportion. The most catch that could then "
                f"be added was found, with the exploitation rates of {show.counted(len(frame), 'stock')} held to "
                f"their values before the transfer. {plan.search_method(solution)} The result was written as a "
                "scenario, read back and confirmed by an ordinary run.",
                role="method",
            ),
        ],
        result=plan.plan_figures(solution, frame, limits) | figures,
        provenance=provenance,
        files={FILE: solution.text},
    )


def _lead(solution: Solution, exchange: Exchange, holding: list[str]) -> str:
    base, count = solution.case.run.base, len(solution.problem.limits)
    gaining = described(base, solution.problem.levers.cells)
    holding = holding if len(holding) <= 4 else [*holding[:3], f"{len(holding) - 3} more"]
    rising = f" by more than {100 * exchange.rate_increase:g} points" if exchange.rate_increase else ""
    return (
        f"For {show.fish(exchange.given_up)} fish given up in {described(base, exchange.source)}, "
        f"{show.fish(exchange.gained)} more can be landed {'by mark-selective fishing ' * exchange.selective}in "
        f"{gaining}: {show.number(exchange.gained / exchange.given_up, 3)} for each one. No exploitation rate rises"
        f"{rising} among the {show.counted(count, 'stock')} tested."
        + (f" The transfer is held back by {show.listed(holding)}." if holding else "")
    )


def _advice(solution: Solution, exchange: Exchange) -> list[Block]:
    texts = []
    if abs(exchange.given_up - exchange.asked) > 0.5:
        texts.append(
            f"The effort was cut to land {show.fish(exchange.asked)} fewer fish. The gain then changes the fish that "
            f"this effort meets, so its catch falls by {show.fish(exchange.given_up)} in all."
        )
    if exchange.gained < 0.05 * exchange.given_up and not exchange.rate_increase:
        texts.append(
            "Almost nothing can move, because the gaining fishery meets a stock that the giving one hardly does. "
            "To hold only the stocks of concern, name them with --stocks; to allow a rise too small to show, give "
            "--rate-increase."
        )
    if (solution.found.point.x >= solution.problem.levers.values("high")).any():
        texts.append(
            "No stock tested holds this transfer back. The search stopped at its own bound on the ratio."
        )
    return [Caution(text) for text in texts]
