"""Official forecasts scored against naive and adjusted ones, on the same years."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from kype.document import Document, show
from kype.equations.least_squares import Floats
from kype.errors import InputError
from kype.estimate import Estimate, require_level
from kype.forecast.measures import accuracy, coverage, mean, outcome_chances
from kype.forecast.skill.adjusting import adjust, describe_adjustment, naive_forecasts
from kype.forecast.skill.history import StockHistory, read_history
from kype.forecast.spread import FEWEST_ERRORS, error_spread, require_chance
from kype.provenance import Provenance
from kype.result import Result
from kype.tables import Source

METHODS = {
    "official": "Official",
    "adjusted": "Adjusted",
    "blend": "Blend with the 3-year mean",
    "debiased": "Corrected for bias",
    "mean3": "3-year mean",
    "last": "Last known return",
}
WITH_INTERVALS = ("official", "adjusted")
# Fish do not add up across stocks of different sizes, so these have no mean.
_NOT_AVERAGED = ("rmse", "lowest_ratio", "highest_ratio")


@dataclass(frozen=True, kw_only=True)
class Upcoming:
    """A stock's latest forecast, whose return is not yet known.

    Attributes:
        buffered: The official forecast, lowered so that the run falls short with the chosen chance.
    """

    year: int
    official: Estimate
    adjusted: Estimate
    buffered: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Skill(Result):
    """How each method did on the years that have five earlier known errors.

    Attributes:
        by_stock: A row for each stock and method, with the measures of `Accuracy`.
        overall: A row for each method: those measures' means over stocks, and the stocks where it beats the
            official forecast.
        years: Every stock and year: the return, each method's forecast, and whether it is `scored`.
        coverage: For official and adjusted intervals at several levels, the share of returns inside.
        shortfalls: For buffers at several chances, the share of returns that fell short.
        buffers: For each stock, what its next forecast is multiplied by for the chosen `chance`.
        weights: Each year's weights on the recent mean and on the latest error.
    """

    level: float
    chance: float
    by_stock: pd.DataFrame
    overall: pd.DataFrame
    years: pd.DataFrame
    coverage: pd.DataFrame
    shortfalls: pd.DataFrame
    buffers: Mapping[str, float]
    upcoming: Mapping[str, Upcoming]
    weights: pd.DataFrame
    adjustment: str
    warnings: tuple[str, ...]
    provenance: Provenance

    def to_frame(self) -> pd.DataFrame:
        return self.by_stock.copy()

    def document(self) -> Document:
        from kype.forecast.skill.report import skill_document

        return skill_document(self)


def assess_skill(
    history: Source, *, level: float = 0.9, chance: float = 0.33, reporting_lag: int = 1
) -> Skill:
    """Score a history of official forecasts, and adjust those whose return is not yet known.

    Args:
        history: A table of stock, year, forecast and actual, and perhaps reporting_lag.
        level: The intervals' coverage.
        chance: The accepted chance that a run falls short of its buffered forecast.
        reporting_lag: Years until a return is known, for stocks to which the table gives none.
    """
    require_level(level)
    require_chance(chance)
    histories, table = read_history(history, reporting_lag)
    adjusted, weights = adjust(histories)
    years = pd.concat([_years(name, h, adjusted[name]) for name, h in histories.items()], ignore_index=True)
    scored = years[years["scored"]]
    if scored.empty:
        raise InputError(
            f"{table.name} has no year to score: that takes a forecast and a return above zero, with "
            f"{FEWEST_ERRORS} such years known before it. Add earlier years."
        )
    by_stock = _by_stock(years)
    buffers, upcoming = {}, {}
    for name, h in histories.items():
        pending = h.forecast[-1] > 0 and np.isnan(h.actual[-1])
        year = int(h.years[-1] if pending else h.years[-1] + h.reporting_lag)
        official, improved = (
            error_spread(h.years, each, h.actual, year, h.reporting_lag)
            for each in (h.forecast, adjusted[name])
        )
        if official and improved:
            buffers[name] = official.quantile(1, chance)
            if pending:
                upcoming[name] = Upcoming(
                    year=year,
                    official=official.interval(float(h.forecast[-1]), level),
                    adjusted=improved.interval(float(adjusted[name][-1]), level),
                    buffered=buffers[name] * float(h.forecast[-1]),
                )
    chances = {method: scored[f"{method}_chance_below"].to_numpy() for method in WITH_INTERVALS}
    return Skill(
        level=level,
        chance=chance,
        by_stock=by_stock,
        overall=_overall(by_stock),
        years=years,
        coverage=pd.DataFrame(
            {"level": each} | {method: coverage(chances[method], each) for method in chances}
            for each in sorted({0.5, 0.8, 0.9, level})
        ),
        shortfalls=pd.DataFrame(
            {"chance": each} | {method: mean(chances[method] < each) for method in chances}
            for each in sorted({0.5, 0.45, 0.33, 0.25, 0.1, chance}, reverse=True)
        ),
        buffers=buffers,
        upcoming=upcoming,
        weights=pd.DataFrame(
            [(year, *pair) for year, pair in weights.items()], columns=["year", "recent_mean", "latest_error"]
        ),
        adjustment=describe_adjustment(weights[max(weights)], len(histories)),
        warnings=(*table.notes, *_warnings(years)),
        provenance=Provenance(
            settings={"level": level, "chance": chance, "reporting_lag": reporting_lag}, inputs=[table.input]
        ),
    )


def _years(stock: str, history: StockHistory, adjusted: Floats) -> pd.DataFrame:
    forecasts = {"official": history.forecast, "adjusted": adjusted} | naive_forecasts(history)
    chances = {
        f"{method}_chance_below": outcome_chances(
            history.years, forecasts[method], history.actual, history.reporting_lag
        )
        for method in WITH_INTERVALS
    }
    due = np.array([len(history.log_errors(year)) >= FEWEST_ERRORS for year in history.years])
    values = np.array([history.actual, *forecasts.values()])
    flags = {"scored": due & (values > 0).all(axis=0), "zero": due & (values.min(axis=0) == 0)}
    return pd.DataFrame(
        {"stock": stock, "year": history.years, "actual": history.actual} | forecasts | chances | flags
    )


def _by_stock(years: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for stock, own in years.groupby("stock", sort=False):
        scored, zeros = own[own["scored"]], int(own["zero"].sum())
        rows += [
            {"stock": stock, "method": method}
            | asdict(accuracy(scored[method], scored["actual"]))
            | {"zeros": zeros}
            for method in METHODS
        ]
    return pd.DataFrame(rows)


def _overall(by_stock: pd.DataFrame) -> pd.DataFrame:
    scored = by_stock[by_stock["n"] > 0]
    methods = scored.drop(columns=["stock", *_NOT_AVERAGED]).groupby("method", sort=False)
    male = scored.pivot(index="stock", columns="method", values="male")
    overall = methods.mean().assign(n=methods["n"].sum(), zeros=methods["zeros"].sum(), stocks=len(male))
    return overall.assign(
        symmetric_accuracy=np.expm1(overall["male"]), beats_official=male.lt(male["official"], axis=0).sum()
    ).reset_index()


def _warnings(years: pd.DataFrame) -> list[str]:
    warnings = []
    if unscored := [stock for stock, own in years.groupby("stock", sort=False) if not own["scored"].any()]:
        warnings.append(
            f"Not scored, for want of a year with {FEWEST_ERRORS} earlier errors: {show.listed(unscored)}."
        )
    zeros = years[years["zero"] | (years[["official", "actual"]] == 0).any(axis=1)]
    if len(zeros):
        named = [f"{stock} {year}" for stock, year in zip(zeros["stock"], zeros["year"], strict=True)]
        shown = named if len(named) <= 10 else [*named[:9], f"{len(named) - 9} more"]
        warnings.append(f"Left out because a forecast or a return is zero: {show.listed(shown)}.")
    return warnings
