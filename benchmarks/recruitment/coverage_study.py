"""How often each 90% interval holds the true S_MSY and F_MSY, on made-up stocks.

python benchmarks/recruitment/coverage_study.py [STOCKS [PART]]

STOCKS is 1,000 by default. PART is usual (the default), nonlinear, state-space or other.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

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
NONLINEAR = {
    "Shepherd": ({"curve": "shepherd"}, {"curve": "shepherd"}, USUAL | CASES),
    "Ricker, additive errors": (
        {"additive": True},
        {"errors": "additive"},
        {"delta": {}, "residual bootstrap": BOOTSTRAP} | CASES,
    ),
}
GAMMA, ADDITIVE_SD = 2.0, 2_000


def simulate(random, curve="ricker", phi=0.0, walk=0.0, feedback=False, additive=False):
    """A brood table, and its true mean-curve reference points. Sigma is the whole SD about the curve."""
    beta, recruit = (BETA, curves.ricker) if curve == "ricker" else (3 * BETA, curves.beverton_holt)
    gamma = GAMMA if curve == "shepherd" else None
    if gamma:
        beta, recruit = BETA, partial(curves.shepherd, gamma=gamma)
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
    if additive:
        # Recruits cannot be negative, so a rare error that would make them so is cut short.
        frame["recruits"] = np.maximum(recruit(spawners, ALPHA, beta) + errors / SIGMA * ADDITIVE_SD, 1)
    truth = recruitment.reference_points(ALPHA, beta, 0 if additive else SIGMA, curve=curve, gamma=gamma)
    return pd.DataFrame(frame), truth


def holds(estimate, true):
    """No interval counts as a miss."""
    return bool(estimate) and estimate.low is not None and estimate.low <= true <= (estimate.high or np.inf)


def covers(fit, truth):
    return [holds(fit.estimates[name], truth[name]) for name in ("s_msy", "f_msy")]


def report(label, hits):
    s_msy, f_msy = np.mean(hits, axis=0)
    print(f"{label}: S_MSY {s_msy:.1%}, F_MSY {f_msy:.1%}", flush=True)


def brood_tables(worlds, stocks):
    for world, (differences, settings, intervals) in worlds.items():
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


def other(stocks):
    """A goal summed over two Ricker stocks; the habitat model refitted to 12; the percentiles of 25 counts."""
    random, hits = np.random.default_rng(1), []
    for seed in range(stocks):
        (one, truth), (two, _) = simulate(random), simulate(random)
        both = pd.concat([one.assign(stock="a"), two.assign(stock="b")])
        found = {
            "summed goal": holds(
                recruitment.fit_stocks(both, draws=2_000, seed=seed).total, 2 * truth["s_msy"]
            )
        }

        area = random.lognormal(7, 1, 13)
        median = 9 * area**0.9
        s_msy = median * random.lognormal(0, 0.4, 13)
        new = (
            recruitment.habitat(pd.DataFrame({"area": area, "s_msy": s_msy})[1:], area=area[0])
            .to_frame()
            .iloc[0]
        )
        found["habitat, a new stock"] = new["low"] <= s_msy[0] <= new["high"]
        found["habitat, the mean"] = new["mean_low"] <= median[0] * np.exp(0.4**2 / 2) <= new["mean_high"]

        goal = recruitment.percentile_goal(one[["brood_year", "spawners"]], counting_error="low", seed=seed)
        ends = goal.to_frame().assign(
            true=lambda ends: 8_000 * np.exp(0.7 * special.ndtri(ends["percentile"] / 100))
        )
        found |= {f"percentile, {end.bound} end": holds(end, end.true) for end in ends.itertuples()}
        hits.append(found)
    print(pd.DataFrame(hits).mean().map("{:.1%}".format).to_string())


if __name__ == "__main__":
    parts = {
        "usual": partial(brood_tables, WORLDS),
        "nonlinear": partial(brood_tables, NONLINEAR),
        "state-space": state_space,
        "other": other,
    }
    parts[sys.argv[2] if sys.argv[2:] else "usual"](int(sys.argv[1]) if sys.argv[1:] else 1_000)
