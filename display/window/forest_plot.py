"""The forest plot: every marker's effect size between two stages."""

import textwrap
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from display import comparison_wording, wording
from display.stage_pairs import unmatched_effect
from display.window import theme
from display.window.painting import LEFT, RIGHT, Canvas, draw_estimate, write, write_small
from display.window.widgets import plain_tooltip
from processors.summary import Comparison, Effect, Summary

_MIN_AXIS_D = 0.5
_AXIS_HEADROOM = 1.1
_ROW_HEIGHT = 34
_AXIS_WIDTH = 104
_HEADER_HEIGHT = 22


@dataclass(frozen=True)
class _Row:
    title: str
    comparison: Comparison


@dataclass(frozen=True)
class _Axis:
    """Runs from a fall of `limit` at the pixel `left`, to a rise of as much at `right`."""

    left: float
    right: float
    limit: float

    def x_of(self, d: float) -> float:
        clipped = min(max(-d, -self.limit), self.limit)  # d is positive for a fall
        return self.left + (self.right - self.left) * (clipped + self.limit) / (2 * self.limit)


class ForestPlot(Canvas):
    """A row for each marker: its verdict, a rate's counts, its d and matched d, and its noise band."""

    def __init__(self) -> None:
        super().__init__()
        self._rows: list[_Row] = []

    def show_comparisons(self, summary: Summary, comparisons: list[Comparison]) -> None:
        """Show some of the summary's comparisons."""
        self._rows = [
            _Row(wording.marker_title(summary, comparison.marker), comparison)
            for comparison in comparisons
        ]
        reasons = comparison_wording.reasons_once(summary, comparisons)
        self.setToolTip(plain_tooltip("\n".join(map(textwrap.fill, reasons))) if reasons else "")
        self.setMinimumHeight(_HEADER_HEIGHT + _ROW_HEIGHT * len(self._rows))
        self.update()

    def draw(self, painter: QPainter) -> None:
        if not self._rows:
            self.draw_placeholder(painter, "Effect sizes appear with the second stage.")
            return
        axis = _Axis(self.width() - _AXIS_WIDTH - 6, self.width() - 6, self._axis_limit())
        bottom = _HEADER_HEIGHT + _ROW_HEIGHT * len(self._rows)
        if self._rows[0].comparison.grid_moved:
            write_small(
                painter,
                QRectF(6, 2, self.width(), 18),
                "The grid was moved, so the tissue differs.",
            )
        else:
            _draw_frame(painter, axis, bottom)
        for index, row in enumerate(self._rows):
            _draw_row(painter, axis, row, y=_HEADER_HEIGHT + _ROW_HEIGHT * (index + 0.5))

    def _axis_limit(self) -> float:
        values = [_MIN_AXIS_D]
        for row in self._rows:
            values.append(row.comparison.d or 0.0)
            values.extend(row.comparison.ci or ())
        return _AXIS_HEADROOM * max(abs(value) for value in values)


def _draw_frame(painter: QPainter, axis: _Axis, bottom: float) -> None:
    """Draw the legend, the line at zero, and which way is a fall."""
    write(painter, QRectF(6, 2, 110, 18), "● All good contacts", LEFT, theme.ACCENT, size=11)
    write(painter, QRectF(124, 2, 150, 18), "● Good in both stages", LEFT, theme.TEXT, size=11)
    zero_x = axis.x_of(0)
    painter.setPen(QColor(theme.MUTED))
    painter.drawLine(QPointF(zero_x, _HEADER_HEIGHT), QPointF(zero_x, bottom))
    write_small(painter, QRectF(zero_x - 55, 2, 50, 18), "\u2190 fell", RIGHT)
    write_small(painter, QRectF(zero_x + 5, 2, 50, 18), "rose \u2192")


def _draw_row(painter: QPainter, axis: _Axis, row: _Row, y: float) -> None:
    """Draw a marker's row. Where its stages could not be compared, it has no size and no dot."""
    comparison = row.comparison
    has_size = not comparison.grid_moved and (
        comparison_wording.is_judged(comparison) or not comparison.calibrated
    )
    numbers = comparison_wording.counts(comparison) + comparison_wording.lost_share(comparison)
    if has_size and not numbers and comparison.d is not None:
        numbers = comparison_wording.size_in_words(comparison.d, comparison.ci)
    width = axis.left - 8 if has_size else axis.right
    write(painter, QRectF(6, y - 16, width, 18), f"{row.title}: {_verdict_text(comparison)}")
    write_small(painter, QRectF(6, y, width, 16), numbers)
    if not has_size:
        return
    # A rate is judged by its counts, so the band has no part in its verdict.
    if comparison.calibrated and comparison.noise_band and not comparison.counted:
        top_left = QPointF(axis.x_of(comparison.noise_band), y - 12)
        bottom_right = QPointF(axis.x_of(-comparison.noise_band), y + 12)
        painter.fillRect(QRectF(top_left, bottom_right), theme.NOISE_BAND)
    if unmatched := unmatched_effect(comparison):
        _draw_effect(painter, axis, unmatched, y - 4, theme.ACCENT)
    if comparison.matched:
        _draw_effect(painter, axis, comparison.matched, y + 5, theme.TEXT)


def _draw_effect(painter: QPainter, axis: _Axis, effect: Effect, y: float, colour: str) -> None:
    low, high = effect.ci or (effect.d, effect.d)
    draw_estimate(painter, QPointF(axis.x_of(effect.d), y), axis.x_of(low), axis.x_of(high), colour)


def _verdict_text(comparison: Comparison) -> str:
    if comparison.calibrated:
        return comparison_wording.verdict_in_words(comparison)
    return "unavailable" if comparison.d is None else "no verdict"
