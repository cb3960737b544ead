"""The forward model on made-up runs: against the dense oracle, by hand, and as properties."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram import fishing
from kype.harvest.fram.equations import grow_older, legal_proportion
from kype.harvest.fram.forward import forward_pass
from kype.harvest.fram.inputs import QUOTA, Options
from kype.harvest.fram.outputs import output_tables
from kype.harvest.fram.reports.cautions import cautions
from tests.harvest.fram.helpers import assert_agrees_with_oracle, assert_same_year, changed

SEEDS = st.integers(0, 2**32 - 1)


def shuffled(run, seed):
    """The run with every input drawn at random, so that all flags and methods meet."""
    random, places, chinook = np.random.default_rng(seed), run.size_limit.shape, run.base.chinook
    control = random.integers(0, 3, run.control.shape)
    methods = random.integers(0, 5, places)
    return run.changed(
        options=Options(
            size_limit_correction=chinook and random.random() < 0.7,
            sublegal_calibration=chinook and random.random() < 0.5,
            bias_correction=not chinook and random.random() < 0.7,
            gap_filling=random.choice(["with-age-5", "always", "never"]),
        ),
        recruit_scalar=random.uniform(0.5, 2, run.recruit_scalar.shape)
        * (random.random(run.recruit_scalar.shape) > 0.2 * chinook),
        control=control,
        amount=np.choose(control, [0, 1.2, 800]) * random.random(control.shape),
        release_mortality=random.uniform(0, 0.3, places),
        marked_released=random.uniform(0, 0.2, places),
        unmarked_kept=random.uniform(0, 0.2, places),
        selective_drop_off=random.uniform(0, 0.1, places),
        size_limit=run.size_limit + random.choice([-80, 0, 80], places),
        non_retention_method=methods,
        non_retention=random.random((4, *places)) * np.where(methods > 2, 200, 1),
        stock_scalar=random.uniform(0.5, 1.3, run.stock_scalar.shape),
        sublegal_adjustment=random.uniform(0.5, 2, run.sublegal_adjustment.shape),
    )


@pytest.fixture(scope="module", params=["chinook", "coho"])
def run(request):
    return fram.load(request.getfixturevalue(request.param), 1).run


@settings(max_examples=12)
@given(seed=SEEDS)
def test_agrees_with_the_dense_oracle(run, seed):
    assert_agrees_with_oracle(shuffled(run, seed))


@given(seed=SEEDS)
def test_fish_are_conserved_and_quotas_met(run, seed):
    run = shuffled(run, seed)
    year = fram.project(run)
    killed = year.dense(sum(year.column(column) for column in range(8))).sum(axis=2)
    natural = year.start_cohort * run.base.natural_mortality
    np.testing.assert_allclose(
        natural + killed + year.escapement + year.end_cohort, year.start_cohort, atol=1e-7
    )
    np.testing.assert_array_equal(year.start_cohort[..., 1:3], year.end_cohort[..., :2])
    quotas = (run.control == QUOTA) & run.base.can_land & (year.catch_by_part != 0)
    np.testing.assert_allclose(year.catch_by_part[quotas], run.amount[quotas], rtol=1e-10)


@settings(max_examples=15)
@given(seed=SEEDS)
def test_a_quota_and_the_effort_that_meets_it_are_one(run, seed):
    run = shuffled(run, seed)
    year = forward_pass(run)
    as_effort = run.changed(control=np.minimum(run.control, 1), amount=year.effort)
    assert_same_year(forward_pass(as_effort), year, atol=1e-7)


def test_with_no_fishing_every_rate_is_zero(run):
    year = fram.project(run.changed(amount=0 * run.amount, non_retention_method=0 * run.non_retention_method))
    assert not year.totals.any() and not year.exploitation_rates().any()


def test_inputs_cannot_be_changed_in_place(run):
    with pytest.raises(ValueError, match="read-only"):
        run.stock_scalar[0] = 2


def test_changed_inputs_never_reuse_stale_encounter_rates(run):
    fram.project(run)
    assert_agrees_with_oracle(run.changed(stock_scalar=run.stock_scalar / 2))
    assert_agrees_with_oracle(replace(run, size_limit=run.size_limit + 40))


def test_legal_proportion_is_the_normal_tail_cut_at_three():
    limits = np.linspace(351, 649, 41)
    share = legal_proportion(limits, np.array(500.0), np.array(0.1))
    assert share == pytest.approx(ndtr((500 - limits) / 50), abs=1.5e-7)
    assert list(legal_proportion(np.array([349.0, 651.0]), np.array(500.0), np.array(0.1))) == [1, 0]


@pytest.mark.parametrize(
    ("scalars", "rule", "expected"),
    [
        ([1, 1, 1, 1], "always", [10, 1, 2, 3]),
        ([0, 1, 1, 0], "always", [10, 20, 2, 3]),
        ([0, 1, 1, 0], "with-age-5", [10, 1, 2, 3]),
        ([0, 0, 1, 1], "with-age-5", [10, 1, 30, 3]),
        ([0, 0, 1, 1], "never", [10, 1, 2, 3]),
    ],
)
def test_gap_filling(scalars, rule, expected):
    start = grow_older(np.array([[1.0, 2, 3, 4]]), np.array([[10.0, 20, 30, 40]]), np.array([scalars]), rule)
    assert start.tolist() == [expected]


def test_the_size_limit_correction_keeps_total_encounters(chinook):
    def encounters(limit):
        year = changed(chinook, {"fisheries": 4, "steps": 3, "size_limit": limit}).projection
        return year.landed[3, 2], year.landed[3, 2] + year.shakers[3, 2] / year.run.base.shaker_rate[3, 2]

    (low, low_total), (base, total), (high, high_total) = map(encounters, (450, 520, 600))
    assert low > base > high
    assert [low_total, high_total] == pytest.approx([total, total])


def test_marked_share_of_encounters(coho):
    year = fram.load(coho, 1, {"model": {"bias_correction": False}}).projection
    met = year.working_cohort[:, 0, 1] * [0.03, 0.03, 0.06, 0.06]
    assert year.marked_share[0, 1] == pytest.approx(met[1::2].sum() / met.sum())
    assert np.isnan(year.marked_share[4, 0])


def test_coho_rates_count_every_death_once(coho):
    year = fram.load(coho, 1).projection
    deaths = year.totals[fishing.DEATHS].sum()
    assert year.exploitation_rate("all") == pytest.approx(deaths / (deaths + year.escapement.sum()))
    parts = [year.exploitation_rate(1, fishery) for fishery in range(1, 6)]
    assert sum(parts) == pytest.approx(year.exploitation_rates()[0])


def test_the_bias_correction_refuses_more_than_a_whole_stock(coho):
    with pytest.raises(InputError, match=r"step 3 .* Unmarked Birch coho"):
        fram.run_model(coho, 1, {"change": [{"fisheries": 2, "steps": 3, "quota": 500_000}]})


def test_a_tiny_selective_quota_is_met_without_rounding_noise(coho):
    year = changed(coho, {"scale": 0}, {"fisheries": 1, "steps": 2, "quota": 0.01}).projection
    assert year.catch[0, 1] == pytest.approx(0.01, rel=1e-11)


def test_coho_encounters_are_compared_as_old_files_stored_them(coho):
    run = fram.load(coho, 1).run
    old, new = (fram.project(run.changed(last_run=date)) for date in ("2024-04-01", "2025-04-01"))
    linear = old.working_cohort[0, 0, 1] * 0.03 * old.effort[1, 0, 1]
    assert output_tables(old)["Mortality"]["MSFEncounter"][0, 0, 0, 1] == pytest.approx(linear)
    assert output_tables(new)["Mortality"]["MSFEncounter"][0, 0, 0, 1] > linear * 1.01


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"fisheries": 5, "steps": 3, "quota": 50_000}, "Escapement is below zero for Unmarked Alder fall"),
        ({"fisheries": 5, "steps": 1, "quota": 100}, "A quota lands nothing"),
        ({"fisheries": 5, "steps": 1, "effort": 1}, "An effort lands nothing"),
        ({"fisheries": 1, "size_limit": 0}, "size limit is 0 or missing"),
        ({"fisheries": 1, "size_limit": 700}, "above the base period's is unchecked"),
    ],
)
def test_faults_are_warned_of(chinook, change, warning):
    assert not cautions(changed(chinook))
    assert any(warning in caution.text for caution in cautions(changed(chinook, change)))


def test_non_retention_from_catch_needs_a_catch(chinook):
    case = changed(chinook, {"fisheries": 2, "steps": 3, "scale": 0})
    methods = np.where(case.run.non_retention_method == 3, 2, 0)
    case = replace(case, stored=case.stored.changed(non_retention_method=methods))
    assert not case.projection.totals[fishing.NON_RETENTION].any()
    assert "need a landed catch" in cautions(case)[0].text
