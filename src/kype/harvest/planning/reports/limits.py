"""What every planning report says of its limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kype.document import Block, Caution, Chart, Field, Heading, Table, Text, show
from kype.harvest import fram
from kype.harvest.fram.reports.cautions import NO_INTERVAL, method
from kype.harvest.planning import frames
from kype.harvest.planning.entries import Limits
from kype.harvest.planning.reports import charts
from kype.harvest.planning.uncertainty import Draws

_AMOUNTS = ("bound", "before", "value", "low", "high", "reachable")
NAME_FIELDS = (
    Field("name", "Limit on"),
    Field("quantity", "Quantity"),
    Field("limit_text", "Limit", "number"),
)


def amount(value: float | None, kind: str) -> str:
    """A limit's quantity in its own unit."""
    if kind in ("spawners", "catch"):
        return show.fish(value)
    return show.number(value, 4) if kind == "ratio" else show.percent(value, 2)


def _slack(value: float, kind: str) -> str:
    if kind in ("rate", "share") and not np.isnan(value):
        return f"{show.number(100 * value, 3)} points"
    return amount(value, kind)


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame of limits for showing: each row's numbers are in that row's unit."""
    kinds = frame["kind"].tolist()
    text = {
        column: list(map(_slack if column == "slack" else amount, frame[column], kinds))
        for column in (*_AMOUNTS, "slack")
        if column in frame
    }
    text["limit_text"] = [f"{side} {bound}" for side, bound in zip(frame["side"], text["bound"], strict=True)]
    if "low" in text:
        text["interval"] = [f"{low} to {high}" for low, high in zip(text["low"], text["high"], strict=True)]
    shown = frame.assign(**text)
    return shown.assign(broken=~frame["met"].astype(bool)) if "met" in frame else shown


def limit_tables(frame: pd.DataFrame, caption: str, after: str) -> list[Block]:
    """Every limit that was tested, with its slack."""
    fields = [
        *NAME_FIELDS,
        *([Field("before", "Before", "number")] if "before" in frame else []),
        Field("value", after, "number", alert="broken"),
        Field("slack", "Slack", "number", alert="broken"),
        *([Field("binds", "Binds", "flag")] if "binds" in frame and frame["binds"].any() else []),
        *([] if frame["met"].all() else [Field("met", "Met", "flag", alert="broken")]),
        Field("source", "Limit supplied in", terminal=False),
    ]
    shown = Table("limits_shown", caption, as_text(frame), fields, saved=False, search=len(frame) > 20)
    return [*([shown] if len(frame) else []), Table("plan_limits", caption, frame, shown=False)]


def rate_chart(frame: pd.DataFrame, label: str) -> list[Block]:
    """Each rate against its ceiling. `label` names the plan."""
    rates = frame[frame["kind"] == "rate"].rename(columns={"value": "after"})
    shown = rates.nsmallest(charts.MOST_ROWS, "slack")
    # Rates differ between stocks far more than any plan moves them, so each is drawn from its own ceiling.
    marks = [column for column in ("before", "after", "bound") if column in shown]
    shown = shown.assign(
        **{column: (100 * (shown[column] - shown["bound"])).astype(float).round(6) for column in marks}
    )
    shown = shown.assign(limit=shown["name"].where(~shown["name"].duplicated(keep=False), shown["limit"]))
    most = f", for the {len(shown)} nearest" if len(shown) < len(rates) else ""
    chart = Chart(
        "rates",
        f"Each rate against its ceiling, least slack first{most}",
        lambda: charts.before_and_after(
            shown, "limit", "Points over (+) or under the ceiling", "+.3~f", label
        ),
    )
    return [chart] if len(rates) else []


def model_method(case: fram.Case) -> list[Block]:
    """The harvest model's methods, less its note on intervals, of which these reports have their own."""
    return [
        replace(block, text=block.text.replace(NO_INTERVAL, "").strip()) if isinstance(block, Text) else block
        for block in method(case)
    ]


def untested_cautions(limits: Limits) -> list[Caution]:
    cautions = [Caution(note) for note in dict.fromkeys(limits.notes)]
    if limits.untested:
        names = [f"{each.name} ({each.quantity})" for each in limits.untested]
        listed = "; ".join(names[:4]) + (f"; and {len(names) - 4} more" if names[4:] else "")
        cautions.append(
            Caution(
                f"The plan was not tested against {show.counted(len(names), 'limit')}: {listed}. "
                "The report and the JSON list each, with the reason."
            )
        )
    return cautions


