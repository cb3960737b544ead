"""The parts of a `[[rule]]` entry as they are written in a file, and the shapes that they stand for."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from kype.errors import InputError
from kype.rules import shapes
from kype.rules.limits import f_abc
from kype.rules.points import LABELS, ReferencePoints
from kype.tables import Settings
from kype.tables.quantities import Fish, Share


class Band(Settings):
    """A range of the input, from the end of the band before it."""

    up_to: Fish | None = Field(None, description="The band's end, which belongs to it")
    below: Fish | None = Field(None, description="The band's end, which belongs to the next band")
    category: str | None = Field(None, description="The band's name")

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if self.up_to is not None and self.below is not None:
            raise ValueError("give up_to (the end belongs to this band) or below (it does not), not both")
        return self

    @property
    def upper(self) -> float:
        return next((end for end in (self.up_to, self.below) if end is not None), math.inf)


def bands_of(entries: Sequence[Band]) -> shapes.Bands:
    return shapes.Bands(
        tuple(band.upper for band in entries),
        tuple(band.below is None for band in entries),
        tuple(band.category for band in entries),
    )


def require_rising(entries: Sequence[Band], key: str, *, endless: bool = True) -> None:
    """Refuse bands that would leave some input with no band, or with two."""
    if not entries:
        raise ValueError(f"{key} is empty. List at least one band")
    for place, (first, second) in enumerate(pairwise(entries), start=1):
        if math.isinf(first.upper):
            raise ValueError(f"entry {place} of {key} has no end. Give each but the last an up_to or a below")
        if (second.upper, second.below is None) <= (first.upper, first.below is None):
            raise ValueError(
                f"{key} must rise, but {second.upper:,.10g} follows {first.upper:,.10g}. List the lowest first"
            )
    if endless and not math.isinf(entries[-1].upper):
        raise ValueError(
            f"{key} says nothing of inputs above {entries[-1].upper:,.10g}. "
            "End it with an entry that has no up_to or below"
        )


class Step(Band):
    """A band with one ceiling."""

    rate: Share | None = Field(None, description="The ceiling, as a fraction")
    unlimited: bool = Field(False, description="True where the rule sets no limit")
    treaty_category: str | None = Field(None, description="The band's name under the Pacific Salmon Treaty")
    minimum_spawners: Fish | None = Field(None, description="Spawners to be left as well")

    @model_validator(mode="after")
    def _has_one_ceiling(self) -> Self:
        if (self.rate is None) != self.unlimited:
            raise ValueError("a step needs either a rate or unlimited = true")
        return self


class Line(Band):
    """A band across which the ceiling is a straight line."""

    rate: Share | None = Field(None, description="The ceiling, where the line is level")
    from_rate: Share | None = Field(None, description="The ceiling at the band's start")
    to_rate: Share | None = Field(None, description="The ceiling at the band's end")
    unlimited: bool = Field(False, description="True where the rule sets no limit")

    @model_validator(mode="after")
    def _has_one_ceiling(self) -> Self:
        sloped = self.from_rate is not None
        if sloped != (self.to_rate is not None) or sloped + (self.rate is not None) + self.unlimited != 1:
            raise ValueError("a line needs a rate, or from_rate with to_rate, or unlimited = true")
        if self.from_rate != self.to_rate and math.isinf(self.upper):
            raise ValueError("a sloping line needs an end. Give it an up_to or a below")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        if self.from_rate is not None and self.to_rate is not None:
            return self.from_rate, self.to_rate
        level = shapes.NO_LIMIT if self.rate is None else self.rate
        return level, level


def steps_of(steps: Sequence[Step]) -> shapes.Steps:
    return shapes.Steps(bands_of(steps), tuple(shapes.NO_LIMIT if s.rate is None else s.rate for s in steps))


def lines_of(lines: Sequence[Line]) -> shapes.Lines:
    starts, ends = zip(*(line.ends for line in lines), strict=True)
    return shapes.Lines(bands_of(lines), starts, ends)


class Goal(Settings):
    """An escapement goal. A number given as the name of a reference point follows that point."""

    spawners: Fish | Literal["s_msy", "goal_low", "goal_high"] = Field(description="Spawners to be left")
    max_rate: Share | Literal["f_abc", "mfmt", "f_msy"] = Field(1.0, description="The highest rate allowed")
    de_minimis: Literal["standard"] | tuple[Line, ...] | None = Field(
        None, description="Fishing allowed below the goal: 'standard' (the salmon plan's), or lines"
    )
    msst: Fish | None = Field(None, description="MSST for 'standard'; left out, the reference point")

    @model_validator(mode="after")
    def _has_sound_lines(self) -> Self:
        if isinstance(self.de_minimis, tuple):
            require_rising(self.de_minimis, "de_minimis", endless=False)
            if math.isinf(self.de_minimis[-1].upper) or any(line.unlimited for line in self.de_minimis):
                raise ValueError("each de_minimis line needs a rate and an end (up_to or below)")
        return self

    def resolved(self, points: ReferencePoints) -> Self:
        """The goal with each name replaced by that reference point's value."""

        def number(value: float | str) -> float:
            if not isinstance(value, str):
                return value
            found: float | None = f_abc(points) if value == "f_abc" else getattr(points, value)
            if found is None:
                raise InputError(
                    f"The escapement goal rests on {LABELS.get(value, value)}, which is not known for that "
                    f"season. Give {value} under [[reference_points]], or write a number in the rule."
                )
            return found

        update = {"spawners": number(self.spawners), "max_rate": number(self.max_rate)}
        if self.de_minimis == "standard":
            update["msst"] = number("msst" if self.msst is None else self.msst)
            if update["msst"] > update["spawners"]:
                raise InputError(
                    f"MSST ({update['msst']:,.0f}) is above the goal ({update['spawners']:,.0f}), so the "
                    "standard de minimis lines cannot be drawn. Give an msst no higher than the goal."
                )
        return self.model_copy(update=update)

    @property
    def shape(self) -> shapes.EscapementGoal:
        numbers = self.resolved(ReferencePoints())
        goal, max_rate = float(numbers.spawners), float(numbers.max_rate)
        if isinstance(self.de_minimis, tuple):
            return shapes.EscapementGoal(goal, max_rate, lines_of([*self.de_minimis, Line(rate=0)]))
        if self.de_minimis is None or numbers.msst is None:
            return shapes.EscapementGoal(goal, max_rate)
        return shapes.EscapementGoal(goal, max_rate, shapes.standard_de_minimis(goal, numbers.msst, max_rate))


