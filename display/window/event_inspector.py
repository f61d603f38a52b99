"""The close-up of the event that is being reviewed, beside its contact's average."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from display import review_wording
from display.pictures import DetectedEvent, EventAverage, EventDetail, EventKey, Values
from display.review_queue import ReviewQueue
from display.window import theme
from display.window.commands import Commands
from display.window.interfaces import CaseAccess
from display.window.painting import LEFT, RIGHT, Canvas, faded, write
from display.window.widgets import plain_tooltip
from processors.summary import Summary

_TITLE_PIXELS = 18
_CAPTION_PIXELS = 14
_NAME_PIXELS = 44
_GAP_PIXELS = 8
_NEIGHBOUR_INK = "#8793a3"
_OWN_WAVE_ROWS = 2.2  # how many rows the largest wave spans, where there are neighbours
_SMALLEST_RANGE_UV = 1.0
_SHOWN_CYCLES = 20  # of the slowest wave in an HFO's band
_HINT = (
    "Negative is up, in the montage and filters of the analysis.\n"
    "In the spectrum a true HFO is an island, and a sharp transient a flame from the bottom.\n"
    "An average of HFOs shows what they ride on. Their own oscillations cancel out."
)


class EventInspector(Canvas):
    """It never shows one event's signal under another's name: until the new one is read, it is empty.

    Attributes:
        detail: The close-up on screen.
        average: The average on screen.
    """

    def __init__(self, access: CaseAccess, commands: Commands) -> None:
        super().__init__()
        self._access = access
        self._jobs = commands.jobs
        self._event: DetectedEvent | None = None
        self._electrode_state: list[object] = []
        self._averaged: list[EventKey] = []
        self.detail: EventDetail | None = None
        self.average: EventAverage | None = None
        self.setToolTip(plain_tooltip(_HINT))

    def refresh(self, summary: Summary, event: DetectedEvent, queue: ReviewQueue) -> None:
        if summary.electrode_state != self._electrode_state:
            self._electrode_state = summary.electrode_state
            self._event = None
            self._averaged = []
        previous, self._event = self._event, event
        if previous is None or previous.key != event.key:
            self.detail = None
            self._jobs.add_or_take(self._access.detail(event), self._show_detail)
        elif self.detail and (following := queue.beside(event, 1)):  # once this one is painted
            self._access.detail(following)
        if previous is None or (previous.contact, previous.kind) != (event.contact, event.kind):
            self.average = None
            self._averaged = []
        counted = [one for one in queue.by_contact.get(event.contact, []) if one.counts]
        keys = [one.key for one in counted]
        if keys != self._averaged:
            self._averaged = keys
            if counted:
                self._jobs.add(self._access.average(counted), lambda new: self._show(keys, new))
            else:
                self.average = None
        if previous is None or previous.key != event.key or previous.review != event.review:
            self.update()

    def draw(self, painter: QPainter) -> None:
        event = self._event
        if event is None:
            return
        title = QRectF(6, 0, self.width() - 12, _TITLE_PIXELS)
        colour = theme.event_colour(event.kind)
        write(painter, title, review_wording.description(event), LEFT, colour, 13, is_bold=True)
        *boxes, average_box = self._boxes(5 if event.kind.is_hfo else 2)
        if self.average:
            caption = f"Average of {self.average.count}"
            _draw_waves(
                painter, average_box, caption, self.average.time_ms, self.average.nearby_uv, event
            )
        detail = self.detail
        if detail is None or not len(detail.time_ms):
            return
        _draw_waves(painter, boxes[0], "Neighbours", detail.time_ms, detail.nearby_uv, event)
        if event.kind.is_hfo:
            detail = _zoomed_in(detail)
            band = event.kind.band
            in_band = f"{band.low_hz:g}\u2013{band.high_hz:g} Hz"
            _draw_waves(painter, boxes[1], "Raw", detail.time_ms, {"": detail.raw_uv}, event)
            _draw_waves(painter, boxes[2], in_band, detail.time_ms, {"": detail.filtered_uv}, event)
            _draw_spectrum(painter, boxes[3], detail)

    def _show_detail(self, detail: EventDetail) -> None:
        if self._event and detail.event.key == self._event.key:
            self.detail = detail
            self.update()

    def _show(self, keys: list[EventKey], average: EventAverage) -> None:
        if keys == self._averaged:
            self.average = average
            self.update()

    def _boxes(self, count: int) -> list[QRectF]:
        width = (self.width() - _GAP_PIXELS) / count
        height = self.height() - _TITLE_PIXELS - 2
        return [
            QRectF(_GAP_PIXELS + index * width, _TITLE_PIXELS, width - _GAP_PIXELS, height)
            for index in range(count)
        ]


def _zoomed_in(detail: EventDetail) -> EventDetail:
    """Cut an HFO's close-up down until its single cycles can be told apart."""
    event = detail.event
    length_ms = 1000 * max(
        _SHOWN_CYCLES / event.kind.band.low_hz, 2 * (event.stop_s - event.start_s)
    )
    is_shown = np.abs(detail.time_ms) <= length_ms / 2
    if not is_shown.any():
        return detail
    return replace(
        detail,
        time_ms=detail.time_ms[is_shown],
        raw_uv=detail.raw_uv[is_shown],
        filtered_uv=detail.filtered_uv[is_shown],
        spectrum=detail.spectrum[:, is_shown],
    )


