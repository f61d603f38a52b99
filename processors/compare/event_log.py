"""The events of one kind in one stage, in time order."""

import numpy as np
from numpy.typing import NDArray

from processors.frames import Event, Floats

_ROW = np.dtype([("contact", "i4"), ("start", "i8"), ("stop", "i8"), ("clean_s", "f8")])
_FIRST_CAPACITY = 256

EventRows = NDArray[np.void]


class EventLog:
    """Each event's contact, its samples, and how much of the stage had been searched by then.

    That last clock, `clean_s`, stands still in artifacts and gaps, so they do not look like lulls.
    """

    def __init__(self, contacts: int) -> None:
        self._contacts = contacts
        self._rows = np.zeros(_FIRST_CAPACITY, _ROW)
        self._length = 0

    def add(self, event: Event, clean_s: float) -> None:
        if self._length == len(self._rows):
            self._rows = np.concatenate([self._rows, np.zeros_like(self._rows)])
        self._rows[self._length] = (event.contact, event.start, event.stop, clean_s)
        self._length += 1

    def on(self, contact: int) -> EventRows:
        rows = self._rows[: self._length]
        return np.asarray(rows[rows["contact"] == contact])

    def binned(self, bins: int, clean_s: float) -> Floats:
        """Return (bins, contacts) counts, in equal parts of a stage that has `clean_s` in all."""
        rows = self._rows[: self._length]
        places = np.minimum((rows["clean_s"] / clean_s * bins).astype(int), bins - 1)
        cells = places * self._contacts + rows["contact"]
        counts = np.bincount(cells, minlength=bins * self._contacts)
        return counts.reshape(bins, self._contacts).astype(np.float64)
