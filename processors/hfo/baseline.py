"""Background statistics for thresholds, from trailing clean signal."""

import numpy as np

from processors.frames import Flags, Floats
from processors.jit import kernel

# A step with more than this times the median power holds an event, and is left out.
_LOUD = 2.0


class Baseline:
    """The mean and SD of some per-contact signals over their last clean steps."""

    def __init__(self, steps: int, signals: int, contacts: int) -> None:
        self._moments = np.full((contacts, steps, signals, 2), np.nan)
        self.steps = 0

    def add(self, moments: Floats, good: Flags) -> None:
        """Take one step's (signals, 2, contacts) means and mean squares."""
        slot = self.steps % self._moments.shape[1]
        self._moments[:, slot] = np.where(good, moments, np.nan).transpose(2, 0, 1)
        self.steps += 1

    def mean_and_sd(self, min_steps: int) -> tuple[Floats, Floats]:
        """Return each as (signals, contacts), NaN for a contact with too little history."""
        pooled = _pool_quiet_steps(self._moments, min_steps)
        mean = pooled[:, 0]
        return mean, np.sqrt(np.maximum(pooled[:, 1] - mean**2, 0.0))


@kernel
def _pool_quiet_steps(moments: Floats, min_steps: int) -> Floats:
    contacts, steps, signals, _ = moments.shape
    pooled = np.full((signals, 2, contacts), np.nan)
    for contact in range(contacts):
        power = moments[contact, :, 0, 1]
        known = power[power > 0]
        if len(known) < min_steps:
            continue
        limit = _LOUD * np.median(known)
        total, count = np.zeros((signals, 2)), 0
        for step in range(steps):
            if 0 < power[step] <= limit:
                count += 1
                for index in range(signals):
                    total[index, 0] += moments[contact, step, index, 0]
                    total[index, 1] += moments[contact, step, index, 1]
        for index in range(signals):
            pooled[index, 0, contact] = total[index, 0] / count
            pooled[index, 1, contact] = total[index, 1] / count
    return pooled
