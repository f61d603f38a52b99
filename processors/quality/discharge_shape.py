"""Tell the waves of a seizure from noise and from electrode pops, by the shape of their slope."""

import numpy as np

from processors.frames import Flags, Floats

# A wave's slope changes little from one sample to the next. The root mean square of that change is
# 1.4 times the slope's own for pops and for wandering noise, and 1.7 times for white noise.
_MAX_CHANGE_OF_SLOPE = 1.2
# A wave is on the move most of the time, and a pop is not, even after an amplifier's filter.
_MIN_MEDIAN_TO_RMS_SLOPE = 0.25


def has_waves(samples: Floats) -> Flags:
    """Flag the contacts whose signal is made of waves, in (rows, contacts)."""
    slopes = np.diff(samples, axis=0)
    slope_rms = np.sqrt(np.mean(slopes**2, axis=0))
    change_rms = np.sqrt(np.mean(np.diff(slopes, axis=0) ** 2, axis=0))
    is_smooth = change_rms < _MAX_CHANGE_OF_SLOPE * slope_rms
    is_moving = np.median(np.abs(slopes), axis=0) > _MIN_MEDIAN_TO_RMS_SLOPE * slope_rms
    return np.asarray(is_smooth & is_moving)
