import numpy as np
import pandas as pd
import pytest

from kype import tags
from kype.errors import InputError
from kype.examples import find_example
from kype.tags.equations import contribution
from tests.tags import made_up

FOLDER = find_example("made-up-tags").folder
FILES = [FOLDER / "recoveries.csv", FOLDER / "releases.csv"]


def test_contribution_variance_is_that_of_the_sampling():
    tagged_share, sampled_share, fish = 0.25, 0.2, 2000
    seen = np.random.default_rng(1).binomial(fish, tagged_share * sampled_share, 4000)
    found = [contribution(tags=n, catch=10_000, sampled=2_000, tagged_share=tagged_share) for n in seen]
    assert np.mean([each.fish for each in found]) == pytest.approx(fish, rel=0.01)
    assert np.mean([each.variance for each in found]) == pytest.approx(
        np.var([each.fish for each in found]), rel=0.07
    )


def test_catch_samples_give_the_same_contribution_as_the_formula():
    summary = tags.summarize([*FILES, FOLDER / "catch_samples.csv"], stock="alder", mark="clipped", year=2013)
    row = summary.contributions.set_index("group").loc["troll"]
    found = summary.download.recoveries.tags.query("fishery == 10").groupby("estimated").size()
    parts = [
        contribution(tags=n, catch=1500 * weight, sampled=1500, tagged_share=0.25)
        for weight, n in found.items()
    ]
    assert row["fish"] == pytest.approx(sum(part.fish for part in parts))
    assert row["variance"] == pytest.approx(sum(part.variance for part in parts))


def test_a_level_is_printed_with_every_digit():
    share = tags.catch_share(tags=12, catch=33_666, sampled=7_618, tagged_share=0.25, level=0.995)
    assert "99.5% interval" in share.summary()


def test_the_simulated_stray_rate_and_differences_are_found():
    releases, recoveries, _, _ = made_up.simulate(tagged=120_000, broods=range(2008, 2010))
    rate = tags.stray_rate([recoveries, releases], stock="alder", home="3F99901", level=0.99).rate()
    assert rate.low < made_up.STRAY_RATE < rate.high < 0.08
    found = tags.compare(
        recoveries, releases, first=["stock=alder", "mark=clipped"], second="stock=cedar", replicates=200
    )
    assert found.fisheries.p_value < 0.01
    assert found.fisheries.shares.set_index("group")["first"].idxmax() == "Alaska troll"
    alike = tags.compare(recoveries, releases, first="099008", second="099009", replicates=200)
    assert alike.fisheries.p_value > 0.05
    assert "share no brood" in alike.warnings[0]


def test_groups_to_compare_may_not_overlap():
    with pytest.raises(InputError, match="Both groups hold"):
        tags.compare(FILES, first="stock=alder", second="mark=clipped")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--example", "made-up", "--stock", "Aldr"], "nearest are ALDER CR"),
        (["--example", "made-up", "--brood", "2012-2008"], "rising range"),
        (["--example", "made-up", "--brood", "1990"], "No release group meets"),
        ([FILES[0], "--stock", "alder"], "None of the files holds RMIS releases"),
        (["contribution", "--tags", 1, "--catch", 5, "--sampled", 9, "--tagged-share", 25], "0.25 for 25%"),
    ],
)
def test_bad_options(kype, arguments, message):
    run = kype("tags", *arguments)
    assert run.code == 2
    assert message in run.err


def test_a_stratum_given_twice_counts_once_or_is_refused():
    strata = pd.read_csv(FOLDER / "catch_samples.csv", dtype=str).head(1)
    revised = strata.assign(number_caught="7000")
    assert list(tags.summarize_samples([strata, strata]).to_frame()["caught"]) == [6000]
    dated = [revised.assign(submission_date="20200101"), strata.assign(submission_date="20100101")]
    assert list(tags.summarize_samples(dated).to_frame()["caught"]) == [7000]
    with pytest.raises(InputError, match="stands twice"):
        tags.summarize_samples([strata, revised])
    with pytest.raises(InputError, match="is blank"):
        tags.summarize_samples(strata.assign(catch_sample_id=""))


def test_a_fishery_group_has_one_spelling():
    groups = pd.DataFrame({"group": ["Troll", "troll"], "fishery": [10, 11]})
    with pytest.raises(InputError, match="one spelling"):
        tags.summarize(FILES, fisheries=groups)
