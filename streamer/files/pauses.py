"""Put the pauses back between the rows of a file, which stores only what was recorded."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import Self

from streamer.files.annotations import Annotation, annotation_items
from streamer.files.read_failures import FormatError
from streamer.items import Block, Header, Item, Samples, Source
from streamer.stamps import MAX_GAP_S

# The samples missed before each row at which recording resumed, or None where that is unknown.
Pauses = dict[int, int | None]

UNKNOWN_PAUSES = "The file has pauses of unknown length. Each is one missing sample."


def missed_samples(elapsed_s: float, rows: int, rate_hz: float) -> int | None:
    """Return the length of the pause after some rows, or None if the clock cannot be believed.

    Args:
        elapsed_s: The time by the file's clock from the first of the rows to the pause's end.
        rows: How many rows were recorded in that time.
        rate_hz: The sampling rate.
    """
    missed = elapsed_s * rate_hz - rows
    return round(missed) if 0.5 < missed < MAX_GAP_S * rate_hz else None


def pause_between(
    started: datetime | None, resumed: datetime | None, rows: int, rate_hz: float
) -> int | None:
    """Return `missed_samples` for two stretches with these dates, of which the first has `rows`."""
    if started is None or resumed is None:
        return None
    return missed_samples((resumed - started).total_seconds(), rows, rate_hz)


class TimeAxis:
    """Converts a file's rows to sample indices, which count the pauses too."""

    def __init__(self, first_sample: int = 0) -> None:
        self.resumed_rows: list[int] = []
        self._missed_in_all = [first_sample]  # before the first pause, and after each

    @classmethod
    def of(cls, pauses: Mapping[int, int | None]) -> Self:
        axis = cls()
        for row in sorted(pauses):
            axis.add_pause(row, pauses[row])
        return axis

    def add_pause(self, resumed_row: int, missed: int | None) -> None:
        """Add a pause that is no earlier than the last. One of unknown length is one sample."""
        self.resumed_rows.append(resumed_row)
        self._missed_in_all.append(self._missed_in_all[-1] + (missed or 1))

    def sample_of(self, row: int) -> int:
        return row + self._missed_in_all[bisect_right(self.resumed_rows, row)]

    def placed(self, annotation: Annotation) -> Annotation:
        """Move an annotation from rows to samples. It is lengthened by any pause within it."""
        first = self.sample_of(annotation.sample)
        if annotation.length < 1:
            return replace(annotation, sample=first)
        last = self.sample_of(annotation.sample + annotation.length - 1)
        return replace(annotation, sample=first, length=last + 1 - first)

    def blocks(self, first_row: int, samples: Samples) -> Iterator[Block]:
        """Yield consecutive rows as blocks, cut at each pause."""
        stop_row = first_row + len(samples)
        first_pause = bisect_right(self.resumed_rows, first_row)
        stop_pause = bisect_right(self.resumed_rows, stop_row - 1)
        cuts = [first_row, *self.resumed_rows[first_pause:stop_pause], stop_row]
        for start, stop in pairwise(cuts):
            if start < stop:
                yield Block(self.sample_of(start), samples[start - first_row : stop - first_row])


def source_of_rows(
    header: Header,
    rows: int,
    pieces: Iterable[Samples],
    pauses: Pauses,
    annotations: Sequence[Annotation],
    left_out: int = 0,
) -> Source:
    """Return a source for a file whose annotations and sidecars count rows, and not pauses.

    Args:
        header: Describes the recording.
        rows: How many rows the file has.
        pieces: All of the rows, in order, read as they are asked for.
        pauses: Those outside the rows are passed over.
        annotations: Placed by rows.
        left_out: How many annotations the reader has dropped for lying outside the recording.
    """
    if rows < 1:
        raise FormatError("it has a header but no samples")
    within = {row: missed for row, missed in pauses.items() if 0 < row < rows}
    axis = TimeAxis.of(within)
    if None in within.values():
        header = header.with_changes(notices=[*header.notices, UNKNOWN_PAUSES])
    end = axis.sample_of(rows)

    def items() -> Iterator[Item]:
        yield from annotation_items(map(axis.placed, annotations), end, left_out)
        first_row = 0
        for samples in pieces:
            yield from axis.blocks(first_row, samples)
            first_row += len(samples)

    duration_s = end / header.sampling_rate_hz
    return Source(header, items(), duration_s=duration_s, on_time_axis=axis.sample_of)
