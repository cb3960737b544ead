"""What a page may show beside a Document's blocks. A control carries the function that answers it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from kype import tables
from kype.app.study import Edit, Option, Study
from kype.document import Block, Chart
from kype.errors import InputError

Change = Callable[[Study, str], Edit]
Kind = Literal["choice", "entry", "switch", "button", "primary", "tab", "text"]


@dataclass(frozen=True, eq=False)
class Control:
    """One widget. `change` gets the study and what was typed or chosen, and may raise InputError.

    Attributes:
        choices: A choice's values, and the words for each.
        placeholder: What holds while an entry is empty.
        problems: The faults whose cause is this control's value.
        changed: Whether to mark it as differing from the original.
    """

    kind: Kind
    key: str
    label: str
    change: Change
    value: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    placeholder: str = ""
    hint: str = ""
    problems: Sequence[str] = ()
    changed: bool = False


@dataclass(frozen=True, eq=False)
class Cells:
    """A table with controls among its cells. The first cell of a row is its heading."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Control | str]]
    style: Literal["numbers", "sheet", "words"] = "numbers"
    header_row: int | None = None


@dataclass(frozen=True, eq=False)
class Pickable:
    """A chart in which a click on a mark sends that mark's `field` to a control."""

    chart: Chart
    field: str
    control: Control


@dataclass(frozen=True, eq=False)
class Group:
    """Parts that belong together, and how they are laid out."""

    title: str
    parts: Sequence["Part"]
    style: Literal["stack", "columns", "line", "chips", "folded", "notice"] = "stack"


Part = Block | Control | Cells | Pickable | Group


def controls_in(parts: Iterable[Part | str]) -> Iterator[Control]:
    for part in parts:
        if isinstance(part, Control):
            yield part
        elif isinstance(part, Pickable):
            yield part.control
        elif isinstance(part, Group):
            yield from controls_in(part.parts)
        elif isinstance(part, Cells):
            yield from controls_in(cell for row in part.rows for cell in row)


def view_choice(name: str, label: str, choices: Mapping[str, str], value: str) -> Control:
    """A choice of what to look at."""
    return Control("choice", name, label, lambda _, chosen: Edit(view={name: chosen}), value, choices)


def option_choice(
    study: Study,
    name: str,
    label: str,
    choices: Mapping[str, str],
    default: str = "",
    read: Callable[[str], Option] = str,
) -> Control:
    """A choice among the values of one of the command's options."""
    value = study.text(name, default)
    choices = choices if value in choices else {**choices, value: value}

    def change(_: Study, chosen: str) -> Edit:
        return Edit(says=f"{label}: {choices[chosen]}", options={name: read(chosen) if chosen else None})

    return Control("choice", name, label, change, value, choices)


def option_entry(
    study: Study, name: str, label: str, read: Callable[[str], Option], placeholder: str = "", hint: str = ""
) -> Control:
    """An entry for one of the command's options. Emptying it brings back the default."""

    def change(_: Study, typed: str) -> Edit:
        typed = typed.strip()
        return Edit(says=f"{label}: {typed or 'the default'}", options={name: read(typed) if typed else None})

    return Control(
        "entry", name, label, change, ", ".join(study.words(name)), placeholder=placeholder, hint=hint
    )


def level_choice(study: Study, default: float = 0.9) -> Control:
    return share_choice(study, "level", "Interval", (0.5, 0.8, 0.9, 0.95), default)


def share_choice(study: Study, name: str, label: str, shares: Iterable[float], default: float) -> Control:
    choices = {str(share): f"{100 * share:g}%" for share in sorted({*shares, default})}
    return option_choice(study, name, label, choices, str(default), float)


def task_button(task: str, label: str, hint: str = "") -> Control:
    return Control("primary", task, label, lambda *_: Edit(says=label, task=task), hint=hint)


def amount(typed: str, what: str = "This entry") -> float:
    """A number of zero or more, as people type it."""
    value = tables.typed_number(typed, what)
    if value < 0 or "%" in typed:
        raise InputError(
            f"{what}: '{typed}' is not an amount. Give a number, zero or more, with no percent sign."
        )
    return int(value) if float(value).is_integer() else value


def whole(typed: str) -> int:
    value = amount(typed)
    if not isinstance(value, int):
        raise InputError(f"'{typed}' is not a whole number. Leave out its decimals.")
    return value


def percentage(typed: str, what: str = "This entry") -> float:
    """The fraction meant by an entry that is labeled as a percentage, with or without its sign."""
    value = tables.typed_number(f"{typed.strip().removesuffix('%')}%", what)
    if not 0 <= value <= 1:
        raise InputError(f"{what}: {typed} is not between 0 and 100. Give a percentage, such as 15.")
    return value
