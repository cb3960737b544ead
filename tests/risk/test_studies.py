"""Study files, the examples and the command line."""

import numpy as np
import pandas as pd
import pytest

from kype import render, risk, rules
from kype.errors import InputError
from kype.examples import all_examples, find_example
from kype.risk.strategies import SIGNALS
from tests.risk.studies import CREEK, CYCLE, FIXED, LINES, MATRIX, RIVER, SHARED, STEPS, study
from validation.check import PUBLISHED

GRAYS = """
format = 1
years = 100
replicates = 20_000
seed = 1

[variation]
sigma = 1.0
autocorrelation = 0.3
bias_correction = false
rate_cv = 0.5

[[population]]
name = "Grays River"
curve = "beverton-holt"     # or "hockey-stick", "ricker"
productivity = 3.8
equilibrium = 1_100
critical_threshold = 100
age_shares = { 2 = 0.05, 3 = 0.95 }

[[rule]]
name = "15%"
rate = 0.15
"""


@pytest.fixture
def grays(tmp_path):
    (tmp_path / "study.toml").write_text(GRAYS, encoding="utf-8")
    return tmp_path


def test_grays_river_at_15_percent(kype, grays):
    """The 2010 assessment, Tables E13-4 and E13-5, within three standard errors of its 1,000 replicates."""
    [row] = kype("risk", grays, "--json").json["result"]["risks"]
    assert (row["population"], row["rule"], row["critical_class"]) == ("Grays River", "15%", "moderate")
    assert row["critical"] == pytest.approx(0.163, abs=0.035)
    assert row["quasi_extinction"] == pytest.approx(0.036, abs=0.018)
    assert row["critical_se"] == pytest.approx((row["critical"] * (1 - row["critical"]) / 20_000) ** 0.5)
    assert row["catch"] / row["spawners"] == pytest.approx(0.15 / 0.85, rel=0.03)


def test_the_2014_ranking():
    printed = pd.read_csv(PUBLISHED / "risk" / "risks_2014.csv", index_col="rule")[
        "five_highest_risk"
    ].dropna()
    ours = risk.simulate(find_example("coho-risk-2014").path, replicates=100_000).rules.set_index("rule")[
        "risk"
    ]
    assert len(printed) == 28 and printed.rank().corr(ours[printed.index].rank()) >= 0.95


@pytest.mark.parametrize(
    "example",
    [each for each in all_examples() if each.command.startswith("risk")],
    ids=lambda each: each.name,
)
def test_every_example_runs_and_draws(example):
    job = risk.search if "search" in example.command else risk.assess
    document = job(example.path, replicates=64).document()
    assert "vega" in render.to_html(document) and len(document.charts) >= 3
    assert example.made_up == any("made up" in warning for warning in document.warnings)


def test_vary_one_setting(kype, grays):
    result = kype("risk", grays, "--vary", "variation.bias_correction", "false", "true", "--json").json[
        "result"
    ]
    same, corrected = result["sensitivity"]
    assert same["risk"] == result["risks"][0]["critical"] and corrected["risk"] > 4 * same["risk"]
    run = kype("risk", grays, "--vary", "population.productivity", "3", "5", "--replicates", 2000, "--json")
    assert [row["value"] for row in run.json["result"]["sensitivity"]] == [3, 5]
    assert (
        "changes nothing"
        in kype("risk", grays, "--vary", "survival_index.lag", "1", "2", "--replicates", 64).err
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "variation.sigm", "1"], "Did you mean 'sigma'"),
        (["--vary", "years.x", "1"], "is not a setting"),
        (["--vary", "variation.sigma"], "needs a setting and its values"),
        (["--vary", "rule.rate", "0.1", "7"], "less than or equal to 1"),
        (["--replicates", "0"], "replicates"),
        (["--replicates", "9999999999"], "100000000"),
        (["--level", "90"], "level"),
    ],
)
def test_bad_options(kype, grays, arguments, message):
    run = kype("risk", grays, *arguments)
    assert run.code == 2 and message in run.err


def test_the_report_names_every_setting_and_where_it_came_from():
    document = risk.assess(study(variation={"sigma": 0.8})).document()
    settings = next(table for table in document.tables if table.name == "settings").frame.set_index("setting")
    assert list(settings.loc["variation.sigma"][:2]) == ["0.8", "supplied"]
    assert list(settings.loc["survival_index.skill"][:2]) == ["0.55", "default"]
    assert settings["meaning"].notna().all()


def test_a_table_of_populations_is_the_same_as_entries(tmp_path):
    (tmp_path / "p.csv").write_text(
        "Population;Productivity;Equilibrium;Capacity;CRT;Age 3 share;Age 4 share;Notes\n"
        "Creek;3,0;800;;150;;;x\nRiver;4,5;;3000;300;40%;60%;\n",
        encoding="utf-8-sig",
    )
    listed = risk.load(
        {"populations": str(tmp_path / "p.csv"), "rule": [FIXED], "years": 20, "replicates": 200}
    )
    typed = study([CREEK, RIVER | {"age_shares": {3: 0.4, 4: 0.6}}])
    assert risk.simulate(listed).risks.equals(risk.simulate(typed).risks)
    assert "not used: Notes" in risk.assess(listed.changed({"seed": 2})).summary()
    (tmp_path / "p.csv").write_text(
        "name,productivity,equilibrium,crt\nCreek,0.5,800,150\n", encoding="utf-8"
    )
    with pytest.raises(InputError, match=r"p\.csv, row 2, productivity"):
        risk.load({"populations": str(tmp_path / "p.csv")})


