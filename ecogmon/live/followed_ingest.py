"""Receive a followed file or folder, whose samples come in bursts of any length."""

import time
from collections import deque
from typing import NamedTuple

from configs.errors import InputError
from configs.limits import MAX_MESSAGE_BYTES
from ecogmon.case.folder import recording_folder
from ecogmon.case.stages import Moment
from ecogmon.case.writer import CaseWriter
from ecogmon.live.arrival_log import PROMPT_S
from ecogmon.live.ingest import PIECE_S, STOP_PATIENCE_S, Ingest
from streamer.following.source import FollowedSource
from streamer.items import Block, Header, Item, Mark
from streamer.recorder import Recording
from streamer.ring import Overrun

_MAX_HELD_BYTES = 2 * MAX_MESSAGE_BYTES
_POLL_S = 0.005
_READING_PATIENCE_S = 1.0  # how long a mark waits for a flush to be recorded


class _Piece(NamedTuple):
    """Samples that wait to be analysed. Without a `block`, they are only in the recording."""

    recording: int
    start: int
    stop: int
    length_s: float
    block: Block | None


class FollowedIngest(Ingest):
    """Records a burst at once, and lets the analysis work through it at its own pace.

    No ring is used, so nothing is ever skipped. What does not fit in memory is read back from the case.
    """

    def __init__(self, source: FollowedSource, writer: CaseWriter, buffer_s: float) -> None:
        self.progress = source.progress
        self._backlog: deque[Header | _Piece] = deque()
        self._recording = writer.newest.recording
        self._unrecorded_s = writer.unrecorded_s
        self._latest_mark = Moment(self._recording, 0)
        self._alive_at = time.monotonic()
        # Each thread adds only to its own totals.
        self._queued_s = self._analysed_s = 0.0
        self._queued_bytes = self._analysed_bytes = 0
        super().__init__(source, writer, buffer_s)

    @property
    def unread_s(self) -> float:
        return max(self._queued_s - self._analysed_s, 0.0) if self._backlog else 0.0

    @property
    def present(self) -> Moment:
        """What is being measured at this moment, which the file has yet to get."""
        newest = self._writer.newest
        unwritten = round(self.progress.unwritten_s * self._writer.header.sampling_rate_hz)
        # Estimates can shrink, but marks must keep their order.
        return max(self._latest_mark, Moment(newest.recording, newest.sample + unwritten))

    def wind_down(self) -> bool:
        """Have the source hand over what has been written by now. One that hangs is given up."""
        self.progress.ending.set()
        return not self.is_running or time.monotonic() > self._alive_at + STOP_PATIENCE_S

    def position_at(self, given_at: float) -> Moment:
        """Return what was being measured at a time, which the file may have yet to get."""
        if time.monotonic() - given_at < PROMPT_S or self.progress.is_folder:
            return self.present
        return self._arrivals.position_by_clock(given_at) or self.present

    def moment_for(self, mark: Mark, given_at: float) -> Moment:
        """Return what was being measured when a mark was given, once any flush has been recorded.

        Raises:
            InputError: The mark starts or stops a stage, and cannot be placed.
        """
        progress = self.progress
        if progress.is_folder and mark.action in ("start", "stop"):
            raise InputError(
                "Each export in the followed folder is a stage by itself, and needs no start or "
                "stop. Export the next recording, and rename or trim its stage if need be."
            )
        deadline = time.monotonic() + _READING_PATIENCE_S
        while progress.is_reading and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        if progress.is_reading and mark.action in ("start", "stop"):
            raise InputError("The file is still being read up to the present. Try again shortly.")
        self._latest_mark = max(self._latest_mark, self.position_at(given_at))
        return self._latest_mark

    def _note_position(self) -> None:
        if not self.progress.is_reading:  # in the midst of a flush, the estimate falls short
            rate_hz = self._writer.header.sampling_rate_hz
            self._arrivals.note(time.monotonic(), self.present, rate_hz)

    def _hand_over(self, item: Item) -> None:
        self._alive_at = time.monotonic()
        match item:
            case Header():
                self._recording += 1
                self._backlog.append(item)
            case Block():
                self._queue(item)
            case _:
                super()._hand_over(item)

    def _queue(self, block: Block) -> None:
        is_recorded = self._writer.unrecorded_s == self._unrecorded_s
        self._unrecorded_s = self._writer.unrecorded_s
        while not is_recorded and self._is_memory_full() and not self._stop.is_set():
            self._alive_at = time.monotonic()
            time.sleep(_POLL_S)
        is_held = not (is_recorded and self._is_memory_full())
        rate_hz = self._writer.header.sampling_rate_hz
        for piece in block.pieces(round(PIECE_S * rate_hz)):
            length_s = len(piece.samples) / rate_hz
            self._queued_s += length_s
            self._queued_bytes += piece.samples.nbytes if is_held else 0
            held = piece if is_held else None
            self._backlog.append(_Piece(self._recording, piece.start, piece.stop, length_s, held))

    def _is_memory_full(self) -> bool:
        return self._queued_bytes - self._analysed_bytes > _MAX_HELD_BYTES

    def _take(self) -> Item | Overrun:
        if self._waiting:
            return self._waiting.popleft()
        if not self._backlog:
            return None
        piece = self._backlog.popleft()
        if isinstance(piece, Header):
            return piece
        self._analysed_s += piece.length_s
        if piece.block:
            self._analysed_bytes += piece.block.samples.nbytes
            return piece.block
        try:
            recording = Recording(recording_folder(self._writer.folder, piece.recording))
            (block,) = recording.blocks(piece.start, piece.stop)
        except (OSError, ValueError):
            return Overrun(piece.start, piece.stop)
        return block
