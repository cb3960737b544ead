"""Projected fishing, and past years' spawners, held against the limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from kype import rules
from kype.document import show
from kype.errors import InputError
from kype.rules.rule import WHOLE_RATES
from kype.season.records import Records, Row
from kype.season.roster import Entry
from kype.tables.spelling import spelling

_UNNAMED = "projected fishing"
# Projections and limits come through different arithmetic, so one that sits on its limit may miss by a rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Projection:
    """One projected quantity under one set of fisheries.

    Attributes:
        quantity: A `rate`, which may not exceed its limit, or `spawners`, which may not fall under theirs.
        met: None where there is no limit to hold it against.
    """

    scenario: str
    source: Literal["supplied", "computed"]
    quantity: Literal["rate", "spawners"]
    rate_kind: str | None
    projected: float
    limit: float | None
    met: bool | None


@dataclass(frozen=True, kw_only=True)
class PastLimit:
    """A finished year's spawners against its annual catch limit."""

    year: int
    potential_spawners: float | None
    s_acl: float
    s_ofl: float | None
    source: Literal["supplied", "computed"]
    escapement: float | None
    met: bool | None


def held_rate(
    answer: rules.Answer | None,
    scenario: str,
    source: Literal["supplied", "computed"],
    rate: float,
    kind: str | None,
) -> Projection:
    """A rate against the ceiling of its own kind. With no such ceiling it is not judged.

    A rate that counts every death must also leave the spawners to plan for, where those bind first.
    """
    outcomes = [
        each
        for each in (answer.governing if answer else ())
        if spelling(each.rate_kind) == spelling(kind or "")
    ]
    limit = outcomes[0].allowed_rate if outcomes else None
    if outcomes and outcomes[0].rate_kind.lower() in WHOLE_RATES and answer:
        run, least = answer.potential_spawners, answer.minimum_spawners
        if run and least and (limit is None or 1 - least / run < limit - _ROUNDING):
            limit = max(0.0, 1 - least / run)
    return Projection(
        scenario=scenario,
        source=source,
        quantity="rate",
        rate_kind=outcomes[0].rate_kind if outcomes else kind,
        projected=rate,
        limit=limit,
        met=(limit is None or rate <= limit + _ROUNDING) if outcomes else None,
    )


def held_spawners(
    answer: rules.Answer | None, scenario: str, source: Literal["supplied", "computed"], spawners: float
) -> Projection:
    limit = answer.minimum_spawners if answer else None
    return Projection(
        scenario=scenario,
        source=source,
        quantity="spawners",
        rate_kind=None,
        projected=spawners,
        limit=limit,
        met=None if limit is None else spawners >= limit * (1 - _ROUNDING),
    )


def supplied_projections(entry: Entry, records: Records, answer: rules.Answer | None) -> Iterator[Projection]:
    for row in records.projections.rows(entry.id):
        if row["year"] == records.year:
            scenario = row["scenario"] or _UNNAMED
            if row["rate"] is not None:
                yield held_rate(answer, scenario, "supplied", row["rate"], _kind(row, entry, records, answer))
            if row["spawners"] is not None:
                yield held_spawners(answer, scenario, "supplied", row["spawners"])


def _kind(row: Row, entry: Entry, records: Records, answer: rules.Answer | None) -> str | None:
    kinds = [outcome.rate_kind for outcome in (answer.governing if answer else ())]
    stated: str | None = row["rate_kind"]
    if not kinds or spelling(stated or "") in map(spelling, kinds):
        return stated
    if stated is None and len(kinds) == 1:
        return kinds[0]
    assert records.projections.table is not None
    raise InputError(
        records.projections.table.problem(
            row["row"],
            "rate_kind",
            f"the limit on {entry.id} in {records.year} is on the {' and the '.join(kinds)}. A rate of "
            f"{f'another kind ({stated})' if stated else 'no stated kind'} cannot be held against it. "
            "Supply that kind of rate, and name it in this column.",
        )
    )


def mismatches(projections: list[Projection], answer: rules.Answer | None, what_if: bool) -> Iterator[str]:
    """Warn of a rate that could not be judged, and of a projection that cannot be from this forecast."""
    run = answer.potential_spawners if answer else None
    if what_if and any(each.source == "supplied" for each in projections):
        yield "The supplied projections were made for the study's forecast, and do not follow the what-if."
    for each in projections:
        if each.quantity == "rate" and each.met is None and answer and answer.governing:
            yield (
                f"The projected {each.rate_kind} was not held against the limit, which is on the "
                f"{answer.rate_kind}: rates of different kinds cannot be compared."
            )
        if (
            run is not None
            and each.source == "supplied"
            and each.quantity == "spawners"
            and each.projected > run
        ):
            yield (
                f"The supplied projection of {show.fish(each.projected)} spawners exceeds the {show.fish(run)} "
                "that would spawn with no fishing. It was made for another forecast: project again."
            )


def past_limits(entry: Entry, records: Records) -> Iterator[PastLimit]:
    for row in records.escapements.rows(entry.id):
        run, spawners = row["potential_spawners"], row["escapement"]
        limits = rules.Limits() if run is None else rules.annual_limits(run, entry.stock.points(row["year"]))
        s_acl = limits.s_acl if row["s_acl"] is None else row["s_acl"]
        if row["year"] < records.year and s_acl is not None:
            yield PastLimit(
                year=row["year"],
                potential_spawners=run,
                s_acl=s_acl,
                s_ofl=limits.s_ofl,
                source="computed" if row["s_acl"] is None else "supplied",
                escapement=spawners,
                met=None if spawners is None else spawners >= s_acl * (1 - _ROUNDING),
            )
