"""The rule for bridged contacts: two that are shorted together, and so carry the same signal."""

import numpy as np

from processors.frames import Flags, Floats
from processors.quality.recovery import RETURN_MARGIN

# Every pair of contacts is compared, so it is done on a few rows from each of a few steps.
_STEPS_PER_DECISION = 4
_ROWS_PER_STEP = 16

# A bridged contact differs from its closest match by under this share of its own power,
_DIFFERENCE_TO_POWER = 0.002
# and by under this share of what contacts ordinarily differ from their closest match.
_DIFFERENCE_TO_ORDINARY = 0.02
# Identical contacts still differ by rounding errors, up to this share of their power.
_ROUNDING = 1e-12


class BridgeFinder:
    """Flags both contacts of each bridged pair. A decision stands until the next one is due."""

    def __init__(self, contacts: int) -> None:
        self._excerpts: list[Floats] = []
        self._bridged = np.zeros(contacts, dtype=bool)

    def push(self, filtered: Floats, has_signal: Flags) -> Flags:
        """Take one filtered step of (rows, contacts). Only those with a signal are compared."""
        row_stride = max(1, len(filtered) // _ROWS_PER_STEP)
        excerpt = filtered[::row_stride]
        self._excerpts.append(excerpt - excerpt.sum(axis=0) / len(excerpt))
        if len(self._excerpts) == _STEPS_PER_DECISION:
            samples = np.concatenate(self._excerpts).compress(has_signal, axis=1)
            self._excerpts.clear()
            margin = np.where(self._bridged[has_signal], RETURN_MARGIN, 1.0)
            self._bridged[:] = False
            self._bridged[has_signal] = is_bridged(samples, margin)
        return self._bridged


def is_bridged(samples: Floats, margin: Floats) -> Flags:
    """Flag the contacts that differ from another far less than neighbours ordinarily do.

    Args:
        samples: (rows, contacts), with no offset.
        margin: For each contact, the factor in amplitude by which its limit is widened.
    """
    products = samples.T @ samples
    power = products.diagonal().copy()
    # The power of each pair's difference, made in place.
    differences = np.multiply(products, -2, out=products)
    differences += power[:, None]
    differences += power
    np.fill_diagonal(differences, np.inf)
    closest = differences.min(axis=1)
    # The upper quartile is still an ordinary difference when most of the contacts are bridged.
    ordinary = np.sort(closest)[-1 - len(closest) // 4]
    limit = np.minimum(_DIFFERENCE_TO_POWER * power, _DIFFERENCE_TO_ORDINARY * ordinary)
    return np.asarray(closest < limit * margin**2 + _ROUNDING * power)
