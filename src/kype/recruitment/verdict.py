"""Whether a fit can be trusted, in plain words, with what to try if not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from kype.document import show
from kype.estimate import Estimate
from kype.recruitment.covariates import Covariate

Rating = Literal["sound", "doubtful", "unusable"]

LEAST_CONTRAST = 4  # The Chinook Technical Committee's standard for goals. The other limits are kype's.
LEAST_YEARS = 15
INFLUENTIAL_CHANGE = 0.25
OUTLYING_RESIDUAL = 3
HILBORN_LIMIT = 2.9
MOST_PLAUSIBLE_ALPHA = 30


@dataclass(frozen=True)
class Check:
    """One question asked of a fit. A `fatal` one that fails leaves no goal to use."""

    name: str
    passed: bool
    finding: str
    fatal: bool = False


@dataclass(frozen=True)
class Verdict:
    """Every check that was made, and what they come to."""

    checks: tuple[Check, ...]

    @property
    def failed(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if not check.passed)

    @property
    def rating(self) -> Rating:
        if any(check.fatal for check in self.failed):
            return "unusable"
        return "doubtful" if self.failed else "sound"

    @property
    def brief(self) -> str:
        doubts = ", ".join(check.name.replace("_", " ") for check in self.failed)
        return f"{self.rating}: {doubts}" if doubts else self.rating

    @property
    def sentence(self) -> str:
        count = f"{len(self.failed)} of {len(self.checks)} checks"
        return {
            "sound": f"Verdict: sound. The fit passes all {len(self.checks)} checks.",
            "doubtful": f"Verdict: doubtful. The fit fails {count}, so use it with care.",
            "unusable": "Verdict: unusable. Do not base a goal on this fit.",
        }[self.rating]

    def to_dict(self) -> dict[str, object]:
        checks = {check.name: {"passed": check.passed, "finding": check.finding} for check in self.checks}
        return {"rating": self.rating, "checks": checks}


def _check(name: str, passed: object, finding: str, advice: str) -> Check:
    return Check(name, bool(passed), finding if passed else f"{finding} {advice}")


def data_checks(spawners: pd.Series, s_msy: float) -> Iterator[Check]:
    contrast, least, most = spawners.max() / spawners.min(), spawners.min(), spawners.max()
    yield _check(
        "years",
        len(spawners) >= LEAST_YEARS,
        f"There are {len(spawners)} brood years.",
        f"That is few: kype looks for {LEAST_YEARS} or more. Compare with the habitat or percentile method.",
    )
    yield _check(
        "contrast",
        contrast > LEAST_CONTRAST,
        f"Contrast (most spawners over fewest) is {contrast:.1f}.",
        f"That is low: the standard is above {LEAST_CONTRAST}, and the curve's shape is poorly known.",
    )
    if np.isfinite(s_msy):
        within = least <= s_msy <= most
        yield _check(
            "extrapolation",
            within,
            f"S_MSY is {'within' if within else 'outside'} the spawners observed, {least:,.0f} to {most:,.0f}.",
            "It rests on the curve's form, not on experience.",
        )


def optimum_check(boundary: str | None, beta: float, alpha: float, *, bayes: bool) -> Check:
    """Whether the curve has a best escapement at all. `alpha` is that of the curve in use."""
    if boundary:
        finding = f"There is no finite optimum: {boundary}. Try the Ricker curve."
    elif beta <= 0:
        finding = (
            "There is no finite optimum: recruits per spawner do not fall as spawners rise (beta is not above "
            "0). Try the percentile or habitat method."
        )
    elif np.isnan(alpha):
        finding = "There is no finite optimum: alpha is past any real value, as when spawners hardly vary."
    elif alpha <= 1:
        finding = (
            f"There is no surplus: at best a spawner gives {alpha:.2f} recruits, so no harvest can be "
            "sustained. Check that recruits include the catch, in the spawners' unit."
        )
        return Check("optimum", False, finding, fatal=True)
    else:
        return Check("optimum", True, "The curve has a surplus and a finite S_MSY.")
    if bayes:
        finding = f"{finding} The Bayesian S_MSY is finite only because the prior makes it so."
    return Check("optimum", False, finding, fatal=True)


def precision_check(s_msy: Estimate, beta_p: float | None, level: float) -> Check:
    """Whether density dependence is clear. For curves that bend, beta's own test says little."""
    if s_msy.high is None:
        finding = f"S_MSY has no upper {show.level(level)} limit: the data allow a curve with no density dependence."
    elif beta_p is not None and beta_p > (1 - level) / 2:
        finding = f"Density dependence is not clear (one-tailed p = {beta_p:.2g})."
    elif s_msy.high > 10 * (s_msy.low or 0):
        finding = "The interval of S_MSY spans more than a factor of 10."
    else:
        test = "" if beta_p is None else f" Density dependence has a one-tailed p of {beta_p:.2g}."
        bounds = f"{s_msy.low or 0:,.0f} to {s_msy.high:,.0f}"
        return Check("precision", True, f"S_MSY is bounded on both sides, {bounds}.{test}")
    return Check("precision", False, f"{finding} Outside knowledge of capacity, as a prior, would help.")


