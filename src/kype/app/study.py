"""What a page works on, and a change to it."""

import itertools
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

Option = str | int | float | list[str]


@dataclass(frozen=True, kw_only=True)
class Study:
    """A working copy of some files, and the options of the command that analyzes them.

    Attributes:
        input: The file that the command is given, from `folder`.
        origin: The example or file that it is a copy of. Empty for an upload.
        changes: What has been done to the copy, in words.
        task: A long job, such as a search, whose result is shown until the next change.
    """

    folder: Path
    title: str
    input: str
    origin: str = ""
    options: Mapping[str, Option] = field(default_factory=dict)
    changes: tuple[str, ...] = ()
    task: str | None = None

    @property
    def path(self) -> Path:
        return self.folder / self.input

    def files(self) -> list[str]:
        found = (path.relative_to(self.folder) for path in self.folder.rglob("*") if path.is_file())
        return sorted(path.as_posix() for path in found if not path.parts[0].startswith(".kype-"))

    def free_name(self, stem: str) -> str:
        """A name for a new TOML file that replaces nothing."""
        names = (f"{stem}{f'-{number}' * (number > 1)}.toml" for number in itertools.count(1))
        return next(name for name in names if not (self.folder / name).exists())

    def text(self, option: str, default: str = "") -> str:
        return str(self.options.get(option, default))

    def words(self, option: str) -> list[str]:
        value = self.options.get(option, [])
        return [str(each) for each in value] if isinstance(value, list) else [str(value)]


@dataclass(frozen=True)
class Parcel:
    """A study for another page to open. Its first file is the one that the command is given."""

    page: str
    title: str
    files: Mapping[str, bytes]


@dataclass(frozen=True, kw_only=True)
class Edit:
    """What a control asks for.

    Attributes:
        says: The change in words, for Undo and for the downloaded study.
        options: New values. None removes one.
        files: New contents, by name.
        input: Another file to give the command.
        view: What to show, such as a tab or a stock. It changes no number.
        task: A long job to start, or "" to leave one.
    """

    says: str = ""
    options: Mapping[str, Option | None] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    input: str | None = None
    view: Mapping[str, str] = field(default_factory=dict)
    task: str | None = None
    send: Parcel | None = None


def flags(options: Mapping[str, Option]) -> list[str]:
    """Options as a command line gives them."""
    words = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        for each in map(str, value if isinstance(value, list) else [value]):
            words += [f"--{flag}={each}"] if each.startswith("-") else [f"--{flag}", each]
    return words


def positional(name: str) -> str:
    """A file's name that cannot be taken for an option."""
    return f"./{name}" if name.startswith("-") else name


def command_line(words: Iterable[str]) -> str:
    """A line to paste. Double quotation marks work in every shell, but do not hold back every character."""

    def quoted(word: str) -> str:
        if re.search(r'["$`\\!]', word):
            return shlex.quote(word)
        return word if re.fullmatch(r"[\w./=:+-]+", word) else f'"{word}"'

    return " ".join(map(quoted, ["kype", *words]))
