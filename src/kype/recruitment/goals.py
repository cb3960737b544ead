"""An escapement goal, the limits that follow from it, and the rule file that carries them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from kype import __version__, rules
from kype.provenance import Input
from kype.recruitment.settings import GoalSettings


@dataclass(frozen=True, kw_only=True)
class Goal:
    """A goal in spawners, with its limits.

    Attributes:
        percentile: The percentile of S_MSY that it is, or None for the estimate itself.
        scaled_spawners: The goal times `goal_factor`, where one is given; `scaled_msst` likewise.
    """

    spawners: float
    percentile: float | None
    msst: float
    mfmt: float
    f_abc: float
    scaled_spawners: float | None = None
    scaled_msst: float | None = None

    @classmethod
    def of(cls, spawners: float, f_msy: float, settings: GoalSettings) -> Self:
        msst, factor = settings.msst_share * spawners, settings.goal_factor
        return cls(
            spawners=spawners,
            percentile=settings.goal_percentile,
            msst=msst,
            mfmt=f_msy,
            f_abc=rules.f_abc_from_tier(f_msy, settings.tier),
            scaled_spawners=None if factor is None else factor * spawners,
            scaled_msst=None if factor is None else factor * msst,
        )


def rule_file(
    goal: Goal, settings: GoalSettings, name: str | None, method: str, note: str, inputs: Sequence[Input]
) -> str:
    """Whole fish and rates to four places, since people will read, adopt and edit these."""
    files = ", ".join(f"{each.name} (SHA-256 {each.sha256[:12]})" for each in inputs)
    note = f"How the goal was fitted: {method} {note}"
    source = f"Computed by kype {__version__} from {files}; not adopted"
    points = rules.ReferencePoints(
        from_season=settings.from_season,
        source=source,
        s_msy=round(goal.spawners),
        msst=round(goal.msst),
        f_msy=round(goal.mfmt, 4),
        mfmt=round(goal.mfmt, 4),
        tier=settings.tier,
        f_abc=round(goal.f_abc, 4),
        note=None if goal.percentile is None else f"s_msy is percentile {goal.percentile:g} of its draws.",
    )
    rule = {
        "source": source,
        "limits": "total exploitation rate",
        "escapement_goal": {"spawners": "s_msy", "max_rate": "f_abc"},
    }
    if settings.catalog_stock:
        # The catalog's own control rule stays, and takes up the new reference points.
        stock = rules.find_stock(settings.catalog_stock).id
        return rules.rule_file_text([], [points], stock=stock, note=note)
    dated = rule | ({} if settings.from_season is None else {"from_season": settings.from_season})
    return rules.rule_file_text(
        [rules.Rule.from_mapping(dated, "the rule file")], [points], name=name, note=note
    )
