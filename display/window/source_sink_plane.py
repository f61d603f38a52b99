"""The plot of contacts as sources and sinks."""

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from display.window import theme
from display.window.focus import Focus
from display.window.painting import CENTRE, Canvas, write, write_small
from processors.summary import SourceSinkPlace, StageSummary

_MAX_NAMED_CONTACTS = 20
_CLICK_REACH_PIXELS = 10


class SourceSinkPlane(Canvas):
    """Each contact by the rank of the influence that it receives and that it exerts."""

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self._dots: dict[str, QPointF] = {}
        self._stage: StageSummary | None = None

    def show_stage(self, stage: StageSummary | None) -> None:
        self._stage = stage
        self.update()

    def draw(self, painter: QPainter) -> None:
        if self._stage is None or not self._stage.source_sink:
            self.draw_placeholder(painter, "No source-sink model yet.")
            return
        box = QRectF(self.rect()).adjusted(34, 26, -44, -30)
        _draw_axes(painter, box, self._stage.name)
        self._dots = _draw_contacts(painter, box, self._stage.source_sink)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        distances = {
            name: QLineF(dot, event.position()).length() for name, dot in self._dots.items()
        }
        nearest = min(distances, key=lambda name: distances[name], default=None)
        if nearest and distances[nearest] <= _CLICK_REACH_PIXELS:
            self._focus.choose_contact(nearest)


def _draw_axes(painter: QPainter, box: QRectF, stage_name: str) -> None:
    painter.setPen(QColor(theme.LINE))
    painter.drawRect(box)
    title = f"Sources (top left) and sinks (bottom right) in {stage_name}"
    write(painter, QRectF(box.left(), 3, box.width(), 20), title)
    x_label = "Influence received, by rank. Colour is the source-sink index."
    write_small(painter, QRectF(box.left(), box.bottom() + 6, box.width(), 20), x_label, CENTRE)
    painter.save()
    painter.rotate(-90)
    y_label = "Influence exerted, by rank"
    write_small(painter, QRectF(-box.bottom(), 6, box.height(), 20), y_label, CENTRE)
    painter.restore()


def _draw_contacts(
    painter: QPainter, box: QRectF, places: dict[str, SourceSinkPlace]
) -> dict[str, QPointF]:
    """Draw and return a dot for each contact. The strongest are named, where there is room."""

    def strength(contact: str) -> float:
        return max(places[contact].index, places[contact].source)

    dots = {}
    name_boxes: list[QRectF] = []
    for contact in sorted(places, key=strength, reverse=True):
        place = places[contact]
        x = box.left() + place.row_rank * box.width()
        y = box.bottom() - place.column_rank * box.height()
        painter.setPen(QColor(theme.MUTED))
        painter.setBrush(theme.colour_at("viridis", place.index))
        dots[contact] = QPointF(x, y)
        painter.drawEllipse(dots[contact], 5, 5)
        name_box = QRectF(x + 7, y - 7, 38, 14)
        if len(name_boxes) < _MAX_NAMED_CONTACTS and not any(map(name_box.intersects, name_boxes)):
            name_boxes.append(name_box)
            write(painter, name_box, contact, size=10)
    return dots
