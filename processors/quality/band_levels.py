"""Each contact's level in a slow and a fast band, which together give the slope of its spectrum.

Brain signal falls steeply with frequency, and amplifier noise, muscle and cautery do not. Both bands
lie clear of 50 and 60 Hz, so a strong hum, which rings in the notches at first, moves neither.
"""

import math
from dataclasses import dataclass

import numpy as np

from processors import filter_design
from processors.bands import QUALITY_FAST_BAND, QUALITY_SLOW_BAND, Band
from processors.filters import Cascade
from processors.frames import Floats, Layout
from processors.quality.measures import root_sum_of_squares

# A low sampling rate holds less of the fast band, which then lies between these shares of it.
_LOWEST_EDGE_TO_RATE = 0.33
_HIGHEST_EDGE_TO_RATE = 0.45
_MIN_RATE_HZ = 190.0  # any lower, and the fast band would reach down to the mains


@dataclass(frozen=True)
class BandLevels:
    """One step in the two bands.

    Attributes:
        slow: Each contact's root mean square in the slow band, in microvolts.
        fast: The same in the fast band.
        tilt: Its power per hertz in the slow band, over that in the fast. White noise has 1.
        fast_signal: The fast band itself, as (rows, contacts).
    """

    slow: Floats
    fast: Floats
    tilt: Floats
    fast_signal: Floats


class BandMeter:
    """Filters consecutive steps into the two bands."""

    def __init__(self, layout: Layout) -> None:
        rate_hz = layout.rate_hz
        fast_band = Band(
            min(QUALITY_FAST_BAND.low_hz, _LOWEST_EDGE_TO_RATE * rate_hz),
            min(QUALITY_FAST_BAND.high_hz, _HIGHEST_EDGE_TO_RATE * rate_hz),
        )
        contacts = len(layout.contacts)
        self._slow = Cascade(filter_design.below_mains(QUALITY_SLOW_BAND, rate_hz), contacts)
        self._fast = Cascade(filter_design.bandpass(fast_band, rate_hz), contacts)
        self._width_ratio = fast_band.width_hz / QUALITY_SLOW_BAND.width_hz

    @classmethod
    def for_layout(cls, layout: Layout) -> "BandMeter | None":
        """Return a meter, or None if the sampling rate is too low to show a spectrum's slope."""
        return cls(layout) if layout.rate_hz >= _MIN_RATE_HZ else None

    def push(self, filtered: Floats) -> BandLevels:
        slow_signal = self._slow.push(filtered)
        slow = _root_mean_square(slow_signal)
        fast_signal = self._fast.push(filtered, out=slow_signal)  # which is still in the cache
        fast = _root_mean_square(fast_signal)
        slow_to_fast = np.divide(slow, fast, out=np.ones(len(slow)), where=fast > 0)
        tilt = self._width_ratio * slow_to_fast**2
        return BandLevels(slow, fast, tilt, fast_signal)

    def reset(self) -> None:
        self._slow.reset()
        self._fast.reset()


def _root_mean_square(samples: Floats) -> Floats:
    return root_sum_of_squares(samples) / math.sqrt(max(len(samples), 1))
