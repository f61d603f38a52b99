"""A stage's findings in one large line, on which each contact can be clicked."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QMouseEvent, QPainter

from display import findings_wording, headline_wording, wording
from display.headline_wording import Piece
from display.window import theme
from display.window.focus import Focus
from display.window.painting import LEFT, Canvas, write
from display.window.widgets import plain_tooltip
from processors.summary import StageSummary, Summary

# Sizes of letters, as shares of the height. The line shrinks to name two contacts of each kind, but
# not below what can be read from two metres unless even one of each does not fit.
_LARGEST = 0.37
_LEGIBLE = 0.28
_SMALLEST = 0.17
_SMALL_PRINT = 0.17
_WANTED_CONTACTS = 2
_MOST_CONTACTS = 8
_LINE_TOP = 0.25
_LINE_HEIGHT = 0.5
_OUTDATED = "UPDATING: the findings and the map do not have your last marks yet"
_OUTDATED_OPACITY = 0.35


class PlacedPiece(NamedTuple):
    """Some words, and where they are written."""

    piece: Piece
    box: QRectF


class FindingsLine(Canvas):
    """It names as many contacts as there is room for, and counts the rest.

    Attributes:
        placed: The pieces of the line, as last drawn.
        letter_pixels: Their size.
        is_outdated: Whether they are dimmed, because marks are still being worked in.
    """

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self._summary: Summary | None = None
        self._stage: StageSummary | None = None
        self._fitted_for: object = None
        self.placed: list[PlacedPiece] = []
        self.letter_pixels = 0
        self.is_outdated = False
        self.setMouseTracking(True)

    @property
    def text(self) -> str:
        return "".join(placed.piece.text for placed in self.placed)

    def show_whether_outdated(self, is_outdated: bool) -> None:
        if is_outdated != self.is_outdated:
            self.is_outdated = is_outdated
            self.update()

    def show_stage(self, summary: Summary, stage: StageSummary | None) -> None:
        if stage is not self._stage:
            self._summary = summary
            self._stage = stage
            statements = findings_wording.statements(stage, _MOST_CONTACTS) if stage else []
            lines = [headline_wording.circumstances(stage), *map(str, statements)] if stage else []
            self.setToolTip(plain_tooltip("\n".join(map(wording.without_commands, lines))))
            self.update()

    def draw(self, painter: QPainter) -> None:
        summary = self._summary
        stage = self._stage
        if summary is None or stage is None:
            self.draw_placeholder(painter, "Findings appear with the first stage.")
            return
        self._fit(summary, stage)
        painter.setOpacity(_OUTDATED_OPACITY if self.is_outdated else 1)
        for piece, box in self.placed:
            colour = (
                theme.event_colour(piece.kind) if piece.kind and not piece.contact else theme.TEXT
            )
            room = box.adjusted(0, 0, 2, 0).intersected(QRectF(self.rect()))
            write(painter, room, piece.text, LEFT, colour, self.letter_pixels, bool(piece.contact))
        painter.setOpacity(1)
        size = round(_SMALL_PRINT * self.height())
        above = QRectF(0, 0, self.width(), _LINE_TOP * self.height())
        below = above.translated(0, (_LINE_TOP + _LINE_HEIGHT) * self.height())
        if self.is_outdated:
            write(painter, above, _OUTDATED, LEFT, theme.TEXT, size, is_bold=True)
        else:
            write(painter, above, headline_wording.circumstances(stage), LEFT, theme.MUTED, size)
        colour = theme.TEXT if findings_wording.elsewhere(summary, stage) else theme.MUTED
        write(painter, below, headline_wording.small_print(summary, stage), LEFT, colour, size)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        piece = self._piece_at(event.position())
        if piece and piece.kind and piece.contact:
            self._focus.review_contact(piece.contact, piece.kind)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        piece = self._piece_at(event.position())
        is_link = piece is not None and piece.contact is not None
        self.setCursor(Qt.CursorShape.PointingHandCursor if is_link else Qt.CursorShape.ArrowCursor)

    def _piece_at(self, point: QPointF) -> Piece | None:
        return next((piece for piece, box in self.placed if box.contains(point)), None)

    def _fit(self, summary: Summary, stage: StageSummary) -> None:
        groups = headline_wording.groups(stage)
        named = dict.fromkeys(range(len(groups)), 1)
        fitted_for = (groups, headline_wording.line(summary, stage, named), self.size())
        if fitted_for == self._fitted_for:
            return
        self._fitted_for = fitted_for

        def fits(named: dict[int, int], pixels: int) -> bool:
            placed = self._placed(headline_wording.line(summary, stage, named), pixels)
            return placed[-1].box.right() < self.width() - 2

        largest, legible, smallest = (
            round(share * self.height()) for share in (_LARGEST, _LEGIBLE, _SMALLEST)
        )
        wanted = dict.fromkeys(named, _WANTED_CONTACTS)
        sizes = [size for size in range(largest, legible, -1) if fits(wanted, size)]
        sizes = sizes or [size for size in range(legible, smallest, -1) if fits(named, size)]
        self.letter_pixels = max(sizes, default=smallest)
        for count in range(2, _MOST_CONTACTS + 1):
            for index in named:
                if fits(named | {index: count}, self.letter_pixels):
                    named[index] = count
        self.placed = self._placed(headline_wording.line(summary, stage, named), self.letter_pixels)

    def _placed(self, pieces: list[Piece], pixels: int) -> list[PlacedPiece]:
        font = QFont(self.font())
        font.setPixelSize(max(pixels, 1))
        placed = []
        left = 0.0
        for piece in pieces:
            font.setBold(bool(piece.contact))
            width = QFontMetricsF(font).horizontalAdvance(piece.text)
            box = QRectF(left, _LINE_TOP * self.height(), width, _LINE_HEIGHT * self.height())
            placed.append(PlacedPiece(piece, box))
            left += width
        return placed
