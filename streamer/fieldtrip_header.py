"""Parse the header of a FieldTrip buffer, with its chunks."""

import math
import struct
from dataclasses import dataclass, field
from typing import Self

from configs.errors import InputError
from configs.settings import SourceSettings
from configs.text import decode, listing
from streamer.items import Header, check_limits
from streamer.lsl.description import UNSCALED_NOTICE, header_from_description

# Channels, samples, events, rate, type of sample, and the size of the chunks. A buffer answers in
# its client's byte order.
_DEFINITION = struct.Struct("=IIIfII")
_CHUNK_DEFINITION = struct.Struct("=II")  # its type and its size
_RESOLUTION = struct.Struct("=d")

_TEXT_TYPE = 0
_SAMPLE_FORMATS = {
    1: "uint8",
    2: "uint16",
    3: "uint32",
    4: "uint64",
    5: "int8",
    6: "int16",
    7: "int32",
    8: "int64",
    9: "float32",
    10: "float64",
}

# The types of chunk that are read. Most others say nothing about the samples, and are passed over.
_NAMES = 1
_FLAGS = 2
_RESOLUTIONS = 3
_MRI_CHUNKS = {5: "a NIfTI-1 header", 6: "a Siemens protocol"}
_CALIBRATION_CHUNKS = {7: "a CTF res4 file", 8: "a Neuromag header"}


@dataclass(frozen=True)
class BufferHeader:
    """A buffer's description of itself. Two are equal if they differ only in `sample_count`."""

    channel_count: int
    rate_hz: float
    type_code: int
    chunks: bytes = field(repr=False)
    sample_count: int = field(compare=False)

    @classmethod
    def parse(cls, reply: bytes) -> Self:
        """Parse the body of a reply, or raise `struct.error` if it is too short to be a header."""
        channels, samples, _events, rate_hz, type_code, size = _DEFINITION.unpack_from(reply)
        chunks = reply[_DEFINITION.size :] if size else b""
        return cls(channels, rate_hz, type_code, chunks, samples)


def recording_header(url: str, buffer: BufferHeader, settings: SourceSettings) -> Header:
    """Return the header for a buffer's samples, or raise `InputError` if they cannot be used."""
    count = buffer.channel_count
    check_limits(url, count, buffer.rate_hz)
    if buffer.type_code not in _SAMPLE_FORMATS:
        kind = "text" if buffer.type_code == _TEXT_TYPE else f"the unknown type {buffer.type_code}"
        raise InputError(f"{url} holds samples of {kind}. Send integers or floats.")
    chunks = _split_chunks(url, buffer.chunks)
    _refuse_foreign_chunks(url, chunks, settings)

    labels = _labels(chunks.get(_NAMES, b""), count)
    types = _types(chunks.get(_FLAGS, b""), count)
    described = [{"label": label} for label in labels]
    for fields, channel_type in zip(described, types, strict=False):
        fields["type"] = channel_type
    sample_format = _SAMPLE_FORMATS[buffer.type_code]
    header = header_from_description(url, count, buffer.rate_hz, sample_format, described, {})
    notices = [notice for notice in header.notices if notice != UNSCALED_NOTICE]  # it names LSL
    header = header.with_changes(notices=notices)
    if _RESOLUTIONS in chunks:
        return _scaled(header, _resolutions(url, chunks[_RESOLUTIONS], count), settings)
    if "int" in sample_format:
        notice = (
            "The buffer holds integers, and gives no resolutions. For true microvolts, set "
            "source.gain to the microvolts in one count."
        )
        return header.with_changes(notices=[*notices, notice])
    return header


def _split_chunks(url: str, data: bytes) -> dict[int, bytes]:
    chunks = {}
    offset = 0
    while offset + _CHUNK_DEFINITION.size <= len(data):
        chunk_type, size = _CHUNK_DEFINITION.unpack_from(data, offset)
        offset += _CHUNK_DEFINITION.size
        if offset + size > len(data):
            raise InputError(
                f"{url} has a header chunk of type {chunk_type} that is cut short. Restart the "
                "program that fills the buffer."
            )
        chunks[chunk_type] = data[offset : offset + size]
        offset += size
    return chunks


def _refuse_foreign_chunks(url: str, chunks: dict[int, bytes], settings: SourceSettings) -> None:
    has_scale = _RESOLUTIONS in chunks or settings.unit != "auto" or settings.gain != 1
    for chunk_type in chunks:
        if name := _MRI_CHUNKS.get(chunk_type):
            raise InputError(f"{url} has {name}, so it holds MRI scans. Give the EEG's buffer.")
        if not has_scale and (name := _CALIBRATION_CHUNKS.get(chunk_type)):
            raise InputError(
                f"{url} keeps its calibration in {name}, which ecogmon does not read. Give the "
                "scale with source.unit and source.gain."
            )


def _labels(chunk: bytes, count: int) -> list[str]:
    if not chunk:
        return []
    return [decode(label) for label in chunk.removesuffix(b"\0").split(b"\0", count)[:count]]


def _types(chunk: bytes, count: int) -> list[str]:
    """Read flags: types joined by `_`, then each channel's place among them, counted from 1."""
    text, _, flags = chunk.partition(b"\0")
    if len(flags) != count:
        return []
    type_by_flag = dict(enumerate(decode(text).split("_"), start=1))
    return [type_by_flag.get(flag, "") for flag in flags]


def _resolutions(url: str, chunk: bytes, count: int) -> list[float]:
    if len(chunk) == count * _RESOLUTION.size:
        resolutions = [value for (value,) in _RESOLUTION.iter_unpack(chunk)]
        if all(math.isfinite(value) for value in resolutions):
            return resolutions
    raise InputError(
        f"{url} has channel resolutions that are not one number for each of its {count} channels. "
        "Correct them in the program that fills the buffer."
    )


def _scaled(header: Header, resolutions: list[float], settings: SourceSettings) -> Header:
    """Apply the resolutions. The protocol gives them no unit, so the channels still have none."""
    pairs = list(zip(header.channels, resolutions, strict=True))
    channels = [channel.model_copy(update={"gain": gain or 1.0}) for channel, gain in pairs]
    notices = list(header.notices)
    if unstated := [channel.name for channel, gain in pairs if not gain]:
        notices.append(f"The buffer gives a resolution of 0, so unscaled are: {listing(unstated)}.")
    if settings.gain != 1:
        notices.append(
            "The buffer's channel resolutions were applied, and source.gain on top of them. "
            "Leave source.gain out if it only repeats them."
        )
    return header.with_changes(channels=channels, notices=notices)
