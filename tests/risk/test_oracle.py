"""The kernel against the plain numpy model, replicate by replicate."""

import numpy as np
import pytest

from kype import risk
from tests.risk import oracle
from tests.risk.studies import (
    CREEK,
    CYCLE,
    EVERY_SHAPE,
    FIXED,
    GOAL,
    MATRIX,
    RIVER,
    SHARED,
    STEPS,
    bands,
    study,
)

STRAYED = CREEK | {"hatchery_strays": 400, "phos": 0.35}
COMPONENTS = {
    "name": "weakest",
    "matrix": {
        "rows": {
            "name": "parents",
            "components": [{"name": "creek", "bands": bands(400)}, {"name": "river", "bands": bands(1500)}],
        },
        "columns": {"name": "abundance", "bands": bands(2500)},
        "rates": [[0.05, 0.2], [0.3, 0.5]],
    },
}
CASES = {
    "separate cases": (
        [CREEK, RIVER, CREEK | {"name": "Own", "sigma": 0.5, "autocorrelation": -0.2}],
        EVERY_SHAPE,
        {},
    ),
    "one fishery": (
        [CREEK, RIVER],
        [*EVERY_SHAPE, COMPONENTS, MATRIX | {"name": "one", "populations": ["River"]}],
        SHARED,
    ),
    "other curves": (
        [
            CREEK | {"curve": "ricker"},
            RIVER | {"curve": "hockey-stick"},
            RIVER | {"name": "Peak", "curve": "ricker"},
        ],
        [STEPS],
        {"variation": {"sigma": 0.6}},
    ),
    "other ages": (
        [CREEK | {"age_shares": {1: 0.1, 4: 0.5, 12: 0.4}}, RIVER | {"age_shares": {2: 0.2, 3: 0.8}}],
        [GOAL, MATRIX],
        {"biology": {"youngest_spawner": 3}, "risk": {"window": 12}},
    ),
    "other readings": (
        [CREEK],
        [FIXED, MATRIX],
        {
            "years": 15,
            "warm_up": 6,
            "seed": 2**32 - 1,
            "variation": {"bias_correction": True, "sigma_is": "innovation", "sigma": 0.7},
            "biology": {"failure_on": "recruits", "start_share": 0.5, "ceiling": 2},
            "risk": {"test": "every-year", "window": 2},
            "survival_index": {"lag": 1, "skill": 1, "median": 0.0012, "log_sd": 0.8},
        },
    ),
    "no depensation": (
        [CREEK],
        [FIXED],
        {"biology": {"depensation": False, "failure_threshold": 0}, "risk": {"window": 1}},
    ),
    "errors in what the rule sees": (
        [CREEK],
        EVERY_SHAPE,
        {
            "forecast": {
                "log_sd": 0.4,
                "median_ratio": 1.2,
                "spawner_log_sd": 0.3,
                "spawner_median_ratio": 0.9,
            },
            "fishery": {"managed_by": "quota", "max_rate": 0.7},
        },
    ),
    "gamma error": ([RIVER], [FIXED], {"variation": {"rate_error": "gamma", "rate_cv": 0.2}}),
    "strays": (
        [STRAYED, STRAYED | {"name": "Ricker", "curve": "ricker"}],
        [STEPS],
        {"hatchery": {"selective_share": 0.6, "selective_above": 0.1, "marked_share": 0.9}},
    ),
    "steady strays": (
        [STRAYED],
        [FIXED],
        {"hatchery": {"effect": "linear", "fitness": 0.5, "strays_vary": False, "selective_share": 1}},
    ),
    "life cycle": ([RIVER | {"life_cycle": CYCLE}], [FIXED, GOAL], {}),
    "spawner reduction": (
        [RIVER | {"life_cycle": CYCLE | {"rate_is": "spawner-reduction"}}],
        [GOAL],
        {"biology": {"youngest_spawner": 3}},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_kernel_matches_the_numpy_model(case):
    populations, rules, keys = CASES[case]
    loaded = study(populations, rules, **keys)
    settings, outcomes = loaded.settings, risk.simulate(loaded)
    risks, by_rule = outcomes.risks.set_index(["rule", "population"]), outcomes.rules.set_index("rule")
    # A replicate that 32-bit rounding puts on the other side of a breakpoint goes its own way, so one may differ.
    one = 1.001 / settings.replicates
    for strategy in loaded.strategies:
        paths = risk.spawner_paths(loaded, strategy.name, settings.replicates)
        expected = list(oracle.simulate(loaded, strategy))
        for path, (stock, _) in zip(paths, expected, strict=True):
            spawners, row = (
                np.array(stock.spawners[-settings.years :]),
                risks.loc[strategy.name, stock.entry.name],
            )
            assert (~np.isclose(path, spawners, rtol=1e-3, atol=0.01).all(axis=0)).mean() <= one
            assert row["critical"] == pytest.approx(stock.risk(stock.entry.critical_threshold), abs=one)
            assert row["quasi_extinction"] == pytest.approx(stock.risk(50), abs=one)
            assert row["catch"] == pytest.approx(np.mean(stock.catch[-settings.years :]), rel=1e-3)
            assert row["spawners"] == pytest.approx(spawners.mean(), rel=1e-3)
            assert row["share_of_years_below_critical"] == pytest.approx(
                (spawners < stock.entry.critical_threshold).mean(), abs=1e-3
            )
            if stock.hatchery_catch:
                assert row["hatchery_catch"] == pytest.approx(np.mean(stock.hatchery_catch), rel=1e-3)
        targets, row = np.array([each for _, each in expected]), by_rule.loc[strategy.name]
        catch = np.array([stock.catch[-settings.years :] for stock, _ in expected])
        catch = catch.sum(axis=0, keepdims=True) if settings.fishery.shared else catch
        assert row["effective_rate"] == pytest.approx(targets.mean(), abs=1e-4)
        assert row["closed_share"] == pytest.approx((targets == 0).mean(), abs=1e-3)
        assert row["catch_cv"] == pytest.approx(
            np.mean(catch.std(axis=(1, 2)) / catch.mean(axis=(1, 2))), rel=1e-3
        )


def test_cell_frequencies_match_the_numpy_model():
    loaded = study(rules=[STEPS], warm_up=3, replicates=70)
    [(_, targets)] = oracle.simulate(loaded, loaded.strategies[0])
    cells = risk.simulate(loaded).cells
    assert list(cells["column"]) == ["up to 500", "500 to 1,500", "1,500 and above"]
    assert list(cells["frequency"]) == pytest.approx([(targets == rate).mean() for rate in cells["rate"]])


@pytest.mark.parametrize(
    ("key", "counter", "words"),
    [
        ((0, 0), (0, 0), (0x6B200159, 0x99BA4EFE)),
        ((0xFFFFFFFF,) * 2, (0xFFFFFFFF,) * 2, (0x1CB996FC, 0xBB002BE7)),
        ((0x13198A2E, 0x03707344), (0x243F6A88, 0x85A308D3), (0xC4923A9C, 0x483DF7A0)),
    ],
)
def test_the_generator_gives_the_known_answers_of_threefry(key, counter, words):
    """The Random123 test vectors for Threefry-2x32 with 20 rounds."""
    assert tuple(word[0] for word in oracle.threefry(key, counter)) == words
