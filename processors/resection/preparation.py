"""The signal as both of the slow methods take it."""

from fractions import Fraction

import numpy as np
from scipy import signal

from processors.frames import Floats

RATE_HZ = 512.0
_BAND_HZ = (0.5, 150.0)


def prepare(
    microvolts: Floats, rate_hz: float, mains_hz: list[float], is_bipolar: bool
) -> tuple[Floats, float]:
    """Return the signal at about 512 Hz or less, median-referenced and filtered; and its rate."""
    ratio = Fraction(min(RATE_HZ / rate_hz, 1.0)).limit_denominator(128)
    values = signal.resample_poly(
        microvolts - microvolts.mean(axis=0), ratio.numerator, ratio.denominator, padtype="line"
    )
    rate_hz *= float(ratio)
    if not is_bipolar:
        values -= np.median(values, axis=1, keepdims=True)
    edges = _BAND_HZ[0], min(_BAND_HZ[1], 0.45 * rate_hz)
    sections = [signal.butter(4, edges, "bandpass", fs=rate_hz, output="sos")]
    notches_hz = [hz for line_hz in mains_hz for hz in np.arange(line_hz, rate_hz / 2 - 2, line_hz)]
    sections += [np.concatenate(signal.iirnotch(hz, hz / 2, rate_hz))[None] for hz in notches_hz]
    return np.asarray(signal.sosfiltfilt(np.vstack(sections), values, axis=0)), rate_hz
