"""The window's pictures of the past: read from the case folder in the background, and kept."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

from display.pictures import DetectedEvent, Heat, LeftOutSpan
from display.state import Status
from display.window.interfaces import Span
from ecogmon.engine.stored_case import StoredRevision
from ecogmon.viewing.background_read import BackgroundRead
from ecogmon.viewing.stored_pictures import StoredPictures
from processors.summary import StageSummary
from processors.views import View

# Reads begin and end on multiples of these, so that scrolling a little needs no new one.
_HEAT_GRID_S = 10
_TRACE_GRID_S = 5
# While a span is still being recorded, it is read again whenever it has grown by this much.
_HEAT_REFRESH_S = 1.0
_EVENTS_REFRESH_S = 0.5
_STAGE_EVENTS_REFRESH_S = 2.0
_STILL_CHANGING_S = (
    5.0  # a span is read again for this long after its end, while its frames come in
)


@dataclass(frozen=True)
class _Contents:
    """What has been stored of a span. When this changes, the span is read again."""

    revision: StoredRevision
    has_ended: bool
    refreshes: int


@dataclass(frozen=True)
class _HeatRequest:
    view: View
    is_whole_case: bool
    span_s: Span
    contents: _Contents


@dataclass(frozen=True)
class _EventsRequest:
    span_s: Span
    contents: _Contents


@dataclass(frozen=True)
class _StageRequest:
    name: str
    span_s: Span
    contents: _Contents


class PastPictures:
    """No call waits. Each returns the last picture of its kind, or nothing until there is one."""

    def __init__(self, pictures: StoredPictures, readers: Executor) -> None:
        self._pictures = pictures
        self._heat = BackgroundRead[_HeatRequest, Heat](
            readers, lambda old, new: (old.view, old.is_whole_case) == (new.view, new.is_whole_case)
        )
        self._events = BackgroundRead[_EventsRequest, list[DetectedEvent]](readers, lambda *_: True)
        self._disturbances = BackgroundRead[_EventsRequest, list[LeftOutSpan]](
            readers, lambda *_: True
        )
        self._stage_events = BackgroundRead[_StageRequest, list[DetectedEvent]](
            readers, lambda old, new: old.name == new.name
        )

    def heat(self, status: Status, view: View, span_s: Span | None, max_bins: int) -> Heat | None:
        """Return a view over a span, or over the whole case."""
        summary = status.summary
        read_s = _widened(span_s, _HEAT_GRID_S) if span_s else (0.0, summary.duration_s)
        read_bins = 2 * max_bins if span_s else max_bins  # a widened span needs more
        contents = self._contents(status, read_s, _HEAT_REFRESH_S)
        request = _HeatRequest(view, span_s is None, read_s, contents)
        return self._heat.get(
            request, lambda: self._pictures.heat(summary, view, *read_s, read_bins)
        )

    def events(self, status: Status, span_s: Span) -> list[DetectedEvent]:
        read_s = _widened(span_s, _TRACE_GRID_S)
        request = _EventsRequest(read_s, self._contents(status, read_s, _EVENTS_REFRESH_S))
        return (
            self._events.get(request, lambda: self._pictures.candidates(status.summary, *read_s))
            or []
        )

    def disturbances(self, status: Status, span_s: Span) -> list[LeftOutSpan]:
        read_s = _widened(span_s, _TRACE_GRID_S)
        request = _EventsRequest(read_s, self._contents(status, read_s, _HEAT_REFRESH_S))
        spans = self._disturbances.get(
            request, lambda: self._pictures.disturbances(status.summary, *read_s)
        )
        return spans or []

    def stage_events(self, status: Status, stage: StageSummary) -> list[DetectedEvent] | None:
        summary = status.summary
        start_s, stop_s = summary.span_s(stage)
        contents = self._contents(status, (start_s, stop_s), _STAGE_EVENTS_REFRESH_S)
        request = _StageRequest(
            stage.name, (start_s, math.inf if stage.running else stop_s), contents
        )
        return self._stage_events.get(request, lambda: self._pictures.in_stage(summary, stage))

    def _contents(self, status: Status, span_s: Span, refresh_s: float) -> _Contents:
        _, stop_s = span_s
        growing_until_s = min(stop_s + _STILL_CHANGING_S, status.summary.duration_s)
        return _Contents(
            revision=self._pictures.case.revision(),
            has_ended=status.phase == "finished",
            refreshes=int(growing_until_s / refresh_s),
        )


def _widened(span_s: Span, grid_s: float) -> Span:
    """Return a span with its ends on the grid, and one extra grid interval to scroll into."""
    start_s, stop_s = span_s
    return start_s // grid_s * grid_s, (stop_s // grid_s + 2) * grid_s
