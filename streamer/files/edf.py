"""Read EDF, EDF+ and BDF a few records at a time.

mne joins EDF+D gaps, misreads several units and upsamples slow channels; edfio loads BDF whole.
Each of those would mislead or exhaust memory, so the records are read here.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from configs.names import contact_name, is_intracranial
from configs.text import decode
from streamer.files.annotations import Annotation, annotation_items
from streamer.files.edf_header import EdfSignal, read_edf_header
from streamer.items import Block, Item, Samples, Source, check_limits, make_header
from streamer.stamps import MAX_GAP_S

# An EDF+ time-stamped annotation list: an onset, perhaps a duration, and texts ended by \x14.
_ANNOTATION_LIST = re.compile(rb"([+-]\d{1,12}\.?\d*)(?:\x15(\d{1,12}\.?\d*))?\x14([^\x00]*)")
# Onsets are written with few decimals, so a record is taken to be on time if it is within the
# longer of these.
_ONSET_TOLERANCE_SAMPLES = 1.5
_ONSET_TOLERANCE_S = 0.001
# Short records are read together, in blocks of at least this length.
_BLOCK_S = 1.0


@dataclass(frozen=True)
class _AnnotationList:
    onset_s: float
    duration_s: float
    texts: list[bytes]


@dataclass(frozen=True)
class _Segment:
    """The start of a stretch of records with no pause in it."""

    first_record: int
    first_sample: int


@contextmanager
def open_edf(path: Path) -> Iterator[Source]:
    """Open an EDF or BDF file. Channels at other rates than the contacts' are omitted."""
    with path.open("rb", buffering=0) as file:
        yield _EdfReader(file, path).source()


