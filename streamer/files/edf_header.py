"""Read the header of an EDF, EDF+ or BDF file. Its patient and recording fields are never read."""

import math
from dataclasses import dataclass
from typing import BinaryIO

from configs.text import decode
from streamer.items import Channel

# The header starts with a fixed part, which has these fields among others.
_FIXED_PART_BYTES = 256
_VERSION = slice(0, 1)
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
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefiltering": 80,
    "samples_per_record": 8,
}
_PADDING = b" \0"
_JAPANESE_MICRO_SIGN = b"\x83\xca"


@dataclass(frozen=True)
class EdfSignal:
    """A signal. In each record, its samples follow `offset_in_record` samples of other signals."""

    channel: Channel
    offset_in_record: int
    samples_per_record: int

    @property
    def is_annotations(self) -> bool:
        return self.channel.name in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class EdfHeader:
    """How a file is laid out. `stated_records` is -1 in a file that was never closed."""

    is_bdf: bool
    is_discontinuous: bool
    record_s: float
    stated_records: int
    signals: list[EdfSignal]
    header_bytes: int

    @property
    def sample_bytes(self) -> int:
        return 3 if self.is_bdf else 2


def read_edf_header(file: BinaryIO) -> EdfHeader:
    """Read from the start of a file. `ValueError` says what is wrong with a header."""
    fixed_part = file.read(_FIXED_PART_BYTES)
    version = fixed_part[_VERSION]
    if len(fixed_part) < _FIXED_PART_BYTES or version not in (_EDF_VERSION, _BDF_VERSION):
        raise ValueError("it does not start with an EDF or BDF header")
    record_s = _number(fixed_part[_RECORD_SECONDS])
    signals = _read_signals(file, int(_number(fixed_part[_SIGNAL_COUNT])))
    if record_s <= 0 or all(signal.is_annotations for signal in signals):
        raise ValueError("it holds no signals")
    return EdfHeader(
        is_bdf=version == _BDF_VERSION,
        is_discontinuous=fixed_part[_CONTINUITY] == b"+D",
        record_s=record_s,
        stated_records=int(_number(fixed_part[_RECORD_COUNT])),
        signals=signals,
        header_bytes=file.tell(),
    )


def _read_signals(file: BinaryIO, signal_count: int) -> list[EdfSignal]:
    table = file.read(_BYTES_PER_SIGNAL * max(signal_count, 0))
    if signal_count < 1 or len(table) < _BYTES_PER_SIGNAL * signal_count:
        raise ValueError("its header is damaged or cut short")
    signals = []
    offset_in_record = 0
    for index in range(signal_count):
        fields = _signal_fields(table, index, signal_count)
        channel = _channel(fields, default_name=f"Ch{index + 1}")
        samples_per_record = int(_number(fields["samples_per_record"]))
        if samples_per_record < 1:
            raise ValueError("its header is damaged")
        signals.append(EdfSignal(channel, offset_in_record, samples_per_record))
        offset_in_record += samples_per_record
    return signals


def _signal_fields(table: bytes, index: int, signal_count: int) -> dict[str, bytes]:
    fields = {}
    first_signal_start = 0
    for name, width in _SIGNAL_FIELD_BYTES.items():
        start = first_signal_start + index * width
        fields[name] = table[start : start + width].strip(_PADDING)
        first_signal_start += signal_count * width
    return fields


def _channel(fields: dict[str, bytes], default_name: str) -> Channel:
    digital_min = _number(fields["digital_min"])
    digital_range = _number(fields["digital_max"]) - digital_min
    physical_min = _number(fields["physical_min"])
    gain = 0.0
    if digital_range:
        gain = (_number(fields["physical_max"]) - physical_min) / digital_range
    return Channel(
        name=decode(fields["label"]) or default_name,
        unit=decode(fields["unit"].replace(_JAPANESE_MICRO_SIGN, b"u")),
        gain=gain,
        offset=physical_min - gain * digital_min,
    )


def _number(field: bytes) -> float:
    try:
        value = float(field.strip(_PADDING).replace(b",", b"."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError("its header is damaged")
    return value
