"""The settings of an escapement study. Each section is a source of estimates, or a step applied to them."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from kype.escapement.sources import TableFile, TableName, as_list, as_table
from kype.tables import Settings
from kype.tables.quantities import Level, Loss, Year

Kind = Literal["counts", "mark_recapture", "index", "redds"]


class Redds(TableFile):
    fish_per_redd: float = Field(gt=0, le=20, description="Spawners for each redd, such as 2.5.")


class Recaptures(TableFile):
    estimator: Literal["chapman", "petersen"] = Field("chapman", description="Which estimate to carry on.")
    tagging_mortality: Loss = Field(0.0, description="Share of marked fish that die of handling.")


class Calibration(TableFile):
    tagging_mortality: Loss = Field(
        0.0, description="Share by which to cut each estimate, if that is not yet done."
    )


class Index(TableFile):
    efficiency: TableName | None = Field(
        None, description="The gear's efficiency, in percent, as pieces of a curve of flow."
    )
    standard_sets: float | None = Field(
        None, gt=0, le=1e6, description="The effort to which each week's catch is scaled."
    )
    first_week: int | None = Field(None, ge=1, le=53, description="The first week of the index.")
    last_week: int | None = Field(None, ge=1, le=53, description="The last week of the index.")
    beyond_curve: Literal["refuse", "nearest"] = Field(
        "refuse", description="What to do with a flow outside the curve."
    )
    expansion: float | None = Field(
        None, gt=0, description="Fish for each unit of the index, if it is known."
    )
    calibration: Annotated[Calibration | None, BeforeValidator(as_table)] = Field(
        None, description="A table of year and estimate. By default, the study's other estimates."
    )


class Strays(TableFile):
    rates: dict[str, Loss] = Field(
        {}, description="Stray rates by hatchery, for those with no years of marked fish."
    )
    negative: Literal["refuse", "zero"] = Field(
        "refuse", description="What to do if strays outnumber all spawners."
    )


class Ages(TableFile):
    first_adult_age: int | None = Field(None, ge=1, description="Younger fish are taken out of the spawners.")


class EscapementStudy(Settings):
    name: str = Field("", description="The stock's name, for the report.")
    year: Year | None = Field(None, description="The year of any table that has no such column.")
    counts: TableName | None = Field(None, description="A table of year and fish, such as a weir's.")
    mark_recapture: Annotated[Recaptures | None, BeforeValidator(as_table)] = Field(
        None, description="A table of year, marked, examined and recaptured."
    )
    index: Annotated[Index | None, BeforeValidator(as_table)] = Field(
        None, description="Weekly catches, or a yearly index."
    )
    redds: Annotated[Redds | None, BeforeValidator(as_table)] = Field(
        None, description="Redd surveys by reach and week."
    )
    prefer: Annotated[tuple[Kind, ...], BeforeValidator(as_list)] = Field(
        ("counts", "mark_recapture", "index", "redds"),
        description="The order in which to take a year's estimates.",
    )
    prespawn_mortality: Loss = Field(
        0.0, description="Share of the fish passing the count that die before spawning."
    )
    removals: TableName | None = Field(
        None, description="A table of year, harvest above the count and prespawn_mortality."
    )
    strays: Annotated[Strays | None, BeforeValidator(as_table)] = Field(
        None, description="Hatchery returns by year."
    )
    ages: Annotated[Ages | None, BeforeValidator(as_table)] = Field(
        None, description="Scales read, by year and source."
    )
    level: Level = Field(0.9, description="The intervals' coverage.")
