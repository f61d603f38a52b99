"""The plot of contacts as sources and sinks."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from display.window import theme
from display.window.painting import CENTRE, Canvas, write, write_small
from processors.summary import SourceSinkPlace, StageSummary

_MAX_NAMED_CONTACTS = 20


class SourceSinkPlane(Canvas):
    """Each contact by the rank of the influence that it receives and that it exerts."""

    def __init__(self) -> None:
        super().__init__()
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
        _draw_contacts(painter, box, self._stage.source_sink)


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


def _draw_contacts(painter: QPainter, box: QRectF, places: dict[str, SourceSinkPlace]) -> None:
    """Draw a dot for each contact. The strongest are named, where that overlaps no other name."""

    def strength(contact: str) -> float:
        return max(places[contact].index, places[contact].source)

    name_boxes: list[QRectF] = []
    for contact in sorted(places, key=strength, reverse=True):
        place = places[contact]
        x = box.left() + place.row_rank * box.width()
        y = box.bottom() - place.column_rank * box.height()
        painter.setPen(QColor(theme.MUTED))
        painter.setBrush(theme.colour_at("viridis", place.index))
        painter.drawEllipse(QPointF(x, y), 5, 5)
        name_box = QRectF(x + 7, y - 7, 38, 14)
        if len(name_boxes) < _MAX_NAMED_CONTACTS and not any(map(name_box.intersects, name_boxes)):
            name_boxes.append(name_box)
            write(painter, name_box, contact, size=10)