class _EdfReader:
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file = file
        self._name = str(path)
        self._notices: list[str] = []
        self._header = read_edf_header(file)

        signals = self._header.signals
        self._annotation_signals = [signal for signal in signals if signal.is_annotations]
        self._data_signals = [signal for signal in signals if not signal.is_annotations]
        self._samples_per_record = _contact_samples_per_record(self._data_signals)
        self._rate_hz = self._samples_per_record / self._header.record_s
        samples_in_record = sum(signal.samples_per_record for signal in signals)
        self._record_bytes = self._header.sample_bytes * samples_in_record
        self._record_count = self._count_intact_records(path.stat().st_size)

    def source(self) -> Source:
        kept_signals = []
        omitted = {}
        for signal in self._data_signals:
            if signal.samples_per_record == self._samples_per_record:
                kept_signals.append(signal)
            else:
                rate_hz = signal.samples_per_record / self._header.record_s
                omitted[signal.channel.name] = (
                    f"sampled at {rate_hz:g} Hz, not {self._rate_hz:g} Hz"
                )
        check_limits(self._name, len(kept_signals), self._rate_hz)

        segments, annotations = self._read_segments_and_annotations()
        end = self._first_sample_of(self._record_count, segments[-1])
        header = make_header(
            self._name,
            sampling_rate_hz=self._rate_hz,
            channels=[signal.channel for signal in kept_signals],
            dtype="int32" if self._header.is_bdf else "int16",
            omitted=omitted,
            notices=self._notices,
        )

        def items() -> Iterator[Item]:
            yield from annotation_items(annotations, end)
            yield from self._blocks(kept_signals, segments)

        return Source(header, items(), duration_s=end / self._rate_hz)

    def _count_intact_records(self, file_bytes: int) -> int:
        intact = (file_bytes - self._header.header_bytes) // self._record_bytes
        if intact < 1:
            raise ValueError("it has a header but no samples")
        stated = self._header.stated_records
        if stated != intact:
            claim = f"promises {stated} records" if stated > 0 else "does not give its length"
            self._notices.append(
                f"The file {claim}, so it may be truncated or was not closed properly. The "
                f"{intact} intact records ({intact * self._header.record_s:g} s) were read."
            )
        return intact

    def _first_sample_of(self, record: int, segment: _Segment) -> int:
        return segment.first_sample + (record - segment.first_record) * self._samples_per_record

    def _first_byte_of(self, record: int) -> int:
        return self._header.header_bytes + record * self._record_bytes

    def _blocks(self, signals: list[EdfSignal], segments: list[_Segment]) -> Iterator[Block]:
        # A record holds one signal after another. This picks them out as (samples, channels).
        offsets = [signal.offset_in_record for signal in signals]
        index_in_record = np.add.outer(np.arange(self._samples_per_record), offsets)
        records_per_block = math.ceil(_BLOCK_S / self._header.record_s)
        stop_records = [segment.first_record for segment in segments[1:]] + [self._record_count]
        for segment, stop_record in zip(segments, stop_records, strict=True):
            for record in range(segment.first_record, stop_record, records_per_block):
                records = self._read_records(record, min(records_per_block, stop_record - record))
                samples = records.take(index_in_record, axis=1).reshape(-1, len(signals))
                yield Block(self._first_sample_of(record, segment), samples)

    def _read_records(self, first_record: int, count: int) -> Samples:
        """Return the integers of `count` records, one record to a row."""
        self._file.seek(self._first_byte_of(first_record))
        data = self._file.read(count * self._record_bytes)
        if not self._header.is_bdf:
            return np.frombuffer(data, "<i2").reshape(count, -1)
        # Putting 24 bits at the top of 32 and shifting them down keeps their sign.
        padded = np.zeros((len(data) // 3, 4), dtype=np.uint8)
        padded[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        return np.asarray(padded.view("<i4") >> 8).reshape(count, -1)

    def _read_segments_and_annotations(self) -> tuple[list[_Segment], list[Annotation]]:
        """Go through the annotation signals. A record's first annotation says when it began."""
        segments = [_Segment(first_record=0, first_sample=0)]
        if not self._annotation_signals:
            return segments, []
        record_s = self._header.record_s
        tolerance_s = max(_ONSET_TOLERANCE_SAMPLES / self._rate_hz, _ONSET_TOLERANCE_S)
        with_text: list[_AnnotationList] = []
        origin_s = 0.0
        previous_onset_s = 0.0
        for record in range(self._record_count):
            entries = self._read_annotation_lists(record)
            onset_s = entries[0].onset_s if entries else previous_onset_s + record_s
            is_on_time = abs(onset_s - previous_onset_s - record_s) <= tolerance_s
            if record == 0:
                origin_s = onset_s
            elif self._header.is_discontinuous and not is_on_time:
                segments.append(self._segment_after(segments[-1], record, onset_s - origin_s))
            previous_onset_s = onset_s
            with_text += [entry for entry in entries if entry.texts]
        return segments, self._decode_annotations(with_text, origin_s)

    def _segment_after(self, previous: _Segment, record: int, start_s: float) -> _Segment:
        """Start a segment after a gap of at least one sample and at most `MAX_GAP_S`."""
        earliest = self._first_sample_of(record, previous) + 1
        latest = int(earliest + MAX_GAP_S * self._rate_hz)
        stated = round(start_s * self._rate_hz)
        return _Segment(record, max(min(stated, latest), earliest))

    def _read_annotation_lists(self, record: int) -> list[_AnnotationList]:
        sample_bytes = self._header.sample_bytes
        entries = []
        for signal in self._annotation_signals:
            self._file.seek(self._first_byte_of(record) + signal.offset_in_record * sample_bytes)
            data = self._file.read(signal.samples_per_record * sample_bytes)
            for onset, duration, joined_texts in _ANNOTATION_LIST.findall(data):
                texts = [text for text in joined_texts.split(b"\x14") if text]
                entries.append(_AnnotationList(float(onset), float(duration or 0), texts))
        return entries

    def _decode_annotations(
        self, entries: list[_AnnotationList], origin_s: float
    ) -> list[Annotation]:
        annotations = []
        latin1_count = 0
        for entry in entries:
            sample = round((entry.onset_s - origin_s) * self._rate_hz)
            length = round(entry.duration_s * self._rate_hz)
            for encoded in entry.texts:
                text = decode(encoded)
                if text.encode() != encoded:
                    latin1_count += 1
                annotations.append(Annotation(sample, length, text))
        if latin1_count:
            self._notices.append(
                f"Annotations that are not UTF-8 were read as Latin-1: {latin1_count}."
            )
        return annotations


def _contact_samples_per_record(signals: list[EdfSignal]) -> int:
    """Return the samples per record of the fastest contacts, ignoring a lone faster channel."""
    contacts = [signal for signal in signals if is_intracranial(contact_name(signal.channel.name))]
    if not contacts:
        return max(signal.samples_per_record for signal in signals)
    contacts_by_size = Counter(contact.samples_per_record for contact in contacts)
    shared_sizes = [size for size, contact_count in contacts_by_size.items() if contact_count > 1]
    return max(shared_sizes or contacts_by_size)
