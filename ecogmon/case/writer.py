"""Record a case, ahead of any analysis."""

import threading
from contextlib import suppress
from pathlib import Path

from configs.errors import InputError, plain_reason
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
from ecogmon.case.spellings import spelt_as_before
from ecogmon.version import __version__
from streamer.items import Block, Header, Item, Mark
from streamer.recorder import Recorder
from streamer.storage import open_journal, replacing

_SYNC_S = 0.5  # so that a power cut loses under a second


class CaseWriter:
    """The only writer of a case. A disk that fails never raises here: `disk.problem` says so.

    Attributes:
        position: The index after the newest sample of the newest recording.
        unrecorded_s: How much signal could not be written.
        lock: Held from the start. Whoever lets go of it for a time takes no item until then.
    """

    def __init__(self, folder: Path, lock: CaseLock, headers: list[Header], position: int) -> None:
        self.folder = folder
        self.position = position
        self.unrecorded_s = 0.0
        self.lock = lock
        self._headers = headers
        self._recorders = [
            Recorder(recording_folder(folder, index), header)
            for index, header in enumerate(headers)
        ]
        self._journal = open_journal(folder / MARKS_FILE)
        self._unwritten_marks: list[Mark] = []
        self.disk = Disk(folder)
        self._mutex = threading.RLock()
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
            return cls(folder, lock, [header], 0)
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
            lock.acquire()
            case = CaseFolder(folder)
            headers = [recording.header for recording in case.recordings]
            return cls(folder, lock, headers, case.recordings[-1].stop), case
        except OSError as error:
            raise _unwritable(folder, error) from error

    @property
    def header(self) -> Header:
        return self._headers[-1]

    @property
    def minutes_left(self) -> float:
        return self.disk.minutes_left(self.header.row_bytes * self.header.sampling_rate_hz)

    def take(self, item: Item) -> Item:
        """Record an item, and return it as recorded: a mark learns which recording it is in."""
        with self._mutex:
            if isinstance(item, Header):
                item = spelt_as_before(item, self._headers)
                self._headers.append(item)
                self.position = 0
            elif isinstance(item, Block) and len(item.samples):
                self._write(item)
                self.position = item.stop
            elif isinstance(item, Mark):
                item = item.model_copy(update={"recording": len(self._headers) - 1})
                self._unwritten_marks.append(item)
                self._write_marks()
            return item

    def at_present(self, mark: Mark) -> Mark:
        """Return the mark placed after the newest sample."""
        with self._mutex:
            here = {"recording": len(self._headers) - 1, "sample": self.position}
        return mark.model_copy(update=here)

    def settle(self) -> None:
        """Put everything on the disk, and give back the room that was held for the results."""
        self.disk.release()
        self._sync()

    def close(self) -> None:
        self._closing.set()
        self._syncer.join()
        self.settle()
        for recorder in self._recorders:
            recorder.close()
        self._journal.close()
        self.lock.release()

    def _write(self, block: Block) -> None:
        if self.disk.is_worth_trying():
            try:
                while (index := len(self._recorders)) < len(self._headers):
                    folder = recording_folder(self.folder, index)
                    self._recorders.append(Recorder(folder, self._headers[index]))
                self._recorders[-1].write(block)
            except OSError as error:
                self.disk.failed(error)
            else:
                self.disk.succeeded()
                return
        self.unrecorded_s += len(block.samples) / self.header.sampling_rate_hz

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
            for recorder in self._recorders:
                recorder.sync()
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
