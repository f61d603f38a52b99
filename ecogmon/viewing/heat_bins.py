"""Bin a view's windows into the columns of a heatmap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from configs.names import natural_key
from display.pictures import Heat
from processors.frames import STEP_S, Flags, Floats
from processors.quality.faults import Fault
from processors.summary import Summary
from processors.views import View

_SHORTEST_RATE_BIN_S = 1.0  # in anything shorter, one event would be off the scale
# Events are spread over at least this much of a bin, or one in a clean instant would fill the scale.
_LEAST_SHARE_OF_BIN = 0.5
_EDGE_TOLERANCE_BINS = 0.25  # a window that starts this little before a bin's edge belongs after it


@dataclass(frozen=True)
class TimedWindows:
    """A view's windows in time order. `values` is (windows, contacts); times are the case's."""

    contacts: Sequence[str]
    start_s: Floats
    duration_s: Floats
    clean: Flags
    values: NDArray[np.floating]


class HeatBins:
    """Means per bin, or rates per minute. Bins lie on a fixed grid, so that scrolling does not shimmer."""

    def __init__(
        self, summary: Summary, view: View, start_s: float, stop_s: float, max_bins: int
    ) -> None:
        self._summary = summary
        self._view = view
        self._bin_s = _bin_length_s(view, stop_s - start_s, max_bins)
        self._start_s = start_s // self._bin_s * self._bin_s
        names = {name for recording in summary.recordings for name in recording.contacts}
        names.update(name for stage in summary.stages for name in stage.channels)
        names -= _never_connected(summary)
        self._contacts = sorted(names, key=natural_key)
        self._contact_index = {name: index for index, name in enumerate(self._contacts)}
        bins = max(1, math.ceil((stop_s - self._start_s) / self._bin_s))
        self._totals = np.zeros((bins, len(names)))
        self._weights = np.zeros_like(self._totals)
        self._has_signal = np.zeros(self._totals.shape, dtype=bool)

    def add(self, windows: TimedWindows) -> None:
        """Add windows to the bins. A long window fills every bin that it covers."""
        shown = np.array([name in self._contact_index for name in windows.contacts])
        if not len(windows.start_s) or not shown.any():
            return
        contacts = np.array(
            [self._contact_index[name] for name in np.array(windows.contacts)[shown]]
        )
        known = np.isfinite(windows.values[:, shown]) & windows.clean[:, None]
        values = np.where(known, windows.values[:, shown], 0.0)
        weight = windows.duration_s[:, None] / 60 if self._view.is_rate else 1.0
        weights = np.where(known, weight, 0.0)

        places = (windows.start_s - self._start_s) / self._bin_s
        first_bins = np.floor(places + _EDGE_TOLERANCE_BINS).astype(np.int64)
        for offset in range(self._bins_per_window(windows)):
            bins, first_windows = np.unique(first_bins + offset, return_index=True)
            inside = (bins >= 0) & (bins < len(self._totals))
            cells = np.ix_(bins[inside], contacts)
            self._totals[cells] += np.add.reduceat(values, first_windows)[inside]
            self._weights[cells] += np.add.reduceat(weights, first_windows)[inside]
            self._has_signal[cells] = True

    def heat(self) -> Heat:
        """Return the heatmap, with the contacts that a stage leaves out shown as excluded in it."""
        least_weight = _LEAST_SHARE_OF_BIN * self._bin_s / 60 if self._view.is_rate else 0.0
        weights = np.where(self._weights > 0, np.maximum(self._weights, least_weight), np.nan)
        values = self._totals / weights
        has_signal = self._has_signal.copy()
        centres_s = self._start_s + self._bin_s * (np.arange(len(values)) + 0.5)
        for stage in self._summary.stages:
            start_s, stop_s = self._summary.span_s(stage)
            during = (centres_s >= start_s) & ((centres_s < stop_s) | stage.running)
            left_out = np.array([name in stage.excluded for name in self._contacts], dtype=bool)
            cells = np.ix_(during, left_out)
            values[cells] = np.nan
            has_signal[cells] = self._has_signal[during].any(axis=1, keepdims=True)
        excluded = has_signal & np.isnan(values)
        return Heat(self._start_s, self._bin_s, self._contacts, values.astype(np.float32), excluded)

    def _bins_per_window(self, windows: TimedWindows) -> int:
        """Return how many bins a window fills. Overlapping ones each last only until the next."""
        length_s = windows.duration_s.max()
        if len(windows.start_s) > 1:
            length_s = min(length_s, np.median(np.diff(windows.start_s)))
        return max(1, round(float(length_s) / self._bin_s))


def _never_connected(summary: Summary) -> set[str]:
    """Return the inputs that lay unplugged in every stage, unless that is all of them."""
    unplugged = [
        {name for name, why in stage.excluded.items() if why == Fault.NOT_CONNECTED.reason}
        for stage in summary.stages
    ]
    has_contacts = any(stage.channels for stage in summary.stages)
    return set.intersection(*unplugged) if has_contacts else set()


def _bin_length_s(view: View, length_s: float, max_bins: int) -> float:
    """Return the shortest bin that is a step times a power of two, and needs no more than `max_bins`."""
    bin_s = _SHORTEST_RATE_BIN_S if view.is_rate else STEP_S
    while length_s / bin_s > max_bins:
        bin_s *= 2
    return bin_s
