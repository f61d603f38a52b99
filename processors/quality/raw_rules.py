"""The rules that judge a contact by its own raw samples in one step: flat, counter, saturated."""

from dataclasses import dataclass

import numpy as np

from processors.frames import Flags, Floats
from processors.jit import kernel

# How far each of a counter's increments may be from their mean, as a share of it.
_COUNTER_TOLERANCE = 0.01

# A saturated contact has at least this share, and this number, of its samples at its two extremes.
_SATURATED_SHARE = 0.04
_SATURATED_MIN_SAMPLES = 6
# A signal that spans no more converter levels than this repeats its extremes by chance.
_COARSE_LEVELS = 64


@dataclass(frozen=True)
class RawFaults:
    """Which contacts break each rule."""

    flat: Flags
    counter: Flags
    saturated: Flags


def find_raw_faults(raw: Floats) -> RawFaults:
    """Judge one step of (rows, contacts), before any filter."""
    flat, counter, saturated = _apply_rules(raw)
    return RawFaults(flat, counter, saturated)


@kernel
def _is_flat(span: float) -> bool:
    """Tell whether the signal does not change. `span` is its highest sample less its lowest."""
    return span == 0


@kernel
def _is_counter(samples: Floats, span: float) -> bool:
    """Tell whether the signal rises evenly, as a channel that numbers the samples does."""
    increments = len(samples) - 1
    for row in range(1, len(samples)):
        increment = samples[row] - samples[row - 1]
        if abs(increment * increments - span) > _COUNTER_TOLERANCE * span:
            return False
    return span > 0


@kernel
def _is_saturated(samples: Floats, span: float, samples_at_extremes: float) -> bool:
    """Tell whether the signal stays at its extremes more often than chance explains."""
    enough = max(_SATURATED_MIN_SAMPLES, _SATURATED_SHARE * len(samples))
    if span == 0 or samples_at_extremes < enough:
        return False
    converter_level = _smallest_change(samples)
    is_finely_resolved = span > _COARSE_LEVELS * converter_level
    jumps_between_extremes = converter_level == span
    return is_finely_resolved or jumps_between_extremes


@kernel
def _smallest_change(samples: Floats) -> float:
    """Return the smallest difference between neighbouring samples that is not zero."""
    smallest = np.inf
    for row in range(1, len(samples)):
        change = abs(samples[row] - samples[row - 1])
        if change:
            smallest = min(smallest, change)
    return smallest


@kernel
def _apply_rules(raw: Floats) -> tuple[Flags, Flags, Flags]:
    contacts = raw.shape[1]
    lowest, highest = _extremes(raw)
    samples_at_extremes = _count_at_extremes(raw, lowest, highest)
    flat = np.zeros(contacts, dtype=np.bool_)
    counter = np.zeros(contacts, dtype=np.bool_)
    saturated = np.zeros(contacts, dtype=np.bool_)
    for contact in range(contacts):
        samples = raw[:, contact]
        span = highest[contact] - lowest[contact]
        if np.isfinite(span):
            flat[contact] = _is_flat(span)
            counter[contact] = _is_counter(samples, span)
            saturated[contact] = _is_saturated(samples, span, samples_at_extremes[contact])
    return flat, counter, saturated


@kernel
def _extremes(raw: Floats) -> tuple[Floats, Floats]:
    rows, contacts = raw.shape
    lowest = raw[0].copy()
    highest = raw[0].copy()
    for row in range(1, rows):
        values = raw[row]
        for contact in range(contacts):
            lowest[contact] = min(lowest[contact], values[contact])
        for contact in range(contacts):
            highest[contact] = max(highest[contact], values[contact])
    return lowest, highest


@kernel
def _count_at_extremes(raw: Floats, lowest: Floats, highest: Floats) -> Floats:
    rows, contacts = raw.shape
    counts = np.zeros(contacts)
    for row in range(rows):
        values = raw[row]
        for contact in range(contacts):
            value = values[contact]
            counts[contact] += (value == lowest[contact]) | (value == highest[contact])
    return counts
