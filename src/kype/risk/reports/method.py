"""What was simulated, in sentences and tables that both reports share."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from pydantic import BaseModel

from kype.document import Block, Caution, Field, Heading, Table, Text, show
from kype.risk.kernel import layout as at
from kype.risk.outcomes import Outcomes
from kype.risk.strategies import Strategy, omissions
from kype.risk.study import RiskStudy

FEW_REPLICATES = 1000
BENEFITS = {
    "catch": "Catch (fish a year)",
    "total_catch": "Catch with strays (fish a year)",
    "effective_rate": "Effective rate",
}
_SUMMARIES = {
    "five_highest": "mean of the five highest",
    "median": "median of populations",
    "mean": "mean of populations",
    "highest": "highest of any population",
}
_NOT_FOR_FAMILY = {
    "constant": "bands rows rows_see",
    "steps": "rows rows_see",
    "lines": "rows rows_see",
    "matrix": "",
    "goal": "bands rows rows_see rate_step",
}


def measure_words(study: RiskStudy) -> str:
    return f"{study.settings.risk.measure.replace('_', '-')} risk"


def risk_words(study: RiskStudy) -> str:
    """The risk on which a study compares rules, such as "critical risk (median of populations)"."""
    count, summary = len(study.populations), study.settings.risk.summary
    over = _SUMMARIES["mean" if summary == "five_highest" and count <= 5 else summary]
    return measure_words(study) + (f" ({over})" if count > 1 else "")


def rules_named(names: Sequence[str]) -> str:
    return f"{'Rule' if len(names) == 1 else 'Rules'} {show.listed(repr(name) for name in names)}"


def opening(study: RiskStudy, answer: str) -> list[Block]:
    """The answer, with the study's own warning directly under it."""
    return [Text(answer, role="lead"), *map(Caution, filter(None, [study.settings.caution]))]


def difference_table(name: str, caption: str, differences: pd.DataFrame) -> Table:
    """Differences between rules, with those of fractions in percentage points."""
    fractions = ["risk", "risk_se", "effective_rate", "effective_rate_se"]
    fields = [
        Field("rule", "Rule"),
        *with_error("risk", "Risk (points)", "number", 2),
        *with_error("catch", BENEFITS["catch"], "fish"),
        *with_error("effective_rate", "Effective rate (points)", "number", 2),
    ]
    frame = differences.assign(**{column: 100 * differences[column] for column in fractions})
    return Table(name, caption, frame, fields, saved=False)


def with_error(name: str, label: str, style: show.Style, digits: int | None = None) -> list[Field]:
    """A column and its standard error."""
    finer = 2 if style == "percent" else 1 if style == "fish" else digits
    return [Field(name, label, style, digits), Field(f"{name}_se", "SE", style, finer)]


def cautions(outcomes: Outcomes, strategies: Sequence[Strategy]) -> list[Block]:
    """What a reader must know before quoting a number."""
    study, settings = outcomes.study, outcomes.study.settings
    texts = [*study.table_notes, *study.population_notes]
    if outcomes.replicates < FEW_REPLICATES:
        texts.append(
            f"With {show.counted(outcomes.replicates, 'replicate')} the risks are rough. "
            f"Use {FEW_REPLICATES:,} or more."
        )
    texts += [
        f"{p.name} starts at {show.fish(p.start)} spawners, under its critical threshold of "
        f"{show.fish(p.entry.critical_threshold)}, so its risk says little about any rule."
        for p in study.populations
        if p.start < p.entry.critical_threshold and not settings.warm_up
    ]
    by_text: dict[str, list[str]] = {}
    for strategy in strategies:
        found = [*omissions(strategy), *_unreached(outcomes, strategy)]
        found += _left_out(study, strategy)
        if strategy.highest_rate > settings.fishery.max_rate:
            found.append(
                f"rates above max_rate ({show.percent(settings.fishery.max_rate, 0)}) are not realized"
            )
        if not settings.forecast.log_sd and any(view.signal == "abundance" for view in strategy.views):
            found.append(
                "the run is forecast without error, which flatters a rule. Set log_sd under [forecast]"
            )
        for text in found:
            by_text.setdefault(text, []).append(strategy.name)
    texts += [f"{rules_named(names)}: {text}." for text, names in by_text.items()]
    return [*map(Caution, texts)]


