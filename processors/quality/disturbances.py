"""Artifacts and suppression, which reach most contacts at once."""

import numpy as np

from configs.settings import QualitySettings
from processors.frames import STEP_S, Flags, Floats
from processors.quality.faults import Disturbance
from processors.quality.measures import Levels, middle

_USUAL_STEPS = round(30.0 / STEP_S)
_MIN_USUAL_STEPS = 3
_SUPPRESSION_STEPS = round(0.5 / STEP_S)
_LARGE_UV = 200.0
# Anything that goes on for this long is the new normal, such as a change of gain.
_RELEARN_STEPS = {False: round(60.0 / STEP_S), True: round(20.0 / STEP_S)}


class Disturbances:
    """Compares the typical contact in each step with the last 30 undisturbed seconds."""

    def __init__(self, settings: QualitySettings) -> None:
        self._settings = settings
        self._usual = np.zeros((2, _USUAL_STEPS))
        self._known = 0
        self._state = Disturbance.NONE
        self._steps_left = self._quiet_steps = self._disturbed_steps = 0

    def push(self, raw: Floats, levels: Levels, good: Flags) -> Disturbance:
        if (
            not self._settings.enabled or good.sum() < 2
        ):  # one contact cannot tell an event from these
            return Disturbance.NONE
        typical = middle(np.array([levels.size[good], levels.roughness[good]]))
        if not typical[0] > 0:
            return Disturbance.NONE
        found = self._classify(typical, raw, good) if self._known >= _MIN_USUAL_STEPS else None
        self._quiet_steps = self._quiet_steps + 1 if found is Disturbance.SUPPRESSION else 0
        if found is Disturbance.SUPPRESSION:
            if self._quiet_steps >= _SUPPRESSION_STEPS and not self._steps_left:
                self._state = found
        elif found:
            # The high-pass rings for longer after a slow swing.
            recovery_s = self._settings.recovery_s * (2 if found is Disturbance.MOVEMENT else 1)
            # The edge of a burst of cautery, alone in its step, looks like a pulse.
            if not self._steps_left or (self._state, found) == (
                Disturbance.STIMULATION,
                Disturbance.CAUTERY,
            ):
                self._state = found
            self._steps_left = max(self._steps_left, round(recovery_s / STEP_S) + 1)
        state = (
            self._state
            if self._steps_left or self._quiet_steps >= _SUPPRESSION_STEPS
            else Disturbance.NONE
        )
        self._steps_left = max(self._steps_left - 1, 0)

        self._disturbed_steps = self._disturbed_steps + 1 if found else 0
        if self._disturbed_steps > _RELEARN_STEPS[found is Disturbance.SUPPRESSION]:
            self._known = 0
        if not (state or found):
            self._usual[:, self._known % _USUAL_STEPS] = typical
            self._known += 1
        return state

    def _classify(self, typical: Floats, raw: Floats, good: Flags) -> Disturbance | None:
        # A high quantile, so that bursts set the standard even if most of the time is suppressed.
        usual = np.sort(self._usual[:, : self._known])[
            :, int(0.85 * min(self._known, _USUAL_STEPS))
        ]
        size, roughness = typical / usual
        limit, is_large = self._settings.artifact_ratio, typical[0] > _LARGE_UV
        if roughness > limit and (roughness > 1.5 * size or is_large):
            bends = (
                np.abs(np.diff(raw[:, good], 2, axis=0)) + 1e-30
            )  # raw, because the notches ring
            is_pulsed = middle(np.median(bends, axis=0) / bends.mean(axis=0)) < 0.3
            return Disturbance.STIMULATION if is_pulsed else Disturbance.CAUTERY
        if size > limit and is_large:
            return Disturbance.MOVEMENT
        return Disturbance.SUPPRESSION if size < self._settings.suppression_ratio else None