def _draw_waves(
    painter: QPainter,
    box: QRectF,
    caption: str,
    time_ms: Values,
    waves_uv: Mapping[str, Values],
    event: DetectedEvent,
) -> None:
    """Draw waves one above another on one scale, which the caption gives. A lone one has no name."""
    names_width = 0 if "" in waves_uv else _NAME_PIXELS
    plot = box.adjusted(names_width, 0, 0, -_CAPTION_PIXELS)
    painter.fillRect(plot, QColor(theme.BACKGROUND))
    range_uv = max(_SMALLEST_RANGE_UV, *(float(np.ptp(wave)) for wave in waves_uv.values()))
    wave_rows = _OWN_WAVE_ROWS if len(waves_uv) > 1 else 1.0
    pitch = plot.height() / (len(waves_uv) - 1 + wave_rows)
    length_ms = float(time_ms[-1] - time_ms[0]) or 1.0
    x = plot.left() + plot.width() * (time_ms.astype(float) - time_ms[0]) / length_ms
    half_width = plot.width() * 500 * (event.stop_s - event.start_s) / length_ms
    during = QRectF(
        float(np.interp(0, time_ms, x)) - half_width, plot.top(), 2 * half_width, plot.height()
    )
    painter.fillRect(during.intersected(plot), faded(theme.event_colour(event.kind), 0.18))
    for index, (name, wave_uv) in enumerate(waves_uv.items()):
        middle = plot.top() + pitch * (index + wave_rows / 2)
        centred_uv = wave_uv - (wave_uv.max() + wave_uv.min()) / 2
        ink = theme.INK if name in ("", event.contact) else _NEIGHBOUR_INK
        write(
            painter, QRectF(box.left() - 6, middle - 6, names_width + 3, 12), name, RIGHT, ink, 10
        )
        painter.strokePath(
            pg.arrayToQPath(x, middle + centred_uv * pitch * wave_rows / range_uv),
            QPen(QColor(ink), 0),
        )
    _write_caption(painter, box, f"{caption}: {range_uv:.0f} µV, {round(length_ms, -1):.0f} ms")


def _draw_spectrum(painter: QPainter, box: QRectF, detail: EventDetail) -> None:
    """Draw the time-frequency picture, with the event's own band filling the colour scale."""
    plot = box.adjusted(0, 0, 0, -_CAPTION_PIXELS)
    band = detail.event.kind.band
    in_band = (detail.frequency_hz >= band.low_hz) & (detail.frequency_hz <= band.high_hz)
    is_during = np.abs(detail.time_ms) <= 500 * (detail.event.stop_s - detail.event.start_s)
    top_uv = float(detail.spectrum[in_band][:, is_during].max(initial=0)) or 1.0
    shades = (theme.PALETTE_SIZE - 1) * np.clip(detail.spectrum[::-1] / top_uv, 0, 1)
    rgb = np.ascontiguousarray(theme.colours("viridis")[shades.astype(np.uint8)])
    height, width, _ = rgb.shape
    painter.drawImage(plot, QImage(rgb.data, width, height, 3 * width, QImage.Format.Format_RGB888))
    low_hz, high_hz = detail.frequency_hz[[0, -1]]
    for hz in (band.low_hz, band.high_hz):
        y = plot.bottom() - plot.height() * (hz - low_hz) / (high_hz - low_hz)
        if hz < high_hz:
            label = QRectF(plot.left(), max(y - 6, plot.top()), 50, 12)
            write(painter, label, f"\u2013 {hz:g}", size=10)
    _write_caption(painter, box, f"Spectrum, {low_hz:.0f}\u2013{high_hz:.0f} Hz")


def _write_caption(painter: QPainter, box: QRectF, text: str) -> None:
    line = QRectF(box.left(), box.bottom() - _CAPTION_PIXELS, box.width() + 6, _CAPTION_PIXELS)
    write(painter, line, text, LEFT, theme.MUTED, size=10)
