"""Income as a document."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show, theme

if TYPE_CHECKING:
    from kype.harvest.income.impacts import Income

MODELS = {"feam": "By weight (FEAM)", "iopac": "By value (IO-PAC)"}
METHOD = (
    "Income is a harvesting part, in proportion to ex-vessel value, plus a processing part. By weight (FEAM), "
    "processing is in proportion to pounds landed and all of it is local. By value (IO-PAC), it is in proportion "
    "to ex-vessel value, for the share processed locally. Catch, weights, prices and coefficients are as supplied; "
    "income is computed. It has no interval, because they come with no errors."
)
SUM = "The total is a sum over ports. It is not a state's income, which takes a state's own coefficients."


def _chart(ports: pd.DataFrame, dollars: str) -> dict[str, Any]:
    rows = (
        ports.rename(columns=MODELS).melt("port", list(MODELS.values()), "model", "income").to_dict("records")
    )
    model = {"field": "model", "type": "nominal", "sort": list(MODELS.values())}
    return {
        "data": {"values": rows},
        "height": 44 * len(ports),
        "mark": "bar",
        "encoding": {
            "y": {"field": "port", "type": "nominal", "sort": None, "title": None},
            "yOffset": model,
            "x": {"field": "income", "type": "quantitative", "title": f"Income ({dollars})"},
            "color": model | {"title": None, "scale": {"range": [theme.BLUE, theme.ORANGE]}},
            "tooltip": [
                {"field": "port"},
                model,
                {"field": "income", "type": "quantitative", "format": ",.0f"},
            ],
        },
    }


def income_document(found: "Income") -> Document:
    ports, total, dollars = found.to_frame(), found.total, found.settings.dollars
    amounts = [
        Field("fish", "Fish", "fish"),
        Field("pounds", "Pounds", "integer", terminal=False),
        Field("value", "Ex-vessel value", "integer"),
        *(Field(name, label, "integer") for name, label in MODELS.items()),
    ]
    fields = [Field("port", "Port"), *amounts, Field("percent_difference", "Difference (%)", "number", 1)]
    with_total = pd.concat([ports, pd.DataFrame([{"port": "All ports"} | total])], ignore_index=True)
    lead = (
        f"{show.fish(total['fish'])} fish landed bring income of {show.fish(total['feam'])} {dollars} by weight "
        f"(FEAM) and {show.fish(total['iopac'])} by value (IO-PAC)."
    )
    summary: list[Block] = [
        Text(lead, "lead"),
        *map(Caution, found.warnings),
        Table("ports_shown", f"Income by port ({dollars})", with_total, fields, saved=False),
        Text(SUM, "note"),
    ]
    place = [Field("species", "Species"), Field("fishery", "Fishery")]
    details: list[Block] = [
        Table("ports", "Income by port", ports, shown=False),
        Chart("income", "Income by port under the two models", partial(_chart, ports, dollars)),
        Heading("By fishery"),
        Table(
            "landings",
            f"Landings and income ({dollars})",
            found.landings,
            [*place, Field("port", "Port"), *amounts],
        ),
    ]
    if len(found.uncounted):
        fish = show.fish(found.uncounted["fish"].sum())
        summary.append(
            Text(f"Another {fish} fish are landed at no port of the study and earn nothing here.", "note")
        )
        details.append(
            Table("uncounted", "Catch that is landed at no port", found.uncounted, [*place, amounts[0]])
        )
    return Document(
        title=found.settings.title or "Income by port",
        summary=summary,
        details=[*details, Heading("Method"), Text(METHOD, "method")],
        result={
            "dollars": dollars,
            "made_up": found.settings.made_up,
            "total": total,
            "ports": ports.set_index("port").to_dict("index"),
            "uncounted": found.uncounted,
        },
        provenance=found.provenance,
    )
