"""The report of a sweep."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kype.document import Caution, Chart, Document, Field, Table, Text, show
from kype.harvest.fram.reports import charts
from kype.harvest.fram.reports.cautions import method

if TYPE_CHECKING:
    from kype.harvest.fram.sweeping import Sweep

_UNITS = {"quota": "fish", "total_quota": "fish", "size_limit": "mm", "base_size_limit": "mm"}


def sweep_document(result: Sweep) -> Document:
    totals, base = result.totals, result.case.run.base
    name = result.input.replace("_", " ")
    title = name.capitalize() + (f" ({_UNITS[result.input]})" if result.input in _UNITS else "")
    chosen = [
        show.listed([getattr(base, axis)[i] for i in getattr(base, axis).select(selection)][:6])
        + (" and others" if len(getattr(base, axis).select(selection)) > 6 else "")
        for axis, selection in result.selectors.items()
        if axis != "part"
    ]
    where = f" ({'; '.join(chosen)})" if chosen else ""
    low, high = totals.iloc[0], totals.iloc[-1]
    lead = (
        f"In {result.case.label}, as the {name}{where} goes from {show.number(low['value'])} to "
        f"{show.number(high['value'])}, the landed catch of all fisheries goes from {show.fish(low['catch'])} to "
        f"{show.fish(high['catch'])} and adult escapement from {show.fish(low['escapement'])} to "
        f"{show.fish(high['escapement'])}."
    )
    drawn = result.stocks[result.stocks["name"].isin(result.shown)].drop_duplicates(
        ["value", "name"], keep="last"
    )
    rates = drawn.pivot(index="value", columns="name", values="exploitation_rate").reindex(
        columns=result.shown
    )
    table = totals.join(rates.set_axis([f"rate_{i}" for i in range(len(result.shown))], axis=1), on="value")
    narrowed = bool(result.selectors.keys() & {"fisheries", "steps"})
    fields = [
        Field("value", title, "number"),
        *([Field("swept_catch", "Catch there (fish)", "fish")] if narrowed else []),
        Field("catch", "All catch (fish)", "fish"),
        Field("escapement", "Escapement (adults)", "fish"),
        *(Field(f"rate_{i}", shown, "percent", 2) for i, shown in enumerate(result.shown)),
    ]
    lines = drawn.rename(columns={"value": "value_tried"})
    catch = totals.rename(columns={"value": "value_tried"}).assign(name="Catch")
    return Document(
        title=f"Sweep of {name} in {base.species} run {result.case.stored.id}",
        summary=[
            Text(lead, role="lead"),
            *_cautions(result),
            Table(
                "sweep_summary",
                "Catch, escapement and exploitation rates, as computed",
                table,
                fields,
                saved=False,
            ),
        ],
        details=[
            Chart(
                "rates",
                "Exploitation rates",
                lambda: charts.lines(lines, title, "exploitation_rate", "Rate", ".1%"),
            ),
            Chart(
                "escapement", "Escapement", lambda: charts.lines(lines, title, "escapement", "Adults", ",.0f")
            ),
            Chart(
                "catch",
                f"Landed catch of all stocks in {'the swept fisheries and steps' if narrowed else 'all fisheries'}",
                lambda: charts.lines(catch, title, "swept_catch", "Catch (fish)", ",.0f"),
            ),
            Table("totals", "Catch and escapement at each value", totals, shown=False),
            Table("stocks", "Each stock and group at each value", result.stocks, shown=False),
            *method(result.case),
        ],
        result={"input": result.input, "totals": totals, "stocks": result.stocks},
        provenance=result.case.provenance(
            input=result.input, values=totals["value"].tolist(), **result.selectors
        ),
    )


def _cautions(result: Sweep) -> list[Caution]:
    """A warning that holds at some values only is given once, in its wording at the first of them."""
    kinds: dict[str, tuple[str, list[float]]] = {}
    for text, values in result.warnings.items():
        kinds.setdefault(text.split(" for ")[0], (text, []))[1].extend(values)
    return [
        Caution(
            text, None if values == result.warnings[text] == result.totals["value"].tolist() else _at(values)
        )
        for text, values in kinds.values()
    ]


def _at(values: list[float]) -> str:
    first, *rest = (show.number(value) for value in sorted(set(values)))
    return f"At {first}" + (f", and likewise at {show.listed(rest)}" if rest else "")
