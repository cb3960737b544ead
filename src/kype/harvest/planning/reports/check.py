"""The report of a given plan against its limits."""

import pandas as pd

from kype.document import Block, Document, Table, Text, show
from kype.harvest import fram
from kype.harvest.fram.reports.cautions import cautions, method
from kype.harvest.planning import frames
from kype.harvest.planning.entries import Limits
from kype.harvest.planning.places import places
from kype.harvest.planning.reports import limits as told
from kype.harvest.planning.uncertainty import Draws
from kype.provenance import Provenance

_MOST_NAMED = 4


def check_document(
    case: fram.Case, frame: pd.DataFrame, limits: Limits, draws: Draws | None, provenance: Provenance
) -> Document:
    broken = frame.loc[~frame["met"], "limit"].tolist()
    met = f"{len(frame) - len(broken)} of {show.counted(len(frame), 'limit')}"
    lead = f"At the forecast, {case.label} meets {met} tested."
    if 0 < len(broken) <= _MOST_NAMED:
        lead += f" It breaks the {show.plural(len(broken), 'limit')} on {show.listed(broken)}."
    result = {
        "run": case.stored.id,
        "met": not broken,
        "limits": frame,
        "untested": frames.untested_frame(limits),
    }
    summary: list[Block] = [*told.untested_cautions(limits), *cautions(case)]
    details = told.rate_chart(frame, "Plan")
    if draws is None:
        summary += told.limit_tables(frame, "Limits as supplied; values as computed", "Plan")
        details += [*told.untested_blocks(limits), *method(case)]
    else:
        catch = case.projection.catch[places(case.run.base, None, None)].sum()
        landed = draws.interval(draws.catch, catch)
        lead += f" {told.chance_sentence(frame, draws, limits)}"
        summary += [*told.draw_cautions(draws), told.chance_table(frame, draws)]
        details = [
            told.chance_chart(frame, None),
            *details,
            Text(
                f"The season's fisheries land {show.fish(catch)} fish at the forecast, and {show.fish(landed.low)} to "
                f"{show.fish(landed.high)} in the middle {show.level(draws.error.level)} of the draws."
            ),
            Table("plan_limits", "Each limit", frame, shown=False),
            *told.untested_blocks(limits),
            *told.model_method(case),
            *told.error_method(draws),
        ]
        result["forecast_error"] = told.error_figures(draws, limits, catch)
    title = "Chances of breaking the limits" if draws else "A plan against its limits"
    return Document(
        title=f"{title}: {case.run.title or case.run.name}",
        summary=[Text(lead, role="lead"), *summary],
        details=details,
        result=result,
        provenance=provenance,
        passed=draws is not None or not broken,
    )
