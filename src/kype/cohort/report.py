"""The report on a reconstruction."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kype.cohort import charts, methods
from kype.cohort.settings import OceanAbundance, OceanRates
from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.document.show import Style
from kype.tags.report import BROOD, TAGS, accounting

if TYPE_CHECKING:
    from kype.cohort.study import Reconstruction

AGE = Field("age", "Age", "integer")
RATES = {
    "ocean_rate": "Ocean exploitation rate",
    "river_rate": "River exploitation rate",
    "maturation": "Maturation rate",
}


def document(found: Reconstruction) -> Document:
    broods, settings = found.broods, found.settings
    measures = _measures(found)
    interval = (
        f", with {show.level(settings.level)} intervals" if broods["recruits_low"].notna().any() else ""
    )
    rate = broods["exploitation_rate"].mean() if "exploitation_rate" in broods else np.nan
    lead = (
        f"{show.counted(len(broods), 'brood')} ({show.years(broods['brood_year'])}) gave a mean of "
        f"{show.fish(broods['recruits'].mean())} "
        f"recruits{methods.unit(settings)}"
        + ("." if np.isnan(rate) else f", at a mean exploitation rate of {show.percent(rate, 0)}.")
    )
    supplied = settings.spawners is not None or found.rebuilt.spawners is not None
    fields = [
        BROOD,
        Field("spawners", "Spawners (supplied)" if supplied else "Spawners (own escapement)", "fish"),
        *_bounded(broods, "recruits", "Recruits", "fish"),
        *_bounded(broods, "exploitation_rate", "Exploitation rate", "percent"),
        *[TAGS] * ("tags" in broods),
        *[Field("complete", "Complete", "flag")] * settings.include_incomplete,
    ]
    caption = f"Brood table. Recruits are computed, as {methods.MEASURES[settings.recruits]}{interval}"
    return Document(
        title=f"{settings.name or 'Cohort reconstruction'}: brood table",
        summary=[
            Text(lead, role="lead"),
            Table("broods", caption, _without_empty_bounds(broods), fields),
            *map(Caution, found.warnings),
        ],
        details=[
            Heading("Recruits"),
            Chart(
                "recruits",
                "Recruits by each measure" + (". Bars are the brood table's intervals" if interval else ""),
                lambda: charts.recruits(broods, measures),
            ),
            Table(
                "measures",
                "The measures of recruits side by side (computed)",
                broods,
                _measure_fields(broods, measures),
                saved=False,
            ),
            *_incomplete(found),
            *_fates(found),
            *_rates(found),
            *[Table("returns", "The run by brood and age", found.returns, shown=False)]
            * bool(len(found.returns)),
            *_unmarked(found),
            *_months(found),
            Heading("Method"),
            *methods.blocks(found),
            *_left_out(found),
        ],
        result={
            "method": settings.method,
            "measure": settings.recruits,
            "ages": list(found.rebuilt.timeline.ages),
            "broods": _nested(broods),
            "incomplete": _nested(found.incomplete),
            "rates": _nested(found.rates),
            "fates": found.fates,
            "unmarked": None if found.unmarked is None else _nested(found.unmarked),
        },
        provenance=found.provenance,
    )


def _nested(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows in which a figure and its two bounds are one estimate."""
    bounded = [name for name in table.columns if f"{name}_low" in table]
    bounds = {f"{name}_{end}" for name in bounded for end in ("low", "high")}
    return [
        {
            str(name): {"estimate": value, "low": row[f"{name}_low"], "high": row[f"{name}_high"]}
            if name in bounded
            else value
            for name, value in row.items()
            if name not in bounds
        }
        for row in table.to_dict("records")
    ]


def _without_empty_bounds(table: pd.DataFrame) -> pd.DataFrame:
    """For the files that people open. The JSON keeps every bound, as null."""
    empty = [name for name in table.columns if name.endswith(("_low", "_high")) and table[name].isna().all()]
    return table.drop(columns=empty)


def _bounded(
    table: pd.DataFrame, name: str, label: str, style: Style, digits: int | None = None
) -> list[Field]:
    if name not in table:
        return []
    ends = ("Low", "High") if table[f"{name}_low"].notna().any() else ()
    return [
        Field(name, label, style, digits),
        *(Field(f"{name}_{end.lower()}", end, style, digits) for end in ends),
    ]


def _measures(found: Reconstruction) -> dict[str, str]:
    """The measures that the method gives, the brood table's first. Two that are the same are shown once."""
    broods, chosen = found.broods, found.settings.recruits
    labels = {
        "catch_plus_escapement": "Catch plus escapement",
        "ocean_recruits": f"Ocean recruits, age {found.rebuilt.timeline.ages[0]}",
        "adult_equivalent_run": "Adult equivalent run",
        "adult_equivalent_spawners": "Adult equivalent spawners",
    }
    if np.allclose(broods["adult_equivalent_run"], broods["adult_equivalent_spawners"]):
        twin = "adult_equivalent_spawners" if chosen == "adult_equivalent_run" else "adult_equivalent_run"
        del labels[twin]
        labels[next(name for name in labels if name.startswith("adult"))] = "Adult equivalents"
    return {chosen: labels[chosen]} | {name: label for name, label in labels.items() if name in broods}


def _measure_fields(broods: pd.DataFrame, measures: dict[str, str]) -> list[Field]:
    return [
        BROOD,
        *(Field(name, label, "fish") for name, label in measures.items()),
        *[Field("released", "Released", "fish")] * ("released" in broods),
        *_bounded(broods, "early_survival", "Survival to first age", "percent", 2),
    ]


