"""Read a Micromed TRC file a second at a time, whether it is finished or still being written."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from configs.errors import InputError
from configs.limits import MAX_MESSAGE_BYTES
from streamer.files.annotations import Annotation, annotation_items
from streamer.files.growing import NotReadyError
from streamer.files.pauses import TimeAxis
from streamer.files.preallocation import WrittenLength
from streamer.files.shared_reading import open_shared
from streamer.items import Block, Item, Notice, Source
from streamer.micromed.trc_header import (
    CutShortError,
    TrcError,
    TrcHeader,
    read_trc_header,
    read_zone,
)
from streamer.micromed.trc_tables import Entry, Pause, parse_notes, parse_pauses, parse_triggers
from streamer.stamps import MAX_GAP_S

_BLOCK_S = 1.0
_MAX_BLOCK_BYTES = MAX_MESSAGE_BYTES // 4
_LATE_PAUSE = (
    "The file listed a pause only after the samples that follow it had been read, so the gap is "
    "later than it was. Analyse the finished file to have it in its place."
)


@contextmanager
def open_trc(path: Path) -> Iterator[Source]:
    """Open a TRC file. Its pauses are gaps, and its notes and triggers are cues."""
    with open_shared(path) as file:
        try:
            source = _source(file, path)
        except TrcError as error:
            raise _unreadable(path, error) from error
        yield source


def _source(file: BinaryIO, path: Path) -> Source:
    trc = _read_header(file, path)
    rate_hz = trc.recording.sampling_rate_hz
    row_count, spare_bytes = divmod(_size(file) - trc.data_start, trc.row_bytes)
    if row_count < 1:
        raise TrcError("it has a header but no samples")

    pauses = _read_pauses(file, trc)
    axis = TimeAxis()
    for pause in pauses:
        if pause.row < row_count:
            axis.add_pause(pause.row, _believed_length(pause, rate_hz))
    end = axis.sample_of(row_count)
    annotations = _annotations(_read_entries(file, trc), axis)

    notices = list(trc.recording.notices)
    if spare_bytes or any(pause.row > row_count for pause in pauses):
        sign = "ends within a row of samples" if spare_bytes else "lists a pause after its end"
        notices.append(
            f"The file {sign}, so it may be truncated or was not closed properly. The intact "
            f"{row_count / rate_hz:g} s were read."
        )

    def items() -> Iterator[Item]:
        yield from annotation_items(annotations, end)
        yield from _read_blocks(file, trc, axis, range(row_count))

    header = trc.recording.with_changes(notices=notices)
    return Source(header, items(), duration_s=end / rate_hz, on_time_axis=axis.sample_of)


class GrowingTrc:
    """A `GrowingFile` for TRC. Notes, triggers and pauses appear in its header as it grows."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with open_shared(path) as file:
                self._trc = _read_header(file, path)
        except CutShortError as error:
            raise NotReadyError(str(error)) from error
        except TrcError as error:
            raise _unreadable(path, error) from error
        self.header = self._trc.recording
        self._axis = TimeAxis()
        self._rows_read = 0
        self._written = WrittenLength(self._trc.data_start, self._trc.row_bytes)
        self._pauses_placed = 0
        self._entries_given: set[Entry] = set()

    def read_new(self) -> Iterator[Item]:
        """Yield what has been written since the last call.

        Raises:
            InputError: The file is damaged, or another recording has taken its name.
        """
        with open_shared(self._path) as file:
            try:
                yield from self._read_new(file)
            except CutShortError:  # it is being copied over, and the next call will see by what
                return
            except TrcError as error:
                raise _unreadable(self._path, error) from error

    def _read_new(self, file: BinaryIO) -> Iterator[Item]:
        # The size is taken first, so that the tables are at least as new as the samples.
        size = self._written.measure(file)
        file.seek(0)
        trc = _read_header(file, self._path)
        if trc.identity != self._trc.identity or trc.recording != self.header:
            raise InputError(
                f"{self._path} now holds another recording, or names another patient. Follow it "
                "in a new case."
            )
        row_count = (size - trc.data_start) // trc.row_bytes
        pauses = [pause for pause in _read_pauses(file, trc) if pause.row < row_count]
        entries = [entry for entry in _read_entries(file, trc) if entry.row < row_count]

        for pause in pauses[self._pauses_placed :]:
            missed = _believed_length(pause, self.header.sampling_rate_hz)
            self._axis.add_pause(max(pause.row, self._rows_read), missed)
            self._pauses_placed += 1
            if pause.row < self._rows_read:
                yield Notice(_LATE_PAUSE)
        for entry in entries:
            if entry not in self._entries_given:
                self._entries_given.add(entry)
                annotations = _annotations([entry], self._axis)
                yield from annotation_items(annotations, self._axis.sample_of(row_count))
        for block in _read_blocks(file, trc, self._axis, range(self._rows_read, row_count)):
            self._rows_read += len(block.samples)
            yield block


def _read_header(file: BinaryIO, path: Path) -> TrcHeader:
    trc = read_trc_header(file, str(path))
    if any(zone.stop > trc.data_start for zone in trc.zones.values()):
        raise TrcError("its header is damaged, as its tables overlap its samples")
    if _size(file) < trc.data_start:
        raise CutShortError("its header is cut short")
    return trc


def _read_pauses(file: BinaryIO, trc: TrcHeader) -> list[Pause]:
    return parse_pauses(read_zone(file, trc.zones, "TRONCA"))


def _believed_length(pause: Pause, rate_hz: float) -> int:
    return min(pause.length, round(MAX_GAP_S * rate_hz))


def _read_entries(file: BinaryIO, trc: TrcHeader) -> list[Entry]:
    notes = parse_notes(read_zone(file, trc.zones, "NOTE"))
    triggers = parse_triggers(read_zone(file, trc.zones, "TRIGGER"))
    return sorted([*notes, *triggers], key=lambda entry: entry.row)


def _annotations(entries: list[Entry], axis: TimeAxis) -> list[Annotation]:
    return [Annotation(axis.sample_of(entry.row), 0, entry.text) for entry in entries]


def _read_blocks(file: BinaryIO, trc: TrcHeader, axis: TimeAxis, rows: range) -> Iterator[Block]:
    rate_hz = trc.recording.sampling_rate_hz
    block_rows = min(round(_BLOCK_S * rate_hz), _MAX_BLOCK_BYTES // trc.row_bytes)
    file.seek(trc.data_start + rows.start * trc.row_bytes)
    for first_row in rows[::block_rows]:
        wanted_bytes = min(block_rows, rows.stop - first_row) * trc.row_bytes
        data = file.read(wanted_bytes)
        yield from axis.blocks(first_row, trc.decode(data))
        if len(data) < wanted_bytes:
            raise CutShortError("it became shorter while it was read")


def _size(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size


def _unreadable(path: Path, error: TrcError) -> InputError:
    return InputError(
        f"Cannot read {path}: {error}. Export the recording again from Micromed's software, as "
        "an uncompressed TRC file or as EDF."
    )
