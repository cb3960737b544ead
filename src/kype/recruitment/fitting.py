"""One curve fitted to one brood table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from kype.document import Document
from kype.errors import InputError
from kype.estimate import Estimate
from kype.provenance import Input
from kype.recruitment import cross_validation, diagnostics, intervals, posterior, verdict
from kype.recruitment.analysis import Analysis
from kype.recruitment.bootstrap import bootstrap
from kype.recruitment.broods import Broods, covariate_column, select_years
from kype.recruitment.covariates import Covariate
from kype.recruitment.estimation import Solution, solve
from kype.recruitment.model import Parameters, Series
from kype.recruitment.points import EFFECT, Yields
from kype.recruitment.settings import FitSettings
from kype.recruitment.verdict import Check, Verdict
from kype.result import Progress

SPARE_YEARS = 3  # Beyond one for each coefficient: fewer leave sigma and the diagnostics undefined.


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit(Analysis):
    """A spawner-recruit fit. `sampled` holds the bootstrap's or the posterior's draws, where there are any."""

    settings: FitSettings
    broods: Broods
    covariates: tuple[Covariate, ...]
    solution: Solution
    sampled: Parameters | None = None
    effective_size: float | None = None

    @property
    def uncertainty(self) -> str:
        """`delta`, `bootstrap` or `bayes`."""
        return "bayes" if self.settings.bayes else "bootstrap" if self.settings.bootstrap else "delta"

    @property
    def best(self) -> Parameters | None:
        return None if self.settings.bayes else self.solution.parameters()

    @cached_property
    def parameter_draws(self) -> Parameters | None:
        if self.sampled is not None or self.solution.boundary:
            return self.sampled
        return intervals.sampling_draws(self.solution, self.settings.draws, self.settings.seed)

    @cached_property
    def _points(self) -> dict[str, float]:
        found = self.yields.quantities(self.solution.parameters(), self.covariate_names)
        return {name: float(value) for name, value in found.items()}

    @cached_property
    def _covariances(self) -> dict[str, np.ndarray]:
        return intervals.delta_covariance(self.solution, self.yields, self.covariate_names)

    @cached_property
    def all_estimates(self) -> dict[str, Estimate]:
        level, points = self.settings.level, self._points
        if self.settings.bayes:
            return {
                name: intervals.percentile_estimate(each, level) for name, each in self.quantity_draws.items()
            }
        if self.solution.boundary:
            return dict.fromkeys(points, Estimate(np.nan)) | {"sigma": Estimate(points["sigma"])}
        if self.sampled is None:
            return intervals.delta_estimates(self.solution, points, self._covariances, level)
        return {
            name: intervals.percentile_estimate(each, level, points[name])
            for name, each in self.quantity_draws.items()
        }

    @cached_property
    def standard_errors(self) -> dict[str, float]:
        """The best fit's standard errors by the delta method, whatever the intervals are."""
        missing = {"sigma_walk"} | {name for name, each in self.estimates.items() if np.isnan(each.estimate)}
        return {
            _public(name): np.nan if self.solution.boundary or name in missing else float(each[0]) ** 0.5
            for name, each in self._covariances.items()
        }

    @property
    def p_values(self) -> dict[str, float]:
        """One-tailed t tests of the best fit: that alpha is above 1, and beta above 0."""
        return {
            name: diagnostics.upper_tail(
                (self._points[name] - null) / (self.standard_errors[name] or np.nan),
                self.solution.degrees_of_freedom,
            )
            for name, null in (("alpha", 1), ("beta", 0))
        }

    @cached_property
    def moments(self) -> pd.DataFrame:
        """The mean, SD and CV of the draws, by quantity. Missing where any draw is infinite."""
        rows = {
            _public(name): (each.mean(), each.std(ddof=1))
            for name, each in self.quantity_draws.items()
            if np.all(np.abs(each) < intervals.BOUNDLESS)
        }
        frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=["mean", "sd"])
        frame = frame.reindex([_public(name) for name in self.quantity_draws])
        return frame.assign(cv=frame["sd"] / frame["mean"].abs())

    @property
    def contrast(self) -> float:
        return float(self.solution.series.spawners.max() / self.solution.series.spawners.min())

    @cached_property
    def brood_table(self) -> pd.DataFrame:
        """The brood years fitted, with each one's residual, leverage and Cook's distance."""
        return diagnostics.residual_table(self.solution)

    @cached_property
    def correlogram(self) -> pd.DataFrame:
        return diagnostics.correlogram(self.solution)

    @cached_property
    def regression(self) -> diagnostics.Regression | None:
        """The regression's own table, for a Ricker curve with lognormal errors."""
        if not self.solution.model.is_regression:
            return None
        return diagnostics.regression(self.solution.series, self.covariate_names)

    @cached_property
    def covariate_checks(self) -> dict[str, diagnostics.CovariateCheck]:
        names = self.covariate_names if self.solution.model.is_regression else ()
        return {name: diagnostics.check_covariate(self.solution, at, name) for at, name in enumerate(names)}

    @cached_property
    def information(self) -> dict[str, float]:
        """The log likelihood, AIC and AICc; DIC for a Bayesian fit; the shape test for a Shepherd curve."""
        found, model = diagnostics.information(self.solution), self.solution.model
        if self.settings.bayes and self.sampled is not None and model.errors != "random-walk":
            found |= posterior.deviance_information(model, self.solution.series, self.sampled)
        return found | (diagnostics.shape_test(self.solution) if model.curve == "shepherd" else {})

    @cached_property
    def leave_one_out(self) -> pd.DataFrame:
        return cross_validation.leave_one_out(self.solution, self.yields)

    def leave_future_out(self, first: int = cross_validation.LEAST_TRAINING_YEARS) -> pd.DataFrame:
        return cross_validation.leave_future_out(
            self.solution.model, self.solution.series, self.yields, first
        )

    @cached_property
    def productivity(self) -> pd.DataFrame | None:
        """Productivity and reference points by brood year, for a random walk."""
        if self.solution.walk_ratio is None:
            return None
        return diagnostics.productivity_path(self.solution, self.yields, self.settings.level)

    @cached_property
    def verdict(self) -> Verdict:
        return Verdict(tuple(self._checks()))

    def _checks(self) -> Iterator[Check]:
        solution, settings = self.solution, self.settings
        alpha = self.alpha_in_use
        # A user's prior on capacity is outside knowledge, and may supply the optimum that the data lack.
        informed = bool({"beta", "s_max"} & set(settings.priors))
        beta = self.all_estimates["beta"].estimate if informed else self._points["beta"]
        yield verdict.optimum_check(
            None if informed else solution.boundary, beta, alpha, bayes=settings.bayes
        )
        yield from verdict.data_checks(self.brood_table["spawners"], self.s_msy)
        if np.isfinite(self.s_msy):
            beta_p = self.p_values["beta"] if settings.curve == "ricker" and not informed else None
            yield verdict.productivity_check(self.estimates["alpha"].estimate)
            yield verdict.precision_check(self.estimates["s_msy"], beta_p, settings.level)
        if not solution.boundary and 0 < self._points["s_msy"] < np.inf:
            yield verdict.influence_check(self.leave_one_out, self._points["s_msy"])
        independent = solution.model.independent
        yield from verdict.residual_checks(self.brood_table, self.correlogram, independent=independent)
        if settings.formula == "hilborn" and np.isfinite(alpha):
            yield verdict.hilborn_check(alpha)
        if solution.walk_ratio is not None:
            yield verdict.walk_check(solution.walk_ratio)
        if self.covariates:
            yield verdict.held_check(self.covariates)

    @property
    def method(self) -> str:
        from kype.recruitment.report.wording import fit_method

        return fit_method(self)

    def document(self) -> Document:
        from kype.recruitment.report.fit import fit_document

        return fit_document(self)


