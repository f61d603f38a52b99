"""A widget that draws itself, and the pieces that such widgets share."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from display.scales import Scale
from display.window import theme

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


class Canvas(QWidget):
    """Qt would only print an error in painting, so `failure` keeps it for the window to show."""

    failure: Exception | None = None

    def draw(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent) -> None:  # noqa: N802 - Qt's name
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(theme.PANEL))
            try:
                self.draw(painter)
                self.failure = None
            except Exception as error:  # noqa: BLE001
                self.failure = error


def write(
    painter: QPainter,
    box: QRectF,
    text: str,
    align: Qt.AlignmentFlag = LEFT,
    colour: str = theme.TEXT,
    size: int = 12,
) -> None:
    """Write one line of plain text, shortened with an ellipsis if it does not fit."""
    font = painter.font()
    font.setPixelSize(size)
    painter.setFont(font)
    painter.setPen(QColor(colour))
    painter.drawText(
        box,
        align,
        painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width())),
    )


def colour_bar(painter: QPainter, box: QRectF, palette: str, scale: Scale, unit: str = "") -> None:
    table = theme.colours(palette)
    ends = f"{scale.low:g}", f"{scale.high:g} {unit}".strip()
    left, right = (7 * len(text) + 8 for text in ends)
    bar = QRectF(box.left() + left, box.center().y() - 5, box.width() - left - right, 10)
    painter.drawImage(bar, QImage(table.tobytes(), 256, 1, QImage.Format.Format_RGB888).copy())
    write(
        painter,
        QRectF(box.left(), box.top(), left - 3, box.height()),
        ends[0],
        RIGHT,
        theme.MUTED,
        11,
    )
    write(
        painter,
        QRectF(bar.right() + 3, box.top(), right, box.height()),
        ends[1],
        LEFT,
        theme.MUTED,
        11,
    )
