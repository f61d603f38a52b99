"""Resample, re-reference and filter the signal for the two slow methods."""

from dataclasses import replace
from fractions import Fraction
from typing import Literal

import numpy as np
from scipy import signal

from processors import filter_design
from processors.bands import VIRTUAL_RESECTION_BAND
from processors.frames import Floats

RATE_HZ = 512.0  # a faster signal is resampled to about this

_MAX_RESAMPLING_DENOMINATOR = 128  # the resampling filter grows with it
_MAX_EDGE_TO_RATE = 0.45  # keeps the band's upper edge below half of a low sampling rate
_PADDING_S = 4.0  # mirrored at each end, where the high-pass would otherwise swing


Reference = Literal["none", "median", "linear"]


def prepare(
    microvolts: Floats, rate_hz: float, mains_hz: list[float], reference: Reference
) -> tuple[Floats, float]:
    """Return the signal, filtered without delay, and its new rate of about 512 Hz or less.

    Args:
        microvolts: Unfiltered (samples, contacts).
        rate_hz: Their sampling rate.
        mains_hz: The mains frequencies to notch, with their harmonics.
        reference: What to take off every contact. The median couples contacts nonlinearly, so
            `linear` takes the fixed mix of them that is nearest to it.
    """
    ratio = _resampling_ratio(rate_hz)
    centred = microvolts - microvolts.mean(axis=0)
    samples = signal.resample_poly(centred, ratio.numerator, ratio.denominator, padtype="line")
    new_rate_hz = prepared_rate_hz(rate_hz)
    if reference != "none":
        common = np.median(samples, axis=1, keepdims=True)
        if reference == "linear":
            common = samples @ np.linalg.lstsq(samples, common)[0]
        samples -= common
    high_hz = min(VIRTUAL_RESECTION_BAND.high_hz, _MAX_EDGE_TO_RATE * new_rate_hz)
    band = replace(VIRTUAL_RESECTION_BAND, high_hz=high_hz)
    sections = [filter_design.bandpass(band, new_rate_hz)]
    sections += [filter_design.mains_notches([line_hz], new_rate_hz) for line_hz in mains_hz]
    padding = min(round(_PADDING_S * new_rate_hz), len(samples) - 1)
    filtered = signal.sosfiltfilt(np.vstack(sections), samples, 0, padtype="even", padlen=padding)
    return np.asarray(filtered), new_rate_hz


def prepared_rate_hz(rate_hz: float) -> float:
    """Return the rate that `prepare` gives to a signal of this one."""
    return rate_hz * float(_resampling_ratio(rate_hz))


def _resampling_ratio(rate_hz: float) -> Fraction:
    return Fraction(min(RATE_HZ / rate_hz, 1.0)).limit_denominator(_MAX_RESAMPLING_DENOMINATOR)
