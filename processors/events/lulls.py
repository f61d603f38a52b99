"""Recognise a lull on all contacts at once, which must not lower any threshold.

Suppression too shallow for quality control still drags a background down, and every burst is then
full of events on every contact.
"""

import numpy as np

from processors.frames import STEP_S, Flags, Floats

_MEMORY_STEPS = round(15.0 / STEP_S)
_STEPS_PER_UPDATE = round(1.0 / STEP_S)
_USUAL_QUANTILE = 0.75  # lies in the bursts, while lulls take up to about two thirds of the time
_LOW_SHARE_OF_USUAL = 0.5
# The pauses between discharges are low too, but a discharge seldom covers this much of so many.
_MIN_CONTACTS = 8
_LOW_SHARE_OF_CONTACTS = 0.85


class Lulls:
    """Follows the level of one rule's measure on each contact."""

    def __init__(self, contacts: int) -> None:
        self._levels = np.full((contacts, _MEMORY_STEPS), np.nan)
        self._low = np.zeros(contacts)
        self._steps = 0

    def push(self, good: Flags, levels: Floats) -> bool:
        """Take each contact's mean of the measure in a clean step, and tell whether it is a lull."""
        good_contacts = np.count_nonzero(good)
        if good_contacts < _MIN_CONTACTS:
            return False
        levels = np.where(good, levels, np.nan)
        self._levels[:, self._steps % _MEMORY_STEPS] = levels
        self._steps += 1
        if self._steps % _STEPS_PER_UPDATE == 0:
            ascending = np.sort(self._levels)  # NaN sorts last
            ranks = (_USUAL_QUANTILE * np.isfinite(ascending).sum(axis=1)).astype(int)
            self._low = _LOW_SHARE_OF_USUAL * ascending[np.arange(len(ranks)), ranks]
        low_contacts = np.count_nonzero(levels < self._low)
        return bool(low_contacts >= _LOW_SHARE_OF_CONTACTS * good_contacts)
