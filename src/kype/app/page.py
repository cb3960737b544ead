"""What each page of the workbench must say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar, Generic, TypeVar

from kype import tables
from kype.app.controls import Part
from kype.app.study import Edit, Study, flags, positional
from kype.document import Block, Document, Heading, Text
from kype.errors import InputError
from kype.result import Progress, Result

Answer = TypeVar("Answer", bound=Result)

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


@dataclass(frozen=True, kw_only=True, eq=False)
class Scene(Generic[Answer]):
    """All that a page is drawn from.

    Attributes:
        result: The answer, or None while there is none.
        before: The answer before the last change. Controls are built from it while there is no other.
        preview: What `Page.preview` gave.
    """

    study: Study
    view: Mapping[str, str]
    result: Answer | None = None
    document: Document | None = None
    before: Answer | None = None
    preview: Any = None

    @property
    def latest(self) -> Answer | None:
        return self.result or self.before


class Page(ABC, Generic[Answer]):
    """A page turns a study into a result by one library call, and names the command that does the same.

    Attributes:
        command: The words of its usual command.
        options: The options of that command that a study may hold, with the type of each.
        suffixes: The kinds of file that can be its input.
        wants: What to upload, in a sentence.
        tabs: Its tabs before Inputs.
        usual_columns: Offered for correction when reading stops before a header is understood.
    """

    id: ClassVar[str]
    title: ClassVar[str]
    command: ClassVar[str]
    example: ClassVar[str]
    options: ClassVar[Mapping[str, type]] = {}
    suffixes: ClassVar[tuple[str, ...]] = (".toml",)
    wants: ClassVar[str]
    tabs: ClassVar[Mapping[str, str]] = {"answer": "Answer", "working": "Working"}
    usual_columns: ClassVar[Sequence[tables.Column]] = ()

    @abstractmethod
    def compute(self, study: Study, progress: Progress) -> Answer:
        """The result. It runs in the background, and `progress` raises when it is no longer wanted."""

    def preview(self, study: Study, progress: Progress) -> object:
        """Something quick to show while `compute` runs."""
        return None

    @abstractmethod
    def controls(self, scene: Scene[Answer]) -> Sequence[Part]:
        """The side panel."""

    def panel(self, scene: Scene[Answer], tab: str) -> Sequence[Part]:
        """The contents of a tab."""
        if scene.document is None:
            return []
        return scene.document.summary if tab == "answer" else scene.document.details

    def headline(self, scene: Scene[Answer]) -> Sequence[Part]:
        """The answer in brief, to watch while editing inputs."""
        return lead(scene.document)

    def follow(self, anchor: str) -> Edit:
        """Show what a link in a table points to."""
        return Edit(view={"tab": "working"})

    def arguments(self, study: Study) -> list[str]:
        """The words after `kype` that give this page's numbers, in the study's folder."""
        return [*self.command.split(), positional(study.input), *flags(study.options)]

    def example_commands(self) -> tuple[str, ...]:
        """The commands whose examples it offers."""
        return (self.command,)

    def recognizes(self, keys: Mapping[str, Any]) -> bool:
        """Whether the keys of a TOML file are those of this page's kind of study."""
        return False

    def opens(self, path: Path) -> bool:
        if path.suffix.lower() != ".toml":
            return path.suffix.lower() in self.suffixes
        try:
            return self.recognizes(tables.read_toml(path)[0])
        except InputError:
            return False

    def choose_input(self, folder: Path, names: Sequence[str]) -> str:
        """Which of some uploaded files the command is given. A study that is faulty is still chosen."""
        fitting = [name for name in names if PurePosixPath(name).suffix.lower() in self.suffixes]
        studies = [name for name in fitting if name.lower().endswith(".toml")]
        found = [name for name in studies if self.opens(folder / name)] or studies or fitting
        found = [name for name in found if PurePosixPath(name).name == "study.toml"] or found
        if not found:
            raise InputError(
                f"This page cannot start from {', '.join(names[:5])}. {self.wants} To put a file into the study "
                "that is open, use Add or replace files, under Inputs."
            )
        if len(found) > 1:
            raise InputError(
                f"Any of {', '.join(found[:5])} could be the one to analyze. Open one at a time."
            )
        return found[0]

    def prepare(self, study: Study) -> Edit:
        """What a study needs before it is first computed, and again after files are added."""
        return Edit()


def lead(document: Document | None) -> list[Block]:
    """A report's opening sentence."""
    blocks = document.summary if document else ()
    return [block for block in blocks if isinstance(block, Text) and block.role == "lead"]


def after_lead(document: Document) -> list[Block]:
    """The rest of a report's summary."""
    opening = lead(document)
    return [block for block in document.summary if not any(block is each for each in opening)]


def section(blocks: Sequence[Block], wanted: Callable[[Heading], bool]) -> list[Block]:
    """The first wanted heading, with all that comes under it."""
    found: list[Block] = []
    level = None
    for block in blocks:
        if isinstance(block, Heading):
            if level is not None and block.level <= level:
                break
            if level is None and wanted(block):
                level = block.level
        if level is not None:
            found.append(block)
    return found
