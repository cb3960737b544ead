"""From the rows of a FRAM table to checked arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from kype.errors import InputError
from kype.harvest.fram.names import Flags, Floats, Indices, Names
from kype.harvest.fram.storage.database import Database
from kype.harvest.fram.storage.schema import TABLES

LARGEST = 1e12
_MOST_SHOWN = 10


@dataclass
class Reader:
    """Reads the tables of one run and its base period, and keeps a note of each row that it sets aside."""

    database: Database
    owners: Mapping[str, int]  # RunID and BasePeriodID
    axes: Mapping[str, Names]  # by key column
    notes: list[str] = field(default_factory=list)

    def table(self, name: str, needed: bool = False) -> "Rows":
        layout = TABLES[name]
        owner = self.owners[layout.integers[0]]
        where = f"{self.database.name}, table {name}, {layout.owner} {owner}"
        stored = list(self.database.rows(name, owner))
        if needed and not stored:
            absent = "has no rows" if self.database.has(name) else "is missing"
            raise InputError(f"{where}: the table {absent}, and the model cannot run without it. Restore it.")
        try:
            values = np.array(stored, dtype=float).reshape(len(stored), len(layout.columns))
        except ValueError:
            raise InputError(
                *(
                    f"{where}, column {column}: {cell!r} is not a number. Correct it."
                    for row in stored
                    for column, cell in zip(layout.columns, row, strict=True)
                    if isinstance(cell, str | bytes)
                )
            ) from None
        keys = layout.integers[1:]
        axes = [self.axes[key] for key in keys]
        shape = tuple(len(axis) for axis in axes)
        at = values[:, 1 : len(layout.integers)] - [axis.first for axis in axes]
        inside = ((at >= 0) & (at < shape) & (at == np.floor(at))).all(axis=1)
        if not inside.all():
            ids = ", ".join(
                f"{key} {value:g}" for key, value in zip(keys, values[~inside][0, 1:], strict=False)
            )
            self.notes.append(
                f"{where}: {(~inside).sum():,} of its rows lie outside the base period and were not used. "
                f"The first has {ids}."
            )
        numbers = values[inside, len(layout.integers) :]
        flat = np.ravel_multi_index(tuple(at[inside].T.astype(np.intp)), shape)
        # Where a key repeats, FRAM keeps the last row.
        cells, from_end, of_row = np.unique(flat[::-1], return_index=True, return_inverse=True)
        kept = numbers[::-1][from_end]
        overruled = (np.nan_to_num(kept[of_row]) != np.nan_to_num(numbers[::-1])).any(axis=1)
        if overruled.any():
            self.notes.append(
                f"{where}: {overruled.sum():,} of its rows have the key of a later row and other values. "
                "The later row was used, as in FRAM."
            )
        columns = dict(zip(layout.numbers, kept.T, strict=True))
        return Rows(where, dict(zip(keys, axes, strict=True)), np.unravel_index(cells, shape), columns)


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of one run or base period in one table, a key at most once. An empty cell is NaN."""

    where: str
    axes: Mapping[str, Names]
    at: tuple[Indices, ...]
    columns: Mapping[str, Floats]

    def values(self, column: str, default: float = 0.0, low: float = 0.0, high: float = LARGEST) -> Floats:
        """A column by row. An empty cell takes the default, as a missing row does."""
        values = self.columns[column]
        limit = f"between {low:g} and {high:g}" if high < LARGEST else f"a usable number of {low:g} or more"
        self.refuse((values < low) | (values > high), column, f"is not {limit}. Correct it.")
        return np.where(np.isnan(values), default, values)

    def array(self, column: str, default: float = 0.0, low: float = 0.0, high: float = LARGEST) -> Floats:
        """A column by the table's keys."""
        return self.spread(self.values(column, default, low, high), default)

    def spread(self, values: Floats, default: float = 0.0) -> Floats:
        array = np.full([len(axis) for axis in self.axes.values()], default, dtype=float)
        array[self.at] = values
        return array

    def refuse(self, bad: Flags, column: str, complaint: str) -> None:
        problems = []
        for row in np.flatnonzero(bad)[:_MOST_SHOWN]:
            keys = zip(self.axes.items(), self.at, strict=True)
            place = ", ".join(f"{key} {at[row] + axis.first}" for (key, axis), at in keys)
            value = self.columns[column][row]
            shown = "an empty cell" if np.isnan(value) else f"{value:g}"
            problems.append(f"{self.where}, {place}, column {column}: {shown} {complaint}")
        if bad.sum() > _MOST_SHOWN:
            problems.append(
                f"{self.where}, column {column}: and {bad.sum() - _MOST_SHOWN:,} more like these."
            )
        if problems:
            raise InputError(*problems)
