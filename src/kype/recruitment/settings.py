"""The settings of a fit: the same names serve as keywords, as options and as a study's keys."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from kype.errors import InputError, suggest
from kype.recruitment.covariates import Covariate
from kype.recruitment.model import Curve, Errors, Model
from kype.recruitment.points import EFFECT, Basis, Formula
from kype.recruitment.priors import Prior
from kype.tables import Settings
from kype.tables.quantities import Level, Seed, Year

MOST_DRAWS = 2_000_000


class GoalSettings(Settings):
    """How a fitted curve becomes reference points and a goal."""

    name: str | None = Field(None, description="The stock's name, for the report and the rule file.")
    basis: Basis = Field("mean", description="The curve that reference points come from.")
    formula: Formula = Field("exact", description="S_MSY exactly, or by Hilborn's approximation.")
    level: Level = Field(0.9, description="The coverage of intervals.")
    seed: Seed = Field(1, description="The seed of whatever is random.")
    priors: dict[str, str] = Field({}, description='Priors by parameter: alpha = "uniform(0, 10)".')
    goal_percentile: float | None = Field(
        None, ge=1, le=99, description="Take this percentile of S_MSY as the goal, as in 75."
    )
    goal_factor: float | None = Field(
        None,
        gt=0,
        le=1000,
        description="Also give the goal times this, as at a counting site or in natural-origin fish.",
    )
    msst_share: float = Field(0.5, gt=0, le=1, description="MSST as a share of the goal.")
    tier: Literal[1, 2] = Field(1, description="F_ABC is 95% of F_MSY in tier 1, and 90% in tier 2.")
    yield_share: float = Field(0.9, gt=0, lt=1, description="The share of MSY that the goal range aims at.")
    yield_chance: float = Field(0.7, gt=0, lt=1, description="The least chance of reaching that share.")
    from_season: Year | None = Field(None, description="The rule file's first season.")
    catalog_stock: str | None = Field(None, description="A stock in the catalog that the rule file updates.")


class TableSettings(Settings):
    """Which columns and rows of a table are the brood table."""

    brood_year: str | None = Field(None, description="The header of the year column.")
    spawners: str | None = Field(None, description="The header of the spawners column.")
    recruits: str | None = Field(None, description="The header of the recruits column.")
    stock_column: str | None = Field(None, description="The header of the column that names stocks.")
    return_age: int | None = Field(None, ge=1, le=9, description="The one age at which the run returns.")
    where: dict[str, str | int] = Field({}, description="Use only rows with these values in these columns.")
    exclude_broods: tuple[int, ...] = Field((), description="Brood years to leave out.")
    first_brood: int | None = Field(None, description="The first brood year to use.")
    last_brood: int | None = Field(None, description="The last brood year to use.")
    line: Literal["odd", "even"] | None = Field(None, description="One line of pink salmon.")


class FitSettings(GoalSettings, TableSettings):
    """Everything that decides a fit to a brood table."""

    curve: Curve = Field("ricker", description="The spawner-recruit curve.")
    errors: Errors = Field("lognormal", description="How recruits vary about it.")
    covariates: tuple[str, ...] = Field((), max_length=12, description="Columns, as flow or survival:log.")
    hold: dict[str, float] = Field({}, description="The values at which reference points hold covariates.")
    covariate_variance: bool = Field(False, description="Average the mean curve over the covariates too.")
    recent_years: int = Field(5, ge=1, description="The last broods that a random walk is averaged over.")
    bootstrap: int | None = Field(None, ge=100, le=MOST_DRAWS, description="The number of replicates.")
    resample: Literal["residuals", "cases"] = Field("residuals", description="What the bootstrap resamples.")
    bayes: bool = Field(False, description="Draw from the posterior.")
    draws: int = Field(50_000, ge=1_000, le=MOST_DRAWS, description="The draws, where there is no bootstrap.")

    @field_validator("covariates", "exclude_broods", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int) else value

    @model_validator(mode="after")
    def _agree(self) -> Self:
        model, names = self.model, [covariate.name for covariate in self.terms]
        clashes = {
            f"{self.errors} is for the Ricker curve only. Choose another curve or other errors.": (
                self.curve != "ricker" and self.errors in ("cochrane-orcutt", "random-walk")
            ),
            "Hilborn's formula is for the Ricker curve only. Use the exact one.": (
                self.curve != "ricker" and self.formula == "hilborn"
            ),
            "bootstrap and bayes are two ways to the same intervals. Choose one.": (
                self.bayes and self.bootstrap is not None
            ),
            f"there is no Bayesian fit with {self.errors} errors. Use lognormal or ar1 errors, or a bootstrap.": (
                self.bayes and self.errors in ("additive", "cochrane-orcutt")
            ),
            "priors belong to a Bayesian fit. Ask for one with bayes.": bool(self.priors) and not self.bayes,
            "resample belongs to a bootstrap. Give a number of replicates, as in bootstrap 10000.": (
                self.resample == "cases" and self.bootstrap is None
            ),
            "resampling cases breaks the order of years, which these errors need. Resample residuals.": (
                self.resample == "cases" and not model.independent
            ),
            "covariate_variance needs a covariate and the mean curve.": (
                self.covariate_variance and (not names or self.basis != "mean")
            ),
            "a covariate is given twice. Keep one.": len(set(names)) < len(names),
        }
        for complaint, clash in clashes.items():
            if clash:
                raise ValueError(complaint)
        for name in self.hold:
            if name not in names:
                raise ValueError(f"hold names '{name}', which is not a covariate.{suggest(name, names)}")
        self.parsed_priors()
        return self

    @property
    def model(self) -> Model:
        return Model(self.curve, self.errors, self.recent_years)

    @property
    def terms(self) -> tuple[Covariate, ...]:
        return tuple(Covariate.parse(text) for text in self.covariates)

    def parsed_priors(self) -> dict[str, Prior]:
        names = [covariate.name for covariate in self.terms]
        own = {"ricker": ["s_max"], "beverton-holt": [], "shepherd": ["gamma"]}[self.curve]
        known = ["alpha", "ln_alpha", "beta", *own, "sigma", *(["phi"] if self.errors == "ar1" else [])]
        priors = parse_priors(self.priors, known + names)
        return {name if name in known else EFFECT + name: prior for name, prior in priors.items()}


def parse_priors(written: dict[str, str], known: list[str]) -> dict[str, Prior]:
    for name in written:
        if name not in known:
            raise InputError(
                f"this model has no parameter '{name}' to take a prior.{suggest(name, known)} "
                f"It has: {', '.join(known)}."
            )
    for one, other in (("alpha", "ln_alpha"), ("beta", "s_max")):
        if one in written and other in written:
            raise InputError(f"priors on {one} and on {other} say the same thing twice. Keep one.")
    return {name: Prior.parse(name, text) for name, text in written.items()}
