"""Record a case, ahead of any analysis."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from configs.errors import InputError, plain_reason
from configs.limits import MAX_RECORDINGS
from configs.settings import Settings
from ecogmon.case.disk import Disk
from ecogmon.case.folder import (
    CASE_FILE,
    MARKS_FILE,
    CaseFolder,
    CaseInfo,
    is_case,
    recording_folder,
)
from ecogmon.case.identity import ANONYMOUS, Identity
from ecogmon.case.locks import CaseLock
from ecogmon.case.overflow import FOLDER_PREFIX, Continuation, Overflow
from ecogmon.case.spellings import spelt_as_before
from ecogmon.case.stages import Moment
from ecogmon.version import __version__
from streamer.items import Block, Header, Item, Mark, Notice
from streamer.rates import RATE_TOPIC
from streamer.recorder import Recorder, write_header
from streamer.storage import open_journal, replacing

_SYNC_S = 0.5  # so that a power cut loses under a second


class CaseWriter:
    """The only writer of a case. A disk that fails never raises here: `disk.problem` says so.

    A stream may start `MAX_RECORDINGS`. After that, whatever fits the last of them carries it on,
    and the rest goes to an `Overflow`. Files are not bounded here, as they cannot go on for ever.

    Attributes:
        position: The index after the newest sample of the newest recording.
        unrecorded_s: How much signal could not be written.
        lock: Held from the start. Whoever lets go of it for a time takes no item until then.
    """

    def __init__(
        self, folder: Path, lock: CaseLock, info: CaseInfo, headers: list[Header], position: int
    ) -> None:
        self.folder = folder
        self.position = position
        self.unrecorded_s = 0.0
        self.lock = lock
        self._headers = headers
        # Only the newest recording has its files open.
        self._recorder_index = len(headers) - 1
        self._recorder = Recorder(recording_folder(folder, self._recorder_index), headers[-1])
        self._continuation = Continuation(headers[-1], stop=position)
        self._is_bounded = info.stream is not None
        self._overflow = Overflow(folder, info)
        self._is_overflowing = False
        self._journal = open_journal(folder / MARKS_FILE)
        self._unwritten_marks: list[Mark] = []
        self._marking_at: Moment | None = None
        self.disk = Disk(folder)
        self._mutex = threading.RLock()
        self._open_files_mutex = threading.Lock()  # a file must not be closed while it is synced
        self._closing = threading.Event()
        # A thread of its own, because a slow disk must not hold up the samples.
        self._syncer = threading.Thread(target=self._sync_regularly, name="sync", daemon=True)
        self._syncer.start()

    @classmethod
    def create(
        cls,
        folder: Path,
        header: Header,
        settings: Settings,
        stream: str | None = None,
        identity: Identity = ANONYMOUS,
    ) -> "CaseWriter":
        """Begin a new case. `stream` is the URL to reconnect to if it is resumed."""
        info = CaseInfo(version=__version__, stream=stream, identity=identity, settings=settings)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock = CaseLock(folder)
            lock.acquire()
            if is_case(folder):
                lock.release()
                raise InputError(f"{folder} has just become another case. Choose a new folder.")
            with replacing(folder / CASE_FILE) as file:
                file.write(info.model_dump_json(indent=1).encode())
            return cls(folder, lock, info, [header], 0)
        except OSError as error:
            raise _unwritable(folder, error) from error

    @classmethod
    def reopen(cls, folder: Path, takes_turns: bool = False) -> tuple["CaseWriter", CaseFolder]:
        """Return a writer at the end of an existing case, and what the case holds so far.

        `takes_turns` is as for `CaseLock`.
        """
        CaseFolder(folder)  # refuses anything else before a lock file is left in it
        try:
            lock = CaseLock(folder, takes_turns)
            if takes_turns:
                lock.acquire()
            else:
                lock.acquire_after_markers()
            case = CaseFolder(folder)
            headers = [recording.header for recording in case.recordings]
            return cls(folder, lock, case.info, headers, case.recordings[-1].stop), case
        except OSError as error:
            raise _unwritable(folder, error) from error

    @property
    def header(self) -> Header:
        return self._headers[-1]

    @property
    def newest(self) -> Moment:
        """The moment after the newest sample."""
        with self._mutex:
            return Moment(len(self._headers) - 1, self.position)

    def take(self, item: Item) -> Item:
        """Record an item, and return it as recorded: a mark learns which recording it is in.

        In a full case, an alarm is returned for a header, and None for whatever overflows.
        """
        with self._mutex:
            if isinstance(item, Header):
                return self._take_header(item)
            if isinstance(item, Block) and len(item.samples):
                return self._take_block(item)
            if isinstance(item, Mark):
                return self._take_mark(item)
            if isinstance(item, Notice) and item.topic == RATE_TOPIC:
                self._store_rate_alarm(item)
            return item

    def at_present(self, mark: Mark) -> Mark:
        """Return the mark placed after the newest sample, or where `marking_at` says."""
        return mark.model_copy(update=(self._marking_at or self.newest)._asdict())

    @contextmanager
    def marking_at(self, moment: Moment) -> Iterator[None]:
        """Have the present stand still at a moment, for a mark that was given then."""
        self._marking_at = moment
        try:
            yield
        finally:
            self._marking_at = None

    def settle(self) -> None:
        """Put everything on the disk, and give back the room that was held for the results."""
        self.disk.release()
        self._sync()

    def close(self) -> None:
        self._closing.set()
        self._syncer.join()
        self.settle()
        self._recorder.close()
        self._overflow.close()
        self._journal.close()
        self.lock.release()

    def _take_header(self, header: Header) -> Header | Notice:
        if not self._is_bounded or len(self._headers) < MAX_RECORDINGS:
            header = spelt_as_before(header, self._headers)
            self._headers.append(header)
            self._continuation = Continuation(header)
            self.position = 0
            return header
        self._is_overflowing = header != self.header
        if self._is_overflowing:
            self._overflow.begin(header)
        else:
            self._continuation.leave_gap()
        text = (
            f"CASE FULL: the source has changed its channels or rate too often, and a case takes "
            f"{MAX_RECORDINGS} recordings. Signal unlike the last of them is not analysed, but is "
            f"kept in the case's {FOLDER_PREFIX} folders for 'ecogmon analyze'. Correct the "
            "sender, and start a new case."
        )
        return Notice(text, "recordings", is_alarm=True)

    def _take_block(self, block: Block) -> Block | None:
        if self._is_overflowing:
            self._write(block, self._write_overflow)
            return None
        block = self._continuation.place(block)
        self._write(block, self._write_newest)
        self.position = block.stop
        return block

    def _take_mark(self, mark: Mark) -> Mark | None:
        newest = len(self._headers) - 1
        # In a full case, the sender no longer counts as the case does. A person's mark does.
        is_on_senders_count = newest >= MAX_RECORDINGS - 1 and mark.recording != newest
        if is_on_senders_count and self._is_overflowing:
            try:
                with self._open_files_mutex:
                    self._overflow.write_mark(mark)
            except OSError as error:
                self.disk.failed(error)
            return None
        if is_on_senders_count:
            mark = mark.shifted(self._continuation.shift)
        mark = mark.model_copy(update={"recording": newest})
        self._unwritten_marks.append(mark)
        self._write_marks()
        return mark

    def _store_rate_alarm(self, notice: Notice) -> None:
        """Keep the alarm in the recording's header while it stands, for any later analysis."""
        if self._is_overflowing or self._recorder_index != len(self._headers) - 1:
            return
        header = self.header
        if notice.is_alarm:
            header = header.with_changes(notices=[*header.notices, notice.text])
        with suppress(OSError):  # the live results have it in any case
            write_header(recording_folder(self.folder, self._recorder_index), header)

    def _write(self, block: Block, write: Callable[[Block], None]) -> None:
        if self.disk.is_worth_trying():
            try:
                write(block)
            except OSError as error:
                self.disk.failed(error)
            else:
                self.disk.succeeded()
                return
        self.unrecorded_s += len(block.samples) / self.header.sampling_rate_hz

    def _write_newest(self, block: Block) -> None:
        while (index := self._recorder_index + 1) < len(self._headers):
            following = Recorder(recording_folder(self.folder, index), self._headers[index])
            with self._open_files_mutex:
                finished = self._recorder
                self._recorder = following
                self._recorder_index = index
                finished.finish()
        self._recorder.write(block)

    def _write_overflow(self, block: Block) -> None:
        with self._open_files_mutex:
            self._overflow.write(block)

    def _write_marks(self) -> None:
        lines = [mark.model_dump_json(exclude_defaults=True) for mark in self._unwritten_marks]
        with suppress(OSError):  # they stay in the list, and are tried again at the next sync
            self._journal.append("".join(f"{line}\n" for line in lines).encode())
            self._unwritten_marks.clear()

    def _sync_regularly(self) -> None:
        while not self._closing.wait(_SYNC_S):
            self._sync()

    def _sync(self) -> None:
        with self._mutex:
            self._write_marks()
        try:
            with self._open_files_mutex:
                self._recorder.sync()
                self._overflow.sync()
            self._journal.sync()
        except OSError as error:
            self.disk.failed(error)


def is_being_written(folder: Path) -> bool:
    """Tell whether an engine is running the case. One that is only being marked is not running."""
    try:
        return CaseLock(folder).is_held_by_an_engine()
    except OSError:  # nobody can write to a folder that cannot even be locked
        return False


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write to {folder}: {plain_reason(error)}. Use a folder that you may write to, "
        "on a disk with room."
    )
