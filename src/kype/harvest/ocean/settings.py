"""The keys of an ocean study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kype.tables import Settings
from kype.tables.quantities import Fish, Loss, Share, Year

Month = Annotated[int, Field(ge=1, le=12)]
MONTHS_IN_YEAR = 12


class Age(Settings):
    """One age of a stock, as it is called at the start of the stock's year."""

    age: int = Field(ge=1, le=9, description="The age")
    abundance: Fish | None = Field(None, description="Fish at sea at the start; without it, rates only")
    monthly_mortality: Loss | tuple[Loss, ...] = Field(
        description="Share that dies naturally each month; or twelve shares, from the stock's first month"
    )
    maturation: Share | None = Field(
        None, description="Share of survivors that returns; without it, no spawners"
    )
    natural_area_share: Share = Field(1.0, description="Share of the escapement that counts as spawners")
    tribal_selectivity: float = Field(
        1.0, ge=0, le=1e6, description="Relative catchability in the tribal fishery"
    )
    river_selectivity: float = Field(1.0, ge=0, le=1e6, description="Relative catchability by river anglers")

    @model_validator(mode="after")
    def _has_a_whole_year(self) -> Self:
        if isinstance(self.monthly_mortality, tuple) and len(self.monthly_mortality) != MONTHS_IN_YEAR:
            raise ValueError("monthly_mortality needs one share, or a list of twelve")
        return self


class River(Settings):
    """The fisheries between the ocean and the spawning grounds."""

    tribal_share: Loss = Field(0.0, description="The tribes' share of all landed fish")
    river_share: Loss | None = Field(None, description="River anglers' share of the non-tribal landed fish")
    harvest_rate: Share | None = Field(None, description="Or: the share of the river run that anglers land")
    quota: Fish | None = Field(None, description="Or: the fish that anglers land")
    tribal_drop_off: Loss = Field(0.0, description="Share of the tribal fishery's deaths that is not landed")
    river_drop_off: Loss = Field(0.0, description="Share of the anglers' deaths that is not landed")

    @model_validator(mode="after")
    def _has_one_control(self) -> Self:
        if sum(each is not None for each in (self.river_share, self.harvest_rate, self.quota)) > 1:
            raise ValueError("give only one of river_share, harvest_rate and quota")
        return self


class Estimation(Settings):
    """The tables from which contact rates are estimated."""

    contacts: str = Field(description="contacts.csv of a monthly cohort reconstruction")
    abundance: str = Field(description="abundance.csv of the same reconstruction")
    effort: str = Field(description="Past effort by year, month, area and sector")


class StockSettings(Settings):
    """A stock: by `ages`, month by month, or as one index of `abundance`."""

    name: str | None = Field(None, description="Its name in reports, if it is not in the catalog")
    ages: tuple[Age, ...] = Field((), description="Its ages")
    abundance: Fish | None = Field(None, description="In place of ages: an index of potential spawners")
    autumn_harvest: Fish | None = Field(None, description="Of an index: fish landed before January")
    first_month: Month = Field(9, description="The month that starts its year, which holds the season's July")
    areas: tuple[str, ...] | None = Field(None, description="The areas where it is caught; left out, all")
    rates: str | None = Field(None, description="A table of its contact rates and shares of quotas")
    estimate: Estimation | None = Field(
        None, description="Estimate the contact rates that `rates` leaves out"
    )
    lengths: str | None = Field(None, description="A table of its lengths by age and month")
    stray_rate: Share = Field(0.0, description="Share of returning fish that goes to another river")
    river: River = Field(River(), description="Its river fisheries")
    rate_kind: str | None = Field(None, description="What its rule calls 1 - spawners / potential spawners")
    abundance_cv: float = Field(0.0, ge=0, le=3, description="The error of its abundance, as a CV")
    contact_rate_cv: float = Field(0.0, ge=0, le=3, description="The error shared by all its contact rates")

    @model_validator(mode="after")
    def _is_one_model(self) -> Self:
        if bool(self.ages) == (self.abundance is not None):
            raise ValueError("a stock needs either ages or one abundance, not both")
        if self.rates is None and self.estimate is None:
            raise ValueError("a stock needs rates (a table of contact rates), or estimate")
        if len({age.age for age in self.ages}) < len(self.ages):
            raise ValueError("an age is listed twice. List each once")
        for key in ("abundance", "maturation"):
            if len({getattr(age, key) is None for age in self.ages}) > 1:
                raise ValueError(f"give {key} for every age or for none")
        if self.ages and self.autumn_harvest is not None:
            raise ValueError("autumn_harvest is for an index. By age, put it in the harvest column of rates")
        if not self.ages and (self.lengths or self.estimate):
            raise ValueError("lengths and estimate need ages. An index has harvest rates in its rates table")
        return self


