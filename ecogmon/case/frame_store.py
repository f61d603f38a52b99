"""Every frame of a case, kept on disk so that memory stays flat and stages can be redrawn."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecogmon.case.disk import Disk
from ecogmon.case.event_reviews import ReviewedEvent
from ecogmon.case.packed_rows import Packing
from ecogmon.case.row_file import BOUNDS, RowFile, Rows
from processors.events.kinds import MAX_NAME_BYTES
from processors.events.reasons import MAX_REASON_BYTES
from processors.frames import Event, Frame

FRAMES_FOLDER = "frames"
FIRST_PASS = ""  # the name of the pass that analyses a recording as it arrives

_EVENT_ROW = np.dtype(
    [
        *BOUNDS,  # of the event's frame
        ("kind", f"S{MAX_NAME_BYTES}"),
        ("contact", "<i4"),
        ("onset", "<i8"),
        ("end", "<i8"),
        ("amplitude_uv", "<f8"),
        ("power_uv2", "<f8"),
        ("peak_hz", "<f8"),
        ("is_first", "?"),
    ]
)
_SCREENED_ROW = np.dtype([*_EVENT_ROW.descr, ("reason", f"S{MAX_REASON_BYTES}")])


def frames_stem(recording: Path, pass_name: str, marker: str) -> Path:
    """Return the path, less its suffix, of a store for the recording in this folder."""
    parts = [part for part in (recording.name, pass_name, marker) if part]
    return recording.parent / FRAMES_FOLDER / "_".join(parts)


class FrameStore:
    """One marker's frames in one pass, as they were detected. Results come from a `ReviewedStore`."""

    def __init__(
        self,
        stem: Path,
        maps: Sequence[str],
        contacts: int,
        disk: Disk | None,
        has_model: bool = False,
        model_shape: tuple[int, int] = (0, 0),
    ) -> None:
        """Open a store for `maps` of so many `contacts`. With no `disk`, it is only read."""
        self.maps = tuple(maps)
        frame_row = [*BOUNDS, ("clean", "?"), *((name, "<f8", (contacts,)) for name in maps)]
        if has_model:  # a linear model; a matrix of any other kind gives its own shape
            model_shape = (contacts, contacts)
        model_row = [*BOUNDS, ("model", "<f4", model_shape)]
        row = np.dtype(frame_row)
        self._packed = RowFile(stem.with_suffix(".packed"), row, disk, Packing(row))
        # Versions before 0.5.0 did not pack their frames. A writer makes those again first.
        self._unpacked = None if disk else RowFile(stem.with_suffix(".frames"), row, disk=None)
        self._events = RowFile(stem.with_suffix(".events"), _EVENT_ROW, disk)
        self._screened = RowFile(stem.with_suffix(".screened"), _SCREENED_ROW, disk)
        self._models = RowFile(stem.with_suffix(".models"), np.dtype(model_row), disk)
        # The frames come last, so that a reader never finds one without its events.
        self._files = (self._events, self._screened, self._models, self._packed)

    @property
    def _frames(self) -> RowFile:
        """Chosen at each use, because a mark may have an older case analysed again while it is open."""
        if self._unpacked and not self._packed.path.exists():
            return self._unpacked
        return self._packed

    @property
    def has_dropped_frames(self) -> bool:
        return self._frames.dropped_rows > 0

    @property
    def stored_until(self) -> int:
        """The stop of the newest frame."""
        return self._frames.last_stop()

    def append(self, frame: Frame) -> None:
        bounds = frame.start, frame.stop
        self._frames.append((*bounds, frame.clean, *(frame.maps[name] for name in self.maps)))
        if frame.clean and frame.model is not None:
            self._models.append((*bounds, frame.model))
        for event in frame.events:
            self._events.append((*bounds, *_event_fields(event)))
        for screened in frame.screened:
            self._screened.append(
                (*bounds, *_event_fields(screened.event), screened.reason.encode())
            )

    def rows(self, start: int, stop: int) -> Iterator[Rows]:
        """Yield the frames in a range as batches of rows: `start`, `stop`, `clean` and the maps."""
        return self._frames.read(start, stop)

    def events(
        self, start: int, stop: int, with_screened: bool, contact: int | None = None
    ) -> Iterator[ReviewedEvent]:
        """Yield the events of the frames in a range, on any `contact`, and then the screened ones."""
        for row in _event_rows(self._events, start, stop, contact):
            frame_start, frame_stop, kind, *fields = row
            yield ReviewedEvent(Event(kind.decode(), *fields), range(frame_start, frame_stop))
        if with_screened:
            for row in _event_rows(self._screened, start, stop, contact):
                frame_start, frame_stop, kind, *fields, reason = row
                event = Event(kind.decode(), *fields)
                yield ReviewedEvent(event, range(frame_start, frame_stop), reason.decode())

    def frames(self, start: int, stop: int) -> Iterator[Frame]:
        """Yield the frames in a range, with their models but no events."""
        return self.frames_of(self.rows(start, stop), {}, start, stop)

    def frames_of(
        self, batches: Iterable[Rows], events: Mapping[int, list[Event]], start: int, stop: int
    ) -> Iterator[Frame]:
        """Make frames of a range's rows, given their events by the start of their frame."""
        models = _ModelReader(self._models.read(start, stop))
        for rows in batches:
            maps = {name: rows[name] for name in self.maps}
            for index, bounds in enumerate(rows[["start", "stop", "clean"]].tolist()):
                frame_start, frame_stop, clean = bounds
                yield Frame(
                    start=frame_start,
                    stop=frame_stop,
                    clean=clean,
                    maps={name: values[index] for name, values in maps.items()},
                    events=tuple(events.get(frame_start, ())),
                    model=models.model_at(frame_start) if clean else None,
                )

    def step_at(self, sample: int, step_samples: int) -> Frame | None:
        """Return the frame that holds a sample, in a store whose frames are single steps."""
        near = self.frames(sample - step_samples + 1, sample + step_samples)
        return next((frame for frame in near if frame.start <= sample < frame.stop), None)

    def adopt(self) -> None:
        """Take up the frames that an earlier run left."""
        for file in self._files:
            file.adopt()

    def flush(self) -> None:
        for file in self._files:
            file.flush()

    def close(self) -> None:
        for file in self._files:
            file.close()

    def delete(self) -> None:
        for file in self._files:
            file.delete()


def _event_rows(
    file: RowFile, start: int, stop: int, contact: int | None
) -> Iterator[tuple[Any, ...]]:
    for rows in file.read(start, stop):
        chosen = rows if contact is None else rows[rows["contact"] == contact]
        yield from chosen.tolist()


def _event_fields(event: Event) -> tuple[object, ...]:
    place = event.kind, event.contact, event.start, event.stop
    size = event.amplitude_uv, event.power_uv2, event.peak_hz
    return (*place, *size, event.is_first)


class _ModelReader:
    """Reads stored models alongside their frames. Only clean frames have one."""

    def __init__(self, batches: Iterator[Rows]) -> None:
        self._rows = (row for rows in batches for row in rows)
        self._upcoming = next(self._rows, None)

    def model_at(self, frame_start: int) -> NDArray[np.float32] | None:
        while self._upcoming is not None and self._upcoming["start"] < frame_start:
            self._upcoming = next(self._rows, None)
        if self._upcoming is None or self._upcoming["start"] != frame_start:
            return None
        return np.asarray(self._upcoming["model"])
