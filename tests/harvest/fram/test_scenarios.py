import tomllib
from dataclasses import replace

import numpy as np
import pytest

from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram import fishing
from kype.harvest.fram.groups import brood_year_rates, group_rate
from tests.harvest.fram.helpers import SELECTIVE, assert_same_year, changed

WITH_A_PLAN = """
format = 1

[[change]]
fisheries = [16]
scale = 0.5

[[change]]
fisheries = [42]
steps = [3]
size_limit = 600

[[change]]
abundance = 0.8

[optimize]
fisheries = [16, 17, 18]
steps = [2, 3]
between = [0.5, 1.5]

[[optimize.ceiling]]
stocks = "unmarked"
rate_increase = 0.0
"""


def test_a_file_reads_back_as_written_with_its_plan_untouched(tmp_path):
    (tmp_path / "plan.toml").write_text(WITH_A_PLAN)
    scenario = fram.read_scenario(tmp_path / "plan.toml")
    assert scenario.settings.optimize == tomllib.loads(WITH_A_PLAN)["optimize"]
    assert tomllib.loads(scenario.to_toml("two\nlines")) == tomllib.loads(WITH_A_PLAN)


def test_every_kind_of_key_survives_writing(chinook, tmp_path):
    scenario = fram.read_scenario(chinook.path.parent / "less-troll.toml").then(
        [{"fisheries": 'A "quoted" name', "mark_selective": False, "quota": 0.1 + 0.2}]
    )
    (tmp_path / "again.toml").write_text(scenario.to_toml())
    assert fram.read_scenario(tmp_path / "again.toml").settings == scenario.settings


def test_ids_and_names_are_alike_and_the_stored_run_stays(chinook):
    by_id = changed(chinook, {"fisheries": [3], "steps": [3], "scale": 0.5})
    by_name = changed(chinook, {"fisheries": " ocean  SPT", "steps": "Jul-Sep", "scale": 0.5})
    assert_same_year(by_id.projection, by_name.projection)
    assert by_id.projection.catch_by_part[:, 2, 2] == pytest.approx([1500, 750])
    assert list(by_id.stored.amount[:, 2, 2]) == [3000, 1500]


@pytest.mark.parametrize(
    ("change", "place", "catch"),
    [
        ({"fisheries": 5, "steps": 3, "quota": 900}, (4, 2), [900, 0]),
        ({"fisheries": 4, "steps": 1, "quota": 500}, (3, 0), [0, 500]),
        ({"fisheries": 3, "steps": 3, "quota": 200, "part": "selective"}, (2, 2), [3000, 200]),
        ({"fisheries": 3, "total_quota": 900}, (2, 2), [600, 300]),
        ({"fisheries": 1, "total_quota": 5000}, (0, 1), [2000, 0]),
        ({"fisheries": 3, "quota": 0}, (2, 2), [0, 0]),
        ({"fisheries": 3, "mark_selective": True}, (2, 2), [0, 4500]),
        ({"fisheries": 3, "mark_selective": False}, (2, 2), [4500, 0]),
        ({"fisheries": 1, "steps": 2, "mark_selective": True, "quota": 70, **SELECTIVE}, (0, 1), [0, 70]),
    ],
)
def test_quotas(chinook, change, place, catch):
    assert changed(chinook, change).projection.catch_by_part[:, *place] == pytest.approx(catch)


def test_closing_ends_non_retention_and_scaling_does_not(chinook):
    before = changed(chinook).projection.totals[fishing.NON_RETENTION, 1].sum()
    assert not changed(chinook, {"fisheries": 2, "close": True}).projection.totals[:, 1].any()
    scaled = changed(chinook, {"fisheries": 2, "scale": 0, "non_retention_scale": 0.5}).projection
    assert scaled.totals[fishing.NON_RETENTION, 1].sum() == pytest.approx(before / 2)


