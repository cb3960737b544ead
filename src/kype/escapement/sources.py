"""The tables that a study names, under the user's own headers, and tables with a column for each age."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator, Field

from kype.errors import InputError, suggest
from kype.tables import Column, Settings, Study, Table
from kype.tables.ages import Age, require_european, split_ages, total_ages
from kype.tables.spelling import require_one_spelling

YEAR_ALIASES = ("return_year", "run_year", "spawn_year")
YEAR = Column.year("year", aliases=YEAR_ALIASES)


class TableFile(Settings):
    table: str = Field(description="A CSV file, or a sheet as book.xlsx#Sheet.")
    columns: dict[str, str] = Field({}, description='Your own headers, such as { year = "Return Yr" }.')


def as_table(value: object) -> object:
    return {"table": value} if isinstance(value, str) else value


def as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


TableName = Annotated[TableFile, BeforeValidator(as_table)]
Names = Annotated[tuple[str, ...], BeforeValidator(as_list)]


@dataclass(frozen=True)
class Reader:
    """Reads a study's tables, and keeps the warnings that they and the analysis raise."""

    study: Study[Any]
    notes: list[str] = field(default_factory=list)

    def read(
        self,
        file: TableFile,
        columns: Sequence[Column],
        *,
        key: Sequence[str] = (),
        more: Callable[[list[str]], Sequence[Column]] = lambda header: (),
        headers: dict[str, str] | None = None,
    ) -> Table:
        """`more` adds or replaces columns according to the header; `headers` those that a setting names."""
        known = [column.name for column in columns if column.name not in (headers or {})]
        if unknown := [name for name in file.columns if name not in known]:
            raise InputError(
                f"{self.study.name}: `columns` for {file.table} names '{unknown[0]}', which kype does not read "
                f"from that table.{suggest(unknown[0], known)} It reads: {', '.join(known)}."
            )
        table = self.study.table(
            file.table,
            lambda header: list({c.name: c for c in (*columns, *more(header))}.values()),
            key=key,
            headers=file.columns | (headers or {}),
        )
        for column in columns:
            if column.kind == "text" and column.name in table.frame:
                require_one_spelling(table, column.name)
        self.notes.extend(note for note in table.notes if note not in self.notes)
        return table


@dataclass(frozen=True)
class AgeColumns:
    """Headers such as `age_3`, `Scales age 3`, `rate_age4_to_6`, or `age 1.3` in European notation.

    Attributes:
        prefixes: The words that may stand beside the age; "" for none.
        make: The constructor of each column, such as `Column.fraction`.
    """

    prefixes: tuple[str, ...]
    make: Callable[..., Column]

    def _ages(self, header: list[str]) -> dict[str, Age]:
        return {text: age for text, (words, age) in split_ages(header).items() if words in self.prefixes}

    def __call__(self, header: list[str]) -> list[Column]:
        return [self.make(text, blank=True) for text in self._ages(header)]

    def wide(self, table: Table, *, additive: bool) -> pd.DataFrame:
        """A column for each age. Counts or shares of one total age add up; a rate serves each age of its range."""
        columns = self._ages(list(table.frame.columns))
        (total_ages if additive else require_european)(table.name, columns)
        by_age: dict[int, pd.Series[float]] = {}
        for header, ages in columns.items():
            values = table.frame[header].astype(float)
            for age in range(ages.youngest, ages.oldest + 1):
                if age in by_age and not additive:
                    raise InputError(f"{table.name}, column '{header}': give each age one column of its own.")
                by_age[age] = by_age[age].add(values, fill_value=0) if age in by_age else values
        return pd.DataFrame(by_age, index=table.frame.index).sort_index(axis=1)

    def require(self, table: Table, *, additive: bool) -> pd.DataFrame:
        wide = self.wide(table, additive=additive)
        if wide.columns.empty:
            example = f"{self.prefixes[0]}_age_3".lstrip("_")
            raise InputError(f"{table.name} has no column for each age. Name them as in '{example}'.")
        return wide
