"""Point fits and diagnostics. Numbers credited to R come from oracle.R."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

from kype import recruitment
from tests.recruitment.stocks import CHEHALIS, HUMPTULIPS, KLAMATH, made_up, point

MODELS = [
    *(("ricker", errors) for errors in ("lognormal", "additive", "ar1", "cochrane-orcutt", "random-walk")),
    *(
        (curve, errors)
        for curve in ("beverton-holt", "shepherd")
        for errors in ("lognormal", "additive", "ar1")
    ),
]


def test_diagnostics_match_r():
    fit = recruitment.fit(HUMPTULIPS)
    first = fit.brood_table.loc[0, ["standardized", "leverage", "cooks_distance"]].tolist()
    assert [fit.information["aic"], *first] == pytest.approx([46.84580, 1.065581, 0.05556241, 0.03340034])
    assert fit.correlogram["acf"][:3].tolist() == pytest.approx([0.5508918, 0.2188098, 0.04770696])
    assert fit.correlogram["pacf"][:3].tolist() == pytest.approx([0.5508918, -0.1215647, -0.02989987])


def test_ar1_with_missing_years_matches_r_arima():
    fit = recruitment.fit(HUMPTULIPS, errors="ar1", exclude_broods=[1990, 1997, 1998])
    found = [
        *(point(fit, name) for name in ("phi", "ln_alpha", "beta", "sigma")),
        fit.information["log_likelihood"],
    ]
    assert found == pytest.approx([0.5056454, 1.7971185, 0.1991784e-3, 0.5550644, -14.5152372], rel=1e-5)


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        ("ricker", [4.735600, 1.343723e-4, 1.891478, 8.579467e-5, 5628.113, -18.71260]),
        ("beverton-holt", [9.112260, 5.859044e-4, 8.358263, 7.704810e-4, 5524.345, -18.34042]),
    ],
)
def test_additive_errors_match_r_nls(curve, expected):
    fit = recruitment.fit(HUMPTULIPS, curve=curve, errors="additive")
    errors = [fit.standard_errors[name] for name in ("alpha", "beta")]
    found = [
        point(fit, "alpha"),
        point(fit, "beta"),
        *errors,
        point(fit, "sigma"),
        fit.information["log_likelihood"],
    ]
    assert found == pytest.approx(expected, rel=1e-4)
    assert point(fit, "alpha_mean") == point(fit, "alpha")


def test_random_walk_matches_an_independent_restricted_likelihood_fit():
    fit = recruitment.fit(HUMPTULIPS, errors="random-walk", recent_years=1)
    found = [point(fit, name) for name in ("sigma", "sigma_walk", "ln_alpha")]
    assert found == pytest.approx([0.2087, 0.5698, 2.2277], abs=5e-5)
    assert point(fit, "beta") == pytest.approx(2.3188e-4, abs=5e-9)
    recent = recruitment.fit(HUMPTULIPS, errors="random-walk")
    assert point(recent, "ln_alpha") == pytest.approx(fit.productivity["ln_alpha"][-5:].mean())


def test_leave_future_out_matches_an_independent_student_t_score():
    assert recruitment.fit(HUMPTULIPS).leave_future_out()["log_density"].sum() == pytest.approx(
        -11.554, abs=5e-4
    )


@pytest.mark.parametrize("errors", ["ar1", "random-walk"])
def test_leave_future_out_equals_the_conditional_normal(errors):
    """The last year's score, against kriging with the whole covariance matrix, across a gap."""
    from scipy.stats import t

    frame = pd.read_csv(HUMPTULIPS).drop(index=18)
    past = recruitment.fit(frame[:-1], errors=errors)
    steps, y = (
        (frame["brood_year"] - 1986).to_numpy(),
        np.log(frame["recruits"] / frame["spawners"]).to_numpy(),
    )
    if errors == "ar1":
        phi = point(past, "phi")
        full, freedom = phi ** np.abs(steps[:, None] - steps) / (1 - phi**2), 15
    else:
        full, freedom = np.eye(19) + past.solution.walk_ratio * np.minimum.outer(steps, steps), 16
    x = np.column_stack([np.ones(19), frame["spawners"] / 1000])
    inverse = np.linalg.inv(full[:-1, :-1])
    unscaled, weights = np.linalg.inv(x[:-1].T @ inverse @ x[:-1]), inverse @ full[:-1, -1]
    residuals = y - x @ unscaled @ x[:-1].T @ inverse @ y[:-1]
    lever = x[-1] - weights @ x[:-1]
    variance = residuals[:-1] @ inverse @ residuals[:-1] / freedom
    variance *= full[-1, -1] - weights @ full[:-1, -1] + lever @ unscaled @ lever
    expected = t.logpdf(residuals[-1], freedom, weights @ residuals[:-1], variance**0.5)
    assert recruitment.fit(frame, errors=errors).leave_future_out()["log_density"].iloc[-1] == pytest.approx(
        expected
    )


