"""The model in plain dense numpy, an equation a line, sharing no arithmetic with kype's.

Arrays in a step are by stock, age and fishery. The letters are those of docs/methods/harvest.md.
"""

import numpy as np

DEATHS = [
    "LandedCatch",
    "NonRetention",
    "Shaker",
    "DropOff",
    "MSFLandedCatch",
    "MSFNonRetention",
    "MSFShaker",
    "MSFDropOff",
]
COLUMNS = [*DEATHS, "Encounter", "MSFEncounter"]
COHORTS = ["StartCohort", "WorkingCohort", "MidCohort", "MatureCohort", "Cohort", "Escapement"]


def dense_rates(run):
    """u, v and the fishery-steps that can land fish. This is loading, and no part of a pass."""
    rates = run.base.rates
    u, v = np.zeros((2, *run.base.shape))
    u[rates.stock, rates.age, rates.fishery, rates.step] = rates.legal
    v[rates.stock, rates.age, rates.fishery, rates.step] = rates.sublegal
    can_land = u.any(axis=(0, 1))
    if run.base.chinook:
        u[..., 3], v[..., 3] = u[..., 0], v[..., 0]
    return u, v, can_land


def over(top, bottom):
    return np.where(bottom != 0, top / np.where(bottom != 0, bottom, 1), 0)


def total(fish):
    return fish.sum(axis=(0, 1))


def legal_share(base, t, terminal, limit):
    mid = [3.5, 8, 10.5, 3.5] if len(base.stocks) >= 78 else [1, 5.5, 8, 1]
    growth = base.growth[terminal]
    months = 12 * np.arange(1, 5) + mid[t]
    mean = growth[:, [0]] * (1 - np.exp(-growth[:, [1]] * (months - growth[:, [2]])))
    g = (limit - mean[..., None]) / (growth[:, 3:] * mean)[..., None]
    a = np.abs(g)
    series = 0.0032776263 + a * (0.0000380036 + a * (0.0000488906 + a * 0.000005383))
    tail = 0.5 * (1 + a * (0.049867347 + a * (0.0211410061 + a * series))) ** -16
    return np.where(g < -3, 1, np.where(g > 3, 0, np.where(g >= 0, tail, 1 - tail)))


def efforts(run, t, open_, e, q):
    w = run.base.model_stock_proportion
    return [
        open_ * np.select([kind == 1, kind == 2], [amount, over(w * amount, total(kept))])
        for kind, amount, kept in zip(run.control[..., t], run.amount[..., t], (e, e * q), strict=True)
    ]


def landings(run, t, e, q, x, y):
    return {
        "LandedCatch": x * e,
        "DropOff": x * e * run.base.drop_off_rate[:, t],
        "Encounter": x * e,
        "MSFLandedCatch": y * e * q,
        "MSFDropOff": y * e * run.selective_drop_off[:, t],
        "MSFNonRetention": y * e * (1 - q) * run.release_mortality[:, t],
        "MSFEncounter": y * e,
    }


def kept_share(run, t):
    marked = (run.base.stocks.ids % 2 == 0)[:, None, None]
    return np.where(marked, 1 - run.marked_released[:, t], run.unmarked_kept[:, t])


def chinook_phase(run, rates, k, limits, t, terminal, pool):
    base, (u, v, can_land) = run.base, rates
    here = base.terminal[:, t] == terminal
    z = run.stock_scalar[:, None, :, t] * here
    big_u = pool[..., None] * u[..., t] * z
    big_v = pool[..., None] * v[..., t] * z * base.encounter_adjustment[..., t] * k[..., t]
    at_sea = big_v.copy()
    if t in (0, 3):
        split = len(base.stocks) >= 50
        yearlings = [9, 10, 11, 12, 15, 16, 27, 28, 33, 34, 49, 50] if split else [5, 6, 8, 14, 17, 25]
        at_sea[np.isin(base.stocks.ids, yearlings), 0] = 0
    p = legal_share(base, t, terminal, limits[:, t])
    e = legal = big_u * p
    b = sublegal = at_sea * (1 - p)
    if run.options.size_limit_correction:
        pb = legal_share(base, t, terminal, base.size_limit[:, t])
        e = np.where(limits[:, t] < base.size_limit[:, t], big_u * pb + big_v * (p - pb), e)
        b = np.where(limits[:, t] > base.size_limit[:, t], big_v * (1 - pb) + big_u * (pb - p), b)
    q, h, w = kept_share(run, t), base.shaker_rate[:, t], base.model_stock_proportion
    x, y = efforts(run, t, can_land[:, t], e, q)
    fish = landings(run, t, e, q, x, y)
    landing = total(fish["LandedCatch"] + fish["MSFLandedCatch"]) > 0
    fish["Shaker"], fish["MSFShaker"] = x * b * h * landing, y * b * h * landing

    c1, c2, c3, c4 = run.non_retention[..., t]
    sport = [f >= 36 and "Sport" in title for f, title in enumerate(base.fisheries.long, 1)]
    h_legal = np.where(sport, h / 2, h)
    methods = [
        fish["LandedCatch"] * h * c4 * over(1 - x, x) * (x < 1),
        over(c1, c2) * (fish["LandedCatch"] * h * c4 + fish["Shaker"] * c3),
        w
        * (over(c1 * h_legal, total(legal)) * legal + over(c2 * h, total(sublegal)) * sublegal)
        * (total(legal) != 0),
        over(w * c1, total(legal + sublegal)) * (legal * h_legal + sublegal * h),
    ]
    fish["NonRetention"] = np.select(
        [run.non_retention_method[:, t] == flag for flag in (1, 2, 3, 4)], methods
    )
    return fish


