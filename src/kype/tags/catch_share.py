"""A release's contribution to one catch, from counts that the user types."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from kype.document import Caution, Document, Field, Table, Text, show
from kype.estimate import Estimate, require_level
from kype.provenance import Provenance
from kype.result import Result
from kype.tags.equations import contribution, lognormal_interval


@dataclass(frozen=True, kw_only=True, eq=False)
class CatchShare(Result):
    """A release's fish in one catch, tagged or not, with their interval and variance."""

    fish: Estimate
    variance: float
    level: float
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        fish = self.fish
        row = {"fish": fish.estimate, "se": self.variance**0.5, "low": fish.low, "high": fish.high}
        return pd.DataFrame([row], dtype=float)

    def document(self) -> Document:
        fish = self.fish
        labels = {"fish": "Fish", "se": "SE", "low": "Low", "high": "High"}
        none_seen = (
            []
            if fish.estimate
            else [Caution("No tag was seen, so there is no interval. The release may still be in the catch.")]
        )
        return Document(
            title="Contribution to a catch",
            summary=[
                Text(
                    f"The release put {show.fish(fish.estimate)} fish, tagged or not, into this catch.",
                    role="lead",
                ),
                Table(
                    "contribution",
                    f"Contribution (computed), with its {show.level(self.level)} interval",
                    self.to_frame(),
                    [Field(name, label, "fish") for name, label in labels.items()],
                ),
                *none_seen,
            ],
            details=[
                Text(
                    "Tags read were divided by the shares of the catch sampled, of tags decoded and of the release "
                    "tagged. The variance is in Bernard and Clark's form, and the interval is lognormal.",
                    role="method",
                )
            ],
            result={"fish": fish, "variance": self.variance},
            provenance=self.provenance,
        )


def catch_share(*, level: float = 0.9, **counts: Any) -> CatchShare:
    """A release's contribution to one catch, with its interval.

    Args:
        level: The interval's coverage.
        counts: `tags`, `catch`, `sampled` and `tagged_share`, and any of `decoded_share`, `catch_variance` and
            `inverse_share_variance`, as `kype tags contribution` takes them.
    """
    require_level(level)
    found = contribution(**counts)
    return CatchShare(
        fish=lognormal_interval(found.fish, found.variance, level),
        variance=found.variance,
        level=level,
        provenance=Provenance(settings=counts | {"level": level}),
    )
