"""An ocean assessment as a document."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.estimate import Estimate
from kype.harvest.ocean.cells import WRITTEN
from kype.harvest.ocean.charts import calendar_chart, rates_chart
from kype.harvest.ocean.projection import TOTALS, Projection
from kype.harvest.ocean.search import Largest

if TYPE_CHECKING:
    from kype.harvest.ocean.assessment import OceanAssessment

METHOD = (
    "Fish contacted in each month, area and sector are the fish at sea times a contact rate times effort, or follow "
    "from a quota. Legal fish are landed; some released fish and some drop-offs die. Tribal and river harvests "
    "follow, and the rest spawn. Abundances, contact rates, lengths and mortalities are as supplied, unless "
    "a table shows them as estimated; everything else is computed. "
    "The order of steps and the effort and river equations are not confirmed against the "
    "official Klamath and Sacramento models."
)
ERRORS = (
    "Intervals and chances allow for the supplied errors of abundance and contact rates alone. The limits stay as "
    "the forecasts set them."
)
HEADINGS = (
    "Landed at sea", "All deaths at sea", "River run", "Tribal harvest", "River harvest", "Spawners",
    "Spawners with no fishing",
)  # fmt: skip


def _shown(quantity: str, value: Any) -> str:
    return show.percent(value) if quantity == "rate" else show.fish(value)


def _lead(found: "OceanAssessment") -> str:
    scenario, total = found.projection.season.scenario, len(found.limits)
    what = f"Scenario '{scenario}'" if scenario else "The season"
    every = {1: "its limit", 2: "both limits"}.get(total, f"all {total} limits")
    broken = show.listed(limit.label for limit in found.broken)
    if found.largest and found.largest.unmet:
        return (
            "No season meets every limit. With all the searched cells closed, and the other cells and the rivers "
            f"as they are, these still fail: {broken}."
        )
    if found.largest and not broken:
        held = show.listed(dict.fromkeys(name for stage in found.largest.stages for name in stage.binding))
        return f"The largest season that meets {every} is held back by {held or 'none of them'}."
    if not total:
        return f"{what} is projected below. No limit applies to it."
    return (
        f"{what} breaks {len(found.broken)} of {show.counted(total, 'limit')}: {broken}."
        if broken
        else f"{what} meets {every}."
    )


def _in_words(row: dict[Any, Any]) -> dict[str, object]:
    shown = partial(_shown, row["quantity"])
    rate = row["quantity"] == "rate"
    return row | {
        "what": row["rate_kind"] if rate else "spawners",
        "projected": shown(row["value"]),
        "interval": show.NOTHING if pd.isna(row["low"]) else f"{shown(row['low'])} to {shown(row['high'])}",
        "bound": "none"
        if pd.isna(row["limit"])
        else f"at {'most' if rate else 'least'} {shown(row['limit'])}",
        "broken": row["met"] is False,
    }


def _checks(found: "OceanAssessment") -> list[Block]:
    shown = pd.DataFrame([_in_words(row) for row in found.checks.to_dict("records")])
    uncertain = found.checks["low"].notna()
    fields = [
        Field("name", "Stock"),
        Field("what", "Quantity"),
        Field("projected", "Projected", "number", alert="broken"),
        *(
            [Field("interval", f"{show.level(found.level)} interval", "number", terminal=False)]
            if uncertain.any()
            else []
        ),
        Field("bound", "Limit", "number"),
        Field("met", "Met", "flag", alert="broken"),
        *([Field("chance", "Chance broken", "percent")] if uncertain.any() else []),
    ]
    blocks: list[Block] = [
        Table("limits_shown", "Projections against limits", shown, fields, saved=False),
        Table("limits", "Projections against limits", found.checks, shown=False),
    ]
    if uncertain.any():
        blocks.append(Text(ERRORS, "note"))
    if not uncertain.all():
        names = show.listed(dict.fromkeys(found.checks.loc[~uncertain, "name"]))
        blocks.append(
            Text(f"No interval for {names}: the study gives no abundance_cv or contact_rate_cv.", "note")
        )
    return blocks


def _scenarios(found: "OceanAssessment") -> list[Block]:
    if not found.scenarios:
        return []
    limits = {limit.measure: limit for limit in found.limits}
    shown = found.checks[["name"]].assign(
        what=[measure[2] or "spawners" for measure in found.projection.values]
    )
    fields, saved = [Field("name", "Stock"), Field("what", "Quantity")], []
    for i, (name, other) in enumerate(found.scenarios.items()):
        meets = [bool(limits[m].holds(v)) if m in limits else None for m, v in other.values.items()]
        texts = [_shown(m[1], v) for m, v in other.values.items()]
        shown[f"value_{i}"] = [
            text + (" (breaks)" if met is False else "") for text, met in zip(texts, meets, strict=True)
        ]
        shown[f"broken_{i}"] = [met is False for met in meets]
        fields.append(Field(f"value_{i}", name, "number", alert=f"broken_{i}"))
        saved.append(other.to_frame().assign(scenario=name, met=pd.Series(meets, dtype=object)))
    return [
        Table("scenarios_shown", "Scenarios", shown, fields, saved=False),
        Table("scenarios", "Scenarios", pd.concat(saved, ignore_index=True), shown=False),
    ]


def _stages(largest: Largest | None, whole_days: bool) -> list[Block]:
    if largest is None or not largest.stages:
        return []
    rows = [
        (s.cells, ", ".join(s.areas), s.scale, "; ".join(s.binding) or "the calendar, or most_scale")
        for s in largest.stages
    ]
    frame = pd.DataFrame(rows, columns=["cells", "areas", "scale", "held_by"])
    fields = [
        Field("cells", "Cells", "integer"),
        Field("areas", "Areas"),
        Field("scale", "Times the proposal", "number", 3),
        Field("held_by", "Held by"),
    ]
    rounded = (
        " Days and quotas are then rounded down to whole numbers, which leaves a little room."
        if whole_days
        else ""
    )
    note = f"No month has more days than its length, and closed cells stay closed.{rounded}"
    note += " The season is the table cells.csv, which --out writes and a study reads."
    return [Table("stages", "How far the cells can grow", frame, fields), Text(note, "note")]


def _details(found: "OceanAssessment") -> list[Block]:
    projection = found.projection
    cells, stocks = projection.season.cells, projection.stocks()
    rates = found.checks[found.checks["quantity"] == "rate"]
    blocks: list[Block] = [
        Chart("rates", "Projected rates against their ceilings", partial(rates_chart, rates))
    ]
    if len(stocks):
        fields = [Field(name, heading, "fish") for name, heading in zip(TOTALS, HEADINGS, strict=True)]
        first = [Field("name", "Stock"), Field("abundance", "At sea (supplied)", "fish")]
        blocks += [
            Heading("From the ocean to the spawning grounds"),
            Table("stocks", "Fish", stocks, first + fields),
        ]
    blocks.append(Heading("The season"))
    areas = list(dict.fromkeys(cells.sort_values("past", kind="stable")["area"]))
    for i, (sector, own) in enumerate(cells.groupby("sector", sort=False), start=1):
        caption = f"Days open, {sector}. Q is a quota; E, a cell given by its effort or its catch alone"
        blocks.append(Chart(f"days_{i}", caption, partial(calendar_chart, own, areas)))
    # Effort follows from the days, and is left out so that the days can be edited and the file read again.
    written = cells[WRITTEN].assign(
        effort=cells["effort"].where(cells[["days_open", "effort_per_day"]].isna().any(axis=1))
    )
    blocks += [
        Table("cells", "The season's cells", written, shown=False),
        Table("impacts", "Landed fish and deaths by stock, age and cell", projection.impacts(), shown=False),
    ]
    for stock in projection.season.study.stocks.values():
        if stock.estimated is not None:
            blocks.append(
                Table(
                    f"contact_rates_{stock.id}", f"Estimated contact rates of {stock.name}", stock.estimated
                )
            )
    sources = dict.fromkeys(f"{limit.name}: {limit.source or 'not given'}" for limit in found.limits)
    blocks += [Heading("Method"), Text(METHOD, "method")]
    return blocks + ([Text(f"Sources of the limits. {'. '.join(sources)}.", "note")] if sources else [])


def _values(projection: Projection) -> dict[str, object]:
    return {
        "projections": projection.to_frame(),
        "stocks": projection.stocks().set_index("stock").to_dict("index"),
    }


def ocean_document(found: "OceanAssessment") -> Document:
    season = found.projection.season
    settings, largest = season.study.settings, found.largest
    limits = [
        {key: row[key] for key in ("stock", "quantity", "rate_kind", "limit", "met", "chance")}
        | {"projected": Estimate(row["value"], row["low"], row["high"])}
        for row in found.checks.to_dict("records")
    ]
    return Document(
        title=settings.title or f"Ocean season of {settings.year}",
        summary=[
            Text(_lead(found), "lead"),
            *map(Caution, found.warnings),
            *_checks(found),
            *_stages(largest, settings.search.whole_days),
            *_scenarios(found),
        ],
        details=_details(found),
        result={
            "year": settings.year,
            "scenario": season.scenario,
            "made_up": settings.made_up,
            "mets": not found.broken if found.limits else None,
            "limits": limits,
            **_values(found.projection),
            "scenarios": {name: _values(other) for name, other in found.scenarios.items()},
            "largest": largest
            and {"stages": largest.stages, "unmet": largest.unmet, "cells": largest.cells[WRITTEN]},
        },
        provenance=found.provenance,
        passed=not (largest and found.broken),
    )
