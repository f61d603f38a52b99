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
# A peak also repeats its value, if the signal moves by few converter levels there. A rail cuts off
# a signal that was moving fast. So a repeat counts only if the signal is over this many levels away
_NEAR_LEVELS = 4.0
_NEAR_ROWS = 2  # this many rows before and after,
# or this many, as long before and after as it was held. A round peak is under 16 levels away there.
_FAR_LEVELS = 24.0
# Each repeat multiplies the odds against chance by the factor by which it passes those limits.
_MIN_LOG_ODDS = 8.0
_COARSEST_LEVEL_UV = 32.0  # so a signal that only jumps from rail to rail is not just coarse
_ROUNDING_TO_SPAN = 1e-4  # a smaller change may be a rounding error, as re-referencing leaves


@dataclass(frozen=True)
class RawFaults:
    """Which contacts break each rule."""

    flat: Flags
    counter: Flags
    saturated: Flags


def unknown_rails(contacts: int) -> Floats:
    """Return (contacts, 2) places for the lower and the upper value at which each has clipped."""
    return np.full((contacts, 2), np.nan)


def find_raw_faults(raw: Floats, rails: Floats | None = None) -> RawFaults:
    """Judge one step of (rows, contacts), before any filter.

    Args:
        raw: The step.
        rails: Where each contact has clipped before, which is brought up to date. A signal that is
            held there again need not have arrived steeply.
    """
    rails = unknown_rails(raw.shape[1]) if rails is None else rails
    flat, counter, saturated = _apply_rules(raw, rails)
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
def _is_saturated(
    samples: Floats, extremes: tuple[float, float], at_extremes: float, rails: Floats
) -> bool:
    """Tell whether the signal is held at its extremes in a way that chance does not explain."""
    enough = max(_SATURATED_MIN_SAMPLES, _SATURATED_SHARE * len(samples))
    if extremes[0] == extremes[1] or at_extremes < enough:
        return False
    level = _converter_level(samples, span=extremes[1] - extremes[0])
    log_odds = 0.0
    is_at_a_rail = False
    for side in range(2):
        of_side = _log_odds_of_rail(samples, extremes[side], level)
        if of_side > _MIN_LOG_ODDS:
            rails[side] = extremes[side]
        log_odds += of_side
        is_at_a_rail |= extremes[side] == rails[side]
    return is_at_a_rail or log_odds > _MIN_LOG_ODDS


@kernel
def _converter_level(samples: Floats, span: float) -> float:
    """Return the second smallest change between neighbouring samples, of those that are real.

    The smallest may be a seam, where pieces with different offsets were joined.
    """
    smallest = second = _COARSEST_LEVEL_UV
    for row in range(1, len(samples)):
        change = abs(samples[row] - samples[row - 1])
        if change > _ROUNDING_TO_SPAN * span:
            second = min(second, max(smallest, change))
            smallest = min(smallest, change)
    return second


@kernel
def _log_odds_of_rail(samples: Floats, extreme: float, level: float) -> float:
    """Add up the evidence of every run of samples at one extreme."""
    log_odds = 0.0
    unrepeated = 1  # one sample has to be the extreme
    held = 0
    for stop in range(len(samples) + 1):
        if stop < len(samples) and samples[stop] == extreme:
            held += 1
        elif held:
            near = sum(_distances_around(samples, stop - held, stop, _NEAR_ROWS)) / 2
            far = min(_distances_around(samples, stop - held, stop, held))
            steepness = max(near / _NEAR_LEVELS, far / _FAR_LEVELS) / level
            log_odds += (held - unrepeated) * np.log(max(steepness, 1.0))
            held = unrepeated = 0
    return log_odds


@kernel
def _distances_around(samples: Floats, start: int, stop: int, rows: int) -> tuple[float, float]:
    """Return how far from a run's value the signal is, so many rows before it and after it.

    If the run touches an edge of the step, its other side stands for both.
    """
    before = abs(samples[max(start - rows, 0)] - samples[start])
    after = abs(samples[min(stop + rows, len(samples)) - 1] - samples[start])
    return (before if start > 0 else after), (after if stop < len(samples) else before)


@kernel
def _apply_rules(raw: Floats, rails: Floats) -> tuple[Flags, Flags, Flags]:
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
            extremes = (lowest[contact], highest[contact])
            saturated[contact] = _is_saturated(
                samples, extremes, samples_at_extremes[contact], rails[contact]
            )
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
