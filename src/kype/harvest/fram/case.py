"""A stored run with a scenario laid over it: what every harvest job starts from."""

import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

from kype import tables
from kype.errors import InputError
from kype.harvest.fram.changes import Group
from kype.harvest.fram.controls import resolve_controls
from kype.harvest.fram.forward import project
from kype.harvest.fram.groups import GroupRate, group_rate
from kype.harvest.fram.inputs import Run
from kype.harvest.fram.loading import load_run, reading_notes
from kype.harvest.fram.projection import Projection
from kype.harvest.fram.scenario import ChangeLike, Scenario, ScenarioLike, changes_between, read_scenario
from kype.harvest.fram.storage.database import Database, open_database
from kype.harvest.fram.terminal import Iteration, iterate
from kype.provenance import Input, Provenance
from kype.result import Progress

DatabaseLike = Database | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Case:
    """A run as stored, and a scenario. Nothing is read again when the scenario changes."""

    database: Database
    stored: Run
    scenario: Scenario
    _references: dict[tuple[int | str, str], Projection] = field(default_factory=dict, repr=False)

    @cached_property
    def _changed(self) -> Run:
        return self.scenario.change(self.stored)

    @cached_property
    def iteration(self) -> Iteration | None:
        """The terminal iteration, if the scenario has controls."""
        table = self.scenario.controls
        if table is None:
            return None
        run = self._changed.changed(notes=(*self._changed.notes, *reading_notes(table)))
        return iterate(run, resolve_controls(table, run.base, self.database))

    @property
    def run(self) -> Run:
        """The inputs with the whole scenario laid over them."""
        return self.iteration.run if self.iteration else self._changed

    @cached_property
    def projection(self) -> Projection:
        return project(self.run)

    @property
    def label(self) -> str:
        """The run and the scenario, in words."""
        changed = f" with {self.scenario.name}" if self.scenario.name else ""
        return f"run {self.stored.id} ({self.stored.name}){changed}"

    def then(self, changes: Iterable[ChangeLike]) -> "Case":
        """This case with more changes. Terminal controls, if any, are met again after them."""
        return replace(self, scenario=self.scenario.then(changes))

    def settled(self) -> "Case":
        """The same run, with its terminal controls written out as the quotas and efforts that met them."""
        if self.iteration is None:
            return self
        model = self.scenario.settings.model
        if self.run.base.chinook:
            model = model.model_copy(update={"remainder_code": True})
        scenario = replace(self.scenario.updated(terminal=None, model=model), controls=None)
        return replace(self, scenario=scenario.then(changes_between(self._changed, self.run)))

    def moved_to(self, run: Run) -> "Case":
        """The case whose scenario gives `run`, which differs from this one's as `changes_between` allows."""
        return self.settled().then(changes_between(self.run, run))

    def reference(self, run: int | str) -> Projection:
        """Another run of the database, as stored but for the scenario's choice of adult equivalents."""
        factors = self.run.options.adult_equivalents
        if (run, factors) not in self._references:
            other = load_run(self.database, run)
            if other.base.species != self.stored.base.species:
                raise InputError(
                    f"Reference run {run} is a {other.base.species} run. Name one of the same species."
                )
            options = replace(other.options, adult_equivalents=factors)
            self._references[run, factors] = project(other.changed(options=options))
        return self._references[run, factors]

    def group_rates(self, projection: Projection | None = None) -> dict[str, GroupRate]:
        """The figures of each of the scenario's groups, in this case's projection or in another."""
        projection = projection or self.projection
        return {
            group.name: self.rate_of(group, f"{self.scenario.source}, group '{group.name}'", projection)
            for group in self.scenario.settings.group
        }

    def rate_of(self, group: Group, where: str, projection: Projection | None = None) -> GroupRate:
        """The figures of any group, with its reference runs. A fault is reported as being at `where`."""
        try:
            references = [self.reference(run) for run in group.reference_runs or ()]
            return group_rate(projection or self.projection, group, references)
        except InputError as error:
            raise InputError(*(f"{where}: {problem}" for problem in error.problems)) from None

    def provenance(self, *inputs: Input, **settings: object) -> Provenance:
        """The database, run, options and scenario, with any other files and settings of a job."""
        scenario = self.scenario.settings.model_dump(mode="json", exclude_defaults=True, exclude={"optimize"})
        own = {"run": self.stored.id, "options": asdict(self.run.options), "scenario": scenario}
        return Provenance(
            settings=own | settings, inputs=(*self.database.inputs, *self.scenario.inputs, *inputs)
        )


def load(
    database: DatabaseLike,
    run: int | str | None = None,
    scenario: ScenarioLike = None,
    *,
    terminal: tables.Source | None = None,
    progress: Progress | None = None,
) -> Case:
    """Read a run and lay a scenario over it.

    Args:
        database: An .mdb file, a SQLite file or a folder of CSV tables, packed or not; or an open Database.
        run: The run's id or name. A database with one run needs neither.
        scenario: A scenario file, or its keys as a dictionary.
        terminal: A table of terminal-area controls, in place of any that the scenario names.
        progress: Called with (rows done, rows) while a new database is converted.
    """
    changes = read_scenario(scenario)
    opened = open_database(database, progress)
    case = Case(
        opened, load_run(opened, run), changes if terminal is None else changes.with_controls(terminal)
    )
    case.run  # noqa: B018 (a faulty scenario is refused here, not at its first use)
    return case
