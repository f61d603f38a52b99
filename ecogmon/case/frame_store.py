"""Every frame of a case, kept on disk so that memory stays flat and stages can be redrawn."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecogmon.case.disk import Disk
from processors.frames import Event, Frame
from streamer.storage import AppendFile

Rows = NDArray[Any]

FRAMES_FOLDER = "frames"
_BATCH_BYTES = 2**20
_MAX_PENDING_BYTES = 32 * 2**20
_EVENT = np.dtype(
    [
        ("start", "<i8"),  # these two are the bounds of the event's frame
        ("stop", "<i8"),
        ("kind", "S16"),
        ("contact", "<i4"),
        ("onset", "<i8"),
        ("end", "<i8"),
        ("amplitude_uv", "<f8"),
        ("power_uv2", "<f8"),
        ("peak_hz", "<f8"),
        ("is_first", "?"),
    ]
)


class RowFile:
    """Fixed-size rows in order of `start`. While the disk is full, a bounded number wait in memory."""

    def __init__(self, path: Path, dtype: np.dtype[Any], disk: Disk | None) -> None:
        self.dropped = 0
        self._path, self._dtype, self._disk = path, dtype, disk
        self._file: AppendFile | None = None
        self._pending = bytearray()
        self._on_disk = False

    def adopt(self) -> None:
        """Read the rows that an earlier run left, instead of starting afresh."""
        self._on_disk = self._path.exists()

    def append(self, row: tuple[object, ...]) -> None:
        if len(self._pending) > _MAX_PENDING_BYTES:
            self.dropped += 1
            return
        self._pending += np.array(row, dtype=self._dtype).tobytes()
        if len(self._pending) > _BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        if not self._pending or not self._disk or self._disk.problem:
            return
        try:
            self._path.parent.mkdir(exist_ok=True)
            self._file = self._file or AppendFile(self._path)
            self._file.append(bytes(self._pending))
            self._pending.clear()
            self._on_disk = True
        except OSError as error:
            self._disk.failed(error)

    def read(self, start: int, stop: int) -> Iterator[Rows]:
        """Yield, in batches, the rows that lie wholly in a range of samples."""
        if self._on_disk or (self._disk is None and self._path.exists()):
            yield from read_rows(self._path, self._dtype, start, stop)
        yield _inside(np.frombuffer(bytes(self._pending), self._dtype), start, stop)

    def close(self) -> None:
        self.flush()
        if self._file:
            self._file.close()

    def delete(self) -> None:
        self._pending.clear()
        self.close()
        with suppress(OSError):
            self._path.unlink()


def read_rows(path: Path, dtype: np.dtype[Any], start: int, stop: int) -> Iterator[Rows]:
    with path.open("rb") as file:

        def start_of(row: int) -> int:
            file.seek(row * dtype.itemsize)
            return int.from_bytes(file.read(8), "little")

        count = path.stat().st_size // dtype.itemsize
        first, last = (bisect_left(range(count), at, key=start_of) for at in (start, stop))
        batch = max(1, _BATCH_BYTES // dtype.itemsize)
        for row in range(first, last, batch):
            file.seek(row * dtype.itemsize)
            data = file.read(min(batch, last - row) * dtype.itemsize)
            yield _inside(np.frombuffer(data, dtype), start, stop)


def _inside(rows: Rows, start: int, stop: int) -> Rows:
    return rows[(rows["start"] >= start) & (rows["stop"] <= stop)]


def frames_stem(recording: Path, name: str) -> Path:
    """Return the path, less its suffix, of a store for the recording in this folder."""
    return recording.parent / FRAMES_FOLDER / f"{recording.name}_{name}"


class FrameStore:
    """One marker's frames and events in one recording. With no `disk`, it only reads what is there."""

    def __init__(
        self,
        stem: Path,
        maps: Sequence[str],
        contacts: int,
        disk: Disk | None,
        has_model: bool = False,
    ) -> None:
        self.maps = tuple(maps)
        bounds = [("start", "<i8"), ("stop", "<i8")]
        frame = np.dtype([*bounds, ("clean", "?"), *((name, "<f8", (contacts,)) for name in maps)])
        model = np.dtype([*bounds, ("model", "<f4", (contacts * has_model,) * 2)])
        self.rows = RowFile(stem.with_suffix(".frames"), frame, disk)
        self._events = RowFile(stem.with_suffix(".events"), _EVENT, disk)
        self._models = RowFile(stem.with_suffix(".models"), model, disk)

    def append(self, frame: Frame) -> None:
        bounds = frame.start, frame.stop
        self.rows.append((*bounds, frame.clean, *(frame.maps[name] for name in self.maps)))
        if frame.clean and frame.model is not None:
            self._models.append((*bounds, frame.model))
        for event in frame.events:
            self._events.append((*bounds, *astuple(event)[:-1]))

    def events(self, start: int, stop: int) -> Iterator[tuple[int, Event]]:
        """Yield each event with the start of its frame."""
        for rows in self._events.read(start, stop):
            for frame_start, _, kind, *rest in rows.tolist():
                yield frame_start, Event(kind.decode(), *rest)

    def frames(self, start: int, stop: int) -> Iterator[Frame]:
        models = (row for rows in self._models.read(start, stop) for row in rows)
        upcoming = next(models, None)
        for rows in self.rows.read(start, stop):
            events = defaultdict(list)
            if len(rows):
                for frame_start, event in self.events(rows["start"][0], rows["stop"][-1]):
                    events[frame_start].append(event)
            for row in rows:
                first, model = int(row["start"]), None
                while upcoming is not None and upcoming["start"] <= first:
                    model = upcoming["model"] if upcoming["start"] == first else None
                    upcoming = next(models, None)
                maps = {name: row[name] for name in self.maps}
                yield Frame(
                    first, int(row["stop"]), bool(row["clean"]), maps, tuple(events[first]), model
                )

    @property
    def files(self) -> tuple[RowFile, ...]:
        """Its files, the frames last so that a reader never finds one without its events."""
        return self._events, self._models, self.rows
