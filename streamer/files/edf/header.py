"""Read the header of an EDF, EDF+ or BDF file. Its patient and recording fields are never read."""

import io
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import BinaryIO

from configs.text import decode, listing
from streamer.files.edf.prefiltering import low_pass_hz
from streamer.files.growing import NotReadyError
from streamer.files.read_failures import FormatError
from streamer.items import Channel

# The header starts with a fixed part, which has these fields among others.
_FIXED_PART_BYTES = 256
_VERSION = slice(0, 1)
_HEADER_BYTES = slice(184, 192)
_CONTINUITY = slice(195, 197)
_RECORD_COUNT = slice(236, 244)
_RECORD_SECONDS = slice(244, 252)
_SIGNAL_COUNT = slice(252, 256)
_EDF_VERSION = b"0"
_BDF_VERSION = b"\xff"

# Then come the labels of all signals, then all their transducers, and so on.
_BYTES_PER_SIGNAL = 256
_SIGNAL_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples per record": 8,
}
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
_PADDING = b" \0"
_JAPANESE_MICRO_SIGN = b"\x83\xca"
_EDF_LEVELS = 2**16


@dataclass(frozen=True)
class EdfSignal:
    """A signal. In each record, its samples follow `offset_in_record` samples of other signals."""

    channel: Channel
    offset_in_record: int
    samples_per_record: int
    digital_range: float = 0.0

    @property
    def is_annotations(self) -> bool:
        return self.channel.name in _ANNOTATION_LABELS


@dataclass(frozen=True)
class EdfHeader:
    """How a file is laid out. `stated_records` is -1 in a file that was never closed."""

    is_bdf: bool
    is_discontinuous: bool
    record_s: float
    stated_records: int
    signals: list[EdfSignal]
    header_bytes: int
    notices: tuple[str, ...] = ()

    @property
    def sample_bytes(self) -> int:
        return 3 if self.is_bdf else 2

    @cached_property
    def annotation_signals(self) -> list[EdfSignal]:
        return [signal for signal in self.signals if signal.is_annotations]

    @property
    def record_bytes(self) -> int:
        last = self.signals[-1]
        return self.sample_bytes * (last.offset_in_record + last.samples_per_record)

    def first_byte_of(self, record: int, signal: EdfSignal | None = None) -> int:
        """Return where a record begins in the file, or where one signal begins in that record."""
        within = signal.offset_in_record * self.sample_bytes if signal else 0
        return self.header_bytes + record * self.record_bytes + within

    def records_in(self, file_bytes: int) -> int:
        """Return how many whole records a file of this size has."""
        return max(file_bytes - self.header_bytes, 0) // self.record_bytes

    def accounts_for(self, file_bytes: int) -> bool:
        """Tell whether a file of this size has just the records that the header states."""
        return self.stated_records > 0 and self.first_byte_of(self.stated_records) == file_bytes


def read_edf_header(file: BinaryIO) -> EdfHeader:
    """Read from the start of a file.

    Raises:
        NotReadyError: The header is cut short, or is still zeros.
        FormatError: It says what else is wrong.
    """
    fixed_part = file.read(_FIXED_PART_BYTES)
    version = fixed_part[_VERSION]
    is_known = version in (_EDF_VERSION, _BDF_VERSION)
    is_written = any(fixed_part[_SIGNAL_COUNT]) and len(fixed_part) == _FIXED_PART_BYTES
    if not (is_known and is_written):
        may_yet_come = is_known or not any(fixed_part)
        error = NotReadyError if may_yet_come else FormatError
        raise error("it does not start with an EDF or BDF header")
    record_s = _number(fixed_part[_RECORD_SECONDS], "record duration")
    signals = _read_signals(file, int(_number(fixed_part[_SIGNAL_COUNT], "number of signals")))
    if record_s <= 0 or all(signal.is_annotations for signal in signals):
        raise FormatError("it holds no signals")
    header = EdfHeader(
        is_bdf=version == _BDF_VERSION,
        is_discontinuous=fixed_part[_CONTINUITY] == b"+D",
        record_s=record_s,
        stated_records=_whole_number(fixed_part[_RECORD_COUNT], default=-1),
        signals=signals,
        header_bytes=file.tell(),
        notices=_check_ranges(signals),
    )
    stated_bytes = _whole_number(fixed_part[_HEADER_BYTES], default=header.header_bytes)
    file_bytes = file.seek(0, io.SEEK_END)
    return _with_sample_width(_with_stated_size(header, stated_bytes, file_bytes), file_bytes)


