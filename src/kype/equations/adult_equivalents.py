"""Adult equivalents: what a fish killed at sea would have been worth in the run."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def adult_equivalent_factors(
    maturation: ArrayLike, survival_to_next: ArrayLike, *, reaching: ArrayLike = 1.0
) -> NDArray[np.float64]:
    """Chance that a fish alive at sea in each period would go on to return if it were never fished.

        f(t) = m(t) k(t) + (1 - m(t)) s(t) f(t + 1),    f = 0 after the last period

    Periods (ages, or the time steps of successive ages) run along the last axis, youngest first. The
    arguments broadcast against each other, so leading axes may hold stocks, broods or replicates.

    Args:
        maturation: m, the share that leaves the sea after each period's fishing. Give 1 in the last period
            if every survivor matures. NaN, the 0/0 of a cohort with no fish left, counts as 1.
        survival_to_next: s, natural survival from each period to the next one's fishing. The value for the
            last period is not used.
        reaching: k, the share of maturing fish that get to where adults are counted: 1 at the river
            mouth, (1 - stray rate)(1 - pre-spawn mortality) on the spawning grounds.

    References:
        Ocean recruit measures for Lewis River salmon (2014), adult equivalent factors.
    """
    m, s, k = np.broadcast_arrays(
        *(np.asarray(value, dtype=np.float64) for value in (maturation, survival_to_next, reaching))
    )
    m = np.where(np.isnan(m), 1.0, m)
    factors = m * k
    for period in range(m.shape[-1] - 2, -1, -1):
        factors[..., period] += (1 - m[..., period]) * s[..., period] * factors[..., period + 1]
    return np.asarray(factors)
