"""The median of short arrays, on which `np.median` spends most of its time on overhead."""

import numpy as np

from processors.frames import Floats


def median(values: Floats) -> Floats:
    """Return the median along the last axis, which must hold no NaN."""
    ascending = np.sort(values)
    count = values.shape[-1]
    return (ascending[..., (count - 1) // 2] + ascending[..., count // 2]) / 2
