"""Follow artifacts and suppression over time. They reach most contacts at once."""

import math

import numpy as np

from configs.settings import QualitySettings
from processors.frames import STEP_S, Flags
from processors.quality.disturbance_rules import MedianContact, classify
from processors.quality.faults import Disturbance
from processors.quality.level_history import LevelHistory
from processors.quality.measured_step import MeasuredStep
from processors.quality.measures import medians_among
from processors.quality.muscle import MuscleFinder
from processors.quality.silence import SilenceFinder
from processors.quality.suppression import SuppressionFinder
from processors.quality.widespread_seizure import WidespreadSeizureFinder

_MIN_CONTACTS = 2  # on one contact, a disturbance cannot be told from an event of the tissue

# The usual levels come from the last undisturbed steps: at most and at least this many.
_USUAL_STEPS = round(30.0 / STEP_S)
_MIN_USUAL_STEPS = 3
# A high quantile, so that bursts and runs of spikes are usual, and not artifacts.
_USUAL_QUANTILE = 0.85

_MIN_SUPPRESSION_STEPS = round(0.5 / STEP_S)  # a shorter lull is not left out
# Multiples of `recovery_s`: the high-pass rings for longer after a slow swing, and not after muscle.
_RECOVERY_FACTORS = {Disturbance.MOVEMENT: 2.0, Disturbance.MUSCLE: 0.5}
# What the edge of a burst, alone in its step, can be mistaken for.
_AT_THE_EDGE_OF = {
    Disturbance.CAUTERY: (Disturbance.STIMULATION, Disturbance.MUSCLE),
    Disturbance.MUSCLE: (Disturbance.STIMULATION, Disturbance.CAUTERY),
}
# What a seizure that starts abruptly on most contacts can be mistaken for.
_LIKE_A_SEIZURE = (Disturbance.CAUTERY, Disturbance.STIMULATION, Disturbance.MOVEMENT)

# What goes on for longer than this is the new normal, such as a change of gain.
_LONGEST_ARTIFACT_STEPS = round(60.0 / STEP_S)
_LONGEST_SUPPRESSION_STEPS = round(20.0 / STEP_S)


class Disturbances:
    """Says of each step whether it is disturbed, or still recovering from an artifact."""

    def __init__(self, settings: QualitySettings, is_rereferenced: bool) -> None:
        self._settings = settings
        self._usual_sizes = LevelHistory(_USUAL_STEPS)
        self._usual_roughnesses = LevelHistory(_USUAL_STEPS)
        self._muscle = MuscleFinder(is_rereferenced)
        self._seizures = WidespreadSeizureFinder()
        self._silence = SilenceFinder()
        self._suppression = SuppressionFinder(settings.suppression_ratio)
        self._artifact = Disturbance.NONE
        self._recovery_steps_left = 0
        self._artifact_steps = 0
        self._suppressed_steps = 0

    def push(self, step: MeasuredStep, good: Flags) -> Disturbance:
        """Judge one step, by the contacts that have no fault."""
        if not self._settings.enabled or np.count_nonzero(good) < _MIN_CONTACTS:
            return Disturbance.NONE
        median = self._median_contact(step, good)
        if not median.size_uv > 0:
            return Disturbance.NONE

        if silence := self._silence.push(step, good):
            return silence

        self._follow_artifact(self._artifact_in(step, good, median))
        if self._recovery_steps_left > 0:
            self._recovery_steps_left -= 1
            self._suppressed_steps = 0
            return self._artifact

        self._follow_suppression(median.slow_uv if step.bands else median.size_uv)
        if self._suppressed_steps >= _MIN_SUPPRESSION_STEPS:
            return Disturbance.SUPPRESSION
        if self._suppressed_steps == 0:
            self._usual_sizes.add(median.size_uv)
            self._usual_roughnesses.add(median.roughness_uv)
        return Disturbance.NONE

    def _median_contact(self, step: MeasuredStep, good: Flags) -> MedianContact:
        levels = [step.levels.size, step.levels.roughness]
        if step.bands:
            levels += [step.bands.slow, step.bands.fast]
        size_uv, roughness_uv, *bands_uv = medians_among(np.array(levels), good).tolist()
        slow_uv, fast_uv = bands_uv or (math.nan, math.nan)
        return MedianContact(
            size_uv,
            roughness_uv,
            slow_uv,
            fast_uv,
            size_ratio=_over_usual(size_uv, self._usual_sizes),
            roughness_ratio=_over_usual(roughness_uv, self._usual_roughnesses),
        )

    def _artifact_in(self, step: MeasuredStep, good: Flags, median: MedianContact) -> Disturbance:
        is_under_way = self._recovery_steps_left > 0 and self._artifact is Disturbance.MUSCLE
        has_muscle = step.bands is not None and self._muscle.push(
            step.bands, good, median, is_under_way
        )
        seen = classify(median, step.raw, has_muscle, self._settings, good)
        is_seizure = self._seizures.push(step, good, median, is_suspect=seen in _LIKE_A_SEIZURE)
        return Disturbance.NONE if is_seizure else seen

    def _follow_artifact(self, seen: Disturbance) -> None:
        """Start or extend an artifact's recovery, if one was seen in this step."""
        if seen is Disturbance.NONE:
            self._artifact_steps = 0
            return
        is_new = self._recovery_steps_left == 0
        if is_new or self._artifact in _AT_THE_EDGE_OF.get(seen, ()):
            self._artifact = seen
        recovery_s = self._settings.recovery_s * _RECOVERY_FACTORS.get(seen, 1.0)
        steps_with_this_one = 1 + round(recovery_s / STEP_S)
        self._recovery_steps_left = max(self._recovery_steps_left, steps_with_this_one)

        self._artifact_steps += 1
        if self._artifact_steps > _LONGEST_ARTIFACT_STEPS:
            self._accept_new_normal()

    def _follow_suppression(self, level_uv: float) -> None:
        is_suppressed = self._suppression.push(level_uv)
        self._suppressed_steps = self._suppressed_steps + 1 if is_suppressed else 0
        if self._suppressed_steps > _LONGEST_SUPPRESSION_STEPS:
            self._accept_new_normal()

    def _accept_new_normal(self) -> None:
        self._usual_sizes.forget()
        self._usual_roughnesses.forget()
        self._suppression.forget()


def _over_usual(level: float, history: LevelHistory) -> float:
    usual = history.quantile(_USUAL_QUANTILE) if len(history) >= _MIN_USUAL_STEPS else 0.0
    return level / usual if usual > 0 else math.nan
