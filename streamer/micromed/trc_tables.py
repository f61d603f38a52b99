"""Parse the tables of notes, triggers and pauses, which count in rows of stored samples."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from configs.text import decode
from streamer.micromed.trc_header import TrcError

_NOTE = struct.Struct("<I40s")  # a row and a text
_TRIGGER = struct.Struct("<IH")  # a row and a code
_SEGMENT = struct.Struct("<II")  # when it began, in samples of the original recording, and its row
_UNUSED_ROW = 0xFFFF_FFFF


@dataclass(frozen=True, order=True)
class Entry:
    """A note, or a trigger with its code as the text. A note may identify the patient."""

    row: int
    text: str = field(repr=False)


@dataclass(frozen=True)
class Pause:
    """Time that was not stored, just before a row. Its `length` is in samples."""

    row: int
    length: int


def parse_notes(table: bytes) -> list[Entry]:
    """Return the notes in a table. A slot at row 0 is free, even if it still holds a text."""
    return [
        Entry(row, decode(text.partition(b"\0")[0]))
        for row, text in _slots(table, _NOTE)
        if row not in (0, _UNUSED_ROW)
    ]


def parse_triggers(table: bytes) -> list[Entry]:
    return [
        Entry(row, str(code))
        for row, code in _slots(table, _TRIGGER)
        if row != _UNUSED_ROW and (row or code)
    ]


def parse_pauses(table: bytes) -> list[Pause]:
    """Return the pauses between the segments that the TRONCA zone lists, in order.

    The table may leave out a first segment that starts with the recording. If a segment's time
    goes back, how long the pause was is unknown, and it is given one sample.
    """
    segments = []
    for slot, (time, row) in enumerate(_slots(table, _SEGMENT)):
        if row == _UNUSED_ROW or (slot > 0 and time == row == 0):
            break
        segments.append((time, row))
    if segments and segments[0][1] > 0:
        segments.insert(0, (0, 0))

    pauses = []
    for (earlier_time, earlier_row), (time, row) in pairwise(segments):
        if row < earlier_row:
            raise TrcError("its table of pauses is damaged")
        length = (time - earlier_time) - (row - earlier_row)
        if length and row:
            pauses.append(Pause(row, max(length, 1)))
    return pauses


def _slots(table: bytes, slot: struct.Struct) -> Iterator[tuple[Any, ...]]:
    return slot.iter_unpack(table[: len(table) - len(table) % slot.size])
