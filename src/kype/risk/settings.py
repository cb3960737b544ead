"""The keys of a risk study. Each description is what a report prints beside the value."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from kype.risk.kernel.layout import MAX_BANDS, MAX_KNOTS, MAX_POPULATIONS, PAST
from kype.tables import Settings
from kype.tables.quantities import Fish, Level, Seed, Share

MAX_RULES = 500
MAX_REPLICATES = 100_000_000

SomeFish = Annotated[float, Field(ge=1e-3, le=1e10)]
Age = Annotated[int, Field(ge=1, le=PAST)]
Spread = Annotated[float, Field(ge=0, le=5)]
Autocorrelation = Annotated[float, Field(gt=-1, lt=1)]
Ratio = Annotated[float, Field(gt=0, le=100)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Curve = Literal["beverton-holt", "hockey-stick", "ricker"]
Signal = Literal["abundance", "survival", "seeding", "parents", "recent-spawners"]
Measure = Literal["critical", "quasi_extinction"]
Summary = Literal["five_highest", "median", "mean", "highest"]


def _sum_to_one(shares: dict[int, float]) -> dict[int, float]:
    if abs(sum(shares.values()) - 1) > 0.005:
        raise ValueError(f"the age shares add up to {sum(shares.values()):g}. Make them add up to 1.")
    return shares


AgeShares = Annotated[dict[Age, Share], AfterValidator(_sum_to_one)]


class Variation(Settings):
    sigma: Spread = Field(1.0, description="Standard deviation of log recruits about the curve")
    sigma_is: Literal["total", "innovation"] = Field(
        "total", description="Whether sigma is the whole deviate's, or only each year's new shock"
    )
    autocorrelation: Autocorrelation = Field(
        0.3, description="Correlation of one brood's deviate with the next"
    )
    correlation: Share | None = Field(None, description="Correlation of deviates between populations")
    bias_correction: bool = Field(
        False, description="Whether the curve is the mean of recruits, not the median"
    )
    rate_cv: Annotated[float, Field(ge=0, le=2)] = Field(
        0.5, description="CV of the realized rate about the target"
    )
    rate_error: Literal["normal", "gamma"] = Field("normal", description="Distribution of that error")


class Biology(Settings):
    curve: Curve = Field("beverton-holt", description="Curve of a population that names none")
    age_shares: AgeShares = Field(
        {2: 0.05, 3: 0.95}, description="Ages at return of a population that gives none"
    )
    youngest_spawner: Age = Field(1, description="Younger fish are caught but do not count as spawners")
    depensation: bool = Field(
        True, description="Whether recruits per spawner fall below the critical threshold"
    )
    failure_threshold: Fish = Field(50, description="A brood fails below this many fish")
    failure_on: Literal["spawners", "recruits"] = Field("spawners", description="Which fish that counts")
    start_share: Ratio = Field(1.0, description="Spawners before the first year, as a share of equilibrium")
    ceiling: Annotated[float, Field(ge=1, le=1000)] = Field(
        10, description="Most spawners or recruits, as a multiple of equilibrium"
    )


class Fishery(Settings):
    shared: bool = Field(
        False, description="Whether one rate serves all populations, or each is a separate case"
    )
    max_rate: Share = Field(0.85, description="Highest realized rate")
    managed_by: Literal["rate", "quota"] = Field(
        "rate", description="A quota passes forecast error on to the rate"
    )
    closure_rate: Share = Field(0.0, description="A year counts as closed at this target rate or less")


class Forecast(Settings):
    log_sd: Spread = Field(0.0, description="Standard deviation of log(forecast/true run)")
    median_ratio: Ratio = Field(1.0, description="Median of forecast/true run")
    spawner_log_sd: Spread = Field(0.0, description="Standard deviation of log(counted/true spawners)")
    spawner_median_ratio: Ratio = Field(1.0, description="Median of counted/true spawners")


class SurvivalIndex(Settings):
    lag: Age = Field(3, description="Years from the brood that the index reflects to the season")
    skill: Share = Field(0.55, description="Correlation of the index with that brood's common deviate")
    median: Annotated[float, Field(ge=1e-9, le=1e9)] | None = Field(
        None, description="Median of a lognormal index"
    )
    log_sd: Spread | None = Field(None, description="Standard deviation of its logarithm")
    frequencies: tuple[tuple[float, float], ...] = Field(
        ((0.0008, 0.242), (0.0015, 0.5), (0.004, 0.902)),
        min_length=2,
        max_length=MAX_KNOTS,
        description="Values of the index, each with the share of years below it",
    )

    @model_validator(mode="after")
    def _has_one_distribution(self) -> Self:
        if (self.median is None) != (self.log_sd is None):
            raise ValueError("median and log_sd go together. Give both, or give frequencies.")
        if self.median and "frequencies" in self.model_fields_set:
            raise ValueError("give median with log_sd, or frequencies, not both.")
        points = [(0.0, 0.0), *self.frequencies, (1e9, 1.0)]
        if any(b[0] <= a[0] or b[1] < a[1] + 1e-6 for a, b in pairwise(points)):
            raise ValueError(
                "frequencies are [index, share] pairs. Both must rise from above 0, the share to under 1."
            )
        return self


class Hatchery(Settings):
    effect: Literal["exponential", "linear", "none"] = Field(
        "exponential", description="How productivity falls as the hatchery share of spawners rises"
    )
    fitness: Annotated[float, Field(gt=0, le=1)] = Field(
        0.128, description="Productivity with only hatchery spawners, relative to only wild ones"
    )
    strays_vary: bool = Field(True, description="Whether strays rise and fall with the wild brood's survival")
    selective_share: Share = Field(
        0.0, description="Share of the wild rate that is in mark-selective fisheries"
    )
    selective_above: Share = Field(0.0, description="That share applies to the part of the rate above this")
    release_mortality: Annotated[float, Field(gt=0, le=1)] = Field(
        0.2, description="Share of released fish that die"
    )
    marked_share: Share = Field(1.0, description="Share of hatchery fish that are marked")


class Risk(Settings):
    quasi_extinction_threshold: Fish = Field(50, description="Spawners, for a population that gives none")
    window: Age = Field(3, description="Years of spawners that are held against a threshold")
    test: Literal["mean", "every-year"] = Field(
        "mean", description="Whether their mean or each must be below it"
    )
    measure: Measure = Field("critical", description="The risk on which rules are compared")
    summary: Summary = Field("five_highest", description="How it is taken over populations")


class Rebuilding(Settings):
    years_below: Share = Field(0.05, description="Greatest share of years below the critical threshold")
    rebuilt: Share = Field(
        0.8, description="Least share of replicates that end above the rebuilding threshold"
    )


class LifeCycle(Settings):
    ages: tuple[Age, ...] = Field(min_length=1, description="Consecutive ages, such as [2, 3, 4, 5].")
    natural_mortality: tuple[Annotated[float, Field(ge=0, lt=1)], ...] = Field(
        description="The share that dies at each age, before fishing."
    )
    maturation: tuple[Share, ...] = Field(description="The share that matures at each age; the last is 1.")
    ocean_rate: tuple[Share, ...] = Field(description="The base rate at sea at each age.")
    terminal_rate: tuple[Share, ...] = Field(description="The base rate on the mature run at each age.")
    rate_is: Literal["adult-equivalent", "spawner-reduction"] = Field(
        "adult-equivalent", description="What the rule's rate measures."
    )

    @model_validator(mode="after")
    def _fits_its_ages(self) -> Self:
        if any(older != age + 1 for age, older in pairwise(self.ages)):
            raise ValueError("ages must be consecutive and rising, such as [2, 3, 4, 5].")
        for key in ("natural_mortality", "maturation", "ocean_rate", "terminal_rate"):
            if len(getattr(self, key)) != len(self.ages):
                raise ValueError(f"{key} needs {len(self.ages)} values, one for each age.")
        if self.maturation[-1] != 1:
            raise ValueError("every fish matures at the last age. End maturation with 1.")
        if max(self.ocean_rate + self.terminal_rate) < 1e-3:
            raise ValueError("no age is fished. Give an ocean_rate or a terminal_rate of 0.001 or more.")
        return self


class PopulationEntry(Settings):
    name: Name = Field(description="The population's name.")
    stratum: str | None = Field(None, description="The component of a matrix rule that it belongs to.")
    curve: Curve | None = Field(None, description="Its spawner-recruit curve.")
    productivity: Annotated[float, Field(gt=1, le=1e4)] | None = Field(
        None, description="Recruits per spawner."
    )
    equilibrium: SomeFish | None = Field(None, description="Spawners at which recruits replace them.")
    capacity: SomeFish | None = Field(
        None, description="In place of equilibrium, the curve's greatest recruits."
    )
    draws: str | None = Field(None, description="In place of a curve, the draws.csv of kype recruitment.")
    covariates: str | None = Field(None, description="Its covariates.csv, whose years are resampled.")
    stock: str | None = Field(None, description="The stock to take from those, if they hold several.")
    critical_threshold: Fish = Field(description="The spawners below which it is at critical risk.")
    quasi_extinction_threshold: Fish | None = Field(None, description="Its own, in spawners.")
    rebuilding_threshold: SomeFish | None = Field(None, description="The spawners at which it has rebuilt.")
    full_seeding: SomeFish | None = Field(
        None, description="Spawners that fill the habitat; else equilibrium."
    )
    start: Fish | None = Field(None, description="Spawners before the first year.")
    sigma: Spread | None = Field(None, description="Its own sigma.")
    autocorrelation: Autocorrelation | None = Field(None, description="Its own autocorrelation.")
    age_shares: AgeShares | None = Field(None, description="The share of recruits that return at each age.")
    life_cycle: LifeCycle | None = Field(
        None, description="In place of age_shares, ocean and terminal fishing."
    )
    hatchery_strays: Fish | None = Field(
        None, description="Hatchery fish that would spawn here if none were caught."
    )
    phos: Annotated[float, Field(ge=0, lt=1)] | None = Field(
        None, description="The hatchery share of spawners at which productivity was estimated."
    )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.draws and (self.curve or self.productivity or self.equilibrium or self.capacity):
            raise ValueError(
                "the draws give the curve. Leave out curve, productivity, equilibrium and capacity."
            )
        if not self.draws and (not self.productivity or bool(self.equilibrium) == bool(self.capacity)):
            raise ValueError("give productivity with one of equilibrium and capacity, or give draws.")
        if not self.draws and (self.covariates or self.stock):
            raise ValueError("covariates and stock go with draws. Give draws, or leave them out.")
        if self.age_shares and self.life_cycle:
            raise ValueError("the life cycle sets the ages at return. Leave out age_shares.")
        if (self.hatchery_strays is None) != (self.phos is None):
            raise ValueError("hatchery_strays and phos go together. Give both or neither.")
        if self.phos and not self.hatchery_strays:
            raise ValueError(
                "with phos above 0, give hatchery_strays above 0. For a closed hatchery, give 1."
            )
        return self


class RuleEntry(Settings):
    """A rule to test. Any key that is not named here is a key of a rule file's `[[rule]]`."""

    model_config = ConfigDict(extra="allow")

    name: Name | None = Field(None, description="Its name in the results.")
    file: str | None = Field(None, description="A rule file, or `file.toml#name` for one of its rules.")
    catalog: str | None = Field(None, description="A stock or a rule of the catalog.")
    year: int | None = Field(None, description="The season whose rule is taken from either; else the latest.")
    sees: Signal | dict[str, Signal] | None = Field(
        None, description="What stands for its input, or each axis."
    )
    populations: tuple[str, ...] | dict[str, tuple[str, ...]] | None = Field(
        None, description="The populations that it looks at, or those of each component."
    )
    unlimited_rate: Share | None = Field(None, description="The rate fished where it sets no limit.")


