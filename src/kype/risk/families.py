"""Families of rules to search: every member's rate never falls as its input rises."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from kype import rules
from kype.errors import InputError
from kype.risk import engine, strategies
from kype.risk.settings import RuleEntry, Signal
from kype.risk.strategies import SIGNALS, Strategy
from kype.risk.study import RiskStudy

_PROBE_REPLICATES = 256
_MAX_GOALS = 5000
_KINDS: dict[Signal, str] = {
    "abundance": "potential_spawners",
    "survival": "fraction",
    "seeding": "fraction",
    "parents": "fish",
    "recent-spawners": "past_escapements",
}


class Member(NamedTuple):
    """A rule, as positions in its family's lists. `levels` are rates by row and column, or the one goal."""

    levels: tuple[int, ...]
    breakpoints: tuple[int, ...] = ()
    row_breakpoints: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Input:
    """What a family reads on one axis, under the name that a season will give it."""

    signal: Signal
    name: str
    words: str
    breakpoints: tuple[float, ...]
    cuts: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Family:
    """The rules that a search may try. `levels` are the rates, or the goals, to choose from."""

    study: RiskStudy
    name: str
    levels: tuple[float, ...]
    limits: str
    columns: Input | None = None
    rows: Input | None = None
    goal_keys: dict[str, Any] | None = None

    @property
    def grid(self) -> tuple[int, int]:
        """How many levels a member has, by row and column. Lines have one at each breakpoint."""
        columns = self.columns.cuts + (self.name != "lines") if self.columns else 1
        return self.rows.cuts + 1 if self.rows else 1, columns

    def _member(self, levels: Any, breakpoints: Any, row_breakpoints: Any) -> Member:
        rising = np.sort(np.sort(np.clip(levels, 0, len(self.levels) - 1).reshape(self.grid), axis=0), axis=1)
        return Member(
            tuple(rising.ravel().tolist()), tuple(sorted(breakpoints)), tuple(sorted(row_breakpoints))
        )

    def flat(self, level: int) -> Member:
        """The member with one rate throughout, or with that goal."""
        cuts = [range(axis.cuts) if axis else () for axis in (self.columns, self.rows)]
        return self._member(np.full(self.grid, level), *cuts)

    def random(self, rng: np.random.Generator) -> Member:
        low, high = np.sort(rng.integers(len(self.levels), size=2))
        axes = (self.columns, self.rows)
        cuts = [rng.permutation(len(axis.breakpoints))[: axis.cuts].tolist() if axis else () for axis in axes]
        return self._member(rng.integers(low, high + 1, self.grid), *cuts)

    def near(self, member: Member, rng: np.random.Generator) -> Member:
        """A member a few small steps from another."""
        parts = [list(part) for part in member]
        sizes = [
            len(self.levels),
            *(len(axis.breakpoints) if axis else 0 for axis in (self.columns, self.rows)),
        ]
        places = [(part, k) for part, values in enumerate(parts) for k in range(len(values))]
        for _ in range(rng.integers(1, 5)):
            part, k = places[rng.integers(len(places))]
            moved = parts[part][k] + int(rng.geometric(0.4)) * (1 if rng.random() < 0.5 else -1)
            if 0 <= moved < sizes[part] and (part == 0 or moved not in parts[part]):
                parts[part][k] = moved
        return self._member(*parts)

    def shape_keys(self, member: Member) -> dict[str, Any]:
        """The keys of a `[[rule]]` entry that give its shape. Members that act alike give equal keys."""
        levels = [self.levels[k] for k in member.levels]
        if self.goal_keys is not None:
            msst = {"msst": min(self.goal_keys["msst"], levels[0])} if "msst" in self.goal_keys else {}
            return {"escapement_goal": self.goal_keys | {"spawners": levels[0]} | msst}
        if self.columns is None or len(set(levels)) == 1:
            return {"rate": levels[0]}
        ends = [self.columns.breakpoints[k] for k in member.breakpoints]
        if self.rows:
            row_ends = [self.rows.breakpoints[k] for k in member.row_breakpoints]
            axes = {"rows": _axis(self.rows, row_ends), "columns": _axis(self.columns, ends)}
            return {"matrix": axes | {"rates": np.reshape(levels, self.grid).tolist()}}
        if self.name == "lines":
            pieces = zip(ends[1:], pairwise(levels), strict=True)
            ramps = [{"up_to": end, "from_rate": low, "to_rate": high} for end, (low, high) in pieces]
            return {"lines": [{"up_to": ends[0], "rate": levels[0]}, *ramps, {"rate": levels[-1]}]}
        steps = [
            {"up_to": end, "rate": low}
            for end, (low, high) in zip(ends, pairwise(levels), strict=True)
            if low < high
        ]
        return {"steps": [*steps, {"rate": levels[-1]}]}

    def strategy(self, member: Member, name: str) -> Strategy:
        keys = self.shape_keys(member) | {"name": name, "limits": self.limits}
        sees: Any = None
        if self.rows and self.columns and "matrix" in keys:
            sees = {axis.name: axis.signal for axis in (self.rows, self.columns)}
        elif self.columns and "rate" not in keys:
            keys |= _reading(self.columns.signal, self.columns.name, self.columns.words)
            sees = self.columns.signal
        return _bound(self.study, keys, sees)


def _reading(signal: Signal, name: str, words: str) -> dict[str, str]:
    return {"input": words, "input_is": _KINDS[signal]} | (
        {} if signal == "abundance" else {"input_name": name}
    )


