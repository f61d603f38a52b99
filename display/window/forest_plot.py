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
_MIN_ROW_HEIGHT = 34
_MAX_ROW_HEIGHT = 60
_NUMBERS_WIDTH = 190
_HEADER_HEIGHT = 22
_FOOTER_HEIGHT = 24


@dataclass(frozen=True)
class _Row:
    title: str
    comparison: Comparison


@dataclass(frozen=True)
class _Axis:
    """Runs from a d of minus `limit` at the pixel `left`, to plus `limit` at `right`."""

    left: float
    right: float
    limit: float

    def x_of(self, d: float) -> float:
        clipped = min(max(d, -self.limit), self.limit)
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
        self.setMinimumHeight(_HEADER_HEIGHT + _MIN_ROW_HEIGHT * len(self._rows) + _FOOTER_HEIGHT)
        self.update()

    def draw(self, painter: QPainter) -> None:
        if not self._rows:
            self.draw_placeholder(painter, "Effect sizes appear with the second stage.")
            return
        axis = _Axis(left=190, right=self.width() - _NUMBERS_WIDTH - 6, limit=self._axis_limit())
        rows_height = self.height() - _HEADER_HEIGHT - _FOOTER_HEIGHT
        row_height = min(rows_height / len(self._rows), _MAX_ROW_HEIGHT)
        bottom = _HEADER_HEIGHT + row_height * len(self._rows)
        _draw_frame(painter, axis, bottom, self._rows[0].comparison.grid_moved)
        for index, row in enumerate(self._rows):
            _draw_row(painter, axis, row, y=_HEADER_HEIGHT + row_height * (index + 0.5))

    def _axis_limit(self) -> float:
        values = [_MIN_AXIS_D]
        for row in self._rows:
            values.append(row.comparison.d or 0.0)
            values.extend(row.comparison.ci or ())
        return _AXIS_HEADROOM * max(abs(value) for value in values)


def _draw_frame(painter: QPainter, axis: _Axis, bottom: float, grid_moved: bool) -> None:
    """Draw the headings, the line at zero, and which way is a fall unless the grid moved."""
    write(
        painter,
        QRectF(axis.right, 2, _NUMBERS_WIDTH, 18),
        "Counts; d (95% interval)",
        RIGHT,
        theme.ACCENT,
    )
    write(painter, QRectF(6, 2, 140, 18), "Amber is matched", LEFT, theme.AMBER)
    zero_x = axis.x_of(0)
    painter.setPen(QColor(theme.MUTED))
    painter.drawLine(QPointF(zero_x, _HEADER_HEIGHT), QPointF(zero_x, bottom))
    if grid_moved:
        box = QRectF(6, bottom, axis.right + _NUMBERS_WIDTH, 20)
        write(painter, box, comparison_wording.ACROSS_A_MOVE, LEFT, theme.MUTED)
        return
    write(painter, QRectF(zero_x - 110, bottom, 100, 20), "\u2190 rose", RIGHT, theme.MUTED)
    write(painter, QRectF(zero_x + 10, bottom, 100, 20), "fell \u2192", LEFT, theme.MUTED)


def _draw_row(painter: QPainter, axis: _Axis, row: _Row, y: float) -> None:
    comparison = row.comparison
    write(painter, QRectF(6, y - 16, axis.left - 8, 18), row.title)
    write_small(painter, QRectF(6, y, axis.left - 8, 16), _verdict_text(comparison))
    is_dim = comparison.grid_moved or (
        comparison.calibrated and not comparison_wording.is_judged(comparison)
    )
    effect_text = wording.effect(comparison.d, comparison.ci)
    numbers = QRectF(axis.right, y - 9, _NUMBERS_WIDTH, 18)
    if counts := comparison_wording.counts(comparison):
        write(painter, numbers.translated(0, -7), counts, RIGHT)
        write_small(painter, numbers.translated(0, 8), effect_text, RIGHT)
    else:
        write(painter, numbers, effect_text, RIGHT, theme.MUTED if is_dim else theme.TEXT)
    # A rate is judged by its counts, so the band has no part in its verdict.
    if comparison.calibrated and comparison.noise_band and not (comparison.counted or is_dim):
        top_left = QPointF(axis.x_of(-comparison.noise_band), y - 12)
        bottom_right = QPointF(axis.x_of(comparison.noise_band), y + 12)
        painter.fillRect(QRectF(top_left, bottom_right), theme.NOISE_BAND)
    if unmatched := unmatched_effect(comparison):
        _draw_effect(painter, axis, unmatched, y - 4, theme.MUTED if is_dim else theme.ACCENT)
    if comparison.matched:
        _draw_effect(
            painter, axis, comparison.matched, y + 5, theme.MUTED if is_dim else theme.AMBER
        )


def _draw_effect(painter: QPainter, axis: _Axis, effect: Effect, y: float, colour: str) -> None:
    low, high = effect.ci or (effect.d, effect.d)
    draw_estimate(painter, QPointF(axis.x_of(effect.d), y), axis.x_of(low), axis.x_of(high), colour)


def _verdict_text(comparison: Comparison) -> str:
    if comparison.calibrated:
        return comparison_wording.verdict(comparison) + comparison_wording.lost_share(comparison)
    return "unavailable" if comparison.d is None else "no verdict"