class Sensitivity(Settings):
    setting: str = Field(
        description="A key such as variation.sigma, or population.productivity for all of them."
    )
    values: tuple[bool | int | float | str, ...] = Field(
        min_length=1, max_length=25, description="Its values."
    )


class Search(Settings):
    family: Literal["constant", "steps", "lines", "matrix", "goal"] | None = Field(
        None, description="The shape of the rules tried"
    )
    sees: Signal | None = Field(None, description="What they read; for a matrix, on its columns")
    rows_see: Signal = Field("seeding", description="What a matrix reads on its rows")
    bands: Annotated[int, Field(ge=2, le=MAX_BANDS)] = Field(5, description="Steps, line pieces or columns")
    rows: Annotated[int, Field(ge=2, le=MAX_BANDS)] = Field(2, description="Rows of a matrix")
    rates: tuple[Share, Share] | None = Field(None, description="The lowest and highest rate")
    rate_step: Annotated[float, Field(ge=0.001, le=0.5)] = Field(
        0.01, description="Rates are multiples of this"
    )
    breakpoints: tuple[Fish, ...] | None = Field(
        None, max_length=1000, description="Breakpoints to choose from"
    )
    row_breakpoints: tuple[Fish, ...] | None = Field(None, max_length=1000, description="The same, for rows")
    goals: tuple[Fish, Fish] | None = Field(None, description="The lowest and highest escapement goal")
    goal_step: SomeFish | None = Field(None, description="Goals are multiples of this")
    maximize: Literal["catch", "total_catch", "effective_rate"] = Field("catch", description="What is sought")
    max_risk: Share | None = Field(
        None, description="The most risk allowed, in place of the reference rule's"
    )
    rules: Annotated[int, Field(ge=10, le=200_000)] = Field(2000, description="The most rules to try")
    finalists: Annotated[int, Field(ge=1, le=400)] = Field(
        100, description="Rules scored again on fresh draws"
    )
    final_replicates: Annotated[int, Field(ge=2, le=MAX_REPLICATES)] | None = Field(
        None, description="Replicates in each set of fresh draws"
    )

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        for key in ("rates", "goals"):
            if (span := getattr(self, key)) and span[0] > span[1]:
                raise ValueError(f"{key} is [lowest, highest]. Put the lower first.")
        return self


