"""A risk study, loaded and checked."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from kype import rules, tables
from kype.errors import InputError, suggest
from kype.provenance import Provenance
from kype.risk import strategies
from kype.risk.populations import Population, read_population_table, resolve
from kype.risk.settings import RiskSettings, RuleEntry
from kype.risk.strategies import Strategy


@dataclass(frozen=True, kw_only=True, eq=False)
class RiskStudy:
    """Settings, populations and rules, ready to simulate. Load it once and change it as often as you like."""

    files: tables.Study[RiskSettings]
    populations: tuple[Population, ...]
    strategies: tuple[Strategy, ...]
    table_notes: tuple[str, ...] = ()
    population_notes: tuple[str, ...] = ()

    @property
    def settings(self) -> RiskSettings:
        return self.files.settings

    @property
    def reference(self) -> Strategy:
        """The rule that the others are compared with: the one so named, or else the first."""
        self.require_rules()
        return next((s for s in self.strategies if s.name == self.settings.reference), self.strategies[0])

    def require_rules(self) -> None:
        if not self.strategies:
            raise InputError(f"{self.files.name} has no rule. Add one, such as [[rule]] with rate = 0.15.")

    @property
    def provenance(self) -> Provenance:
        settings = self.settings.model_dump(mode="json", exclude_none=True)
        return Provenance(settings=settings, seed=self.settings.seed, inputs=self.files.inputs)

    def changed(self, changes: Mapping[str, object]) -> "RiskStudy":
        """The study with other settings, such as {"variation.sigma": 0.8}. "population.KEY" changes them all."""
        if not changes:
            return self
        values = self.settings.model_dump(exclude_unset=True, exclude_none=True)
        for key, value in changes.items():
            *sections, last = key.split(".")
            targets: list[Any] = [values]
            for section in sections:
                inner = [target.setdefault(section, {}) for target in targets]
                targets = [
                    each for held in inner for each in (held if isinstance(held, tuple | list) else [held])
                ]
                if not all(isinstance(target, dict) for target in targets):
                    raise InputError(f"'{key}' is not a setting: {section} has no keys of its own.")
            for target in targets:
                target[last] = value
        settings = tables.validate(RiskSettings, values, f"{self.files.name} as changed")
        return _resolved(
            replace(self.files, settings=settings, inputs=list(self.files.inputs)), self.table_notes
        )

    def with_rules(self, *entries: rules.Rule | Mapping[str, object]) -> "RiskStudy":
        """The study with only these rules, each a Rule or the keys of a `[[rule]]` entry. Nothing is read again."""
        keys = [entry.to_mapping() if isinstance(entry, rules.Rule) else entry for entry in entries]
        parsed = tuple(tables.validate(RuleEntry, each, "The rule") for each in keys)
        kept = (
            self.settings.reference
            if any(entry.name == self.settings.reference for entry in parsed)
            else None
        )
        settings = self.settings.model_copy(update={"rule": parsed, "reference": kept})
        files = replace(self.files, settings=settings, inputs=list(self.files.inputs))
        return replace(self, files=files, strategies=_strategies(files, self.populations))


StudySource = str | os.PathLike[str] | Mapping[str, object] | RiskStudy


def load(source: StudySource, **changes: object) -> RiskStudy:
    """Load a risk study.

    Args:
        source: A TOML file, a folder holding study.toml, a mapping of the same keys, or a loaded study.
        changes: Top-level settings to lay over it, such as `replicates=1000`. None changes nothing.
    """
    if isinstance(source, RiskStudy):
        study = source
    else:
        files = tables.load_study(source, RiskSettings)
        notes: list[str] = []
        if files.settings.populations:
            listed = read_population_table(files, files.settings.populations, notes)
            values = files.settings.model_dump(exclude_unset=True)
            values["population"] = [*listed, *files.settings.population]
            files = replace(files, settings=tables.validate(RiskSettings, values, files.name))
        study = _resolved(files, notes)
    return study.changed({key: value for key, value in changes.items() if value is not None})


def _require_different(names: Sequence[str], what: str, where: str) -> None:
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(
            *(f"{where}: two {what} are named '{name}'. Give each a name of its own." for name in twice)
        )


def _strategies(files: tables.Study[RiskSettings], populations: Sequence[Population]) -> tuple[Strategy, ...]:
    settings, found, problems = files.settings, [], list[str]()
    for number, entry in enumerate(settings.rule, 1):
        where = f"{files.name}, rule (number {number})"
        try:
            rule = strategies.find(entry, files, where)
            found.append(strategies.bind(rule, entry, populations, settings.fishery.shared, where))
        except InputError as error:
            problems += [text if text.startswith(where) else f"{where}: {text}" for text in error.problems]
    if problems:
        raise InputError(*problems)
    names = [strategy.name for strategy in found]
    _require_different(names, "rules", files.name)
    if settings.reference is not None and settings.reference not in names:
        hint = suggest(settings.reference, names) or f" Its rules are: {', '.join(names)}."
        raise InputError(f"{files.name}, reference: no rule is named '{settings.reference}'.{hint}")
    return tuple(found)


def _resolved(files: tables.Study[RiskSettings], table_notes: Sequence[str]) -> RiskStudy:
    entries = files.settings.population
    if not entries:
        raise InputError(
            f'{files.name} has no population. Add a [[population]], or populations = "table.csv".'
        )
    _require_different([entry.name for entry in entries], "populations", files.name)
    notes: list[str] = []
    populations = tuple(resolve(entry, files, notes) for entry in entries)
    return RiskStudy(
        files=files,
        populations=populations,
        strategies=_strategies(files, populations),
        table_notes=tuple(table_notes),
        population_notes=tuple(notes),
    )
