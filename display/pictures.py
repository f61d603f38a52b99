"""The data behind each picture, ready to draw. Times are seconds on the case's timeline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from processors.events.kinds import EventKind

Values = NDArray[np.float32]


@dataclass(frozen=True)
class Heat:
    """A view as (time bins, contacts). NaN is missing, unless `excluded` says it was left out."""

    start_s: float
    bin_s: float
    contacts: list[str]
    values: Values
    excluded: NDArray[np.bool_]

    @property
    def stop_s(self) -> float:
        return self.start_s + self.bin_s * len(self.values)


@dataclass(frozen=True)
class TracePage:
    """Some of `total` traces, each as its lowest and highest microvolts in every pixel."""

    start_s: float
    stop_s: float
    names: list[str]
    total: int
    low: Values
    high: Values


@dataclass(frozen=True)
class EventMark:
    """A detected event. `span` is in samples of `recording`, as a mark that rejects it needs."""

    kind: EventKind
    contact: str
    start_s: float
    stop_s: float
    recording: int
    span: tuple[int, int]
    amplitude_uv: float
    peak_hz: float


@dataclass(frozen=True)
class EventDetail:
    """The signal around an event, with `spectrum` in microvolts as (frequencies, samples)."""

    event: EventMark
    time_ms: Values
    raw_uv: Values
    filtered_uv: Values
    frequency_hz: Values
    spectrum: Values


@dataclass(frozen=True)
class Plate:
    """A grid or a strip: each contact's row and column."""

    name: str
    places: dict[str, tuple[int, int]]

    @cached_property
    def shape(self) -> tuple[int, int]:
        rows, columns = zip(*self.places.values(), strict=True)
        return max(rows) + 1, max(columns) + 1


@dataclass(frozen=True)
class Arrangement:
    """Plates laid out in units of one contact's width: each contact's centre and each plate's title."""

    width: float
    height: float
    centres: dict[str, tuple[float, float]]
    titles: list[tuple[str, float, float]]


def arrange(plates: list[Plate], aspect: float, title_height: float = 0.7) -> Arrangement:
    """Shelve the plates so that contacts come out largest in a space `aspect` times as wide as high."""
    widest = max((plate.shape[1] for plate in plates), default=1)
    options = [_shelve(plates, limit, title_height) for limit in range(widest, 5 * widest + 24, 2)]
    width, height, corners = min(options, key=lambda each: max(each[0] / aspect, each[1]))
    centres = {
        name: (x + column + 0.5, y + title_height + row + 0.5)
        for plate, x, y in corners
        for name, (row, column) in plate.places.items()
    }
    return Arrangement(width, height, centres, [(plate.name, x, y) for plate, x, y in corners])


def _shelve(
    plates: list[Plate], limit: float, title_height: float
) -> tuple[float, float, list[tuple[Plate, float, float]]]:
    """Return the width, the height and each plate's corner, on shelves no wider than `limit`."""
    corners = []
    x = y = width = height = 0.0
    for plate in sorted(plates, key=lambda each: -each.shape[0]):
        rows, columns = plate.shape
        if x and x + columns > limit:
            x, y = 0.0, height + 0.15
        corners.append((plate, x, y))
        width, height = max(width, x + columns), max(height, y + title_height + rows)
        x += max(columns, 2) + 0.6
    return max(width, 1.0), max(height, 1.0), corners
