"""A label for text of any length."""

from collections.abc import Iterable

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QFontMetrics, QMouseEvent, QPainter, QPaintEvent

from display.window.widgets import PlainLabel, plain_tooltip

_MAX_CHOICE_CHARS = 24
_BETWEEN_FACTS = "  ·  "


class ElidedLabel(PlainLabel):
    """Ends in an ellipsis where there is no room, and has the whole text as its tooltip."""

    clicked = Signal()

    def show_text(self, text: str) -> None:
        if text != self.text():
            self.setText(text)
            self.setToolTip(plain_tooltip(text))

    def shown_text(self) -> str:
        """Return as much of the text as there is room for."""
        if self._has_room_for(self.text()):
            return self.text()
        return elided(self.text(), self.fontMetrics(), self.contentsRect().width())

    def _has_room_for(self, text: str) -> bool:
        return self.fontMetrics().horizontalAdvance(text) <= self.contentsRect().width()

    def minimumSizeHint(self) -> QSize:  # noqa: N802 - Qt's name
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:  # noqa: N802 - Qt's name
        box = self.contentsRect()
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            painter.drawText(box, self.alignment(), self.shown_text())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        self.clicked.emit()


class FactsLabel(ElidedLabel):
    """Leaves out its last facts where there is no room, since half a number would mislead."""

    def show_facts(self, facts: Iterable[str]) -> None:
        self.show_text(_BETWEEN_FACTS.join(facts))

    def shown_text(self) -> str:
        facts = self.text().split(_BETWEEN_FACTS)
        texts = (_BETWEEN_FACTS.join(facts[:count]) for count in range(len(facts), 0, -1))
        return next(filter(self._has_room_for, texts), None) or super().shown_text()


def elided(text: str, metrics: QFontMetrics, width: int) -> str:
    """Return text that fits. Unless it is the only word, one with digits is whole or left out."""
    fitted = metrics.elidedText(text, Qt.TextElideMode.ElideRight, width)
    kept = fitted.removesuffix("…")
    before, _, last_word = kept.rpartition(" ")
    is_cut = bool(text[len(kept) : len(kept) + 1].strip())
    if fitted != text and before and is_cut and any(map(str.isdigit, last_word)):
        return f"{before} …"
    return fitted


def brief(name: str) -> str:
    """Return a name that is short enough for a button, a drop-down box or a sentence."""
    return name if len(name) <= _MAX_CHOICE_CHARS else f"{name[: _MAX_CHOICE_CHARS - 1]}…"
