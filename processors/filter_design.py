"""The design of every filter, as second-order sections: an array of (sections, 6)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from processors import iir_sections
from processors.bands import Band
from processors.frames import Floats

_BUTTERWORTH_ORDER = 4
_NOTCH_WIDTH_HZ = 2.0

# A low-pass that is 3 dB down at its edge, and 60 dB down from this many times that frequency.
_STEEP_ORDER = 8
_STEEP_STOP_DB = 60.0
_STOP_TO_EDGE = 1.5

# These three are what SciPy's `decimate` uses.
_ANTI_ALIAS_ORDER = 8
_ANTI_ALIAS_RIPPLE_DB = 0.05
_ANTI_ALIAS_SHARE_OF_NYQUIST = 0.8

# Designing takes longer than filtering a short piece, so designs are shared. Never change one in place.
_kept = lru_cache(maxsize=256)


def no_filter() -> Floats:
    """Return a design that passes everything."""
    return np.empty((0, 6))


@_kept
def highpass(edge_hz: float, rate_hz: float, order: int = _BUTTERWORTH_ORDER) -> Floats:
    return iir_sections.butterworth_highpass(order, 2 * edge_hz / rate_hz)


@_kept
def lowpass(edge_hz: float, rate_hz: float, order: int = _BUTTERWORTH_ORDER) -> Floats:
    return iir_sections.as_lowpass(iir_sections.butterworth(order), 2 * edge_hz / rate_hz)


@_kept
def bandpass(band: Band, rate_hz: float) -> Floats:
    edges = 2 * band.low_hz / rate_hz, 2 * band.high_hz / rate_hz
    return iir_sections.butterworth_bandpass(_BUTTERWORTH_ORDER, *edges)


def below_mains(band: Band, rate_hz: float) -> Floats:
    """Return a band-pass for a band that ends near 30 Hz, which lets no mains through at all."""
    lower_edge = highpass(band.low_hz, rate_hz, order=2)
    stop_hz = _STOP_TO_EDGE * band.high_hz
    steep = iir_sections.chebyshev_2(_STEEP_ORDER, _STEEP_STOP_DB)
    upper_edge = iir_sections.as_lowpass(steep, 2 * stop_hz / rate_hz)
    return np.vstack([lower_edge, upper_edge])


def mains_notches(mains_hz: Sequence[float], rate_hz: float, below_hz: float = np.inf) -> Floats:
    """Return a notch at each mains frequency and harmonic, up to `below_hz` if the rate holds it."""
    below_hz = min(below_hz, rate_hz / 2 - _NOTCH_WIDTH_HZ)
    harmonics_hz = {
        float(harmonic_hz)
        for line_hz in mains_hz
        for harmonic_hz in np.arange(line_hz, below_hz, line_hz)
    }
    return np.vstack([no_filter(), *(_notch(hz, rate_hz) for hz in sorted(harmonics_hz))])


@_kept
def _notch(notch_hz: float, rate_hz: float) -> Floats:
    return iir_sections.notch(2 * notch_hz / rate_hz, 2 * _NOTCH_WIDTH_HZ / rate_hz)


@_kept
def anti_alias(stride: int) -> Floats:
    """Return the low-pass that goes before keeping one sample in `stride`."""
    edge = _ANTI_ALIAS_SHARE_OF_NYQUIST / stride
    prototype = iir_sections.chebyshev_1(_ANTI_ALIAS_ORDER, _ANTI_ALIAS_RIPPLE_DB)
    return iir_sections.as_lowpass(prototype, edge)
