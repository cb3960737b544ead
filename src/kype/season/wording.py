"""A season's findings in words."""

from collections.abc import Sequence

import pandas as pd

from kype import rules
from kype.document import Field, Table, show
from kype.estimate import Estimate
from kype.rules.status import Finding
from kype.season.projections import Projection
from kype.season.stock import StockSeason

_RECENT_RATES = 5
ON_A_SLOPE = "the rule slopes here, so any smaller run would allow less, even within the same step."


def label(word: str | None) -> str:
    """A species, region or measure as a reader would write it."""
    return rules.catalog().labels.get(word or "", (word or "").replace("_", " "))


def group(stock: rules.Stock) -> str:
    return show.capital(": ".join(filter(None, map(label, (stock.species, stock.region))))) or "Other stocks"


def interval(total: Estimate | None) -> str | None:
    return (
        None if total is None or total.low is None else f"{show.fish(total.low)} to {show.fish(total.high)}"
    )


def rate(allowed: float | None) -> str:
    return "no limit" if allowed is None else show.percent(allowed)


def chance(value: float | None) -> str:
    """Whole percents, since the tails of a dozen past errors support no more."""
    if value is None or pd.isna(value):
        return show.NOTHING
    return "under 1%" if value < 0.005 else "over 99%" if value > 0.995 else show.percent(value, 0)


def amount(projection: Projection, value: float | None) -> str:
    """A projection or its limit, with the digits that it takes to see a limit broken."""
    number, digits = (show.percent, 1) if projection.quantity == "rate" else (show.fish, 0)
    while (
        projection.met is False
        and digits < 6
        and number(projection.projected, digits) == number(projection.limit, digits)
    ):
        digits += 1
    return number(value, digits)


def limited(projection: Projection) -> str:
    return "spawners" if projection.quantity == "spawners" else projection.rate_kind or "rate"


def limit(projection: Projection) -> str:
    if projection.limit is None:
        return "no limit" if projection.met else "none known"
    return f"at {'most' if projection.quantity == 'rate' else 'least'} {amount(projection, projection.limit)}"


def recent_overfishing(status: rules.Status) -> list[Finding]:
    """The findings of the latest years that have a rate. The result and status.csv hold every year's."""
    return list(status.overfishing_by_year.values())[-_RECENT_RATES:]


def concerns(status: rules.Status) -> list[str]:
    """The findings that call for attention."""
    named = {
        "overfished": status.overfished,
        "approaching overfished": status.approaching_overfished,
        "rebuilding": status.rebuilding,
    }
    found = [name for name, finding in named.items() if finding.value]
    if years := [finding.years[0] for finding in recent_overfishing(status) if finding.value]:
        found.append(f"overfishing in {show.listed(years)}")
    return found


def status(each: StockSeason) -> str:
    if found := concerns(each.status):
        return "; ".join(found)
    if each.status.overfished.value is False:
        return "rebuilt" if each.status.rebuilt.value else "not overfished"
    return "unknown" if each.status.overfished.threshold is not None else ""


def shown_table(name: str, caption: str, fields: Sequence[Field], rows: Sequence[dict[str, object]]) -> Table:
    """A table for the eye, less its empty columns. Its numbers are saved in one of `frames`."""
    used = [field for field in fields if any(row.get(field.name) not in (None, "") for row in rows)]
    return Table(name, caption, pd.DataFrame(rows, dtype=object), used, saved=False)
