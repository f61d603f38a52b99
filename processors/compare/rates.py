"""Exact Poisson intervals for event rates."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from processors.frames import Floats
from processors.summary import Rate, RateRatio

_LOWER_QUANTILE = 0.025  # of a two-sided 95% interval
_UPPER_QUANTILE = 0.975
_ONE_SIDED_QUANTILE = 0.95

# A live case asks twice a second about every contact, and their counts seldom change.
_kept = lru_cache(maxsize=4096)


class Exposure(NamedTuple):
    """How many events were found, in how many minutes summed over the contacts."""

    events: int
    contact_min: float


def count_interval(counts: Floats) -> tuple[Floats, Floats]:
    """Return Garwood's lower and upper 95% limits on the expected value of each count."""
    low = np.where(counts > 0, special.gammaincinv(np.maximum(counts, 1), _LOWER_QUANTILE), 0.0)
    high = special.gammaincinv(counts + 1, _UPPER_QUANTILE)
    return low, high.astype(np.float64)


def rate_of(count: int, clean_min: float) -> Rate:
    """Return the rate of so many events in so many minutes, with its interval."""
    lowest, highest = _interval_of(count)
    ci = lowest / clean_min, highest / clean_min
    return Rate(count=count, rate_per_min=count / clean_min, clean_min=clean_min, ci=ci)


@_kept
def _interval_of(count: int) -> tuple[float, float]:
    lowest, highest = count_interval(np.array(float(count)))
    return float(lowest), float(highest)


@_kept
def most_expected(count: int) -> float:
    """Return the one-sided 95% upper limit on the expected value of a count. For 0 it is 3."""
    return float(special.gammaincinv(count + 1, _ONE_SIDED_QUANTILE))


def rate_ratio(earlier: Exposure, later: Exposure) -> RateRatio:
    """Return the later rate over the earlier. With no earlier event, it has no upper limit.

    Given the total of two Poisson counts, the later one is binomial. The limits on its share of
    the total are Clopper and Pearson's.
    """

    def ratio_at(later_share: float) -> float:
        return time_ratio * later_share / (1 - later_share)

    time_ratio = earlier.contact_min / later.contact_min
    ratio = high = None
    low = 0.0
    if later.events:
        low = ratio_at(float(special.betaincinv(later.events, earlier.events + 1, _LOWER_QUANTILE)))
    if earlier.events:
        high = ratio_at(
            float(special.betaincinv(later.events + 1, earlier.events, _UPPER_QUANTILE))
        )
        ratio = time_ratio * later.events / earlier.events
    return RateRatio(
        ratio,
        ci=(low, high),
        counts=(earlier.events, later.events),
        contact_min=(earlier.contact_min, later.contact_min),
    )
