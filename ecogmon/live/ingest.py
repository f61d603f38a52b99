"""The thread that receives a source: it records first, then hands over for analysis."""

import threading
import time
from collections import deque

from configs.limits import MAX_MESSAGE_BYTES
from ecogmon.case.writer import CaseWriter
from streamer.items import Block, Header, Item, Mark, Notice, Source
from streamer.ring import Overrun, RingBuffer

_MAX_RING_BYTES = 8 * MAX_MESSAGE_BYTES
_MAX_WAITING = 10_000
_PIECE_S = 0.5  # how much is analysed between two looks at the commands


class Ingest:
    """A stream never waits for the analysis. A file does, because it loses nothing by waiting."""

    def __init__(self, source: Source, writer: CaseWriter, buffer_s: float) -> None:
        self.heard_at = time.monotonic()
        self.error: Exception | None = None
        self._source, self._writer, self._buffer_s = source, writer, buffer_s
        self._rings = deque([(writer.header, self._new_ring(writer.header))])
        self._waiting: deque[Mark | Notice] = deque()
        self._arrived = threading.Event()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._receive, name="ingest", daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def unread_s(self) -> float:
        return sum(ring.unread / header.sampling_rate_hz for header, ring in list(self._rings))

    def next_item(self, timeout_s: float) -> Item | Overrun:
        """Return the next thing to analyse, or None if nothing comes in time."""
        self._arrived.clear()
        item = self._take()
        if item is None and self._arrived.wait(timeout_s):
            item = self._take()
        return item

    def stop(self) -> None:
        self._stop.set()
        self._thread.join(5.0)

    def _take(self) -> Item | Overrun:
        if self._waiting:
            return self._waiting.popleft()
        has_successor = len(self._rings) > 1  # read first: after that, this ring gets no more
        header, ring = self._rings[0]
        item = ring.read(round(_PIECE_S * header.sampling_rate_hz))
        if item is None and has_successor:
            self._rings.popleft()
            return self._rings[0][0]
        return item

    def _new_ring(self, header: Header) -> RingBuffer:
        rows = round(self._buffer_s * header.sampling_rate_hz)
        return RingBuffer(header, min(rows, _MAX_RING_BYTES // header.row_bytes))

    def _receive(self) -> None:
        try:
            for item in self._source.items:
                if isinstance(item, Block):
                    self.heard_at = time.monotonic()
                self._hand_over(self._writer.take(item))
                self._arrived.set()
                if self._stop.is_set():
                    return
        except Exception as error:  # noqa: BLE001 - raised again by the monitor, once results are safe
            self.error = error

    def _hand_over(self, item: Item) -> None:
        if isinstance(item, Header):
            self._rings.append((item, self._new_ring(item)))
        elif isinstance(item, Mark) or (
            isinstance(item, Notice) and len(self._waiting) < _MAX_WAITING
        ):
            self._waiting.append(item)
        elif isinstance(item, Block):
            ring = self._rings[-1][1]
            if self._source.live:
                ring.write(item)
                return
            piece = ring.capacity // 8
            for offset in range(0, len(item.samples), piece):
                while ring.unread > piece and not self._stop.is_set():
                    self.heard_at = time.monotonic()
                    time.sleep(0.005)
                ring.write(Block(item.start + offset, item.samples[offset : offset + piece]))
                self._arrived.set()
