"""Other agencies' results, from their files as they saved them."""

import numpy as np
import pandas as pd
import pytest

from kype import recruitment

PERCENTS = {"p025": 2.5, "median": 50, "p975": 97.5}


@pytest.fixture(scope="module")
def expected(outside):
    return pd.read_csv(outside("recruitment/expected.csv"))


def assert_matches(expected, case, value_of):
    """Every row of a case. One with no tolerance is its source's slip, and is held to the recomputation."""
    rows = expected[expected["case"] == case]
    assert len(rows)
    misses = []
    for row in rows.itertuples():
        target, room = (row.recomputed, 0.005) if np.isnan(row.tolerance) else (row.published, row.tolerance)
        if not abs(value_of(row.quantity) - target) <= room:
            misses.append((row.quantity, value_of(row.quantity), target, room))
    assert misses == []


def posterior_value(fit):
    def value_of(quantity):
        name, _, last = quantity.rpartition("_")
        if last in PERCENTS:
            found = fit.percentile(name.replace("ln_alpha_mean", "alpha_mean"), PERCENTS[last])
            return np.log(found) if name == "ln_alpha_mean" else found
        chance, share, _ = name.rsplit("_", 2)
        return fit.profiles([float(last)]).set_index("share").loc[float(share), chance]

    return value_of


def test_coghill(outside, expected):
    priors = {"ln_alpha": "uniform(0, 100)", "beta": "uniform(1e-6, 1)", "sigma": "uniform(0, 10)"}
    fit = recruitment.fit(outside("recruitment/coghill/Coghill_Sock.csv"), bayes=True, priors=priors)
    assert_matches(expected, "coghill", posterior_value(fit))


def test_chilkoot(outside, expected):
    priors = {"ln_alpha": "uniform(0, 10)", "sigma": "uniform(0, 10)"}
    table = outside("recruitment/chilkoot/Chilkoot_Sock.csv")
    fit = recruitment.fit(table, errors="ar1", bayes=True, priors=priors, draws=200_000)
    assert_matches(expected, "chilkoot", posterior_value(fit))


def test_speel(outside, expected):
    pytest.importorskip("numpyro")
    fit = recruitment.fit_state_space(
        outside("recruitment/speel/Speel_sockeye.csv"), priors={"phi": "uniform(-1, 1)"}
    )
    assert_matches(expected, "speel", posterior_value(fit))
    assert fit.divergences == 0
    assert fit.verdict.rating == "sound"


def test_skeena_and_nass_fits(outside, expected):
    table = outside("recruitment/skeena_nass/SR_Data_AltVersions_MERGED.csv")
    fits = recruitment.fit_stocks(table, where={"Label": "Main"}).fits
    cases = [case for case in expected["case"].unique() if case.startswith("skeena_nass_fit/")]
    assert len(cases) == 7
    for case in cases:
        assert_matches(
            expected, case, fits[case.split("/")[1]].to_frame().set_index("quantity")["estimate"].get
        )


def test_skeena_and_nass_points(outside, expected):
    curves = pd.read_csv(outside("recruitment/skeena_nass/BiasCorr_RickerDetFits.csv"))
    assert len(curves) == 22
    for stock, beta, ln_alpha, sigma in curves[["Stock", "beta", "ln.alpha", "sigma"]].to_numpy():
        found = {
            f"{name}_{basis}_curve": value
            for basis in ("mean", "median")
            for name, value in recruitment.reference_points(
                np.exp(ln_alpha), beta, sigma, basis=basis
            ).items()
        }
        assert_matches(expected, f"skeena_nass_points/{stock}", found.get)


@pytest.mark.parametrize("life_history", ["ocean", "stream"])
def test_habitat(outside, expected, life_history):
    chosen = {"area": 900, "life_history": life_history}
    refit = recruitment.habitat(outside("recruitment/habitat/Parken_Table1n2.csv"), **chosen)
    found = refit.coefficients.set_index("quantity")
    assert_matches(expected, f"habitat_{life_history}", lambda name: found.at[tuple(name.rsplit("_", 1))])
    # The coefficients that kype carries are printed to three figures.
    carried, refitted = (
        each.predictions.set_index("quantity") for each in (recruitment.habitat(**chosen), refit)
    )
    assert carried.to_numpy() == pytest.approx(refitted.to_numpy(), rel=0.01)


def test_alaska_pink(outside, expected):
    fit = recruitment.fit(outside("recruitment/alaska_pink/PSalmonAK.csv"), bootstrap=50_000, level=0.95)
    assert_matches(
        expected,
        "alaska_pink",
        lambda name: fit.estimates[name].estimate if name in fit.estimates else posterior_value(fit)(name),
    )
    assert fit.estimates["s_msy"].high is None
    assert fit.share_without_optimum == pytest.approx(0.24, abs=0.02)
