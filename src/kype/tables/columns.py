"""A column, declared once with its kind, unit and range."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypedDict, Unpack

from kype.tables.quantities import FIRST_YEAR, LAST_YEAR

Kind = Literal["fish", "fraction", "number", "integer", "year", "text", "flag"]

# No count of anything in a fishery comes near this, and its square is still a finite number.
LARGEST = 1e15


class Options(TypedDict, total=False):
    """The attributes of a Column that its constructors pass on."""

    aliases: Sequence[str]
    required: bool
    blank: bool
    low: float
    high: float
    unit: str
    choices: Sequence[str]
    verbatim: bool
    description: str


@dataclass(frozen=True)
class Column:
    """What a column holds.

    Attributes:
        name: Its name in the frame that is read, and its preferred header.
        kind: Fish are scaled from thousands or millions, and fractions from percent.
        aliases: Other headers, best first. Letter case, spacing and punctuation never matter.
        required: Whether the table must have it.
        blank: Whether a cell may be empty. By default, only in a column that is not required.
        low: The least value allowed.
        high: The greatest value allowed.
        unit: A unit of measure. A header that names another unit of the same quantity is refused.
        choices: The words that a text column may hold, if it is so limited.
        verbatim: Whether text is a code, whose inner spaces matter and which has no footnote marks.
        description: What it means, for messages.
    """

    name: str
    kind: Kind
    aliases: Sequence[str] = ()
    required: bool = True
    blank: bool | None = None
    low: float = -LARGEST
    high: float = LARGEST
    unit: str = ""
    choices: Sequence[str] = ()
    verbatim: bool = False
    description: str = ""

    @property
    def may_be_blank(self) -> bool:
        return not self.required if self.blank is None else self.blank

    @property
    def numeric(self) -> bool:
        return self.kind not in ("text", "flag")

    @classmethod
    def fish(cls, name: str, **options: Unpack[Options]) -> Self:
        options.setdefault("low", 0)
        return cls(name, "fish", **options)

    @classmethod
    def fraction(cls, name: str, **options: Unpack[Options]) -> Self:
        options.setdefault("low", 0)
        options.setdefault("high", 1)
        return cls(name, "fraction", **options)

    @classmethod
    def year(cls, name: str = "year", **options: Unpack[Options]) -> Self:
        options.setdefault("low", FIRST_YEAR)
        options.setdefault("high", LAST_YEAR)
        return cls(name, "year", **options)

    @classmethod
    def number(cls, name: str, **options: Unpack[Options]) -> Self:
        return cls(name, "number", **options)

    @classmethod
    def integer(cls, name: str, **options: Unpack[Options]) -> Self:
        return cls(name, "integer", **options)

    @classmethod
    def text(cls, name: str, **options: Unpack[Options]) -> Self:
        return cls(name, "text", **options)

    @classmethod
    def flag(cls, name: str, **options: Unpack[Options]) -> Self:
        return cls(name, "flag", **options)
