"""Running measures of a band, for a rule to put its threshold on.

Each takes a step of (rows, contacts) and returns the same shape. `lag` is the number of rows by
which the result trails the input, and `reset` forgets the earlier steps.
"""

from functools import cache

import numpy as np

from processors.frames import Floats
from processors.jit import copy_values, kernel

_HILBERT_KAISER_BETA = 4.0  # the shape of the window that tapers the Hilbert filter


class RunningMean:
    """Mean absolute value over the last `length` rows."""

    def __init__(self, length: int, contacts: int) -> None:
        self.lag = (length - 1) // 2
        self._recent = np.zeros((length - 1, contacts))

    def push(self, values: Floats) -> Floats:
        return _running_mean(values, self._recent, as_rms=False)

    def reset(self) -> None:
        self._recent[:] = 0.0


class RunningRms(RunningMean):
    """Root mean square over the last `length` rows."""

    def push(self, values: Floats) -> Floats:
        return _running_mean(values, self._recent, as_rms=True)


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
        rows = len(values)
        joined = np.concatenate([self._recent, values])
        self._recent = joined[rows:]
        real = joined[self.lag : self.lag + rows]
        imaginary = _hilbert_matrix(self.lag, rows) @ joined
        return np.asarray(np.sqrt(real**2 + imaginary**2))

    def reset(self) -> None:
        self._recent = np.zeros_like(self._recent)


@cache
def _hilbert_matrix(lag: int, rows: int) -> Floats:
    """Return the filter as a matrix, so that one product applies it to every contact.

    It reaches `lag` rows to either side, and is for a step of `rows`.
    """
    offsets = np.arange(-lag, lag + 1)
    is_odd = offsets % 2 == 1
    taps = np.zeros(len(offsets))
    taps[is_odd] = 2 / (np.pi * offsets[is_odd])
    taps *= np.kaiser(len(taps), _HILBERT_KAISER_BETA)
    matrix = np.zeros((rows, rows + 2 * lag))
    for row in range(rows):
        matrix[row, row : row + len(taps)] = taps
    return matrix


@kernel
def _running_mean(values: Floats, recent: Floats, as_rms: bool) -> Floats:
    """Return the trailing RMS, or the trailing mean absolute value.

    `recent` holds the rows before these. It is updated for the next call.
    """
    rows, contacts = values.shape
    past_rows = len(recent)
    share = 1 / (past_rows + 1)
    means = np.empty((rows, contacts))
    total = np.zeros(contacts)
    for row in range(past_rows):
        for contact in range(contacts):
            total[contact] += _term(recent[row, contact], as_rms)
    for row in range(rows):
        leaving = recent[row] if row < past_rows else values[row - past_rows]
        for contact in range(contacts):
            window = total[contact] + _term(values[row, contact], as_rms)
            total[contact] = window - _term(leaving[contact], as_rms)
            level = abs(window) * share  # rounding can leave a running sum just below zero
            means[row, contact] = np.sqrt(level) if as_rms else level
    for row in range(rows, rows + past_rows):
        staying = recent[row] if row < past_rows else values[row - past_rows]
        copy_values(staying, recent[row - rows])
    return means


@kernel
def _term(value: float, as_rms: bool) -> float:
    return value * value if as_rms else abs(value)
