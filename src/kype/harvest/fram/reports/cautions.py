"""What a reader of any harvest report must be told: faults in the run, and what has been checked."""

from collections.abc import Iterable, Iterator

import numpy as np

from kype.document import Block, Caution, Heading, Text, show
from kype.harvest.fram.case import Case
from kype.harvest.fram.changes import SELECTIVE_RATES, Group
from kype.harvest.fram.equations import adult_equivalents
from kype.harvest.fram.forward import remainder_cell
from kype.harvest.fram.inputs import CLOSED, ORDINARY, QUOTA, SELECTIVE, BasePeriod, Run
from kype.harvest.fram.names import Flags
from kype.harvest.fram.projection import Projection

LIMITS = "kype does not calibrate a new base period or write .mdb files."
_CHECKED = (
    "kype's Chinook model reproduces every stored cell of three real FRAM runs to a millionth of a fish. Those "
    "runs do not test: a size limit raised above the base period's, non-retention method 1, gap filling as FRAM "
    "has done it since 2022, or base periods of under 50 stocks. The coho model and terminal iteration have not "
    "been checked against FRAM's own output."
)
_COHO = (
    "The coho model has not been checked against FRAM's own output, as no real coho run was available; the "
    "Chinook model, which shares its accounting, has. Use kype harvest check on one of your own stored runs "
    f"before relying on it. {LIMITS}"
)
_TERMINAL = (
    "Terminal iteration has not been checked against FRAM's own output, as no terminal workbook was available; "
    f"the Chinook forward model has. {LIMITS}"
)
NO_INTERVAL = (
    "The model is deterministic, and the database holds no variances for its rates or forecasts, so these figures "
    "have no intervals. A sweep shows how they move with an uncertain input."
)


def cautions(case: Case, about: str | None = None) -> list[Caution]:
    """Every warning about a case's inputs and results."""
    texts = [*case.run.notes, *_faults(case.projection), *_without_effect(case), *_unchecked(case)]
    texts += reference_warnings(case, case.scenario.settings.group)
    return [Caution(text, about) for text in dict.fromkeys(texts)]


def reference_warnings(case: Case, groups: Iterable[Group]) -> Iterator[str]:
    """What makes the reference runs of some groups unfit to divide by."""
    stocks = case.run.base.stocks
    for group in groups:
        for reference in map(case.reference, group.reference_runs or ()):
            theirs, where = reference.run.base.stocks, f"Reference run {reference.run.id}"
            chosen = theirs.select(group.stocks)
            yield from (f"{where}: {fault}" for fault in _adult_equivalent_faults(reference.run))
            if (reference.escapement[chosen] < -1e-9).any():
                yield f"{where} has an escapement below zero for '{group.name}'. Do not rely on its ratio."
            pairs = zip(stocks.select(group.stocks), chosen, strict=False)
            if renamed := [f"{stocks[a]} is {theirs[b]}" for a, b in pairs if stocks[a] != theirs[b]]:
                yield f"{where} has other stocks under the ids of '{group.name}': there, {show.some(renamed, 4, '; ')}."


def method(case: Case) -> list[Block]:
    """The methods paragraph, and what has been checked."""
    base, options = case.run.base, case.run.options
    steps = {
        "sublegal encounters calibrated to target ratios": options.sublegal_calibration,
        "the size-limit correction": options.size_limit_correction,
        "the mark-selective bias correction": options.bias_correction,
        "terminal fisheries iterated to their controls": case.iteration,
    }
    used = [step for step, on in steps.items() if on]
    counted = (
        f"deaths at ages 2-5 in steps 2-4, in {options.adult_equivalents} adult equivalents, over those deaths plus "
        "the escapement of ages 3-5 in steps 1-3"
        if base.chinook
        else "all fishing deaths over those deaths plus escapement"
    )
    return [
        Heading("Method"),
        Text(
            f"Catches, fishing deaths and escapements were computed by kype from the inputs of {case.label} on base "
            f"period {base.id} ({base.name}), following the equations of the {base.species} Fishery Regulation "
            f"Assessment Model (FRAM){', with ' + show.listed(used) if used else ''}. An exploitation rate is "
            f"{counted}.",
            role="method",
        ),
        Text(
            "Rates are those of model stocks in model fisheries. Official rates that add river fisheries or split "
            f"stocks in a terminal workbook will differ. {NO_INTERVAL}",
            role="note",
        ),
        Text(f"{_CHECKED} {LIMITS}", role="note"),
    ]


def _places(base: BasePeriod, where: Flags) -> str:
    return show.some([base.place(fishery, step) for fishery, step in np.argwhere(where)], 4, "; ")


