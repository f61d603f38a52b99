"""Read one file as it grows. No notice names it, since its name may be the patient's."""

import os
import time
from collections.abc import Generator, Iterator
from pathlib import Path

from configs.errors import InputError, plain_reason
from streamer.files.growing import GrowingFile, NotReadyError
from streamer.following.anchor import Anchor
from streamer.following.exports import named_files
from streamer.following.fingerprint import Overlap, find_overlap
from streamer.following.progress import Progress
from streamer.following.taken import Taken, after_overlap
from streamer.following.trouble import Trouble
from streamer.items import Block, Header, Item, Notice

_POLL_S = 0.1
_RETRY_S = 0.5
_REPLACED_ALARM_S = 60.0
_GROWING_SUFFIXES = (".edf", ".bdf", ".vhdr", ".trc")

_UNREACHABLE = (
    "The followed file is gone or cannot be opened. If it comes back, it is read from where it "
    "stopped."
)
_REWRITTEN = (
    "The followed file has been cut short or overwritten, and has nothing new that can be read."
)
_REPLACED = "The followed file could not be read for a time, while it was being replaced."
_RESTORED = "The followed file could not be read for a time. Nothing was lost or read twice."


class _ChangedError(Exception):
    """The file no longer has the bytes that were read from it."""


def header_file(path: Path) -> Path:
    """Return the file to open for one that the user named, or refuse a format that cannot grow."""
    if path.suffix.lower() in (".eeg", ".vmrk", ".dat"):
        headers = (path.with_suffix(suffix) for suffix in (".vhdr", ".VHDR"))
        path = next(filter(Path.is_file, headers), path)
    if path.suffix.lower() not in _GROWING_SUFFIXES:
        raise InputError(
            f"{path} cannot be read while it grows. Follow an EDF, BDF, BrainVision (.vhdr) or "
            "TRC file, or follow the folder that finished exports go to."
        )
    return path


def open_growing(path: Path) -> GrowingFile:
    """Raise `NotReadyError` if it is too early, and `InputError` if the file will never do."""
    suffix = path.suffix.lower()
    try:
        if suffix == ".vhdr":
            from streamer.files.brainvision.reader import GrowingBrainVision

            return GrowingBrainVision(path)
        if suffix == ".trc":
            from streamer.micromed.trc_file import GrowingTrc

            return GrowingTrc(path)
        from streamer.files.edf.reader import GrowingEdf

        return GrowingEdf(path)
    except (InputError, NotReadyError):
        raise
    except (OSError, ValueError) as error:  # a header that is half written can seem damaged
        raise NotReadyError(plain_reason(error)) from error


class FollowedFile:
    """Reads on from where it stopped for as long as the file keeps the bytes that it had.

    If it does not, or reading fails, the file is compared from its start with what has been taken.
    """

    def __init__(self, path: Path, taken: Taken, progress: Progress) -> None:
        self._path = path
        self._taken = taken
        self._progress = progress
        self._trouble = Trouble(progress)
        self._replaced: Notice | None = None
        self._replaced_at = 0.0
        # These are set together, each time that the file is opened.
        self._reader: GrowingFile | None = None
        self._samples_file = path
        self._header_text = b""
        self._anchor = Anchor()
        self._overlap = Overlap()
        self._first_sample = 0
        self._is_first_reading = True

    def items(self) -> Iterator[Item]:
        while True:
            is_last = self._progress.ending.is_set()
            problem = ""
            try:
                yield from self._taken.note(self._poll())
            except OSError:
                problem = _UNREACHABLE
            except Exception:  # noqa: BLE001 - readers raise anything at all for a damaged file
                self._reader = None
                problem = _REWRITTEN if os.path.exists(self._path) else _UNREACHABLE  # noqa: PTH110 - Path can raise
            self._progress.is_reading = False
            yield self._trouble.update(problem, ending=_RESTORED)
            if is_last:
                return
            if self._replaced and time.monotonic() > self._replaced_at + _REPLACED_ALARM_S:
                yield Notice(self._replaced.text, self._replaced.topic)
                self._replaced = None
            self._progress.ending.wait(_RETRY_S if problem else _POLL_S)

    def _poll(self) -> Iterator[Item]:
        reader = self._reader
        if reader is None or not self._is_unchanged():
            self._reader = None
            reader = yield from self._open()
        anchor = Anchor.of(self._samples_file, self._anchor.length)
        self._check_unchanged()
        self._anchor = anchor
        self._reader = None  # if reading fails half way, the reader no longer knows where it is
        yield from self._read(reader)
        if self._taken.recordings[-1].rows:  # until then, there is too little to anchor
            self._reader = reader

    def _open(self) -> Generator[Item, None, GrowingFile]:
        """Open the file afresh, and begin a new recording unless it carries on with the latest."""
        self._samples_file = next(iter(named_files(self._path)), None) or self._path
        self._header_text = self._separate_header()
        self._anchor = Anchor.of(self._samples_file)
        scout = open_growing(self._path)
        overlap = yield from find_overlap(scout.header, scout.read_new(), self._taken.recordings)
        reader = open_growing(self._path)
        self._check_unchanged()
        self._overlap = overlap
        self._is_first_reading = True
        latest = self._taken.recordings[-1]
        if self._taken.can_continue(reader.header, overlap):
            self._first_sample = latest.stop
        elif overlap.is_all:  # it may be on its way back to the length that it had
            raise _ChangedError
        else:
            self._first_sample = 0
            yield from self._begin_recording(reader.header, is_news=latest.rows > 0)
        return reader

    def _begin_recording(self, header: Header, is_news: bool) -> Iterator[Item]:
        yield self._trouble.update("", ending=_REPLACED)
        yield header
        if is_news:
            number = len(self._taken.recordings)
            text = (
                f"The followed file now holds another recording, so recording {number} began. "
                "Check that it is of this patient. A stage never spans two recordings."
            )
            self._replaced = Notice(text, "followed file replaced", is_alarm=True)
            self._replaced_at = time.monotonic()
            yield self._replaced

    def _read(self, reader: GrowingFile) -> Iterator[Item]:
        progress = self._progress
        found_at = time.monotonic()
        waited_s = found_at - progress.arrived_at
        rows = 0
        for item in after_overlap(reader.read_new(), self._overlap, self._first_sample):
            if item is not None:
                self._check_unchanged()  # after reading it, so that it is known to be this file's
            if isinstance(item, Block):
                progress.is_reading = True
                progress.is_cut_off = False
                progress.arrived_at = found_at
                rows += len(item.samples)
            yield item
        if rows and not self._is_first_reading:
            progress.note_flush(waited_s, rows / reader.header.sampling_rate_hz)
        self._is_first_reading = False

    def _is_unchanged(self) -> bool:
        is_same_header = self._separate_header() == self._header_text
        return is_same_header and self._anchor.holds(self._samples_file)

    def _check_unchanged(self) -> None:
        if not self._is_unchanged():
            raise _ChangedError

    def _separate_header(self) -> bytes:
        return b"" if self._samples_file == self._path else self._path.read_bytes()
