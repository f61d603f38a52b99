"""Frames as they lie on disk: smaller than in memory, and read back bit for bit."""

from typing import Any

import numpy as np

from ecogmon.case.row_file import Rows
from processors import fragility
from processors.events.kinds import ANY_HFO, EVENT_KINDS
from processors.frames import Floats

# Codes, and numbers of events on one contact in one step. They are whole and small, or else NaN.
WHOLE_NUMBER_MAPS = frozenset({"fault", "detected", "disturbance", ANY_HFO, *EVENT_KINDS})
_UNKNOWN = 255
_VALUE_OF_BYTE = np.append(np.arange(_UNKNOWN), np.nan)

_SCALED_MAPS = ("column", "row", "product")  # fragility's, which follow from its norms


class Packing:
    """Gives a whole number one byte, and leaves out the maps that follow from others.

    Attributes:
        dtype: Of a packed row.
    """

    def __init__(self, unpacked: np.dtype[Any]) -> None:
        names = unpacked.names or ()
        self._unpacked = unpacked
        self._is_fragility = set(fragility.MAPS) <= set(names)
        self._kept = [name for name in names if not (self._is_fragility and name in _SCALED_MAPS)]
        self.dtype = np.dtype([(name, _packed_type(name, unpacked[name])) for name in self._kept])

    def pack(self, data: bytes) -> bytes:
        rows = np.frombuffer(data, self._unpacked)
        packed = np.empty(len(rows), self.dtype)
        for name in self._kept:
            is_whole = name in WHOLE_NUMBER_MAPS
            packed[name] = np.fmin(rows[name], _UNKNOWN) if is_whole else rows[name]
        return packed.tobytes()

    def unpack(self, data: bytes) -> Rows:
        packed = np.frombuffer(data, self.dtype)
        rows = np.empty(len(packed), self._unpacked)
        for name in self._kept:
            is_whole = name in WHOLE_NUMBER_MAPS
            rows[name] = _VALUE_OF_BYTE[packed[name]] if is_whole else packed[name]
        if self._is_fragility:
            rows["column"] = _scaled(rows["column_norm"])
            rows["row"] = _scaled(rows["row_norm"])
            rows["product"] = rows["column"] * rows["row"]
        return rows


def _packed_type(name: str, unpacked: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype((np.uint8, unpacked.shape)) if name in WHOLE_NUMBER_MAPS else unpacked


def _scaled(norms: Floats) -> Floats:
    """Return (windows, contacts) fragility. The arithmetic must stay exactly the marker's."""
    with np.errstate(invalid="ignore"):
        return np.asarray(1 - norms / np.fmax.reduce(norms, axis=1, keepdims=True))
