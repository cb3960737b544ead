"""What a scenario's [optimize] table may say."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt, model_validator

from kype import tables
from kype.harvest.fram.changes import Amount, Chosen, Rate
from kype.harvest.fram.scenario import Scenario
from kype.tables import Settings
from kype.tables.quantities import Level

MOST_REPLICATES = 20_000
LARGEST_SCALE = 1000


def _pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("this needs two numbers, the least and the most, such as [0.5, 1.5].")
    return value


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair[0]:g} is above {pair[1]:g}. Put the lower bound first.")
    return pair


def _scales(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] > LARGEST_SCALE:
        raise ValueError(
            f"these are multiples, and {pair[1]:g} is over {LARGEST_SCALE}. "
            "For bounds in fish, give quota in an [[optimize.lever]]."
        )
    return pair


Bounds = Annotated[tuple[Amount, Amount], BeforeValidator(_pair), AfterValidator(_ordered)]
Scales = Annotated[Bounds, AfterValidator(_scales)]
LogSd = Annotated[Amount, Field(le=2)]
Ratio = Annotated[Amount, Field(ge=0.1, le=10)]


def _one_of(entry: Settings, *keys: str, required: bool = True) -> None:
    given = [key for key in keys if getattr(entry, key) is not None and getattr(entry, key) is not False]
    if len(given) > 1:
        raise ValueError(f"{given[0]} and {given[1]} cannot be given together. Keep one.")
    if required and not given:
        raise ValueError(f"give one of: {', '.join(keys)}.")


class Places(Settings):
    fisheries: Chosen = Field(description='Fisheries, by id or name, or "all".')
    steps: Chosen | None = Field(None, description="Time steps. By default, all of the season's.")


class LeverEntry(Places):
    """Quotas or efforts that may move. A later entry takes its places from earlier ones."""

    name: str | None = Field(None, min_length=1, description="What the report calls a tied lever.")
    part: Literal["ordinary", "selective"] | None = Field(None, description="One part of a fishery.")
    between: Scales | None = Field(None, description="Bounds, as multiples of the present quota or effort.")
    quota: Bounds | None = Field(None, description="Bounds on a quota, in fish. It may open a fishery.")
    effort: Scales | None = Field(None, description="Bounds on effort, as multiples of the base period's.")
    tied: bool = Field(False, description="Whether one scale moves them all.")
    fixed: bool = Field(False, description="Whether they stay as they are.")

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        _one_of(self, "between", "quota", "effort", "fixed", required=False)
        _one_of(self, "tied", "effort", required=False)
        return self


class StockEntry(Settings):
    name: str | None = Field(None, min_length=1, description="What the report calls the limit.")
    stocks: Chosen | None = Field(None, description="Model stocks, each on its own unless together is true.")
    together: bool = Field(False, description="Whether the stocks have one limit between them.")
    group: str | None = Field(None, description="The name of a [[group]] of the scenario.")


class CeilingEntry(StockEntry):
    """A ceiling on an exploitation rate."""

    fisheries: Chosen | None = Field(None, description="Count only the deaths in these fisheries.")
    rate: Rate | None = Field(None, description="The highest rate allowed.")
    rate_increase: Annotated[float, Field(ge=-1, le=1, strict=True)] | None = Field(
        None, description="The most that the rate may rise over the scenario's: 0.01 is one point."
    )
    ratio: Amount | None = Field(None, description="The highest ratio to a group's reference runs.")

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        _one_of(self, "stocks", "group")
        _one_of(self, "group", "fisheries", required=False)
        _one_of(self, "rate", "rate_increase", "ratio")
        return self


class FloorEntry(StockEntry):
    """A floor on spawners."""

    spawners: Amount | None = Field(None, description="The fewest adult spawners allowed.")
    decrease: Rate | None = Field(
        None, description="The share by which spawners may fall from the scenario's."
    )

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        _one_of(self, "stocks", "group")
        _one_of(self, "spawners", "decrease")
        return self


class CatchEntry(Places):
    """Bounds on the total catch of some fisheries."""

    name: str | None = Field(None, min_length=1, description="What the report calls the limit.")
    stocks: Chosen | None = Field(None, description="Count only these model stocks.")
    count: Literal["catch", "deaths"] = Field(
        "catch", description="Landed catch, or adult-equivalent deaths."
    )
    exactly: Amount | None = Field(None, description="The value to hold.")
    at_least: Amount | None = Field(None, description="The lowest value allowed.")
    at_most: Amount | None = Field(None, description="The highest value allowed.")
    keep: bool = Field(False, description="Whether to hold the scenario's value.")

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        _one_of(self, "exactly", "keep", "at_least", required=False)
        _one_of(self, "exactly", "keep", "at_most", required=False)
        if not self.keep and self.exactly is self.at_least is self.at_most is None:
            raise ValueError("give exactly, at_least, at_most or keep = true.")
        if self.at_least is not None and self.at_most is not None:
            _ordered((self.at_least, self.at_most))
        return self


class ShareEntry(CatchEntry):
    """Bounds on some fisheries' share of what they and others catch."""

    of: Chosen = Field(description="The fisheries that they share with. Their own may be listed too.")
    exactly: Rate | None = Field(None, description="The share to hold.")
    at_least: Rate | None = Field(None, description="The lowest share allowed.")
    at_most: Rate | None = Field(None, description="The highest share allowed.")