def _left_out(study: RiskStudy, strategy: Strategy) -> Iterator[str]:
    """A mistyped stratum would otherwise drop a population from its component in silence."""
    for view in strategy.views:
        seen = {p for members in view.members for p in members}
        missed = [
            each.name for p, each in enumerate(study.populations) if each.entry.stratum and p not in seen
        ]
        if missed and view.components != ("",):
            yield f"no component ({', '.join(view.components)}) holds {show.listed(missed)}. Check stratum"


def _unreached(outcomes: Outcomes, strategy: Strategy) -> Iterator[str]:
    """A rule that never leaves its lowest cell was likely written for another scale of input."""
    if strategy.rates.size == 1 or strategy.rule.escapement_goal:
        return
    reached = outcomes.reached[outcomes.strategies.index(strategy)].sum(axis=0)
    edges = [reached[: len(strategy.rates), 0], reached[0, : strategy.rates.shape[1]]][-len(strategy.views) :]
    for view, edge in zip(strategy.views, edges, strict=True):
        if len(edge) > 1 and edge[1] < 0.01 * edge[0]:
            yield f"in over 99% of years the input ({view.signal}) is in the lowest band. Check the input's scale"


def _method(study: RiskStudy, replicates: int) -> str:
    s = study.settings
    together = (
        f"together under one rate, their deviates correlated at {s.variation.correlation:g}"
        if s.fishery.shared
        else "as a separate case"
    )
    test = (
        f"the mean of {s.risk.window} years' spawners"
        if s.risk.test == "mean"
        else f"each of {s.risk.window} years' spawners"
    )
    return (
        f"{'The populations were' if s.fishery.shared else 'Each population was'} simulated {together}, for "
        f"{show.counted(s.years, 'year')}{f' after a warm-up of {s.warm_up}' if s.warm_up else ''}, in "
        f"{show.counted(replicates, 'replicate')} (seed {s.seed}). "
        "Recruits vary lognormally about a spawner-recruit curve, "
        f"and the realized rate varies about the rule's target with a CV of {s.variation.rate_cv:g}. Risk is the share "
        f"of replicates in which {test if s.risk.window > 1 else 'the number of spawners'} is ever below a threshold. "
        "Catch is natural-origin fish killed by fishing, and the effective rate is the mean target rate. Every rule "
        "met the same random draws. Standard errors (SE) measure only the simulation's sampling: binomial for one "
        "population's risk, and otherwise by jackknife over 64 batches of replicates."
    )


def _value(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_value(each)}" for key, each in value.items())
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    return (
        str(value).lower()
        if isinstance(value, bool)
        else f"{value:.10g}"
        if isinstance(value, float)
        else str(value)
    )


def _settings(study: RiskStudy, family: str | None) -> pd.DataFrame:
    settings, entries = study.settings, [population.entry for population in study.populations]
    unused = {"title", "caution", "population", "populations", "observed", "rule", "sensitivity"}
    unused |= {f"search.{key}" for key in _NOT_FOR_FAMILY[family].split()} if family else {"search"}
    unused |= set() if any(entry.hatchery_strays for entry in entries) else {"hatchery"}
    unused |= set() if any(entry.rebuilding_threshold for entry in entries) else {"rebuilding"}
    unused |= {"survival_index.frequencies"} if settings.survival_index.median else set()
    if all(entry.draws for entry in entries):
        unused |= {
            "biology.curve",
            *(f"variation.{k}" for k in ("sigma", "sigma_is", "autocorrelation", "bias_correction")),
        }

    def rows(section: BaseModel, prefix: str) -> Iterator[tuple[str, str, str, str | None]]:
        for name, field in type(section).model_fields.items():
            if prefix + name in unused or (value := getattr(section, name)) is None:
                continue
            if isinstance(value, BaseModel):
                yield from rows(value, f"{name}.")
            else:
                origin = "supplied" if name in section.model_fields_set else "default"
                yield prefix + name, _value(value), origin, field.description

    return pd.DataFrame(rows(settings, ""), columns=["setting", "value", "origin", "meaning"])