def test_shepherd_finds_the_optimum_on_the_chehalis_ridge():
    """An independent recomputation gives alpha 2.365, K 23,671, gamma 14.19 and a likelihood ratio of 1.65."""
    fit = recruitment.fit(CHEHALIS, curve="shepherd")
    found = [point(fit, "alpha"), 1 / point(fit, "beta"), point(fit, "gamma")]
    assert found == pytest.approx([2.365, 23_671, 14.19], rel=4e-4)
    assert fit.information["likelihood_ratio"] == pytest.approx(1.65, abs=0.005)


def test_additive_shepherd_passes_over_the_reports_local_optimum():
    fit = recruitment.fit(CHEHALIS, curve="shepherd", errors="additive")
    assert (fit.brood_table["residual"] ** 2).sum() < 3.8355e9 * 0.96


@pytest.mark.parametrize("seed", range(5))
def test_shepherd_fits_as_well_as_scipy(seed):
    frame = made_up(gamma=2.0, sigma=0.3, seed=seed)

    def residuals(logs):
        alpha, beta, gamma = np.exp(logs)
        return np.log(
            frame["recruits"] / frame["spawners"] * (1 + (beta * frame["spawners"]) ** gamma) / alpha
        )

    best = least_squares(residuals, np.log([5, 1e-4, 2]), ftol=1e-14, xtol=1e-14)
    fit = recruitment.fit(frame, curve="shepherd")
    assert [point(fit, name) for name in ("alpha", "beta", "gamma")] == pytest.approx(
        np.exp(best.x), rel=1e-4
    )


@pytest.mark.parametrize(("curve", "errors"), MODELS)
def test_every_model_recovers_a_simulated_truth(curve, errors):
    gamma = {"ricker": None, "beverton-holt": 1.0, "shepherd": 2.0}[curve]
    phi = 0.6 if errors in ("ar1", "cochrane-orcutt") else 0.0
    frame = made_up(300, gamma=gamma, sigma=0.1, phi=phi, effect=0.3)
    if errors == "additive":
        exact = made_up(300, gamma=gamma, sigma=0, effect=0.3)["recruits"]
        frame["recruits"] = exact + 0.3 * exact.min() * np.random.default_rng(2).normal(size=300)
    fit = recruitment.fit(frame, curve=curve, errors=errors, covariates="flow", basis="median")
    truth = recruitment.reference_points(5, 1e-4, curve=curve, gamma=gamma if curve == "shepherd" else None)
    for name in ("s_msy", "f_msy"):
        assert abs(point(fit, name) - truth[name]) < 3 * fit.standard_errors[name] < 0.15 * truth[name]
    assert fit.effects["flow"].estimate == pytest.approx(0.3, abs=0.02)
    if phi:
        assert point(fit, "phi") == pytest.approx(phi, abs=0.14)  # Three standard errors.


@pytest.mark.parametrize(("curve", "errors"), MODELS)
def test_leave_one_out_equals_excluding_that_year(curve, errors):
    frame = made_up(20, gamma=None if curve == "ricker" else 1.5, sigma=0.2)
    without = recruitment.fit(frame, curve=curve, errors=errors).leave_one_out.set_index("brood_year")
    excluded = recruitment.fit(frame, curve=curve, errors=errors, exclude_broods=1857)
    assert without.loc[1857, "s_msy"] == pytest.approx(excluded.s_msy, rel=1e-4)


@pytest.mark.parametrize(("curve", "errors"), MODELS)
def test_bootstrap_and_delta_method_agree_on_plentiful_data(curve, errors):
    gamma = {"ricker": None, "beverton-holt": 1.0, "shepherd": 2.0}[curve]
    frame, model = made_up(80, gamma=gamma, sigma=0.1, phi=0.4), {"curve": curve, "errors": errors}
    delta, resampled = (
        recruitment.fit(frame, bootstrap=count, **model).estimates["s_msy"] for count in (None, 400)
    )
    assert resampled.estimate == delta.estimate
    assert resampled.high - resampled.low == pytest.approx(delta.high - delta.low, rel=0.25)


