"""Names that people spell in more than one way."""

import re
import unicodedata

from kype.errors import InputError
from kype.tables import Table


def spelling(name: str) -> str:
    """The form in which two ways of typing a stock's id or name, or a kind of rate, are equal."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def require_one_spelling(table: Table, column: str) -> None:
    """`Lower` and `lower.` would otherwise count as two reaches, fisheries or stocks."""
    first: dict[str, tuple[object, str]] = {}
    problems = []
    for row, name in table.frame[column].dropna().drop_duplicates().items():
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".,;")
        earlier, spelling = first.setdefault(key, (row, name))
        if spelling != name:
            problems.append(
                table.problem(
                    row, column, f"'{name}' is spelled '{spelling}' in row {earlier}. Use one spelling."
                )
            )
    if problems:
        raise InputError(*problems)
