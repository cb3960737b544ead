import numpy as np
import pytest

from kype.equations.least_squares import ar1_maximum_likelihood, ordinary_least_squares


@pytest.fixture
def regression():
    random = np.random.default_rng(3)
    design = np.column_stack([np.ones(40), random.normal(size=40)])
    errors = np.convolve(random.normal(size=60), 0.6 ** np.arange(20))[20:60]
    return design, design @ [2, 0.5] + errors


def test_ordinary_least_squares_matches_statsmodels(regression):
    from statsmodels.regression.linear_model import OLS

    design, y = regression
    design = design * [1, 1e6]
    fit, oracle = ordinary_least_squares(design, y), OLS(y, design).fit()
    assert fit.coefficients == pytest.approx(oracle.params)
    assert fit.covariance == pytest.approx(oracle.cov_params())
    assert fit.log_likelihood == pytest.approx(oracle.llf)


@pytest.mark.parametrize("missing", [[], [7, 20, 21]])
def test_ar1_matches_the_kalman_filter_with_and_without_gaps(regression, missing):
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    design, y = regression
    y[missing] = np.nan
    kept = np.flatnonzero(np.isfinite(y))
    fit = ar1_maximum_likelihood(design[kept], y[kept], kept)
    oracle = SARIMAX(y, exog=design, order=(1, 0, 0)).fit(disp=False)
    assert [*fit.coefficients, fit.phi, fit.ml_variance] == pytest.approx(oracle.params, abs=1e-3)
    assert fit.log_likelihood == pytest.approx(oracle.llf, abs=1e-5)


def test_collinear_predictors_are_refused(regression):
    design, y = regression
    with pytest.raises(np.linalg.LinAlgError, match="collinear"):
        ordinary_least_squares(np.column_stack([design, 3 * design[:, 1]]), y)
