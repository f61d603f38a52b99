"""Filtered signal in memory, from which pages of traces are cut."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from configs.errors import InputError
from configs.names import natural_key
from display.pictures import TracePage
from processors.frames import Indices
from processors.montage import Montage
from processors.pipeline import Pipeline


class _TraceMontage(NamedTuple):
    montage: Montage
    order: list[int]  # its contacts in natural order


class SignalBuffer:
    """The last `length_s` of a recording, in a ring of (contacts, rows), NaN where there is none."""

    def __init__(self, pipeline: Pipeline, origin_s: float, length_s: float) -> None:
        """Make room for a pipeline's recorded contacts. Its recording starts at `origin_s`."""
        layout = pipeline.recorded
        self._pipeline = pipeline
        self._origin_s = origin_s
        self._rate_hz = layout.rate_hz
        self._capacity = layout.rows(length_s)
        self._ring = np.full((len(layout.contacts), self._capacity), np.nan, np.float32)
        self._first_row: int | None = None
        self._end_row = 0
        self._montages: dict[str, _TraceMontage] = {}

    def add(self, time_s: float, samples: NDArray[np.floating]) -> None:
        """Take (rows, contacts) microvolts that start at a time in the case."""
        start = self._row_at(time_s)
        stop = start + len(samples)
        if self._first_row is None:
            self._first_row = self._end_row = start
        if stop <= self._end_row:
            return
        gap = np.arange(max(self._end_row, start - self._capacity), start)
        self._ring[:, gap % self._capacity] = np.nan
        self._ring[:, np.arange(start, stop) % self._capacity] = samples.T
        self._end_row = stop

    def reaches_back_to(self, time_s: float) -> bool:
        if self._first_row is None:
            return False
        oldest_row = max(self._first_row, self._end_row - self._capacity)
        return max(self._row_at(time_s), 0) >= oldest_row

    def page(
        self,
        span_s: tuple[float, float],
        reference: str,
        first: int,
        count: int,
        pixels: int,
        excluded: Collection[str],
    ) -> TracePage:
        """Return some traces, each reduced to its lowest and highest value in every pixel.

        Args:
            span_s: The start and stop of the page, in the case's time.
            reference: The montage to show, whatever the analysis uses.
            first: The first trace on the page, in natural order.
            count: How many traces it has room for.
            pixels: Its width.
            excluded: The contacts to leave out of an average reference.
        """
        montage, order = self._montage(reference)
        shown = order[first : first + count]
        start_s, stop_s = span_s
        # Pixel edges lie on a fixed grid of rows, or the traces would shimmer as they scroll.
        rows_per_pixel = max(1, round((stop_s - start_s) * self._rate_hz / pixels))
        start = self._row_at(start_s) // rows_per_pixel * rows_per_pixel
        stop = self._row_at(stop_s) // rows_per_pixel * rows_per_pixel

        values = self._read(montage.first[shown], start, stop)
        if montage.name == "bipolar":
            values -= self._read(montage.second[shown], start, stop)
        elif montage.is_shared:
            good = np.flatnonzero([name not in excluded for name in montage.contacts])
            if len(good):
                values -= self._read(good, start, stop).mean(axis=0)
        pixel_edges = np.arange(0, values.shape[1], rows_per_pixel)
        return TracePage(
            start_s=self._origin_s + start / self._rate_hz,
            stop_s=self._origin_s + stop / self._rate_hz,
            names=[montage.contacts[index] for index in shown],
            total=len(order),
            low=np.minimum.reduceat(values, pixel_edges, axis=1),
            high=np.maximum.reduceat(values, pixel_edges, axis=1),
        )

    def _row_at(self, time_s: float) -> int:
        return round((time_s - self._origin_s) * self._rate_hz)

    def _read(self, contacts: Indices, start: int, stop: int) -> NDArray[np.float32]:
        """Copy rows out of the ring, in two pieces if they wrap around its end."""
        values = np.full((len(contacts), stop - start), np.nan, np.float32)
        row = max(start, self._end_row - self._capacity)
        end_row = min(stop, self._end_row)
        while row < end_row:
            slot = row % self._capacity
            length = min(end_row - row, self._capacity - slot)
            values[:, row - start : row - start + length] = self._ring[
                contacts, slot : slot + length
            ]
            row += length
        return values

    def _montage(self, reference: str) -> _TraceMontage:
        if reference not in self._montages:
            recorded = self._pipeline.recorded.contacts
            try:
                montage = Montage(reference, recorded, self._pipeline.geometry)
            except InputError:  # no neighbours to pair, which the trace names make plain
                montage = Montage("recorded", recorded, self._pipeline.geometry)
            names = montage.contacts
            order = sorted(range(len(names)), key=lambda index: natural_key(names[index]))
            self._montages[reference] = _TraceMontage(montage, order)
        return self._montages[reference]
