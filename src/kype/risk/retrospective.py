"""The rate that each rule would have set in past years. Nothing is simulated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from kype.risk.statistics import Floats
from kype.risk.strategies import Strategy, View
from kype.risk.study import RiskStudy
from kype.rules import shapes
from kype.tables import Column

_ALIASES = {"survival": ("survival_index", "jacks_per_smolt"), "abundance": ("forecast",)}


@dataclass(frozen=True, eq=False)
class Retrospective:
    """`rates` has a row for each rule and year; `observed` is the table as it was read."""

    observed: pd.DataFrame
    rates: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def mean_inputs(self) -> dict[str, float]:
        """The mean of each observed column, to hold against what the simulation assumes."""
        return {
            str(name): float(column.mean()) for name, column in self.observed.drop(columns="year").items()
        }

    @property
    def means(self) -> pd.DataFrame:
        by_rule = self.rates.groupby("rule", sort=False)["allowed_rate"]
        return by_rule.agg(mean_rate="mean", years="count").reset_index()


def _headers(view: View) -> list[str]:
    return [f"{view.signal}_{part}".replace("-", "_").removesuffix("_") for part in view.components]


def _needed(strategy: Strategy) -> list[View]:
    """The axes that can change the rate."""
    rates = strategy.rates
    if len(strategy.views) < 2:
        return list(strategy.views)
    matters = (bool((rates != rates[:1]).any()), bool((rates != rates[:, :1]).any()))
    return [view for view, used in zip(strategy.views, matters, strict=True) if used]


def _look_up(strategy: Strategy, observed: pd.DataFrame) -> Floats:
    needed = _needed(strategy)
    known = observed[[name for view in needed for name in _headers(view)]].notna().all(axis=1).to_numpy()
    values = [
        {
            part: observed[name].fillna(0).to_numpy() if view in needed else np.zeros(len(observed))
            for part, name in zip(view.components, _headers(view), strict=True)
        }
        for view in strategy.views
    ]
    if isinstance(strategy.shape, shapes.Matrix):
        rates = strategy.shape.rate_at(*values)
    else:
        rates = strategy.shape.rate_at(values[0][""] if values else np.zeros(len(observed)))
    return np.where(known, np.where(np.isinf(rates), strategy.unlimited_rate or 0, rates), np.nan)


def retrospective(study: RiskStudy, reference: str) -> Retrospective:
    """Look up each year of a table of observed inputs in each of the study's rules."""
    columns = {"year": Column.year(), "allowed_rate": Column.fraction("allowed_rate", required=False)}
    for view in (view for strategy in study.strategies for view in _needed(strategy)):
        for name in _headers(view):
            kind = Column.fraction if view.signal in ("survival", "seeding") else Column.fish
            columns[name] = kind(name, aliases=_ALIASES.get(name, ()), required=False, high=1e15)
    table = study.files.table(reference, list(columns.values()), key=("year",))
    observed, notes, found = table.frame.sort_values("year"), list(table.notes), []
    lacking: dict[str, list[str]] = {}
    for strategy in study.strategies:
        absent = [name for view in _needed(strategy) for name in _headers(view) if name not in observed]
        if absent:
            lacking.setdefault(", ".join(absent), []).append(strategy.name)
            continue
        rates = _look_up(strategy, observed)
        found.append(pd.DataFrame({"rule": strategy.name, "year": observed["year"], "allowed_rate": rates}))
        if np.isnan(rates).any():
            years = ", ".join(map(str, observed["year"][np.isnan(rates)]))
            notes.append(
                f"{table.name} has a blank input in {years}, so a rule that needs it has no rate then."
            )
    notes += [
        f"{table.name} has no column {absent}, so the retrospective leaves out {', '.join(names)}."
        for absent, names in lacking.items()
    ]
    frame = (
        pd.concat(found, ignore_index=True)
        if found
        else pd.DataFrame(columns=["rule", "year", "allowed_rate"])
    )
    return Retrospective(observed, frame, tuple(dict.fromkeys(notes)))
