"""What every detector has in common: a band, a measure of it, and a threshold on that measure.

`docs/architecture.md` shows how to add a kind of event, and `spikes.py` is a short example.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processors import filter_design
from processors.events.kinds import EventKind
from processors.events.lulls import Lulls
from processors.filters import Cascade
from processors.frames import Flags, Floats, Layout
from processors.jit import kernel
from processors.step_summary import summarise_step


@dataclass(frozen=True)
class Shape:
    """What a stretch above the threshold must be like to be an event. The tests run in this order.

    Attributes:
        min_ms: A stretch must last longer than this.
        merge_ms: Stretches that are closer together than this are one event.
        min_peaks: How many peaks of the rectified band must be above the rule's `peak_uv`.
        in_a_row: Whether those peaks must follow each other, with no lower one between them.
    """

    min_ms: float
    merge_ms: float
    min_peaks: int = 0
    in_a_row: bool = False


@dataclass(frozen=True)
class Trace:
    """One step as a rule sees it.

    Attributes:
        filtered: The band, as (rows, contacts) in microvolts.
        measure: The rule's measure of it, in the same shape.
        highest: Each contact's largest value of the measure.
    """

    filtered: Floats
    measure: Floats
    highest: Floats


@dataclass(frozen=True)
class Stretch:
    """Rows of the measure that are above the threshold and have the shape of an event.

    Attributes:
        first_row: Where it starts, counted from the start of the traces that were searched.
        end_row: The first row after it.
        amplitude_uv: The largest absolute value of the band in it.
        power_uv2: The mean square of the band in it.
        is_too_large: Whether the measure passes the rule's `ceiling` in it.
    """

    first_row: int
    end_row: int
    amplitude_uv: float
    power_uv2: float
    is_too_large: bool


class Rule(ABC):
    """Filters a band, learns its background, and finds the stretches that stand out of it.

    A subclass supplies three methods, which a `Detector` calls: `measure` for every step, `learn`
    for every clean step but a lull, and `update_thresholds` after the warm-up and then once in each clean
    second. If its measure remembers earlier steps, it also extends `reset` and sets `lag`.

    Attributes:
        kind: The kind of event that it finds.
        stride: One row of the band in this many is kept.
        lag: How many of the kept rows the measure trails the band by. Events are moved back by it.
        threshold: For each contact, the value that the measure must exceed. A contact is not
            searched while it is NaN, as it is at first.
        peak_uv: For each contact, the height that a peak must exceed to count towards
            `Shape.min_peaks`. A rule that counts no peaks leaves it as it is.
        ceiling: For each contact, the value of the measure above which an event is screened out as
            an artifact. Most rules leave it infinite.
    """

    def __init__(self, kind: EventKind, shape: Shape, layout: Layout, stride: int = 1) -> None:
        """Set up the band-pass filter.

        Args:
            kind: The kind of event, which gives the band and the name of the events.
            shape: What a stretch above the threshold must be like.
            layout: The contacts and their sampling rate.
            stride: Keep one row in this many, to save time on a low band. It must divide the
                number of rows in a step, `layout.rows(STEP_S)`.
        """
        contacts = len(layout.contacts)
        self.kind = kind
        self.stride = stride
        self.lag = 0
        self.threshold: Floats = np.full(contacts, np.nan)
        self.peak_uv: Floats = np.full(contacts, np.nan)
        self.ceiling: Floats = np.full(contacts, np.inf)
        self._shape = shape
        self._lulls = Lulls(contacts)
        self._rows_per_ms = layout.rate_hz / stride / 1000
        self._filter = Cascade(filter_design.bandpass(kind.band, layout.rate_hz), contacts)

    @abstractmethod
    def measure(self, filtered: Floats) -> Floats:
        """Return what the threshold applies to, such as an envelope, with one row for each given.

        It must never be negative.

        Args:
            filtered: One step of the band, as (rows, contacts) in microvolts.
        """

    @abstractmethod
    def learn(self, good: Flags, filtered: Floats, measure: Floats) -> None:
        """Add one clean step to the background, which is usually a `Moments` or a `Quantiles`.

        Args:
            good: The contacts to learn from. The others are faulty in this step.
            filtered: The step of the band that `measure` was given.
            measure: What `measure` returned for it.
        """

    @abstractmethod
    def update_thresholds(self) -> None:
        """Set `threshold` from the background, and `peak_uv` too if the shape counts peaks."""

    def reset(self) -> None:
        """Forget the signal so far, because a gap follows. The background and thresholds stay."""
        self._filter.reset()

    def push(self, samples: Floats, learn_from: Flags | None) -> Trace:
        """Filter and measure one step.

        Args:
            samples: (rows, contacts) in microvolts.
            learn_from: The good contacts, or None if the step is not clean.
        """
        filtered = np.ascontiguousarray(self._filter.push(samples)[:: self.stride])
        measure = self.measure(filtered)
        level, _power, highest = summarise_step(measure)
        if learn_from is not None and not self._lulls.push(learn_from, level):
            self.learn(learn_from, filtered, measure)
        return Trace(filtered, measure, highest)

    def search(self, traces: Sequence[Trace], contact: int, rows: range) -> list[Stretch]:
        """Return the events on one contact that touch these rows of some consecutive steps."""
        shape = self._shape
        measure = np.concatenate([trace.measure[:, contact] for trace in traces])
        spans = _long_spans(
            measure > self.threshold[contact],
            shape.min_ms * self._rows_per_ms,
            shape.merge_ms * self._rows_per_ms,
        )
        spans = [(first, end) for first, end in spans if first < rows.stop and end > rows.start]
        if not spans:
            return []
        filtered = np.concatenate([trace.filtered[:, contact] for trace in traces])
        stretches = []
        for first_row, end_row in spans:
            peaks, amplitude_uv, energy = _describe_span(
                filtered,
                first_row - self.lag,
                end_row - self.lag,
                self.peak_uv[contact],
                shape.in_a_row,
            )
            if peaks >= shape.min_peaks:
                power_uv2 = energy / (end_row - first_row)
                is_too_large = bool(measure[first_row:end_row].max() > self.ceiling[contact])
                stretches.append(Stretch(first_row, end_row, amplitude_uv, power_uv2, is_too_large))
        return stretches


@kernel
def _long_spans(above: Flags, min_rows: float, merge_rows: float) -> list[tuple[int, int]]:
    """Return the first and end row of each run that is long enough, with close ones merged."""
    spans = [(0, 0)][:0]  # an empty list whose type numba can tell
    start = 0
    for row in range(len(above) + 1):
        if row < len(above) and above[row]:
            continue
        if row - start > min_rows:
            if spans:
                previous_start, previous_end = spans[-1]
                if start - previous_end < merge_rows:
                    spans.pop()
                    start = previous_start
            spans.append((start, row))
        start = row + 1
    return spans


@kernel
def _describe_span(
    filtered: Floats, first_row: int, end_row: int, peak_uv: float, in_a_row: bool
) -> tuple[int, float, float]:
    """Return the number of high peaks in these rows, their amplitude and their sum of squares."""
    peaks = 0
    most_peaks = 0
    amplitude_uv = 0.0
    energy = 0.0
    for row in range(max(first_row, 1), min(end_row, len(filtered) - 1)):
        size = abs(filtered[row])
        is_peak = size > abs(filtered[row - 1]) and size >= abs(filtered[row + 1])
        if is_peak and size > peak_uv:
            peaks += 1
        elif is_peak and in_a_row:
            peaks = 0
        most_peaks = max(most_peaks, peaks)
        amplitude_uv = max(amplitude_uv, size)
        energy += size**2
    return most_peaks, amplitude_uv, energy
