"""From values to places on a colour scale, the same in the window and the report."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processors.views import View

_MIN_TOP = 1e-3  # keeps a scale from having no length when every value is zero
_HEADROOM = 1.05  # so that rounding the top to two digits does not cut off the largest value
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
    def of(cls, view: View, values: Iterable[float] = ()) -> "Scale":
        """Return the view's fixed scale, or if it has none, one from 0 to the largest value."""
        if view.scale:
            low, high = view.scale
            return cls(low, high, view.is_log)
        top = max([*values, _MIN_TOP]) * _HEADROOM
        return cls(0.0, float(f"{top:.2g}"), view.is_log)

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


def text_colour_on(red: float, green: float, blue: float) -> str:
    """Return black or white, whichever is easier to read on a colour whose parts run from 0 to 1."""
    brightness = 0.3 * red + 0.6 * green + 0.1 * blue
    return "black" if brightness > _LIGHT_BRIGHTNESS else "white"
