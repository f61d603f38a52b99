"""What the selected contacts rate, and where that falls among random sets."""

import threading
from collections.abc import Callable
from concurrent.futures import Future

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QProgressBar, QWidget

from configs.text import listing
from display import wording
from display.window import theme
from display.window.dialogs import Dialog
from display.window.interfaces import CaseAccess, Ratings
from display.window.painting import LEFT, RIGHT, Canvas, write

_ROW = 34


class RatingChart(Canvas):
    """A row for each method: the random sets as a grey band, and the proposed set as a mark."""

    def __init__(self) -> None:
        super().__init__()
        self.ratings: Ratings = {}
        self.setMinimumSize(760, _ROW * len(wording.METHODS))

    def draw(self, painter: QPainter) -> None:
        for row, (name, rating) in enumerate(self.ratings.items()):
            top, left, right = _ROW * row, 470, self.width() - 14
            write(painter, QRectF(8, top, 200, _ROW), wording.METHODS[name])
            if rating.score is None:
                write(
                    painter,
                    QRectF(214, top, right - 214, _ROW),
                    f"No rating: {rating.reason}",
                    LEFT,
                    theme.MUTED,
                )
                continue
            write(painter, QRectF(200, top, 50, _ROW), f"{rating.score:.2f}", RIGHT)
            write(
                painter, QRectF(262, top, 200, _ROW), wording.standing(rating), LEFT, theme.ACCENT
            )
            if quantiles := rating.random_quantiles:
                low, high = min(quantiles[0], rating.score), max(quantiles[-1], rating.score)
                *xs, own = (
                    left + (right - left) * (each - low) / (high - low or 1)
                    for each in (*quantiles, rating.score)
                )
                for inner, height in ((0, 2), (1, 8), (5, 16)):
                    painter.fillRect(
                        QRectF(
                            xs[inner],
                            top + (_ROW - height) / 2,
                            xs[-1 - inner] - xs[inner] + 1,
                            height,
                        ),
                        QColor("#59677a"),
                    )
                painter.setPen(QPen(QColor(theme.ACCENT), 3))
                painter.drawLine(QPointF(own, top + 5), QPointF(own, top + _ROW - 5))


class WhatIf(Dialog):
    """Closing it cancels the slow methods. It does not block the main window."""

    def __init__(
        self,
        parent: QWidget,
        desk: CaseAccess,
        contacts: tuple[str, ...],
        caption: str,
        when_done: Callable[[Future[Ratings], Callable[[Ratings], None]], None],
    ) -> None:
        super().__init__(
            parent,
            "What if",
            f"{listing(contacts, 12)}. {caption} "
            "Grey is the random sets' range, middle 90% and middle half.",
        )
        self.setAttribute(
            Qt.WidgetAttribute.WA_DeleteOnClose, False
        )  # an answer may come after closing
        self.chart, self.progress = RatingChart(), QProgressBar()
        self._cancel, self._share = threading.Event(), 0.0
        self._ask_slowly: Callable[[], None] = lambda: when_done(
            desk.rate_slowly(contacts, self._report, self._cancel), self._finish
        )
        self.buttons = {
            "Slow": theme.button(
                "Run the slow methods", self._start, "They take minutes, at low priority", "large"
            ),
            "Cancel": theme.button("Cancel", self._cancel.set, role="large"),
            "Close": theme.button("Close", self.close, role="large"),
        }
        self.page.addWidget(self.chart)
        self.page.addLayout(theme.row(self.progress, None, *self.buttons.values()))
        self.finished.connect(self._cancel.set)
        self._set_running(False)
        when_done(desk.rate(contacts), self._show)
        self.startTimer(200)
        self.show()

    def timerEvent(self, _: object) -> None:  # noqa: N802 - Qt's name
        self.progress.setValue(round(100 * self._share))

    def _report(self, share: float) -> None:
        self._share = share  # from another thread, which must not touch a widget

    def _start(self) -> None:
        self._cancel.clear()
        self._set_running(True)
        self._ask_slowly()

    def _finish(self, ratings: Ratings) -> None:
        self._set_running(False)
        self._show(ratings)

    def _show(self, ratings: Ratings) -> None:
        self.chart.ratings |= ratings
        self.chart.update()

    def _set_running(self, running: bool) -> None:
        self.buttons["Slow"].setEnabled(not running)
        self.buttons["Cancel"].setVisible(running)
        self.progress.setVisible(running)
