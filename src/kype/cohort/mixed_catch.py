"""Dividing a mixed-stock catch among stocks whose runs depend on the division."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kype.errors import InputError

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
