"""What reviewers ask of a fit: regression tables, residuals, autocorrelation and tests."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from kype.equations.curves import Array
from kype.equations.least_squares import ordinary_least_squares
from kype.recruitment import walk
from kype.recruitment.estimation import Solution, solve
from kype.recruitment.intervals import delta_covariance, delta_estimates
from kype.recruitment.model import Series, autocorrelation
from kype.recruitment.points import Yields

MOST_LAGS = 10


def upper_tail(t: float, freedom: int) -> float:
    """The chance that Student's t exceeds `t`."""
    return float(special.stdtr(freedom, -t))


@dataclass(frozen=True, kw_only=True, eq=False)
class Regression:
    """A regression as R's summary(lm()) gives it. `terms` has the estimate, se, t and two-sided p."""

    terms: pd.DataFrame
    residual_se: float
    degrees_of_freedom: int
    r2: float
    adjusted_r2: float
    f: float
    f_p: float

    @classmethod
    def of(cls, y: Array, predictors: Array, names: list[str]) -> Self:
        fit = ordinary_least_squares(np.column_stack([np.ones(len(y)), predictors]), y)
        freedom, errors = fit.degrees_of_freedom, np.sqrt(np.diag(fit.covariance))
        t, total = fit.coefficients / errors, float(((y - y.mean()) ** 2).sum())
        f = (total - fit.rss) / len(names) / fit.variance
        terms = {"term": ["intercept", *names], "estimate": fit.coefficients, "se": errors, "t": t}
        return cls(
            terms=pd.DataFrame(terms | {"p": 2 * special.stdtr(freedom, -np.abs(t))}),
            residual_se=fit.variance**0.5,
            degrees_of_freedom=freedom,
            r2=1 - fit.rss / total,
            adjusted_r2=1 - fit.variance / (total / (len(y) - 1)),
            f=f,
            f_p=float(special.fdtrc(len(names), freedom, f)),
        )


@dataclass(frozen=True)
class NestedTest:
    """The F test of a model against a simpler one within it."""

    f: float
    p: float
    partial_r2: float

    @classmethod
    def of(cls, simple: Solution, full: Solution) -> Self:
        before, after = (float(each.innovations @ each.innovations) for each in (simple, full))
        added = simple.degrees_of_freedom - full.degrees_of_freedom
        f = max(before - after, 0) / added / (after / full.degrees_of_freedom)
        return cls(f, float(special.fdtrc(added, full.degrees_of_freedom, f)), 1 - after / before)


@dataclass(frozen=True, eq=False)
class CovariateCheck:
    """What one covariate adds to a least-squares Ricker, and whether it is confounded with spawners."""

    nested: NestedTest
    partial_r: float
    added_variable: Regression
    on_spawners: Regression
    added_x: Array
    added_y: Array


def regression(series: Series, covariates: tuple[str, ...]) -> Regression:
    """ln(R/S) on spawners and the covariates. The slope on spawners is minus beta."""
    return Regression.of(
        series.y, np.column_stack([series.spawners, series.covariates]), ["spawners", *covariates]
    )


def check_covariate(solution: Solution, column: int, name: str) -> CovariateCheck:
    series = solution.series
    without = replace(series, covariates=np.delete(series.covariates, column, axis=1))
    simple, values = solve(solution.model, without), series.covariates[:, column]
    unexplained = ordinary_least_squares(without.design, values).residuals
    return CovariateCheck(
        nested=NestedTest.of(simple, solution),
        partial_r=float(np.corrcoef(unexplained, simple.innovations)[0, 1]),
        added_variable=Regression.of(simple.innovations, unexplained, [name]),
        on_spawners=Regression.of(values, series.spawners, ["spawners"]),
        added_x=unexplained,
        added_y=simple.innovations,
    )


