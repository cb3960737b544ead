"""A stock with its dated rules and reference points, and which of them hold in a season."""

from dataclasses import dataclass, field, replace
from typing import Self

from pydantic import Field

from kype.errors import InputError
from kype.provenance import Input
from kype.rules.points import ReferencePoints, begun_by, laid_over, left_behind
from kype.rules.rule import ABUNDANCE, DERIVED_KINDS, Reading, Rule
from kype.tables import Settings
from kype.tables.quantities import Share


class Age(Settings):
    """What turns one age's ocean abundance into potential spawners."""

    age: int = Field(ge=1, le=9, description="Its input is ocean_age and this number")
    survival: Share = Field(description="Share that survives the year at sea, net of straying")
    maturation: Share = Field(description="Share of survivors that returns")
    natural_area_share: Share = Field(
        1.0, description="Share of the river run that spawns outside hatcheries"
    )

    @property
    def input_name(self) -> str:
        return f"ocean_age{self.age}"


@dataclass(frozen=True)
class InForce:
    """A season's rules. All that govern hold, each on its own kind of rate; with none, no rule is known."""

    governing: tuple[Rule, ...]
    beside: tuple[Rule, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Stock:
    """A stock or forecast unit, from the catalog or from a rule file.

    Attributes:
        also_called: Another id, by which tables of past forecasts know it.
        kind: `stock`, `total`, `age` or `history_only`.
        part_of: The larger unit that already counts these fish.
        measure: What its forecast counts.
        limit_carried_by: The stock whose limit stands in for this one's.
        base: The catalog's stock, where this one is a rule file laid over it.
        files: The files that it was read from.
    """

    id: str
    name: str
    also_called: str | None = None
    species: str | None = None
    region: str | None = None
    origin: str | None = None
    kind: str = "stock"
    part_of: str | None = None
    measure: str | None = None
    limit_carried_by: str | None = None
    note: str | None = None
    rules: tuple[Rule, ...] = field(default=(), repr=False)
    reference_points: tuple[ReferencePoints, ...] = field(default=(), repr=False)
    ages: tuple[Age, ...] = field(default=(), repr=False)
    ages_note: str | None = field(default=None, repr=False)
    in_catalog: bool = False
    base: "Stock | None" = field(default=None, repr=False)
    files: tuple[Input, ...] = field(default=(), repr=False)

    def over(self, base: Self) -> Self:
        """This stock's rules and reference points, laid over another's."""
        return replace(
            base,
            name=self.name or base.name,
            note=self.note or base.note,
            rules=self.rules,
            reference_points=self.reference_points,
            ages=self.ages or base.ages,
            ages_note=self.ages_note if self.ages else base.ages_note,
            base=base,
            files=(*self.files, *base.files),
        )

    @property
    def all_rules(self) -> tuple[Rule, ...]:
        return (*self.rules, *(self.base.all_rules if self.base else ()))

    def _entries(self, year: int) -> list[ReferencePoints]:
        return [*(self.base._entries(year) if self.base else ()), *begun_by(self.reference_points, year)]

    def points(self, year: int) -> ReferencePoints:
        """The reference points of a season. Those that are not known are None."""
        return laid_over(self._entries(year))

    def point_warnings(self, year: int) -> list[str]:
        return left_behind(self._entries(year))

    def in_force(self, year: int) -> InForce:
        """The rules of a season, with numbers in place of the reference points that they name."""
        governing, beside = self._sorted(year)
        points = self.points(year)
        return InForce(
            tuple(rule.resolved(points) for rule in governing),
            tuple(rule.resolved(points) for rule in beside),
        )

    def _sorted(self, year: int) -> tuple[list[Rule], list[Rule]]:
        current = [rule for rule in self.rules if rule.covers(year)]
        overridden = {rule.overrides for rule in current if rule.overrides}
        candidates = [rule for rule in current if rule.governs and rule.name not in overridden]
        beside = [rule for rule in current if not rule.governs or rule.name in overridden]
        governing = [
            self._newest(candidates, kind, year) for kind in dict.fromkeys(r.limits for r in candidates)
        ]
        if self.base:
            adopted, reported = self.base._sorted(year)
            replaced = any(not rule.in_addition for rule in governing)
            for rule in adopted:
                (beside if replaced or rule.name in overridden else governing).append(rule)
            beside += reported
        return governing, beside

    def _newest(self, rules: list[Rule], rate_kind: str, year: int) -> Rule:
        """A new season adds an entry and edits none, so a later start ends an earlier rule on the same rate."""
        rivals = [rule for rule in rules if rule.limits == rate_kind]
        start = max(rule.from_season or 0 for rule in rivals)
        newest = [rule for rule in rivals if (rule.from_season or 0) == start]
        if len(newest) > 1:
            raise InputError(
                f"{self.files[0].name if self.files else self.name}: {len(newest)} rules limit the {rate_kind} "
                f"in {year} ({', '.join(rule.name or rule.label for rule in newest)}). Give them different "
                "seasons, set by_name_only = true on the proposals, or choose one as FILE#NAME."
            )
        return newest[0]

    def inputs(self, year: int) -> tuple[Reading, ...]:
        """What the season's rules read. An input is optional unless a governing rule needs it."""
        return self.readings(self.in_force(year))

    def readings(self, rules: InForce) -> tuple[Reading, ...]:
        found: dict[str, Reading] = {}
        for rule in (*rules.governing, *rules.beside):
            for reading in rule.inputs:
                spare = reading.optional or rule not in rules.governing or reading.kind in DERIVED_KINDS
                if reading.name not in found or not spare:
                    found[reading.name] = replace(reading, optional=spare)
        words = "fish that would spawn without fishing"
        found.setdefault(ABUNDANCE, Reading(ABUNDANCE, words, "potential_spawners", optional=True))
        for age in self.ages:
            words = f"ocean abundance at age {age.age}; all ages together stand in for {ABUNDANCE}"
            found[age.input_name] = Reading(age.input_name, words, "fish", optional=True)
        return tuple(found.values())
