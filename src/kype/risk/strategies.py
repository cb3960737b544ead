"""A control rule together with what stands for its inputs in the simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from kype import rules, tables
from kype.errors import InputError, suggest
from kype.risk.kernel.layout import MAX_BANDS, MAX_COMPONENTS
from kype.risk.populations import Population
from kype.risk.settings import RiskSettings, RuleEntry, Signal
from kype.rules import shapes
from kype.rules.rule import DERIVED_KINDS, WHOLE_RATES, InputKind
from kype.rules.subject import find_subject

SIGNALS: dict[Signal, str] = {  # In the kernel's order.
    "abundance": "the forecast of fish that would spawn without fishing",
    "survival": "the survival index",
    "seeding": "parent spawners as a share of full seeding",
    "parents": "parent spawners",
    "recent-spawners": "the geometric mean of the last three escapements",
}


@dataclass(frozen=True)
class View:
    """One axis of a rule: what it sees, and for each component its bands and its populations' positions."""

    signal: Signal
    components: tuple[str, ...]
    bands: tuple[shapes.Bands, ...]
    members: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Strategy:
    """A rule as it is tested. A constant has no view, a matrix two (rows, then columns), and the rest one."""

    name: str
    rule: rules.Rule
    views: tuple[View, ...] = ()
    unlimited_rate: float | None = None

    @cached_property
    def shape(self) -> shapes.Shape:
        return self.rule.shape

    @property
    def sees(self) -> str:
        return "; ".join(SIGNALS[view.signal] for view in self.views) or "nothing"

    @property
    def description(self) -> str:
        """Its numbers on one line."""
        shape = self.shape
        if isinstance(shape, shapes.EscapementGoal):
            below = ", with de minimis fishing" if shape.de_minimis else ""
            return f"a goal of {shape.goal:,.0f} spawners, at rates up to {100 * shape.max_rate:.3g}%{below}"
        rates = "; ".join(" / ".join(f"{100 * rate:.3g}" for rate in row) for row in self.rates)
        if isinstance(shape, shapes.Lines):
            ends = zip(self.rates[0], shape.rate_at_upper, shape.slopes, strict=True)
            rates = " / ".join(
                f"{100 * a:.3g}" + (f" to {100 * b:.3g}" if slope else "") for a, b, slope in ends
            )
        cuts = "; ".join(" / ".join(map(short_number, view.bands[0].upper[:-1])) for view in self.views)
        return f"{rates}%" + (f", split at {cuts}" if cuts else "")

    @cached_property
    def rates(self) -> np.ndarray[tuple[int, int], np.dtype[np.float64]]:
        """The rate at the start of each cell, by row and column."""
        shape = _banded(self.shape)
        if isinstance(shape, shapes.Constant):
            return np.array([[shape.rate]])
        rates = np.atleast_2d(shape.rate_at_lower if isinstance(shape, shapes.Lines) else shape.rates)
        return rates if self.unlimited_rate is None else np.where(np.isinf(rates), self.unlimited_rate, rates)

    @property
    def slopes(self) -> tuple[float, ...]:
        shape = _banded(self.shape)
        return shape.slopes if isinstance(shape, shapes.Lines) else ()

    @property
    def highest_rate(self) -> float:
        shape = _banded(self.shape)
        ends = [rate for rate in shape.rate_at_upper if rate <= 1] if isinstance(shape, shapes.Lines) else []
        goal = [self.shape.max_rate] if isinstance(self.shape, shapes.EscapementGoal) else []
        return float(max(self.rates.max(), *ends, *goal, 0))


def _banded(shape: shapes.Shape) -> shapes.Constant | shapes.Steps | shapes.Lines | shapes.Matrix:
    """The part of a shape that is looked up by band: of an escapement goal, its de minimis lines."""
    if not isinstance(shape, shapes.EscapementGoal):
        return shape
    return shape.de_minimis or shapes.Steps(shapes.Bands((np.inf,), (True,), (None,)), (0.0,))


