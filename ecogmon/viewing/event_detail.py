"""The close-up of one HFO: its raw signal, its band, and its time-frequency picture."""

import numpy as np
from scipy import signal

from display.pictures import DetectedEvent, EventDetail
from processors import filter_design
from processors.frames import Floats

SHOWN_S = 0.25  # on each side of the event's centre
READ_S = 2 * SHOWN_S  # so that the edges of the filter and of the taper are out of sight

# The picture reaches from below the ripples, to show any trough there, to above the fast ripples.
_LOWEST_HZ = 40.0
_HIGHEST_HZ = 520.0
_HIGHEST_SHARE_OF_RATE = 0.45
_FREQUENCIES = 80
_WAVELET_CYCLES = 7
_TAPERED_SHARE = 0.3


def event_detail(
    event: DetectedEvent, time_s: Floats, notched_uv: Floats, unnotched_uv: Floats, rate_hz: float
) -> EventDetail:
    """Return the close-up, from the event's contact over at least `READ_S` on each side.

    `time_s` is each row's time from the event's centre.
    """
    read = np.abs(time_s) < READ_S
    shown = np.abs(time_s) < SHOWN_S
    band_uv = signal.sosfiltfilt(filter_design.bandpass(event.kind.band, rate_hz), notched_uv)
    highest_hz = min(_HIGHEST_HZ, _HIGHEST_SHARE_OF_RATE * rate_hz)
    frequency_hz = np.linspace(_LOWEST_HZ, highest_hz, _FREQUENCIES)
    spectrum = _wavelet_amplitudes(notched_uv[read], frequency_hz, rate_hz)[:, shown[read]]
    return EventDetail(
        event,
        time_ms=(1000 * time_s[shown]).astype(np.float32),
        raw_uv=unnotched_uv[shown].astype(np.float32),
        filtered_uv=band_uv[shown].astype(np.float32),
        frequency_hz=frequency_hz.astype(np.float32),
        spectrum=spectrum.astype(np.float32),
    )


def _wavelet_amplitudes(values: Floats, frequency_hz: Floats, rate_hz: float) -> Floats:
    """Return amplitude as (frequencies, rows), through Gaussian windows in the frequency domain."""
    tapered = (values - values.mean()) * signal.windows.tukey(len(values), _TAPERED_SHARE)
    relative_offsets = np.fft.fftfreq(len(values), 1 / rate_hz) / frequency_hz[:, None] - 1
    windows = np.exp(-0.5 * (_WAVELET_CYCLES * relative_offsets) ** 2)
    return np.asarray(2 * np.abs(np.fft.ifft(np.fft.fft(tapered) * windows)))
