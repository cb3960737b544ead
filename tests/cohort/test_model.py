from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from kype.cohort.mixed_catch import split_mixed_catch
from kype.cohort.model import Removals, Schedule, back_calculate, ocean_deaths_from_rates, project
from kype.equations.adult_equivalents import adult_equivalent_factors
from kype.equations.legal_share import incidental_deaths, legal_share
from kype.errors import InputError

FISH = st.just(0.0) | st.floats(0.5, 1e5)


@st.composite
def cohorts(draw):
    ages = draw(st.integers(1, 6))
    mortality, strays, prespawn = (
        draw(arrays(float, ages, elements=st.floats(0, most))) for most in (0.2, 0.6, 0.6)
    )
    monthly = draw(st.booleans())
    schedule = (
        Schedule.monthly(mortality, strays, prespawn)
        if monthly
        else Schedule.annual(1 - 3 * mortality, strays, prespawn)
    )
    ocean, *river = (draw(arrays(float, schedule.matures.size, elements=FISH)) for _ in range(4))
    mainstem, terminal, escapement = (fish * schedule.matures for fish in river)
    return back_calculate(
        Removals(ocean=ocean, mainstem=mainstem, terminal=terminal, escapement=escapement), schedule
    )


@given(cohorts())
def test_a_reconstructed_cohort_run_forward_returns_its_inputs(cohort):
    rates = {name: getattr(cohort, name) for name in ("ocean_rate", "mainstem_rate", "terminal_rate")}
    again = project(cohort.abundance[0], cohort.maturation, cohort.schedule, **rates)
    np.testing.assert_allclose(astuple(again), astuple(cohort.removals), rtol=1e-6, atol=1e-6)


@given(cohorts())
def test_adult_equivalents_are_the_cohort_run_forward_unfished(cohort):
    recruits = cohort.abundance[0]
    unfished = project(recruits, np.nan_to_num(cohort.maturation, nan=1), cohort.schedule).escapement.sum()
    assert cohort.adult_equivalent_run(spawning=True) == pytest.approx(unfished)
    assert cohort.adult_equivalent_run() == pytest.approx(recruits * cohort.adult_equivalents()[0])


@given(
    arrays(float, 4, elements=st.floats(1, 1e5)),
    arrays(float, 4, elements=st.floats(0, 0.9)),
    st.floats(0.3, 1),
)
def test_with_borrowed_rates_natural_mortality_cancels(run, rates, survival):
    schedule = Schedule.annual(np.full(4, survival))
    ocean = ocean_deaths_from_rates(run, rates, schedule.survival_to_next)
    cohort = back_calculate(
        Removals(ocean=ocean, mainstem=0 * run, terminal=0 * run, escapement=run), schedule
    )
    assert cohort.ocean_rate == pytest.approx(rates)
    assert cohort.adult_equivalent_run() == pytest.approx((run / np.cumprod(1 - rates)).sum())


@given(arrays(float, 3, elements=st.floats(100, 1e5)), arrays(float, (3, 2), elements=st.floats(0.01, 0.3)))
def test_a_mixed_catch_taken_at_the_base_rates_is_recovered(runs, rates):
    taken = runs[:, None] * rates
    assert split_mixed_catch(runs - taken.sum(axis=1), rates, taken.sum(axis=0)) == pytest.approx(
        taken, rel=1e-6
    )


def test_a_catch_that_no_stock_can_have_made_is_refused():
    with pytest.raises(InputError, match="cannot be divided"):
        split_mixed_catch([10, 0], [[0], [0.1]], [5])


def test_shared_equations():
    assert adult_equivalent_factors([0.2, np.nan, 0.5], 0.8) == pytest.approx([0.2 + 0.8 * 0.8, 1, 0.5])
    assert legal_share([24, 26, 24, 25], 24, [2, 2, 0, 0]) == pytest.approx([0.5, 0.158655, 1, 0], abs=1e-6)
    assert incidental_deaths([10, 10, 0], [0.25, 1, 0], 0.2, 0.05) == pytest.approx(
        [40 * (0.15 + 0.05), 0.5, 0]
    )
