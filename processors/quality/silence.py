"""Recognise steps in which no contact holds more than the amplifier's own noise.

Each contact then looks like a shorted input. But when all do at once, it is more likely that the
cortex is deeply suppressed, so for a while that is held against the step and not the contacts.
"""

import numpy as np

from processors.frames import STEP_S, Flags
from processors.quality.connection import is_amplifier_sized
from processors.quality.faults import Disturbance
from processors.quality.measured_step import MeasuredStep
from processors.quality.measures import lower_median

MAX_SILENT_TILT = 6.0  # twice that of an unused input, because this goes by one step
_MAX_OTHER_CONTACTS = 1  # such as an ECG that is not named as one
# Silence that goes on for longer means that nothing is connected.
_LONGEST_AT_OPENING_STEPS = round(10.0 / STEP_S)
_LONGEST_STEPS = round(60.0 / STEP_S)


class SilenceFinder:
    """Follows how long the silence has lasted."""

    def __init__(self) -> None:
        self._silent_steps = 0
        self._has_heard_signal = False

    def push(self, step: MeasuredStep, good: Flags) -> Disturbance:
        """Return what the step is left out for, if it is silent."""
        if not _is_silent(step, good):
            self._silent_steps = 0
            self._has_heard_signal = True
            return Disturbance.NONE
        self._silent_steps += 1
        if self._has_heard_signal:
            cause, longest_steps = Disturbance.SUPPRESSION, _LONGEST_STEPS
        else:  # the electrodes may simply not be plugged in yet
            cause, longest_steps = Disturbance.NO_CONTACTS, _LONGEST_AT_OPENING_STEPS
        return cause if self._silent_steps <= longest_steps else Disturbance.NONE


def _is_silent(step: MeasuredStep, good: Flags) -> bool:
    if step.bands is None:
        return False
    others = np.count_nonzero(~is_amplifier_sized(step.levels.size[good]))
    if 2 * others >= np.count_nonzero(good):
        return False
    return bool(
        others <= _MAX_OTHER_CONTACTS and lower_median(step.bands.tilt[good]) < MAX_SILENT_TILT
    )