def residual_checks(
    residuals: pd.DataFrame, correlogram: pd.DataFrame, *, independent: bool
) -> Iterator[Check]:
    first, band = correlogram["acf"].iloc[0], correlogram["band"].iloc[0]
    yield _check(
        "autocorrelation",
        abs(first) <= band,
        f"The residuals' lag-1 autocorrelation is {first:.2f}; noise stays within {band:.2f}.",
        "The intervals are likely too narrow. "
        + ("Try AR(1) errors, a random walk or a covariate." if independent else "Try a covariate."),
    )
    outlying = residuals["brood_year"][residuals["standardized"].abs() > OUTLYING_RESIDUAL]
    which = f"Brood year {show.years(outlying)} lies" if len(outlying) else "No brood year lies"
    yield _check(
        "outliers",
        outlying.empty,
        f"{which} more than {OUTLYING_RESIDUAL} standard deviations from the curve.",
        "Check the data.",
    )


def influence_check(without: pd.DataFrame, s_msy: float) -> Check:
    changes = (without["s_msy"] / s_msy - 1).abs().fillna(np.inf)
    worst = without.iloc[int(changes.argmax())]
    moved = f"{worst['s_msy']:,.0f} ({worst['s_msy'] / s_msy - 1:+.0%})"
    return _check(
        "influential_year",
        changes.max() <= INFLUENTIAL_CHANGE,
        f"The most influential brood year is {worst['brood_year']:.0f}: without it "
        + (
            f"the best-fitting S_MSY is {moved}."
            if 1 <= worst["s_msy"] < np.inf
            else "the curve gives no S_MSY."
        ),
        "The goal leans on that year: check its data, and show the fit without it.",
    )


def productivity_check(alpha: float) -> Check:
    return _check(
        "productivity",
        alpha <= MOST_PLAUSIBLE_ALPHA,
        f"At low abundance a spawner gives {alpha:,.1f} recruits.",
        f"More than {MOST_PLAUSIBLE_ALPHA} is seldom real for adult salmon, and F_MSY may be far too high. Check "
        "the lowest escapements, and that recruits and spawners are in one unit.",
    )


def hilborn_check(alpha: float) -> Check:
    return _check(
        "approximation",
        np.log(alpha) <= HILBORN_LIMIT,
        f"Hilborn's formula holds for ln(alpha) up to {HILBORN_LIMIT}, and here it is {np.log(alpha):.2f}.",
        "Use the exact formula.",
    )


def walk_check(ratio: float) -> Check:
    if ratio < 1e-4:
        finding = "The random walk's variance runs to 0: productivity shows no drift. Use the plain fit."
    elif ratio > 1e3:
        finding = "The yearly noise runs to 0: the walk absorbs every residual. Try AR(1) errors."
    else:
        return Check("walk_variance", True, f"The walk's variance is {ratio:.2g} times the yearly noise's.")
    return Check("walk_variance", False, finding)


def held_check(covariates: Sequence[Covariate]) -> Check:
    outside = [each.label for each in covariates if not each.least <= each.held <= each.most]
    if not outside:
        return Check("held_covariates", True, "Each covariate is held within the values observed.")
    finding = (
        f"Reference points are for {'; '.join(outside)}, outside the values observed. Center it instead."
    )
    return Check("held_covariates", False, finding)
