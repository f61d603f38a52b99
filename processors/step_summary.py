"""Summarise a step on each contact in one pass. numpy takes a slow pass for each statistic."""

import numpy as np

from processors.frames import Floats
from processors.jit import kernel


@kernel
def summarise_step(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each contact's mean absolute value, mean square and largest absolute value.

    Args:
        values: (rows, contacts), with at least one row. A NaN makes all three NaN for its contact.
    """
    rows, contacts = values.shape
    means = np.zeros(contacts)
    powers = np.zeros(contacts)
    largest = np.zeros(contacts)
    for row in range(rows):
        for contact in range(contacts):
            size = abs(values[row, contact])
            means[contact] += size
            powers[contact] += size * size
            largest[contact] = max(largest[contact], size)
    for contact in range(contacts):
        means[contact] /= rows
        powers[contact] /= rows
        if np.isnan(means[contact]):
            largest[contact] = np.nan
    return means, powers, largest
