"""Status determination: overfishing, overfished, approaching overfished, rebuilding and rebuilt.

References:
    Pacific Coast Salmon Fishery Management Plan, Amendment 16; Preseason Report I (2015), chapter V.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

from kype.errors import InputError
from kype.rules.limits import geometric_mean
from kype.rules.rule import YEARS_IN_MEAN
from kype.rules.stock import Stock


@dataclass(frozen=True)
class Finding:
    """True, false, or None with the reason. `statistic`, of `years`, was held against `threshold`."""

    value: bool | None
    years: tuple[int, ...] = ()
    statistic: float | None = None
    threshold: float | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Status:
    """A stock's findings before a season. `overfishing` is that of the latest year with a rate."""

    overfished: Finding
    approaching_overfished: Finding
    overfishing: Finding
    rebuilding: Finding
    rebuilt: Finding
    overfishing_by_year: dict[int, Finding]

    def to_dict(self) -> dict[str, object]:
        return asdict(self)


def _known(series: Mapping[int, float | None], before: int, what: str, most: float) -> dict[int, float]:
    known = {
        int(y): float(v) for y, v in series.items() if y < before and v is not None and not math.isnan(v)
    }
    cure = "Enter a fraction, such as 0.45 for 45%." if most == 1 else "Enter a number of zero or more."
    problems = [
        f"The {what} of {year} is {value:g}. {cure}"
        for year, value in known.items()
        if not 0 <= value <= most or math.isinf(value)
    ]
    if problems:
        raise InputError(*problems)
    return dict(sorted(known.items()))


def _mean_under(escapements: dict[int, float], msst: float | None) -> Finding:
    years = tuple(escapements)[-YEARS_IN_MEAN:]
    if len(years) < YEARS_IN_MEAN:
        return Finding(None, years, None, msst, f"The test needs three escapements and has {len(years)}.")
    mean = geometric_mean([escapements[year] for year in years])
    if msst is None:
        return Finding(None, years, mean, None, "No MSST is known.")
    return Finding(mean < msst, years, mean, msst)


def _recovery(escapements: dict[int, float], msst: float, s_msy: float) -> tuple[Finding, Finding]:
    """Walk the years in order: only a stock that was overfished can be rebuilding or rebuilt."""
    series = list(escapements.items())
    state, latest, rebuilt = "never", Finding(False), Finding(False)
    for end in range(YEARS_IN_MEAN, len(series) + 1):
        latest = _mean_under(dict(series[:end]), msst)
        if latest.value:
            state = "overfished"
        elif state in ("overfished", "rebuilding"):
            state = "rebuilt" if (latest.statistic or 0) > s_msy else "rebuilding"
            rebuilt = latest
    reason = f"Not overfished in the years given, from {series[0][0]}." if state == "never" else None
    return (
        replace(latest, value=state == "rebuilding", threshold=s_msy, reason=reason),
        replace(
            rebuilt if state == "rebuilt" else latest,
            value=state == "rebuilt",
            threshold=s_msy,
            reason=reason,
        ),
    )


def assess_status(
    stock: Stock,
    year: int,
    escapements: Mapping[int, float | None],
    rates: Mapping[int, float | None] | None = None,
    forecast: float | None = None,
) -> Status:
    """The findings before the season of `year`, from the latest earlier years that have a value.

    A value equal to its threshold triggers nothing. A year's rate is held against the MFMT of that year, or
    against the season's where none is known that early.

    Args:
        escapements: Postseason spawners by year.
        rates: Postseason total exploitation rates by year.
        forecast: The spawners projected for `year`.
    """
    points = stock.points(year)
    past = _known(escapements, year, "escapement", math.inf)
    overfished = _mean_under(past, points.msst)
    projected = _known({year: forecast}, year + 1, "projected escapement", math.inf)
    approaching = Finding(
        None, threshold=points.msst, reason=f"There is no projection of spawners for {year}."
    )
    if projected:
        approaching = _mean_under(past | projected, points.msst)

    s_msy = points.s_msy if points.rebuilt_above is None else points.rebuilt_above
    rebuilding = rebuilt = Finding(None, overfished.years, reason=overfished.reason or "No S_MSY is known.")
    if overfished.value is not None and points.msst is not None and s_msy is not None:
        rebuilding, rebuilt = _recovery(past, points.msst, s_msy)

    by_year = {}
    for fished, rate in _known(rates or {}, year, "exploitation rate", 1).items():
        mfmt, reason = stock.points(fished).mfmt, None
        if mfmt is None:
            mfmt = points.mfmt
            reason = (
                "No MFMT is known."
                if mfmt is None
                else f"That is the MFMT of {year}: none is known for {fished}."
            )
        by_year[fished] = Finding(None if mfmt is None else rate > mfmt, (fished,), rate, mfmt, reason)
    no_rate = Finding(None, threshold=points.mfmt, reason="There is no postseason exploitation rate.")
    return Status(
        overfished=overfished,
        approaching_overfished=approaching,
        overfishing=by_year[max(by_year)] if by_year else no_rate,
        rebuilding=rebuilding,
        rebuilt=rebuilt,
        overfishing_by_year=by_year,
    )
