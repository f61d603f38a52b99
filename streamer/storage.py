"""Files that survive a kill, a power cut or a full disk."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path, *, sync: bool = True) -> Iterator[BinaryIO]:
    """Write a file so that a reader finds the old one or the new one, never a part."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            if sync:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make a folder's new entries durable. Windows has no such call, and does not need it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class AppendFile:
    """Unbuffered, so that a kill loses nothing. An append happens whole or not at all.

    Opening keeps the first `size` bytes, which is how a torn tail is dropped.
    """

    def __init__(self, path: Path, size: int = 0) -> None:
        self._file = path.open("ab", buffering=0)
        if self._file.tell() != size:
            self._file.truncate(size)
        self.size = size
        self._synced = size

    def append(self, data: bytes) -> None:
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:
            with suppress(OSError):
                self._file.truncate(self.size)
            raise
        self.size += len(data)

    def sync(self) -> None:
        size = self.size
        if size != self._synced:
            os.fsync(self._file.fileno())
            self._synced = size

    def close(self) -> None:
        self._file.close()


def whole_lines(path: Path) -> list[bytes]:
    """Return a journal's finished lines, ends included. A missing journal has none."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return []
    return [line + b"\n" for line in data.split(b"\n")[:-1]]


def open_journal(path: Path) -> AppendFile:
    """Open a file of lines for appending, after its last finished line."""
    return AppendFile(path, sum(map(len, whole_lines(path))))
