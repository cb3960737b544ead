"""An allocation, and the list of schedules, as documents."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Table, Text, show, theme
from kype.provenance import Provenance
from kype.rules.description import text_table
from kype.rules.parts import bands_of
from kype.rules.sharing import Schedule, find_schedule, schedules
from kype.rules.wording import band_text, percent

if TYPE_CHECKING:
    from kype.rules.allocation import Allocation


def _bars(frame: pd.DataFrame) -> dict[str, Any]:
    return {
        "data": {"values": frame[["name", "fish"]].to_dict("records")},
        "height": 40 * len(frame),
        "mark": {"type": "bar", "color": theme.BLUE},
        "encoding": {
            "y": {"field": "name", "type": "nominal", "sort": None, "title": None},
            "x": {"field": "fish", "type": "quantitative", "title": "Fish", "axis": {"tickCount": 6}},
            "tooltip": [{"field": "name"}, {"field": "fish", "type": "quantitative", "format": ",.0f"}],
        },
    }


def _brackets(schedule: Schedule) -> list[Block]:
    if schedule.brackets is None:
        return []
    bands = bands_of(schedule.brackets)
    rows: list[tuple[str, ...]] = [
        (
            band_text(bands, i),
            f"{show.fish(b.base)} plus {percent(b.share)} of the fish over {show.fish(bands.lower[i])}"
            if i
            else f"{percent(b.share)} of the total",
        )
        for i, b in enumerate(schedule.brackets)
    ]
    first, second = (schedule.name_of(party) for party in schedule.parties)
    return [
        text_table(
            "schedule", f"The schedule. {second} has the rest", {"total": "Total", "fish": first}, rows
        )
    ]


def allocation_document(found: "Allocation") -> Document:
    plan = found.schedule
    frame = found.to_frame().assign(name=[plan.name_of(party) for party in found.shares])
    listed = "; ".join(
        f"{name} {show.fish(fish)}" for name, fish in zip(frame["name"], frame["fish"], strict=True)
    )
    fields = [
        Field("name", "Party", "text"),
        Field("fish", "Fish", "fish"),
        Field("share", "Share", "percent", digits=1),
    ]
    if found.shares != found.scheduled:
        fields.append(Field("scheduled", "By the schedule alone (fish)", "fish"))
    summary: list[Block] = [
        Text(f"{plan.title}, {show.fish(found.total)} in all: {listed}.", "lead"),
        *map(Caution, found.warnings),
        Table("shares", "Shares, computed", frame, fields),
    ]
    if found.subareas and plan.subareas:
        further = find_schedule(plan.subareas.schedule)[1]
        parts = pd.DataFrame({"area": list(found.subareas), "fish": list(found.subareas.values())})
        parts["name"] = [further.name_of(area) for area in found.subareas]
        summary.append(Table("subareas", further.title, parts, [Field("name", "Area", "text"), fields[1]]))
    summary += [Text(note, "note") for note in found.notes]
    summary.append(Text(f"Source: {plan.source or 'not given'}. {plan.note or ''}".strip(), "method"))
    return Document(
        title=plan.title,
        summary=summary,
        details=[Chart("shares", "Fish by party", lambda: _bars(frame)), *_brackets(plan)],
        result={
            "schedule": found.name,
            "total": found.total,
            "shares": dict(found.shares),
            "scheduled": dict(found.scheduled),
            "subareas": dict(found.subareas),
            "guidelines": dict(found.guidelines),
            "trade": found.trade,
            "river_share": found.river_share,
            "source": plan.source,
        },
        provenance=found.provenance,
    )


def schedules_document() -> Document:
    """The catalog's schedules."""
    titles = {name: schedule.title for name, schedule in schedules().items()}
    rows: list[tuple[str, ...]] = list(titles.items())
    return Document(
        title="Allocation schedules",
        summary=[
            Text("`kype allocate SCHEDULE TOTAL` shares a catch by one of these.", "lead"),
            text_table("schedules", "Schedules", {"schedule": "Schedule", "title": "What it shares"}, rows),
        ],
        result={"schedules": titles},
        provenance=Provenance(),
    )
