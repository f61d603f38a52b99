"""Background statistics for thresholds, from trailing clean signal."""

import numpy as np

from processors.frames import STEP_S, Flags, Floats
from processors.jit import fast_kernel, kernel

MIN_STEPS = round(1.0 / STEP_S)
PICKS_PER_STEP = 16


class Moments:
    """The mean and SD of some per-contact signals over their last clean steps.

    A step with over `loud` times the median power of the first signal holds an event, and is left out.
    """

    def __init__(self, seconds: float, signals: int, contacts: int, loud: float = 2.0) -> None:
        self._moments = np.full((contacts, signals, 2, round(seconds / STEP_S)), np.nan)
        self._loud = loud
        self._steps = 0

    def add(self, good: Flags, *signals: Floats) -> None:
        slot = self._steps % self._moments.shape[-1]
        for index, values in enumerate(signals):
            _store_moments(values, good, self._moments, index, slot)
        self._steps += 1

    def mean_and_sd(self) -> tuple[Floats, Floats]:
        """Return each as (signals, contacts), NaN for a contact with too little history."""
        power = np.sort(self._moments[:, 0, 1])
        known = np.isfinite(power).sum(axis=1)
        limits = np.where(
            known >= MIN_STEPS, self._loud * power[np.arange(len(power)), known // 2 - 1], np.nan
        )
        mean, square = _pool_quiet_steps(self._moments, limits)
        return mean, np.sqrt(np.maximum(square - mean**2, 0.0))


class Quantiles:
    """A few values from each of the last clean steps, NaN where one is not to count."""

    def __init__(self, seconds: float, contacts: int) -> None:
        self._values = np.full(
            (contacts, round(seconds / STEP_S), PICKS_PER_STEP), np.nan, np.float32
        )
        self._steps = 0

    def add(self, good: Flags, picks: Floats) -> None:
        self._values[:, self._steps % self._values.shape[1]] = np.where(good, picks, np.nan).T
        self._steps += 1

    def at(self, share: float) -> Floats:
        values = np.sort(self._values.reshape(len(self._values), -1))
        known = np.isfinite(values).sum(axis=1)
        found = values[
            np.arange(len(values)), np.minimum((share * known).astype(int), values.shape[1] - 1)
        ]
        return np.where(known >= MIN_STEPS * PICKS_PER_STEP // 2, found, np.nan).astype(np.float64)


def pick_rows(rows: int) -> list[int]:
    """Return the rows of a step that `Quantiles` takes, clear of its edges."""
    return [int(rows * (0.2 + 0.6 * at / PICKS_PER_STEP)) for at in range(PICKS_PER_STEP)]


@fast_kernel
def _store_moments(values: Floats, good: Flags, moments: Floats, index: int, slot: int) -> None:
    rows, contacts = values.shape
    sums, squares = np.zeros(contacts), np.zeros(contacts)
    for row in range(rows):
        now = values[row]
        for contact in range(contacts):
            sums[contact] += abs(now[contact])
            squares[contact] += now[contact] ** 2
    for contact in range(contacts):
        usable = good[contact] and squares[contact] > 0
        moments[contact, index, 0, slot] = sums[contact] / rows if usable else np.nan
        moments[contact, index, 1, slot] = squares[contact] / rows if usable else np.nan


@kernel
def _pool_quiet_steps(moments: Floats, limits: Floats) -> Floats:
    contacts, signals, _, steps = moments.shape
    pooled = np.zeros((2, signals, contacts))
    for contact in range(contacts):
        for index in range(signals):
            mean = square = count = 0.0
            for step in range(steps):
                if moments[contact, 0, 1, step] <= limits[contact]:
                    mean += moments[contact, index, 0, step]
                    square += moments[contact, index, 1, step]
                    count += 1
            pooled[0, index, contact], pooled[1, index, contact] = mean / count, square / count
    return pooled
