"""What every command shares: where its input is, where its output goes, and its progress."""

import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar

from cyclopts import Parameter

from kype.errors import InputError

if TYPE_CHECKING:
    from kype.document import Document

_WIDTH_IN_A_FILE = 160


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Output:
    """Where a result goes.

    Attributes:
        out: A folder, which gets report.html, result.json and each table as CSV; or one file ending in .html,
            .docx or .xlsx. Without it nothing is written.
        json: Print the result as one JSON object, unrounded.
    """

    out: Path | None = None
    json: Annotated[bool, Parameter(negative=(), show_default=False)] = False

    DEFAULT: ClassVar["Output"]

    def __post_init__(self) -> None:
        if self.out is not None:
            from kype.render.saving import prepare

            prepare(self.out)

    def emit(self, document: "Document") -> int:
        """Write and print a Document, and return the exit status."""
        from kype import render

        written = render.save(document, self.out) if self.out is not None else None
        if self.json:
            sys.stdout.write(render.to_json(document))
        else:
            width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_IN_A_FILE
            sys.stdout.write(render.to_text(document, width, warnings=False))
        sys.stdout.flush()
        for warning in document.warnings:
            tell(f"Warning: {warning}")
        if written:
            tell(
                f"Wrote {written}"
                + ("" if written == self.out else ", with the result as JSON and CSV beside it")
            )
        if written == self.out and written and document.files:
            tell(f"To get {' and '.join(document.files)} too, give --out a folder.")
        return 0 if document.passed else 1


Output.DEFAULT = Output()


def tell(message: str) -> None:
    """Print to standard error, which leaves standard output to the result."""
    from kype.render.terminal import printable

    print(printable(message), file=sys.stderr)


def labeled(document: "Document", example: str | None, command: str) -> "Document":
    """Say in the title that an example is made up, where it has no study file to say so."""
    from kype.examples import find_example

    made_up = example is not None and find_example(example, command).made_up
    return replace(document, title=f"{document.title} (made up)") if made_up else document


def locate(given: str | Path | None, example: str | None, command: str) -> str:
    """The input that the user named, or that of an example."""
    from kype.examples import all_examples, find_example

    if given is not None and example is not None:
        raise InputError("Give a file or --example, not both.")
    if example is not None:
        return str(find_example(example, command).path)
    if given is None:
        names = [each.name for each in all_examples() if each.command == command]
        trial = f", or try `kype {command} --example {names[0]}`" if names else ""
        raise InputError(f"Name the file to read{trial}. See `kype {command} --help`.")
    return str(given)


def typed_years(texts: Iterable[str], option: str) -> list[int]:
    """Years typed apart by spaces or commas, and ranges of them: 1990,1995-1997."""
    years: list[int] = []
    for part in filter(None, ",".join(texts).split(",")):
        ends = [end.strip() for end in part.replace(":", "-").split("-")]
        if len(ends) > 2 or not all(len(end) == 4 and end.isdecimal() for end in ends) or ends[0] > ends[-1]:
            raise InputError(
                f"{option} does not understand '{part}'. Write years in full: 2004, or 1990,1995-1997."
            )
        years += range(int(ends[0]), int(ends[-1]) + 1)
    return years


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """A function of (done, total) that shows progress on standard error: a bar, or in a log a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(escape(description), total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    due = time.monotonic() + 2

    def log(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due and total:
            due = time.monotonic() + 10
            tell(f"{description}: {done / total:.0%}")

    yield log
