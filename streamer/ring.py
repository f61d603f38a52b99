"""The buffer between the thread that receives samples and the one that analyses them."""

import threading
from collections import deque
from dataclasses import dataclass

import numpy as np

from streamer.items import Block, Header


@dataclass(frozen=True)
class Overrun:
    """Samples that were overwritten before they were read."""

    start: int
    stop: int


class RingBuffer:
    """Preallocated, for one writer and one reader. The writer never waits.

    When it is full, the older three quarters of what is unread are dropped in one piece, so that
    a slow reader gets stretches long enough to analyse. The reader is told exactly what it missed.
    """

    def __init__(self, header: Header, capacity: int) -> None:
        self.capacity = capacity
        self._rows = np.empty((capacity, len(header.channels)), dtype=header.numpy_dtype)
        self._lock = threading.Lock()
        self._spans: deque[list[int]] = deque()  # [start, stop] of each unread run of samples
        self._lost: deque[Overrun] = deque()
        self._written = self._read = 0

    @property
    def unread(self) -> int:
        return self._written - self._read

    def write(self, block: Block) -> None:
        piece = max(1, self.capacity // 2)
        for offset in range(0, len(block.samples), piece):
            rows, start = block.samples[offset : offset + piece], block.start + offset
            with self._lock:
                if self.unread + len(rows) > self.capacity:
                    self._drop(self.unread - self.capacity // 4)
                at = self._written % self.capacity
                first = min(len(rows), self.capacity - at)
                self._rows[at : at + first] = rows[:first]
                self._rows[: len(rows) - first] = rows[first:]
                self._written += len(rows)
                if self._spans and self._spans[-1][1] == start:
                    self._spans[-1][1] += len(rows)
                else:
                    self._spans.append([start, start + len(rows)])

    def read(self, most: int) -> Block | Overrun | None:
        """Return the next loss, or a copy of up to `most` consecutive samples, or None."""
        with self._lock:
            if self._lost:
                return self._lost.popleft()
            if not self._spans:
                return None
            at = self._read % self.capacity
            start, stop = self._advance(min(most, self.capacity - at))
            return Block(start, self._rows[at : at + stop - start].copy())

    def _advance(self, most: int) -> tuple[int, int]:
        start, end = self._spans[0]
        stop = self._spans[0][0] = min(start + most, end)
        if stop == end:
            self._spans.popleft()
        self._read += stop - start
        return start, stop

    def _drop(self, rows: int) -> None:
        while rows > 0:
            start, stop = self._advance(rows)
            rows -= stop - start
            if self._lost and self._lost[-1].stop == start:
                start = self._lost.pop().start
            self._lost.append(Overrun(start, stop))
