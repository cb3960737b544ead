"""What a study or a caller may say about a forecast."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Field, field_validator, model_validator

from kype.errors import suggest
from kype.forecast.ages import age_label
from kype.tables import Settings
from kype.tables.quantities import Year

_LINEAR = {"predictors", "intercept", "select"}
_GIVEN = {"parameters_year", "parameters_source"}

# Each method, and the settings of `Method` that it reads.
METHODS: dict[str, set[str]] = {
    "ensemble": {"members", "weights", "years", "predictors"},
    "mean": {"years"},
    "long-term-mean": set(),
    "sibling": {*_LINEAR, *_GIVEN, "slopes"},
    "sibling-log": {*_LINEAR, "bias_correction"},
    "sibling-ar1": {*_LINEAR, *_GIVEN, "bias_correction", "parameters"},
    "drifting": {"predictors"},
    "drifting-mean": {"predictors"},
    "drifting-slope": {"predictors", "intercept"},
    "ratio": {"years"},
    "return-rate": {"per", "years"},
    "survival": {"per", "predictors", "select", "log"},
    "regression": {*_LINEAR, "log", "errors", "bias_correction"},
    "additive": {"predictors", "models"},
    "arima": {"predictors", "order", "log"},
    "exponential-smoothing": {"log"},
    "smolts": set(),
    "sum": set(),
}
OWN = "function"
LONGEST_LAG = 5

# What `years` is by default: for a mean, a return rate, and an ensemble's weights.
RECENT_YEARS, RATE_YEARS, SCORED_YEARS = 3, 5, 15

AgeLabel = Annotated[str, BeforeValidator(age_label)]
Slopes = Annotated[
    tuple[Annotated[float, Field(ge=0)], ...],
    BeforeValidator(lambda slope: slope if isinstance(slope, list | tuple) else [slope]),
]


class Predictor(Settings):
    """A column as a forecast uses it. A bare name means that column in the row being forecast."""

    column: str = Field(description="The column's header.")
    lag: int | None = Field(None, ge=0, le=20, description="Years before the year being forecast.")
    years: int = Field(1, ge=1, le=20, description="Average this many years, counting back from the lag.")
    log: bool = Field(False, description="Use the logarithm.")
    name: str | None = Field(None, description="What `models` and reports call it; by default, the column.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str) else given

    @property
    def label(self) -> str:
        return self.name or self.column


def typed_predictor(text: str) -> dict[str, object]:
    """A predictor's settings from its short form: pdo, pdo:1, pdo:1-4 or log:spawners:3."""
    found = re.fullmatch(r"(log:)?(.*?)(?::(\d{1,3})(?:-(\d{1,3}))?)?", text, re.DOTALL)
    assert found is not None
    lags = sorted(int(lag) for lag in found.groups()[2:] if lag)
    timing = {"lag": lags[0], "years": lags[-1] - lags[0] + 1} if lags else {}
    return {"column": found[2], "log": bool(found[1])} | timing


class GivenParameters(Settings):
    """An agency's fit of log abundance on log siblings with AR(1) errors, both in fish."""

    intercept: float = Field(ge=-50, le=50, description="On the log scale.")
    slope: float = Field(ge=-10, le=10, description="Of log abundance on log siblings.")
    phi: float = Field(gt=-1, lt=1, description="The errors' autocorrelation.")
    last_residual: float = Field(ge=-20, le=20, description="Observed minus fitted log abundance, last year.")
    innovation_variance: float = Field(ge=0, le=20, description="The variance of each year's new error.")