def _public(name: str) -> str:
    return name.replace(EFFECT, "theta_", 1) if name.startswith(EFFECT) else name


def fit_broods(
    broods: Broods, settings: FitSettings, inputs: Sequence[Input], progress: Progress | None = None
) -> Fit:
    """Fit one stock that has been read."""
    model = settings.model
    broods = select_years(broods, settings, settings.terms)
    frame = broods.frame
    needed = 2 + len(settings.terms) + (model.curve == "shepherd") + (not model.independent) + SPARE_YEARS
    if len(frame) < needed:
        raise InputError(
            f"{broods.where} has {len(frame)} usable brood years, and this model needs at least {needed}. "
            + "".join(f"{note} " for note in broods.notes if note.startswith("Left out"))
            + "With few years or no recruits, try `kype recruitment habitat` or `kype recruitment percentile`."
        )
    entered = [
        each.enter(frame[covariate_column(each.name)].to_numpy(float), settings.hold.get(each.name))
        for each in settings.terms
    ]
    series = Series.of(
        frame["brood_year"].to_numpy("int64"),
        frame["spawners"].to_numpy(float),
        frame["recruits"].to_numpy(float),
        np.column_stack([values for _, values in entered]) if entered else None,
    )
    try:
        solution = solve(model, series)
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"{broods.where} cannot be fitted: {error}. Check that spawners vary, that recruits were counted "
            "and not computed from spawners, and that no covariate repeats another column."
        ) from None
    names = tuple(each.name for each in settings.terms)
    sampled, effective_size = None, None
    if settings.bayes:
        drawn = posterior.sample_posterior(
            model,
            series,
            settings.parsed_priors(),
            names,
            count=settings.draws,
            seed=settings.seed,
            progress=progress,
        )
        sampled, effective_size = drawn.draws, drawn.effective_size
    elif settings.bootstrap and not solution.boundary:
        sampled = bootstrap(solution, settings.bootstrap, settings.resample, settings.seed, progress)
    variation = np.atleast_2d(np.cov(series.covariates.T)) if settings.covariate_variance else None
    return Fit(
        name=settings.name or broods.stock,
        settings=settings,
        yields=Yields(model, settings.basis, settings.formula, variation),
        inputs=tuple(dict.fromkeys([*inputs, broods.table.input])),
        warnings=broods.notes,
        covariate_names=names,
        broods=broods,
        covariates=tuple(each for each, _ in entered),
        solution=solution,
        sampled=sampled,
        effective_size=effective_size,
    )
