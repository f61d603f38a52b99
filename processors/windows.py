"""Cut chunks into sliding windows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from processors.frames import Chunk, Flags, Floats, Layout


@dataclass(frozen=True)
class Window:
    """`index` counts from the segment's start. `samples` is valid until the next window is asked for."""

    index: int
    start: int
    stop: int
    samples: Floats
    good: Flags
    clean: bool


class Windows:
    """A contact is good in a window, and the window clean, only if that held throughout it."""

    def __init__(self, layout: Layout, window_s: float, step_s: float) -> None:
        self.length, self.step = layout.rows(window_s), layout.rows(step_s)
        self._stride = layout.stride
        self._samples = np.empty((self.length, len(layout.contacts)))
        self._bad_until = np.zeros(len(layout.contacts), dtype=np.int64)
        self._origin = self._index = self._filled = self._unclean_until = 0

    def push(self, chunk: Chunk) -> Iterator[Window]:
        if self._index == self._filled == 0:
            self._origin = chunk.start
        rest = chunk.samples
        while len(rest):
            count = min(len(rest), self.length - self._filled)
            self._samples[self._filled : self._filled + count] = rest[:count]
            rest, self._filled = rest[count:], self._filled + count
            first = self._index * self.step
            self._bad_until[~chunk.good] = first + self._filled
            if not chunk.clean:
                self._unclean_until = first + self._filled
            if self._filled == self.length:
                start = self._origin + first * self._stride
                stop = min(start + self.length * self._stride, chunk.stop)
                good, clean = self._bad_until <= first, self._unclean_until <= first
                yield Window(self._index, start, stop, self._samples, good, clean)
                self._index, self._filled = self._index + 1, self.length - self.step
                self._samples[: self._filled] = self._samples[self.step :]

    def reset(self) -> None:
        self._index = self._filled = self._unclean_until = 0
        self._bad_until[:] = 0
