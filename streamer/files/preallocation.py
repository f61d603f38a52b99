"""Find how much of a file has been written, when its writer reserves room ahead as zeros."""

import io
import time
from typing import BinaryIO

_PROBE_BYTES = 2**16
# A writer that reserves room has finished with the last of it if nothing has changed for this long.
_SETTLED_S = 3.0


def end_of_content(file: BinaryIO, known: int = 0) -> int:
    """Return the position after the last byte that is not zero.

    The zeros can be gigabytes, so they are only probed, at doubling distances.

    Args:
        file: An open file, whose position is changed.
        known: A position up to which the file is known to have been written.
    """
    size = file.seek(0, io.SEEK_END)
    end = min(known, size)
    while end < size:
        probes = (_content_in_probe(file, start, size) for start in _probe_starts(end, size))
        further = next(filter(None, probes), None)
        if further is None:
            break
        end = further
    return end


def _probe_starts(end: int, size: int) -> list[int]:
    """Return where to look for content beyond `end`, farthest first."""
    starts = [max(size - _PROBE_BYTES, end)]
    distance = 0
    while end + distance < starts[0]:
        starts.insert(1, end + distance)
        distance = max(2 * distance, _PROBE_BYTES)
    return starts


def _content_in_probe(file: BinaryIO, start: int, size: int) -> int | None:
    file.seek(start)
    content = file.read(min(_PROBE_BYTES, size - start)).rstrip(b"\0")
    return start + len(content) if content else None


class WrittenLength:
    """Stands in for a growing file's size, leaving out room that has yet to be filled.

    Samples that really are zero are held back too, until other samples follow them.

    Args:
        first_byte: Where the samples begin.
        unit_bytes: The size of a record or a row. It is usual for one to end in zeros.
    """

    def __init__(self, first_byte: int, unit_bytes: int) -> None:
        self._first_byte = first_byte
        self._unit_bytes = unit_bytes
        self._end = first_byte
        self._changed_at = time.monotonic()
        self._reserves_room = False

    def measure(self, file: BinaryIO) -> int:
        """Return how many bytes of the open file can be read. This changes its position."""
        size = file.seek(0, io.SEEK_END)
        end = min(end_of_content(file, max(self._end, self._first_byte)), size)
        if end != self._end:
            self._end = end
            self._changed_at = time.monotonic()
        if size - end >= self._unit_bytes:
            self._reserves_room = True
            return end
        is_settled = time.monotonic() - self._changed_at > _SETTLED_S
        return end if self._reserves_room and not is_settled else size
