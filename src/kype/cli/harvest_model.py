"""`kype harvest` commands that run a FRAM database."""

from pathlib import Path

from kype.cli.options import Output, locate, progress_bar

CONVERTING = "Converting the database, once"


def run(
    database: str | None = None,
    *,
    run: str | None = None,
    scenario: Path | None = None,
    terminal: str | None = None,
    example: str | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Compute catches, escapements and exploitation rates from a run's inputs.

    Example: `kype harvest run chinook.mdb --run 192 --scenario less-troll.toml --out less-troll`

    Args:
        database: An .mdb file, a SQLite file or a folder of CSV tables; packed as .gz or .zip or not.
        run: The run's id or name, if the database holds several.
        scenario: A file of changes to lay over the run.
        terminal: A table of terminal-area controls to meet.
        example: An example, in place of the database.
    """
    from kype.harvest import fram

    with progress_bar(CONVERTING) as progress:
        source = locate(database, example, "harvest run")
        result = fram.run_model(source, run, scenario, terminal=terminal, progress=progress)
    return output.emit(result.document())


def check(
    database: str | None = None,
    *,
    run: str | None = None,
    scenario: Path | None = None,
    tolerance: float = 1e-6,
    example: str | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Recompute a run and compare it with the outputs that FRAM stored.

    The exit status is 1 if they differ. Example: `kype harvest check chinook.mdb --run 200`

    Args:
        database: A FRAM database.
        run: The run's id or name, if the database holds several.
        scenario: A file of changes, such as inputs that were edited after FRAM ran.
        tolerance: The largest difference that matches, in fish.
        example: An example, in place of the database.
    """
    from kype.harvest import fram

    with progress_bar(CONVERTING) as progress:
        source = locate(database, example, "harvest run")
        result = fram.check(source, run, scenario, tolerance=tolerance, progress=progress)
    return output.emit(result.document())
