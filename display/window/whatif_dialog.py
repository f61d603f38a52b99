"""The dialog that rates resecting the selected contacts, against random sets of contacts."""

import math
import threading

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, QTimerEvent
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QProgressBar, QWidget

from configs.text import listing
from display import rating_wording, wording
from display.window import theme
from display.window.dialogs import Dialog
from display.window.interfaces import CaseAccess, Ratings
from display.window.painting import LEFT, Canvas, note_height, write, write_note
from display.window.pending_jobs import PendingJobs
from display.window.widgets import STRETCH, PlainLabel, button, row, scrolling
from processors.resection.rating import Rating

_CHART_WIDTH = 860
_ROW_HEIGHT = 54  # or more, for a long note
_ROW_GAP = 4
_REASON_TOP = 5
_LINE_HEIGHT = 24  # of a row's first line. What the rating rests on is under it
_TEXT_LEFT = 214
_BANDS_LEFT = 500
_RIGHT_MARGIN = 14
_NOTE_WIDTH = _CHART_WIDTH - _RIGHT_MARGIN - _TEXT_LEFT
# A band's height in pixels, by how many quantiles it leaves off each end. They come in steps of 5%,
# so these are the whole range, the middle 90% and the middle half.
_BAND_HEIGHTS = {0: 2, 1: 8, 5: 16}
_TITLES = {
    "agreement": "How far those two agree",
    "and": "The lower of those two",
    "or": "The higher of those two",
}
_AROUND_THE_CHART = QSize(44, 170)  # for a scroll bar, the caption, later notes and the buttons
_MAX_NAMED_CONTACTS = 12
_PROGRESS_REFRESH_MS = 200


def _note(rating: Rating) -> tuple[int, str]:
    """Return how far down its row a rating's small text starts, and that text."""
    if rating.score is None:
        return _REASON_TOP, wording.without_commands(f"No rating: {rating.reason}")
    return _LINE_HEIGHT, rating_wording.grounds(rating)


class RatingChart(Canvas):
    """A row for each method: the random sets as a grey band, and the proposed set as a line."""

    def __init__(self) -> None:
        super().__init__()
        self.ratings: Ratings = {}
        self.setMinimumSize(_CHART_WIDTH, _ROW_HEIGHT * len(rating_wording.METHOD_TITLES))

    def add(self, ratings: Ratings) -> None:
        self.ratings |= ratings
        self.setMinimumHeight(sum(map(self._row_height, self.ratings.values())))
        self.update()

    def draw(self, painter: QPainter) -> None:
        top = 0
        for method, rating in self.ratings.items():
            write(
                painter,
                QRectF(8, top, 200, _LINE_HEIGHT),
                _TITLES.get(method, rating_wording.method_title(method)),
            )
            self._draw_rating(painter, top, rating)
            top += self._row_height(rating)

    def _row_height(self, rating: Rating) -> int:
        note_top, note = _note(rating)
        needed = note_top + note_height(self.font(), _NOTE_WIDTH, note) + _ROW_GAP
        return max(math.ceil(needed), _ROW_HEIGHT)

    def _draw_rating(self, painter: QPainter, top: int, rating: Rating) -> None:
        note_top, note = _note(rating)
        height = self._row_height(rating) - note_top
        write_note(painter, QRectF(_TEXT_LEFT, top + note_top, _NOTE_WIDTH, height), note)
        if rating.score is None:
            return
        write(painter, QRectF(_TEXT_LEFT, top, 56, _LINE_HEIGHT), rating_wording.score(rating))
        standing = rating_wording.standing(rating)
        write(painter, QRectF(274, top, 220, _LINE_HEIGHT), standing, LEFT, theme.ACCENT)
        if rating.random_quantiles:
            self._draw_bands(painter, top, rating.score, rating.random_quantiles)

    def _draw_bands(
        self, painter: QPainter, top: int, score: float, quantiles: list[float]
    ) -> None:
        low = min(quantiles[0], score)
        high = max(quantiles[-1], score)
        width = self.width() - _RIGHT_MARGIN - _BANDS_LEFT

        def x_of(value: float) -> float:
            return _BANDS_LEFT + width * (value - low) / (high - low or 1)

        for left_off, height in _BAND_HEIGHTS.items():
            left = x_of(quantiles[left_off])
            right = x_of(quantiles[-1 - left_off])
            band = QRectF(left, top + (_LINE_HEIGHT - height) / 2, right - left + 1, height)
            painter.fillRect(band, QColor("#59677a"))
        score_x = x_of(score)
        painter.setPen(QPen(QColor(theme.ACCENT), 3))
        painter.drawLine(QPointF(score_x, top + 2), QPointF(score_x, top + _LINE_HEIGHT - 2))


class WhatIfDialog(Dialog):
    """Runs the quick methods at once, and the slow ones on request. Closing it cancels those."""

    def __init__(
        self,
        parent: QWidget,
        access: CaseAccess,
        contacts: tuple[str, ...],
        stage: str,
        caption: str,
        jobs: PendingJobs,
    ) -> None:
        text = (
            f"{listing(contacts, _MAX_NAMED_CONTACTS)}. {caption} "
            "Grey is the random sets' range, middle 90% and middle half."
        )
        super().__init__(parent, "What if", text)
        # An answer may come after closing, and needs the widgets to be there.
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, False)
        self._access = access
        self._contacts = contacts
        self._stage = stage
        self._jobs = jobs
        self._cancel = threading.Event()
        self._share_done = 0.0
        self.chart = RatingChart()
        self.progress = QProgressBar()
        slow_hint = "They take minutes, at low priority"
        self.buttons = {
            "Slow": button("Run the slow methods", self._start_slow_methods, slow_hint, "large"),
            "Cancel": button("Cancel", self._cancel.set, role="large"),
            "Close": button("Close", self.close, role="large"),
        }
        self.notes = PlainLabel("", wrap=True)
        self.page.addWidget(scrolling(self.chart), stretch=1)
        self.page.addWidget(self.notes)
        self.page.addLayout(row(self.progress, STRETCH, *self.buttons.values()))
        self.setMinimumSize(self.chart.minimumSize() + _AROUND_THE_CHART)
        self.finished.connect(self._cancel.set)
        self._set_running(False)
        jobs.add(access.rate_resection(contacts, stage), self._add_ratings)
        self.startTimer(_PROGRESS_REFRESH_MS)
        self.show()  # `open` would block the main window's controls

    def timerEvent(self, event: QTimerEvent) -> None:  # noqa: N802 - Qt's name
        self.progress.setValue(round(100 * self._share_done))

    def _note_progress(self, share_done: float) -> None:
        self._share_done = share_done  # from another thread, which must not touch a widget

    def _start_slow_methods(self) -> None:
        self._cancel.clear()
        self._set_running(True)
        future = self._access.rate_resection_slowly(
            self._contacts, self._stage, self._note_progress, self._cancel
        )
        self._jobs.add(future, self._finish_slow_methods, lambda: self._set_running(False))

    def _finish_slow_methods(self, ratings: Ratings) -> None:
        self._set_running(False)
        self._add_ratings(ratings)

    def _add_ratings(self, ratings: Ratings) -> None:
        self.chart.add(ratings)
        self.notes.setText(rating_wording.notes(self.chart.ratings.values()))

    def _set_running(self, is_running: bool) -> None:
        self.buttons["Slow"].setEnabled(not is_running)
        self.buttons["Cancel"].setVisible(is_running)
        self.progress.setVisible(is_running)
