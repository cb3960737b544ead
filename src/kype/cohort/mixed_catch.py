"""Dividing a mixed-stock catch among stocks whose runs depend on the division."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from kype.cohort.settings import MixedCatch
from kype.document import show
from kype.errors import InputError, suggest
from kype.escapement.sources import YEAR, Reader
from kype.tables import Column

MOST_ROUNDS = 10_000


def split_mixed_catch(assigned: ArrayLike, base_rates: ArrayLike, catch: ArrayLike) -> NDArray[np.float64]:
    """Each stock's (row) catch in each fishery (column), found by repeating until the runs settle.

        C(s, f) = C(f) b(s, f) N(s) / sum over s of b(s, f) N(s),    N(s) = B(s) + sum over f of C(s, f)

    Args:
        assigned: B, each stock's escapement plus the catch already known to be its own.
        base_rates: b, the share of each stock's terminal run that each fishery took in a base period.
        catch: C, each fishery's catch of all the stocks together.

    References:
        Quinault Department of Natural Resources and Washington Department of Fish and Wildlife (2014),
        escapement goals for Grays Harbor fall Chinook.
    """
    known, rates, landed = (np.asarray(value, np.float64) for value in (assigned, base_rates, catch))
    if ((known @ rates == 0) & (landed > 0)).any():
        raise InputError(
            "A fishery has catch, but no stock with fish has a base rate above 0 in it, so the catch cannot "
            "be divided. Give a base rate to the stocks that it takes."
        )
    runs = known
    for _ in range(MOST_ROUNDS):
        exposed = rates * runs[:, None]
        total = exposed.sum(axis=0)
        split = exposed * np.divide(landed, total, out=np.zeros(total.shape), where=total > 0)
        previous, runs = runs, known + split.sum(axis=1)
        if np.allclose(runs, previous, rtol=1e-12, atol=1e-9):
            return np.asarray(split)
    raise InputError(
        f"The division of the mixed catch did not settle in {MOST_ROUNDS:,} rounds. The catch is too large "
        "beside the fish already assigned: check that both are in fish and of the same year."
    )


def read_mixed_catch(reader: Reader, mixed: MixedCatch) -> pd.DataFrame:
    """This stock's part of each year's catch in each shared fishery."""
    stock, fishery = Column.text("stock"), Column.text("fishery")
    assigned = Column.fish("assigned", aliases=("fish_already_assigned",))
    stocks = reader.read(mixed.stocks, [YEAR, stock, assigned], key=["year", "stock"])
    catch = reader.read(mixed.catch, [YEAR, fishery, Column.fish("catch")], key=["year", "fishery"])
    base = reader.read(
        mixed.base_rates,
        [stock, fishery, Column.fraction("rate", aliases=("base_rate",))],
        key=["stock", "fishery"],
    )
    known = stocks.frame.pivot(index="year", columns="stock", values="assigned")
    landed = catch.frame.pivot(index="year", columns="fishery", values="catch")
    rates = base.frame.pivot(index="stock", columns="fishery", values="rate").reindex(
        index=known.columns, columns=landed.columns
    )
    if mixed.stock not in known.columns:
        raise InputError(
            f"{stocks.name} has no stock '{mixed.stock}'.{suggest(mixed.stock, known.columns)} It has: "
            f"{show.some(known.columns)}."
        )
    if rates.isna().to_numpy().any():
        raise InputError(
            *(
                f"{base.name} has no rate for {rates.index[row]} in {rates.columns[column]}. Add it, as 0 if need be."
                for row, column in np.argwhere(rates.isna().to_numpy())
            )
        )
    rows = []
    for year in sorted(set(known.dropna().index) & set(landed.dropna().index)):
        try:
            split = split_mixed_catch(known.loc[year], rates, landed.loc[year])
        except InputError as error:
            raise InputError(f"{catch.name}, {year}: {error}") from None
        own = split[list(known.columns).index(mixed.stock)]
        rows += [
            (year, name, "terminal", fish, np.nan) for name, fish in zip(landed.columns, own, strict=True)
        ]
    if not rows:
        raise InputError(
            f"No year has every stock in {stocks.name} and every fishery in {catch.name}. Add rows, with 0 if need be."
        )
    return pd.DataFrame(rows, columns=["year", "fishery", "stage", "fish", "cv"])
