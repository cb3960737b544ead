"""The fisheries of one phase of one step, acting at once on one pool of fish.

Every column of FRAM's Mortality table is a sum, over the kinds of encounter, of a cell's encounters at
base-period effort times an outcome that depends only on the fishery and the mark. So the equations are
worked on small arrays of fishery by mark, and only their result is spread over stocks and ages.
"""

from dataclasses import dataclass

import numpy as np

from kype.errors import InputError
from kype.harvest.fram.conventions import conventions
from kype.harvest.fram.encounters import (
    KINDS,
    LEGAL,
    PLAIN_LEGAL,
    PLAIN_SUBLEGAL,
    SUBLEGAL,
    Cells,
    Encounters,
)
from kype.harvest.fram.equations import divide, recapture_factor
from kype.harvest.fram.inputs import EFFORT, ORDINARY, QUOTA, SELECTIVE, Run
from kype.harvest.fram.names import Floats

COLUMNS = (
    "LandedCatch", "NonRetention", "Shaker", "DropOff",
    "MSFLandedCatch", "MSFNonRetention", "MSFShaker", "MSFDropOff",
    "Encounter", "MSFEncounter",
)  # fmt: skip
LANDED, NON_RETENTION, SHAKER, DROP_OFF, MSF_LANDED, MSF_RELEASED, MSF_SHAKER, MSF_DROP_OFF = range(8)
ENCOUNTER, MSF_ENCOUNTER = 8, 9
DEATHS = slice(0, 8)

COHO_QUOTA_TOLERANCE = 1e-12  # FRAM stops at 1e-7, which would show as noise in a planner's slopes.
MOST_COHO_ROUNDS = 500


@dataclass(frozen=True, eq=False)
class Catch:
    """What the fisheries of one phase did."""

    cells: Cells
    pool: Floats  # by cell: the fish of its stock and age
    rates: Floats  # kind, cell: encounters per fish at base-period effort
    encounters: Floats  # kind, fishery, mark: their totals, in fish
    effort: Floats  # part, fishery
    outcomes: Floats  # column, kind, fishery, mark
    death_rate: Floats  # by cell

    def column(self, column: int) -> Floats:
        """One column of the Mortality table, in fish by cell."""
        fish: Floats = self.pool * np.einsum("kc,kc->c", self.rates, self.cells.spread(self.outcomes[column]))
        return fish

    def totals(self) -> Floats:
        """Fish by column, fishery and mark."""
        totals: Floats = np.einsum("ckfm,kfm->cfm", self.outcomes, self.encounters)
        return totals


