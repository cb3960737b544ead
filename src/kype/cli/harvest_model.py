"""`kype harvest` commands that run a FRAM database."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from kype.cli.options import Output, locate, progress_bar, tell

if TYPE_CHECKING:
    from kype.harvest.fram import Database

Several = Annotated[list[str] | None, Parameter(consume_multiple=True)]


@Parameter(name="*")
@dataclass(frozen=True)
class Source:
    """A database, or an example in its place.

    Attributes:
        database: An .mdb file, a SQLite file or a folder of CSV tables, as it is or packed as .gz or .zip.
        example: An example, in place of the database. Its own scenarios and tables can be named as they are.
    """

    database: str | None = None
    _: KW_ONLY
    example: str | None = None

    def open(self, stored_outputs: bool = False) -> "Database":
        from kype.harvest.fram import open_database

        path = locate(self.database, self.example, "harvest run")
        with progress_bar("Converting the database, once") as progress:
            database = open_database(path, progress)
            if stored_outputs:
                database.has("Mortality")
        return database

    def file(self, name: str | None) -> str | None:
        """A file that the user named: their own, or else the example's."""
        if name is None or self.example is None or Path(name).exists():
            return name
        own = Path(locate(None, self.example, "harvest run")).parent / name
        return str(own) if own.is_file() else name


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Chosen(Source):
    """One run of a database, and a scenario.

    Attributes:
        run: The run's id or name, if the database holds several.
        scenario: A file of changes to lay over the run.
    """

    run: str | None = None
    scenario: str | None = None

    def case(self, stored_outputs: bool = False) -> tuple["Database", str | None, str | None]:
        """The first three arguments of every job on a run. An example's first run needs no --run."""
        return (
            self.open(stored_outputs),
            self.run or ("1" if self.example else None),
            self.file(self.scenario),
        )


NO_SOURCE, NO_RUN = Source(), Chosen()


def runs(source: Source = NO_SOURCE, *, run: str | None = None, output: Output = Output.DEFAULT) -> int:
    """List the runs in a FRAM database, or the stocks and fisheries in one.

    Example: `kype harvest runs --example made-up-chinook --run 1`

    Args:
        run: A run whose stocks, fisheries and steps to list.
    """
    from kype.harvest import fram

    return output.emit(fram.list_runs(source.open(), run).document())


def run(
    chosen: Chosen = NO_RUN,
    *,
    terminal: str | None = None,
    save: Path | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Compute catches, escapements and exploitation rates from a run's inputs.

    Example: `kype harvest run --example made-up-chinook --scenario less-troll.toml --out less-troll`

    Args:
        terminal: A table of terminal-area controls to meet.
        save: Also write the run under FRAM's table names, to a new .sqlite file or a new folder of CSV.
    """
    from kype.harvest import fram

    result = fram.run_model(*chosen.case(), terminal=chosen.file(terminal))
    if save:
        tell(f"Wrote {result.write_tables(save)}")
    return output.emit(result.document())


def check(chosen: Chosen = NO_RUN, *, tolerance: float = 1e-6, output: Output = Output.DEFAULT) -> int:
    """Recompute a run and compare it with the outputs that FRAM stored.

    The exit status is 1 if they differ. Example: `kype harvest check chinook.mdb --run 200`

    Args:
        tolerance: The largest difference that matches, in fish.
    """
    from kype.harvest import fram

    return output.emit(fram.check(*chosen.case(stored_outputs=True), tolerance=tolerance).document())


def compare(
    chosen: Chosen = NO_RUN,
    *,
    against: str | None = None,
    against_scenario: str | None = None,
    against_database: str | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Show which inputs differ between two runs or scenarios, and what that does to each stock.

    The baseline is the same run as stored, unless an `--against` option says otherwise.

    Example: `kype harvest compare --example made-up-chinook --scenario less-troll.toml`

    Args:
        against: The baseline's run.
        against_scenario: The baseline's scenario.
        against_database: The baseline's database.
    """
    from kype.harvest import fram

    result = fram.compare(
        *chosen.case(),
        against=against,
        against_scenario=chosen.file(against_scenario),
        against_database=Source(against_database).open() if against_database else None,
    )
    return output.emit(result.document())


def backwards(
    chosen: Chosen = NO_RUN,
    *,
    targets: str | None = None,
    rows: str | None = None,
    age_2: Literal["keep", "age-3"] = "keep",
    tolerance: float = 0.001,
    output: Output = Output.DEFAULT,
) -> int:
    """Find the recruits that, given the fisheries, yield the returns that were observed.

    `--out` gets them as scenario.toml.

    Example: `kype harvest backwards --example made-up-chinook --targets targets.csv`

    Args:
        targets: A table of stock, age and target. By default, the run's BackwardsFRAM table.
        rows: For a Chinook BackwardsFRAM table, what each row stands for.
        age_2: Whether Chinook of age 2 keep their scalar or take that of age 3.
        tolerance: How near each target must be met, in fish.
    """
    from kype.harvest import fram

    result = fram.backwards(
        *chosen.case(), targets=chosen.file(targets), rows=rows, age_2=age_2, tolerance=tolerance
    )
    return output.emit(result.document())


def sweep(
    chosen: Chosen = NO_RUN,
    *,
    input: str = "scale",
    between: tuple[float, float] | None = None,
    points: int = 11,
    values: Annotated[list[float] | None, Parameter(consume_multiple=True)] = None,
    fisheries: Several = None,
    steps: Several = None,
    stocks: Several = None,
    ages: Several = None,
    part: Literal["ordinary", "selective"] | None = None,
    show: Several = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Run the model over a range of one input.

    Example: `kype harvest sweep --example made-up-chinook --fisheries "South Troll" --between 0 2`

    Args:
        input: Any key of a scenario's change that takes a number: scale, quota, effort, size_limit, abundance, ...
        between: The lowest and the highest value.
        points: How many values to try.
        values: The values themselves, in place of a range.
        fisheries: The fisheries to change, by id or name. By default all, as for the next four.
        steps: The time steps to change.
        stocks: The stocks to change.
        ages: The ages to change.
        part: The part of a fishery to change.
        show: The stocks to draw. By default the scenario's groups, or else the stocks that move most.
    """
    from kype.harvest import fram

    case = chosen.case()
    with progress_bar("Sweeping") as progress:
        result = fram.sweep(
            *case, input=input, between=between, points=points, values=values, show=show, progress=progress,
            fisheries=fisheries, steps=steps, stocks=stocks, ages=ages, part=part,
        )  # fmt: skip
    return output.emit(result.document())


def export(source: Source = NO_SOURCE, *, to: Path, run: Several = None) -> int:
    """Copy a database's tables to SQLite or to a folder of CSV, under FRAM's names.

    Example: `kype harvest export chinook.mdb --to chinook.sqlite`

    Args:
        to: A new file ending in .sqlite, or a new folder.
        run: The runs to copy. By default, all.
    """
    from kype.harvest import fram
    from kype.harvest.fram.storage.writing import check_database_target

    check_database_target(to)
    tell(f"Wrote {fram.export(source.open(stored_outputs=True), to, run or ())}")
    return 0
