"""Label unmistakable spikes in a real recording, by a rule that shares nothing with the detector.

The detector thresholds the envelope of a band. This rule measures peaks of the waveform itself.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from validation.event_overlap import TimedEvent

_BAND_HZ = (1, 70)  # the usual filters for reading
_MAINS_HZ = (50, 60)
_NOTCH_QUALITY = 15
_MIN_HEIGHT_UV = 50
_MIN_HEIGHT_OVER_BACKGROUND = 4
_PIECE_S = 0.1  # the background is the range of pieces this long
_BACKGROUND_PERCENTILE = 25  # under continuous spiking, the median piece holds a discharge
_FLANK_S = 0.07  # a peak must rise and fall within this time on each side
_WIDTHS_S = (0.008, 0.04)  # at half height, so about twice that at the base
_MIN_INTERVAL_S = 0.25  # nearer peaks are phases of one discharge
_EDGE_S = 1.0  # filters settle at the ends of a clip
TOLERANCE_S = 0.1  # a detection this near to the peak has found it

CRITERION = (
    f"a peak of either sign in the signal from {_BAND_HZ[0]} to {_BAND_HZ[1]} Hz, without mains, that is "
    f"{1000 * _WIDTHS_S[0]:g} to {1000 * _WIDTHS_S[1]:g} ms wide at half height,\n"
    f"and within {1000 * _FLANK_S:g} ms on both sides falls by {_MIN_HEIGHT_UV} µV and by "
    f"{_MIN_HEIGHT_OVER_BACKGROUND} times its contact's background, which is the "
    f"{_BACKGROUND_PERCENTILE}th percentile of its range in {1000 * _PIECE_S:g} ms"
)


@dataclass(frozen=True)
class LabelledSpike:
    """A spike's contact, as a column of its clip, and the sample and height of its peak."""

    contact: int
    peak: int
    height_uv: float

    def event(self, clip):
        peak_s = self.peak / clip.rate_hz
        return TimedEvent(clip.names[self.contact], peak_s - TOLERANCE_S, peak_s + TOLERANCE_S)


def as_read(clip):
    """Return a clip's microvolts through the filters for reading, with no shift in time."""
    band_pass = signal.butter(4, _BAND_HZ, "bandpass", fs=clip.rate_hz, output="sos")
    notches = [
        signal.tf2sos(*signal.iirnotch(mains_hz, _NOTCH_QUALITY, clip.rate_hz))
        for mains_hz in _MAINS_HZ
    ]
    return signal.sosfiltfilt(np.vstack([band_pass, *notches]), clip.microvolts, axis=0)


def label_spikes(clip):
    """Return the spikes that meet `CRITERION`, contact by contact."""
    edge = _EDGE_S * clip.rate_hz
    spikes = []
    for contact, trace in enumerate(as_read(clip).T):
        heights_uv = _sharp_peak_heights(trace, clip.rate_hz)
        peaks, _ = signal.find_peaks(heights_uv, distance=_MIN_INTERVAL_S * clip.rate_hz)
        inner_peaks = peaks[(peaks > edge) & (peaks < len(trace) - edge)]
        spikes += [LabelledSpike(contact, peak, heights_uv[peak]) for peak in inner_peaks]
    return spikes


def _sharp_peak_heights(trace, rate_hz):
    """Return a signal that is zero, except for the height of each high and sharp peak."""
    piece = round(_PIECE_S * rate_hz)
    pieces = trace[: len(trace) // piece * piece].reshape(-1, piece)
    background_uv = np.percentile(np.ptp(pieces, axis=1), _BACKGROUND_PERCENTILE)
    heights_uv = np.zeros(len(trace))
    for upright in (trace, -trace):
        peaks, properties = signal.find_peaks(
            upright,
            prominence=max(_MIN_HEIGHT_UV, _MIN_HEIGHT_OVER_BACKGROUND * background_uv),
            wlen=round(2 * _FLANK_S * rate_hz),
            width=tuple(width_s * rate_hz for width_s in _WIDTHS_S),
        )
        heights_uv[peaks] = properties["prominences"]
    return heights_uv
