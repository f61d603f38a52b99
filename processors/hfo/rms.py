"""The RMS rule of Staba and colleagues, for one band."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from configs.settings import HfoSettings
from processors.filters import Cascade
from processors.frames import STEP_S, Flags, Floats, Layout
from processors.hfo.bands import Band
from processors.hfo.baseline import Baseline
from processors.jit import kernel

MIN_BASELINE_STEPS = round(1.0 / STEP_S)


@dataclass(frozen=True)
class Trace:
    """One step of a band: the signal, its running RMS, and each contact's largest RMS."""

    filtered: Floats
    rms: Floats
    peak_rms: Floats


class RmsRule:
    """Filters a band, learns its background, and finds the stretches that stand out of it."""

    def __init__(self, band: Band, settings: HfoSettings, layout: Layout) -> None:
        contacts = len(layout.contacts)
        edges = (band.low_hz, band.high_hz)
        sections = signal.butter(4, edges, "bandpass", fs=layout.rate_hz, output="sos")
        self.band = band
        self._settings = settings
        self._rows_per_ms = layout.rate_hz / 1000
        self._filter = Cascade(sections, contacts)
        self._recent = np.zeros((layout.rows(settings.rms_window_ms / 1000) - 1, contacts))
        self._baseline = Baseline(round(settings.baseline_s / STEP_S), 2, contacts)
        self._rms_uv = self._peak_uv = np.full(contacts, np.nan)

    def push(self, samples: Floats, learn_from: Flags | None) -> Trace:
        """Filter one step, and add the contacts in `learn_from` to the background."""
        filtered = self._filter.push(samples)
        rms, peak_rms, moments = _running_rms(filtered, self._recent)
        if learn_from is not None:
            self._baseline.add(moments, learn_from)
        return Trace(filtered, rms, peak_rms)

    def reset(self) -> None:
        self._filter.reset()
        self._recent[:] = 0.0

    def update_thresholds(self) -> None:
        mean, sd = self._baseline.mean_and_sd(MIN_BASELINE_STEPS)
        self._rms_uv = mean[0] + self._settings.threshold_sd * sd[0]
        self._peak_uv = mean[1] + self._settings.peak_threshold_sd * sd[1]

    @property
    def ready(self) -> Flags:
        """Which contacts have thresholds."""
        return np.asarray(np.isfinite(self._rms_uv))

    def suspects(self, trace: Trace) -> Flags:
        """Flag the contacts on which an event could touch this step."""
        return trace.peak_rms > self._rms_uv

    def search(self, traces: Sequence[Trace], contact: int) -> list[tuple[int, int, float]]:
        """Return each event's first row, end row and amplitude in consecutive steps."""
        return _find_events(
            np.concatenate([trace.filtered[:, contact] for trace in traces]),
            np.concatenate([trace.rms[:, contact] for trace in traces]) > self._rms_uv[contact],
            len(self._recent) // 2,
            self._settings.min_duration_ms * self._rows_per_ms,
            self._settings.merge_ms * self._rows_per_ms,
            self._peak_uv[contact],
            self._settings.min_peaks,
        )


@kernel
def _running_rms(filtered: Floats, recent: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the trailing RMS, its maximum, and the moments of it and of the rectified signal.

    `recent` holds the squares of the rows before these, and is moved on.
    """
    rows, contacts = filtered.shape
    past = len(recent)
    squares = np.concatenate((recent, filtered * filtered))
    rms = np.zeros((rows, contacts))
    peak = np.zeros(contacts)
    moments = np.zeros((2, 2, contacts))
    for row in range(rows):
        level = rms[row]
        for back in range(past + 1):
            for contact in range(contacts):
                level[contact] += squares[row + back, contact]
        for contact in range(contacts):
            level[contact] = np.sqrt(level[contact] / (past + 1))
        for contact in range(contacts):
            peak[contact] = max(peak[contact], level[contact])
        for index, values in enumerate((level, filtered[row])):
            means, powers = moments[index, 0], moments[index, 1]
            for contact in range(contacts):
                means[contact] += abs(values[contact])
                powers[contact] += values[contact] ** 2
    recent[:] = squares[rows:]
    return rms, peak, moments / rows


@kernel
def _find_events(
    filtered: Floats,
    above: Flags,
    lag: int,
    min_rows: float,
    merge_rows: float,
    peak_uv: float,
    min_peaks: int,
) -> list[tuple[int, int, float]]:
    """Apply the duration, merging and peak rules. `lag` is how far the RMS trails the signal."""
    spans = [(0, 0)][:0]  # an empty list that numba can type
    start = 0
    for row in range(len(above) + 1):
        if row < len(above) and above[row]:
            continue
        if row - start > min_rows:
            if spans and start - spans[-1][1] < merge_rows:
                start = spans.pop()[0]
            spans.append((start, row))
        start = row + 1

    events = []
    size = np.abs(filtered)
    for start, stop in spans:
        peaks, amplitude = 0, 0.0
        for row in range(max(start - lag, 1), min(stop - lag, len(size) - 1)):
            peaks += size[row] > peak_uv and size[row - 1] < size[row] >= size[row + 1]
            amplitude = max(amplitude, size[row])
        if peaks >= min_peaks:
            events.append((start, stop, amplitude))
    return events
