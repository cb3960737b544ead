"""Size limits: the share of fish that may be kept, and the deaths among those that are not."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr


def legal_share(size_limit: ArrayLike, mean_length: ArrayLike, sd_length: ArrayLike) -> NDArray[np.float64]:
    """Share of fish at or above a minimum size, when lengths are normal: 1 - Phi((limit - mean) / sd).

    The three arguments share one unit of length and broadcast against each other. With a standard
    deviation of 0 every fish has the mean length, so the share is 0 or 1.
    """
    margin = np.asarray(mean_length, dtype=np.float64) - np.asarray(size_limit, dtype=np.float64)
    sd = np.asarray(sd_length, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = ndtr(margin / sd)
    return np.where((sd == 0) & (margin == 0), 1.0, share)


def incidental_deaths(
    landed: ArrayLike, legal: ArrayLike, release_mortality: ArrayLike, drop_off: ArrayLike
) -> NDArray[np.float64]:
    """Fish killed but not landed: sublegal fish that die after release, and drop-offs.

        encounters = landed / legal
        deaths = encounters (release_mortality (1 - legal) + drop_off)

    Args:
        landed: Fish kept.
        legal: Share of the fish encountered that are of legal size; above 0 wherever fish were landed.
        release_mortality: Share of released fish that die.
        drop_off: Deaths before reaching the boat, per encounter (not per fish landed).
    """
    kept, share = np.broadcast_arrays(np.asarray(landed, np.float64), np.asarray(legal, np.float64))
    encounters = np.divide(kept, share, out=np.zeros(kept.shape), where=kept != 0)
    per_encounter = np.asarray(release_mortality, np.float64) * (1 - share) + np.asarray(drop_off, np.float64)
    return np.asarray(encounters * per_encounter)
