"""Wire format 1: a JSON frame, then raw little-endian samples. `docs/zeromq.md` specifies it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from configs.limits import MAX_MESSAGE_BYTES
from streamer.items import Block, Header, Mark, Name, Record, SampleIndex, first_problem

WIRE_FORMAT = 1
_MAX_JSON_BYTES = 2**20


class MalformedError(Exception):
    """A message does not follow the wire format. The text says how."""


class _Envelope(Record):
    format: Literal[1]
    stream_id: Name
    type: Literal["samples", "mark"] = "samples"
    first_sample: Annotated[SampleIndex, Field(strict=True)] | None = None


@dataclass(frozen=True)
class SamplesMessage:
    """A block, numbered as its sender numbers it, with the description that came with it."""

    stream_id: str
    header: Header
    block: Block


def encode_samples(stream_id: str, description: dict[str, Any], block: Block) -> list[bytes]:
    """Return a message's frames. `description` is a header as JSON values."""
    fields = {"format": WIRE_FORMAT, "stream_id": stream_id, "first_sample": block.start}
    samples = block.samples.astype(np.dtype(description["dtype"]).newbyteorder("<"), copy=False)
    return [json.dumps(fields | description).encode(), samples.tobytes()]


def encode_mark(stream_id: str, mark: Mark) -> list[bytes]:
    fields = {"format": WIRE_FORMAT, "stream_id": stream_id, "type": "mark"}
    return [json.dumps(fields | mark.model_dump(exclude_defaults=True)).encode()]


class Decoder:
    """Parses messages. Every one repeats the description, so the last is kept for reuse."""

    def __init__(self) -> None:
        self._known: tuple[dict[str, Any], Header] | None = None

    def decode(self, frames: Sequence[bytes]) -> SamplesMessage | tuple[str, Mark]:
        """Return samples, or a stream id and a mark. Anything else raises `MalformedError`."""
        if sum(map(len, frames)) > MAX_MESSAGE_BYTES or len(frames[0]) > _MAX_JSON_BYTES:
            raise MalformedError(f"it is over the limit of {MAX_MESSAGE_BYTES // 2**20} MiB")
        try:
            fields = json.loads(frames[0])
            envelope = _Envelope.model_validate(fields)
            if envelope.type == "mark":
                return envelope.stream_id, Mark.model_validate(fields)
            header = self._header(fields)
        except ValidationError as error:
            raise MalformedError(first_problem(error)) from error
        except (ValueError, RecursionError) as error:
            raise MalformedError("its first frame is not JSON") from error
        if envelope.first_sample is None:
            raise MalformedError("it has no first_sample")
        if len(frames) != 2 or len(frames[1]) % header.row_bytes:
            raise MalformedError("its second frame does not hold a whole number of samples")
        samples = np.frombuffer(frames[1], header.numpy_dtype).reshape(-1, len(header.channels))
        return SamplesMessage(envelope.stream_id, header, Block(envelope.first_sample, samples))

    def _header(self, fields: dict[str, Any]) -> Header:
        description = {key: fields[key] for key in (*Header.model_fields, "unit") if key in fields}
        if self._known is None or self._known[0] != description:
            if "dtype" not in description:
                raise MalformedError("it has no dtype")
            channels = description.get("channels")
            if isinstance(channels, list):
                unit = description.get("unit", "uV")
                channels = [
                    {"unit": unit} | (each if isinstance(each, dict) else {"name": each})
                    for each in channels
                ]
            self._known = description, Header.model_validate(description | {"channels": channels})
        return self._known[1]
