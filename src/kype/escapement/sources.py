"""The tables that a study names, under the user's own headers, and tables with a column for each age."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator, Field

from kype import tables
from kype.errors import InputError, suggest
from kype.tables import Column, Settings, Study, Table
from kype.tables.spelling import require_one_spelling

YEAR_ALIASES = ("return_year", "run_year", "spawn_year")
YEAR = Column.year("year", aliases=YEAR_ALIASES)
_AGE = re.compile(r"(?:(?P<what>\w+?)_?)?age_?(?P<age>\d\d?)(?:_to_(?P<last>\d\d?)|_(?P<salt>\d))?")

_DASH = r"(?<=\d)\s*[-\u2013]\s*(?=\d)"
_AGE_WITHIN = re.compile(
    r"(?:(?P<before>\w+)_)?age_?(?P<age>\d\d?)(?:_(?P<salt>\d))?(?:_(?!to_|and_)(?P<after>[a-z]\w*))?"
)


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


def split_age(header: str) -> tuple[str, int | None]:
    """What a column counts, and of what total age: ("sport", 3) for `Sport age 3`, ("", 5) for `1.3`."""
    name = re.sub(r"^(?=\d\d?(_\d)?$)", "age_", tables.plain_name(header))
    found = _AGE_WITHIN.fullmatch(name)
    if found is None or re.search(_DASH, header):
        return header, None
    what = "_".join(filter(None, found.group("before", "after")))
    return what, int(found["age"]) + (int(found["salt"]) + 1 if found["salt"] else 0)


@dataclass(frozen=True)
class AgeColumns:
    """Headers such as `age_3`, `Scales age 3`, `rate_age4_to_6`, or `age 1.3` in European notation.

    Attributes:
        prefixes: The words that may stand before "age"; "" for none.
        make: The constructor of each column, such as `Column.fraction`.
    """

    prefixes: tuple[str, ...]
    make: Callable[..., Column]

    def ages(self, name: str) -> Sequence[int]:
        found = _AGE.fullmatch(name)
        if found is None or (found["what"] or "") not in self.prefixes:
            return ()
        age = int(found["age"])
        return [age + int(found["salt"]) + 1] if found["salt"] else range(age, int(found["last"] or age) + 1)

    def __call__(self, header: list[str]) -> list[Column]:
        # `Age 4-6` is a range, though its plain name is that of the European age 4.6.
        names = {tables.plain_name(re.sub(_DASH, " to ", text)): text for text in header if text}
        return [
            self.make(name, aliases=(text,), blank=True) for name, text in names.items() if self.ages(name)
        ]

    def wide(self, table: Table, *, additive: bool) -> pd.DataFrame:
        """A column for each age. Counts or shares of one total age add up; a rate serves each age of its range."""
        by_age: dict[int, pd.Series[float]] = {}
        for name in table.frame.columns:
            ages, values = self.ages(name), table.frame[name]
            if ages and (len(ages) > 1 if additive else any(age in by_age for age in ages)):
                raise InputError(
                    f"{table.name}, column '{table.headers[name]}': give each age one column of its own."
                )
            for age in ages:
                by_age[age] = (
                    by_age[age].add(values.astype(float), fill_value=0)
                    if age in by_age
                    else values.astype(float)
                )
        return pd.DataFrame(by_age, index=table.frame.index).sort_index(axis=1)

    def require(self, table: Table, *, additive: bool) -> pd.DataFrame:
        wide = self.wide(table, additive=additive)
        if wide.columns.empty:
            example = f"{self.prefixes[0]}_age_3".lstrip("_")
            raise InputError(f"{table.name} has no column for each age. Name them as in '{example}'.")
        return wide
