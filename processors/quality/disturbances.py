"""Follow artifacts and suppression over time. They reach most contacts at once."""

import numpy as np

from configs.settings import QualitySettings
from processors.frames import STEP_S, Flags, Floats
from processors.quality.disturbance_rules import LevelChange, classify
from processors.quality.faults import Disturbance
from processors.quality.measures import Levels, lower_median

_MIN_CONTACTS = 2  # on one contact, a disturbance cannot be told from an event of the tissue

# The usual levels come from the last undisturbed steps: at most and at least this many.
_USUAL_STEPS = round(30.0 / STEP_S)
_MIN_USUAL_STEPS = 3
# A high quantile, so that the bursts set the standard even if most of the time is suppressed.
_USUAL_QUANTILE = 0.85

_MIN_SUPPRESSION_STEPS = round(0.5 / STEP_S)  # a shorter lull is not left out
_MOVEMENT_RECOVERY_FACTOR = 2  # the high-pass rings for longer after a slow swing

# What goes on for longer than this is the new normal, such as a change of gain.
_LONGEST_ARTIFACT_STEPS = round(60.0 / STEP_S)
_LONGEST_SUPPRESSION_STEPS = round(20.0 / STEP_S)


class Disturbances:
    """Says of each step whether it is disturbed, or still recovering from an artifact."""

    def __init__(self, settings: QualitySettings) -> None:
        self._settings = settings
        self._usual = _UsualLevels()
        self._artifact = Disturbance.NONE
        self._artifact_steps_left = 0
        self._suppressed_steps = 0
        self._disturbed_steps = 0

    def push(self, raw: Floats, levels: Levels, good: Flags) -> Disturbance:
        """Judge one step.

        Args:
            raw: The step as recorded: (samples, contacts) in microvolts.
            levels: The levels of the filtered step.
            good: The contacts that have no fault.
        """
        if not self._settings.enabled or good.sum() < _MIN_CONTACTS:
            return Disturbance.NONE
        size_uv = float(lower_median(levels.size[good]))
        roughness_uv = float(lower_median(levels.roughness[good]))
        if not size_uv > 0:
            return Disturbance.NONE

        seen = Disturbance.NONE
        if self._usual.is_known:
            change = self._usual.compare(size_uv, roughness_uv)
            seen = classify(change, raw, good, self._settings)
        decision = self._decide(seen)
        self._accept_new_normal(seen)
        if seen is Disturbance.NONE and decision is Disturbance.NONE:
            self._usual.add(size_uv, roughness_uv)
        return decision

    def _decide(self, seen: Disturbance) -> Disturbance:
        """Move on by one step. An artifact counts until its recovery ends, suppression once it lasts."""
        if seen is Disturbance.SUPPRESSION:
            self._suppressed_steps += 1
        else:
            self._suppressed_steps = 0
            if seen is not Disturbance.NONE:
                self._start_or_extend_artifact(seen)

        if self._artifact_steps_left > 0:
            self._artifact_steps_left -= 1
            return self._artifact
        if self._suppressed_steps >= _MIN_SUPPRESSION_STEPS:
            return Disturbance.SUPPRESSION
        return Disturbance.NONE

    def _start_or_extend_artifact(self, seen: Disturbance) -> None:
        is_new = self._artifact_steps_left == 0
        # The edge of a burst of cautery, alone in its step, looks like a pulse.
        was_misnamed = self._artifact is Disturbance.STIMULATION and seen is Disturbance.CAUTERY
        if is_new or was_misnamed:
            self._artifact = seen

        recovery_s = self._settings.recovery_s
        if seen is Disturbance.MOVEMENT:
            recovery_s *= _MOVEMENT_RECOVERY_FACTOR
        steps_with_this_one = 1 + round(recovery_s / STEP_S)
        self._artifact_steps_left = max(self._artifact_steps_left, steps_with_this_one)

    def _accept_new_normal(self, seen: Disturbance) -> None:
        """Forget the usual levels once the signal has been disturbed for too long without a break."""
        if seen is Disturbance.NONE:
            self._disturbed_steps = 0
            return
        self._disturbed_steps += 1
        is_suppression = seen is Disturbance.SUPPRESSION
        longest_steps = _LONGEST_SUPPRESSION_STEPS if is_suppression else _LONGEST_ARTIFACT_STEPS
        if self._disturbed_steps > longest_steps:
            self._usual.forget()


class _UsualLevels:
    """The median contact's size and roughness in the last undisturbed steps."""

    def __init__(self) -> None:
        self._sizes_uv = np.zeros(_USUAL_STEPS)
        self._roughnesses_uv = np.zeros(_USUAL_STEPS)
        self._steps = 0

    @property
    def is_known(self) -> bool:
        return self._steps >= _MIN_USUAL_STEPS

    def add(self, size_uv: float, roughness_uv: float) -> None:
        slot = self._steps % _USUAL_STEPS
        self._sizes_uv[slot] = size_uv
        self._roughnesses_uv[slot] = roughness_uv
        self._steps += 1

    def forget(self) -> None:
        self._steps = 0

    def compare(self, size_uv: float, roughness_uv: float) -> LevelChange:
        count = min(self._steps, _USUAL_STEPS)
        rank = int(_USUAL_QUANTILE * count)
        usual_size_uv = np.sort(self._sizes_uv[:count])[rank]
        usual_roughness_uv = np.sort(self._roughnesses_uv[:count])[rank]
        return LevelChange(size_uv, size_uv / usual_size_uv, roughness_uv / usual_roughness_uv)
