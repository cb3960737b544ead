"""Ready studies, kept as data: a folder each, described by its `example.toml`."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path

from kype.errors import InputError, suggest

__all__ = ["Example", "all_examples", "find_example"]

_MANIFEST = "example.toml"


@dataclass(frozen=True, kw_only=True)
class Example:
    """An example, and the command that runs it on the file `input` with `arguments`."""

    name: str
    title: str
    command: str
    input: str
    arguments: tuple[str, ...] = ()
    made_up: bool = False

    @property
    def folder(self) -> Path:
        return Path(__file__).parent / self.name

    @property
    def path(self) -> Path:
        """The study or table to pass to the analysis."""
        return self.folder / self.input

    def files(self) -> dict[str, Path]:
        """Its files, by their names within its folder."""
        found = sorted(path for path in self.folder.rglob("*") if path.is_file() and path.name != _MANIFEST)
        return {path.relative_to(self.folder).as_posix(): path for path in found}

    def copy_to(self, folder: str | os.PathLike[str]) -> Path:
        """Copy it out to edit, replacing nothing. Returns the copy of `path`."""
        from kype.render import write_files

        target = Path(folder)
        if taken := [name for name in self.files() if os.path.lexists(target / name)]:
            raise InputError(
                f"{target / taken[0]} is already there, so nothing was copied. Name a new folder."
            )
        write_files(target, {name: path.read_bytes() for name, path in self.files().items()})
        return target / self.input


def all_examples() -> list[Example]:
    examples = []
    for manifest in sorted(Path(__file__).parent.glob(f"*/{_MANIFEST}")):
        keys = tomllib.loads(manifest.read_text(encoding="utf-8"))
        examples.append(
            Example(name=manifest.parent.name, **keys | {"arguments": tuple(keys.get("arguments", ()))})
        )
    return examples


def find_example(name: str, command: str | None = None) -> Example:
    """The example of that name. Given a command, only its own examples count, and a first word is enough."""
    every = all_examples()
    own = [each for each in every if command is None or each.command.split()[0] == command.split()[0]]
    wanted = name.strip().lower().replace("_", "-")
    found = [each for each in own if each.name == wanted] or [
        e for e in own if e.name.startswith(f"{wanted}-")
    ]
    if len(found) == 1:
        return found[0]
    for other in every:
        if other.name == wanted:
            raise InputError(f"The example {other.name} is for `kype {other.command}`, not `kype {command}`.")
    names = [each.name for each in found or own]
    raise InputError(f"There is no example '{name}'.{suggest(name, names)} Choose from: {', '.join(names)}.")
