"""A finished forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from kype.document import Block, Document
from kype.estimate import Estimate
from kype.forecast.series import Prediction
from kype.forecast.spread import Spread
from kype.provenance import Provenance
from kype.result import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class ComponentForecast:
    """The forecast of one age or part, with its working.

    Attributes:
        name: The method's.
        points: For each fitted year: year, actual and the first predictor, `x`, where there is one.
        hindcast: Year, forecast and actual.
    """

    label: str
    name: str
    estimate: Estimate
    interval_basis: str
    prediction: Prediction
    points: pd.DataFrame
    hindcast: pd.DataFrame


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast(Result):
    """A stock's forecast for one year, in fish.

    Attributes:
        ages: By age, where the table has ages. Their estimates add up to the total's; their bounds do not.
        parts: By part, for a sum.
        method_name: The method in a few words.
        method: What was done, in sentences fit for a paper.
        interval_basis: Where the total's interval comes from, or why there is none.
        spread: The total's, for chances and buffers.
        history: The total's earlier returns (year, actual), where the table holds them.
        hindcast: The total's one-step-ahead forecasts (year, forecast, actual).
        of_escapement: Whether the table's headers say that these are fish left after fishing.
        comparison: This method and others that suit the data, scored on the same years, best first.
    """

    stock: str | None
    year: int
    level: float
    total: Estimate
    ages: Mapping[str, Estimate]
    parts: Mapping[str, Estimate]
    method_name: str
    method: str
    interval_basis: str
    spread: Spread | None
    of_escapement: bool
    warnings: tuple[str, ...]
    history: pd.DataFrame | None
    components: Sequence[ComponentForecast]
    hindcast: pd.DataFrame
    reporting_lag: int
    comparison: pd.DataFrame | None = None
    chance: float | None = None
    provenance: Provenance = field(default_factory=Provenance)

    @property
    def buffered(self) -> float | None:
        """The total that the run falls short of with the accepted `chance`."""
        return self.spread.quantile(self.total.estimate, self.chance) if self.spread and self.chance else None

    def to_frame(self) -> pd.DataFrame:
        """Each component and the total, with their intervals."""
        estimates = {component.label: component.estimate for component in self.components}
        return pd.DataFrame(
            [
                {"year": self.year, "component": label, "forecast": e.estimate, "low": e.low, "high": e.high}
                for label, e in (estimates | {"total": self.total}).items()
            ]
        ).astype({"low": float, "high": float})

    def working(self) -> list[Block]:
        """The parameters, members and fits, for a larger report."""
        from kype.forecast.working import working

        return working(self, f"{self.stock}_" if self.stock else "")

    def document(self) -> Document:
        from kype.forecast.report import stock_document

        return stock_document(self)


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecasts(Result):
    """The forecasts of every stock in a table, and for each stock that has none, the reason."""

    stocks: Mapping[str, Forecast]
    refused: Mapping[str, str]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        frames = [forecast.to_frame().assign(stock=stock) for stock, forecast in self.stocks.items()]
        return pd.concat(frames).set_index("stock").reset_index()

    def document(self) -> Document:
        from kype.forecast.report import stocks_document

        if len(self.stocks) == 1 and not self.refused:
            return next(iter(self.stocks.values())).document()
        return stocks_document(self)
