"""Running measures of a band, for a rule to put its threshold on.

Each takes a step of (rows, contacts) and returns the same shape. `lag` is the number of rows by
which the result trails the input, and `reset` forgets the earlier steps.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal

from processors.frames import Floats
from processors.jit import copy_values, fast_kernel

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
        joined = np.vstack([self._recent, values])
        self._recent = joined[rows:]
        real = joined[self.lag : self.lag + rows]
        imaginary = _hilbert_matrix(_HilbertSize(self.lag, rows)) @ joined
        return np.asarray(np.sqrt(real**2 + imaginary**2))

    def reset(self) -> None:
        self._recent = np.zeros_like(self._recent)


@dataclass(frozen=True)
class _HilbertSize:
    """A filter that reaches `lag` rows to either side, for a step of `rows`."""

    lag: int
    rows: int


@cache
def _hilbert_matrix(size: _HilbertSize) -> Floats:
    """Return the filter as a matrix, so that one product applies it to every contact."""
    offsets = np.arange(-size.lag, size.lag + 1)
    is_odd = offsets % 2 == 1
    taps = np.zeros(len(offsets))
    taps[is_odd] = 2 / (np.pi * offsets[is_odd])
    taps *= signal.windows.kaiser(len(taps), _HILBERT_KAISER_BETA)
    matrix = np.zeros((size.rows, size.rows + 2 * size.lag))
    for row in range(size.rows):
        matrix[row, row : row + len(taps)] = taps
    return matrix


@fast_kernel
def _running_mean(values: Floats, recent: Floats, as_rms: bool) -> Floats:
    """Return the trailing RMS, or the trailing mean absolute value.

    `recent` holds the terms (squares or absolute values) of the rows before these. It is updated
    for the next call.
    """
    rows, contacts = values.shape
    past_rows = len(recent)
    terms = np.empty((past_rows + rows, contacts))
    means = np.empty((rows, contacts))
    total = np.zeros(contacts)
    for row in range(past_rows):
        copy_values(recent[row], terms[row])
        for contact in range(contacts):
            total[contact] += recent[row, contact]
    for row in range(rows):
        current = values[row]
        entering = terms[past_rows + row]
        leaving = terms[row]
        mean = means[row]
        for contact in range(contacts):
            entering[contact] = current[contact] ** 2 if as_rms else abs(current[contact])
        for contact in range(contacts):
            mean[contact] = total[contact] + entering[contact]
        for contact in range(contacts):
            total[contact] = mean[contact] - leaving[contact]
            # Rounding can leave a running sum just below zero.
            level = abs(mean[contact]) * (1 / (past_rows + 1))
            mean[contact] = np.sqrt(level) if as_rms else level
    for row in range(past_rows):
        copy_values(terms[rows + row], recent[row])
    return means
