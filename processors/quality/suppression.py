"""Recognise the flat stretches of burst suppression.

A step is suppressed if its slow band is small in itself, and far smaller than the recording's
ordinary activity. What was loud only once, such as a transient or a seizure, is not ordinary.
"""

import numpy as np

from processors.frames import STEP_S
from processors.quality.level_history import LevelHistory

# The ordinary level is the median of the last steps that were not suppressed.
_ORDINARY_STEPS = round(30.0 / STEP_S)
_MIN_ORDINARY_STEPS = round(2.0 / STEP_S)
# After this many it is established, and a louder step raises it only by so many times.
_ESTABLISHED_STEPS = round(10.0 / STEP_S)
_MAX_TAUGHT_RISE = 2.0
# A louder stretch that outlasts a burst may be a seizure. It teaches nothing, until it outlasts that too.
_LONGEST_BURST_STEPS = round(5.0 / STEP_S)
_LONGEST_SEIZURE_STEPS = round(180.0 / STEP_S)
_LOUD_STEPS_UNDONE = 4  # by each step that is not loud

# No step above this is suppressed, whatever came before it.
_MAX_SUPPRESSED_UV = 15.0
# A recording may open with a few loud seconds, so until its level is established, it takes this:
# less than the quietest real background.
_MAX_SUPPRESSED_AT_FIRST_UV = 2.0

# Where most of the time is suppressed, the median is suppression itself. The standard is then the
# level of bursts that last, and that come back after a pause.
_BURST_HISTORY_STEPS = round(60.0 / STEP_S)
_MIN_BURST_STEPS = round(0.75 / STEP_S)  # longer than a spike with its wave
# A burst's peak is above ordinary activity, so against it the step has to be smaller in both ways.
_BURST_TO_ORDINARY = 1.5
_MAX_SUPPRESSED_BETWEEN_BURSTS_UV = 10.0
# What a recording opens with may be a burst too. It has not come back, so both limits are stricter.
_OPENING_TO_ORDINARY = 2.0
_MAX_SUPPRESSED_AFTER_OPENING_UV = 5.0


class SuppressionFinder:
    """Goes by the median contact's level in the slow band, in steps that have no artifact."""

    def __init__(self, amplitude_ratio: float) -> None:
        """`amplitude_ratio` is the share of the ordinary level under which a step is suppressed."""
        self._amplitude_ratio = amplitude_ratio
        self._ordinary = LevelHistory(_ORDINARY_STEPS)
        self._every_step = LevelHistory(_BURST_HISTORY_STEPS)
        self._loud_steps = 0

    def push(self, level_uv: float) -> bool:
        """Take one step's level, and tell whether it is suppressed."""
        is_established = len(self._ordinary) >= _ESTABLISHED_STEPS
        is_known = len(self._ordinary) >= _MIN_ORDINARY_STEPS
        ordinary_uv = self._ordinary.quantile(0.5) if is_known else 0.0
        ceiling_uv = _MAX_SUPPRESSED_UV if is_established else _MAX_SUPPRESSED_AT_FIRST_UV
        is_suppressed = level_uv < min(self._amplitude_ratio * ordinary_uv, ceiling_uv)
        if not is_suppressed and level_uv < _MAX_SUPPRESSED_BETWEEN_BURSTS_UV:
            standard_uv = 0.0
            # No burst is above the highest level, which in most steps spares the search for one.
            if level_uv < self._amplitude_ratio * (self._every_step.highest() / _BURST_TO_ORDINARY):
                standard_uv = self._recurring_burst_uv() / _BURST_TO_ORDINARY
            if not is_established and level_uv < _MAX_SUPPRESSED_AFTER_OPENING_UV:
                standard_uv = max(standard_uv, ordinary_uv / _OPENING_TO_ORDINARY)
            is_suppressed = level_uv < self._amplitude_ratio * standard_uv

        self._every_step.add(level_uv)
        if not is_suppressed:
            self._learn(level_uv, _MAX_TAUGHT_RISE * ordinary_uv if is_established else np.inf)
        return is_suppressed

    def forget(self) -> None:
        """Take what follows as the new normal."""
        self._ordinary.forget()
        self._every_step.forget()
        self._loud_steps = 0

    def _learn(self, level_uv: float, most_uv: float) -> None:
        """Count a step towards the ordinary level, as no louder than `most_uv`."""
        if level_uv <= most_uv:
            self._loud_steps = max(self._loud_steps - _LOUD_STEPS_UNDONE, 0)
            self._ordinary.add(level_uv)
            return
        self._loud_steps += 1
        if not _LONGEST_BURST_STEPS < self._loud_steps < _LONGEST_SEIZURE_STEPS:
            self._ordinary.add(most_uv)

    def _recurring_burst_uv(self) -> float:
        """Return the level that the signal has held twice, with a quiet stretch in between."""
        levels = self._every_step.in_order()
        if len(levels) < _MIN_BURST_STEPS:
            return 0.0
        count = len(levels) - _MIN_BURST_STEPS + 1
        stretches = np.array([levels[lag : lag + count] for lag in range(_MIN_BURST_STEPS)])
        held = stretches.min(axis=0)
        highest_before = np.maximum.accumulate(held)
        highest_after = np.maximum.accumulate(held[::-1])[::-1]
        held_on_both_sides = np.minimum(highest_before, highest_after)
        stayed_under = stretches.max(axis=0)
        is_pause = stayed_under < _MAX_SUPPRESSED_BETWEEN_BURSTS_UV
        return float(held_on_both_sides[is_pause].max(initial=0.0))