class Method(Settings):
    """A way to forecast one age or total. A bare name means that method with its defaults."""

    method: str = Field("ensemble", description=f"One of: {', '.join(METHODS)}.")
    years: int | None = Field(None, ge=1, le=200, description="How many recent years to average or score.")
    predictors: tuple[Predictor, ...] = Field((), max_length=30, description="Columns that explain returns.")
    per: Predictor | None = Field(None, description="The spawners, smolts or releases behind the returns.")
    intercept: bool | None = Field(None, description="Whether the regression has an intercept.")
    log: bool | None = Field(None, description="Whether to model the logarithm of abundance.")
    errors: Literal["independent", "ar1"] = Field("independent", description="The regression's errors.")
    bias_correction: bool = Field(True, description="From a log fit, forecast the mean, not the median.")
    select: bool = Field(False, description="Keep only the subset of predictors with the least AICc.")
    models: tuple[tuple[str, ...], ...] = Field((), max_length=30, description="Each model's predictors.")
    order: tuple[Annotated[int, Field(ge=0, le=5)], ...] | None = Field(
        None, min_length=3, max_length=3, description="ARIMA's p, d and q; chosen by AICc if left out."
    )
    members: tuple["Method", ...] = Field((), max_length=30, description="The methods of an ensemble.")
    weights: Literal["mape", "male", "rmse", "equal"] = Field(
        "mape", description="The past error whose inverse weights each member."
    )
    slopes: dict[AgeLabel, Slopes] | None = Field(None, description="Fixed sibling slopes, by age.")
    parameters: GivenParameters | None = Field(None, description="An agency's own fit, for one year.")
    parameters_year: Year | None = Field(None, description="The year that given values were set for.")
    parameters_source: str | None = Field(None, description="Where the given values come from.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"method": given} if isinstance(given, str) else given

    @field_validator("method")
    @classmethod
    def _known_method(cls, given: str) -> str:
        name = given.strip().lower().replace("_", "-").replace(" ", "-")
        if name not in METHODS:
            hint = suggest(name, METHODS)
            raise ValueError(f"'{given}' is not a method.{hint} The methods are {', '.join(METHODS)}.")
        return name

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        name = self.method
        changed = {key for key, field in Method.model_fields.items() if getattr(self, key) != field.default}
        if stray := sorted(changed - METHODS.get(name, {"predictors"}) - {"method"}):
            users = ", ".join(other for other, keys in METHODS.items() if stray[0] in keys)
            raise ValueError(f"the method '{name}' does not use `{stray[0]}`. It belongs to: {users}.")
        if "per" in METHODS.get(name, ()) and self.per is None:
            raise ValueError(f"the method '{name}' needs `per`, the column of spawners, smolts or releases.")
        if name in ("regression", "additive") and not self.predictors:
            raise ValueError(f"the method '{name}' needs at least one column in `predictors`.")
        if self.parameters and self.parameters_year is None:
            raise ValueError("`parameters` hold for one forecast only. Give its year as `parameters_year`.")
        if (self.parameters or self.slopes) and (self.predictors or self.intercept is not None):
            raise ValueError("given `parameters` or `slopes` cannot go with `predictors` or `intercept`.")
        if self.select and not 0 < len(self.predictors) <= 8:
            raise ValueError("`select` chooses among 1 to 8 `predictors`.")
        labels = [predictor.label for predictor in self.predictors]
        if len(set(labels)) < len(labels):
            raise ValueError("two predictors have the same name. Give each its own `name`.")
        if unknown := [label for model in self.models for label in model if label not in labels]:
            raise ValueError(f"`models` names '{unknown[0]}'. The predictors are {', '.join(labels)}.")
        if not all(self.models):
            raise ValueError("each of `models` needs at least one predictor.")
        if any(m.method in ("sum", "ensemble") or m.slopes or m.parameters for m in self.members):
            raise ValueError("a member cannot be a sum, an ensemble, or a method with given values.")
        return self

    @cached_property
    def key(self) -> str:
        """Equal for equal methods, so that a hindcast is made once."""
        return repr([getattr(self, name, None) for name in (*Method.model_fields, "function")])

    def all_predictors(self) -> list[Predictor]:
        """Every column that this method or its members read, but for siblings."""
        own = [*self.predictors, *([self.per] if self.per else [])]
        return own + [predictor for member in self.members for predictor in member.all_predictors()]


class ForecastSettings(Method):
    """A stock's forecast: the method, its table, and how to read that."""

    table: str | None = Field(None, description="A file, or a workbook's sheet as book.xlsx#Sheet.")
    stock: str | None = Field(None, description="The stock's name in a table of several; by default its id.")
    abundance: str | None = Field(
        None, description="The column to forecast, or the words that set its age columns apart (ocean)."
    )
    siblings: str | None = Field(
        None, description="The column of younger fish, or the words that set their age columns apart (river)."
    )
    sibling_lag: int | None = Field(
        None, ge=0, le=5, description="1 where a sibling column is by its own year, 0 where already lagged."
    )
    ages: tuple[AgeLabel, ...] | None = Field(
        None, min_length=1, description="The ages to forecast and add up; by default all above age 2."
    )
    first_year: Year | None = Field(None, description="Fit no return before this year.")
    first_brood: Year | None = Field(None, description="By default, the first brood seen at every age.")
    exclude_years: tuple[Year, ...] = Field((), description="Years whose returns are not fitted or scored.")
    reporting_lag: int = Field(
        1, ge=1, le=LONGEST_LAG, description="Years until a return is known: 1 is last year's."
    )
    interval: Literal["hindcast", "model"] = Field(
        "hindcast", description="Where the interval comes from when both are to be had."
    )
    parts: dict[str, "ForecastSettings"] = Field({}, description="For a sum, each part's own forecast.")

    @model_validator(mode="after")
    def _has_parts_only_in_a_sum(self) -> Self:
        if (self.method == "sum") != bool(self.parts):
            raise ValueError("`parts` and the method 'sum' go together.")
        if any(part.parts for part in self.parts.values()):
            raise ValueError("a part cannot itself be a sum.")
        return self

    def part(self, name: str) -> "ForecastSettings":
        """A part's settings, with the sum's table and ways of reading it where it has none of its own."""
        shared = (self.model_fields_set - set(Method.model_fields)) - {"parts"}
        own = self.parts[name]
        return ForecastSettings(
            **{key: getattr(self, key) for key in shared}
            | {key: getattr(own, key) for key in own.model_fields_set}
        )


class OwnMethod(ForecastSettings):
    """A Python function as a method. No file can name one: it is made only from the function itself."""

    method: str = OWN
    function: Callable[[pd.DataFrame], float] = Field(exclude=True)
