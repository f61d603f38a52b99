"""The rates, the forest plot and the source-sink plane."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from configs.names import natural_key
from display import wording
from display.window import theme
from display.window.painting import CENTRE, LEFT, RIGHT, Canvas, write
from processors.events.kinds import SPIKE
from processors.summary import Comparison, Rate, StageSummary

_ROW = 20


def _whisker(painter: QPainter, xs: tuple[float, float, float], y: float, colour: str) -> None:
    """Draw an estimate at `xs[0]`, on a line from `xs[1]` to `xs[2]`."""
    painter.setPen(QPen(QColor(colour), 2))
    painter.setBrush(QColor(colour))
    painter.drawLine(QPointF(xs[1], y), QPointF(xs[2], y))
    painter.drawEllipse(QPointF(xs[0], y), 3, 3)


class RateChart(Canvas):
    """Events per clean minute in one stage, busiest contact first, with counts and 95% intervals."""

    stage: StageSummary | None = None
    band = "any"

    def show_stage(self, stage: StageSummary | None, band: str) -> None:
        self.stage, self.band = stage, band
        self.setMinimumHeight(_ROW * (3 + len(stage.channels)) if stage else 0)
        self.update()

    def draw(self, painter: QPainter) -> None:
        if (stage := self.stage) is None:
            return
        title = {"any": "HFOs", "ripple": "Ripples", "fast_ripple": "Fast ripples"}[self.band]
        columns = [
            (
                title,
                stage.hfo.get(self.band),
                theme.SECOND,
                stage.unavailable.get("hfo") or stage.unavailable.get(self.band),
            ),
            ("Spikes", stage.spikes, theme.EVENT_COLOURS[SPIKE], stage.unavailable.get("spikes")),
        ]
        names = sorted(
            stage.channels,
            key=lambda n: (
                [-(r[n].count if r and n in r else -1) for _, r, _, _ in columns],
                natural_key(n),
            ),
        )
        width = (self.width() - 90) / 2
        for row, name in enumerate(names):
            write(painter, QRectF(4, _ROW * (row + 2), 74, _ROW), name, RIGHT)
        for at, (heading, rates, colour, why_not) in enumerate(columns):
            left = 88 + at * width
            write(
                painter, QRectF(left, 0, width, _ROW), f"{heading} per minute (count)", LEFT, colour
            )
            if rates:
                minutes = max(each.clean_min for each in rates.values())
                write(
                    painter,
                    QRectF(left, _ROW - 4, width, _ROW),
                    f"in {wording.clock(60 * minutes)} of clean signal",
                    LEFT,
                    theme.MUTED,
                    11,
                )
                self._draw_rates(painter, [rates.get(name) for name in names], left, width, colour)
            else:
                painter.setPen(QColor(theme.MUTED))
                text = f"Unavailable: {why_not}." if why_not else "Nothing searched yet."
                painter.drawText(
                    QRectF(left, 2 * _ROW, width - 8, 4 * _ROW), Qt.TextFlag.TextWordWrap, text
                )

    @staticmethod
    def _draw_rates(
        painter: QPainter, rates: list[Rate | None], left: float, width: float, colour: str
    ) -> None:
        per_unit = (width - 92) / max(10.0, *(each.ci[1] for each in rates if each))
        for row, rate in enumerate(rates):
            top = _ROW * (row + 2)
            write(
                painter,
                QRectF(left, top, 74, _ROW),
                f"{rate.rate_per_min:.1f} ({rate.count})" if rate else "\u2014",
                RIGHT,
            )
            if rate:
                value, low, high = (
                    left + 84 + each * per_unit for each in (rate.rate_per_min, *rate.ci)
                )
                _whisker(painter, (value, low, high), top + _ROW / 2, colour)


class Forest(Canvas):
    """Every marker's effect size between the two chosen stages."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[tuple[str, Comparison]] = []

    def show_rows(self, rows: list[tuple[str, Comparison]]) -> None:
        self.rows = rows
        self.setMinimumHeight(34 * len(rows) + 46)
        self.update()

    def draw(self, painter: QPainter) -> None:
        if not self.rows:
            write(
                painter,
                QRectF(self.rect()),
                "Effect sizes appear with the second stage.",
                CENTRE,
                theme.MUTED,
            )
            return
        reach = 1.1 * max(
            0.5, *(abs(x) for _, each in self.rows for x in (*(each.ci or ()), each.d or 0))
        )
        left, right, pitch = 150, self.width() - 170, min((self.height() - 46) / len(self.rows), 60)
        bottom = 22 + pitch * len(self.rows)

        def x(value: float) -> float:
            return left + (right - left) * (min(max(value, -reach), reach) + reach) / (2 * reach)

        write(painter, QRectF(right, 2, 164, 18), "d (95% interval)", RIGHT, theme.ACCENT)
        write(painter, QRectF(6, 2, 140, 18), "Amber is matched", LEFT, theme.SECOND)
        painter.setPen(QColor(theme.MUTED))
        painter.drawLine(QPointF(x(0), 22), QPointF(x(0), bottom))
        write(painter, QRectF(x(0) - 110, bottom, 100, 20), "\u2190 rose", RIGHT, theme.MUTED)
        write(painter, QRectF(x(0) + 10, bottom, 100, 20), "fell \u2192", LEFT, theme.MUTED)
        for row, (title, each) in enumerate(self.rows):
            y = 22 + pitch * (row + 0.5)
            write(painter, QRectF(6, y - 16, left - 8, 18), title)
            said = (
                each.verdict
                if each.calibrated
                else "unavailable"
                if each.d is None
                else "no verdict"
            )
            write(painter, QRectF(6, y, left - 8, 16), said, LEFT, theme.MUTED, 11)
            write(painter, QRectF(right, y - 9, 164, 18), wording.effect(each.d, each.ci), RIGHT)
            if each.calibrated and each.noise_band:
                band = QRectF(
                    QPointF(x(-each.noise_band), y - 12), QPointF(x(each.noise_band), y + 12)
                )
                painter.fillRect(band, QColor(150, 160, 175, 50))
            matched = (each.matched.d, each.matched.ci) if each.matched else (None, None)
            for (d, ci), shift, colour in (
                ((each.d, each.ci), -4, theme.ACCENT),
                (matched, 5, theme.SECOND),
            ):
                if d is not None:
                    low, high = ci or (d, d)
                    _whisker(painter, (x(d), x(low), x(high)), y + shift, colour)


