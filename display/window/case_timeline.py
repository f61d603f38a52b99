"""The whole case along the bottom: its stages, notes and gaps, and where the traces are in it."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QWidget

from display import wording
from display.window import theme
from display.window.focus import Focus
from display.window.painting import CENTRE, Canvas, faded, write
from display.window.time_axis import (
    LABELS_PIXELS,
    TimeAxis,
    draw_landmark,
    marked_landmarks,
    write_times,
)
from display.window.widgets import ChoiceBox, button, plain_tooltip, row
from processors.summary import Summary

_SPEEDS = (0.5, 1, 2, 5, 10)
_BAND_PIXELS = 22
_MARGIN_PIXELS = 18
_HOVER_PIXELS = 6
_STAGE_COLOUR = "#3b485b"


class TimelineCanvas(Canvas):
    """Pressing or dragging brings that time to the traces, and its stage to the other panels."""

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self._summary: Summary | None = None
        self._drawn: object = None
        self.setFixedHeight(_BAND_PIXELS + LABELS_PIXELS)
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    @property
    def axis(self) -> TimeAxis:
        playback = self._focus.playback
        length_s = max(playback.newest_s, playback.page_s)
        return TimeAxis(0, length_s, _MARGIN_PIXELS, max(self.width() - 2 * _MARGIN_PIXELS, 1))

    def refresh(self, summary: Summary) -> None:
        edges = [round(self.axis.x_of(edge_s)) for edge_s in self._focus.playback.span_s]
        drawn = (edges, self._focus.stage_name)
        if summary is not self._summary or drawn != self._drawn:
            self._summary = summary
            self._drawn = drawn
            self.update()

    def draw(self, painter: QPainter) -> None:
        summary = self._summary
        if summary is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        axis = self.axis
        painter.fillRect(axis.box(0, axis.stop_s, 0, _BAND_PIXELS), QColor(theme.BACKGROUND))
        for stage in summary.stages:
            box = axis.box(*summary.span_s(stage), 0, _BAND_PIXELS).adjusted(0, 0, -1, 0)
            is_chosen = stage is self._focus.stage(summary)
            painter.fillRect(box, QColor(theme.SELECTED if is_chosen else _STAGE_COLOUR))
            origin_s = summary.recordings[stage.recording - 1].origin_s
            for gap in stage.gaps:
                start_s = origin_s + gap.start_s
                hole = axis.box(start_s, start_s + gap.duration_s, 0, _BAND_PIXELS)
                painter.fillRect(hole, QColor(theme.BACKGROUND))
                painter.fillRect(hole, QBrush(QColor(theme.MUTED), Qt.BrushStyle.BDiagPattern))
            write(painter, box, stage.name, CENTRE)
        for landmark in marked_landmarks(summary):
            box = axis.box(landmark.start_s, landmark.stop_s, 0, _BAND_PIXELS)
            draw_landmark(painter, box, landmark)
            painter.fillRect(QRectF(box.left() - 2, 0, box.width() + 4, 5), QColor(landmark.colour))
        write_times(painter, axis, _BAND_PIXELS)
        page = axis.box(*self._focus.playback.span_s, 1, _BAND_PIXELS - 2)
        painter.setPen(QPen(QColor(theme.ACCENT), 2))
        painter.setBrush(faded(theme.ACCENT, 0.2))
        painter.drawRect(page)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        time_s = self.axis.time_at(event.position().x())
        self._focus.playback.centre_on(time_s)
        if self._summary and (stage := self._summary.stage_at(time_s)):
            self._focus.choose_stage(self._summary, stage)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        if event.buttons():
            self.mousePressEvent(event)
        elif self._summary:
            before_s, after_s = (
                self.axis.time_at(event.position().x() + side * _HOVER_PIXELS) for side in (-1, 1)
            )
            lines = [
                f"{wording.clock(landmark.start_s)}  {landmark.caption}"
                for landmark in marked_landmarks(self._summary)
                if landmark.start_s <= after_s and landmark.stop_s >= before_s
            ]
            self.setToolTip(plain_tooltip("\n".join(lines) or "Drag to go back"))


class CaseTimeline(QWidget):
    """The timeline, between the buttons that pause the picture and bring it back to live."""

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._playback = focus.playback
        self.play = button("Pause", focus.playback.toggle, "Pause or play the picture (Space)")
        self.play.setFixedWidth(64)
        speeds = [(f"{speed:g}\u00d7", speed) for speed in _SPEEDS]
        self.speed = ChoiceBox(speeds, "Replay speed", default=1)
        self.canvas = TimelineCanvas(focus)
        self.live = button("Back to live", focus.return_to_present, "Return to the present (L)")
        layout = row(self.play, self.speed, self.canvas, self.live, wide=self.canvas)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def refresh(self, summary: Summary) -> None:
        playback = self._playback
        playback.speed = self.speed.currentData()
        self.play.setText("Pause" if playback.is_moving else "Play")
        self.live.setVisible(not playback.has_ended)
        self.live.setEnabled(not playback.is_live)
        self.canvas.refresh(summary)