class WeightEntry(Places):
    value: Amount = Field(description="What a fish landed there counts for. Elsewhere it counts for 1.")


class StockError(Settings):
    stocks: Chosen = Field(description="Model stocks. The two marks of a stock always share one error.")
    log_sd: LogSd | None = Field(None, description="Their own log_sd.")
    median_ratio: Ratio | None = Field(None, description="Their own median_ratio.")
    together: bool = Field(False, description="Whether they come from one forecast, and share one error.")


class ForecastError(Settings):
    """How far true abundances may be from the run's."""

    log_sd: LogSd = Field(description="The standard deviation of ln(forecast / actual), such as 0.4.")
    median_ratio: Ratio = Field(1.0, description="The median of forecast / actual.")
    correlation: Rate = Field(0.0, description="The correlation of any two stocks' errors.")
    stock: tuple[StockError, ...] = Field((), description="Stocks with errors of their own size.")
    replicates: StrictInt = Field(
        1000, ge=100, le=MOST_REPLICATES, description="How many abundances to draw."
    )
    seed: StrictInt = Field(1, ge=0, description="The seed of the draws.")
    level: Level = Field(0.9, description="The share of the draws that an interval holds.")
    chance: float | None = Field(
        None,
        gt=0,
        le=0.5,
        description="Plan so that no ceiling or floor has a higher chance of being broken.",
    )

    @model_validator(mode="after")
    def _has_enough_draws(self) -> Self:
        if self.chance is not None and self.chance * self.replicates < 10:
            raise ValueError(
                f"a chance of {self.chance:g} rests on under 10 of the {self.replicates:,} draws. "
                "Raise replicates or chance."
            )
        return self


class PlanSettings(Settings):
    """The levers, limits and goal of a plan."""

    goal: Literal["catch", "weighted-catch", "income", "least-change"] = Field(
        "catch", description="The goal."
    )
    fisheries: Chosen | None = Field(None, description="Fisheries whose quotas or efforts may move.")
    steps: Chosen | None = Field(None, description="Their time steps. By default, all of the season's.")
    between: Scales | None = Field(None, description="Bounds, as multiples of the present quota or effort.")
    lever: tuple[LeverEntry, ...] = Field((), description="Levers that are tied, fixed or bounded otherwise.")
    ceiling: tuple[CeilingEntry, ...] = Field((), description="Ceilings on exploitation rates.")
    floor: tuple[FloorEntry, ...] = Field((), description="Floors on spawners.")
    share: tuple[ShareEntry, ...] = Field((), description="Shares between groups of fisheries.")
    catch: tuple[CatchEntry, ...] = Field((), description="Bounds on total catches.")
    limits: str | None = Field(None, description="The limits.csv that `kype season --out` writes.")
    stock_map: str | None = Field(None, description="A table from the season's stocks to model stocks.")
    weight: tuple[WeightEntry, ...] = Field((), description="What a fish counts for in each fishery.")
    income: str | None = Field(None, description="An income study, or a table of fishery and value.")
    income_method: Literal["iopac", "feam"] = Field("iopac", description="Which of a study's two incomes.")
    forecast_error: ForecastError | None = Field(None, description="How far off the abundances may be.")

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if self.fisheries is not None and self.between is None:
            raise ValueError("say how far these fisheries may move, as in between = [0.5, 1.5].")
        if self.steps is not None and self.fisheries is None:
            raise ValueError('steps needs fisheries. Name them, or write fisheries = "all".')
        if (self.goal == "income") != (self.income is not None):
            raise ValueError('goal = "income" and income = "FILE" go together. Give both or neither.')
        if self.goal == "weighted-catch" and not self.weight:
            raise ValueError("a weighted catch needs at least one [[optimize.weight]].")
        if self.weight and self.goal in ("catch", "income"):
            raise ValueError(f'the goal "{self.goal}" takes no weights. Write goal = "weighted-catch".')
        return self


class _Keys(Settings):
    optimize: PlanSettings


def plan_study(scenario: Scenario, **forecast_error: object) -> tables.Study[PlanSettings]:
    """A scenario's [optimize] table, checked. Keys of its forecast error may be given in place of the file's."""
    keys = dict(scenario.settings.optimize or {})
    own = keys.get("forecast_error", {})
    if (given := {key: v for key, v in forecast_error.items() if v is not None}) and isinstance(own, dict):
        keys["forecast_error"] = own | given
    settings = tables.validate(_Keys, {"optimize": keys}, scenario.source).optimize
    return tables.Study(settings, scenario.folder, scenario.source)
