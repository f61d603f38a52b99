"""The last few values of many measures, kept sorted, for their running medians."""

import numpy as np

from processors.frames import Floats
from processors.jit import kernel


class SortedWindow:
    """Holds the last `steps` values of each measure on each contact."""

    def __init__(self, steps: int, measures: int, contacts: int) -> None:
        # NaN sorts last, so it also serves for the places that are still empty.
        self._by_age = np.full((steps, measures * contacts), np.nan)
        self._ascending = self._by_age.copy()
        self._by_measure = self._ascending.reshape(steps, measures, contacts)
        self._pushes = 0

    def push(self, values: Floats) -> Floats:
        """Take (measures, contacts), and return (steps so far, measures, contacts), lowest first.

        The next push overwrites the result.
        """
        oldest = self._by_age[self._pushes % len(self._by_age)]
        newest = values.ravel()
        _replace_in_order(self._ascending, oldest, newest)
        oldest[:] = newest
        self._pushes += 1
        return self._by_measure[: self._pushes]


@kernel
def _replace_in_order(ascending: Floats, leaving: Floats, coming: Floats) -> None:
    """In each sorted column, replace one value by another, and keep the column sorted."""
    ranks, columns = ascending.shape
    for rank in range(ranks - 1):  # close the gap, which frees the last rank
        here, above = ascending[rank], ascending[rank + 1]
        for column in range(columns):
            value, next_value = here[column], above[column]
            stays = (value < leaving[column]) | (np.isnan(leaving[column]) & (not np.isnan(value)))
            here[column] = value if stays else next_value
    for column in range(columns):
        ascending[ranks - 1, column] = coming[column]
    for rank in range(ranks - 1, 0, -1):  # let the new value sink from there
        below, here = ascending[rank - 1], ascending[rank]
        for column in range(columns):
            lower, upper = below[column], here[column]
            sinks = (upper < lower) | np.isnan(lower)
            below[column] = upper if sinks else lower
            here[column] = lower if sinks else upper
