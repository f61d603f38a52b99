"""Keep what a stream sends once its case has all the recordings that it can take."""

import time
from dataclasses import dataclass, field
from pathlib import Path

from configs.limits import MAX_RECORDINGS
from ecogmon.case.folder import CASE_FILE, MARKS_FILE, CaseInfo, recording_folder
from streamer.items import Block, Header, Mark
from streamer.recorder import Recorder
from streamer.storage import open_journal, replacing

FOLDER_PREFIX = "overflow-"
_MAX_OPEN = 4  # a sender that goes to and fro between so many layouts starts no more recordings


@dataclass
class Continuation:
    """Puts one of a sender's recordings after another, with a gap as long as the time between."""

    header: Header
    stop: int = 0
    shift: int = 0
    written_at: float = field(default_factory=time.monotonic)

    def leave_gap(self) -> None:
        """Get ready for samples that count from 0 again."""
        away_s = time.monotonic() - self.written_at
        self.shift = self.stop + max(1, round(away_s * self.header.sampling_rate_hz))

    def place(self, block: Block) -> Block:
        placed = Block(block.start + self.shift, block.samples)
        self.stop = placed.stop
        self.written_at = time.monotonic()
        return placed


@dataclass
class _OpenRecording:
    case: Path
    index: int
    recorder: Recorder
    continuation: Continuation


class Overflow:
    """Records into further cases inside a full one. Nothing analyses them until the user does.

    Any method may raise OSError.
    """

    def __init__(self, folder: Path, info: CaseInfo) -> None:
        self._folder = folder
        self._info = info.model_copy(update={"stream": None})
        self._case: Path | None = None
        self._recordings_in_case = 0
        self._open: list[_OpenRecording] = []  # the one in use is last
        self._next_header: Header | None = None

    def begin(self, header: Header) -> None:
        """Note that the next items belong to a recording with this header. This cannot fail."""
        self._next_header = header

    def write(self, block: Block) -> None:
        recording = self._current()
        recording.recorder.write(recording.continuation.place(block))

    def write_mark(self, mark: Mark) -> None:
        recording = self._current()
        mark = mark.shifted(recording.continuation.shift)
        mark = mark.model_copy(update={"recording": recording.index})
        journal = open_journal(recording.case / MARKS_FILE)
        try:
            journal.append(f"{mark.model_dump_json(exclude_defaults=True)}\n".encode())
            journal.sync()
        finally:
            journal.close()

    def sync(self) -> None:
        for recording in self._open:
            recording.recorder.sync()

    def close(self) -> None:
        for recording in self._open:
            recording.recorder.close()
        self._open = []

    def _current(self) -> _OpenRecording:
        if header := self._next_header:
            alike = [known for known in self._open if known.continuation.header == header]
            if alike:
                self._open.remove(alike[0])
                alike[0].continuation.leave_gap()
            self._open.append(alike[0] if alike else self._new_recording(header))
            self._next_header = None
            if len(self._open) > _MAX_OPEN:
                self._open.pop(0).recorder.finish()
        return self._open[-1]

    def _new_recording(self, header: Header) -> _OpenRecording:
        if self._case is None or self._recordings_in_case >= MAX_RECORDINGS:
            self._case = self._new_case()
            self._recordings_in_case = 0
        index = self._recordings_in_case
        recorder = Recorder(recording_folder(self._case, index), header)
        self._recordings_in_case += 1
        return _OpenRecording(self._case, index, recorder, Continuation(header))

    def _new_case(self) -> Path:
        number = 1
        while (case := self._folder / f"{FOLDER_PREFIX}{number:02d}").joinpath(CASE_FILE).exists():
            number += 1
        case.mkdir(exist_ok=True)
        with replacing(case / CASE_FILE) as file:
            file.write(self._info.model_dump_json(indent=1).encode())
        return case
