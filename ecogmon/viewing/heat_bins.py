"""Bin a view's windows into the columns of a heatmap."""

import numpy as np
from numpy.typing import NDArray

from configs.names import natural_key
from display.pictures import Heat
from processors.frames import Flags, Floats
from processors.summary import Summary
from processors.views import View


class HeatBins:
    """Means per bin, or rates per minute. Bins lie on a fixed grid, so that scrolling does not shimmer."""

    def __init__(
        self, summary: Summary, view: View, start_s: float, stop_s: float, most: int
    ) -> None:
        self._summary, self._view = summary, view
        self._bin_s = 0.125 * 2 ** max(
            0, int(np.ceil(np.log2(max(stop_s - start_s, 0.125) / most / 0.125)))
        )
        self._bin_s = max(self._bin_s, 1.0) if view.is_rate else self._bin_s
        self._start_s = start_s // self._bin_s * self._bin_s
        names = {name for recording in summary.recordings for name in recording.contacts}
        self._contacts = sorted(names, key=natural_key)
        shape = max(1, int(np.ceil((stop_s - self._start_s) / self._bin_s))), len(names)
        self._totals, self._weights = np.zeros((2, *shape))
        self._seen = np.zeros(shape, dtype=bool)

    def add(
        self,
        recording: int,
        time_s: Floats,
        duration_s: Floats,
        clean: Flags,
        values: NDArray[np.floating],
    ) -> None:
        """Take windows in time order. A long window fills every bin that it covers."""
        if not len(time_s) or recording >= len(self._summary.recordings):
            return
        place = {name: at for at, name in enumerate(self._contacts)}
        columns = [place[name] for name in self._summary.recordings[recording].contacts]
        known = np.isfinite(values) & clean[:, None]
        values = np.where(known, values, 0.0)
        weights = known * (duration_s[:, None] / 60 if self._view.is_rate else 1.0)
        first = np.floor((time_s - self._start_s) / self._bin_s + 0.25).astype(np.int64)
        # Overlapping windows each stand for the time until the next.
        spacing_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else duration_s[0]
        for offset in range(max(1, round(min(spacing_s, duration_s.max()) / self._bin_s))):
            bins, starts = np.unique(first + offset, return_index=True)
            inside = (bins >= 0) & (bins < len(self._seen))
            cells = np.ix_(bins[inside], np.array(columns))
            self._totals[cells] += np.add.reduceat(values, starts)[inside]
            self._weights[cells] += np.add.reduceat(weights, starts)[inside]
            self._seen[cells] = True

    def heat(self) -> Heat:
        values = self._totals / np.where(self._weights > 0, self._weights, np.nan)
        centres_s = self._start_s + self._bin_s * (np.arange(len(values)) + 0.5)
        for stage in self._summary.stages:  # a contact may have been excluded after the fact
            start_s, stop_s = self._summary.span_s(stage)
            during = (centres_s >= start_s) & ((centres_s < stop_s) | stage.running)
            values[np.ix_(during, [name in stage.excluded for name in self._contacts])] = np.nan
        return Heat(
            self._start_s,
            self._bin_s,
            self._contacts,
            values.astype(np.float32),
            self._seen & np.isnan(values),
        )
