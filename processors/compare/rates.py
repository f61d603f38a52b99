"""Exact Poisson intervals for event rates."""

import numpy as np
from scipy import special

from processors.frames import Floats
from processors.summary import RateRatio


def count_interval(counts: Floats) -> tuple[Floats, Floats]:
    """Return Garwood's 95% limits on the expected value of each count."""
    low = np.where(counts > 0, special.gammaincinv(np.maximum(counts, 1), 0.025), 0.0)
    return low, np.asarray(special.gammaincinv(counts + 1, 0.975))


def rate_ratio(counts: tuple[int, int], minutes: tuple[float, float]) -> RateRatio:
    """Compare two Poisson rates. Given their total, the later count is binomial (Clopper-Pearson)."""
    earlier, later = counts
    scale = minutes[0] / minutes[1]
    low = float(special.betaincinv(later, earlier + 1, 0.025)) if later else 0.0
    high = float(special.betaincinv(later + 1, earlier, 0.975)) if earlier else 1.0
    interval = scale * low / (1 - low), scale * high / (1 - high) if earlier else None
    return RateRatio(scale * later / earlier if earlier else None, interval, counts, minutes)
