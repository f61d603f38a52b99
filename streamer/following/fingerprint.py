"""Recognise samples that a case has already, in a file that is read again from its start."""

import zlib
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from streamer.following.excerpts import Excerpts
from streamer.items import Block, Header, Item

_CHECKPOINT_ROWS = 1024  # before the first of these, there is one at each power of two


class Fingerprint:
    """Running checksums of a recording's samples. Gaps do not count.

    Attributes:
        rows: How many samples it has.
        stop: The index after the last of them.
    """

    def __init__(self, header: Header) -> None:
        self.header = header
        self.rows = 0
        self.stop = 0
        self._checksum = 0
        self._checkpoints: dict[int, int] = {}

    @classmethod
    def of(cls, header: Header, blocks: Iterable[Block]) -> Self:
        fingerprint = cls(header)
        for block in blocks:
            fingerprint.add(block)
        return fingerprint

    @cached_property
    def excerpts(self) -> Excerpts:
        return Excerpts(self.header)

    @property
    def rows_to_checkpoint(self) -> int:
        if self.rows < _CHECKPOINT_ROWS:
            return (1 << self.rows.bit_length()) - self.rows
        return _CHECKPOINT_ROWS - self.rows % _CHECKPOINT_ROWS

    def add(self, block: Block) -> None:
        self.add_to_checksums(block)
        self.excerpts.add(block)

    def add_to_checksums(self, block: Block) -> None:
        samples = block.samples.astype(self.header.numpy_dtype, copy=False)
        while len(samples):
            wanted = self.rows_to_checkpoint
            piece, samples = samples[:wanted], samples[wanted:]
            self._checksum = zlib.crc32(piece.tobytes(), self._checksum)
            self.rows += len(piece)
            self.stop = block.stop - len(samples)
            if len(piece) == wanted:
                self._checkpoints[self.rows] = self._checksum

    def has_layout_of(self, header: Header) -> bool:
        """Tell whether a header's samples would mean the same as these."""
        own = self.header
        is_alike = (own.sampling_rate_hz, own.dtype) == (header.sampling_rate_hz, header.dtype)
        return is_alike and own.channels == header.channels

    def may_start_with(self, shorter: "Fingerprint") -> bool:
        """Compare with one that has no more rows. Between two checkpoints, nothing speaks against it."""
        known = self._checksum if shorter.rows == self.rows else self._checkpoints.get(shorter.rows)
        return known in (None, shorter._checksum)


@dataclass(frozen=True)
class Overlap:
    """How much of a file's start a case has already.

    Attributes:
        headers: How many later headers of the file come within that part.
        stop: The file's sample index after it.
        last: The case's recording with which it ends, if there is one.
        is_all: The file holds nothing else.
    """

    headers: int = 0
    stop: int = 0
    last: Fingerprint | None = None
    is_all: bool = False


def find_overlap(
    header: Header, items: Iterable[Item], recordings: Sequence[Fingerprint]
) -> Generator[None, None, Overlap]:
    """Compare a file with a case's recordings, yielding None now and then to let the caller stop.

    A file can begin with several of them, if each export holds everything recorded so far.
    """
    search = _Search(header, recordings)
    for item in items:
        if isinstance(item, Header):
            search.begin_next_recording(item)
        elif isinstance(item, Block):
            search.compare(item)
            yield None
        if search.has_found_new:
            return search.overlap
    return replace(search.overlap, is_all=True)


class _Search:
    def __init__(self, header: Header, recordings: Sequence[Fingerprint]) -> None:
        self.overlap = Overlap()
        self.has_found_new = False
        self._candidates: list[Fingerprint] = []
        self._unmatched = [recording for recording in recordings if recording.rows]
        self._restart(header)

    def begin_next_recording(self, header: Header) -> None:
        self.overlap = Overlap(headers=self.overlap.headers + 1)
        self._restart(header)

    def compare(self, block: Block) -> None:
        while len(block.samples) and not self.has_found_new:
            read = self._read
            ends = (candidate.rows - read.rows for candidate in self._candidates)
            rows = min(read.rows_to_checkpoint, len(block.samples), *ends)
            read.add_to_checksums(Block(block.start, block.samples[:rows]))
            block = Block(block.start + rows, block.samples[rows:])
            self._candidates = [known for known in self._candidates if known.may_start_with(read)]
            self.has_found_new = not self._candidates
            if whole := next(
                (known for known in self._candidates if known.rows == read.rows), None
            ):
                self.overlap = replace(self.overlap, stop=read.stop, last=whole)
                self._unmatched.remove(whole)
                self._restart(read.header)

    def _restart(self, header: Header) -> None:
        self._read = Fingerprint(header)
        self._candidates = [known for known in self._unmatched if known.has_layout_of(header)]
