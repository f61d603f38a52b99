"""A label for text of any length."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent

from display.window.widgets import PlainLabel, plain_tooltip

_MAX_CHOICE_CHARS = 24


class ElidedLabel(PlainLabel):
    """Ends in an ellipsis where there is no room, and has the whole text as its tooltip."""

    clicked = Signal()

    def show_text(self, text: str) -> None:
        if text != self.text():
            self.setText(text)
            self.setToolTip(plain_tooltip(text))

    def minimumSizeHint(self) -> QSize:  # noqa: N802 - Qt's name
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:  # noqa: N802 - Qt's name
        box = self.contentsRect()
        text = self.text()
        if self.fontMetrics().horizontalAdvance(text) > box.width():
            text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            painter.drawText(box, self.alignment(), text)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        self.clicked.emit()


def brief(name: str) -> str:
    """Return a name that is short enough for a button, a drop-down box or a sentence."""
    return name if len(name) <= _MAX_CHOICE_CHARS else f"{name[: _MAX_CHOICE_CHARS - 1]}…"