class Category(Band):
    """A row or column of a matrix."""

    category: str = Field(description="The row's or column's name")
    reported_as: str | None = Field(None, description="The name in reports, for a part of a wider category")


class Component(Settings):
    """A part of a stock that is classified on its own."""

    name: str = Field(description="Its input is the axis's name, an underscore and this")
    bands: tuple[Category, ...] = Field(description="Its categories, lowest first")
    optional: bool = Field(False, description="True if it counts only when its input is given")
    basins: dict[str, PositiveFloat] = Field(
        default_factory=dict, description="Full seeding of each major basin"
    )


class GrandparentTest(Settings):
    """A component stays in `category` only if its grandparents reached `needs`; else it drops one row."""

    category: str = Field(description="The category that must be earned")
    needs: str = Field(description="The least category of the grandparents")


class BasinTest(Settings):
    """A component drops one row if one of its major basins is under `share` of full seeding."""

    share: Share = Field(description="The least share of full seeding")
    rows: tuple[str, ...] = Field(description="The rows that can drop")
    columns: tuple[str, ...] = Field(description="The columns in which the test is made")


class Axis(Settings):
    """One side of a matrix, and the input that it reads."""

    name: str = Field(pattern=r"^[a-z][a-z0-9_]*$", description="The input's name")
    input: str | None = Field(None, description="The input in words")
    aliases: tuple[str, ...] = Field((), description="Other names for the input")
    bands: tuple[Category, ...] | None = Field(None, description="The categories, lowest first")
    components: tuple[Component, ...] = Field(
        (), description="In place of bands; the weakest sets the category"
    )

    @model_validator(mode="after")
    def _has_sound_bands(self) -> Self:
        if (self.bands is None) != bool(self.components):
            raise ValueError("an axis needs either bands or components")
        if all(part.optional for part in self.parts) or len({p.name for p in self.parts}) < len(self.parts):
            raise ValueError("components need different names, and at least one must not be optional")
        for part in self.parts:
            require_rising(part.bands, "bands")
            if tuple(band.category for band in part.bands) != self.categories:
                raise ValueError(f"every component needs the same categories: {', '.join(self.categories)}")
        if len(set(self.categories)) < len(self.categories):
            raise ValueError("two bands have the same category. Give each a name of its own")
        return self

    @property
    def parts(self) -> tuple[Component, ...]:
        """The components; an axis that has none is its own, with no name."""
        return self.components or (Component(name="", bands=self.bands or ()),)

    @property
    def categories(self) -> tuple[str, ...]:
        return tuple(band.category for band in self.parts[0].bands)

    def input_name(self, part: Component) -> str:
        return f"{self.name}_{part.name}" if part.name else self.name

    def reported(self, index: int) -> str:
        band = self.parts[0].bands[index]
        return band.reported_as or band.category

    @property
    def shape(self) -> shapes.Axis:
        return shapes.Axis(self.name, self.categories, {p.name: bands_of(p.bands) for p in self.parts})


