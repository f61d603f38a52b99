"""Exact Poisson intervals for event rates."""

import numpy as np
from scipy import special

from processors.frames import Floats


def count_interval(counts: Floats) -> tuple[Floats, Floats]:
    """Return Garwood's 95% limits on the expected value of each count."""
    low = np.where(counts > 0, special.gammaincinv(np.maximum(counts, 1), 0.025), 0.0)
    return low, np.asarray(special.gammaincinv(counts + 1, 0.975))
