"""A projection as plain tables, with names beside ids."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from kype.harvest.fram import fishing
from kype.harvest.fram.equations import divide
from kype.harvest.fram.groups import GroupRate
from kype.harvest.fram.inputs import CLOSED, PARTS, QUOTA, Run
from kype.harvest.fram.projection import Projection


def control_words(run: Run, fishery: int, step: int) -> str:
    """What holds a fishery in a step: `quota`, `selective effort`, `quota + selective quota` or `closed`."""
    parts = [
        f"{'selective ' if part == 'selective' else ''}{'quota' if kind == QUOTA else 'effort'}"
        for part, kind in zip(PARTS, run.control[:, fishery, step], strict=True)
        if kind != CLOSED
    ]
    return " + ".join(parts) or "closed"


def stock_frame(projection: Projection) -> pd.DataFrame:
    """A row for each stock that has fish."""
    base = projection.run.base
    frame = pd.DataFrame({
        "stock_id": base.stocks.ids,
        "stock": base.stocks.long,
        "recruits": projection.run.recruits.sum(axis=1),
        "deaths": projection.impacts.sum(axis=(1, 2)),
        "escapement": projection.spawners,
        "exploitation_rate": projection.exploitation_rates(),
    })  # fmt: skip
    return frame[frame["recruits"] > 0].reset_index(drop=True)


def group_frame(rates: Mapping[str, GroupRate]) -> pd.DataFrame:
    """A row for each group."""
    columns = ["deaths", "spawners", "exploitation_rate", "reference_rate", "ratio_to_reference"]
    rows = [[name, *(getattr(rate, column) for column in columns)] for name, rate in rates.items()]
    return pd.DataFrame(rows, columns=["group", *columns]).rename(columns={"spawners": "escapement"})


def catch_frame(projection: Projection) -> pd.DataFrame:
    """A row for each fishery and step that kills fish. `catch` counts all stocks; the rest, model stocks."""
    run, base, totals = projection.run, projection.run.base, projection.totals
    fishery, step = at = np.nonzero(totals.any(axis=0) | run.amount.any(axis=0))
    quotas = run.control == QUOTA
    return pd.DataFrame({
        "species": base.species,
        "fishery_id": fishery + 1,
        "fishery": np.array(base.fisheries.long)[fishery],
        "step": step + 1,
        "period": np.array(base.steps.short)[step],
        "control": [control_words(run, *place) for place in zip(*at, strict=True)],
        "quota": np.where(quotas.any(axis=0), (run.amount * quotas).sum(axis=0), np.nan)[at],
        "effort": projection.effort.sum(axis=0)[at],
        "catch": projection.catch[at],
        "model_landed": projection.landed[at],
        "shakers": projection.shakers[at],
        "non_retention": (totals[fishing.NON_RETENTION] + totals[fishing.MSF_RELEASED])[at],
        "drop_off": (totals[fishing.DROP_OFF] + totals[fishing.MSF_DROP_OFF])[at],
        "marked_share": projection.marked_share[at],
    })  # fmt: skip


def death_frame(projection: Projection) -> pd.DataFrame:
    """A row for each stock, fishery and step with deaths that count toward the season, in adult equivalents."""
    base, impacts = projection.run.base, projection.impacts
    stock, fishery, step = at = np.nonzero(impacts)
    return pd.DataFrame({
        "stock_id": stock + 1,
        "stock": np.array(base.stocks.long)[stock],
        "fishery_id": fishery + 1,
        "fishery": np.array(base.fisheries.long)[fishery],
        "step": step + 1,
        "deaths": impacts[at],
        "exploitation_rate": divide(impacts[at], (impacts.sum(axis=(1, 2)) + projection.spawners)[stock], np.nan),
    })  # fmt: skip


def cohort_frame(projection: Projection) -> pd.DataFrame:
    """A row for each stock, age and step with fish."""
    base = projection.run.base
    stock, age, step = at = np.nonzero(projection.start_cohort)
    return pd.DataFrame({
        "stock_id": stock + 1,
        "stock": np.array(base.stocks.long)[stock],
        "age": age + base.ages.first,
        "step": step + 1,
        "start": projection.start_cohort[at],
        "natural_deaths": (projection.start_cohort - projection.working_cohort)[at],
        "preterminal_deaths": (projection.working_cohort - projection.mid_cohort)[at],
        "terminal_deaths": (projection.mature_cohort - projection.escapement)[at],
        "escapement": projection.escapement[at],
        "left_at_sea": projection.end_cohort[at],
    })  # fmt: skip
