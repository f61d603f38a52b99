"""Read an array of samples that stays on disk, a second at a time, and leave gaps at its pauses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from streamer.files.pauses import TimeAxis
from streamer.files.read_failures import FormatError
from streamer.items import Block, Samples, SampleType

_MAX_READ_BYTES = 64 * 2**20


@dataclass(frozen=True)
class StoredRows:
    """Samples in a file, one row for each moment.

    Attributes:
        stored_type: The type of a sample in the file.
        read: Returns the rows from a start to a stop. Rows must be asked for in order.
        rows_per_chunk: How many rows are compressed together, and so are best read together.
    """

    count: int
    channels: int
    stored_type: np.dtype[Any]
    read: Callable[[int, int], Samples]
    rows_per_chunk: int = 1

    @property
    def sample_type(self) -> SampleType:
        """The smallest type that a header allows and that holds the samples."""
        if self.stored_type.kind not in "iuf":
            raise FormatError("its samples are not real numbers")
        exact_types: tuple[SampleType, ...] = ("int16", "int32", "float32")
        return next(
            (name for name in exact_types if np.can_cast(self.stored_type, name)), "float64"
        )


def hdf5_rows(dataset: Any, is_transposed: bool = False) -> StoredRows:  # noqa: ANN401 - untyped
    """Describe an h5py dataset of (samples, channels), of (channels, samples) or of one channel."""
    time_axis = int(is_transposed)
    channels = dataset.shape[1 - time_axis] if dataset.ndim > 1 else 1

    def read(start: int, stop: int) -> Samples:
        rows = dataset[:, start:stop].T if is_transposed else dataset[start:stop]
        return np.reshape(rows, (-1, channels))

    rows_per_chunk = dataset.chunks[time_axis] if dataset.chunks else 1
    return StoredRows(dataset.shape[time_axis], channels, dataset.dtype, read, rows_per_chunk)


def read_blocks(stored: StoredRows, axis: TimeAxis, rate_hz: float) -> Iterator[Block]:
    """Yield all the rows, in blocks of up to a second."""
    rows_per_block = round(rate_hz)
    affordable_rows = _MAX_READ_BYTES // (stored.channels * stored.stored_type.itemsize)
    rows_per_read = max(rows_per_block, min(stored.rows_per_chunk, affordable_rows))
    for first_row, stop_row in pairwise([0, *axis.resumed_rows, stored.count]):
        for row in range(first_row, stop_row, rows_per_read):
            rows = stored.read(row, min(row + rows_per_read, stop_row))
            samples = np.ascontiguousarray(rows, dtype=stored.sample_type)
            yield from Block(axis.sample_of(row), samples).pieces(rows_per_block)
