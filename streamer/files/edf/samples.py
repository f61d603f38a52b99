"""Read the samples of an EDF or BDF file about a second at a time, however long its records are."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from configs.limits import MAX_MESSAGE_BYTES
from configs.names import contact_name, is_intracranial
from streamer.files.edf.header import EdfHeader, EdfSignal
from streamer.files.read_failures import FormatError
from streamer.items import Block, Samples

_BLOCK_S = 1.0  # shorter records are read together, and longer ones in parts


class Run(NamedTuple):
    """Records with no pause between them. The first sample has the index `first_sample`."""

    records: range
    first_sample: int


class EdfSamples:
    """Reads the signals that have the contacts' rate.

    Attributes:
        signals: Those signals.
        omitted: Why each other signal is left out, by its label.
    """

    def __init__(self, header: EdfHeader) -> None:
        self._header = header
        measured = [signal for signal in header.signals if not signal.is_annotations]
        self.samples_per_record = _contact_samples_per_record(measured)
        self.rate_hz = self.samples_per_record / header.record_s
        self.signals: list[EdfSignal] = []
        self.omitted: dict[str, str] = {}
        for signal in measured:
            if signal.samples_per_record == self.samples_per_record:
                self.signals.append(signal)
            else:
                rate_hz = signal.samples_per_record / header.record_s
                reason = f"sampled at {rate_hz:g} Hz, not {self.rate_hz:g} Hz"
                self.omitted[signal.channel.name] = reason

    def blocks(self, file: BinaryIO, run: Run) -> Iterator[Block]:
        header = self._header
        records_per_block = min(
            math.floor(_BLOCK_S / header.record_s), MAX_MESSAGE_BYTES // header.record_bytes
        )
        if records_per_block:
            pieces = self._whole_records(file, run.records, records_per_block)
        else:
            pieces = self._parts_of_records(file, run.records)
        start = run.first_sample
        for samples in pieces:
            yield Block(start, samples)
            start += len(samples)

    def _whole_records(self, file: BinaryIO, records: range, at_once: int) -> Iterator[Samples]:
        # A record holds one signal after another. This picks them out as (samples, channels).
        offsets = [signal.offset_in_record for signal in self.signals]
        index_in_record = np.add.outer(np.arange(self.samples_per_record), offsets)
        for record in records[::at_once]:
            count = min(at_once, records.stop - record)
            first_byte = self._header.first_byte_of(record)
            data = _read_exactly(file, first_byte, count * self._header.record_bytes)
            by_record = self._integers(data).reshape(count, -1)
            yield by_record.take(index_in_record, axis=1).reshape(-1, len(self.signals))

    def _parts_of_records(self, file: BinaryIO, records: range) -> Iterator[Samples]:
        header = self._header
        rows_per_block = math.ceil(_BLOCK_S * self.rate_hz)
        for record in records:
            first_bytes = [header.first_byte_of(record, signal) for signal in self.signals]
            for row in range(0, self.samples_per_record, rows_per_block):
                rows = min(rows_per_block, self.samples_per_record - row)
                skipped, wanted = row * header.sample_bytes, rows * header.sample_bytes
                parts = [_read_exactly(file, first + skipped, wanted) for first in first_bytes]
                yield np.ascontiguousarray(self._integers(b"".join(parts)).reshape(-1, rows).T)

    def _integers(self, data: bytes) -> Samples:
        if not self._header.is_bdf:
            return np.frombuffer(data, "<i2")
        # Putting 24 bits at the top of 32 and shifting them down keeps their sign.
        padded = np.zeros((len(data) // 3, 4), dtype=np.uint8)
        padded[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        return np.asarray(padded.view("<i4") >> 8).ravel()


def _read_exactly(file: BinaryIO, start: int, byte_count: int) -> bytes:
    file.seek(start)
    data = file.read(byte_count)
    if len(data) < byte_count:
        raise FormatError("it became shorter while it was read")
    return data


def _contact_samples_per_record(signals: list[EdfSignal]) -> int:
    """Return the samples per record of the fastest contacts, ignoring a lone faster channel."""
    contacts = [signal for signal in signals if is_intracranial(contact_name(signal.channel.name))]
    if not contacts:
        return max(signal.samples_per_record for signal in signals)
    contacts_by_size = Counter(contact.samples_per_record for contact in contacts)
    shared_sizes = [size for size, contact_count in contacts_by_size.items() if contact_count > 1]
    return max(shared_sizes or contacts_by_size)