class RateSettings(Settings):
    """An ocean rate at one age, to be held against some stock's limit."""

    stock: str = Field(description="The stock whose limit it is")
    measured_on: str | None = Field(None, description="The stock of this study on which it is measured")
    age: int = Field(description="The age")
    count: Literal["catch", "deaths"] = Field(description="Landed fish alone, or all fishing deaths")
    areas: tuple[str, ...] | None = Field(None, description="The areas that count; left out, all")
    rate_kind: str = Field(description="What the rule calls this rate")


class LimitSettings(Settings):
    """Where a stock's limit comes from, if the catalog and the model's own potential spawners are not enough."""

    rule: str | None = Field(None, description="A rule file")
    inputs: dict[str, float | str | tuple[float, ...]] = Field(
        default_factory=dict, description="The rule's inputs, by name"
    )


class Selection(Settings):
    """Some cells of the season's year. A key that is left out means all."""

    months: tuple[Month, ...] | None = Field(None, description="Months, 1 to 12")
    areas: tuple[str, ...] | None = Field(None, description="Areas")
    sectors: tuple[str, ...] | None = Field(None, description="Sectors")


class Change(Selection):
    """A change laid over the season."""

    scale: float | None = Field(None, ge=0, le=100, description="Multiplies days open, effort and quotas")
    days_open: float | None = Field(None, ge=0, le=31, description="Days open, at most the month's length")
    quota: Fish | None = Field(None, description="The quota of each cell")
    size_limit: float | None = Field(None, ge=0, description="The minimum size; 0 for none")
    retention: bool | None = Field(None, description="False if no fish may be kept")

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.model_dump(exclude_none=True).keys() - Selection.model_fields.keys():
            raise ValueError("a change needs scale, days_open, quota, size_limit or retention")
        if sum(each is not None for each in (self.scale, self.days_open, self.quota)) > 1:
            raise ValueError("give only one of scale, days_open and quota in a change")
        return self


class Scenario(Settings):
    """An alternative season."""

    cells: str | None = Field(None, description="A table of cells in place of the study's")
    change: tuple[Change, ...] = Field((), description="Changes, in order")
    river_closed: bool = Field(False, description="True to close every river fishery")


class Search(Selection):
    """The cells that the search for the largest season may change."""

    most_scale: float = Field(10.0, gt=0, le=100, description="No cell grows to more than this many times")
    whole_days: bool = Field(True, description="Round the answer down to whole days and fish")


class OceanSettings(Settings):
    """An ocean study."""

    year: Year = Field(description="The season")
    title: str | None = Field(None, description="The report's title")
    made_up: bool = Field(False, description="True if any input is made up, which every output then says")
    cells: str = Field(description="The table of the season's cells: month, area and sector")
    release_mortality: dict[str, Share] = Field(
        default_factory=dict,
        description="By sector: the share of released fish that die, unless a cell has its own",
    )
    drop_off: Share = Field(description="Deaths before reaching the boat, for each fish contacted")
    stock: dict[str, StockSettings] = Field(min_length=1, max_length=50, description="The stocks, by id")
    rate: tuple[RateSettings, ...] = Field((), description="Ocean rates at age that rules limit")
    limit: dict[str, LimitSettings] = Field(
        default_factory=dict, description="Rules and their inputs, by stock"
    )
    scenario: dict[str, Scenario] = Field(
        default_factory=dict, max_length=50, description="Alternatives, by name"
    )
    search: Search = Field(Search(), description="The search for the largest season")

    @model_validator(mode="after")
    def _names_its_own_stocks(self) -> Self:
        for rate in self.rate:
            name = rate.measured_on or rate.stock
            if name not in self.stock:
                raise ValueError(
                    f"a rate is measured on '{name}', but the stocks are: {', '.join(self.stock)}"
                )
            if rate.age not in [age.age for age in self.stock[name].ages]:
                raise ValueError(
                    f"a rate is measured at age {rate.age}, which is not among the ages of {name}"
                )
        if len({(rate.stock, rate.rate_kind) for rate in self.rate}) < len(self.rate):
            raise ValueError("two rates have the same stock and rate_kind. Keep one")
        if strangers := set(self.limit) - set(self.stock) - {rate.stock for rate in self.rate}:
            raise ValueError(f"limit.{min(strangers)} names neither a stock of this study nor that of a rate")
        return self
