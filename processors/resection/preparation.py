"""The signal as both of the slow methods take it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import signal

from processors import filter_design
from processors.bands import VIRTUAL_RESECTION_BAND
from processors.frames import Floats

RATE_HZ = 512.0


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
    band = replace(
        VIRTUAL_RESECTION_BAND, high_hz=min(VIRTUAL_RESECTION_BAND.high_hz, 0.45 * rate_hz)
    )
    sections = [filter_design.bandpass(band, rate_hz)]
    sections += [filter_design.mains_notches([line_hz], rate_hz) for line_hz in mains_hz]
    return np.asarray(signal.sosfiltfilt(np.vstack(sections), values, axis=0)), rate_hz