class SourceSinkPlane(Canvas):
    """Each contact by the rank of the influence that it receives and that it exerts."""

    stage: StageSummary | None = None

    def draw(self, painter: QPainter) -> None:
        if not (self.stage and self.stage.source_sink):
            write(painter, QRectF(self.rect()), "No source-sink model yet.", CENTRE, theme.MUTED)
            return
        places = self.stage.source_sink
        box = QRectF(self.rect()).adjusted(34, 26, -44, -30)
        painter.setPen(QColor(theme.LINE))
        painter.drawRect(box)
        write(
            painter,
            QRectF(box.left(), 3, box.width(), 20),
            f"Sources (top left) and sinks (bottom right) in {self.stage.name}",
        )
        write(
            painter,
            QRectF(box.left(), box.bottom() + 6, box.width(), 20),
            "Influence received, by rank. Colour is the source-sink index.",
            CENTRE,
            theme.MUTED,
            11,
        )
        painter.save()
        painter.rotate(-90)
        write(
            painter,
            QRectF(-box.bottom(), 6, box.height(), 20),
            "Influence exerted, by rank",
            CENTRE,
            theme.MUTED,
            11,
        )
        painter.restore()
        taken: list[QRectF] = []
        for name, place in sorted(
            places.items(), key=lambda each: -max(each[1].index, each[1].source)
        ):
            point = QPointF(
                box.left() + place.row_rank * box.width(),
                box.bottom() - place.column_rank * box.height(),
            )
            painter.setPen(QColor(theme.MUTED))
            painter.setBrush(QColor(*theme.colours("viridis")[int(255 * place.index)].tolist()))
            painter.drawEllipse(point, 5, 5)
            room = QRectF(point.x() + 7, point.y() - 7, 38, 14)
            if len(taken) < 20 and not any(room.intersects(each) for each in taken):
                taken.append(room)
                write(painter, room, name, size=10)
