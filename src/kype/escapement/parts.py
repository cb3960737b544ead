"""What each source of estimates hands to the study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kype.document import Block, Field
from kype.errors import InputError
from kype.escapement.sources import YEAR_ALIASES, Reader, TableFile
from kype.tables import Column, Table

YEAR = Field("year", "Year", "year")


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    """A step's result for each year (the index), its working row by row, and its section of the report."""

    years: pd.DataFrame
    working: pd.DataFrame
    blocks: Sequence[Block]


def read_years(
    reader: Reader, file: TableFile, columns: Sequence[Column], key: Sequence[str] = (), **options: Any
) -> Table:
    """A table with a year for each row: its own, or else the study's."""
    year = Column.year("year", aliases=YEAR_ALIASES, required=False, blank=False)
    table = reader.read(file, [year, *columns], key=["year", *key], **options)
    if "year" not in table.frame:
        if reader.study.settings.year is None:
            raise InputError(
                f"{table.name} has no column 'year'. Add one or, for a single year, put year = 2015 in the study."
            )
        table.frame.insert(0, "year", reader.study.settings.year)
        if not key and len(table.frame) > 1:
            raise InputError(f"{table.name} has several rows but no column 'year'. Add one.")
    return table


def refuse(table: Table, rows: "pd.Series[bool]", column: str, complaint: str) -> None:
    if rows.any():
        raise InputError(*(table.problem(row, column, complaint) for row in rows.index[rows]))
