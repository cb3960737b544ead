"""The whole job of `kype risk`: simulate a study's rules and compare them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kype.document import Document
from kype.errors import InputError, suggest
from kype.result import Progress, Result
from kype.risk import engine, fixed_rates, workers
from kype.risk.engine import Meter
from kype.risk.outcomes import Outcomes
from kype.risk.retrospective import Retrospective, retrospective
from kype.risk.study import RiskStudy, StudySource, load


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessment(Result):
    """A study's rules, compared on shared draws.

    Attributes:
        fixed: A ladder of fixed rates on the same draws, where the study needs one.
        sensitivity: Each rule's results at each value of one setting.
        without_hatchery_effect: The same rules where strays do not change productivity.
    """

    outcomes: Outcomes
    fixed: Outcomes | None = None
    sensitivity: pd.DataFrame | None = None
    without_hatchery_effect: Outcomes | None = None
    retrospective: Retrospective | None = None

    @property
    def study(self) -> RiskStudy:
        return self.outcomes.study

    @property
    def risks(self) -> pd.DataFrame:
        """One row for each population and rule."""
        return self.outcomes.risks

    @cached_property
    def rules(self) -> pd.DataFrame:
        """One row for each rule, with its fixed rate of equal risk."""
        return self.outcomes.rules.join(fixed_rates.equal_risk_rates(self.outcomes, self.fixed))

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Each rule less the reference rule."""
        return self.outcomes.differences(self.study.reference.name)

    @cached_property
    def rebuilding(self) -> pd.DataFrame | None:
        """The rebuilding exploitation rate of each population that has a rebuilding threshold."""
        rates = fixed_rates.rebuilding_rates(self.fixed) if self.fixed else None
        return None if rates is None or rates.empty else rates

    def to_frame(self) -> pd.DataFrame:
        return self.risks.copy()

    def document(self) -> Document:
        from kype.risk.reports.assessment import assessment_document

        return assessment_document(self)


def simulate(
    study: StudySource,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Outcomes:
    """Run a study's rules and nothing more: the quick call for one rule's risk and catch. Arguments as `assess`."""
    loaded = load(study, replicates=replicates, seed=seed)
    loaded.require_rules()
    with workers.start(threads, scheduler) as pool:
        meter = Meter(progress, len(loaded.strategies) * loaded.settings.replicates)
        return engine.run(loaded, loaded.strategies, pool, meter)


def assess(
    study: StudySource,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Simulate a study's populations under each of its rules, and compare the rules.

    Args:
        study: A TOML file, a folder holding study.toml, a mapping of the same keys, or what `load` gives.
        replicates: Simulated futures, in place of the study's.
        seed: In place of the study's. It gives the same answer on any number of threads or workers.
        level: Coverage of intervals, in place of the study's.
        threads: By default, one for each core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Called with (done, total). An exception raised in it stops the job.
    """
    loaded = load(study, replicates=replicates, seed=seed, level=level)
    loaded.require_rules()
    settings = loaded.settings
    past = retrospective(loaded, settings.observed) if settings.observed else None
    ladder, varied = fixed_rates.ladder(loaded), settings.sensitivity
    variants = [(value, loaded.changed({varied.setting: value})) for value in varied.values] if varied else []
    strays_matter = settings.hatchery.effect != "none" and any(
        p.entry.hatchery_strays for p in loaded.populations
    )
    neutral = [loaded.changed({"hatchery.effect": "none"})] if strays_matter else []
    studies = [loaded, *neutral, *(variant for _, variant in variants)]
    work = len(ladder) * settings.replicates + sum(len(s.strategies) * s.settings.replicates for s in studies)
    with workers.start(threads, scheduler) as pool:
        meter = Meter(progress, work)

        def run(each: RiskStudy) -> Outcomes:
            return engine.run(each, each.strategies, pool, meter)

        frames = [run(variant).rules.assign(value=value) for value, variant in variants]
        return Assessment(
            outcomes=run(loaded),
            fixed=engine.run(loaded, ladder, pool, meter) if ladder else None,
            sensitivity=pd.concat(frames, ignore_index=True).assign(setting=varied.setting)
            if varied
            else None,
            without_hatchery_effect=run(neutral[0]) if neutral else None,
            retrospective=past,
        )


def spawner_paths(study: StudySource, rule: str, replicates: int = 1000) -> NDArray[np.float32]:
    """The spawners of a study's first replicates under one of its rules, by population, year and replicate.

    Args:
        study: As for `assess`.
        rule: The rule's name in the study.
        replicates: How many to return.
    """
    loaded = load(study)
    by_name = {strategy.name: strategy for strategy in loaded.strategies}
    if rule not in by_name:
        raise InputError(
            f"No rule is named '{rule}'.{suggest(rule, by_name)} There are: {', '.join(by_name)}."
        )
    return engine.paths(loaded, by_name[rule], replicates)[0]
