"""Read a BrainVision recording, whether it is finished or still being written.

mne passes over the byte order, offsets and stated length, the units that it does not know and
the length of pauses, so the three files are read here.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from configs.errors import InputError
from configs.limits import MAX_SAMPLE_INDEX
from configs.names import contact_names
from configs.units import microvolts_per
from streamer.files.annotations import Annotation, annotation_items
from streamer.files.brainvision.header import (
    BinaryLayout,
    BrainVisionHeader,
    parse_header,
    split_fields,
)
from streamer.files.brainvision.markers import Markers, parse_markers, without_unfinished_line
from streamer.files.brainvision.samples import StoredSamples, binary_table, read_samples
from streamer.files.companions import Companion, find_companion, missing_companion
from streamer.files.growing import NotReadyError
from streamer.files.ini_file import read_vendor_text
from streamer.files.pauses import UNKNOWN_PAUSES, TimeAxis, source_of_rows
from streamer.files.preallocation import WrittenLength
from streamer.files.shared_reading import open_shared
from streamer.items import Header, Item, Mark, Notice, Samples, Source, make_header

_CHANNEL_ENTRY = re.compile(r"(?im)^Ch\d+=(.*)$")
_MARKERS_LOST = "so any stages, pauses and bad intervals that it marked are not known."


@contextmanager
def open_brainvision(path: Path) -> Iterator[Source]:
    """Open a finished recording by its header."""
    vhdr = parse_header(read_vendor_text(path), path)
    data_file = find_companion(path, vhdr.data_file, ".eeg")
    if data_file is None:
        raise InputError(missing_companion(path, vhdr.data_file, ".eeg"))
    samples = read_samples(vhdr, data_file.path)
    markers, marker_notices = _read_markers(vhdr, data_file)
    header = _header(vhdr, [data_file.notice, samples.notice, *marker_notices])
    yield source_of_rows(header, samples.rows, samples.pieces, markers.pauses, markers.annotations)


class GrowingBrainVision:
    """A recording whose data file and marker file may still grow. It is a `GrowingFile`.

    Only binary samples with one row after another can be read as they come. A file with any other
    layout is not ready until it has all of the samples that its header promises.
    """

    def __init__(self, path: Path) -> None:
        text = read_vendor_text(path)
        if _ends_within_channel_entry(text):
            raise NotReadyError("its last channel is not described in full")
        self._vhdr = parse_header(text, path)
        data_file = find_companion(path, self._vhdr.data_file, ".eeg")
        if data_file is None:
            raise NotReadyError("its data file is missing")
        self._data_file = data_file
        self._finished = _finished_samples(self._vhdr, data_file.path)
        self.header = _header(self._vhdr, [data_file.notice])

        self._axis = TimeAxis()
        self._rows_read = 0
        self._written: WrittenLength | None = None
        self._marker_text = ""
        self._markers = Markers()
        self._resumed_rows: set[int] = set()
        self._annotations_taken: Counter[Annotation] = Counter()
        self._annotations_waiting: list[Annotation] = []
        self._notices_given: set[str] = set()

    def read_new(self) -> Iterator[Item]:
        """Yield the whole samples, cues and marks that have been written since the last call."""
        # The samples are counted first, so that the markers are at least as recent as they are.
        rows, pieces = self._unread_samples()
        yield from self._take_markers()
        yield from self._add_pauses(rows)
        # A marker waits for its samples, since a pause may yet come before it.
        due = [waiting for waiting in self._annotations_waiting if waiting.sample <= rows]
        self._annotations_waiting = [
            waiting for waiting in self._annotations_waiting if waiting.sample > rows
        ]
        if due:
            yield from annotation_items(map(self._axis.placed, due), MAX_SAMPLE_INDEX)
        for samples in pieces:
            for block in self._axis.blocks(self._rows_read, samples):
                self._rows_read += len(block.samples)
                yield block

    def _unread_samples(self) -> tuple[int, Iterator[Samples]]:
        """Return how many rows the file has now, and those that have not been read."""
        if self._finished:
            return self._finished.rows, self._finished.pieces
        vhdr = self._vhdr
        assert isinstance(vhdr.layout, BinaryLayout)
        table = binary_table(vhdr, vhdr.layout, self._data_file.path)
        self._written = self._written or WrittenLength(table.first_byte, table.row_bytes)
        with open_shared(table.path) as file:
            sample_bytes = self._written.measure(file) - table.first_byte
        rows = max(sample_bytes - vhdr.layout.trailer_bytes, 0) // table.row_bytes
        unread = range(self._rows_read, rows)
        return rows, table.pieces(unread, vhdr.sample_type, round(vhdr.rate_hz))

    def _take_markers(self) -> Iterator[Notice]:
        """Read the marker file again, since some programs rewrite it rather than add to it."""
        try:
            marker_file = _find_marker_file(self._vhdr, self._data_file)
            text = read_vendor_text(marker_file.path) if marker_file else ""
        except OSError:  # its writer may have it locked, or be replacing it
            return
        if marker_file is None or text == self._marker_text:
            return
        self._marker_text = text
        self._markers = _parse_markers(without_unfinished_line(text), self._vhdr)
        new = Counter(self._markers.annotations) - self._annotations_taken
        self._annotations_taken += new
        self._annotations_waiting += new.elements()
        yield from self._once(marker_file.notice)
        yield from self._once(_unreadable_notice(self._markers))

    def _add_pauses(self, rows: int) -> Iterator[Item]:
        for row, missed in sorted(self._markers.pauses.items()):
            if row >= rows or row in self._resumed_rows:
                continue
            self._resumed_rows.add(row)
            self._axis.add_pause(max(row, self._rows_read), missed)
            if missed is None:
                yield from self._once(UNKNOWN_PAUSES)
            if row < self._rows_read:
                # The samples on both sides have gone out as one stretch. No window may span them.
                yield Mark(action="artifact", sample=self._axis.sample_of(row - 1), length=2)
                yield from self._once(
                    "The marker of a pause was written after the samples that follow it. The "
                    "join is marked as an artifact, and the gap is shown later than it was."
                )

    def _once(self, notice: str) -> Iterator[Notice]:
        if notice and notice not in self._notices_given:
            self._notices_given.add(notice)
            yield Notice(notice)


def _header(vhdr: BrainVisionHeader, notices: list[str]) -> Header:
    return make_header(
        str(vhdr.path),
        sampling_rate_hz=vhdr.rate_hz,
        channels=vhdr.channels,
        dtype=vhdr.sample_type,
        notices=[notice for notice in notices if notice],
    )


def _find_marker_file(vhdr: BrainVisionHeader, data_file: Companion) -> Companion | None:
    """Return the marker file, unless it is another header's and the samples are not."""
    marker_file = find_companion(vhdr.path, vhdr.marker_file, ".vmrk")
    if marker_file and marker_file.is_shared and not data_file.is_shared:
        return None
    return marker_file


