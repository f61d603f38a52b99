"""The close-up of one event: its raw signal, its band, and an HFO's time-frequency picture."""

import numpy as np
from scipy import signal

from display.pictures import DetectedEvent, EventAverage, EventDetail
from ecogmon.viewing.event_surroundings import Surroundings
from processors import filter_design
from processors.frames import Floats

# On each side of the event's centre. More is read, so that the edges of filters are out of sight.
_HFO_SHOWN_S = 0.25
_OTHER_SHOWN_S = 0.5  # a spike with its slow wave
_PEAK_REACH_S = 0.09  # a detector's causal filter marks a spike some tens of milliseconds late

# The picture reaches from below the ripples, to show any trough there, to above the fast ripples.
_LOWEST_HZ = 40.0
_USUAL_HIGHEST_HZ = 520.0
_ABOVE_BAND_HZ = 20.0  # for a band that reaches higher
_HIGHEST_SHARE_OF_RATE = 0.45
_FREQUENCIES = 80
_WAVELET_CYCLES = 7
_TAPERED_SHARE = 0.3


def event_detail(event: DetectedEvent, around: Surroundings) -> EventDetail:
    """Return the close-up of an event."""
    shown = (np.abs(around.time_s) < _shown_s(event)) & around.is_recorded
    frequency_hz = np.empty(0)
    if event.kind.is_hfo:
        highest_hz = max(_USUAL_HIGHEST_HZ, event.kind.band.high_hz + _ABOVE_BAND_HZ)
        highest_hz = min(highest_hz, _HIGHEST_SHARE_OF_RATE * around.rate_hz)
        frequency_hz = np.linspace(_LOWEST_HZ, highest_hz, _FREQUENCIES)
    spectrum = _wavelet_amplitudes(around.nearby_uv[event.contact], frequency_hz, around.rate_hz)
    return EventDetail(
        event,
        time_ms=(1000 * around.time_s[shown]).astype(np.float32),
        raw_uv=around.unnotched_uv[shown].astype(np.float32),
        filtered_uv=_in_band(event, around)[shown].astype(np.float32),
        frequency_hz=frequency_hz.astype(np.float32),
        spectrum=spectrum[:, shown].astype(np.float32),
        nearby_uv={name: uv[shown].astype(np.float32) for name, uv in around.nearby_uv.items()},
    )


def lined_up(event: DetectedEvent, around: Surroundings) -> EventAverage:
    """Return an event as an average of one: around a spike's sharpest part, or an HFO's middle.

    HFOs are not lined up on a crest, since the mean of plain noise would then oscillate too.
    """
    peak = len(around.time_s) // 2
    if not event.kind.is_hfo:
        # The envelope finds the same point whichever phase of a spike is the largest.
        sharpness = np.abs(signal.hilbert(_in_band(event, around)))
        peak = int(np.argmax(np.where(np.abs(around.time_s) <= _PEAK_REACH_S, sharpness, -np.inf)))
    reach = int(_shown_s(event) * around.rate_hz)
    nearby_uv = {
        name: uv[peak - reach : peak + reach].astype(np.float32)
        for name, uv in around.nearby_uv.items()
    }
    time_ms = 1000 * np.arange(-reach, reach) / around.rate_hz
    return EventAverage(1, time_ms.astype(np.float32), nearby_uv)


def _shown_s(event: DetectedEvent) -> float:
    return _HFO_SHOWN_S if event.kind.is_hfo else _OTHER_SHOWN_S


def _in_band(event: DetectedEvent, around: Surroundings) -> Floats:
    design = filter_design.bandpass(event.kind.band, around.rate_hz)
    return np.asarray(signal.sosfiltfilt(design, around.nearby_uv[event.contact]))


def _wavelet_amplitudes(values: Floats, frequency_hz: Floats, rate_hz: float) -> Floats:
    """Return amplitude as (frequencies, rows), through Gaussian windows in the frequency domain."""
    tapered = (values - values.mean()) * signal.windows.tukey(len(values), _TAPERED_SHARE)
    relative_offsets = np.fft.fftfreq(len(values), 1 / rate_hz) / frequency_hz[:, None] - 1
    windows = np.exp(-0.5 * (_WAVELET_CYCLES * relative_offsets) ** 2)
    return np.asarray(2 * np.abs(np.fft.ifft(np.fft.fft(tapered) * windows)))
