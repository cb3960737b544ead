"""The whole job of `kype risk search`: the frontier of catch against risk, and the best rule on it.

Three independent sets of draws are used. The first ranks every rule tried, the second chooses among the
finalists, and the third measures the one chosen, so that no figure reported for it owes anything to luck.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kype import rules
from kype.document import Document
from kype.equations.intervals import normal_score
from kype.errors import InputError
from kype.result import Progress, Result
from kype.risk import engine, statistics, workers
from kype.risk.engine import Meter
from kype.risk.families import Family, Member, family_of
from kype.risk.outcomes import Outcomes
from kype.risk.settings import MAX_REPLICATES
from kype.risk.statistics import Floats, standard_error
from kype.risk.strategies import Strategy
from kype.risk.study import RiskStudy, StudySource, load

SCREENING, FINALS, CONFIRMATION = range(3)
_BATCH = 250  # Rules simulated before the frontier is drawn again.
_RANDOM_SHARE = 0.3  # Of the rules tried; the rest are small changes to good ones.
_FRONTIER_POINTS = 30
_NEAR_LIMIT = 12  # Frontier rules, nearest the risk allowed, from which half of the changes are made.


@dataclass(frozen=True, kw_only=True, eq=False)
class RuleSearch(Result):
    """What a search found.

    Attributes:
        tried: Every rule's risk, catch and effective rate on the first draws.
        finals: The study's own rules and the finalists, on the second draws.
        winner: The best of those, which is the reference rule if nothing beats it; None if none is safe enough.
        tied: The finalists that are safe enough and cannot be told from the winner.
        confirmed: The winner and the reference rule, on the third draws.
    """

    family: Family
    tried: pd.DataFrame
    finals: Outcomes
    winner: Strategy | None
    tied: tuple[Strategy, ...]
    confirmed: Outcomes | None

    @property
    def study(self) -> RiskStudy:
        return self.family.study

    @property
    def reference(self) -> Strategy | None:
        return self.study.reference if self.study.strategies else None

    @property
    def frontier(self) -> pd.DataFrame:
        """The rules that no other beats on both risk and what is sought, on the second draws."""
        frame = self.finals.rules.assign(description=[s.description for s in self.finals.strategies])
        best = statistics.frontier(frame["risk"].to_numpy(), frame[sought(self.study)].to_numpy())
        return frame.iloc[best].reset_index(drop=True)

    @property
    def rule(self) -> rules.Rule | None:
        """The winner as a rule that holds in any season."""
        if self.winner is None:
            return None
        if self.winner is self.reference:
            undated = {"from_season": None, "to_season": None, "by_name_only": False, "overrides": None}
            return self.winner.rule.model_copy(update=undated | {"governs": True, "may_be_older": False})
        study = self.study
        source = (
            f"Found by kype risk search in {study.files.name} with seed {study.settings.seed}; not adopted"
        )
        about = {
            "name": "best",
            "title": "the best rule found",
            "source": source,
            "caution": self.study.settings.caution,
        }
        return self.winner.rule.model_copy(update=about)

    def rule_file(self) -> str:
        """The text of a rule file that holds the winner."""
        if self.rule is None:
            raise InputError("No rule is safe enough, so there is no rule file. Raise max_risk.")
        return rules.rule_file_text(rules=[self.rule], name=self.study.settings.title)

    def to_frame(self) -> pd.DataFrame:
        return self.frontier

    def document(self) -> Document:
        from kype.risk.reports.search import search_document

        return search_document(self)


def sought(study: RiskStudy) -> str:
    """The column of results that a search maximizes. Without strays, total catch is catch."""
    name = study.settings.search.maximize
    strays = any(population.entry.hatchery_strays for population in study.populations)
    return "catch" if name == "total_catch" and not strays else name


@dataclass
class _Screening:
    """The rules tried so far, with their scores on the first draws."""

    family: Family
    members: list[Member] = field(default_factory=list)
    scores: Floats = field(default_factory=lambda: np.empty((0, 3)))  # Risk, what is sought, effective rate.
    descriptions: list[str] = field(default_factory=list)
    seen: set[str] = field(default_factory=set)

    def is_new(self, member: Member) -> bool:
        before = len(self.seen)
        self.seen.add(repr(self.family.shape_keys(member)))
        return len(self.seen) > before

    def proposals(self, limit: float, rng: np.random.Generator) -> Iterator[Member]:
        """Flat members first, then random ones, then neighbors of the frontier as it stands."""
        family, budget = self.family, self.family.study.settings.search.rules
        flats = (
            len(family.levels) if family.columns is None else min(len(family.levels), max(budget // 10, 2))
        )
        if not self.members or family.columns is None:
            yield from map(
                family.flat, np.linspace(0, len(family.levels) - 1, min(flats, budget)).round().astype(int)
            )
        if family.columns is None:
            return
        best = (
            statistics.frontier(self.scores[:, 0], self.scores[:, 1])
            if self.members
            else np.zeros(0, np.intp)
        )
        near = best[np.argsort(np.abs(self.scores[best, 0] - limit), kind="stable")[:_NEAR_LIMIT]]
        spread = self.along(best)
        for attempt in range(20 * _BATCH):
            if len(self.seen) < _RANDOM_SHARE * budget or not len(best) or attempt > 10 * _BATCH:
                yield family.random(rng)
            else:
                pool = near if attempt % 2 else spread
                yield family.near(self.members[pool[rng.integers(len(pool))]], rng)

    def along(self, best: NDArray[np.intp]) -> NDArray[np.intp]:
        """Rules at even steps along a frontier, however they crowd on it."""
        benefit = self.scores[best, 1]
        steps = np.linspace(benefit[0], benefit[-1], _FRONTIER_POINTS) if len(best) else benefit
        return np.asarray(best[np.searchsorted(benefit, steps)])

    def finalists(self, limit: float, count: int) -> list[int]:
        """The best rules within the limit, safer ones in case those were lucky, and points along the frontier."""
        risk, benefit = self.scores[:, 0], self.scores[:, 1]
        best = statistics.frontier(risk, benefit)
        ranked = [k for k in np.argsort(-benefit, kind="stable") if risk[k] <= limit]
        safer = best[risk[best] <= limit][::-1][: (count + 1) // 2]
        contenders = list(dict.fromkeys([*safer, *ranked]))[:count]
        return sorted({*map(int, contenders), *map(int, self.along(best))})


def _name(position: int) -> str:
    return f"candidate {position + 1}"


def _screen(family: Family, limit: float, run: Callable[[list[Strategy]], Outcomes]) -> _Screening:
    settings, screening = family.study.settings, _Screening(family)
    rng = np.random.default_rng([settings.seed, SCREENING])
    size = min(_BATCH, math.ceil(settings.search.rules / 10))
    while room := min(size, settings.search.rules - len(screening.members)):
        fresh = filter(screening.is_new, screening.proposals(limit, rng))
        batch = [member for _, member in zip(range(room), fresh, strict=False)]
        if not batch:
            break
        outcomes = run([family.strategy(member, "candidate") for member in batch])
        screening.descriptions += [strategy.description for strategy in outcomes.strategies]
        scores = [
            outcomes.risk(),
            outcomes.benefit(settings.search.maximize),
            outcomes.benefit("effective_rate"),
        ]
        screening.members += batch
        screening.scores = np.vstack([screening.scores, np.column_stack([score[:, 0] for score in scores])])
    return screening


def _choose(finals: Outcomes, reference: Strategy | None) -> tuple[Strategy | None, tuple[Strategy, ...]]:
    """The finalist with most of what is sought, among those whose whole interval of risk is within the limit."""
    settings = finals.study.settings
    z, risk, benefit = (
        normal_score(settings.level),
        finals.risk(),
        finals.benefit(settings.search.maximize),
    )
    base = finals.strategies.index(reference) if reference else None
    if settings.search.max_risk is None and base is not None:
        excess = risk - risk[base]
    else:
        excess = risk - (1 if settings.search.max_risk is None else settings.search.max_risk)
    safe = (excess[:, 0] + z * np.nan_to_num(standard_error(excess)) <= 0) | (settings.search.max_risk == 1)
    safe &= [
        strategy is reference or strategy not in finals.study.strategies for strategy in finals.strategies
    ]
    if not safe.any():
        return None, ()
    best = int(np.argmax(np.where(safe, benefit[:, 0], -np.inf)))
    shortfall = benefit[best] - benefit
    tied = safe & (shortfall[:, 0] <= z * np.nan_to_num(standard_error(shortfall)))
    winner = base if base is not None and tied[base] else best
    return finals.strategies[winner], tuple(finals.strategies[k] for k in np.flatnonzero(tied))


def search(
    study: StudySource,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> RuleSearch:
    """Search the family that a study's `[search]` describes. The arguments are those of `assess`."""
    loaded = load(study, replicates=replicates, seed=seed, level=level)
    settings, own = loaded.settings, list(loaded.strategies)
    final = settings.search.final_replicates or min(4 * settings.replicates, MAX_REPLICATES)
    family, reference = family_of(loaded), loaded.reference if own else None
    trials = settings.search.rules if family.columns else min(settings.search.rules, len(family.levels))
    finalists = min(trials, settings.search.finalists + _FRONTIER_POINTS)
    with workers.start(threads, scheduler) as pool:
        meter = Meter(progress, (trials + 1) * settings.replicates + (finalists + len(own) + 2) * final)

        def run(strategies: list[Strategy], draw_set: int = SCREENING) -> Outcomes:
            count = settings.replicates if draw_set == SCREENING else final
            return engine.run(loaded, strategies, pool, meter, replicates=count, draw_set=draw_set)

        limit = settings.search.max_risk
        if limit is None:
            limit = float(run([reference]).risk()[0, 0]) if reference else 1
        screening = _screen(family, limit, run)
        chosen = screening.finalists(limit, settings.search.finalists)
        finals = run([*own, *(family.strategy(screening.members[k], _name(k)) for k in chosen)], FINALS)
        winner, tied = _choose(finals, reference)
        if winner is not None and winner is not reference:
            name = "best found" + " now" * ("best found" in finals.names)
            renamed = tuple(
                replace(each, name=name) if each is winner else each for each in finals.strategies
            )
            winner, finals = renamed[finals.strategies.index(winner)], replace(finals, strategies=renamed)
        pair = [strategy for strategy in dict.fromkeys([winner, reference]) if strategy]
        confirmed = run(pair, CONFIRMATION) if winner else None
        meter.advance(meter.total)
    risk, benefit, rate = screening.scores.T
    tried = pd.DataFrame(
        {"rule": map(_name, range(len(risk))), "risk": risk, sought(loaded): benefit, "effective_rate": rate}
    )
    tried["description"] = screening.descriptions
    if family.goal_keys is not None:
        tried["goal"] = [family.levels[member.levels[0]] for member in screening.members]
    return RuleSearch(
        family=family, tried=tried, finals=finals, winner=winner, tied=tied, confirmed=confirmed
    )