def test_a_selective_fishery_spares_unmarked_fish_at_the_same_effort(chinook):
    before = changed(chinook).projection
    after = changed(chinook, {"fisheries": 4, "steps": 3, "mark_selective": True, **SELECTIVE}).projection
    kept = after.landed_by_stock[:, :, 3, 2].sum(axis=1) / before.landed_by_stock[:, :, 3, 2].sum(axis=1)
    assert kept == pytest.approx([0.02, 0.94] * 3)


def test_a_quota_and_an_effort_merge_as_effort(chinook):
    mixed = {"fisheries": 3, "steps": 3, "effort": 0.5, "part": "ordinary"}
    before = changed(chinook, mixed).projection.effort[:, 2, 2].sum()
    after = changed(chinook, mixed, {"fisheries": 3, "mark_selective": True}).projection.effort[:, 2, 2]
    assert after == pytest.approx([0, before])


def test_one_stocks_rate_and_abundance(chinook):
    before = changed(chinook).projection
    after = changed(chinook, {"fisheries": 5, "stocks": "U-Alder", "rate_scale": 0.75}).projection
    assert after.landed_by_stock[:2, 2, 4, 2] / before.landed_by_stock[:2, 2, 4, 2] == pytest.approx(
        [0.75, 1]
    )
    fewer = changed(chinook, {"stocks": "unmarked", "ages": 3, "abundance": 0.5}).run
    assert (fewer.recruits / before.run.recruits)[:2].tolist() == [[1, 0.5, 1, 1], [1, 1, 1, 1]]


def test_any_quotas_and_efforts_can_be_written_as_changes(chinook):
    case = changed(chinook)
    control, amount = case.run.control.copy(), case.run.amount.copy()
    control[:, 0, 1], amount[:, 0, 1] = [0, 2], [0, 300]  # One part closes, and the other opens.
    control[0, 3, 0], amount[0, 3, 0] = 1, 0.2
    wanted = case.run.changed(control=control, amount=amount)
    assert_same_year(case.moved_to(wanted).projection, fram.project(wanted))


def test_a_change_with_no_effect_is_noted(chinook):
    assert "changed nothing" in changed(chinook, {"fisheries": 1, "steps": 1, "scale": 2}).run.notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fisheries": "South Trol", "scale": 1}, r"change \(number 1\).*Did you mean 'South Troll'"),
        ({"fisheries": 0, "scale": 1}, "no fishery 0"),
        ({"fisheries": [], "scale": 1}, "at least 1"),
        ({"fisheries": 1, "scal": 1}, "Did you mean 'scale'"),
        ({"fisheries": 1}, "does nothing"),
        ({"scale": -1}, "greater than or equal to 0"),
        ({"scale": True}, "needs a number"),
        ({"scale": 1, "quota": 5}, "cannot share"),
        ({"stocks": 1, "scale": 1}, "rate_scale"),
        ({"fisheries": 1, "abundance": 1}, "cannot be limited"),
        ({"fisheries": 1, "quota": 5}, "total_quota"),
        ({"fisheries": 3, "steps": 3, "quota": 5}, "Add part"),
        ({"fisheries": 1, "mark_selective": True}, "Give release_mortality"),
        ({"size_limit": 24}, "millimeters"),
        ({"steps": 4, "base_rate": 0.1}, "from step 1"),
    ],
)
def test_unclear_changes_are_refused(chinook, change, message):
    with pytest.raises(InputError, match=message):
        changed(chinook, change)


def test_options_of_the_other_species_are_refused(chinook, coho):
    with pytest.raises(InputError, match="Chinook model has none"):
        changed(chinook, model={"bias_correction": True})
    with pytest.raises(InputError, match="no size limits"):
        changed(coho, {"size_limit": 400})


def rate(case, **group):
    return group_rate(case.projection, fram.Group(name="group", **group))


