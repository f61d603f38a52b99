"""A plot of contacts against time, as the traces and the heatmap both are."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import Qt

from display import wording
from display.window import theme
from processors.summary import Summary

_TICKS_S = (0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200)
_NAME_CHARS = 11


class TimePlot:
    """Rows are contacts, from the top. Stage boundaries and notes are drawn across them."""

    def __init__(self, label_marks: bool) -> None:
        self.plot = theme.still_plot()
        self.plot.getViewBox().invertY(True)
        self.plot.getPlotItem().layout.setContentsMargins(0, 7, 16, 0)
        self._label_marks = label_marks
        self._rows: object = None
        self._ticks: object = None
        self._marks: object = None
        self._lines: list[pg.GraphicsObject] = []

    @property
    def pixels(self) -> tuple[int, int]:
        box = self.plot.getViewBox()
        return max(int(box.width()), 50), max(int(box.height()), 50)

    def show_span(self, start_s: float, stop_s: float) -> None:
        step_s = next(
            (each for each in _TICKS_S if (stop_s - start_s) / each < self.pixels[0] / 70),
            _TICKS_S[-1],
        )
        ticks = [
            at * step_s
            for at in range(math.ceil(start_s / step_s), math.floor(stop_s / step_s) + 1)
        ]
        if ticks != self._ticks:
            self._ticks = ticks
            self.plot.getAxis("bottom").setTicks(
                [[(at, wording.clock(at) + ".5" * (at % 1 > 0)) for at in ticks]]
            )
        self.plot.setXRange(start_s, stop_s, padding=0)

    def name_rows(self, names: Sequence[str]) -> None:
        """Name as many rows as fit."""
        every = int(14 * len(names) / self.pixels[1]) + 1
        if (names, every) != self._rows:
            self._rows = names, every
            short = [
                name if len(name) <= _NAME_CHARS else f"…{name[1 - _NAME_CHARS :]}"
                for name in names
            ]
            axis = self.plot.getAxis("left")
            axis.setStyle(hideOverlappingLabels=False)
            axis.setTicks([[(at + 0.5, name) for at, name in enumerate(short)][::every]])
            axis.setWidth(
                max(64, 12 + max(map(self.plot.fontMetrics().horizontalAdvance, short), default=0))
            )
            self.plot.setYRange(0, max(len(names), 1), padding=0)

    def mark_stages(self, summary: Summary) -> None:
        marks = [(note.time_s, note.text[:30], theme.SECOND) for note in summary.notes]
        for stage in (each for each in summary.stages if each.marked):
            start_s, stop_s = summary.span_s(stage)
            marks += [(stop_s, "", "white")] * (not stage.running) + [
                (start_s, stage.name[:30], "white")
            ]
        if marks == self._marks:
            return
        for item in self._lines:
            self.plot.removeItem(item)
        self._marks, self._lines = marks, []
        for time_s, text, colour in marks:
            style = Qt.PenStyle.SolidLine if text and colour == "white" else Qt.PenStyle.DashLine
            self._lines.append(pg.InfiniteLine(time_s, pen=pg.mkPen(colour, style=style)))
            if text and self._label_marks:
                anchor = (0, 0 if colour == "white" else -1)
                self._lines.append(
                    pg.TextItem(text, colour, anchor=anchor, fill=pg.mkBrush(15, 19, 25, 190))
                )
                self._lines[-1].setPos(time_s, 0)
        for item in self._lines:
            item.setZValue(10)
            self.plot.addItem(item, ignoreBounds=True)

    def clicked_at(self, event: MouseClickEvent) -> tuple[float, float]:
        """Return the time and the row of a click."""
        point = self.plot.getViewBox().mapSceneToView(event.scenePos())
        return point.x(), point.y()