def short_number(value: float) -> str:
    return f"{value:,.10g}" if value >= 1e-4 or not value else np.format_float_positional(value)


def fixed_rate(rate: float) -> Strategy:
    return Strategy(name=f"{100 * rate:g}%", rule=rules.Rule(rate=rate))


def find(entry: RuleEntry, study: tables.Study[RiskSettings], where: str) -> rules.Rule:
    """The rule that an entry holds or names."""
    keys = dict(entry.model_extra or {})
    if not (entry.file or entry.catalog):
        for key in keys.keys() - rules.Rule.model_fields.keys():
            if hint := suggest(key, RuleEntry.model_fields, likeness=0.75):
                raise InputError(f"{where}, {key}: this key is not known.{hint}")
        return rules.Rule.from_mapping(keys | {"name": entry.name}, where).resolved(rules.ReferencePoints())
    if keys or (entry.file and entry.catalog):
        extra = next(iter(keys), "catalog")
        raise InputError(
            f"{where}: {extra} cannot go with {'file' if entry.file else 'catalog'}, which gives the whole rule. "
            f"Leave it out.{suggest(extra, set(RuleEntry.model_fields) - {extra})}"
        )
    if entry.catalog:
        if ".toml" in entry.catalog.lower() or "/" in entry.catalog or "\\" in entry.catalog:
            raise InputError(
                f"{where}: '{entry.catalog}' is not in the catalog. Name a rule file with file =."
            )
        source: str | Path = entry.catalog
    else:
        source = study.path(entry.file or "")
    rule = rules.find_rule(source, year=entry.year)
    study.inputs.extend(find_subject(source, entry.year).stock.files)
    return rule


def bind(
    rule: rules.Rule, entry: RuleEntry, populations: Sequence[Population], shared: bool, where: str
) -> Strategy:
    """Tie each of a rule's inputs to something that the simulation has."""
    shape = _banded(rule.shape)
    axes: dict[str, tuple[InputKind, str, Mapping[str, shapes.Bands]]] = {}
    optional: set[str] = set()
    if rule.matrix:
        for axis in (rule.matrix.rows, rule.matrix.columns):
            kind = next(reading.kind for reading in rule.inputs if reading.name == axis.name)
            axes[axis.name] = (kind, f"{axis.name} {axis.input or ''}", axis.shape.components)
            optional |= {part.name for part in axis.components if part.optional}
    elif rule.reading and isinstance(shape, shapes.Steps | shapes.Lines):
        reading = rule.reading
        axes[reading.name] = (reading.kind, f"{reading.name} {reading.description}", {"": shape.bands})
    chosen = _chosen_signals(entry, list(axes), where)
    across = InputError(
        f"{where} sets one population's rate by looking at others. Add [fishery] with shared = true."
    )
    if not shared and (entry.populations or any(len(parts) > 1 for _, _, parts in axes.values())):
        raise across
    views = []
    for name, (kind, words, parts) in axes.items():
        if len(parts) > MAX_COMPONENTS or any(len(bands.upper) > MAX_BANDS for bands in parts.values()):
            raise InputError(
                f"{where}: an input may have {MAX_BANDS} bands and {MAX_COMPONENTS} components at most."
            )
        if kind in DERIVED_KINDS:
            raise InputError(
                f"{where} reads a rate that is worked out from a stock's goals, which the simulation does not have. "
                "Write its steps in terms of abundance."
            )
        signal = chosen.get(name) or _usual_signal(kind, words.lower())
        if signal is None:
            raise InputError(
                f"{where}: kype cannot tell what stands for its input '{name}' in the simulation. "
                f'Add sees = {{ {name} = "..." }} with one of: {", ".join(SIGNALS)}.'
            )
        members = _members(entry, list(parts), optional, populations, where)
        if not shared and any(len(group) < len(populations) for group in members.values()):
            raise across
        views.append(
            View(signal, tuple(members), tuple(parts[part] for part in members), tuple(members.values()))
        )
    label = entry.name or rule.name or entry.catalog or rule.title or (entry.file and Path(entry.file).name)
    if label is None and rule.rate is None:
        raise InputError(f'{where} has no name. Add one: name = "...".')
    strategy = Strategy(
        name=label or fixed_rate(rule.rate or 0).name,
        rule=rule,
        views=tuple(views),
        unlimited_rate=entry.unlimited_rate,
    )
    if np.isinf(strategy.rates).any():
        raise InputError(
            f"{where} sets no limit in some years. Say what is fished then: unlimited_rate = 0.5, say."
        )
    return strategy


