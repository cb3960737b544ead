"""Local income from landed fish: a harvesting part plus a processing part, in which the two models differ.

References:
    Pacific Fishery Management Council (2014), review of the FEAM and IO-PAC models for commercial salmon.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def feam_income(
    pounds: ArrayLike, value: ArrayLike, harvesting_per_dollar: ArrayLike, processing_per_pound: ArrayLike
) -> Floats:
    """Dollars of income, with processing by landed weight and every fish processed locally."""
    return np.asarray(np.multiply(value, harvesting_per_dollar) + np.multiply(pounds, processing_per_pound))


def iopac_income(
    value: ArrayLike,
    harvesting_per_dollar: ArrayLike,
    processing_per_dollar: ArrayLike,
    processed_share: ArrayLike,
) -> Floats:
    """Dollars of income, with processing by ex-vessel value, for the share that is processed locally."""
    return np.asarray(
        np.multiply(value, np.add(harvesting_per_dollar, np.multiply(processed_share, processing_per_dollar)))
    )


def percent_difference(iopac: ArrayLike, feam: ArrayLike) -> Floats:
    """100 (IO-PAC / FEAM - 1); not a number where FEAM's income is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(iopac, np.float64), np.asarray(feam, np.float64))
    return np.asarray(100 * (np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0) - 1))