def untested_blocks(limits: Limits) -> list[Block]:
    if not limits.untested:
        return []
    frame, caption = frames.untested_frame(limits), "The plan may break any of these."
    kinds = ["spawners" if each.quantity.startswith("spawners") else "rate" for each in limits.untested]
    shown = frame.assign(limit_text=list(map(amount, frame["bound"], kinds)))
    return [
        Heading("Limits that the plan was not tested against"),
        Table(
            "untested_shown",
            caption,
            shown,
            [*NAME_FIELDS, Field("reason", "Why")],
            saved=False,
            search=len(frame) > 20,
        ),
        Table("untested", caption, frame, shown=False),
    ]


def chance_of_any(draws: Draws, limits: Limits) -> tuple[float, float]:
    """The chance that at least one ceiling or floor is broken, and its standard error."""
    of_stock = np.array([limit.of_stock for limit in limits.tested], dtype=bool)
    chance = draws.broken[:, of_stock].any(axis=1).mean()
    return float(chance), float(draws.standard_error(chance))


def error_figures(draws: Draws, limits: Limits, catch: float) -> dict[str, object]:
    """The JSON of the draws."""
    chance, error = chance_of_any(draws, limits)
    return {
        "replicates": draws.error.replicates,
        "level": draws.error.level,
        "planned_chance": draws.error.chance,
        "chance_of_any": chance,
        "chance_of_any_se": error,
        "catch": draws.interval(draws.catch, catch),
    }


def chance_sentence(frame: pd.DataFrame, draws: Draws, limits: Limits) -> str:
    of_stock = frame[frame["kind"].isin(["rate", "ratio", "spawners"])]
    if of_stock.empty:
        return "No ceiling or floor was tested under forecast error."
    chance, error = chance_of_any(draws, limits)
    worst = of_stock.iloc[int(of_stock["chance"].argmax())]
    sentence = f"Under forecast error it breaks at least one ceiling or floor in {show.percent(chance)} of "
    sentence += f"{draws.error.replicates:,} draws (standard error {show.number(100 * error, 1)} points)."
    if chance:
        sentence += f" The likeliest is that on {worst['limit']}, at {show.percent(worst['chance'])}."
    return sentence


def chance_table(frame: pd.DataFrame, draws: Draws) -> Table:
    fields = [
        *NAME_FIELDS,
        Field("value", "At the forecast", "number", alert="broken"),
        Field("interval", f"Middle {show.level(draws.error.level)} of draws", "number"),
        Field("chance", "Chance of being broken", "percent"),
        Field("chance_se", "Standard error", "percent"),
    ]
    caption = (
        f"Each limit as supplied, and the plan as computed at {draws.error.replicates:,} drawn abundances"
    )
    shown = as_text(frame.sort_values("chance", ascending=False, kind="stable"))
    return Table("chances_shown", caption, shown, fields, saved=False, search=len(frame) > 20)


def chance_chart(frame: pd.DataFrame, stated: float | None) -> Chart:
    top = frame.sort_values("chance", ascending=False, kind="stable").head(charts.MOST_ROWS)
    caption = "The chance of breaking each limit, with two standard errors each way"
    caption += f", for the {len(top)} likeliest" if len(top) < len(frame) else ""
    caption += ". The dashed line is the chance planned to." if stated else ""
    return Chart("chances", caption, lambda: charts.chance_bars(top, stated))


def draw_cautions(draws: Draws) -> list[Caution]:
    count, refused = len(draws.catch), int(np.isnan(draws.catch).sum())
    cautions = []
    if refused:
        cautions.append(
            f"In {refused:,} of {count:,} draws the fisheries would handle more fish than there are, and the model "
            "gives no answer. Those draws count as breaking every limit, and are left out of the intervals."
        )
    if overdrawn := int(draws.overdrawn.sum()) - refused:
        cautions.append(
            f"In {overdrawn:,} of {count:,} draws some stock's escapement is below zero, because every quota is "
            "filled however few the fish. Real fisheries would fall short, so the worst draws overstate the harm."
        )
    return [Caution(text) for text in cautions]


def error_method(draws: Draws) -> Sequence[Block]:
    error = draws.error
    own = " Some stocks have errors of their own, as the settings list." if error.stock else ""
    planned = (
        f" The plan was chosen so that no ceiling or floor is broken in more than {show.percent(error.chance)} of "
        "these draws; its true chance differs from that by about the standard error."
        if error.chance
        else ""
    )
    return [
        Text(
            f"Forecast error was simulated by {error.replicates:,} draws (seed {error.seed}) in which each stock's "
            f"abundance, at all ages and both marks, was divided by a lognormal error with a median of "
            f"{error.median_ratio:g}, a log-scale standard deviation of {error.log_sd:g} and a correlation of "
            f"{error.correlation:g} between stocks, all as supplied.{own} The whole model was run on each draw with "
            f"the plan's quotas and efforts.{planned}",
            role="method",
        ),
        Text(
            "The chances allow for error in abundance alone, not in the model's rates. Each limit stays at the number "
            "set for the forecast, every quota is filled, and nothing is changed during the season.",
            role="note",
        ),
    ]
