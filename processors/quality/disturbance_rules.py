"""The rules that tell what disturbs a step, from how the median contact has changed.

To add a rule, write a function like those below and give it a place in `classify`.
"""

from dataclasses import dataclass

import numpy as np

from configs.settings import QualitySettings
from processors.frames import Flags, Floats
from processors.quality.faults import Disturbance
from processors.quality.measures import lower_median

# A rise in level alone is an artifact only above this size. Below it, it may be brain activity.
_LARGE_UV = 200.0
# The signal has changed in shape, not just in gain, if roughness rose this much more than size.
_ROUGHNESS_TO_SIZE = 1.5
# Pulses touch few samples, so the median second difference is under this share of the mean.
_PULSED_MEDIAN_TO_MEAN = 0.3
_TINY_UV = 1e-30  # keeps a flat contact from dividing by zero


@dataclass(frozen=True)
class LevelChange:
    """The median contact in one step, against its usual levels.

    Attributes:
        size_uv: Its size in this step.
        size_ratio: That size over the usual size.
        roughness_ratio: Its roughness over the usual roughness.
    """

    size_uv: float
    size_ratio: float
    roughness_ratio: float


def classify(
    change: LevelChange, raw: Floats, good: Flags, settings: QualitySettings
) -> Disturbance:
    """Return what this step looks like, taken by itself.

    Args:
        change: How the median contact differs from usual.
        raw: The step as recorded: (samples, contacts) in microvolts.
        good: The contacts that have no fault.
        settings: The limits that a user can change.
    """
    if is_electrical(change, settings):
        return Disturbance.STIMULATION if is_pulsed(raw[:, good]) else Disturbance.CAUTERY
    if is_movement(change, settings):
        return Disturbance.MOVEMENT
    if is_suppressed(change, settings):
        return Disturbance.SUPPRESSION
    return Disturbance.NONE


def is_electrical(change: LevelChange, settings: QualitySettings) -> bool:
    """Tell whether the signal is far rougher than usual, as under cautery or stimulation."""
    is_rough = change.roughness_ratio > settings.artifact_ratio
    has_changed_shape = change.roughness_ratio > _ROUGHNESS_TO_SIZE * change.size_ratio
    is_large = change.size_uv > _LARGE_UV
    return is_rough and (has_changed_shape or is_large)


def is_pulsed(raw: Floats) -> bool:
    """Tell whether the roughness comes in pulses. It takes raw samples, because the notches ring."""
    bends = np.abs(np.diff(raw, 2, axis=0)) + _TINY_UV
    median_to_mean = np.median(bends, axis=0) / bends.mean(axis=0)
    return bool(lower_median(median_to_mean) < _PULSED_MEDIAN_TO_MEAN)


def is_movement(change: LevelChange, settings: QualitySettings) -> bool:
    """Tell whether the signal is large, and far larger than usual."""
    return change.size_ratio > settings.artifact_ratio and change.size_uv > _LARGE_UV


def is_suppressed(change: LevelChange, settings: QualitySettings) -> bool:
    """Tell whether the signal is far smaller than usual. This setting is a ratio of amplitudes."""
    return change.size_ratio < settings.suppression_ratio