def _incomplete(found: Reconstruction) -> list[Block]:
    if found.incomplete.empty:
        return []
    fields = [BROOD, Field("recruits", "Recruits so far", "fish"), Field("gap", "What it lacks")]
    return [
        Table(
            "incomplete_broods",
            "Incomplete broods, whose recruits are too low",
            _without_empty_bounds(found.incomplete),
            fields,
        )
    ]


def _as_label(name: str) -> str:
    """A fate may be named by a user's header, such as `river_sport`."""
    return show.capital(name).replace("_", " ")


def _fates(found: Reconstruction) -> list[Block]:
    if found.fates.empty:
        return []
    fates = found.fates.assign(fate=found.fates["fate"].map(_as_label))
    names = list(dict.fromkeys(fates["fate"]))
    wide = fates.pivot_table("fish", "brood_year", "fate", aggfunc="sum", fill_value=0)[names]
    wide = wide.set_axis([f"fate_{number}" for number in range(len(names))], axis=1)
    unfished = " if it had not been fished" if isinstance(found.settings, OceanAbundance) else ""
    fields = [BROOD, *(Field(column, name, "fish") for column, name in zip(wide.columns, names, strict=True))]
    return [
        Heading("What became of each brood"),
        Chart(
            "fates",
            f"Each brood's fate{unfished}, from age {found.rebuilt.timeline.ages[0]} on",
            lambda: charts.fates(fates),
        ),
        Table("fates", f"Fish by fate{unfished}", wide.reset_index(), fields, saved=False),
        Table("fates", "Fish by fate", found.fates, shown=False),
        Table("catch_at_age", "Fish by brood, age and fishery", found.catches, shown=False),
    ]


def _rates(found: Reconstruction) -> list[Block]:
    rates, ages, settings = found.rates, found.rebuilt.timeline.ages, found.settings
    given = (
        "ocean_rate"
        if isinstance(settings, OceanRates)
        else "maturation"
        if isinstance(settings, OceanAbundance)
        else ""
    )
    shown = {name: label + " (supplied)" * (name == given) for name, label in RATES.items() if name in rates}
    if len(ages) == 1:
        shown.pop("maturation", None)
    pictures = [
        Chart(
            name,
            f"{label}, by age and year",
            partial(
                charts.rates,
                rates[rates["age"] < ages[-1]] if name == "maturation" else rates,
                name,
                RATES[name],
            ),
        )
        for name, label in shown.items()
        if (rates[name] > 0).any()
    ]
    fields = [
        BROOD,
        AGE,
        Field("year", "Year", "year"),
        *[Field("abundance", "At sea", "fish")] * ("abundance" in rates),
        Field("mature_run", "Mature run", "fish"),
        *(field for name, label in shown.items() for field in _bounded(rates, name, label, "percent")),
        *[Field("adult_equivalent", "Adult equivalent", "number", 3)] * ("adult_equivalent" in rates),
    ]
    caption = "Fish and rates by brood and age. A dash is a rate with no fish behind it, or a bound with no known error"
    return [
        Heading("Rates by age and year"),
        *pictures,
        Table("rates", caption, _without_empty_bounds(rates), fields),
    ]


def _unmarked(found: Reconstruction) -> list[Block]:
    if (table := found.unmarked) is None:
        return []
    fields = [
        BROOD,
        Field("unclipped_released", "Tagged, not clipped", "fish"),
        *_bounded(table, "recruits", "Recruits", "fish"),
        Field("escapement", "Escapement", "fish"),
        *_bounded(table, "exploitation_rate", "Exploitation rate", "percent"),
        Field("marked_exploitation_rate", "Clipped fish's rate", "percent"),
        Field("production_recruits", "Recruits of all unclipped fish released", "fish"),
    ]
    blocks: list[Block] = [
        Heading("Unmarked fish, from double-index pairs"),
        Table(
            "unmarked",
            "Unclipped tagged fish (computed). Recruits are adult equivalent spawners",
            table,
            fields,
        ),
        Text(methods.DOUBLE_INDEX, role="method"),
    ]
    if len(negative := table["brood_year"][table["exploitation_rate"] < 0]):
        blocks.append(
            Caution(
                f"The unclipped fish's exploitation rate is below 0 for brood {show.years(negative)}: "
                "more escaped than the "
                "clipped half implies. That is chance, or the halves did not survive alike. Do not use "
                "such a rate alone."
            )
        )
    return blocks


def _months(found: Reconstruction) -> list[Block]:
    if found.abundance is None or found.contacts is None:
        return []
    return [
        Text(
            "Each month's abundance is in the table `abundance`, and each fishery's contacts in `contacts`.",
            role="note",
        ),
        Table("abundance", "Fish at sea at the start of each month", found.abundance, shown=False),
        Table("contacts", "Landings and contacts by month, fishery and area", found.contacts, shown=False),
    ]


def _left_out(found: Reconstruction) -> list[Block]:
    download, left_out = found.rebuilt.download, found.rebuilt.left_out
    blocks = accounting(download) if download else []
    if left_out is not None and len(left_out):
        fields = [Field("reason", "Why"), TAGS, Field("fish", "Fish", "fish", 1)]
        blocks.append(Table("left_out", "Left out of the reconstruction", left_out, fields))
    return blocks
