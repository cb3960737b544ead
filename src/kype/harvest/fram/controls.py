"""The table of terminal-area controls, and the terminal run that each one refers to."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from kype.errors import InputError, collecting, suggest
from kype.harvest.fram.conventions import terminal_conventions
from kype.harvest.fram.inputs import BasePeriod
from kype.harvest.fram.loading import text
from kype.harvest.fram.names import Names, as_id
from kype.harvest.fram.storage.database import Database
from kype.tables import Column, Table, plain_name

CONTROLS = (
    Column.text("fishery", aliases=("fishery_id",), description="a fishery's id or name"),
    Column.text("step", aliases=("time_step",), description="a time step"),
    Column.text("kind", required=False, aliases=("type", "control")),
    Column.number("value", low=-88, high=1e9, description="fish, a rate or an effort scalar"),
    Column.text("terminal_run", required=False, aliases=("taa_num",)),
    Column.text("stocks", required=False, aliases=("stock",)),
    Column.text("run_fisheries", required=False, aliases=("run_fishery",)),
    Column.text("river_fisheries", required=False, aliases=("river_fishery",)),
)
LEAVE_ALONE = -88
_SHARED = {"quota": "quota", "catch": "quota", "effort": "effort", "scalar": "effort", "rate": "rate"}
_KINDS = {
    "Chinook": _SHARED | {"stock_rate": "stock_rate"},
    "coho": _SHARED
    | {"extreme_rate": "extreme_rate", "1": "quota", "2": "effort", "3": "rate", "4": "extreme_rate"},
}
_COHO_STEPS = [3, 4]


@dataclass(frozen=True, kw_only=True)
class Control:
    """One row, with positions for ids. A rate's terminal run is the adult escapement of `stocks`, plus landings
    in `run_fisheries` in `run_steps`, plus the adult landings of `river_stocks` in `river_fisheries`."""

    where: str
    fishery: int
    step: int
    kind: str
    value: float
    stocks: list[int] = field(default_factory=list)
    run_fisheries: list[int] = field(default_factory=list)
    run_steps: list[int] = field(default_factory=list)
    counts_all_stocks: bool = True
    river_stocks: list[int] = field(default_factory=list)
    river_fisheries: list[int] = field(default_factory=list)


def resolve_controls(table: Table, base: BasePeriod, database: Database) -> list[Control]:
    """Check a table of controls against a base period."""
    controls: dict[tuple[int, int, bool], Control] = {}
    problems: list[str] = []
    for row, cells in table.frame.iterrows():
        where = f"{table.name}, row {row}"
        given = {str(name): value for name, value in cells.items() if pd.notna(value)}
        with collecting(problems, where):
            if given["value"] != LEAVE_ALONE:
                control = _control(where, given, base, database)
                first = controls.setdefault(
                    (control.fishery, control.step, control.kind == "stock_rate"), control
                )
                if first is not control:
                    raise InputError(f"this fishery and step is also controlled in {first.where}. Keep one.")
    if problems:
        raise InputError(*problems)
    return list(controls.values())


def _control(where: str, given: dict[str, Any], base: BasePeriod, database: Database) -> Control:
    fishery, step, value = base.fisheries.one(given["fishery"]), base.steps.one(given["step"]), given["value"]
    kinds = _KINDS[base.species]
    # FRAM's Chinook workbook tells a rate from a catch by its size.
    by_size = ("rate" if value < 1 else "quota") if base.chinook else ""
    word = given.get("kind", by_size)
    word = str(as_id(word) or plain_name(word))
    if word not in kinds:
        known = ", ".join(dict.fromkeys(kinds.values()))
        raise InputError(
            f"kind '{word}' is not known.{suggest(word, kinds)} For {base.species} it is one of {known}."
        )
    kind = kinds[word]
    if value < 0:
        raise InputError(
            f"value {value:g} is below 0. Enter 0 or more, or {LEAVE_ALONE} to leave the fishery alone."
        )
    if value and not base.can_land[fishery, step]:
        raise InputError(f"{base.place(fishery, step)} has no base-period rates, so it can land nothing.")
    run: dict[str, Any] = {}
    if kind.endswith("rate"):
        if value >= 1:
            raise InputError(f"a rate of {value:g} is not below 1. Enter a proportion, such as 0.45 for 45%.")
        if not base.chinook and step not in _COHO_STEPS:
            raise InputError("a share of a coho terminal run can be set in steps 4 and 5 only.")
        if "stocks" not in given and given.keys() & {"run_fisheries", "river_fisheries"}:
            raise InputError("a run of your own needs its stocks. List them in the column stocks.")
        if "stocks" in given and "terminal_run" in given:
            raise InputError("terminal_run and stocks each define the run. Clear one.")
        if "river_fisheries" in given and not base.chinook:
            raise InputError("a coho run counts the catch in run_fisheries alone. List its rivers there.")
        if "stocks" in given:
            run = _own_run(given, base, fishery, step, kind)
        else:
            run = (
                _chinook_run(base, fishery, step, kind) if base.chinook else _coho_run(given, base, database)
            )
    return Control(where=where, fishery=fishery, step=step, kind=kind, value=value, **run)


def _positions(names: Names, cell: str) -> list[int]:
    return [] if cell in ("", "0") else names.select(names.typed(cell)).tolist()


def _own_run(given: dict[str, Any], base: BasePeriod, fishery: int, step: int, kind: str) -> dict[str, Any]:
    stocks = _positions(base.stocks, given["stocks"])
    return {
        "stocks": stocks,
        "run_fisheries": _positions(base.fisheries, given.get("run_fisheries", str(fishery + 1))),
        "run_steps": [step] if base.chinook else _COHO_STEPS,
        "counts_all_stocks": kind == "rate",
        "river_stocks": stocks,
        "river_fisheries": _positions(base.fisheries, given.get("river_fisheries", "")),
    }


def _chinook_run(base: BasePeriod, fishery: int, step: int, kind: str) -> dict[str, Any]:
    known = terminal_conventions(len(base.stocks), len(base.fisheries)) or {"run": []}
    listed = "own_rate_stocks" if kind == "stock_rate" else "stocks"
    run = next((run for run in known["run"] if fishery + 1 in run["nets"] and listed in run), None)
    if run is None or step + 1 not in run["steps"]:
        raise InputError(
            f"FRAM has no terminal run for a {kind} in {base.place(fishery, step)}. Give a quota, or define the run "
            "in the columns stocks, run_fisheries and river_fisheries."
        )
    return {
        "stocks": base.stocks.select(run[listed]).tolist(),
        "run_fisheries": base.fisheries.select(run["nets"]).tolist(),
        "run_steps": base.steps.select(run["steps"]).tolist(),
        "counts_all_stocks": kind == "rate",
        "river_stocks": base.stocks.select(run.get("river_stocks", run[listed])).tolist(),
        "river_fisheries": base.fisheries.select(known["river_fisheries"]).tolist(),
    }


def _coho_run(given: dict[str, Any], base: BasePeriod, database: Database) -> dict[str, Any]:
    records = database.records("TAAETRSList")
    runs = {text(record[key]).casefold(): record for record in records for key in ("TaaName", "TaaNum")}
    wanted = text(given.get("terminal_run")).casefold()
    wanted = str(as_id(wanted) or wanted)
    if not wanted or wanted not in runs:
        raise InputError(
            f"terminal_run '{given.get('terminal_run', '')}' is no TaaNum or TaaName in table TAAETRSList."
            f"{suggest(wanted, runs)} Name one, or define the run in the columns stocks and run_fisheries."
        )
    if len(twins := {text(r["TaaNum"]) for r in records if text(r["TaaName"]).casefold() == wanted}) > 1:
        numbers = " and ".join(sorted(twins))
        raise InputError(f"'{given['terminal_run']}' is the name of TaaNum {numbers}. Use the number.")
    return {
        "stocks": _positions(base.stocks, text(runs[wanted]["TaaStkList"])),
        "run_fisheries": _positions(base.fisheries, text(runs[wanted]["TaaFishList"])),
        "run_steps": _COHO_STEPS,
        "counts_all_stocks": runs[wanted]["TaaType"] == 1,
    }