def _chosen_signals(entry: RuleEntry, names: list[str], where: str) -> Mapping[str, Signal]:
    if entry.sees is None:
        return {}
    if isinstance(entry.sees, str) and len(names) == 1:
        return {names[0]: entry.sees}
    if isinstance(entry.sees, str) or not set(entry.sees) <= set(names):
        example = ", ".join(f'{name} = "..."' for name in names)
        cure = f"Write sees = {{ {example} }}." if names else "A constant rate has none: leave it out."
        raise InputError(f"{where}: sees does not name the rule's inputs. {cure}")
    return entry.sees


def _usual_signal(kind: str, words: str) -> Signal | None:
    if kind in ("potential_spawners", "terminal_run"):
        return "abundance"
    if kind == "past_escapements":
        return "recent-spawners"
    about: Literal["parents", "survival", None] = None
    if "parent" in words or "seeding" in words:
        about = "parents"
    elif "survival" in words or "smolt" in words:
        about = "survival"
    if kind == "fraction":
        return "seeding" if about == "parents" else about
    return "parents" if (kind, about) == ("fish", "parents") else None


def _members(
    entry: RuleEntry, parts: list[str], optional: set[str], populations: Sequence[Population], where: str
) -> dict[str, tuple[int, ...]]:
    names = [population.name for population in populations]
    listed = entry.populations
    if parts == [""]:
        given = [name for each in listed.values() for name in each] if isinstance(listed, dict) else listed
        groups = {"": list(given or names)}
    elif isinstance(listed, dict):
        if unknown := set(listed) - set(parts):
            raise InputError(f"{where}: '{min(unknown)}' is not one of its components: {', '.join(parts)}.")
        groups = {part: list(listed.get(part, ())) for part in parts}
    else:
        chosen = [p for p in populations if not listed or p.name in listed]
        groups = {
            part: [p.name for p in chosen if part == tables.plain_name(p.entry.stratum or p.name)]
            for part in parts
        }
    seen = [name for group in groups.values() for name in group]
    for name in seen:
        if name not in names or seen.count(name) > 1:
            fault = "is listed twice" if name in names else f"is not a population.{suggest(name, names)}"
            raise InputError(f"{where}, populations: '{name}' {fault}")
    for part, group in groups.items():
        if not group and part not in optional:
            raise InputError(
                f"{where}: no population is in its component '{part}'. Give one stratum = \"{part}\"."
            )
    return {part: tuple(map(names.index, group)) for part, group in groups.items() if group}


def omissions(strategy: Strategy) -> list[str]:
    """What the rule says that the simulation does not follow."""
    rule, found = strategy.rule, []
    if rule.limits not in WHOLE_RATES:
        found.append(f"the limit is on the {rule.limits}, which is simulated as all the fishing there is")
    if rule.matrix and (rule.matrix.grandparent_test or rule.matrix.basin_test):
        found.append("the tests of grandparents and basins are left out")
    if any(step.minimum_spawners for step in rule.steps or ()):
        found.append("the minimum spawners are left out")
    if any(
        view.signal == "seeding" and bands.index(1) < len(bands.upper) - 1
        for view in strategy.views
        for bands in view.bands
    ):
        found.append("seeding is never counted above 100%, so the bands beyond it are not tested")
    if rule.buffer:
        found.append("the buffer is left out")
    if rule.reading and rule.reading.kind in ("terminal_run", "other_forecast"):
        found.append(f"{strategy.sees} stands for the input, {rule.reading.description}")
    return found
