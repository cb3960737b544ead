"""The command line: arguments in, Document out. A command's module is imported only when it is run."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from kype import __version__
from kype.errors import InputError, suggest

COMMANDS = {
    "season": "A year's forecasts, limits, status and report",
    "rule": "What a control rule allows at one abundance",
    "forecast": "Forecast a run from its past returns",
    "skill": "How well past forecasts did, and how to adjust them",
    "tags": "Summarize coded-wire-tag downloads from RMIS",
    "escapement": "Spawners from redds, indexes and mark-recapture",
    "cohort": "Reconstruct cohorts or runs, ending in a brood table",
    "recruitment": "Spawner-recruit curves and escapement goals",
    "risk": "Extinction risk and catch under control rules; search for a rule",
    "harvest": "Fishery models: run FRAM databases, plan a season, income",
    "allocate": "Share a catch among sectors or ports",
    "example": "List the examples, or copy one out to edit",
    "app": "Open the workbench in a browser",
}

# Written out here because the parser's own page would import every command, and be slower than the rest.
_HELP = """Usage: kype COMMAND [ARGUMENTS]

The open toolkit for Pacific salmon harvest management.

Commands:
{commands}

Start with:  kype season --example pacific-2015 --out season-2015
`kype COMMAND --help` shows a command's options and an example; `kype --version`, the version."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 if done, 1 for a mismatch or no feasible plan, 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        status = _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
        return status
    except InputError as error:
        from kype.cli.options import tell

        tell(f"Error: {error}")
        return 2
    except KeyboardInterrupt:
        print("\nStopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again when it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _run(arguments: list[str]) -> int:
    name = arguments[0] if arguments else "--help"
    if name in ("--help", "-h", "help"):
        print(_HELP.format(commands="\n".join(f"  {each:<13}{text}" for each, text in COMMANDS.items())))
        return 0
    if name == "--version":
        print(__version__)
        return 0
    if name not in COMMANDS:
        raise InputError(f"'{name}' is not a command.{suggest(name, COMMANDS)} `kype --help` lists them.")

    from cyclopts import App, CycloptsError, Parameter

    app = App(
        name="kype",
        version=__version__,
        help_format="markdown",
        suppress_keyboard_interrupt=False,
        default_parameter=Parameter(negative_iterable=()),
    )
    app.command(import_module(f"kype.cli.{name}").command, name=name)
    try:
        status = app(arguments, exit_on_error=False, print_error=False, result_action="return_value")
    except CycloptsError as error:
        raise InputError(f"{error} See `kype {name} --help`.") from None
    return int(status or 0)
