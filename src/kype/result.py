"""What every result can do, given that it can describe itself as a Document."""

from __future__ import annotations

import html
import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from kype import render
from kype.document import Document
from kype.errors import InputError, suggest

if TYPE_CHECKING:
    import altair as alt

# Called with (done, total) during a long job. An exception raised in it stops the job.
Progress = Callable[[int, int], None]


class Result(ABC):
    """The result of an analysis."""

    @abstractmethod
    def document(self) -> Document:
        """The report."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The main table, unrounded."""

    def summary(self) -> str:
        """The answer, its table and its warnings, as the command line prints them."""
        return render.to_text(self.document())

    def plot(self, name: str | None = None) -> alt.TopLevelMixin:
        """One of the report's charts by name, or its first."""
        charts = {chart.name: chart for chart in self.document().charts}
        if not charts:
            raise InputError("This result has no chart.")
        if name is not None and name not in charts:
            raise InputError(
                f"There is no chart '{name}'.{suggest(name, charts)} There are: {', '.join(charts)}."
            )
        return charts[name or next(iter(charts))].altair()

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write what `--out` writes: a folder, or one `.html`, `.docx`, `.xlsx` or `.json` file."""
        return render.save(self.document(), path)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return {"text/plain": self.summary(), "text/html": self._repr_html_()}

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles and scripts apart from the notebook's.
        document = self.document()
        return (
            f'<iframe title="{html.escape(document.title)}" sandbox="allow-scripts" '
            f'style="width:100%;height:640px;border:1px solid #e5e7eb;resize:vertical" '
            f'srcdoc="{html.escape(render.to_html(document))}"></iframe>'
        )