def _read_markers(vhdr: BrainVisionHeader, data_file: Companion) -> tuple[Markers, list[str]]:
    """Return a finished recording's markers, and notices of which some may be blank."""
    marker_file = _find_marker_file(vhdr, data_file)
    if marker_file is None:
        missing = f"The marker file (.vmrk) is missing, {_MARKERS_LOST}"
        return Markers(), [missing] if vhdr.marker_file else []
    markers = _parse_markers(read_vendor_text(marker_file.path), vhdr)
    if not markers.has_list:
        return markers, [f"The marker file (.vmrk) is empty or damaged, {_MARKERS_LOST}"]
    return markers, [marker_file.notice, _unreadable_notice(markers)]


def _parse_markers(text: str, vhdr: BrainVisionHeader) -> Markers:
    labels = [channel.name for channel in vhdr.channels]
    # A marker gives its channel by number, so one on the second of two namesakes must say so.
    names = [
        name if labels.count(label) > 1 else label
        for label, name in zip(labels, contact_names(labels), strict=True)
    ]
    return parse_markers(text, names, vhdr.rate_hz)


def _unreadable_notice(markers: Markers) -> str:
    if not markers.unreadable:
        return ""
    return f"Damaged lines of the marker file (.vmrk) were left out: {markers.unreadable}."


def _ends_within_channel_entry(text: str) -> bool:
    """Tell whether a header stops in a channel's line, perhaps before its resolution or unit."""
    if not _CHANNEL_ENTRY.fullmatch(text.rpartition("\n")[2]) or "[coordinates]" in text.casefold():
        return False
    *others, last = (split_fields(entry, 4)[2:] for entry in _CHANNEL_ENTRY.findall(text))
    _, unit = last
    return microvolts_per(unit) is None and last not in others


def _finished_samples(vhdr: BrainVisionHeader, data_path: Path) -> StoredSamples | None:
    """Return the samples of a file that can only be read whole, or None if it can be followed."""
    if isinstance(vhdr.layout, BinaryLayout) and not vhdr.is_vectorized:
        return None
    if not vhdr.stated_rows:
        raise InputError(
            f"{vhdr.path} is VECTORIZED or ASCII and does not give DataPoints, so it cannot be "
            "followed. Export it as BINARY and MULTIPLEXED, or analyse it when it is finished."
        )
    try:
        samples = read_samples(vhdr, data_path)
    except ValueError as error:
        raise NotReadyError("its data file is not complete") from error
    if samples.rows < vhdr.stated_rows:
        raise NotReadyError("its data file is not complete")
    return samples
