"""Populations, from a study's entries, a table, or the draws of a spawner-recruit fit."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kype import tables
from kype.equations import curves
from kype.equations.adult_equivalents import adult_equivalent_factors
from kype.errors import InputError, collecting, suggest
from kype.risk.kernel import layout as at
from kype.risk.settings import LifeCycle, PopulationEntry, RiskSettings
from kype.tables import Column
from kype.tables.ages import Age, split_ages, total_ages

MAX_OBSERVED_YEARS = 200
_MAX_LOG_EFFECT = 20
CURVES = ("beverton-holt", "hockey-stick", "ricker", "shepherd")  # In the kernel's order.

_TABLE = (
    Column.text("name", aliases=("population", "river")),
    Column.text("stratum", required=False),
    Column.text("curve", required=False, choices=CURVES[:3]),
    Column.number("productivity", low=0),
    Column.fish("critical_threshold", aliases=("crt",)),
    Column.fish("quasi_extinction_threshold", aliases=("qet",), required=False),
    *(
        Column.fish(name, required=False)
        for name in (
            "equilibrium",
            "capacity",
            "rebuilding_threshold",
            "full_seeding",
            "start",
            "hatchery_strays",
        )
    ),
    Column.number("sigma", required=False),
    Column.number("autocorrelation", required=False),
    Column.fraction("phos", required=False),
)
_DRAWS = (
    Column.text("stock", required=False, blank=False),
    Column.text("curve", choices=("beverton-holt", "ricker", "shepherd")),
    Column.number("alpha", low=0, high=1e18),  # Within these, no product overflows 32 bits.
    Column.number("beta", low=1e-15, high=1e18),
    Column.number("gamma", low=0, high=1e18, required=False),
    Column.number("sigma_stationary", low=0, high=20),
    Column.number("phi", low=-1, high=1, required=False, blank=False),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Population:
    """A population with every default filled in.

    Attributes:
        parameters: One row a draw (one in all, if it has no draws), in the kernel's order of parameters.
        age_shares: The share of unfished recruits that return at each age.
    """

    entry: PopulationEntry
    curve: str
    equilibrium: float
    start: float
    quasi_extinction_threshold: float
    age_shares: dict[int, float]
    parameters: NDArray[np.float64]

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def full_seeding(self) -> float:
        return self.entry.full_seeding or self.equilibrium

    @property
    def parent_age(self) -> int:
        """The commonest age at return: a season's parents spawned that many years before."""
        return max(self.age_shares, key=lambda age: (self.age_shares[age], age))

    def s_msy_of_draws(self) -> NDArray[np.float64]:
        """Each draw's S_MSY on its curve averaged over the noise and any resampled years. Only for draws."""
        a, b, gamma, sigma = self.parameters[:, : at.PHI].T
        effects = self.parameters[:, at.COVARIATE_EFFECTS :]
        a = a * np.exp(sigma**2 / 2) * (np.exp(effects).mean(axis=1) if effects.size else 1)
        s_msy = curves.ricker_s_msy(a, b) if self.curve == "ricker" else curves.shepherd_s_msy(a, b, gamma)
        return np.where(a > 1, s_msy, 0)


def _age_columns(header: list[str]) -> dict[str, Age]:
    return {text: age for text, (words, age) in split_ages(header).items() if words in ("", "share")}


def read_population_table(
    study: tables.Study[RiskSettings], reference: str, notes: list[str]
) -> list[PopulationEntry]:
    def columns(header: list[str]) -> list[Column]:
        return [*_TABLE, *(Column.fraction(text, required=False) for text in _age_columns(header))]

    table = study.table(reference, columns, key=("name",))
    notes += table.notes
    if table.unused:
        notes.append(f"{table.name}: these columns are not used: {', '.join(table.unused)}.")
    ages = total_ages(table.name, _age_columns(list(table.frame.columns)))
    entries, problems = [], list[str]()
    for row, cells in table.frame.iterrows():
        keys = {str(key): value for key, value in cells.items() if not pd.isna(value) and value != ""}
        shares: dict[int, float] = {}
        for header, age in ages.items():
            if header in keys:
                shares[age] = shares.get(age, 0) + keys.pop(header)
        if shares:
            keys["age_shares"] = shares
        with collecting(problems):
            entries.append(tables.validate(PopulationEntry, keys, f"{table.name}, row {row}"))
    if problems:
        raise InputError(*problems)
    return entries


def unfished_age_shares(cycle: LifeCycle) -> dict[int, float]:
    """The share of adult-equivalent recruits that return at each age when nothing is fished."""
    maturation = np.array(cycle.maturation)
    survival = 1 - np.array([*cycle.natural_mortality[1:], 0])
    at_sea = np.cumprod([1, *((1 - maturation) * survival)[:-1]])
    shares = at_sea * maturation / adult_equivalent_factors(maturation, survival)[0]
    return dict(zip(cycle.ages, shares.tolist(), strict=True))


def density_and_equilibrium(
    curve: str, a: float, equilibrium: float | None, capacity: float | None
) -> tuple[float, float]:
    """The curve's density term b and its equilibrium, from either the equilibrium or the greatest recruits."""
    b_times_equilibrium = {"beverton-holt": a - 1, "hockey-stick": a, "ricker": math.log(a)}[curve]
    if equilibrium:
        return b_times_equilibrium / equilibrium, equilibrium
    b = a / (capacity or math.nan) / (math.e if curve == "ricker" else 1)
    return b, b_times_equilibrium / b


