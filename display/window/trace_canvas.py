"""Paint a page of traces, with everything else beneath the waveforms or beside them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPixmap, QResizeEvent

from display.pictures import DetectedEvent, TracePage
from display.reading import Pen, Trace, trace_of
from display.window import theme
from display.window.interfaces import TraceAccess
from display.window.painting import CENTRE, LEFT, RIGHT, Canvas, faded, write, write_small
from display.window.time_axis import (
    LABELS_PIXELS,
    NAMES_PIXELS,
    SCALE_PIXELS,
    Landmark,
    TimeAxis,
    draw_landmark,
    write_captions,
    write_times,
)
from display.window.trace_cursor import Cursor, readout
from display.window.trace_rows import TraceRows

AUXILIARY_UV_PER_MM = 300.0  # suits an ECG, whatever suits the cortex
_SCALP_UV_PER_MM = 20.0

_MM_PER_INCH = 25.4
# Screens that do not know their size report nonsense, and are taken to have the usual one.
_PLAUSIBLE_DOTS_PER_INCH = (40, 250)
_USUAL_DOTS_PER_INCH = 96
# A wave runs over its neighbours, as on paper. Past this it leaves the picture, and is never flattened.
_REACH_ROWS = 4
_MIN_REACH_PIXELS = 200
_LEFT_OUT_REACH_ROWS = 0.8
_LEFT_OUT_INK = "#66717f"
_AUXILIARY_INK = "#9db4cc"
_PAST_BACKGROUND = "#211f2b"
_SECOND_LINE = "#3a4657"
_FINER_LINE = "#252e3b"
_FINER_LINES_UP_TO_S = 2  # on a page this short there is also a line at each tenth of a second
_SCALE_BAR_MM = 10
_MIN_EVENT_PIXELS = 9
_MAX_EVENT_PIXELS = 44  # its height
_EVENT_OPACITY = 0.3


class ShownEvent(NamedTuple):
    """An event that is on the page, and the row of its trace."""

    event: DetectedEvent
    row: int


@dataclass(frozen=True)
class TraceScene:
    """All that the picture depends on.

    Attributes:
        chosen_row: That of the contact in focus.
        chosen_event: The event that is being reviewed.
        banner: Says that the picture is not live. Empty if it is, or if the case has ended.
    """

    page: TracePage
    rows: TraceRows
    uv_per_mm: float
    events: list[ShownEvent]
    landmarks: list[Landmark]
    chosen_row: int | None
    chosen_event: DetectedEvent | None
    cursor: Cursor | None
    banner: str


class TraceCanvas(Canvas):
    """Names on the left, captions above, times below and the scale on the right.

    Attributes:
        plot: Where the waveforms are.
    """

    def __init__(self, access: TraceAccess) -> None:
        super().__init__()
        self._access = access
        self.scene: TraceScene | None = None
        self._placeholder = ""
        self._image = QImage()
        self._names = QPixmap()
        self._names_key: object = None
        self.plot = QRectF(NAMES_PIXELS, LABELS_PIXELS, 1, 1)
        self.setMinimumHeight(120)

    @property
    def columns(self) -> int:
        """The screen's own pixels across the plot."""
        return round(self.plot.width() * self.devicePixelRatioF())

    @property
    def pixels_per_mm(self) -> float:
        dots_per_inch = self.screen().physicalDotsPerInchY()
        lowest, highest = _PLAUSIBLE_DOTS_PER_INCH
        is_plausible = lowest <= dots_per_inch <= highest
        return (dots_per_inch if is_plausible else _USUAL_DOTS_PER_INCH) / _MM_PER_INCH

    def axis(self, scene: TraceScene) -> TimeAxis:
        request = scene.page.request
        return TimeAxis(request.start_s, request.stop_s, self.plot.left(), self.plot.width())

    def event_box(self, scene: TraceScene, shown: ShownEvent) -> QRectF:
        return _event_box(self.axis(scene), scene.rows, shown)

    def show_scene(self, scene: TraceScene | None, placeholder: str = "") -> None:
        if (scene, placeholder) != (self.scene, self._placeholder):
            self.scene = scene
            self._placeholder = placeholder
            self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802 - Qt's name
        self.plot.setWidth(max(self.width() - NAMES_PIXELS - SCALE_PIXELS, 1))
        self.plot.setHeight(max(self.height() - 2 * LABELS_PIXELS, 1))

    def draw(self, painter: QPainter) -> None:
        scene = self.scene
        if scene is None:
            self.draw_placeholder(painter, self._placeholder)
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.drawImage(self.plot.topLeft(), self._waveforms(scene))
        painter.drawPixmap(0, 0, self._name_column(scene))
        self._draw_scale(painter, scene)
        write_captions(painter, self.axis(scene), scene.landmarks, 0)
        write_times(painter, self.axis(scene), self.plot.bottom())
        if scene.cursor:
            self._write_readout(painter, scene, scene.cursor)
        if scene.banner:
            self._draw_banner(painter, scene.banner)

    def _waveforms(self, scene: TraceScene) -> QImage:
        ratio = self.devicePixelRatioF()
        size = (scene.page.request.columns, round(self.plot.height() * ratio))
        if (self._image.width(), self._image.height()) != size:
            self._image = QImage(*size, QImage.Format.Format_RGB32)
        self._image.setDevicePixelRatio(ratio)
        self._image.fill(QColor(_PAST_BACKGROUND if scene.banner else theme.PANEL))
        with QPainter(self._image) as painter:
            painter.translate(-self.plot.topLeft())
            self._draw_underlay(painter, scene)
        pixels = np.frombuffer(self._image.bits(), np.uint32).reshape(size[::-1])
        pixels_per_mm = ratio * self.pixels_per_mm
        pens = [
            self._pen(scene, row, ratio, pixels_per_mm) for row in range(len(scene.rows.traces))
        ]
        self._access.draw(scene.page, pens, pixels)
        return self._image

    def _pen(self, scene: TraceScene, row: int, ratio: float, pixels_per_mm: float) -> Pen:
        trace = scene.rows.traces[row]
        uv_per_mm = scene.uv_per_mm if trace.is_intracranial else _fixed_uv_per_mm(trace)
        reach = max(_REACH_ROWS * scene.rows.pitch, _MIN_REACH_PIXELS)
        colour = theme.INK if trace.is_intracranial else _AUXILIARY_INK
        if trace.left_out or trace.is_spare:
            reach = _LEFT_OUT_REACH_ROWS * scene.rows.pitch
            colour = _LEFT_OUT_INK
        pixels_per_uv = pixels_per_mm / uv_per_mm
        baseline = ratio * scene.rows.baselines[row]
        return Pen(baseline, pixels_per_uv, ratio * reach, QColor(colour).rgb())

    def _draw_underlay(self, painter: QPainter, scene: TraceScene) -> None:
        plot = self.plot
        axis = self.axis(scene)
        if scene.chosen_row is not None:
            painter.fillRect(self._band(scene, scene.chosen_row), faded(theme.ACCENT, 0.14))
        if axis.stop_s - axis.start_s <= _FINER_LINES_UP_TO_S:
            self._draw_lines(painter, axis, 0.1, _FINER_LINE)
        self._draw_lines(painter, axis, 1, _SECOND_LINE)
        for landmark in scene.landmarks:
            box = axis.box(landmark.start_s, landmark.stop_s, plot.top(), plot.height())
            rows = {trace_of(contact, scene.rows.traces) for contact in landmark.contacts}
            bands = [self._band(scene, row) for row in rows if row is not None]
            for band in bands if landmark.contacts else [plot]:
                draw_landmark(painter, box.intersected(band), landmark)
        for shown in scene.events:
            _draw_event(
                painter, _event_box(axis, scene.rows, shown), shown.event, scene.chosen_event
            )
        if scene.cursor and axis.shows(*scene.cursor.span_s):
            box = axis.box(*scene.cursor.span_s, plot.top(), plot.height())
            painter.fillRect(box, faded(theme.ACCENT, 0.15))
            painter.setPen(QColor(theme.ACCENT))
            painter.drawLine(box.topLeft(), box.bottomLeft())

    def _band(self, scene: TraceScene, row: int) -> QRectF:
        top = self.plot.top() + scene.rows.baselines[row] - scene.rows.pitch / 2
        return QRectF(self.plot.left(), top, self.plot.width(), scene.rows.pitch)

    def _draw_lines(self, painter: QPainter, axis: TimeAxis, step_s: float, colour: str) -> None:
        painter.setPen(QColor(colour))
        for x in map(axis.x_of, axis.multiples(step_s)):
            painter.drawLine(QPointF(x, self.plot.top()), QPointF(x, self.plot.bottom()))

    def _name_column(self, scene: TraceScene) -> QPixmap:
        """Return the names as a picture, since writing them all takes a good part of a frame."""
        ratio = self.devicePixelRatioF()
        key = (scene.rows, scene.chosen_row, self.height(), ratio)
        if key != self._names_key:
            self._names_key = key
            self._names = QPixmap(round(ratio * NAMES_PIXELS), round(ratio * self.height()))
            self._names.setDevicePixelRatio(ratio)
            self._names.fill(QColor(theme.PANEL))
            with QPainter(self._names) as painter:
                self._write_names(painter, scene)
        return self._names

    def _write_names(self, painter: QPainter, scene: TraceScene) -> None:
        rows = scene.rows
        font = painter.font()
        font.setPixelSize(int(min(max(rows.pitch - 1, 10), 14)))
        painter.setFont(font)
        metrics = painter.fontMetrics()
        for row, trace in enumerate(rows.traces):
            colour = _LEFT_OUT_INK if trace.left_out else theme.TEXT
            painter.setPen(QColor(theme.ACCENT if row == scene.chosen_row else colour))
            # It is the end of a long name that tells contacts apart.
            name = metrics.elidedText(trace.name, Qt.TextElideMode.ElideLeft, NAMES_PIXELS - 5)
            middle = self.plot.top() + rows.baselines[row]
            painter.drawText(QRectF(0, middle - 9, NAMES_PIXELS - 4, 18), RIGHT, name)
        for count, arrow, top in ((rows.above, "▲", 0), (rows.below, "▼", self.plot.bottom())):
            if count:
                box = QRectF(0, top, NAMES_PIXELS - 16, LABELS_PIXELS)
                write(painter, box, f"{arrow} {count}", RIGHT, theme.ACCENT, size=11, is_bold=True)

    def _draw_scale(self, painter: QPainter, scene: TraceScene) -> None:
        left = self.plot.right() + 6
        top = self.plot.top() + 32
        height = _SCALE_BAR_MM * self.pixels_per_mm
        width = SCALE_PIXELS - 6
        write_small(painter, QRectF(left - 2, top - 32, width + 4, 14), "negative")
        write_small(painter, QRectF(left - 2, top - 19, width + 4, 14), "is up")
        painter.fillRect(QRectF(left, top, 2, height), QColor(theme.TEXT))
        size = f"{_SCALE_BAR_MM * scene.uv_per_mm:g}"
        write(painter, QRectF(left + 6, top + height / 2 - 14, width - 6, 14), size)
        write(painter, QRectF(left + 6, top + height / 2, width - 6, 14), "µV")
        first_rows: dict[float, int] = {}
        for row, trace in enumerate(scene.rows.traces):
            if not trace.is_intracranial:
                first_rows.setdefault(_fixed_uv_per_mm(trace), row)
        for uv_per_mm, row in first_rows.items():
            middle = self.plot.top() + scene.rows.baselines[row]
            for line, text in enumerate((f"{uv_per_mm:g}", "µV/mm")):
                box = QRectF(left, middle - 11 + 11 * line, width, 11)
                write(painter, box, text, LEFT, _AUXILIARY_INK, size=10)

    def _write_readout(self, painter: QPainter, scene: TraceScene, cursor: Cursor) -> None:
        text = f"{readout(cursor, scene.page)}.   Right-click to mark"
        width = min(7 * len(text), self.plot.width())
        left = self.axis(scene).x_of(cursor.span_s[0])
        left = min(max(left, self.plot.left()), self.plot.right() - width)
        box = QRectF(left, self.plot.bottom(), width, LABELS_PIXELS)
        painter.fillRect(box, QColor(theme.SELECTED))
        write(painter, box, text, CENTRE)

    def _draw_banner(self, painter: QPainter, text: str) -> None:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(QColor(theme.TEXT), 2, Qt.PenStyle.DashLine))
        painter.drawRect(self.plot)
        width = 8 * len(text)
        box = QRectF(self.plot.right() - width, 0, width, LABELS_PIXELS)
        painter.fillRect(box, QColor(theme.TEXT))
        write(painter, box, text, CENTRE, theme.BACKGROUND, is_bold=True)


