"""A plot of contacts against time, as the traces and the heatmap both are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import Qt

from display import wording
from display.window import theme
from display.window.widgets import still_plot
from processors.summary import Summary

_TICK_STEPS_S = (0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200)
_MIN_PIXELS_PER_TICK = 70
_PIXELS_PER_ROW_NAME = 14
_MIN_PLOT_PIXELS = 50  # a plot that has not been laid out yet reports less
_MAX_ROW_NAME_CHARS = 11
_MAX_CAPTION_CHARS = 30


@dataclass(frozen=True)
class _RowNames:
    """The names of the rows, of which every `step`-th is written."""

    names: tuple[str, ...]
    step: int


@dataclass(frozen=True)
class _VerticalLine:
    """A stage's start or stop, or a note. `caption_row` counts lines of text from the top."""

    time_s: float
    colour: str
    style: Qt.PenStyle
    caption: str = ""
    caption_row: int = 0


class TimePlot:
    """Rows are contacts, from the top. Stage boundaries and notes are drawn across them.

    Each method repaints only if it changes something, since they are called for every frame.
    """

    def __init__(self, *, has_captions: bool) -> None:
        """With `has_captions`, the names of stages and the texts of notes are written as well."""
        self.plot = still_plot()
        self.plot.getViewBox().invertY(True)
        self.plot.getPlotItem().layout.setContentsMargins(0, 7, 16, 0)
        self._has_captions = has_captions
        self._row_names: _RowNames | None = None
        self._ticks_s: list[float] | None = None
        self._lines: list[_VerticalLine] = []
        self._line_items: list[pg.GraphicsObject] = []

    @property
    def width_pixels(self) -> int:
        return max(int(self.plot.getViewBox().width()), _MIN_PLOT_PIXELS)

    @property
    def height_pixels(self) -> int:
        return max(int(self.plot.getViewBox().height()), _MIN_PLOT_PIXELS)

    def show_span(self, start_s: float, stop_s: float) -> None:
        step_s = self._tick_step_s(stop_s - start_s)
        steps = range(math.ceil(start_s / step_s), math.floor(stop_s / step_s) + 1)
        ticks_s = [step * step_s for step in steps]
        if ticks_s != self._ticks_s:
            self._ticks_s = ticks_s
            ticks = [(tick_s, _tick_text(tick_s)) for tick_s in ticks_s]
            self.plot.getAxis("bottom").setTicks([ticks])
        self.plot.setXRange(start_s, stop_s, padding=0)

    def name_rows(self, names: Sequence[str]) -> None:
        """Give the plot a row for each name, and write as many of the names as fit."""
        step = int(_PIXELS_PER_ROW_NAME * len(names) / self.height_pixels) + 1
        row_names = _RowNames(tuple(names), step)
        if row_names == self._row_names:
            return
        self._row_names = row_names
        short_names = [_shorten(name) for name in names]
        ticks = [(row + 0.5, name) for row, name in enumerate(short_names)]
        widest = max(map(self.plot.fontMetrics().horizontalAdvance, short_names), default=0)
        axis = self.plot.getAxis("left")
        axis.setStyle(hideOverlappingLabels=False)
        axis.setTicks([ticks[::step]])
        axis.setWidth(max(64, 12 + widest))
        self.plot.setYRange(0, max(len(names), 1), padding=0)

    def show_stages_and_notes(self, summary: Summary) -> None:
        lines = _vertical_lines(summary)
        if lines == self._lines:
            return
        self._lines = lines
        for item in self._line_items:
            self.plot.removeItem(item)
        self._line_items = []
        for line in lines:
            pen = pg.mkPen(line.colour, style=line.style)
            self._line_items.append(pg.InfiniteLine(line.time_s, pen=pen))
            if line.caption and self._has_captions:
                self._line_items.append(_caption_item(line))
        for item in self._line_items:
            item.setZValue(10)  # above the traces and the heatmap
            self.plot.addItem(item, ignoreBounds=True)

    def clicked_at(self, click: MouseClickEvent) -> tuple[float, float]:
        """Return the time of a click in seconds, and its distance from the top in rows."""
        point = self.plot.getViewBox().mapSceneToView(click.scenePos())
        return point.x(), point.y()

    def _tick_step_s(self, length_s: float) -> float:
        max_ticks = self.width_pixels / _MIN_PIXELS_PER_TICK
        for step_s in _TICK_STEPS_S:
            if length_s / step_s < max_ticks:
                return step_s
        return _TICK_STEPS_S[-1]


def _tick_text(time_s: float) -> str:
    text = wording.clock(time_s)
    return f"{text}.5" if time_s % 1 else text


def _shorten(name: str) -> str:
    """Cut a long name at its start, since the end tells contacts apart."""
    if len(name) <= _MAX_ROW_NAME_CHARS:
        return name
    return f"…{name[1 - _MAX_ROW_NAME_CHARS :]}"


def _vertical_lines(summary: Summary) -> list[_VerticalLine]:
    lines = []
    for note in summary.notes:
        caption = note.text[:_MAX_CAPTION_CHARS]
        lines.append(
            _VerticalLine(note.time_s, theme.AMBER, Qt.PenStyle.DashLine, caption, caption_row=1)
        )
    for stage in summary.stages:
        if not stage.marked:
            continue
        start_s, stop_s = summary.span_s(stage)
        if not stage.running:
            lines.append(_VerticalLine(stop_s, "white", Qt.PenStyle.DashLine))
        caption = stage.name[:_MAX_CAPTION_CHARS]
        lines.append(_VerticalLine(start_s, "white", Qt.PenStyle.SolidLine, caption))
    return lines


def _caption_item(line: _VerticalLine) -> pg.TextItem:
    backing = pg.mkBrush(15, 19, 25, 190)
    item = pg.TextItem(line.caption, line.colour, anchor=(0, -line.caption_row), fill=backing)
    item.setPos(line.time_s, 0)
    return item
