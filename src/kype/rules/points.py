"""A stock's reference points, as dated entries laid over one another."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from kype.tables import Settings
from kype.tables.quantities import Fish, Share, Year

LABELS = {"s_msy": "S_MSY", "msst": "MSST", "mfmt": "MFMT", "f_msy": "F_MSY", "f_abc": "F_ABC"}
# Adopted values are stored, not derived, so each can be left behind when the value it rests on changes.
RESTS_ON = {"msst": "s_msy", "mfmt": "f_msy", "f_abc": "f_msy"}


class ReferencePoints(Settings):
    """One `[[reference_points]]` entry. What it leaves out carries over from earlier entries."""

    from_season: Year | None = Field(None, description="First season; left out, the entry has no start")
    source: str | None = Field(None, description="Where the numbers come from")
    basis: Literal["acl", "esa", "complex", "international", "hatchery"] | None = Field(
        None, description="How the stock is managed. Only 'acl', or no basis, has an annual catch limit"
    )
    objective: str | None = Field(None, description="The conservation objective in words")
    unit: str | None = Field(None, description="The unit of goals, S_MSY and MSST, if it is not fish")
    goal_low: Fish | None = Field(None, description="The spawner goal, or the low end of its range")
    goal_high: Fish | None = Field(None, description="The high end of the goal's range")
    s_msy: Fish | None = Field(None, description="Spawners giving maximum sustained yield")
    msst: Fish | None = Field(None, description="Minimum stock size threshold: overfished below it")
    rebuilt_above: Fish | None = Field(None, description="S_MSY in the unit of MSST, where the two differ")
    f_msy: Share | None = Field(None, description="Exploitation rate giving maximum sustained yield")
    f_msy_is_proxy: bool | None = Field(None, description="Whether F_MSY is borrowed from other stocks")
    mfmt: Share | None = Field(None, description="Maximum fishing mortality threshold: overfishing above it")
    tier: Literal[1, 2] | None = Field(None, description="1 if F_MSY is the stock's own, 2 if a proxy")
    f_abc: Share | None = Field(None, description="Exploitation rate of the acceptable biological catch")
    note: str | None = Field(None, description="Anything a reader should know")


def begun_by(entries: Sequence[ReferencePoints], year: int) -> list[ReferencePoints]:
    """The entries that have begun by a season, oldest first."""
    return sorted((e for e in entries if (e.from_season or 0) <= year), key=lambda e: e.from_season or 0)


def laid_over(entries: Sequence[ReferencePoints]) -> ReferencePoints:
    """One set of points, each later entry replacing what it names. Sources and notes accumulate."""
    values: dict[str, object] = {}
    for entry in entries:
        values |= entry.model_dump(exclude_none=True)
    values["source"] = "; ".join(dict.fromkeys(e.source for e in entries if e.source)) or None
    values["note"] = " ".join(e.note for e in entries if e.note) or None
    return ReferencePoints.model_validate(values)


def left_behind(entries: Sequence[ReferencePoints]) -> list[str]:
    """A warning for each point that is older than the point it rests on."""
    latest = {name: i for i, e in enumerate(entries) for name in LABELS if getattr(e, name) is not None}
    return [
        f"{LABELS[base]} has been changed but {LABELS[name]} has not: it is still "
        f"{getattr(entries[latest[name]], name):,g}. Give {name} beside {base} if it should follow."
        for name, base in RESTS_ON.items()
        if name in latest and latest[name] < latest.get(base, -1)
    ]
