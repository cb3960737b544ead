"""A control rule's numbers as cells to type in."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from kype.app import controls
from kype.app.controls import Cells, Control
from kype.app.study import Edit, Study

Place = tuple[str | int, ...]
Setter = Callable[[Place, float, str, Study], Edit]

_RATES = ("rate", "from_rate", "to_rate", "max_rate", "rates")


def at(keys: Any, place: Place) -> Any:
    for step in place:
        keys = keys[step]
    return keys


class RuleCells:
    """Tables for the keys of one `[[rule]]` entry. Cells that differ from `original` are marked."""

    def __init__(self, keys: Mapping[str, Any], original: Mapping[str, Any], setter: Setter) -> None:
        self._keys, self._original, self._setter = keys, original, setter

    def tables(self) -> list[Cells]:
        keys = self._keys
        if "matrix" in keys:
            return [self._matrix(keys["matrix"])]
        if shape := next((name for name in ("steps", "lines") if name in keys), None):
            return [self._bands((shape,), f"Allowed rate by {keys.get('input', 'abundance')}")]
        if "escapement_goal" not in keys:
            return [
                Cells(
                    "One rate in every year",
                    [],
                    [["Allowed rate (%)", self._cell(("rate",), "Allowed rate")]],
                )
            ]
        labels = {
            "spawners": "Spawners to be left",
            "max_rate": "Highest rate (%)",
            "msst": "MSST (spawners)",
        }
        goal = keys["escapement_goal"]
        rows = [
            [label, self._cell(("escapement_goal", key), label)]
            for key, label in labels.items()
            if key in goal
        ]
        tables = [Cells("Escapement goal", [], rows)]
        if isinstance(goal.get("de_minimis"), list):
            tables.append(self._bands(("escapement_goal", "de_minimis"), "De minimis rate by abundance"))
        return tables

    def _matrix(self, matrix: Mapping[str, Any]) -> Cells:
        down, across = (_categories(matrix[axis]) for axis in ("rows", "columns"))
        rows: list[Sequence[Control | str]] = [
            [
                row,
                *(
                    self._cell(("matrix", "rates", r, c), f"{row}, {column}")
                    for c, column in enumerate(across)
                ),
            ]
            for r, row in enumerate(down)
        ]
        names = [matrix[axis]["name"].replace("_", " ") for axis in ("rows", "columns")]
        return Cells(
            f"Allowed rate (%) by {names[0]} (down) and {names[1]} (across)",
            [names[0].capitalize(), *across],
            rows,
        )

    def _bands(self, place: Place, caption: str) -> Cells:
        bands = at(self._keys, place)
        sloped = any("from_rate" in band for band in bands)
        rows: list[Sequence[Control | str]] = []
        for number, band in enumerate(bands):
            name = _words(band.get("category") or f"Band {number + 1}")
            end = next((key for key in ("up_to", "below") if key in band), None)
            row: list[Control | str] = [
                name,
                self._cell((*place, number, end), f"{name}, ends at") if end else "and above",
            ]
            for key, label in (
                ("rate", "rate"),
                ("from_rate", "rate at its start"),
                ("to_rate", "rate at its end"),
            ):
                row += [self._cell((*place, number, key), f"{name}, {label}")] if key in band else []
            row += ["no limit"] * (len(row) == 2)
            rows.append(row + ["level"] * (3 + sloped - len(row)))
        return Cells(
            caption, ["Band", "Ends at", *(["From (%)", "To (%)"] if sloped else ["Rate (%)"])], rows
        )

    def _cell(self, place: Place, label: str) -> Control | str:
        value = at(self._keys, place)
        if isinstance(value, str):
            return value
        is_rate = any(step in _RATES for step in place)
        try:
            changed = at(self._original, place) != value
        except LookupError:
            changed = True
        shown = f"{100 * value:.10g}" if is_rate else f"{value:,.10g}"
        change = partial(self._change, place, label, controls.percentage if is_rate else controls.amount)
        return Control("entry", f"rule:{':'.join(map(str, place))}", label, change, shown, changed=changed)

    def _change(
        self, place: Place, label: str, read: Callable[[str, str], float], study: Study, typed: str
    ) -> Edit:
        return self._setter(place, read(typed, label), f"{label}: {typed.strip()}", study)


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _categories(axis: Mapping[str, Any]) -> list[str]:
    return [_words(band["category"]) for band in axis.get("bands") or axis["components"][0]["bands"]]
