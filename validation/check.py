"""Holds what a module of `reports` computes against its topic's `expected.csv`."""

import csv
import functools
import importlib
import math
import os
import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from types import ModuleType
from typing import Literal
from unittest import SkipTest

import numpy as np

from validation import reports

PUBLISHED = Path(__file__).parent / "published"
OUTSIDE = Path(os.environ.get("KYPE_OUTSIDE") or Path(__file__).parents[2] / "shared" / "outside")

# Where a report cannot be reproduced there may be no tolerance, and the recomputation is then held to this.
RELATIVE_TOLERANCE = 0.001

Verdict = Literal["reproduced", "differs", "recomputed", "failed"]


def outside(name: str = "") -> Path:
    """Another owner's file, which the project may not hold."""
    path = OUTSIDE / name
    if not path.exists():
        raise SkipTest(
            f"{name or 'the folder of outside files'} is absent: set KYPE_OUTSIDE to where it is kept"
        )
    return path


@dataclass(frozen=True)
class Figure:
    """A row of `expected.csv`, as text."""

    case: str
    quantity: str
    published: str
    tolerance: str
    recomputed: str
    note: str

    @property
    def follows(self) -> bool:
        """Whether the published figure follows from the published inputs."""
        if not self.published or self.note.startswith(("DIFFERS", "MISS")):
            return False
        return bool(self.tolerance) or _number(self.published) is None

    def verdict(self, value: object) -> Verdict:
        """`differs` and `recomputed` mean that kype agrees with the independent recomputation instead."""
        if self.follows:
            return "reproduced" if _agrees(value, self.published, float(self.tolerance or 0)) else "failed"
        if not self.recomputed:
            return "failed"
        room = float(self.tolerance) if self.tolerance else _rounding(self.recomputed)
        if not _agrees(value, self.recomputed, room):
            return "failed"
        return "differs" if self.published else "recomputed"


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _rounding(text: str) -> float:
    if (number := _number(text)) is None:
        return 0
    return max(RELATIVE_TOLERANCE * abs(number), 0.5 * 10.0 ** int(Decimal(text).as_tuple().exponent))


def _agrees(value: object, text: str, tolerance: float) -> bool:
    number = _number(text)
    if number is None or isinstance(value, str | bool | np.bool_ | None):
        return ("unknown" if value is None else str(value).lower()) == text.lower()
    # The last term is floating-point error, so that a figure exactly on its tolerance passes.
    return math.isfinite(value) and abs(value - number) <= tolerance + 1e-12 * max(1, abs(number))


@functools.cache
def expected(topic: str) -> dict[tuple[str, str], Figure]:
    with (PUBLISHED / topic / "expected.csv").open(encoding="utf-8", newline="") as file:
        return {(row["case"], row["quantity"]): Figure(**row) for row in csv.DictReader(file)}


def report_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(reports.__path__) if module.name[0] != "_")


def report(name: str) -> ModuleType:
    return importlib.import_module(f"validation.reports.{name}")


def compare(name: str) -> Iterator[tuple[Figure, object, Verdict]]:
    """Each figure that a module computes, with its value and verdict."""
    module = report(name)
    for case, quantity, value in module.figures():
        figure = expected(module.TOPIC)[case, quantity]
        yield figure, value, figure.verdict(value)
