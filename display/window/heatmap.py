"""Any marker over time, on a fixed colour scale."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter
from PySide6.QtWidgets import QFrame, QGraphicsRectItem, QVBoxLayout

from display.pictures import Heat
from display.scales import Scale
from display.window import theme
from display.window.contact_plot import TimePlot
from display.window.interfaces import CaseAccess
from display.window.painting import LEFT, Canvas, colour_bar, write
from processors.summary import Summary

SCROLLING_S = 60.0
_COLUMNS = 600
_HATCH = QBrush(QColor(theme.MUTED), Qt.BrushStyle.BDiagPattern)


class _Legend(Canvas):
    palette_name, scale, unit = "turbo", Scale(0.0, 1.0), ""

    def draw(self, painter: QPainter) -> None:
        height, keys = self.height(), self.width() - 165
        colour_bar(
            painter, QRectF(0, 0, keys - 6, height), self.palette_name, self.scale, self.unit
        )
        for left, brush, text in (
            (keys, QBrush(QColor(theme.EXCLUDED)), "excluded"),
            (keys + 85, _HATCH, "no data"),
        ):
            painter.fillRect(QRectF(left, height / 2 - 7, 18, 14), brush)
            write(painter, QRectF(left + 22, 0, 60, height), text, LEFT, theme.MUTED, 11)


class HeatmapPanel(QFrame):
    """Excluded cells are pale grey and missing ones hatched, so that neither looks like a low value."""

    def __init__(self, desk: CaseAccess, on_seek: Callable[[float], None]) -> None:
        super().__init__()
        self.setObjectName("card")
        self._desk, self._on_seek = desk, on_seek
        self._axes = TimePlot(label_marks=True)
        self.plot = self._axes.plot
        self.view = theme.choice([], "The marker on the heatmap and the electrode map (N)")
        self.whole = theme.button(
            "Whole case", lambda: None, "Show everything, or the last minute (W)"
        )
        self.whole.setCheckable(True)
        self.palette_choice = theme.choice(theme.PALETTES.items(), "Colours")
        self._legend = _Legend()
        self._legend.setMinimumWidth(300)
        header = theme.row(self.view, self._legend, self.whole, self.palette_choice)
        header.setStretch(1, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 6, 2)
        layout.setSpacing(2)
        layout.addLayout(header)
        layout.addWidget(self.plot)
        self._backdrop = QGraphicsRectItem()
        self._backdrop.setBrush(_HATCH)
        self._backdrop.setPen(Qt.PenStyle.NoPen)
        self.image = pg.ImageItem(axisOrder="col-major")
        self._cursor = pg.InfiniteLine(pen=pg.mkPen(theme.ACCENT, width=2))
        for item in (self._backdrop, self.image, self._cursor):
            self.plot.addItem(item, ignoreBounds=True)
        self.plot.scene().sigMouseClicked.connect(self._click)
        self._drawn: tuple[Heat | None, object] = None, None
        self._span_s = 0.0, 0.0

    def refresh(self, summary: Summary, time_s: float, newest_s: float) -> None:
        theme.offer(self.view, [(view.title, view.name) for view in summary.views])
        view = summary.views[self.view.currentIndex()]
        span_s = max(time_s - SCROLLING_S, 0.0), max(time_s, SCROLLING_S)
        heat = self._desk.heat(view, None if self.whole.isChecked() else span_s, _COLUMNS)
        span_s = (0.0, max(newest_s, 1.0)) if self.whole.isChecked() else span_s
        # Under a pixel's movement, repainting would change nothing.
        if (
            max(abs(a - b) for a, b in zip(span_s, self._span_s, strict=True))
            > (span_s[1] - span_s[0]) / 600
        ):
            self._span_s = span_s
            self._axes.show_span(*span_s)
        self._axes.mark_stages(summary)
        self._cursor.setVisible(self.whole.isChecked() and time_s < newest_s - 1)
        if self._cursor.isVisible():
            self._cursor.setValue(time_s)
        palette = self.palette_choice.currentData()
        if heat is not self._drawn[0] or (palette, self._axes.pixels) != self._drawn[1]:
            self._drawn = heat, (palette, self._axes.pixels)
            scale = Scale.of(
                view,
                []
                if heat is None or view.scale
                else [float(np.nan_to_num(heat.values).max(initial=0))],
            )
            self._draw(heat, palette, scale, view.unit)
        if heat:
            self._axes.name_rows(heat.contacts)

    def _draw(self, heat: Heat | None, palette: str, scale: Scale, unit: str) -> None:
        self.image.setVisible(bool(heat and heat.contacts))
        self._backdrop.setVisible(self.image.isVisible())
        if heat and heat.contacts:
            # With more contacts than pixels, each pixel shows its highest, or a focus could vanish.
            groups = np.unique(
                np.linspace(0, len(heat.contacts), self._axes.pixels[1], False).astype(int)
            )
            values = np.fmax.reduceat(heat.values, groups, axis=1)
            known = np.isfinite(values)
            excluded = np.logical_or.reduceat(heat.excluded, groups, axis=1) & ~known
            pixels = np.empty((*known.shape, 4), dtype=np.uint8)
            pixels[..., :3] = theme.colours(palette)[
                (255 * np.nan_to_num(scale.place(values))).astype(np.uint8)
            ]
            pixels[excluded, :3] = list(bytes.fromhex(theme.EXCLUDED[1:]))
            pixels[..., 3] = 255 * (known | excluded)
            self.image.setImage(pixels, levels=None, autoLevels=False)
            self.image.setRect(
                QRectF(heat.start_s, 0, heat.stop_s - heat.start_s, len(heat.contacts))
            )
            # Time after the newest value is not missing: it has yet to come.
            filled = np.flatnonzero(pixels[..., 3].any(axis=1))
            self._backdrop.setRect(
                heat.start_s,
                0,
                heat.bin_s * (filled[-1] + 1 if len(filled) else 0),
                len(heat.contacts),
            )
        if (palette, scale, unit) != (
            self._legend.palette_name,
            self._legend.scale,
            self._legend.unit,
        ):
            self._legend.palette_name, self._legend.scale, self._legend.unit = palette, scale, unit
            self._legend.update()

    def _click(self, click: MouseClickEvent) -> None:
        self._on_seek(self._axes.clicked_at(click)[0])
