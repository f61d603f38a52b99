"""A file of fixed-size rows in time order, which can be read by range while it grows."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Protocol

import numpy as np
from numpy.typing import NDArray

from ecogmon.case.disk import Disk
from streamer.storage import AppendFile

Rows = NDArray[Any]  # a structured array whose first two fields are `BOUNDS`
BOUNDS = [("start", "<i8"), ("stop", "<i8")]

_BOUND_BYTES = 8
_BATCH_BYTES = 2**20  # read and written at a time, so that memory stays flat
_MAX_PENDING_BYTES = 32 * 2**20  # held in memory while the disk is full; later rows are dropped


class Encoding(Protocol):
    """How rows lie in a file. There too they have a fixed size, and begin with `BOUNDS`."""

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def pack(self, data: bytes) -> bytes: ...

    def unpack(self, data: bytes) -> Rows: ...


@dataclass(frozen=True)
class _AsInMemory:
    dtype: np.dtype[Any]

    def pack(self, data: bytes) -> bytes:
        return data

    def unpack(self, data: bytes) -> Rows:
        return np.frombuffer(data, self.dtype)


class RowFile:
    """Rows in order of `start`. With no `disk`, it only reads what another process has written.

    The file is open only while it is read or written, because a case can have thousands.
    """

    def __init__(
        self, path: Path, dtype: np.dtype[Any], disk: Disk | None, encoding: Encoding | None = None
    ) -> None:
        self.dropped_rows = 0
        self.path = path
        self._dtype = dtype
        self._encoding = encoding or _AsInMemory(dtype)
        self._disk = disk
        self._written_bytes = 0
        self._pending = bytearray()
        self._reads_the_file = disk is None

    def adopt(self) -> None:
        """Read the rows that an earlier run left, instead of starting afresh."""
        self._reads_the_file = True

    def append(self, row: tuple[object, ...]) -> None:
        if len(self._pending) > _MAX_PENDING_BYTES:
            self.dropped_rows += 1
            return
        self._pending += np.array(row, dtype=self._dtype).tobytes()
        if len(self._pending) > _BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        if not self._pending or not self._disk or self._disk.problem:
            return
        try:
            self.path.parent.mkdir(exist_ok=True)
            with closing(AppendFile(self.path, self._written_bytes)) as file:
                file.append(self._encoding.pack(bytes(self._pending)))
            self._written_bytes = file.size
            self._pending.clear()
            self._reads_the_file = True
        except OSError as error:
            self._disk.failed(error)

    def read(self, start: int, stop: int) -> Iterator[Rows]:
        """Yield, in one or more batches, the rows that lie wholly in a range of samples."""
        if self._reads_the_file:
            with suppress(FileNotFoundError), self.path.open("rb") as file:
                yield from self._read_file(file, start, stop)
        yield _inside(np.frombuffer(bytes(self._pending), self._dtype), start, stop)

    def last_stop(self) -> int:
        """Return the stop of the last row, or 0 if there is none."""
        last_row = bytes(self._pending[-self._dtype.itemsize :])
        if not last_row and self._reads_the_file:
            row_bytes = self._encoding.dtype.itemsize
            with suppress(FileNotFoundError), self.path.open("rb") as file:
                if rows := file.seek(0, 2) // row_bytes:
                    file.seek((rows - 1) * row_bytes)
                    last_row = file.read(row_bytes)
        return int.from_bytes(last_row[_BOUND_BYTES : 2 * _BOUND_BYTES], "little")

    def close(self) -> None:
        self.flush()

    def delete(self) -> None:
        self._pending.clear()
        self._written_bytes = 0
        with suppress(OSError):
            self.path.unlink()

    def _read_file(self, file: BinaryIO, start: int, stop: int) -> Iterator[Rows]:
        row_bytes = self._encoding.dtype.itemsize

        def start_of(row: int) -> int:
            file.seek(row * row_bytes)
            return int.from_bytes(file.read(_BOUND_BYTES), "little")

        all_rows = range(file.seek(0, 2) // row_bytes)
        first_row = bisect_left(all_rows, start, key=start_of)
        end_row = bisect_left(all_rows, stop, key=start_of)
        batch_rows = max(1, _BATCH_BYTES // self._dtype.itemsize)
        for row in range(first_row, end_row, batch_rows):
            file.seek(row * row_bytes)
            data = file.read(min(batch_rows, end_row - row) * row_bytes)
            yield _inside(self._encoding.unpack(data), start, stop)


def _inside(rows: Rows, start: int, stop: int) -> Rows:
    return rows[(rows["start"] >= start) & (rows["stop"] <= stop)]