class RiskSettings(Settings):
    """The keys of a risk study file, checked."""

    title: str | None = Field(None, description="The report's title")
    caution: str | None = Field(None, description="A warning to print with the results")
    years: Annotated[int, Field(ge=1, le=1000)] = Field(
        100, description="Years over which results are counted"
    )
    warm_up: Annotated[int, Field(ge=0, le=1000)] = Field(0, description="Years fished before those")
    replicates: Annotated[int, Field(ge=1, le=MAX_REPLICATES)] = Field(
        10_000, description="Simulated futures"
    )
    seed: Seed = Field(1, description="Seed of the random draws")
    level: Level = Field(0.9, description="Coverage of intervals")
    reference: str | None = Field(None, description="The rule that the others are compared with")
    populations: str | None = Field(None, description="A table of populations")
    observed: str | None = Field(None, description="A table of past years' inputs, for the retrospective")
    variation: Variation = Variation()
    biology: Biology = Biology()
    fishery: Fishery = Fishery()
    forecast: Forecast = Forecast()
    survival_index: SurvivalIndex = SurvivalIndex()
    hatchery: Hatchery = Hatchery()
    risk: Risk = Risk()
    rebuilding: Rebuilding = Rebuilding()
    sensitivity: Sensitivity | None = None
    search: Search = Search()
    population: tuple[PopulationEntry, ...] = Field((), max_length=MAX_POPULATIONS)
    rule: tuple[RuleEntry, ...] = Field((), max_length=MAX_RULES)

    @model_validator(mode="after")
    def _correlation_goes_with_one_fishery(self) -> Self:
        if self.fishery.shared and self.variation.correlation is None:
            raise ValueError(
                "populations in one fishery need a correlation. Under [variation], give one from 0 to 1."
            )
        if not self.fishery.shared and self.variation.correlation is not None:
            raise ValueError(
                "variation.correlation has no effect while each population is a separate case. "
                "Add [fishery] with shared = true, or leave it out."
            )
        return self
