"""Cut chunks into sliding windows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from processors.frames import Chunk, Flags, Floats, Layout


@dataclass(frozen=True)
class Window:
    """A stretch of filtered signal.

    Attributes:
        index: How many windows of its segment came before it.
        start: Its first sample, counted in the source's samples.
        stop: The first sample after it.
        samples: (rows, contacts) in microvolts. They are overwritten for the next window.
        good: The contacts that were good throughout it.
        clean: Whether all of it was clean.
    """

    index: int
    start: int
    stop: int
    samples: Floats
    good: Flags
    clean: bool


class Windows:
    """Gives a window of `window_s` seconds in every `step_s` seconds.

    Attributes:
        length: The rows in a window.
        step: The rows from the start of one window to the start of the next.
    """

    def __init__(self, layout: Layout, window_s: float, step_s: float) -> None:
        contacts = len(layout.contacts)
        self.length = layout.rows(window_s)
        self.step = layout.rows(step_s)
        self._stride = layout.stride
        self._samples = np.empty((self.length, contacts))
        self._filled = 0
        self._index = 0
        self._segment_start = 0
        # Where the latest trouble ended, in rows from the segment's start.
        self._bad_until = np.zeros(contacts, dtype=np.int64)
        self._unclean_until = 0

    def push(self, chunk: Chunk) -> Iterator[Window]:
        """Yield the windows that this chunk completes. Use each before asking for the next."""
        if self._index == 0 and self._filled == 0:
            self._segment_start = chunk.start
        remaining = chunk.samples
        while len(remaining):
            count = min(len(remaining), self.length - self._filled)
            self._samples[self._filled : self._filled + count] = remaining[:count]
            self._filled += count
            remaining = remaining[count:]

            end_row = self._index * self.step + self._filled
            self._bad_until[~chunk.good] = end_row
            if not chunk.clean:
                self._unclean_until = end_row
            if self._filled == self.length:
                yield self._full_window(chunk.stop)
                self._slide()

    def so_far(self) -> tuple[Floats, Flags]:
        """Return the rows that the next window already has, and the contacts that are good in them."""
        return self._samples[: self._filled], self._bad_until <= self._index * self.step

    def reset(self) -> None:
        """Start a new segment."""
        self._index = 0
        self._filled = 0
        self._bad_until[:] = 0
        self._unclean_until = 0

    def _full_window(self, latest_stop: int) -> Window:
        first_row = self._index * self.step
        start = self._segment_start + first_row * self._stride
        # A segment's last row can stand for fewer samples than the stride.
        stop = min(start + self.length * self._stride, latest_stop)
        good = self._bad_until <= first_row
        clean = self._unclean_until <= first_row
        return Window(self._index, start, stop, self._samples, good, clean)

    def _slide(self) -> None:
        self._index += 1
        self._filled = self.length - self.step
        self._samples[: self._filled] = self._samples[self.step :]