def coho_phase(run, rates, k, limits, t, terminal, pool):
    base, (u, _, can_land) = run.base, rates
    uz = u[..., t] * run.stock_scalar[:, None, :, t] * (base.terminal[:, t] == terminal)
    e = linear = pool[..., None] * uz
    q, d, dm = kept_share(run, t), base.drop_off_rate[:, t], run.selective_drop_off[:, t]
    x, y = efforts(run, t, can_land[:, t], e, q)
    for _ in range(200 if run.options.bias_correction else 0):
        ordinary = uz * x * (1 + d)
        big_h = (ordinary + uz * y * (1 + dm)).sum(axis=2)
        big_g = (ordinary + uz * y * (q + (1 - q) * run.release_mortality[:, t] + dm)).sum(axis=2)
        e = over(pool * (1 - (1 - big_h) ** over(big_g, big_h)), big_g)[..., None] * uz
        x, y = (
            np.where(kind == 2, over(amount, total(kept)), scalar)
            for kind, amount, kept, scalar in zip(
                run.control[..., t], run.amount[..., t], (e, e * q), (x, y), strict=True
            )
        )
    dead = (run.non_retention_method[:, t] != 0) * base.model_stock_proportion * run.non_retention[0, :, t]
    released = {"NonRetention": linear * over(dead, total(linear)), "Shaker": 0 * e, "MSFShaker": 0 * e}
    return landings(run, t, e, q, x, y) | released


def forward_pass(run, rates, k, limits):
    """One year. Gives each column of the Cohort, Escapement and Mortality tables."""
    base = run.base
    phase = chinook_phase if base.chinook else coho_phase
    out = {name: np.zeros(base.shape) for name in COLUMNS}
    out |= {name: np.zeros(base.maturation.shape) for name in COHORTS}
    n = recruits = base.cohort * run.recruit_scalar

    def deaths(t, terminal, pool):
        fish = phase(run, rates, k, limits, t, terminal, pool)
        for name in COLUMNS:
            out[name][..., t] += fish[name]
        return sum(fish[name].sum(axis=2) for name in DEATHS)

    for t in range(len(base.steps)):
        if base.chinook and t == 3:
            n = np.column_stack([recruits[:, 0], n[:, :3]])
            for s, (r2, r3, r4, r5) in enumerate(run.recruit_scalar):
                if {"never": False, "always": True, "with-age-5": r5 > 0}[run.options.gap_filling]:
                    if r2 == 0 and r3 > 0 and r4 > 0:
                        n[s, 1] = recruits[s, 1]
                    if r3 == 0 and r4 > 0:
                        n[s, 2] = recruits[s, 2]
        out["StartCohort"][..., t] = n
        out["WorkingCohort"][..., t] = n = n * (1 - base.natural_mortality[:, t])
        out["MidCohort"][..., t] = n = n - deaths(t, 0, n)
        out["MatureCohort"][..., t] = mature = n * base.maturation[..., t]
        out["Cohort"][..., t] = n = n - mature
        out["Escapement"][..., t] = mature - deaths(t, 1, mature)
    return out


def project(run):
    """The year, after three passes of sublegal calibration if the run has it."""
    rates, k = dense_rates(run), run.sublegal_adjustment
    for _ in range(3 if run.options.sublegal_calibration else 0):
        out = forward_pass(run, rates, k, run.base.size_limit)
        released = over(total(out["MSFNonRetention"]), run.release_mortality)
        legal = total(out["LandedCatch"] + out["MSFLandedCatch"]) + released
        sublegal = over(total(out["Shaker"] + out["MSFShaker"]), run.base.shaker_rate)
        moved = (legal != 0) & (sublegal != 0) & np.isfinite(run.target_ratio)
        k = np.where(moved, k * run.target_ratio * over(legal, sublegal), k)
    return forward_pass(run, rates, k, run.size_limit)
