"""Spikes with a field and a slow wave, and the HFOs that ride on them or come alone."""

from dataclasses import dataclass

import numpy as np

from streamer.simulator import waveforms
from streamer.simulator.patient import TrueEvent
from streamer.simulator.theatre.focus import Focus
from streamer.simulator.theatre.implant import Implant
from streamer.simulator.waveforms import Flags, Floats


@dataclass(frozen=True)
class _Oscillation:
    """The ranges from which one kind of HFO is drawn."""

    kind: str
    frequency_hz: tuple[float, float]
    peak_uv: tuple[float, float]
    cycles: tuple[float, float]


_RIPPLE = _Oscillation("ripple", frequency_hz=(100, 210), peak_uv=(7, 18), cycles=(7, 12))
_FAST_RIPPLE = _Oscillation("fast_ripple", frequency_hz=(280, 440), peak_uv=(4, 9), cycles=(8, 14))
_MIN_SAMPLES_PER_CYCLE = 2.5  # a kind is left out if its highest frequency would get fewer
_RIDING_OFFSET_S = (-0.012, 0.004)  # from a spike's peak to the middle of its HFO

# The ranges from which a spike is drawn. Widths are SDs of Gaussians; heights are relative to its peak.
_SPIKE_PEAK_UV = (500.0, 1200.0)
_RISE_S = (0.005, 0.011)
_FALL_OVER_RISE = (1.1, 1.7)
_LEAD_IN_HEIGHT = (0.0, 0.2)
_OVERSHOOT_HEIGHT = (0.15, 0.55)
_SLOW_WAVE_HEIGHT = (0.25, 0.6)
_SLOW_WAVE_WIDTH_S = (0.045, 0.085)
_SECOND_SPIKE_SHARE = 0.15
_SECOND_SPIKE_HEIGHT = (0.4, 0.8)
_FIELD_MM = (7.0, 11.0)
_FIELD_UNEVENNESS = (0.75, 1.0)

_SPIKE_LENGTH_S = 0.9
_SPIKE_PEAK_S = 0.07
_SPIKE_TRUTH_S = (0.03, 0.13)  # the sharp part, which is what the truth table gives
_PROPAGATION_MM_PER_S = 2500.0
_MAX_LAG_S = 0.015  # the field is next to nothing at the distance that takes longer
_VISIBLE_SPIKE_UV = 150.0  # about twice the background: a smaller field is not listed as a spike