@pytest.mark.parametrize("options", [{}, {"bootstrap": 400}, {"bayes": True, "draws": 1000}])
def test_intervals_cover_about_as_often_as_they_claim(options):
    """120 stocks give a standard error of 3 points. benchmarks/recruitment measures it closely."""
    truth = recruitment.reference_points(5, 1e-4, 0.4)["s_msy"]
    found = [recruitment.fit(made_up(seed=seed), **options).estimates["s_msy"] for seed in range(120)]
    assert 0.8 <= np.mean([each.low < truth < each.high for each in found]) <= 0.98


@settings(max_examples=15)
@given(st.sampled_from(MODELS), st.floats(1e-2, 1e3), st.randoms(use_true_random=False))
def test_neither_units_nor_row_order_matter(model, factor, random):
    frame, chosen = made_up(gamma=1.5, sigma=0.2), dict(zip(("curve", "errors"), model, strict=True))
    other = frame.assign(spawners=frame["spawners"] * factor, recruits=frame["recruits"] * factor)
    other = other.iloc[random.sample(range(30), 30)]
    assert recruitment.fit(other, **chosen).s_msy == pytest.approx(
        factor * recruitment.fit(frame, **chosen).s_msy, rel=1e-4
    )


def test_transforms_change_the_effect_but_not_the_goal():
    centered, scored = (recruitment.fit(KLAMATH, covariates=f"survival:{how}") for how in ("log", "log-z"))
    spread = np.log(pd.read_csv(KLAMATH)["survival"]).std()
    assert scored.s_msy == pytest.approx(centered.s_msy) == pytest.approx(40_683, abs=0.5)
    assert scored.effects["survival"].estimate == pytest.approx(
        centered.effects["survival"].estimate * spread
    )
    doubled = recruitment.fit(
        KLAMATH, covariates="survival:log", hold={"survival": 2 * centered.covariates[0].held}
    )
    theta = centered.effects["survival"].estimate
    assert point(doubled, "alpha") == pytest.approx(point(centered, "alpha") * 2**theta)
    varying = recruitment.fit(KLAMATH, covariates="survival:log", covariate_variance=True)
    assert point(varying, "alpha_mean") == pytest.approx(
        point(centered, "alpha_mean") * np.exp((theta * spread) ** 2 / 2)
    )


def test_a_pink_line_lags_by_generation():
    yearly = pd.read_csv(HUMPTULIPS)
    odd = yearly.assign(brood_year=1961 + 2 * np.arange(20))
    both = pd.concat([odd, made_up(20).assign(brood_year=1962 + 2 * np.arange(20))])
    for errors in ("ar1", "cochrane-orcutt", "random-walk"):
        expected = recruitment.fit(yearly, errors=errors).s_msy
        assert recruitment.fit(odd, errors=errors).s_msy == pytest.approx(expected)
        assert recruitment.fit(both, errors=errors, line="odd").s_msy == pytest.approx(expected)
    assert recruitment.fit(odd).warnings == ()


def test_a_seed_fixes_the_answer_and_progress_can_cancel():
    one, again, other = (recruitment.fit(KLAMATH, bootstrap=500, seed=seed).estimates for seed in (1, 1, 2))
    assert one == again != other

    def stop(done, total):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        recruitment.fit(KLAMATH, bootstrap=100_000, progress=stop)


def test_case_bootstrap_counts_replicates_with_no_optimum():
    fit = recruitment.fit(CHEHALIS, bootstrap=20_000, resample="cases")
    assert fit.share_without_optimum == pytest.approx(0.011, abs=0.003)
    assert fit.percentile("s_msy", 99.5) == np.inf
    assert np.isnan(fit.moments.loc["s_msy", "mean"])
    assert (fit.draws()["beta"] > 0).all()


def test_replicates_that_run_off_still_predict_the_data():
    fit = recruitment.fit(KLAMATH, curve="shepherd")
    assert fit.leave_one_out["s_msy"].min() < 1
    assert fit.leave_one_out["error"].abs().max() < 3
