"""Tell an oscillation of the tissue from what only looks like one after filtering."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from configs.settings import HfoSettings
from processors.bands import Band
from processors.events.detector import Candidate, Detector
from processors.events.hfo_rules import RULES
from processors.events.kinds import ANY_HFO, HFO_KINDS
from processors.frames import Event, Floats, Indices, Layout, UnavailableError

MAPS = (*(kind.name for kind in HFO_KINDS), ANY_HFO)
_SPECTRUM_STEP_HZ = 2.0
_MIN_TURNS = 5
_ON_SPIKE_S = 0.1


def hfo_detector(settings: HfoSettings, layout: Layout) -> Detector:
    kinds = [kind for kind in HFO_KINDS if not kind.why_unavailable(layout.source_rate_hz)]
    if not kinds:
        raise UnavailableError(HFO_KINDS[0].why_unavailable(layout.source_rate_hz))
    rules = [RULES[settings.detector](kind, settings, layout) for kind in kinds]
    return Detector(rules, MAPS, layout, settings.warm_up_s, _Screen(settings, layout))


class _Screen:
    """Gives a candidate its peak frequency, or rejects it."""

    def __init__(self, settings: HfoSettings, layout: Layout) -> None:
        self._settings, self._layout = settings, layout
        self._length = 2 * round(layout.rate_hz / _SPECTRUM_STEP_HZ / 2)
        self._frequency_hz = np.fft.rfftfreq(self._length, 1 / layout.rate_hz)

    def __call__(self, found: Candidate) -> Event | None:
        if self._settings.reject_distant and self._is_also_far_away(found):
            return None
        rows, contact = found.rows, found.event.contact
        band = np.concatenate([each[:, contact] for each in found.band_steps])
        centre = (
            rows.start + int(np.abs(band[rows]).argmax()) - _delay(found.band, self._layout.rate_hz)
        )
        # The window follows the event, but is long enough to resolve a trough below the band.
        rate_hz = self._layout.rate_hz
        width = min(max((rows.stop - rows.start) / 4, rate_hz / found.band.low_hz), 0.02 * rate_hz)
        filtered = np.concatenate([chunk.samples[:, contact] for chunk in found.chunks])
        raw = np.concatenate([chunk.with_mains[:, contact] for chunk in found.chunks])
        notched, unnotched = (self._spectrum(each, centre, width) for each in (filtered, raw))
        inside = np.flatnonzero(
            (self._frequency_hz >= found.band.low_hz) & (self._frequency_hz <= found.band.high_hz)
        )
        crests = inside[
            (notched[inside] > notched[inside - 1]) & (notched[inside] >= notched[inside + 1])
        ]
        peak = max(crests if len(crests) else inside, key=lambda at: notched[at])
        # A transient's spectrum only falls. The notches echo one as a train of pulses, which does
        # have peaks, so the peak must also be there, and as large, before them.
        stands_out = all(
            each[peak] > 2 * each[peak // 2 : peak].min() for each in (notched, unnotched)
        )
        explains = min(notched[peak], unnotched[peak]) > 0.35 * found.event.amplitude_uv
        peak_hz = float(self._frequency_hz[peak])
        if self._settings.reject_ringing:
            near = raw[max(centre - round(4 * width), 0) : max(centre + round(4 * width), 1)]
            if not (
                len(crests)
                and stands_out
                and explains
                and _turns(near, rate_hz / peak_hz, unnotched[peak]) >= _MIN_TURNS
            ):
                return None
        return replace(found.event, peak_hz=peak_hz)

    def _spectrum(self, values: Floats, centre: int, width: float) -> Floats:
        """Return amplitudes in microvolts under a Gaussian window."""
        centre, reach = max(centre, 0), round(4 * width)
        offsets = np.arange(max(-reach, -centre), min(reach + 1, len(values) - centre))
        window, piece = np.exp(-0.5 * (offsets / width) ** 2), values[centre + offsets]
        piece = piece - piece @ window / window.sum()
        return np.asarray(np.abs(np.fft.rfft(piece * window, self._length)) * 2 / window.sum())

    def _is_also_far_away(self, found: Candidate) -> bool:
        """Tell whether a distant contact has the same waveform at the same instant, at half the size."""
        distant = self._layout.distant
        if distant is None or not (far := (distant[found.event.contact] > 0) & found.good).any():
            return False
        piece = np.vstack(found.band_steps)[found.rows]
        own, others = piece[:, found.event.contact], piece[:, far]
        shared, energy = own @ others, own @ own
        alike = shared**2 > 0.5 * energy * np.einsum("ij,ij->j", others, others)
        return bool(
            distant[found.event.contact, far] @ (alike & (np.abs(shared) > 0.5 * energy)) >= 1
        )


def _turns(values: Floats, period: float, amplitude_uv: float) -> int:
    """Count the swings of the slope, which an oscillation has two of in each cycle.

    A transient with corners has side lobes in its spectrum, but only two or three swings.
    """
    half, quarter = max(1, round(period / 2)), max(1, round(period / 4))
    if len(values) <= half + quarter:
        return 0
    slope = np.convolve(values[half:] - values[:-half], np.ones(quarter) / quarter, "valid")
    return sum(
        len(signal.find_peaks(side * slope, prominence=1.5 * amplitude_uv)[0]) for side in (1, -1)
    )


def _delay(band: Band, rate_hz: float) -> int:
    """Return about how many rows the band-pass delays its centre frequency."""
    return round(rate_hz * 0.83 / (band.high_hz - band.low_hz))


def hfo_class(event: Event, spike_starts: Sequence[int] | Indices, rate_hz: float) -> str:
    """Say whether an HFO rides on one of its contact's spikes, given their starts in order."""
    reach = _ON_SPIKE_S * rate_hz
    first, end = np.searchsorted(spike_starts, [event.start - reach, event.stop + reach / 2])
    return "on spike" if end > first else "on oscillation"
