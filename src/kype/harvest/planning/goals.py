"""The goal: what a landed fish counts for in each fishery and step."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype import tables
from kype.errors import InputError, collecting
from kype.harvest.fram.inputs import BasePeriod
from kype.harvest.fram.names import Flags, Floats
from kype.harvest.income import income_per_fish
from kype.harvest.income.study import read_landings
from kype.harvest.planning.places import entry_name, named, places
from kype.harvest.planning.settings import PlanSettings
from kype.tables import Column

VALUES = (
    Column.text("fishery", aliases=("fishery_id",), description="a fishery's id or name"),
    Column.number("value", aliases=("value_per_fish", "dollars_per_fish"), low=0, high=1e6),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Goal:
    """The most of the levers' catch times `weights` (by fishery and step), or the least change in it."""

    name: str = "catch"
    unit: str = "fish"
    weights: Floats | float = 1.0
    notes: tuple[str, ...] = ()

    @property
    def least_change(self) -> bool:
        return self.name == "least-change"

    @property
    def words(self) -> str:
        return self.name.replace("-", " ")


def resolve_goal(study: tables.Study[PlanSettings], base: BasePeriod, cells: Flags) -> Goal:
    """A scenario's goal, for levers that hold `cells` (by part, fishery and step)."""
    settings = study.settings
    if settings.income is not None:
        return _income(study, settings.income, base, np.asarray(cells.any(axis=(0, 2))))
    weights = np.ones(base.shape[2:])
    problems: list[str] = []
    for number, entry in enumerate(settings.weight, 1):
        with collecting(problems, entry_name(study.name, "weight", number)):
            chosen = places(base, entry.fisheries, entry.steps)
            if not (chosen & cells).any():
                raise InputError(
                    "no lever is in these fisheries and steps, so this weighs nothing. Remove it."
                )
            weights[chosen] = entry.value
    if problems:
        raise InputError(*problems)
    return Goal(name=settings.goal, unit="weighted fish" if settings.weight else "fish", weights=weights)


def _income(study: tables.Study[PlanSettings], reference: str, base: BasePeriod, moved: Flags) -> Goal:
    path, unit = study.path(reference), "dollars"
    if path.suffix.lower() == ".toml" or os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a long name)
        landings = read_landings(path)
        study.inputs.extend(landings.study.inputs)
        frame = income_per_fish(path, base.species)
        values = pd.Series(frame[study.settings.income_method].to_numpy(), frame["fishery"])
        source, unit, notes = landings.table.name, landings.study.settings.dollars, list(landings.notes)
        notes += ["The income study's prices and coefficients are made up."] * landings.study.settings.made_up
    else:
        table = study.table(reference, VALUES, key=("fishery",))
        values = pd.Series(table.frame["value"].to_numpy(), table.frame["fishery"])
        source, notes = table.name, list(table.notes)

    per_fish = np.full(len(base.fisheries), np.nan)
    for fishery, value in values.items():
        try:
            position = base.fisheries.one(str(fishery))
        except InputError as error:
            notes.append(f"{source}: a value is not used. {error}")
            continue
        if not np.isnan(per_fish[position]):
            raise InputError(f"{source} names {base.fisheries[position]} in two ways. Use one.")
        per_fish[position] = value
    if (lacking := moved & np.isnan(per_fish)).any():
        missing = named(base.fisheries, base.fisheries.ids[lacking].tolist())
        raise InputError(
            f"{source} gives no value for a fish in {missing}. Add a row for each lever's fishery.", *notes
        )
    return Goal(name="income", unit=unit, weights=np.nan_to_num(per_fish)[:, None], notes=tuple(notes))
