"""The levels of one step on each contact, which the quality rules compare."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processors.frames import STEP_S, Flags, Floats, Layout
from processors.jit import kernel


@dataclass(frozen=True)
class Levels:
    """Root mean squares for each contact, in microvolts.

    Attributes:
        size: Of the signal about its mean.
        slope: Of its first difference.
        roughness: Of its second difference. Brain activity is smooth, so this is mostly noise.
    """

    size: Floats
    slope: Floats
    roughness: Floats


def levels_of(samples: Floats) -> Levels:
    """Measure one step of (rows, contacts) in microvolts."""
    size, slope, roughness = _root_mean_squares(samples)
    return Levels(size, slope, roughness)


def lower_median(values: Floats) -> Floats:
    """Return the lower median along the last axis. It takes a majority of the values to raise it."""
    return np.asarray(np.sort(values)[..., (values.shape[-1] - 1) // 2])


def medians_among(levels: Floats, contacts: Flags) -> Floats:
    """Return the lower median over some contacts, for each row of (measures, contacts)."""
    chosen = levels.compress(contacts, axis=1)
    chosen.sort()
    return chosen[:, (chosen.shape[1] - 1) // 2]


class MainsMeter:
    """Measures the mains in a step of raw signal, which must have exactly `rows` rows."""

    def __init__(self, layout: Layout, mains_hz: Sequence[float]) -> None:
        self.rows = layout.rows(STEP_S) * layout.stride
        time_s = np.arange(self.rows) / layout.source_rate_hz
        phases = 2 * np.pi * np.outer(mains_hz, time_s)
        waves = np.vstack([np.cos(phases), np.sin(phases)])
        taper = np.hanning(self.rows)
        probes = waves * taper * np.sqrt(2) / taper.sum()
        # Raw signal can have a large offset, and a probe with no mean does not respond to it.
        self._probes = probes - probes.mean(axis=1, keepdims=True)

    def measure(self, raw: Floats) -> Floats:
        """Return each contact's root mean square at the mains frequencies, in microvolts."""
        return root_sum_of_squares(_responses(self._probes, raw))


@kernel
def root_sum_of_squares(values: Floats) -> Floats:
    """Return the length of each column."""
    rows, columns = values.shape
    sums = np.zeros(columns)
    for row in range(rows):
        for column in range(columns):
            sums[column] += values[row, column] ** 2
    for column in range(columns):
        sums[column] = np.sqrt(sums[column])
    return sums


@kernel
def _responses(probes: Floats, raw: Floats) -> Floats:
    """Return `probes @ raw`. For so few probes BLAS is slower, and NumPy warns of an infinite sample."""
    rows, contacts = raw.shape
    responses = np.zeros((len(probes), contacts))
    for row in range(rows):
        for probe in range(len(probes)):
            weight = probes[probe, row]
            for contact in range(contacts):
                responses[probe, contact] += weight * raw[row, contact]
    return responses


@kernel
def _root_mean_squares(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """Return size, slope and roughness. All three start at the third row, as roughness must."""
    rows, contacts = samples.shape
    total = np.zeros(contacts)
    size = np.zeros(contacts)
    slope = np.zeros(contacts)
    roughness = np.zeros(contacts)
    for row in range(2, rows):
        current = samples[row]
        previous = samples[row - 1]
        earlier = samples[row - 2]
        for contact in range(contacts):
            total[contact] += current[contact]
            size[contact] += current[contact] ** 2
        for contact in range(contacts):
            slope[contact] += (current[contact] - previous[contact]) ** 2
            roughness[contact] += (current[contact] - 2 * previous[contact] + earlier[contact]) ** 2

    count = max(rows - 2, 1)
    for contact in range(contacts):
        squares_about_mean = max(size[contact] - total[contact] ** 2 / count, 0.0)
        size[contact] = np.sqrt(squares_about_mean / count)
        slope[contact] = np.sqrt(slope[contact] / count)
        roughness[contact] = np.sqrt(roughness[contact] / count)
    return size, slope, roughness
