"""What every detector has in common: a band, a measure of it, and a threshold on that measure."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processors import filter_design
from processors.events.kinds import EventKind
from processors.filters import Cascade
from processors.frames import Flags, Floats, Layout
from processors.jit import kernel


@dataclass(frozen=True)
class Trace:
    """One step of a band: the signal, the measure, and each contact's largest value of that."""

    filtered: Floats
    measure: Floats
    highest: Floats


@dataclass(frozen=True)
class Shape:
    """What a stretch above the threshold must be like. `in_a_row` asks for consecutive peaks."""

    min_ms: float
    merge_ms: float
    min_peaks: int = 0
    in_a_row: bool = False
    ceiling_uv: float = np.inf


class Rule(ABC):
    """Filters a band, learns its background, and finds the stretches that stand out of it.

    A trace keeps one row in `stride`, and its measure trails its signal by `lag` of those.
    """

    def __init__(self, kind: EventKind, shape: Shape, layout: Layout, stride: int = 1) -> None:
        self.kind, self.stride, self.lag = kind, stride, 0
        self.threshold = self.peak_uv = np.full(len(layout.contacts), np.nan)
        self._shape = shape
        self._rows_per_ms = layout.rate_hz / stride / 1000
        self._filter = Cascade(
            filter_design.bandpass(kind.band, layout.rate_hz), len(layout.contacts)
        )

    def push(self, samples: Floats, learn_from: Flags | None) -> Trace:
        """Filter one step, and add the contacts in `learn_from` to the background."""
        filtered = np.ascontiguousarray(self._filter.push(samples)[:: self.stride])
        measure = self.measure(filtered)
        if learn_from is not None:
            self.learn(learn_from, filtered, measure)
        return Trace(filtered, measure, measure.max(axis=0))

    def reset(self) -> None:
        self._filter.reset()

    @abstractmethod
    def measure(self, filtered: Floats) -> Floats: ...

    @abstractmethod
    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None: ...

    @abstractmethod
    def update_thresholds(self) -> None:
        """Set `threshold`, and `peak_uv` if the shape counts peaks. NaN means not known yet."""

    def search(self, traces: Sequence[Trace], contact: int) -> list[tuple[int, int, float, float]]:
        """Return each event's first and end row of the measure, its amplitude and its power."""
        shape = self._shape
        found = _find_events(
            np.concatenate([trace.filtered[:, contact] for trace in traces]),
            np.concatenate([trace.measure[:, contact] for trace in traces])
            > self.threshold[contact],
            self.lag,
            shape.min_ms * self._rows_per_ms,
            shape.merge_ms * self._rows_per_ms,
            self.peak_uv[contact],
            shape.min_peaks,
            shape.in_a_row,
        )
        return [each for each in found if each[2] <= shape.ceiling_uv]


@kernel
def _find_events(
    filtered: Floats,
    above: Flags,
    lag: int,
    min_rows: float,
    merge_rows: float,
    peak_uv: float,
    min_peaks: int,
    in_a_row: bool,
) -> list[tuple[int, int, float, float]]:
    """Apply the duration, merging and peak rules, in that order."""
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
    for start, stop in spans:
        peaks = most = 0
        amplitude = energy = 0.0
        for row in range(max(start - lag, 1), min(stop - lag, len(filtered) - 1)):
            size = abs(filtered[row])
            if abs(filtered[row - 1]) < size >= abs(filtered[row + 1]):
                peaks = peaks + 1 if size > peak_uv else 0 if in_a_row else peaks
            most, amplitude, energy = max(most, peaks), max(amplitude, size), energy + size**2
        if most >= min_peaks:
            events.append((start, stop, amplitude, energy / (stop - start)))
    return events
