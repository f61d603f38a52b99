"""A stage's values, reduced to what an effect size needs, in bounded memory."""

import math

import numpy as np

from processors.frames import Flags, Floats
from processors.jit import kernel

MAX_BINS = 512  # a minute of fragility windows, and plenty for a block bootstrap of any length


class MomentSeries:
    """Count, sum and sum of squares per contact, in time bins.

    When the bins run out, neighbours are merged. Totals stay exact and time stays in order, while
    memory and the cost of a comparison stop growing.
    """

    def __init__(self, contacts: int) -> None:
        self._bins = np.zeros((MAX_BINS, 3, contacts))
        self._rows_per_bin = 1
        self.rows = 0

    def add(self, values: Floats) -> None:
        """Take one value per contact, NaN where there is none."""
        if self.rows == MAX_BINS * self._rows_per_bin:
            self._bins[: MAX_BINS // 2] = self._bins[0::2] + self._bins[1::2]
            self._bins[MAX_BINS // 2 :] = 0.0
            self._rows_per_bin *= 2
        _add_moments(values, self._bins[self.rows // self._rows_per_bin])
        self.rows += 1

    def pooled(self, chosen: Flags) -> Floats:
        """Return (bins, 3) moments, summed over the chosen contacts."""
        bins_in_use = math.ceil(self.rows / self._rows_per_bin)
        pooled = self._bins[:bins_in_use] @ chosen.astype(np.float64)
        return np.asarray(pooled[pooled[:, 0] > 0])


@kernel
def _add_moments(values: Floats, moments: Floats) -> None:
    for contact, value in enumerate(values):
        if np.isfinite(value):
            moments[0, contact] += 1.0
            moments[1, contact] += value
            moments[2, contact] += value * value
