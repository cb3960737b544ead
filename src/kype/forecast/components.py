"""A forecast's components: the ages or parts that are forecast one by one and added up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kype.errors import InputError, collecting
from kype.forecast.assembling import assemble, next_year
from kype.forecast.methods import Forecaster
from kype.forecast.methods.names import title
from kype.forecast.reading import StockRows, reporting_lag_of
from kype.forecast.series import Series
from kype.forecast.settings import ForecastSettings, Method


@dataclass(frozen=True, kw_only=True, eq=False)
class Component:
    """One series, the method for it, and the part of a sum that it belongs to, if any."""

    part: str | None
    method: Method
    settings: ForecastSettings
    forecaster: Forecaster

    @property
    def series(self) -> Series:
        return self.forecaster.series

    @property
    def label(self) -> str:
        """Such as "age 4", "rivers" or "total"."""
        age = f"age {self.series.age}" if self.series.age else None
        return ", ".join(filter(None, [self.part, age])) or "total"


@dataclass(frozen=True, kw_only=True, eq=False)
class Stock:
    """All that is needed to forecast one stock in one year."""

    name: str | None
    year: int
    settings: ForecastSettings
    components: Sequence[Component]
    notes: Sequence[str]
    cautions: Sequence[str]

    def by(self, method: Method) -> list[Component]:
        """The components under another method, sharing the hindcasts already made."""
        return [replace(component, method=method) for component in self.components]

    def is_forecast_by(self, method: Method) -> bool:
        """Whether this is the stock's own method, under whatever name, as it is fitted to the table."""
        return all(_as_fitted(c, c.method) == _as_fitted(c, method) for c in self.components)

    def history(self) -> pd.DataFrame | None:
        """The total's returns in the years before, or None where the table does not hold them."""
        columns = [pd.Series(c.series.observed, index=c.series.years) for c in self.components]
        total = pd.concat(columns, axis=1).sort_index().sum(axis=1, skipna=False).dropna()
        total = total[total.index <= self.year - max(c.series.reporting_lag for c in self.components)]
        years = np.asarray(total.index, dtype=int)
        return pd.DataFrame({"year": years, "actual": total.to_numpy()}) if len(total) else None


def _as_fitted(component: Component, method: Method) -> tuple[object, ...]:
    method = component.forecaster.suited(method)
    said = {"method", "years", "parameters", "parameters_year", "parameters_source"}
    rest = [getattr(method, name) for name in Method.model_fields if name not in said]
    return title(method, bool(component.series.siblings)), method.method == "mean" or method.years, *rest


def gather(
    settings: ForecastSettings, rows_for: Callable[[ForecastSettings], StockRows], year: int | None
) -> Stock:
    """Read and assemble each part, naming the faults of all at once."""
    parts: dict[str | None, ForecastSettings] = {name: settings.part(name) for name in settings.parts}
    parts = parts or {None: settings}
    rows = {name: rows_for(part) for name, part in parts.items()}
    for name, part in parts.items():
        lag = reporting_lag_of(rows[name].table, rows[name].frame)
        if lag and "reporting_lag" not in part.model_fields_set:
            parts[name] = part.model_copy(update={"reporting_lag": lag})
    if year is None:
        year = max(next_year(rows[name], part) for name, part in parts.items())
    components: list[Component] = []
    notes: list[str] = []
    cautions: list[str] = []
    problems: list[str] = []
    for name, part in parts.items():
        with collecting(problems):
            assembly = assemble(rows[name], part, year)
            notes += assembly.notes
            cautions += assembly.cautions
            components += [
                Component(part=name, method=part, settings=part, forecaster=Forecaster(series))
                for series in assembly.series
            ]
    if problems:
        raise InputError(*problems)
    return Stock(
        name=next(iter(rows.values())).stock,
        year=year,
        settings=settings,
        components=components,
        notes=list(dict.fromkeys(notes)),
        cautions=cautions,
    )
