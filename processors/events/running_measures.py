"""The running measures of a band that detectors put thresholds on. Each trails the band by its `lag`."""

from functools import cache

import numpy as np
from scipy import signal

from processors.frames import Floats
from processors.jit import copy_values, fast_kernel


class RunningMean:
    """Mean size over the last `length` rows."""

    def __init__(self, length: int, contacts: int) -> None:
        self.lag = (length - 1) // 2
        self._recent = np.zeros((length - 1, contacts))

    def push(self, values: Floats) -> Floats:
        return _running_mean(values, self._recent, False)

    def reset(self) -> None:
        self._recent[:] = 0.0


class RunningRms(RunningMean):
    """Root mean square over the last `length` rows."""

    def push(self, values: Floats) -> Floats:
        return _running_mean(values, self._recent, True)


class LineLength(RunningMean):
    """Mean absolute change over the last `length` rows."""

    def __init__(self, length: int, contacts: int) -> None:
        super().__init__(length, contacts)
        self._change = Difference(contacts)

    def push(self, values: Floats) -> Floats:
        return super().push(self._change.push(values))

    def reset(self) -> None:
        super().reset()
        self._change.reset()


class Difference:
    """Each row less the one before."""

    def __init__(self, contacts: int) -> None:
        self._last = np.zeros((1, contacts))

    def push(self, values: Floats) -> Floats:
        change = np.diff(values, axis=0, prepend=self._last)
        self._last = values[-1:].copy()
        return change

    def reset(self) -> None:
        self._last[:] = 0.0


class Envelope:
    """The size of the analytic signal, through a Hilbert filter that is accurate from `low_hz` up."""

    def __init__(self, low_hz: float, rate_hz: float, contacts: int) -> None:
        self.lag = round(rate_hz / low_hz)
        self._recent = np.zeros((2 * self.lag, contacts))

    def push(self, values: Floats) -> Floats:
        rows = np.vstack([self._recent, values])
        self._recent = rows[len(values) :]
        turned = _hilbert_matrix(self.lag, len(values)) @ rows
        return np.asarray(np.sqrt(rows[self.lag : self.lag + len(values)] ** 2 + turned**2))

    def reset(self) -> None:
        self._recent = np.zeros_like(self._recent)


@cache
def _hilbert_matrix(lag: int, rows: int) -> Floats:
    offsets = np.arange(-lag, lag + 1)
    taps = np.where(offsets % 2, 2 / (np.pi * np.where(offsets, offsets, 1)), 0.0)
    matrix = np.zeros((rows, rows + 2 * lag))
    for row in range(rows):
        matrix[row, row : row + len(taps)] = taps * signal.windows.kaiser(len(taps), 4.0)
    return matrix


@fast_kernel
def _running_mean(values: Floats, recent: Floats, of_squares: bool) -> Floats:
    """Return the trailing RMS or mean size. `recent` holds the terms before these, and is moved on."""
    rows, contacts = values.shape
    past = len(recent)
    terms, means, total = (
        np.empty((past + rows, contacts)),
        np.empty((rows, contacts)),
        np.zeros(contacts),
    )
    for row in range(past):
        copy_values(recent[row], terms[row])
        for contact in range(contacts):
            total[contact] += recent[row, contact]
    for row in range(rows):
        now, new, old, mean = values[row], terms[past + row], terms[row], means[row]
        for contact in range(contacts):
            new[contact] = now[contact] ** 2 if of_squares else abs(now[contact])
        for contact in range(contacts):
            mean[contact] = total[contact] + new[contact]
        for contact in range(contacts):
            total[contact] = mean[contact] - old[contact]
            level = abs(mean[contact]) * (1 / (past + 1))
            mean[contact] = np.sqrt(level) if of_squares else level
    for row in range(past):
        copy_values(terms[rows + row], recent[row])
    return means
