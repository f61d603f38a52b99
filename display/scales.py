"""From values to places on a colour scale, the same in the window and the report."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processors.views import View

_MIN_TOP = 1e-3  # keeps a scale from having no length when every value is zero
_HEADROOM = 1.05  # so that rounding the top to two digits does not cut off the largest value
# A scale of counts or rates reaches at least this many events, so that one or two stay pale.
_FEWEST_EVENTS_AT_TOP = 8
_ROUND_TOPS = (
    1,
    1.2,
    1.6,
    2,
    3,
    4,
    5,
    6,
    8,
    10,
)  # times a power of ten; their halves are round too
# A scale of changes reaches the top of the values' own scale, divided by one of these.
_LINEAR_CHANGE_DIVISOR = 4
_LOG_CHANGE_DIVISOR = 10
_LIGHT_BRIGHTNESS = 0.5  # a colour brighter than this takes black text


@dataclass(frozen=True)
class Scale:
    """The values at the two ends of a colour bar."""

    low: float
    high: float
    is_log: bool = False

    @classmethod
    def of(cls, view: View, values: Iterable[float] = (), counted_s: float = 60.0) -> "Scale":
        """Return a scale for a view's values. Give those of all the pictures that share it.

        Rates get one that suits them, as in `of_rates`. Any other view gets its fixed scale, or if
        it has none, one from 0 to the largest value.
        """
        if view.is_rate:
            return cls.of_rates(values, counted_s)
        if view.scale:
            low, high = view.scale
            return cls(low, high, view.is_log)
        top = max([*values, _MIN_TOP]) * _HEADROOM
        return cls(0.0, float(f"{top:.2g}"), view.is_log)

    @classmethod
    def of_counts(cls, counts: Iterable[float]) -> "Scale":
        """Return a scale from 0 to a round number at or above the largest count."""
        return cls(0.0, _round_top(counts, _FEWEST_EVENTS_AT_TOP))

    @classmethod
    def of_rates(cls, rates_per_min: Iterable[float], counted_s: float) -> "Scale":
        """Return a scale from 0 to a round number at or above the largest rate.

        Args:
            rates_per_min: The rates that are shown.
            counted_s: The shortest time in which the events of one of them were counted: a
                heatmap's bin, or the time that a stage was searched. It tells what one event weighs.
        """
        one_event_per_min = 60 / counted_s if counted_s > 0 else 1.0
        return cls(0.0, _round_top(rates_per_min, _FEWEST_EVENTS_AT_TOP * one_event_per_min))

    def of_change(self) -> "Scale":
        """Return a scale centred on zero, for differences between values on this one."""
        divisor = _LOG_CHANGE_DIVISOR if self.is_log else _LINEAR_CHANGE_DIVISOR
        limit = self.high / divisor
        return Scale(-limit, limit)

    def place(self, values: ArrayLike) -> NDArray[np.float64]:
        """Return each value's position on the bar, from 0 to 1. NaN stays NaN."""
        values = np.asarray(values, dtype=np.float64)
        ends = np.array([self.low, self.high])
        if self.is_log:
            values = np.log(np.maximum(values, self.low))
            ends = np.log(ends)
        low, high = ends
        return np.asarray(np.clip((values - low) / (high - low), 0.0, 1.0))


def _round_top(values: Iterable[float], floor: float) -> float:
    largest = max([floor, *filter(math.isfinite, values)])
    exponent = math.floor(math.log10(largest))
    tops = (float(f"{leading}e{exponent}") for leading in _ROUND_TOPS)
    return next(top for top in tops if top >= largest)


def text_colour_on(red: float, green: float, blue: float) -> str:
    """Return black or white, whichever is easier to read on a colour whose parts run from 0 to 1."""
    brightness = 0.3 * red + 0.6 * green + 0.1 * blue
    return "black" if brightness > _LIGHT_BRIGHTNESS else "white"
