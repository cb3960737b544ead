"""The habitat model: Chinook reference points from the area of the watershed.

References:
    Parken, McNicol and Irvine (2006), Canadian Science Advisory Secretariat Research Document 2006/083.
"""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import special

from kype import tables
from kype.document import Document
from kype.equations.curves import Array
from kype.equations.least_squares import ordinary_least_squares
from kype.errors import InputError, suggest
from kype.provenance import Provenance
from kype.recruitment.intervals import percentiles
from kype.result import Result
from kype.tables import Column
from kype.tables.quantities import Level, Seed

HABITAT_POINTS = ("s_msy", "s_max", "s_eq")
LEAST_STOCKS = 5
_LIFE_HISTORIES = {"o": "ocean", "s": "stream", "ocean type": "ocean", "stream type": "stream"}
_COLUMNS = (
    Column.number("area", aliases=("watershed_area", "wa", "area_km2"), unit="km2", low=1e-3),
    Column.fish("s_msy", low=1),
    Column.fish("s_max", low=1, required=False),
    Column.fish("s_eq", aliases=("s_rep", "s_ueq"), low=1, required=False),
    Column.text("life_history", aliases=("lh", "type"), required=False, blank=False),
    Column.text("stock", aliases=("name", "population"), required=False),
)


class HabitatSettings(tables.Settings):
    """The watershed to predict for, and the regressions to use."""

    area: float | None = Field(None, gt=0, le=1e7, description="Accessible watershed, in square kilometers.")
    life_history: Literal["ocean", "stream"] | None = Field(None, description="Ocean type or stream type.")
    coefficients: str = Field(
        "parken-2006", description="The published set, where there is no table to refit."
    )
    bootstrap: int | None = Field(None, ge=100, le=200_000, description="Replicates, for a refit's interval.")
    level: Level = Field(0.9, description="The coverage of intervals.")
    seed: Seed = Field(1, description="The bootstrap's seed.")


@dataclass(frozen=True, kw_only=True, eq=False)
class AreaRegression:
    """ln(reference point) on ln(area), for one life history. `data` holds the stocks of a refit."""

    life_history: str
    quantity: str
    intercept: float
    slope: float
    variance: float
    stocks: int
    areas: tuple[float, float]
    mean_log_area: float
    sd_log_area: float
    data: pd.DataFrame | None = None

    def predict(self, area: Array, level: float) -> dict[str, Array]:
        """The mean for watersheds of this area with its interval, and the wider interval for any one of them."""
        line = self.intercept + self.slope * np.log(area)
        distance = (np.log(area) - self.mean_log_area) / self.sd_log_area
        line_variance = self.variance * (1 / self.stocks + distance**2 / (self.stocks - 1))
        t = special.stdtrit(self.stocks - 2, (1 + level) / 2)
        mean = line + self.variance / 2
        of_mean = t * np.sqrt(line_variance + self.variance**2 / (2 * (self.stocks - 2)))
        of_stock = t * np.sqrt(line_variance + self.variance)
        limits = {
            "low": line - of_stock,
            "high": line + of_stock,
            "mean_low": mean - of_mean,
            "mean_high": mean + of_mean,
        }
        return {name: np.exp(value) for name, value in ({"estimate": mean} | limits).items()}

    def bootstrap(self, area: float, replicates: int, seed: int) -> Array:
        """The mean prediction from each resample of the raw residuals. Only for a refit."""
        if self.data is None:
            raise InputError("A bootstrap needs the stocks themselves. Give their table, to refit the model.")
        design = np.column_stack([np.ones(self.stocks), np.log(self.data["area"])])
        fitted = design @ [self.intercept, self.slope]
        residuals = np.log(self.data[self.quantity].to_numpy()) - fitted
        y = fitted[:, None] + np.random.default_rng(seed).choice(residuals, (self.stocks, replicates))
        (intercept, slope), rss, *_ = np.linalg.lstsq(design, y)
        return np.asarray(np.exp(intercept + slope * np.log(area) + rss / (self.stocks - 2) / 2))


@dataclass(frozen=True, kw_only=True, eq=False)
class Habitat(Result):
    """The regressions, and their predictions where an area was given."""

    settings: HabitatSettings
    regressions: tuple[AreaRegression, ...]
    predictions: pd.DataFrame
    source: str
    warnings: tuple[str, ...]
    provenance: Provenance

    @property
    def coefficients(self) -> pd.DataFrame:
        names = ("life_history", "quantity", "intercept", "slope", "variance", "stocks")
        return pd.DataFrame([{name: getattr(each, name) for name in names} for each in self.regressions])

    def to_frame(self) -> pd.DataFrame:
        return self.coefficients if self.predictions.empty else self.predictions

    def document(self) -> Document:
        from kype.recruitment.report.without_recruits import habitat_document

        return habitat_document(self)