def test_a_group_sums_before_dividing_and_a_share_keeps_its_stocks_rate(chinook):
    case = changed(chinook)
    deaths, spawners = case.projection.impacts.sum(axis=(1, 2)), case.projection.spawners
    pooled = rate(case, stocks=[1, 5], share=[0.5, 1])
    counted = deaths[0] / 2 + deaths[4]
    assert pooled.exploitation_rate == pytest.approx(counted / (counted + spawners[0] / 2 + spawners[4]))
    part = rate(case, stocks=1, share=0.4, river_rate=0.1)
    assert part.spawners == pytest.approx(0.36 * spawners[0])
    assert 1 - part.exploitation_rate == pytest.approx(0.9 * (1 - case.projection.exploitation_rate(1)))
    by_age = [rate(case, stocks=1, ages=ages).deaths for ages in ([2, 3], [4, 5])]
    assert sum(by_age) == pytest.approx(deaths[0])


def test_a_ratio_to_reference_runs(chinook):
    group = {"name": "index", "stocks": 1, "fisheries": [1, 2], "reference_runs": [2, 3]}
    own, *others = (fram.load(chinook, run).projection.exploitation_rate(1, [1, 2]) for run in (1, 2, 3))
    assert changed(chinook, group=[group]).group_rates()["index"].ratio_to_reference == pytest.approx(
        own / np.mean(others)
    )
    with pytest.raises(InputError, match=r"group 'index'.*no run 8"):
        fram.run_model(chinook, 1, {"group": [group | {"reference_runs": 8}]})


def test_the_brood_rate_is_the_annual_rate_of_a_steady_population(chinook):
    """With equal broods and the same efforts every year, one year sees every age of a brood."""
    run = changed(chinook, model={"sublegal_calibration": False}).run
    efforts = fram.project(run).effort
    run = run.changed(
        control=np.minimum(run.control, 1), amount=efforts, non_retention_method=0 * run.non_retention_method
    )
    uneven = fram.project(run)
    for _ in range(3):
        run = run.changed(recruit_scalar=fram.project(run).start_cohort[..., 3] / run.base.cohort)
    steady = fram.project(run)
    for fisheries in (None, [1, 6]):
        assert brood_year_rates(uneven, fisheries)[0] == pytest.approx(steady.exploitation_rates(fisheries))
    assert uneven.exploitation_rates() != pytest.approx(steady.exploitation_rates())
    group = fram.Group(name="brood", stocks=3, rate="brood-year")
    assert group_rate(uneven, group).exploitation_rate == pytest.approx(steady.exploitation_rate(3))


def test_selective_rates_on_an_ordinary_fishery_are_warned_of(chinook):
    def warned(**more):
        case = changed(chinook, {"fisheries": "South Troll", "release_mortality": 0.2} | more)
        return any("change nothing" in text for text in fram.RunResult(case).document().warnings)

    assert warned() and not warned(mark_selective=True)


def test_a_group_of_jacks_has_no_rate(chinook):
    with pytest.raises(InputError, match="always 100%"):
        fram.run_model(chinook, 1, {"group": [{"name": "Jacks", "stocks": 1, "ages": 2}]})


def test_reference_runs_follow_each_scenarios_adult_equivalents(chinook):
    case = fram.load(chinook, 1)
    computed = replace(case, scenario=fram.read_scenario({"model": {"adult_equivalents": "computed"}}))
    used = [each.reference(2).run.options.adult_equivalents for each in (case, computed)]
    assert used == ["stored", "computed"]


def test_selective_fishing_with_no_release_deaths_is_warned_of(coho):
    warnings = fram.RunResult(changed(coho, {"fisheries": 2, "release_mortality": 0})).document().warnings
    assert any("no released fish dies in Ocean Sport, step 2" in text for text in warnings)


def test_an_abundance_that_would_overflow_is_refused(chinook):
    with pytest.raises(InputError, match="too small"):
        changed(chinook, {"abundance": 1e-300})
