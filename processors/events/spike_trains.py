"""Recognise spikes that come so fast that they would pass for the background.

The spike rule fits its threshold to the last few seconds. From about three spikes a second, the
spikes are most of that, and it finds none. Their slopes still stand out, because they are brief.
"""

import numpy as np

from processors.events.baseline import Quantiles, pick_rows
from processors.events.median import median
from processors.frames import STEP_S, Flags, Floats
from processors.step_summary import summarise_step

_WINDOW_S = 3
_STEPS_PER_S = round(1 / STEP_S)
_STEEP_STEPS_PER_S = 2  # a train has so many in every second of the window
# A step is steep if its greatest slope is this many times the median slope. Normal sleep and wake
# hardly ever keep that up.
_STEEP_FACTOR = 6.0
_STILL_STEEP_FACTOR = 4.5  # a train raises the median slope, so less is enough for it to go on
_SHARE_OF_HEIGHT = 0.7  # spikes of one train differ in height by about this much


class SpikeTrains:
    """Tells which contacts are in a train now, and the envelope that its spikes reach."""

    def __init__(self, contacts: int) -> None:
        self._slopes = Quantiles(_WINDOW_S, contacts)
        self._is_in_train = np.zeros(contacts, dtype=bool)
        # The greatest value in each of the last steps, the oldest first.
        self._steepest = np.zeros((_WINDOW_S * _STEPS_PER_S, contacts))
        self._highest = np.zeros_like(self._steepest)

    def add(self, good: Flags, filtered: Floats, envelope: Floats) -> None:
        """Take one clean step of the spike band, and of its envelope."""
        if len(filtered) < 2:
            return
        slopes = filtered[1:] - filtered[:-1]
        self._slopes.add(good, np.abs(slopes[pick_rows(len(slopes))]))
        for history, values in ((self._steepest, slopes), (self._highest, envelope)):
            history[:-1] = history[1:]
            _mean, _power, largest = summarise_step(values)
            history[-1] = np.where(good, largest, 0.0)

    def update_thresholds(self) -> Floats:
        """Return a threshold for each contact's envelope, which is infinite outside a train."""
        factors = np.where(self._is_in_train, _STILL_STEEP_FACTOR, _STEEP_FACTOR)
        steep = factors * self._slopes.quantile(0.5)
        self._is_in_train = np.asarray(
            (_reached_in_each_second(self._steepest) > steep).all(axis=0)
        )
        height = median(_reached_in_each_second(self._highest).T)
        return np.where(self._is_in_train, _SHARE_OF_HEIGHT * height, np.inf)


def _reached_in_each_second(peaks: Floats) -> Floats:
    """Return, as (seconds, contacts), the value that `_STEEP_STEPS_PER_S` steps of each reach."""
    by_second = peaks.reshape(_WINDOW_S, _STEPS_PER_S, -1)
    return np.sort(by_second, axis=1)[:, -_STEEP_STEPS_PER_S]