def test_the_retrospective_looks_up_observed_years(tmp_path):
    (tmp_path / "past.csv").write_text(
        "Year,Forecast,Survival\n2002,1500,0.001\n2001,500,0.002\n2003,,0.003\n", encoding="utf-8"
    )
    past = risk.assess(study(rules=[STEPS, FIXED, MATRIX], observed=str(tmp_path / "past.csv"))).retrospective
    np.testing.assert_array_equal(past.rates["allowed_rate"], [0, 0.5, np.nan, 0.3, 0.3, 0.3])
    assert past.means.to_dict("records")[0] == {"rule": "steps", "mean_rate": 0.25, "years": 2}
    assert "blank input in 2003" in past.notes[0] and "no column seeding" in past.notes[1]


def test_every_rule_of_the_catalog_can_be_simulated():
    places = ["northern", "north_central", "south_central", "southern"]
    loaded = study([RIVER | {"name": place} for place in places], **SHARED)
    entries = []
    for rule in (
        rule
        for stock in rules.catalog().stocks.values()
        for rule in stock.rules
        if rule.name and not rule.treaty
    ):
        stands_in = (
            {"sees": "abundance"} if rule.reading and rule.reading.kind in ("other_forecast", "fish") else {}
        )
        entries.append({"name": str(len(entries)), "catalog": rule.name, "unlimited_rate": 0.5} | stands_in)
    outcomes = risk.simulate(loaded.with_rules(*entries))
    assert {view.signal for each in outcomes.strategies for view in each.views} == set(SIGNALS)
    assert len(entries) > 40 and np.isfinite(outcomes.rules["catch"]).all()


def test_a_rule_on_another_scale_is_pointed_out():
    big = {"name": "big", "steps": [{"up_to": 1e6, "rate": 0.1}, {"rate": 0.5}]}
    assert any(
        "'big': in over 99% of years" in text for text in risk.assess(study(rules=[big])).document().warnings
    )


def test_an_edited_rule_takes_its_place_on_the_chart():
    loaded = study(rules=[FIXED, STEPS])
    edited = risk.simulate(loaded.with_rules(rules.Rule(name="mine", rate=0.3)))
    points = {
        row["rule"]: row
        for row in risk.tradeoff_chart(risk.simulate(loaded), edited=edited)["data"]["values"]
    }
    assert points["mine"]["kind"] == "edited rule" and points["mine"]["catch"] == points["fixed"]["catch"]


def test_settings_can_be_changed_after_the_rules_are():
    loaded = study().with_rules(rules.Rule.from_mapping(STEPS), MATRIX).changed({"seed": 4})
    assert risk.simulate(loaded).risks.equals(risk.simulate(study(rules=[STEPS, MATRIX], seed=4)).risks)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"populations": []}, "has no population"),
        ({"rules": []}, "has no rule"),
        ({"populations": [CREEK, CREEK]}, "two populations are named 'Creek'"),
        ({"rules": [FIXED, FIXED]}, "two rules are named 'fixed'"),
        ({"reference": "fixd"}, "Did you mean 'fixed'"),
        ({"variation": {"correlation": 0.2}}, "shared = true"),
        ({"fishery": {"shared": True}}, "need a correlation"),
        ({"populations": [CREEK | {"capacity": 900}]}, "one of equilibrium and capacity"),
        ({"populations": [CREEK | {"age_shares": {3: 0.5}}]}, "add up to 0.5"),
        ({"populations": [CREEK | {"age_shares": {13: 1}}]}, "12"),
        ({"populations": [CREEK | {"phos": 0.2}]}, "go together"),
        (
            {"populations": [CREEK | {"life_cycle": CYCLE | {"maturation": [0.1, 1]}}]},
            "maturation needs 4 values",
        ),
        ({"biology": {"youngest_spawner": 4}}, "old enough to spawn"),
        ({"survival_index": {"frequencies": [[0.002, 0.5], [0.001, 0.6]]}}, "must rise"),
        ({"rules": [{"rate": 15}]}, "0.45 for 45%"),
        ({"rules": [{"rat": 0.1}]}, "Did you mean 'rate'"),
        ({"rules": [STEPS | {"see": "survival"}]}, "Did you mean 'sees'"),
        ({"rules": [{"steps": STEPS["steps"]}]}, "has no name"),
        ({"rules": [{"catalog": "lcn_2105"}]}, "lcn_2015"),
        ({"rules": [{"catalog": "lcn_2015", "rate": 0.1}]}, "rate cannot go with catalog"),
        ({"rules": [{"catalog": "lower_columbia_tule"}]}, "cannot tell what stands for"),
        ({"rules": [{"catalog": "ocn_workgroup_2013"}]}, "shared = true"),
        (
            {"rules": [{"catalog": "ocn_workgroup_2013"}]} | SHARED,
            "no population is in its component 'northern'",
        ),
        ({"rules": [{"catalog": "treaty_coho_category"}]}, "worked out from a stock's goals"),
        ({"rules": [{"file": "absent.toml"}]}, r"absent\.toml"),
        ({"rules": [LINES | {"unlimited_rate": None}]}, "sets no limit"),
        ({"rules": [MATRIX | {"sees": "survival"}]}, "does not name the rule's inputs"),
        ({"rules": [MATRIX | {"populations": ["Creak"]}]} | SHARED, "Did you mean 'Creek'"),
        (
            {
                "rules": [
                    {
                        "name": "long",
                        "steps": [*({"up_to": k + 2, "rate": 0.1} for k in range(24)), {"rate": 0.2}],
                    }
                ]
            },
            "24 bands",
        ),
    ],
)
def test_a_faulty_study_is_refused_with_its_cure(keys, message):
    with pytest.raises(InputError, match=message):
        risk.simulate(study(**keys))