def _event_box(axis: TimeAxis, rows: TraceRows, shown: ShownEvent) -> QRectF:
    height = min(rows.pitch, _MAX_EVENT_PIXELS)
    left = axis.x_of(shown.event.start_s)
    length = axis.x_of(shown.event.stop_s) - left
    width = max(length, _MIN_EVENT_PIXELS)
    top = LABELS_PIXELS + rows.baselines[shown.row] - height / 2
    return QRectF(left - (width - length) / 2, top, width, height)


def _draw_event(
    painter: QPainter, box: QRectF, event: DetectedEvent, chosen: DetectedEvent | None
) -> None:
    """Shade an event that counts, and only outline one that does not."""
    colour = theme.event_colour(event.kind)
    if event.counts:
        painter.fillRect(box, faded(colour, _EVENT_OPACITY))
        painter.fillRect(box.adjusted(0, box.height() - 2, 0, 0), faded(colour, 1))
    else:
        painter.setPen(QPen(QColor(colour), 1, Qt.PenStyle.DotLine))
        painter.drawRect(box)
    if chosen and event.key == chosen.key:
        painter.setPen(QPen(QColor(theme.ACCENT), 2))
        painter.drawRect(box.adjusted(-7, -7, 7, 7))


def _fixed_uv_per_mm(trace: Trace) -> float:
    """Return the sensitivity of a trace that is not intracranial."""
    return _SCALP_UV_PER_MM if trace.is_scalp else AUXILIARY_UV_PER_MM
