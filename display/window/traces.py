"""The traces, a page at a time."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtWidgets import QFrame, QVBoxLayout

from display import wording
from display.pictures import DetectedEvent, TracePage
from display.window import theme
from display.window.interfaces import CaseAccess, Span
from display.window.time_plot import TimePlot
from display.window.widgets import STRETCH, ChoiceBox, PlainLabel, button, row
from processors.events.kinds import EVENT_KINDS, EventKind
from processors.summary import Summary

_GAINS_UV = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_TIME_BASES_S = (1, 2, 5, 10, 30)
_MONTAGES = ("recorded", "average", "bipolar")
_MIN_PIXELS_PER_ROW = 15
_MIN_ROWS = 4
_MAX_ROWS = 32
_MAX_PIXELS_ACROSS = 900  # bounds the points to draw in each frame, however wide the screen
_MAX_SWING_ROWS = 1.5  # a trace is clipped this far from its baseline
# These two are in rows, down from the top of an event's own row.
_DOT_OFFSET = 0.2
_CLICK_TARGET_OFFSET = 0.3
# A click that is this close to an HFO opens it.
_CLICK_REACH_ROWS = 0.8
_CLICK_REACH_PIXELS = 10


class ShownEvent(NamedTuple):
    """An event that is on the page, and the row of its trace."""

    event: DetectedEvent
    row: int


@dataclass(frozen=True)
class _DrawingKey:
    """The traces are drawn again when any of this changes."""

    span_s: Span
    names: list[str]
    gain_uv: int
    montage: str
    pixels_across: int
    event_count: int
    missing_pixels: int


class TracePanel(QFrame):
    """The signal, with a dot on each event. Negative is up, as in clinical reading."""

    def __init__(self, access: CaseAccess, on_hfo_click: Callable[[DetectedEvent], None]) -> None:
        super().__init__()
        self.setObjectName("card")
        self._access = access
        self.on_hfo_click = on_hfo_click
        self.shown_events: list[ShownEvent] = []
        self._page_index = 0
        self._trace_count = 0
        self._drawn: _DrawingKey | None = None

        gains = [(f"{gain_uv} µV", gain_uv) for gain_uv in _GAINS_UV]
        self.gain = ChoiceBox(gains, "Microvolts in one row (+ and -)", default=200)
        time_bases = [(f"{length_s} s", length_s) for length_s in _TIME_BASES_S]
        self.time_base = ChoiceBox(time_bases, "Seconds across ([ and ])", default=10)
        montages = [(name.capitalize(), name) for name in _MONTAGES]
        self.montage = ChoiceBox(montages, "For these traces only; the analysis keeps its own (M)")
        self.paging = PlainLabel(role="muted")
        self.page_buttons = (
            button("▲", lambda: self.turn_page(-1), "Earlier contacts (Up)"),
            button("▼", lambda: self.turn_page(1), "Later contacts (Down)"),
        )

        self._axes = TimePlot(has_captions=False)
        self.plot = self._axes.plot
        self.plot.scene().sigMouseClicked.connect(self._on_click)
        self._good_pen = pg.mkPen("#d5dce5")
        self._excluded_pen = pg.mkPen("#56616f")
        self._curves = [pg.PlotCurveItem(connect="finite") for _ in range(_MAX_ROWS)]
        self._scale_bar = pg.PlotCurveItem(pen=pg.mkPen(theme.ACCENT, width=2))
        self._scale_text = pg.TextItem(
            color=theme.ACCENT, anchor=(1, 1), fill=pg.mkBrush(theme.PANEL)
        )
        for curve in self._curves:
            self.plot.addItem(curve, ignoreBounds=True)
        self._dots: dict[EventKind, pg.ScatterPlotItem] = {}
        for kind in EVENT_KINDS.values():
            self._add_dots(kind)
        self.plot.addItem(self._scale_bar, ignoreBounds=True)
        self.plot.addItem(self._scale_text, ignoreBounds=True)
        self._lay_out()

    @property
    def length_s(self) -> float:
        """The time across the plot."""
        return float(self.time_base.currentData())

    def turn_page(self, by: int) -> None:
        """Move on by this many pages of contacts, or back if it is negative."""
        last_page = max(self._trace_count - 1, 0) // self._rows_per_page
        self._page_index = min(max(self._page_index + by, 0), last_page)

    def refresh(self, summary: Summary, time_s: float, excluded: Collection[str]) -> None:
        """Show the signal up to `time_s`, with the `excluded` contacts dimmed."""
        self.turn_page(0)  # a taller plot or another montage may have fewer pages
        span_s = (max(time_s - self.length_s, 0.0), max(time_s, self.length_s))
        montage = self.montage.currentData()
        pixels_across = min(self._axes.width_pixels, _MAX_PIXELS_ACROSS)
        page = self._access.traces(
            span_s, montage, self._first_trace, self._rows_per_page, pixels_across
        )
        self._axes.show_stages_and_notes(summary)
        if page is None:
            for curve in self._curves:
                curve.clear()
            return
        events = self._access.events(span_s)
        key = _DrawingKey(
            span_s=span_s,
            names=page.names,
            gain_uv=self.gain.currentData(),
            montage=montage,
            pixels_across=pixels_across,
            event_count=len(events),
            missing_pixels=int(np.isnan(page.low).sum()),
        )
        if key != self._drawn:
            self._drawn = key
            self._trace_count = page.total
            self._draw_page_number(page)
            self._draw_curves(page, excluded)
            self._draw_scale_bar(page)
            self._draw_events(page, events)
            self._axes.show_span(*span_s)
        self._axes.name_rows(page.names)

    @property
    def _rows_per_page(self) -> int:
        return min(max(self._axes.height_pixels // _MIN_PIXELS_PER_ROW, _MIN_ROWS), _MAX_ROWS)

    @property
    def _first_trace(self) -> int:
        return self._page_index * self._rows_per_page

    def _lay_out(self) -> None:
        heading = PlainLabel("Traces", "heading")
        legend = [_legend_entry(kind) for kind in EVENT_KINDS.values()]
        controls = [self.paging, *self.page_buttons, self.gain, self.time_base, self.montage]
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 6, 2)
        layout.setSpacing(2)
        layout.addLayout(row(heading, *legend, STRETCH, *controls))
        layout.addWidget(self.plot)

    def _add_dots(self, kind: EventKind) -> None:
        self._dots[kind] = pg.ScatterPlotItem(size=9, pen=None, brush=theme.event_colour(kind))
        self.plot.addItem(self._dots[kind], ignoreBounds=True)

    def _draw_page_number(self, page: TracePage) -> None:
        first = self._first_trace
        self.paging.setText(f"{first + 1}\u2013{first + len(page.names)} of {page.total}")

    def _draw_curves(self, page: TracePage, excluded: Collection[str]) -> None:
        trace_count, pixel_count = page.low.shape
        time_s = np.linspace(page.start_s, page.stop_s, pixel_count, endpoint=False).repeat(2)
        # Going down one pixel's range and up the next halves the ink of a plain zigzag.
        ranges_uv = np.stack([page.low, page.high], axis=2)
        ranges_uv[:, 1::2] = ranges_uv[:, 1::2, ::-1]
        swings = ranges_uv.reshape(trace_count, -1) / self.gain.currentData()
        swings = np.clip(swings, -_MAX_SWING_ROWS, _MAX_SWING_ROWS)
        for index, curve in enumerate(self._curves):
            curve.setVisible(index < trace_count)
            if index < trace_count:
                pen = self._excluded_pen if page.names[index] in excluded else self._good_pen
                curve.setData(time_s, index + 0.5 + swings[index], pen=pen, connect="finite")

    def _draw_scale_bar(self, page: TracePage) -> None:
        """Draw a corner at the bottom right, a tenth of the plot wide and one row high."""
        bar_s = self.length_s / 10
        right_s = page.stop_s - 0.01 * self.length_s
        left_s = right_s - bar_s
        bottom = len(page.names) - 0.15
        self._scale_bar.setData([left_s, right_s, right_s], [bottom, bottom, bottom - 1])
        self._scale_text.setText(f"{bar_s:g} s, {self.gain.currentData()} µV")
        self._scale_text.setPos(left_s, bottom + 0.1)

    def _draw_events(self, page: TracePage, events: list[DetectedEvent]) -> None:
        self.shown_events = _events_on_page(page, events)
        events_by_kind = defaultdict(list)
        for shown in self.shown_events:
            events_by_kind[shown.event.kind].append(shown)
        for kind in events_by_kind.keys() - self._dots.keys():
            self._add_dots(kind)
        for kind, dots in self._dots.items():
            dots.setData(
                [shown.event.start_s for shown in events_by_kind[kind]],
                [shown.row + _DOT_OFFSET for shown in events_by_kind[kind]],
            )

    def _on_click(self, click: MouseClickEvent) -> None:
        time_s, y = self._axes.clicked_at(click)
        reach_s = _CLICK_REACH_PIXELS * self.length_s / self._axes.width_pixels

        def rows_away(shown: ShownEvent) -> float:
            return abs(y - shown.row - _CLICK_TARGET_OFFSET)

        def seconds_away(shown: ShownEvent) -> float:
            return abs(time_s - shown.event.start_s)

        in_reach = [
            shown
            for shown in self.shown_events
            if shown.event.kind.is_hfo
            and rows_away(shown) < _CLICK_REACH_ROWS
            and shown.event.start_s - reach_s < time_s < shown.event.stop_s + reach_s
        ]
        if in_reach:
            nearest = min(in_reach, key=lambda shown: (rows_away(shown), seconds_away(shown)))
            self.on_hfo_click(nearest.event)


def _legend_entry(kind: EventKind) -> PlainLabel:
    entry = PlainLabel(f"● {kind.title.lower()}")
    entry.setStyleSheet(f"color: {theme.event_colour(kind)}; font-size: 11px")
    return entry


def _events_on_page(page: TracePage, events: list[DetectedEvent]) -> list[ShownEvent]:
    """Put each event on its contact's trace.

    If the traces have another montage than the analysis, a pair goes with its first contact.
    """
    rows = {wording.first_of_pair(name): index for index, name in enumerate(page.names)}
    rows |= {name: index for index, name in enumerate(page.names)}
    shown = []
    for event in events:
        if not page.start_s <= event.start_s < page.stop_s:
            continue
        name = event.contact if event.contact in rows else wording.first_of_pair(event.contact)
        if name in rows:
            shown.append(ShownEvent(event, rows[name]))
    return shown
