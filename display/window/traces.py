"""The traces, a page at a time."""

from collections.abc import Callable, Collection

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtWidgets import QFrame, QVBoxLayout

from display.pictures import EventMark, TracePage
from display.window import theme
from display.window.contact_plot import TimePlot
from display.window.interfaces import CaseAccess
from processors.summary import Summary

_GAINS_UV = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_ROW_PIXELS = 15
_MAX_ROWS = 32
_CLICK_PIXELS = 10


class TracePanel(QFrame):
    """Negative is up, as in clinical reading."""

    def __init__(self, desk: CaseAccess, on_event: Callable[[EventMark], None]) -> None:
        super().__init__()
        self.setObjectName("card")
        self._desk, self.on_event = desk, on_event
        self._axes = TimePlot(label_marks=False)
        self.plot = self._axes.plot
        self.page, self.shown_events = 0, list[tuple[EventMark, int]]()
        self.gain = theme.choice(
            [(f"{uv} µV", uv) for uv in _GAINS_UV], "Microvolts in one row (+ and -)", 4
        )
        self.time_base = theme.choice(
            [(f"{s} s", s) for s in (1, 2, 5, 10, 30)], "Seconds across ([ and ])", 3
        )
        montages = [(name.capitalize(), name) for name in ("recorded", "average", "bipolar")]
        self.montage = theme.choice(
            montages, "For these traces only; the analysis keeps its own (M)"
        )
        self.paging = theme.label("", "muted")
        keys = [theme.label(f"● {kind.title.lower()}") for kind in theme.EVENT_COLOURS]
        for key, colour in zip(keys, theme.EVENT_COLOURS.values(), strict=True):
            key.setStyleSheet(f"color: {colour}; font-size: 11px")
        self.turners = (
            theme.button("▲", lambda: self.turn(-1), "Earlier contacts (Up)"),
            theme.button("▼", lambda: self.turn(1), "Later contacts (Down)"),
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 6, 2)
        layout.setSpacing(2)
        layout.addLayout(
            theme.row(
                theme.label("Traces", "heading"),
                *keys,
                None,
                self.paging,
                *self.turners,
                self.gain,
                self.time_base,
                self.montage,
            )
        )
        layout.addWidget(self.plot)
        self._curves = [pg.PlotCurveItem(connect="finite") for _ in range(_MAX_ROWS)]
        self._pens = {False: pg.mkPen("#d5dce5"), True: pg.mkPen("#56616f")}
        self._dots = {
            kind: pg.ScatterPlotItem(size=9, pen=None, brush=colour)
            for kind, colour in theme.EVENT_COLOURS.items()
        }
        self._bar = pg.PlotCurveItem(pen=pg.mkPen(theme.ACCENT, width=2))
        self._bar_text = pg.TextItem(
            color=theme.ACCENT, anchor=(1, 1), fill=pg.mkBrush(theme.PANEL)
        )
        for item in (*self._curves, *self._dots.values(), self._bar, self._bar_text):
            self.plot.addItem(item, ignoreBounds=True)
        self.plot.scene().sigMouseClicked.connect(self._click)
        self._total = 0
        self._drawn: object = None

    @property
    def length_s(self) -> float:
        return float(self.time_base.currentData())

    def turn(self, by: int) -> None:
        self.page = min(max(self.page + by, 0), max(self._total - 1, 0) // self._rows)

    def refresh(self, summary: Summary, time_s: float, excluded: Collection[str]) -> None:
        self.turn(0)
        span_s = max(time_s - self.length_s, 0.0), max(time_s, self.length_s)
        pixels = min(self._axes.pixels[0], 900)
        page = self._desk.traces(
            span_s, self.montage.currentData(), self.page * self._rows, self._rows, pixels
        )
        self._axes.mark_stages(summary)
        if page is None:
            for curve in self._curves:
                curve.clear()
            return
        events = self._desk.events(span_s)
        state = (
            span_s,
            page.names,
            self.gain.currentData(),
            self.montage.currentData(),
            pixels,
            len(events),
            np.isnan(page.low).sum(),
        )
        if state != self._drawn:
            self._drawn, self._total = state, page.total
            self._draw(page, excluded)
            self._mark_events(page, events)
            self._axes.show_span(*span_s)
        self._axes.name_rows(page.names)

    @property
    def _rows(self) -> int:
        return min(max(self._axes.pixels[1] // _ROW_PIXELS, 4), _MAX_ROWS)

    def _draw(self, page: TracePage, excluded: Collection[str]) -> None:
        first, row_uv = self.page * self._rows, self.gain.currentData()
        self.paging.setText(f"{first + 1}\u2013{first + len(page.names)} of {page.total}")
        x = np.linspace(page.start_s, page.stop_s, page.low.shape[1], endpoint=False).repeat(2)
        # Going down one pixel's range and up the next halves the ink of a plain zigzag.
        pairs = np.stack([page.low, page.high], axis=2)
        pairs[:, 1::2] = pairs[:, 1::2, ::-1]
        y = np.clip(pairs.reshape(len(pairs), -1) / row_uv, -1.5, 1.5)
        for at, curve in enumerate(self._curves):
            curve.setVisible(at < len(y))
            if at < len(y):
                curve.setData(
                    x,
                    at + 0.5 + y[at],
                    pen=self._pens[page.names[at] in excluded],
                    connect="finite",
                )
        length_s, bottom = self.length_s / 10, len(y) - 0.15
        right = page.stop_s - 0.01 * self.length_s
        self._bar.setData([right - length_s, right, right], [bottom, bottom, bottom - 1])
        self._bar_text.setText(f"{length_s:g} s, {row_uv} µV")
        self._bar_text.setPos(right - length_s, bottom + 0.1)

    def _mark_events(self, page: TracePage, events: list[EventMark]) -> None:
        # An event sits on its own contact's trace, or in another montage on the nearest thing to it.
        rows = {name.partition("-")[0]: at for at, name in enumerate(page.names)}
        rows |= {name: at for at, name in enumerate(page.names)}
        self.shown_events = [
            (event, at)
            for event in events
            if page.start_s <= event.start_s < page.stop_s
            and (at := rows.get(event.contact, rows.get(event.contact.partition("-")[0])))
            is not None
        ]
        for kind, dots in self._dots.items():
            chosen = [
                (event.start_s, at + 0.2) for event, at in self.shown_events if event.kind == kind
            ]
            dots.setData([x for x, _ in chosen], [y for _, y in chosen])

    def _click(self, click: MouseClickEvent) -> None:
        time_s, row = self._axes.clicked_at(click)
        reach_s = _CLICK_PIXELS * self.length_s / self._axes.pixels[0]
        near = [
            (abs(row - at - 0.3), abs(time_s - event.start_s), index)
            for index, (event, at) in enumerate(self.shown_events)
            if event.kind.is_hfo
            and abs(row - at - 0.3) < 0.8
            and event.start_s - reach_s < time_s < event.stop_s + reach_s
        ]
        if near:
            self.on_event(self.shown_events[min(near)[2]][0])
