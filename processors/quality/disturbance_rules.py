"""The rules that tell which artifact a step has, from the median contact.

To add a rule, write a function like those below and give it a place in `classify`.
"""

from dataclasses import dataclass

import numpy as np

from configs.settings import QualitySettings
from processors.frames import STEP_S, Flags, Floats
from processors.quality.faults import Disturbance
from processors.quality.measures import lower_median

# A rise in level alone is an artifact only above this size. Below it, it may be brain activity.
_LARGE_UV = 200.0
# The signal has changed in shape, not just in gain, if roughness rose this much more than size.
_ROUGHNESS_TO_SIZE = 1.5
# Pulses touch few samples, so the median second difference is under this share of the mean.
_PULSED_MEDIAN_TO_MEAN = 0.3
# A jolt covers this share of its height in so short a time, which no discharge does,
_JOLT_SHARE = 0.5
_JOLT_RISE_S = 0.005
# and still has that share for most of this time, which no pulse does.
_JOLT_HOLD_S = 0.02
_MIN_JOLT_HOLD_ROWS = 3
# White noise is 2.4 times as rough as it is large. Brain signal is less rough than large.
_WHITE_ROUGHNESS_TO_SIZE = 1.5

# A discharge makes the median contact this many times its usual size, but no more than this,
_DISCHARGE_RISE = 3.0
_MAX_DISCHARGE_UV = 600.0
# and lies mostly in the slow band: neither below it, as movement does, nor above it.
_DISCHARGE_SLOW_TO_SIZE = 0.5
_DISCHARGE_FAST_TO_SLOW = 0.5

_TINY_UV = 1e-30  # keeps a flat contact from dividing by zero


@dataclass(frozen=True)
class MedianContact:
    """The median good contact in one step. Levels are in microvolts.

    Attributes:
        slow_uv: Its level in the slow band, or NaN if the sampling rate is too low for the bands.
        fast_uv: The same in the fast band.
        size_ratio: Its size over the usual size, or NaN while that is not known.
        roughness_ratio: The same for its roughness.
    """

    size_uv: float
    roughness_uv: float
    slow_uv: float
    fast_uv: float
    size_ratio: float
    roughness_ratio: float

    @property
    def is_white(self) -> bool:
        return self.roughness_uv > _WHITE_ROUGHNESS_TO_SIZE * self.size_uv

    @property
    def is_loud_and_white(self) -> bool:
        return self.is_white and self.size_uv > _LARGE_UV


def classify(
    median: MedianContact,
    raw: Floats,
    has_muscle: bool,
    settings: QualitySettings,
    good: Flags | slice = slice(None),
) -> Disturbance:
    """Return the artifact that this step looks like, taken by itself.

    Args:
        median: The median contact, and how it differs from usual.
        raw: The step as recorded: (samples, contacts) in microvolts.
        has_muscle: Whether the step has been found to hold muscle. So does some interference.
        settings: The limits that a user can change.
        good: The contacts of `raw` to go by.
    """
    is_electric = is_electrical(median, settings)
    if is_electric and is_pulsed(raw[:, good]):
        return Disturbance.MOVEMENT if is_jolt(raw[:, good]) else Disturbance.STIMULATION
    if has_muscle and not median.is_loud_and_white:
        return Disturbance.MUSCLE
    if is_electric:
        return Disturbance.CAUTERY
    if is_movement(median, settings):
        return Disturbance.MOVEMENT
    return Disturbance.NONE


def is_electrical(median: MedianContact, settings: QualitySettings) -> bool:
    """Tell whether the signal is far rougher than usual, or than any brain signal is."""
    if median.is_loud_and_white:  # known even if the recording opens with it
        return True
    is_large = median.size_uv > _LARGE_UV
    is_rough = median.roughness_ratio > settings.artifact_ratio
    has_changed_shape = median.roughness_ratio > _ROUGHNESS_TO_SIZE * median.size_ratio
    return is_rough and (has_changed_shape or is_large) and not is_discharge(median)


def is_discharge(median: MedianContact) -> bool:
    """Tell whether a rise looks like spikes or a seizure on most contacts: sharp, but still steep."""
    return (
        median.size_ratio > _DISCHARGE_RISE
        and median.size_uv < _MAX_DISCHARGE_UV
        and median.slow_uv > _DISCHARGE_SLOW_TO_SIZE * median.size_uv
        and median.fast_uv < _DISCHARGE_FAST_TO_SLOW * median.slow_uv
    )


def is_pulsed(raw: Floats) -> bool:
    """Tell whether the roughness comes in pulses. It takes raw samples, because the notches ring."""
    bends = np.abs(np.diff(raw, 2, axis=0)) + _TINY_UV
    median_to_mean = np.median(bends, axis=0) / bends.mean(axis=0)
    return bool(lower_median(median_to_mean) < _PULSED_MEDIAN_TO_MEAN)


def is_jolt(raw: Floats) -> bool:
    """Tell whether the median contact jumps to another level and stays, as when leads are knocked."""
    rate_hz = len(raw) / STEP_S
    rise_rows = max(1, round(_JOLT_RISE_S * rate_hz))
    hold_rows = max(_MIN_JOLT_HOLD_ROWS, round(_JOLT_HOLD_S * rate_hz))
    changes = np.abs(raw[rise_rows:] - raw[:-rise_rows])
    start = int(changes.sum(axis=1).argmax())
    stop = start + rise_rows
    before, after = raw[max(start - hold_rows, 0) : start + 1], raw[stop : stop + hold_rows]
    if 2 * len(after) < hold_rows:  # the step ends too soon to tell
        return False
    height = np.ptp(raw[max(start - hold_rows, 0) : stop + hold_rows], axis=0) + _TINY_UV
    shift = np.abs(np.median(after, axis=0) - np.median(before, axis=0))
    return bool(np.median(np.minimum(changes[start], shift) / height) > _JOLT_SHARE)


def is_movement(median: MedianContact, settings: QualitySettings) -> bool:
    """Tell whether the signal is large, and far larger than usual."""
    is_swing = median.size_ratio > settings.artifact_ratio and median.size_uv > _LARGE_UV
    return is_swing and not is_discharge(median)
