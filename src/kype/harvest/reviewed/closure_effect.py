"""The statistics of a closure: a before-and-after mixed model, and the ratio of tag to model deaths.

References:
    McHugh and Hagen-Breaux (2014), An evaluation of the effectiveness of the Cape Flattery Control Zone closure.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kype.errors import InputError
from kype.estimate import Estimate
from kype.harvest.fram.names import Floats


@dataclass(frozen=True, kw_only=True)
class ClosureEffect:
    """response = before + effect [after the closure] + stock + year + error. Estimates are REML's."""

    before: Estimate
    effect: Estimate
    after: Estimate
    before_se: float
    effect_se: float
    after_se: float
    chi_square: float
    p_value: float
    variances: dict[str, float]
    observations: int

    @property
    def relative_change(self) -> float:
        return self.effect.estimate / self.before.estimate if self.before.estimate else np.nan


def closure_effect(
    response: ArrayLike, stock: ArrayLike, year: ArrayLike, closure_year: int, level: float = 0.9
) -> ClosureEffect:
    """Test whether a response changed from `closure_year` on, with crossed random effects of stock and year.

    The test is of the likelihood ratio of maximum-likelihood fits. The closure is a contrast between years, so
    the intervals take Student's t with two degrees of freedom fewer than there are years.
    """
    from scipy.special import chdtrc, stdtrit

    values, years = np.asarray(response, dtype=float), np.asarray(year)
    closed, distinct = years >= closure_year, np.unique(years)
    if min((distinct < closure_year).sum(), (distinct >= closure_year).sum()) < 2:
        raise InputError(
            f"The test needs two years or more before {closure_year}, and two from then on. Add some."
        )
    if np.ptp(values[closed]) == 0 and np.ptp(values[~closed]) == 0:
        raise InputError(
            "The response does not vary within either period, so there is nothing to test against."
        )
    factors = {"stock": _indicators(stock), "year": _indicators(years)}
    # A factor with one level, or with a level for each row, cannot be told from the mean or from the error.
    factors = {name: matrix for name, matrix in factors.items() if 1 < matrix.shape[1] < len(values)}
    design = np.column_stack([np.ones(len(values)), closed])
    unit = values.std()
    variances = {name: unit**2 * v for name, v in _fit(values / unit, design, factors, reml=True)[1].items()}
    gain = _fit(values / unit, design, factors)[0] - _fit(values / unit, design[:, :1], factors)[0]

    # Standard errors are those of least squares at the fitted variances, as in R's lme4.
    spread = variances["residual"] * np.eye(len(values)) + sum(
        variances[n] * z @ z.T for n, z in factors.items()
    )
    weighted = np.linalg.solve(spread, design)
    covariance = np.linalg.inv(design.T @ weighted)
    contrasts = np.array([[1, 0], [0, 1], [1, 1]])
    means = contrasts @ covariance @ weighted.T @ values
    errors = np.sqrt(np.diag(contrasts @ covariance @ contrasts.T))
    margins = stdtrit(len(distinct) - 2, (1 + level) / 2) * errors
    before, effect, after = (
        Estimate(m, m - e, m + e) for m, e in zip(means.tolist(), margins.tolist(), strict=True)
    )
    chi_square = max(2 * gain, 0.0)
    return ClosureEffect(
        before=before,
        effect=effect,
        after=after,
        before_se=errors[0],
        effect_se=errors[1],
        after_se=errors[2],
        chi_square=chi_square,
        p_value=float(chdtrc(1, chi_square)),
        variances=variances,
        observations=len(values),
    )


def _indicators(labels: ArrayLike) -> Floats:
    levels, of_row = np.unique(np.asarray(labels), return_inverse=True)
    return np.asarray(of_row[:, None] == np.arange(len(levels)), dtype=float)


def _fit(
    values: Floats, design: Floats, factors: dict[str, Floats], reml: bool = False
) -> tuple[float, dict[str, float]]:
    """The log-likelihood, up to a constant, and the variances."""
    if not factors:
        squares = float(np.linalg.lstsq(design, values)[1][0])
        return -len(values) / 2 * np.log(squares), {"residual": squares / (len(values) - design.shape[1])}

    from statsmodels.regression.mixed_linear_model import MixedLM, VCSpec

    levels = [[[str(level) for level in range(matrix.shape[1])]] for matrix in factors.values()]
    components = VCSpec(list(factors), levels, [[matrix] for matrix in factors.values()])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A variance of 0 is an answer here, and statsmodels warns of it.
        # Its gradient methods stall near a variance of 0, and the simplex does not.
        model = MixedLM(values, design, np.zeros(len(values)), exog_vc=components)
        fit = model.fit(reml=reml, method="nm", maxiter=2000, xtol=1e-6, ftol=1e-12)
    if not (fit.converged and np.isfinite(fit.llf)):
        raise InputError("The mixed model did not converge, so kype gives no estimate. Add years or stocks.")
    return float(fit.llf), dict(zip(factors, fit.vcomp.tolist(), strict=True)) | {
        "residual": float(fit.scale)
    }


def death_ratio(model: ArrayLike, tags: ArrayLike, level: float = 0.9) -> Estimate:
    """Deaths by tags over deaths by the model, with a ratio estimator's normal interval.

    Args:
        model: The model's mean yearly deaths, for each stock and age.
        tags: The same from tags.
        level: The interval's coverage.
    """
    from scipy.special import ndtri

    modeled, tagged = np.asarray(model, dtype=float), np.asarray(tags, dtype=float)
    if modeled.sum() <= 0:
        raise InputError("The model's deaths sum to 0, so there is no ratio. Check the column.")
    ratio, count = float(tagged.sum() / modeled.sum()), len(modeled)
    if count < 2:
        return Estimate(ratio)
    error = np.sqrt(((tagged - ratio * modeled) ** 2).sum() / (count * (count - 1))) / modeled.mean()
    margin = float(ndtri((1 + level) / 2) * error)
    return Estimate(ratio, max(ratio - margin, 0.0), ratio + margin)
