"""Controls that change the keys of a study's TOML file, and leave its comments and order as they are."""

from collections.abc import Callable, Mapping, MutableMapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from kype import tables
from kype.app.controls import Control
from kype.app.sheets import text_in
from kype.app.study import Edit, Study
from kype.errors import InputError

Values = Mapping[str, Any]


def keys_of(study: Study, name: str | None = None) -> dict[str, Any]:
    """The keys of a study's file; none if it cannot be read, which its job reports."""
    with suppress(InputError), tables.confined(study.folder):
        return tables.read_toml(study.folder / (name or study.input))[0]
    return {}


def new_file(name: str, values: Values) -> dict[str, bytes]:
    return {name: tomlkit.dumps({"format": 1, **values}).encode()}


def rewritten(study: Study, says: str, change: Callable[[Any], None], name: str | None = None) -> Edit:
    """The edit that `change` makes to a study's file, which it gets as a dictionary."""
    name = name or study.input
    keys = tables.read_toml(study.folder / name)[0]
    try:
        document = tomlkit.parse(text_in(study.folder / name))
    except TOMLKitError:
        # kype's own reader forgives more, such as the no-break spaces of pasted text.
        document = tomlkit.parse(tomlkit.dumps(keys))
    try:
        change(document)
    except (TypeError, AttributeError, KeyError):
        raise InputError(
            f"{name} holds a plain value where a section is needed. Mend it under Inputs first."
        ) from None
    return Edit(says=says, files={name: tomlkit.dumps(document).encode()})


def put(table: MutableMapping[str, Any], values: Values) -> None:
    """Set some keys. None removes one."""
    for key, value in values.items():
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value


def swap_entries(table: Any, key: str, old: Callable[[Values], bool], new: Sequence[Values]) -> None:
    """In a list such as `[[rule]]`, take out the old entries and add the new at the end."""
    if key not in table:
        if not new:
            return
        table[key] = tomlkit.aot()
    for position in reversed([place for place, entry in enumerate(table[key]) if old(entry)]):
        del table[key][position]
    for entry in new:
        item = tomlkit.item(dict(entry))
        item.trivia.indent = "\n"
        table[key].append(item if isinstance(table[key], AoT) else dict(entry))


@dataclass(frozen=True)
class Keys:
    """One section of a study's file: the values in force there, and how to set them."""

    values: Values
    setter: Callable[[Any, Values], None] = put
    file: str | None = None

    def edit(self, study: Study, says: str, values: Values) -> Edit:
        return rewritten(study, says, lambda document: self.setter(document, values), self.file)

    def choice(
        self,
        key: str,
        label: str,
        choices: Mapping[str, str],
        default: str = "",
        read: Callable[[str], Any] = str,
    ) -> Control:
        value = str(self.values.get(key, default))
        every = choices if value in choices else {**choices, value: value}

        def change(study: Study, chosen: str) -> Edit:
            return self.edit(study, f"{label}: {every[chosen]}", {key: read(chosen) if chosen else None})

        return Control("choice", key, label, change, value, every)

    def share(self, key: str, label: str, shares: Sequence[float], default: float) -> Control:
        return self.choice(
            key, label, {str(share): f"{100 * share:g}%" for share in shares}, str(default), float
        )

    def entry(
        self, key: str, label: str, read: Callable[[str], Any] = str, placeholder: str = "", hint: str = ""
    ) -> Control:
        """Emptying it brings back the default."""
        value = self.values.get(key, "")

        def change(study: Study, typed: str) -> Edit:
            typed = typed.strip()
            return self.edit(
                study, f"{label}: {typed or 'the default'}", {key: read(typed) if typed else None}
            )

        shown = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        return Control("entry", key, label, change, shown, placeholder=placeholder, hint=hint)

    def switch(self, key: str, label: str) -> Control:
        def change(study: Study, on: str) -> Edit:
            return self.edit(study, f"{label}: {'yes' if on else 'no'}", {key: bool(on)})

        return Control("switch", key, label, change, "yes" * bool(self.values.get(key)))


def listed(typed: str) -> list[str]:
    """Words typed with commas between them."""
    return [word.strip() for word in typed.split(",") if word.strip()]
