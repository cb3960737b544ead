"""The report on an escapement study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.escapement.index import IndexPart
from kype.escapement.parts import YEAR

if TYPE_CHECKING:
    from kype.escapement.study import Escapement

SOURCES = {
    "counts": "count (supplied)",
    "mark_recapture": "mark-recapture",
    "index": "index",
    "redds": "redds",
}
_FISH = {
    "passage": "Passing the site",
    "spawners": "Spawners",
    "spawners_low": "Low",
    "spawners_high": "High",
    "hatchery_origin": "Hatchery origin",
    "natural_origin": "Natural origin",
}


def document(found: Escapement) -> Document:
    years, settings = found.years, found.settings
    ages = [name for name in years.columns if name.startswith("age_")]
    shown = years.assign(source=years["source"].map(SOURCES))
    reduced = (years["passage"] - years["spawners"]).abs().max() > 0
    fields = [
        YEAR,
        *[Field("source", "From")] * bool(years["source"].notna().any()),
        *(
            Field(name, label, "fish")
            for name, label in _FISH.items()
            if name in years and years[name].notna().any() and (name != "passage" or reduced)
        ),
        *(Field(name, name.replace("age_", "Age "), "percent") for name in ages),
    ]
    interval = f", with {show.level(settings.level)} intervals" if years["spawners_low"].notna().any() else ""
    estimates = found.estimates.assign(source=found.estimates["source"].map(SOURCES)).sort_values(
        "year", kind="stable"
    )
    details: list[Block] = [Table("years", "Spawners by year", years, shown=False)]
    if years["spawners"].notna().any():
        details.append(Chart("spawners", f"Spawners by year{interval}", lambda: _spawners(shown)))
    if estimates["year"].duplicated().any():
        sides = [
            YEAR,
            Field("source", "From"),
            *(Field(name, name.capitalize(), "fish") for name in ("fish", "low", "high")),
        ]
        details.append(
            Table("estimates", "Every source's estimate, before any fish are taken off", estimates, sides)
        )
    details += [block for part in found.parts.values() for block in part.blocks]
    if reduced:
        adults = (
            f" of age {settings.ages.first_adult_age} and older"
            if settings.ages and settings.ages.first_adult_age
            else ""
        )
        step = (
            f"Spawners are the fish{adults} passing the site, less pre-spawn deaths "
            f"({show.level(settings.prespawn_mortality)} unless a year's "
            "own rate is supplied) and any harvest above it. Their bounds carry only the error in passage."
        )
        details += [Heading("From passage to spawners"), Text(step, role="method")]
    index = found.parts.get("index")
    return Document(
        title=f"{settings.name}: escapement" if settings.name else "Escapement",
        summary=[
            Text(_lead(years, settings.level), role="lead"),
            Table(
                "years", f"Spawners by year (computed unless marked){interval}", shown, fields, saved=False
            ),
            *map(Caution, found.warnings),
        ],
        details=details,
        result={
            "years": [_year(row, ages) for row in years.to_dict("records")],
            "estimates": found.estimates,
            "expansion": index.expansion if isinstance(index, IndexPart) else None,
            **{name: part.working for name, part in found.parts.items()},
        },
        provenance=found.provenance,
    )


def _year(row: dict[Any, Any], ages: list[str]) -> dict[str, Any]:
    spawners = {
        "estimate": row.pop("spawners"),
        "low": row.pop("spawners_low"),
        "high": row.pop("spawners_high"),
    }
    shares = {name.removeprefix("age_"): row.pop(name) for name in ages}
    return row | {"spawners": spawners, "ages": shares}


def _lead(years: pd.DataFrame, level: float) -> str:
    known = years.dropna(subset="spawners")
    if known.empty:
        return "The study gives no count of spawners, so this report holds only what is known of their ages or origin."
    last = known.iloc[-1]
    bounds = (
        f" ({show.level(level)} interval {show.fish(last['spawners_low'])} to {show.fish(last['spawners_high'])})"
        if pd.notna(last["spawners_high"])
        else ""
    )
    mean = (
        f", against a mean of {show.fish(known['spawners'].mean())} over {len(known)} years"
        if len(known) > 1
        else ""
    )
    return f"In {int(last['year'])} there were {show.fish(last['spawners'])} spawners{bounds}{mean}."


def _spawners(years: pd.DataFrame) -> dict[str, Any]:
    x = {
        "field": "year",
        "type": "ordinal",
        "title": "Year",
        "axis": {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 6},
    }
    y = {"type": "quantitative", "title": "Spawners"}
    sources = {"domain": list(years["source"].dropna().unique())}
    source = {"field": "source", "type": "nominal", "title": "From", "scale": sources}
    return {
        "data": {
            "values": years.dropna(subset="spawners")[
                ["year", "source", "spawners", "spawners_low", "spawners_high"]
            ]
        },
        "width": 620,
        "layer": [
            {
                "mark": {"type": "rule", "strokeWidth": 2},
                "encoding": {
                    "x": x,
                    "y": y | {"field": "spawners_low"},
                    "y2": {"field": "spawners_high"},
                    "color": source,
                },
            },
            {
                "mark": {"type": "point", "filled": True, "size": 70, "opacity": 1, "tooltip": True},
                "encoding": {"x": x, "y": y | {"field": "spawners"}, "color": source, "shape": source},
            },
        ],
    }
