"""Every frame of a case, kept on disk so that memory stays flat and stages can be redrawn."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecogmon.case.disk import Disk
from ecogmon.case.rejections import Rejections, count_changes
from ecogmon.case.row_file import BOUNDS, RowFile, Rows
from processors.events.kinds import MAX_NAME_BYTES
from processors.events.reasons import MAX_REASON_BYTES
from processors.frames import Event, Frame, ScreenedEvent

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
    """One marker's frames in one pass over a recording.

    Frames are stored as they were detected, so that a rejection can be undone. Every way of
    reading them leaves the rejected HFOs out.
    """

    def __init__(
        self,
        stem: Path,
        maps: Sequence[str],
        contacts: int,
        disk: Disk | None,
        has_model: bool = False,
        rejections: Rejections | None = None,
        model_shape: tuple[int, int] = (0, 0),
    ) -> None:
        """Open a store for `maps` of so many `contacts`. With no `disk`, it is only read."""
        self.maps = tuple(maps)
        self._rejections = rejections or Rejections()
        frame_row = [*BOUNDS, ("clean", "?"), *((name, "<f8", (contacts,)) for name in maps)]
        if has_model:  # a linear model; a matrix of any other kind gives its own shape
            model_shape = (contacts, contacts)
        model_row = [*BOUNDS, ("model", "<f4", model_shape)]
        self._frames = RowFile(stem.with_suffix(".frames"), np.dtype(frame_row), disk)
        self._events = RowFile(stem.with_suffix(".events"), _EVENT_ROW, disk)
        self._screened = RowFile(stem.with_suffix(".screened"), _SCREENED_ROW, disk)
        self._models = RowFile(stem.with_suffix(".models"), np.dtype(model_row), disk)
        # The frames come last, so that a reader never finds one without its events.
        self._files = (self._events, self._screened, self._models, self._frames)

    @property
    def has_dropped_frames(self) -> bool:
        return self._frames.dropped_rows > 0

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
        for rows in self._frames.read(start, stop):
            if self._rejections.spans:
                self._take_off_rejected(rows)
            yield rows

    def events(self, start: int, stop: int) -> Iterator[Event]:
        """Yield the events of the frames in a range."""
        for _, event in self._detected(start, stop):
            if not self._rejections.covers(event):
                yield event

    def screened(self, start: int, stop: int) -> Iterator[ScreenedEvent]:
        """Yield the events that were screened out of the frames in a range."""
        for rows in self._screened.read(start, stop):
            for _, _, kind, *fields, reason in rows.tolist():
                yield ScreenedEvent(Event(kind.decode(), *fields), reason.decode())

    def frames(self, start: int, stop: int) -> Iterator[Frame]:
        """Yield the frames in a range, with their events and models."""
        models = _ModelReader(self._models.read(start, stop))
        for rows in self._frames.read(start, stop):
            events = self._detected_by_frame(rows)
            for row in rows:
                frame_start = int(row["start"])
                frame = Frame(
                    start=frame_start,
                    stop=int(row["stop"]),
                    clean=bool(row["clean"]),
                    maps={name: row[name] for name in self.maps},
                    events=tuple(events.get(frame_start, ())),
                    model=models.model_at(frame_start),
                )
                yield self.reviewed(frame)

    def reviewed(self, frame: Frame) -> Frame:
        """Return a frame that has been appended as readers get it, without its rejected HFOs."""
        if not (frame.events and self._rejections.are_near(frame.start)):
            return frame
        kept = self._kept(frame.start, frame.events)
        maps = {name: values.copy() for name, values in frame.maps.items()}
        for (name, contact), change in count_changes(frame.events, kept).items():
            maps[name][contact] += change
        return replace(frame, maps=maps, events=kept)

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

    def _detected(self, start: int, stop: int) -> Iterator[tuple[int, Event]]:
        """Yield every stored event, rejected or not, with the start of its frame."""
        for rows in self._events.read(start, stop):
            for frame_start, _, kind, *fields in rows.tolist():
                yield frame_start, Event(kind.decode(), *fields)

    def _detected_by_frame(self, rows: Rows) -> dict[int, list[Event]]:
        events = defaultdict(list)
        if len(rows):
            for frame_start, event in self._detected(rows["start"][0], rows["stop"][-1]):
                events[frame_start].append(event)
        return events

    def _kept(self, frame_start: int, events: Sequence[Event]) -> tuple[Event, ...]:
        just_before = self._detected(frame_start - self._rejections.reach, frame_start)
        return self._rejections.kept(events, earlier=[event for _, event in just_before])

    def _take_off_rejected(self, rows: Rows) -> None:
        for frame_start, events in self._detected_by_frame(rows).items():
            if self._rejections.are_near(frame_start):
                changes = count_changes(events, self._kept(frame_start, events))
                for (name, contact), change in changes.items():
                    rows[name][rows["start"] == frame_start, contact] += change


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
