"""The last minute or so of a running case, as its engine has sent it."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from display.pictures import Heat
from display.state import Column
from ecogmon.viewing.heat_bins import HeatBins, TimedWindows
from processors.markers import MARKER_OF_VIEW
from processors.summary import Summary
from processors.views import View

_COLUMNS_S = 70.0  # the heatmap's minute, and a little more
_TRUSTED_COLUMNS_S = 65.0  # the oldest are about to go
_LOOK_AHEAD_S = 2  # so that bins are ready before the page scrolls on to them


@dataclass(frozen=True)
class _HeatKey:
    view: View
    start_s: int
    max_bins: int
    columns_heard: int


class _CachedHeat(NamedTuple):
    key: _HeatKey
    heat: Heat


class RecentUpdates:
    """Keeps recent columns in memory, so that the present is drawn without the disk."""

    def __init__(self) -> None:
        self._columns: dict[str, dict[float, Column]] = defaultdict(dict)  # by marker, then time
        self._columns_heard: dict[str, int] = defaultdict(int)
        self._cached_heat: _CachedHeat | None = None

    def add_column(self, column: Column) -> None:
        """Keep a window. One that comes again has been revised, and replaces itself."""
        columns = self._columns[column.marker]
        columns[column.time_s] = column
        while (oldest_s := next(iter(columns))) < column.time_s - _COLUMNS_S:
            del columns[oldest_s]
        self._columns_heard[column.marker] += 1

    @staticmethod
    def has_columns_from(start_s: float, present_s: float) -> bool:
        return start_s >= present_s - _TRUSTED_COLUMNS_S

    def heat(
        self, summary: Summary, view: View, start_s: float, stop_s: float, max_bins: int
    ) -> Heat:
        marker = MARKER_OF_VIEW[view.name].name
        key = _HeatKey(view, math.floor(start_s), max_bins, self._columns_heard[marker])
        if self._cached_heat is None or self._cached_heat.key != key:
            bins = HeatBins(
                summary, view, key.start_s, math.floor(stop_s) + _LOOK_AHEAD_S, max_bins
            )
            columns = [column for _, column in sorted(self._columns[marker].items())]
            for index, recording in enumerate(summary.recordings):
                if of_recording := [column for column in columns if column.recording == index]:
                    bins.add(_as_windows(of_recording, view, recording.contacts))
            self._cached_heat = _CachedHeat(key, bins.heat())
        return self._cached_heat.heat


def _as_windows(columns: list[Column], view: View, contacts: list[str]) -> TimedWindows:
    view_row = MARKER_OF_VIEW[view.name].views.index(view)
    return TimedWindows(
        contacts,
        start_s=np.array([column.time_s for column in columns]),
        duration_s=np.array([column.duration_s for column in columns]),
        clean=np.array([column.clean for column in columns]),
        values=np.array([column.values[view_row] for column in columns]),
    )
