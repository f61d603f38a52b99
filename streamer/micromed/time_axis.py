"""Place rows of samples, which Micromed counts without its pauses, on a recording's time axis."""

from bisect import bisect_right
from collections.abc import Iterator

from streamer.items import Block, Samples
from streamer.stamps import MAX_GAP_S


class TimeAxis:
    """Converts a row's number to its sample index, by adding the gaps before it."""

    def __init__(self, rate_hz: float, first_sample: int = 0) -> None:
        self._longest_gap = round(MAX_GAP_S * rate_hz)
        # Each stretch with no gap in it has a first row, and a shift from its rows to samples.
        self._first_rows = [0]
        self._shifts = [first_sample]

    def add_gap(self, row: int, length: int) -> None:
        """Put `length` missing samples before a row. Gaps are added in order."""
        self._first_rows.append(row)
        self._shifts.append(self._shifts[-1] + min(length, self._longest_gap))

    def sample_of(self, row: int) -> int:
        stretch = max(bisect_right(self._first_rows, row) - 1, 0)
        return row + self._shifts[stretch]

    def blocks(self, first_row: int, samples: Samples) -> Iterator[Block]:
        """Yield consecutive rows as blocks, split at the gaps."""
        row = first_row
        stop_row = first_row + len(samples)
        while row < stop_row:
            later = bisect_right(self._first_rows, row)
            end = min([*self._first_rows[later : later + 1], stop_row])
            yield Block(self.sample_of(row), samples[row - first_row : end - first_row])
            row = end
