"""From tags in hand to fish: sample weights, contributions and their variance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kype.equations.intervals import normal_score, wilson_interval
from kype.errors import InputError
from kype.estimate import Estimate

Floats = NDArray[np.float64]


def decoding_rate(
    decoded: ArrayLike,
    lost: ArrayLike,
    unreadable: ArrayLike,
    other_heads: ArrayLike,
    not_processed: ArrayLike,
) -> Floats:
    """Share of the tags in a sample that were read: (heads processed / heads taken) (tags read / tags found).

    NaN where no tag was read. `other_heads` are those with no tag, blank wire or an unresolved code.
    """
    read, gone, illegible, other, unopened = (
        np.asarray(heads, np.float64) for heads in (decoded, lost, unreadable, other_heads, not_processed)
    )
    found = read + gone + illegible
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(read > 0, read / found * (found + other) / (found + other + unopened), np.nan)


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """Fish of a release in a catch, tagged or not, and the variance of that estimate."""

    fish: float
    variance: float


def contribution(
    *,
    tags: int,
    catch: float,
    sampled: float,
    tagged_share: float,
    decoded_share: float = 1.0,
    catch_variance: float = 0.0,
    inverse_share_variance: float = 0.0,
) -> Contribution:
    """A release's contribution to one catch, in Bernard and Clark's form.

    Args:
        tags: Tags of the release read from the sample.
        catch: Fish caught.
        sampled: Fish examined for tags.
        tagged_share: Share of the release that carried a tag.
        decoded_share: (Heads received / sent) (tags read / found).
        catch_variance: Variance of the catch, where that is an estimate.
        inverse_share_variance: Variance of 1 / tagged_share, where that is an estimate.
    """
    checks = {
        "The fish sampled must be above 0 and no more than the catch.": 0 < sampled <= catch < np.inf,
        "The tags must be from 0 to the number of fish sampled.": 0 <= tags <= sampled,
        "The tagged share must be above 0 and at most 1. Enter 0.25 for 25%.": 0 < tagged_share <= 1,
        "The decoded share must be above 0 and at most 1. Enter 0.95 for 95%.": 0 < decoded_share <= 1,
        "A variance must be 0 or more.": 0 <= catch_variance < np.inf
        and 0 <= inverse_share_variance < np.inf,
    }
    if not all(checks.values()):
        raise InputError(*(problem for problem, holds in checks.items() if not holds))
    if tags == 0:
        return Contribution(fish=0.0, variance=0.0)
    seen = decoded_share * tagged_share * sampled / catch
    fish = tags / seen
    from_sample = (1 - seen) / tags
    from_catch = catch_variance / catch**2
    from_share = inverse_share_variance * tagged_share**2
    if max(from_catch, from_share) >= 1:
        raise InputError(
            "A standard error is as large as its estimate, where this variance formula fails. "
            "Check the variances of the catch and of 1 / tagged share."
        )
    return Contribution(
        fish=fish, variance=fish**2 * (1 - (1 - from_sample) * (1 - from_catch) * (1 - from_share))
    )


def tag_variance(fish_per_tag: ArrayLike) -> Floats:
    """Each tag's part in the variance of a total: `contribution` for one tag, with catch and share known."""
    fish = np.asarray(fish_per_tag, np.float64)
    return np.maximum(fish * (fish - 1), 0.0)


def lognormal_interval(fish: float, variance: float, level: float) -> Estimate:
    """An interval for a total that cannot be negative. None can be given when no tag was seen."""
    if fish <= 0:
        return Estimate(fish)
    factor = float(np.exp(normal_score(level) * np.sqrt(np.log1p(variance / fish**2))))
    return Estimate(fish, fish / factor, fish * factor)


def weighted_share(part: float, whole: float, sum_of_squared_weights: float, level: float) -> Estimate:
    """part / whole with Wilson's interval, on the number of equal tags that the weighted ones are worth."""
    share = min(part / whole, 1.0)
    low, high = wilson_interval(share, whole**2 / sum_of_squared_weights, level)
    return Estimate(share, float(low), float(high))
