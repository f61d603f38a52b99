"""The thread that receives a source: it records first, then hands over for analysis."""

import threading
import time
from collections import deque
from typing import NamedTuple

from configs.errors import InputError
from configs.limits import MAX_MESSAGE_BYTES
from ecogmon.case.stages import Moment
from ecogmon.case.writer import CaseWriter
from ecogmon.live.arrival_log import ArrivalLog
from streamer.items import Block, Header, Item, Mark, Notice, Source
from streamer.ring import Overrun, RingBuffer

_MAX_RING_BYTES = 8 * MAX_MESSAGE_BYTES
_MAX_WAITING = 10_000  # marks and notices; beyond it notices are dropped, and marks never are
STOP_PATIENCE_S = 5.0
_BACKLOG_PATIENCE_S = 2.0  # for a source that reports nothing at all, as while it reconnects
_FILE_POLL_S = 0.005
_FILE_PIECES_PER_RING = 8  # a file is fed a little at a time, so that it never overruns the ring
PIECE_S = 0.5  # how much is analysed between two looks at the commands


class _QueuedRecording(NamedTuple):
    header: Header
    ring: RingBuffer


class Ingest:
    """A stream never waits for the analysis. A file does, because it loses nothing by waiting.

    Attributes:
        heard_at: When samples last arrived, by `time.monotonic`.
        error: What the source raised, if it did.
    """

    def __init__(self, source: Source, writer: CaseWriter, buffer_s: float) -> None:
        self.heard_at = time.monotonic()
        self.error: Exception | None = None
        self._source = source
        self._writer = writer
        self._buffer_s = buffer_s
        self._recordings = deque([self._queue_for(writer.header)])
        self._waiting: deque[Mark | Notice] = deque()
        self._arrived = threading.Event()
        self._stop = threading.Event()
        self._arrivals = ArrivalLog()
        self._reported_at = 0.0
        self._note_position()
        self._unreported_since: float | None = None
        self._thread = threading.Thread(target=self._receive, name="ingest", daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def unread_s(self) -> float:
        """The signal that is waiting to be analysed."""
        return sum(ring.unread / header.sampling_rate_hz for header, ring in list(self._recordings))

    def next_item(self, timeout_s: float) -> Item | Overrun:
        """Return the next thing to analyse, or None if nothing comes in time."""
        self._arrived.clear()
        item = self._take()
        if item is None and self._arrived.wait(timeout_s):
            item = self._take()
        return item

    def waiting_items(self) -> list[Mark | Notice]:
        """Hand over the source's marks and notices now, ahead of any samples."""
        return [self._waiting.popleft() for _ in range(len(self._waiting))]

    def position_at(self, given_at: float) -> Moment | None:
        """Return the sample of a time by `time.monotonic`, or None if that is not known yet."""
        if not self._arrivals.reaches_back_to(given_at):
            raise InputError("That waited too long for the engine, so it was not done.")
        now = time.monotonic()
        position = self._arrivals.position_at(given_at, now)
        if position is not None:
            self._unreported_since = None
            return position
        if self._unreported_since is None or self._reported_at > self._unreported_since:
            self._unreported_since = now
        is_hopeless = not self.is_running or now - self._unreported_since > _BACKLOG_PATIENCE_S
        return self._writer.newest if is_hopeless else None

    def wind_down(self) -> bool:
        """End the source, and return whether it has handed over its last item."""
        self.stop()
        return True

    def stop(self) -> None:
        self._stop.set()
        self._thread.join(STOP_PATIENCE_S)

    def _take(self) -> Item | Overrun:
        if self._waiting:
            return self._waiting.popleft()
        has_successor = len(self._recordings) > 1  # read first: after that, this ring gets no more
        header, ring = self._recordings[0]
        item = ring.read(round(PIECE_S * header.sampling_rate_hz))
        if item is None and has_successor:
            self._recordings.popleft()
            return self._recordings[0].header
        return item

    def _queue_for(self, header: Header) -> _QueuedRecording:
        rows = round(self._buffer_s * header.sampling_rate_hz)
        ring = RingBuffer(header, min(rows, _MAX_RING_BYTES // header.row_bytes))
        return _QueuedRecording(header, ring)

    def _receive(self) -> None:
        try:
            for item in self._source.items:
                if isinstance(item, Block):
                    self.heard_at = time.monotonic()
                recorded = self._writer.take(item)
                self._note_position()
                self._hand_over(recorded)
                self._arrived.set()
                if self._stop.is_set():
                    return
        except Exception as error:  # noqa: BLE001 - raised again by the monitor, once results are safe
            self.error = error

    def _note_position(self) -> None:
        self._reported_at = time.monotonic()
        rate_hz = self._writer.header.sampling_rate_hz
        self._arrivals.note(self._reported_at, self._writer.newest, rate_hz)

    def _hand_over(self, item: Item) -> None:
        match item:
            case Header():
                self._recordings.append(self._queue_for(item))
            case Mark():
                self._waiting.append(item)
            case Notice() if len(self._waiting) < _MAX_WAITING:
                self._waiting.append(item)
            case Block() if self._source.live:
                self._recordings[-1].ring.write(item)
            case Block():
                self._feed_patiently(item, self._recordings[-1].ring)

    def _feed_patiently(self, block: Block, ring: RingBuffer) -> None:
        piece_rows = ring.capacity // _FILE_PIECES_PER_RING
        for offset in range(0, len(block.samples), piece_rows):
            while ring.unread > piece_rows and not self._stop.is_set():
                self.heard_at = time.monotonic()  # a file that is waiting for us is not silent
                self._note_position()
                time.sleep(_FILE_POLL_S)
            ring.write(Block(block.start + offset, block.samples[offset : offset + piece_rows]))
            self._arrived.set()
