"""A run's quotas and its stocks' ceilings as cells. What is typed is written into the scenario file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from kype.app import controls, keys
from kype.app.controls import Cells, Control
from kype.app.study import Edit, Study
from kype.document import show
from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.inputs import CLOSED, EFFORT, PARTS, QUOTA
from kype.harvest.fram.scenario import label

_TIMES = "\u00d7"
_MOST_EFFORT = 100


def in_scenario(study: Study, says: str, change: Callable[[Any], None]) -> Edit:
    return keys.rewritten(study, says, change, study.text("scenario"))


def optimize_keys(study: Study) -> dict[str, Any]:
    found = keys.keys_of(study, study.text("scenario")).get("optimize")
    return found if isinstance(found, dict) else {}


@dataclass(frozen=True)
class _Place:
    """One part of one fishery in one step: its name, how a `[[change]]` selects it, and whether effort holds it."""

    name: str
    selectors: dict[str, object]
    by_effort: bool


def quota_cells(case: fram.Case, find: str) -> Cells:
    """A row for each part of a fishery that is open in some step, and a column for each step."""
    run, stored, base = case.run, case.stored, case.run.base
    is_open = (run.control != CLOSED) & (run.amount != 0) | (stored.control != CLOSED) & (stored.amount != 0)
    rows: list[Sequence[Control | str]] = []
    for fishery, part in np.argwhere(is_open.any(axis=2).T).tolist():
        title = base.fisheries[fishery] + ", selective" * (PARTS[part] == "selective")
        if not all(word in title.lower() for word in find.lower().split()):
            continue
        row: list[Control | str] = [title]
        for step, period in enumerate(base.steps.short):
            at = part, fishery, step
            selectors = {
                "fisheries": list(label(base.fisheries, fishery)),
                "steps": [step + 1],
                "part": PARTS[part],
            }
            place = _Place(f"{title}, {period}", dict(selectors), run.control[at] == EFFORT)
            shown = {QUOTA: show.fish(run.amount[at]), EFFORT: _TIMES + show.number(run.amount[at])}
            value = shown.get(run.control[at], "") if is_open[at] else ""
            moved = bool(run.amount[at] != stored.amount[at] or run.control[at] != stored.control[at])
            key = f"quota:{part}:{fishery}:{step}"
            row.append(
                Control(
                    "entry",
                    key,
                    place.name,
                    partial(_move, place),
                    value,
                    placeholder="closed",
                    changed=moved,
                )
            )
        rows.append(row)
    caption = f"Quotas in fish, or effort as a multiple ({_TIMES}) of the base period's"
    return Cells(caption, ["Fishery", *base.steps.short], rows)


def _move(place: _Place, study: Study, typed: str) -> Edit:
    """A bare number keeps the cell's kind. An empty cell takes back what was typed in it."""
    number = re.sub(rf"(?i)[x{_TIMES}*]|fish", "", typed).strip()
    effort = "fish" not in typed.lower() and (place.by_effort or number != typed.strip())
    new = []
    if typed.strip():
        amount = controls.amount(number, place.name)
        if effort and amount > _MOST_EFFORT:
            raise InputError(f"{place.name} is held by effort, such as 0.8. For a quota, type: {number} fish")
        new = [place.selectors | {"effort" if effort else "quota": amount}]

    def typed_before(entry: keys.Values) -> bool:
        return {
            key: value for key, value in entry.items() if key not in ("quota", "effort")
        } == place.selectors

    says = (
        f"{place.name}: {f'effort {number}' if effort else f'a quota of {number}'}"
        if new
        else f"{place.name}: as before"
    )
    return in_scenario(study, says, lambda document: keys.swap_entries(document, "change", typed_before, new))


def stock_cells(case: fram.Case, study: Study) -> Cells:
    """Each stock with fish, and a cell for a ceiling on its whole exploitation rate."""
    stocks, written = case.run.base.stocks, optimize_keys(study).get("ceiling")
    ceilings = [entry for entry in written if isinstance(entry, dict)] if isinstance(written, list) else []
    rows: list[Sequence[Control | str]] = []
    for row in fram.RunResult(case).to_frame().to_dict("records"):
        name, chosen = row["stock"], list(label(stocks, list(stocks.ids).index(row["stock_id"])))
        rate = next((entry["rate"] for entry in ceilings if _is_ceiling(chosen, entry)), None)
        shown = f"{100 * rate:.10g}" if isinstance(rate, int | float) else ""
        change = partial(_set_ceiling, name, chosen)
        cell = Control("entry", f"ceiling:{row['stock_id']}", f"Ceiling for {name}", change, shown)
        rows.append([name, show.fish(row["escapement"]), show.percent(row["exploitation_rate"]), cell])
    headings = ["Stock", "Escapement", "Exploitation rate", "Your ceiling (%)"]
    return Cells("Each stock, as computed. Type a ceiling to hold it to one", headings, rows)


def _is_ceiling(chosen: list[int | str], entry: keys.Values) -> bool:
    return set(entry) == {"stocks", "rate"} and entry["stocks"] == chosen


def _set_ceiling(name: str, chosen: list[int | str], study: Study, typed: str) -> Edit:
    rate = controls.percentage(typed, f"Ceiling for {name}") if typed.strip() else None
    new = [] if rate is None else [{"stocks": chosen, "rate": rate}]

    def change(document: Any) -> None:
        keys.swap_entries(document.setdefault("optimize", {}), "ceiling", partial(_is_ceiling, chosen), new)

    return in_scenario(study, f"Ceiling for {name}: {show.percent(rate) if new else 'none'}", change)
