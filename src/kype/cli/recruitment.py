"""`kype recruitment`."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from cyclopts import App, Parameter

from kype.cli.options import Output, labeled, locate, progress_bar, typed_years
from kype.errors import InputError

command = App(name="recruitment")

Words = Annotated[tuple[str, ...], Parameter(show_default=False)]
Switch = Annotated[bool | None, Parameter(negative=())]
_LISTS = {"covariate": "covariates", "prior": "priors", "column": "columns"}
_PAIRS = {
    "prior": "alpha=uniform(0,10)",
    "hold": "survival=0.02",
    "where": "Label=Main",
    "column": "harvest=Catch",
}


@Parameter(name="*", group="The table")
@dataclass(frozen=True, kw_only=True)
class Rows:
    """Which columns and rows to use.

    Attributes:
        stock: One stock of several.
        brood_year: The header of the year column, if it is not recognized.
        spawners: The header of the spawners column.
        stock_column: The header of the column that names stocks.
        where: Use only the rows with COLUMN=VALUE. May be repeated.
        exclude_broods: Brood years to leave out, as 2004 or 1990,1995-1997.
        first_brood: The first brood year to use.
        last_brood: The last brood year to use.
        line: One line of pink salmon.
    """

    stock: str | None = None
    brood_year: str | None = None
    spawners: str | None = None
    stock_column: str | None = None
    where: Words = ()
    exclude_broods: Words = ()
    first_brood: int | None = None
    last_brood: int | None = None
    line: Literal["odd", "even"] | None = None


@Parameter(name="*", group="The model")
@dataclass(frozen=True, kw_only=True)
class Terms:
    """What is fitted.

    Attributes:
        recruits: The header of the recruits column, if it is not recognized.
        return_age: The one age at return, where the table gives each year's run or harvest.
        covariate: A column that affects ln(R/S), centered. Add :log, :z, :log-z or :raw to change that. May be
            repeated.
        hold: NAME=VALUE at which reference points hold a covariate. By default its mean; 0 if raw.
    """

    recruits: str | None = None
    return_age: int | None = None
    covariate: Words = ()
    hold: Words = ()


@Parameter(name="*", group="Uncertainty (the delta method by default)")
@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """Where intervals come from.

    Attributes:
        bootstrap: Bootstrap with this many replicates.
        resample: What the bootstrap resamples (default: residuals).
        bayes: Draw from the posterior.
        prior: As "alpha=uniform(0,10)". Also normal(mean,sd), lognormal(median,sd), gamma(shape,rate).
        draws: The number of draws, where there is no bootstrap (default: 50000).
        level: The coverage of intervals (default: 0.9).
        seed: The seed of whatever is random (default: 1).
    """

    bootstrap: int | None = None
    resample: Literal["residuals", "cases"] | None = None
    bayes: bool | None = None
    prior: Words = ()
    draws: int | None = None
    level: float | None = None
    seed: int | None = None


@Parameter(name="*", group="Reference points and the goal")
@dataclass(frozen=True, kw_only=True)
class Goals:
    """How a curve becomes a goal.

    Attributes:
        basis: The curve that reference points come from (default: mean).
        formula: S_MSY exactly (the default), or by Hilborn's approximation.
        goal_percentile: Take this percentile of S_MSY as the goal, as in 75.
        goal_factor: Also give the goal times this, as at a counting site.
        msst_share: MSST as a share of the goal (default: 0.5).
        tier: F_ABC is 95% of F_MSY in tier 1 (the default), and 90% in tier 2.
        yield_share: The share of MSY that the goal range aims at (default: 0.9).
        yield_chance: The least chance of reaching it (default: 0.7).
        name: The stock's name in the report and the rule file.
        from_season: The rule file's first season.
        catalog_stock: A stock in the catalog, whose own rule the rule file then gives new reference points.
    """

    basis: Literal["mean", "median"] | None = None
    formula: Literal["exact", "hilborn"] | None = None
    goal_percentile: float | None = None
    goal_factor: float | None = None
    msst_share: float | None = None
    tier: int | None = None
    yield_share: float | None = None
    yield_chance: float | None = None
    name: str | None = None
    from_season: int | None = None
    catalog_stock: str | None = None


_ROWS, _TERMS, _UNCERTAINTY, _GOALS = Rows(), Terms(), Uncertainty(), Goals()


@command.default
def fit(
    table: str | None = None,
    *,
    example: str | None = None,
    curve: Literal["ricker", "beverton-holt", "shepherd"] | None = None,
    errors: Literal["lognormal", "additive", "ar1", "cochrane-orcutt", "random-walk"] | None = None,
    recent_years: int | None = None,
    covariate_variance: Switch = None,
    rows: Rows = _ROWS,
    terms: Terms = _TERMS,
    uncertainty: Uncertainty = _UNCERTAINTY,
    goals: Goals = _GOALS,
    output: Output = Output.DEFAULT,
) -> int:
    """Fit a spawner-recruit curve, and give S_MSY, a goal and a verdict.

    Example: `kype recruitment broods.xlsx --covariate survival:log --bootstrap 100000 --out fit`

    Args:
        table: A brood table (brood_year, spawners, recruits), escapement with returns by age, or a study file.
        example: A ready study in place of TABLE: klamath, willapa, grays-harbor or rogue.
        curve: The curve (default: ricker).
        errors: How recruits vary about it (default: lognormal).
        recent_years: The last broods that a random walk's productivity is averaged over (default: 5).
        covariate_variance: Average the mean curve over the covariates' variation too.
    """
    from kype.recruitment import analyze

    own = {
        "curve": curve,
        "errors": errors,
        "recent_years": recent_years,
        "covariate_variance": covariate_variance,
    }
    settings = _settings(rows, terms, uncertainty, goals, **own)
    with progress_bar("Fitting") as progress:
        result = analyze(locate(table, example, "recruitment"), progress=progress, **settings)
    return output.emit(result.document())


@command.command
def compare(
    table: str | None = None,
    *,
    example: str | None = None,
    model: Words = (),
    basis: Literal["mean", "median"] | None = None,
    formula: Literal["exact", "hilborn"] | None = None,
    rows: Rows = _ROWS,
    terms: Terms = _TERMS,
    uncertainty: Uncertainty = _UNCERTAINTY,
    output: Output = Output.DEFAULT,
) -> int:
    """Compare models on the same years: AIC, DIC, nested F, leave-future-out and S_MSY.

    Example: `kype recruitment compare broods.csv --model ricker --model ricker+ar1+survival:log`

    Args:
        table: A brood table or a study file.
        example: A ready study in place of TABLE.
        model: A curve, errors and covariates joined by +. May be repeated. By default, the usual models.
        basis: The curve that S_MSY comes from (default: mean).
        formula: S_MSY exactly (the default), or by Hilborn's approximation.
    """
    from kype import recruitment

    settings = _settings(rows, terms, uncertainty, basis=basis, formula=formula)
    with progress_bar("Fitting") as progress:
        result = recruitment.compare(
            locate(table, example, "recruitment"), model, progress=progress, **settings
        )
    return output.emit(result.document())


@command.command
def screen(
    table: str | None = None,
    *,
    example: str | None = None,
    candidate: Words = (),
    rows: Rows = _ROWS,
    terms: Terms = _TERMS,
    output: Output = Output.DEFAULT,
) -> int:
    """Try columns one at a time as covariates of a Ricker fit.

    Example: `kype recruitment screen broods.csv --candidate survival:log --candidate summer_flow`

    Args:
        table: A brood table or a study file.
        example: A ready study in place of TABLE.
        candidate: A column to try. May be repeated. By default, every other column of numbers.
    """
    from kype import recruitment

    source = locate(table, example, "recruitment")
    return output.emit(recruitment.screen(source, candidate, **_settings(rows, terms)).document())


@command.command
def state_space(
    table: str | None = None,
    *,
    example: str | None = None,
    column: Words = (),
    return_age: int | None = None,
    escapement_cv: float | None = None,
    harvest_cv: float | None = None,
    age_sample_size: float | None = None,
    autocorrelation: bool = True,
    prior: Words = (),
    chains: int = 4,
    warmup: int = 500,
    draws: int = 8_000,
    target_acceptance: float = 0.85,
    level: float = 0.9,
    seed: int = 1,
    goals: Goals = _GOALS,
    output: Output = Output.DEFAULT,
) -> int:
    """Fit a Ricker curve to counts with errors and gaps. Needs the bayes extra.

    Example: `kype recruitment state-space --example made-up-state-space`

    Args:
        table: By calendar year: escapement, escapement_cv, harvest, harvest_cv and fish aged (age_4, age_5).
        example: A ready table in place of TABLE.
        column: NAME=HEADER for a column that is not recognized. May be repeated.
        return_age: The one age at return, where there are no columns by age.
        escapement_cv: The CV of escapement wherever the table gives none.
        harvest_cv: The CV of harvest wherever the table gives none.
        age_sample_size: Each year's effective number of fish aged, in place of the table's totals.
        autocorrelation: Whether recruitment errors are AR(1).
        prior: As "s_max=lognormal(12000,0.5)", for alpha, ln_alpha, beta, s_max, sigma or phi.
        chains: The number of Markov chains.
        warmup: Steps of each chain that only tune the sampler.
        draws: The draws kept, over all chains.
        target_acceptance: Raise it to cure divergences.
        level: The coverage of intervals.
        seed: The sampler's seed.
    """
    from kype.recruitment import fit_state_space

    settings = _settings(
        goals,
        column=column,
        return_age=return_age,
        escapement_cv=escapement_cv,
        harvest_cv=harvest_cv,
        age_sample_size=age_sample_size,
        autocorrelation=autocorrelation,
        prior=prior,
        chains=chains,
        warmup=warmup,
        draws=draws,
        target_acceptance=target_acceptance,
        level=level,
        seed=seed,
    )
    with progress_bar("Sampling") as progress:
        result = fit_state_space(
            locate(table, example, "recruitment state-space"), progress=progress, **settings
        )
    return output.emit(labeled(result.document(), example, "recruitment"))


@command.command
def habitat(
    table: str | None = None,
    *,
    area: float | None = None,
    life_history: Literal["ocean", "stream"] | None = None,
    coefficients: Literal["parken-2006", "stt-2005"] = "parken-2006",
    bootstrap: int | None = None,
    level: float = 0.9,
    seed: int = 1,
    output: Output = Output.DEFAULT,
) -> int:
    """Chinook reference points from watershed area, by published coefficients or a refit.

    Example: `kype recruitment habitat --area 1200 --life-history ocean`

    Args:
        table: Stocks to refit the model to: area, s_msy, and any of s_max, s_eq and life_history.
        area: The accessible watershed, in square kilometers.
        life_history: Ocean type or stream type.
        coefficients: The published set, where there is no table.
        bootstrap: Replicates for the interval of a refit's mean prediction.
        level: The coverage of intervals.
        seed: The bootstrap's seed.
    """
    from kype import recruitment

    settings = _settings(area=area, life_history=life_history, coefficients=coefficients, bootstrap=bootstrap)
    return output.emit(recruitment.habitat(table, level=level, seed=seed, **settings).document())


@command.command
def percentile(
    table: str | None = None,
    *,
    counting_error: Literal["high", "low"] | None = None,
    harvest_rate: float | None = None,
    level: float = 0.9,
    seed: int = 1,
    rows: Rows = _ROWS,
    output: Output = Output.DEFAULT,
) -> int:
    """A goal range from escapements alone, where there are no recruits.

    Example: `kype recruitment percentile counts.csv --counting-error high --harvest-rate 0.25`

    Args:
        table: Escapement by year.
        counting_error: High for aerial and foot surveys; low for weirs and towers.
        harvest_rate: The average harvest rate. The method needs it to be under 0.4.
        level: The coverage of each bound's interval.
        seed: The seed for those intervals.
    """
    from kype.recruitment import percentile_goal

    settings = _settings(
        rows, counting_error=counting_error, harvest_rate=harvest_rate, level=level, seed=seed
    )
    return output.emit(percentile_goal(locate(table, None, "recruitment percentile"), **settings).document())


def _settings(*groups: object, **own: object) -> dict[str, Any]:
    """The options that were given, as the library's keywords."""
    settings: dict[str, Any] = {}
    options: dict[str, Any] = {name: value for group in groups for name, value in vars(group).items()} | own
    for name, value in options.items():
        if value is None or value == ():
            continue
        if name in _PAIRS:
            value = _pairs(name, value)
        elif name == "exclude_broods":
            value = typed_years(value, "--exclude-broods")
        settings[_LISTS.get(name, name)] = value
    return settings


def _pairs(option: str, texts: Words) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.replace("~", "=", "=" not in text).partition("="))
        if not (name and sign) or name in pairs:
            raise InputError(
                f'--{option} takes NAME=VALUE, once for each name, as in --{option} "{_PAIRS[option]}".'
            )
        pairs[name] = value
    return pairs
