"""Wire format 1: a JSON frame, then raw little-endian samples. `docs/zeromq.md` specifies it."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from configs.limits import MAX_MESSAGE_BYTES
from streamer.items import Block, Header, Mark, Name, Record, SampleIndex, first_problem

WIRE_FORMAT = 1
MAX_MESSAGE_MIB = MAX_MESSAGE_BYTES // 2**20
_MAX_JSON_MIB = 1  # a larger first frame is refused without being parsed
_DESCRIPTION_KEYS = (*Header.model_fields, "unit")
_DEFAULT_UNIT = "uV"

Description = dict[str, Any]  # a header, as the JSON values that a message of samples carries


class MalformedError(Exception):
    """A message does not follow the wire format. The text says how."""


class _Envelope(Record):
    """The keys of a message that say what it is and where it belongs."""

    format: Literal[1]
    stream_id: Name
    type: Literal["samples", "mark"] = "samples"
    first_sample: Annotated[SampleIndex, Field(strict=True)] | None = None


@dataclass(frozen=True)
class SamplesMessage:
    """A block on the sender's count of samples, and the header that came with it."""

    stream_id: str
    header: Header
    block: Block
    is_real_time: bool


@dataclass(frozen=True)
class MarkMessage:
    """A mark on the sender's count of samples."""

    stream_id: str
    mark: Mark


@dataclass(frozen=True)
class _ParsedHeader:
    """A header, and the description that it was parsed from."""

    description: Description
    header: Header


def describe_header(header: Header) -> Description:
    """Return the description to send with each block of a recording."""
    description = header.model_dump(mode="json", exclude_defaults=True)
    description["dtype"] = header.dtype
    description["unit"] = ""  # a channel with no unit must not gain the default one
    description["real_time"] = False  # what ecogmon sends is a replay, at any speed
    return description


def encode_samples(stream_id: str, description: Description, block: Block) -> list[bytes]:
    """Return the frames of a message of samples. `description` is from `describe_header`."""
    envelope = {"format": WIRE_FORMAT, "stream_id": stream_id, "first_sample": block.start}
    little_endian = np.dtype(description["dtype"]).newbyteorder("<")
    samples = block.samples.astype(little_endian, copy=False)
    return [json.dumps(envelope | description).encode(), samples.tobytes()]


def encode_mark(stream_id: str, mark: Mark) -> list[bytes]:
    """Return the one frame of a mark's message."""
    envelope = {"format": WIRE_FORMAT, "stream_id": stream_id, "type": "mark"}
    return [json.dumps(envelope | mark.model_dump(exclude_defaults=True)).encode()]


class Decoder:
    """Parses messages. They all repeat the header, so it is parsed again only when it changes."""

    def __init__(self, correct: Callable[[Header], Header] = lambda header: header) -> None:
        self._correct = correct
        self._latest: _ParsedHeader | None = None

    def decode(self, frames: Sequence[bytes]) -> SamplesMessage | MarkMessage:
        """Parse the frames of one message, or raise `MalformedError`."""
        json_frame, *sample_frames = frames
        message_bytes = sum(len(frame) for frame in frames)
        if message_bytes > MAX_MESSAGE_BYTES:
            raise MalformedError(f"it is over the limit of {MAX_MESSAGE_MIB} MiB")
        if len(json_frame) > _MAX_JSON_MIB * 2**20:
            raise MalformedError(f"its JSON frame is over the limit of {_MAX_JSON_MIB} MiB")
        try:
            fields = json.loads(json_frame)
            envelope = _Envelope.model_validate(fields)
            if envelope.type == "mark":
                return MarkMessage(envelope.stream_id, Mark.model_validate(fields))
            header = self._header(fields)
        except ValidationError as error:
            raise MalformedError(first_problem(error)) from error
        except (ValueError, RecursionError) as error:
            raise MalformedError("its first frame is not JSON") from error
        if envelope.first_sample is None:
            raise MalformedError("it has no first_sample")
        if len(sample_frames) != 1 or len(sample_frames[0]) % header.row_bytes:
            raise MalformedError("its second frame does not hold a whole number of samples")
        values = np.frombuffer(sample_frames[0], header.numpy_dtype)
        block = Block(envelope.first_sample, values.reshape(-1, len(header.channels)))
        is_real_time = fields.get("real_time") is not False
        return SamplesMessage(envelope.stream_id, header, block, is_real_time)

    def _header(self, fields: dict[str, Any]) -> Header:
        description = {key: fields[key] for key in _DESCRIPTION_KEYS if key in fields}
        if self._latest is None or self._latest.description != description:
            self._latest = _ParsedHeader(description, self._correct(_parse_header(description)))
        return self._latest.header


def _parse_header(description: Description) -> Header:
    if "dtype" not in description:
        raise MalformedError("it has no dtype")
    channels = description.get("channels")
    if isinstance(channels, list):  # anything else is left for validation to refuse
        default_unit = description.get("unit", _DEFAULT_UNIT)
        channels = [_channel_fields(channel, default_unit) for channel in channels]
    return Header.model_validate(description | {"channels": channels})


def _channel_fields(channel: object, default_unit: object) -> dict[str, object]:
    """Expand an entry of `channels`, which is either an object or just a name."""
    if isinstance(channel, dict):
        return {"unit": default_unit, **channel}
    return {"unit": default_unit, "name": channel}