def _populations(study: RiskStudy) -> Table:
    frame = pd.DataFrame(
        {
            "population": p.name,
            "curve": p.curve,
            "parameters": f"median of {show.counted(len(p.parameters), 'draw')}"
            if p.entry.draws
            else "supplied",
            "productivity": np.median(p.parameters[:, at.PRODUCTIVITY]),
            "capacity": p.entry.capacity,
            "equilibrium": p.equilibrium,
            "sigma": np.median(p.parameters[:, at.SIGMA]),
            "autocorrelation": np.median(p.parameters[:, at.PHI]),
            "age_shares": ", ".join(f"{age}: {share:.3g}" for age, share in p.age_shares.items()),
            "start": p.start,
            "full_seeding": p.full_seeding,
            "critical_threshold": p.entry.critical_threshold,
            "quasi_extinction_threshold": p.quasi_extinction_threshold,
            "rebuilding_threshold": p.entry.rebuilding_threshold,
            "hatchery_strays": p.entry.hatchery_strays,
            "phos": p.entry.phos,
            "resampled_years": p.parameters.shape[1] - at.COVARIATE_EFFECTS or None,
        }
        for p in study.populations
    ).dropna(axis=1, how="all")
    fields = [
        Field("population", "Population"),
        Field("curve", "Curve"),
        Field("parameters", "Parameters"),
        Field("productivity", "Productivity", "number", 2),
        Field("capacity", "Capacity", "fish"),
        Field("equilibrium", "Equilibrium", "fish"),
        Field("sigma", "Sigma", "number", 2),
        Field("autocorrelation", "Autocorrelation", "number", 2),
        Field("age_shares", "Ages"),
        Field("full_seeding", "Full seeding", "fish"),
        Field("critical_threshold", "Critical", "fish"),
        Field("quasi_extinction_threshold", "Quasi-extinction", "fish"),
        Field("rebuilding_threshold", "Rebuilt", "fish"),
        Field("hatchery_strays", "Strays", "fish"),
        Field("phos", "Usual pHOS", "percent", 0),
        Field("resampled_years", "Years resampled", "integer"),
    ]
    caption = "The populations, and their thresholds in spawners"
    caption += "; an equilibrium beside a capacity is computed from it" * ("capacity" in frame)
    return Table("populations", caption, frame, [field for field in fields if field.name in frame])


def _life_cycles(study: RiskStudy) -> list[Block]:
    keys = ("natural_mortality", "maturation", "ocean_rate", "terminal_rate")
    frames = [
        pd.DataFrame(
            {"population": p.name, "rate_is": cycle.rate_is, "age": cycle.ages}
            | {k: getattr(cycle, k) for k in keys}
        )
        for p in study.populations
        if (cycle := p.entry.life_cycle)
    ]
    return [Table("life_cycles", "Life cycles, as supplied", pd.concat(frames))] if frames else []


def working(study: RiskStudy, replicates: int, family: str | None = None) -> list[Block]:
    """The method, the populations, the rules and every setting."""
    described = pd.DataFrame(
        {
            "rule": s.name,
            "sees": s.sees,
            "numbers": s.description,
            "rate_kind": s.rule.limits,
            "rule_source": s.rule.source,
        }
        for s in study.strategies
    ).dropna(axis=1, how="all")
    return [
        Heading("What was simulated"),
        Text(_method(study, replicates), role="method"),
        _populations(study),
        *_life_cycles(study),
        *(
            [Table("rules_tested", "The study's rules; a matrix goes by rows, lowest first", described)]
            if len(described)
            else []
        ),
        Table("settings", "Every setting", _settings(study, family)),
    ]
