"""The buffer between the thread that receives samples and the one that analyses them."""

import threading
from collections import deque
from dataclasses import dataclass

import numpy as np

from streamer.items import Block, Header, Samples


@dataclass(frozen=True)
class Overrun:
    """The indices of samples that were overwritten before they were read."""

    start: int
    stop: int


@dataclass(slots=True)
class _Span:
    """The indices of a run of samples with no gap in it."""

    start: int
    stop: int


class RingBuffer:
    """A preallocated buffer for one writer and one reader. The writer never waits.

    When it is full, the older three quarters of what is unread are dropped in one piece, so that
    a slow reader gets stretches long enough to analyse. The reader is told exactly what it missed.

    Args:
        header: Gives the number of channels and the sample type.
        capacity: How many samples of each channel it holds.
    """

    def __init__(self, header: Header, capacity: int) -> None:
        self.capacity = capacity
        self._rows_kept_on_overrun = capacity // 4
        self._rows = np.empty((capacity, len(header.channels)), dtype=header.numpy_dtype)
        self._lock = threading.Lock()
        self._unread_spans: deque[_Span] = deque()
        self._overruns: deque[Overrun] = deque()
        self._rows_written = 0
        self._rows_consumed = 0  # read or dropped

    @property
    def unread(self) -> int:
        """How many samples are waiting to be read."""
        return self._rows_written - self._rows_consumed

    def write(self, block: Block) -> None:
        """Add a block of any length, dropping the oldest samples if there is no room."""
        # Half the capacity always fits beside what an overrun keeps.
        for piece in block.pieces(max(1, self.capacity // 2)):
            with self._lock:
                if self.unread + len(piece.samples) > self.capacity:
                    self._drop(self.unread - self._rows_kept_on_overrun)
                self._store(piece.samples)
                if self._unread_spans and self._unread_spans[-1].stop == piece.start:
                    self._unread_spans[-1].stop = piece.stop
                else:
                    self._unread_spans.append(_Span(piece.start, piece.stop))

    def read(self, most: int) -> Block | Overrun | None:
        """Return the next overrun, or else a copy of up to `most` consecutive samples, or None."""
        with self._lock:
            if self._overruns:
                return self._overruns.popleft()
            if not self._unread_spans:
                return None
            first_row = self._rows_consumed % self.capacity
            span = self._consume(min(most, self.capacity - first_row))
            stop_row = first_row + span.stop - span.start
            return Block(span.start, self._rows[first_row:stop_row].copy())

    def _store(self, samples: Samples) -> None:
        """Copy samples in, wrapping round at the end of the array."""
        first_row = self._rows_written % self.capacity
        before_wrap = min(len(samples), self.capacity - first_row)
        self._rows[first_row : first_row + before_wrap] = samples[:before_wrap]
        self._rows[: len(samples) - before_wrap] = samples[before_wrap:]
        self._rows_written += len(samples)

    def _consume(self, max_rows: int) -> _Span:
        """Count the oldest unread samples as consumed, up to a gap, and return their span."""
        oldest = self._unread_spans[0]
        consumed = _Span(oldest.start, min(oldest.start + max_rows, oldest.stop))
        oldest.start = consumed.stop
        if oldest.start == oldest.stop:
            self._unread_spans.popleft()
        self._rows_consumed += consumed.stop - consumed.start
        return consumed

    def _drop(self, row_count: int) -> None:
        """Discard the oldest unread samples, and note them as overruns."""
        while row_count > 0:
            dropped = self._consume(row_count)
            row_count -= dropped.stop - dropped.start
            start = dropped.start
            if self._overruns and self._overruns[-1].stop == start:
                start = self._overruns.pop().start
            self._overruns.append(Overrun(start, dropped.stop))
