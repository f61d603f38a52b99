"""Draw the close-up of one event, negative up."""

import math

import numpy as np
from numpy.typing import NDArray

from display import review_wording, wording
from display.pictures import EventDetail
from display.report import inks
from display.report.axes import round_up
from display.report.drawing import Box, Drawing, Pen
from display.report.paper import LABEL, Font

_WIDTH_MM = 44.0
_HEIGHT_MM = 32.0
_TRACE_MM = 34.0  # the rest is for the scale bars
# The strips of a figure. One that is no HFO has only its signal, which takes all three.
_SIGNAL = Box(0, 6.0, _TRACE_MM, 10.0)
_BAND = Box(0, 16.3, _TRACE_MM, 6.0)
_SPECTRUM = Box(0, 22.7, _TRACE_MM, 6.0)
_HFO_REACH_MS = 100.0  # on each side; any wider, and a fast ripple's cycles would run together
_TIME_BAR_SHARE = 0.2  # of the time that is shown
_SMALLEST_RANGE_UV = 0.1
_SCALE_FONT = Font(1.9)
_BAR_PEN = Pen(width_mm=0.3)


def event_figure(detail: EventDetail, place: str) -> Drawing:
    """Draw an event's signal, and for an HFO its band and its spectrum too.

    Args:
        detail: The event.
        place: What is written before its time, such as its stage.
    """
    event = detail.event
    title = f"{event.kind.title}, {event.contact}"
    drawing = Drawing(_WIDTH_MM, _HEIGHT_MM, title)
    review = f", {review_wording.state(event)}" if event.review else ""
    drawing.text((0, 1.3), LABEL.bold.shortened(title + review, _WIDTH_MM), LABEL.bold)
    facts = f", at {wording.fine_clock(event.start_s)}"
    if event.kind.is_hfo and math.isfinite(event.peak_hz):
        facts += f", {event.peak_hz:.0f} Hz"
    drawing.text((0, 4), LABEL.shortened(place, _WIDTH_MM - LABEL.width_mm(facts)) + facts)

    half_ms = 500 * (event.stop_s - event.start_s)
    reach_ms = float(np.abs(detail.time_ms).max(initial=1.0))
    if event.kind.is_hfo:
        reach_ms = min(reach_ms, max(_HFO_REACH_MS, half_ms))
    shown = np.abs(detail.time_ms) <= reach_ms
    if not shown.any():
        return drawing
    mm_per_ms = _TRACE_MM / (2 * reach_ms)
    x = (detail.time_ms[shown] + reach_ms) * mm_per_ms
    ink = inks.palette_of(event.kind.name).colour(0.9)
    if event.kind.is_hfo:
        _draw_strip(drawing, _SIGNAL, x, detail.raw_uv[shown], inks.BLACK)
        _draw_strip(drawing, _BAND, x, detail.filtered_uv[shown], ink)
        _draw_spectrum(
            drawing, detail, shown, Box(x[0], _SPECTRUM.y, x[-1] - x[0], _SPECTRUM.height)
        )
    else:
        whole = _SIGNAL._replace(height=_SPECTRUM.bottom - _SIGNAL.y)
        notched_uv = detail.nearby_uv.get(event.contact, detail.raw_uv)
        _draw_strip(drawing, whole, x, notched_uv[shown], inks.BLACK)

    y = _SPECTRUM.bottom + 1
    half_mm = min(half_ms, reach_ms) * mm_per_ms
    middle = _TRACE_MM / 2
    drawing.polygon([(middle - 0.8, y + 1), (middle + 0.8, y + 1), (middle, y - 0.3)], ink)
    drawing.line((middle - half_mm, y + 1), (middle + half_mm, y + 1), pen=Pen(ink, 0.3))
    bar_ms = round_up(2 * reach_ms * _TIME_BAR_SHARE)
    drawing.line((_TRACE_MM - bar_ms * mm_per_ms, y), (_TRACE_MM, y), pen=_BAR_PEN)
    drawing.text((_TRACE_MM + 1, y), f"{bar_ms:g} ms", _SCALE_FONT)
    return drawing


def _draw_strip(
    drawing: Drawing, box: Box, x: NDArray[np.floating], uv: NDArray[np.floating], ink: str
) -> None:
    """Draw a signal so that it fills a box, and a scale bar beside it."""
    known = uv[np.isfinite(uv)]
    if not len(known):
        return
    range_uv = max(float(np.ptp(known)), _SMALLEST_RANGE_UV)
    mm_per_uv = box.height / range_uv
    _, middle_y = box.centre
    drawing.trace(x, middle_y + (uv - (known.min() + known.max()) / 2) * mm_per_uv, Pen(ink))
    bar_uv = round_up(range_uv / 3)
    half_mm = bar_uv * mm_per_uv / 2
    bar_x = box.right + 0.8
    drawing.line((bar_x, middle_y - half_mm), (bar_x, middle_y + half_mm), pen=_BAR_PEN)
    drawing.text((bar_x + 0.6, middle_y), f"{bar_uv:g} µV", _SCALE_FONT)


def _draw_spectrum(
    drawing: Drawing, detail: EventDetail, shown: NDArray[np.bool_], box: Box
) -> None:
    """Draw amplitude by time and frequency. The event's own peak is the darkest."""
    spectrum = detail.spectrum[:, shown]
    band = detail.event.kind.band
    in_band = (detail.frequency_hz >= band.low_hz) & (detail.frequency_hz <= band.high_hz)
    top_uv = float(np.nan_to_num(spectrum[in_band]).max(initial=_SMALLEST_RANGE_UV))
    drawing.pixels(box, inks.palette_of(detail.event.kind.name).rgb(spectrum[::-1] / top_uv))
    drawing.box(box, pen=Pen(inks.DIM))
    drawing.text((_TRACE_MM + 1, box.y + 0.8), f"{detail.frequency_hz[-1]:.0f} Hz", _SCALE_FONT)
    drawing.text((_TRACE_MM + 1, box.bottom - 1.2), f"{detail.frequency_hz[0]:.0f} Hz", _SCALE_FONT)
