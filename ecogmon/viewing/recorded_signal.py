"""Every channel of one recording as it was recorded, and pages of traces from it."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from display.pictures import TracePage
from display.reading import Filters, PageRequest, Trace
from ecogmon.engine.recording_pass import RecordingPass
from ecogmon.viewing.filtered_tile import TILE_S, FilteredTile
from processors.frames import Layout
from processors.montage import is_recorded_bipolar
from processors.trace_drawing import NO_CHANNEL, Signal, fill_page, mean_of_known
from streamer.calibration import Calibration
from streamer.items import Block
from streamer.recorder import Recording

_UNRECORDED_KEPT_S = 60.0


class RecordedSignal:
    """Reads the samples from the case folder, which has them before the engine has analysed them."""

    def __init__(self, first_pass: RecordingPass, origin_s: float) -> None:
        """Read the recording of a pass, which starts at `origin_s` on the case's timeline."""
        setup = first_pass.setup
        self._folder = first_pass.folder
        self._origin_s = origin_s
        analysed = first_pass.layout
        self._layout = Layout(tuple(setup.selection.names), analysed.rate_hz, analysed.stride)
        self._channel_index = {name: index for index, name in enumerate(self._layout.contacts)}
        self._calibration = Calibration(setup.header, setup.pipeline.settings.source)
        self._unrecorded: deque[Block] = deque()

    def add_unrecorded(self, block: Block) -> None:
        """Keep for a while samples that the disk has refused."""
        self._unrecorded.append(block)
        oldest = block.start - _UNRECORDED_KEPT_S * self._layout.source_rate_hz
        while self._unrecorded[0].start < oldest:
            self._unrecorded.popleft()

    def sample_at(self, time_s: float) -> int:
        return round((time_s - self._origin_s) * self._layout.source_rate_hz)

    def tile_indices(self, start_s: float, stop_s: float) -> range:
        rows = self._rows(start_s, stop_s)
        tile_rows = self._layout.rows(TILE_S)
        return range(max(rows.start, 0) // tile_rows, (rows.stop - 1) // tile_rows + 1)

    def new_tile(self, index: int, filters: Filters) -> FilteredTile:
        return FilteredTile(index, self._layout, self._calibration, filters)

    def fill(self, tile: FilteredTile, until: int) -> None:
        """Read into a tile up to a sample, or to its own end if that comes first."""
        until = min(until, tile.stop)
        if tile.read_until < until:
            tile.extend(self._blocks(tile.read_until, until), until)

    def read_page(self, request: PageRequest) -> TracePage:
        """Read a page from the disk, and wait for it."""
        indices = self.tile_indices(request.start_s, request.stop_s)
        tiles = [self.new_tile(index, request.filters) for index in indices]
        for tile in tiles:
            self.fill(tile, tile.stop)
        return self.page(request, tiles)

    def page(self, request: PageRequest, tiles: Sequence[FilteredTile]) -> TracePage:
        """Cut a page from the tiles that cover it."""
        rows = self._rows(request.start_s, request.stop_s)
        signal = self._joined(tiles, rows)
        rate_hz = self._layout.rate_hz
        first_row = (request.start_s - self._origin_s) * rate_hz - rows.start
        rows_per_column = (request.stop_s - request.start_s) * rate_hz / request.columns
        average_channel = NO_CHANNEL
        if request.averaged and not is_recorded_bipolar(request.averaged):
            averaged = np.array([self._channel_index[name] for name in request.averaged])
            average_channel = len(signal) - 1
            signal[average_channel] = mean_of_known(signal, averaged)
        derivations = [self._derivation(trace, average_channel) for trace in request.traces]
        low, high = np.empty((2, len(request.traces), request.columns), np.float32)
        fill_page(
            signal,
            np.array(derivations, np.int64).reshape(-1, 2),
            first_row,
            rows_per_column,
            low,
            high,
        )
        return TracePage(request, low, high)

    def _derivation(self, trace: Trace, average_channel: int) -> tuple[int, int]:
        first, *subtracted = (self._channel_index[name] for name in trace.channels)
        if subtracted:
            return first, subtracted[0]
        return first, average_channel if trace.is_intracranial else NO_CHANNEL

    def _rows(self, start_s: float, stop_s: float) -> range:
        """Return the rows of a span, with those that the line runs to just outside it."""
        start, stop = ((s - self._origin_s) * self._layout.rate_hz for s in (start_s, stop_s))
        return range(math.floor(start), math.ceil(stop) + 2)

    def _joined(self, tiles: Sequence[FilteredTile], rows: range) -> Signal:
        """Return some rows of every channel, and of one more that is left free for their average."""
        signal = np.empty((len(self._layout.contacts) + 1, len(rows)), np.float32)
        signal[:, : max(-rows.start, 0)] = np.nan  # before the recording
        for tile in tiles:
            offset = tile.first_row - rows.start
            inside = tile.values[:, max(-offset, 0) : len(rows) - offset]
            signal[:-1, max(offset, 0) :][:, : inside.shape[1]] = inside
        return signal

    def _blocks(self, start: int, stop: int) -> Iterator[Block]:
        blocks = [*Recording(self._folder).blocks(start, stop), *self._unrecorded.copy()]
        for block in sorted(blocks, key=lambda block: block.start):
            first = max(block.start, start)
            if first < min(block.stop, stop):
                yield Block(first, block.samples[first - block.start : stop - block.start])
                start = block.stop
