"""The window's traces: read and filtered in the background, and kept for the pages nearby."""

from collections import OrderedDict
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from display.pictures import TracePage
from display.reading import Filters, PageRequest, Pen, Trace, TraceMontage
from display.state import Status, UnrecordedSamples
from display.window.interfaces import Span
from ecogmon.case.electrodes import electrode_of
from ecogmon.viewing.filtered_tile import FilteredTile
from ecogmon.viewing.recorded_signal import RecordedSignal
from ecogmon.viewing.stored_pictures import StoredPictures
from processors.summary import Summary
from processors.trace_drawing import compile_drawing, ink_page
from streamer.items import Block

_KEPT_TILES = 14  # the longest page with one on either side, and the next event's


class _TileKey(NamedTuple):
    recording: int
    filters: Filters
    tile: int


@dataclass
class _KeptTile:
    """`filling` is its newest read. Until its first one has ended, it is not fit to be shown."""

    tile: FilteredTile
    filling: Future[None] | None = None
    is_ready: bool = False


class TraceReader:
    """The `TraceAccess` that the window is given, whose methods are described there."""

    def __init__(self, pictures: StoredPictures) -> None:
        self._pictures = pictures
        self._reader = ThreadPoolExecutor(1, "traces")
        self._reader.submit(compile_drawing)  # before the first tile, and so before any page
        self._signals: dict[int, RecordedSignal] = {}
        self._tiles: OrderedDict[_TileKey, _KeptTile] = OrderedDict()
        self._listed: list[Trace] = []
        self._listed_summary: Summary | None = None
        self._listed_for: object = None
        self._last_page: tuple[TracePage, list[int]] | None = None

    def add_unrecorded(self, status: Status, samples: UnrecordedSamples) -> None:
        if samples.recording < len(status.summary.recordings):
            block = Block(samples.start, samples.values)
            self._signal(status, samples.recording).add_unrecorded(block)

    def traces(self, status: Status, moment_s: float, montage: TraceMontage) -> list[Trace]:
        is_present = status.phase != "finished" and moment_s >= status.time_s
        left_out_now = _left_out_now(status) if is_present else None
        summary = status.summary
        stage = summary.last_stage_by(moment_s)
        key = (summary.recording_at(moment_s), stage and stage.name, montage, left_out_now)
        if summary is not self._listed_summary or key != self._listed_for:
            self._listed = self._pictures.traces(summary, moment_s, montage, left_out_now)
            self._listed_summary = summary
            self._listed_for = key
        return self._listed

    def page(self, status: Status, request: PageRequest) -> TracePage | None:
        span_s = request.start_s, request.stop_s
        kept = self._keep(status, request.recording, span_s, request.filters)
        if not all(one.is_ready for one in kept):
            return None
        read_until = [one.tile.read_until for one in kept]
        if self._last_page:
            page, was_read_until = self._last_page
            if page.request == request and was_read_until == read_until:
                return page
        page = self._signal(status, request.recording).page(request, [one.tile for one in kept])
        self._last_page = page, read_until
        return page

    def prepare(self, status: Status, recording: int, span_s: Span, filters: Filters) -> None:
        self._keep(status, recording, span_s, filters)

    @staticmethod
    def draw(page: TracePage, pens: Sequence[Pen], image: NDArray[np.uint32]) -> None:
        places = np.array([(pen.baseline, pen.pixels_per_uv, pen.reach) for pen in pens], float)
        colours = np.array([pen.colour for pen in pens], np.int64)
        ink_page(image, page.low, page.high, places, colours)

    def close(self) -> None:
        self._reader.shutdown(cancel_futures=True)

    def _signal(self, status: Status, recording: int) -> RecordedSignal:
        if recording not in self._signals:
            self._signals[recording] = self._pictures.signal(status.summary, recording)
        return self._signals[recording]

    def _keep(
        self, status: Status, recording: int, span_s: Span, filters: Filters
    ) -> list[_KeptTile]:
        """Return the tiles of a span, and have any that lack recorded signal read on."""
        signal = self._signal(status, recording)
        described = status.summary.recordings[recording]
        is_newest = recording == len(status.summary.recordings) - 1
        end_s = status.time_s if is_newest else described.origin_s + described.duration_s
        kept = []
        for index in signal.tile_indices(*span_s):
            key = _TileKey(recording, filters, index)
            if key not in self._tiles:
                self._tiles[key] = _KeptTile(signal.new_tile(index, filters))
            self._tiles.move_to_end(key)
            kept.append(self._tiles[key])
            self._read_on(signal, kept[-1], signal.sample_at(end_s))
        while len(self._tiles) > _KEPT_TILES:
            _, dropped = self._tiles.popitem(last=False)
            if dropped.filling:
                dropped.filling.cancel()
        return kept

    def _read_on(self, signal: RecordedSignal, kept: _KeptTile, until: int) -> None:
        """Start a read if one is due. One that has failed raises its error here."""
        if kept.filling:
            if not kept.filling.done():
                return
            finished, kept.filling = kept.filling, None
            finished.result()
            kept.is_ready = True
        if kept.tile.read_until < min(until, kept.tile.stop):
            kept.filling = self._reader.submit(signal.fill, kept.tile, until)
        else:
            kept.is_ready = True


def _left_out_now(status: Status) -> dict[str, str]:
    """Return the present exclusions, less those of an electrode that has just been plugged in.

    A mark keeps that one out of the analysis until the next stage, but it must be seen before then.
    """
    plugged_in = {
        electrode
        for stage in status.summary.stages[-1:]
        for electrode, channels in stage.connected.items()
        if not channels and status.connected_now.get(electrode)
    }
    return {
        name: reason
        for name, reason in status.excluded_now.items()
        if electrode_of(name) not in plugged_in
    }
