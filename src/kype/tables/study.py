"""A study: a TOML file of settings, and the files that it names."""

import hashlib
import os
import re
import tomllib
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, cast

from pydantic import BaseModel

from kype.errors import InputError
from kype.provenance import Input
from kype.tables.files import MEGABYTE, decode, read_bytes, require_allowed
from kype.tables.grid import split_sheet
from kype.tables.layout import Columns, Header
from kype.tables.reader import Table, announce, read, watching
from kype.tables.settings import Model, validate

FORMAT = 1
MOST_BYTES = 2 * MEGABYTE

Held = TypeVar("Held", bound=BaseModel, covariant=True)
Value = TypeVar("Value")

_CURES = (
    ("[\u2018\u2019\u201c\u201d]", 'Use straight quotation marks ("), not curly ones.'),
    (r"\\", "Write a path with / and not with a backslash."),
    (r"=\s*[\d.]+\s*%", "Write a rate as a fraction: 0.45 for 45%."),
    (r"=\s*\d+,\d", "Write a number with no comma: 12400 or 12_400, and 0.45."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*\.\d", "Write a zero before the decimal point: 0.45."),
    (r"=\s*(?!true|false)[A-Za-z]", 'Put text in quotation marks: name = "Alder Creek".'),
)


@dataclass(frozen=True, eq=False)
class Study(Generic[Held]):
    """Settings, the folder that their paths start from, and a record of every file read for them.

    `memo` is where `remembered` keeps its values. A caller that keeps it makes the next run quicker.
    """

    settings: Held
    folder: Path
    name: str = "the study"
    inputs: list[Input] = field(default_factory=list)
    memo: dict[str, Any] = field(default_factory=dict, repr=False)
    _reads: list[tuple[Path, Input]] = field(default_factory=list, repr=False)

    def path(self, reference: str) -> Path:
        """The file that the study names."""
        path = self.folder / reference.replace("\\", "/")
        require_allowed(split_sheet(path)[0])
        return path

    def table(
        self,
        reference: str,
        columns: Columns,
        *,
        key: Sequence[str] = (),
        headers: Mapping[str, str | None] | None = None,
        allow_empty: bool = False,
    ) -> Table:
        """Read a table that the study names, as `tables.read` does, and record it."""
        table = read(self.path(reference), columns, key=key, headers=headers, allow_empty=allow_empty)
        self._record(split_sheet(self.path(reference))[0], table.input)
        return table

    def remembered(self, slot: str, arguments: object, compute: Callable[[], Value]) -> Value:
        """What `compute` gave last time, unless its arguments or a table that it read have changed since."""
        arguments = (self.folder, arguments)
        kept: _Kept | None = self.memo.get(slot)
        if kept and kept.arguments == arguments and all(_unchanged(*each) for each in kept.reads):
            announce(kept.headers)
            for each in kept.reads:
                self._record(*each)
        else:
            start = len(self._reads)
            with watching() as headers:
                value = compute()
            kept = self.memo[slot] = _Kept(
                arguments, list(dict.fromkeys(self._reads[start:])), headers, value
            )
        return cast("Value", kept.value)

    def _record(self, path: Path, origin: Input) -> None:
        self._reads.append((path, origin))
        if origin not in self.inputs:
            self.inputs.append(origin)


class _Kept(NamedTuple):
    arguments: object
    reads: list[tuple[Path, Input]]
    headers: list[Header]
    value: object


def _unchanged(path: Path, origin: Input) -> bool:
    return hashlib.sha256(read_bytes(path)).hexdigest() == origin.sha256


def load_study(
    source: str | os.PathLike[str] | Mapping[str, Any],
    model: type[Model],
    folder: str | os.PathLike[str] = ".",
) -> Study[Model]:
    """Load a TOML file, the `study.toml` in a folder, or the same keys, as the settings that `model` declares.

    Args:
        folder: Where the paths among keys start from. A file's start from the file.
    """
    if isinstance(source, Mapping):
        keys = {key: value for key, value in source.items() if (key, value) != ("format", FORMAT)}
        return Study(validate(model, keys, "The study"), Path(folder))
    path = Path(source)
    require_allowed(path)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        path = path / "study.toml"
    values, origin = read_toml(path)
    if "format" not in model.model_fields:
        del values["format"]
    return Study(validate(model, values, path.name), path.parent, path.name, [origin])


def read_toml(path: Path) -> tuple[dict[str, Any], Input]:
    """The keys of a TOML file whose `format` this version of kype reads."""
    if re.fullmatch(r"\.(csv|tsv|gz|xls[xmb]?|ods)", path.suffix.lower()):
        raise InputError(
            f"{path.name} is a table, where a TOML file of settings is needed. See `kype example`."
        )
    content = read_bytes(path, MOST_BYTES)
    text = unicodedata.normalize("NFC", decode(content, path.name).replace("\u00a0", " "))
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_problem(path.name, text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path.name} holds a value that is too long or too deeply nested.") from None
    found = values.get("format")
    if found is None:
        raise InputError(f"{path.name} does not state its format. Make its first line: format = {FORMAT}")
    if type(found) is int and found > FORMAT:
        raise InputError(
            f"{path.name} is in format {found}, which needs a newer kype. This one reads {FORMAT}."
        )
    if found not in (FORMAT, str(FORMAT)):
        raise InputError(f"{path.name}: format {found!r} is not known. Write: format = {FORMAT}")
    return values | {"format": FORMAT}, Input(path.name, hashlib.sha256(content).hexdigest())


def _syntax_problem(name: str, text: str, message: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    if place is None:
        return f"{name} is not valid TOML: {message}. Check that each quotation mark and bracket is closed."
    line = text.split("\n")[int(place[1]) - 1].strip()[:120]
    cure = next((cure for sign, cure in _CURES if re.search(sign, line)), "Correct that line.")
    if re.search("overwrite|twice", message):
        cure = "This key or heading is given twice. Keep one."
    return f"{name}, line {place[1]}: `{line}` is not valid TOML ({message[: place.start()].lower()}). {cure}"
