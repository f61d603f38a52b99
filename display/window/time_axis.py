"""Time from left to right, the same for the traces, the heatmap and the whole case."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from display import wording
from display.window import theme
from display.window.painting import CENTRE, LEFT, faded, write, write_small
from processors.summary import Summary

# The room on either side of a plot of contacts against time, for their names and for its scale.
NAMES_PIXELS = 78
SCALE_PIXELS = 58
LABELS_PIXELS = 15  # below it

_TICK_STEPS_S = (0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200)
_MIN_PIXELS_PER_TICK = 64
_CAPTION_PIXELS = 240
_SPAN_OPACITY = 0.24
_SPAN_COLOURS = {"artifact": theme.MUTED, "seizure": theme.ONSET}
_SPAN_TITLES = {"artifact": "Artifact", "seizure": "Seizure"}


@dataclass(frozen=True)
class TimeAxis:
    """A span of the case's time across some pixels."""

    start_s: float
    stop_s: float
    left: float
    width: float

    def x_of(self, time_s: float) -> float:
        return self.left + self.width * (time_s - self.start_s) / (self.stop_s - self.start_s)

    def time_at(self, x: float) -> float:
        return self.start_s + (self.stop_s - self.start_s) * (x - self.left) / self.width

    def box(self, start_s: float, stop_s: float, top: float, height: float) -> QRectF:
        """Return the part of a span that is on the axis, at least one pixel wide."""
        left = self.x_of(max(start_s, self.start_s))
        return QRectF(left, top, max(self.x_of(min(stop_s, self.stop_s)) - left, 1), height)

    def shows(self, start_s: float, stop_s: float) -> bool:
        return start_s <= self.stop_s and stop_s >= self.start_s

    def multiples(self, step_s: float) -> list[float]:
        steps = range(math.ceil(self.start_s / step_s), math.floor(self.stop_s / step_s) + 1)
        return [round(step * step_s, 3) for step in steps]

    @property
    def ticks_s(self) -> list[float]:
        """The round times that there is room to write."""
        shortest_s = _MIN_PIXELS_PER_TICK * (self.stop_s - self.start_s) / self.width
        roomy = (step_s for step_s in _TICK_STEPS_S if step_s >= shortest_s)
        return self.multiples(next(roomy, _TICK_STEPS_S[-1]))


@dataclass(frozen=True)
class Landmark:
    """A stage's start or stop, a note, a dose, or a span that someone has marked.

    `contacts` is empty if it holds for all of them.
    """

    start_s: float
    stop_s: float
    caption: str
    colour: str = theme.TEXT
    is_dashed: bool = False
    contacts: tuple[str, ...] = ()


def stage_landmarks(summary: Summary) -> list[Landmark]:
    landmarks = []
    for stage in summary.stages:
        start_s, stop_s = summary.span_s(stage)
        if stage.marked:
            landmarks.append(Landmark(start_s, start_s, f"Start of {stage.name}"))
        if stage.marked and not stage.running:
            landmarks.append(Landmark(stop_s, stop_s, f"End of {stage.name}"))
    return landmarks


def other_recordings(summary: Summary, shown: int) -> list[Landmark]:
    """Return the recordings whose signal is not on a page, so that it is not taken for lost."""
    return [
        Landmark(one.origin_s, one.origin_s + one.duration_s, "Another recording", theme.MUTED)
        for index, one in enumerate(summary.recordings)
        if index != shown
    ]


def marked_landmarks(summary: Summary) -> list[Landmark]:
    """Return the notes, doses, artifacts and seizures."""
    said = [(note.time_s, note.text) for note in summary.notes]
    said += [(given.time_s, f"{given.agent} {given.dose}") for given in summary.anaesthesia]
    landmarks = [Landmark(time_s, time_s, text, theme.MUTED, True) for time_s, text in said]
    return landmarks + [
        Landmark(
            span.start_s,
            span.stop_s,
            _SPAN_TITLES[span.action],
            _SPAN_COLOURS[span.action],
            contacts=tuple(span.contacts),
        )
        for span in summary.marked_spans
    ]


def draw_landmark(painter: QPainter, box: QRectF, landmark: Landmark) -> None:
    """Draw a line at its start, and shade the rest of its box."""
    painter.fillRect(box, faded(landmark.colour, _SPAN_OPACITY))
    style = Qt.PenStyle.DashLine if landmark.is_dashed else Qt.PenStyle.SolidLine
    painter.setPen(QPen(QColor(landmark.colour), 1, style))
    painter.drawLine(box.topLeft(), box.bottomLeft())


def write_captions(
    painter: QPainter, axis: TimeAxis, landmarks: list[Landmark], top: float
) -> None:
    """Write each caption from its time on, as far as the next one leaves room."""
    right = axis.left + axis.width
    captions_by_x: dict[int, list[Landmark]] = {}
    for landmark in landmarks:
        x = round(axis.x_of(max(landmark.start_s, axis.start_s)))
        captions_by_x.setdefault(x, []).append(landmark)
    for x, together in sorted(captions_by_x.items(), reverse=True):
        box = QRectF(x + 3, top, min(right - x - 6, _CAPTION_PIXELS * len(together)), LABELS_PIXELS)
        text = "; ".join(landmark.caption for landmark in together)
        write(painter, box, text, LEFT, together[0].colour, size=11)
        right = x


def write_times(painter: QPainter, axis: TimeAxis, top: float) -> None:
    painter.setPen(QColor(theme.MUTED))
    for tick_s in axis.ticks_s:
        x = axis.x_of(tick_s)
        painter.drawLine(QPointF(x, top), QPointF(x, top + 2))
        text = wording.fine_clock(tick_s)[:-1] if tick_s % 1 else wording.clock(tick_s)
        write_small(painter, QRectF(x - 32, top + 1, 64, LABELS_PIXELS - 1), text, CENTRE)
