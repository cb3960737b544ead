"""The exact sampler, against numerical integration of the same posterior."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kype import recruitment
from kype.errors import InputError
from tests.recruitment.stocks import HUMPTULIPS, ROGUE, made_up
from validation.check import expected
from validation.reports.rogue_recruitment_2014 import MODELS, TABULATED


def nodes(low, high, count=120):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def assert_same_marginal(draws, values, weights, effective_size=100_000):
    """The draws' percentiles fall where the integral's do, within four Monte Carlo errors of a median."""
    below = (np.cumsum(weights) - weights / 2) / weights.sum()
    shares = np.array([0.025, 0.1, 0.5, 0.9, 0.975])
    assert np.interp(np.quantile(draws, shares), values, below) == pytest.approx(
        shares, abs=2 / effective_size**0.5
    )


@pytest.mark.parametrize("case", TABULATED)
def test_rogues_recomputed_alpha_and_survival_effect_are_the_exact_posteriors(case):
    """Validation holds kype to these. Under flat priors the coefficients are Student's t; alpha's prior tilts it."""
    frame, names = pd.read_csv(ROGUE), [f"{name}_z" for name in MODELS[TABULATED[case]]]
    x = np.column_stack([np.ones(len(frame)), frame[names], frame["spawners"] / 1e5])
    center, (rss,), *_ = np.linalg.lstsq(x, np.log(frame["recruits"] / frame["spawners"]))
    freedom = len(x) - x.shape[1] - 1
    v = np.linalg.inv(x.T @ x) * rss / freedom
    ln_alpha = nodes(-1, np.log(10), 3000)
    t = (ln_alpha - center[0]) / v[0, 0] ** 0.5
    weights = stats.t.pdf(t, freedom) * np.exp(ln_alpha)
    weights /= weights.sum()
    effect = center[1] + v[0, 1] / v[0, 0] * (ln_alpha - center[0])
    spread = np.sqrt((v[1, 1] - v[0, 1] ** 2 / v[0, 0]) * (freedom + t**2) / (freedom + 1))

    def recomputed(quantity):
        return float(expected("recruitment")[case, quantity].recomputed)

    assert recomputed("alpha_posterior_mean") == pytest.approx(weights @ np.exp(ln_alpha), rel=1e-5)
    assert recomputed("survival_posterior_mean") == pytest.approx(weights @ effect, rel=1e-5)
    for end, share in (("p025", 0.025), ("p975", 0.975)):
        of_alpha = np.interp(np.log(recomputed(f"alpha_{end}")), ln_alpha, weights.cumsum() - weights / 2)
        of_effect = weights @ stats.t.cdf((recomputed(f"survival_{end}") - effect) / spread, freedom + 1)
        assert [of_alpha, of_effect] == pytest.approx([share, share], abs=1e-5)


@pytest.mark.parametrize(
    ("curve", "priors", "on_alpha", "on_beta", "independent"),
    [
        ("ricker", {"ln_alpha": "normal(1, 0.3)"}, stats.lognorm(0.3, scale=np.e).pdf, np.ones_like, True),
        ("ricker", {"alpha": "gamma(4, 1)"}, stats.gamma(4).pdf, np.ones_like, True),
        (
            "ricker",
            {"alpha": "normal(3, 1)", "beta": "normal(2e-4, 5e-5)"},
            stats.norm(3, 1).pdf,
            stats.norm(2e-4, 5e-5).pdf,
            True,
        ),
        (
            "ricker",
            {"s_max": "lognormal(4000, 0.4)"},
            np.reciprocal,
            stats.lognorm(0.4, scale=1 / 4000).pdf,
            True,
        ),
        (
            "ricker",
            {"s_max": "uniform(0, 100000)"},
            np.reciprocal,
            lambda beta: (beta > 1e-5) / beta**2,
            True,
        ),
        ("ricker", {"beta": "uniform(5e-4, 1)"}, np.reciprocal, lambda beta: beta > 5e-4, False),
        (
            "beverton-holt",
            {"alpha": "uniform(0, 10)", "beta": "uniform(0, 10)"},
            lambda alpha: alpha < 10,
            np.ones_like,
            False,
        ),
    ],
)
def test_users_priors(curve, priors, on_alpha, on_beta, independent):
    frame = pd.read_csv(HUMPTULIPS)
    alpha, beta = nodes(0, 80, 1600)[:, None], nodes(0, 1e-3 if curve == "ricker" else 2e-3, 2000)
    y, spawners = np.log(frame["recruits"] / frame["spawners"]).to_numpy(), frame["spawners"].to_numpy()
    level = y + (beta[:, None] * spawners if curve == "ricker" else np.log1p(beta[:, None] * spawners))
    rss = 20 * (level.var(axis=1) + (level.mean(axis=1) - np.log(alpha)) ** 2)
    weights = rss ** (-19 / 2) * on_alpha(alpha) * on_beta(beta)
    fit = recruitment.fit(HUMPTULIPS, curve=curve, bayes=True, priors=priors, draws=100_000)
    assert (fit.effective_size == 100_000) == independent
    assert_same_marginal(fit.parameter_draws.beta, beta, weights.sum(axis=0), fit.effective_size)


@pytest.mark.parametrize(("curve", "gamma"), [("beverton-holt", 1.0), ("shepherd", 2.0)])
@pytest.mark.parametrize("errors", ["lognormal", "ar1"])
def test_on_plentiful_data_the_posterior_centers_on_the_best_fit(curve, gamma, errors):
    frame, model = made_up(60, gamma=gamma, sigma=0.2, phi=0.3), {"curve": curve, "errors": errors}
    best, drawn = recruitment.fit(frame, **model), recruitment.fit(frame, bayes=True, draws=4000, **model)
    assert drawn.s_msy == pytest.approx(best.s_msy, abs=best.standard_errors["s_msy"] / 2)
    assert drawn.information["p_d"] == pytest.approx(len(best.solution.coefficients) + 1, abs=0.7)


def test_the_walks_variance_ratio():
    frame = pd.read_csv(HUMPTULIPS)
    y, x = (
        np.log(frame["recruits"] / frame["spawners"]).to_numpy(),
        np.column_stack([np.ones(20), frame["spawners"]]),
    )
    angles, weights = nodes(0, np.pi / 2, 300), []
    for angle in angles:
        inverse = np.linalg.inv(np.eye(20) + np.tan(angle) ** 2 * np.minimum.outer(range(20), range(20)))
        residuals = y - x @ np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
        volume = np.linalg.det(inverse) / np.linalg.det(x.T @ inverse @ x)
        weights.append(volume**0.5 * (residuals @ inverse @ residuals) ** (-17 / 2))
    draws = recruitment.fit(HUMPTULIPS, errors="random-walk", bayes=True, draws=100_000).parameter_draws
    assert_same_marginal(np.arctan(draws.sigma_walk / draws.sigma), angles, np.array(weights))


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"alpha": "uniform(10, 0)"}, "lower bound first"),
        ({"alpha": "dunif(0, 10)"}, "not understood"),
        ({"s_max": "normal(12,000, 500)"}, "no commas inside a number"),
        ({"ln_alpha": "lognormal(1, 1e308)"}, "Keep its numbers within"),
        ({"alfa": "normal(1, 1)"}, "Did you mean"),
        ({"phi": "normal(0, 1)"}, "no parameter 'phi'"),
        ({"alpha": "normal(1, 1)", "ln_alpha": "normal(1, 1)"}, "Keep one"),
        ({"s_max": "uniform(1, 5)"}, "agree too little"),
        ({"alpha": "uniform(-5, -1)"}, "agree too little"),
    ],
)
def test_bad_priors_are_refused(priors, message):
    with pytest.raises(InputError, match=message):
        recruitment.fit(HUMPTULIPS, bayes=True, priors=priors)
