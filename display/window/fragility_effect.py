"""What fragility did between two stages, and how that figure settled as clean signal came in."""

import textwrap

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from display import comparison_wording, findings_wording, wording
from display.window import theme
from display.window.painting import CENTRE, LEFT, Canvas, faded, write
from display.window.widgets import plain_tooltip
from processors.summary import Comparison, Summary, TrendPoint, Verdict

# As shares of the height and of the width.
_VERDICT_SIZE = 0.3
_SMALL_SIZE = 0.17
_TREND_WIDTH = 0.27
_LONG_VERDICT_CHARS = 18  # a longer one is written smaller

_MIN_AXIS_D = 0.7
_AXIS_HEADROOM = 1.15
_UNJUDGED_OPACITY = 0.35
_TREND_HINT = (
    "The curve is the size of the change so far, with its 95% interval. It goes down for a fall. "
    "Within the grey band, a change is no larger than the baseline's own noise."
)


class FragilityEffect(Canvas):
    """No verdict is green or red: which way a marker moved is not good or bad news by itself.

    Attributes:
        lines: The verdict, the size of the effect if it was judged, and the stages and reasons.
        trend: What the curve shows. Empty if the stages cannot be compared.
    """

    def __init__(self) -> None:
        super().__init__()
        self._comparison: Comparison | None = None
        self._min_clean_s = 0.0
        self.lines = ("", "", "")
        self.trend: list[TrendPoint] = []

    def show_comparison(self, summary: Summary, fragility: Comparison | None) -> None:
        self._min_clean_s = summary.settings.compare.min_clean_s
        lines = _lines(summary, fragility) if fragility else self._nothing_to_compare(summary)
        if (lines, fragility) == (self.lines, self._comparison):
            return
        self.lines = lines
        self._comparison = fragility
        self.trend = []
        if fragility and not fragility.grid_moved and fragility.verdict != Verdict.NOT_COMPARABLE:
            self.trend = fragility.trend or []
        hints = [lines[-1], _TREND_HINT] if self.trend else [lines[-1]]
        self.setToolTip(plain_tooltip("\n\n".join(map(textwrap.fill, hints))))
        self.update()

    def draw(self, painter: QPainter) -> None:
        height = self.height()
        trend_width = _TREND_WIDTH * self.width() if self.trend else 0
        width = self.width() - trend_width - 4
        verdict, size, reasons = self.lines
        is_judged = self._comparison is not None and comparison_wording.is_judged(self._comparison)
        large = _VERDICT_SIZE * height * (0.85 if len(verdict) > _LONG_VERDICT_CHARS else 1)
        small = round(_SMALL_SIZE * height)
        colour = theme.TEXT if is_judged else theme.MUTED
        write(painter, QRectF(0, 0, width, 0.25 * height), size, LEFT, colour, small)
        write(painter, QRectF(0, height / 4, width, height / 2), verdict, LEFT, colour, int(large))
        write(
            painter, QRectF(0, 0.75 * height, width, height / 4), reasons, LEFT, theme.MUTED, small
        )
        if self._comparison and self.trend:
            painter.setOpacity(1 if is_judged else _UNJUDGED_OPACITY)
            box = QRectF(self.width() - trend_width, 0, trend_width, height)
            self._draw_trend(painter, box, self._comparison.noise_band or 0.0)

    def _nothing_to_compare(self, summary: Summary) -> tuple[str, str, str]:
        verdict = "Fragility: no comparison"
        return verdict, "", f"It takes an earlier stage, and {self._min_clean_s:g} s clean in each."

    def _draw_trend(self, painter: QPainter, box: QRectF, noise_band: float) -> None:
        settled = self.trend[len(self.trend) // 3 :]  # the first intervals are very wide
        ends = [abs(d) for point in settled for d in (point.effect.d, *(point.effect.ci or ()))]
        limit = _AXIS_HEADROOM * max(_MIN_AXIS_D, noise_band, *ends)
        length_s = max(self._min_clean_s, self.trend[-1].clean_s, 1.0)

        def place(clean_s: float, d: float) -> QPointF:  # d is positive for a fall
            x = box.left() + box.width() * clean_s / length_s
            return QPointF(x, box.center().y() + box.height() / 2 * d / limit)

        painter.setClipRect(box)
        painter.fillRect(box, QColor(theme.BACKGROUND))
        painter.fillRect(
            QRectF(place(0, -noise_band), place(length_s, noise_band)), theme.NOISE_BAND
        )
        intervals = [(point.clean_s, point.effect.ci) for point in self.trend if point.effect.ci]
        outline = [place(clean_s, low) for clean_s, (low, _) in intervals]
        outline += [place(clean_s, high) for clean_s, (_, high) in reversed(intervals)]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(theme.ACCENT, 0.25))
        painter.drawPolygon(QPolygonF(outline))
        painter.setPen(QPen(QColor(theme.ACCENT), 2))
        painter.drawPolyline([place(point.clean_s, point.effect.d) for point in self.trend])
        for text, top in (("rose", box.top()), ("fell", box.bottom() - 12)):
            write(painter, QRectF(box.left() + 2, top, 30, 12), text, LEFT, theme.MUTED, size=10)
        corner = QRectF(box.right() - 40, box.top(), 40, 12)
        write(painter, corner, wording.clock(length_s), CENTRE, theme.MUTED, size=10)


def _lines(summary: Summary, fragility: Comparison) -> tuple[str, str, str]:
    words = comparison_wording.verdict_in_words(fragility)
    has_direction = fragility.verdict in (Verdict.DECREASED, Verdict.INCREASED)
    compared = [one for one in summary.stages if one.name in (fragility.baseline, fragility.stage)]
    caution = ["It includes a seizure."] if findings_wording.seizures_in(summary, compared) else []
    verdict = f"Fragility {words}" if has_direction else f"Fragility: {words}"
    _, _, size = comparison_wording.effect_in_words(fragility).partition(", ")
    return (
        verdict,
        size,
        " ".join([f"{fragility.baseline} to {fragility.stage}.", *caution, *fragility.reasons]),
    )
