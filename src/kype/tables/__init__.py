"""Reading users' files: one reader for every table, and one loader for every study."""

from kype.tables.columns import Column
from kype.tables.files import confined, decode, read_bytes, require_allowed
from kype.tables.grid import Grid, Source, read_grid
from kype.tables.headers import plain_name
from kype.tables.numbers import typed_number
from kype.tables.reader import Table, read, watching
from kype.tables.settings import Settings, validate
from kype.tables.study import Study, load_study, read_toml

__all__ = [
    "Column",
    "Grid",
    "Settings",
    "Source",
    "Study",
    "Table",
    "confined",
    "decode",
    "load_study",
    "plain_name",
    "read",
    "read_bytes",
    "read_grid",
    "read_toml",
    "require_allowed",
    "typed_number",
    "validate",
    "watching",
]
