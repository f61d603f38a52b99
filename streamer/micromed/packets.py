"""Cut the bytes of Micromed's TCP stream into packets, and its sample packets into whole rows."""

import struct
from dataclasses import dataclass
from enum import IntEnum

from configs.limits import MAX_MESSAGE_BYTES

_MAGIC = b"MICM"
_PREFIX = struct.Struct("<4sHI")  # the magic, the packet's kind and the length of what follows
# After a packet that ends within a row, this many of whole rows show that the rest is not coming.
_WHOLE_PACKETS_AS_PROOF = 3


class Kind(IntEnum):
    """What a packet holds."""

    HEADER = 0
    SAMPLES = 1
    NOTES = 2
    TRIGGERS = 3


_KIND_BY_OPENING = {_MAGIC + kind.to_bytes(2, "little"): kind for kind in Kind}
_OPENING_BYTES = len(_MAGIC) + 2


@dataclass(frozen=True, repr=False)
class Packet:
    """One message. Its `kind` may be one that `Kind` does not have, and it may name the patient."""

    kind: int
    payload: bytes


@dataclass(frozen=True)
class Damage:
    """Stands for bytes that were dropped, which may have held samples."""

    cause: str


class PacketReader:
    """Gives the same packets however the bytes are split, and finds its place again after damage.

    Hanging up on damage would lose the rest of the recording, as the sender may not call again.
    """

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._is_lost = False

    def feed(self, data: bytes) -> list[Packet | Damage]:
        """Return the packets that `data` completes, and one `Damage` for each unreadable stretch."""
        self._buffer += data
        found: list[Packet | Damage] = []
        while result := self._next():
            if isinstance(result, Packet) or not self._is_lost:
                found.append(result)
            self._is_lost = isinstance(result, Damage)
        return found

    def unfinished_samples(self) -> bytes:
        """Return what has arrived of a packet of samples, for when the rest never will."""
        is_samples = _KIND_BY_OPENING.get(bytes(self._buffer[:_OPENING_BYTES])) == Kind.SAMPLES
        return bytes(self._buffer[_PREFIX.size :]) if is_samples else b""

    def _next(self) -> Packet | Damage | None:
        if len(self._buffer) < _PREFIX.size:
            return None
        magic, kind, length = _PREFIX.unpack_from(self._buffer)
        if magic != _MAGIC:
            return self._skip(1, "bytes that are not a Micromed packet")
        if length > MAX_MESSAGE_BYTES:
            return self._skip(1, f"a packet of over {MAX_MESSAGE_BYTES // 2**20} MiB")
        stop = _PREFIX.size + length
        if len(self._buffer) < stop:
            return None
        payload = bytes(self._buffer[_PREFIX.size : stop])
        # OpenViBE's driver allows for two prefixes in a row, and guesses whose payload is first.
        if _KIND_BY_OPENING.get(payload[:_OPENING_BYTES], kind) != kind:
            return self._skip(_PREFIX.size + 1, "two packets that were sent into each other")
        del self._buffer[:stop]
        return Packet(kind, payload)

    def _skip(self, at_least: int, cause: str) -> Damage:
        """Drop bytes up to the next magic, or up to where one could be starting."""
        start = self._buffer.find(_MAGIC, at_least)
        if start < 0:
            start = max(len(self._buffer) - len(_MAGIC) + 1, at_least)
        del self._buffer[:start]
        return Damage(cause)


class RowJoiner:
    """Passes on samples only when it is known where their rows start.

    A packet that ends within a row is either continued by the next, or damaged. A wrong guess
    would give each channel the samples of another, so packets wait until their lengths decide.
    """

    def __init__(self, row_bytes: int) -> None:
        self._row_bytes = row_bytes
        self._waiting = bytearray()
        self._first_length = 0
        self._whole_lengths: list[int] = []  # of the latest packets, since one that was not whole

    def feed(self, payload: bytes) -> list[bytes | Damage]:
        if not payload:
            return []
        if not self._waiting:
            self._first_length = len(payload)
        self._waiting += payload
        if len(payload) % self._row_bytes:
            self._whole_lengths.clear()
        else:
            self._whole_lengths.append(len(payload))

        if len(self._waiting) % self._row_bytes == 0:
            return [self._take(0)]
        damage = Damage("samples that do not make whole rows")
        if len(self._whole_lengths) == _WHOLE_PACKETS_AS_PROOF:
            return [damage, self._take(len(self._waiting) - sum(self._whole_lengths))]
        if len(self._waiting) > MAX_MESSAGE_BYTES:
            self._take(len(self._waiting))
            return [damage]
        return []

    def finish(self) -> bytes:
        """Give up waiting, and return the rows of the first packet, whose start is known."""
        return self._take(0)[: self._first_length - self._first_length % self._row_bytes]

    def _take(self, start: int) -> bytes:
        rows = bytes(self._waiting[start:])
        self._waiting.clear()
        self._whole_lengths.clear()
        return rows
