"""Gather the compressed blocks of MEF3 channels into rows of samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from configs.text import listing
from streamer.files.mef3.decoder import BlockDecoder
from streamer.files.mef3.files import Segment, block_header, read_block
from streamer.items import Block, Item, Notice


@dataclass(frozen=True)
class _Compressed:
    """An intact block, the index of its first sample, and the size of a step in it."""

    start: int
    gain: float
    content: bytes


class ChannelReader:
    """Goes through a channel's blocks once, in order.

    Args:
        name: The channel's name.
        segments: Its segments.
        starts: The index of the first sample of each of their blocks.
    """

    def __init__(self, name: str, segments: Sequence[Segment], starts: NDArray[np.int64]) -> None:
        self.name = name
        self.damaged_count = 0
        entries = ((segment, entry) for segment in segments for entry in segment.blocks)
        self._blocks: Iterator[tuple[Any, tuple[Segment, Any]]] = zip(starts, entries, strict=True)
        self._next = next(self._blocks, None)

    def read(self, start: int, stop: int) -> Iterator[_Compressed]:
        """Yield the intact blocks that reach into a span, apart from those yielded before."""
        while self._next and self._next[0] < stop:
            first_sample, (segment, entry) = self._next
            self._next = next(self._blocks, None)
            if first_sample + entry["samples"] <= start:
                continue
            # No file is kept open, because a thousand channels would use up the system's allowance.
            with segment.data_path.open("rb") as file:
                content = read_block(file, int(entry["offset"]))
            if content and block_header(content)["samples"] == entry["samples"]:
                yield _Compressed(int(first_sample), segment.gain or 1.0, content)
            else:
                self.damaged_count += 1


def read_runs(
    readers: Sequence[ChannelReader],
    runs: Sequence[tuple[int, int]],
    rows_per_block: int,
    decoder: BlockDecoder,
) -> Iterator[Item]:
    """Yield the samples from each run's start to its stop. Those that a channel lacks are NaN."""
    held: list[tuple[int, Block]] = []  # decoded blocks of one channel each, with its column
    for run_start, run_stop in runs:
        for start in range(run_start, run_stop, rows_per_block):
            stop = min(start + rows_per_block, run_stop)
            held = [(column, block) for column, block in held if block.stop > start]
            held += _decode_span(readers, start, stop, decoder)
            samples = np.full((stop - start, len(readers)), np.nan)
            for column, block in held:
                values = block.samples[max(start - block.start, 0) : stop - block.start]
                row = max(block.start - start, 0)
                samples[row : row + len(values), column] = values
            yield Block(start, samples)
    if damaged := [reader for reader in readers if reader.damaged_count]:
        count = sum(reader.damaged_count for reader in damaged)
        names = listing(reader.name for reader in damaged)
        yield Notice(f"Damaged blocks of samples were left out: {count}, on {names}.")


def _decode_span(
    readers: Sequence[ChannelReader], start: int, stop: int, decoder: BlockDecoder
) -> list[tuple[int, Block]]:
    fresh = [
        (column, block)
        for column, reader in enumerate(readers)
        for block in reader.read(start, stop)
    ]
    decoded = decoder.decode([block.content for _, block in fresh])
    return [
        (column, Block(block.start, values * block.gain))
        for (column, block), values in zip(fresh, decoded, strict=True)
    ]
