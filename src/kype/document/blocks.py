"""The five kinds of block, and the Document that lists them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol

import pandas as pd

from kype.document import show, theme
from kype.document.plain import plain
from kype.provenance import Provenance

if TYPE_CHECKING:
    import altair as alt


@dataclass(frozen=True)
class Heading:
    """A heading of level 2 to 4. Level 1 is the document's title. A table's rows may link to its anchor."""

    text: str
    level: int = 2
    anchor: str | None = None


@dataclass(frozen=True)
class Text:
    """A paragraph: the answer (`lead`), a sentence for a methods section (`method`), or small print (`note`)."""

    text: str
    role: Literal["lead", "body", "method", "note"] = "body"


@dataclass(frozen=True)
class Caution:
    """A warning, placed beside the number that it concerns. `about` names that number where it stands alone."""

    text: str
    about: str | None = None

    def __str__(self) -> str:
        return f"{self.about}: {self.text}" if self.about else self.text


@dataclass(frozen=True)
class Field:
    """How a table shows one column of its frame.

    Attributes:
        name: The frame's column.
        label: Its heading, with its unit.
        style: How its numbers are printed.
        digits: Decimal places, if not the style's usual.
        link: Another column, holding the anchor of the heading to which each cell links.
        alert: Another column, true where this one's cell should stand out.
        terminal: Whether a terminal, which is narrow, shows it too.
    """

    name: str
    label: str
    style: show.Style = "text"
    digits: int | None = None
    link: str | None = None
    alert: str | None = None
    terminal: bool = True

    @property
    def numeric(self) -> bool:
        return self.style not in ("text", "flag")


@dataclass(frozen=True, eq=False)
class Table:
    """A table. A report shows its fields; its CSV file holds the whole frame, unrounded.

    Attributes:
        name: The name of its CSV file and sheet.
        caption: What it holds.
        frame: Its values. The index is not used.
        fields: The columns to show. By default, all.
        shown: False for a table that is only saved, such as draws.
        saved: False for a table that is only shown, because a saved one holds the same numbers.
        group: A column whose values head runs of rows.
        search: Whether a page gives it a search box.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    fields: Sequence[Field] = ()
    shown: bool = True
    saved: bool = True
    group: str | None = None
    search: bool = False

    def __post_init__(self) -> None:
        if not self.fields:
            object.__setattr__(self, "fields", [usual_field(self.frame, name) for name in self.frame.columns])

    def rows(self, most: int | None = None) -> Iterator[tuple[dict[Any, Any], list[str]]]:
        """Each row's values, and the text of its fields."""
        for row in self.frame.iloc[:most].to_dict("records"):
            yield row, [show.cell(row[each.name], each.style, each.digits) for each in self.fields]


def usual_field(frame: pd.DataFrame, name: str) -> Field:
    """How a column is shown when nothing is said of it."""
    styles: dict[str, show.Style] = {"b": "flag", "i": "integer", "u": "integer", "f": "number"}
    style = styles.get(frame[name].dtype.kind, "text")
    label = str(name).replace("_", " ").capitalize()
    return Field(name, label, "year" if style != "text" and label.lower().endswith("year") else style)


class Drawing(Protocol):
    def to_dict(self, *, validate: bool = ...) -> dict[str, Any]: ...


@dataclass(frozen=True, eq=False)
class Chart:
    """A picture. `draw` gives an altair chart or a Vega-Lite dictionary, and is called only when it is shown."""

    name: str
    caption: str
    draw: Callable[[], Drawing | Mapping[str, Any]]

    def spec(self) -> dict[str, Any]:
        """The chart as Vega-Lite, in kype's theme."""
        drawn = self.draw()
        if not isinstance(drawn, Mapping):
            import altair as alt

            with alt.data_transformers.disable_max_rows(), alt.theme.enable("none"):
                drawn = drawn.to_dict(validate=False)
        spec: dict[str, Any] = plain(drawn)
        spec.pop("$schema", None)
        own = spec.get("config", {})
        merged = {
            key: theme.CONFIG.get(key, {}) | value for key, value in own.items() if isinstance(value, dict)
        }
        return spec | {"config": theme.CONFIG | own | merged}

    def altair(self) -> alt.TopLevelMixin:
        import altair as alt

        return alt.Chart.from_dict(self.spec())


Block = Heading | Text | Caution | Table | Chart


@dataclass(frozen=True, kw_only=True, eq=False)
class Document:
    """A report.

    Attributes:
        title: What it is.
        summary: The answer in a sentence and a table. The terminal prints only this.
        details: The pictures, then the working.
        result: What scripts read, as the JSON's `result`.
        provenance: What it was computed from.
        files: The text of other files, by name, that an output folder gets.
        passed: False where a check found a mismatch or no plan is feasible.
    """

    title: str
    summary: Sequence[Block]
    details: Sequence[Block] = ()
    result: Mapping[str, object] = field(default_factory=dict)
    provenance: Provenance = field(default_factory=Provenance)
    files: Mapping[str, str] = field(default_factory=dict)
    passed: bool = True

    @property
    def blocks(self) -> list[Block]:
        return [*self.summary, *self.details]

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(str(block) for block in self.blocks if isinstance(block, Caution)))

    @property
    def charts(self) -> list[Chart]:
        return [block for block in self.blocks if isinstance(block, Chart)]

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]
