"""Read BrainVision samples that are written as text, without holding the whole file."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from streamer.files.brainvision.header import TextLayout
from streamer.files.read_failures import FormatError
from streamer.files.shared_reading import open_shared
from streamer.items import Samples

_CHUNK_BYTES = 2**13
_MAX_WORD_BYTES = 2**10
_COMMAS_AS_POINTS = bytes.maketrans(b",;", b". ")
_COMMAS_AS_SPACES = bytes.maketrans(b",;", b"  ")


class TextSamples:
    """A table of numbers with a line for each sample, or for each channel if it is vectorized.

    Making one goes through the file once, to count its rows.

    Attributes:
        rows: How many whole samples there are.
        is_cut_short: The last line is incomplete, and is not among the rows.
    """

    def __init__(self, path: Path, layout: TextLayout, channels: int, is_vectorized: bool) -> None:
        self._path = path
        self._layout = layout
        self._channels = channels
        self._is_vectorized = is_vectorized
        self._separators = _COMMAS_AS_POINTS if layout.has_decimal_comma else _COMMAS_AS_SPACES
        self.is_cut_short = False
        with open_shared(path) as file:
            for _ in range(layout.skip_lines):
                if not file.peek(1):
                    break
                self._count_words(file)
            self._first_byte = file.tell()
            if is_vectorized:
                self._channel_starts, self.rows = self._measure_channel_lines(file)
            else:
                self.rows = self._count_sample_lines(file)

    def pieces(self, piece_rows: int) -> Iterator[Samples]:
        """Yield all of the rows, `piece_rows` at a time."""
        counts = (min(piece_rows, self.rows - row) for row in range(0, self.rows, piece_rows))
        skipped = self._layout.skip_columns
        with open_shared(self._path) as file:
            if self._is_vectorized:
                lines = [
                    islice(self._words(file, start), skipped, None)
                    for start in self._channel_starts
                ]
                for count in counts:
                    yield np.column_stack([_numbers(line, count) for line in lines])
            else:
                file.seek(self._first_byte)
                split_lines = (line.translate(self._separators).split() for line in file)
                words = (word for line in split_lines for word in line[skipped:])
                for count in counts:
                    yield _numbers(words, count * self._channels).reshape(count, self._channels)

    def _lines(self, file: BinaryIO) -> Iterator[tuple[int, int]]:
        """Yield where each line that is not blank starts, and how many values it has."""
        while True:
            start = file.tell()
            words = self._count_words(file)
            if file.tell() == start:
                return
            if words:
                yield start, words - self._layout.skip_columns

    def _count_sample_lines(self, file: BinaryIO) -> int:
        rows = 0
        for _, values in self._lines(file):
            if self.is_cut_short or values > self._channels:
                raise FormatError(
                    f"a line of its data file does not have {self._channels} values, one for "
                    "each channel"
                )
            self.is_cut_short = values < self._channels
            rows += not self.is_cut_short
        return rows

    def _measure_channel_lines(self, file: BinaryIO) -> tuple[list[int], int]:
        lines = list(islice(self._lines(file), self._channels + 1))
        lengths = {values for _, values in lines}
        if len(lines) != self._channels or len(lengths) != 1:
            raise FormatError(
                f"its data file does not have {self._channels} lines of equal length, one for "
                "each channel"
            )
        return [start for start, _ in lines], lengths.pop()

    def _count_words(self, file: BinaryIO) -> int:
        """Go to the end of the line, and return how many words were passed."""
        return sum(len(words) for words in self._chunks_of_line(file, file.tell()))

    def _words(self, file: BinaryIO, start: int) -> Iterator[bytes]:
        for words in self._chunks_of_line(file, start):
            yield from words

    def _chunks_of_line(self, file: BinaryIO, position: int) -> Iterator[list[bytes]]:
        """Yield one line's words a few at a time. Other lines may be read in between."""
        unfinished = b""
        while True:
            file.seek(position)
            chunk = file.readline(_CHUNK_BYTES).translate(self._separators)
            position += len(chunk)
            words = (unfinished + chunk).split()
            if len(chunk) < _CHUNK_BYTES or chunk.endswith(b"\n"):
                yield words
                return
            unfinished = b"" if chunk[-1:].isspace() else words.pop()
            if len(unfinished) > _MAX_WORD_BYTES:
                raise FormatError("its data file is not text, though the header says so")
            yield words


def _numbers(words: Iterator[bytes], count: int) -> Samples:
    return np.fromiter(map(float, islice(words, count)), np.float64, count)
