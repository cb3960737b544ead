"""The limits that the rules set on a season's rates and spawners."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kype import rules
from kype.errors import InputError
from kype.harvest.ocean.equations import Flags, Floats
from kype.harvest.ocean.projection import Fate, Measure, fates, measures
from kype.harvest.ocean.settings import LimitSettings
from kype.harvest.ocean.stocks import stock_name
from kype.harvest.ocean.study import Season

ROUNDING = 1e-12


@dataclass(frozen=True)
class Limit:
    """A ceiling on a rate, or a floor on spawners."""

    measure: Measure
    name: str
    bound: float
    source: str | None

    @property
    def label(self) -> str:
        return f"{self.name} ({self.measure[2] or 'spawners'})"

    def room(self, value: ArrayLike) -> Floats:
        """How far a value is inside the limit: in points of rate, or as a share of the floor."""
        if self.measure[1] == "rate":
            return np.asarray(self.bound - np.asarray(value))
        return np.asarray((np.asarray(value) - self.bound) / max(self.bound, 1.0))

    def holds(self, value: ArrayLike) -> Flags:
        return np.asarray(self.room(value) >= -ROUNDING)


def _answer(season: Season, stock_id: str, unfished: Mapping[str, Fate]) -> rules.Answer | None:
    study = season.study
    given = study.settings.limit.get(stock_id, LimitSettings())
    stock = rules.catalog().stocks.get(stock_id)
    if given.rule:
        stock = rules.read_rule_file(study.files.path(given.rule), over=stock_id if stock else None)
    if stock is None:
        return None
    study.files.inputs.extend(stock.files)
    inputs = dict(given.inputs)
    if stock_id in unfished and "potential_spawners" in unfished[stock_id].totals:
        inputs.setdefault("abundance", float(unfished[stock_id].totals["potential_spawners"]))
    try:
        return rules.answer(stock, year=study.year, inputs=inputs)
    except InputError as error:
        cure = f" Inputs go under [limit.{stock_id}], as inputs = {{ name = value }}."
        raise InputError(*(f"{study.files.name}: {problem}{cure}" for problem in error.problems)) from None


def limits_of(season: Season) -> tuple[tuple[Limit, ...], tuple[str, ...]]:
    """Each limit that the model can test, and warnings, which name those that it cannot."""
    closed = np.zeros(len(season.cells))
    unfished = fates(season, (closed, closed))
    projected = measures(season, unfished)
    limits: list[Limit] = []
    warnings: list[str] = []
    for stock_id in dict.fromkeys([*unfished, *(measure[0] for measure in projected)]):
        name = season.study.stocks[stock_id].name if stock_id in unfished else stock_name(stock_id)
        found = _answer(season, stock_id, unfished)
        if found is None or found.rule is None:
            warnings.append(
                f"No rule is known for {name} in {season.study.year}. Name one under [limit.{stock_id}]."
            )
        if found is None:
            continue
        warnings += found.warnings
        for outcome in found.governing:
            measure = (stock_id, "rate", outcome.rate_kind)
            if outcome.allowed_rate is not None and measure in projected:
                limits.append(Limit(measure, name, outcome.allowed_rate, outcome.rule.source))
            elif outcome.allowed_rate is not None:
                warnings.append(
                    f"The limit on the {outcome.rate_kind} of {name} is not tested: the study projects no rate "
                    "of that rate_kind."
                )
        if found.minimum_spawners is not None and (stock_id, "spawners", None) in projected:
            limits.append(Limit((stock_id, "spawners", None), name, found.minimum_spawners, found.source))
        elif found.minimum_spawners:
            warnings.append(f"The floor on the spawners of {name} is not tested: the study projects none.")
    return tuple(limits), tuple(dict.fromkeys(warnings))