def _faults(projection: Projection) -> Iterator[str]:
    run, base = projection.run, projection.run.base
    for what, fish in (("Escapement", projection.escapement), ("The ocean cohort", projection.mid_cohort)):
        if len(found := np.argwhere(fish < -1e-9)):
            cells = [
                f"{base.stocks[stock]}, {base.ages[age]}, step {step + 1} ({show.fish(fish[stock, age, step], 2)} fish)"
                for stock, age, step in found
            ]
            yield (
                f"{what} is below zero for {show.some(cells, 4, '; ')}. "
                "The fisheries take more than there is, which FRAM allows "
                "and kype reproduces. Do not rely on these stocks' rates."
            )
    quotas = (run.control == QUOTA) & (run.amount > 0)
    caught = projection.catch_by_part != 0
    if (unmet := (quotas & ~caught).any(axis=0)).any():
        yield f"A quota lands nothing, as no model stock can be caught there: {_places(base, unmet)}."
    if (idle := ((run.control != QUOTA) & (run.amount > 0)).any(axis=0) & ~base.can_land).any():
        yield f"An effort lands nothing, as the base period has no rates there: {_places(base, idle)}."
    if (harmless := caught[SELECTIVE] & (run.release_mortality == 0)).any():
        yield f"The release death rate is 0 or missing, so no released fish dies in {_places(base, harmless)}."
    outside = (quotas & caught).any(axis=0) & (base.model_stock_proportion != 1)[:, None]
    if run.options.bias_correction and outside.any():
        yield (
            "With the bias correction, FRAM fills a quota with model stocks alone, whatever the model-stock "
            f"proportion. kype does the same, so the whole catch differs from the quota in {_places(base, outside)}."
        )
    if not base.chinook:
        return
    closed_days = (run.non_retention_method == 2) & (run.non_retention[1] == 0)
    if (wrong := np.isin(run.non_retention_method, (1, 2)) & ~caught[ORDINARY] | closed_days).any():
        yield (
            "Non-retention methods 1 and 2 need a landed catch, and method 2 open days. Without them the "
            f"non-retention deaths were taken as 0: {_places(base, wrong)}. Use method 3 or 4 there."
        )
    if (unlimited := (run.control != CLOSED).any(axis=0) & caught.any(axis=0) & (run.size_limit == 0)).any():
        yield f"The size limit is 0 or missing, so every fish is of legal size in {_places(base, unlimited)}."
    yield from _adult_equivalent_faults(run)


def _adult_equivalent_faults(run: Run) -> Iterator[str]:
    base = run.base
    if not base.chinook:
        return
    stored = base.adult_equivalents[run.recruits > 0]
    missing = (stored == 0) & (
        adult_equivalents(base.maturation, base.natural_mortality)[run.recruits > 0] > 1e-6
    )
    if run.options.adult_equivalents == "stored" and stored.size and ((stored == 1).all() or missing.any()):
        fault = (
            "too few adult equivalents" if missing.any() else "1 for every adult equivalent, a placeholder"
        )
        yield (
            f"Base period {base.id} stores {fault}, "
            'which distorts exploitation rates. To compute them, put adult_equivalents = "computed" under [model] '
            "in a scenario."
        )


def _without_effect(case: Case) -> Iterator[str]:
    run, stored = case.run, case.stored
    moved = np.any([getattr(run, name) != getattr(stored, name) for name in SELECTIVE_RATES], axis=0)
    if moved.any() and not run.amount[SELECTIVE][moved].any():
        yield (
            f"The new mark-selective rates change nothing, as there is no selective fishing in "
            f"{_places(run.base, moved)}. To make a fishery selective, add mark_selective = true."
        )
    code = remainder_cell(stored)
    if code and not remainder_cell(run) and run.options.remainder_code and run.amount[code]:
        yield (
            f"As stored, {run.base.place(*code[1:])} takes all the fish that are left: its scalar is FRAM's code "
            "for that. Changed, it is an ordinary quota or effort, so its catch does not move in proportion."
        )


def _unchecked(case: Case) -> Iterator[str]:
    run = case.run
    if not run.base.chinook:
        yield _COHO
    raised = (run.size_limit > run.base.size_limit) & (case.projection.landed > 0)
    if run.options.size_limit_correction and raised.any():
        yield (
            "The correction for a size limit above the base period's is unchecked against FRAM's own output. It "
            f"applies in {_places(run.base, raised)}."
        )
    if case.iteration:
        yield _TERMINAL
        controls = case.iteration.controls
        if len(controls) and ((controls["catch"] - controls["target"]).abs() > 2).any():
            yield "Some terminal catches are still over 2 fish from their targets after FRAM's five rounds."
    elif run.terminal_workbook and run.base.chinook:
        yield (
            f"FRAM set this run's terminal fisheries from a workbook ({run.terminal_workbook}). kype uses the quotas "
            "and scalars that it saved, which are rounded and leave out one stock group's own rates, so terminal net "
            "catches and escapements can differ from FRAM's by a few fish. They are not fitted again to a scenario."
        )
    for group in case.scenario.settings.group:
        derived = {
            "brood-year rate": group.rate == "brood-year",
            "ratio to reference runs": group.reference_runs,
            "population split": group.share != 1 or group.river_rate,
        }
        if used := [name for name, on in derived.items() if on]:
            yield f"The {show.listed(used)} of '{group.name}' is kype's derivation, unchecked against an agency's."
