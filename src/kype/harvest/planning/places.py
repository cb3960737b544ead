"""Choosing a run and its fisheries and steps, and saying where in a scenario a fault is."""

import numpy as np

from kype.document import show
from kype.errors import InputError
from kype.harvest.fram.case import Case, DatabaseLike, load
from kype.harvest.fram.inputs import FIRST_WINTER, BasePeriod
from kype.harvest.fram.names import Flags, Names, Selection
from kype.harvest.fram.scenario import ScenarioLike

CaseLike = Case | DatabaseLike


def places(base: BasePeriod, fisheries: Selection, steps: Selection) -> Flags:
    """A mask by fishery and step. With no steps named, a Chinook run's first winter is left to last season."""
    chosen = np.zeros(base.shape[2:], dtype=bool)
    chosen[np.ix_(base.fisheries.select(fisheries), base.steps.select(steps))] = True
    if steps is None and base.chinook:
        chosen[:, FIRST_WINTER] = False
    return chosen


def named(names: Names, selection: Selection) -> str:
    """Some stocks or fisheries, in a few words."""
    chosen = [names[position] for position in names.select(selection)]
    return show.listed(chosen if len(chosen) <= 3 else [*chosen[:2], f"{len(chosen) - 2} more"])


def described(base: BasePeriod, chosen: Flags) -> str:
    """A mask by fishery and step, or by part too, in a few words."""
    chosen = np.asarray(chosen.any(axis=0)) if chosen.ndim == 3 else chosen
    steps = base.steps.ids[chosen.any(axis=0)].tolist()
    fisheries = named(base.fisheries, base.fisheries.ids[chosen.any(axis=1)].tolist())
    return f"{fisheries}, {show.plural(len(steps), 'step')} {show.listed(steps)}"


def entry_name(source: str, key: str, number: int) -> str:
    return f"{source}, optimize.{key} (number {number})"


def opened(source: CaseLike, run: int | str | None, scenario: ScenarioLike) -> Case:
    """A run with its scenario. A Case that is already loaded stands for all three arguments."""
    if not isinstance(source, Case):
        return load(source, run, scenario)
    if run is not None or scenario is not None:
        raise InputError("A Case holds its own run and scenario. Give it alone, or give its database.")
    return source
