"""The report on two tag groups."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from kype.document import Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.tags.report import BROOD, ESTIMATED, GROUP, TAGS, accounting

if TYPE_CHECKING:
    from kype.tags.comparison import Comparison


def document(found: Comparison) -> Document:
    first, second = found.names
    ratio, size = found.survival_ratio, 1 - found.level
    assert ratio.low is not None and ratio.high is not None
    differs = {
        "fisheries": found.fisheries.p_value < size,
        "ages": found.ages.p_value < size,
        "survival": not ratio.low <= 1 <= ratio.high,
    }
    unlike, alike = ([name for name, shown in differs.items() if shown == wanted] for wanted in (True, False))
    clauses = [f"differ in {show.listed(unlike)}"] * bool(unlike) + [
        f"show no clear difference in {show.listed(alike)}"
    ] * bool(alike)
    interval = f"{show.level(found.level)} interval {ratio.low:.2f} to {ratio.high:.2f}"
    findings = pd.DataFrame(
        {
            "measure": ["Fisheries: overlap", "Ages: overlap", "Survival: first over second"],
            "value": [found.fisheries.overlap, found.ages.overlap, ratio.estimate],
            "evidence": [_p(found.fisheries.p_value), _p(found.ages.p_value), interval],
            "differs": list(differs.values()),
        }
    )
    named = {"first": first, "second": second}
    shares = [Field(side, name, "percent") for side, name in named.items()]
    survival = found.survival.assign(name=found.survival["side"].map(named))
    return Document(
        title="Can one tag group stand for another?",
        summary=[
            Text(f"{first} (first) and {second} (second) {' and '.join(clauses)}.", role="lead"),
            Table(
                "comparison",
                "The two groups compared (computed). An overlap of 1 means the same spread",
                findings,
                [
                    Field("measure", "Measure"),
                    Field("value", "Value", "number", digits=2),
                    Field("evidence", "Evidence"),
                    Field("differs", "Differs", "flag"),
                ],
            ),
            Text(
                "Fisheries matter most for an indicator stock, ages less, and survival least, since exploitation rates "
                "do not depend on it. No clear difference is not proof of none, and many tags will show a difference "
                "too small to matter: judge the overlap too.",
                role="note",
            ),
            *map(Caution, found.warnings),
        ],
        details=[
            Chart(
                "fisheries",
                "Where each group was caught",
                lambda: _paired(found.fisheries.shares, "group", named),
            ),
            Chart("ages", "At what age", lambda: _paired(found.ages.shares, "age", named)),
            Table(
                "fisheries",
                "Share of each group's recoveries, by fishery",
                found.fisheries.shares,
                [GROUP, *shares],
            ),
            Table(
                "ages",
                "Share of each group's recoveries, by age",
                found.ages.shares,
                [Field("age", "Age", "integer"), *shares],
            ),
            Table(
                "survival",
                "Recoveries for each 1,000 tagged fish released, an index of survival",
                survival,
                [
                    Field("name", "Group"),
                    BROOD,
                    Field("tagged", "Released (supplied)", "fish"),
                    TAGS,
                    ESTIMATED,
                    Field("per_thousand", "Per 1,000", "number", digits=2),
                    Field("per_thousand_se", "SE", "number", digits=2),
                ],
            ),
            Table("fisheries_by_age", "Fisheries at each age", found.fisheries_by_age, shown=False),
            Heading("Method"),
            Text(
                "Estimated recoveries in the fisheries shown were pooled over broods. Overlap is the sum, "
                "over fisheries "
                "or ages, of the smaller of the two groups' shares. Its p-value comes from "
                f"{found.replicates:,} shuffles of "
                "the tags between the groups within each brood, so it rests on tags in hand and not on expanded fish. "
                f"A difference is called clear where p is below {size:.2g}, or the interval leaves out 1. "
                "That interval "
                "covers the chance of recovering tags, not the change in survival from one brood to the next.",
                role="method",
            ),
            *accounting(found.download),
        ],
        result={
            "names": named,
            "fisheries": found.fisheries,
            "ages": found.ages,
            "survival": found.survival,
            "survival_ratio": ratio,
            "differs": differs,
        },
        provenance=found.provenance,
    )


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def _paired(shares: pd.DataFrame, column: str, named: dict[str, str]) -> dict[str, Any]:
    long = shares.rename(columns=named).melt(column, var_name="tag_group", value_name="share")
    side = {"field": "tag_group", "type": "nominal", "sort": list(named.values())}
    return {
        "data": {"values": long},
        "height": {"step": 11},
        "mark": {"type": "bar", "tooltip": True},
        "encoding": {
            "y": {"field": column, "type": "nominal", "title": "Age" if column == "age" else None},
            "yOffset": side,
            "x": {
                "field": "share",
                "type": "quantitative",
                "title": "Share of recoveries",
                "axis": {"format": "%"},
            },
            "color": side | {"title": None},
        },
    }
