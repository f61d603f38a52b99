"""Updates for displays, as ZeroMQ messages of three frames: a topic, JSON and float32 values."""

import json
from collections.abc import Sequence
from dataclasses import fields

import numpy as np
from pydantic import TypeAdapter

from display.state import Column, Status, Traces, Update

_STATUS = TypeAdapter(Status)


def encode(update: Update) -> list[bytes]:
    if isinstance(update, Status):
        return [b"status", _STATUS.dump_json(update), b""]
    described = {field.name: getattr(update, field.name) for field in fields(update)}
    described["values"] = update.values.shape
    topic = b"column" if isinstance(update, Column) else b"traces"
    return [topic, json.dumps(described).encode(), update.values.astype("<f4").tobytes()]


def decode(frames: Sequence[bytes]) -> Update:
    topic, text, data = frames
    if topic == b"status":
        return _STATUS.validate_json(text)
    described = json.loads(text)
    described["values"] = np.frombuffer(data, "<f4").reshape(described["values"])
    return Column(**described) if topic == b"column" else Traces(**described)
