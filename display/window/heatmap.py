"""The heatmap: any view of a marker, by contact and over time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter
from PySide6.QtWidgets import QFrame, QGraphicsRectItem, QVBoxLayout

from display.pictures import Heat
from display.scales import Scale
from display.window import theme
from display.window.interfaces import CaseAccess, Span
from display.window.painting import Canvas, draw_colour_bar, write_small
from display.window.time_plot import TimePlot
from display.window.widgets import ChoiceBox, button, row
from processors.summary import Summary
from processors.views import View

_SCROLLING_SPAN_S = 60.0
_MIN_WHOLE_CASE_SPAN_S = 1.0  # an axis cannot have no length
_TIME_BINS = 600
_MIN_CURSOR_AGE_S = 1.0  # any closer to the present, and the cursor is hidden
_HATCH = QBrush(QColor(theme.MUTED), Qt.BrushStyle.BDiagPattern)
_EXCLUDED_RGB = list(bytes.fromhex(theme.EXCLUDED.removeprefix("#")))
_ALPHA = 3  # the index of opacity in a pixel
_OPAQUE = 255


@dataclass(frozen=True)
class _ColourBar:
    palette: str
    scale: Scale
    unit: str


@dataclass(frozen=True)
class _DrawingKey:
    """The same heatmap is drawn again when any of this changes."""

    palette: str
    width_pixels: int
    height_pixels: int


class _Legend(Canvas):
    """The colour bar, and what excluded and missing cells look like."""

    def __init__(self) -> None:
        super().__init__()
        self._bar = _ColourBar("turbo", Scale(0.0, 1.0), "")
        self.setMinimumWidth(300)

    def show_bar(self, bar: _ColourBar) -> None:
        if bar != self._bar:
            self._bar = bar
            self.update()

    def draw(self, painter: QPainter) -> None:
        swatches_left = self.width() - 165
        box = QRectF(0, 0, swatches_left - 6, self.height())
        draw_colour_bar(painter, box, self._bar.palette, self._bar.scale, self._bar.unit)
        self._draw_swatch(painter, swatches_left, QBrush(QColor(theme.EXCLUDED)), "excluded")
        self._draw_swatch(painter, swatches_left + 85, _HATCH, "no data")

    def _draw_swatch(self, painter: QPainter, left: int, brush: QBrush, text: str) -> None:
        painter.fillRect(QRectF(left, self.height() / 2 - 7, 18, 14), brush)
        write_small(painter, QRectF(left + 22, 0, 60, self.height()), text)


class HeatmapPanel(QFrame):
    """Excluded cells are pale grey and missing ones hatched, so that neither looks like a low value."""

    def __init__(self, access: CaseAccess, on_seek: Callable[[float], None]) -> None:
        """`on_seek` is called with the time of a click, in seconds."""
        super().__init__()
        self.setObjectName("card")
        self._access = access
        self._on_seek = on_seek
        self._shown_span_s: Span = (0.0, 0.0)
        self._drawn_heat: Heat | None = None
        self._drawn_key: _DrawingKey | None = None

        self.view = ChoiceBox([], "The marker on the heatmap and the electrode map (N)")
        self._legend = _Legend()
        self.whole_case = button("Whole case", hint="Show everything, or the last minute (W)")
        self.whole_case.setCheckable(True)
        self.palette_choice = ChoiceBox(theme.PALETTES.items(), "Colours")

        self._axes = TimePlot(has_captions=True)
        self.plot = self._axes.plot
        self.plot.scene().sigMouseClicked.connect(self._on_click)
        self._hatching = QGraphicsRectItem()
        self._hatching.setBrush(_HATCH)
        self._hatching.setPen(Qt.PenStyle.NoPen)
        self.image = pg.ImageItem(axisOrder="col-major")
        self._cursor = pg.InfiniteLine(pen=pg.mkPen(theme.ACCENT, width=2))
        for item in (self._hatching, self.image, self._cursor):
            self.plot.addItem(item, ignoreBounds=True)

        header = row(
            self.view, self._legend, self.whole_case, self.palette_choice, wide=self._legend
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 6, 2)
        layout.setSpacing(2)
        layout.addLayout(header)
        layout.addWidget(self.plot)

    @property
    def palette_name(self) -> str:
        return str(self.palette_choice.currentData())

    def chosen_view(self, summary: Summary) -> View:
        """Return the view that is selected, given the summary of the last `refresh`."""
        return summary.views[self.view.currentIndex()]

    def refresh(self, summary: Summary, time_s: float, newest_s: float) -> None:
        """Show the minute up to `time_s`, or the whole case up to `newest_s` with a cursor."""
        self.view.set_options([(view.title, view.name) for view in summary.views])
        view = self.chosen_view(summary)
        is_whole_case = self.whole_case.isChecked()
        if is_whole_case:
            span_s = (0.0, max(newest_s, _MIN_WHOLE_CASE_SPAN_S))
            heat = self._access.heat(view, None, _TIME_BINS)
        else:
            span_s = (max(time_s - _SCROLLING_SPAN_S, 0.0), max(time_s, _SCROLLING_SPAN_S))
            heat = self._access.heat(view, span_s, _TIME_BINS)
        self._scroll_to(span_s)
        self._axes.show_stages_and_notes(summary)
        self._cursor.setVisible(is_whole_case and time_s < newest_s - _MIN_CURSOR_AGE_S)
        if self._cursor.isVisible():
            self._cursor.setValue(time_s)
        key = _DrawingKey(self.palette_name, self._axes.width_pixels, self._axes.height_pixels)
        if heat is not self._drawn_heat or key != self._drawn_key:
            self._drawn_heat = heat
            self._drawn_key = key
            self._draw(heat, view)
        if heat:
            self._axes.name_rows(heat.contacts)

    def _scroll_to(self, span_s: Span) -> None:
        start_s, stop_s = span_s
        shown_start_s, shown_stop_s = self._shown_span_s
        moved_s = max(abs(start_s - shown_start_s), abs(stop_s - shown_stop_s))
        # A bin is about a pixel wide, so repainting for less would change nothing.
        if moved_s > (stop_s - start_s) / _TIME_BINS:
            self._shown_span_s = span_s
            self._axes.show_span(start_s, stop_s)

    def _draw(self, heat: Heat | None, view: View) -> None:
        scale = Scale.of(view)
        if heat and view.scale is None:
            scale = Scale.of(view, [heat.highest])
        self._legend.show_bar(_ColourBar(self.palette_name, scale, view.unit))
        has_cells = bool(heat and heat.contacts)
        self.image.setVisible(has_cells)
        self._hatching.setVisible(has_cells)
        if heat is None or not has_cells:
            return
        pixels = _pixels(heat, scale, self.palette_name, self._axes.height_pixels)
        self.image.setImage(pixels, levels=None, autoLevels=False)
        self.image.setRect(QRectF(heat.start_s, 0, heat.stop_s - heat.start_s, len(heat.contacts)))
        # Time after the newest value is not missing: it has yet to come.
        painted_bins = np.flatnonzero(pixels[..., _ALPHA].any(axis=1))
        past_bins = painted_bins[-1] + 1 if len(painted_bins) else 0
        self._hatching.setRect(heat.start_s, 0, heat.bin_s * past_bins, len(heat.contacts))

    def _on_click(self, click: MouseClickEvent) -> None:
        time_s, _ = self._axes.clicked_at(click)
        self._on_seek(time_s)


def _pixels(heat: Heat, scale: Scale, palette: str, max_rows: int) -> NDArray[np.uint8]:
    """Return (time bins, rows, RGBA), transparent where a value is missing."""
    # With more contacts than rows, each row shows the highest of its own, or a focus could vanish.
    first_contacts = np.linspace(0, len(heat.contacts), max_rows, endpoint=False).astype(int)
    first_contacts = np.unique(first_contacts)
    values = np.fmax.reduceat(heat.values, first_contacts, axis=1)
    is_known = np.isfinite(values)
    is_excluded = np.logical_or.reduceat(heat.excluded, first_contacts, axis=1) & ~is_known
    shades = ((theme.PALETTE_SIZE - 1) * np.nan_to_num(scale.place(values))).astype(np.uint8)
    pixels = np.empty((*values.shape, 4), dtype=np.uint8)
    pixels[..., :_ALPHA] = theme.colours(palette)[shades]
    pixels[is_excluded, :_ALPHA] = _EXCLUDED_RGB
    pixels[..., _ALPHA] = np.where(is_known | is_excluded, _OPAQUE, 0)
    return pixels
