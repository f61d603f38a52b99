"""What one step looks like on each contact."""

from dataclasses import dataclass

import numpy as np

from processors.frames import Flags, Floats
from processors.jit import kernel

_CLIPPED_SHARE = 0.04
_CLIPPED_LEVELS = 64  # a signal that spans fewer converter levels repeats its extremes by chance


@dataclass(frozen=True)
class Levels:
    """Root mean squares in microvolts.

    `size` is of the signal about its mean, `slope` of its first difference and `roughness` of its
    second. Brain activity is smooth, so roughness mostly measures noise.
    """

    size: Floats
    slope: Floats
    roughness: Floats


def levels_of(samples: Floats) -> Levels:
    return Levels(*_levels(samples))


def middle(values: Floats) -> Floats:
    """Return the lower median along the last axis, so that it takes a majority to raise it."""
    return np.asarray(np.sort(values)[..., (values.shape[-1] - 1) // 2])


@kernel
def _levels(samples: Floats) -> Floats:
    rows, contacts = samples.shape
    sums = np.zeros((4, contacts))
    total, squares, slopes, bends = sums[3], sums[0], sums[1], sums[2]
    for row in range(2, rows):
        now, last, before = samples[row], samples[row - 1], samples[row - 2]
        for contact in range(contacts):
            total[contact] += now[contact]
            squares[contact] += now[contact] ** 2
        for contact in range(contacts):
            slopes[contact] += (now[contact] - last[contact]) ** 2
            bends[contact] += (now[contact] - 2 * last[contact] + before[contact]) ** 2
    count = max(rows - 2, 1)
    for contact in range(contacts):
        squares[contact] = max(squares[contact] - total[contact] ** 2 / count, 0.0)
        for index in range(3):
            sums[index, contact] = np.sqrt(sums[index, contact] / count)
    return sums[:3]


@kernel
def raw_shapes(raw: Floats) -> Flags:
    """Return, per contact, whether it is flat, whether it is clipped, and whether it is a counter."""
    rows, contacts = raw.shape
    low, high = raw[0].copy(), raw[0].copy()
    repeats, grain = np.zeros(contacts), np.full(contacts, np.inf)
    for row in range(1, rows):
        now = raw[row]
        for contact in range(contacts):
            low[contact] = min(low[contact], now[contact])
        for contact in range(contacts):
            high[contact] = max(high[contact], now[contact])
    for row in range(rows):
        now = raw[row]
        for contact in range(contacts):
            repeats[contact] += (now[contact] == low[contact]) | (now[contact] == high[contact])

    shapes = np.zeros((3, contacts), dtype=np.bool_)
    for contact in range(contacts):
        span = high[contact] - low[contact]
        if not span < np.inf:
            continue
        shapes[0, contact] = span == 0
        shapes[2, contact] = span > 0
        for row in range(1, rows):
            if abs((raw[row, contact] - raw[row - 1, contact]) * (rows - 1) - span) > 0.01 * span:
                shapes[2, contact] = False
                break
        if span > 0 and repeats[contact] >= max(6, _CLIPPED_SHARE * rows):
            for row in range(1, rows):
                change = abs(raw[row, contact] - raw[row - 1, contact])
                grain[contact] = min(grain[contact], change) if change else grain[contact]
            shapes[1, contact] = span > _CLIPPED_LEVELS * grain[contact] or grain[contact] == span
    return shapes
