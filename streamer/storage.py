"""Files that survive a kill, a power cut or a full disk."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from streamer.held_files import move_over


def sync_descriptor(descriptor: int) -> None:
    """Wait until a file is on the disk. On macOS, `fsync` gets it no further than the disk's cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # network shares and some other file systems do not have it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


@contextmanager
def replacing(path: Path, *, sync: bool = True) -> Iterator[BinaryIO]:
    """Write a file so that a reader finds the old one or the new one, never a part.

    Args:
        path: The file to create or replace.
        sync: Wait until the contents are on the disk, so that this holds after a power cut too.
            A file that is worth this is also worth a short wait for a program that has it open.

    Raises:
        FileInUseError: Another program holds the file. The new contents are kept beside it.
    """
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            if sync:
                file.flush()
                sync_descriptor(file.fileno())
        move_over(partial, path, waits=sync)
    finally:
        with suppress(OSError):
            partial.unlink()


def sync_folder(folder: Path) -> None:
    """Make a folder's new entries durable. Windows has no such call, and does not need it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync_descriptor(descriptor)
        finally:
            os.close(descriptor)


class AppendFile:
    """A file that only grows. It is unbuffered, so that killing the process loses nothing.

    Args:
        path: The file, which is created if it is missing.
        size: How many of its bytes to keep. The rest, such as a half-written end, is cut off.
    """

    def __init__(self, path: Path, size: int = 0) -> None:
        self._file = path.open("ab", buffering=0)
        if self._file.tell() != size:
            self._file.truncate(size)
        self.size = size
        self._synced_size = size

    def append(self, data: bytes) -> None:
        """Write all of the data, or else write none of it and raise OSError."""
        unwritten = memoryview(data)
        try:
            while unwritten:
                written_bytes = self._file.write(unwritten)
                unwritten = unwritten[written_bytes:]
        except OSError:
            with suppress(OSError):
                self._file.truncate(self.size)
            raise
        self.size += len(data)

    def sync(self) -> None:
        """Wait until everything appended so far is on the disk."""
        size = self.size  # read first: what is appended during the sync may not be covered by it
        if size != self._synced_size:
            sync_descriptor(self._file.fileno())
            self._synced_size = size

    def close(self) -> None:
        self._file.close()


def whole_lines(path: Path) -> list[bytes]:
    """Return the lines of a file that end in a newline, with it. A missing file has none."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return []
    *finished, _unfinished = data.split(b"\n")
    return [line + b"\n" for line in finished]


def open_journal(path: Path) -> AppendFile:
    """Open a file of lines for appending, after its last finished line."""
    finished_bytes = sum(len(line) for line in whole_lines(path))
    return AppendFile(path, finished_bytes)