def residual_table(solution: Solution) -> pd.DataFrame:
    """For each brood year: the median curve's recruits, the residual, and its weight in the fit."""
    series, model, leverage = solution.series, solution.model, np.minimum(solution.leverage, 1 - 1e-12)
    variance = solution.innovations @ solution.innovations / solution.degrees_of_freedom
    standardized = solution.innovations / np.sqrt(variance * (1 - leverage))
    count = len(standardized)
    offset = 3 / 8 if count <= 10 else 1 / 2  # R's ppoints().
    judged = {
        "standardized": standardized,
        "normal_quantile": special.ndtri(
            (standardized.argsort().argsort() + 1 - offset) / (count + 1 - 2 * offset)
        ),
        "leverage": leverage,
        "cooks_distance": standardized**2 * leverage / (model.curve_size(series) * (1 - leverage)),
    }
    every_year = {
        "brood_year": series.years,
        "spawners": series.spawners,
        "recruits": series.recruits,
        "fitted_recruits": series.spawners * np.exp(model.log_rate(solution.coefficients, series)),
        "fitted": model.fitted(solution.coefficients, series),
        "residual": solution.residuals,
    }
    return pd.DataFrame(every_year).join(pd.DataFrame(judged, index=solution.used))


def correlogram(solution: Solution) -> pd.DataFrame:
    """The innovations' autocorrelation and partial autocorrelation by lag, with the 95% band of noise."""
    steps, count = solution.series.steps[solution.used], len(solution.used)
    lags = np.arange(1, max(min(MOST_LAGS, count // 2), 1) + 1)
    acf = np.array([1.0, *(autocorrelation(solution.innovations, steps, int(lag)) for lag in lags)])
    toeplitz = acf[np.abs(lags[:, None] - lags)]
    pacf = [np.linalg.solve(toeplitz[:lag, :lag], acf[1 : lag + 1])[-1] for lag in lags]
    return pd.DataFrame({"lag": lags, "acf": acf[1:], "pacf": pacf, "band": 1.96 / count**0.5})


def information(solution: Solution) -> dict[str, float]:
    """The log likelihood of ln(R/S), AIC and AICc, counting sigma as a parameter as R does."""
    size, n = len(solution.coefficients) + 1, solution.series.n
    likelihood = np.nan if solution.log_likelihood is None else solution.log_likelihood
    aic = 2 * size - 2 * likelihood
    correction = 2 * size * (size + 1) / (n - size - 1) if n > size + 1 else np.nan
    return {"log_likelihood": likelihood, "aic": aic, "aicc": aic + correction}


def shape_test(solution: Solution) -> dict[str, float]:
    """The likelihood ratio of a Shepherd curve against Beverton-Holt, which is gamma = 1."""
    simple = solve(replace(solution.model, curve="beverton-holt"), solution.series)
    ratio = max(2 * (information(solution)["log_likelihood"] - information(simple)["log_likelihood"]), 0.0)
    return {"likelihood_ratio": ratio, "p": float(special.chdtrc(1, ratio))}


def productivity_path(solution: Solution, yields: Yields, level: float) -> pd.DataFrame:
    """A random walk's smoothed productivity and reference points by brood year, at the fitted ratio."""
    series, rows = solution.series, []
    for row, year in enumerate(series.years):
        coefficients, sigma, unscaled = walk.fit_at_ratio(
            series, series.y, solution.walk_ratio or 0.0, slice(row, row + 1)
        )
        then = replace(solution, coefficients=coefficients, covariance=sigma**2 * unscaled)
        points = {name: float(value) for name, value in yields.quantities(then.parameters()).items()}
        estimates = delta_estimates(then, points, delta_covariance(then, yields, ()), level)
        rows.append({"brood_year": year})
        for name in ("ln_alpha", "s_msy", "f_msy"):
            each = estimates[name]
            rows[-1] |= {name: each.estimate, f"{name}_low": each.low, f"{name}_high": each.high}
    return pd.DataFrame(rows).astype(float).astype({"brood_year": int})
