"""The traces: which page is asked for, and what is drawn with it."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QFrame

from display import wording
from display.pictures import Review, TracePage
from display.reading import Filters, PageRequest, Trace, TraceMontage, trace_of
from display.state import Status
from display.window import theme
from display.window.commands import Commands
from display.window.focus import Focus
from display.window.interfaces import CaseAccess
from display.window.pending_reviews import PendingReviews
from display.window.time_axis import Landmark, marked_landmarks, other_recordings, stage_landmarks
from display.window.trace_canvas import ShownEvent, TraceCanvas, TraceScene
from display.window.trace_controls import TraceControls
from display.window.trace_mouse import TraceMouse
from display.window.trace_rows import TraceRows, fit_rows
from display.window.widgets import column
from processors.events.kinds import FAST_RIPPLE, kinds_for

_HIGHEST_LOW_FILTER_SHARE = 0.4  # of the sampling rate; any higher, and no signal is left
_SLIVER_S = 0.05  # a page may overlap the next recording by this much through rounding alone
_FITTED_ROWS = 1.2  # how many rows the usual trace spans when its sensitivity is fitted
_FITTED_PERCENTILES = (1, 99)


class TracePanel(QFrame):
    """The controls, and the page that they and the focus call for.

    Attributes:
        shows_spare: Whether unplugged inputs and triggers have rows.
        spare_count: How many of those there are.
        shows_screened: Whether events that were screened out are drawn.
    """

    def __init__(
        self,
        access: CaseAccess,
        commands: Commands,
        focus: Focus,
        reviews: PendingReviews,
        ask_for_note: Callable[[tuple[int, int]], None],
    ) -> None:
        super().__init__()
        self.setObjectName("card")
        self._access = access
        self._focus = focus
        self._reviews = reviews
        self._scrolled_to: object = None
        self._found_among: tuple[Trace, ...] = ()
        self._row_of: dict[str, int | None] = {}  # by contact, among those traces
        self._event_key: object = None
        self.shows_spare = False
        self.spare_count = 0
        self.shows_screened = False
        self.controls = TraceControls()
        self.canvas = TraceCanvas(access.signal)
        self.mouse = TraceMouse(self.canvas, access, commands, focus, ask_for_note)
        column(self, self.controls, self.canvas, tall=self.canvas, margin=4)

    @property
    def shown_events(self) -> list[ShownEvent]:
        return self.canvas.scene.events if self.canvas.scene else []

    def fit_sensitivity(self) -> None:
        """Choose the sensitivity at which this page's usual trace fills its row."""
        if (scene := self.canvas.scene) is None:
            return
        lowest, highest = _FITTED_PERCENTILES
        ranges_uv = [
            np.nanpercentile(high, highest) - np.nanpercentile(low, lowest)
            for trace, low, high in zip(
                scene.rows.traces, scene.page.low, scene.page.high, strict=True
            )
            if trace.is_intracranial and not trace.left_out and np.isfinite(low).any()
        ]
        if ranges_uv:
            room_mm = _FITTED_ROWS * scene.rows.pitch / self.canvas.pixels_per_mm
            self.controls.choose_sensitivity_near(float(np.median(ranges_uv)) / room_mm)

    def prepare_around(self, status: Status, time_s: float) -> None:
        """Start to read the page that is centred on a time, which may be the next one."""
        recording = status.summary.recording_at(time_s)
        filters = self.controls.filters(status.summary.recordings[recording].mains_hz)
        reach_s = self._focus.playback.page_s / 2
        self._access.signal.prepare(
            status, recording, (time_s - reach_s, time_s + reach_s), filters
        )

    def place_in_the_past(self) -> tuple[int, int] | None:
        """Return the recording and the sample that the reader is looking at, unless that is live."""
        status = self.mouse.status
        if status is None or self._focus.playback.is_live:
            return None
        moment_s = self._moment_s(status)
        recording = status.summary.recording_at(moment_s)
        return recording, self._access.sample_at(recording, moment_s)

    def refresh(self, status: Status) -> None:
        self.mouse.status = status
        fast_ripple = kinds_for(status.summary.settings.hfo)[FAST_RIPPLE.name]
        self.controls.follow_fast_ripple_band(fast_ripple.band)
        playback = self._focus.playback
        event_key = self._focus.event and self._focus.event.key
        if playback.is_live or (event_key and event_key != self._event_key):
            self.mouse.cursor = None
        self._event_key = event_key
        playback.set_page(self.controls.page_s, self._pointed_at_s())
        summary = status.summary
        moment_s = self._moment_s(status)
        recording = summary.recording_at(moment_s)
        filters = self.controls.filters(summary.recordings[recording].mains_hz)
        traces = self._access.signal.traces(status, moment_s, self.controls.chosen_montage)
        reason = self._why_no_page(status, moment_s, traces, filters)
        self._focus.shows_signal = not reason
        if reason:
            self.canvas.show_scene(None, reason)
            return
        rows = self._rows(traces)
        request = self._request(recording, traces, rows, filters)
        if page := self._access.signal.page(status, request):
            is_new = self.canvas.scene is None or self.canvas.scene.page is not page
            self.canvas.show_scene(self._scene(status, page, rows))
            if is_new and not playback.is_moving:
                return  # reading ahead now would hold up the painting of this page
            nearby_s = (request.start_s - playback.page_s, request.stop_s + playback.page_s)
            self._access.signal.prepare(status, recording, nearby_s, filters)

    def _pointed_at_s(self) -> float | None:
        """Return the time of the cursor or of the event in focus, if either is on the page."""
        start_s, stop_s = self._focus.playback.span_s
        times_s = [self.mouse.cursor.first_s] if self.mouse.cursor else []
        times_s += [self._focus.event.start_s] if self._focus.event else []
        return next((time_s for time_s in times_s if start_s <= time_s <= stop_s), None)

    def _moment_s(self, status: Status) -> float:
        """Return the time that decides the electrodes, since a page may straddle a change of them."""
        playback = self._focus.playback
        if playback.is_live:
            return status.time_s
        return self._pointed_at_s() or min(sum(playback.span_s) / 2, status.time_s)

    def _why_no_page(
        self, status: Status, moment_s: float, traces: list[Trace], filters: Filters
    ) -> str:
        if not traces:
            return "This recording has no contact that can be shown. Details says why."
        stage = status.summary.last_stage_by(moment_s)
        rate_hz = stage.sampling_rate_hz if stage else status.summary.sampling_rate_hz
        if filters.low_hz > _HIGHEST_LOW_FILTER_SHARE * rate_hz:
            return f"Sampled at {rate_hz:g} Hz, the signal has nothing above {filters.low_hz:g} Hz."
        if filters.high_hz and filters.high_hz <= filters.low_hz:
            return (
                "The high filter is not above the low one, which leaves no signal. Change either."
            )
        return ""

    def _rows(self, traces: list[Trace]) -> TraceRows:
        """Return the rows on screen, scrolled to the contact in focus if that is a new one."""
        self.spare_count = sum(trace.is_spare for trace in traces)
        traces = [trace for trace in traces if self.shows_spare or not trace.is_spare] or traces
        height = self.canvas.plot.height()
        rows = fit_rows(traces, self.mouse.first_trace, height)
        focus = self._focus
        target = (
            focus.contact,
            focus.event and focus.event.key,
            self.controls.chosen_montage,
            height,
        )
        if focus.contact and target != self._scrolled_to:
            index = trace_of(focus.contact, traces)
            if index is not None and traces[index] not in rows.traces:
                rows = fit_rows(traces, index - len(rows.traces) // 2, height)
        self._scrolled_to = target
        self.mouse.first_trace = rows.above
        return rows

    def _request(
        self, recording: int, traces: list[Trace], rows: TraceRows, filters: Filters
    ) -> PageRequest:
        averaged = []
        if self.controls.chosen_montage is TraceMontage.AVERAGE:
            averaged = [one.name for one in traces if one.is_intracranial and not one.left_out]
        # Columns lie on a fixed grid of times, or the traces would shimmer as they scroll.
        playback = self._focus.playback
        column_s = playback.page_s / self.canvas.columns
        start_s = round(playback.span_s[0] / column_s) * column_s
        stop_s = start_s + playback.page_s
        return PageRequest(
            recording, rows.traces, tuple(averaged), filters, start_s, stop_s, self.canvas.columns
        )

    def _scene(self, status: Status, page: TracePage, rows: TraceRows) -> TraceScene:
        request = page.request
        summary = status.summary
        landmarks = [*stage_landmarks(summary), *marked_landmarks(summary)]
        landmarks += [
            other
            for other in other_recordings(summary, request.recording)
            if other.start_s + _SLIVER_S < request.stop_s
            and other.stop_s - _SLIVER_S > request.start_s
        ]
        landmarks += [
            Landmark(span.start_s, span.stop_s, f"Left out: {span.reason}", theme.MUTED)
            for span in self._access.disturbances((request.start_s, request.stop_s))
        ]
        focus = self._focus
        banner = ""
        if not (focus.playback.is_live or focus.playback.has_ended):
            behind = wording.clock(status.time_s - focus.playback.time_s)
            banner = f"NOT LIVE: {behind} back. L returns"
        return TraceScene(
            page=page,
            rows=rows,
            uv_per_mm=self.controls.uv_per_mm,
            events=self._events_on(request),
            landmarks=[
                landmark
                for landmark in landmarks
                if landmark.start_s <= request.stop_s and landmark.stop_s >= request.start_s
            ],
            chosen_row=trace_of(focus.contact, rows.traces) if focus.contact else None,
            chosen_event=focus.event,
            cursor=self.mouse.cursor,
            banner=banner,
        )

    def _events_on(self, request: PageRequest) -> list[ShownEvent]:
        events = self._access.events((request.start_s, request.stop_s))
        on_page = [
            event
            for event in self._reviews.applied_to(events)
            if request.start_s <= event.start_s < request.stop_s
            and event.recording == request.recording
            and (self.shows_screened or not event.screened or event.review is not Review.NONE)
        ]
        if request.traces != self._found_among:
            self._found_among = request.traces
            self._row_of = {}
        for contact in {event.contact for event in on_page} - self._row_of.keys():
            self._row_of[contact] = trace_of(contact, request.traces)
        return [
            ShownEvent(event, row)
            for event in on_page
            if (row := self._row_of[event.contact]) is not None
        ]