def habitat(table: tables.Source | None = None, **settings: Any) -> Habitat:
    """Predict from published coefficients, or refit them to a table of stocks first.

    Args:
        table: One row a stock: area, s_msy, and any of s_max, s_eq and life_history.
        settings: Any field of `HabitatSettings`.
    """
    chosen = tables.validate(
        HabitatSettings, {name: each for name, each in settings.items() if each is not None}
    )
    read = None if table is None else tables.read(table, _COLUMNS)
    source, regressions = _published(chosen) if read is None else (read.name, list(_refitted(read)))
    kinds = list(dict.fromkeys(each.life_history for each in regressions))
    if chosen.life_history and kinds != ["all"]:
        regressions = [each for each in regressions if each.life_history == chosen.life_history]
    if not regressions or (chosen.area and len({each.life_history for each in regressions}) > 1):
        raise InputError(f"Choose the life history (--life-history): {' or '.join(kinds)}.")
    notes, rows = list(read.notes) if read else [], []
    if chosen.area:
        rows = [_prediction(each, chosen.area, chosen) for each in regressions]
        least, most = regressions[0].areas
        if not least <= chosen.area <= most:
            notes.append(
                f"{chosen.area:,.0f} square kilometers is outside the watersheds that were fitted, {least:,.0f} "
                f"to {most:,.0f}. The prediction is an extrapolation."
            )
    return Habitat(
        settings=chosen,
        regressions=tuple(regressions),
        predictions=pd.DataFrame(rows),
        source=source,
        warnings=tuple(notes),
        provenance=Provenance(
            settings=chosen.model_dump(exclude={"coefficients"} if read else None),
            seed=chosen.seed if chosen.bootstrap else None,
            inputs=[read.input] if read else [],
        ),
    )


def _prediction(regression: AreaRegression, area: float, settings: HabitatSettings) -> dict[str, object]:
    row = {name: float(each) for name, each in regression.predict(np.asarray(area), settings.level).items()}
    if settings.bootstrap:
        draws, tail = regression.bootstrap(area, settings.bootstrap, settings.seed), (1 - settings.level) / 2
        row["mean_low"], row["mean_high"] = percentiles(draws, [tail, 1 - tail])
        row["mean_cv"] = float(draws.std(ddof=1) / draws.mean())
    return {"quantity": regression.quantity, **row}


def _published(settings: HabitatSettings) -> tuple[str, list[AreaRegression]]:
    sets = tomllib.loads(
        files("kype.recruitment").joinpath("habitat_models.toml").read_text(encoding="utf-8")
    )
    if settings.coefficients not in sets:
        raise InputError(
            f"There are no coefficients '{settings.coefficients}'.{suggest(settings.coefficients, sets)} "
            f"Choose from: {', '.join(sets)}."
        )
    if settings.area is None:
        raise InputError("Give the watershed's area (--area 1200), or a table of stocks to refit the model.")
    regressions = []
    for kind, entry in sets[settings.coefficients].items():
        watersheds = {name: entry[name] for name in ("stocks", "areas", "mean_log_area", "sd_log_area")}
        regressions += [
            AreaRegression(life_history=kind, quantity=name, **watersheds, **entry[name])
            for name in HABITAT_POINTS
        ]
    return entry["source"], regressions


def _refitted(table: tables.Table) -> Iterator[AreaRegression]:
    frame = table.frame
    kinds = frame.get("life_history", pd.Series("all", frame.index)).str.lower().str.replace("-", " ")
    for kind, rows in frame.groupby(kinds.replace(_LIFE_HISTORIES)):
        for name in (name for name in HABITAT_POINTS if name in rows and rows[name].notna().any()):
            data = rows.dropna(subset=name)
            log_area = np.log(data["area"].to_numpy())
            if len(data) < LEAST_STOCKS or np.ptp(log_area) == 0:
                raise InputError(
                    f"{table.name} has {len(data)} stocks of life history '{kind}' with {name}. "
                    f"A refit needs at least {LEAST_STOCKS}, of different areas."
                )
            line = ordinary_least_squares(np.column_stack([np.ones(len(data)), log_area]), np.log(data[name]))
            yield AreaRegression(
                life_history=str(kind),
                quantity=name,
                intercept=float(line.coefficients[0]),
                slope=float(line.coefficients[1]),
                variance=line.variance,
                stocks=len(data),
                areas=(float(data["area"].min()), float(data["area"].max())),
                mean_log_area=float(log_area.mean()),
                sd_log_area=float(log_area.std(ddof=1)),
                data=data,
            )