def resolve(entry: PopulationEntry, study: tables.Study[RiskSettings], notes: list[str]) -> Population:
    settings = study.settings
    if entry.draws:
        curve, equilibrium, parameters = _from_draws(entry, entry.draws, study, notes)
    else:
        curve, a, variation = (
            entry.curve or settings.biology.curve,
            entry.productivity or 0,
            settings.variation,
        )
        b, equilibrium = density_and_equilibrium(curve, a, entry.equilibrium, entry.capacity)
        phi = variation.autocorrelation if entry.autocorrelation is None else entry.autocorrelation
        sigma = variation.sigma if entry.sigma is None else entry.sigma
        if variation.sigma_is == "innovation":
            sigma /= math.sqrt(1 - phi**2)
        parameters = np.array([[a, b, 1, sigma, phi, -(sigma**2) / 2 if variation.bias_correction else 0]])
    shares = entry.age_shares or settings.biology.age_shares
    if entry.life_cycle:
        shares = unfished_age_shares(entry.life_cycle)
    if not any(share for age, share in shares.items() if age >= settings.biology.youngest_spawner):
        raise InputError(
            f"{study.name}: no fish of {entry.name} is old enough to spawn. Lower youngest_spawner."
        )
    own_threshold = entry.quasi_extinction_threshold
    return Population(
        entry=entry,
        curve=curve,
        equilibrium=equilibrium,
        start=settings.biology.start_share * equilibrium if entry.start is None else entry.start,
        quasi_extinction_threshold=settings.risk.quasi_extinction_threshold
        if own_threshold is None
        else own_threshold,
        age_shares={age: shares[age] / sum(shares.values()) for age in sorted(shares)},
        parameters=parameters,
    )


def _rows_of_stock(table: tables.Table, entry: PopulationEntry) -> pd.DataFrame:
    if "stock" not in table.frame:
        return table.frame
    stocks = [str(stock) for stock in table.frame["stock"].unique()]
    wanted = entry.stock or (stocks[0] if len(stocks) == 1 else entry.name)
    if wanted not in stocks:
        raise InputError(
            f"{table.name} has no stock '{wanted}'. Set the population's stock to one of: "
            f"{', '.join(stocks)}.{suggest(wanted, stocks)}"
        )
    return table.frame[table.frame["stock"] == wanted]


def _from_draws(
    entry: PopulationEntry, reference: str, study: tables.Study[RiskSettings], notes: list[str]
) -> tuple[str, float, NDArray[np.float64]]:
    def columns(header: list[str]) -> list[Column]:
        names = dict.fromkeys(tables.plain_name(text) for text in header)
        return [*_DRAWS, *(Column.number(name) for name in names if name.startswith("theta_"))]

    table = study.table(reference, columns)
    notes += table.notes
    draws = _rows_of_stock(table, entry)
    curve = str(draws["curve"].iloc[0])
    if (draws["curve"] != curve).any():
        raise InputError(f"{table.name} mixes curves. Give the draws of one fit.")
    if curve == "shepherd" and ("gamma" not in draws or draws["gamma"].isna().any()):
        raise InputError(f"{table.name}: a Shepherd curve needs gamma in every row. Add it.")
    filled = draws.reindex(columns=["alpha", "beta", "gamma", "sigma_stationary", "phi", "log_mean"])
    parameters = filled.fillna({"gamma": 1, "phi": 0, "log_mean": 0}).to_numpy(dtype=np.float64, copy=True)
    if curve != "shepherd":
        parameters[:, at.SHAPE] = 1
    for position, own in ((at.SIGMA, entry.sigma), (at.PHI, entry.autocorrelation)):
        if own is not None:
            parameters[:, position] = own
    a, b, gamma = np.median(parameters[:, : at.SIGMA], axis=0)
    if a <= 1:
        raise InputError(
            f"{table.name}: the median alpha is {a:.3g}, so {entry.name} does not replace itself even unfished "
            "and has no equilibrium to start from. Check the fit."
        )
    with np.errstate(all="ignore"):
        equilibrium = curves.ricker_s_eq(a, b) if curve == "ricker" else curves.shepherd_s_eq(a, b, gamma)
    if not 1e-3 <= equilibrium <= 1e10:
        raise InputError(
            f"{table.name}: the median draw gives {entry.name} an equilibrium of {equilibrium:.3g} spawners. "
            "Check the fit, and that beta is per fish."
        )
    names = [str(name).removeprefix("theta_") for name in draws if str(name).startswith("theta_")]
    if entry.covariates:
        if not names:
            raise InputError(
                f"{table.name} has no theta_ column, so its fit had no covariate. Leave out covariates."
            )
        observed = study.table(entry.covariates, [_DRAWS[0], *map(Column.number, names)])
        notes += observed.notes
        values = _rows_of_stock(observed, entry)[names].to_numpy()
        if len(values) > MAX_OBSERVED_YEARS:
            raise InputError(f"{observed.name} has {len(values):,} years. The most is {MAX_OBSERVED_YEARS}.")
        with np.errstate(all="ignore"):
            effects = draws[[f"theta_{name}" for name in names]].to_numpy() @ values.T
        if not (np.abs(effects) <= _MAX_LOG_EFFECT).all():
            raise InputError(
                f"{observed.name}: its values change log recruits by more than {_MAX_LOG_EFFECT}. "
                "Give the covariates.csv of the same fit, in which they are as they entered the model."
            )
        parameters = np.hstack([parameters, effects])
    elif names:
        notes.append(
            f"{entry.name}: {', '.join(names)} is held at its mean, which leaves out its year-to-year variation "
            "and understates risk. Give covariates to resample it."
        )
    return curve, float(equilibrium), parameters
