"""Read samples that lie in a file as a plain table of binary numbers."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from streamer.files.shared_reading import open_shared
from streamer.items import Samples


@dataclass(frozen=True)
class BinaryRows:
    """A table with a column for each channel. The file is open only while a piece is read.

    Attributes:
        stored_type: The type of each number, with its byte order.
        first_byte: Where the table starts.
        column_length: The number of rows, if the file has one whole column after another.
            None if it has one row after another.
    """

    path: Path
    stored_type: np.dtype[Any]
    columns: int
    first_byte: int = 0
    column_length: int | None = None

    @property
    def row_bytes(self) -> int:
        return self.columns * self.stored_type.itemsize

    def bytes_to_end(self) -> int:
        """Return how many bytes the file has now, from the table's start on."""
        # On Windows, a folder's listing lags behind a file that is being written.
        with open_shared(self.path, buffering=0) as file:
            return max(file.seek(0, os.SEEK_END) - self.first_byte, 0)

    def pieces(self, rows: range, header_type: str, piece_rows: int) -> Iterator[Samples]:
        """Yield the rows as arrays of `header_type`, `piece_rows` at a time."""
        for first_row in rows[::piece_rows]:
            stored = self.read(first_row, min(piece_rows, rows.stop - first_row))
            yield stored.astype(header_type, order="C", copy=False)

    def read(self, first_row: int, count: int) -> Samples:
        """Return `count` rows as they are stored. Raises `ValueError` if the file is too short."""
        with open_shared(self.path) as file:

            def numbers(first: int, length: int) -> Samples:
                file.seek(self.first_byte + first * self.stored_type.itemsize)
                return np.fromfile(file, self.stored_type, length).reshape(length)

            if self.column_length is None:
                flat = numbers(first_row * self.columns, count * self.columns)
                return flat.reshape(count, self.columns)
            starts = (column * self.column_length + first_row for column in range(self.columns))
            return np.column_stack([numbers(start, count) for start in starts])


def partial_row_notice(intact_s: float) -> str:
    """Return the notice for a file that does not hold a whole number of rows."""
    return (
        "The data file ends in the middle of a sample, so it is truncated or its header is wrong. "
        f"The intact {intact_s:g} s were read. Check that the traces look right."
    )
