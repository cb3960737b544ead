"""What a release promises, as plain text. `python -m tests.compatibility.promises` adds new names to the list."""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path

from cyclopts import App
from pydantic import BaseModel

from kype.cli import COMMANDS

NAMES = Path(__file__).with_name("names.txt")
API_PAGE = Path(__file__).parents[2] / "docs/reference/python.md"


def _arguments(function):
    """Each argument, with its place where it may be given by position."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.KEYWORD_ONLY:
            yield each.name
        elif each.kind is each.POSITIONAL_OR_KEYWORD and each.name != "self":
            yield from (each.name, f"{place}:{each.name}")


def _members(thing):
    if not inspect.isclass(thing):
        return _arguments(thing) if inspect.isfunction(thing) else ()
    own = [base for base in thing.__mro__ if base.__module__.startswith("kype")]
    names = [name for base in own for name in vars(base) if not name.startswith(("_", "model_"))]
    if issubclass(thing, BaseModel):
        names += thing.model_fields
    elif dataclasses.is_dataclass(thing):
        names += [field.name for field in dataclasses.fields(thing) if not field.name.startswith("_")]
    return names


def _commands(name, command):
    if not isinstance(command, App):
        yield name, _arguments(command)
        return
    if command.default_command:
        yield name, _arguments(command.default_command)
    for word in command:
        if not word.startswith("-"):
            yield from _commands(f"{name} {word}", command[word])


def current():
    """Every public function, class and command, with its arguments or attributes."""
    found = {}
    for path in re.findall(r"(?m)^::: (\S+)", API_PAGE.read_text("utf-8")):
        home, _, last = path.rpartition(".")
        module = importlib.import_module(home if last[0].isupper() else path)
        for name in [last] if last[0].isupper() else module.__all__:
            found[f"{module.__name__}.{name}"] = set(_members(getattr(module, name)))
    for name in COMMANDS:
        for line, options in _commands(f"kype {name}", importlib.import_module(f"kype.cli.{name}").command):
            found[line] = set(options)
    return found


def promised():
    lines = (line.partition(" = ") for line in NAMES.read_text("utf-8").splitlines())
    return {name: set(members.split()[1:-1]) for name, _, members in lines}


if __name__ == "__main__":
    names = promised()
    for name, members in current().items():
        names[name] = names.get(name, set()) | members
    NAMES.write_text(
        "".join(f"{name} = ( {' '.join(sorted(names[name]))} )\n" for name in sorted(names)), "utf-8"
    )
