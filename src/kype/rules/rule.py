"""One control rule: its dates, its source, what it reads, what it limits and its shape."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, model_validator

from kype import tables
from kype.rules import shapes
from kype.rules.parts import Axis, Band, Goal, Grid, Line, Step, lines_of, require_rising, steps_of
from kype.rules.points import ReferencePoints
from kype.tables.quantities import Share, Year

InputKind = Literal[
    "potential_spawners",
    "terminal_run",
    "other_forecast",
    "past_escapements",
    "fish",
    "fraction",
    "midpoint_rate",
    "goal_rate",
]
ABUNDANCE = "abundance"
INPUT_NAMES: dict[InputKind, str] = {
    "potential_spawners": ABUNDANCE,
    "terminal_run": "terminal_run",
    "other_forecast": "forecast",
    "past_escapements": "escapements",
    "fish": "fish",
    "fraction": "index",
    "midpoint_rate": "midpoint_rate",
    "goal_rate": "goal_rate",
}
# These two are worked out from abundance and the stock's goals when they are not given.
DERIVED_KINDS = ("midpoint_rate", "goal_rate")
TOTAL_RATE = "total exploitation rate"
# Only these count every death, so only they turn potential spawners into spawners.
WHOLE_RATES = (TOTAL_RATE, "spawner reduction rate")
SHAPE_KEYS = ("rate", "steps", "lines", "escapement_goal", "matrix")
YEARS_IN_MEAN = 3


@dataclass(frozen=True)
class Reading:
    """An input that a rule reads.

    Attributes:
        stock: The stock whose forecast it is, where that is another stock.
        categories: Words that may be given in place of a number.
    """

    name: str
    description: str
    kind: InputKind
    optional: bool = False
    stock: str | None = None
    categories: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()

    @property
    def is_fraction(self) -> bool:
        return self.kind in ("fraction", *DERIVED_KINDS)


def _holds_fractions(bands: Sequence[Band]) -> bool:
    ends = [band.upper for band in bands if math.isfinite(band.upper)]
    return bool(ends) and 0 < max(ends) <= 1


class Rule(tables.Settings):
    """One `[[rule]]` entry. It has exactly one of `rate`, `steps`, `lines`, `escapement_goal` and `matrix`."""

    name: str | None = Field(None, description="A name by which to choose or override it")
    title: str | None = Field(None, description="Its name in reports")
    from_season: Year | None = Field(None, description="First season; left out, it has no start")
    may_be_older: bool = Field(False, description="True if from_season is only the earliest season known")
    to_season: Year | None = Field(None, description="Last season; left out, no end is known")
    by_name_only: bool = Field(False, description="True for a proposal, which is never in force")
    governs: bool = Field(True, description="False if it is only reported beside the rule that governs")
    overrides: str | None = Field(None, description="A rule that does not govern while this one is in force")
    in_addition: bool = Field(False, description="True if the catalog's rule for the stock still holds too")
    source: str | None = Field(None, description="Where it is written down")
    note: str | None = Field(None, description="Anything a reader should know")
    caution: str | None = Field(None, description="A warning to go with every answer")
    input: str | None = Field(None, description="What it reads, in words")
    input_is: InputKind | None = Field(None, description="The kind of input; by default potential spawners")
    input_name: str | None = Field(None, pattern=r"^[a-z][a-z0-9_]*$", description="The input's name")
    input_stock: str | None = Field(None, description="The stock whose forecast it reads, if another's")
    limits: str = Field(TOTAL_RATE, min_length=1, description="The kind of rate that it limits")
    scheme: str | None = Field(None, description="Whose categories it uses")
    treaty: bool = Field(False, description="True if its categories are the Pacific Salmon Treaty's")
    buffer: str | None = Field(None, description="In words, an input b: the ceiling is multiplied by 1 - b")
    rate: Share | None = Field(None, description="A constant ceiling, as a fraction")
    steps: tuple[Step, ...] | None = Field(None, description="A ceiling for each band of the input")
    lines: tuple[Line, ...] | None = Field(None, description="A straight line across each band of the input")
    escapement_goal: Goal | None = Field(None, description="Spawners to be left, and the highest rate")
    matrix: Grid | None = Field(None, description="A ceiling for each pair of categories of two inputs")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        given = [key for key in SHAPE_KEYS if getattr(self, key) is not None]
        if len(given) != 1:
            has = f"It has {' and '.join(given)}" if given else "It has none"
            raise ValueError(f"a rule needs exactly one of {', '.join(SHAPE_KEYS)}. {has}")
        if given[0] in ("steps", "lines"):
            require_rising(getattr(self, given[0]), given[0])
        if self.from_season and self.to_season and self.to_season < self.from_season:
            raise ValueError(f"to_season ({self.to_season}) is before from_season ({self.from_season})")
        if self.input_is and (self.input_is == "other_forecast") != bool(self.input_stock):
            raise ValueError("input_stock and input_is = 'other_forecast' go together. Give both or neither")
        if self.input_name and self.input_kind == "potential_spawners" and self.input_name != ABUNDANCE:
            raise ValueError(
                f"potential spawners are always named {ABUNDANCE}. Set input_is, or drop input_name"
            )
        return self

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, object], where: str = "The rule") -> Self:
        """A rule from the keys of a `[[rule]]` entry, with faults worded for the user."""
        return tables.validate(cls, mapping, where)

    def to_mapping(self) -> dict[str, object]:
        """The keys of its `[[rule]]` entry."""
        keys = self.model_dump(mode="json", exclude_defaults=True) | {"limits": self.limits}
        return {key: keys[key] for key in type(self).model_fields if key in keys}

    @property
    def label(self) -> str:
        if self.title or self.name:
            return str(self.title or self.name)
        return f"the rule from {self.from_season}" if self.from_season else "the rule"

    @property
    def seasons(self) -> str:
        if self.by_name_only:
            return "by name only"
        if self.from_season is None:
            return f"to {self.to_season}" if self.to_season else "every season"
        span = f"{self.from_season} to {self.to_season}" if self.to_season else f"from {self.from_season}"
        return f"{span}, perhaps older" if self.may_be_older else span

    @property
    def shape(self) -> shapes.Shape:
        if self.steps is not None:
            return steps_of(self.steps)
        if self.lines is not None:
            return lines_of(self.lines)
        if self.escapement_goal is not None:
            return self.escapement_goal.shape
        if self.matrix is not None:
            return self.matrix.shape
        return shapes.Constant(self.rate or 0.0)

    @property
    def input_kind(self) -> InputKind:
        if self.input_is:
            return self.input_is
        if self.input_stock:
            return "other_forecast"
        return "fraction" if _holds_fractions(self.steps or self.lines or ()) else "potential_spawners"

    @property
    def reading(self) -> Reading | None:
        """The one input of steps, lines or a goal. A constant reads none, and a matrix more."""
        if self.rate is not None or self.matrix is not None:
            return None
        kind = self.input_kind
        words = self.input or kind.replace("_", " ")
        return Reading(self.input_name or INPUT_NAMES[kind], words, kind, stock=self.input_stock)

    @property
    def inputs(self) -> tuple[Reading, ...]:
        """Every input that it reads or may be given."""
        found = list(_matrix_readings(self.matrix)) if self.matrix else [self.reading] if self.reading else []
        if self.buffer:
            found.append(Reading("buffer", self.buffer, "fraction", optional=True))
        return tuple(found)

    def covers(self, year: int) -> bool:
        return not self.by_name_only and (self.from_season or year) <= year <= (self.to_season or year)

    def resolved(self, points: ReferencePoints) -> Self:
        """The rule with numbers in place of the reference points that it names."""
        if self.escapement_goal is None:
            return self
        return self.model_copy(update={"escapement_goal": self.escapement_goal.resolved(points)})


def _axis_readings(axis: Axis) -> Iterator[Reading]:
    words = axis.input or axis.name.replace("_", " ")
    kind: InputKind = "fraction" if _holds_fractions(axis.parts[0].bands) else "fish"
    if axis.name == ABUNDANCE and not axis.components:
        yield Reading(ABUNDANCE, words, "potential_spawners")
        return
    for part in axis.components:
        where = part.name.replace("_", " ")
        yield Reading(axis.input_name(part), f"{words}, {where}", kind, part.optional, None, axis.categories)
    if axis.components:
        words = f"the category of {words}, in place of its components"
    yield Reading(axis.name, words, kind, bool(axis.components), None, axis.categories, axis.aliases)


def grandparents_name(component: str) -> str:
    return f"grandparents_{component}" if component else "grandparents"


def _matrix_readings(grid: Grid) -> Iterator[Reading]:
    rows = list(_axis_readings(grid.rows))
    yield from rows
    yield from _axis_readings(grid.columns)
    for part in grid.rows.parts if grid.grandparent_test else ():
        words = f"grandparent spawners, {part.name.replace('_', ' ')}".removesuffix(", ")
        yield Reading(grandparents_name(part.name), words, rows[0].kind, True, None, grid.rows.categories)
    for part in grid.rows.parts if grid.basin_test else ():
        for basin in part.basins:
            yield Reading(f"basin_{basin}", f"parent spawners, {basin.replace('_', ' ')} basin", "fish", True)
