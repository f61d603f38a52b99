"""Updates for displays, as ZeroMQ messages of three frames: a topic, JSON and float32 values."""

import json
from collections.abc import Sequence
from dataclasses import fields

import numpy as np
from pydantic import TypeAdapter

from display.state import Column, Status, UnrecordedSamples, Update

MAX_QUEUED_UPDATES = 500  # for one display; a slower one misses the rest
LINGER_MS = 500  # long enough for the last status, too short to hang on a viewer

_STATUS = TypeAdapter(Status)
_FRAMES_PER_MESSAGE = 3


def encode(update: Update) -> list[bytes]:
    if isinstance(update, Status):
        return [b"status", _STATUS.dump_json(update), b""]
    described = {field.name: getattr(update, field.name) for field in fields(update)}
    described["values"] = update.values.shape
    topic = b"column" if isinstance(update, Column) else b"samples"
    return [topic, json.dumps(described).encode(), update.values.astype("<f4").tobytes()]


def split_messages(frames: list[bytes]) -> list[list[bytes]]:
    """Return the messages whose frames were sent end to end, as those of a snapshot are."""
    starts = range(0, len(frames), _FRAMES_PER_MESSAGE)
    return [frames[start : start + _FRAMES_PER_MESSAGE] for start in starts]


def decode(frames: Sequence[bytes]) -> Update:
    topic, text, data = frames
    if topic == b"status":
        return _STATUS.validate_json(text)
    described = json.loads(text)
    described["values"] = np.frombuffer(data, "<f4").reshape(described["values"])
    return Column(**described) if topic == b"column" else UnrecordedSamples(**described)
