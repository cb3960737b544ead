import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

from kype import recruitment
from kype.equations import curves
from kype.errors import InputError

ALPHAS, BETAS = st.floats(1.01, 500), st.floats(1e-7, 1e-1)


@given(ALPHAS, BETAS)
def test_ricker_points_equal_their_lambert_forms(alpha, beta):
    f_msy = 1 - lambertw(np.e / alpha).real
    assert curves.ricker_f_msy(alpha) == pytest.approx(f_msy, rel=1e-11)
    assert curves.ricker_s_msy(alpha, beta) == pytest.approx(f_msy / beta, rel=1e-11)
    assert curves.ricker_s_gen(alpha, beta, f_msy) == pytest.approx(
        -lambertw(-f_msy / alpha).real / beta, rel=1e-11
    )


@given(ALPHAS, BETAS, st.sampled_from(["ricker", "beverton-holt", "shepherd"]), st.floats(0.5, 15))
def test_each_point_meets_its_definition(alpha, beta, curve, gamma):
    gamma = gamma if curve == "shepherd" else None

    def recruits(spawners):
        if curve == "shepherd":
            return curves.shepherd(spawners, alpha, beta, gamma)
        return (curves.ricker if curve == "ricker" else curves.beverton_holt)(spawners, alpha, beta)

    found = recruitment.reference_points(alpha, beta, curve=curve, gamma=gamma)
    nearby = found["s_msy"] * np.array([0.2, 0.999, 1.001, 3])
    assert found["msy"] == pytest.approx(recruits(found["s_msy"]) - found["s_msy"])
    assert np.all(recruits(nearby) - nearby < found["msy"])
    assert found["f_msy"] == pytest.approx(found["msy"] / recruits(found["s_msy"]))
    assert recruits(found["s_eq"]) == pytest.approx(found["s_eq"])
    assert recruits(found["s_gen"]) == pytest.approx(found["s_msy"])
    if curve == "ricker" or (gamma or 1) > 1.01:
        assert np.all(recruits(found["s_max"] * np.array([0.99, 1.01])) < recruits(found["s_max"]))
    elif (gamma or 1) <= 1:
        assert np.isnan(found["s_max"])


@pytest.mark.parametrize(("alpha", "beta"), [(0.9, 1e-4), (1.0, 1e-4), (4.0, 0.0), (4.0, -1e-5)])
def test_a_curve_with_no_optimum_has_no_points(alpha, beta):
    assert np.isnan(list(recruitment.reference_points(alpha, beta).values())).all()


def test_draws_without_an_optimum_rank_at_the_ends():
    assert curves.ricker_s_msy(np.array([0.5, 4.0, 0.5]), np.array([1e-4, -1e-4, -1e-4])).tolist() == [
        0,
        np.inf,
        0,
    ]


def test_a_supplied_curve_is_checked():
    with pytest.raises(InputError, match="alpha above 0"):
        recruitment.reference_points(-1, 1e-4)
    with pytest.raises(InputError, match="takes a gamma"):
        recruitment.reference_points(4, 1e-4, curve="shepherd")
