"""The settings of a cohort study: those that every method shares, then each method's own."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from kype.cohort.model import Floats
from kype.errors import InputError
from kype.escapement.sources import Names, TableFile, TableName, as_list, as_table
from kype.tables import Settings
from kype.tables.quantities import Level, Loss, Seed, Share
from kype.tags.download import TagSettings
from kype.tags.selection import Numbers

MOST_REPLICATES = 20_000
OLDEST = 12

Method = Literal["annual", "monthly", "returns", "ocean-rates", "indicator", "ocean-abundance"]
Measure = Literal[
    "catch_plus_escapement", "ocean_recruits", "adult_equivalent_run", "adult_equivalent_spawners"
]
Stage = Literal["ocean", "mainstem", "terminal", "escapement", "ignore"]
# Survivals are divided by, age after age, so one near zero overflows.
Survival = Annotated[float, Field(ge=0.001, le=1)]
Cv = Annotated[float, Field(ge=0, le=2)]


def by_age(value: float | dict[int, float] | None, ages: range, setting: str) -> Floats:
    """A setting that is one number for every age, or a number for each."""
    if isinstance(value, int | float):
        return np.full(len(ages), float(value))
    if missing := [str(age) for age in ages if age not in (value or {})]:
        raise InputError(
            f"The study has no `{setting}` for age {', '.join(missing)}. Give one number for every age, or one "
            f"for each, as in {setting} = {{ {missing[0]} = 0.8 }}."
        )
    return np.array([(value or {})[age] for age in ages], dtype=np.float64)


class Choice(Settings):
    """Only the method, which decides what the other keys may be."""

    model_config = ConfigDict(extra="ignore")
    method: Method = "annual"


class Spawners(TableFile):
    sum: Names = Field(
        (), description="Columns that add up to the spawners. By default, the column `spawners`."
    )


class Common(Settings):
    method: Method = Field("annual", description="How the broods are rebuilt.")
    name: str = Field("", description="The stock's name, for the report.")
    ages: Numbers = Field((), description='The ages to use, such as "3-6", or 3.')
    spawners: Annotated[Spawners | None, BeforeValidator(as_table)] = Field(
        None, description="A table of each brood's parents: year and spawners."
    )
    recruits: Measure = Field(
        "adult_equivalent_spawners", description="The measure that the brood table calls recruits."
    )
    include_incomplete: bool = Field(
        False, description="Keep broods that lack a year, counting it as no fish."
    )
    replicates: int = Field(1000, ge=0, le=MOST_REPLICATES, description="Of the bootstrap; 0 for none.")
    seed: Seed = Field(1, description="Of the bootstrap.")
    level: Level = Field(0.9, description="The intervals' coverage.")

    @field_validator("ages")
    @classmethod
    def _consecutive(cls, ages: tuple[int, ...]) -> tuple[int, ...]:
        if ages and (ages != tuple(range(ages[0], ages[-1] + 1)) or not 1 <= ages[0] <= ages[-1] <= OLDEST):
            raise ValueError(f'give every age from the first to the last, within 1 to {OLDEST}, as in "3-6".')
        return ages

    @field_validator("replicates")
    @classmethod
    def _enough(cls, replicates: int) -> int:
        if 0 < replicates < 100:
            raise ValueError("fewer than 100 replicates cannot place an interval. Give more, or 0 for none.")
        return replicates


class Tags(TagSettings):
    files: Names = Field(min_length=1, description="The RMIS release and recovery files, in any order.")
    fisheries: str | None = Field(
        None, description="A table that maps fishery codes and locations to fisheries."
    )
    expand: Literal["tagged", "release", "production"] = Field(
        "tagged", description="Count tagged fish, their whole release groups, or all the fish of each brood."
    )
    skip_undated: bool = Field(
        False, description="In a monthly study, leave out ocean tags that have no month."
    )


class Fishery(Settings):
    name: str = Field(min_length=1, description="Its name in the tables and the report.")
    stage: Stage | None = Field(
        None, description="Where it takes fish: ocean, mainstem, terminal or escapement."
    )
    codes: Numbers = Field((), description="Its RMIS fishery codes.")
    locations: Names = Field((), description="The starts of its location codes. By default, anywhere.")
    size_limit: bool | Annotated[float, Field(gt=0)] = Field(
        False, description="A minimum length, or true to use `legal_share` or the table `size_limits`."
    )
    release_mortality: Share | None = Field(None, description="Share of released fish that die.")
    drop_off: Share = Field(0.0, description="Deaths before reaching the boat, for each fish encountered.")
    count_tags: bool = Field(False, description="Count each tag as 1 fish, whatever its weight.")
    resample: bool = Field(
        True, description="Whether the bootstrap redraws its fish. False takes them as exact."
    )
    next_run_year_from_month: int | None = Field(
        None, ge=2, le=12, description="River fish caught from this month on belong to the next year's run."
    )


class Counts(TableFile):
    fishery: str | None = Field(
        None, description="The fishery of every row, if the table has no such column."
    )
    replaces: Names = Field(
        (), description="Other fisheries whose tags it replaces in the years that it holds."
    )
    rows_are_tags: bool = Field(False, description="Each row is one tag, and `fish` is its sample weight.")
    cv: Cv | None = Field(None, description="The coefficient of variation of each row that has no tags.")


class FromCatches(Common):
    tags: Tags | None = Field(None, description="RMIS files, and which of their tags to use.")
    counts: Annotated[tuple[Annotated[Counts, BeforeValidator(as_table)], ...], BeforeValidator(as_list)] = (
        Field((), description="Your own tables of catch and escapement by brood, age and fishery.")
    )
    fishery: tuple[Fishery, ...] = Field((), description="Each fishery's stage and incidental mortality.")
    released: TableName | None = Field(None, description="A table of brood_year and released.")
    complete_years: Numbers = Field((), description="The run years whose data are complete.")
    stray_rate: Loss | dict[int, Loss] = Field(
        0.0, description="Share of mature fish that go to another river."
    )
    prespawn_mortality: Loss | dict[int, Loss] = Field(0.0, description="Share that die before spawning.")
    legal_share: Share | dict[int, Share] | None = Field(None, description="Share of fish of legal size.")
    lengths: TableName | None = Field(None, description="A table of age, month if it matters, mean and sd.")
    size_limits: TableName | None = Field(
        None, description="A table of limits by year, fishery, area or month."
    )
    release_mortality: TableName | None = Field(None, description="A table of rates, with the same keys.")
    areas: TableName | None = Field(None, description="A table of sampling_site and area.")


class Annual(FromCatches):
    survival_to_next_age: Survival | dict[int, Survival] | None = Field(
        None, description="Natural survival from each age to the next, listed by the age left."
    )


class Monthly(FromCatches):
    birth_month: int = Field(
        ge=1, le=12, description="The month, 1 to 12, in which fishing age rises by one."
    )
    monthly_mortality: Loss | dict[int, Loss] = Field(
        description="Natural mortality in a month, by fishing age."
    )


class RunPart(TableFile):
    escapement: Names = Field((), description="Columns of fish that escaped.")
    catch: Names = Field((), description="Columns of terminal catch.")
    counted_catch: Names = Field(
        (), description="Columns of catch taken from fish already counted as escapement."
    )
    ocean: Names = Field((), description="Columns of ocean deaths, already in adult equivalents.")
    natural_share: str | None = Field(
        None, description="A column of the share of the catch that is this stock's."
    )
    age_shares: TableName | None = Field(None, description="A table of year and age_3, age_4 and so on.")
    cv: Cv | None = Field(None, description="The coefficient of variation of each figure.")


class MixedCatch(Settings):
    stock: str = Field(description="This stock's name in the tables.")
    stocks: TableName = Field(
        description="A table of year, stock and assigned: escapement plus its own catch."
    )
    catch: TableName = Field(description="A table of year, fishery and catch.")
    base_rates: TableName = Field(description="A table of stock, fishery and rate.")
    age_shares: TableName | None = Field(
        None, description="The catch's ages, if not the study's `age_shares`."
    )


class Returns(Common):
    ages: Numbers = Field(min_length=1, description='The ages at return, such as "3-6", or 3.')
    run: tuple[RunPart, ...] = Field(min_length=1, description="The tables that make up the terminal run.")
    age_shares: TableName | None = Field(None, description="A table of year and age_3, age_4 and so on.")
    mixed_catch: MixedCatch | None = Field(None, description="A catch that this stock shares with others.")


class OceanRates(Returns):
    ocean_rates: TableName = Field(description="A table of ocean exploitation rates by year, and by age.")
    ocean_rate_cv: Cv | None = Field(None, description="The coefficient of variation of each rate.")
    survival_to_next_age: Survival | dict[int, Survival] | None = Field(
        None, description="Natural survival from each age to the next, listed by the age left."
    )


class IndicatorTable(TableFile):
    like: dict[str, str] = Field(
        {}, description="For each terminal catch, the indicator's fishery that it resembles."
    )


class Indicator(Returns):
    indicator: Annotated[IndicatorTable, BeforeValidator(as_table)] = Field(
        description="The indicator stock's catch_at_age.csv, from its own cohort study."
    )


class OceanAbundance(Common):
    ages: Numbers = Field(min_length=1, description='The ages at return, such as "3-5".')
    abundance: TableName = Field(
        description="A table of brood_year, abundance, maturation_age_3, survival_age_3 and so on."
    )
    cv: Cv | None = Field(None, description="The coefficient of variation of each abundance.")
