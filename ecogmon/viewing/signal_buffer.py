"""Filtered signal in memory, from which pages of traces are cut."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from configs.errors import InputError
from configs.names import natural_key
from display.pictures import TracePage
from processors.montage import Montage
from processors.pipeline import Pipeline


class SignalBuffer:
    """The last `length_s` of a recording, as (contacts, rows), with NaN where there is no signal."""

    def __init__(self, pipeline: Pipeline, origin_s: float, length_s: float) -> None:
        self._pipeline, self._origin_s = pipeline, origin_s
        layout = pipeline.recorded
        self._rate_hz = layout.rate_hz
        self._values = np.full((len(layout.contacts), layout.rows(length_s)), np.nan, np.float32)
        self._first: int | None = None
        self._end = 0
        self._montages: dict[str, tuple[Montage, list[int]]] = {}

    def add(self, time_s: float, samples: NDArray[np.floating]) -> None:
        start, capacity = self._row(time_s), self._values.shape[1]
        if self._first is None:
            self._first = self._end = start
        if start + len(samples) > self._end:
            self._values[:, np.arange(max(self._end, start - capacity), start) % capacity] = np.nan
            self._values[:, np.arange(start, start + len(samples)) % capacity] = samples.T
            self._end = start + len(samples)

    def reaches_back_to(self, time_s: float) -> bool:
        oldest = max(self._first or 0, self._end - self._values.shape[1])
        return self._first is not None and max(self._row(time_s), 0) >= oldest

    def page(
        self,
        span_s: tuple[float, float],
        reference: str,
        first: int,
        count: int,
        pixels: int,
        excluded: Collection[str],
    ) -> TracePage:
        """Return `count` traces in natural order. An average reference leaves out the `excluded`."""
        montage, order = self._montage(reference)
        chosen = order[first : first + count]
        # Pixel edges lie on a fixed grid of rows, or the traces would shimmer as they scroll.
        width = max(1, round((span_s[1] - span_s[0]) * self._rate_hz / pixels))
        start, stop = (self._row(time_s) // width * width for time_s in span_s)
        values = self._rows(montage.first[chosen], start, stop)
        if montage.name == "bipolar":
            values -= self._rows(montage.second[chosen], start, stop)
        elif montage.is_shared and (
            good := [at for at, n in enumerate(montage.contacts) if n not in excluded]
        ):
            values -= self._rows(np.array(good), start, stop).mean(axis=0)
        edges = np.arange(0, values.shape[1], width)
        low, high = (
            extreme.reduceat(values, edges, axis=1) for extreme in (np.minimum, np.maximum)
        )
        times_s = (self._origin_s + row / self._rate_hz for row in (start, stop))
        return TracePage(
            next(times_s),
            next(times_s),
            [montage.contacts[at] for at in chosen],
            len(order),
            low,
            high,
        )

    def _row(self, time_s: float) -> int:
        return round((time_s - self._origin_s) * self._rate_hz)

    def _rows(self, contacts: NDArray[np.int64], start: int, stop: int) -> NDArray[np.float32]:
        capacity = self._values.shape[1]
        values = np.full((len(contacts), stop - start), np.nan, np.float32)
        row, end = max(start, self._end - capacity), min(stop, self._end)
        while row < end:
            length = min(end - row, capacity - row % capacity)
            values[:, row - start :][:, :length] = self._values[
                contacts, row % capacity : row % capacity + length
            ]
            row += length
        return values

    def _montage(self, reference: str) -> tuple[Montage, list[int]]:
        if reference not in self._montages:
            recorded, geometry = self._pipeline.recorded.contacts, self._pipeline.geometry
            montage = Montage("recorded", recorded, geometry)
            with suppress(InputError):  # no neighbours to pair, which the trace names make plain
                montage = Montage(reference, recorded, geometry)
            order = sorted(
                range(len(montage.contacts)), key=lambda at: natural_key(montage.contacts[at])
            )
            self._montages[reference] = montage, order
        return self._montages[reference]