class Discharges:
    """The focus's events, a second at a time.

    Args:
        focus: Gives their rates.
        implant: Gives the contacts.
        rate_hz: The sampling rate.
        rng: The source of randomness.
        truth: Each event is added to this.
    """

    def __init__(
        self,
        focus: Focus,
        implant: Implant,
        rate_hz: float,
        rng: np.random.Generator,
        truth: list[TrueEvent],
    ) -> None:
        self._focus = focus
        self._names = implant.contacts
        self._distances_mm = implant.distances_mm
        self._rate_hz = rate_hz
        self._rng = rng
        self._truth = truth
        self._start = 0
        # This second and the next, into which its events may reach.
        self._events_uv = np.zeros((2 * round(rate_hz), len(self._names)))

    def next_second(self, sources: set[int], is_possible: Flags) -> Floats:
        """Return (samples, contacts) microvolts.

        Args:
            sources: The indices of the contacts under which events start.
            is_possible: For each sample of the second, whether an event may start there.
        """
        focus = self._focus
        for source in sorted(sources):
            for offset in self._onsets(focus.spikes_per_min, is_possible):
                self._add_spike(source, offset)
            for offset in self._onsets(focus.ripples_per_min, is_possible):
                self._add_hfo(_RIPPLE, source, offset)
            for offset in self._onsets(focus.fast_ripples_per_min, is_possible):
                self._add_hfo(_FAST_RIPPLE, source, offset)
        this_second, next_second = np.split(self._events_uv, 2)
        self._events_uv = np.vstack([next_second, np.zeros_like(next_second)])
        self._start += len(this_second)
        return this_second

    def _onsets(self, per_min: float, is_possible: Flags) -> list[int]:
        offsets = self._rng.integers(len(is_possible), size=self._rng.poisson(per_min / 60))
        return [int(offset) for offset in offsets if is_possible[offset]]

    def _add_spike(self, source: int, offset: int) -> None:
        rng = self._rng
        distances_mm = self._distances_mm[source]
        field = np.exp(-0.5 * (distances_mm / rng.uniform(*_FIELD_MM)) ** 2)
        field *= rng.uniform(*_FIELD_UNEVENNESS, len(field))
        peaks_uv = rng.uniform(*_SPIKE_PEAK_UV) * field / field[source]
        lags_s = np.minimum(distances_mm / _PROPAGATION_MM_PER_S, _MAX_LAG_S)
        time_s = np.arange(self._samples(_SPIKE_LENGTH_S)) / self._rate_hz
        from_peak_s = time_s[:, None] - _SPIKE_PEAK_S - lags_s
        self._events_uv[offset : offset + len(time_s)] += peaks_uv * _spike(from_peak_s, rng)

        for contact in np.flatnonzero(peaks_uv >= _VISIBLE_SPIKE_UV):
            first, last = (self._samples(edge_s + lags_s[contact]) for edge_s in _SPIKE_TRUTH_S)
            self._note("spike", int(contact), offset + first, offset + last)
        shares = {_RIPPLE: self._focus.ripple_share, _FAST_RIPPLE: self._focus.fast_ripple_share}
        for oscillation, share in shares.items():
            if rng.random() < share:
                middle = self._samples(_SPIKE_PEAK_S + rng.uniform(*_RIDING_OFFSET_S))
                self._add_hfo(oscillation, source, offset, middle)

    def _add_hfo(
        self, oscillation: _Oscillation, source: int, offset: int, middle: int = 0
    ) -> None:
        """Add an HFO that is centred `middle` samples after `offset`, but starts no earlier than it."""
        if self._rate_hz < _MIN_SAMPLES_PER_CYCLE * oscillation.frequency_hz[1]:
            return
        frequency_hz = self._rng.uniform(*oscillation.frequency_hz)
        cycles = self._rng.uniform(*oscillation.cycles)
        burst = waveforms.oscillation(self._rate_hz, frequency_hz, cycles)
        first = offset + max(middle - len(burst) // 2, 0)
        stop = first + len(burst)
        self._events_uv[first:stop, source] += self._rng.uniform(*oscillation.peak_uv) * burst
        self._note(oscillation.kind, source, first, stop)

    def _note(self, kind: str, contact: int, first: int, stop: int) -> None:
        name = self._names[contact]
        self._truth.append(TrueEvent(kind, name, self._start + first, self._start + stop))

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._rate_hz)


def _spike(from_peak_s: Floats, rng: np.random.Generator) -> Floats:
    """Return a spike of peak about -1, its positive overshoot, and its negative slow wave."""

    def bump(centre_s: float, width_s: float | Floats) -> Floats:
        return np.exp(-0.5 * ((from_peak_s - centre_s) / width_s) ** 2)

    rise_s = rng.uniform(*_RISE_S)
    fall_s = rise_s * rng.uniform(*_FALL_OVER_RISE)
    slow_s = rng.uniform(*_SLOW_WAVE_WIDTH_S)
    # The width changes smoothly at the peak, where a corner would ring like an HFO.
    width_s = rise_s + (fall_s - rise_s) * (1 + np.tanh(from_peak_s / fall_s)) / 2
    wave = rng.uniform(*_LEAD_IN_HEIGHT) * bump(-2 * rise_s, rise_s) - bump(0.0, width_s)
    wave += rng.uniform(*_OVERSHOOT_HEIGHT) * bump(3 * fall_s, 1.5 * fall_s)
    if rng.random() < _SECOND_SPIKE_SHARE:
        wave -= rng.uniform(*_SECOND_SPIKE_HEIGHT) * bump(5 * fall_s, fall_s)
    slow_wave_s = 3 * fall_s + 2.5 * slow_s
    slow_wave = bump(slow_wave_s, slow_s) - 0.4 * bump(slow_wave_s + 2.5 * slow_s, slow_s)
    return np.asarray(wave - rng.uniform(*_SLOW_WAVE_HEIGHT) * slow_wave)
