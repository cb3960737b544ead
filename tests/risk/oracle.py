"""The model in plain numpy and 64-bit floats, as docs/methods/risk.md writes it. It shares no code with the kernel."""

import numpy as np
from scipy import special

from kype.rules import shapes

PAST = 12
COMMON, INDEX_NOISE, RATE_ERROR, FORECAST_ERROR, COUNT_ERROR, OBSERVED_YEAR, _, OWN = range(8)


def threefry(key, counter):
    keys = [np.uint32(key[0]), np.uint32(key[1]), np.uint32(key[0] ^ key[1] ^ 0x1BD11BDA)]
    a, b = (np.array(word, np.uint32, ndmin=1) + keys[k] for k, word in enumerate(counter))
    for done, turn in enumerate([13, 15, 26, 6, 17, 29, 16, 24] * 2 + [13, 15, 26, 6], 1):
        a = a + b
        b = ((b << turn) | (b >> (32 - turn))) ^ a
        if done % 4 == 0:
            a, b = a + keys[done // 4 % 3], b + keys[(done // 4 + 1) % 3] + np.uint32(done // 4)
    return a, b


def draws(settings, stream, normal=True):
    """By year, then replicate."""
    years = np.arange(0, PAST + settings.warm_up + settings.years, 2)
    counter = np.broadcast_arrays(np.arange(settings.replicates), (stream << 16) + years[:, None])
    u, v = (((word >> 1) + 0.5) / 2**31 for word in threefry((settings.seed, 0), counter))
    if normal:
        radius, angle = np.sqrt(-2 * np.log(u)), 2 * np.pi * (v - 0.5)
        u, v = radius * np.cos(angle), radius * np.sin(angle)
    return np.stack([u, v], axis=1).reshape(-1, settings.replicates)


def autocorrelated(shocks, phi):
    z = shocks.copy()
    for t in range(1, len(z)):
        z[t] = phi * z[t - 1] + np.sqrt(1 - phi**2) * shocks[t]
    return z


def survival_index(index, x):
    if index.median:
        return index.median * np.exp(index.log_sd * x)
    values, shares = np.array(index.frequencies).T
    scores, logs = special.ndtri(shares), np.log(values)
    k = np.clip(np.searchsorted(scores, x) - 1, 0, len(scores) - 2)
    return np.exp(logs[k] + np.diff(logs)[k] / np.diff(scores)[k] * (x - scores[k]))


def given(value, default):
    return default if value is None else value


class Stock:
    def __init__(self, settings, entry, own_stream):
        self.settings, self.entry, v = settings, entry, settings.variation
        self.curve, a = entry.curve or settings.biology.curve, entry.productivity
        share_of_capacity = {"beverton-holt": 1 - 1 / a, "hockey-stick": 1, "ricker": np.e * np.log(a) / a}
        self.k = entry.equilibrium or entry.capacity * share_of_capacity[self.curve]
        phi, sigma, c = (
            given(entry.autocorrelation, v.autocorrelation),
            given(entry.sigma, v.sigma),
            given(v.correlation, 1),
        )
        sigma = sigma / np.sqrt(1 - phi**2) if v.sigma_is == "innovation" else sigma
        common, own = (autocorrelated(draws(settings, stream), phi) for stream in (COMMON, own_stream))
        self.growth = np.exp(
            sigma * (np.sqrt(c) * common + np.sqrt(1 - c) * own) - v.bias_correction * sigma**2 / 2
        )
        start = given(entry.start, settings.biology.start_share * self.k)
        self.spawners = [np.full(settings.replicates, float(start))] * PAST
        self.recruits = [
            self.brood(s / (1 - given(entry.phos, 0)), 1, t) for t, s in enumerate(self.spawners)
        ]
        self.shares, self.catch, self.hatchery_catch = entry.age_shares or settings.biology.age_shares, [], []
        if entry.life_cycle:
            self.start_cohorts(entry.life_cycle)
        self.parent_age = max(self.shares, key=self.shares.get)

    def brood(self, s, fitness, t):
        a, k, biology, critical = (
            self.entry.productivity,
            self.k,
            self.settings.biology,
            self.entry.critical_threshold,
        )
        if self.curve == "beverton-holt":
            asymptote = a * k / (a - 1)
            r = fitness * a * s / (1 + fitness * a * s / asymptote)
        else:
            r = (
                np.minimum(fitness * a * s, k)
                if self.curve == "hockey-stick"
                else fitness * s * a ** (1 - s / k)
            )
        r = r * self.growth[t]
        if biology.depensation:
            r = np.where(s < critical, r * (1 - 0.05 ** (s / (critical - 1))), r)
        failed = (s if biology.failure_on == "spawners" else r) < biology.failure_threshold
        return np.where(failed, 0, np.minimum(r, biology.ceiling * k))

    def start_cohorts(self, cycle):
        """Fish alive at each age after natural mortality, with no fishing before the first year."""
        self.b, self.o, self.v, n = (
            np.array(x)[:, None]
            for x in (cycle.maturation, cycle.ocean_rate, cycle.terminal_rate, cycle.natural_mortality)
        )
        self.q, self.onward = np.ones_like(self.b), (1 - self.b[:-1]) * (1 - n[1:])
        for j in reversed(range(len(cycle.ages) - 1)):
            self.q[j] = self.b[j] + self.onward[j] * self.q[j + 1]
        alive = np.cumprod([1, *self.onward[:, 0]]) / self.q[0, 0]
        self.cohorts = np.array(
            [self.recruits[PAST - age] * share for age, share in zip(cycle.ages, alive, strict=True)]
        )
        self.shares = dict(zip(cycle.ages, alive * self.b[:, 0], strict=True))
        self.spawns = np.array(cycle.ages) >= self.settings.biology.youngest_spawner

    def run(self, t, youngest):
        if self.entry.life_cycle:
            return (self.cohorts * self.b)[self.spawns].sum(axis=0)
        return sum(share * self.recruits[t - age] for age, share in self.shares.items() if age >= youngest)

    def fish_cohorts(self, t, u):
        low, high = np.zeros_like(u), np.full_like(u, 1000)
        for step in range(46):
            k = (low + high) / 2 if step < 45 else low
            ocean = self.cohorts * np.minimum(k * self.o, 1)
            mature = (self.cohorts - ocean) * self.b
            terminal = mature * np.minimum(k * self.v, 1)
            deaths, spawners = (
                (self.q * ocean + terminal).sum(axis=0),
                (mature - terminal)[self.spawns].sum(axis=0),
            )
            if self.entry.life_cycle.rate_is == "spawner-reduction":
                under = spawners > (1 - u) * self.run(t, 0)
            else:
                under = deaths < u * (deaths + (mature - terminal).sum(axis=0))
            low, high = np.where(under, k, low), np.where(under, high, k)
        entering = self.recruits[t + 1 - self.entry.life_cycle.ages[0]] / self.q[0]
        self.cohorts = np.vstack([entering, (self.cohorts - ocean)[:-1] * self.onward])
        return deaths, spawners

    def advance(self, t, u):
        biology, h = self.settings.biology, self.settings.hatchery
        if self.entry.life_cycle:
            catch, s = self.fish_cohorts(t, u)
        else:
            catch, s = self.run(t, 0) * u, self.run(t, biology.youngest_spawner) * (1 - u)
        s, strays, fitness = np.minimum(s, biology.ceiling * self.k), 0, 1
        if self.entry.hatchery_strays:
            du = h.selective_share * np.maximum(u - h.selective_above, 0)
            encounters = np.minimum(du / h.release_mortality, 1 - (u - du))
            rate = np.maximum(
                u, u - du + (h.marked_share + h.release_mortality * (1 - h.marked_share)) * encounters
            )
            run = self.entry.hatchery_strays * (self.growth[t - self.parent_age] if h.strays_vary else 1)
            strays = run * (1 - rate)
            self.hatchery_catch.append(run * rate)
            g = {
                "exponential": lambda p: h.fitness**p,
                "linear": lambda p: 1 - p * (1 - h.fitness),
                "none": lambda p: 1,
            }[h.effect]
            fitness = g(strays / np.maximum(strays + s, 1e-9)) / g(self.entry.phos)
        self.catch.append(catch)
        self.spawners.append(s)
        self.recruits.append(self.brood(s + strays, fitness, t))

    def risk(self, threshold):
        window, s = self.settings.risk.window, np.array(self.spawners)
        levels = np.array([s[PAST + self.settings.warm_up - back : len(s) - back] for back in range(window)])
        level = levels.mean(axis=0) if self.settings.risk.test == "mean" else levels.max(axis=0)
        return (level < threshold).any(axis=0).mean()


def fishery(settings, strategy, positions):
    """The stocks of one fishery after every year, and the target rates."""
    stocks = {p: Stock(settings, settings.population[p], OWN + p) for p in positions}
    v, f, index = settings.variation, settings.forecast, settings.survival_index
    phi = np.mean([given(stock.entry.autocorrelation, v.autocorrelation) for stock in stocks.values()])
    common, noise = (autocorrelated(draws(settings, stream), phi) for stream in (COMMON, INDEX_NOISE))
    survival = survival_index(index, index.skill * common + np.sqrt(1 - index.skill**2) * noise)
    forecast = f.median_ratio * np.exp(f.log_sd * draws(settings, FORECAST_ERROR))
    count = f.spawner_median_ratio * np.exp(f.spawner_log_sd * draws(settings, COUNT_ERROR))
    error = 1 + v.rate_cv * draws(settings, RATE_ERROR)
    if v.rate_error == "gamma":
        error = special.gammaincinv(v.rate_cv**-2, special.ndtr(draws(settings, RATE_ERROR))) * v.rate_cv**2

    def see(signal, members, t):
        seen = [stocks[p] for p in members if p in stocks]
        if signal == "survival":
            return survival[t - index.lag]
        if signal == "abundance":
            return forecast[t] * sum(s.run(t, settings.biology.youngest_spawner) for s in seen)
        if signal == "recent-spawners":
            return np.prod(
                [count[y] * sum(s.spawners[y] for s in seen) for y in range(t - 3, t)], axis=0
            ) ** (1 / 3)
        parents = [count[t - s.parent_age] * s.spawners[t - s.parent_age] for s in seen]
        seeding = [
            np.minimum(fish / (s.entry.full_seeding or s.k), 1) for fish, s in zip(parents, seen, strict=True)
        ]
        return sum(parents) if signal == "parents" else np.mean(seeding, axis=0)

    targets, shape = [], strategy.rule.shape
    for t in range(PAST, PAST + settings.warm_up + settings.years):
        inputs = [
            {c: see(view.signal, m, t) for c, m in zip(view.components, view.members, strict=True)}
            for view in strategy.views
        ]
        if isinstance(shape, shapes.Matrix):
            target = shape.rate_at(*inputs)
        else:
            target = shape.rate_at(inputs[0][""] if inputs else np.zeros(settings.replicates))
        targets.append(np.where(np.isinf(target), strategy.unlimited_rate or 0, target))
        u = targets[-1] * error[t] * (forecast[t] if settings.fishery.managed_by == "quota" else 1)
        for stock in stocks.values():
            stock.advance(t, np.clip(u, 0, settings.fishery.max_rate))
    return list(stocks.values()), np.array(targets[settings.warm_up :])


def simulate(study, strategy):
    """Each population's stock, with its fishery's target rates."""
    everyone = list(range(len(study.populations)))
    for positions in [everyone] if study.settings.fishery.shared else [[p] for p in everyone]:
        stocks, targets = fishery(study.settings, strategy, positions)
        yield from ((stock, targets) for stock in stocks)
