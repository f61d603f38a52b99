"""Read the notes, annotations, epochs and seizures among a MEF3 recording's records."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pymef.mef_file import pymef3_file

from streamer.files.mef3.files import CHECKSUM_BYTES, FILE_HEADER, checksum, field_text

_RECORD_HEADER: np.dtype[Any] = pymef3_file.create_rh_dtype()
_EPOCH: np.dtype[Any] = pymef3_file.create_epoc_dtype()
_SEIZURE_TIMES = struct.Struct("<qqq")  # the earliest onset, the latest offset and the duration
_DURATION = struct.Struct("<q")


@dataclass(frozen=True)
class TimedText:
    """A record's text, with its time as it is stored."""

    time_us: int
    duration_us: int
    text: str


def read_records(path: Path) -> tuple[list[TimedText], bool]:
    """Return the texts in a `.rdat` file, and whether any record was encrypted or damaged."""
    texts: list[TimedText] = []
    has_unread = False
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(FILE_HEADER.itemsize)
        while start := file.read(_RECORD_HEADER.itemsize):
            if len(start) < _RECORD_HEADER.itemsize:
                return texts, True
            header = np.frombuffer(start, _RECORD_HEADER)[0]
            if header["bytes"] > size - file.tell():
                return texts, True
            body = file.read(header["bytes"])
            is_intact = checksum(start[CHECKSUM_BYTES:] + body) == header["record_CRC"]
            if header["encryption"] > 0 or not is_intact:
                has_unread = True
            else:
                texts += _texts(header["type_string"], int(header["time"]), body)
    return texts, has_unread or size < FILE_HEADER.itemsize


def _texts(kind: bytes, time_us: int, body: bytes) -> list[TimedText]:
    """Return what a record says. Other kinds, such as the system's log, mark nothing."""
    if kind == b"Note":
        return [TimedText(time_us, 0, field_text(body))]
    if kind == b"EDFA" and len(body) >= _DURATION.size:
        (duration_us,) = _DURATION.unpack_from(body)
        return [TimedText(time_us, duration_us, field_text(body[_DURATION.size :]))]
    if kind == b"Seiz" and len(body) >= _SEIZURE_TIMES.size:
        onset_us, offset_us, duration_us = _SEIZURE_TIMES.unpack_from(body)
        stated_span_us = abs(offset_us - onset_us) if onset_us and offset_us else 0
        return [TimedText(onset_us or time_us, duration_us or stated_span_us, "seizure")]
    if kind == b"Epoc" and len(body) >= _EPOCH.itemsize:
        epoch = np.frombuffer(body, _EPOCH, count=1)[0]
        texts = dict.fromkeys([field_text(epoch["text"]), field_text(epoch["epoch_type"])])
        start_us = int(epoch["timestamp"]) or time_us
        return [TimedText(start_us, int(epoch["duration"]), text) for text in texts if text]
    return []
