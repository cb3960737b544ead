"""What one rule says for given inputs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

from kype.errors import InputError
from kype.rules import shapes
from kype.rules.inputs import Values
from kype.rules.parts import Axis, Component, Grid, bands_of
from kype.rules.rule import Reading, Rule, grandparents_name

# A percent read as a fraction is 100 times too high, and thousands read as fish 1,000 times too low.
_TOO_HIGH, _TOO_LOW = 10, 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """One rule's ceiling, and how it was reached.

    Attributes:
        value: The input, where the rule reads just one.
        allowed_rate: None where the rule sets no limit.
        range_low: Where managers should aim under the ceiling, the low end of the range.
        categories: For a matrix, the category of each axis and of each component, by input name.
        cell: For a matrix, the positions of the row and the column.
        row_before_tests: For a matrix, the row that parents alone give.
        stricter_below: The nearest input, at or under `value`, below which the rule is stricter.
        on_a_slope: Whether any smaller input would allow a lower rate.
        spawner_floor: Spawners that the step requires besides its ceiling.
    """

    rule: Rule = field(repr=False)
    allowed_rate: float | None
    value: float | None = None
    range_low: float | None = None
    category: str | None = None
    treaty_category: str | None = None
    categories: Mapping[str, str] = field(default_factory=dict)
    cell: tuple[int, int] | None = None
    row_before_tests: str | None = None
    de_minimis: bool | None = None
    de_minimis_threshold: float | None = None
    stricter_below: float | None = None
    on_a_slope: bool = False
    spawner_floor: float | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def rate_kind(self) -> str:
        return self.rule.limits

    @property
    def unlimited(self) -> bool:
        return self.allowed_rate is None

    @property
    def scheme(self) -> str | None:
        """Whose categories these are: the same word means different things in different schemes."""
        return (self.rule.scheme or self.rule.label) if self.category else None

    def to_dict(self) -> dict[str, object]:
        hidden = ("rule", "cell", "warnings", "notes")
        return {
            "rule": self.rule.name,
            "rate_kind": self.rate_kind,
            "unlimited": self.unlimited,
            "scheme": self.scheme,
            "rule_source": self.rule.source,
        } | {f.name: getattr(self, f.name) for f in fields(self) if f.name not in hidden}


def missing_inputs(rule: Rule, values: Values) -> list[Reading]:
    """The inputs that a rule needs and was not given. A category word for an axis stands for its components."""
    axes = (rule.matrix.rows, rule.matrix.columns) if rule.matrix else ()
    covered = {axis.input_name(part) for axis in axes if axis.name in values for part in axis.parts}
    return [r for r in rule.inputs if not (r.optional or r.name in values or r.name in covered)]


def apply_rule(rule: Rule, values: Values) -> Outcome:
    """A rule's outcome. `values` must hold every input that it needs."""
    if rule.matrix is not None:
        outcome = _matrix_outcome(rule, rule.matrix, values)
    elif rule.reading is None:
        outcome = Outcome(rule=rule, allowed_rate=rule.rate)
    else:
        outcome = _curve_outcome(rule, float(values[rule.reading.name]))
    outcome = replace(outcome, warnings=(*outcome.warnings, *_unit_slips(rule, values)))
    if rule.buffer and "buffer" in values and outcome.allowed_rate is not None:
        buffer = float(values["buffer"])
        note = f"The ceiling of {outcome.allowed_rate:.1%} is reduced by a supplied buffer of {buffer:.1%}."
        outcome = replace(
            outcome, allowed_rate=outcome.allowed_rate * (1 - buffer), notes=(*outcome.notes, note)
        )
    return outcome


def _unit_slips(rule: Rule, values: Values) -> Iterator[str]:
    """Warn of an input so far from the rule's breakpoints that it is more likely a percent, or thousands."""
    ends: dict[str, Sequence[float]] = {}
    if rule.matrix:
        for axis in (rule.matrix.rows, rule.matrix.columns):
            ends |= {axis.input_name(part): bands_of(part.bands).lower for part in axis.parts}
    elif rule.reading and not isinstance(shape := rule.shape, shapes.Matrix):
        ends[rule.reading.name] = shape.breakpoints
    for reading in rule.inputs:
        value, highest = values.get(reading.name), max(ends.get(reading.name, ()), default=0)
        if value is None or isinstance(value, str) or not highest:
            continue
        if reading.is_fraction and value > highest * _TOO_HIGH:
            yield (
                f"{reading.name} is {100 * value:g}%, far above the rule's highest breakpoint of "
                f"{100 * highest:g}%. If you meant {value:g}%, write the % sign."
            )
        elif not reading.is_fraction and 1 <= value < highest / _TOO_LOW:
            yield (
                f"{reading.name} is {value:,g}, far under the rule's highest breakpoint of {highest:,.0f}. "
                "Check that it is in fish, not thousands."
            )


