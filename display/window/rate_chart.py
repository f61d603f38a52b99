"""The chart of each contact's HFO and spike rates."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from configs.names import natural_key
from display import wording
from display.window import theme
from display.window.focus import Focus
from display.window.painting import LEFT, RIGHT, Canvas, draw_estimate, write, write_small
from processors.events.kinds import ANY_HFO, EVENT_KINDS, HFO_KINDS, SPIKE
from processors.summary import Rate, StageSummary

_ROW_HEIGHT = 20
_HEADING_ROWS = 2
_MIN_AXIS_PER_MIN = 10.0  # so that a few events do not fill the chart


@dataclass(frozen=True)
class _Column:
    """One kind of event. `rates` is by contact, and None if the kind was not looked for."""

    title: str
    colour: str
    rates: dict[str, Rate] | None
    why_unavailable: str | None

    def count_on(self, contact: str) -> int:
        """Return the number of events, or -1 if unknown, which sorts below a count of none."""
        if self.rates and contact in self.rates:
            return self.rates[contact].count
        return -1


class RateChart(Canvas):
    """Events per clean minute in one stage, busiest contact first, with counts and 95% intervals."""

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self._contacts: list[str] = []
        self._stage: StageSummary | None = None
        self._hfo_kind = ANY_HFO

    def show_stage(self, stage: StageSummary | None, hfo_kind: str) -> None:
        """Show a stage's spikes beside the kind of HFO with this name, or beside `ANY_HFO`."""
        self._stage = stage
        self._hfo_kind = hfo_kind
        self.setMinimumHeight(_row_top(len(stage.channels) + 1) if stage else 0)
        self.update()

    def draw(self, painter: QPainter) -> None:
        if self._stage is None:
            return
        columns = [_hfo_column(self._stage, self._hfo_kind), _spike_column(self._stage)]
        contacts = self._contacts = _busiest_first(self._stage.channels, columns)
        for row, contact in enumerate(contacts):
            write(painter, QRectF(4, _row_top(row), 60, _ROW_HEIGHT), contact, RIGHT)
        width = (self.width() - 72) / len(columns)
        for index, column in enumerate(columns):
            _draw_column(painter, column, contacts, left=70 + index * width, width=width)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802 - Qt's name
        row = int(event.position().y() // _ROW_HEIGHT) - _HEADING_ROWS
        if 0 <= row < len(self._contacts):
            self._focus.choose_contact(self._contacts[row])


def _hfo_column(stage: StageSummary, kind_name: str) -> _Column:
    titles = {kind.name: wording.plural(kind) for kind in HFO_KINDS} | {ANY_HFO: "HFOs"}
    return _Column(
        title=titles.get(kind_name, kind_name),
        colour=theme.event_colour(EVENT_KINDS[kind_name])
        if kind_name in EVENT_KINDS
        else theme.TEXT,
        rates=stage.hfo.get(kind_name),
        why_unavailable=stage.unavailable.get("hfo") or stage.unavailable.get(kind_name),
    )


def _spike_column(stage: StageSummary) -> _Column:
    return _Column(
        title=wording.plural(SPIKE),
        colour=theme.event_colour(SPIKE),
        rates=stage.spikes,
        why_unavailable=stage.unavailable.get("spikes"),
    )


def _busiest_first(contacts: list[str], columns: list[_Column]) -> list[str]:
    """Sort by the first column's counts, then by the next column's, and last by name."""
    by_name = sorted(contacts, key=natural_key)
    return sorted(by_name, key=lambda contact: [-column.count_on(contact) for column in columns])


def _row_top(row: int) -> int:
    return _ROW_HEIGHT * (_HEADING_ROWS + row)


def _draw_column(
    painter: QPainter, column: _Column, contacts: list[str], left: float, width: float
) -> None:
    heading = f"{column.title} a minute (count)"
    write(painter, QRectF(left, 0, width, _ROW_HEIGHT), heading, LEFT, column.colour)
    if not column.rates:
        text = "Nothing searched yet."
        if column.why_unavailable:
            text = f"Unavailable: {column.why_unavailable}."
        painter.setPen(QColor(theme.MUTED))
        box = QRectF(left, _row_top(0), width - 8, 4 * _ROW_HEIGHT)
        painter.drawText(box, Qt.TextFlag.TextWordWrap, text)
        return
    clean_min = max(rate.clean_min for rate in column.rates.values())
    caption = f"in {wording.clock(60 * clean_min)} of clean signal"
    write_small(painter, QRectF(left, _ROW_HEIGHT - 4, width, _ROW_HEIGHT), caption)
    rates = [column.rates.get(contact) for contact in contacts]
    _draw_rates(painter, rates, column.colour, left, width)


def _draw_rates(
    painter: QPainter, rates: list[Rate | None], colour: str, left: float, width: float
) -> None:
    upper_limits = [max(rate.ci) for rate in rates if rate]
    pixels_per_unit = (width - 92) / max([_MIN_AXIS_PER_MIN, *upper_limits])

    def x_of(rate_per_min: float) -> float:
        return left + 84 + rate_per_min * pixels_per_unit

    for row, rate in enumerate(rates):
        text_box = QRectF(left, _row_top(row), 74, _ROW_HEIGHT)
        if rate is None:
            write(painter, text_box, wording.UNKNOWN, RIGHT)
            continue
        write(painter, text_box, f"{rate.rate_per_min:.1f} ({rate.count})", RIGHT)
        low, high = rate.ci
        point = QPointF(x_of(rate.rate_per_min), text_box.center().y())
        draw_estimate(painter, point, x_of(low), x_of(high), colour)
