"""How often each 90% interval holds the true S_MSY and F_MSY, on made-up stocks.

python benchmarks/recruitment/coverage_study.py [STOCKS]     the fits to a brood table (default 1,000)
python benchmarks/recruitment/coverage_study.py STOCKS state-space
"""

import sys

import numpy as np
import pandas as pd

from kype import recruitment
from kype.equations import curves

ALPHA, BETA, SIGMA, YEARS = 5.0, 1e-4, 0.6, 25
BOOTSTRAP, BAYES = {"bootstrap": 1_000}, {"bayes": True, "draws": 2_000}
USUAL = {"delta": {}, "residual bootstrap": BOOTSTRAP, "Bayesian": BAYES}
CASES = {"case bootstrap": BOOTSTRAP | {"resample": "cases"}}
# Each world: how it differs from the plain Ricker, the settings that fit it, and the intervals tried.
WORLDS = {
    "Ricker": ({}, {}, USUAL | CASES),
    "Ricker, AR(1)": ({"phi": 0.5}, {"errors": "ar1"}, USUAL),
    "Ricker, AR(1) by Cochrane-Orcutt": (
        {"phi": 0.5},
        {"errors": "cochrane-orcutt"},
        {"delta": {}, "residual bootstrap": BOOTSTRAP},
    ),
    "Ricker, AR(1) ignored": ({"phi": 0.5}, {}, USUAL | CASES),
    "Ricker, random walk": ({"walk": 0.15}, {"errors": "random-walk"}, USUAL),
    "Beverton-Holt": ({"curve": "beverton-holt"}, {"curve": "beverton-holt"}, USUAL | CASES),
    "Ricker, spawners from past recruits": ({"feedback": True}, {}, USUAL | CASES),
}


def simulate(random, curve="ricker", phi=0.0, walk=0.0, feedback=False):
    """A brood table, and its true mean-curve reference points. Sigma is the whole SD about the curve."""
    beta, recruit = (BETA, curves.ricker) if curve == "ricker" else (3 * BETA, curves.beverton_holt)
    errors = random.normal(0, SIGMA, YEARS)
    for year in range(1, YEARS):
        errors[year] = phi * errors[year - 1] + np.sqrt(1 - phi**2) * errors[year]
    drift = np.cumsum(random.normal(0, walk, YEARS))
    alpha = ALPHA * np.exp(drift - drift[-5:].mean() + errors)
    spawners = 8_000 * random.lognormal(0, 0.7, YEARS)
    if feedback:
        for year in range(4, YEARS):
            spawners[year] = recruit(spawners[year - 4], alpha[year - 4], beta) * random.uniform(0.25, 0.75)
    frame = {
        "brood_year": 1990 + np.arange(YEARS),
        "spawners": spawners,
        "recruits": recruit(spawners, alpha, beta),
    }
    return pd.DataFrame(frame), recruitment.reference_points(ALPHA, beta, SIGMA, curve=curve)


def covers(fit, truth):
    """A fit with no interval counts as a miss."""
    estimates = [(fit.estimates[name], truth[name]) for name in ("s_msy", "f_msy")]
    return [each.low is not None and each.low <= true <= (each.high or np.inf) for each, true in estimates]


def report(label, hits):
    s_msy, f_msy = np.mean(hits, axis=0)
    print(f"{label}: S_MSY {s_msy:.1%}, F_MSY {f_msy:.1%}", flush=True)


def brood_tables(stocks):
    for world, (differences, settings, intervals) in WORLDS.items():
        random = np.random.default_rng(1)
        made = [simulate(random, **differences) for _ in range(stocks)]
        for name, options in intervals.items():
            hits = [
                covers(recruitment.fit(frame, seed=seed, **settings, **options), truth)
                for seed, (frame, truth) in enumerate(made)
            ]
            report(f"{world}; {name}", hits)


def state_space(stocks):
    """Fish that all return at age 4, counted with a CV of 0.2."""
    random, hits, error = np.random.default_rng(1), [], np.sqrt(np.log1p(0.2**2))
    for seed in range(stocks):
        frame, truth = simulate(random, feedback=True)
        run = np.append(2 * frame["spawners"][:4], frame["recruits"][:-4])
        counts = pd.DataFrame({"escapement": frame["spawners"], "harvest": run - frame["spawners"]})
        counts = (counts * random.lognormal(0, error, counts.shape)).assign(year=frame["brood_year"])
        fit = recruitment.fit_state_space(
            counts,
            return_age=4,
            escapement_cv=0.2,
            harvest_cv=0.2,
            chains=2,
            warmup=300,
            draws=1_000,
            seed=seed,
        )
        hits.append(covers(fit, truth))
    report("State-space; Bayesian", hits)


if __name__ == "__main__":
    (state_space if "state-space" in sys.argv else brood_tables)(int(sys.argv[1]) if sys.argv[1:] else 1_000)