def _curve_outcome(rule: Rule, x: float) -> Outcome:
    shape = rule.shape
    assert not isinstance(shape, shapes.Matrix)
    rate = float(shape.rate_at(x))
    passed = [b for b in shape.breakpoints if b <= x and float(shape.rate_at(b * (1 - 1e-9))) < rate]
    outcome = Outcome(
        rule=rule,
        value=x,
        allowed_rate=None if math.isinf(rate) else rate,
        stricter_below=max(passed, default=None),
        on_a_slope=float(shape.rate_at(x * (1 - 1e-6))) < rate and x not in passed,
    )
    if isinstance(shape, shapes.EscapementGoal):
        threshold = shape.de_minimis_threshold
        if threshold is None:
            return outcome
        return replace(outcome, de_minimis=x < threshold, de_minimis_threshold=threshold)
    if isinstance(shape, shapes.Constant):
        return outcome
    index = int(shape.bands.index(x))
    category = shape.bands.categories[index]
    step = rule.steps[index] if rule.steps else None
    return replace(
        outcome,
        category=category,
        treaty_category=category if rule.treaty else step.treaty_category if step else None,
        spawner_floor=step.minimum_spawners if step else None,
    )


def _position(part: Component, value: float | str) -> int:
    bands = bands_of(part.bands)
    return bands.categories.index(value) if isinstance(value, str) else int(bands.index(value))


def _positions(axis: Axis, values: Values) -> dict[str, int]:
    """The category of each component that was given, or of the axis where one word stands for them all."""
    given = {
        p.name: _position(p, values[axis.input_name(p)]) for p in axis.parts if axis.input_name(p) in values
    }
    if not axis.components or axis.name not in values:
        return given
    if given or not isinstance(values[axis.name], str):
        names = ", ".join(axis.input_name(part) for part in axis.parts if not part.optional)
        raise InputError(
            f"Each component of {axis.name} is classified on its own, never their sum. Give {names}; or give "
            f"{axis.name} alone, as a category ({', '.join(axis.categories)})."
        )
    return {"": _position(axis.parts[0], values[axis.name])}


def _tested(
    grid: Grid, part: Component, row: int, column: int, values: Values
) -> tuple[int, list[str], list[str]]:
    """A component's row after the grandparent and basin tests, why it dropped, and the inputs that were lacking."""
    rows, who = (
        grid.rows.categories,
        f"The {part.name.replace('_', '-')} component" if part.name else "The stock",
    )
    reasons, lacking = [], []
    if (test := grid.grandparent_test) and rows[row] == test.category:
        name = grandparents_name(part.name)
        if name not in values:
            lacking.append(name)
        elif _position(part, values[name]) < rows.index(test.needs):
            row -= 1
            reasons.append(f"{who} drops to {rows[row]}: its grandparents were under {test.needs}.")
    if (
        (basins := grid.basin_test)
        and rows[row] in basins.rows
        and grid.columns.categories[column] in basins.columns
    ):
        lacking += [f"basin_{basin}" for basin in part.basins if f"basin_{basin}" not in values]
        weak = [
            b
            for b, full in part.basins.items()
            if float(values.get(f"basin_{b}", full)) / full < basins.share
        ]
        if weak:
            row -= 1
            reasons.append(
                f"{who} drops to {rows[row]}: under {basins.share:.0%} of full seeding in {', '.join(weak)}."
            )
    return row, reasons, lacking


def _matrix_outcome(rule: Rule, grid: Grid, values: Values) -> Outcome:
    column = min(_positions(grid.columns, values).values())
    untested = _positions(grid.rows, values)
    rows, notes, lacking = dict(untested), [], []
    for part in grid.rows.parts:
        if part.name in untested:
            rows[part.name], reasons, names = _tested(grid, part, untested[part.name], column, values)
            notes += reasons
            lacking += names
    row = min(rows.values())
    warnings = []
    # A test of a stronger component matters only if it could take that component under the weakest.
    worst = dict.fromkeys(lacking, 0.0) | values
    parts = [part for part in grid.rows.parts if part.name in untested]
    lowest = min((_tested(grid, p, untested[p.name], column, worst)[0] for p in parts), default=row)
    if grid.rates[lowest][column] < grid.rates[row][column]:
        warnings.append(
            f"Under {rule.label}, tests of grandparents or basins could lower the ceiling to "
            f"{grid.rates[lowest][column]:.0%}. They were not made without: {', '.join(lacking)}."
        )
    categories = {grid.rows.name: grid.rows.reported(row), grid.columns.name: grid.columns.reported(column)}
    return Outcome(
        rule=rule,
        allowed_rate=grid.rates[row][column],
        range_low=grid.range_low(row, column),
        category=" / ".join(categories.values()),
        categories=categories | {grid.rows.input_name(p): grid.rows.reported(rows[p.name]) for p in parts},
        cell=(row, column),
        row_before_tests=grid.rows.reported(min(untested.values())),
        warnings=tuple(warnings),
        notes=tuple(notes),
    )
