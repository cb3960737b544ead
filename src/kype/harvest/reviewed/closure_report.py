"""The report of a closure study."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, plain, show, theme

if TYPE_CHECKING:
    from kype.harvest.reviewed.closure import ClosureResult, TestedResponse

_DEATH_FIELDS = (
    Field("stock", "Stock"),
    Field("age", "Age", "integer"),
    Field("model_deaths", "By the model (fish)", "fish", 1),
    Field("tag_deaths", "By tags (fish)", "fish", 1),
)


def closure_document(result: ClosureResult) -> Document:
    level, first = show.level(result.level), result.tests[0]
    effect = first.fit.effect
    fields = [
        Field("test", "Response"),
        Field("observations", "Rows", "integer"),
        *(Field(name, name.capitalize(), "number", 3) for name in ("before", "after", "effect")),
        Field("effect_se", "Standard error", "number", 3),
        Field("low", f"{level} low", "number", 3),
        Field("high", f"{level} high", "number", 3),
        Field("relative_change", "Effect / before", "percent", 0),
        Field("p_value", "P", "number", 3),
    ]
    lead = (
        f"From {result.closure_year} on, {first.name} changed by {show.number(effect.estimate, 3)} ({level} interval "
        f"{show.number(effect.low, 3)} to {show.number(effect.high, 3)}; P = {show.number(first.fit.p_value, 3)})."
    )
    dropped = [
        Caution(f"{show.listed(test.dropped_years)} left out, by the screen or by drop_years.", test.name)
        for test in result.tests
        if test.dropped_years
    ]
    variances = pd.DataFrame([{"test": test.name} | test.fit.variances for test in result.tests])
    variance_fields = [Field(name, name.capitalize(), "number", 4) for name in variances.columns[1:]]
    return Document(
        title=f"Before and after a closure in {result.closure_year}",
        summary=[
            Text(lead, role="lead"),
            *map(Caution, result.warnings),
            *dropped,
            Table("tests", "Each response before and after, as computed", result.to_frame(), fields),
            *_ratio_blocks(result, level),
        ],
        details=[
            *(
                Chart(
                    test.response,
                    f"{test.name}, with each period's mean and {level} interval",
                    partial(_draw, test, result.closure_year),
                )
                for test in result.tests
            ),
            Table("variances", "Variances of the random effects", variances, [fields[0], *variance_fields]),
            *(
                [Table("deaths", "Mean yearly deaths, from those supplied", result.deaths, _DEATH_FIELDS)]
                if result.deaths is not None
                else []
            ),
            Heading("Method"),
            Text(
                "Following McHugh and Hagen-Breaux (2014), each response was fitted with a fixed effect of the closure "
                "and crossed random intercepts for stock and year, by restricted maximum likelihood. P is from the "
                "likelihood-ratio test of maximum-likelihood fits with and without the effect. Years are taken as "
                "independent, and anything else that changed with the closure is counted as its effect.",
                role="method",
            ),
        ],
        result={
            "closure_year": result.closure_year,
            "tests": {
                test.response: plain(test.fit)
                | {"relative_change": test.fit.relative_change, "usable_years": test.usable_years}
                for test in result.tests
            },
            "ratio": result.ratio,
        },
        provenance=result.provenance,
    )


def _ratio_blocks(result: ClosureResult, level: str) -> list[Block]:
    if (ratio := result.ratio) is None:
        return []
    interval = "one stock and age gives no interval"
    if ratio.low is not None:
        interval = f"{level} interval {show.number(ratio.low, 2)} to {show.number(ratio.high, 2)}"
    return [
        Text(
            f"Since the closure, tags show {show.number(ratio.estimate, 2)} times the deaths that the model gives "
            f"({interval}). To adjust the model, give these stocks a rate_scale in this fishery in a scenario. Which "
            "value to use is your call: one nearer to 1 is more cautious than the estimate."
        )
    ]


def _draw(test: TestedResponse, closure_year: int) -> dict[str, Any]:
    years = test.rows["year"]
    periods = [
        {"year": start, "end": end, **plain(mean)}
        for start, end, mean in (
            (years.min() - 0.5, closure_year - 0.5, test.fit.before),
            (closure_year - 0.5, years.max() + 0.5, test.fit.after),
        )
    ]
    scale = {"zero": False, "nice": False}
    x = {"field": "year", "type": "quantitative", "title": "Year", "scale": scale, "axis": {"format": "d"}}

    def y(field: str) -> dict[str, Any]:
        return {"field": field, "type": "quantitative", "title": test.name}

    span = {"x": x, "x2": {"field": "end"}}
    stock = {"field": "stock", "title": None}
    return {
        "layer": [
            {
                "data": {"values": periods},
                "mark": {"type": "rect", "color": theme.LIGHT},
                "encoding": span | {"y": y("low"), "y2": {"field": "high"}},
            },
            {
                "data": {"values": periods},
                "mark": {"type": "rule", "color": theme.INK},
                "encoding": span | {"y": y("estimate")},
            },
            {
                "data": {"values": test.rows.to_dict("records")},
                "mark": {"type": "point", "filled": True, "size": 45, "tooltip": True},
                "encoding": {"x": x, "y": y("response"), "color": stock, "shape": stock},
            },
        ]
    }
