import sys

import numpy as np
import pandas as pd
import pytest

from kype import recruitment
from kype.errors import InputError
from kype.examples import find_example
from kype.recruitment.state_space.observations import StateSpaceSettings, read_observations

COUNTS = pd.read_csv(find_example("made-up-state-space").path)


def test_one_age_on_a_pink_line_recovers_the_truth_through_gaps_and_a_closure():
    pytest.importorskip("numpyro")
    random, run, rows = np.random.default_rng(1), 12_000.0, []
    for year in range(1921, 2021, 2):
        spawners = run if year == 1981 else run * random.uniform(0.15, 0.9)
        rows.append((year, spawners, run - spawners))
        run = 4 * spawners * np.exp(-1e-4 * spawners + random.normal(0, 0.3))
    truth = pd.DataFrame(rows, columns=["year", "escapement", "harvest"]).set_index("year")
    counts = (truth * random.lognormal(0, 0.15, truth.shape)).drop(index=1961).reset_index()
    fit = recruitment.fit_state_space(
        counts,
        return_age=2,
        escapement_cv=0.15,
        harvest_cv=0.15,
        autocorrelation=False,
        priors={"alpha": "uniform(0, 20)", "s_max": "lognormal(15000, 1)"},
        chains=2,
        warmup=300,
        draws=2_000,
        level=0.99,
    )
    for name, value in {"alpha": 4, "beta": 1e-4, "sigma": 0.3}.items():
        assert fit.estimates[name].low < value < fit.estimates[name].high
    years = fit.year_table.set_index("year")
    assert years.loc[1961, "spawners_low"] < truth.loc[1961, "escapement"] < years.loc[1961, "spawners_high"]
    assert years.loc[1981, "exploitation_rate"] == 0
    document = fit.document()
    assert max(each["r_hat"] for each in document.result["convergence"].values()) < 1.02
    assert all(chart.spec()["layer"] for chart in document.charts)
    assert "phi" not in fit.draws()


def test_without_the_extra_the_message_says_how_to_install_it(kype, monkeypatch):
    monkeypatch.setitem(sys.modules, "numpyro", None)
    run = kype("recruitment", "state-space", "--example", "made-up-state-space")
    assert (run.code, "[bayes]" in run.err) == (2, True)


def test_age_shares_take_a_sample_size():
    shares = COUNTS.assign(**{name: COUNTS[name] / 100 for name in ("age_4", "age_5", "age_6")})
    seen = read_observations(shares, StateSpaceSettings(age_sample_size=100))
    assert seen.age_counts == pytest.approx(COUNTS.filter(like="age_").fillna(0).to_numpy())
    with pytest.raises(InputError, match="as shares"):
        recruitment.fit_state_space(shares)


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (COUNTS.drop(columns="harvest_cv"), {}, "no CV above 0 for harvest in 1992-2021"),
        (COUNTS.assign(escapement=COUNTS["escapement"].fillna(0)), {}, "1996 has 0"),
        (COUNTS, {"return_age": 4}, "not both"),
        (COUNTS[:13], {}, "too few years"),
        (COUNTS[::2], {}, "even age"),
        (COUNTS, {"columns": {"catch": "harvest"}}, "not a column"),
    ],
)
def test_bad_tables_are_refused(table, settings, message):
    with pytest.raises(InputError, match=message):
        recruitment.fit_state_space(table, **settings)
