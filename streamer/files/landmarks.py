"""Place times from a recording's own clock on its time axis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from configs.limits import MAX_SAMPLE_INDEX


@dataclass(frozen=True)
class Landmarks:
    """Times, in rising order, whose sample indices are known.

    Any other time is measured from the landmark before it, so a clock's drift does not add up.
    """

    times_s: NDArray[np.float64]
    samples: NDArray[np.int64]
    rate_hz: float

    def sample_at(self, time_s: float) -> int:
        """Return the index of the sample at a time, which may lie outside the recording."""
        index = max(int(np.searchsorted(self.times_s, time_s, side="right")) - 1, 0)
        later = (float(time_s) - float(self.times_s[index])) * self.rate_hz
        return int(self.samples[index]) + round(
            max(min(later, MAX_SAMPLE_INDEX), -MAX_SAMPLE_INDEX)
        )
