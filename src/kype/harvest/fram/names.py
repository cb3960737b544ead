"""Stocks, fisheries, steps and ages: from what the user calls them to positions in arrays."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kype.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Selection = int | str | Sequence[int | str] | None


def as_id(item: int | str) -> int | None:
    """The id that an item is, however a spreadsheet wrote it (3, 3.0, 3E+00). None for a name."""
    if not isinstance(item, str):
        return int(item)
    written = re.fullmatch(r"\s*\d{1,9}(\.\d{0,15})?([eE]\+?0?\d)?\s*", item)
    return int(float(item)) if written and float(item).is_integer() else None


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


@dataclass(frozen=True)
class Names:
    """One axis of the model. The item at position i has the id `first + i`."""

    kind: str
    short: tuple[str, ...]
    long: tuple[str, ...]
    first: int = 1

    def __len__(self) -> int:
        return len(self.long)

    def __getitem__(self, position: int | np.integer) -> str:
        return self.long[position]

    @property
    def ids(self) -> Indices:
        return np.arange(self.first, self.first + len(self))

    def select(self, selection: Selection = None) -> Indices:
        """Positions of ids or names. None and "all" mean all; stocks may be "marked" or "unmarked"."""
        if selection is None:
            return np.arange(len(self))
        items = [selection] if isinstance(selection, str | int | np.integer) else selection
        found = [position for item in items for position in self._find(item)]
        return np.array(list(dict.fromkeys(found)), dtype=np.intp)

    def one(self, item: int | str) -> int:
        """The position of a single id or name."""
        found = self._find(item)
        if len(found) != 1:
            raise InputError(f"'{item}' stands for {len(found)} of them. Name one {self.kind}.")
        return found[0]

    def typed(self, cell: str) -> list[str]:
        """The items in a table's cell: one name, ids apart by spaces or commas, or names by semicolons."""
        if _plain(cell) in self._positions:
            return [cell]
        ids = cell.replace(",", " ").replace(";", " ").split()
        return ids if None not in map(as_id, ids) else [i for i in cell.split(";") if i.strip()]

    def _find(self, item: int | str) -> list[int]:
        if (number := as_id(item)) is not None:
            if not self.first <= number < self.first + len(self):
                raise InputError(
                    f"There is no {self.kind} {item}. This run has {self.first} to {self.ids[-1]}."
                )
            return [number - self.first]
        name = _plain(str(item))
        if name == "all":
            return list(range(len(self)))
        if self.kind == "stock" and name in ("unmarked", "marked"):
            return list(range(name == "marked", len(self), 2))
        found = self._positions.get(name, [])
        if len(found) > 1:
            ids = " and ".join(str(position + self.first) for position in found)
            raise InputError(f"'{item}' is the name of {self.kind} {ids}. Use the id.")
        if not found:
            near = difflib.get_close_matches(name, self._positions, n=3, cutoff=0.5)
            guesses = " or ".join(dict.fromkeys(f"'{self[self._positions[n][0]]}'" for n in near))
            cure = f"Did you mean {guesses}?" if near else "`kype harvest runs --run N` lists the names."
            raise InputError(f"There is no {self.kind} named '{item}'. {cure}")
        return found

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, names in enumerate(zip(self.short, self.long, strict=True)):
            for name in {_plain(name) for name in names}:
                positions.setdefault(name, []).append(position)
        return positions
