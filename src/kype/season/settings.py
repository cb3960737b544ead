"""The keys of a season study."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from kype.errors import suggest
from kype.forecast import ForecastSettings
from kype.forecast.ages import age_label
from kype.forecast.reading import MOST_STOCKS
from kype.tables import Settings, quantities
from kype.tables.quantities import Year

Fish = Annotated[quantities.Fish, Field(strict=True)]


class Supplied(Settings):
    """A forecast that someone else made."""

    supplied: Fish | dict[str, Fish] = Field(description="Fish in all, or by age as { 3 = 1200, 4 = 800 }.")
    source: str | None = Field(None, description="Who made it.")

    @field_validator("supplied")
    @classmethod
    def _has_distinct_ages(cls, fish: float | dict[str, float]) -> float | dict[str, float]:
        if not isinstance(fish, dict):
            return fish
        by_age = {age_label(age): each for age, each in fish.items()}
        if not by_age or "total" in by_age or len(by_age) < len(fish):
            raise ValueError("give one number, or each age once and no total, as { 3 = 1200, 4 = 800 }.")
        return by_age


class Share(Settings):
    """A share of another stock's forecast."""

    share_of: str = Field(description="The id of the stock that is divided.")
    share: float | None = Field(None, ge=0, le=1, description="This stock's share.")
    table: str | None = Field(
        None, description="A table with a row for each year and a column for each part."
    )

    @model_validator(mode="after")
    def _has_one_share(self) -> Self:
        if (self.share is None) == (self.table is None):
            raise ValueError("give either `share` or `table`.")
        return self


class Total(Settings):
    """The sum of other stocks' forecasts."""

    total_of: tuple[str, ...] = Field(min_length=1, description="Their ids.")


class OneAge(Settings):
    """One age of another stock's forecast."""

    age: int | str = Field(description="The age.")
    of: str = Field(description="The id of the stock.")


_FORMS = {"supplied": Supplied, "share_of": Share, "total_of": Total, "of": OneAge}


def _form(given: Any) -> str | None:
    if not isinstance(given, Mapping):
        return type(given).__name__ if isinstance(given, Settings) else None
    if "method" not in given:
        for key, form in _FORMS.items():
            if suggest(key, given, likeness=0.8):
                return form.__name__
    return "ForecastSettings"


ForecastForm = Annotated[
    Annotated[ForecastSettings, Tag("ForecastSettings")]
    | Annotated[Supplied, Tag("Supplied")]
    | Annotated[Share, Tag("Share")]
    | Annotated[Total, Tag("Total")]
    | Annotated[OneAge, Tag("OneAge")],
    Discriminator(
        _form,
        custom_error_type="form",
        custom_error_message='write it in braces: { supplied = 12400 } or { method = "mean", table = "runs.csv" }.',
    ),
]


class FromTable(Settings):
    """A rule's input, read from a table with a row for each year."""

    table: str = Field(description="The file.")
    column: str | None = Field(None, description="Its column; by default, the input's name.")
    lag: int = Field(0, ge=0, le=20, description="Years before the season: 3 for the parents of coho.")


class StockSettings(Settings):
    """One `[stock.ID]`. What is left out comes from the catalog, if the id is in it."""

    name: str | None = Field(None, description="Its name in reports.")
    species: str | None = Field(None, description="For grouping.")
    region: str | None = Field(None, description="For grouping.")
    measure: str | None = Field(None, description="What its forecast counts.")
    note: str | None = Field(None, description="Anything that a reader should know.")
    run_years: Literal["all", "odd", "even"] = Field("all", description="The years in which it returns.")
    forecast: ForecastForm | None = Field(
        None, description="Left out, it is read from the `forecasts` table."
    )
    rule: str | None = Field(None, description="A rule file, laid over the catalog's entry if there is one.")
    reference_points: str | None = Field(None, description="A second rule file, for its reference points.")
    inputs: dict[str, FromTable | Annotated[float, Field(strict=True)] | str] = Field(
        {}, description="The rule's other inputs, by name."
    )
    history_name: str | None = Field(None, description="What the `history` table calls it, if not its id.")

    @property
    def has_typed_figures(self) -> bool:
        """Whether it holds a number that is not looked up by year."""
        form = self.forecast
        return (
            isinstance(form, Supplied)
            or (isinstance(form, Share) and form.table is None)
            or any(not isinstance(each, FromTable) for each in self.inputs.values())
        )


class OceanRun(Settings):
    """The ocean harvest model, started from this season's forecasts."""

    study: str = Field(description="The ocean study's file.")
    scenario: str | None = Field(None, description="One of that study's scenarios.")


class FramRun(Settings):
    """A stored FRAM run."""

    database: str = Field(description="The database.")
    run: int = Field(description="The run's id.")
    scenario: str | None = Field(None, description="A scenario file to lay over it.")
    stock_map: str = Field(
        description="The table that says which model stocks stand for each of the season's."
    )


class Scenario(Settings):
    """One set of fisheries, and the models that project it."""

    name: str = Field(description="Its name in the report.")
    ocean: OceanRun | None = Field(None, description="The ocean harvest model.")
    fram: Annotated[
        tuple[FramRun, ...], BeforeValidator(lambda runs: [runs] if isinstance(runs, Mapping) else runs)
    ] = Field((), max_length=4, description="A FRAM run, or a list of one for each species.")

    @model_validator(mode="after")
    def _has_a_model(self) -> Self:
        if not (self.ocean or self.fram):
            raise ValueError("a scenario needs a model: `ocean`, `fram` or both.")
        return self


class SeasonSettings(Settings):
    """A season study."""

    year: Year = Field(description="The season, as in year = 2015.")
    title: str | None = Field(None, description="The report's title. The year is added to it.")
    note: str | None = Field(None, description="A line under the report's first sentence.")
    whole_catalog: bool = Field(False, description="Assess every stock of the catalog, named here or not.")
    forecasts: str | None = Field(None, description="Supplied forecasts: stock, year, forecast.")
    history: str | None = Field(None, description="Past forecasts: stock, year, forecast, actual.")
    escapements: str | None = Field(
        None, description="Past years: stock, year, escapement, exploitation_rate."
    )
    projections: str | None = Field(None, description="Supplied projections: stock, year, rate, spawners.")
    published: str | None = Field(None, description="Figures to show beside the computed ones.")
    alternatives: bool = Field(True, description="Show the best other forecast beside each adopted one.")
    stock: dict[str, StockSettings] = Field({}, max_length=MOST_STOCKS, description="The stocks, by id.")
    scenario: tuple[Scenario, ...] = Field((), max_length=12, description="Fisheries to project and compare.")

    @model_validator(mode="after")
    def _scenarios_differ(self) -> Self:
        if len({each.name for each in self.scenario}) < len(self.scenario):
            raise ValueError("two scenarios have the same name. Give each its own.")
        return self
