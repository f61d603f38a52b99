"""Tell a seizure from the artifacts that are as large and as sudden.

Cautery, stimulation and movement have one source, so every contact picks up the same waveform. In a
seizure each contact has a discharge of its own, whose spectrum still falls as brain signal's does.
"""

import numpy as np

from processors.frames import STEP_S, Flags, Floats
from processors.quality.discharge_shape import has_waves
from processors.quality.disturbance_rules import MedianContact, is_jolt, is_pulsed
from processors.quality.measured_step import MeasuredStep
from processors.quality.measures import lower_median

_MIN_TILT = 3.0  # noise has 1
_MIN_SLOW_TO_SIZE = 0.3
_MIN_SHARE_WITH_WAVES = 0.5  # of the contacts
# Leads can also swing each in its own way, but that leaves the signal about as smooth as it was.
_MIN_ROUGHNESS_RISE = 2.0
_MAX_TILT_AT_ONSET = 10_000.0
_MAX_SIZE_AT_ONSET_UV = 800.0  # a seizure takes time to grow larger

# One waveform explains less than this share of the median contact's slope,
_MAX_SHARED = 0.8
# or than this, within so many steps of one that passed for a seizure.
_MAX_SHARED_UNDER_WAY = 0.95
_UNDER_WAY_STEPS = round(2.0 / STEP_S)
_REFINEMENTS = 4  # of that waveform. One that dominates is found in two


class WidespreadSeizureFinder:
    """Looks again at the steps that were taken for an artifact on most contacts."""

    def __init__(self) -> None:
        self._under_way_steps = 0

    def push(
        self, step: MeasuredStep, good: Flags, median: MedianContact, is_suspect: bool
    ) -> bool:
        """Take every step, and tell whether one that `is_suspect` holds a seizure."""
        self._under_way_steps = max(self._under_way_steps - 1, 0)
        if not is_suspect:
            return False
        limit = _MAX_SHARED_UNDER_WAY if self._under_way_steps else _MAX_SHARED
        is_seizure = (
            self._has_its_spectrum(step, good, median)
            and (self._under_way_steps > 0 or median.size_uv < _MAX_SIZE_AT_ONSET_UV)
            and np.mean(has_waves(step.filtered[:, good])) >= _MIN_SHARE_WITH_WAVES
            and _shared_by_median_contact(np.diff(step.filtered[:, good], axis=0)) < limit
            and not (is_pulsed(step.raw[:, good]) and is_jolt(step.raw[:, good]))
        )
        self._under_way_steps = _UNDER_WAY_STEPS if is_seizure else 0
        return bool(is_seizure)

    def _has_its_spectrum(self, step: MeasuredStep, good: Flags, median: MedianContact) -> bool:
        if median.roughness_ratio < _MIN_ROUGHNESS_RISE:
            return False
        if step.bands is None:
            return not median.is_white
        tilt = float(lower_median(step.bands.tilt[good]))
        if tilt > _MAX_TILT_AT_ONSET and not self._under_way_steps:
            return False
        return tilt > _MIN_TILT and median.slow_uv > _MIN_SLOW_TO_SIZE * median.size_uv


def _shared_by_median_contact(samples: Floats) -> float:
    """Return the share of the median contact's power that the commonest waveform explains.

    That is the first principal component, with every contact given the same weight. Power
    iteration finds it in a fraction of the time of a full decomposition.
    """
    lengths = np.linalg.norm(samples, axis=0)
    shapes = samples / np.where(lengths > 0, lengths, 1.0)
    correlations = shapes.T @ shapes
    weights = correlations[np.abs(correlations).sum(axis=0).argmax()]
    for _ in range(_REFINEMENTS):
        weights = correlations @ weights
    waveform = shapes @ weights
    return float(np.median((waveform @ shapes) ** 2) / (waveform @ waveform))
