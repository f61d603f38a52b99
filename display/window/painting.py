"""A widget that draws itself, and the pieces that such widgets share."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from display.scales import Scale
from display.window import theme
from display.window.elided_label import elided

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter

_NOTE_SIZE = 11


class Canvas(QWidget):
    """A widget whose subclasses paint in `draw`.

    Qt would only print an error in painting, so `failure` keeps it for the window to show.
    """

    failure: Exception | None = None

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # it paints its own background

    def draw(self, painter: QPainter) -> None:
        raise NotImplementedError

    def draw_placeholder(self, painter: QPainter, text: str) -> None:
        """Say, in the middle of the widget, why there is nothing to draw."""
        write_wrapped(painter, QRectF(self.rect()), text)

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
    is_bold: bool = False,
) -> None:
    """Write one line of plain text, `size` pixels high. An ellipsis ends it if it does not fit."""
    font = painter.font()
    font.setPixelSize(size)
    font.setBold(is_bold)
    painter.setFont(font)
    painter.setPen(QColor(colour))
    fitted = elided(text, painter.fontMetrics(), int(box.width()))
    painter.drawText(box, align, fitted)


def write_wrapped(painter: QPainter, box: QRectF, text: str) -> None:
    """Write muted text in the middle of a box, on as many lines as it needs."""
    _write_lines(painter, box.adjusted(8, 0, -8, 0), text, CENTRE, size=13)


def write_note(painter: QPainter, box: QRectF, text: str) -> None:
    """Write small, muted text from the top left of a box, on as many lines as it needs."""
    _write_lines(painter, box, text, Qt.AlignmentFlag.AlignLeft, _NOTE_SIZE)


def note_height(font: QFont, width: int, text: str) -> float:
    """Return the height that `write_note` needs for a text, on a widget that has this font."""
    small = QFont(font)
    small.setPixelSize(_NOTE_SIZE)
    box = QRectF(0, 0, width, 0)
    return QFontMetricsF(small).boundingRect(box, Qt.TextFlag.TextWordWrap, text).height()


def _write_lines(
    painter: QPainter, box: QRectF, text: str, align: Qt.AlignmentFlag, size: int
) -> None:
    font = painter.font()
    font.setPixelSize(size)
    font.setBold(False)
    painter.setFont(font)
    painter.setPen(QColor(theme.MUTED))
    painter.drawText(box, align | Qt.TextFlag.TextWordWrap, text)


@cache
def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def write_small(painter: QPainter, box: QRectF, text: str, align: Qt.AlignmentFlag = LEFT) -> None:
    """Write one line in the small, muted letters of captions and legends."""
    write(painter, box, text, align, theme.MUTED, size=11)


def draw_estimate(
    painter: QPainter, point: QPointF, low_x: float, high_x: float, colour: str
) -> None:
    """Draw an estimate as a dot, on a horizontal line that spans its interval."""
    painter.setPen(QPen(QColor(colour), 2))
    painter.setBrush(QColor(colour))
    painter.drawLine(QPointF(low_x, point.y()), QPointF(high_x, point.y()))
    painter.drawEllipse(point, 3, 3)


def draw_colour_bar(painter: QPainter, box: QRectF, palette: str, scale: Scale, unit: str) -> None:
    """Fill the box with a palette, between the values at the two ends of its scale."""
    low_text = f"{scale.low:g}"
    high_text = f"{scale.high:g} {unit}".strip()
    low_width = _label_width(low_text)
    high_width = _label_width(high_text)
    bar_width = box.width() - low_width - high_width
    bar = QRectF(box.left() + low_width, box.center().y() - 5, bar_width, 10)
    rgb = theme.colours(palette).tobytes()
    painter.drawImage(bar, QImage(rgb, theme.PALETTE_SIZE, 1, QImage.Format.Format_RGB888).copy())
    write_small(
        painter, QRectF(box.left(), box.top(), low_width - 3, box.height()), low_text, RIGHT
    )
    write_small(painter, QRectF(bar.right() + 3, box.top(), high_width, box.height()), high_text)


def _label_width(text: str) -> int:
    return 7 * len(text) + 8
