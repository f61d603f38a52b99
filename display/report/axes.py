"""What figures are read by: a time axis, a colour bar and round sizes for scale bars."""

import math
from typing import NamedTuple

import numpy as np

from display import wording
from display.report import inks
from display.report.drawing import Box, Drawing, Pen
from display.report.paper import LABEL
from display.scales import Scale

TIME_AXIS_MM = 4.0
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)
_MIN_TICK_GAP_MM = 12.0
_TICK_MM = 0.9
_BAR_LENGTH_MM = 22.0
_BAR_COLOURS = 64
_ROUND_LEADS = (1, 1.5, 2, 3, 5, 7, 10)  # the sensitivities of an EEG machine


class TimeAxis(NamedTuple):
    """Where a span of the case lies across a figure."""

    left_mm: float
    width_mm: float
    start_s: float
    stop_s: float

    def x(self, time_s: float) -> float:
        """Return the place of a time. One outside the span is at its nearer end."""
        length_s = self.stop_s - self.start_s
        share = (time_s - self.start_s) / length_s if length_s > 0 else 0.0
        return self.left_mm + self.width_mm * min(max(share, 0.0), 1.0)

    def multiples_of(self, step_s: int) -> range:
        return range(math.ceil(self.start_s / step_s) * step_s, int(self.stop_s) + 1, step_s)

    def draw(self, drawing: Drawing, y: float) -> None:
        shortest_s = _MIN_TICK_GAP_MM * (self.stop_s - self.start_s) / self.width_mm
        step_s = next((step for step in _TICK_STEPS_S if step >= shortest_s), math.ceil(shortest_s))
        drawing.line((self.left_mm, y), (self.left_mm + self.width_mm, y))
        for time_s in self.multiples_of(step_s):
            x = self.x(time_s)
            drawing.line((x, y), (x, y + _TICK_MM))
            drawing.text((x, y + 2.4), wording.clock(time_s), anchor="middle", colour=inks.GREY)


def draw_colour_bar(
    drawing: Drawing, y: float, scale: Scale, palette: inks.Palette, unit: str
) -> None:
    """Draw a bar between its two end values, at the right edge of a figure."""
    top_label = f"{scale.high:g} {unit}{', log' if scale.is_log else ''}".strip()
    right = drawing.width_mm - LABEL.width_mm(top_label) - 1
    bar = Box(right - _BAR_LENGTH_MM, y - 1, _BAR_LENGTH_MM, 2)
    drawing.pixels(bar, palette.rgb([np.linspace(0, 1, _BAR_COLOURS)]))
    drawing.box(bar, pen=Pen(inks.DIM))
    drawing.text((bar.x - 1, y), f"{scale.low:g}", anchor="end")
    drawing.text((bar.right + 1, y), top_label)


def round_up(value: float) -> float:
    """Return the first of 1, 1.5, 2, 3, 5, 7, 10, 15 and so on that is at least a positive value."""
    exponent = math.floor(math.log10(value))
    rounded = (float(f"{lead}e{exponent}") for lead in _ROUND_LEADS)
    return next(size for size in rounded if size >= value)