def _bound(study: RiskStudy, keys: dict[str, Any], sees: Any) -> Strategy:
    """A rule to try. Where it sees what the reference rule sees, it looks at the same populations."""
    where, entry = f"{study.files.name}, search", RuleEntry.model_construct(sees=sees)
    strategy = strategies.bind(
        rules.Rule.from_mapping(keys, where), entry, study.populations, study.settings.fishery.shared, where
    )
    known = study.reference.views if study.strategies else ()
    members = {view.signal: view.members for view in known if len(view.members) == 1}
    views = (replace(view, members=members.get(view.signal, view.members)) for view in strategy.views)
    return replace(strategy, views=tuple(views))


def _axis(axis: Input, ends: list[float]) -> dict[str, Any]:
    bands: list[dict[str, object]] = [
        {"up_to": end, "category": f"level_{k}"} for k, end in enumerate(ends, 1)
    ]
    return {"name": axis.name, "input": axis.words, "bands": [*bands, {"category": f"level_{len(ends) + 1}"}]}


def _multiples(low: float, high: float, step: float, what: str) -> tuple[float, ...]:
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    if not 1 <= len(steps) <= _MAX_GOALS:
        raise InputError(
            f"search: {low:g} to {high:g} in steps of {step:g} gives {len(steps):,} {what}s. "
            f"Set {what}s and {what}_step to give 1 to {_MAX_GOALS:,}."
        )
    return tuple(round(k * step, 9) for k in steps)


def _input(study: RiskStudy, signal: Signal, given: tuple[float, ...] | None, cuts: int) -> Input:
    name, words, known = signal.replace("-", "_"), SIGNALS[signal], list[float]()
    rate, listed = 0.0, given is not None
    if study.strategies:
        reference = study.reference
        rate, rule = float(np.median(reference.rates)), reference.rule
        # Another kind of input only stood for this one, so its name would mislead a season.
        own = rule.reading and rule.reading.kind == _KINDS[signal]
        labels = [(rule.reading.name, rule.input) if own else (name, words)] if rule.reading else []
        labels += (
            [(axis.name, axis.input) for axis in (rule.matrix.rows, rule.matrix.columns)]
            if rule.matrix
            else []
        )
        for view, (label, description) in zip(reference.views, labels, strict=True):
            if view.signal == signal and len(view.bands) == 1:
                name, words, known = label, description or words, list(view.bands[0].upper[:-1])
    if given is None:
        steps = [{"up_to": 1, "rate": rate}, {"rate": rate}]
        probe = _bound(study, {"name": "probe", "steps": steps} | _reading(signal, name, words), signal)
        seen = engine.paths(study, probe, _PROBE_REPLICATES)[1]
        given = (
            *known,
            *(float(f"{x:.2g}") for x in np.quantile(seen, [0.01, *np.arange(1, 40) / 40, 0.99])),
        )
    # Simulated seeding stops at 1, so a band above it would hand a season a rate that was never tested.
    top = 1 if signal == "seeding" else math.inf
    if listed and not all(0 < x < top for x in given):
        raise InputError(f"search: breakpoints of {words} must be above 0{' and below 1' * (top == 1)}.")
    breakpoints = tuple(sorted({x for x in given if 0 < x < top}))
    if len(breakpoints) < cuts:
        raise InputError(
            f"search: {cuts + 1} bands of {words} need {cuts} breakpoints, and there are {len(breakpoints)} to "
            "choose from. List more under breakpoints, or ask for fewer bands."
        )
    return Input(signal=signal, name=name, words=words, breakpoints=breakpoints, cuts=cuts)


def family_of(study: RiskStudy) -> Family:
    """The family that `[search]` describes. What it leaves out follows the reference rule."""
    search, reference = study.settings.search, study.reference if study.strategies else None
    rule = reference.rule if reference else rules.Rule(rate=0)
    name = search.family or (
        "goal" if rule.escapement_goal else "lines" if rule.lines else "matrix" if rule.matrix else "steps"
    )
    rates: tuple[float, float] = search.rates or (0, study.settings.fishery.max_rate)
    if name == "goal":
        keys = rule.escapement_goal.model_dump(exclude_none=True) if rule.escapement_goal else {}
        if search.rates or not keys:
            keys["max_rate"] = rates[1]
        sizes = [population.equilibrium for population in study.populations]
        low, high = search.goals or (0, sum(sizes) if study.settings.fishery.shared else max(sizes))
        step = search.goal_step or float(f"{max(high - low, 1) / 100:.0e}")
        return Family(
            study=study,
            name=name,
            levels=_multiples(low, high, step, "goal"),
            limits=rule.limits,
            goal_keys=keys,
        )
    columns = rows = None
    if name != "constant":
        signal = search.sees or (reference.views[-1].signal if reference and reference.views else "abundance")
        if name == "lines" and search.bands < 3:
            raise InputError("search: lines need 3 bands or more: a level start, a ramp and a level end.")
        columns = _input(study, signal, search.breakpoints, search.bands - 1)
        if name == "matrix":
            if signal == search.rows_see:
                raise InputError(
                    f"search: a matrix reads two things, but sees and rows_see are both '{signal}'."
                )
            rows = _input(study, search.rows_see, search.row_breakpoints, search.rows - 1)
    levels = _multiples(rates[0], rates[1], search.rate_step, "rate")
    return Family(study=study, name=name, levels=levels, limits=rule.limits, columns=columns, rows=rows)