def _with_stated_size(header: EdfHeader, stated_bytes: int, file_bytes: int) -> EdfHeader:
    """Settle where the samples begin, if the header's size is not what its signals need."""
    if stated_bytes == header.header_bytes:
        return header
    problem = f"states a size of {stated_bytes} bytes, where its signals need {header.header_bytes}"
    chosen = header
    if stated_bytes > header.header_bytes:
        readings = [replace(header, header_bytes=stated_bytes), header]
        fitting = [reading for reading in readings if reading.accounts_for(file_bytes)] or [
            reading
            for reading in readings
            if reading.first_byte_of(max(reading.records_in(file_bytes), 1)) == file_bytes
        ]
        if not fitting:
            raise NotReadyError(f"its header {problem}, and neither fits the size of the file")
        chosen = fitting[0]
    notice = f"The header {problem}. The samples were read from byte {chosen.header_bytes} on."
    return replace(chosen, notices=(*header.notices, notice))


def _with_sample_width(header: EdfHeader, file_bytes: int) -> EdfHeader:
    """Recognise 24-bit samples under an EDF header, by their range and the size of the file."""
    as_bdf = replace(header, is_bdf=True)
    is_wide = any(abs(signal.digital_range) >= _EDF_LEVELS for signal in header.signals)
    if header.is_bdf or not is_wide or not as_bdf.accounts_for(file_bytes):
        return header
    notice = (
        "The header says EDF, but its ranges and the file's size are BDF's. It was read as BDF."
    )
    return replace(as_bdf, notices=(*header.notices, notice))


def _check_ranges(signals: list[EdfSignal]) -> tuple[str, ...]:
    """Return notices of ranges that the format forbids. It allows an inverted physical one."""
    measured = [signal for signal in signals if not signal.is_annotations]
    unscaled = [signal.channel.name for signal in measured if signal.channel.gain == 0]
    inverted = [signal.channel.name for signal in measured if signal.digital_range < 0]
    if len(unscaled) == len(measured):
        raise FormatError("no signal has a scale, as each has an empty physical or digital range")
    notices = []
    if unscaled:
        notices.append(
            f"The header gives no scale for {listing(unscaled)}: the physical or digital minimum "
            "equals the maximum. Such a channel reads as flat."
        )
    if inverted:
        notices.append(
            f"The digital minimum is above the maximum for {listing(inverted)}. The range was "
            "taken as written, so check the polarity."
        )
    return tuple(notices)


def _read_signals(file: BinaryIO, signal_count: int) -> list[EdfSignal]:
    if not 0 < signal_count < 10_000:  # the most that four digits can say
        raise FormatError("its header is damaged at the number of signals")
    table = file.read(_BYTES_PER_SIGNAL * signal_count)
    if len(table) < _BYTES_PER_SIGNAL * signal_count:
        raise NotReadyError("its header is damaged or cut short")
    signals = []
    offset_in_record = 0
    for index in range(signal_count):
        fields = _signal_fields(table, index, signal_count)
        signals.append(_signal(fields, f"Ch{index + 1}", offset_in_record))
        offset_in_record += signals[-1].samples_per_record
    return signals


def _signal_fields(table: bytes, index: int, signal_count: int) -> dict[str, bytes]:
    fields = {}
    first_signal_start = 0
    for name, width in _SIGNAL_FIELD_BYTES.items():
        start = first_signal_start + index * width
        fields[name] = table[start : start + width].strip(_PADDING)
        first_signal_start += signal_count * width
    return fields


def _signal(fields: dict[str, bytes], default_name: str, offset_in_record: int) -> EdfSignal:
    def number(name: str) -> float:
        return _number(fields[name], name)

    label = decode(fields["label"]) or default_name
    samples_per_record = int(number("samples per record"))
    if samples_per_record < 1:
        raise FormatError("its header is damaged at the samples per record")
    if label in _ANNOTATION_LABELS:  # whose ranges mean nothing
        return EdfSignal(Channel(name=label), offset_in_record, samples_per_record)

    digital_range = number("digital maximum") - number("digital minimum")
    physical_range = number("physical maximum") - number("physical minimum")
    gain = physical_range / digital_range if digital_range else 0.0
    offset = number("physical minimum") - gain * number("digital minimum")
    if not math.isfinite(offset):
        raise FormatError("its header is damaged at the physical range")
    channel = Channel(
        name=label,
        unit=decode(fields["unit"].replace(_JAPANESE_MICRO_SIGN, b"u")),
        gain=gain,
        offset=offset,
        low_pass_hz=low_pass_hz(fields["prefiltering"].decode("latin-1")),
    )
    return EdfSignal(channel, offset_in_record, samples_per_record, digital_range)


def _number(field: bytes, name: str) -> float:
    """Read a number. The error never quotes the field: in a damaged header it could be any text."""
    try:
        value = float(field.strip(_PADDING).replace(b",", b"."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise FormatError(f"its header is damaged at the {name}")
    return value


def _whole_number(field: bytes, default: int) -> int:
    """Read a number that the file can be read without."""
    try:
        return int(_number(field, "field"))
    except ValueError:
        return default
