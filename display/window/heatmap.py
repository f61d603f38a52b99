"""The heatmap: any view of a marker, by contact and over time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QFrame

from display.pictures import Heat
from display.scales import Scale
from display.state import Status
from display.window import theme
from display.window.focus import Focus
from display.window.interfaces import CaseAccess, Span
from display.window.painting import (
    RIGHT,
    Canvas,
    draw_colour_bar,
    write,
    write_small,
    write_wrapped,
)
from display.window.preferences import preferences, recall_choice, remember_choice
from display.window.time_axis import (
    LABELS_PIXELS,
    NAMES_PIXELS,
    SCALE_PIXELS,
    Landmark,
    TimeAxis,
    draw_landmark,
    stage_landmarks,
    write_times,
)
from display.window.widgets import ChoiceBox, column, row
from processors.summary import Summary
from processors.views import View

_SAME_PAGE = "With the traces"
_MINUTE = "A minute"
_WHOLE_CASE = "Whole case"
_MINUTE_S = 60.0
_TIME_BINS = 600
_PIXELS_PER_NAME = 12
# A marker that runs from 0 to 1 often stays near 0, where its whole scale would show nothing.
_UNIT_SCALE = (0.0, 1.0)
_TOP_TO_HIGHEST_MEAN = 2
_TOP_STEP = 0.25
_HATCH = QBrush(QColor(theme.EXCLUDED), Qt.BrushStyle.BDiagPattern)
_EXCLUDED_RGB = list(bytes.fromhex(theme.EXCLUDED.removeprefix("#")))
_ALPHA = 3  # the index of opacity in a pixel
_OPAQUE = 255


@dataclass(frozen=True)
class _Colouring:
    palette: str
    scale: Scale
    unit: str


@dataclass(frozen=True)
class _Scene:
    """`page_s` is where the traces are, unless the heatmap has the same span.

    `why_empty` says why the view has no values, if it has none and that is known.
    """

    heat: Heat
    colouring: _Colouring
    span_s: Span
    page_s: Span | None
    landmarks: list[Landmark]
    contact: str | None
    why_empty: str = ""


class _Legend(Canvas):
    """The colour bar, and what excluded and missing cells look like."""

    def __init__(self) -> None:
        super().__init__()
        self._colouring: _Colouring | None = None

    def show_colouring(self, colouring: _Colouring) -> None:
        if colouring != self._colouring:
            self._colouring = colouring
            self.update()

    def draw(self, painter: QPainter) -> None:
        swatches_left = self.width() - 150
        if colouring := self._colouring:
            box = QRectF(0, 0, swatches_left - 6, self.height())
            draw_colour_bar(painter, box, colouring.palette, colouring.scale, colouring.unit)
        self._draw_swatch(painter, swatches_left, QBrush(QColor(theme.EXCLUDED)), "left out")
        self._draw_swatch(painter, swatches_left + 75, _HATCH, "no data")

    def _draw_swatch(self, painter: QPainter, left: int, brush: QBrush, text: str) -> None:
        painter.fillRect(QRectF(left, self.height() / 2 - 6, 16, 12), brush)
        write_small(painter, QRectF(left + 20, 0, 55, self.height()), text)


class HeatCanvas(Canvas):
    """Left-out cells are dull grey and missing ones hatched, so that neither looks like a value.

    Attributes:
        pixels: The cells as they were last drawn, as (rows, time bins, RGBA).
    """

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self.scene: _Scene | None = None
        self.pixels = np.zeros((0, 0, 4), np.uint8)
        self._coloured: object = None

    def show_scene(self, scene: _Scene | None) -> None:
        if scene != self.scene:
            self.scene = scene
            self.update()

    def draw(self, painter: QPainter) -> None:
        scene = self.scene
        if scene is None or not scene.heat.contacts:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        plot = self._plot(scene)
        axis = TimeAxis(*scene.span_s, plot.left(), plot.width())
        self._write_names(painter, plot, scene)
        if scene.page_s:
            write_times(painter, axis, plot.bottom())
        painter.setClipRect(plot)
        if scene.why_empty:
            write_wrapped(painter, plot, scene.why_empty)
        else:
            self._draw_cells(painter, plot, axis, scene)
        for landmark in scene.landmarks:
            if axis.shows(landmark.start_s, landmark.stop_s):
                box = axis.box(landmark.start_s, landmark.stop_s, 0, plot.height())
                draw_landmark(painter, box, landmark)
        if scene.page_s and axis.shows(*scene.page_s):
            painter.setPen(QPen(QColor(theme.ACCENT), 2))
            painter.drawRect(axis.box(*scene.page_s, 1, plot.height() - 2))

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        scene = self.scene
        if scene is None or not scene.heat.contacts:
            return
        plot = self._plot(scene)
        point = event.position()
        if point.y() < plot.height():
            contacts = scene.heat.contacts
            self._focus.choose_contact(contacts[int(len(contacts) * point.y() / plot.height())])
        if scene.page_s and point.x() >= plot.left():
            axis = TimeAxis(*scene.span_s, plot.left(), plot.width())
            self._focus.playback.centre_on(axis.time_at(point.x()))

    def _plot(self, scene: _Scene) -> QRectF:
        width = max(self.width() - NAMES_PIXELS - SCALE_PIXELS, 1)
        height = self.height() - (LABELS_PIXELS if scene.page_s else 0)
        return QRectF(NAMES_PIXELS, 0, width, max(height, 1))

    def _draw_cells(self, painter: QPainter, plot: QRectF, axis: TimeAxis, scene: _Scene) -> None:
        heat = scene.heat
        coloured = (heat, scene.colouring, plot.height())
        if coloured != self._coloured:
            self._coloured = coloured
            self.pixels = _pixels(heat, scene.colouring, int(plot.height()))
        # Time after the newest value is not missing: it has yet to come.
        painted_bins = np.flatnonzero(self.pixels[..., _ALPHA].any(axis=0))
        past_s = heat.bin_s * (painted_bins[-1] + 1 if len(painted_bins) else 0)
        painter.fillRect(axis.box(heat.start_s, heat.start_s + past_s, 0, plot.height()), _HATCH)
        height, width, _ = self.pixels.shape
        left = axis.x_of(heat.start_s)
        image = QImage(self.pixels.data, width, height, QImage.Format.Format_RGBA8888)
        painter.drawImage(QRectF(left, 0, axis.x_of(heat.stop_s) - left, plot.height()), image)

    def _write_names(self, painter: QPainter, plot: QRectF, scene: _Scene) -> None:
        contacts = scene.heat.contacts
        pitch = plot.height() / len(contacts)
        step = int(_PIXELS_PER_NAME / pitch) + 1
        for index in range(step // 2, len(contacts) - step // 2, step):
            box = QRectF(0, pitch * (index + 0.5) - 6, NAMES_PIXELS - 4, 12)
            write(painter, box, contacts[index], RIGHT, theme.MUTED, size=10)
        if scene.contact in contacts:
            middle = pitch * (contacts.index(scene.contact) + 0.5)
            box = QRectF(plot.right() + 1, middle - 6, SCALE_PIXELS, 12)
            write(painter, box, f"◀ {scene.contact}", colour=theme.ACCENT, size=10)


class HeatmapPanel(QFrame):
    """It lies under the traces on their time axis, unless a longer one is chosen."""

    def __init__(self, access: CaseAccess, focus: Focus) -> None:
        super().__init__()
        self.setObjectName("card")
        self._access = access
        self._focus = focus
        self.view = ChoiceBox([], "The marker on the heatmap (V)")
        spans = [(name, name) for name in (_SAME_PAGE, _MINUTE, _WHOLE_CASE)]
        self.span = ChoiceBox(spans, "How much time it shows (W)")
        self.palette_choice = ChoiceBox(theme.PALETTES.items(), "Colours")
        remember_choice("heatmap/span", self.span)
        remember_choice("heatmap/palette", self.palette_choice)
        self.view.activated.connect(self._remember_view)
        self._legend = _Legend()
        self.canvas = HeatCanvas(focus)
        header = row(self.view, self.span, self._legend, self.palette_choice, wide=self._legend)
        column(self, header, self.canvas, tall=self.canvas, margin=4)

    @property
    def palette_name(self) -> str:
        return str(self.palette_choice.currentData())

    def next_view(self) -> None:
        self.view.cycle()
        self._remember_view()

    def refresh(self, status: Status) -> None:
        summary = status.summary
        is_first = self.view.count() == 0
        self.view.set_options([(view.title, view.name) for view in summary.views])
        if is_first:
            recall_choice("heatmap/view", self.view)
        view = summary.views[self.view.currentIndex()]
        span_s = self._span_s(status)
        is_whole_case = self.span.currentText() == _WHOLE_CASE
        heat = self._access.heat(view, None if is_whole_case else span_s, _TIME_BINS)
        if heat is None:
            self.canvas.show_scene(None)
            return
        colouring = self._colouring(summary, view, heat)
        self._legend.show_colouring(colouring)
        is_on_page = self.span.currentText() == _SAME_PAGE
        page_s = None if is_on_page else self._focus.playback.span_s
        landmarks = stage_landmarks(summary)
        why_empty = _why_empty(summary, view, heat, span_s)
        self.canvas.show_scene(
            _Scene(heat, colouring, span_s, page_s, landmarks, self._focus.contact, why_empty)
        )

    def _remember_view(self) -> None:
        preferences().setValue("heatmap/view", self.view.currentText())

    def _span_s(self, status: Status) -> Span:
        playback = self._focus.playback
        if self.span.currentText() == _SAME_PAGE:
            return playback.span_s
        if self.span.currentText() == _WHOLE_CASE:
            return 0.0, max(status.time_s, playback.page_s)
        stop_s = max(playback.time_s, _MINUTE_S)
        return stop_s - _MINUTE_S, stop_s

    def _colouring(self, summary: Summary, view: View, heat: Heat) -> _Colouring:
        scale = Scale.of(view, [heat.highest], heat.bin_s)
        means = [
            mean for stage in summary.stages for mean in stage.means.get(view.name, {}).values()
        ]
        if view.scale == _UNIT_SCALE and means:  # in coarse steps, so that it seldom changes
            steps = math.ceil(_TOP_TO_HIGHEST_MEAN * max(means) / _TOP_STEP)
            scale = Scale(0.0, min(max(steps, 1) * _TOP_STEP, 1.0))
        return _Colouring(theme.palette_of(view, self.palette_name), scale, view.unit)


def _why_empty(summary: Summary, view: View, heat: Heat, span_s: Span) -> str:
    stage = summary.last_stage_by(span_s[1])
    reason = stage.why_unavailable(view) if stage else None
    return f"Unavailable: {reason}." if reason and not np.isfinite(heat.values).any() else ""


def _pixels(heat: Heat, colouring: _Colouring, max_rows: int) -> NDArray[np.uint8]:
    """Return (rows, time bins, RGBA), transparent where a value is missing."""
    # With more contacts than rows, each row shows the highest of its own, or a focus could vanish.
    first_contacts = np.linspace(0, len(heat.contacts), max_rows, endpoint=False).astype(int)
    first_contacts = np.unique(first_contacts)
    values = np.fmax.reduceat(heat.values.T, first_contacts)
    is_known = np.isfinite(values)
    is_excluded = np.logical_or.reduceat(heat.excluded.T, first_contacts) & ~is_known
    places = np.nan_to_num(colouring.scale.place(values))
    pixels = np.empty((*values.shape, 4), dtype=np.uint8)
    shades = ((theme.PALETTE_SIZE - 1) * places).astype(np.uint8)
    pixels[..., :_ALPHA] = theme.colours(colouring.palette)[shades]
    pixels[is_excluded, :_ALPHA] = _EXCLUDED_RGB
    pixels[..., _ALPHA] = np.where(is_known | is_excluded, _OPAQUE, 0)
    return pixels
