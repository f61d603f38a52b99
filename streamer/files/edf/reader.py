"""Read EDF, EDF+ and BDF, whole or while they are written.

mne joins EDF+D gaps, misreads several units and upsamples slow channels; edfio loads BDF whole.
Each of those would mislead or exhaust memory, so the records are read here.
"""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from configs.limits import MAX_SAMPLE_INDEX
from streamer.files.annotations import Annotation, annotation_items
from streamer.files.edf.annotations import (
    AnnotationList,
    count_latin1,
    decode_annotations,
    read_annotation_lists,
)
from streamer.files.edf.clock import RecordClock
from streamer.files.edf.header import EdfHeader, read_edf_header
from streamer.files.edf.samples import EdfSamples, Run
from streamer.files.preallocation import WrittenLength, end_of_content
from streamer.files.read_failures import FormatError
from streamer.files.shared_reading import open_shared
from streamer.items import Header, Item, Notice, Source, check_limits, make_header

_MAX_RECORDS_AT_ONCE = 1000  # of a growing file, so that its first samples are not kept waiting


@contextmanager
def open_edf(path: Path) -> Iterator[Source]:
    """Open an EDF or BDF file. Channels at other rates than the contacts' are omitted."""
    with open_shared(path, buffering=0) as file:
        reader = _EdfReader(file, str(path))
        record_count, size_notices = _count_records(file, reader.layout)
        runs, annotations = reader.survey(file, record_count)
        header = reader.header([*size_notices, *(notice.text for notice in reader.notices())])
        end = reader.clock.stop

        def items() -> Iterator[Item]:
            yield from annotation_items(annotations, end)
            for run in runs:
                yield from reader.samples.blocks(file, run)

        yield Source(header, items(), duration_s=end / header.sampling_rate_hz)


def is_unfinished_edf(path: Path) -> bool:
    """Tell whether a file lacks records that it promises, or has yet to say how many it has."""
    with open_shared(path) as file:
        layout = read_edf_header(file)
        return not 0 < layout.stated_records <= layout.records_in(file.seek(0, io.SEEK_END))


class GrowingEdf:
    """The `GrowingFile` for EDF and BDF. Its samples come a whole record at a time."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with open_shared(path) as file:
            self._reader = _EdfReader(file, str(path))
        self.header = self._reader.header()
        layout = self._reader.layout
        self._written = WrittenLength(layout.header_bytes, layout.record_bytes)
        self._notices: list[Notice] = []

    def read_new(self) -> Iterator[Item]:
        reader = self._reader
        with open_shared(self._path, buffering=0) as file:
            record_count = self._count_written_records(file)
            while reader.next_record < record_count:
                stop_record = min(reader.next_record + _MAX_RECORDS_AT_ONCE, record_count)
                runs, annotations = reader.survey(file, stop_record)
                yield from (notice for notice in reader.notices() if notice not in self._notices)
                self._notices = reader.notices()
                yield from annotation_items(annotations, MAX_SAMPLE_INDEX)
                for run in runs:
                    yield from reader.samples.blocks(file, run)

    def _count_written_records(self, file: BinaryIO) -> int:
        layout = self._reader.layout
        file_bytes = file.seek(0, io.SEEK_END)
        written = self._written.measure(file)
        if written < file_bytes:
            # The rest is zeros. A record is whole if all it lacks is the top of its last sample,
            # or the padding after its annotations.
            last = layout.signals[-1]
            last_samples = last.samples_per_record if last.is_annotations else 1
            written = min(written + last_samples * layout.sample_bytes - 1, file_bytes)
        return layout.records_in(written)


class _EdfReader:
    """Goes through a file's records in order.

    Attributes:
        next_record: The first that has not been surveyed.
    """

    def __init__(self, file: BinaryIO, name: str) -> None:
        self._name = name
        self.layout = read_edf_header(file)
        self.samples = EdfSamples(self.layout)
        check_limits(name, len(self.samples.signals), self.samples.rate_hz)
        self.clock = RecordClock(self.layout, self.samples.samples_per_record)
        self.next_record = 0
        self._latin1_count = 0

    def header(self, notices: Sequence[str] = ()) -> Header:
        return make_header(
            self._name,
            sampling_rate_hz=self.samples.rate_hz,
            channels=[signal.channel for signal in self.samples.signals],
            dtype="int32" if self.layout.is_bdf else "int16",
            omitted=self.samples.omitted,
            notices=[*self.layout.notices, *notices],
        )

    def survey(self, file: BinaryIO, stop_record: int) -> tuple[list[Run], list[Annotation]]:
        """Return where the records before `stop_record` lie in time, and their annotations."""
        runs: list[Run] = []
        with_text: list[AnnotationList] = []
        for record in range(self.next_record, stop_record):
            entries = read_annotation_lists(file, self.layout, record)
            with_text += [entry for entry in entries if entry.texts]
            previous_stop = self.clock.stop
            start = self.clock.place(entries)
            if runs and start == previous_stop:
                runs[-1] = Run(range(runs[-1].records.start, record + 1), runs[-1].first_sample)
            else:
                runs.append(Run(range(record, record + 1), start))
        self.next_record = stop_record
        self._latin1_count += count_latin1(with_text)
        labels = [signal.channel.name for signal in self.layout.signals]
        origin_s = self.clock.origin_s
        return runs, decode_annotations(with_text, origin_s, self.samples.rate_hz, labels)

    def notices(self) -> list[Notice]:
        """Return what the user should know of the records so far."""
        notices = self.clock.notices()
        if self._latin1_count:
            text = f"Annotations that are not UTF-8 were read as Latin-1: {self._latin1_count}."
            notices.append(Notice(text, "EDF encoding"))
        return notices


def _count_records(file: BinaryIO, layout: EdfHeader) -> tuple[int, list[str]]:
    """Return how many records to read, with a notice unless the header accounts for the file."""
    file_bytes = file.seek(0, io.SEEK_END)
    stated = layout.stated_records
    intact = layout.records_in(file_bytes)
    if intact > max(stated, 0):  # zeros beyond the stated records are room that was never used
        content_end = end_of_content(file, layout.first_byte_of(max(stated, 0)))
        intact = min(layout.records_in(content_end + layout.record_bytes - 1), intact)
    if intact < 1:
        raise FormatError("it has a header but no samples")
    if layout.accounts_for(file_bytes):
        return intact, []
    read = f"The {intact} intact records ({intact * layout.record_s:g} s) were read."
    if intact == stated:
        surplus = file_bytes - layout.first_byte_of(intact)
        problem = f"has {surplus} bytes after its last record, which were left out"
    elif 0 < stated < intact:
        problem = (
            f"promises {stated} records but holds more, so it was not closed properly or has "
            "something else at its end"
        )
    else:
        claim = f"promises {stated} records" if stated > 0 else "does not give its length"
        problem = f"{claim}, so it may be truncated or was not closed properly"
    return intact, [f"The file {problem}. {read}"]
