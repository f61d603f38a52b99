"""A sample of a file's bytes, by which it is known again even after it has grown."""

import zlib
from pathlib import Path
from typing import BinaryIO, Self

from streamer.files.preallocation import end_of_content
from streamer.files.shared_reading import open_shared
from streamer.items import Record

_WINDOW_BYTES = 4096


class Anchor(Record):
    """A checksum of the middle and the end of a file's first `length` bytes.

    It leaves out the start, where writers keep changing the header.
    """

    length: int = 0
    checksum: int = 0

    @classmethod
    def of(cls, path: Path, known_length: int = 0) -> Self:
        """Anchor all that a file holds, apart from any zeros at its end."""
        with open_shared(path) as file:
            length = end_of_content(file, known_length)
            return cls(length=length, checksum=_checksum(file, length))

    def holds(self, path: Path) -> bool:
        """Tell whether the file still has those bytes. May raise `OSError`."""
        with open_shared(path) as file:
            return _checksum(file, self.length) == self.checksum


def _checksum(file: BinaryIO, length: int) -> int:
    window = min(_WINDOW_BYTES, length // 2)
    checksum = 0
    for start in (length // 2, length - window):
        file.seek(start)
        checksum = zlib.crc32(file.read(window), checksum)
    return checksum