class Fisheries:
    """A run's fisheries, ready to fish any pool."""

    def __init__(self, run: Run) -> None:
        base = self.base = run.base
        self.run = run
        self.effort = np.where((run.control == EFFORT) & base.can_land, run.amount, 0.0)
        self.quota = np.where((run.control == QUOTA) & base.can_land, run.amount, 0.0)
        self.model_quota = self.quota * base.model_stock_proportion[:, None]

        # At an effort of 1, by step, column, fishery and mark: what becomes of a legal encounter.
        kept = np.stack([run.unmarked_kept.T, 1 - run.marked_released.T], axis=-1)
        self.legal = np.zeros((len(base.steps), len(COLUMNS), len(base.fisheries), 2))
        self.legal[:, [LANDED, ENCOUNTER, MSF_ENCOUNTER]] = 1
        self.legal[:, DROP_OFF] = base.drop_off_rate.T[..., None]
        self.legal[:, MSF_LANDED] = kept
        self.legal[:, MSF_RELEASED] = (1 - kept) * run.release_mortality.T[..., None]
        self.legal[:, MSF_DROP_OFF] = run.selective_drop_off.T[..., None]
        self.part = np.array([int(name.startswith("MSF")) for name in COLUMNS])

        sport = conventions()["inside_sport"]
        halved = np.array([sport["title_holds"] in title for title in base.fisheries.long])
        halved &= base.fisheries.ids >= sport["first_fishery"]
        self.legal_release_rate = base.shaker_rate * np.where(halved, 0.5, 1.0)[:, None]
        self.releasing = [np.flatnonzero(methods).tolist() for methods in run.non_retention_method.T]

    def fish(self, phase: Encounters, pool: Floats, sublegal_adjustment: Floats) -> Catch:
        """Fish a pool (by stock and age) with the fisheries of one phase."""
        cells, step = phase.cells, phase.cells.step
        fished = pool.take(cells.cohort)
        rates = phase.rates(sublegal_adjustment)
        met = cells.total(rates * fished)
        catchable = self._catchable(met[LEGAL], step)
        effort = self.effort[..., step] + divide(self.model_quota[..., step], catchable)
        if self.run.options.bias_correction:
            effort, rates[LEGAL] = self._allow_for_recapture(cells, fished, rates[LEGAL], effort)
            met = cells.total(rates * fished)

        outcomes = np.zeros((len(COLUMNS), KINDS, cells.fishery_count, 2))
        outcomes[:, LEGAL] = self.legal[step] * effort[self.part, :, None]
        landed = effort * catchable
        shaken = effort * (self.base.shaker_rate[:, step] * (landed[ORDINARY] + landed[SELECTIVE] > 0))
        outcomes[SHAKER, SUBLEGAL] = shaken[ORDINARY, :, None]
        outcomes[MSF_SHAKER, SUBLEGAL] = shaken[SELECTIVE, :, None]
        for fishery in self.releasing[step]:
            if self.base.terminal[fishery, step] == cells.terminal:
                plain = [sum(marks) for marks in met[PLAIN_LEGAL:, fishery].tolist()]
                scalar = effort[ORDINARY, fishery] if landed[ORDINARY, fishery] > 0 else 0.0
                for kind, deaths in self._non_retention(fishery, step, scalar, *plain).items():
                    outcomes[NON_RETENTION, kind, fishery] = deaths

        death_rate = np.einsum("kc,kc->c", rates, cells.spread(outcomes[DEATHS].sum(axis=0)))
        return Catch(cells, fished, rates, met, effort, outcomes, death_rate)

    def _catchable(self, legal: Floats, step: int) -> Floats:
        """Landed catch at an effort of 1, by part and fishery."""
        kept = self.legal[step, LANDED : MSF_LANDED + 1 : MSF_LANDED] * legal
        catchable: Floats = kept[..., 0] + kept[..., 1]
        return catchable

    def _non_retention(
        self, fishery: int, step: int, effort: float, legal: float, sublegal: float
    ) -> dict[int, float]:
        """Deaths per encounter, by kind, among fish caught while they may not be kept."""
        method = self.run.non_retention_method[fishery, step]
        first, second, sublegal_selectivity, legal_selectivity = self.run.non_retention[
            :, fishery, step
        ].tolist()
        modeled = self.base.model_stock_proportion[fishery]
        dies, legal_dies = self.base.shaker_rate[fishery, step], self.legal_release_rate[fishery, step]
        if not self.base.chinook:  # The input is already dead fish.
            return {PLAIN_LEGAL: modeled * first / legal} if legal else {}
        if method == 1 and 0 < effort < 1:  # From the effort forgone.
            return {LEGAL: (1 - effort) * dies * legal_selectivity}
        if method == 2 and second:  # From closed days over open days.
            deaths = first / second * effort * dies
            return {LEGAL: deaths * legal_selectivity, SUBLEGAL: deaths * sublegal_selectivity}
        if method == 3 and legal:  # From legal and sublegal encounters.
            return {
                PLAIN_LEGAL: modeled * first * legal_dies / legal,
                PLAIN_SUBLEGAL: modeled * second * dies / sublegal if sublegal else 0.0,
            }
        if method == 4 and legal + sublegal:  # From total encounters.
            share = modeled * first / (legal + sublegal)
            return {PLAIN_LEGAL: share * legal_dies, PLAIN_SUBLEGAL: share * dies}
        return {}

    def _allow_for_recapture(
        self, cells: Cells, fished: Floats, rate: Floats, effort: Floats
    ) -> tuple[Floats, Floats]:
        """Efforts that meet the quotas, and encounter rates, under the coho bias correction."""
        step, stocks = cells.step, len(self.base.stocks)
        for _ in range(MOST_COHO_ROUNDS):
            outcomes = self.legal[step] * effort[self.part, :, None]
            handling = outcomes[[ENCOUNTER, DROP_OFF, MSF_ENCOUNTER, MSF_DROP_OFF]].sum(axis=0)
            shares = rate * cells.spread(np.stack([handling, outcomes[DEATHS].sum(axis=0)]))
            handled, killed = (np.bincount(cells.stock, share, stocks).astype(float) for share in shares)
            released = handled - killed > 1e-12 * handled
            # The linear start overshoots a quota, so only the solved efforts are held to the formula's range.
            factor = np.where(released, recapture_factor(handled, killed), 1.0)
            corrected = rate * factor[cells.stock]
            landed = effort * self._catchable(cells.total((corrected * fished)[None])[0], step)
            # As in FRAM, this loop leaves out the model-stock proportion.
            ratio = divide(self.quota[..., step], np.where(self.quota[..., step] > 0, landed, 0.0), 1.0)
            met = np.abs(ratio - 1).max() < COHO_QUOTA_TOLERANCE
            if met or handled.max() > 1e6:
                break
            effort = effort * ratio
        present = np.bincount(cells.stock, fished, stocks) > 0
        overfished = np.flatnonzero(released & present & (handled > 1))
        if len(overfished):
            raise InputError(
                *(
                    f"In step {step + 1} the fisheries would handle more than all of {self.base.stocks[stock]}, "
                    "where the mark-selective bias correction does not hold. Lower their quotas or efforts."
                    for stock in overfished
                )
            )
        if not met:
            worst = np.abs(ratio - 1).max(axis=0).argmax()
            raise InputError(
                f"The quota of {self.base.place(worst, step)} was not met in {MOST_COHO_ROUNDS} rounds of the "
                "mark-selective bias correction. Lower it."
            )
        return effort, corrected


def take_remainder(cells: Cells, pool: Floats, left: Floats, drop_off_rate: float) -> Catch:
    """The catch of a fishery that takes all that is `left` of its cells' stocks and ages."""
    fished = pool.take(cells.cohort)
    rates = np.zeros((KINDS, len(fished)))
    rates[LEGAL] = divide(np.maximum(left.take(cells.cohort), 0), fished)
    outcomes = np.zeros((len(COLUMNS), KINDS, cells.fishery_count, 2))
    outcomes[[LANDED, ENCOUNTER], LEGAL] = 1 - drop_off_rate
    outcomes[DROP_OFF, LEGAL] = drop_off_rate
    effort = np.zeros((2, cells.fishery_count))
    return Catch(cells, fished, rates, cells.total(rates * fished), effort, outcomes, rates[LEGAL])