class Aim(Settings):
    """Cells in which managers should aim under the ceiling."""

    row: str = Field(description="The row's category")
    columns: tuple[str, ...] = Field(description="The columns' categories")
    down_to: Share = Field(description="The low end of the range")


class Grid(Settings):
    """A two-way matrix of ceilings."""

    rows: Axis = Field(description="The first input")
    columns: Axis = Field(description="The second input")
    rates: tuple[tuple[Share, ...], ...] = Field(description="A list of ceilings for each row, lowest first")
    aim_lower: tuple[Aim, ...] = Field((), description="Cells whose ceiling is the top of a range")
    grandparent_test: GrandparentTest | None = Field(None, description="A test of the generation before")
    basin_test: BasinTest | None = Field(None, description="A test of each major basin")

    @model_validator(mode="after")
    def _fits_its_axes(self) -> Self:
        rows, columns = self.rows.categories, self.columns.categories
        if len(self.rates) != len(rows) or any(len(row) != len(columns) for row in self.rates):
            raise ValueError(f"rates needs {len(rows)} lists, one a row, each of {len(columns)} rates")
        if self.rows.name == self.columns.name:
            raise ValueError("rows and columns need different names")
        named = [(word, rows) for word in (aim.row for aim in self.aim_lower)]
        named += [(word, columns) for aim in self.aim_lower for word in aim.columns]
        if self.grandparent_test:
            named += [(self.grandparent_test.category, rows[1:]), (self.grandparent_test.needs, rows)]
        if self.basin_test:
            named += [(word, rows[1:]) for word in self.basin_test.rows]
            named += [(word, columns) for word in self.basin_test.columns]
        for word, known in named:
            if word not in known:
                raise ValueError(f"'{word}' is not one of these categories: {', '.join(known)}")
        return self

    def range_low(self, row: int, column: int) -> float | None:
        cell = self.rows.categories[row], self.columns.categories[column]
        return next((a.down_to for a in self.aim_lower if a.row == cell[0] and cell[1] in a.columns), None)

    @property
    def shape(self) -> shapes.Matrix:
        return shapes.Matrix(self.rows.shape, self.columns.shape, self.rates)
