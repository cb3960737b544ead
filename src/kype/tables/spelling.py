"""Names that a table spells in two ways."""

import unicodedata

from kype.errors import InputError
from kype.tables import Table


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
